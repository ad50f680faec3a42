"""The useful range of each of a model's cut-offs, for a sweep that names no key."""

import math
from collections.abc import Iterator

import numpy as np

from ..model.cutoffs import PREFIX, Cutoff
from ..model.document import table_in
from ..model.keys import Key, find_keys, number_and_unit, places_in
from ..model.model import Model, contents_of
from ..model.values import DEPTHS
from ..physics.arrays import FloatArray
from .cases import Axis
from .sources import Source

_FRACTIONS = {"phi": np.linspace(0, 0.3, 16), "vsh": np.linspace(0.1, 1, 19), "sw": np.linspace(0.1, 1, 19)}
_STEPS = 15
_DEPTH_STEPS = np.arange(-50, 51, 10)


def cutoff_axes(model: Model, source: Source) -> Iterator[Axis]:
    """An axis for each cut-off, with today's values among its own. A model without any gets the usual ones."""
    contents = contents_of(model)
    entries = dict.fromkeys(key for layer in contents.layers for key in layer.entries)
    names = [key for key in entries if key.startswith(PREFIX) and Cutoff.of(key).end]
    if not names:
        names = [PREFIX + name for name in _FRACTIONS if name != "vsh" or name in entries]
    for name in names:
        cutoff = Cutoff.of(name)
        has_both_ends = f"{PREFIX}{cutoff.curve}.max" in names and cutoff.curve == "phi" and cutoff.end == "min"
        (key,) = find_keys(contents, [f"{name}.min" if has_both_ends else name])
        today = np.array([own[0] for own in map(number_and_unit, key.today) if own and own[1] == key.unit])
        values = _within_other_end(model, key, cutoff, _range(cutoff.curve, today, source))
        yield Axis(key, sorted({*(float(f"{value:.10g}") for value in values), *today.tolist()}))


def _range(curve: str, today: FloatArray, source: Source) -> FloatArray:
    if curve in _FRACTIONS:
        return _FRACTIONS[curve].round(6)
    if curve in DEPTHS:
        return today[0] + _DEPTH_STEPS
    return round_steps(*_span(curve, today, source))


def _span(curve: str, today: FloatArray, source: Source) -> tuple[float, float]:
    """From a curve's 5th to its 95th percentile in the first wells that have it, and out to today's cut-offs."""
    for batch in (own for mixed in source.batches((curve,)) for own in mixed.alike((curve,))):
        if batch.has(curve) and not batch.is_text(curve) and np.isfinite(values := batch.numbers(curve)).any():
            positive = values[values > 0]
            known = positive if np.nanmin(values) >= 0 and today.min() > 0 and positive.size else values
            low, high = np.quantile(known[np.isfinite(known)], [0.05, 0.95])
            return min(low, today.min()), max(high, today.max())
    return today.min() - abs(today.min()) / 2, today.max() + abs(today.max()) / 2


def round_steps(low: float, high: float) -> FloatArray:
    """Round numbers that cover a range: in even steps, or in even ratios if it spans more than two decades.

    >>> round_steps(0.02, 40).tolist()
    [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0]
    """
    if low > 0 and high > 100 * low:
        decades = range(max(math.floor(math.log10(low)), math.floor(math.log10(high)) - 7), math.ceil(math.log10(high)))
        return np.array([*(float(f"{lead}e{power}") for power in decades for lead in (1, 3)), 10.0**decades.stop])
    rough = (high - low) / _STEPS or 1.0
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(lead * decade for lead in (1, 2, 5, 10) if lead * decade >= rough)
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)


def _within_other_end(model: Model, key: Key, cutoff: Cutoff, values: FloatArray) -> FloatArray:
    """Those of some values that leave a range with both its ends in order."""
    places = places_in(contents_of(model).data)
    for site in key.sites:
        ends = table_in(places[site.place], "cutoffs").get(site.path[1])
        other = ends.get("max" if cutoff.end == "min" else "min") if isinstance(ends, dict) else None
        if parts := number_and_unit(other):
            values = values[values <= parts[0]] if cutoff.end == "min" else values[values >= parts[0]]
    return values
