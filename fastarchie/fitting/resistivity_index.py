"""Curved resistivity index (Fleury et al. 2004), for drainage and imbibition apart."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing
from ..io.core_tables import factorize
from ..kernels.arrays import Mask
from ..model.beds import PlugRange
from ..model.draws import Draws, Making
from ..model.update import Rule
from ..physics.arrays import FloatArray
from .by_plug import FULL
from .core import CoreData, by_plug, find_column, required_column
from .estimates import RESAMPLES, Estimate, Estimates, Labels, Scatter, announced, remarks
from .index_curve import MIN_STEPS, Steps, log_index
from .intervals import MIN_UNITS
from .resample import Resampled, Resampling, check_resampling, shuffled

PLUGS, POOLED, INVERSE = "Resistivity index of each plug", "Resistivity index", "Polynomial inverse"
DRAINAGE, IMBIBITION = "drainage", "imbibition"
_POOR = 0.1
_TOO_FEW_CURVED = "Archie: too few plugs bend"
_MOST_PLUGS = 40
"""Above this many, single plugs get no intervals."""
_CAPTIONS = {
    PLUGS: "Intervals resample the plug's steps, and take its Ro as exact.",
    POOLED: "RI = Sw^−n1·(1 + C)/(1 + C·Sw^−n2), with C up to 1 and n2 up to 5. Plain Archie (n) is kept unless the "
    "curve fits better than any straight line at the 1% level, departs from that line by over 5%, predicts "
    "held-out plugs better, and owes that to more than two plugs. rms is in ln RI.",
    INVERSE: "Sw = exp(Σ Ai·ln(RI)^i), for other software, from RI = 1 up to ri_max. error is its greatest in Sw.",
}


def _cycle_named(text: str | None) -> str | None:
    word = (text or "d").lower()
    if "imb" in word or word == "i":
        return IMBIBITION
    return DRAINAGE if "drain" in word or word == "d" else None


def _cycles(core: CoreData, notes: list[str]) -> NDArray[np.object_]:
    """Each row's cycle: from its column, or else from a plug's Sw falling and then rising again."""
    if (column := find_column(core, "cycle")) is not None:
        cycles = np.array([_cycle_named(text) for text in column], object)
        unknown = np.equal(cycles, np.array(None)) & (core.sw < FULL)
        if not unknown.any():
            return cycles
        words = listing(f'"{text}"' for text in dict.fromkeys(column[unknown]))
        if not unknown[core.sw < FULL].all():
            raise InputError(f'The core has the cycle {words}. Write "drainage" or "imbibition" in its place.')
        notes.append(f"The column of cycles holds {words}, not drainage or imbibition, and was not used.")
    cycles = np.full(len(core), DRAINAGE, object)
    turned = []
    for name, rows in zip(core.plugs, by_plug(core).rows(), strict=True):
        rows = rows[core.sw[rows] < FULL]
        steps = np.diff(core.sw[rows])
        turn = core.sw[rows].argmin() if rows.size else 0
        if 3 <= turn <= rows.size - 4 and (steps[:turn] < 0).all() and (steps[turn:] > 0).all():
            cycles[rows[turn + 1 :]] = IMBIBITION
            turned.append(name)
    if turned:
        notes.append(f"Sw falls and then rises in plug {listing(turned)}, and the rise was taken as imbibition.")
    return cycles


@dataclass(frozen=True)
class _Fitted:
    """Archie's n, or the curve's n1, n2 and c, of some steps."""

    steps: Steps
    found: Resampled
    remark: str

    @property
    def is_curved(self) -> bool:
        return "c" in self.found.values

    def row(self, table: str, labels: Labels) -> Estimate:
        steps, values, remark = self.steps, self.found.values, self.remark
        fitted = log_index(steps.u, **values) if self.is_curved else values["n"] * steps.u
        rms = float(np.sqrt(np.mean((fitted - steps.y) ** 2)))
        if table == PLUGS and rms > _POOR:
            remark = remarks(remark, "a poor fit, so check Ro and the steps")
        ends = self.found.intervals(["n1", "n2", "c"])
        return Estimate(table, labels, {"steps": steps.u.size, **values, "rms": rms}, ends, remark)

    def settings(self, phi: FloatArray, seed: int, stream: int) -> dict[str, object]:
        """n or the curve for a model. They have draws if there were plugs enough to resample."""
        values = self.found.values
        settings: dict[str, object] = {"ri": {"relation": "fleury", **values}} if self.is_curved else dict(values)
        if self.steps.plug_count < MIN_UNITS:
            return settings
        columns = self.steps.curve_draws(self.found) if self.is_curved else self.found.model_columns({"n": "n"})
        if columns:
            centre = dict(zip(("n", "n2", "c"), values.values(), strict=False))
            origin: Making = {"method": "ri", "plugs": self.steps.plug_count, "seed": seed}
            porosities = (0.0, 1.0) if np.isnan(phi).any() else (float(phi.min()), float(phi.max()))
            span = PlugRange(porosities, (math.exp(-self.steps.u.max()), 1.0))
            settings["draws"] = Draws(shuffled(columns, seed, stream), centre, origin=origin, plug_range=span)
        return settings


def _fit(steps: Steps, resampling: Resampling, *, for_rock: bool) -> _Fitted:
    """The curve if the steps call for it, and else Archie. A curve `for_rock` must hold beyond one or two plugs."""
    if np.unique(steps.u).size < MIN_STEPS:
        return _Fitted(steps, steps.resampled_archie(resampling), "Archie: too few points for a curve")
    best = steps.supported_curve()
    if best is None:
        return _Fitted(steps, steps.resampled_archie(resampling), "Archie")
    if for_rock and not steps.holds_across_plugs(best):
        return _Fitted(steps, steps.resampled_archie(resampling), _TOO_FEW_CURVED)
    found = steps.resampled_curve(best, resampling)
    return _Fitted(steps, found, remarks("curved", found.remark))


def _inverse(row: Estimate, least_sw: float) -> Estimate:
    """The paper's four-term inverse, over the measured range or as far as the curve rises."""
    u = np.linspace(0, -math.log(least_sw), 200)
    y = log_index(u, row["n1"], row["n2"], row["c"])
    rising = slice(max(int(y.argmax()) + 1, 5))
    u, y = u[rising], y[rising]
    powers = y[:, None] ** np.arange(1, 5)
    terms = np.linalg.lstsq(powers, -u)[0]
    values = {f"A{k}": float(term) for k, term in enumerate(terms, 1)} | {"ri_max": math.exp(y[-1])}
    error = float(np.abs(np.exp(powers @ terms) - np.exp(-u)).max())
    return Estimate(INVERSE, row.labels, values | {"error": error}, {}, "the curve turns" if u.size < 200 else "")


