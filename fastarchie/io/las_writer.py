"""Writing LAS 2.0, as the Canadian Well Logging Society's update of 2014 has it: ASCII, CR LF and no exponents.

lasio's writer takes longer over a header than all the rest of a small well's export, so the lines are made here.
"""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from .las_numbers import Numbers
from .log import Item, Log, distinct
from .store import Place, atomic

_REQUIRED = {
    "COMP": "Company",
    "WELL": "Well",
    "FLD": "Field",
    "LOC": "Location",
    "PROV": "Province",
    "CNTY": "County",
    "STAT": "State",
    "CTRY": "Country",
    "SRVC": "Service company",
    "DATE": "Log date",
    "UWI": "Unique well ID",
    "API": "API number",
}
"""The lines that the well section must have after its range, blank or not."""
_SYMBOLS = str.maketrans(
    {"°": "deg", "º": "deg", "µ": "u", "μ": "u", "Ω": "ohm", "\u2126": "ohm", "·": ".", "⋅": ".", "×": "x", "²": "2"}
    | {"³": "3", "±": "+/-", "–": "-", "—": "-", "−": "-", "‘": "'", "’": "'", "′": "'", "“": '"', "”": '"', "″": '"'}
    | {"\u00a0": " ", "φ": "phi", "ρ": "rho", "Δ": "delta"}
)
_LETTERS = str.maketrans({"ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "ß": "ss", "ł": "l", "Ł": "L", "ı": "i"})


@functools.lru_cache(maxsize=1 << 12)
def las_name(name: str) -> str:
    """A name without what LAS forbids in a mnemonic."""
    return re.sub(r"[\s.:{}\[\]|#~\x00-\x1f\x7f]+", "_", name).strip("_") or "CURVE"


def write_las(
    path: Place,
    log: Log,
    descriptions: Mapping[str, str],
    *,
    digits: Sequence[int] | None = None,
    staging: Place | None = None,
) -> None:
    """Write a log of numeric curves. `descriptions` go with its parameters, and `digits` is as `Numbers` has it."""
    numbers = Numbers([curve.numbers for curve in log.curves], digits)
    sections = {
        "~Version": [Item("VERS", "", "2.0", "CWLS log ASCII standard"), Item("WRAP", "", "NO", "One line a depth")],
        "~Well": list(_well_items(log, numbers)),
        "~Curve": _curve_items(log),
        "~Parameter": [
            Item(name, unit, value, descriptions.get(name, "")) for name, (value, unit) in log.parameters.items()
        ],
    }
    with atomic(path, staging) as temporary, temporary.open("wb") as file:
        file.write(_header(sections))
        file.writelines(numbers.blocks())


def _well_items(log: Log, numbers: Numbers) -> Iterator[Item]:
    unit = log.curves[0].unit
    start, stop, step = numbers.index_range()
    yield Item("STRT", unit, start, "First depth")
    yield Item("STOP", unit, stop, "Last depth")
    yield Item("STEP", unit, step, "Step")
    yield Item("NULL", "", str(numbers.null), "Null value")
    names = {"WELL": log.well, "UWI": log.uwi}
    for name, description in _REQUIRED.items():
        own = log.header.get(name)
        if own is None:
            yield Item(name, "", names.get(name, ""), description)
        else:
            yield own if own.description else own._replace(description=description)
    yield from (item for name, item in log.header.items() if name not in _REQUIRED)


def _curve_items(log: Log) -> list[Item]:
    names = _distinct_names(tuple(curve.name for curve in log.curves))
    return [Item(name, curve.unit, "", curve.description) for name, curve in zip(names, log.curves, strict=True)]


@functools.lru_cache(maxsize=256)
def _distinct_names(names: tuple[str, ...]) -> list[str]:
    return distinct(map(las_name, names))


def _header(sections: Mapping[str, Sequence[Item]]) -> bytes:
    """ASCII, unless a name needs more. Then it is UTF-8 with a mark, without which readers assume a code page."""
    text = _text(sections, in_ascii=True)
    if text.isascii():
        return text.encode("ascii")
    return _text(sections, in_ascii=False).encode("utf-8-sig", errors="replace")


def _text(sections: Mapping[str, Sequence[Item]], *, in_ascii: bool) -> str:
    lines = []
    for title, items in sections.items():
        if items:
            lines.append(title)
            lines += map(_line, items, itertools.repeat(in_ascii))
    return "\r\n".join([*lines, "~ASCII", ""])


@functools.lru_cache(maxsize=1 << 12)  # the wells of a field share most of their lines
def _line(item: Item, in_ascii: bool) -> str:
    """A header's line. Its value may hold colons, since the last one ends it."""
    value = _one_line(item.value)
    is_name = item.name in ("WELL", "UWI") or item.name.startswith("ZONE")
    if in_ascii and not is_name and not value.isascii():
        value = value.translate(_SYMBOLS)
    before, after = _around_value(item.name, item.unit, item.description, in_ascii)
    return f"{before} {value:<24} {after}"


@functools.lru_cache(maxsize=1 << 12)
def _around_value(name: str, unit: str, description: str, in_ascii: bool) -> tuple[str, str]:
    unit = re.sub(r"[\s:]", "", _one_line(unit).translate(_SYMBOLS))
    description = _one_line(description)
    if in_ascii:
        description = _folded(description)
    return f"{las_name(name):<10}.{unit:<8}", f": {description.replace(':', ';')}".rstrip()


def _one_line(text: str) -> str:
    if text.isprintable():
        return text.strip()
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text).strip()


def _folded(text: str) -> str:
    """The nearest ASCII.

    >>> _folded("Résistivité (Ω·m) at 20 °C")
    'Resistivite (ohm.m) at 20 degC'
    """
    parts = unicodedata.normalize("NFKD", text.translate(_SYMBOLS).translate(_LETTERS))
    return "".join(part for part in parts if not unicodedata.combining(part)).encode("ascii", "replace").decode()
