"""The header of one block of a laboratory's sheet: words split over rows, under bands that span several columns."""

import itertools
import re
from collections.abc import Sequence

from ...physics import units
from ..headers import Label, is_unit, key, read_label
from .headings import ELECTRICAL, Match, can_be_under, cycle_in, heading, is_condition
from .page import Cells, Page

_VAGUE = ("saturation", "sat", "resistivity", "pressure", "length", "no", "id", "name", "temperature", "temp")
"""Names that mean another thing after another word, as "Pressure" does after "Capillary"."""
_OTHER_THING = re.compile(
    r"(?i)\b(calc\w*|predicted|fitted|model\w*|error|log|ln|irreducible|residual|capillary|mercury|delta|change)\b"
)


def read_header(page: Page, rows: dict[int, Cells]) -> dict[int, Label]:
    """Each column's label, from the cells of the header's rows."""
    rows = {row: dict(cells) for row, cells in rows.items()}
    columns = sorted({column for cells in rows.values() for column in cells})
    in_unit_row = [k > 0 and _is_unit_row(cells) for k, cells in enumerate(rows.values())]
    for row, cells in rows.items():
        lower = [other for below, other in rows.items() if below > row]
        names = {column: " ".join(other[column] for other in lower if column in other) for column in columns}
        rows[row] = _merged(page, row, cells, columns[-1]) or _banded(page, cells, names) or cells
    columns = sorted({column for cells in rows.values() for column in cells})
    stacks = {column: [cells.get(column, "") for cells in rows.values()] for column in columns}
    for left, column in itertools.pairwise(columns):
        stacks[column] = _completed(page, stacks[column], stacks[left], in_unit_row)
    starts = {column: _name_start(page, stack, in_unit_row) for column, stack in stacks.items()}
    usual = min((start for start in starts.values() if start is not None), default=0)
    labels = {}
    for column, stack in stacks.items():
        start = starts[column]
        labels[column] = _label(stack, usual if start is None else start, in_unit_row)
    claimed = {found.name for label in labels.values() if (found := page.claim(label))}
    for column, stack in stacks.items():
        if starts[column] is None and in_unit_row[-1] and stack[-1].islower() and " " not in stack[-1]:
            label = read_label(" ".join(stack[usual:-1]).strip(), stack[-1])  # a unit that we do not know
            if (found := page.claim(label)) and found.name not in claimed and key(label.stem) not in _VAGUE:
                labels[column] = label
    return labels


def _is_unit_row(cells: Cells) -> bool:
    stated = sum(is_unit(cell) or units.is_blank(cell) for cell in cells.values())
    return 3 * stated >= len(cells)


def _merged(page: Page, row: int, cells: Cells, right: int) -> Cells | None:
    """A row with each merged cell written over all its columns, if it has any that span several."""
    areas = [area for area in page.merged if area.top == row and area.left in cells and area.right > area.left]
    spread = {column: cells[area.left] for area in areas for column in range(area.left, min(area.right, right) + 1)}
    return spread | cells if areas else None


def _banded(page: Page, cells: Cells, names: Cells) -> Cells | None:
    """A row of conditions such as "Ambient" and "5000 psi", each written over the columns that it stands for.

    Text has no merged cells, so the reach of a band follows from the next one, and from how the `names` below repeat.
    """
    conditions = {column: cell for column, cell in cells.items() if is_condition(cell)}
    bands = sorted(k for k, cell in conditions.items() if page.heading(f"{cell} {names.get(k, '')}") != "pressure")
    if not bands or not all(names.get(column) for column in bands):
        return None
    if len(bands) == 1:
        first_word = len(cells[bands[0]].split()) == 1 and not cycle_in(cells[bands[0]])  # as in "Ambient porosity"
        if first_word or any(column > bands[0] for column in cells):
            return None
        return _reach(page, cells[bands[0]], [column for column in names if column > bands[0]], names) | cells
    width, shift = bands[1] - bands[0], 0
    while shift + 1 < width and names.get(bands[0] - shift - 1, "") == names.get(bands[1] - shift - 1) != "":
        shift += 1
    starts = [band - shift for band in bands]
    ends = [*starts[1:], 2 * starts[-1] - starts[-2]]
    spread = Cells()
    for band, start, end in zip(bands, starts, ends, strict=True):
        end = min([end, *(column for column in cells if column > band)])
        spread |= _reach(page, cells[band], [column for column in range(start, end) if names.get(column)], names)
    return spread | cells


