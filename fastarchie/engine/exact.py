"""The exact path of the bands: each sample's Sw for a few hundred draws that stand in for them all."""

import functools
from collections.abc import Mapping

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..io.arrow import pooled
from ..kernels import draws, ranks
from ..kernels.lanes import WIDTH
from ..model.cutoffs import ON_PHI, PREFIX
from ..model.layers import Settings, constant_of
from ..model.uncertainty import Change
from ..physics.arrays import FloatArray
from ..physics.equations import EQUATIONS
from .anchors import Anchors
from .batch import Rows
from .carried import LEVELS, Carried, Weights
from .parameters import Evaluation
from .solved import Solved
from .stand_ins import choose_stand_ins

EXACT_DRAWS = 500
_BLOCK = 1 << 19
"""Samples × draws that the exact path holds at once."""
_NORMAL_LEVELS = (-1.28, 0.0, 1.28)


def _percentiles(sw: NDArray[np.float32], total: int) -> FloatArray:
    """The three levels of each sample's Sw, as [level, sample]. Its entries stand for `total` draws in equal shares."""
    samples, count = sw.shape
    places = np.clip((np.array(LEVELS) * (total - 1) + 0.5) * count / total - 0.5, 0, count - 1)
    levels = np.empty((len(LEVELS), samples))
    ranks.percentiles(sw, places, np.array(_NORMAL_LEVELS), np.ones(count + -count % WIDTH, np.float32), levels)
    return levels


def _by_sample_and_draw(values: FloatArray, dtype: DTypeLike) -> FloatArray:
    """A parameter as the kernels of this path take it. What is constant is not expanded."""
    return np.require(np.atleast_2d(values), dtype, ["C", "W"])


def _archie(values: Evaluation, best: FloatArray, count: int) -> NDArray[np.float32]:
    """Archie's Sw [sample, draw], which costs less to solve than to interpolate."""
    inputs = np.log(values["rt"]), values["phi"], np.log(values["arw"]), values["m"], 1 / values["n"]
    arrays = [_by_sample_and_draw(own, np.float32) for own in inputs]
    varies = np.array([own.shape for own in arrays]) > 1
    arrays = [own if own.shape[1] > 1 else own.repeat(WIDTH, axis=1) for own in arrays]
    strides = varies * [(own.shape[1], 1) for own in arrays]
    sw = pooled((best.size, count), np.float32)
    draws.archie(tuple(arrays), strides, best, np.empty(count, np.float32), sw)
    return sw


def _add_block(
    values: Evaluation, sw: FloatArray, counting: NDArray[np.bool_], weights: Weights, out: FloatArray
) -> None:
    """Add to the totals those samples of a block that count, for each draw in which they are pay."""
    if not counting.any():
        return
    most_sw, least_phi = values.most_sw(), np.array(-np.inf)
    for cutoff in values.settings.cutoffs:
        if cutoff == ON_PHI:
            least_phi = cutoff.reach(values.limit(cutoff))
        elif (passes := np.atleast_2d(values.passes(cutoff))).shape[1] == 1:
            counting = counting & passes[:, 0]
        else:
            most_sw = np.where(passes, most_sw, -1)  # no Sw is pay in a draw that fails this cut-off
    tested = (_by_sample_and_draw(own, sw.dtype) for own in (sw, values["phi"], most_sw, least_phi))
    draws.add_draws(*tested, np.flatnonzero(counting), weights.thickness, weights.entries, out)


class Exact:
    """Every sample solved for each of a few draws. `stand_in` says which of them speaks for each draw."""

    name = "exact"

    def __init__(self, changes: Mapping[str, Change], stand_in: Rows, chosen: Rows | None = None) -> None:
        self.changes, self.stand_in = changes, stand_in
        self.count = int(stand_in.max()) + 1
        self.solved_as = stand_in if chosen is None else chosen[stand_in]
        """For each draw, the one that is solved in its place."""

    @functools.cached_property
    def _anchors(self) -> tuple[Anchors, dict[str, Change]] | None:
        """The anchors, and the changes at them."""
        of_sw = {name: change for name, change in self.changes.items() if not name.startswith(PREFIX)}
        if (anchors := Anchors.of(of_sw, self.count)) is None:
            return None
        return anchors, {name: change.take(anchors.chosen) for name, change in of_sw.items()}

    @classmethod
    def representing(cls, settings: Settings, changes: Mapping[str, Change], count: int) -> "Exact":
        """The path over at most `EXACT_DRAWS` draws, chosen to have the percentiles of them all."""
        values = {name: constant_of(settings.value(name)) for name in (*changes, "m", "n")}
        chosen, stand_in = choose_stand_ins(changes, values, count, min(count, EXACT_DRAWS), LEVELS)
        return cls({name: change.take(chosen).in_singles() for name, change in changes.items()}, stand_in, chosen)

    def solve(self, solved: Solved, block: Rows, ceiling: float = 1.0) -> FloatArray:
        """Sw of some samples for each draw. A draw without a solution keeps the best fit's."""
        found = Evaluation(solved.values.samples, block, self.changes).saturation(ceiling)
        sw = np.broadcast_to(found, (block.size, self.count))
        return np.where(np.isnan(sw), solved.sw[block, None], sw)

    def _saturation(self, solved: Solved, block: Rows, values: Evaluation) -> FloatArray:
        """As `solve`, but quicker and in float32 where the draws are many."""
        if self.count >= WIDTH and solved.settings.equation is EQUATIONS["archie"]:
            return _archie(values, solved.sw[block], self.count)
        if self._anchors is None:
            return self.solve(solved, block)
        anchors, changes = self._anchors
        few = Evaluation(solved.values.samples, block, changes).saturation(np.inf)
        sw, holds = anchors.fill_in(np.broadcast_to(few, (block.size, anchors.chosen.size)))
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
        values = Evaluation(solved.values.samples, rows, self.changes)
        for block in (rows[start : start + size] for start in range(0, rows.size, size)):
            values = values.for_others(block)
            sw = self._saturation(solved, block, values)
            if weights:
                _add_block(values, sw, counting[block], weights.take(block), totals)
            if percentiles:
                levels[:, block] = _percentiles(sw.astype(np.float32, copy=False), self.stand_in.size)
        kept: FloatArray = totals.astype(np.float32) if self.count > 2 else totals
        return Carried(levels, kept.take(self.stand_in, axis=-1))

    def _moves_reservoir(self, settings: Settings) -> bool:
        """Whether a draw can change which samples pass the cut-offs on anything but Sw."""
        tested = {cutoff.curve for cutoff in settings.cutoffs}
        moved = {name.partition(".")[0] for name in self.changes}
        return not moved.isdisjoint({"cutoffs", *tested, *settings.inputs(*tested)})
