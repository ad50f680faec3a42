"""The usual range of every number in a model. One outside it is most often a slip of the unit or of the point."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..errors import counted
from .layers import Layer, constant_of
from .parameters import PARAMETERS, RELATIONS, Usual
from .uncertainty import Doubt
from .values import Brine, Constant, Gradient, Percentile, Related, Value
from .where import DEPTHS, Condition

_DEPTH = Usual(-5000, 15_000, "m")
_FRACTION = Usual(0, 1, advice="Write percent as a fraction.")
_GRADIENT = Usual(5, 120, "°C/km")
_RELATIVE = Usual(0, 0.5, advice="It is a fraction: 0.1 for 10%.")
_RI = {"n1": PARAMETERS["n"].usual, "n2": Usual(-5, 25), "c": Usual(0, 2)}
_TABLES = {
    "cutoffs.phi": Usual(0, 0.3),
    "cutoffs.vsh": Usual(0.05, 1),
    "cutoffs.sw": Usual(0.1, 1),
    **{f"cutoffs.{depth}.{end}": _DEPTH for depth in DEPTHS for end in ("min", "max")},
    "volumes.area": Usual(2000, 2e8, "m²", advice="It is the area that one well drains."),
    "volumes.bo": Usual(0.95, 4, advice="Bo is for oil, in reservoir barrels a stock-tank barrel."),
}
_GAMMA = {"clean": Usual(1, 150, "API"), "shale": Usual(25, 500, "API")}
_DENSITY = {"matrix": Usual(2.0, 3.2, "g/cm³"), "fluid": PARAMETERS["rho_fluid"].usual}
_ARGUMENTS: dict[str, Mapping[str, Usual]] = {
    "power": {"exponent": Usual(-5, 5)},
    "exponential": {"p": Usual(-15, 15), "q": Usual(-1, 4)},
    "hyperbolic": {"p": Usual(1, 6), "q": Usual(-1, 1), "r": Usual(-0.05, 1)},
    "gamma-linear": _GAMMA,
    "larionov-older": _GAMMA,
    "larionov-younger": _GAMMA,
    "resistivity": {"clay": PARAMETERS["rsh"].usual, "maximum": Usual(2, 100_000, "ohm·m")},
    "density": _DENSITY,
    "neutron-density": _DENSITY,
    "neutron-density-gas": _DENSITY,
    "sonic": {"matrix": Usual(38, 80, "µs/ft"), "fluid": PARAMETERS["dt_fluid"].usual},
    "effective": {"total": PARAMETERS["phi"].usual, "shale": Usual(0, 0.5)},
    "salinity": {"ppm": Usual(300, 400_000, "ppm")},
    "sp": {"ssp": Usual(-250, 100, "mV")},
}
_LOW_END = Usual(0, 50)
_HIGH_END = Usual(50, 100, advice="It is in percent: 95, not 0.95.")
_MOST = 3
"""Warnings of one key that are given in full."""


@dataclass(frozen=True)
class _Number:
    """A number in a model, as a message names it."""

    label: str
    value: float
    usual: Usual

    @property
    def is_usual(self) -> bool:
        return self.usual.low <= self.value <= self.usual.high

    def __str__(self) -> str:
        value, span = f"{self.value:g} {self.usual.unit}", f"{self.usual.low:g} to {self.usual.high:g}"
        return f"{self.label} = {value.strip()} is outside the {span} that {self.usual.claim}. {self.usual.advice}"


def unusual_numbers(layers: Sequence[Layer]) -> Iterator[str]:
    """Warnings of the numbers that lie outside their usual range."""
    largest: dict[str, float] = {}
    for layer in layers:
        for name in layer.entries.keys() & PARAMETERS.keys():
            largest[name] = max(largest.get(name, 0.0), constant_of(layer.entries[name]) or 0.0)
    found: dict[str, list[str]] = {}
    for layer in layers:
        for number in _in_layer(layer, largest):
            if not number.is_usual:
                found.setdefault(number.label, []).append(f"{layer.place}: {number}".strip())
    for label, messages in found.items():
        yield from messages[:_MOST]
        if rest := messages[_MOST:]:
            yield f"{label} is outside its usual range in {counted(len(rest), 'more rule')}."


def _in_layer(layer: Layer, largest: Mapping[str, float]) -> Iterator[_Number]:
    for condition in layer.where:
        yield from _in_condition(f"where.{condition.column}", condition)
    for key, item in layer.entries.items():
        if isinstance(item, Value):
            yield from _in_value(key, item, PARAMETERS[key].usual)
        elif isinstance(item, Doubt):
            yield from _in_doubt(key, item, largest)
        elif isinstance(item, Condition):
            yield from _in_condition(key, item)
        elif isinstance(item, float) and key in _TABLES:
            yield _Number(key, item, _TABLES[key])
        elif isinstance(item, tuple) and key == "ri":
            yield from (_Number(f"ri.{name}", value, _RI[name]) for name, value in zip(_RI, item, strict=True))
        elif isinstance(item, tuple) and key == "m_bounds":
            yield from (_Number(key, value, Usual(0.5, 10)) for value in item)


def _in_condition(label: str, condition: Condition) -> Iterator[_Number]:
    """Only depths and fractions have a range, since any other column is in its own file's unit."""
    if condition.column in DEPTHS:
        usual = _DEPTH
    elif condition.column in ("phi", "vsh", "sw"):
        usual = _FRACTION
    else:
        return
    if math.isfinite(condition.low):
        yield _Number(f"{label}.min", round(condition.low, 6), usual)
    if math.isfinite(condition.high) and usual is _FRACTION:  # a far base is a common way to say "all below"
        yield _Number(f"{label}.max", condition.high, usual)


