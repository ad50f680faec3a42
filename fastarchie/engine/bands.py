"""A model's draws carried through samples: percentiles of Sw, and each zone's totals draw by draw.

Archie with constant m and n takes the *tabled* path, over all draws at a cost that does not grow with samples ×
draws. Anything else takes the *exact* path, which solves each sample for a few hundred representative draws.
"""

import collections
import itertools
import math
import threading
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import bands, draws
from ..model.beds import BedScatter
from ..model.cutoffs import PREFIX
from ..model.layers import Settings, constant_of
from ..model.uncertainty import Change
from ..model.values import Brine, Constant
from ..physics.arrays import FloatArray, frozen
from .anchors import Anchors
from .batch import Rows, edges_of
from .parameters import Evaluation
from .scope import Scope
from .solved import Solved
from .stand_ins import choose_stand_ins
from .sums import NET_PAY

LEVELS = (0.1, 0.5, 0.9)
EXACT_DRAWS = 500
JOINT = "core draws"
_BLOCK = 1 << 18
"""Samples × draws that the exact path holds at once."""
_KEPT = 32


class Weights(NamedTuple):
    """What sums a class's samples: each one's thickness in metres, and which of `size` sums it goes to."""

    thickness: FloatArray
    entries: Rows
    size: int

    def in_order(self, chosen: NDArray[np.bool_]) -> Rows:
        """The chosen samples, with those of each sum together."""
        rows = np.flatnonzero(chosen)
        return rows[np.argsort(self.entries[rows], kind="stable")]


class Carried(NamedTuple):
    """What came of the draws: Sw as [level, sample], and hcpt, net pay and φ·h as [sum, which of those, draw]."""

    levels: FloatArray
    totals: FloatArray


def _percentiles(rows: FloatArray, total: int) -> FloatArray:
    """The three levels of each row, which is sorted in place. Its entries stand for `total` draws in equal shares."""
    rows.sort(axis=-1)
    place = np.clip((np.array(LEVELS) * (total - 1) + 0.5) * rows.shape[-1] / total - 0.5, 0, rows.shape[-1] - 1)
    low, high = rows[..., np.floor(place).astype(int)], rows[..., np.ceil(place).astype(int)]
    return low + (place % 1) * (high - low)


def _number(settings: Settings, name: str) -> float | None:
    value = settings.value(name)
    return value.number if isinstance(value, Constant) else None


class Exact:
    """Every sample solved for each of a few draws. `stand_in` says which of them speaks for each draw."""

    name = "exact"

    def __init__(self, changes: Mapping[str, Change], stand_in: Rows, chosen: Rows | None = None) -> None:
        self.changes, self.stand_in = changes, stand_in
        self.count = int(stand_in.max()) + 1
        self.solved_as = stand_in if chosen is None else chosen[stand_in]
        """For each draw, the one that is solved in its place."""
        of_sw = {name: change for name, change in changes.items() if not name.startswith(PREFIX)}
        self._anchors = Anchors.of(of_sw, self.count)
        at = self._anchors.chosen if self._anchors else np.empty(0, np.intp)
        self._at_anchors = {name: change.take(at) for name, change in of_sw.items()}

    @classmethod
    def representing(cls, settings: Settings, changes: Mapping[str, Change], count: int) -> "Exact":
        """The path over at most `EXACT_DRAWS` draws, chosen to have the percentiles of them all."""
        values = {name: constant_of(settings.value(name)) for name in (*changes, "m", "n")}
        chosen, stand_in = choose_stand_ins(changes, values, count, min(count, EXACT_DRAWS), LEVELS)
        return cls({name: change.take(chosen) for name, change in changes.items()}, stand_in, chosen)

    def solve(self, solved: Solved, block: Rows, ceiling: float = 1.0) -> FloatArray:
        """Sw of some samples for each draw. A draw without a solution keeps the best fit's."""
        found = Evaluation(solved.values.samples, block, self.changes).saturation(ceiling)
        sw = np.broadcast_to(found, (block.size, self.count))
        return np.where(np.isnan(sw), solved.sw[block, None], sw)

    def _saturation(self, solved: Solved, block: Rows) -> FloatArray:
        if self._anchors is None:
            return self.solve(solved, block)
        few = Evaluation(solved.values.samples, block, self._at_anchors).saturation(np.inf)
        sw, holds = self._anchors.fill_in(np.broadcast_to(few, (block.size, self._anchors.chosen.size)))
        if not holds.all():
            sw[~holds] = self.solve(solved, block[~holds])
        return sw

    def run(self, solved: Solved, weights: Weights | None, percentiles: bool) -> Carried:
        """The percentiles of Sw if they are asked for, and given weights the totals."""
        levels = np.full((3, solved.size if percentiles else 0), np.nan)
        totals = np.zeros((weights.size if weights else 0, 3, self.count))
        known = solved.sw == solved.sw
        counting = known if self._moves_reservoir(solved.settings) else solved.reservoir
        needed = known if percentiles else counting
        rows = weights.in_order(needed) if weights else np.flatnonzero(needed)
        size = _BLOCK // self.count
        for block in (rows[start : start + size] for start in range(0, rows.size, size)):
            sw = self._saturation(solved, block)
            if weights:
                self._add_block(solved, block, sw, counting[block], weights, totals)
            if percentiles:
                levels[:, block] = _percentiles(sw.astype(np.float32, copy=False), self.stand_in.size).T
        kept: FloatArray = totals.astype(np.float32) if self.count > 2 else totals
        return Carried(levels, kept[..., self.stand_in])

    def _moves_reservoir(self, settings: Settings) -> bool:
        """Whether a draw can change which samples pass the cut-offs on anything but Sw."""
        tested = {cutoff.curve for cutoff in settings.cutoffs}
        moved = {name.partition(".")[0] for name in self.changes}
        return not moved.isdisjoint({"cutoffs", *tested, *settings.inputs(*tested)})

    def _add_block(
        self,
        solved: Solved,
        block: Rows,
        sw: FloatArray,
        counting: NDArray[np.bool_],
        weights: Weights,
        out: FloatArray,
    ) -> None:
        """Add to the totals those samples of a block that are pay in any draw."""
        pay = Evaluation(solved.values.samples, block, self.changes).within_sw(sw)
        kept = np.flatnonzero(counting & pay.any(axis=1))
        if not kept.size:
            return
        rows, pay = block[kept], pay[kept]
        values = Evaluation(solved.values.samples, rows, self.changes)
        for cutoff in solved.settings.cutoffs:
            pay &= values.passes(cutoff)
        phi = values["phi"] if values["phi"].ndim == 2 else np.tile(values["phi"], (rows.size, 1))
        draws.add_draws(
            sw, kept, pay, np.require(phi, None, ["C", "W"]), weights.thickness[rows], weights.entries[rows], out
        )


