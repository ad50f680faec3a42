"""Users' files as bytes and as text, whatever encoding they were saved in."""

import codecs
import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import InputError

PathLike = str | os.PathLike[str]
MAX_BYTES = 2 << 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


@contextlib.contextmanager
def _opened(path: Path, limit: int | None) -> Iterator[BinaryIO]:
    if not path.is_file():
        raise InputError(f"{path} is a folder, not a file." if path.is_dir() else f"{path} does not exist.")
    try:
        with path.open("rb", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            if size == 0:
                raise InputError(f"{path} is empty.")
            if limit is not None and size > limit:
                gib = size / 2**30
                raise InputError(f"{path} has {gib:.2f} GiB, over the limit of 2 GiB. Split it into smaller files.")
            yield file
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Close any program that has it open.") from None


def check_file(path: Path, limit: int | None = MAX_BYTES) -> None:
    """Refuse what is not a file, is locked, is empty, or is too large."""
    with _opened(path, limit):
        pass


def read_bytes(path: Path) -> bytes:
    """A text file's bytes in an encoding that extends ASCII, with no byte-order mark, and lines ending in LF."""
    with _opened(path, MAX_BYTES) as file:
        data = file.read()
    head = data[:4096]
    wide = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if wide is None and 0 in head and head.rstrip(b"\0").count(0) > len(head) // 4:
        wide = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if wide:
        data = data.decode(wide, errors="replace").encode()
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    if data.endswith((b"\x1a", b"\0")):  # DOS's end-of-file mark, and padding from tapes
        data = data.rstrip(b"\x1a\0")
    if _has_bare_return(data):
        data = re.sub(rb"\r+\n|\r", b"\n", data)
    return data


def _has_bare_return(data: bytes) -> bool:
    """Whether an early line ends in CR without LF."""
    if data.find(b"\r", 0, 65536) < 0:
        return False
    head = np.frombuffer(data, np.uint8, min(len(data), 65536))
    return bool(((head[:-1] == ord("\r")) & (head[1:] != ord("\n"))).any())


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the name of the legacy code page that was assumed if it is not UTF-8."""
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
        strays = len(data) - len(data.decode(errors="ignore").encode())
        if len(data) - len(text) > strays:  # UTF-8 but for a few bytes, as when text from elsewhere was pasted in
            return text.translate(_STRAY_BYTES), "UTF-8 mixed with Windows-1252"
        # Western text has lone accented letters, where Cyrillic has whole words of them.
        page = "cp1251" if re.search(rb"[\xc0-\xff]{4}", data) else "cp1252"
        return data.decode(page, errors="replace"), f"Windows-{page[2:]}"


def read_text(path: Path) -> tuple[str, list[str]]:
    """A file's text, and a note if its encoding had to be guessed."""
    text, page = decode(read_bytes(path))
    note = f"{path} is not UTF-8 and was read as {page}. If names look wrong, save it as UTF-8."
    return text, [note] if page else []
