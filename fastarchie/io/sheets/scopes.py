"""Which plug a row or a label belongs to, and which labels of a sheet hold for a row."""

import bisect
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..headers import key, read_label
from ..workbooks import Area
from .blocks import Block
from .headings import ELECTRICAL, claim, claim_text, cycle_in, is_condition, stress_in
from .page import Fact, Page, is_name

OF_A_PLUG = ("phi", "f", "ro", "depth", "permeability", "length", "diameter", "pore_volume", "bulk_volume", "qv")
CONDITIONS = ("rw", "rw_temperature", "temperature", "pressure", "well", "cycle")
"""These may be stated once for many plugs."""
_ROW_NUMBERS = ("no", "id")
_STRESS_WORD = re.compile(r"(?i)\b(nobp?|nc[sp]|obp?|overburden|stress|confining)\b")
_ELECTRICAL_WORD = re.compile(r"(?i)formation.*factor|resistivity|electrical|\b(frf|ff|ri)\b")
_OTHER_TEST = re.compile(r"(?i)permeab|porosit|capillary|desaturat|\bpc\b|^[*†(]")


def find_anchors(page: Page) -> list[Fact]:
    """The facts that name plugs. Where a block has two, as "Core" and "Sample", the better label serves."""
    kinds: dict[str, list[Fact]] = {}
    for fact in page.every_fact():
        if fact.name == "plug":
            kinds.setdefault(re.sub(r"(no|number|id)$", "", key(fact.label.stem)), []).append(fact)
    if len(kinds) > 1:
        kinds.pop("core", None)
    return max(kinds.values(), key=lambda facts: (sum(is_name(one.value) for one in facts), len(facts)), default=[])


def stated_in(text: str, area: Area) -> list[Fact]:
    """The stress and the cycle that a title or a sheet's name states, as "Resistivity index at 800 psi" does."""
    facts, stress = [], stress_in(text)
    of_the_test = _STRESS_WORD.search(text) or _ELECTRICAL_WORD.search(text) or is_condition(text)
    if stress and of_the_test and not _OTHER_TEST.search(text) and len(re.findall(r"(?i)psi|bar|pa\b", text)) < 2:
        ambient = stress.value == 0 and not _STRESS_WORD.search(text) and (is_condition(text) or len(text) < 15)
        if stress.unit or ambient:
            facts.append(Fact("pressure", read_label(text, stress.unit), f"{stress.value:g}", area))
    if (cycle := cycle_in(text)) and len(text) < 60:
        facts.append(Fact("cycle", read_label(text), cycle, area))
    return facts


def plug_column(block: Block, anchored: bool) -> int | None:
    """The column that names a block's plugs. Below a plug's label, one headed "No." only numbers the rows."""
    columns = [k for k in block.columns("plug") if not (anchored and key(block.labels[k].stem) in _ROW_NUMBERS)]
    return min(columns, key=lambda k: claim(block.labels[k]) or (), default=None)


