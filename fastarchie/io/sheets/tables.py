"""A laboratory's files as tables: each sheet is cut into blocks, and each row gets the labels that hold for it."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError, counted, listing, warn
from ...physics import units
from .. import arrow
from ..grids import HEAD_ROWS, Grid, Row, part_of
from ..headers import Header, Label, count_known, find_header, key, read_label
from ..tables import Column, Table, from_grid, headed_tables, open_source
from ..workbooks import Area, cell_name
from .account import Account, Origin, loose_name
from .averages import find_averages
from .blocks import Block, loose_numbers, split_lanes, take_blocks
from .headings import ELECTRICAL, claim, convert_pressure, header_temperature, heading, is_known, to_number
from .labels import take_facts
from .page import Fact, Page, is_text
from .scopes import CONDITIONS, OF_A_PLUG, Lane, Scopes, find_anchors, plug_column, stated_in

_MOST_CELLS = 300_000
"""A larger sheet is one table, and is not searched for blocks."""
SHEET_NAME = "the name of the sheet"
_TAB = Area(-1, -1, -1, -1)
"""Where a sheet's name stands."""


@dataclass(eq=False)
class CoreTable:
    """A table, with what its sheet says of it."""

    table: Table
    origin: Origin
    cells: dict[Column, str] = field(default_factory=dict)
    """Where the columns' headers are."""
    stated: dict[str, Column] = field(default_factory=dict)
    """What labels say of each row, by heading: text, or numbers in the standard unit. Pressures keep their own."""
    doubts: dict[str, str] = field(default_factory=dict)
    """Why labels gave no value for a heading."""

    def own_columns(self) -> list[Column]:
        """The columns that the table itself has."""
        return [column for column in self.table.columns if column not in self.stated.values()]

    def find(self, header: str) -> list[Column]:
        """The columns that a user may mean by a header, or by "column D"."""
        columns = self.own_columns()
        exact = [column for column in columns if column.header == header]
        spelt = [
            column for column in columns if header.casefold() in (column.header.casefold(), column.name.casefold())
        ]
        loose = [column for column in columns if key(header) in map(key, (column.header, column.name, column.stem))]
        lettered = [column for column in columns if self.letter(column).casefold() == header.casefold()]
        opened = [column for column in columns if column.header.casefold().startswith(f"{header.casefold()} ")]
        return exact or spelt or loose or lettered or (opened if len(opened) == 1 and self.cells else [])

    def letter(self, column: Column) -> str:
        """A column as "column D", or "" where that is not known."""
        return f"column {self.cells[column].rstrip('0123456789')}" if column in self.cells else ""


def read_core_tables(
    source: object, named: Mapping[str, str], sheet: str | None, max_rows: int, account: Account
) -> list[CoreTable]:
    """The tables of a file or a DataFrame. `named` holds the header that the user gave for each heading."""
    headers = {header.casefold() for header in named.values()}

    def known(name: str) -> bool:
        return is_known(name) or name.casefold() in headers

    grids = open_source(source, known, sheet=sheet, max_rows=max_rows)
    if isinstance(grids, Table):
        return [CoreTable(grids, Origin(grids.place))]
    score, found = functools.partial(count_known, known), {}
    for grid in grids:
        if plain := _long_and_plain(grid, score):
            found[grid.place] = [CoreTable(plain, _origin(grid))]
        elif (rows := grid.rows(_MOST_CELLS)) is not None:
            found[grid.place] = _tables_of(grid, rows, named, account)
        elif any(map(score, grid.head)):
            found[grid.place] = [CoreTable(from_grid(grid, find_header(grid.head, score)), _origin(grid))]
    if not any(found.values()):  # so that the message can say which columns there are
        return [CoreTable(table, Origin(table.place)) for table in headed_tables(grids, known)]
    shown = sheet is None and any(found.get(grid.place) for grid in grids if not grid.hidden)
    tables = []
    for grid in grids:
        own = found.get(grid.place, [])
        account.sheets[grid.place] = "" if own else "no table of core data"
        if grid.hidden and shown:
            account.sheets[grid.place] = "hidden"
            if own:
                warn(f"{grid.place} is hidden, and was left out. To read it, name it with --sheet (sheet= in Python).")
        else:
            tables += own
    return tables


