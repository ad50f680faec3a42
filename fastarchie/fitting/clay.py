"""F* and B·Qv from multiple-salinity tests (Waxman and Smits 1968)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, listing
from ..io.core_columns import check_range
from ..io.core_tables import factorize, fill_down, read_rows, stack
from .estimates import RESAMPLES, Estimate, Estimates, line, with_resamples

PLUGS, LINE = "Clay conductivity of each plug", "F* = a/φ^m"


def fit_clay(
    *sources: Any,
    brines: int = 3,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """Fit Co = (Cw + B·Qv)/F* to each plug's saltiest `brines`, and then a and m to F*.

    The table has a row for each plug and brine, with the conductivities Cw and Co, or the resistivities Rw and Ro.
    """
    if brines < 2:
        raise InputError(f"brines is {brines}, but a line needs at least 2.")
    rows = stack(read_rows(sources, ("plug", "phi", "qv", "cw", "co", "rw", "ro"), columns=columns, sheet=sheet))
    stated = "cw" not in rows or "cw" in rows.units
    if "cw" in rows and "co" in rows and stated != ("co" in rows.units):
        raise InputError(f"{rows.place} gives a unit for only one of Cw and Co. Give it for both.")
    for name, resistivity in (("cw", "rw"), ("co", "ro")):
        rows.fill(name, rows[resistivity])
    rows.require("plug")
    rows.columns["plug"] = fill_down(rows["plug"])
    rows.columns["phi"] = fill_down(rows["phi"], factorize(rows["plug"])[0])
    rows = rows.complete("plug", "cw", "co")
    check_range("phi", rows["phi"], rows.at)
    # Two series may use the same names. Their porosities tell their plugs apart.
    codes, plugs = factorize(np.fromiter(zip(rows["plug"], np.nan_to_num(rows["phi"]), strict=True), object, len(rows)))
    found, unusable = [], []
    for (name, phi), own in zip(plugs, np.split(np.argsort(codes), np.cumsum(np.bincount(codes))[:-1]), strict=True):
        own = own[np.argsort(rows["cw"][own], kind="stable")[:brines]]
        slope, intercept = line(1 / rows["cw"][own], 1 / rows["co"][own], np.ones(own.size))
        if not slope > 0:
            unusable.append(name)
            continue
        values = {"brines": int(own.size), "phi": phi or np.nan, "f_star": 1 / slope, "bqv": intercept / slope}
        values |= {"b": values["bqv"] / rows["qv"][own[0]]} if rows["qv"][own[0]] > 0 else {}
        found.append(Estimate(PLUGS, {"plug": name}, values))
    if not found:
        raise InputError(f"{rows.place} has too few points: a plug needs two brines, with Co rising with Cw.")
    notes = [f"Left out for lack of two brines with Co rising with Cw: plug {listing(unusable)}."] * bool(unusable)
    caption = f"bqv is B·Qv, in {'S/m' if stated else 'the unit of Cw'}, and b is that over Qv."
    lines, rules = _trend([row for row in found if row["phi"] > 0], (resamples, seed))
    return Estimates(found + lines, notes, {PLUGS: caption, LINE: "Intervals resample plugs."}, rules)._announced()


def _trend(plugs: list[Estimate], options: tuple[int, int]) -> tuple[list[Estimate], list[Any]]:
    x, y = -np.log([row["phi"] for row in plugs]), np.log([row["f_star"] for row in plugs])
    if np.unique(x).size < 3:
        return [], []
    found = with_resamples(lambda w: (np.exp((p := line(x, y, w))[1]), p[0]), ["a", "m"], np.arange(x.size), *options)
    row = Estimate(LINE, {}, {"plugs": len(plugs), **found.values}, found.intervals(["a"]), found.remark)
    return [row], [({}, found.for_model({"a": "a", "m": "m"}))] * (found.values["m"] > 0)
