"""Users' text in what we write: CSV cells that stay text, and names that are safe for files."""

import csv
import hashlib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .store import atomic

_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_MOST_BYTES = 200


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else ""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" '").startswith(_FORMULA) else value


def write_csv(path: Path, header: Iterable[str], records: Iterable[Mapping[str, Any]]) -> None:
    """Write a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    names = list(header)
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, names))
        writer.writerows([_cell(record.get(name)) for name in names] for record in records)


def restore_text(cell: str) -> str:
    """The text that `write_csv` was given."""
    return cell[1:] if cell.startswith("'") and cell.lstrip(" '").startswith(_FORMULA) else cell


def slug(name: str) -> str:
    """A name made safe as part of a file name on any system.

    >>> slug("../15/9-F-4"), slug("con")
    ('15_9-F-4', 'con_')
    """
    return readable_stem(re.sub(r"[^A-Za-z0-9-]", "_", name))


def readable_stem(name: str) -> str:
    """A name made safe as a file name's stem on any system, with its letters kept in whatever script.

    >>> readable_stem("Ås 2"), readable_stem("Скв. №7"), readable_stem("大庆/1")
    ('Ås_2', 'Скв_No7', '大庆_1')
    """
    characters = unicodedata.normalize("NFKC", name)
    kept = "".join(each if each == "-" or unicodedata.category(each)[0] in "LMN" else "_" for each in characters)
    safe = re.sub(r"_+", "_", kept).strip("_-")[:60] or "well"
    safe = safe.encode()[:_MOST_BYTES].decode(errors="ignore")
    return f"{safe}_" if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", safe) else safe


def digest(*parts: object) -> str:
    """A fingerprint of things whose `repr` is stable."""
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:24]


def file_stem(name: str) -> str:
    """A file name's stem that no other name shares, even where file names ignore case."""
    return f"{slug(name)}-{digest(name)[:10]}"
