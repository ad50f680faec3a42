"""Which of the files that a user points at are read as logs, and what is said of the others."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io.logs import find_files
from ..io.store import is_ours
from ..io.text import PathLike


def log_files(paths: PathLike | Iterable[PathLike], tops: Any) -> dict[Path, bool]:
    """The files to read, each with whether it was found in a folder, which may also hold tops, fields and results."""
    files = find_files(paths)
    if isinstance(tops, str | os.PathLike) and (table := Path(tops)).suffix.lower() != ".las":
        files = {path: inside for path, inside in files.items() if path.name != table.name or not path.samefile(table)}
    folders = {path.parent for path, inside in files.items() if inside}
    ours = {f for f in folders if is_ours(f, "field") or is_ours(f, "results") or is_ours(f.parent, "results")}
    if not (files := {path: inside for path, inside in files.items() if not (inside and path.parent in ours)}):
        raise InputError("No log files were given, apart from the tops and what fastarchie itself wrote.")
    return files


def ours_among(paths: Iterable[PathLike]) -> list[Path]:
    return [path for path in map(Path, paths) if is_ours(path, "field") or is_ours(path, "results")]
