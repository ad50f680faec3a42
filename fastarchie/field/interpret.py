"""One segment of a well, interpreted by a model: its curves, and its totals by zone."""

import collections
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing
from ..io.arrow import run_edges
from ..kernels import samples
from ..model.evaluation import Classifier, Evaluation, Index, Missing
from ..model.layers import Layer, Settings
from ..model.parameters import NO_EQUATION
from ..physics.arrays import FloatArray, frozen, require_fraction
from . import curves
from .bands import JOINT, Spread
from .curves import BANDS, OUTPUTS, Solved
from .seams import Seam, thickness
from .segments import Segment

_ENOUGH = 20
"""Samples by which to judge a whole curve."""
_spreads: collections.OrderedDict[str, Spread] = collections.OrderedDict()
_spreads_lock = threading.Lock()


@dataclass(frozen=True)
class Plan:
    """What to work out: the model's layers, its draws, the columns to write, and whether to total zones."""

    layers: tuple[Layer, ...]
    draws: int
    seed: int
    outputs: tuple[str, ...]
    summary: bool

    def spread(self, settings: Settings) -> Spread:
        """The uncertainty under some settings. Its tables take time to build, so a process keeps the latest."""
        key = repr((settings, self.draws, self.seed))
        with _spreads_lock:
            if key not in _spreads:
                _spreads[key] = Spread(settings, self.draws, self.seed)
            _spreads.move_to_end(key)
            while len(_spreads) > 32:
                _spreads.popitem(last=False)
            return _spreads[key]


@dataclass
class ZoneTotals:
    """Sums over the samples of one zone of one well. Lengths are in metres."""

    top: float
    base: float
    sums: dict[str, float]
    """`kernels.samples.TOTALS`, the samples with a vertical thickness, and the valid ones without bands."""
    drivers: dict[str, list[float]] = field(default_factory=dict)
    """How far hcpt moves when one parameter takes its low and its high value."""
    draws: NDArray[Any] | None = None
    """For each draw: hcpt, net pay, and how far the core's draws alone move hcpt."""

    def add_to(self, totals: dict[Any, "ZoneTotals"], key: Any) -> None:
        """Join the totals that are under a key, or be the first there."""
        if key in totals:
            totals[key].add(self)
        else:
            totals[key] = self

    def add(self, other: "ZoneTotals") -> None:
        """Take in more samples."""
        self.top, self.base = float(np.fmin(self.top, other.top)), float(np.fmax(self.base, other.base))
        self.sums = {name: value + other.sums[name] for name, value in self.sums.items()}
        for name, moves in other.drivers.items():
            self.drivers[name] = np.add(self.drivers.get(name, 0.0), moves).tolist()
        if other.draws is not None:
            self.draws = other.draws if self.draws is None else self.draws + other.draws


@dataclass
class Outcome:
    """What came of a segment."""

    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    zones: dict[str | None, ZoneTotals] = field(default_factory=dict)
    flags: collections.Counter[str] = field(default_factory=collections.Counter)
    bands: collections.Counter[str] = field(default_factory=collections.Counter)
    """How many samples took each path, and how many lost their draws."""
    matched: set[int] = field(default_factory=set)
    caveats: collections.Counter[str] = field(default_factory=collections.Counter)
    """Ends of sentences about some samples, with the number of those samples."""


def interpret(segment: Segment, plan: Plan, classifier: Classifier, seam: Seam | None = None) -> Outcome:
    """Apply a model to a segment. An `InputError` names the well and the zone."""
    segment.percentiles |= seam.percentiles if seam else {}
    outcome, size = Outcome(), len(segment)
    try:
        classes = list(classifier.classes(segment))
        h = thickness(segment, seam) if plan.summary else None
    except InputError as error:
        raise InputError(f"Well {segment.well}: {error}") from None
    if segment.nameless:
        outcome.caveats["have no name in the column of wells, and go by the file's. Fill that column in."] = size
    if h is not None:
        outcome.caveats.update(_depth_caveats(segment))
    for matched, index in classes:
        outcome.matched.update(matched)
        values = Evaluation(classifier.settings(matched), segment, index)
        count = index.stop - index.start if isinstance(index, slice) else index.size
        try:
            with np.errstate(all="ignore"):
                columns = _interpret_class(segment, values, count, plan, None if h is None else h[index], outcome)
        except InputError as error:
            raise InputError(f"{_place(segment, index)}: {error}{_idle_rules(segment, plan)}") from None
        for name in (name for name in plan.outputs if name != "zone"):
            dtype, column = OUTPUTS[name].dtype, columns.get(name)
            if count == size and column is not None and column.shape == (size,):
                outcome.columns[name] = column
                continue
            if name not in outcome.columns:
                outcome.columns[name] = np.empty(size, dtype)
            outcome.columns[name][index] = (np.nan if dtype == np.float64 else 0) if column is None else column
    return outcome


