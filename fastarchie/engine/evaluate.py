"""The one function that turns a batch of wells into curves and zone sums."""

import contextlib
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InputError, listing
from ..io import arrow
from ..kernels import samples as kernels
from ..model import parameters
from ..model.values import Curve
from ..physics.arrays import FloatArray, frozen, require_fraction
from . import porosity
from .bands import JOINT, Spread, spread_of
from .batch import Batch, Missing, Rows
from .carried import Carried, Weights
from .classes import Class, classify
from .curves import BANDS, BED_BANDS, OUTPUTS
from .grid import GridSums, add_to, grid_sums
from .parameters import Evaluation, find_matches
from .plan import Plan
from .reference import add_scores, reference_sw
from .remarks import Remarks, on_logs
from .solved import FLAGS, NO_EQUATION, Solved
from .sums import CORE, DRAWN, HCPT, OWN, SHARED, ZoneSums, empty_sums, runs_of, thickness
from .zones import on_the_rest, within_zones

Curves = dict[str, NDArray[np.generic]]
_ENOUGH = 20
"""Samples by which to judge a whole curve."""
_FAR_BELOW_ZERO = -0.05
"""A porosity that no error in the matrix of a tight rock explains."""
_DRAWN_AT_ONCE = 1 << 20
"""Zones of wells × draws that are in memory together."""


@dataclass
class Evaluated:
    """What came of some wells. One that failed comes alone, with nothing but its reason among the remarks."""

    batch: Batch
    curves: Curves = field(default_factory=dict)
    sums: ZoneSums | None = None
    remarks: Remarks = field(default_factory=Remarks)
    grid: GridSums = field(default_factory=dict)
    has_samples: bool = False
    """False for a well that failed, and for rows outside the zones that are wanted."""

    def table(self, outputs: Sequence[str]) -> pa.Table:
        """The samples: `well`, `depth` and the outputs."""
        batch = self.batch
        wells = np.repeat(np.arange(len(batch.wells), dtype=np.int32), batch.lengths)
        columns = {"well": arrow.labelled(wells, [well.name for well in batch.wells])}
        columns["depth"] = arrow.to_arrow(batch.depth())
        for name in outputs:
            columns[name] = arrow.labelled(*batch.codes(name)) if name == "zone" else arrow.to_arrow(self.curves[name])
        required = ["well", *(name for name in outputs if OUTPUTS[name].dtype != np.float64)]
        return arrow.table_of(columns, required if columns["depth"].null_count else [*required, "depth"])


def evaluate(plan: Plan, batch: Batch) -> Iterator[Evaluated]:
    """Apply a plan to a batch. Mostly the answer comes whole.

    It comes in parts where wells differ in their curves, where their draws would take too much memory, and around a
    well that fails.
    """
    for alike in batch.alike(plan.names):
        wanted = within_zones(alike, plan.zones)
        if plan.zones:
            yield Evaluated(alike, remarks=on_the_rest(alike, wanted))
        for part in () if wanted is None else _affordable(plan, wanted):
            yield from _sparing_the_rest(plan, part)


def _affordable(plan: Plan, batch: Batch) -> list[Batch]:
    if not (plan.draws and plan.sums):
        return [batch]
    runs = runs_of(batch)
    return batch.cut(np.bincount(runs.wells[runs.first_runs]) * plan.draws, _DRAWN_AT_ONCE)


def _sparing_the_rest(plan: Plan, batch: Batch) -> Iterator[Evaluated]:
    """Halve a batch that fails until the wells at fault stand alone."""
    try:
        with np.errstate(all="ignore"):
            evaluated = _Evaluator(plan, batch).run()
    except InputError as error:
        reason = str(error)
    else:
        yield evaluated
        return
    if len(batch.wells) == 1:
        yield Evaluated(batch, remarks=Remarks(failed={batch.wells[0].name: reason}))
        return
    for half in np.array_split(np.arange(len(batch.wells)), 2):
        yield from _sparing_the_rest(plan, batch.select(half))