def _reach(page: Page, band: str, columns: Sequence[int], names: Cells) -> Cells:
    """A band over some columns, as far as it can apply to them."""
    return dict.fromkeys(itertools.takewhile(lambda k: can_be_under(band, page.heading(names[k])), columns), band)


def _completed(page: Page, stack: list[str], left: list[str], in_unit_row: Sequence[bool]) -> list[str]:
    """A column headed only "800 psi" or "Corrected", with the name that stands above its neighbour's."""
    first = next(k for k, cell in enumerate(stack) if cell)
    own = page.claim(_label(stack, 0, in_unit_row))
    if not any(left[:first]) or (own and not is_condition(stack[first])):
        return stack
    joined = left[:first] + stack[first:]
    label = _label(joined, 0, in_unit_row)
    found = page.claim(label)
    if found is None or found.match == Match.OPENED or found.name in ("plug", "pressure"):
        return stack
    suits = not units.is_known(label.unit) or units.find(label.unit, heading(found.name).quantity)
    return joined if suits else stack


def _name_start(page: Page, stack: Sequence[str], in_unit_row: Sequence[bool]) -> int | None:
    """The row at which a column's own name starts, below any title or band. None if it has no known name."""
    filled = [k for k, cell in enumerate(stack) if cell]
    opened = None
    for before, start in zip([None, *filled], filled, strict=False):
        label = _label(stack, start, in_unit_row)
        if before is not None:
            dropped = stack[before]
            changes_it = key(label.stem) in _VAGUE and not page.heading(dropped) and len(dropped.split()) < 3
            if changes_it or (_OTHER_THING.search(dropped) and len(dropped.split()) < 3):
                break
            is_symbol = len(key(stack[start])) == 1 and page.heading(dropped) in (*ELECTRICAL, "m", "n")
            if units.is_known(stack[start]) and not is_symbol and (in_unit_row[start] or len(dropped.split()) < 3):
                break
        found = page.claim(label)
        if found and found.name in ELECTRICAL and start != filled[-1] and _is_under_a_title(page, stack, label):
            continue
        if found and found.match != Match.OPENED:
            return start
        if found:
            opened = start
    return opened


def _is_under_a_title(page: Page, stack: Sequence[str], label: Label) -> bool:
    """Whether "Formation factor" is only the test's title, as it is above "Sample" or "NOB (psi)"."""
    return bool(units.find(label.unit, "pressure")) or page.heading(" ".join(filter(None, stack)).split()[-1]) == "plug"


def _label(stack: Sequence[str], start: int, in_unit_row: Sequence[bool]) -> Label:
    """The label of a column whose name starts at a row. Of the rows above, only conditions are kept."""
    names: list[str] = []
    unit = ""
    for cell, among_units in zip(stack[start:], in_unit_row[start:], strict=True):
        if cell and names and not unit and _states_unit(cell, names, among_units):
            unit = cell
        elif cell:
            names.append(cell)
    conditions = [cell for cell in stack[:start] if is_condition(cell)]
    for cell in stack[:start]:
        if cell not in conditions:
            conditions += read_label(cell).qualifiers
    while len(names) > 1 and is_condition(names[0]) and read_label(f"x {names[0]}").qualifiers:
        conditions.append(names.pop(0))
    header = " ".join(" ".join([*names, *conditions, *read_label("x", unit).qualifiers]).split())
    return read_label(header, unit)


def _states_unit(cell: str, names: Sequence[str], among_units: bool) -> bool:
    """Whether a cell is the unit of the names above it, and does not go on with them."""
    if key(cell) in ("m", "f") and not re.search(r"(?i)depth|length|diam|temp", " ".join(names)):
        return False
    if units.is_known(read_label("x", cell).unit) and (units.is_known(cell) or re.match(r"[(\[]|.*(@|\bat\b)", cell)):
        return not read_label(cell).qualifiers or bool(read_label("x", cell).unit)
    return among_units and (units.is_blank(cell) or bool(re.fullmatch(r"[(\[].*[)\]]|\S*(/|ohm|ppm)\S*", cell)))
