"""The tables on a laboratory's sheet, wherever they stand: each one's header, its rows, and what lies between them."""

import bisect
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...physics import units
from ..headers import Label, is_unit, key, read_label
from ..workbooks import Area
from .header import read_header
from .headings import ELECTRICAL, heading, is_condition, to_number
from .page import REMARK, Cells, Fact, Page, is_name, is_number, is_text

_TALLEST = 7
"""The most rows that a header takes, with its bands."""
_FAR = 1 << 20
_COMMENT = re.compile(r"#\s|//")
_SUMMARY = re.compile(
    r"(?i)((grand|arithmetic|geometric|overall|group) )?(totals?|sum|means?|averages?|avg|median|min(imum)?"
    r"|max(imum)?|composite|st(andar)?d?\.? ?dev\w*)"
    r"(\W+(exponents?|values?|of|for|all|the|samples|plugs|data|fit|cementation|saturation"
    r"|and|at|m|n|a ?= ?[\d.]+))*\W*"
)


@dataclass(eq=False)
class Block:
    """A table. Its rows are indexes from 0 with their cells."""

    top: int
    left: int
    right: int
    labels: dict[int, Label]
    headings: dict[int, str]
    """The heading of each column that has a known one."""
    rows: dict[int, Cells] = field(default_factory=dict)
    summaries: dict[int, Cells] = field(default_factory=dict)
    """The rows of averages and the like."""
    remarks: list[int] = field(default_factory=list)
    """The rows of text among the data."""
    strays: list[int] = field(default_factory=list)
    """The rows of numbers that lie below the table's end."""

    @property
    def area(self) -> Area:
        """From the header to the last row."""
        return Area(self.top, self.left, max(self.rows), self.right)

    def columns(self, *names: str) -> list[int]:
        """The columns that have any of some headings."""
        return [column for column, name in self.headings.items() if name in names]

    def measured(self) -> set[int]:
        """The columns that are known to hold numbers."""
        return {column for column, name in self.headings.items() if heading(name).quantity != "text"}


def split_lanes(page: Page, anchors: Sequence[Fact]) -> list[Page]:
    """Cut a page between plugs that stand side by side, which the `anchors` name."""
    beside = [[one for one in anchors if 0 <= one.area.top - anchor.area.top <= 1] for anchor in anchors[:200]]
    columns = max((sorted({one.area.left for one in band}) for band in beside), key=len, default=[])
    if len(columns) < 2:
        return [page]
    whole = {row: dict(cells) for row, cells in page.rows.items()}
    for fact in page.every_fact():
        whole[fact.area.top] |= fact.cells
    pitch = columns[1] - columns[0]

    def repeats(row: int, column: int) -> bool:
        one, other = (whole.get(row, {}).get(at, "") for at in (column, column + pitch))
        return bool(one) and is_text(one) and one.partition(":")[0] == other.partition(":")[0]

    def fills_both(row: int) -> bool:
        cells, second = whole.get(row, {}), range(edges[0], edges[0] + pitch)
        twins = [column for column in cells if column in second and column - pitch in cells]
        if row == top - 1:
            return bool(twins) and not _lists_plugs(page, row)
        return any(repeats(row, column - pitch) for column in twins)

    shift = max((k for k in range(1, pitch) if any(repeats(row, columns[0] - k) for row in whole)), default=0)
    edges = [column - shift for column in columns[1:]]
    top = anchors[0].area.top
    while any(fills_both(row) for row in (top - 1, top - 2)):
        top -= 1
    first = range(edges[0] - pitch, edges[0])
    listing = (row for row in sorted(page.rows) if row > anchors[-1].area.top and _lists_plugs(page, row))
    bottom = next((row for row in listing if not any(repeats(row, column) for column in first)), _FAR)
    walled = not any(first[0] - 1 in cells for row, cells in page.rows.items() if top <= row < bottom)
    left = first[0] if walled else 0
    lanes = [Page({}, page.merged, page.named) for _ in range(len(columns) + 1)]
    for row, cells in page.rows.items():
        for lane in lanes:
            lane.rows[row] = {}
        for column, cell in cells.items():
            lanes[bisect.bisect(edges, column) if top <= row < bottom and column >= left else -1].rows[row][column] = (
                cell
            )
    for fact in page.every_fact():
        lanes[bisect.bisect(edges, fact.area.left)].facts.setdefault(fact.area.top, []).append(fact)
    return lanes


