"""Rw from SP, from Rwa and from salinity, side by side."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import physics
from ..errors import InputError, suggestion
from ..fitting.estimates import Estimate, Estimates, Rule, remarks
from ..io.core_tables import factorize
from ..io.text import PathLike
from ..model.model import Model, as_model
from ..model.values import parse_number
from ..physics import units
from .samples import CLEAN, Collected, collect, spelt

TABLE = "Rw at formation temperature (ohm·m)"
SOURCES = ("sp", "rwa", "salinity")
_OILY = "rwa is over 3 times another zone's, as with hydrocarbon, and stays out of a model"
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


def _header_mud(parameters: Mapping[str, Any]) -> tuple[float, float]:
    """Rmf and the °C that it was measured at, or NaN unless the header has both in units that make sense."""
    rmf = _reading(parameters, "RMF RMFS", "resistivity", 0.005, 20)
    measured_at = _reading(parameters, "RMFT MFST MFT TRMF TMF", "temperature", 0, 200)
    return (math.nan, math.nan) if math.isnan(rmf + measured_at) else (rmf, measured_at)


def _at(resistivity: float, degrees: float) -> Any:
    """A brine for a model. With its temperature, it can serve at any depth."""
    return resistivity if math.isnan(degrees) else {"value": resistivity, "at": f"{degrees:.2f} C"}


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


def _one_zone(data: Collected, well: Any, rows: Any, ssp: float | None, ppm: float | None) -> Estimate:
    clean = rows & data["clean"]
    typical, name = clean if clean.any() else rows, data["well"][rows][0]
    t, rmf = _median(data["temperature"][typical]), _median(data["rmf"][typical])
    stated, measured_at = _header_mud(data.files[name].details.get("parameters", {}))
    if math.isnan(rmf):
        rmf = float(physics.arps(stated, measured_at=measured_at, wanted_at=t))
    ssp = _static_sp(data, well, clean) if ssp is None else ssp
    porous = clean & (data["phi"] >= 0.06) & (data["phi"] < 0.6) & (data["rt"] > 0)
    a, m = np.nan_to_num(data["a"][porous], nan=1.0), np.nan_to_num(data["m"][porous], nan=2.0)
    rwa = physics.apparent_rw(data["rt"][porous], data["phi"][porous], a=a, m=m)
    values = {"temperature": t, "rmf": rmf, "ssp": ssp, "sp": float(physics.rw_from_sp(ssp, rmf=rmf, temperature=t))}
    values["rwa"] = float(np.percentile(rwa, 10)) if rwa.size >= 10 else math.nan
    values |= {"salinity": float(physics.rw_from_salinity(ppm, temperature=t))} if ppm else {}
    needs = {
        "a temperature (--temperature)": t,
        "Rmf (--rmf)": stated if math.isnan(rmf) else rmf,
        "SP in sand and shale (--ssp)": ssp,
        "clean rock with Rt and porosity": values["rwa"],
    }
    lacks = ", ".join(what for what, value in needs.items() if math.isnan(value))
    return Estimate(TABLE, {"well": name, "zone": data["zone"][rows][0]}, values, {}, lacks and f"lacks {lacks}")


def _mark_hydrocarbon(rows: list[Estimate]) -> list[Estimate]:
    """The floor of Rwa is not Rw in a zone where it stands far above that of another zone of the well."""
    floors: dict[str | None, float] = {}
    for row in rows:
        floors[row.labels["well"]] = np.fmin(floors.get(row.labels["well"], math.nan), row["rwa"])
    return [
        replace(row, remark=remarks(_OILY, row.remark)) if row["rwa"] > 3 * floors[row.labels["well"]] else row
        for row in rows
    ]


def _rules(rows: list[Estimate], use: str, given: Mapping[str, Any]) -> list[Rule]:
    """Rw for each well and zone. Where only one was asked for, its Rw serves them all."""
    differing = [name for name in ("well", "zone") if len({row.labels[name] for row in rows}) > 1]
    rules: list[Rule] = [
        ({name: row.labels[name] or "" for name in differing}, {"rw": _at(row[use], row["temperature"])})
        for row in rows
        if row.values.get(use, 0) > 0 and not (use == "rwa" and row.remark.startswith(_OILY))
    ]
    return [({}, dict(given)), *rules] if rules and given else rules


def _mud(data: Collected, notes: list[str]) -> list[Rule]:
    """Rules for the wells that have Rmf only in their headers."""
    rules: list[Rule] = []
    for well, file in data.files.items():
        header, own = file.details.get("parameters", {}), data["well"] == well
        if not np.isnan(data["rmf"][own]).all():
            continue
        rmf, measured_at = _header_mud(header)
        if math.isnan(rmf) and (name := next((name for name in ("RMF", "RMFS") if name in header), None)):
            notes.append(
                f"Well {well}: the header's {name} ({' '.join(header[name]).strip()}) was not used, since it is not "
                "a mud filtrate's resistivity with a temperature. State one with --rmf."
            )
        elif rmf > 0 and not np.isnan(data["temperature"][own]).all():
            rules.append(({"well": well}, {"rmf": _at(rmf, measured_at)}))
    return rules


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
        parse_number(salinity, "salinity", 100, 400_000)
    if ssp is not None:
        parse_number(ssp, "ssp", -250, 250)
    given = {name: item for name, item in (("temperature", temperature), ("rmf", rmf)) if item is not None}
    model = as_model(Model() if model is None else model).override(**given)
    scope = {name: item for name, item in (where or {}).items() if name.lower() == "well"}
    names = ("rt", "phi", "shale", "sp", "a", "m", "rmf", "temperature")
    data, notes = collect(field, model, names, where=scope, marks={"chosen": where or {}}), list[str]()
    if not (chosen := data["chosen"]).any():
        raise InputError(f"No sample matches {spelt(where or {})}.")
    data.columns["clean"] = data.clean(CLEAN, notes)
    wells, zones = factorize(data["well"])[0], factorize(data["zone"])[0]
    pairs = dict.fromkeys(zip(wells[chosen].tolist(), zones[chosen].tolist(), strict=True))
    rows = [_one_zone(data, wells == w, chosen & (wells == w) & (zones == z), ssp, salinity) for w, z in pairs]
    place = ", zone ".join(filter(None, rows[0].labels.values()))
    if not any(row.values.get(name, 0) > 0 for row in rows for name in SOURCES):
        cause = data.lacking.get("phi") or data.lacking.get("rt") or ""
        raise InputError(f"Well {place} gives no Rw: it {rows[0].remark or 'has too salty a mud for SP'}. {cause}")
    rows = _mark_hydrocarbon(rows)
    rules, mud = _rules(rows, use, given), _mud(data, notes)
    lack = "give --salinity" if use == "salinity" and not salinity else f"well {place} {rows[0].remark}"
    no_model = f"There is no Rw from {use}: {lack}."
    return Estimates(rows, notes, {TABLE: _CAPTION}, rules and rules + mud, _no_model=no_model)._announced()