@dataclass
class Lane:
    """A part of a sheet in which plugs follow each other downwards."""

    blocks: list[Block]
    facts: list[Fact]
    anchors: list[Fact]
    """What names each plug, from the top down."""
    lead: int = 0
    """How many rows above its name a plug's block starts."""
    beneath: bool = False
    """Whether the labels stand below their tables."""
    _tops: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, page: Page, blocks: list[Block], anchors: Sequence[Fact], titles: Sequence[Fact]) -> "Lane":
        """A page's lane, once its blocks are taken. `anchors` are those of the whole sheet."""
        own = page.every_fact()
        lane = cls(blocks, sorted([*own, *titles], key=lambda fact: fact.area), [one for one in own if one in anchors])
        unnamed = [block for block in blocks if plug_column(block, bool(lane.anchors)) is None]
        if not lane.anchors:
            lane.anchors = _stand_ins(lane, unnamed)
        lane._tops = [anchor.area.top for anchor in lane.anchors]
        if len(set(lane._tops)) > 1:
            lane._measure(unnamed)
        else:
            lane.lead = max(lane._tops, default=0) + 1
        return lane

    def _measure(self, unnamed: Sequence[Block]) -> None:
        """Find where a plug's block starts, from what stands as far above the first name as above the second."""
        first, second = sorted(set(self._tops))[:2]
        items = {(fact.name, fact.area.top) for fact in self.facts} | {("", block.top) for block in unnamed}
        leads = (first - row for kind, row in items if row < first and (kind, second - first + row) in items)
        self.lead = max(leads, default=0)
        self.beneath = bool(unnamed) and unnamed[0].area.bottom < first and unnamed[-1].top < self._tops[-1]
        if self.beneath:
            rows = [fact.area.top for fact in self.facts if fact.area.top > unnamed[0].area.bottom]
            self.lead = first - min(rows, default=first)

    def owner(self, row: int, column: int, *, of_table: bool = False) -> Fact | None:
        """What names the plug in whose block a cell lies."""
        if of_table and self.beneath:
            return self.anchors[min(bisect.bisect(self._tops, row), len(self._tops) - 1)]
        end = bisect.bisect(self._tops, row + self.lead)
        if not end:
            return None
        level = self.anchors[bisect.bisect_left(self._tops, self._tops[end - 1]) : end]
        return next((anchor for anchor in reversed(level) if anchor.area.left <= column), level[0])


def _stand_ins(lane: Lane, unnamed: Sequence[Block]) -> list[Fact]:
    """What names the plugs where no label does: a table of one plug above its steps, or else a depth or a porosity."""
    steps = [block for block in unnamed if block.columns(*ELECTRICAL)]
    anchors = []
    for block in lane.blocks if steps else ():
        column = plug_column(block, False)
        names = {cells[column] for cells in block.rows.values() if column in cells and column is not None}
        if len(names) == 1 and column is not None:
            area = Area(block.top, block.left, block.top, block.right)
            anchors.append(Fact("plug", block.labels[column], names.pop(), area))
    if anchors or (lane.blocks and not steps):
        return anchors
    for name in ("depth", "phi"):
        facts = [fact for fact in lane.facts if fact.name == name]
        if len({fact.label.header for fact in facts}) == 1 and len(facts) > 1:
            return [replace(fact, name="plug", value=f"{fact.label.stem} {fact.value}") for fact in facts]
    return []


@dataclass
class Scopes:
    """A sheet's facts, sorted into those of one plug and those of the sheet."""

    owned: dict[Fact, list[Fact]]
    """By the fact that names their plug."""
    shared: list[Fact]
    data_rows: list[int]

    @classmethod
    def of(cls, lanes: Sequence[Lane]) -> "Scopes":
        """A condition is a plug's own if every plug has one."""
        rows = sorted({row for lane in lanes for block in lane.blocks for row in block.rows})
        scopes = cls({anchor: [] for lane in lanes for anchor in lane.anchors}, [], rows)
        counts = Counter(fact.name for lane in lanes for fact in lane.facts)
        for lane in lanes:
            for fact in lane.facts:
                owner = lane.owner(fact.area.top, fact.area.left) if fact.area.top >= 0 else None
                if owner and (fact.name in OF_A_PLUG or counts[fact.name] >= len(scopes.owned)):
                    scopes.owned[owner].append(fact)
                else:
                    scopes.shared.append(fact)
        scopes.shared.sort(key=lambda fact: fact.area)
        return scopes

    def holding(self, name: str, owner: Fact | None, row: int) -> list[Fact]:
        """The facts that state a condition for a row: the last ones above it, or else the first below."""
        facts = [fact for fact in self.owned.get(owner, ()) if fact.name == name] if owner else []
        facts = facts or [fact for fact in self.shared if fact.name == name]
        above = [fact for fact in facts if fact.area.top <= row]
        if not facts or (not above and name == "cycle"):
            return []
        nearest = above[-1] if above else facts[0]
        section = bisect.bisect_left(self.data_rows, nearest.area.top)
        found = [fact for fact in facts if bisect.bisect_left(self.data_rows, fact.area.top) == section]
        labelled = [fact for fact in found if fact.cells and claim_text(fact.label.header)]
        return labelled or [fact for fact in found if fact.area.top >= 0] or found
