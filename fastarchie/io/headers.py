"""The one reader of tables' headers: which early rows hold one, and each column's words, qualifiers and unit."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..physics import units
from .grids import MAX_COLUMNS, Row, header_row

Reference = Literal["md", "tvd", "tvdss", "time", ""]
"""How a depth is reckoned: along the hole, vertically from the rig or from the sea, or as seismic time."""

_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[.]?([eE][-+]?\d+)? ?%?")
_BRACKETS = str.maketrans("（）［］％", "()[]%")
_BRACKETED = re.compile(r"(.*?\S)[ _]*[(\[]([^()\[\]]*)[)\]]\*?")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?i:(?<=[^\W_])(?<!ss)(?=tvd|twt))")
_TALLEST = 4
"""The most rows that a column's name is split over."""
_SAMPLED_ROWS = 12
"""How many rows below a header are looked at, to see which columns hold numbers."""

_AMOUNT = r"\d[\d,.]*\s*"
_PRESSURE = rf"{_AMOUNT}(?:psi[ga]?|bars?|[mk]pa)"
_QUALIFIER = re.compile(
    rf"(?i)(?:@|(?<![^\W_])at[\s_])\s*(?:{_PRESSURE}|{_AMOUNT}(?:[°º]|deg\.?)?\s*[CF]|{_AMOUNT}k?Hz"
    r"|amb(?:ient)?|nobp?|ncs|ob|(?:net )?overburden(?: pressure)?|(?:room|reservoir) (?:conditions|temp\w*))(?![^\W_])"
    rf"|(?<![^\W_])(?:{_PRESSURE}|ambient)(?![^\W_])"
)
_NOUNS = re.compile(
    "no|nr|number|id|name|depth|top|base|exponent|factor|index|saturation|porosity|permeability|resistivity"
    "|density|pressure|stress|volume|temperature"
)
"""Words that go on with a column's name, even in a row of units."""

_DEPTH_WORDS = frozenset({"depth", "dept", "md", "tvd", "top", "base", "bottom", "from", "to", "pick", "elevation"})
_REFERENCES: dict[Reference, re.Pattern[str]] = {
    "time": re.compile(r"twtt?|owt"),
    "tvdss": re.compile(r"tvdss|sstvd|tvdb?msl|tvdnap|tvdlat|subsea|ss|[ab]?msl|[ab]sl|nap|elevation"),
    "tvd": re.compile(r"tvd(b?r?kb|b?rt|df|gl)?|vertical"),
    "md": re.compile(r"md(b?r?kb|b?rt|df)?|measured|ahd?|ahb?(rt|df)"),
}
_DATUM = re.compile(r"b?r?kb|b?rt|b?df|gl|below|from|true|depth")
_LENGTH_WORDS = ("feet", "ft", "metres", "meters", "m")
_DEPTH_NOUNS = ("tvdss", "sstvd", "tvd", "md", "depth", "dept", "top", "base", "bottom", "thickness")
_DEPTH_DETAILS = ("measured", "true", "vertical", "subsea", "ss", "msl", "rkb", "kb", "brt", "rt", "below")
_DEPTH_SUBJECTS = ("from", "to", "btm", "bot", "gross", "pick", "zone", "formation")
_DEPTH_TERM = re.compile("|".join([*_DEPTH_NOUNS, *_DEPTH_DETAILS, *_DEPTH_SUBJECTS, *_LENGTH_WORDS]))
_GLUED_UNIT = re.compile(r"^(m|ft)(md\w*|tvd\w*|ss|msl|ah)$")


def words(text: str) -> list[str]:
    """The words of a header, in lower case."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def spaced(text: str) -> str:
    """A text with a space between the words that were run together, where their case or a TVD shows the seam.

    >>> spaced("lsuTopDepth"), spaced("HUGINTVDSS")
    ('lsu Top Depth', 'HUGIN TVDSS')
    """
    return _CAMEL_HUMP.sub(" ", text)


@functools.lru_cache(maxsize=1 << 12)
def key(text: str) -> str:
    """A header without case, spaces or punctuation."""
    return "".join(words(text))


class Label(NamedTuple):
    """A column's header, read."""

    header: str
    """As written, with its rows joined, less a row of units."""
    name: str
    """The header without a unit in brackets."""
    stem: str
    """The name without qualifiers, or a unit that trails it as in `Rw_ohmm`."""
    unit: str = ""
    words: tuple[str, ...] = ()
    """The stem's words in lower case. `lsuTopDepth` has three."""
    qualifiers: tuple[str, ...] = ()
    """The conditions of the measurement, as written: "at 800 psi", "@ 77 °F", "Ambient"."""
    reference: Reference = ""
    band: str = ""
    """What the rows above the names say over this column, or over the nearest to its left, as merged cells do."""


