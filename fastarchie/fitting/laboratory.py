"""From a laboratory's tables, however they are laid out, to `CoreData`, with the corrections that they allow."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, counted, listing, warn
from ..io.core_columns import HEADINGS, check_range
from ..io.core_tables import Rows, factorize, fill_down, join, present, read_rows, stack
from ..physics import units
from ..physics.arrays import floats, require_positive
from ..physics.brine import arps
from ..physics.laboratory import plug_resistivity, stressed_porosity
from .core import FULL, CoreData

_WANTED = set(HEADINGS) - {"so", "cw", "co", "qv", "length", "diameter", "temperature", "rw_temperature"}
_SIZES = {"length", "diameter"}
_OF_A_STEP = ("sw", "rt", "ri", "resistance", "plug")
_READINGS = ("rt", "ri", "resistance")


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
    `"25 C"`, moves each resistivity there from the temperature in its row, by Arps.
    """
    if rw is not None:
        require_positive(rw=floats(rw, "rw"))
    wanted = _WANTED | _SIZES | ({"temperature", "rw_temperature"} if temperature else set())
    rows = gather_plugs(read_rows(sources, wanted, columns=columns, sheet=sheet))
    if rw is not None:
        if "rw" in rows and present(rows["rw"]).all() and not np.allclose(rows["rw"], rw, rtol=1e-3):
            warn(f"{rows.place} has its own Rw, which was used in place of {rw:g}.")
        rows.fill("rw", np.full(len(rows), float(rw)))
    if "resistance" in rows and "rt" not in rows and "ri" not in rows:
        rows.require("length", "diameter")
        rows.fill("rt", plug_resistivity(rows["resistance"], length=rows["length"], diameter=rows["diameter"]))
    if temperature is not None:
        _to_temperature(rows, units.measure(temperature, "temperature"), arps_constant)
    rows.require("phi")
    rows = _with_resistivities(rows).complete("plug", "phi", "sw", "rt", "rw")
    for name in ("phi", "sw"):
        check_range(name, rows[name], rows.at)
    _check_plugs(rows)
    own = {name: rows.columns.pop(name) for name in ("plug", "phi", "sw", "rt", "rw")}
    others = {name: values for name, values in rows.columns.items() if name not in ("ri", "f", "ro")}
    return CoreData(**own, columns=others | {rows.headers[name]: others[name] for name in rows.headers.keys() & others})


def gather_plugs(tables: Sequence[Rows]) -> Rows:
    """One table from several: measurements are stacked, and tables of plugs are joined to them."""
    tests = (
        lambda t: "sw" in t and any(name in t for name in _READINGS),
        lambda t: any(name in t for name in ("f", "ro", "expelled", *_READINGS)),
        lambda t: "phi" in t,
        lambda t: True,
    )
    main = next(found for test in tests if (found := [table for table in tables if test(table)]))
    others = [table for table in tables if not any(table is chosen for chosen in main)]
    for table in main:
        _name_plugs(table)
    if len(main) > 1:
        _keep_apart(main)
    rows = stack(main)
    lists: dict[frozenset[str], list[Rows]] = {}
    for table in others:
        if "plug" in table and len(table.columns) > 1:
            lists.setdefault(frozenset(table.headers), []).append(table.complete("plug"))
        else:
            warn(f"{table.place} has no measurements and no plug names, and was left out.")
    for plugs in map(stack, lists.values()):
        plugs.columns.pop("sw", None)
        unused = ~join(rows, plugs) & (present(plugs["f"]) | present(plugs["ro"]))
        if unused.any() and "sw" in rows:
            rows = stack([rows, plugs.take(unused)])
    if "pore_volume" in rows and "bulk_volume" in rows and ("expelled" in rows or "phi" not in rows):
        phi = stressed_porosity(
            rows["pore_volume"], expelled=np.nan_to_num(rows["expelled"]), bulk_volume=rows["bulk_volume"]
        )
        rows.columns["phi"] = np.where(np.isnan(phi), rows["phi"], phi)
    return rows


def _name_plugs(rows: Rows) -> None:
    """Carry down what is written only on a plug's first row. Without names, each porosity is a plug."""
    if "plug" in rows:
        names = fill_down(rows["plug"]) if "sw" in rows or "pressure" in rows else rows["plug"]
        fresh = ~present(rows["plug"]) & present(rows["phi"]) & (rows["phi"] != fill_down(np.roll(rows["phi"], 1)))
        if "sw" in rows and "pressure" not in rows and fresh.any():
            raise InputError(f"{rows.at(int(fresh.argmax()))} has a new porosity but no plug name. Name the plug.")
        rows.columns["plug"] = names
    elif "sw" in rows and "phi" in rows:
        codes, _ = factorize(np.nan_to_num(fill_down(rows["phi"])))
        rows.columns["plug"] = (codes + 1).astype(str).astype(object)
        warn(f"{rows.place} has no plug names, so rows of equal porosity were taken as one plug.")
    elif "sw" not in rows:
        rows.columns["plug"] = np.arange(1, len(rows) + 1).astype(str).astype(object)
    if "sw" in rows or "pressure" in rows:
        codes, _ = factorize(rows["plug"])
        of_a_step = _OF_A_STEP if "sw" in rows else (*_OF_A_STEP, "phi", "f", "ro", "expelled", "permeability")
        for name in rows.columns.keys() - set(of_a_step):
            rows.columns[name] = fill_down(rows[name], codes)