def _long_and_plain(grid: Grid, score: Callable[[Row], int]) -> Table | None:
    """A long table under one row of names, with nothing else about it. It needs no search, which goes cell by cell."""
    if len(grid.head) < HEAD_ROWS or score(grid.head[0]) < 2 or (header := find_header(grid.head, score))[:2] != (0, 1):
        return None
    try:
        table = from_grid(grid, header)
        claims = {column: its.name for column in table.columns if (its := claim(column))}
        wordy = any(table.parse(one).text.any() for one, name in claims.items() if heading(name).quantity != "text")
    except InputError:
        return None
    names = [label.header for label in header.labels]
    return None if wordy or table.notes != grid.notes or "" in names or len(set(names)) < len(names) else table


def _origin(grid: Grid) -> Origin:
    return Origin(grid.place, grid.place.rpartition(', sheet "')[0] if grid.sheet else "")


class _Line(NamedTuple):
    """A row of a table, with the fact that names its plug if it has no column for that."""

    row: int
    cells: Row
    owner: Fact | None


@dataclass
class _Group:
    """The blocks of a sheet that have the same header."""

    labels: list[Label]
    cells: list[str]
    areas: list[Area] = field(default_factory=list)
    lines: list[_Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    whole_lines: bool = False


def _tables_of(grid: Grid, rows: Mapping[int, Row], named: Mapping[str, str], account: Account) -> list[CoreTable]:
    page = Page.of(rows, grid.merged, named)
    take_facts(page)
    anchors = find_anchors(page)
    parts = [(part, take_blocks(part)) for part in split_lanes(page, anchors)]
    lanes = [Lane.of(part, blocks, anchors, _titles(part, blocks)) for part, blocks in parts]
    if grid.sheet:
        lanes[0].facts += stated_in(grid.sheet.name, _TAB)
    _name_after_sheet(grid, lanes)
    scopes = Scopes.of(lanes)
    groups = [*_block_groups(grid, lanes), *_label_groups(scopes)]
    blocks = [block for lane in lanes for block in lane.blocks]
    if grid.delimiter and len(blocks) == 1 and not scopes.owned:
        groups = [_whole_lines(groups[0], blocks[0], rows, page)]
    account.loose[grid.place] = [area for part, _ in parts for area in loose_numbers(part)]
    account.averages[grid.place] = find_averages(grid.place, blocks, scopes, list(_plug_rows(lanes)))
    return [_table(grid, group, scopes) for group in groups]


def _titles(page: Page, blocks: Sequence[Block]) -> list[Fact]:
    """The conditions in the text that is left, above the last row of data. A footnote may be about anything."""
    last = max((block.area.bottom for block in blocks), default=0)
    cells = [(Area(row, k, row, k), cell) for row, own in page.rows.items() if row < last for k, cell in own.items()]
    return [fact for area, cell in cells if is_text(cell) for fact in stated_in(cell, area)]


def _name_after_sheet(grid: Grid, lanes: list[Lane]) -> None:
    """Steps that nothing names belong to the plug that their sheet is named after."""
    lane = lanes[0]
    if any(one.anchors for one in lanes) or any(block.columns("plug") for block in lane.blocks):
        return
    steps = [block for block in lane.blocks if block.columns("sw") and not block.columns("phi")]
    labelled = any(fact.name in ("phi", "f", "ro") for fact in lane.facts)
    if (steps and (grid.sheet or labelled)) or (labelled and not lane.blocks and grid.sheet):
        name = grid.sheet.name.strip() if grid.sheet else Path(grid.place).stem
        anchor = Fact("plug", read_label(SHEET_NAME), name, _TAB)
        lanes[0] = Lane(lane.blocks, lane.facts, [anchor], 0, False, [-1])


def _block_groups(grid: Grid, lanes: Sequence[Lane]) -> list[_Group]:
    groups: dict[tuple[tuple[str, str], ...], _Group] = {}
    for lane in lanes:
        for block in sorted(lane.blocks, key=lambda one: (one.left * bool(one.columns("plug")), one.top)):
            columns = [k for k in range(block.left, block.right + 1) if _has_anything(block, k)]
            labels = [block.labels.get(k) or read_label(f"column {k + 1}") for k in columns]
            fresh = _Group(labels, [cell_name(block.top, k) for k in columns])
            group = groups.setdefault(tuple((label.header, label.unit) for label in labels), fresh)
            group.areas.append(block.area)
            group.notes += _notes(grid, block)
            for (row, cells), owner in zip(block.rows.items(), _owners(grid, lane, block), strict=True):
                group.lines.append(_Line(row, [cells.get(k, "") for k in columns], owner))
    return list(groups.values())


def _has_anything(block: Block, column: int) -> bool:
    return column in block.labels or any(column in cells for cells in block.rows.values())


def _owners(grid: Grid, lane: Lane, block: Block) -> Sequence[Fact | None]:
    """What names the plug of each row, where no column does."""
    if not lane.anchors or plug_column(block, anchored=True) is not None:
        return [None] * len(block.rows)
    owners = [lane.owner(row, block.right, of_table=True) for row in block.rows]
    stressed = block.columns("pressure") or sum(fact.name == "pressure" for fact in lane.facts) > len(lane.anchors)
    for column in () if stressed else block.columns("phi"):
        own = zip(owners, block.rows.values(), strict=True)
        if len({(owner, cells[column]) for owner, cells in own if column in cells}) > len(set(owners)):
            return [None] * len(block.rows)  # several porosities: the label names a core or a rock, and no plug
    if None in owners and block.columns(*ELECTRICAL):
        raise InputError(
            f"{grid.place}: the table in {block.area} stands above the first plug's name, in {lane.anchors[0].area}, "
            "so its plug is unknown. Put the name above or beside it, or name other sheets with --sheet."
        )
    return owners


def _notes(grid: Grid, block: Block) -> list[str]:
    skipped = {
        "summarising the rest": list(block.summaries),
        "with only a remark": block.remarks,
        "of numbers below the table's end, which name no plug": block.strays,
    }
    return [
        f"{grid.place}: skipped {counted(len(rows), 'row')} {reason} ({grid.row_word} {listing(k + 1 for k in rows)})."
        for reason, rows in skipped.items()
        if rows
    ]


def _whole_lines(group: _Group, block: Block, rows: Mapping[int, Row], page: Page) -> _Group:
    """The one table of a text file takes its whole lines, so that one with a cell too many or too few is noticed."""
    if any(page.facts.get(row) for row in block.rows):
        return group
    first = min(block.rows)
    width = max(len(rows[row]) for row in rows if block.top <= row < first)
    labels = [block.labels.get(k) or read_label("") for k in range(width)]
    lines = [line._replace(cells=rows[line.row]) for line in group.lines]
    cells = [cell_name(block.top, k) for k in range(width)]
    return replace(group, labels=labels, cells=cells, lines=lines, whole_lines=True)


def _label_groups(scopes: Scopes) -> list[_Group]:
    """The plugs' own labels, as tables with a row for each plug."""
    groups: dict[tuple[tuple[str, str], ...], _Group] = {}
    for anchor, facts in scopes.owned.items():
        distinct = {(fact.label, fact.value): fact for fact in reversed(facts) if fact.name in (*OF_A_PLUG, "m")}
        own = sorted(distinct.values(), key=lambda fact: fact.area)
        if not any(fact.name in OF_A_PLUG for fact in own):
            continue
        fresh = _Group([fact.label for fact in own], [cell_name(*fact.area[:2]) for fact in own])
        group = groups.setdefault(tuple((fact.label.header, fact.label.unit) for fact in own), fresh)
        tops, lefts, bottoms, rights = zip(*(fact.area for fact in own), strict=True)
        group.areas.append(Area(min(tops), min(lefts), max(bottoms), max(rights)))
        group.lines.append(_Line(min(tops), [fact.value for fact in own], anchor))
    return list(groups.values())


def _plug_rows(lanes: Sequence[Lane]) -> Iterator[tuple[int, str]]:
    for lane in lanes:
        yield from ((anchor.area.top, loose_name(anchor.value)) for anchor in lane.anchors)
        for block in lane.blocks:
            if (column := plug_column(block, bool(lane.anchors))) is not None:
                yield from ((row, loose_name(cells[column])) for row, cells in block.rows.items() if column in cells)


def _table(grid: Grid, group: _Group, scopes: Scopes) -> CoreTable:
    indexes = [line.row for line in group.lines]
    part = part_of(grid, [line.cells for line in group.lines], indexes, whole_lines=group.whole_lines)
    table = from_grid(part, Header(0, 0, group.labels))
    table.notes += group.notes
    labelled = [cell for label, cell in zip(group.labels, group.cells, strict=True) if label.header]
    headed = [column for column in table.columns if column.stem or not column.header.startswith("column ")]
    found = CoreTable(table, replace(_origin(grid), areas=group.areas), dict(zip(headed, labelled, strict=False)))
    kept = set(table.rows.tolist())
    lines = [line for line in group.lines if line.row + 1 in kept]
    _state(found, "plug", [line.owner for line in lines])
    for name in CONDITIONS:
        if any(fact.name == name for facts in (scopes.shared, *scopes.owned.values()) for fact in facts):
            _state_condition(found, name, [scopes.holding(name, line.owner, line.row) for line in lines])
    return found


def _state_condition(found: CoreTable, name: str, holding: Sequence[Sequence[Fact]]) -> None:
    for facts in holding:
        if len({key(fact.value) for fact in facts}) > 1:
            stated = listing(f'"{fact.label.header}" is {fact.value} in {fact.area}' for fact in facts)
            found.doubts[name] = f"{found.table.place} states the {heading(name).title} more than once: {stated}."
            return
    _state(found, name, [facts[0] if facts else None for facts in holding])


def _state(found: CoreTable, name: str, facts: Sequence[Fact | None]) -> None:
    """Give a table a column of what a fact says of each row."""
    first = next((fact for fact in facts if fact), None)
    if first is None:
        return
    unit = next((fact.label.unit for fact in facts if fact and fact.label.unit), "")
    if heading(name).quantity == "text":
        cells = arrow.strings([fact.value if fact else "" for fact in facts])
    else:
        cells = arrow.to_arrow(np.array([_value(fact, unit) if fact else math.nan for fact in facts]))
    _add(found, name, Column.under(first.label._replace(unit=unit), cells), first)
    if name == "rw" and header_temperature(first.label) is not None:
        degrees = np.array([header_temperature(fact.label) if fact else None for fact in facts], float)
        _add(found, "rw_temperature", Column.under(first.label._replace(unit="°C"), arrow.to_arrow(degrees)), first)


def _add(found: CoreTable, name: str, column: Column, fact: Fact) -> None:
    found.stated[name] = column
    found.table.columns.append(column)
    if fact.area != _TAB:
        found.cells[column] = cell_name(*fact.area[:2])


def _value(fact: Fact, pressure_unit: str) -> float:
    """A condition's number, in its standard unit, or for a pressure in the sheet's first."""
    value = to_number(fact.value, grouped=fact.name == "pressure")
    unit = units.find(fact.label.unit, heading(fact.name).quantity)
    if fact.name == "pressure":
        return convert_pressure(value, fact.label.unit, pressure_unit)
    if unit is None:
        return value if fact.name == "rw" else math.nan
    return float(unit.standard(value))
