"""The files that paths, folders and wildcards name."""

import glob
import itertools
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError, listing
from ..notes import Note
from . import store
from .store import Place
from .text import PathLike

_HIDDEN = ("~$", "__MACOSX")
_UNPACK = "Unpack it into the folder."
_CONVERT = "Convert it to LAS or DLIS."
_NAME = "Name the file itself to have it read."
_REMEDIES = {
    **dict.fromkeys((".zip", ".gz", ".tgz", ".tar", ".7z", ".rar", ".bz2", ".xz", ".z"), _UNPACK),
    **dict.fromkeys((".lis", ".lti", ".tap", ".nti", ".bit", ".xtf", ".witsml"), _CONVERT),
    **dict.fromkeys((".ods", ".xlsb"), "Save it as xlsx."),
    **dict.fromkeys((".asc", ".prn", ".dat"), _NAME),
}
"""What to do with a file whose suffix is one that logs come under, and that a search does not read."""
_OPTIONS = {
    **dict.fromkeys((".dev", ".wellpath"), "--survey (surveys= in Python)"),
    ".tops": "--tops (tops= in Python)",
}


@dataclass
class Found:
    """Files in order, each with the given folder that it was found in, or with None if it was named."""

    files: dict[Place, Place | None] = field(default_factory=dict)
    others: list[Place] = field(default_factory=list)
    """The files in those folders that no reader takes by their suffix."""


def _is_shown(name: str) -> bool:
    """Whether a path within a folder is none of those that Office and macOS leave there."""
    return not any(part.startswith(_HIDDEN) for part in name.split("/"))


def expand(given: Place) -> list[Place]:
    """A file or folder itself, or else what its wildcards match. A Windows shell leaves that to us."""
    if store.exists(given):
        return [given]
    if found := [place for place in store.matching(given) if _is_shown(place.name)]:
        return found
    raise InputError(f"No file matches {given}." if glob.has_magic(str(given)) else f"{given} does not exist.")


def search(
    paths: PathLike | Iterable[PathLike | Place], suffixes: Collection[str], *, skip: Collection[str] = ()
) -> Found:
    """What paths, folders and wildcards name. A file counts once, however many of them reach it.

    In a folder, logs are the files that have one of the `suffixes`.
    `skip` holds the kinds of our own folders that are not searched where they lie within another.
    """
    found, spellings = Found(), dict[Place, Place]()
    for given in store.as_places(paths, "A log file"):
        for place in expand(given):
            if not store.is_folder(place):
                found.files[spellings.setdefault(place.resolve(), place)] = None
                continue
            entries = store.list_files(place, keep=_is_shown, skip=skip, stamps=False)
            entries.sort(key=lambda entry: entry.name.split("/"))
            logs = [entry for entry in entries if entry.place.suffix.lower() in suffixes]
            others = [entry.place for entry in entries if entry.place.suffix.lower() not in suffixes]
            if not logs and place is given and not any(store.is_ours(place, kind) for kind in skip):
                problem = f"{place} holds no log files ({listing(suffixes, 20)})."
                raise InputError(" ".join([problem, *itertools.islice(passed_over(others), 3)]))
            real = place.resolve()
            for entry in logs:
                is_link = store.is_link(entry.place)
                first = spellings.setdefault(entry.place.resolve() if is_link else real / entry.name, entry.place)
                found.files.setdefault(first, place)
            found.others += others
    found.others = [place for place in found.others if place.resolve() not in spellings]
    return found


def passed_over(others: Iterable[Place]) -> Iterator[Note]:
    """A note on each of the files that a search did not read, if it looks like a log, a survey or tops."""
    for path in others:
        if option := _OPTIONS.get(path.suffix.lower()):
            yield Note.of_file(path, f"it was not read. Give it with {option}.", kind=option)
        elif remedy := _remedy(path):
            yield Note.of_file(path, f"it may hold logs, and was not read. {remedy}", kind=remedy)


def _remedy(place: Place) -> str:
    suffix = place.suffix.lower()
    remedy = _REMEDIES.get(suffix, "")
    if store.keeps_waiting(place) or not (path := Path(str(place))).is_file():  # no download for the sake of a warning
        return remedy
    try:
        if suffix == ".zip":
            return remedy if _holds_logs(path) else ""
        return remedy or (_NAME if _starts_as_log(path) else "")
    except (OSError, zipfile.BadZipFile):
        return remedy


def _holds_logs(archive: Path) -> bool:
    with zipfile.ZipFile(archive) as opened:
        suffixes = {Path(name).suffix.lower() for name in opened.namelist()}
    return not suffixes.isdisjoint([".las", ".dlis", ".csv", ".txt", ".xls", ".xlsx", *_REMEDIES])


def _starts_as_log(path: Path) -> bool:
    """Whether a file begins as LAS or DLIS does, whatever its name."""
    with path.open("rb") as file:
        head = file.read(8192).replace(b"\0", b"")
    return re.match(rb"(?i).{4}V1\.00RECORD|(\xef\xbb\xbf)?(\s*+#.*\n)*+\s*~V", head) is not None