class _Evaluator:
    """The steps of one evaluation. An `InputError` names the batch's first well."""

    def __init__(self, plan: Plan, batch: Batch) -> None:
        self.plan, self.batch = plan, batch
        self.outputs = [name for name in plan.outputs or () if name != "zone"]
        self.curves: Curves = {}
        self.remarks = Remarks()
        self.grid: GridSums = {}
        self.takes_phi = False
        """Whether any samples take the curve that has the role `phi`."""

    def run(self) -> Evaluated:
        plan, batch, remarks = self.plan, self.batch, self.remarks
        try:
            matches = find_matches(plan.rules, batch)
            self.sums = empty_sums(batch) if plan.sums else None
            remarks.add(batch.keep(("remarks", plan.sums), lambda: on_logs(batch, depths=plan.sums)))
            if plan.outputs is not None:
                batch.depth()
            if plan.reference:
                remarks.add(reference_sw(batch, plan.reference)[1])
        except InputError as error:
            raise InputError(f"Well {batch.wells[0].name}: {error}") from None
        remarks.matched = np.flatnonzero(np.bincount(matches.layers)).tolist()
        for (layer, column), wells in matches.blind.items():
            remarks.blind.append((layer, column, [batch.wells[well].name for well in wells.tolist()]))
        for samples in classify(plan.rules, batch, matches):
            try:
                self._place(samples, self._of_class(samples))
            except InputError as error:
                raise InputError(f"{_whereabouts(samples)}: {error}{self._idle_rules()}") from None
        for column, counts in list(batch.zeros.items()):
            if column in map(batch.layout.find, plan.names):  # an earlier model may have asked for others
                remarks.note(f"have a {column} of 0, which no rock has. Those zeros are missing values.", batch, counts)
        if not self.takes_phi:
            remarks.guesses = [guess for guess in remarks.guesses if guess[0] != "phi"]
        return Evaluated(batch, self.curves, self.sums, remarks, self.grid, has_samples=True)

    def _idle_rules(self) -> str:
        """A likely cause of a missing parameter: rules that cannot apply to this well."""
        rules = self.plan.rules
        layers = (rules.layers[number] for number in rules.reaching([self.batch.wells[0].names]))
        columns = {name for layer in layers for condition in layer.where for name in condition.columns}
        lacking = sorted(name for name in columns - {"well", *rules.layers[0].entries} if not self.batch.has(name))
        return f" Some rules choose by {listing(lacking)}, which this well lacks." if lacking else ""

    def _place(self, samples: Class, curves: Curves) -> None:
        """Put a class's curves among the batch's."""
        size = len(self.batch)
        for name in self.outputs:
            dtype, values = OUTPUTS[name].dtype, curves.get(name)
            if values is not None and len(samples) == size and values.shape == (size,):
                self.curves[name] = values
                continue
            if name not in self.curves:
                self.curves[name] = np.empty(size, dtype)
            blank = np.nan if dtype == np.float64 else 0
            self.curves[name][samples.index] = blank if values is None else values

    def _of_class(self, samples: Class) -> Curves:
        values = Evaluation(samples)
        solved, flag = _solve(values)
        present = int(np.bitwise_or.reduce(flag))
        for bit, (name, _) in FLAGS.items():
            if present & bit:
                self.remarks.flags[name] += int(np.count_nonzero(flag & bit))
        if self.sums is not None:
            _add_sums(self.sums, samples, solved)
            if self.plan.reference and solved is not None:
                add_scores(self.sums, solved, reference_sw(self.batch, self.plan.reference)[0])
            if self.plan.grid:
                add_to(self.grid, grid_sums(self.plan.grid, self.sums, samples, solved))
        self._on_porosity(values)
        if solved is None:
            return _inputs(values, self.outputs) | {"flag": flag}
        if present & kernels.NO_PORES:
            counts = samples.by_well(solved.phi < _FAR_BELOW_ZERO)
            text = "have a porosity far below zero, and count as having no pores. That is most of the well: check phi."
            self.remarks.note(text, self.batch, counts * (2 * counts > self.batch.lengths))
        if present & kernels.PHI_ABOVE_ONE:
            counts = samples.by_well(solved.phi >= 2)
            text = "have a porosity that seems to be in percent, and so no Sw. Give the whole curve in one unit."
            self.remarks.note(text, self.batch, counts * (counts >= _ENOUGH))
        if self.sums is not None:
            self._on_cutoffs(solved)
        return _curves(solved, self.outputs) | self._bands(solved)

    def _on_cutoffs(self, solved: Solved) -> None:
        """Say where a gap in a curve keeps hydrocarbon from counting."""
        values = solved.values
        for name, cutoff in {own.curve: own for own in solved.settings.cutoffs}.items():
            if name not in ("phi", "rt") and not self.batch.is_text(name) and np.isnan(values.tested(cutoff).min()):
                text = f"have no {'Vsh' if name == 'vsh' else name} to pass its cut-off, so they are not reservoir."
                counts = values.samples.by_well(np.isnan(values.tested(cutoff)) & (solved.sw < 1))
                self.remarks.note(f"hold hydrocarbon but {text}", self.batch, counts)

    def _on_porosity(self, values: Evaluation) -> None:
        """Say which porosity a shaly equation got, where that is not plain."""
        batch, kind = self.batch, values.porosity_needed
        self.takes_phi |= not kind or batch.layout.find(porosity.CURVES[kind]) == batch.layout.find("phi")
        if kind:
            own, counts = [well.layout.porosities for well in batch.wells], values.samples.by_well()
            for found in dict.fromkeys(own):
                if found and (text := found.caveat(kind, values.settings.equation_name)):
                    self.remarks.note(text, batch, counts * np.array([other == found for other in own]))

    def _bands(self, solved: Solved) -> Curves:
        """Carry the draws through a class."""
        samples, settings, sums = solved.values.samples, solved.settings, self.sums
        percentiles = any(name in BANDS for name in self.outputs)
        beds = any(name in BED_BANDS for name in self.outputs)
        wanted = self.plan.draws and (percentiles or beds or sums is not None)
        if wanted and settings.caveat:
            self.remarks.note(settings.caveat, self.batch, samples.by_well())
        if not (wanted and settings.has_bands):
            if settings.dropped:
                self.remarks.bands["dropped"] += len(samples)
            if wanted and sums is not None:
                known = np.where(solved.sw == solved.sw, thickness(self.batch)[samples.index], 0)
                sums.add("unbanded", samples.groups, np.add.reduceat(known, samples.edges[:-1]))
            return {}
        spread = spread_of(settings, self.plan.draws, self.plan.seed)
        self.remarks.bands[spread.path.name] += len(samples)
        if sums is None:
            levels = spread.path.run(solved, None, percentiles).levels
        else:
            levels = _add_draws(sums, spread, solved, percentiles).levels
        curves: Curves = dict(zip(BANDS, levels, strict=True))
        if beds and settings.draws and settings.draws.beds:
            curves.update(zip(BED_BANDS, spread.bed_band(solved, settings.draws.beds), strict=True))
        return curves