def _depth_caveats(segment: Segment) -> dict[str, int]:
    """What makes a segment's thickness doubtful."""
    depth, vertical, found = segment.depth(), segment.vertical(), {}
    if segment.has("depth") and not segment.file.is_well:
        found["have no depth, so they add no thickness."] = int(np.isnan(depth).sum())
        repeated = "repeat a depth, and share its thickness. Give each well a name of its own, and each row once."
        found[repeated] = int((depth[1:] == depth[:-1]).sum())
    if vertical is not None and np.nansum(np.abs(np.diff(vertical))) > 1.1 * (np.fmax.reduce(depth) - depth[0]) + 1:
        found["cover more vertical depth than measured depth, so their thickness is too great. Check TVD."] = depth.size
    return {text: count for text, count in found.items() if count}


def _idle_rules(segment: Segment, plan: Plan) -> str:
    """A likely cause of a missing parameter: rules that cannot apply to this well."""
    columns = {condition.column for layer in plan.layers for condition in layer.where}
    lacking = sorted(name for name in columns - {"well", *plan.layers[0].entries} if not segment.has(name))
    return f" Some rules choose by {listing(lacking)}, which this well lacks." if lacking else ""


def _place(segment: Segment, index: Index) -> str:
    codes, labels = segment.codes("zone")
    names = [labels[code] for code in np.unique(codes[index])]
    if names == [None] and not any(labels):
        return f"Well {segment.well}"
    return f"Well {segment.well}, zone {listing((name or '(none)' for name in names), 4)}"


def _interpret_class(
    segment: Segment, values: Evaluation, size: int, plan: Plan, h: FloatArray | None, outcome: Outcome
) -> dict[str, Any]:
    solved, flag = _solve(segment, values, size)
    present = int(np.bitwise_or.reduce(flag))
    for bit, (name, _) in curves.FLAGS.items():
        outcome.flags[name] += int(np.count_nonzero(flag & bit)) if present & bit else 0
    columns = _inputs(values, plan.outputs) if solved is None else _curves(solved, plan.outputs)
    columns["flag"] = flag
    settings, percentiles = values.settings, any(name in BANDS for name in plan.outputs)
    codes, labels = segment.codes("zone") if h is not None else (np.zeros(len(segment), np.int32), [None])
    zones = (codes[values.index], len(labels))
    totals = {} if h is None else _totals(segment, values.index, solved, h, zones)
    if solved is not None and settings.has_bands and (percentiles or h is not None):
        spread = plan.spread(settings)
        levels, draws = spread.path.run(solved, h, zones, percentiles)
        columns |= dict(zip(BANDS, levels, strict=True))
        outcome.bands[spread.path.name] += size
        if h is not None:
            _add_drivers(totals, spread, solved, h, zones, draws)
    elif solved is not None and settings.dropped:
        outcome.bands["dropped"] += size
    if solved is not None and plan.draws and (percentiles or h is not None) and settings.caveat:
        outcome.caveats[settings.caveat] += size
    if solved is not None and h is not None and "vsh" in settings.table("cutoffs"):
        unknown = int(np.count_nonzero(np.isnan(solved["vsh"]) & (solved.sw < 1)))
        outcome.caveats["hold hydrocarbon but have no Vsh to pass its cut-off, so they are not reservoir."] += unknown
    for code, own in totals.items():
        own.sums["unbanded"] = (own.sums["gross"] - own.sums["unknown"]) * (own.draws is None)
        own.add_to(outcome.zones, labels[code])
    return columns


