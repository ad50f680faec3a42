"""The labelled values of a laboratory's sheet: "Rw = 0.1 ohm-m at 25 °C", or "Porosity" with 0.21 in the next cell."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ...physics import units
from ..headers import Label, key, read_label
from ..workbooks import Area
from .headings import Match, heading, is_condition, stress_in
from .page import Cells, Fact, Page, is_name, is_number, is_text

_OF_STEPS = ("sw", "so", "rt", "ri", "rt_rw")
"""These head columns, and are never labels."""
_REACH = 6
"""How many columns a long label may run over before its value."""
_AMOUNT = re.compile(r"([-+−<]?(?:\d[\d.,]*\d|\d|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_PLUG = re.compile(
    r"(?i)((?:core )?(?:sample|plug|specimen)(?: (?:no|nr|number|id)\b\.?)?)[ #]+(\S+?)(?:[,;(]|\s[-(]|$)"
)
_UNSEPARATED = re.compile(r"(.*[^\W\d_][.,)]*)\s+(\d+\.\d+.*)")
_CLAUSE = re.compile(r"[,;]\s+|\(|\s{2,}|\n|\s[-–]\s")
_DANGLING = re.compile(r"(?i)(@|\bat)$")


@dataclass
class _Above:
    """What the rows above say of the row in hand."""

    listing: set[int] = field(default_factory=set)
    """The columns that list plugs, in which "Plug 1" is a name and no label."""
    headed: set[int] = field(default_factory=set)
    """The columns under a table's header."""
    across: Cells = field(default_factory=dict)
    """Where each label has a value in each of several columns: their stresses, or "" where they are plugs."""


def take_facts(page: Page) -> None:
    """Turn a page's labels and their values into facts."""
    above = _Above()
    for row in sorted(page.rows):
        if row - 1 not in page.rows:
            above.headed, above.across = set(), {}
        for column, cell in list(page.rows[row].items()):
            if column in page.rows[row] and not is_number(cell):
                for fact in _facts_at(page, row, column, above):
                    page.add(fact)
        _remember(page, row, above)
    if not any(fact.name == "plug" for fact in page.every_fact()):
        for fact in list(_captions(page)):
            page.add(fact)


def _remember(page: Page, row: int, above: _Above) -> None:
    cells = page.rows[row]
    plugs = [fact.area.right for fact in page.facts.get(row, ()) if fact.name == "plug"]
    stresses = {column: cell for column, cell in cells.items() if is_condition(cell) and stress_in(cell)}
    if len(plugs) > 1:
        above.across = dict.fromkeys(plugs, "")
    elif len(stresses) > 1:
        above.across = stresses
    if not any(map(is_number, cells.values())):
        headings = {column: name for column, cell in cells.items() if (name := page.heading(cell))}
        above.headed.update(headings)
        if len(cells) > 1:
            above.listing.update(column for column, name in headings.items() if name == "plug")


def _facts_at(page: Page, row: int, column: int, above: _Above) -> list[Fact]:
    """The facts that start at a cell."""
    cell = page.at(row, column)
    area, own = Area(row, column, row, column), {column: cell}
    facts = [_fact(page, name, value, area) for name, value in _pairs(page, cell, listed=column in above.listing)]
    if found := [replace(fact, cells=own) for fact in facts if fact]:
        return [_with_tail(page, found[0])] if len(found) == 1 else found
    name = _heading(page, cell)
    return _with_values_beside(page, row, column, name, above) if name else []


def _heading(page: Page, text: str) -> str | None:
    """The heading that a label names."""
    text = text.strip(" :=")
    found = page.claim(read_label(text)) if 0 < len(text) < 120 and not _DANGLING.search(text) else None
    if found is None or found.name in _OF_STEPS:
        return None
    vague = found.name == "plug" and key(text) in ("name", "no", "samples") and key(text) not in page.named
    return None if vague or (found.match == Match.OPENED and len(text.split()) > 4) else found.name


def _pairs(page: Page, cell: str, *, listed: bool) -> Iterator[tuple[str, str]]:
    """The labels and values within one cell, as in "Sample 12, Depth: 1000 m"."""
    pieces = re.split(r"[:=]", cell)
    if not listed and (plug := _PLUG.match(cell)) and is_name(plug[2]):
        yield plug[1], plug[2]
    if len(pieces) == 1 and (found := _UNSEPARATED.fullmatch(cell)) and _heading(page, found[1]) in ("rw", "depth"):
        yield found[1], found[2]
    starts = [_label_start(page, piece, first=k == 0) for k, piece in enumerate(pieces[:-1])]
    for k, start in enumerate(starts):
        end = starts[k + 1] if k + 1 < len(starts) else None
        if start is not None and (value := pieces[k + 1][:end].strip(" ,;(")):
            yield pieces[k][start:].strip(), value


