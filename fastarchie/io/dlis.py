"""DLIS, through dlisio: one log for each frame of each logical file."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing
from ..physics import units
from .grids import MAX_COLUMNS
from .log import DATUM_PARAMETERS, MUD_PARAMETERS, Curve, Item, Log, Samples
from .mud import mud_parameters
from .roles import VERTICAL_INDEX
from .tables import check_width
from .text import check_file

if TYPE_CHECKING:
    from dlisio.dlis import Channel, Frame, LogicalFile

_NULL = -999.25
_PARAMETERS = MUD_PARAMETERS | DATUM_PARAMETERS | {"UWI", "APIN", "WN"}
_ORIGIN = {"COMP": ("company", "Company"), "FLD": ("field_name", "Field"), "SRVC": ("producer_name", "Service company")}
"""The items of a LAS header that an origin holds, each with its attribute there and its description."""
_SETS_READ = (b"FILE-HEADER", b"ORIGIN", b"PARAMETER", b"CHANNEL", b"LONG-NAME", b"FRAME")
# The parts of a value in each representation code of RP66, from 1: a size in bytes, or one of these.
_UVARI, _IDENT, _ASCII = -1, -2, -3
_OBNAME = (_UVARI, 1, _IDENT)
_PARTS: dict[int, tuple[int, ...]] = {
    **{code: (size,) for code, size in enumerate((2, 4, 8, 12, 4, 4, 8, 16, 24, 8, 16, 1, 2, 4, 1, 2, 4), 1)},
    **{18: (_UVARI,), 19: (_IDENT,), 20: (_ASCII,), 21: (8,), 22: (_UVARI,), 23: _OBNAME},
    **{24: (_IDENT, *_OBNAME), 25: (_IDENT, *_OBNAME, _IDENT), 26: (1,), 27: (_IDENT,)},
}
_ABSENT, _INVARIANT, _OBJECT = 0, 2, 3

logging.getLogger("dlisio").addHandler(logging.NullHandler())


def read_dlis(path: Path) -> list[Log]:
    """Every frame that has rows."""
    from dlisio import common, dlis

    check_file(path)
    common.set_encodings(["cp1252", "latin1"])
    try:
        with dlis.load(os.fspath(path), error_handler=common.ErrorHandler(major=common.Actions.RAISE)) as files:
            for file in files:
                _check_sets(file)
            frames = [(number, file, frame) for number, file in enumerate(files, 1) for frame in file.frames]
            for _, file, frame in frames:
                _check_links(file, frame, f"{path}, frame {frame.name}")
            # Arrays are left out for the sake of other curves. Where there are none, they are what was wanted.
            has_curves = any(_width(channel) == 1 for _, _, frame in frames for channel in frame.channels[1:])
            logs = [
                _read_frame(
                    file,
                    frame,
                    f"{path}, file {number}, frame {frame.name}" if len(frames) > 1 else str(path),
                    _too_wide(frame.channels) if has_curves else [],
                )
                for number, file, frame in frames
            ]
    except InputError:
        raise
    except Exception as error:  # dlisio reports a damaged file through many types of error
        cause = " ".join(str(error).split())[:200]
        raise InputError(
            f"{path} cannot be read as DLIS ({cause}). It may be cut short or damaged: export it again."
        ) from None
    filled = [log for log in logs if log.curves and log.curves[0].values.size]
    notes = [note for log in logs if not log.curves for note in log.notes]
    if not filled:
        raise InputError(" ".join([f"{path} has no frames with data.", *notes]))
    filled[0].notes += notes
    return filled


class _Record:
    """A cursor over a record, which raises if a component runs past the end."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def take(self, size: int) -> bytes:
        self.at += size
        if self.at > len(self.data):
            raise ValueError("a record is shorter than its contents")
        return self.data[self.at - size : self.at]

    def byte(self) -> int:
        return self.take(1)[0]

    def uvari(self) -> int:
        first = self.byte()
        if first < 0x80:
            return first
        return int.from_bytes(bytes([first & 0x3F]) + self.take(1 if first < 0xC0 else 3))

    def skip(self, *parts: int) -> None:
        for part in parts:
            if part == _UVARI:
                self.uvari()
            else:
                self.take(self.byte() if part == _IDENT else self.uvari() if part == _ASCII else part)

    def has_attribute(self) -> bool:
        return self.at < len(self.data) and self.data[self.at] >> 5 != _OBJECT

    def attribute(self, flags: int, count: int, code: int) -> tuple[int, int]:
        """Pass what follows an attribute's label. Its count and code default to those given."""
        count = self.uvari() if flags & 8 else count
        code = self.byte() if flags & 4 else code
        if count > max(len(self.data), 1 << 16) or (flags & 1 and count and code not in _PARTS):
            raise ValueError("a header record has an impossible attribute")
        if flags & 2:
            self.skip(_IDENT)
        for _ in range(count if flags & 1 else 0):
            self.skip(*_PARTS[code])
        return count, code