def fit_resistivity_index(
    core: CoreData,
    *,
    by: str | None = None,
    flooded: Mapping[str, object] | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """Fit Fleury's curve, or plain Archie where that will do, to each plug and to all plugs or each group of `by`.

    core : the measurements, from `read_core`.
    by : a column to fit each group of, such as a rock type.
    flooded : where a model takes imbibition, as in `{"zone": "Swept"}`. By default that is where the logs have a
        column `cycle` that reads "imbibition". Drainage applies everywhere else.
    resamples, seed : how many resamples give the 95% intervals and the draws, and their seed.

    Returns a row for each plug and cycle, and for each group and cycle. A model takes the latter, with their draws.

    >>> from fastarchie.synthetic import core_study
    >>> pooled = fit_resistivity_index(core_study(), resamples=0).rows[-1]
    >>> pooled.remark, round(pooled["n"], 2)
    ('Archie', 2.15)
    """
    resampling = check_resampling(resamples, seed, 0)
    per_plug = by_plug(core)
    per_plug.require_f("The resistivity index")
    notes: list[str] = []
    cycles = _cycles(core, notes)
    ri = per_plug.ri
    below = core.sw < FULL
    if np.unique(core.sw[below]).size < MIN_STEPS:
        raise InputError(
            f"Too few points for a curve: the core has {counted(np.unique(core.sw[below]).size, 'saturation')} below "
            f"1, and n1, n2 and C need at least {MIN_STEPS}. Use fit for a plain n."
        )
    if flooded and not (cycles[below] == IMBIBITION).any():
        raise InputError('Flooded intervals need imbibition steps, and the core has none. Add a column "cycle".')
    if (pressures := find_column(core, "pressure")) is not None and len(set(pressures)) > 1:
        notes.append("Each plug's Ro is its mean over several pressures. Fit a table of one pressure instead.")
    groups = np.full(len(core), "", object) if by is None else required_column(core, by)
    if lacking := int(np.equal(groups[below], np.array(None)).sum()):
        notes.append(f"{counted(lacking, 'step')} without a {by} belong to no group.")

    def steps_of(chosen: Mask) -> Steps:
        points[len(rows)] = Scatter(core.sw[chosen], ri[chosen])
        return Steps(-np.log(core.sw[chosen]), np.log(ri[chosen]), per_plug.codes[chosen])

    rows: list[Estimate] = []
    inverses: list[Estimate] = []
    rules: list[Rule] = []
    points: dict[Hashable, Scatter] = {}
    of_one_plug = resampling if len(core.plugs) <= _MOST_PLUGS else Resampling(0, seed)
    for plug, cycle, chosen in _sets(core.plug, cycles, below):
        rows.append(_fit(steps_of(chosen), of_one_plug, for_rock=False).row(PLUGS, {"plug": plug, "cycle": cycle}))
    for group, cycle, chosen in _sets(groups, cycles, below):
        fitted = _fit(steps_of(chosen), resampling, for_rock=True)
        rows.append(fitted.row(POOLED, {by or "group": group, "cycle": cycle}))
        if fitted.is_curved:
            inverses.append(_inverse(rows[-1], core.sw[chosen].min()))
        notes += _doubts(fitted, f"{by} {group}, {cycle}" if by else cycle.capitalize(), resampling)
        where: dict[str, object] = {by: group} if by else {}
        if cycle == IMBIBITION:
            where |= flooded or {"cycle": cycle}
        rules.append(Rule(where, fitted.settings(core.phi[chosen], seed, len(rules))))
    return announced(rows + inverses, notes, _CAPTIONS, rules, points=points)


def _doubts(fitted: _Fitted, place: str, resampling: Resampling) -> Iterator[str]:
    if fitted.remark == _TOO_FEW_CURVED:
        yield (
            f"{place}: the steps bend, but not in {MIN_UNITS} or more plugs alike, so a model gets a plain n. Measure "
            "more plugs, fit their rock types apart, or copy a plug's curve into the model."
        )
    if resampling.resamples and fitted.steps.plug_count < MIN_UNITS:
        yield (
            f"{place}: the interval from {counted(fitted.steps.plug_count, 'plug')} leaves out how plugs differ, so a "
            "model gets no draws of it."
        )


class _Set(NamedTuple):
    """The steps of one plug or group, in one cycle."""

    name: str
    cycle: str
    steps: Mask


def _sets(names: NDArray[np.object_], cycles: NDArray[np.object_], below: Mask) -> Iterator[_Set]:
    """The steps of each name and cycle. Drainage comes first, so that in a model imbibition overrides it."""
    codes, labels = factorize(names)
    in_cycle = {cycle: below & (cycles == cycle) for cycle in (DRAINAGE, IMBIBITION)}
    for k, name in enumerate(labels):
        for cycle, steps in in_cycle.items():
            if name is not None and (chosen := steps & (codes == k)).any():
                yield _Set(name, cycle, chosen)
