"""What an evaluation has to report beside its numbers."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .batch import Batch, Rows
from .sums import verticals


@dataclass
class Remarks:
    """Counts and doubts, which add up over batches. JSON can hold each member."""

    flags: Counter[str] = field(default_factory=Counter)
    bands: Counter[str] = field(default_factory=Counter)
    """How many samples took each path, and how many lost their draws."""
    matched: list[int] = field(default_factory=list)
    """The layers that hold somewhere."""
    blind: list[tuple[int, str, list[str]]] = field(default_factory=list)
    """A layer, a column that it chooses by, and wells that lack that column."""
    caveats: dict[str, Counter[str]] = field(default_factory=dict)
    """Ends of sentences about some samples, with the number of those samples in each well."""
    guesses: list[tuple[str, str, list[str]]] = field(default_factory=list)
    """A role, the column that was taken for it, and those that were passed over: none if better ones were empty."""
    failed: dict[str, str] = field(default_factory=dict)
    """Why each well or file failed."""
    left_out: Counter[str] = field(default_factory=Counter)
    """Where only some zones are wanted, each well's number of rows in the others."""
    zones: list[str] = field(default_factory=list)
    """Where only some zones are wanted, all the zones and formations that there are."""

    def renumbered(self, numbers: Mapping[int, int]) -> "Remarks":
        """The remarks with other numbers for the layers."""
        blind = [(numbers[layer], column, wells) for layer, column, wells in self.blind]
        return replace(self, matched=[numbers[layer] for layer in set(self.matched)], blind=blind)

    def add(self, other: "Remarks") -> None:
        """Take in more."""
        self.flags.update(other.flags)
        self.bands.update(other.bands)
        self.matched += set(other.matched).difference(self.matched)
        self.blind += other.blind
        for text, wells in other.caveats.items():
            self.caveats.setdefault(text, Counter()).update(wells)
        self.guesses += [guess for guess in other.guesses if guess not in self.guesses]
        self.failed |= other.failed
        self.left_out.update(other.left_out)
        self.zones += [zone for zone in other.zones if zone not in self.zones]

    def note(self, text: str, batch: Batch, counts: Rows) -> None:
        """Add a caveat, with the number of samples that it concerns in each of a batch's wells."""
        if concerned := {batch.wells[well].name: int(counts[well]) for well in np.flatnonzero(counts).tolist()}:
            self.caveats.setdefault(text, Counter()).update(concerned)


def on_logs(batch: Batch, *, depths: bool) -> Remarks:
    """What is doubtful about a batch under any model. With `depths`, that includes its thickness."""
    remarks, layout = Remarks(), batch.layout
    nameless = "have no name in the column of wells, and go by the file's. Fill that column in."
    remarks.note(nameless, batch, np.array([well.nameless for well in batch.wells]))
    for role in ("rt", "phi"):
        if (others := layout.rivals.get(role, ())) or role in layout.replaced:
            remarks.guesses.append((role, str(layout.find(role)), list(others)))
    if layout.wells_from_index:
        remarks.note('go by the name in the index. To say otherwise, add a column "well".', batch, batch.lengths)
    if depths:
        _on_depths(batch, remarks)
    return remarks


def _on_depths(batch: Batch, remarks: Remarks) -> None:
    if not batch.has("depth"):
        remarks.note("come from a table that has no depth column, so they add no thickness.", batch, batch.lengths)
        return
    depth, firsts = batch.depth(), batch.starts[:-1]
    if not batch.wells[0].record:
        repeats = np.append(False, depth[1:] == depth[:-1])
        repeats[firsts] = False
        repeated = "repeat a depth, and share its thickness. Give each well a name of its own, and each row once."
        for text, chosen in (("have no depth, so they add no thickness.", np.isnan(depth)), (repeated, repeats)):
            if chosen.any():
                remarks.note(text, batch, np.add.reduceat(chosen, firsts, dtype=np.intp))
    if vertical := [values for values in verticals(batch) if values.size]:
        steps = np.fmax(np.abs(np.diff(vertical[0], prepend=np.nan)), 0)
        steps[firsts] = 0
        outruns = np.add.reduceat(steps, firsts) > 1.1 * (np.fmax.reduceat(depth, firsts) - depth[firsts]) + 1
        text = "cover more vertical depth than measured depth, so their thickness is too great. Check TVD."
        remarks.note(text, batch, outruns * batch.lengths)
