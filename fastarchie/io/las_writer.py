"""Writing LAS 2.0: lasio writes the header, and Arrow the numbers, each with the digits that read back the same."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import lasio
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import arrow
from .log import Curve, Log, distinct
from .store import atomic

_NULL = -999.25
_BLOCK = 1 << 20
"""Cells that are turned into text at once."""


def _line(text: object) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", str(text)).strip()


def _remark(text: object) -> str:
    """Text for a place in a header line where a colon would be taken for the end of the value."""
    return _line(text).replace(":", ";")


def las_name(name: str) -> str:
    """A name without what LAS forbids in a mnemonic."""
    return re.sub(r"[\s.:{}\[\]|#~\x00-\x1f]+", "_", name).strip("_") or "CURVE"


def write_las(path: Path, log: Log, descriptions: Mapping[str, str]) -> None:
    """Write a log of numeric curves. `descriptions` go with its parameters."""
    header = _header(log, descriptions)
    with atomic(path) as temporary, temporary.open("wb") as file:
        # Without a byte-order mark, readers take anything but ASCII for a legacy code page.
        file.write(header.encode("ascii" if header.isascii() else "utf-8-sig", errors="replace"))
        file.writelines(_rows(log.curves))


def _header(log: Log, descriptions: Mapping[str, str]) -> str:
    file, depth = lasio.LASFile(), log.curves[0].values
    file.well["WELL"].value, file.well["UWI"].value, file.well["NULL"].value = _line(log.well), _line(log.uwi), _NULL
    if "DLM" in file.version:  # lasio's default, which belongs to LAS 3.0
        del file.version["DLM"]
    for curve, name in zip(log.curves, distinct(las_name(curve.name) for curve in log.curves), strict=True):
        file.append_curve(name, depth[:1], unit=re.sub(r"[\s:]", "", curve.unit), descr=_remark(curve.description))
    for name, (value, unit) in log.parameters.items():
        file.params.append(lasio.HeaderItem(las_name(name), unit, _remark(value), _remark(descriptions.get(name, ""))))
    steps = np.diff(depth)
    step = steps.mean() if steps.size and np.ptp(steps) < 1e-3 * steps.mean() else 0.0
    text = io.StringIO()
    file.write(text, version=2.0, wrap=False, STRT=str(depth[0]), STOP=str(depth[-1]), STEP=f"{step:.6g}")
    return text.getvalue().rpartition("\n~A")[0] + "\n~ASCII\n"


def _column(values: np.ndarray) -> pa.Array:
    cells = arrow.to_arrow(np.where(np.isfinite(values), values, _NULL)).cast(pa.string())
    return pc.ascii_lpad(cells, max(pc.max(pc.binary_length(cells)).as_py(), 10))


def _rows(curves: Sequence[Curve]) -> Iterator[bytes]:
    size = max(_BLOCK // len(curves), 1)
    for start in range(0, curves[0].values.size, size):
        rows = pc.binary_join_element_wise(*(_column(curve.values[start : start + size]) for curve in curves), " ")
        yield "\n".join([*rows.to_pylist(), ""]).encode()