def _whereabouts(samples: Class) -> str:
    batch = samples.batch
    codes, labels = batch.codes("zone")
    names = [labels[code] for code in np.unique(codes[samples.index])]
    if not any(labels[code] for code in np.unique(codes)):
        return f"Well {batch.wells[0].name}"
    return f"Well {batch.wells[0].name}, zone {listing((name or '(none)' for name in names), 4)}"


def _solve(values: Evaluation) -> tuple[Solved | None, NDArray[np.int16]]:
    settings, size = values.settings, len(values.samples)
    if settings.equation_name == parameters.NO_EQUATION:
        return None, np.full(size, NO_EQUATION, np.int16)
    rt, phi = values["rt"], values["phi"]
    try:
        solved = Solved(values)
    except Missing:
        if not np.isnan(rt + phi).all():
            raise
        return None, np.full(size, kernels.MISSING, np.int16)  # no parameter could have given these a Sw
    for name in ("phi", *({"vsh", "swb"} & {*settings.equation.needs, *(own.curve for own in settings.cutoffs)})):
        check_fraction(values, name)
    return solved, solved.flag


def check_fraction(values: Evaluation, name: str) -> None:
    """Refuse a well in which a fraction is in percent. A few bad samples, or one bad zone of a curve, are flagged."""
    batch, samples, source, own = values.batch, values.samples, values.source(name), values[name]
    if isinstance(source, Curve):
        curve = batch.numbers(source.name, source.quantity)
        batch.keep(("fraction", source), lambda: _check_wells(curve, batch.starts, name))
    elif own.ndim:
        _check_wells(own, samples.edges[arrow.run_edges(samples.wells)], name)


