"""What the lines above a table's header say of it: its well, its unit of depth, and the height of its datum."""

import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from ..physics import units
from .grids import Row
from .headers import key
from .roles import is_vertical
from .well_names import is_placeholder

_LENGTH = r"(m|ft|usft|ftus|f[eo]{2}t|met(?:er|re)s?)"
_UNITS = re.compile(
    rf"(?i)(?:\b(?:depths?|md)\b[^:\d]*?\b(?:in|units?)|^\W*units?(?: (?:in|of) (?:depth|length))?)\W+{_LENGTH}\b"
)
_NAMES = ("wellborename", "wellbore", "borehole", "wellname", "well")
_UWIS = re.compile(r"(uwi|api|apiuwi|uwiapi)(no|number)?")
_DATUM = re.compile(
    r"(well|depth|vertical)?(datum|r?kb|ekb|kellybushing|rt|rotarytable|df|derrickfloor|tvdreference)"
    r"(elev\w*|height|[a-z]*msl)?|elev(ation)?(of)?(r?kb|rt|df|datum)"
)
_HEIGHT = re.compile(rf"(?i)(?:^|[@\s])([-+]?\d+(?:[.,]\d+)?)\s*\(?(?:{_LENGTH}\b|$)")


class Title(NamedTuple):
    """Each is blank, or None, unless a line states it."""

    well: str = ""
    uwi: str = ""
    unit: str = ""
    datum: float | None = None
    """The height above the sea at which measured depth is zero."""
    datum_unit: str = ""


def _items(row: Row) -> list[tuple[str, str]]:
    """A line's labels and values. It may hold several, as "Well: A-1   Field: Alder" does."""
    line = "  ".join(cell.strip() for cell in row if cell.strip()).lstrip("#* ")
    pieces = re.split(r"\s*[:=]\s*|\s{2,}", line)
    return list(itertools.pairwise(pieces))


def says_vertical(rows: Iterable[Row]) -> bool:
    """Whether a line above a header calls the depths vertical. One that gives a depth speaks only of that."""
    lines = (" ".join(row).casefold() for row in rows)
    return any("depth" in line and not re.search(r"\d{3}", line) and is_vertical("", line) for line in lines)


def _spelling(unit: str) -> str:
    return "ft" if unit.lower() == "usft" else unit if units.find(unit, "length") else ""


def read_title(rows: Iterable[Row]) -> Title:
    """Read the rows above a header.

    >>> read_title([["# WELL NAME:  A-1"], ["# WELL DATUM (KB, Kelly bushing, from MSL): 25.0 (m)"]])
    Title(well='A-1', uwi='', unit='', datum=25.0, datum_unit='m')
    """
    rows = list(rows)
    items = [item for row in rows for item in _items(row)]
    names = {key(label): value for label, value in reversed(items) if not is_placeholder(value)}
    well = next((names[label] for label in _NAMES if label in names), "")
    if "wellbore" in names and re.fullmatch(r"(?i)oh|original hole|wellbore\W*1|main\w*", well):
        well = names.get("wellname") or names.get("well", "")
    uwi = next((value for label, value in names.items() if _UWIS.fullmatch(label) and re.search(r"\d", value)), "")
    unit = next((found[1] for row in rows if (found := _UNITS.search(" ".join(row)))), "")
    for label, value in items:
        bare = re.sub(r"[(\[].*[)\]]", "", label)
        if _DATUM.fullmatch(key(bare)) and (found := _HEIGHT.search(value.rpartition("@")[2].strip())):
            beside = re.search(rf"(?i)[(\[]{_LENGTH}\b", label)
            own = found[2] or (beside[1] if beside else "")
            return Title(well, uwi, _spelling(unit), float(found[1].replace(",", ".")), _spelling(own))
    return Title(well, uwi, _spelling(unit))
