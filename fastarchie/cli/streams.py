"""Standard output and error that no closed pipe, and no letter that they cannot encode, can stop."""

import codecs
import errno
import io
import sys
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_SPELT = {"φ": "phi", "Δ": "d", "τ": "tau", "η": "eta", "ρ": "rho", "Σ": "sum ", "√": "sqrt ", "µ": "u", "°": "deg "}
_SPELT |= {"─": "-", "–": "-", "−": "-", "·": "*", "×": "x", "²": "^2", "³": "^3", "≤": "<=", "≥": ">=", "…": "..."}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)  # the streams are only written to
    return "".join(_SPELT.get(letter, "?") for letter in error.object[error.start : error.end]), error.end


class _Pipe(io.FileIO):
    """Drops what is written once its reader has gone, so that `| head` cannot cost the user a file."""

    def write(self, data: "ReadableBuffer") -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows says EINVAL
                raise
            return memoryview(data).nbytes


def _tolerant(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if not stream.isatty() and stream in (sys.__stdout__, sys.__stderr__):
        pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
        return io.TextIOWrapper(pipe, stream.encoding, "spell", line_buffering=True)
    stream.reconfigure(errors="spell")
    return stream


def make_tolerant() -> None:
    """Replace both streams."""
    codecs.register_error("spell", _spell)
    sys.stdout, sys.stderr = _tolerant(sys.stdout), _tolerant(sys.stderr)
