"""Archie's parameters from logs alone, zone by zone (Abdulkareem et al. 2020)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from ..fitting.envelope import Edge, centre, lower_edge, through
from ..fitting.estimates import RESAMPLES, Estimate, Estimates, Resampled, depth_blocks, with_resamples
from ..io.core_tables import factorize
from ..io.text import PathLike
from ..model.model import Model, as_model
from ..physics.arrays import FloatArray
from .collect import CLEAN, Collected, collect

WATER, FLUSHED = "Water line (Rt)", "Flushed zone (Rxo)"
_MIN_SAMPLES, _MAX_SAMPLES = 30, 6000
_LEAST_PHI = 0.03
_CAPTIONS = {
    WATER: "ln Rt = ln(a·Rw) − m·ln φ in clean rock, and n from the line of irreducible saturation. Intervals resample "
    "depth blocks. Rock with one Sw below 1 throughout looks just like water: check that each zone has a water leg.",
    FLUSHED: "The same line for Rxo, whose arw is a·Rmf.",
}


class _NoLineError(Exception):
    """Why some samples give no line to trust."""


@dataclass
class _Zone:
    """The lines of one zone. x is ln φ and y is ln R, less ln Rw where that is known."""

    x: FloatArray
    y: FloatArray
    named: Any
    """Which samples are in the named water interval, if there is one."""
    brine: float
    values: dict[str, float] = field(default_factory=dict)
    remark: str = ""

    def water(self) -> Callable[[FloatArray], Edge]:
        """The water line under any weights."""
        if self.named is not None:
            rows, fit = self.named, through
            edge = through(self.x[rows], self.y[rows], np.ones(rows.sum())) if rows.sum() >= 10 else None
        else:
            rows, fit = slice(None), lambda x, y, w: centre(x, y, w, edge)  # type: ignore[arg-type,assignment]
            edge = lower_edge(self.x, self.y) if self.x.size >= _MIN_SAMPLES else None
        _check(edge, self.x[rows], "clean samples" + " in the water interval" * (self.named is not None))
        assert edge is not None
        if not 1.1 <= -edge.slope <= 4:
            raise _NoLineError(f"no water-bearing rock: the lowest resistivities would give m = {-edge.slope:.2f}")
        if edge.scatter > 0.3:
            raise _NoLineError("no water-bearing rock: the lowest resistivities do not lie along a line")
        if self.named is None and self.brine > 0 and not 0.25 < math.exp(edge.intercept - (edge.slope + 2) * 1.6) < 3:
            raise _NoLineError("no water-bearing rock, or Rw is wrong: the lowest resistivities are far from Ro")
        self.values["samples"] = round(edge.members.sum())
        return lambda weights: fit(self.x[rows], self.y[rows], weights[rows])

    def irreducible(self, water: Edge) -> Callable[[FloatArray], Edge] | None:
        """The upper edge of the samples with hydrocarbon, as a line of −y."""
        rows = self.y - water.intercept - water.slope * self.x > math.log(3)
        x, y = self.x[rows], -self.y[rows]
        edge = lower_edge(x, y) if x.size >= _MIN_SAMPLES else None
        try:
            _check(edge, x, "samples with hydrocarbon")
        except _NoLineError as reason:
            self.remark = f"no n: {reason}"
            return None
        assert edge is not None
        if edge.scatter > 0.3 or not 1.2 <= -edge.slope - water.slope <= 4:
            self.remark = "no n: the samples with hydrocarbon show no line of irreducible saturation"
            return None
        return lambda weights: centre(x, y, weights[rows], edge)


def _check(edge: Edge | None, x: FloatArray, what: str) -> None:
    if edge is None:
        raise _NoLineError(f"too few {what} ({x.size})")
    on = x[edge.members > 0.5] if np.isfinite(edge.slope) else x
    if on.size < max(10, 0.03 * x.size):
        raise _NoLineError(f"too few {what} lie along a line ({on.size})")
    low, high = np.exp(np.quantile(on, [0.05, 0.95]))
    if high < 1.3 * low:
        raise _NoLineError(f"too narrow a porosity range ({low:.3f} to {high:.3f})")


def _fit(zone: _Zone, with_n: bool, options: tuple[int, int]) -> Resampled:
    water = zone.water()
    upper = zone.irreducible(water(np.ones(zone.x.size))) if with_n else None

    def estimate(weights: FloatArray) -> list[float]:
        line = water(weights)
        values = [np.exp(line.intercept), -line.slope]
        if upper is None:
            return values
        top = upper(weights)
        n = -top.slope - line.slope
        return [*values, n, np.exp((line.intercept + top.intercept) / n)]

    blocks = depth_blocks(zone.x.size)
    if zone.named is not None:  # the interval gets blocks of its own, however small a part of the zone it is
        blocks[zone.named] = blocks.max() + 1 + depth_blocks(int(zone.named.sum()))
    found = with_resamples(estimate, ["product", "m", "n", "buckles"][: 4 if upper else 2], blocks, *options)
    low, high = found.intervals().get("m", (0, 0))
    if high - low > 1:
        raise _NoLineError(f"m is too uncertain to use ({low:.1f} to {high:.1f})")
    low, high = found.intervals().get("n", (0, 0))
    if high - low > 1.5:
        zone.remark = f"no n: it is too uncertain to use ({low:.1f} to {high:.1f})"
        return _fit(zone, False, options)
    return found


def _zone(data: Collected, rows: Any, curve: str, brine: str) -> _Zone:
    rows = rows & (data[curve] > 0) & (data[curve] < np.inf)
    named = "water" in data.columns and data["water"][rows].any()
    rows = np.flatnonzero(rows)
    keep = np.arange(rows.size) % (1 + rows.size // _MAX_SAMPLES) == 0
    rows = rows[keep | data["water"][rows] if named and data["water"][rows].sum() < _MAX_SAMPLES else keep]
    known = data[brine][rows] if rows.size and (data[brine][rows] > 0).all() else None
    y = np.log(data[curve][rows] / (1.0 if known is None else known))
    water = data["water"][rows] if named else None
    return _Zone(np.log(data["phi"][rows]), y, water, math.nan if known is None else float(np.median(known)))


def _row(table: str, name: str | None, zone: _Zone, found: Resampled) -> Estimate:
    scale, ends = zone.brine if zone.brine > 0 else 1.0, found.intervals(["product", "buckles"])
    values = {**zone.values, "arw": found.values["product"] * scale, **found.values}
    if "product" in ends:
        ends |= {"arw": (ends["product"][0] * scale, ends["product"][1] * scale), "a": ends["product"]}
    values |= {"a": values["product"]} if zone.brine > 0 else {}
    del values["product"]
    labels = {"zone": name, "from": "envelope" if zone.named is None else "interval"}
    remark = "; ".join(filter(None, [zone.remark, found.remark]))
    return Estimate(table, labels, values, {key: ends[key] for key in values if key in ends}, remark)


def pickett(
    field: Any,
    *,
    model: Model | PathLike | None = None,
    where: Mapping[str, Any] | None = None,
    water: Mapping[str, Any] | None = None,
    rw: float | None = None,
    clean: float = CLEAN,
    resamples: int = RESAMPLES,
    seed: int = 0,
) -> Estimates:
    """m and a·Rw for each zone from its clean samples, a where Rw is known, and n where the logs show it.

    `model` supplies porosity, Vsh, Rw and Rmf where the field's roles do not. `where` limits the samples, and `water`
    names a water interval, both as a rule would: `{"depth": ["3950 m", "4000 m"]}`. A zone outside that interval
    uses its lower envelope. `clean` is the greatest Vsh. A zone without a line to trust gets the reason instead.
    """
    model = as_model(Model() if model is None else model).override(rw=rw)
    names = ("rt", "phi", "shale", "rxo", "rw", "rmf")
    data = collect(field, model, names, where=where, marks={"water": water} if water else None)
    data.require("rt", "phi")
    if water and not data["water"].any():
        raise InputError(f"No sample lies in the water interval {dict(water)}.")
    blind = np.isnan(data["shale"]).all()
    notes = ["With neither Vsh nor gamma ray, every sample was taken as clean."] * bool(blind)
    usable = (data["phi"] >= _LEAST_PHI) & (data["phi"] < 0.6) & ((data["shale"] <= clean) | blind)
    codes, zones = factorize(data["zone"])
    rows, rules, points = [], {}, {}
    for k, name in enumerate(zones):
        for table, curve, brine in ((WATER, "rt", "rw"), (FLUSHED, "rxo", "rmf")):
            if not ((codes == k) & (data[curve] > 0) & (data["phi"] > 0)).any():
                continue
            zone = _zone(data, usable & (codes == k), curve, brine)
            points[table, name] = (np.exp(zone.x), np.exp(zone.y) * (zone.brine if zone.brine > 0 else 1))
            try:
                with np.errstate(all="ignore"):
                    found = _fit(zone, table == WATER, (resamples, seed + k))
            except _NoLineError as reason:
                rows.append(Estimate(table, {"zone": name}, {}, {}, str(reason)))
                continue
            rows.append(_row(table, name, zone, found))
            if table == WATER:
                keys = {"product": "a" if zone.brine > 0 else "arw", "m": "m", "n": "n"}
                rules[name] = found.for_model({key: to for key, to in keys.items() if key in found.values})
                rules[name] |= {"rw": rw} if rw else {}
                rules[name] |= {"buckles": found.values["buckles"]} if found.values.get("buckles", 1) < 1 else {}
            elif "arw" in rules.get(name, ()):  # Sxo will use the water line's m, so the lines must meet mid-range
                shift = (rules[name]["m"] - found.values["m"]) * np.median(zone.x)
                rules[name]["armf"] = rows[-1]["arw"] * math.exp(shift)
    rows = _without_oil_legs(rows, rules)
    notes += [
        f"Zone {row.labels['zone'] or '(none)'}: {row.remark}." for row in rows if row.table == WATER and not row.values
    ]
    scope = {key: item for key, item in (where or {}).items() if key != "zone"}
    located = [(scope | ({} if zones == [None] else {"zone": name or ""}), own) for name, own in rules.items()]
    return Estimates(rows, notes, _CAPTIONS, located, points)._announced()


def _without_oil_legs(rows: list[Estimate], rules: dict[str | None, Any]) -> list[Estimate]:
    """Without Rw, a line far above another zone's is more likely hydrocarbon than fresher water."""
    ro = {k: row["arw"] / 0.2 ** row["m"] for k, row in enumerate(rows) if row.table == WATER and row.values}
    for k, value in ro.items():
        if value > 5 * min(ro.values()) and rows[k].labels["from"] == "envelope" and "a" not in rows[k].values:
            reason = "no water-bearing rock, it seems: its line is over 5 times another zone's. If it is water, name it"
            del rules[rows[k].labels["zone"]]
            rows[k] = Estimate(WATER, {"zone": rows[k].labels["zone"]}, {}, {}, reason)
    return rows
