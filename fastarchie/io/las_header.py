"""The sections of a LAS file, and the lines of its header. lasio splits each line into its parts."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from lasio.reader import read_header_line

from .text import decode

_KINDS = {
    "data": r"a($|\W|sc)|\S*_data|data\b",
    "curves": r"c($|\W|ur)|\S*_definition",
    "version": r"v($|\W|er)",
    "well": r"w($|\W|ell)",
    "parameters": r"p($|\W|ar)|log_parameter",
}
_LABELS = re.compile(r"(?i)well( ?name)?|name|uwi|api( ?(number|no\.?|#))?|unique well id\w*( number)?")


class Item(NamedTuple):
    """One line of a header section."""

    name: str
    unit: str
    value: str
    description: str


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
        return re.split(r"[\s|]", self.title.casefold())[0]


def find_sections(data: bytes) -> list[Section]:
    """Every section, in order. One whose title is not understood is of the kind "other"."""
    sections: list[Section] = []
    at = data.find(b"~")
    while at >= 0:
        line_start, line_stop = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at)
        if not data[line_start:at].strip():
            title = decode(data[at + 1 : line_stop])[0].strip()
            kind = next((kind for kind, form in _KINDS.items() if re.match(form, title, re.IGNORECASE)), "other")
            if sections:
                sections[-1].stop = line_start
            sections.append(Section(kind, title, line_stop + 1, len(data)))
        at = data.find(b"~", line_stop)
    # The standard asks only for the first letter, which other sections' titles may share.
    for kind, letter in (("data", "a"), ("curves", "c"), ("well", "w")):
        if all(section.kind != kind for section in sections):
            for section in [s for s in sections if s.kind == "other" and s.label.startswith(letter)][-1:]:
                section.kind = kind
    return sections


def read_items(data: bytes, section: Section, only: frozenset[str] | None = None) -> tuple[list[Item], list[str]]:
    """A section's items, or `only` those of some names, and the lines of free text among them."""
    items, remarks = [], []
    for line in map(str.strip, decode(data[section.start : section.stop])[0].split("\n")):
        if not line or line[0] == "#" or (only and re.split(r"[.:]", line, maxsplit=1)[0].strip().upper() not in only):
            continue
        item = _item(line[:1000], section.kind)
        if item is None:
            remarks.append(line)
        else:
            items.append(item)
    return items, remarks


def _item(line: str, kind: str) -> Item | None:
    if "." not in line and ":" not in line:
        return None
    try:
        parts = read_header_line(line, section_name="Curves" if kind == "curves" else None)
    except AttributeError:  # lasio's way to say that no pattern fits
        return None
    if len(parts["name"].split()) > (1 if ":" not in line or "." not in line.partition(":")[0] else 3):
        return None
    return Item(parts["name"], parts["unit"].strip("[]():"), parts["value"], parts["descr"])


def well_value(item: Item | None, version: str) -> str:
    """An item of the well section. LAS 1.2 puts it after the colon, and many files mistake their version."""
    if item is None:
        return ""
    value, description = f"{item.unit} {item.value}".strip(), item.description
    swapped = bool(_LABELS.fullmatch(value)) or (version.startswith("1") and not _LABELS.fullmatch(description))
    text = description if swapped and (description or _LABELS.fullmatch(value)) else value
    return (
        ""
        if re.fullmatch(r"(?i)unknown|none|n/?a|null|[-0. ]*|-999(\.\d*)?", text) or _LABELS.fullmatch(text)
        else text
    )
