"""Core joined to logs on depth: saturation regression on sealed core, and porosity calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, counted, listing
from ..fitting.bootstrap import NAMES, resample_fits
from ..fitting.core import CoreData
from ..fitting.estimates import RESAMPLES, Estimate, Estimates, correlation, depth_blocks, line, with_resamples
from ..fitting.fit import fit_quietly
from ..fitting.sealed import corrected_sw, fit_retention
from ..io.core_columns import check_range
from ..io.core_tables import Rows, factorize, fill_down, present, read_rows, stack
from ..io.text import PathLike
from ..io.well_names import same_well
from ..model.model import Model, as_model
from ..parallel import Pool
from ..physics import units
from .collect import collect
from .grid import nearest

LOSS, REGRESSION, CALIBRATION = "Fluid kept by the core", "Saturation regression", "Core against log porosity"
_MIN_PLUGS = 6


@dataclass(frozen=True)
class _Join:
    """How core meets logs. `shift` is added to core depths."""

    field: Any
    model: Model | PathLike | None
    well: str | None
    shift: str
    tolerance: str

    def onto(self, rows: Rows, names: Sequence[str], notes: list[str]) -> Rows:
        """The plugs that have a log sample near them, in order of depth, with its values as `log_…`."""
        shift, tolerance = units.measure(self.shift, "length"), units.measure(self.tolerance, "length")
        own = fill_down(rows["well"]) if "well" in rows else np.full(len(rows), self.well, object)
        where = {"well": self.well or [name for name in set(own) if name]} if self.well or "well" in rows else None
        logs = collect(self.field, self.model, names, where=where, thin=False)
        logs.require(*names)
        if where is None and len(logs.files) > 1:
            raise InputError(f"The core names no well, and the field has {listing(logs.files)}. Name one with --well.")
        rows.columns |= {f"log_{name}": np.full(len(rows), np.nan) for name in (*names, "depth", "order")}
        rows.columns["log_well"] = np.full(len(rows), None, object)
        codes, labels = factorize(own)
        for k, (well, file) in enumerate(logs.files.items()):
            spellings = file.details.get("names", [well])
            here = np.array([not x or any(same_well(x, name) for name in spellings) for x in labels])[codes]
            depth = rows["depth"][here] * (units.FOOT if "depth" not in rows.units and file.depth_unit == "ft" else 1)
            depth, inside = depth + shift, np.flatnonzero(logs["well"] == well)
            inside = inside[np.argsort(logs["depth"][inside], kind="stable")]
            found = inside[nearest(logs["depth"][inside], depth)]
            close = np.abs(logs["depth"][found] - depth) <= tolerance
            for name in names:
                rows[f"log_{name}"][here] = np.where(close, logs[name][found], np.nan)
            rows["log_depth"][here], rows["log_order"][here], rows["log_well"][here] = depth, k, well
        usable = np.all([rows[f"log_{name}"] > 0 for name in names], axis=0)
        if usable.sum() < _MIN_PLUGS:
            raise InputError(
                f"{rows.place}: only {counted(int(usable.sum()), 'plug')} of {len(rows)} have a log sample within "
                f"{self.tolerance}. The core runs from {np.nanmin(rows['log_depth'], initial=np.inf):.1f} to "
                f"{np.nanmax(rows['log_depth'], initial=-np.inf):.1f} m and the log from {logs['depth'].min():.1f} to "
                f"{logs['depth'].max():.1f} m. If the core is outside the log, check the well, the unit and the shift."
            )
        rows = rows.skip(~usable, f"outside the log, or with no usable log sample within {self.tolerance}")
        return rows.take(np.lexsort((rows["log_depth"], rows["log_order"])))


def _read(core: Any, names: Sequence[str], columns: Mapping[str, str] | None, sheet: str | None) -> Rows:
    """The rows that have the first of the names. A routine analysis measures that on only some of its plugs."""
    rows = stack(read_rows([core], ("plug", "well", "depth", *names), columns=columns, sheet=sheet))
    rows.require(names[0], "depth")
    return rows.take(present(rows[names[0]])).complete("depth")


def fit_sealed_core(
    core: Any,
    field: Any,
    *,
    well: str | None = None,
    correct: bool = True,
    shift: str = "0 m",
    tolerance: str = "0.3 m",
    log_porosity: bool = False,
    model: Model | PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    resamples: int = 10_000,
    seed: int = 0,
) -> Estimates:
    """m, n and the product a·b·Rw from core Sw against the log's Rt at the same depth, after Chen. It needs no Rw.

    The table has depth, Sw, So and porosity; a depth without a unit takes the well's. `correct` restores lost fluid
    first. `shift` is added to core depths, and `log_porosity` takes porosity from the log in place of the core.
    """
    rows, notes, found = _read(core, ("sw", "so", "phi"), columns, sheet), list[str](), []
    rows = rows.complete("sw", *["so"] * correct, *["phi"] * (not log_porosity))
    rows = rows.skip(rows["sw"] == 0, "with no water")
    for name in ("sw", "phi"):
        check_range(name, rows[name], rows.at)
    if ((rows["so"] < 0) | (rows["so"] + rows["sw"] > 1.2)).any():
        index = int(((rows["so"] < 0) | (rows["so"] + rows["sw"] > 1.2)).argmax())
        raise InputError(f"{rows.at(index)}: So ({rows['so'][index]:g}) and Sw cannot be parts of one pore volume.")
    rows = _Join(field, model, well, shift, tolerance).onto(rows, ["rt", *["phi"] * log_porosity], notes)
    sw, captions = rows["sw"], {REGRESSION: "arw is a·b·Rw. Intervals resample blocks of neighbouring plugs."}
    if correct or present(rows["so"]).all():
        try:
            kept = fit_retention(rows["so"], sw, min(resamples, RESAMPLES), seed)
            values = {"plugs": len(rows), **kept.found.values, "r": kept.r}
            found.append(Estimate(LOSS, {}, values, kept.found.intervals(), "" if correct else "not applied"))
            sw = corrected_sw(rows["so"], sw, *kept.found.values.values()) if correct else sw
            notes += kept.doubts
        except InputError:
            if correct:
                raise
        captions[LOSS] = "eta_w and eta_o are the shares of water and oil kept, from the line of Sw against So."
    phi = rows["log_phi" if log_porosity else "phi"]
    fit = fit_quietly(
        CoreData(plug=depth_blocks(sw.size), phi=phi, sw=sw, rt=rows["log_rt"], rw=1.0), "saturation", None
    )
    boots = [boot for boot in (resample_fits([fit], resamples, seed, Pool(1)) if resamples else []) if len(boot.draws)]
    names = dict(zip(NAMES, ("arw", "m", "n"), strict=True))
    settings = {names.get(name, name): item for name, item in (boots[0] if boots else fit)._settings().items()}
    if boots:
        settings["draws"] = {names.get(name, name): item for name, item in settings["draws"].items()}
    ends = {to: boot.interval(name) for boot in boots for name, to in names.items()}
    values = {"plugs": len(rows), **{to: settings[to] for to in names.values()}, "rms_sw": fit.errors["rms_sw"]}
    remark = "".join(f"{boot.failed:,} resamples failed" for boot in boots if boot.failed)
    found.append(Estimate(REGRESSION, {"sw": "corrected" if correct else "as measured"}, values, ends, remark))
    points = {"well": rows["log_well"], "depth": rows["log_depth"], "so": rows["so"], "sw": rows["sw"], "phi": phi}
    points |= {"used_sw": sw, "fitted_sw": fit.predict()}
    return Estimates(found, notes, captions, [({}, settings)], points)._announced()


def calibrate_porosity(
    core: Any,
    field: Any,
    *,
    well: str | None = None,
    shift: str = "0 m",
    tolerance: str = "0.3 m",
    model: Model | PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """The line from log porosity to core porosity. In a model it becomes `phi`, around what `model` had for it."""
    rows, notes = _read(core, ("phi",), columns, sheet), list[str]()
    check_range("phi", rows["phi"], rows.at)
    rows = _Join(field, model, well, shift, tolerance).onto(rows, ["phi"], notes)
    x, y = rows["log_phi"], rows["phi"]
    found = with_resamples(lambda w: line(x, y, w), ["slope", "intercept"], depth_blocks(x.size), resamples, seed)
    if not found.values["slope"] > 0:
        raise InputError(f"{rows.place}: core porosity does not rise with the log's. Check the well and the shift.")
    r = correlation(x, y)
    notes += [f"Core and log porosity agree poorly (r = {r:.2f}). Try a depth shift."] * (r < 0.7)
    before = as_model(model).to_dict()["parameters"].get("phi", "phi") if model else "phi"
    row = Estimate(CALIBRATION, {}, {"plugs": len(rows), **found.values, "r": r}, found.intervals(), found.remark)
    caption = "core φ = slope·log φ + intercept. Intervals resample blocks of neighbouring plugs."
    rule = ({}, {"phi": {"relation": "linear", "curve": before, **found.values}})
    return Estimates([row], notes, {CALIBRATION: caption}, [rule])._announced()