def _check_sets(file: "LogicalFile") -> None:
    """Walk the header records that will be read. dlisio trusts their lengths, and a wrong one kills the process."""
    from dlisio import core

    file.file.seek(0)
    for found in core.extract(file.file, core.findoffsets(file.file, file.error_handler)[0], file.error_handler):
        record = _Record(bytes(memoryview(found)))
        if found.encrypted or not record.data:
            continue
        flags = record.byte()
        if record.take(record.byte()) in _SETS_READ:
            record.skip(_IDENT if flags & 8 else 0)
            _check_objects(record)


def _check_objects(record: _Record) -> None:
    template = []
    while record.has_attribute():
        if (flags := record.byte()) >> 5 != _ABSENT:
            record.skip(_IDENT)
            defaults = record.attribute(flags, count=1, code=19)
            template += [] if flags >> 5 == _INVARIANT else [defaults]
    while record.at < len(record.data):
        record.skip(1, *_OBNAME)
        for defaults in template:
            if record.has_attribute() and (flags := record.byte()) >> 5 != _ABSENT:
                record.attribute(flags, *defaults)


def _check_rows(file: "LogicalFile", frame: "Frame") -> None:
    """Walk the rows of a frame that has text, whose lengths dlisio also trusts."""
    from dlisio import core

    layout = [part for c in frame.channels for part in _PARTS[c.reprc] * _width(c)]
    if min(layout, default=0) >= 0:
        return
    for found in core.extract(file.file, file.fdata_index.get(frame.fingerprint, []), file.error_handler):
        record = _Record(bytes(memoryview(found)))
        record.skip(*_OBNAME)
        while record.at < len(record.data):
            record.skip(_UVARI, *layout)


def _parameters(file: "LogicalFile") -> dict[str, Item]:
    """The file's parameters that a log keeps."""
    found = {}
    for parameter in file.parameters:
        name = parameter.name.upper()
        if name in _PARAMETERS and parameter.values.size:
            unit, value = parameter.attic["VALUES"].units or "", str(parameter.values.flat[0]).strip()
            found[name] = Item(name, unit, value, str(parameter.long_name or ""))
    return found


def _described(file: "LogicalFile", frame: "Frame", place: str) -> Log:
    """A log without curves, with what the file says of the frame's well."""
    items = _parameters(file)
    stated = {name: item.value for name, item in items.items()}
    origin = next((o for o in file.origins if o.origin == frame.origin), next(iter(file.origins), None))
    log = Log(place, [])
    log.well = str(getattr(origin, "well_name", None) or stated.get("WN", "")).strip()
    log.uwi = str(stated.get("UWI") or getattr(origin, "well_id", None) or stated.get("APIN", "")).strip()
    log.parameters = mud_parameters(items.values())
    for name, (attribute, description) in _ORIGIN.items():
        if value := str(getattr(origin, attribute, None) or "").strip():
            log.header[name] = Item(name, "", value, description)
    log.header |= {name: item for name, item in items.items() if name in DATUM_PARAMETERS and item.value}
    return log


def _width(channel: "Channel") -> int:
    return int(np.prod(channel.dimension or [1]))


def _too_wide(channels: Sequence["Channel"]) -> list["Channel"]:
    """The widest arrays, such as waveforms, without which a frame is within the limit on curves."""
    total, found = sum(map(_width, channels)), []
    for channel in sorted(channels[1:], key=_width, reverse=True):
        if total > MAX_COLUMNS and _width(channel) > 1:
            found.append(channel)
            total -= _width(channel)
    return found


