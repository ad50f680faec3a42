"""Writing LAS 2.0 through lasio."""

import re
from pathlib import Path

import lasio
import numpy as np

from .log import Log, distinct
from .output import atomic

_NULL = -999.25


def _line(text: object) -> str:
    """Text for one header line, in which a colon would end the value."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", str(text)).replace(":", ";").strip()


def las_name(name: str) -> str:
    """A name without what LAS forbids in a mnemonic."""
    return re.sub(r"[\s.:{}\[\]|#~\x00-\x1f]+", "_", name).strip("_") or "CURVE"


def write_las(path: Path, log: Log, descriptions: dict[str, str]) -> None:
    """Write a log of numeric curves. `descriptions` go with its parameters."""
    file = lasio.LASFile()
    file.well["WELL"].value, file.well["UWI"].value, file.well["NULL"].value = _line(log.well), _line(log.uwi), _NULL
    if "DLM" in file.version:  # lasio's default, which belongs to LAS 3.0
        del file.version["DLM"]
    for curve, name in zip(log.curves, distinct(las_name(curve.name) for curve in log.curves), strict=True):
        values = np.where(np.isfinite(curve.values), curve.values, np.nan)
        file.append_curve(name, values, unit=re.sub(r"[\s:]", "", curve.unit), descr=_line(curve.description))
    for name, (value, unit) in log.parameters.items():
        file.params.append(lasio.HeaderItem(las_name(name), unit, _line(value), _line(descriptions.get(name, ""))))
    depth = log.curves[0].values
    steps = np.diff(depth)
    step = steps.mean() if steps.size and np.ptp(steps) < 1e-3 * steps.mean() else 0.0
    ends = {"STRT": f"{depth[0]:.10g}", "STOP": f"{depth[-1]:.10g}", "STEP": f"{step:.8g}"}
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as stream:
        file.write(stream, version=2.0, wrap=False, fmt="%.8g", column_fmt={0: "%.10g"}, len_numeric_field=14, **ends)
