"""The stored wells that an ingest keeps because their files could not be read this time."""

from collections.abc import Collection, Mapping, Sequence

from ..errors import listing
from ..io.store import Place
from ..notes import Note
from .stored import StoredWell
from .write import Ready


def wells_to_keep(
    stored: Sequence[StoredWell], ready: Sequence[Ready], unread: Collection[Place], failed: Mapping[str, str]
) -> dict[StoredWell, Note]:
    """The wells that would be lost, or would lose a run, each with the warning that says so.

    `unread` holds the files that gave no log, and `failed` names the wells that could not be merged.
    """
    names = {place.name for place in unread}
    fresh = {well.details["well"]: set(well.details["files"]) for well in ready}
    kept = {}
    for well in stored:
        name, files = well.details["well"], set(well.details["files"])
        now = fresh.get(name, set())
        lost = sorted((files - now) & names)
        if name in failed or (lost and now <= files):  # a file that it never had may be the mended one
            cause = listing(lost or sorted(files), 3)
            message = f"{cause} cannot be read now, so the well was kept as it was stored. Mend that, and ingest again."
            kept[well] = Note.of_well(name, message, kind="kept as stored")
    return kept