@functools.lru_cache(maxsize=1 << 14)
def read_label(header: str, below: str = "") -> Label:
    """Read a column's header, and the cell under it in a row of units.

    >>> label = read_label("Top Depth (m TVDSS)")
    >>> label.words, label.unit, label.reference
    (('top', 'depth'), 'm', 'tvdss')
    >>> label = read_label("Rw at 77 F", "ohm.m")
    >>> label.stem, label.qualifiers, label.unit
    ('Rw', ('at 77 F',), 'ohm.m')
    >>> labels = map(read_label, ["Porosity (%)", "Rw_ohmm", "GR[0]"])
    >>> [(label.name, label.stem, label.unit) for label in labels]
    [('Porosity', 'Porosity', '%'), ('Rw_ohmm', 'Rw', 'ohmm'), ('GR[0]', 'GR[0]', '')]
    >>> [(label.name, label.stem, label.unit) for label in map(read_label, ["Depth (MD)", "K (md)"])]
    [('Depth', 'Depth', ''), ('K', 'K', 'md')]
    """
    text = " ".join(header.translate(_BRACKETS).split()).lstrip("#").strip()
    qualifiers = tuple(_QUALIFIER.findall(f"{text} | {below}"))
    plain = _without_qualifiers(text) or text
    name, stem, unit = _split(plain)
    if plain != text and not text.endswith((")", "]")) and name == plain:
        name = text
    below = _without_qualifiers(below.translate(_BRACKETS).strip())
    if below and not (unit and units.is_blank(below)):
        bracketed = _BRACKETED.fullmatch(f"x {below}")
        unit = bracketed[2].strip() if bracketed else below
        if " " in unit and not bracketed and not _is_depth_unit(unit):
            unit = _split(f"x {below}")[2] or below
    parts = _depth_terms(stem) or tuple(words(spaced(stem)))
    if not unit and (within := _unit_within(stem)):
        parts = tuple(word for word in parts if word != within)
        stem, unit = " ".join(parts), within
    reference, length = _reference(parts, unit)
    if reference and key(unit) == "md" and stem != name:  # in DEPTH_MD, the MD is part of the name
        stem, parts = name, (*parts, "md")
    return Label(header, name, stem, length, parts, qualifiers, reference)


def _depth_terms(text: str) -> tuple[str, ...]:
    """The words of a header that speaks only of a depth, however they are run together, or else none."""
    terms = tuple(_DEPTH_TERM.findall(key(text)))
    is_whole = "".join(terms) == key(text)
    return terms if is_whole and not set(terms).isdisjoint(_DEPTH_NOUNS) else ()


def _unit_within(text: str) -> str:
    """The unit among the words of a depth's header, as in "TOPDEPTHFT" and "Depth ft below KB"."""
    found = [term for term in _depth_terms(text) if term in _LENGTH_WORDS]
    return found[0] if len(found) == 1 else ""


def _without_qualifiers(text: str) -> str:
    rest, count = _QUALIFIER.subn("", text)
    if not count:
        return text
    rest = re.sub(r"[(\[][\s,]*[)\]]", "", rest)
    rest = re.sub(r"[\s,]+(?=[)\]])", "", rest)
    return " ".join(rest.split()).strip(" ,_")


def _split(text: str) -> tuple[str, str, str]:
    """The name, stem and unit of a header that has no qualifiers."""
    if (found := _BRACKETED.fullmatch(text)) and not found[2].isdecimal():
        name, unit = found[1], found[2].strip()
        inner = _BRACKETED.fullmatch(name)
        if inner and _is_depth_unit(f"{inner[2]} {unit}"):  # Depth (MD) (m)
            return inner[1], inner[1], f"{inner[2]} {unit}"
        return name, name, unit
    for cut in re.finditer(r"(?<=[^\s_,])([\s_,]+|(?=%)|[./](?=\w))", text[:80]):
        if units.is_known(text[cut.end() :]):
            return text, text[: cut.start()], text[cut.end() :]
    return text, text, ""