def _lists_plugs(page: Page, row: int) -> bool:
    return len(page.rows[row]) > 1 and any(page.heading(cell) == "plug" for cell in page.rows[row].values())


def take_blocks(page: Page) -> list[Block]:
    """Find a page's tables, and take their cells from it."""
    blocks: list[Block] = []
    order = sorted(page.rows)
    for row in order:
        runs = _runs(page, row)
        while runs:
            header = _header_rows(page, row, *runs.pop(0))
            found = _split(page, header) if header else []
            for block in found:
                _fill(page, block, order[bisect.bisect(order, max(header)) :])
            if found := [block for block in found if block.rows]:
                _take(page, header, found)
                blocks += found
                runs = _runs(page, row)
    return sorted(blocks, key=lambda block: (block.top, block.left))


def loose_numbers(page: Page) -> list[Area]:
    """Where a page still has what looks like a table, once its blocks are taken: rows of several numbers."""
    areas: list[Area] = []
    for row, cells in sorted(page.rows.items()):
        columns = [column for column, cell in cells.items() if is_number(cell)]
        if len(columns) > 1 and areas and areas[-1].bottom == row - 1:
            top, left, _, right = areas[-1]
            areas[-1] = Area(top, min(left, *columns), row, max(right, *columns))
        elif len(columns) > 1:
            areas.append(Area(row, min(columns), row, max(columns)))
    return [area for area in areas if area.bottom > area.top]


def _take(page: Page, header: dict[int, Cells], blocks: Sequence[Block]) -> None:
    for row, cells in header.items():
        page.take(row, {column: cell for column, cell in cells.items() if _is_part(cell, blocks)})
    for block in blocks:
        for row, cells in (block.rows | block.summaries).items():
            page.take(row, cells)


def _is_part(cell: str, blocks: Sequence[Block]) -> bool:
    """Whether a cell of the header's rows went into a label. A title did not, and may yet state a stress."""
    return len(cell) < 12 or any(key(cell) in key(label.header) for one in blocks for label in one.labels.values())


def _runs(page: Page, row: int) -> list[tuple[int, int]]:
    """The stretches of a row that hold several cells of text, and no numbers or facts."""
    cells = page.rows[row]
    walls = [column for column, cell in cells.items() if is_number(cell)]
    walls += [fact.area.left for fact in page.facts.get(row, ())]
    runs = []
    for before, after in itertools.pairwise([-1, *sorted(walls), _FAR]):
        inside = [column for column in cells if before < column < after]
        if len(inside) > 1:
            runs.append((min(inside), max(inside)))
    return runs


def _header_rows(page: Page, seed: int, left: int, right: int) -> dict[int, Cells]:
    """The rows of a header around one of them, or none if no numbers follow."""
    if any(cell.endswith(":") and not page.heading(cell) for cell in page.between(seed, left, right).values()):
        return {}
    rows = {seed: page.between(seed, left, right)}
    row = seed + 1
    while len(rows) <= _TALLEST and row < seed + 2 * _TALLEST:
        for start, end in _runs(page, row) if row in page.rows else ():
            if start <= right + 1 and end >= left - 1 and row - 1 in rows:
                left, right = min(left, start), max(right, end)
        if row - 1 in rows and len(page.at(row, left - 1)) > 1 and page.heading(page.at(row, left - 1)):
            left -= 1
        cells = page.between(row, left, right)
        reach = next(column for column in itertools.count(right) if not is_number(page.at(row, column + 1)))
        if _name_stresses(page, rows, row, stresses := page.between(row, left, reach)):
            rows[row], right = stresses, reach
        elif cells and _goes_on(page, rows, row, cells):
            rows[row] = cells
        elif cells:
            left, right = _finished_part(page, rows, cells, left, right)
            return _with_bands(page, {k: _part(own, left, right) for k, own in rows.items()}, left, right)
        row += 1
    return {}


