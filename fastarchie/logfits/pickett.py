"""Archie's parameters from logs alone, zone by zone (Abdulkareem et al. 2020)."""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing, suggestion
from ..fitting.estimates import RESAMPLES, Estimate, Estimates, Scatter, announced, remarks
from ..fitting.resample import Resampling, check_resampling
from ..io.core_tables import factorize
from ..io.text import PathLike
from ..model.model import Model, as_model, contents_of
from ..model.parameters import NO_EQUATION
from ..model.rules import Rules
from ..model.update import Rule
from ..model.values import parse_number
from ..model.where import parse_where
from ..results.sheets import NO_ZONE
from .noise import check_phi_error
from .samples import CLEAN, Collected, collect, spelt
from .water_line import Lines, NoLineError, fit_lines

WATER, FLUSHED = "Water line (Rt)", "Flushed zone (Rxo)"
_MAX_SAMPLES = 6000
_PHI_RANGE = (0.03, 0.6)
_CURVES = {WATER: ("rt", "rw"), FLUSHED: ("rxo", "rmf")}
_BORROW = "To give them another zone's line, add --borrow ZONE."
_CAPTIONS = {
    WATER: "ln Rt = ln(a·Rw) − m·ln φ in clean rock, and n from the line of irreducible saturation. Intervals resample "
    "depth blocks, and leave out any error in the logs' calibration.",
    FLUSHED: "The same for Rxo, in the samples on the water line. arw is a·Rmf.",
}


@dataclass
class _Plot:
    """One resistivity against porosity in one zone, and its line or the reason that it has none."""

    table: str
    zone: str | None
    data: Collected
    rows: NDArray[np.intp]
    named: NDArray[np.bool_] | None
    """Which of the rows are known to hold water, if any are."""
    lines: Lines | None = None
    reason: str = ""
    brine: float = field(init=False)
    """The median Rw or Rmf, if every sample has one, and else NaN."""

    def __post_init__(self) -> None:
        curve, brine = (self.data[name][self.rows] for name in _CURVES[self.table])
        self.brine = float(np.median(brine)) if brine.size and (brine > 0).all() else math.nan
        self.x, self.y = np.log(self.data["phi"][self.rows]), np.log(curve / brine if self.brine > 0 else curve)

    def fit(self, m: float | None, phi_error: float, resampling: Resampling) -> "_Plot":
        try:
            with np.errstate(all="ignore"):
                self.lines = fit_lines(
                    self.x, self.y, self.named, m, resampling, with_n=self.table == WATER, phi_error=phi_error
                )
        except NoLineError as reason:
            self.reason = str(reason)
        return self

    def refuse(self, reason: str) -> None:
        self.lines, self.reason = None, reason

    @property
    def scale(self) -> float:
        return self.brine if self.brine > 0 else 1.0

    def product_at(self, m: float) -> float:
        """The intercept of a line of another slope through the same water."""
        wet = self.lines.wet if self.lines else slice(None)
        return self.scale * math.exp(np.mean(self.y[wet] + m * self.x[wet]))

    def scatter(self) -> Scatter:
        """Its resistivity against porosity."""
        curve, _ = _CURVES[self.table]
        return Scatter(np.exp(self.x), self.data[curve][self.rows])

    def row(self) -> Estimate:
        if self.lines is None:
            return Estimate(self.table, {"zone": self.zone}, {}, {}, self.reason)
        found = self.lines.found
        fitted = dict(found.values)
        ends = found.intervals(["product", "buckles"])
        a, a_ends = fitted.pop("product"), ends.pop("product", None)
        values = {"samples": int(self.lines.wet.sum()), "arw": a * self.scale, **fitted}
        if a_ends:
            ends["arw"] = (a_ends[0] * self.scale, a_ends[1] * self.scale)
        if self.brine > 0:
            values["a"] = a
            if a_ends:
                ends["a"] = a_ends
        labels = {"zone": self.zone}
        if self.table == WATER:
            labels["from"] = "envelope" if self.named is None else "interval"
        remark = remarks(self.lines.remark, found.remark)
        return Estimate(self.table, labels, values, ends, remark)


