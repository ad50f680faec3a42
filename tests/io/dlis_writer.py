"""Just enough of RP66 version 1 to write small DLIS files.

write_dlis(path, logical_file({"MAIN": [("TDEP", "0.1 in", depths), ("RT", "ohm.m", values)]}, well="A-1"))
"""

import struct
from collections import Counter

import numpy as np

_FDOUBL, _USHORT, _UVARI, _IDENT, _ASCII, _OBNAME, _UNITS = 7, 15, 18, 19, 20, 23, 27
_CODES = {"f4": 2, "f8": _FDOUBL, "c8": 10, "i2": 13, "i4": 14}


def _uvari(number):
    return bytes([number]) if number < 128 else struct.pack(">I", number | 0xC000_0000)


def _ident(text):
    return bytes([len(text)]) + text.encode("latin1")


def _obname(name):
    text, copy = name
    return bytes([1, copy]) + _ident(text)


_ENCODERS = {_FDOUBL: struct.Struct(">d").pack, _USHORT: _uvari, _UVARI: _uvari, _OBNAME: _obname}


def _attribute(code, *values, unit=""):
    encoded = b"".join(map(_ENCODERS.get(code, _ident), values))
    return b"\x2f" + _uvari(len(values)) + bytes([code]) + _ident(unit) + encoded


def _record(body, kind, explicit):
    """A visible record that holds one logical record."""
    padding = max(12 - len(body), len(body) % 2)
    body += bytes([padding]) * padding
    segment = struct.pack(">HBB", len(body) + 4, 0x80 * explicit | bool(padding), kind) + body
    return struct.pack(">HBB", len(segment) + 4, 0xFF, 1) + segment


def _set(kind, title, objects):
    labels = list(dict.fromkeys(label for attributes in objects.values() for label in attributes))
    body = b"\xf0" + _ident(title) + b"".join(b"\x30" + _ident(label) for label in labels)
    for name, attributes in objects.items():
        body += b"\x70" + _obname(name) + b"".join(attributes.get(label, b"\0") for label in labels)
    return _record(body, kind, explicit=True)


def _is_text(values):
    return values.dtype.kind == "U"


def _channel(unit, values):
    return {
        "REPRESENTATION-CODE": _attribute(_USHORT, _ASCII if _is_text(values) else _CODES[values.dtype.str[1:]]),
        "UNITS": _attribute(_UNITS, unit),
        "DIMENSION": _attribute(_UVARI, *(values.shape[1:] or [1])),
    }


def _sample(values, row):
    return _ident(values[row]) if _is_text(values) else values[[row]].astype(values.dtype.newbyteorder(">")).tobytes()


def logical_file(frames, *, well="A-1", uwi="", parameters=None):
    """A logical file. `frames` maps a name to its channels, each (name, unit, values), with depth first.

    `parameters` maps a name to (number, unit).
    """
    copies, channels, definitions, rows = Counter(), {}, {}, []
    for frame, given in frames.items():
        names, columns = [], [np.asarray(values) for _, _, values in given]
        columns = [values.astype(float) if values.dtype == np.int64 else values for values in columns]
        for (name, unit, _), values in zip(given, columns, strict=True):
            names.append((name, copies[name]))
            channels[names[-1]] = _channel(unit, values)
            copies[name] += 1
        definitions[frame, 0] = {
            "CHANNELS": _attribute(_OBNAME, *names),
            "INDEX-TYPE": _attribute(_IDENT, "BOREHOLE-DEPTH"),
            "INDEX-MIN": _attribute(_FDOUBL, min(columns[0], default=0), unit=given[0][1]),
            "INDEX-MAX": _attribute(_FDOUBL, max(columns[0], default=0), unit=given[0][1]),
        }
        for row in range(len(columns[0])):
            samples = b"".join(_sample(values, row) for values in columns)
            rows.append(_record(_obname((frame, 0)) + _uvari(row + 1) + samples, 0, explicit=False))
    stated = {
        (name, 0): {"VALUES": _attribute(_FDOUBL, v, unit=unit)} for name, (v, unit) in (parameters or {}).items()
    }
    sets = [
        _set(0, "FILE-HEADER", {("0", 0): {"SEQUENCE-NUMBER": _attribute(_ASCII, "1"), "ID": _attribute(_ASCII, "")}}),
        _set(1, "ORIGIN", {("O", 0): {"WELL-NAME": _attribute(_ASCII, well), "WELL-ID": _attribute(_ASCII, uwi)}}),
        _set(5, "PARAMETER", stated) if stated else b"",
        _set(3, "CHANNEL", channels),
        _set(4, "FRAME", definitions),
    ]
    return b"".join(sets + rows)


def write_dlis(path, *logical_files):
    """Write logical files after a storage label, and return the path."""
    path.write_bytes(b"   1V1.00RECORD16384".ljust(80) + b"".join(logical_files))
    return path
