"""Where files are kept: they appear whole, and a folder is ours before we touch it."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError

PRIVATE = ".fastarchie"
"""The hidden folder that marks an output folder as ours, and holds its lock and unfinished files."""


def as_path(value: Any, what: str) -> Path:
    """An argument that must be a path."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{what} must be a path, not {type(value).__name__}.")
    return Path(value)


@contextlib.contextmanager
def atomic(path: Path, staging: Path | None = None) -> Iterator[Path]:
    """Yield a temporary path, which replaces `path` if the block succeeds and leaves something there."""
    if staging is None:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file to write.")
        path.parent.mkdir(parents=True, exist_ok=True)
    temporary = (staging or path.parent) / f".{uuid.uuid4().hex}.tmp"
    try:
        yield temporary
        if temporary.exists():
            temporary.replace(path)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def is_ours(folder: Path, kind: str) -> bool:
    """Whether fastarchie made this folder, as a `field` or as `results`."""
    return (folder / PRIVATE / kind).exists()


@contextlib.contextmanager
def claim(folder: Path, kind: str) -> Iterator[Path]:
    """Hold an output folder for one run, and yield an empty folder inside it for unfinished files.

    The operating system holds the lock, so it ends with the process, however that ends. A folder that was made
    here and got nothing is removed again.
    """
    from filelock import FileLock, Timeout

    existed, private = folder.exists(), folder / PRIVATE
    if existed and not is_ours(folder, kind) and (not folder.is_dir() or _contents(folder)):
        raise InputError(
            f"{folder} exists and is not a {kind} folder that fastarchie made, so it is left alone. "
            "Name a new or empty folder."
        )
    try:
        private.mkdir(parents=True, exist_ok=True)
        lock = FileLock(private / "lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"Another run is writing to {folder}. Wait for it, or name another folder.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    staging = private / f"staging-{uuid.uuid4().hex[:8]}"
    try:
        with lock:
            (private / kind).touch()
            for leftover in private.glob("staging-*"):
                shutil.rmtree(leftover, ignore_errors=True)
            staging.mkdir()
            try:
                yield staging
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    finally:
        if not _contents(folder):
            shutil.rmtree(private if existed else folder, ignore_errors=True)


def _contents(folder: Path) -> bool:
    return any(entry.name != PRIVATE for entry in folder.iterdir())