def _part(cells: Cells, left: int, right: int) -> Cells:
    return {column: cell for column, cell in cells.items() if left <= column <= right}


def _finished_part(page: Page, rows: dict[int, Cells], cells: Cells, left: int, right: int) -> tuple[int, int]:
    """The columns whose data start with some cells. Beyond an empty column, another table's header may go on."""
    used = {column for own in (*rows.values(), cells) for column in own}
    numbers = [column for column, cell in cells.items() if is_number(cell)]

    def is_header(part: Cells) -> bool:
        stacked = (" ".join([*(own[k] for own in rows.values() if k in own), cell]) for k, cell in part.items())
        words = [cell for cell in part.values() if len(cell) > 1 and (page.heading(cell) or units.is_known(cell))]
        words += [text for text in stacked if page.names_plainly(text)]
        return bool(words) and not any(map(is_number, part.values()))

    for gap in (column for column in range(left, right) if column not in used and numbers):
        if gap < numbers[0] and is_header(_part(cells, left, gap)):
            left = gap + 1
        elif gap > numbers[-1] and is_header(_part(cells, gap, right)):
            return left, gap - 1
    return left, right


def _goes_on(page: Page, rows: dict[int, Cells], row: int, cells: Cells) -> bool:
    """Whether a row belongs to the header above it."""
    if any(map(is_number, cells.values())):
        return False
    if row - 1 not in rows:  # after an empty row, only units and conditions
        names = [cell for cell in cells.values() if len(cell) > 1 and page.heading(cell) not in (None, "plug")]
        asides = [cell for cell in cells.values() if units.is_known(cell) or is_condition(cell)]
        return bool(asides) and set(names) <= set(asides)
    first, cell = next(iter(cells.items()))
    above = " ".join(other.get(first, "") for other in rows.values())
    if page.heading(above) == "plug" and is_text(cell) and not page.heading(f"{above} {cell}"):
        return not is_name(cell) and (len(cells) > 1 or is_unit(cell))
    return True


def _name_stresses(page: Page, rows: dict[int, Cells], row: int, cells: Cells) -> bool:
    """Give their unit to the bare numbers under a band such as "Net stress (psi)", and say whether there were any."""
    above = rows.get(row - 1, {})
    bands: dict[int | None, list[int]] = {}
    for column in (column for column, cell in cells.items() if is_number(cell)):
        bands.setdefault(max((k for k in above if k <= column), default=None), []).append(column)
    labels = {band: read_label(above[band]) for band in bands if band is not None}
    for band, columns in bands.items():
        values = [to_number(cells[column], grouped=True) for column in columns]
        if (
            band is None
            or not units.find(labels[band].unit, "pressure")
            or not sorted(values) == values != values[::-1]
        ):
            return False
    for band, label in labels.items():
        page.take(row - 1, {band: above.pop(band)})
        if page.heading(label.stem) != "pressure":
            above[bands[band][0]] = label.stem
        cells |= {column: f"{cells[column]} {label.unit}" for column in bands[band]}
    return bool(bands)


def _with_bands(page: Page, rows: dict[int, Cells], left: int, right: int) -> dict[int, Cells]:
    """The header with the rows above it that hold bands, or the first word of a name."""
    top = min(rows)
    while len(rows) < _TALLEST:
        facts = page.facts_between(top - 1, left, right)
        if len(facts) > 1 and all(fact.name == "pressure" for fact in facts):
            for fact in facts:
                page.undo(fact)
                page.take(top - 1, fact.cells)
                page.rows[top - 1][fact.area.left] = f"{fact.value} {fact.label.unit}"
        elif facts:
            break
        cells = page.between(top - 1, left, right)
        if not cells or any(is_number(cell) or ":" in cell for cell in cells.values()):
            break
        if len(cells) == 1 and _is_title(page, top - 1, *next(iter(cells.items())), left, right):
            break
        top -= 1
        rows = {top: cells} | rows
    return rows