def _check_links(file: "LogicalFile", frame: "Frame", place: str) -> None:
    """Refuse a frame unless each of its channels is defined once. Its rows cannot be split without that."""
    for k, channel in enumerate(frame.channels):
        if channel is None:
            name = frame.attic["CHANNELS"].value[k].id
            own = [f'"{other.units or ""}"' for other in file.channels if other.name == name]
            cause = f"is defined {len(own)} times, in {listing(own)}" if len(own) > 1 else "is not defined"
            raise InputError(
                f"{place}: its channel {name} {cause}, so its rows cannot be read. Export each frame to a file of its "
                "own, or as LAS."
            )


def _read_frame(file: "LogicalFile", frame: "Frame", place: str, wide: Sequence["Channel"]) -> Log:
    """A frame as a log, without its `wide` channels."""
    log, channels = _described(file, frame, place), frame.channels
    kept = [channel for channel in channels if channel not in wide]
    check_width(sum(map(_width, kept)), place)
    if wide:
        arrays = listing(f"{channel.name} of {_width(channel):,} values" for channel in wide)
        log.note(f"left out arrays that would take it over the limit of {MAX_COLUMNS:,} curves ({arrays}).")
        if len(kept) == 1:
            return log
    _check_rows(file, frame)
    rows = frame.curves(strict=False)
    for channel, field in zip(channels, rows.dtype.names[1:], strict=True):  # the first is the frame number
        if channel in wide:
            continue
        values = rows[field].reshape(len(rows), -1) if len(rows) else np.empty((0, 1))
        if values.dtype.kind not in "fiubOU":
            log.note(f"channel {channel.name} holds neither plain numbers nor text, and was left out.")
            continue
        for k in range(values.shape[1]):
            name = channel.name if values.shape[1] == 1 else f"{channel.name}[{k}]"
            log.curves.append(Curve(name, channel.units or "", _column(values[:, k]), str(channel.long_name or "")))
    if frame.index_type and log.curves:
        index = log.curves[0]
        if frame.index_type == "VERTICAL-DEPTH":
            index.description = VERTICAL_INDEX
        elif "DEPTH" in frame.index_type:
            index.description = index.description or frame.index_type
        _check_range(frame, log)
        _check_spacing(frame, log)
    return log.tidy()


def _check_spacing(frame: "Frame", log: Log) -> None:
    """Where the index steps by the number that the frame declares, but in another unit, one of the two is wrong.

    The spacing's unit holds if only it gives a depth that a well can have.
    """
    index = log.curves[0]
    if index.is_text or index.values.size < 2 or not isinstance(frame.spacing, int | float):
        return
    spelling = frame.attic["SPACING"].units
    own, declared = units.find(index.unit, "length"), units.find(spelling, "length")
    step = np.median(np.abs(np.diff(index.values)))
    if not own or not declared or own == declared or not np.isclose(step, abs(frame.spacing), rtol=0.01):
        return
    conflict = f'{index.name} steps by {step:g} "{index.unit}", but the frame\'s spacing is {step:g} "{spelling}".'
    base = np.nanmax(np.abs(index.values))
    if declared.standard(base) <= units.LONGEST_WELL < own.standard(base):
        index.unit = spelling
        log.note(f'{conflict} No well is as deep as the first would make it, so it was read in "{spelling}".')
    else:
        log.note(f"{conflict} The first was followed: check the depths.")


def _check_range(frame: "Frame", log: Log) -> None:
    """Say if the rows span less than the frame declares, as when a file is cut between two records."""
    index, limits = log.curves[0], (frame.index_min, frame.index_max)
    if index.is_text or not index.valid().any() or not all(isinstance(limit, int | float) for limit in limits):
        return
    if frame.attic["INDEX-MAX"].units not in ("", index.unit):
        return
    span, declared = index.extent.high - index.extent.low, abs(limits[1] - limits[0])
    if declared - span > 0.75 * span / max(index.values.size - 1, 1):
        log.note(f"the data span {span:.10g} and the header says {declared:.10g}, so the file may be cut short.")


def _column(values: NDArray[np.generic]) -> Samples:
    if values.dtype.kind in "OU":
        return np.array([str(value).strip() or None for value in values], object)
    with np.errstate(invalid="ignore"):
        numbers = values.astype(np.float64)
    numbers[(numbers == _NULL) | np.isinf(numbers)] = np.nan
    return numbers
