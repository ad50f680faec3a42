"""Which of the files that a user points at are read as logs, and what is said of the others."""

from collections.abc import Iterable, Mapping, Sequence

from ..errors import InputError
from ..io import store
from ..io.folders import passed_over, search
from ..io.logs import READERS
from ..io.store import Place
from ..io.text import PathLike
from ..notes import Note
from .read import Run

_OURS = ("field", "results")


def _is_ours(folder: Place) -> bool:
    return any(store.is_ours(folder, kind) for kind in _OURS)


def log_files(
    paths: Sequence[PathLike | Place], tables: Sequence[Place], notes: list[str]
) -> dict[Place, Place | None]:
    """The files to read, each with the given folder that holds it. `tables` of tops and surveys are none of them."""
    found = search(paths, READERS, skip=_OURS)
    names, resolved = {table.name for table in tables}, {table.resolve() for table in tables}

    def is_other(place: Place) -> bool:
        return place.name not in names or place.resolve() not in resolved

    files = {place: folder for place, folder in found.files.items() if is_other(place)}
    folders = {folder for folder in found.files.values() if folder is not None}
    ours = {folder for folder in folders if _is_ours(folder) or store.is_ours(folder.parent, "results")}
    files = {place: folder for place, folder in files.items() if folder not in ours}
    if not files:
        apart = ", apart from the tops and what fastarchie itself wrote" if paths else ""
        remedy = " To give a field new tops or surveys alone, use --add." if tables else ""
        raise InputError(f"No log files were given{apart}.{remedy}")
    notes += sorted(f"{folder} is a field or results, and was not read. Name log files." for folder in ours)
    notes += passed_over([place for place in found.others if is_other(place)])
    return files


def without_exports(runs: Iterable[tuple[Run, Place | None]], notes: list[str]) -> list[Run]:
    """The runs, each given with its folder, but for our own exports that lie among other logs.

    Their curves are copies, and would win over a log that has been corrected since.
    """
    folders: Mapping[Run, Place | None] = dict(runs)
    mixed = {folder for run, folder in folders.items() if not run.is_export and folder is not None}
    has_others = any(not run.is_export for run in folders)
    kept = []
    for run, folder in folders.items():
        if run.is_export and folder in mixed:
            message = "fastarchie exported it, so it was passed over among other logs. Name it to have it read."
            notes.append(Note.of_file(run.path, message, kind="export"))
            continue
        if run.is_export and has_others:
            message = "fastarchie exported it, and it was read as named. Its curves win over those of later files."
            notes.append(Note.of_file(run.path, message, kind="named export", minor=True))
        kept.append(run)
    return kept
