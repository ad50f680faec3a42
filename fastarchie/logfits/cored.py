"""Core joined to logs on depth: saturation regression on sealed core, and porosity calibration."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing, suggestion
from ..fitting.estimates import RESAMPLES, Estimate, Estimates, announced, correlation, depth_blocks, line, points_of
from ..fitting.intervals import MIN_UNITS
from ..fitting.resample import with_resamples
from ..ingestion.grid import nearest
from ..io.core_columns import check_range
from ..io.core_tables import Rows, factorize, fill_down, present, read_rows, stack
from ..io.text import PathLike
from ..io.well_names import same_well
from ..model.model import Model, as_model
from ..model.update import Rule
from ..model.where import names_well
from ..physics import units
from ..physics.arrays import FloatArray
from .noise import check_phi_error
from .samples import collect
from .sealed import NAMES, fit_retention, other_extreme, regress, regression_doubts, retention_doubts

LOSS, REGRESSION, CALIBRATION = "Fluid kept by the core", "Saturation regression", "Core against log porosity"
_MIN_PLUGS = 6
_BLOCKS = "Intervals resample blocks of neighbouring plugs."
_CAPTIONS = {
    LOSS: "eta_w and eta_o are the shares of water and oil kept, from the line of Sw against So.",
    REGRESSION: f"arw is a·b·Rw. {_BLOCKS}",
}


@dataclass(frozen=True)
class SealedPlugs:
    """The plugs behind a saturation regression. Porosity and saturations are fractions."""

    well: NDArray[np.object_]
    depth: FloatArray
    """Of the log sample that each plug was joined to, in metres."""
    phi: FloatArray
    so: FloatArray
    sw: FloatArray
    used_sw: FloatArray
    """Sw as it was fitted: corrected for lost fluid, or else as measured."""


def sealed_plugs(fitted: Estimates) -> SealedPlugs:
    """The plugs behind a result of `fit_sealed_core`."""
    return points_of(fitted, SealedPlugs)[REGRESSION]


@dataclass(frozen=True)
class _Join:
    """How core meets logs. `shift` is added to core depths."""

    field: object
    model: Model | PathLike | None
    well: str | None
    shift: str
    tolerance: str

    def _of_wells(self, rows: Rows) -> tuple[Rows, NDArray[np.object_]]:
        """The plugs to join, and each one's well. `well` renames the core's only well, or picks one of several."""
        if "well" not in rows:
            return rows, np.full(len(rows), self.well, object)
        rows = rows.complete("well")
        if self.well is None:
            return rows, rows["well"]
        codes, names = factorize(rows["well"])
        chosen = np.array([len(names) == 1 or same_well(name, self.well) for name in names])[codes]
        if not chosen.any():
            raise InputError(f'{rows.place} has no plug of the well "{self.well}". {suggestion(self.well, names)}')
        return rows.take(chosen), np.full(chosen.sum(), self.well, object)

    def onto(self, rows: Rows, names: Sequence[str]) -> Rows:
        """The plugs that have a log sample near them, in order of depth, with its values as `log_…`."""
        shift = units.measure(self.shift, "length")
        tolerance = units.measure(self.tolerance, "length")
        if tolerance < 0:
            raise InputError(f"tolerance is {self.tolerance}, but cannot be below zero.")
        rows, own = self._of_wells(rows)
        codes, labels = factorize(own)
        logs = collect(self.field, self.model, names, where=None if labels == [None] else {"well": labels}, thin=False)
        if labels == [None] and len(logs.wells) > 1:
            raise InputError(f"The core names no well, and the field has {listing(logs.wells)}. Name one with --well.")
        if self.well is not None and len(logs.wells) > 1:
            raise InputError(f'"{self.well}" could be any of the wells {listing(logs.wells)}. Name one.')
        logs.require(*names)
        rows.columns |= {f"log_{name}": np.full(len(rows), np.nan) for name in (*names, "depth", "order")}
        rows.columns["log_well"] = np.full(len(rows), None, object)
        for k, (well, file) in enumerate(logs.wells.items()):
            spellings = [well, *file.record.get("names", ())]
            here = np.array([x is None or names_well(x, spellings) for x in labels])[codes]
            scale = units.FOOT if "depth" not in rows.units and file.depth_unit == "ft" else 1
            depth = rows["depth"][here] * scale + shift
            inside = np.flatnonzero(logs["well"] == well)
            inside = inside[np.argsort(logs["depth"][inside], kind="stable")]
            found = inside[nearest(logs["depth"][inside], depth)]
            close = np.abs(logs["depth"][found] - depth) <= tolerance + 1e-9
            for name in names:
                rows[f"log_{name}"][here] = np.where(close, logs[name][found], np.nan)
            rows["log_depth"][here], rows["log_order"][here], rows["log_well"][here] = depth, k, well
        return self._usable(rows.skip(~present(rows["log_well"]), "of a well that has no log"), names, logs["depth"])

    def _usable(self, rows: Rows, names: Sequence[str], logged: FloatArray) -> Rows:
        usable = np.all([(rows[f"log_{name}"] > 0) & (rows[f"log_{name}"] < np.inf) for name in names], axis=0)
        if usable.sum() < _MIN_PLUGS:
            cored = rows["log_depth"]
            raise InputError(
                f"{rows.place}: {usable.sum()} of {counted(len(rows), 'plug')} have a log sample within "
                f"{self.tolerance}, and the fit needs {_MIN_PLUGS}. The core runs from {np.nanmin(cored):.1f} to "
                f"{np.nanmax(cored):.1f} m and the log from {logged.min():.1f} to {logged.max():.1f} m. If the core is "
                "outside the log, check the well, the unit and the shift."
            )
        rows = rows.skip(~usable, f"outside the log, or with no usable log sample within {self.tolerance}")
        return rows.take(np.lexsort((rows["log_depth"], rows["log_order"])))


def _read(core: object, names: Sequence[str], columns: Mapping[str, str] | None, sheet: str | None) -> Rows:
    """The rows that have the first of the names. A routine analysis measures that on only some of its plugs."""
    rows = stack(read_rows([core], ("plug", "well", "depth", *names), columns=columns, sheet=sheet))
    rows.require(names[0], "depth")
    if "well" in rows:
        rows.columns["well"] = fill_down(rows["well"])
    return rows.take(present(rows[names[0]])).complete("depth")


def fit_sealed_core(
    core: object,
    field: object,
    *,
    well: str | None = None,
    correct: bool = True,
    shift: str = "0 m",
    tolerance: str = "0.3 m",
    log_porosity: bool = False,
    phi_error: float | None = None,
    model: Model | PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    resamples: int = 2000,
    seed: int = 0,
) -> Estimates:
    """m, n and the product a·b·Rw from core Sw against the log's Rt at the same depth, after Chen. It needs no Rw.

    core : a table with depth, Sw, So and porosity. A depth without a unit takes the well's.
    field : a field, Parquet files or log files.
    well : the core's well, if the field has several.
    correct : whether to restore lost fluid first.
    shift, tolerance : what is added to core depths, and how far the nearest log sample may be, each with its unit.
    log_porosity : whether to take porosity from the log in place of the core.
    phi_error : the standard deviation of that porosity about the one that Rt responds to, fraction, to correct for.
    model : supplies Rt and porosity where the field's roles do not.
    columns, sheet : as for `read_core`.
    resamples, seed : how many resamples of depth blocks give the 95% intervals and the draws, and their seed.

    Returns the shares of water and oil that the core kept, and `arw` (ohm·m), `m` and `n`.

    >>> from fastarchie import synthetic
    >>> synthetic.write_field("example", wells=1)
    >>> synthetic.write_laboratory("example")
    >>> found = fit_sealed_core("example/synthetic-sealed-core.csv", "example/logs", shift="0.6 m", resamples=0)
    >>> round(found.rows[-1]["n"], 1)
    2.1
    """
    noise = check_phi_error(phi_error)
    rows = _read(core, ("sw", "so", "phi"), columns, sheet)
    needed = ["sw"]
    if correct:
        needed.append("so")
    if not log_porosity:
        needed.append("phi")
    rows = _checked(rows.complete(*needed))
    rows = _Join(field, model, well, shift, tolerance).onto(rows, ["rt", "phi"] if log_porosity else ["rt"])
    so = rows["so"]
    sw = rows["sw"]
    phi = rows["log_phi" if log_porosity else "phi"]
    estimates = []
    notes: list[str] = []
    if kept := fit_retention(so, sw, resamples, seed):
        values = {"plugs": len(rows), **kept.values, "r": correlation(so, sw)}
        estimates.append(Estimate(LOSS, {}, values, kept.intervals(), kept.remark if correct else "not applied"))
        if correct:
            notes += retention_doubts(kept, values["r"])
    elif correct:
        raise InputError(f"{rows.place}: Sw does not fall as So rises, so lost fluid is unknown. Use --no-correct.")
    found, used, fitted = regress(sw, so if correct else None, phi, rows["log_rt"], resamples, seed, phi_error=noise)
    values = {"plugs": len(rows), **found.values, "rms_sw": float(np.sqrt(np.mean((fitted - used) ** 2)))}
    labels = {"sw": "corrected" if correct else "as measured"}
    estimates.append(Estimate(REGRESSION, labels, values, found.intervals(NAMES), found.remark))
    plugs = SealedPlugs(rows["log_well"], rows["log_depth"], phi=phi, so=so, sw=sw, used_sw=used)
    rule = Rule({}, found.for_model({name: name for name in NAMES}))
    captions = _CAPTIONS | {REGRESSION: f"{_CAPTIONS[REGRESSION]} {_bias(used, phi, rows['log_rt'], noise)}"}
    return announced(estimates, [*notes, *regression_doubts(found)], captions, [rule], points={REGRESSION: plugs})


def _bias(sw: FloatArray, phi: FloatArray, rt: FloatArray, phi_error: float) -> str:
    """Which way the regression errs, and how far it could."""
    m, n = other_extreme(sw, phi, rt)
    porosity = "Noise in porosity makes m too low: --phi-error corrects for it."
    if phi_error:
        porosity = f"The fit is corrected for noise of {phi_error:g} in porosity."
    return (
        "A plug is not quite the rock that the log reads, which makes n too high. If all the scatter came from that, "
        f"n would be {n:.2f} and m {m:.2f}. {porosity}"
    )


def _checked(rows: Rows) -> Rows:
    rows = rows.skip(rows["sw"] == 0, "with no water")
    for name in ("sw", "phi"):
        check_range(name, rows[name], rows.at)
    if (impossible := (rows["so"] < 0) | (rows["so"] + rows["sw"] > 1.2)).any():
        k = int(impossible.argmax())
        raise InputError(
            f"{rows.at(k)}: So ({rows['so'][k]:g}) and Sw ({rows['sw'][k]:g}) cannot be parts of one pore volume. "
            "Correct the row, or name the unit in each header."
        )
    return rows


def calibrate_porosity(
    core: object,
    field: object,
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
    """The line from log porosity to core porosity, and the error that is left in the porosity of an interval.

    core : a table with depth and porosity. A depth without a unit takes the well's.
    field : a field, Parquet files or log files.
    well : the core's well, if the field has several.
    shift, tolerance : what is added to core depths, and how far the nearest log sample may be, each with its unit.
    model : supplies the log's porosity where the field's roles do not.
    columns, sheet : as for `read_core`.
    resamples, seed : how many resamples of depth blocks give the 95% intervals, and their seed.

    Returns `slope`, `intercept`, and as fractions the `scatter` of one plug and the `error` of an interval. In a model
    the line becomes `phi`, around what `model` had for it, and the error goes under `[uncertainty]`.

    >>> from fastarchie import synthetic
    >>> synthetic.write_field("example", wells=1)
    >>> synthetic.write_laboratory("example")
    >>> found = calibrate_porosity("example/synthetic-sealed-core.csv", "example/logs", shift="0.6 m")
    >>> round(found.rows[0]["slope"], 1)
    1.0
    """
    rows = _read(core, ("phi",), columns, sheet)
    notes: list[str] = []
    check_range("phi", rows["phi"], rows.at)
    rows = _Join(field, model, well, shift, tolerance).onto(rows, ["phi"])
    x, y = rows["log_phi"], rows["phi"]
    residual = np.nan_to_num(y - np.polyval(line(x, y, np.ones(x.size)), x))
    blocks = depth_blocks(residual)
    found = with_resamples(
        functools.partial(line, x, y), ["slope", "intercept"], blocks, resamples, seed, of_plugs=False
    )
    if not found.values["slope"] > 0:
        raise InputError(f"{rows.place}: core porosity does not rise with the log's. Check the well and the shift.")
    r = correlation(x, y)
    if r < 0.7:
        notes.append(f"Core and log porosity agree poorly (r = {r:.2f}). Try a depth shift.")
    given = as_model(Model() if model is None else model).to_dict()
    if any("phi" in rule for rule in given.get("rules", ())):
        notes.append("The calibration goes under [parameters], so the model's rules that set phi will not have it.")

    wells, names = factorize(rows["log_well"])
    parts, kind = (wells, "wells") if len(names) >= MIN_UNITS else (blocks, "blocks")
    error = float(np.std(np.bincount(parts, residual) / np.bincount(parts), ddof=1))
    values = {"plugs": len(rows), **found.values, "r": r, "scatter": float(residual.std(ddof=2)), "error": error}
    caption = (
        f"core φ = slope·log φ + intercept. {_BLOCKS} scatter is that of single plugs about the line, which mostly "
        f"averages out. error is that of the means of {parts.max() + 1} {kind}, and goes under [uncertainty]."
    )
    settings: dict[str, object] = {
        "phi": {"relation": "linear", "curve": given["parameters"].get("phi", "phi"), **found.values}
    }
    if round(error, 4):
        settings["uncertainty"] = {"phi": {"sd": round(error, 4), "scope": "well"}}
    row = Estimate(CALIBRATION, {}, values, found.intervals(), found.remark)
    return announced([row], notes, {CALIBRATION: caption}, [Rule({}, settings)])