def _is_title(page: Page, row: int, column: int, cell: str, left: int, right: int) -> bool:
    spans = any(area[:2] == (row, column) and column <= left and area.right >= right for area in page.merged)
    return spans or len(cell.split()) > 5 or (column == left and (len(cell.split()) > 1 or is_condition(cell)))


def _split(page: Page, rows: dict[int, Cells]) -> list[Block]:
    """The tables under one stretch of header."""
    labels = read_header(page, rows)
    headings = {column: found.name for column, label in labels.items() if (found := page.claim(label))}
    if len(headings) < 2 and not {"plug", *ELECTRICAL}.intersection(headings.values()):
        return []
    starts = [min(labels), *_cuts(page, labels, headings), max(labels) + 1]
    blocks = []
    for start, end in itertools.pairwise(starts):
        own = {column: label for column, label in labels.items() if start <= column < end}
        known = {column: name for column, name in headings.items() if column in own}
        blocks.append(Block(min(rows), min(own), max(own), own, known))
    return blocks


def _cuts(page: Page, labels: dict[int, Label], headings: dict[int, str]) -> Iterator[int]:
    """The columns at which another table starts: where the header repeats, or steps stand apart from stresses."""
    known, start = list(headings), min(labels)
    in_a_plug = any(fact.name == "plug" for fact in page.every_fact())
    for k, column in enumerate(known):
        before = [at for at in known[:k] if at >= start]
        had, coming = {headings[at] for at in before}, {headings[at] for at in known[k:]}
        if len(had) < 2 or len(coming) < 2:
            continue
        gap = max((at for at in range(before[-1] + 1, column) if at not in labels), default=None)
        stems = [key(labels[at].stem) for at in (*before[:2], *known[k : k + 2])]
        repeated = stems[0] == stems[2] and (stems[1] == stems[3] or headings[column] == "plug")
        listed = gap is not None and headings[column] == "plug" and "plug" in had
        one_each = {"sw" in had, "sw" in coming} == {True, False} and "plug" not in had | coming
        of_stress = coming if "sw" in had else had
        apart = gap is not None and in_a_plug and one_each and "pressure" in of_stress and bool({"f", "ro"} & of_stress)
        one_list = list(headings.values()).count("plug") == 1
        if (repeated and not one_list) or listed or (apart and not {"ri", "rt"} & of_stress):
            start = gap + 1 if gap is not None else max(before[-1] + 1, column - (before[0] - start))
            yield start


def _fill(page: Page, block: Block, below: Sequence[int]) -> None:
    """Give a block the rows below its header, as far as the next one."""
    measured, plugs = block.measured(), block.columns("plug")
    asides: list[int] = []
    ended = False  # by averages or by notes: only a row that names its plug goes on from there
    among_labels = False  # those of the next plug
    for row in below:
        among_labels |= any(fact.name == "plug" and not plugs for fact in page.facts_between(row, 0, block.right))
        among_labels &= not any(map(is_number, page.between(row, block.left, block.left).values()))
        if not among_labels:
            _undo_false_facts(page, block, row, measured)
        facts = page.facts_between(row, block.left, block.right)
        if not block.rows and not facts:
            _widen(page, block, row)
        cells = page.between(row, block.left, block.right)
        numbers = {column for column, cell in cells.items() if not is_text(cell)}
        named = any(column in cells for column in plugs)
        if any(fact.name in ("plug", "pressure") for fact in facts):
            ended = False
        if not cells:
            continue
        if _COMMENT.match(next(iter(cells.values()))) and not any(map(is_number, cells.values())):
            if _is_header(page, cells, measured):
                return
            block.remarks.append(row)
        elif _is_summary(page, block, row, cells):
            block.summaries[row], ended = cells, True
        elif not any(map(is_number, cells.values())) and not _names_a_plug(page, block, row, cells):
            if _is_header(page, cells, measured):
                return
            ended |= bool(block.rows) and len(asides) > 0 and row - 1 not in block.rows
            asides.append(row)
        elif _is_unknown_label(cells, measured, plugs) or (among_labels and len(numbers & measured) < 2):
            asides.append(row)
        elif (ended and not named) or ((ended or asides) and not _is_full(cells, numbers, measured, plugs)):
            if len(numbers & measured) > 1:
                block.strays.append(row)
        else:
            block.remarks += asides
            block.rows[row], asides, ended, among_labels = cells, [], False, False
    return


