"""Where files are kept, on a disk or in an object store: they appear whole, and a folder is ours before we touch it.

No other file asks which of the two a place is. In both, a missing file is a `FileNotFoundError`.
"""

import contextlib
import fnmatch
import glob
import hashlib
import itertools
import os
import pickle
import re
import shutil
import tempfile
import time
import uuid
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar, cast

from ..errors import InputError, warn
from . import buckets, leases
from .buckets import Address
from .buckets import StoreError as StoreError

if TYPE_CHECKING:
    import pyarrow as pa
    from pyarrow import fs

Place = Path | Address
"""A file or a folder. Both kinds have `/`, `name`, `stem`, `suffix`, `parent`, `parents`, `parts`, `with_suffix`,
`resolve` and `is_relative_to`, and can be pickled. `as_place(str(place))` gives the place back."""
P = TypeVar("P", bound=Place)
T = TypeVar("T")
R = TypeVar("R")

PRIVATE = ".fastarchie"
"""The hidden folder that marks an output folder as ours, and holds its lock and unfinished files."""
UNFINISHED = f"{PRIVATE}/unfinished"
"""The file that is there while a field is part old and part new."""
WINDOWS = os.name == "nt"
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+]+):([/\\]+)(.*)", re.DOTALL)
_LONGEST_FOLDER = 247
"""Unless it is told otherwise, Windows takes this many characters in a folder's path, and 12 more in a file's."""
_SMALL = 1 << 18
_REQUESTS_AT_ONCE = 16
_LOCKED_PAUSES = (0.02, 0.1, 0.4)
"""Seconds between tries at a locked file. On Windows a virus scanner holds each new file for a moment."""


class Entry(NamedTuple):
    """A file that a listing found."""

    place: Place
    name: str
    """Its path within the folder, with `/` between the parts."""
    size: int
    stamp: str
    """Text that changes whenever the content does. It may also change when the content does not, as in a copy."""


def as_place(value: object, what: str) -> Place:
    """An argument that must be a path or an address. `Path` drops a slash of `s3://`, so one is enough."""
    if isinstance(value, Address):
        return value
    if not isinstance(value, str | os.PathLike):
        remedy = " To work in memory, give evaluate one table with a column of wells." if _is_table(value) else ""
        raise InputError(f"{what} must be a path, not {type(value).__name__}.{remedy}")
    match = _SCHEME.fullmatch(os.fsdecode(value))
    if match is None:
        return value if isinstance(value, Path) else Path(value)
    scheme, slashes, rest = match.groups()
    if scheme.lower() not in buckets.CLIENTS and len(slashes) == 1 and Path(f"{scheme}:").is_dir():
        return Path(value)
    return buckets.parse(scheme.lower(), rest.replace("\\", "/") if "\\" in slashes else rest, what)


def as_places(values: object, what: str) -> list[Place]:
    """An argument that must be one path or address, or several."""
    return [as_place(value, what) for value in as_list(values)]


def as_list(values: object) -> list[object]:
    """The items of an argument that may be one thing or several."""
    several = isinstance(values, Iterable) and not isinstance(values, str | os.PathLike) and not _is_table(values)
    return list(cast(Iterable[object], values)) if several else [values]


def _is_table(value: object) -> bool:
    """Whether a value is a DataFrame or the like, whose items are its columns and no paths."""
    return hasattr(value, "columns")


def as_path(value: object, what: str) -> Path:
    """An argument that must be a path on this machine."""
    place = as_place(value, what)
    if isinstance(place, Address):
        raise InputError(f"{what} must be on this machine, not at {place}. Only logs, fields and results may be there.")
    return place


def shared_parts(places: Iterable[Place]) -> int:
    """How many of their first `parts` some places have in common."""
    levels = zip(*(place.parts for place in places), strict=False)
    return sum(1 for _ in itertools.takewhile(lambda names: len(set(names)) == 1, levels))


def keeps_waiting(place: Place) -> bool:
    """Whether each read there is a request, so that reads should be few, large, and made at the same time."""
    return isinstance(place, Address)


