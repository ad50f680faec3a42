"""Rw from SP, from Rwa and from salinity, side by side."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import physics
from ..engine.batch import Well
from ..errors import InputError, suggestion
from ..fitting.estimates import Estimate, Estimates, announced, remarks
from ..io.core_tables import factorize
from ..io.mud import RESISTIVITIES, Filtrate, filtrate
from ..io.text import PathLike
from ..io.well_record import MudRecord
from ..model.model import Model, as_model
from ..model.update import Rule
from ..model.values import parse_number
from ..physics.arrays import FloatArray
from .samples import CLEAN, Collected, collect, spelt

TABLE = "Rw at formation temperature (ohm·m)"
SOURCES = ("sp", "rwa", "salinity")
_Mask = NDArray[np.bool_]
_SLACK = 0.01  # metres, so that a run holds its own last sample
_OILY = "rwa is over 3 times another zone's, as with hydrocarbon, and stays out of a model"
_CAPTION = (
    "temperature is in °C and ssp in mV: the clean samples' farthest tenth from the nearest shales. rwa is the 10th "
    "percentile of Rt·φ^m/a in clean rock with φ of 0.06 or more, with a = 1 and m = 2 where the model has none. "
    "It is Rw only if some of that rock is water-bearing."
)


class _Mud(NamedTuple):
    """A filtrate that a header states, and the depths in metres that were logged in it."""

    filtrate: Filtrate
    top: float = -math.inf
    base: float = math.inf


def _muds(well: Well) -> list[_Mud]:
    """The filtrates of a well's runs. Where runs overlap, the first holds, as its curves do."""
    runs: list[MudRecord] = well.record.get("mud", [])
    if runs:
        return [_Mud(found, *run["range"]) for run in runs if (found := filtrate(run["parameters"]))]
    found = filtrate(well.record.get("parameters", {}))
    return [_Mud(found)] if found else []


def _main_run(muds: Sequence[_Mud], depth: FloatArray, rows: _Mask) -> tuple[_Mud | None, _Mask]:
    """The mud in which most of some rows were logged, and all the rows that were logged in it."""
    run = np.full(depth.size, len(muds))
    for mud in reversed(muds):
        first = next(j for j, other in enumerate(muds) if other.filtrate == mud.filtrate)
        run[(depth >= mud.top - _SLACK) & (depth <= mud.base + _SLACK)] = first
    counts = np.bincount(run[rows], minlength=len(muds) + 1)[:-1]
    if not counts.any():
        return None, np.ones(depth.size, bool)
    return muds[int(counts.argmax())], run == counts.argmax()


def _at(resistivity: float, degrees: float) -> float | dict[str, float | str]:
    """A brine for a model. With its temperature, it can serve at any depth."""
    return resistivity if math.isnan(degrees) else {"value": resistivity, "at": f"{degrees:.2f} C"}


def _median(values: FloatArray) -> float:
    return float(np.median(values[~np.isnan(values)])) if (~np.isnan(values)).any() else math.nan


