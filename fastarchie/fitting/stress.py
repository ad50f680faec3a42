"""Core under stress (Fleury et al. 2004): laws for porosity and permeability, and a and m at each pressure."""

import functools
import warnings
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..errors import InputError, listing, warn
from ..io.core_columns import check_range
from ..io.core_tables import Rows, read_rows, row_groups
from ..io.sheets.account import Account
from ..model.update import Rule
from ..physics.arrays import FloatArray
from .cementation import LINES, formation_lines
from .core import CoreData, by_plug, label
from .estimates import RESAMPLES, Estimate, Estimates, announced, correlation, line, power_law
from .laboratory import Options, read_study
from .plugs import gather_plugs
from .resample import Resampled, with_resamples

POROSITY, PERMEABILITY = "Porosity under stress", "Permeability under stress"
_WANTED = ("plug", "phi", "permeability", "pressure", "pore_volume", "bulk_volume", "expelled")
_ELECTRICAL = ("f", "ro", "rt", "rt_rw", "resistance")
_TO_JOIN = ("sw", "ri", "rw", "well", "depth")
_MIN_PLUGS = 3


def fit_stress(
    *sources: object,
    pressure: float | None = None,
    rw: float | None = None,
    temperature: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """Fit each pressure against the lowest, by a line for porosity and a power for permeability, and a and m at each.

    The table has a row for each plug and pressure, or the pressures side by side, with porosity, or pore, bulk and
    expelled volumes. a and m need F, or what `read_core` works it out from. Each plug starts from its own lowest
    pressure.

    sources : core tables, as for `read_core`.
    pressure : the pressure whose a and m go into a model, in the table's unit.
    rw, temperature, columns, sheet : as for `read_core`; `rw` is in ohm·m, and `temperature` is such as "25 C".
    resamples : how many times the plugs are resampled for the intervals; 0 for none.
    seed : the seed of the resamples.

    Returns `Estimates`, with a row for each law and pressure, and for a and m at each pressure.

    >>> table = {"plug": list("ABC"), "phi ambient": [0.1, 0.2, 0.3], "phi 800 psi": [0.09, 0.18, 0.27]}
    >>> round(fit_stress(table, resamples=0).to_arrow()["slope"][0].as_py(), 3)
    0.9
    """
    rows, core = _read(sources, Options(rw, columns, sheet, temperature, by_stress=True))
    laws = list(_laws(rows, (resamples, seed)))
    lines = list(_lines(core, (resamples, seed))) if core else []
    starts = _starts(rows)
    lowest = " or ".join(f"{pressure:g}" for pressure in sorted(set(starts.values())))
    start = f"{lowest} {rows.units.get('pressure', '')}".strip()
    if not laws and not lines:
        raise InputError(
            f"{rows.place} has too few points: it needs {_MIN_PLUGS} plugs with F at one pressure, or whose porosity "
            f"or permeability changes between the lowest pressure ({start}) and a higher one."
        )
    free = {row.labels["pressure"]: found for row, found in lines if row.labels["a is"] == "free" and row["m"] > 0}
    choice = f"a and m were found at {listing(free, 20)}." if free else "The table has no F to give a and m."
    if pressure is not None and label(float(pressure)) not in free:
        raise InputError(f"{rows.place} gives no a and m at a pressure of {pressure:g}. {choice}")
    rules = []
    if pressure is not None:
        at_pressure = free[label(float(pressure))]
        rules.append(Rule({}, at_pressure.for_model({"a": "a", "m": "m"})))
    notes = []
    if laws and (late := [name for name in dict.fromkeys(rows["plug"]) if name not in starts]):
        notes.append(f"Left out of the laws for having no value at {start}: plug {listing(late)}.")
    if len(free) > 1 and not any(row.table == POROSITY for row in laws):
        notes.append("Porosity does not change with pressure in this table, so a and m are for that one porosity.")
    captions = {
        POROSITY: f"φ = slope·φ0 + intercept, as fractions, with φ0 at {start}. Intervals resample plugs.",
        PERMEABILITY: f"k = factor·k0^exponent, in mD, with k0 at {start}.",
        LINES: "R² is of ln F. Intervals resample plugs.",
    }
    no_model = f"Name the reservoir's pressure with --pressure: {choice}" if free else choice
    return announced(laws + [row for row, _ in lines], notes, captions, rules, no_model=no_model)


def _read(sources: Sequence[object], options: Options) -> tuple[Rows, CoreData | None]:
    """All rows, and the electrical measurements among them. What both readings warn of is said once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wanted = (*_WANTED, *_ELECTRICAL, *_TO_JOIN)
        tables = read_rows(sources, wanted, columns=options.columns, sheet=options.sheet, by_stress=True)
        rows = gather_plugs(tables, Account()).complete("plug", "pressure", "phi")
        check_range("phi", rows["phi"], rows.at)
        electrical = any(name in rows for name in _ELECTRICAL)
        core = read_study(sources, options, Account()) if electrical else None
    warn(*dict.fromkeys(str(warning.message) for warning in caught))
    return rows, core


def _lines(core: CoreData, options: tuple[int, int]) -> Iterator[tuple[Estimate, Resampled]]:
    groups = {name: data for name, data in core.groups("pressure").items() if name is not None}
    for name in sorted(groups, key=float):
        per_plug = by_plug(groups[name])
        phi, f = per_plug.phi, per_plug.f
        if (known := ~np.isnan(f)).sum() >= _MIN_PLUGS:
            yield from formation_lines(phi[known], f[known], {"pressure": name}, options)


def _at(rows: Rows, name: str, pressure: float) -> dict[str, float]:
    """Each plug's first value at a pressure."""
    chosen = (rows["pressure"] == pressure) & (rows[name] > 0)
    return dict(zip(rows["plug"][chosen][::-1], rows[name][chosen][::-1], strict=True))


def _starts(rows: Rows) -> dict[str, float]:
    """Each plug's lowest pressure, unless that is one to which others were raised from theirs."""
    own = {plug: np.unique(rows["pressure"][index]) for plug, index in row_groups(rows["plug"]).items()}
    raised = min((pressures[1] for pressures in own.values() if pressures.size > 1), default=np.inf)
    return {plug: float(pressures[0]) for plug, pressures in own.items() if pressures[0] < raised}


def _laws(rows: Rows, options: tuple[int, int]) -> Iterator[Estimate]:
    starts = _starts(rows)
    pressures = sorted(set(rows["pressure"].tolist()) - set(starts.values()))
    for table, name in ((POROSITY, "phi"), (PERMEABILITY, "permeability")):
        lowest = {pressure: _at(rows, name, pressure) for pressure in set(starts.values())}
        before = {plug: lowest[start][plug] for plug, start in starts.items() if plug in lowest[start]}
        for pressure in pressures:
            pairs = [(before[plug], value) for plug, value in _at(rows, name, pressure).items() if plug in before]
            if len(pairs) >= _MIN_PLUGS and any(x != y for x, y in pairs):
                yield _law(table, pressure, np.array(pairs).T, options)


def _law(table: str, pressure: float, pairs: FloatArray, options: tuple[int, int]) -> Estimate:
    x, y = pairs if table == POROSITY else np.log(pairs)
    fit, names = (line, ["slope", "intercept"]) if table == POROSITY else (power_law, ["factor", "exponent"])
    found = with_resamples(functools.partial(fit, x, y), names, np.arange(x.size), *options)
    values = {"plugs": int(x.size), **found.values, "r2": correlation(x, y) ** 2}
    return Estimate(table, {"pressure": label(pressure)}, values, found.intervals(["factor"]), found.remark)
