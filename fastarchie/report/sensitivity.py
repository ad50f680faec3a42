"""Volume against each cut-off, from a sweep of the field."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import DataWarning, InputError
from ..io.store import StoreError
from ..model.cutoffs import PREFIX, USUAL_ENDS, Cutoff, canonical
from ..physics import units
from ..physics.arrays import FloatArray
from ..results.cases import Block, Cases, blocks_of
from ..results.origin import inputs_of
from ..results.sheets import Record, unit_of
from ..results.sweep import sweep
from . import canvas as c
from .answer import main_zones, zone_colours, zone_name
from .charts import Axis, Chart, Charts, Key, Spec, View, guide, layout, literal, numbers
from .study import Study
from .wording import named

_STEPS = {"cutoffs.phi": 0.02, "cutoffs.vsh": 0.1, "cutoffs.sw": 0.1}
"""How far another interpreter might well move each cut-off."""
_LEAST_NOTABLE = 0.05
_TODAY = Key("today's cut-off", c.RED, "dashed")


@dataclass(frozen=True)
class Sensitivity:
    """The charts and what they warn of, or else why there are none."""

    charts: Charts = field(default_factory=Charts)
    warnings: Sequence[str] = ()
    absence: str = ""


@dataclass(frozen=True)
class _Curve:
    """Each zone's hcpt in metres, at each value of the cut-off on one curve."""

    cutoff: Cutoff
    unit: str
    values: FloatArray
    today: FloatArray
    hcpt: Mapping[str | None, FloatArray]

    @classmethod
    def of(cls, block: Block) -> "_Curve":
        [axis] = block.axes
        hcpt = dict(zip(block.zones, np.nan_to_num(block.columns["hcpt"]).T, strict=True))
        cutoff = Cutoff.of(PREFIX + canonical(axis.key.name.removeprefix(PREFIX)))
        return cls(cutoff, axis.unit or "", axis.numbers(axis.values), np.unique(axis.numbers(axis.key.today)), hcpt)

    @property
    def title(self) -> str:
        """The cut-off in words, with its end unless that goes without saying."""
        name = named(self.cutoff.curve)
        if USUAL_ENDS.get(self.cutoff.curve) == self.cutoff.end:
            return f"{name} cut-off"
        return f"{'least' if self.cutoff.end == 'min' else 'greatest'} {name}"

    def changes(self, row: Record) -> FloatArray | None:
        """The shares by which a zone's volume changes with the cut-off a step lower and a step higher."""
        if self.cutoff.key not in _STEPS or self.today.size != 1:
            return None
        moved = self.today[0] + _STEPS[self.cutoff.key] * np.array([-1, 1])
        return np.interp(moved, self.values, self.hcpt[row["zone"]]) / row["hcpt"] - 1

    def in_words(self, row: Record) -> str:
        if (changes := self.changes(row)) is None:
            return ""
        return (
            f"Moving the {self.title} down or up by {_STEPS[self.cutoff.key]:g} changes "
            f"{zone_name(row['zone'])} by {changes[0]:+z.1%} or {changes[1]:+z.1%}."
        )


def _chart(study: Study, curve: _Curve) -> Chart:
    unit, colours = unit_of(study.results), zone_colours(study.results)
    volumes = {zone: units.from_metres(curve.hcpt[zone], unit) for zone in colours}
    top = 1.05 * max(values.max() for values in volumes.values())
    data: list[Spec] = []
    for k, (zone, colour) in enumerate(colours.items()):
        trace: Spec = {"x": numbers(curve.values), "y": numbers(volumes[zone]), "mode": "lines+markers", "meta": k}
        trace |= {"line": {"color": colour}, "marker": {"size": 4}}
        data.append(trace | {"hovertext": literal(zone_name(zone)), "hoverinfo": "x+y+text"})
    data += [guide([(value, 0), (value, top)], c.RED, "dash") | {"meta": len(colours)} for value in curve.today[:4]]
    is_wide_ranging = 0 < 100 * curve.values.min() <= curve.values.max()
    ends = (curve.values.min(), curve.values.max()) if is_wide_ranging else None
    x = Axis(literal(f"{curve.title} ({curve.unit})" if curve.unit else curve.title), ends, log=is_wide_ranging)
    caption = curve.in_words(main_zones(study.results)[0])
    if curve.today.size > 1:
        caption = "Rules give this cut-off several values. Here it has one value everywhere."
    view = View("", data, layout(x.spec(), Axis(f"hcpt ({unit})", (0, top)).spec()), caption)
    return Chart("", f"Against the {curve.title}", [view])


def _warnings(study: Study, curves: Sequence[_Curve]) -> list[str]:
    """The cut-off that matters most, if it is taken as certain and moves the largest zone beyond its range."""
    row = main_zones(study.results)[0]
    half_range = (row.get("hcpt_p10", math.nan) - row.get("hcpt_p90", math.nan)) / (2 * row["hcpt"])
    drivers = {own["driver"] for own in study.results.tornado}
    swings = [
        (float(np.abs(changes).max()), curve.in_words(row))
        for curve in curves
        if curve.cutoff.key not in drivers and (changes := curve.changes(row)) is not None
    ]
    swing, text = max(swings, default=(0.0, ""))
    if swing < _LEAST_NOTABLE or swing <= half_range:
        return []
    return [text if math.isnan(half_range) else f"{text} Its range of ±{half_range:.1%} leaves that out."]


def _sweep(study: Study) -> Cases:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the run has given the same ones
        model = study.used.without("uncertainty", "volumes")
        return sweep(inputs_of(study.results), model, zones=study.results.run.get("zones"))


def _repeats_the_run(study: Study, cases: Cases) -> bool:
    today = {row["zone"]: row["hcpt"] for row in cases.today}
    return all(math.isclose(today.get(row["zone"], 0), row["hcpt"], rel_tol=1e-4) for row in main_zones(study.results))


def sensitivity(study: Study) -> Sensitivity:
    """How the main zones' volumes move with each cut-off. Nothing is shown that is not of the results' own logs."""
    if not study.cutoffs or not main_zones(study.results):
        return Sensitivity()
    origin = study.origin
    if not origin.files:
        return Sensitivity(absence="This needs the field behind the results, which is not at hand.")
    stale = Sensitivity(absence="The field no longer gives the volumes of these results. Run sw again to see this.")
    if origin.changed or origin.removed or origin.added:
        return stale
    try:
        cases = _sweep(study)
    except StoreError:
        raise
    except InputError as error:
        return Sensitivity(absence=f"The cut-offs could not be swept. {error}")
    if not _repeats_the_run(study, cases):
        return stale
    curves = [_Curve.of(block) for block in blocks_of(cases)]
    keys = [Key(zone_name(zone), colour, "line") for zone, colour in zone_colours(study.results).items()]
    return Sensitivity(Charts([_chart(study, curve) for curve in curves], [*keys, _TODAY]), _warnings(study, curves))