def pickett(
    field: object,
    *,
    model: Model | PathLike | None = None,
    where: Mapping[str, object] | None = None,
    water: Mapping[str, object] | None = None,
    rw: float | None = None,
    m: float | None = None,
    n: float | None = None,
    borrow: str | None = None,
    clean: float = CLEAN,
    phi_error: float | None = None,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """m and a·Rw for each zone from its clean samples, a where Rw is known, and n where the logs show it.

    field : a field, Parquet files or log files.
    model : supplies porosity, Vsh, Rw and Rmf where the field's roles do not.
    where : only the samples that match, as in a rule.
    water : a water interval, likewise: `{"depth": ["3950 m", "4000 m"]}`. A zone outside it uses its lower envelope.
    rw : the formation's water in ohm·m, which separates a from a·Rw.
    m : a number to hold the slope at.
    n : for the zones whose logs show none.
    borrow : a zone whose line a model gives to those that have none.
    clean : the greatest Vsh of a clean sample, as a fraction.
    phi_error : the standard deviation of the random error in a sample's porosity, fraction. Unless it is stated,
        that error makes m too low.
    resamples, seed : how many resamples of depth blocks give the 95% intervals and the draws, and their seed.

    Returns a row for each zone. One without a line to trust gets the reason instead. In a model it takes the line of
    `borrow`, or keeps what `model` has for it, or else gets no Sw.

    >>> from fastarchie import synthetic
    >>> synthetic.write_field("example", wells=1)
    >>> found = pickett("example/logs", water={"depth": ["2290 m", "2400 m"]}, n=2, resamples=0)
    >>> round(found.rows[0]["m"], 1)
    2.1
    """
    resampling = check_resampling(resamples, seed, 0)
    noise = check_phi_error(phi_error)
    parse_number(clean, "clean", 0, 1)
    for name, value in (("rw", rw), ("m", m), ("n", n)):
        if value is not None:
            parse_number(value, name, 0, above=True)
    model = as_model(Model() if model is None else model)
    names = ("rt", "phi", "shale", "rxo", "rw", "rmf")
    marks = {"water": water} if water else None
    data = collect(field, model.override(rw=rw), names, where=where, marks=marks)
    data.require("rt", "phi")
    if water and not data["water"].any():
        raise InputError(f"No sample lies in the water interval ({spelt(water)}).")
    notes: list[str] = []
    usable = (data["phi"] >= _PHI_RANGE[0]) & (data["phi"] < _PHI_RANGE[1]) & data.clean(clean, notes)
    codes, zones = factorize(data["zone"])
    logged = np.unique(codes[~np.isnan(data["rt"] + data["phi"])]).tolist()
    if not logged:
        raise InputError(f"No sample of {listing(data.wells)} has both Rt and porosity.")
    plots = [
        _water_plot(data, zones[k], codes == k, usable).fit(m, noise, Resampling(resamples, seed + k)) for k in logged
    ]
    _refuse_oil_legs(plots)
    flushed = {plot.zone: own.fit(m, noise, resampling) for plot in plots if (own := _flushed_plot(plot))}
    found = {plot.zone: _settings(plot, flushed.get(plot.zone), rw) for plot in plots if plot.lines}
    scope = {key: item for key, item in (where or {}).items() if key.lower() != "zone"}
    places = {plot.zone: scope | ({} if zones == [None] else {"zone": plot.zone or ""}) for plot in plots}
    notes += _doubts(plots)
    rules = _rules(model, places, found, _lender(borrow, found), n, notes) if found else []
    every = [*plots, *flushed.values()]
    points: dict[Hashable, Scatter] = {(plot.table, plot.zone): plot.scatter() for plot in every}
    remedy = "No zone gave a line. Name a water interval with --water, hold m with --fix-m, or raise --clean."
    if not found:
        notes.append(remedy)
    captions = _CAPTIONS | {WATER: f"{_CAPTIONS[WATER]} {_bias(phi_error)}"} if m is None else _CAPTIONS
    return announced([plot.row() for plot in every], notes, captions, rules, points=points, no_model=remedy)


def _bias(phi_error: float | None) -> str:
    if phi_error is not None:
        return f"The lines are corrected for noise of {phi_error:g} in porosity."
    return (
        "Noise in porosity flattens the line, and so makes m too low and a·Rw too high: by about a fifth of m for "
        "noise of 0.02 in rock whose porosity spreads by 0.04. Correct for it with --phi-error (phi_error= in Python)."
    )


def _thinned(chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    rows = np.flatnonzero(chosen)
    return rows[:: 1 + rows.size // _MAX_SAMPLES]


def _water_plot(data: Collected, zone: str | None, inside: NDArray[np.bool_], usable: NDArray[np.bool_]) -> _Plot:
    chosen = inside & usable & (data["rt"] > 0) & (data["rt"] < np.inf)
    if "water" not in data.columns or not data["water"][inside].any():
        return _Plot(WATER, zone, data, _thinned(chosen), None)
    rows = np.union1d(_thinned(chosen & data["water"]), _thinned(chosen & ~data["water"]))
    return _Plot(WATER, zone, data, rows, data["water"][rows])


def _flushed_plot(water: _Plot) -> _Plot | None:
    """Only water-bearing rock will do: residual hydrocarbon would raise the line unseen."""
    if water.lines is None:
        return None
    rows = water.rows[water.lines.wet]
    rows = rows[(water.data["rxo"][rows] > 0) & (water.data["rxo"][rows] < np.inf)]
    return _Plot(FLUSHED, water.zone, water.data, rows, np.ones(rows.size, bool)) if rows.size else None


def _refuse_oil_legs(plots: Sequence[_Plot]) -> None:
    """Rock of one Sw throughout also lies on a line. Only its height, against Rw or another zone, gives it away."""
    lined = [plot for plot in plots if plot.lines]
    ro = [row["arw"] / 0.2 ** row["m"] for row in (plot.row() for plot in lined)]
    for plot, own in zip(lined, ro, strict=True):
        if plot.named is not None:
            continue
        if plot.brine > 0 and not 0.25 < (ratio := plot.product_at(2) / plot.brine) < 3:
            plot.refuse(f"no water-bearing rock, or Rw is wrong: the lowest Rwa is {ratio:.2g} times Rw")
        elif math.isnan(plot.brine) and own > 3 * min(ro):
            plot.refuse("no water-bearing rock, it seems: its line is over 3 times as high as another zone's")


def _doubts(plots: Sequence[_Plot]) -> Iterator[str]:
    unchecked = [plot.zone for plot in plots if plot.lines and plot.named is None and math.isnan(plot.brine)]
    if unchecked:
        yield (
            f"The lowest resistivities of {_zones(unchecked)} were taken as water. Rock with one Sw below 1 throughout "
            "looks the same: confirm the water leg with --water, or give --rw as a check."
        )


def _zones(names: Sequence[str | None]) -> str:
    return "the logs" if list(names) == [None] else listing(name or NO_ZONE for name in names)


def _settings(plot: _Plot, flushed: _Plot | None, rw: float | None) -> dict[str, object]:
    assert plot.lines
    found = plot.lines.found
    keys = {"product": "a" if plot.brine > 0 else "arw", "m": "m", "n": "n"}
    settings = found.for_model({key: to for key, to in keys.items() if key in found.values})
    if rw is not None:
        settings["rw"] = rw
    if found.values.get("buckles", 1) < 1:
        settings["buckles"] = found.values["buckles"]
    if flushed and flushed.lines and not (plot.brine > 0 and flushed.brine > 0):
        settings["armf"] = flushed.product_at(found.values["m"])  # Sxo is worked out with the water line's m
    return settings


def _lender(borrow: str | None, found: Collection[str | None]) -> str | None:
    if borrow is None:
        return None
    (condition,) = parse_where({"zone": borrow})
    if len(matches := [zone for zone in found if zone and condition.accepts(zone)]) != 1:
        choices = suggestion(borrow, filter(None, found))
        raise InputError(f'"{borrow}" does not name one zone that has a line to borrow. {choices}')
    return matches[0]


def _rules(
    model: Model,
    places: Mapping[str | None, dict[str, object]],
    found: Mapping[str | None, dict[str, object]],
    lender: str | None,
    n: float | None,
    notes: list[str],
) -> list[Rule]:
    """A rule for each zone, such that `sw` runs with no value that nobody found or stated."""
    rules: list[Rule] = []
    borrowed = []
    kept = []
    blank = []
    without_n = []
    layers = Rules(contents_of(model).layers)
    for zone, place in places.items():
        had = layers.throughout([], (zone,), parse_where(place)).entries
        if zone in found or lender:
            settings = dict(found[zone if zone in found else lender])
            if zone not in found:
                borrowed.append(zone)
            if had.get("equation") == NO_EQUATION:
                settings["equation"] = layers.layers[0].entries.get("equation", "archie")
            if n is not None:
                settings.setdefault("n", n)
            if {"n", "ri"}.isdisjoint([*settings, *had]):
                without_n.append(zone)
            rules.append(Rule(place, settings))
        elif "m" in had and ("arw" in had or {"a", "rw"} <= had.keys()):
            kept.append(zone)
        else:
            blank.append(zone)
            rules.append(Rule(place, {"equation": NO_EQUATION}))
    outcomes = (
        ("No line", borrowed, f"a model gives them the line of {lender}."),
        ("No line", kept, "they keep what the model has for them."),
        ("No line", blank, f'a model gives them equation = "none", and so no Sw and no pay. {_BORROW}'),
        ("No n", without_n, "sw needs one. State it here, as in --n 2, or as n under [parameters] in the model."),
    )
    notes += [f"{lack} in {_zones(zones)}: {outcome}" for lack, zones, outcome in outcomes if zones]
    return rules