def _label_start(page: Page, piece: str, *, first: bool) -> int | None:
    """Where the label begins in the text before a colon. Unless it is the `first`, that starts with a value."""
    starts = {clause.end() for clause in _CLAUSE.finditer(piece)}
    if first:
        starts.add(0)
    else:
        tokens = enumerate(re.finditer(r"(\S+)\s+", piece))
        starts.update(token.end() for k, token in tokens if k == 0 or is_name(token[1]) or units.is_known(token[1]))
    return next((start for start in sorted(starts) if _heading(page, piece[start:])), None)


def _fact(page: Page, text: str, value: str, area: Area) -> Fact | None:
    """A fact, if the value is one that the label can have."""
    text, value = " ".join(text.strip(" :=").split()), value.lstrip(" :=")
    name = _heading(page, text)
    if name is None or not value:
        return None
    if heading(name).quantity == "text":
        return Fact(name, read_label(text), _CLAUSE.split(value)[0].strip() or value, area)
    if name == "pressure" and value.casefold().startswith("amb"):
        return Fact(name, read_label(text), "0", area)
    amount = _AMOUNT.fullmatch(value)
    if amount is None or re.match(r"[-–/^×x*]\s*[\w(]|[φøØΦ]|(?i:phi|por|to |and )|,\s\d", amount[2]):
        return None  # a range, a list or an equation
    return Fact(name, _qualified(text, name, amount[2]), amount[1], area)


def _qualified(text: str, name: str, tail: str) -> Label:
    """A label, with the unit and the conditions that follow its value."""
    conditions = read_label("x", tail).qualifiers
    return read_label(" ".join([text, *conditions]), _unit(name, tail))


def _unit(name: str, text: str) -> str:
    """The unit that a text starts with, if it is one of the heading's."""
    tokens = re.split(r"[\s@]+", text.strip())
    starts = (" ".join(tokens[:count]).strip(",;()") for count in (3, 2, 1))
    return next((start for start in starts if units.find(start, heading(name).quantity)), "")


def _with_tail(page: Page, fact: Fact) -> Fact:
    """A fact with the cells after it that give its unit and its temperature."""
    row, tail = fact.area.top, Cells()
    for column, cell in page.between(row, fact.area.right + 1, fact.area.right + _REACH).items():
        before = " ".join(tail.values())
        degrees = units.find(cell, "temperature") and re.search(r"(?i)(@|at) ?[\d.]+$", before)
        in_header = any(page.heading(page.at(row - step, column)) for step in (1, 2))
        own_unit = not (tail or in_header or re.search("[:=]", cell)) and _unit(fact.name, cell)
        if not (own_unit or degrees or _DANGLING.search(before) or re.match(r"(?i)@|at\b", cell)):
            break
        tail[column] = cell
    if not tail or heading(fact.name).quantity == "text":
        return fact
    label = _qualified(fact.label.header, fact.name, " ".join(tail.values()))
    label = label._replace(unit=fact.label.unit if units.is_known(fact.label.unit) else label.unit)
    return replace(fact, label=label, cells=fact.cells | tail)


def _with_values_beside(page: Page, row: int, column: int, name: str, above: _Above) -> list[Fact]:
    """The facts of a label whose value is in another cell: one, or one for each column of plugs or of stresses."""
    cells, value_at = {column: page.at(row, column)}, None
    for at, cell in page.between(row, column + 1, column + _REACH).items():
        symbol = name != "plug" and page.heading(cell) == name
        if not (cell in (":", "=") or symbol or (is_text(cell) and _unit(name, cell) == cell.strip("()"))):
            value_at = at
            break
        cells[at] = cell
    if value_at is None:
        return []
    text, value = " ".join(cell.strip(":=") for cell in cells.values()), page.at(row, value_at)
    bare = not any(re.search("^[:=]|[:=]$", cell) for cell in (*cells.values(), value))
    fact = _fact(page, text, value, Area(row, column, row, value_at))
    if fact is None or not _is_plausible(page, fact, bare, above):
        return []
    if others := _across(page, replace(fact, cells=cells), text, above):
        return others
    return [_with_tail(page, replace(fact, cells=cells | {value_at: value}, bare=bare))]


