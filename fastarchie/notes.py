"""Warnings that can be read: those of one kind are folded into one line, and the whole list goes to a file."""

import contextlib
import os
import re
import tempfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Self

from .errors import InputError, counted, listing
from .io import store
from .io.store import Place

MOST_SHOWN = 25
"""The most warnings that one command prints."""
_FEW = 3
_TITLE = "Every warning of the last run of fastarchie, by kind."
_PARTICULARS = re.compile(r'\(.*?\)|".*?"|\S*[\d/\\]\S*|\b[A-Z_]{2,}\b|(?<=\w)s\b|,')


class Note(str):
    """A warning's text, with its `kind` and the well or file that is its `subject`.

    Without a kind, notes are of one kind if they differ only in their subject, numbers, names and quotations. Plain
    text of the form "subject: message" serves as such a note. `minor` ones are the first to be left off the screen.

    >>> note = Note.of_well("A-1", "GR is constant.", kind="constant")
    >>> print(note, note.subject)
    Well A-1: GR is constant. A-1
    """

    kind: str
    subject: str
    minor: bool

    def __new__(cls, text: str, *, kind: str = "", subject: str = "", minor: bool = False) -> Self:
        """A note that reads as `text`."""
        note = super().__new__(cls, text)
        note.kind, note.subject, note.minor = kind, subject, minor
        return note

    @classmethod
    def of_well(cls, well: str, message: str, *, kind: str = "", minor: bool = False) -> Self:
        """A note that begins with a well's name."""
        return cls(f"Well {well}: {message}", kind=kind, subject=well, minor=minor)

    @classmethod
    def of_file(cls, place: object, message: str, *, kind: str = "", minor: bool = False) -> Self:
        """A note that begins with a file, or a place in one."""
        return cls(f"{place}: {message}", kind=kind, subject=Path(str(place)).name, minor=minor)


def _kind(message: str) -> str:
    return " ".join(_PARTICULARS.sub("", message).split())


def _failure(subject: str, reason: str) -> Note:
    """A note on a file or well that failed. A file's reason starts with its path."""
    name = Path(subject).name if reason.startswith(subject) else subject
    return Note(reason, kind=f"failed {_kind(reason.replace(subject, ''))}", subject=name)


def _completed(text: str) -> Note:
    """A note that has a kind."""
    note = text if isinstance(text, Note) else Note(text)
    if note.kind:
        return note
    place, colon, message = note.partition(": ")
    if not colon:
        place, message = "", note
    subject = note.subject or (place.removeprefix("Well ") if place.startswith("Well ") else Path(place).name)
    if subject and subject in message:
        message = re.sub(rf"(?<!\w){re.escape(subject)}(?!\w)", "", message)
    return Note(note, kind=_kind(message), subject=subject, minor=note.minor)


def by_kind(notes: Iterable[str]) -> list[list[Note]]:
    """The notes without repeats, in groups of one kind, in the order in which the kinds first came."""
    kinds: dict[str, list[Note]] = {}
    for note in map(_completed, dict.fromkeys(notes)):
        kinds.setdefault(note.kind, []).append(note)
    return list(kinds.values())


def _one_line(notes: Sequence[Note]) -> str:
    first, *others = notes
    if not others:
        return str(first)
    subjects = dict.fromkeys(note.subject for note in others if note.subject and note.subject != first.subject)
    names = f", for {listing(subjects, _FEW)}" if subjects else ""
    return f"{first} ({len(others):,} more like this{names}.)"


def _folded(kinds: Sequence[Sequence[Note]], most: int, failures: Collection[str]) -> list[str]:
    lines = [line for own in kinds for line in (map(str, own) if len(own) <= _FEW else [_one_line(own)])]
    if len(lines) <= most:
        return lines
    if len(kinds) <= most:
        return [_one_line(own) for own in kinds]
    ranked = sorted(range(len(kinds)), key=lambda k: (kinds[k][0] not in failures, kinds[k][0].minor, -len(kinds[k])))
    shown, hidden = sorted(ranked[: most - 1]), ranked[most - 1 :]
    count = counted(sum(len(kinds[k]) for k in hidden), "more warning")
    return [*(_one_line(kinds[k]) for k in shown), f"{count}, of {len(hidden):,} other kinds, are not shown."]


def fold(notes: Iterable[str], file: Place | None = None, *, failures: Mapping[str, str] | None = None) -> list[str]:
    """At most `MOST_SHOWN` lines to warn with. More than three notes of a kind become one, with a count and names.

    Where the lines leave something out, every note is written to `file`, and the last line says so. Otherwise a list
    that an earlier run left there is removed. `failures` says why each file or well failed: they follow
    the notes, and are the last to be left out.

    >>> fold(Note.of_well(name, "GR is constant.") for name in "ABCDEF")
    ['Well A: GR is constant. (5 more like this, for B, C, D and 2 more.)']
    """
    reasons = [_failure(subject, reason) for subject, reason in (failures or {}).items()]
    kinds = by_kind([*notes, *reasons])
    total, lines = sum(map(len, kinds)), _folded(kinds, MOST_SHOWN - 1, set(reasons))
    if file is None:
        return lines
    if len(lines) < total:
        return [*lines, f"All {total:,} warnings are listed in {_save(kinds, file)}"]
    if _is_list(file):
        with contextlib.suppress(OSError, InputError):
            store.remove(file)
    return lines


def list_beside(folder: Place) -> Place:
    """Where the warnings of a folder of Parquet files go. Polars refuses a folder that holds any other file."""
    folder = folder if folder.name not in ("", "..") else folder.resolve()
    return folder.parent / f"{folder.name}-warnings.log"


def _is_list(file: Place) -> bool:
    try:
        with store.open_input(file) as opened:
            return _TITLE.encode() in opened.read(200)
    except (OSError, InputError):
        return False


def _save(kinds: Sequence[Sequence[Note]], file: Place) -> Place:
    """Write the list, and say where. If the file is someone else's or cannot be written, a temporary one serves."""
    text = "\n\n".join([_TITLE, *("\n".join(own) for own in kinds)]) + "\n"
    with contextlib.suppress(OSError, InputError):
        if not store.exists(file) or _is_list(file) or not store.read_bytes(file):
            store.write_text(file, text.encode(errors="replace").decode())
            return file
    handle, name = tempfile.mkstemp(prefix="fastarchie-warnings-", suffix=".log")
    with os.fdopen(handle, "w", encoding="utf-8", errors="replace") as opened:
        opened.write(text)
    return Path(name)
