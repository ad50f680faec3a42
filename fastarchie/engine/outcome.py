"""What is kept of evaluations once their curves have gone: remarks, and a tally."""

from dataclasses import dataclass, field

from .evaluate import Evaluated
from .grid import GridSums, add_to
from .remarks import Remarks
from .sums import ZoneSums, add_up
from .tally import Tally, join, tally_of

_MOST_APART = 8


@dataclass
class Outcome:
    """The outcome of one plan over some batches."""

    remarks: Remarks = field(default_factory=Remarks)
    grid: GridSums = field(default_factory=dict)
    _tallies: list[Tally] = field(default_factory=list)
    _stretches: ZoneSums | None = None

    def add(self, evaluated: Evaluated) -> None:
        """Take in more wells, or the next stretch of a large one, which then is the only well."""
        self.remarks.add(evaluated.remarks)
        add_to(self.grid, evaluated.grid)
        sums, is_stretch = evaluated.sums, evaluated.batch.is_stretch
        if is_stretch and self.remarks.failed:
            self.remarks, self._stretches = Remarks(failed=self.remarks.failed), None
        elif sums is not None and is_stretch:
            self._stretches = add_up([sums] if self._stretches is None else [self._stretches, sums])
        elif sums is not None:
            self.add_tally(tally_of(sums))

    def add_tally(self, tally: Tally | None) -> None:
        """Take in the sums of more wells. Draws are added up as they come, since they are large."""
        if tally is not None:
            self._tallies.append(tally)
            if tally.draws and len(self._tallies) > _MOST_APART:
                self._tallies = [join(self._tallies)]

    def tally(self) -> Tally | None:
        """The sums of all the wells, if there are any."""
        if self._stretches is not None:
            self._tallies, self._stretches = [tally_of(self._stretches)], None
        if len(self._tallies) > 1:
            self._tallies = [join(self._tallies)]
        return self._tallies[0] if self._tallies else None