def _is_plausible(page: Page, fact: Fact, bare: bool, above: _Above) -> bool:
    """Whether a name with a cell beside it is a label and its value, and not part of a header or a row of data."""
    row, column, _, value_at = fact.area
    value, under = page.at(row, value_at), page.at(row + 1, column)
    if heading(fact.name).quantity == "text":
        return _is_plausible_name(page, fact, bare)
    if not bare:
        return True
    if is_condition(value) and fact.name != "pressure":
        return False
    if len(page.at(row, column)) <= 2 and column in above.listing and key(fact.label.stem) != "rw":
        return False
    if page.heading(page.at(row, column - 1)) and column - 1 not in above.listing:
        return False
    if value_at > column + 1 and is_number(page.at(row, value_at + 1)) and value_at + 1 not in above.across:
        return False  # the row of a table that stands further right
    in_header = is_number(under) or (units.is_known(under) and not page.heading(under))
    return not in_header or (value_at == column + 1 and is_number(value))


def _is_plausible_name(page: Page, fact: Fact, bare: bool) -> bool:
    row, column, _, value_at = fact.area
    value = page.at(row, value_at)
    if page.heading(value) and len(value) > 1 and not value.startswith((":", "=")):
        return False
    if not bare:
        return not value.endswith(":")
    after = page.at(row, value_at + 1)
    among_names = page.heading(after) and not is_number(page.at(row, value_at + 2)) and ":" not in after
    if page.heading(value) and (among_names or page.heading(page.at(row, column - 1))):
        return False
    lower = (page.at(row + step, column) for step in (1, 2, 3))
    under = next((cell for cell in lower if cell and page.heading(cell) != "plug" and not units.is_known(cell)), "")
    if is_name(under) and not (page.heading(under) and is_name(value) and not value.isalpha()):
        return False  # it heads a column of names
    if page.heading(under) and len(under) == 1 and page.heading(value):
        return False
    if is_name(value) and not page.heading(value):
        return True
    in_stack = page.heading(under) and (len(value) == 1 or is_number(page.at(row + 1, value_at)))
    return bool(in_stack) or any(one.area.left == column and one.name != "plug" for one in page.facts.get(row - 1, ()))


def _across(page: Page, fact: Fact, text: str, above: _Above) -> list[Fact]:
    """A fact for each column, where a label's values run along its row."""
    row, column, _, value_at = fact.area
    following = page.between(row, value_at, value_at + 1000)
    if fact.name in ("plug", "pressure"):
        values = dict(itertools.takewhile(lambda item: is_name(item[1]) or is_condition(item[1]), following.items()))
        aligned = all(at not in above.headed and page.at(row + 1, at) for at in list(values)[:2])
        if len(values) < 2 or not aligned or (fact.name == "pressure" and not fact.label.unit):
            return []
        if fact.name == "pressure":
            above.across = {at: f"{cell} {fact.label.unit}" if is_number(cell) else cell for at, cell in values.items()}
            page.take(row, fact.cells | values)
            return [replace(fact, name="stresses", cells={})]  # no heading: they went into the labels below
        conditions = dict.fromkeys(values, "")
    elif value_at in above.across and column < min(above.across):
        if any(map(is_text, page.between(row, value_at, max(above.across)).values())):
            return []  # each plug has a label of its own
        conditions = above.across
    else:
        return []
    facts = []
    for at, condition in conditions.items():
        area = Area(row, column if condition else at, row, at)
        if one := _fact(page, f"{text} {condition}", following.get(at, ""), area):
            facts.append(replace(one, cells=fact.cells | {at: following[at]}))
    return facts


def _captions(page: Page) -> Iterator[Fact]:
    """The names that stand alone above tables of steps, where nothing else names the plugs."""
    for row, cells in page.rows.items():
        headings = {column: page.heading(cell) for column, cell in cells.items() if not is_number(cell)}
        steps = [column for column, name in headings.items() if name == "sw"]
        if not steps or "plug" in headings.values():
            continue
        captions = page.rows.get(row - 1, {})
        wordy = len(steps) > 1 and len(set(captions.values())) == len(steps)
        if len(captions) == len(steps) and all(_is_caption(page, cell, wordy) for cell in captions.values()):
            for column, cell in captions.items():
                yield Fact("plug", read_label("Plug"), cell, Area(row - 1, column, row - 1, column), {column: cell})


def _is_caption(page: Page, cell: str, wordy: bool) -> bool:
    if re.match(r"(?i)(step|point|stage)\b", cell):
        return False
    return is_name(cell) or (wordy and len(cell) < 25 and not page.heading(cell) and not is_condition(cell))
