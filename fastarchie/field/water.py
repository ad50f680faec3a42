"""Rw from SP, from Rwa and from salinity, side by side."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import physics
from ..errors import InputError, suggestion
from ..fitting.estimates import Estimate, Estimates
from ..io.core_tables import factorize
from ..io.text import PathLike
from ..model.model import Model, as_model
from ..physics import units
from ..physics.arrays import require_positive
from .collect import CLEAN, Collected, collect

TABLE = "Rw at formation temperature (ohm·m)"
SOURCES = ("sp", "rwa", "salinity")
_CAPTION = (
    "temperature is in °C and ssp in mV: the clean samples' farthest tenth from the nearest shales. rwa is the 10th "
    "percentile of Rt·φ^m/a in clean rock with φ of 0.06 or more, with a = 1 and m = 2 where the model has none. "
    "It is Rw only if some of that rock is water-bearing."
)


def _reading(parameters: Mapping[str, Any], names: str, quantity: str, low: float, high: float) -> float:
    """The first header value that is in a unit of the quantity, and plausible there."""
    for name in names.split():
        text, spelling = parameters.get(name, ("", ""))
        unit = units.find(spelling or "ohm.m" * (quantity == "resistivity"), quantity)
        try:
            value = float(unit.standard(float(text))) if unit and float(text) else math.nan
        except ValueError:
            continue
        if low <= value <= high:
            return value
    return math.nan


def _mud(parameters: Mapping[str, Any], temperature: float) -> float:
    """Rmf at the formation's temperature, if the header has it in units that make sense."""
    rmf = _reading(parameters, "RMF RMFS", "resistivity", 0.005, 20)
    measured_at = _reading(parameters, "RMFT MFST MFT TRMF TMF", "temperature", 0, 200)
    return float(physics.arps(rmf, measured_at=measured_at, wanted_at=temperature))


def _median(values: Any) -> float:
    return float(np.median(values[~np.isnan(values)])) if (~np.isnan(values)).any() else math.nan


def _static_sp(data: Collected, well: Any, clean: Any) -> float:
    """The baseline drifts, so each clean sample is measured against the shales above and below it."""
    shales, sands = well & (data["shale"] >= 0.7) & ~np.isnan(data["sp"]), clean & ~np.isnan(data["sp"])
    if shales.sum() < 10 or sands.sum() < 10:
        return math.nan
    groups = np.array_split(np.flatnonzero(shales), max(1, shales.sum() // 100))
    depths, levels = ([np.median(data[name][group]) for group in groups] for name in ("depth", "sp"))
    deflection = data["sp"][sands] - np.interp(data["depth"][sands], depths, levels)
    return float(np.percentile(deflection, 10 if np.median(deflection) <= 0 else 90))


def _one_zone(data: Collected, well: Any, rows: Any, ssp: float | None, ppm: float | None) -> tuple[dict, list[str]]:
    clean = rows & ((data["shale"] <= CLEAN) | np.isnan(data["shale"][well]).all())
    typical = clean if clean.any() else rows
    t, name = _median(data["temperature"][typical]), data["well"][rows][0]
    rmf = _median(data["rmf"][typical])
    rmf = _mud(data.files[name].details.get("parameters", {}), t) if math.isnan(rmf) else rmf
    ssp = _static_sp(data, well, clean) if ssp is None else ssp
    porous = clean & (data["phi"] >= 0.06) & (data["phi"] < 0.6) & (data["rt"] > 0)
    a, m = np.nan_to_num(data["a"][porous], nan=1.0), np.nan_to_num(data["m"][porous], nan=2.0)
    rwa = physics.apparent_rw(data["rt"][porous], data["phi"][porous], a=a, m=m)
    values = {"temperature": t, "rmf": rmf, "ssp": ssp, "sp": float(physics.rw_from_sp(ssp, rmf=rmf, temperature=t))}
    values["rwa"] = float(np.percentile(rwa, 10)) if rwa.size >= 10 else math.nan
    values |= {"salinity": float(physics.rw_from_salinity(ppm, temperature=t))} if ppm else {}
    lacks = {"temperature (--temperature)": t, "Rmf (--rmf)": rmf if t == t else 0, "SP in sand and shale (--ssp)": ssp}
    lacks["clean rock with Rt and porosity"] = values["rwa"]
    return values, [what for what, value in lacks.items() if math.isnan(value)]


def estimate_rw(
    field: Any,
    *,
    model: Model | PathLike | None = None,
    where: Mapping[str, Any] | None = None,
    temperature: str | None = None,
    rmf: float | Mapping[str, Any] | None = None,
    ssp: float | None = None,
    salinity: float | None = None,
    use: str = "rwa",
) -> Estimates:
    """Rw for each well and zone from SP, from the floor of Rwa, and from `salinity` in ppm of NaCl.

    `temperature` and `rmf` are as in a model, which may supply them instead; Rmf also comes from a LAS header whose
    units make sense. `ssp`, in mV, replaces the static SP that is read from the log. `use` says which of `sp`, `rwa`
    and `salinity` goes into a model.
    """
    if use not in SOURCES:
        raise InputError(f'There is no source "{use}" of Rw. {suggestion(use, SOURCES)}')
    if salinity is not None:
        require_positive(salinity=salinity)
    model = as_model(Model() if model is None else model).override(temperature=temperature, rmf=rmf)
    scope = {name: item for name, item in (where or {}).items() if name == "well"}
    names = ("rt", "phi", "shale", "sp", "a", "m", "rmf", "temperature")
    data = collect(field, model, names, where=scope, marks={"chosen": where or {}})
    if not data["chosen"].any():
        raise InputError(f"No sample matches {dict(where or {})}.")
    (wells, well_names), (zones, zone_names) = factorize(data["well"]), factorize(data["zone"])
    rows, rules = [], []
    for w, z in dict.fromkeys(zip(wells[data["chosen"]].tolist(), zones[data["chosen"]].tolist(), strict=True)):
        values, lacks = _one_zone(data, wells == w, (wells == w) & (zones == z) & data["chosen"], ssp, salinity)
        labels = {"well": well_names[w], "zone": zone_names[z]}
        rows.append(Estimate(TABLE, labels, values, {}, f"lacks {', '.join(lacks)}" * bool(lacks)))
        if (rw := values.get(use, math.nan)) > 0:
            # With its temperature, one zone's Rw can serve the whole well.
            moved = {"value": rw, "at": f"{values['temperature']:.1f} C"} if values["temperature"] > -99 else rw
            given = {name: item for name, item in (("temperature", temperature), ("rmf", rmf)) if item is not None}
            place = {"well": labels["well"]} if len(well_names) > 1 else {}
            place |= {"zone": labels["zone"] or ""} if np.unique(zones[data["chosen"]]).size > 1 else {}
            rules.append((place, {"rw": moved, **given}))
    if not any(row.values.get(name, math.nan) > 0 for row in rows for name in SOURCES):
        raise InputError(
            f"Well {rows[0].labels['well']} gives no Rw: it {rows[0].remark}. {data.lacking.get('phi', '')}"
        )
    return Estimates(rows, (), {TABLE: _CAPTION}, rules)
