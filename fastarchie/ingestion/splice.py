"""One curve from the curves of several runs. The first wins, and later ones carry it on."""

import numpy as np
from numpy.typing import NDArray

from ..io.log import Curve, Log, Samples


class Placed:
    """A run's curve on the rows of the well's grid from `start` on. `key` is its name, whatever the case."""

    def __init__(self, curve: Curve, log: Log, start: int) -> None:
        self.curve, self.log, self.start = curve, log, start
        self.rows = slice(start, start + curve.values.size)
        self.key = curve.name.casefold()


class Spliced:
    """A curve on the whole grid, and the `parts` that gave it values. Each comes with its values in one unit."""

    def __init__(self, size: int, first: Placed, values: Samples) -> None:
        self.parts, self.values = [first], values
        if values.size < size:
            self.values = first.curve.nulls(size)
            self.values[first.rows] = values

    @property
    def is_whole(self) -> bool:
        """Whether it has a value at every depth."""
        return bool(self._known().all())

    def _known(self) -> NDArray[np.bool_]:
        return Curve("", "", self.values).valid()

    def _fill(self, one: Placed, values: Samples, rows: NDArray[np.bool_]) -> None:
        if rows.any():
            if len(self.parts) == 1:  # the values may still be the first curve's own
                self.values = self.values.copy()
            self.values[one.rows][rows] = values[rows]
            self.parts.append(one)

    def add_namesake(self, one: Placed, values: Samples) -> bool:
        """Fill nulls from the same curve of another run, and say whether that uses it up.

        One that covers much the same depths is another version of the curve. It only adds depths beyond the runs so
        far, since their nulls may be deliberate.
        """
        known, offered = self._known(), Curve("", "", values).valid()
        shared = offered & known[one.rows]
        is_version = 2 * shared.sum() > max(offered.sum(), known.sum())
        if is_version:
            for part in self.parts:
                known[part.rows] = True
        self._fill(one, values, offered & ~known[one.rows])
        return not is_version and bool((self.values[one.rows][shared] == values[shared]).all())

    def is_contradicted_by(self, one: Placed, values: Samples) -> bool:
        """Whether a namesake has values at nearly all of this curve's depths, and not the same ones."""
        known = self._known()
        shared = Curve("", "", values).valid() & known[one.rows]
        return bool(shared.sum() >= 0.9 * known.sum() and (self.values[one.rows][shared] != values[shared]).any())

    def is_continued_by(self, one: Placed, *, successive_only: bool) -> bool:
        """Whether another curve lies mostly beyond this one, and with `successive_only` this mostly beyond it."""
        offered, known = one.curve.valid(), self._known()
        inside = np.count_nonzero(offered & self._taken(one)[one.rows])
        least = min(offered.sum(), known.sum()) if successive_only else offered.sum()
        return bool(2 * inside < least)

    def continue_with(self, one: Placed, values: Samples) -> None:
        """Add another curve's values at the depths that this one does not reach."""
        self._fill(one, values, ~np.isnan(values) & ~self._taken(one)[one.rows])

    def _taken(self, one: Placed) -> NDArray[np.bool_]:
        """The rows that another curve may not fill. Nulls within this one stay, unless the other was run for them."""
        offered, known = one.curve.valid(), self._known()
        shared = np.count_nonzero(offered & known[one.rows])
        return known if 10 * shared < min(offered.sum(), known.sum()) else self._reach()

    def _reach(self) -> NDArray[np.bool_]:
        """The rows from each part's first value to its last."""
        reach = np.zeros(self.values.size, bool)
        for part in self.parts:
            if (rows := np.flatnonzero(part.curve.valid()) + part.start).size:
                reach[rows[0] : rows[-1] + 1] = True
        return reach