def _unglued(parts: Sequence[str]) -> list[str]:
    """Words, with "mtvdss" as "m" and "tvdss"."""
    return [word for part in parts for word in _GLUED_UNIT.sub(r"\1 \2", part).split()]


def _says_whence(word: str) -> bool:
    """Whether a word says how a depth is reckoned, or from where."""
    return bool(_DATUM.fullmatch(word)) or any(pattern.fullmatch(word) for pattern in _REFERENCES.values())


def _is_depth_unit(text: str) -> bool:
    """Whether a text is a unit of length with a datum or a reference, as "m RKB" and "ftTVDSS" are."""
    parts = _unglued(words(text))
    rest = [word for word in parts if not _says_whence(word)]
    return len(parts) > len(rest) == 1 and units.find(rest[0], "length") is not None


def _reference(parts: Sequence[str], unit: str) -> tuple[Reference, str]:
    """How a header's depth is reckoned, and its unit without the words that say so."""
    in_name, in_unit = _unglued(parts), _unglued(words(unit))
    plainly = any(word in ("subsea", "sstvd", "twt") or word.startswith(("tvd", "mdrkb", "mdkb")) for word in in_name)
    if not (plainly or _DEPTH_WORDS.intersection(in_name) or _is_depth_unit(unit) or "tvd" in key(unit)):
        return "", unit
    rest = [word for word in in_unit if not _says_whence(word)]
    if len(rest) < len(in_unit):
        unit = " ".join(rest)
    for reference, pattern in _REFERENCES.items():
        if any(map(pattern.fullmatch, in_name + in_unit)):
            return reference, unit
    return "", unit


def count_known(known: Callable[[str], bool], row: Row) -> int:
    """How many of a row's cells are names that `known` recognises."""
    labels = [read_label(cell) for cell in row[:MAX_COLUMNS] if 0 < len(cell) < 120 and not _NUMBER.fullmatch(cell)]
    return len({(label.stem, label.unit) for label in labels if known(label.name) or known(label.stem)})


class Header(NamedTuple):
    """The header lies in the rows from `top` up to `start`, where the data begin."""

    top: int
    start: int
    labels: list[Label]


@dataclass
class _Stack:
    """The cells of one column's header, sorted by what they say."""

    name: str
    unit: str = ""
    qualifiers: list[str] = field(default_factory=list)

    def label(self, band: str) -> Label:
        label = read_label(self.name, self.unit)
        header = " ".join([self.name, *self.qualifiers, *_QUALIFIER.findall(self.unit)]).strip()
        qualifiers = (*label.qualifiers, *self.qualifiers, *_QUALIFIER.findall(band))
        return label._replace(header=header, qualifiers=tuple(dict.fromkeys(qualifiers)), band=band)


def find_header(head: list[Row], score: Callable[[Row], int]) -> Header:
    """Find the header among a table's first rows. `score` counts the names that it recognises in a row.

    The names are in the row that scores best, with the rows around it that complete them, as "Formation" does above
    "Factor". Rows of units and of qualifiers may follow, and bands may lie above.
    """
    best = header_row(head, score)
    spans = [(best, best + 1)] + [
        (top, top + height)
        for height in range(2, _TALLEST + 1)
        for top in range(max(0, best - height + 1), min(best, len(head) - height) + 1)
        if all(map(_is_wordy, head[top : top + height]))
    ]
    top, start = max(spans, key=lambda span: score(_stacked(head[span[0] : span[1]])))
    stacks = [_Stack(name) for name in _stacked(head[top:start])]
    for _ in range(_TALLEST):
        following = next((k for k in range(start, len(head)) if _filled(head[k])), len(head))
        if following == len(head) or not _continues_header(head, following, stacks, score):
            start = following
            break
        _add_row(stacks, head[following], score)
        start = following + 1
    bands = _bands(head, top, len(stacks))
    return Header(top, start, [stack.label(band) for stack, band in zip(stacks, bands, strict=True)])


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _is_wordy(row: Row) -> bool:
    cells = _filled(row)
    return len(cells) > 1 and not any(_NUMBER.fullmatch(cell) for cell in cells)


