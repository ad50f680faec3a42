"""What the log viewer shows of one well: its tracks, on the scales and in the colours that the industry uses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..model.cutoffs import Cutoff
from ..model.values import DEPTHS
from ..physics.arrays import FloatArray
from . import canvas as c
from .annotated import REFERENCE
from .cutoffs import SIGNS
from .wells import Well
from .wording import named

_OIL, _WATER, _SAND = "#8FD3B6", "#BFE0F5", "#F2CE63"


@dataclass(frozen=True)
class Scale:
    """The values at a track's two edges. A linear one has `cells` between grid lines, and reads to `decimals`."""

    left: float
    right: float
    unit: str
    log: bool = False
    cells: int = 5
    decimals: int = 4


@dataclass(frozen=True)
class Plugs:
    """Values from core, at depths of each kind that the well has."""

    values: Sequence[float | None]
    depths: Mapping[str, Sequence[float | None]]


@dataclass(frozen=True)
class Mark:
    """Something drawn in a track.

    A line or a flag has one curve. A band lies between two and reads as both. A fill lies between two, or between
    zero and one, and reads as its width. Points have `plugs` and no curve.
    """

    kind: Literal["line", "band", "fill", "flag", "points"]
    label: str
    curves: Sequence[str]
    colour: str
    scale: Scale
    dash: str = "solid"
    plugs: Plugs | None = None
    lane: int = 0


@dataclass(frozen=True)
class Track:
    """A column of the viewer. `width` is relative to the others'. The one without marks shows the zones."""

    title: str
    width: float
    marks: Sequence[Mark]


@dataclass(frozen=True)
class Contents:
    """A well, with all that is drawn beside its results.

    `origins` says where a curve came from, `models` names the curves that hold other models' Sw, and `core` holds
    labelled plugs under the curve that they belong with. A cut-off's values are the curve `Cutoff.key`.
    """

    well: Well
    origins: Mapping[str, str] = field(default_factory=dict)
    cutoffs: Sequence[Cutoff] = ()
    models: Mapping[str, str] = field(default_factory=dict)
    core: Mapping[str, Mapping[str, Plugs]] = field(default_factory=dict)

    def line(self, curve: str, label: str, colour: str, scale: Scale, dash: str = "solid") -> Mark:
        """A curve, labelled with its origin."""
        origin = self.origins.get(curve, label)
        if origin != label:
            label = f"{label} ({origin})"
        return Mark("line", label, [curve], colour, scale, dash)

    def beside(self, curve: str, scale: Scale) -> list[Mark]:
        """The cut-offs on a curve, and the core that it can be checked against."""
        marks = []
        for cutoff in (own for own in self.cutoffs if own.curve == curve and own.key in self.well.curves):
            values = np.unique(self.well[cutoff.key][np.isfinite(self.well[cutoff.key])])
            limit = f"{values[0]:g}" if values.size == 1 else "by rule"
            marks.append(Mark("line", f"cut-off {SIGNS[cutoff.end]} {limit}", [cutoff.key], c.RED, scale, "dash"))
        for (label, plugs), colour in zip(self.core.get(curve, {}).items(), (c.RED, c.ORANGE), strict=False):
            marks.append(Mark("points", label, [], colour, scale, plugs=plugs))
        return marks

    def known(self, curve: str) -> FloatArray:
        """A curve's values where there is a Sw, or else everywhere, without nulls."""
        values = self.well[curve]
        with_sw = values[np.isfinite(values + self.well["sw"])]
        return with_sw if with_sw.size else values[np.isfinite(values)]

    def high(self, curve: str) -> float:
        """A value that all but a curve's spikes stay below, or 0 without the curve."""
        values = self.known(curve)
        return float(np.quantile(values, 0.99)) if values.size else 0.0


def _shale(contents: Contents) -> Track:
    gamma = Scale(0, 150 * max(1, math.ceil(contents.high("gr") / 150)), "gAPI", decimals=1)
    shale = Scale(0, 1, "v/v")
    marks = [contents.line("gr", "GR", c.GREEN, gamma), contents.line("vsh", "Vsh", c.GREY, shale)]
    return Track("Shale", 1.25, [*marks, *contents.beside("gr", gamma), *contents.beside("vsh", shale)])


def _resistivity(contents: Contents) -> Track:
    scale = Scale(0.2, 20_000 if contents.high("rt") > 2000 else 2000, "ohm·m", log=True)
    marks = [
        contents.line("rt", "Rt", c.INK, scale),
        contents.line("rxo", "Rxo", c.PINK, scale, "dot"),
        contents.line("ro", "Ro", c.SKY, scale),
    ]
    return Track("Resistivity", 1.15, [*marks, *contents.beside("rt", scale)])


