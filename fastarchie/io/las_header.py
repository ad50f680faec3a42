"""The sections of a LAS file, and the lines of its header. lasio splits each line that is not plainly standard."""

import functools
import re
from dataclasses import dataclass

from lasio.reader import read_header_line

from ..physics import units
from .log import Item
from .roles import is_depth
from .text import decode

_KINDS = {
    "data": r".*\||a($|\W|sc)|(?!(version|well|curve|parameter)s?_data\b)\S*_data|data\b",
    "curves": r"c($|\W|ur)|\S*_definition",
    "version": r"v($|\W|er)",
    "well": r"w($|\W|ell)",
    "parameters": r"p($|\W|ar)|log_parameter",
}
_FIRST_WORD, _MNEMONIC = re.compile(r"[\s|]"), re.compile(r"[.:]")
_STANDARD_LINE = re.compile(r"(\w+) *\.([A-Za-z/%]*) ([^:]*):([^:]*)")
_SMALL = 1 << 14
"""The bytes of a section that is remembered. The files of a field share most of their sections and lines."""
_LABEL_WORDS = re.compile(
    r"well(bore)?(name)?|borehole|lease|name|uwid?|api(number|no)?|unique|id|ident(ifier|ification)?|serial|code"
    r"|number|num|no|of|the|and"
)
_ITEM_LABEL = re.compile(
    r"(?i)((service|logging) )?company( name)?|(field|county|state|province|country)( name)?|location|(log )?date"
)


@dataclass
class Section:
    """A section: its title without the tilde, and where its body lies in the file."""

    kind: str
    title: str
    start: int
    stop: int

    @property
    def label(self) -> str:
        """The title's first word, in lower case."""
        return _FIRST_WORD.split(self.title.casefold(), 1)[0]

    @property
    def association(self) -> str:
        """The label of the section that defines this one's columns, where the title names it."""
        return self.title.partition("|")[2].strip().casefold()

    @property
    def is_log(self) -> bool:
        """Whether a data section holds logs, and not tops, tests, core or drilling records."""
        if re.match(r"(a|asc\w*|data|log\w*)\b", self.label) or re.match(r"curve|log", self.association):
            return True
        return "|" not in self.title and "_data" not in self.label


@functools.lru_cache(maxsize=256)
def _kind_and_title(line: bytes) -> tuple[str, str]:
    title = decode(line)[0].strip()
    return next((kind for kind, form in _KINDS.items() if re.match(form, title, re.IGNORECASE)), "other"), title


def find_sections(data: bytes) -> list[Section]:
    """Every section, in order. One whose title is not understood is of the kind "other"."""
    sections: list[Section] = []
    at = data.find(b"~")
    while at >= 0:
        line_start, line_stop = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at)
        if not data[line_start:at].strip():
            kind, title = _kind_and_title(data[at + 1 : line_stop])
            if sections:
                sections[-1].stop = line_start
            sections.append(Section(kind, title, line_stop + 1, len(data)))
        at = data.find(b"~", line_stop)
    if {"data", "curves", "well"} <= {section.kind for section in sections}:
        return sections
    if all(section.kind != "data" for section in sections):  # the names of the columns may follow a bare tilde
        for section in (s for s in sections if is_depth(s.label)):
            section.kind, section.title = "data", f"A {section.title}"
    # The standard asks only for the first letter, which other sections' titles may share.
    for kind, letter in (("data", "a"), ("curves", "c"), ("well", "w")):
        if all(section.kind != kind for section in sections):
            for section in [s for s in sections if s.kind == "other" and s.label.startswith(letter)][-1:]:
                section.kind = kind
    return sections


def read_items(
    data: bytes, section: Section, only: frozenset[str] | None = None, *, strict: bool = False
) -> tuple[list[Item], list[str]]:
    """A section's items, or `only` those of some names, and the lines of free text among them.

    With `strict`, a line is free text unless it has the standard's form: one word, a dot and a colon.
    """
    body = data[section.start : section.stop]
    read = _read_small if len(body) < _SMALL and section.kind != "well" else _read_body
    items, remarks = read(body, section.kind, only, strict)
    return list(items), list(remarks)


def _read_body(body: bytes, kind: str, only: frozenset[str] | None, strict: bool) -> tuple[list[Item], list[str]]:
    items, remarks = [], []
    for line in map(str.strip, decode(body)[0].split("\n")):
        if not line or line[0] == "#" or (only and _MNEMONIC.split(line, 1)[0].strip().upper() not in only):
            continue
        item = _item(line[:1000], kind)
        if item is None or (strict and not re.match(r"[^\s.:]*\s*\..*:", line)):
            remarks.append(line)
        else:
            items.append(item)
    return items, remarks


_read_small = functools.lru_cache(maxsize=256)(_read_body)


@functools.lru_cache(maxsize=1 << 12)
def _item(line: str, kind: str) -> Item | None:
    if kind != "curves" and (found := _STANDARD_LINE.fullmatch(line)):
        return Item(found[1], found[2], found[3].strip(), found[4].strip())
    if "." not in line and ":" not in line:
        return None
    try:
        parts = read_header_line(line, section_name="Curves" if kind == "curves" else None)
    except AttributeError:  # lasio's way to say that no pattern fits
        return None
    if len(parts["name"].split()) > (1 if ":" not in line or "." not in line.partition(":")[0] else 3):
        return None
    if kind == "curves" and not parts["unit"] and units.is_known(parts["value"]):  # a space after the dot
        parts["unit"], parts["value"] = parts["value"], ""
    return Item(parts["name"], parts["unit"].strip("[]():"), parts["value"], parts["descr"])


@functools.lru_cache(maxsize=1 << 10)
def _is_label(text: str) -> bool:
    """Whether the text only says what an item is, as "Unique Well ID" does."""
    words = re.findall(r"[^\W_]+", text.casefold())
    return bool(words) and all(map(_LABEL_WORDS.fullmatch, words))


@functools.lru_cache(maxsize=1 << 10)
def well_value(item: Item | None, version: str) -> str:
    """An item of the well section. LAS 1.2 puts it after the colon, and many files mistake their version."""
    if item is None:
        return ""
    value, description = f"{item.unit} {item.value}".strip(), item.description
    swapped = _is_label(value) or (version.startswith("1") and description and not _is_label(description))
    text = description if swapped else value
    return "" if re.fullmatch(r"(?i)unknown|none|n/?a|null|[-0. ]*|-999(\.\d*)?", text) or _is_label(text) else text


def in_order(item: Item, version: str) -> Item:
    """An item of the well section with its value before its description, where LAS 1.2 has them the other way round."""
    is_old = version.startswith("1") and bool(item.value) and not item.unit
    if is_old and not _ITEM_LABEL.fullmatch(item.description) and not re.fullmatch(r"[-+]?[\d.]+", item.value):
        return Item(item.name, item.unit, item.description, item.value)
    return item