def threads_for(place: Place, cores: int) -> int:
    """How many threads keep some cores busy with work whose files are at a place."""
    return max(_REQUESTS_AT_ONCE // 2, 2 * cores) if keeps_waiting(place) else cores


def overlap(function: Callable[[T], R], jobs: Sequence[T], at: Place) -> list[R]:
    """`function` of each job, in order. Where the jobs wait for a store, as `at` shows, many wait at once."""
    if not keeps_waiting(at) or len(jobs) < 2:
        return [function(job) for job in jobs]
    threads = ThreadPoolExecutor(_REQUESTS_AT_ONCE)
    try:
        return list(threads.map(function, jobs))
    finally:
        threads.shutdown(cancel_futures=True)


def exists(place: Place) -> bool:
    """Whether there is a file or a folder."""
    return place.exists() if isinstance(place, Path) else buckets.describe(place).type.name != "NotFound"


def is_folder(place: Place) -> bool:
    """Whether there is a folder, which in a store is a prefix with objects below it."""
    return place.is_dir() if isinstance(place, Path) else buckets.describe(place).type.name == "Directory"


def is_ours(folder: Place, kind: str) -> bool:
    """Whether fastarchie made this folder, as a `field` or as `results`."""
    return exists(folder / PRIVATE / kind)


def lies_in(place: Place, kind: str) -> bool:
    """Whether a folder above a place is ours. Keys that are good for one prefix may not look above it."""

    def is_visibly_ours(folder: Place) -> bool:
        with contextlib.suppress(buckets.Refused):
            return is_ours(folder, kind)
        return False

    above: list[Place] = list(place.resolve().parents)
    return any(overlap(is_visibly_ours, above, place))


def _local_stamp(path: str, status: os.stat_result) -> str:
    if not WINDOWS:
        # A program can put back a file's size and the time of its last write, but not the time of its last change.
        return f"{status.st_size}-{status.st_mtime_ns}-{status.st_ctime_ns}-{status.st_ino}"
    checksum = 0  # Windows gives the time of creation in its place, so only the content can tell
    with Path(path).open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return f"{status.st_size}-{status.st_mtime_ns}-{checksum}"


def _remote_stamps(objects: Sequence["fs.FileInfo"]) -> list[str]:
    """A store sets an object's time itself, to the second. Once that second is over, any write changes the stamp."""
    seconds = [info.mtime_ns // 10**9 for info in objects]
    time.sleep(min(1.0, max(0.0, max(seconds, default=0) + 1.1 - time.time())))
    return [f"{info.size}-{second}" for info, second in zip(objects, seconds, strict=True)]


def stamp(place: Place) -> str:
    """The stamp that a listing gives a file."""
    if isinstance(place, Path):
        return _local_stamp(str(place), place.stat())
    info = buckets.describe(place)
    if not info.is_file:
        raise FileNotFoundError(2, "No such file or directory", str(place))
    return _remote_stamps([info])[0]


def entry(place: Place, name: str) -> Entry:
    """A file that was named, as a listing would have found it."""
    found = stamp(place)
    return Entry(place, name, int(found.partition("-")[0]), found)


def is_newer(place: Place, other: Place) -> bool:
    """Whether a file was written after another."""
    first, second = (
        own.stat().st_mtime_ns if isinstance(own, Path) else buckets.describe(own).mtime_ns for own in (place, other)
    )
    return first > second


def is_link(place: Place) -> bool:
    """Whether a file is a symbolic link."""
    return isinstance(place, Path) and place.is_symlink()


def _unfinished(folder: Place) -> InputError:
    return InputError(
        f"The field {folder} is unfinished: ingest is writing it, or was stopped before it had moved every file in. "
        "Run the same ingest again to finish it."
    )


def check_finished(folder: Place) -> None:
    """Refuse a field that is part old and part new. `list_files` does so by itself."""
    if exists(folder / UNFINISHED):
        raise _unfinished(folder)


def list_files(
    folder: Place, *, keep: Callable[[str], bool] | None = None, skip: Collection[str] = (), stamps: bool = True
) -> list[Entry]:
    """The files below a folder in one pass: its own by name, and then each subfolder's. A missing folder has none.

    Whatever has a name that starts with a dot is left out. So are the files whose name within the folder `keep`
    refuses, and the subfolders that are ours as one of the kinds in `skip`. An unfinished field is an error.
    Without `stamps` each is blank, which is quicker on Windows and in a store.
    """
    keep = keep or bool
    if isinstance(folder, Path):
        return list(_walk(folder, "", keep, skip, stamps)) if folder.is_dir() else []
    found = {name: info for name, info in buckets.below(folder).items() if info.is_file}
    marks = [name.rpartition(f"{PRIVATE}/") for name in found if f"/{PRIVATE}/" in f"/{name}"]
    skipped = tuple(within for within, _, kind in marks if within and kind in skip)
    for within, _, _ in marks:
        if within + UNFINISHED in found and not within.startswith(skipped):
            raise _unfinished(folder / within)
    names = [name for name in found if "/." not in f"/{name}" and not name.startswith(skipped) and keep(name)]
    names.sort(key=lambda name: (name.split("/")[:-1], name))
    texts = _remote_stamps([found[name] for name in names]) if stamps else [""] * len(names)
    return [Entry(folder / name, name, found[name].size, own) for name, own in zip(names, texts, strict=True)]


def matching(pattern: Place) -> list[Place]:
    """What a path with wildcards matches, in order. As in a shell, that is nothing whose name starts with a dot."""
    if isinstance(pattern, Path):
        pattern = pattern.expanduser()
    folder, parts = pattern, list[str]()
    while folder.name and glob.has_magic(str(folder)):
        folder, parts = folder.parent, [folder.name, *parts]
    if not parts:
        return [folder] if exists(folder) else []
    parts = [part if part == "**" else re.sub(r"\*+", "*", part) for part in parts]
    if isinstance(folder, Path):
        names = [path.relative_to(folder).parts for path in folder.glob("/".join(parts))]
    else:
        names = [name for found in buckets.below(folder) if _fits(name := tuple(found.split("/")), parts)]
    shown = [name for name in names if not any(part.startswith(".") and part != ".." for part in name)]
    return [folder / "/".join(name) for name in sorted(shown)]


def _fits(name: Sequence[str], pattern: Sequence[str]) -> bool:
    if not name or not pattern:
        return not name and not pattern
    if pattern[0] == "**":
        return _fits(name, pattern[1:]) or _fits(name[1:], pattern)
    return fnmatch.fnmatchcase(name[0], pattern[0]) and _fits(name[1:], pattern[1:])


def _walk(
    folder: Path, within: str, keep: Callable[[str], bool], skip: Collection[str], stamps: bool
) -> Iterator[Entry]:
    with os.scandir(folder) as scan:
        found = {item.name: item for item in scan}
    if PRIVATE in found:
        if within and any(is_ours(folder, kind) for kind in skip):
            return
        check_finished(folder)
    folders = []
    for name in sorted(name for name in found if not name.startswith(".")):
        item = found[name]
        if item.is_dir():
            if not item.is_symlink():
                folders.append(name)
        elif keep(within + name):
            try:
                status = item.stat()
                yield Entry(
                    folder / name, within + name, status.st_size, _local_stamp(item.path, status) if stamps else ""
                )
            except OSError:  # a broken link or a locked file, which its reader will report
                yield Entry(folder / name, within + name, 0, uuid.uuid4().hex)
    for name in folders:
        try:
            yield from _walk(folder / name, f"{within}{name}/", keep, skip, stamps)
        except PermissionError as error:
            warn(f"{folder / name} cannot be read ({error.strerror}), and was left out.")


def open_input(place: Place, size: int = 0) -> "pa.NativeFile":
    """A file to read parts of. Close it. One whose `size` is known to be small is read whole, which is quicker."""
    import pyarrow as pa

    if isinstance(place, Path) and 0 < size < _SMALL:
        descriptor = os.open(place, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        try:
            content = os.read(descriptor, size + 1)
        finally:
            os.close(descriptor)
        if len(content) == size:
            return pa.BufferReader(content)
    # Given a path, Arrow first asks what kind of file system it is, which costs more than a small well's rows.
    return pa.OSFile(os.fspath(place)) if isinstance(place, Path) else buckets.open_input(place)


def blame_store(place: object, error: Exception) -> StoreError | None:
    """The error to raise if reading an open file failed because of its store, and not of what the file holds."""
    return buckets.explain(place, error) if isinstance(place, Address) and buckets.is_from_client(error) else None


def read_bytes(place: Place) -> bytes:
    """All of a file."""
    return place.read_bytes() if isinstance(place, Path) else buckets.get(place)


class _Copy(type(Path())):  # type: ignore[misc]
    """A local copy of an object. It opens as the copy and prints as the address, so messages name the original."""

    address: Address | None = None

    def __fspath__(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return str(self.address or self.__fspath__())


@contextlib.contextmanager
def fetched(place: Place) -> Iterator[Path]:
    """A file as a local path, for readers that need one. Give a library `os.fspath` of it, and a message `str`."""
    if isinstance(place, Path):
        yield place
        return
    with tempfile.TemporaryDirectory(prefix="fastarchie-") as folder:
        copy = _Copy(folder, re.sub(r'[<>:"|?*\\]', "_", place.name) or "bucket")
        try:
            copy.write_bytes(buckets.get(place))
        except FileNotFoundError:
            raise InputError(f"{place} does not exist, or is no file.") from None
        copy.address = place
        yield copy


def has_bytes_of(entry: Entry, path: Path) -> bool:
    """Whether a listed file has the same content as a local one."""
    return entry.size == path.stat().st_size and read_bytes(entry.place) == path.read_bytes()


class Spilt(NamedTuple, Generic[T]):
    """A value that waits in a file for a later step of the same run."""

    place: Place
    checksum: bytes

    def load(self) -> T:
        """The value. Loading a pickle runs it, so the file must be just what this run wrote."""
        data = read_bytes(self.place)
        if hashlib.sha256(data).digest() != self.checksum:
            raise StoreError(f"Another program changed {self.place} during this run. Run it again.")
        return pickle.loads(data)


def spill(value: T, place: Place) -> Spilt[T]:
    """Put a value in a file, in a folder from `claim` or `scratch`."""
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    if isinstance(place, Path):
        place.write_bytes(data)
    else:
        buckets.put(place, data)
    return Spilt(place, hashlib.sha256(data).digest())


@contextlib.contextmanager
def workspace(folder: Place) -> Iterator[Path | None]:
    """A `staging` for `atomic` among a user's own files, where nothing is claimed. A store needs none."""
    if isinstance(folder, Address):
        yield None
        return
    try:
        _make_folder(folder)
        yield folder
    finally:
        remove_folder(folder)


@contextlib.contextmanager
def scratch(staging: Place, *, shared: bool) -> Iterator[Place]:
    """A folder for what one step of a run leaves for the next. It is in a store only if other machines must see it."""
    if shared or isinstance(staging, Path):
        yield staging.resolve()
    else:
        with tempfile.TemporaryDirectory(prefix="fastarchie-") as folder:
            yield Path(folder)


def _unless_locked(path: Path, change: Callable[[Path], object]) -> None:
    """Replace or delete a file, which Windows refuses while any program has it open."""
    for pause in _LOCKED_PAUSES:
        with contextlib.suppress(PermissionError):
            change(path)
            return
        time.sleep(pause)
    try:
        change(path)
    except PermissionError:
        raise InputError(
            f"{path} is open in another program, such as Excel, or is read-only, so it was left as it was. "
            "Close it, and run again."
        ) from None


def check_unlocked(places: Iterable[Place]) -> None:
    """Before a run changes anything, refuse it if another program holds a file that it will have to replace."""
    for place in places:
        if WINDOWS and isinstance(place, Path) and place.is_file():
            _unless_locked(place, lambda path: path.open("r+b").close())


def remove(place: Place) -> None:
    """Delete a file, if it is there."""
    if isinstance(place, Path):
        _unless_locked(place, lambda path: path.unlink(missing_ok=True))
    else:
        buckets.delete(place)


def remove_folder(folder: Place) -> None:
    """Delete a folder with all that it holds, as far as that can be done. Only for one that no user writes to."""
    if isinstance(folder, Path):
        shutil.rmtree(folder, ignore_errors=True)
    else:
        with contextlib.suppress(StoreError):
            buckets.delete_below(folder)


def remove_if_empty(folder: Place) -> None:
    """Delete a folder that holds nothing. In a store there is no such thing."""
    if isinstance(folder, Path):
        with contextlib.suppress(OSError):
            folder.rmdir()


@contextlib.contextmanager
def atomic(place: Place, staging: Place | None = None) -> Iterator[Path]:
    """Yield a temporary local path, which replaces `place` if the block succeeds and leaves something there.

    `staging` is what `claim` yielded, if `place` is in a claimed folder. Missing folders are made.
    """
    place = as_place(place, "The output")
    if isinstance(place, Address):
        with tempfile.TemporaryDirectory(prefix="fastarchie-") as folder:
            temporary = Path(folder, "whole.tmp")
            yield temporary
            if temporary.exists():
                if isinstance(staging, Address):
                    leases.confirm(_lease(staging), staging.parent.parent)
                buckets.put(place, temporary.read_bytes())
        return
    if not isinstance(staging, Path):
        if place.is_dir():
            raise InputError(f"{place} is a folder. Name a file to write.")
        staging = place.parent
    temporary = staging / f".{uuid.uuid4().hex[:12]}.tmp"
    try:
        if staging == place.parent:  # a claim's own folder is gone only if its run has ended
            _make_folder(staging)
        yield temporary
        if temporary.exists():
            _make_folder(place.parent)
            _rename(temporary, place)
    except BaseException as error:
        with contextlib.suppress(OSError):
            temporary.unlink()
        _blame_length(error, temporary, place)
        raise


def _blame_length(error: BaseException, *paths: Path) -> None:
    """Windows says only that it cannot find a path that is too long for it."""
    longest = max((str(path.absolute()) for path in paths), key=len)
    if WINDOWS and isinstance(error, FileNotFoundError) and len(longest) > _LONGEST_FOLDER:
        raise InputError(
            f"{longest} has {len(longest)} characters, which is too long for Windows. Choose a folder nearer the top "
            "of the drive, or have long paths switched on (LongPathsEnabled)."
        ) from None


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        folder.mkdir(parents=True, exist_ok=True)


def _rename(source: Path, target: Path) -> None:
    _unless_locked(target, source.replace)


def move(source: Place, target: Place) -> None:
    """Put a file in another's place, in one step. A store can only copy, so remove the source's folder afterwards."""
    if isinstance(source, Address) and isinstance(target, Address):
        buckets.copy(source, target)
    else:
        _rename(cast(Path, source), cast(Path, target))


def write_text(place: Place, text: str, staging: Place | None = None) -> None:
    """Write UTF-8 text, whole or not at all."""
    with atomic(place, staging) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


@contextlib.contextmanager
def claim(folder: P, kind: str) -> Iterator[P]:
    """Hold an output folder for one run, and yield an empty folder inside it for unfinished files.

    The hold ends with the process, however that ends. A folder that was made here and got nothing is removed again.
    """
    place = as_place(folder, "The output")
    existed = exists(place)
    if existed and not is_ours(place, kind) and (not is_folder(place) or _has_contents(place)):
        raise InputError(
            f"{place} exists and is not a {kind} folder that fastarchie made, so it is left alone. "
            "Name a new or empty folder."
        )
    private = place / PRIVATE
    staging = private / f"staging-{uuid.uuid4().hex[:8]}"
    try:
        with _locked(staging) if isinstance(staging, Path) else _leased(staging):
            try:
                _prepare(staging, kind)
                yield cast(P, staging)
            finally:
                remove_folder(staging)
    except leases.Taken:
        raise InputError(f"Another run is writing to {place}. Wait for it, or name another folder.") from None
    except BaseException as error:
        _remove_if_empty(place, existed)
        if isinstance(error, OSError) and isinstance(error.filename, str):
            _blame_length(error, Path(error.filename))
        raise
    _remove_if_empty(place, existed)


def _prepare(staging: Place, kind: str) -> None:
    """Mark the folder as ours, and clear away what killed runs left."""
    private = staging.parent
    names = _names(private)
    for name in names:
        if name.startswith("staging-"):
            remove_folder(private / name)
    if isinstance(staging, Path):
        try:
            (staging.parent / kind).touch()
            staging.mkdir()
        except OSError as error:
            raise _cannot_write(staging, error) from None
        return
    if kind not in names:
        buckets.put(staging.parent / kind, b"")
    buckets.put(staging / "here", b"")  # a prefix exists only while something lies below it


def _cannot_write(staging: Path, error: OSError) -> InputError:
    _blame_length(error, staging)
    return InputError(f"Cannot write to {staging.parent.parent}: {error.strerror}.")


@contextlib.contextmanager
def _locked(staging: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    try:
        staging.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(staging.parent / "lock").acquire(timeout=0)
    except Timeout:
        raise leases.Taken from None
    except OSError as error:
        raise _cannot_write(staging, error) from None
    with lock:
        yield


def _lease(staging: Address) -> Address:
    return staging.parent / "leases" / staging.name


@contextlib.contextmanager
def _leased(staging: Address) -> Iterator[None]:
    with leases.hold(_lease(staging)):
        yield
        leases.confirm(_lease(staging), staging.parent.parent)


def _names(folder: Place) -> list[str]:
    if isinstance(folder, Path):
        return [entry.name for entry in folder.iterdir()]
    return list(buckets.below(folder, recursive=False))


def _has_contents(folder: Place) -> bool:
    return any(name != PRIVATE for name in _names(folder))


def _remove_if_empty(folder: Place, existed: bool) -> None:
    with contextlib.suppress(OSError, StoreError):
        if _has_contents(folder) or exists(folder / UNFINISHED):
            return
        if isinstance(folder, Path):
            remove_folder(folder / PRIVATE if existed else folder)
        elif not buckets.below(folder / PRIVATE / "leases"):  # or else another run has started
            remove_folder(folder / PRIVATE)