def _static_sp(data: Collected, well: _Mask, clean: _Mask) -> float:
    """The baseline drifts, so each clean sample is measured against the shales above and below it."""
    shales = well & (data["shale"] >= 0.7) & ~np.isnan(data["sp"])
    sands = clean & ~np.isnan(data["sp"])
    if shales.sum() < 10 or sands.sum() < 10:
        return math.nan
    groups = np.array_split(np.flatnonzero(shales), max(1, shales.sum() // 100))
    depths, levels = ([np.median(data[name][group]) for group in groups] for name in ("depth", "sp"))
    deflection = data["sp"][sands] - np.interp(data["depth"][sands], depths, levels)
    return float(np.percentile(deflection, 10 if np.median(deflection) <= 0 else 90))


def _one_zone(data: Collected, well: _Mask, rows: _Mask, ssp: float | None, ppm: float | None) -> Estimate:
    clean = rows & data["clean"]
    typical = clean if clean.any() else rows
    name = data["well"][rows][0]
    t, rmf = _median(data["temperature"][typical]), _median(data["rmf"][typical])
    muds = _muds(data.wells[name]) if math.isnan(rmf) else []
    mud, same_mud = _main_run(muds, data["depth"], typical)
    if mud:
        rmf = float(physics.arps(mud.filtrate.rmf, measured_at=mud.filtrate.temperature, wanted_at=t))
    ssp = _static_sp(data, well & same_mud, clean & same_mud) if ssp is None else ssp
    porous = clean & (data["phi"] >= 0.06) & (data["phi"] < 0.6) & (data["rt"] > 0)
    a = np.nan_to_num(data["a"][porous], nan=1.0)
    m = np.nan_to_num(data["m"][porous], nan=2.0)
    rwa = physics.apparent_rw(data["rt"][porous], data["phi"][porous], a=a, m=m)
    values = {"temperature": t, "rmf": rmf, "ssp": ssp, "sp": float(physics.rw_from_sp(ssp, rmf=rmf, temperature=t))}
    values["rwa"] = float(np.percentile(rwa, 10)) if rwa.size >= 10 else math.nan
    if ppm:
        values["salinity"] = float(physics.rw_from_salinity(ppm, temperature=t))
    needs = {
        "a temperature (--temperature)": t,
        "Rmf (--rmf)": mud.filtrate.rmf if mud else rmf,
        "SP in sand and shale (--ssp)": ssp,
        "clean rock with Rt and porosity": values["rwa"],
    }
    lacks = ", ".join(what for what, value in needs.items() if math.isnan(value))
    remark = f"lacks {lacks}" if lacks else ""
    if mud and not same_mud[typical].all():
        remark = remarks(
            remark, f"spans several runs: rmf and sp are of the one that holds {same_mud[typical].mean():.0%}"
        )
    return Estimate(TABLE, {"well": name, "zone": data["zone"][rows][0]}, values, {}, remark)


def _mark_hydrocarbon(rows: list[Estimate]) -> list[Estimate]:
    """The floor of Rwa is not Rw in a zone where it stands far above that of another zone of the well."""
    floors: dict[str | None, float] = {}
    for row in rows:
        floors[row.labels["well"]] = np.fmin(floors.get(row.labels["well"], math.nan), row["rwa"])
    return [
        replace(row, remark=remarks(_OILY, row.remark)) if row["rwa"] > 3 * floors[row.labels["well"]] else row
        for row in rows
    ]


def _rules(rows: list[Estimate], use: str, given: Mapping[str, object]) -> list[Rule]:
    """Rw for each well and zone. Where only one was asked for, its Rw serves them all."""
    differing = [name for name in ("well", "zone") if len({row.labels[name] for row in rows}) > 1]
    rules = [
        Rule({name: row.labels[name] or "" for name in differing}, {"rw": _at(row[use], row["temperature"])})
        for row in rows
        if row.values.get(use, 0) > 0 and not (use == "rwa" and row.remark.startswith(_OILY))
    ]
    return [Rule({}, dict(given)), *rules] if rules and given else rules


def _mud(data: Collected, notes: list[str]) -> list[Rule]:
    """Rules for the wells that have Rmf only in their headers."""
    rules: list[Rule] = []
    for well, file in data.wells.items():
        own = data["well"] == well
        if not np.isnan(data["rmf"][own]).all():
            continue
        muds = _muds(file)
        header = file.record.get("parameters", {})
        if not muds and (name := next((name for name in RESISTIVITIES if name in header), None)):
            notes.append(
                f"Well {well}: the header's {name} ({' '.join(header[name]).strip()}) was not used, since it is not "
                "a mud filtrate's resistivity with a temperature. State one with --rmf."
            )
        elif not np.isnan(data["temperature"][own]).all():
            depth = data["depth"][own]
            rules += [Rule(_place(well, mud, depth), {"rmf": _at(*mud.filtrate)}) for mud in _needed(muds, depth)]
    return rules


def _spans(mud: _Mud, depth: FloatArray) -> bool:
    return bool(mud.top - _SLACK <= depth.min() and depth.max() <= mud.base + _SLACK)


def _needed(muds: Sequence[_Mud], depth: FloatArray) -> list[_Mud]:
    """The muds that hold somewhere, in the order of rules, where the last wins."""
    last = next((k for k, mud in enumerate(muds) if _spans(mud, depth)), len(muds))
    return list(dict.fromkeys(muds[: last + 1]))[::-1]


def _place(well: str, mud: _Mud, depth: FloatArray) -> dict[str, object]:
    if _spans(mud, depth):
        return {"well": well}
    return {"well": well, "depth": [f"{mud.top - _SLACK:.3f} m", f"{mud.base + _SLACK:.3f} m"]}


def estimate_rw(
    field: object,
    *,
    model: Model | PathLike | None = None,
    where: Mapping[str, object] | None = None,
    temperature: str | None = None,
    rmf: float | str | Mapping[str, object] | None = None,
    ssp: float | None = None,
    salinity: float | None = None,
    use: str = "rwa",
) -> Estimates:
    """Rw for each well and zone from SP, from the floor of Rwa, and from `salinity` in ppm of NaCl.

    field : a field, Parquet files or log files.
    model : supplies porosity, shale volume, a and m, and may supply `temperature` and `rmf`.
    where : only the samples that match, as in a rule.
    temperature : of the formation, with its unit, such as "80 C".
    rmf : the mud filtrate in ohm·m, as in a model. Without it, each run's header serves where its units make sense.
    ssp : the static SP in mV, in place of the one that is read from the log.
    salinity : ppm of NaCl.
    use : which of `sp`, `rwa` and `salinity` goes into a model.

    Returns a row for each well and zone, with each Rw in ohm·m at the formation's temperature.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     log = pathlib.Path(folder, "A-1.csv")
    ...     _ = log.write_text("DEPTH (m),RT,PHIE,VSH\\n" + "".join(f"{z},1.25,0.2,0\\n" for z in range(1, 21)))
    ...     print(round(estimate_rw(log).rows[0]["rwa"], 3))
    0.05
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
    data = collect(field, model, names, where=scope, marks={"chosen": where or {}})
    notes: list[str] = []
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
    rules = _rules(rows, use, given)
    mud = _mud(data, notes)
    lack = "give --salinity" if use == "salinity" and not salinity else f"well {place} {rows[0].remark}"
    no_model = f"There is no Rw from {use}: {lack}."
    if rules:
        rules += mud
    return announced(rows, notes, {TABLE: _CAPTION}, rules, no_model=no_model)