def _density_neutron(contents: Contents) -> Track:
    density, neutron = Scale(1.95, 2.95, "g/cm³", decimals=3), Scale(0.45, -0.15, "v/v")
    marks = [contents.line("rhob", "ρb", c.RED, density), contents.line("nphi", "φN", c.BLUE, neutron, "dash")]
    return Track(
        "Density, neutron", 1.05, [*marks, *contents.beside("rhob", density), *contents.beside("nphi", neutron)]
    )


def _porosity(contents: Contents) -> Track:
    scale = Scale(0.5 if contents.high("phi") <= 0.5 else 1, 0, "v/v")
    marks = [
        contents.line("phi", "φ", c.INK, scale),
        Mark("fill", "water", ["bvw"], _WATER, scale),
        Mark("fill", "hydrocarbon", ["bvw", "phi"], _OIL, scale),
    ]
    return Track("Porosity", 1.2, [*marks, *contents.beside("phi", scale)])


def _saturation(contents: Contents) -> Track:
    scale = Scale(1, 0, "v/v")
    marks = [
        Mark("line", "Sw", ["sw"], c.INK, scale),
        Mark("band", "80% band, average rock", ["sw_low", "sw_high"], f"{c.SKY}B0", scale),
        Mark("band", "80% band, one bed", ["sw_bed_low", "sw_bed_high"], f"{c.ORANGE}50", scale),
        contents.line(REFERENCE, "reference", c.PINK, scale),
    ]
    for k, (curve, name) in enumerate(contents.models.items()):
        marks.append(Mark("line", f"Sw of {name}", [curve], c.colour(k + 2), scale, "dot"))
    return Track("Water saturation", 2.0, [*marks, *contents.beside("sw", scale)])


def _fitted_scale(values: FloatArray) -> Scale:
    """A scale for a curve that has no customary one: in decades if it spans many, as permeability does."""
    low, high = np.quantile(values, [0.01, 0.99]).tolist()
    positive = values[values > 0]
    if low >= 0 and positive.size and high > 100 * np.quantile(positive, 0.05):
        top = math.ceil(math.log10(high))
        return Scale(10.0 ** max(math.floor(math.log10(positive.min())), top - 7), 10.0**top, "", log=True)
    step = 10.0 ** math.floor(math.log10(high - low or 1))
    return Scale(step * math.ceil(low / step - 1), step * math.floor(high / step + 1), "", decimals=3)


def _cut_on(contents: Contents, curve: str) -> Track:
    """The track of a curve that is shown only because it has a cut-off."""
    limits = [contents.known(cutoff.key) for cutoff in contents.cutoffs if cutoff.curve == curve]
    scale = _fitted_scale(np.concatenate([contents.known(curve), *limits]))
    name = named(curve)
    return Track(name, 1.0, [contents.line(curve, name, c.INK, scale), *contents.beside(curve, scale)])


def _flags() -> Track:
    scale = Scale(0, 2, "", cells=1)
    marks = [Mark("flag", "res.", ["reservoir"], _SAND, scale), Mark("flag", "pay", ["pay"], c.GREEN, scale, lane=1)]
    return Track("Net", 0.55, marks)


def curves_in(tracks: Sequence[Track]) -> list[str]:
    """The curves that some tracks draw, each once."""
    marks = [mark for track in tracks for mark in track.marks]
    return list(dict.fromkeys(curve for mark in marks for curve in mark.curves))


def tracks_of(contents: Contents) -> list[Track]:
    """The tracks for which a well has curves, from left to right."""
    well = contents.well
    tracks = [make(contents) for make in (_shale, _resistivity, _density_neutron, _porosity, _saturation)]
    placed = curves_in(tracks)
    others = dict.fromkeys(cutoff.curve for cutoff in contents.cutoffs if cutoff.curve not in {*placed, *DEPTHS})
    tracks += [_cut_on(contents, curve) for curve in others if curve in well.curves]
    limits = {cutoff.key for cutoff in contents.cutoffs}
    shown = []
    for track in [*tracks, _flags()]:
        marks = [mark for mark in track.marks if all(curve in well.curves for curve in mark.curves)]
        if {curve for mark in marks for curve in mark.curves} - limits:
            shown.append(Track(track.title, track.width, marks))
    if shown and any(well.zone):
        shown.insert(0, Track("Zones", 0.95, []))
    return shown
