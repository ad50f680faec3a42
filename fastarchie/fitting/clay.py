"""F* and B·Qv from multiple-salinity tests (Waxman and Smits 1968)."""

import functools
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing
from ..io.core_columns import check_range
from ..io.core_tables import Rows, factorize, fill_down, read_rows, stack
from ..io.headers import key
from ..model.update import Rule
from .estimates import RESAMPLES, Estimate, Estimates, announced, line, power_law
from .resample import with_resamples

PLUGS, LINE = "Clay conductivity of each plug", "F* = a/φ^m"
_WANTED = ("plug", "phi", "qv", "cw", "co", "rw", "ro")
_NOT_SUSPECT = ("", "no", "n", "false", "0", "ok")


def fit_clay(
    *sources: object,
    brines: int = 3,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """Fit Co = (Cw + B·Qv)/F* to each plug's saltiest `brines`, and then a and m to F*.

    The table has a row for each plug and brine, with the conductivities Cw and Co, or the resistivities Rw and Ro.
    A row is skipped if a column `suspect` marks it, unless the mark is the header of a column that is not used.

    sources : tables or their files, as `read_core` takes them. Conductivities are in S/m and Qv in meq/cm³.
    brines : how many of each plug's saltiest brines to fit.
    columns : headers chosen by hand, as in `{"phi": "He por."}`.
    sheet : the sheet of a workbook.
    resamples : bootstrap resamples; 0 for no intervals.
    seed : the seed of the resamples.

    Returns the `Estimates`: F* and B·Qv (in the unit of Cw) of each plug, and a and m, which have no unit.

    >>> import fastarchie as fa
    >>> fa.synthetic.write_laboratory("laboratory")
    >>> found = fit_clay("laboratory/synthetic-salinities.csv", resamples=0)
    >>> round(fa.Model.from_bootstrap(found).to_dict()["parameters"]["m"], 1)
    2.1
    """
    if isinstance(brines, bool) or not isinstance(brines, int) or brines < 2:
        raise InputError(f"brines is {brines!r}, but must be a whole number, and a line needs at least 2.")
    rows = stack(read_rows(sources, _WANTED, columns=columns, sheet=sheet))
    unit = "S/m" if _has_units(rows) else "the unit of Cw"
    rows = _usable(rows)
    # Two series may use the same names. Their porosities tell their plugs apart.
    codes, plugs = factorize(np.fromiter(zip(rows["plug"], np.nan_to_num(rows["phi"]), strict=True), object, len(rows)))
    parts = np.split(np.argsort(codes), np.cumsum(np.bincount(codes))[:-1])
    fits = [_plug(name, rows.take(own), brines) for (name, _), own in zip(plugs, parts, strict=True)]
    if not (found := [row for row in fits if row.values]):
        raise InputError(f"{rows.place} has too few points: a plug needs two brines, with Co rising with Cw.")
    notes = []
    if unusable := [row.labels["plug"] for row in fits if not row.values]:
        notes.append(f"Left out for lack of two brines with Co rising with Cw: plug {listing(unusable)}.")
    if negative := [row.labels["plug"] for row in found if row["bqv"] < -1e-9]:
        notes.append(f"B·Qv is below zero, which only an error of measurement can cause, in plug {listing(negative)}.")
    captions = {PLUGS: f"bqv is B·Qv, in {unit}, and b is that over Qv.", LINE: "Intervals resample plugs."}
    lines, rules = _trend([row for row in found if row["phi"] > 0], (resamples, seed))
    no_model = "a and m need three plugs of different porosity, with F* falling as it rises."
    return announced(found + lines, notes, captions, rules, no_model=no_model)


def _has_units(rows: Rows) -> bool:
    """Whether the readings are in known units. Conductivities without one will do only if both lack it."""
    brine, rock = (name not in rows or name in rows.units for name in ("cw", "co"))
    if brine != rock and ("co" in rows or "ro" in rows) and ("cw" in rows or "rw" in rows):
        header = rows.headers["co" if brine else "cw"]
        raise InputError(f'{rows.place}: "{header}" needs a unit in its header, as in "{header} (S/m)".')
    return brine


def _usable(rows: Rows) -> Rows:
    """The rows to fit. Their `cw` and `co` hold resistivities, as the reader gives all conductivities."""
    for name, resistivity in (("cw", "rw"), ("co", "ro")):
        rows.fill(name, rows[resistivity])
    rows.require("plug")
    rows.columns["plug"] = fill_down(rows["plug"])
    for name in ("phi", "qv"):
        rows.columns[name] = fill_down(rows[name], factorize(rows["plug"])[0])
    rows.require("cw", "co")
    rows = rows.skip(np.isnan(rows["cw"] + rows["co"]), "without Cw and Co above zero")
    rows = rows.skip(_suspect(rows), "marked as suspect")
    check_range("phi", rows["phi"], rows.at)
    return rows.complete("plug", "cw", "co")


def _suspect(rows: Rows) -> NDArray[np.bool_]:
    harmless = {*_NOT_SUSPECT, *(key(name) for name in rows.columns if name not in _WANTED)} - {"suspect"}
    marks = next((values for name, values in rows.columns.items() if key(name) == "suspect"), np.full(len(rows), ""))
    return np.array([(key(mark or "") or mark or "") not in harmless for mark in marks], np.bool_)


def _plug(name: str, rows: Rows, brines: int) -> Estimate:
    saltiest = np.unique(rows["cw"])[:brines]
    own = rows["cw"] <= saltiest[-1]
    slope, intercept = line(1 / rows["cw"][own], 1 / rows["co"][own], np.ones(own.sum()))
    if not slope > 0:
        return Estimate(PLUGS, {"plug": name}, {})
    values = {"brines": int(saltiest.size), "phi": rows["phi"][0], "f_star": 1 / slope, "bqv": intercept / slope}
    if (qv := np.fmax.reduce(rows["qv"])) > 0:
        values["b"] = values["bqv"] / qv
    return Estimate(PLUGS, {"plug": name}, values)


def _trend(plugs: list[Estimate], options: tuple[int, int]) -> tuple[list[Estimate], list[Rule]]:
    x = -np.log([row["phi"] for row in plugs])
    y = np.log([row["f_star"] for row in plugs])
    if np.unique(x).size < 3:
        return [], []
    found = with_resamples(functools.partial(power_law, x, y), ["a", "m"], np.arange(x.size), *options)
    row = Estimate(LINE, {}, {"plugs": len(plugs), **found.values}, found.intervals(["a"]), found.remark)
    if found.values["m"] > 0:
        return [row], [Rule({}, found.for_model({"a": "a", "m": "m"}))]
    return [row], []
