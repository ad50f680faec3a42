"""Moving new files into a field, so that it is the old field, the new one, or plainly unfinished.

New files wait in a hidden folder. Then a list of the changes is written, and from that moment they will all be made:
by this run, or else by the next. While the list is there, no command reads the field.
"""

import contextlib
import json
from collections.abc import Iterator, Sequence

from ..errors import InputError
from ..io import store
from ..io.store import PRIVATE, UNFINISHED, Place


def waiting(field: Place, name: str) -> Place:
    """Where a file waits. Its suffix keeps other tools from taking it for part of the field."""
    return _incoming(field) / f"{name}.new"


def _incoming(field: Place) -> Place:
    return field / PRIVATE / "incoming"


def finish_earlier(field: Place) -> None:
    """Finish a field that a run left unfinished. It may be among the paths that are about to be searched for logs."""
    if store.exists(field / UNFINISHED):
        with store.claim(field, "field"):
            _finish(field)


@contextlib.contextmanager
def receiving(field: Place) -> Iterator[None]:
    """Let files wait in a claimed field, after finishing what an earlier run began."""
    _finish(field)
    try:
        yield
    finally:
        with contextlib.suppress(store.StoreError):
            if not store.exists(field / UNFINISHED):
                store.remove_folder(_incoming(field))


def publish(field: Place, staging: Place, *, new: Sequence[str], gone: Sequence[str]) -> None:
    """Move in the waiting files of the names `new`, and delete those of the names `gone`."""
    if new or gone:
        store.write_text(field / UNFINISHED, json.dumps({"new": new, "gone": gone}), staging)
        _finish(field)


def _finish(field: Place) -> None:
    def move_in(name: str) -> None:
        with contextlib.suppress(FileNotFoundError):  # it was moved before the run was stopped
            store.move(waiting(field, name), field / name)

    if store.exists(field / UNFINISHED):
        new, gone = _changes(field)
        store.overlap(move_in, new, field)
        store.overlap(store.remove, [field / name for name in gone], field)
        store.remove(field / UNFINISHED)
    store.remove_folder(_incoming(field))


def _changes(field: Place) -> tuple[list[str], list[str]]:
    with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError):
        changes = json.loads(store.read_bytes(field / UNFINISHED))
        names = [*changes["new"], *changes["gone"]]
        if all(name.endswith(".parquet") and not set(name) & set("/\\:") for name in names):
            return changes["new"], changes["gone"]
    raise InputError(f"The field {field} is unfinished, and its list of changes is damaged. Ingest into a new folder.")
