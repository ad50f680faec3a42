"""Core under stress (Fleury et al. 2004): laws for porosity and permeability, and a and m at each pressure."""

import functools
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..errors import InputError, listing, warn
from ..io.core_columns import check_range
from ..io.core_tables import Rows, read_rows
from .cementation import LINES, formation_lines
from .core import CoreData, label
from .estimates import RESAMPLES, Estimate, Estimates, Rule, correlation, line, power_law
from .laboratory import gather_plugs, read_core
from .resample import Resampled, with_resamples

POROSITY, PERMEABILITY = "Porosity under stress", "Permeability under stress"
_WANTED = ("plug", "phi", "permeability", "pressure", "pore_volume", "bulk_volume", "expelled")
_ELECTRICAL = ("f", "ro", "rt", "resistance")
_MIN_PLUGS = 3


def fit_stress(
    *sources: Any,
    pressure: float | None = None,
    rw: float | None = None,
    temperature: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """Fit each pressure against the lowest, by a line for porosity and a power for permeability, and a and m at each.

    The table has a row for each plug and pressure, with porosity, or pore, bulk and expelled volumes. a and m need F,
    or what `read_core` works it out from, with `rw` and `temperature`. Those at `pressure`, in the table's unit, are
    what goes into a model.
    """
    rows, core = _read(sources, rw, temperature, columns=columns, sheet=sheet)
    laws, lines = list(_laws(rows, (resamples, seed))), list(_lines(core, (resamples, seed))) if core else []
    start = f"{rows['pressure'].min():g} {rows.units.get('pressure', '')}".strip()
    if not laws and not lines:
        raise InputError(
            f"{rows.place} has too few points: it needs {_MIN_PLUGS} plugs with F at one pressure, or whose porosity "
            f"or permeability changes between the lowest pressure ({start}) and a higher one."
        )
    free = {row.labels["pressure"]: found for row, found in lines if row.labels["a is"] == "free" and row["m"] > 0}
    choice = f"a and m were found at {listing(free, 20)}." if free else "The table has no F to give a and m."
    if pressure is not None and label(float(pressure)) not in free:
        raise InputError(f"{rows.place} gives no a and m at a pressure of {pressure:g}. {choice}")
    rules: list[Rule] = [] if pressure is None else [({}, free[label(float(pressure))].for_model({"a": "a", "m": "m"}))]
    notes = []
    if len(free) > 1 and not any(row.table == POROSITY for row in laws):
        notes.append("Porosity does not change with pressure in this table, so a and m are for that one porosity.")
    captions = {
        POROSITY: f"φ = slope·φ0 + intercept, as fractions, with φ0 at {start}. Intervals resample plugs.",
        PERMEABILITY: f"k = factor·k0^exponent, in mD, with k0 at {start}.",
        LINES: "R² is of ln F. Intervals resample plugs.",
    }
    no_model = f"Name the reservoir's pressure with --pressure: {choice}" if free else choice
    return Estimates(laws + [row for row, _ in lines], notes, captions, rules, _no_model=no_model)._announced()


def _read(sources: Any, rw: float | None, temperature: str | None, **layout: Any) -> tuple[Rows, CoreData | None]:
    """All rows, and the electrical measurements among them. What both readings warn of is said once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        rows = gather_plugs(read_rows(sources, (*_WANTED, *_ELECTRICAL, "sw"), **layout))
        rows = rows.complete("plug", "pressure", "phi")
        check_range("phi", rows["phi"], rows.at)
        electrical = any(name in rows for name in _ELECTRICAL)
        core = read_core(*sources, rw=rw, temperature=temperature, **layout) if electrical else None
    warn(*dict.fromkeys(str(warning.message) for warning in caught))
    return rows, core


def _lines(core: CoreData, options: tuple[int, int]) -> Iterator[tuple[Estimate, Resampled]]:
    groups = {name: data for name, data in core.groups("pressure").items() if name is not None}
    for name in sorted(groups, key=float):
        phi, f = groups[name]._plug_phi, groups[name]._f
        if (known := ~np.isnan(f)).sum() >= _MIN_PLUGS:
            yield from formation_lines(phi[known], f[known], {"pressure": name}, options)


def _at(rows: Rows, name: str, pressure: float) -> dict[str, float]:
    """Each plug's first value at a pressure."""
    chosen = (rows["pressure"] == pressure) & (rows[name] > 0)
    return dict(zip(rows["plug"][chosen][::-1], rows[name][chosen][::-1], strict=True))


def _laws(rows: Rows, options: tuple[int, int]) -> Iterator[Estimate]:
    ambient, *pressures = np.unique(rows["pressure"]).tolist()
    for table, name in ((POROSITY, "phi"), (PERMEABILITY, "permeability")):
        before = _at(rows, name, ambient)
        for pressure in pressures:
            pairs = [(before[plug], value) for plug, value in _at(rows, name, pressure).items() if plug in before]
            if len(pairs) >= _MIN_PLUGS and any(x != y for x, y in pairs):
                yield _law(table, pressure, np.array(pairs).T, options)


def _law(table: str, pressure: float, pairs: Any, options: tuple[int, int]) -> Estimate:
    x, y = pairs if table == POROSITY else np.log(pairs)
    fit, names = (line, ["slope", "intercept"]) if table == POROSITY else (power_law, ["factor", "exponent"])
    found = with_resamples(functools.partial(fit, x, y), names, np.arange(x.size), *options)
    values = {"plugs": int(x.size), **found.values, "r2": correlation(x, y) ** 2}
    return Estimate(table, {"pressure": label(pressure)}, values, found.intervals(["factor"]), found.remark)
