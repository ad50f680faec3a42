"""From a laboratory's tables, however they are laid out, to `CoreData`, with the corrections that they allow."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..io.core_columns import HEADINGS, check_range
from ..io.core_tables import Rows, factorize, first_known, firsts, present, read_rows, stack
from ..physics import units
from ..physics.arrays import FloatArray, require_positive
from . import corrections
from .core import FULL, CoreData
from .plugs import check_plugs, gather_plugs

_WANTED = set(HEADINGS) - {"so", "cw", "co", "qv"}
_OWN = ("plug", "phi", "sw", "rt", "rw")


def read_core(
    *sources: Any,
    rw: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    temperature: str | None = None,
    arps_constant: float = 21.5,
) -> CoreData:
    """Read core measurements from CSV, TSV, Excel or Parquet files, DataFrames or Arrow tables.

    A table has porosity, Sw, and Rt or else RI with F or Ro. A table of plugs and one of steps are joined on the
    plug's name, and a table without Sw is one of formation factors. `rw` is the laboratory's brine, in ohm·m,
    where the table has none. `columns` names columns by hand, as in `{"phi": "He por."}`. `temperature`, such as
    `"25 C"`, moves each resistivity there from the temperature in its row, by Arps; `rw` is at that one already.
    """
    if rw is not None and not isinstance(rw, numbers.Real):
        raise InputError(f"rw is {rw!r}, but must be one number. Give a brine that varies as a column of the table.")
    if rw is not None:
        require_positive(rw=rw)
    rows = gather_plugs(read_rows(sources, _WANTED, columns=columns, sheet=sheet))
    corrections.from_resistance(rows)
    if temperature is None:
        corrections.check_temperatures(rows)
    else:
        corrections.to_temperature(rows, units.measure(temperature, "temperature"), arps_constant)
    if rw is not None:
        if (np.abs(rows["rw"] / rw - 1) > 1e-3).any():
            warn(f"{rows.place} has its own Rw, which was used in place of {rw:g}.")
        rows.fill("rw", np.full(len(rows), float(rw)))
    rows.require("phi")
    rows = (_steps(rows) if "sw" in rows else _formation_factors(rows)).complete(*_OWN)
    for name in ("phi", "sw"):
        check_range(name, rows[name], rows.at)
    check_plugs(rows)
    others = {name: values for name, values in rows.columns.items() if name not in (*_OWN, "ri", "f", "ro")}
    by_header = {header: others[name] for name, header in rows.headers.items() if name in others}
    return CoreData(**{name: rows[name] for name in _OWN}, columns=others | by_header)


def _saturated(rows: Rows) -> FloatArray:
    """Each row's Ro, from F where it has that. Rw is filled in from Ro and F."""
    if "rw" not in rows and "f" not in rows:
        raise InputError(
            f"{rows.place} has no Rw. Give the laboratory's brine in ohm·m with --rw (rw= in Python), or add a "
            "column for Rw or F."
        )
    rows.fill("rw", rows["ro"] / rows["f"])
    rows.fill("rw", np.where(present(rows["f"]) & ~present(rows["rt"]), 1.0, np.nan))  # only Rt/Rw matters
    return np.where(present(rows["f"]), rows["f"] * rows["rw"], rows["ro"])


def _formation_factors(rows: Rows) -> Rows:
    """A table without Sw, as rows at Sw = 1."""
    if "ri" in rows or ("rt" in rows and "f" not in rows and _may_be_steps(rows)):
        rows.require("sw")
    if "rt" not in rows and "ro" not in rows:
        rows.require("f")
    rows.fill("ro", rows["rt"])
    rows.columns |= {"sw": np.ones(len(rows)), "rt": _saturated(rows)}
    return rows


def _may_be_steps(rows: Rows) -> bool:
    """Whether Rt may be from partly drained plugs. One resistance a plug, or one Rt a pressure, is Ro."""
    pressures = np.nan_to_num(rows["pressure"])
    repeats = len(set(zip(rows["plug"], pressures, strict=True))) < len(rows)
    return repeats or not ("pressure" in rows or "resistance" in rows)


def _steps(rows: Rows) -> Rows:
    """Rt and Rw for every step, from whichever of Rt, RI, F, Ro and Rw it has."""
    rows.require(*["rt"] * ("ri" not in rows), "plug")
    codes, _ = factorize(rows["plug"])
    full = rows["sw"] >= FULL
    measured = np.where(full & present(rows["rt"]), rows["rt"], rows["rt"] / rows["ri"])
    rows.fill("ro", np.where(present(measured), measured, first_known(measured, codes)))
    if "rt" not in rows and "f" not in rows and "ro" not in rows:
        raise InputError(f"{rows.place} has RI, but neither F nor Ro. Add one as a column, or in a table of plugs.")
    ro = _saturated(rows)
    if (at_odds := full & (np.abs(rows["rt"] / ro - 1) > 0.1) & present(rows["f"])).any():
        index = int(at_odds.argmax())
        warn(
            f"{rows.at(index)}: Rt/Rw at Sw = 1 is {rows['rt'][index] / rows['rw'][index]:.4g}, but F is "
            f"{rows['f'][index]:.4g}. Rt/Rw was used: check Rw, and its temperature."
        )
    rows.fill("rt", rows["ri"] * ro)
    return _with_full_rows(rows, codes, ro)


def _with_full_rows(rows: Rows, codes: Any, ro: FloatArray) -> Rows:
    """Put a row at Sw = 1 before each plug that has an Ro but no such row. A row with only F or Ro becomes that."""
    lacking = np.flatnonzero(~np.isin(codes, codes[(rows["sw"] >= FULL) & present(rows["rt"])]) & present(ro))
    starts = lacking[firsts(codes[lacking])]
    added = rows.take(starts)
    added.columns |= {"sw": np.ones(starts.size), "rt": ro[starts]}
    kept = np.flatnonzero(present(rows["sw"]) | present(rows["rt"]) | ~present(ro))
    return stack([added, rows.take(kept)]).take(np.argsort(np.concatenate([starts, kept]), kind="stable"))