def _stacked(rows: list[Row]) -> Row:
    return [" ".join(" ".join(cells).split()) for cells in itertools.zip_longest(*rows, fillvalue="")]


def is_unit(cell: str) -> bool:
    """Whether a cell of a header is a unit, or ends in one in brackets."""
    cell = _without_qualifiers(cell)
    return units.is_known(cell) or _is_depth_unit(cell) or bool(re.search(r"[(\[].*[)\]]$", cell))


def _is_qualifier(cell: str) -> bool:
    return not _without_qualifiers(cell) or bool(re.match(r"(?i)at\s|@", cell))


def _holds_numbers(rows: list[Row], column: int) -> bool:
    cells = _filled([row[column] for row in rows if column < len(row)])
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= len(cells) > 0


def _continues_header(head: list[Row], index: int, stacks: list[_Stack], score: Callable[[Row], int]) -> bool:
    """Whether a row below the names belongs to the header, and is neither data that lack numbers nor a subtitle."""
    cells = {k: cell.strip() for k, cell in enumerate(head[index][: len(stacks)]) if cell.strip()}
    if not cells or any(_NUMBER.fullmatch(cell) for cell in cells.values()):
        return False
    stated = sum(is_unit(cell) or units.is_blank(cell) or _is_qualifier(cell) for cell in cells.values())
    if 3 * stated >= len(cells) and not any(stack.unit for stack in stacks):
        return True
    data = head[index + 1 : index + 1 + _SAMPLED_ROWS]
    over_text = [k for k in cells if not _holds_numbers(data, k)]
    if len(over_text) == len(cells) or (len(cells) == 1 and not stated):
        return False
    return all(
        is_unit(cells[k]) or units.is_blank(cells[k]) or _goes_on(stacks[k].name, cells[k], score) for k in over_text
    ) and len({key(cell) for cell in cells.values()}) > (not stated)


def _goes_on(name: str, cell: str, score: Callable[[Row], int]) -> bool:
    """Whether a cell goes on with the name above it."""
    if key(name).endswith("exponent") and key(cell) in ("m", "n"):
        return True
    nouns = [bool(_NOUNS.fullmatch(word)) for word in words(cell)]
    if is_unit(cell) and not any(nouns[:1]):
        return False
    return any(nouns) or (bool(key(cell)) and score([f"{name} {cell}"]) > score([name]))


def _add_row(stacks: list[_Stack], row: Row, score: Callable[[Row], int]) -> None:
    """Sort the cells of a row below the names into names, units and qualifiers."""
    pairs = [(stack, cell.strip()) for stack, cell in zip(stacks, row, strict=False) if cell.strip()]
    has_units = any(is_unit(cell) or units.is_blank(cell) for _, cell in pairs)
    names = [stack.name for stack in stacks]
    joined = _stacked([names, ["" if is_unit(cell.strip()) or _is_qualifier(cell.strip()) else cell for cell in row]])
    describes = not has_units and 2 * score(joined) < score(names)  # as "Deep resistivity" does under RT
    for stack, cell in pairs:
        if describes:
            continue
        if _is_qualifier(cell):
            stack.qualifiers.append(cell)
        elif not has_units or _goes_on(stack.name, cell, score):
            stack.name = f"{stack.name} {cell}".strip()
        elif not stack.unit or (is_unit(cell) and not is_unit(stack.unit)):
            stack.unit = cell


def _bands(head: list[Row], top: int, width: int) -> Row:
    """For each column, the text that spans it in the rows just above the names. A title is no band."""
    rows: list[Row] = [[""] * width]
    for row in reversed(head[max(0, top - 2) : top]):
        if not _filled(row[1:]) or any(":" in cell or "=" in cell for cell in row):
            break
        spread = [cell.strip() for cell in row[:width]] + [""] * (width - len(row))
        for k in range(1, width):
            spread[k] = spread[k] or spread[k - 1]
        rows.insert(0, spread)
    return _stacked(rows)
