"""The exact path of the bands: each sample's Sw for a few hundred draws that stand in for them all."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..kernels import draws
from ..model.cutoffs import PREFIX
from ..model.layers import Settings, constant_of
from ..model.uncertainty import Change
from ..physics.arrays import FloatArray
from .anchors import Anchors
from .batch import Rows
from .carried import LEVELS, Carried, Weights
from .parameters import Evaluation
from .solved import Solved
from .stand_ins import choose_stand_ins

EXACT_DRAWS = 500
_BLOCK = 1 << 18
"""Samples × draws that the exact path holds at once."""


def _percentiles(rows: FloatArray, total: int) -> FloatArray:
    """The three levels of each row, which is sorted in place. Its entries stand for `total` draws in equal shares."""
    rows.sort(axis=-1)
    place = np.clip((np.array(LEVELS) * (total - 1) + 0.5) * rows.shape[-1] / total - 0.5, 0, rows.shape[-1] - 1)
    low, high = rows[..., np.floor(place).astype(int)], rows[..., np.ceil(place).astype(int)]
    return low + (place % 1) * (high - low)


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