class Tabled:
    """Archie's ln Sw is linear in its best-fit value s and in ln φ: see `kernels.bands`."""

    name = "tabled"

    def __init__(self, settings: Settings, ratios: Mapping[str, FloatArray], count: int) -> None:
        m, n = _number(settings, "m") or 1.0, _number(settings, "n") or 1.0
        one = np.ones(count)
        logs = {name: np.log(ratios.get(name, one)) for name in ("a", "rw", "arw", "rt", "phi")}
        ms, ns = m * ratios.get("m", one), n * ratios.get("n", one)
        shift = logs["a"] + logs["rw"] + logs["arw"] - logs["rt"] - ms * logs["phi"]
        self._d = np.array([n / ns - 1, (m - ms) / ns, shift / ns])
        self._draws = np.vstack([self._d, logs["phi"]]).astype(np.float32)
        self._log_phi, self._mean = logs["phi"], self._d.mean(axis=1)
        centred = np.pad((self._d - self._mean[:, None]).T, ((0, 3), (0, 0))) / math.sqrt(count)
        white, shape = np.linalg.qr(centred)
        signs = np.where(np.diag(shape) < 0, -1.0, 1.0)
        self._white, self._shape = (
            np.ascontiguousarray((white * signs)[:count].T) * math.sqrt(count),
            shape * signs[:, None],
        )
        self.solved_as = np.arange(count)
        self._table: FloatArray | None = None
        self._lock = threading.Lock()

    def _lookup_table(self) -> FloatArray:
        with self._lock:
            if self._table is None:
                # The error grows with the spread of ln Sw, which is greatest in tight, wet rock.
                size = int(np.clip(1000 * np.linalg.norm(self._shape @ [0, math.log(0.04), 1]), 41, 161))
                ranks, self._table = np.array(LEVELS) * (self._white.shape[1] - 1), np.zeros((size, size, 3))
                bands.fill_table(self._white, ranks, np.empty(4096, np.int32), self._table)
            return self._table

    def run(self, solved: Solved, weights: Weights | None, percentiles: bool) -> Carried:
        """As `Exact.run`."""
        s, x = np.log(solved.unclipped), np.log(solved.phi)
        levels = np.empty((3, solved.size if percentiles else 0))
        if percentiles:
            bands.look_up(s, x, self._mean, self._shape, self._lookup_table(), levels)
            np.exp(np.minimum(levels, 0, out=levels), out=levels)
        totals = np.zeros((weights.size if weights else 0, 3, self._d.shape[1]), np.float32)
        if weights:
            self._add_totals(solved, s, x, weights, totals)
        return Carried(levels, totals)

    def _add_totals(self, solved: Solved, s: FloatArray, x: FloatArray, weights: Weights, totals: FloatArray) -> None:
        """Cells never span two sums, so that a well's totals do not depend on the wells beside it."""
        cutoffs, spread = solved.settings.table("cutoffs"), float(self._log_phi.std())
        sw_cut, phi_cut = cutoffs.get("sw", 1.0), cutoffs.get("phi", 0.0) if spread else 0.0
        cuts = (math.log(max(sw_cut, 1e-300)) if sw_cut < 1 else math.inf, math.log(max(phi_cut, 1e-300)), spread)
        rows = weights.in_order(solved.passes_shale if spread else solved.reservoir)
        columns = [frozen(values[rows]) for values in (solved.unclipped, s, x, solved.phi, weights.thickness)]
        edges = edges_of(np.bincount(weights.entries[rows], minlength=weights.size))
        for out, (first, stop) in zip(totals, itertools.pairwise(edges.tolist()), strict=True):
            if size := stop - first:
                slots, keys = np.full(1 << (size + size // 4).bit_length(), -1, np.int32), np.empty((size, 3), np.int64)
                cells, samples = np.empty((size, bands.CELL_FIELDS)), tuple(own[first:stop] for own in columns)
                count = bands.gather(samples, self._mean, self._shape, cuts, slots, keys, cells)
                bands.cell_totals(cells[:count].astype(np.float32), self._draws, out)
                if sw_cut >= 1 and not phi_cut:  # no draw can change what is pay
                    out[NET_PAY] = samples[-1].sum()


def _path(settings: Settings, changes: Mapping[str, Change], count: int) -> Tabled | Exact:
    ratios = {}
    for name, change in changes.items():
        value = _number(settings, name)
        if name in ("a", "rw", "arw", "m", "n", "rt", "phi") and (value or not change.shift.any()):
            ratios[name] = np.maximum(change.factor + change.shift / (value or 1), 1e-3)
    plain = settings.equation_name == "archie" and "ri" not in settings.entries
    constant = _number(settings, "m") and _number(settings, "n")
    tested = {cutoff.curve for cutoff in settings.cutoffs if cutoff.key != "cutoffs.phi"}
    entangled = changes.keys() & (tested | settings.inputs("rt", "phi", "a", "rw", "arw", *tested))
    if plain and constant and len(ratios) == len(changes) and not entangled:
        return Tabled(settings, ratios, count)
    return Exact.representing(settings, changes, count)


def _as_stated(settings: Settings, name: str, change: Change) -> Change:
    """The error of a brine that is stated at a temperature is at that temperature too."""
    value = settings.value(name)
    return change.as_share_of(number) if isinstance(value, Brine) and (number := constant_of(value)) else change


class Spread:
    """All the uncertainty of samples that share their settings, and each of its drivers alone."""

    def __init__(self, settings: Settings, count: int, seed: int) -> None:
        joint = {}
        for name, values in settings.draws.columns.items() if settings.draws else ():
            factor = np.resize(values, count) / (constant_of(settings.value(name)) or 1.0)
            joint[name] = Change(factor, np.zeros(count))
        typed = {k: _as_stated(settings, k, doubt.draw(k, count, seed)) for k, doubt in settings.doubts.items()}
        self.path = _path(settings, joint | typed, count)
        self.joint = (_path(settings, joint, count) if typed else self.path) if joint else None
        self.drivers = {
            name: Exact({name: _as_stated(settings, name, doubt.at(np.array([LEVELS[0], LEVELS[2]])))}, np.arange(2))
            for name, doubt in settings.doubts.items()
        }
        self.own = {name for name, doubt in settings.doubts.items() if doubt.scope == "well"}
        """The drivers that each well has for itself."""
        self.scope = Scope(joint | typed, self.own, self.path.solved_as, seed) if self.own else None

    def bed_band(self, solved: Solved, beds: BedScatter) -> tuple[FloatArray, FloatArray]:
        """The low and high Sw of one bed: the scatter of the plugs, and the typed-in errors in quadrature with it."""
        squares = np.square(beds.half_width(solved.unclipped, solved.phi))
        for name, driver in self.drivers.items():
            if not name.startswith(PREFIX):
                low, high = driver.solve(solved, np.arange(solved.size), np.inf).T
                squares += np.square(np.log(high / low) / 2)
        factor = np.exp(np.where(solved.phi <= 0, 0, np.sqrt(squares)))
        return np.minimum(solved.unclipped / factor, 1), np.minimum(solved.unclipped * factor, 1)


_spreads: collections.OrderedDict[str, Spread] = collections.OrderedDict()
_spreads_lock = threading.Lock()


def spread_of(settings: Settings, count: int, seed: int) -> Spread:
    """The uncertainty under some settings. Its tables take time to build, so a process keeps the latest."""
    key = repr((settings, count, seed))
    with _spreads_lock:
        if key not in _spreads:
            _spreads[key] = Spread(settings, count, seed)
        _spreads.move_to_end(key)
        while len(_spreads) > _KEPT:
            _spreads.popitem(last=False)
        return _spreads[key]
