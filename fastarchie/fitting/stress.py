"""Laws from ambient to stressed porosity and permeability (Fleury et al. 2004)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..io.core_columns import check_range
from ..io.core_tables import Rows, read_rows
from .core import label
from .estimates import RESAMPLES, Estimate, Estimates, correlation, line, with_resamples
from .laboratory import gather_plugs

POROSITY, PERMEABILITY = "Porosity under stress", "Permeability under stress"
_WANTED = ("plug", "phi", "permeability", "pressure", "pore_volume", "bulk_volume", "expelled")


def _at(rows: Rows, name: str, pressure: float) -> dict[str, float]:
    chosen = (rows["pressure"] == pressure) & (rows[name] > 0)
    return dict(zip(rows["plug"][chosen][::-1], rows[name][chosen][::-1], strict=True))


def fit_stress(
    *sources: Any,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """Fit each pressure against the lowest: a line for porosity, and a power for permeability.

    The table has a row for each plug and pressure, with porosity, or pore, bulk and expelled volumes.
    """
    rows = gather_plugs(read_rows(sources, _WANTED, columns=columns, sheet=sheet)).complete("plug", "pressure", "phi")
    check_range("phi", rows["phi"], rows.at)
    ambient, *pressures = np.unique(rows["pressure"]).tolist()
    found = []
    for table, name in ((POROSITY, "phi"), (PERMEABILITY, "permeability")):
        before = _at(rows, name, ambient)
        for pressure in pressures:
            pairs = [(before[plug], value) for plug, value in _at(rows, name, pressure).items() if plug in before]
            if len(pairs) >= 3 and any(x != y for x, y in pairs):
                found.append(_law(table, pressure, np.array(pairs).T, (resamples, seed)))
    if not found:
        raise InputError(
            f"{rows.place} has too few points: a law needs 3 plugs whose porosity or permeability changes between the "
            f"lowest pressure ({ambient:g}) and a higher one."
        )
    start = f"{ambient:g} {rows.units.get('pressure', '')}".strip()
    captions = {
        POROSITY: f"φ = slope·φ0 + intercept, as fractions, with φ0 at {start}. Intervals resample plugs.",
        PERMEABILITY: f"k = factor·k0^exponent, in mD, with k0 at {start}.",
    }
    return Estimates(found, (), captions)


def _law(table: str, pressure: float, pairs: Any, options: tuple[int, int]) -> Estimate:
    x, y = pairs if table == POROSITY else np.log(pairs)

    def estimate(weights: Any) -> tuple[float, float]:
        slope, intercept = line(x, y, weights)
        return (slope, intercept) if table == POROSITY else (np.exp(intercept), slope)

    names = ["slope", "intercept"] if table == POROSITY else ["factor", "exponent"]
    found = with_resamples(estimate, names, np.arange(x.size), *options)
    values = {"plugs": int(x.size), **found.values, "r2": correlation(x, y) ** 2}
    return Estimate(table, {"pressure": label(pressure)}, values, found.intervals(["factor"]), found.remark)