def _check_wells(values: FloatArray, starts: Rows, name: str) -> None:
    if not np.fmax.reduce(values) > 1:
        return
    above = np.add.reduceat(values > 1, starts[:-1], dtype=np.intp)
    within = np.add.reduceat((values > 0) & (values <= 1), starts[:-1], dtype=np.intp)
    for well in np.flatnonzero((above >= within) & (above > 0)).tolist():
        own = values[starts[well] : starts[well + 1]]
        if own.size >= _ENOUGH or np.median(own[own > 1]) >= 2:
            require_fraction(own[own > 1], name)


def _curves(solved: Solved, outputs: Sequence[str]) -> Curves:
    curves = {}
    for name in outputs:
        try:
            if compute := OUTPUTS[name].compute:
                curves[name] = compute(solved)
        except Missing:
            if not OUTPUTS[name].needs:
                raise
    return curves


def _inputs(values: Evaluation, outputs: Sequence[str]) -> Curves:
    """What can be shown of samples that have no Sw."""
    curves: Curves = {}
    for name in {"rt", "phi", "vsh", "gr", "tvd", "tvdss", "tvd_extrapolated"}.intersection(outputs):
        with contextlib.suppress(Missing):
            curve = values[name] if name in parameters.PARAMETERS else values.curve(name)
            curves[name] = curve > 0 if OUTPUTS[name].dtype == np.bool_ else curve
    return curves


def _summed(solved: Solved, pay: NDArray[np.bool_], entries: Rows, out: FloatArray) -> FloatArray:
    samples = solved.values.samples
    inputs = (samples.edges, entries, thickness(samples.batch)[samples.index], solved.phi, solved.sw, solved.reservoir)
    kernels.zone_sums(*map(frozen, (*inputs, pay)), out)
    return out


def _hcpt(solved: Solved, pay: NDArray[np.bool_], entries: Rows, count: int) -> FloatArray:
    sums = dict(zip(kernels.SUMS, _summed(solved, pay, entries, np.zeros((len(kernels.SUMS), count))), strict=True))
    return sums["pore"] - sums["water"]


def _add_sums(sums: ZoneSums, samples: Class, solved: Solved | None) -> None:
    if "volumes.area" in samples.numbers and "volumes.bo" in samples.numbers:
        sums.oil_per_metre[samples.groups] = samples.numbers["volumes.area"] / samples.numbers["volumes.bo"]
    if solved is None:
        by_run = np.add.reduceat(thickness(samples.batch)[samples.index], samples.edges[:-1])
        sums.add("unknown", samples.groups, by_run)
        if samples.settings.equation_name == parameters.NO_EQUATION:
            sums.add("excluded", samples.groups, by_run)
        return
    _summed(solved, solved.pay, samples.groups, sums.sums)
    if (draws := samples.settings.draws) and draws.plug_range:
        outside = solved.pay & draws.plug_range.outside(solved.phi, solved.sw)
        sums["outside"][:] += _hcpt(solved, outside, samples.groups, sums.wells.size)


def _add_draws(sums: ZoneSums, spread: Spread, solved: Solved, percentiles: bool) -> Carried:
    """Add a class's totals for each draw, and for each driver alone."""
    samples = solved.values.samples
    groups, entries = np.unique(samples.groups, return_inverse=True)
    weights = Weights(thickness(samples.batch)[samples.index], entries[samples.run_of], groups.size)
    hcpt = _hcpt(solved, solved.pay, entries, groups.size)[:, None]
    carried = spread.path.run(solved, weights, percentiles)
    draws = np.zeros((groups.size, len(DRAWN), carried.totals.shape[-1]), np.float32)
    draws[:, :CORE] = carried.totals
    for name, path in spread.drivers.items():
        moves = np.zeros((groups.size, 2, 2))
        moves[:, OWN if name in spread.own else SHARED] = path.run(solved, weights, False).totals[:, HCPT] - hcpt
        sums.add_driver(name, groups, moves)
    if spread.scope:
        errors_of = functools.lru_cache(1)(spread.scope.errors_of)
        for own, well in zip(draws, sums.wells[groups].tolist(), strict=True):
            if own[HCPT].any():
                own[:CORE] = own[:CORE, spread.scope.dealt(own[HCPT], errors_of(sums.names[well]))]
    if spread.joint is not None:
        alone = carried if spread.joint is spread.path else spread.joint.run(solved, weights, False)
        draws[:, CORE] = alone.totals[:, HCPT] - hcpt.astype(np.float32)
        sums.add_driver(JOINT, groups, np.zeros((groups.size, 2, 2)))
    sums.add_draws(groups, draws)
    return carried