def _widen(page: Page, block: Block, row: int) -> None:
    """Take in a column of names that has no header, to the left of a table's first row."""
    leftmost = not page.between(block.top, 0, block.left - 1)
    if leftmost and page.between(row, block.left, block.right) and is_name(page.at(row, block.left - 1)):
        block.left -= 1


def _undo_false_facts(page: Page, block: Block, row: int, measured: set[int]) -> None:
    """A word before a row's first measurement is no label of it."""
    for fact in page.facts_between(row, block.left, block.right):
        others = [column for column, cell in page.between(row, block.left, block.right).items() if is_number(cell)]
        beside = fact.area.left < block.left
        in_text_column = fact.bare and fact.area.left not in measured and fact.area.left in block.labels
        if (beside or in_text_column) and fact.area.right in block.labels and measured.intersection(others):
            page.undo(fact)


def _is_summary(page: Page, block: Block, row: int, cells: Cells) -> bool:
    """Whether a row holds averages or the like. A word that the next or the last row has too is a plug's name."""
    for column, cell in cells.items():
        if is_number(cell) or (block.headings.get(column) == "plug" and is_name(cell)):
            return False
        if _SUMMARY.fullmatch(cell) and page.heading(f"{cell} {page.at(row + 1, column)}") != "sw":
            return cell not in (page.at(row - 1, column), page.at(row + 1, column))
    return False


def _names_a_plug(page: Page, block: Block, row: int, cells: Cells) -> bool:
    """Whether a row without numbers is a plug's: one that has no results, or has them in the rows below."""
    column = next((column for column in block.columns("plug") if column in cells), None)
    if column is None or any(page.heading(cell) for cell in cells.values() if len(cell) > 1):
        return not any(map(is_text, cells.values())) and len(cells) > 1 and row - 1 in block.rows
    following = page.between(row + 1, block.left, block.right)
    steps_follow = column not in following and any(map(is_number, following.values()))
    lacks_results = len(cells) > 1 and all(not is_text(cell) for at, cell in cells.items() if at != column)
    wordy = len(cells[column]) < 25 and cells[column][0].isalnum() and not is_condition(cells[column])
    return is_name(cells[column]) or (wordy and (steps_follow or lacks_results))


def _is_header(page: Page, cells: Cells, measured: set[int]) -> bool:
    texts = {column: cell for column, cell in cells.items() if is_text(cell) and not re.match(REMARK, cell)}
    if len(texts) < 2:
        return False
    if any(page.heading(cell) for cell in texts.values()):
        return True
    return bool(measured.intersection(texts)) and not any(":" in cell or cell[0] in "#*" for cell in texts.values())


def _is_unknown_label(cells: Cells, measured: set[int], plugs: Sequence[int]) -> bool:
    """Whether a row with a number is a label and its value, as "Grain density" and 2.65 are."""
    column, cell = next(iter(cells.items()))
    if cell.endswith((":", "=")):
        return True
    wordy = is_text(cell) and not cell[0].isdigit() and not re.match(REMARK, cell) and not is_condition(cell)
    return wordy and column in measured and not any(at < column for at in plugs) and len(cell) > 2


def _is_full(cells: Cells, numbers: set[int], measured: set[int], plugs: Sequence[int]) -> bool:
    """Whether a row is plainly one of a table's own, so that the table goes on after an interruption."""
    return len(numbers & measured) >= min(2, len(measured)) or any(is_name(cells.get(at, "")) for at in plugs)