def _keep_apart(tables: Sequence[Rows]) -> None:
    """Two studies may both have a plug "1". With different porosities, they are different plugs."""
    seen: dict[str, float] = {}
    for table in tables:
        if "plug" not in table:
            continue
        own = dict(zip(table["plug"][::-1], table["phi"][::-1], strict=True))
        clashes = {name for name, phi in own.items() if name and abs(seen.get(name, phi) / phi - 1) > 1e-3}
        if clashes and "pressure" not in table:
            source = Path(table.place).name
            table.columns["plug"] = np.array([f"{n} ({source})" if n in clashes else n for n in table["plug"]], object)
            warn(f"{table.place}: {listing(sorted(clashes), 4)} had another porosity before, so count as new plugs.")
        seen = own | seen


def _to_temperature(rows: Rows, target: float, constant: float) -> None:
    rows.require("temperature")
    rows.fill("rw_temperature", rows["temperature"])
    for name, measured_at in (("rt", "temperature"), ("ro", "temperature"), ("rw", "rw_temperature")):
        rows.columns[name] = arps(rows[name], measured_at=rows[measured_at], wanted_at=target, constant=constant)


def _of_plug(rows: Rows, values: Any) -> Any:
    """Each row's value, or else the first that its plug has."""
    codes, names = factorize(rows["plug"])
    first = np.full(len(names), np.nan)
    first[codes[present(values)][::-1]] = values[present(values)][::-1]
    return np.where(present(values), values, first[codes])


def _with_resistivities(rows: Rows) -> Rows:
    """Rt and Rw for every row, from whichever of Rt, RI, F, Ro and Rw it has. F or Ro gives a row at Sw = 1."""
    steps = "sw" in rows
    if not steps and ("ri" in rows or ("rt" in rows and "f" not in rows and _repeats(rows))):
        rows.require("sw")
    if not any(name in rows for name in ("rt", "ri") + ("f", "ro") * (not steps)):
        rows.require("rt")
    if steps:
        rows.require("plug")
        full = np.where(rows["sw"] >= FULL, rows["rt"], np.nan)
        rows.fill("ro", _of_plug(rows, np.where(present(full), full, rows["rt"] / rows["ri"])))
    else:
        rows.fill("ro", rows["rt"])
    if "rw" not in rows and "f" not in rows:
        raise InputError(
            f"{rows.place} has no Rw. Give the laboratory's brine in ohm·m with --rw (rw= in Python), or add a "
            "column for Rw or F."
        )
    rows.fill("rw", rows["ro"] / rows["f"])
    rows.fill("rw", np.where(present(rows["f"]) & ~present(rows["rt"]), 1.0, np.nan))  # only Rt/Rw matters
    ro = np.where(present(rows["f"]), rows["f"] * rows["rw"], rows["ro"])
    if not steps:
        rows.columns |= {"sw": np.ones(len(rows)), "rt": ro}
        return rows
    if "ri" in rows and "rt" not in rows and not present(ro).any():
        raise InputError(f"{rows.place} has RI, but neither F nor Ro. Add one as a column, or in a table of plugs.")
    rows.fill("rt", rows["ri"] * ro)
    codes, _ = factorize(rows["plug"])
    lacking = ~np.isin(codes, codes[(rows["sw"] >= FULL) & present(rows["rt"])]) & present(ro)
    firsts = np.flatnonzero(lacking)[np.unique(codes[lacking], return_index=True)[1]]
    added = rows.take(firsts)
    added.columns |= {"sw": np.ones(firsts.size), "rt": ro[firsts]}
    both = stack([added, rows])
    kept = np.concatenate([np.ones(firsts.size, bool), present(rows["sw"]) | present(rows["rt"]) | ~present(ro)])
    order = np.argsort(np.concatenate([firsts - 0.5, np.arange(len(rows))]), kind="stable")
    return both.take(order[kept[order]])


def _repeats(rows: Rows) -> bool:
    """Whether a table without Sw looks like one of saturation steps."""
    return "pressure" not in rows or len(set(zip(rows["plug"], rows["pressure"], strict=True))) < len(rows)


def _check_plugs(rows: Rows) -> None:
    if "pressure" in rows:
        return
    moved = np.abs(rows["phi"] / _of_plug(rows, np.where(_firsts(rows), rows["phi"], np.nan)) - 1) > 0.1
    if moved.any():
        names = dict.fromkeys(rows["plug"][moved])
        warn(
            f"{rows.at(int(moved.argmax()))}: porosity changes by over a tenth within {counted(len(names), 'plug')} "
            f"({listing(names, 4)}). If these are different plugs, give them different names."
        )


def _firsts(rows: Rows) -> Any:
    return np.isin(np.arange(len(rows)), np.unique(factorize(rows["plug"])[0], return_index=True)[1])