def _solve(segment: Segment, values: Evaluation, size: int) -> tuple[Solved | None, NDArray[np.int16]]:
    if values.settings.equation_name == NO_EQUATION:
        return None, np.full(size, curves.NO_EQUATION, np.int16)
    rt, phi = values["rt"], values["phi"]
    try:
        solved = Solved(values, size)
    except Missing:
        if not np.isnan(rt + phi).all():
            raise
        return None, np.full(size, samples.MISSING, np.int16)  # no parameter could have given these a Sw
    for name in ("phi", *({"vsh", "swb"} & {*values.settings.equation.needs, *values.settings.table("cutoffs")})):
        if values[name].ndim:
            _check_fraction(segment, values, name)
    return solved, solved.flag


def _check_fraction(segment: Segment, values: Evaluation, name: str) -> None:
    """A few bad samples in one zone or one short well are flagged. Only a curve that is wrong as a whole is refused."""
    try:
        require_fraction(values[name], name)
    except InputError:
        curve, wider = getattr(values.settings.value(name), "name", ""), segment
        if len(segment) < _ENOUGH:
            wider = segment.with_neighbours()
        judged = wider.numbers(curve, "fraction") if segment.has(curve) else values[name]
        if judged.size >= min(_ENOUGH, sum(segment.file.groups)):
            require_fraction(judged, name)


def _curves(solved: Solved, outputs: Sequence[str]) -> dict[str, Any]:
    columns = {}
    for name in outputs:
        try:
            if compute := OUTPUTS[name].compute:
                columns[name] = compute(solved)
        except Missing:
            if not OUTPUTS[name].needs:
                raise
    return columns


def _inputs(values: Evaluation, outputs: Sequence[str]) -> dict[str, Any]:
    """What can be shown of samples that have no Sw."""
    columns = {}
    for name in {"rt", "phi", "vsh", "gr", "tvd", "tvdss", "tvd_extrapolated"}.intersection(outputs):
        try:
            column = values[name] if name in ("rt", "phi", "vsh") else values.curve(name)
            columns[name] = column.astype(OUTPUTS[name].dtype)
        except Missing:
            continue
    return columns


def _totals(segment: Segment, index: Index, solved: Solved | None, h: FloatArray, zones: Any) -> dict[int, ZoneTotals]:
    codes, count = zones
    nothing, none = np.full(h.size if solved is None else 0, np.nan), np.zeros(h.size, bool)
    inputs = (nothing, nothing, none, none) if solved is None else (solved.phi, solved.sw, solved.reservoir, solved.pay)
    sums = np.zeros((count, len(samples.TOTALS)))
    samples.zone_totals(frozen(codes), frozen(h), *map(frozen, inputs), sums)
    depth, vertical = segment.depth()[index], segment.vertical()
    edges = run_edges(codes)
    firsts, lasts = edges[:-1], edges[1:] - 1
    unknown = None if vertical is None else np.isnan(vertical[index])
    totals = {}
    for code in np.flatnonzero(sums[:, 0]).tolist():
        own = dict(zip(samples.TOTALS, sums[code].tolist(), strict=True))
        own["vertical"] = 0 if unknown is None else own["samples"] - int(np.count_nonzero(codes[unknown] == code))
        runs = codes[firsts] == code
        top, base = depth[firsts[runs][0]], depth[lasts[runs][-1]]
        base = np.fmax.reduce(depth[codes == code]) if np.isnan(base) else base
        totals[code] = ZoneTotals(float(top), float(base), own)
    return totals


def _add_drivers(
    totals: dict[int, ZoneTotals], spread: Spread, solved: Solved, h: FloatArray, zones: Any, draws: FloatArray
) -> None:
    alone = spread.joint
    joint = draws if alone is None or alone is spread.path else alone.run(solved, h, zones, False)[1]
    swings = {name: path.run(solved, h, zones, False)[1] for name, path in spread.drivers.items()}
    for code, own in totals.items():
        hcpt = own.sums["pore"] - own.sums["water"]
        own.draws = np.vstack([draws[code], (joint[code, 0] - hcpt) * (spread.joint is not None)])
        own.drivers = {name: (swing[code, 0] - hcpt).tolist() for name, swing in swings.items()}
        if spread.joint is not None:
            own.drivers[JOINT] = [0.0, 0.0]