def _in_value(label: str, value: Value, usual: Usual) -> Iterator[_Number]:
    degrees = PARAMETERS["temperature"].usual
    if isinstance(value, Constant):
        yield _Number(label, value.number, usual)
    elif isinstance(value, Brine):
        yield from _in_value(label, value.resistivity, usual)
        yield _Number(f"{label}.at", value.at, degrees)
    elif isinstance(value, Gradient):
        yield _Number(f"{label}.value", value.degrees, degrees)
        yield _Number(f"{label}.at", value.at, _DEPTH)
        yield _Number(f"{label}.gradient", value.per_metre * 1000, _GRADIENT)
    elif isinstance(value, Related):
        for name, argument in value.arguments:
            if isinstance(argument, Percentile):
                ends = _LOW_END if name in ("clean", "clay") else _HIGH_END
                yield _Number(f"{label}.{name}.percentile", argument.percent, ends)
            else:
                yield from _in_value(f"{label}.{name}", argument, _of_argument(value.name, name, usual))


def _of_argument(relation: str, name: str, supplied: Usual) -> Usual:
    """The usual range of a relation's argument. `supplied` is that of the relation's result."""
    if name in _ARGUMENTS.get(relation, {}):
        return _ARGUMENTS[relation][name]
    if name in PARAMETERS:
        return PARAMETERS[name].usual
    if name in RELATIONS[relation].arguments[1:] and not supplied.unit:
        # A coefficient depends on its curve's unit, so only one far beyond any result can be told from the rest.
        return Usual(-10 * supplied.high, 10 * supplied.high)
    return Usual(-math.inf, math.inf)


def _in_doubt(key: str, doubt: Doubt, largest: Mapping[str, float]) -> Iterator[_Number]:
    name = key.removeprefix("uncertainty.")
    usual = PARAMETERS[name].usual if name in PARAMETERS else _TABLES.get(name)
    if doubt.kind == "relative":
        yield _Number(f"{key}.relative", doubt.size, _RELATIVE)
    elif usual and doubt.kind == "range":
        yield _Number(f"{key}.low", doubt.size, usual)
        yield _Number(f"{key}.high", doubt.high, usual)
    elif usual:
        most = usual.sd or (largest.get(name) or usual.high) / 2
        yield _Number(f"{key}.sd", doubt.size, Usual(0, most, usual.unit, advice="An sd is not a percentage."))
