"""What a parameter can be: a number, a curve or a named relation. Each is parsed from data, never run as code."""

import math
import numbers
import reprlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np

from ..errors import InputError, suggestion
from ..physics import arps, units
from ..physics.arrays import FloatArray
from .parameters import ARGUMENT_QUANTITIES, PARAMETERS, RELATIONS

DEPTHS = ("depth", "tvd", "tvdss")
_ORDERED = (("clean", "shale"), ("clay", "maximum"))
"""Arguments of which the first must be the lesser."""


class Source(Protocol):
    """Where a value finds its inputs."""

    def __getitem__(self, name: str) -> FloatArray: ...

    def has(self, name: str) -> bool: ...

    def curve(self, name: str, quantity: str) -> FloatArray: ...

    def percentile(self, name: str, percent: float) -> FloatArray: ...

    def number(self, key: str) -> FloatArray: ...


@dataclass(frozen=True)
class Value:
    """The base of all values."""

    def evaluate(self, source: Source) -> FloatArray:
        """The value for each sample, or one for all."""
        raise NotImplementedError

    def walk(self) -> Iterator["Value"]:
        """This value and all inside it."""
        yield self


@dataclass(frozen=True)
class Constant(Value):
    """One number."""

    number: float

    def evaluate(self, source: Source) -> FloatArray:
        return np.asarray(self.number)


@dataclass(frozen=True)
class Lifted(Value):
    """A number that differs between rules, and is looked up for each run of samples."""

    key: str

    def evaluate(self, source: Source) -> FloatArray:
        return source.number(self.key)


@dataclass(frozen=True)
class Curve(Value):
    """A curve of the well, converted to the standard unit of its quantity."""

    name: str
    quantity: str = ""
    any_unit: bool = False
    """Whether it may be of another quantity, and is then taken as it is."""

    def evaluate(self, source: Source) -> FloatArray:
        try:
            return source.curve(self.name, self.quantity)
        except InputError:
            if not self.any_unit:
                raise
        return source.curve(self.name, "")


@dataclass(frozen=True)
class Reference(Value):
    """Another parameter, as the same samples have it."""

    name: str

    def evaluate(self, source: Source) -> FloatArray:
        return source[self.name]


@dataclass(frozen=True)
class Percentile(Value):
    """A percentile of a curve over the whole well."""

    curve: str
    percent: float

    def evaluate(self, source: Source) -> FloatArray:
        return source.percentile(self.curve, self.percent)


@dataclass(frozen=True)
class Brine(Value):
    """A brine's resistivity at one temperature, moved to the formation's by Arps."""

    resistivity: Value
    at: float

    def evaluate(self, source: Source) -> FloatArray:
        option = {"constant": source["arps_constant"]} if source.has("arps_constant") else {}
        measured = self.resistivity.evaluate(source)
        return arps(measured, measured_at=self.at, wanted_at=source["temperature"], **option)

    def walk(self) -> Iterator[Value]:
        yield from (self, Reference("temperature"), *self.resistivity.walk())


@dataclass(frozen=True)
class Gradient(Value):
    """A temperature that rises steadily with depth."""

    degrees: float
    at: float
    per_metre: float
    along: str

    def evaluate(self, source: Source) -> FloatArray:
        return self.degrees + self.per_metre * (source.curve(self.along, "length") - self.at)

    def walk(self) -> Iterator[Value]:
        yield from (self, Curve(self.along, "length"))


@dataclass(frozen=True)
class Related(Value):
    """A named relation of other values."""

    name: str
    arguments: tuple[tuple[str, Value], ...]

    def evaluate(self, source: Source) -> FloatArray:
        function = RELATIONS[self.name].function
        given = dict(self.arguments)
        arguments = {name: value.evaluate(source) for name, value in self.arguments}
        for pair in _ORDERED:
            if all(isinstance(given.get(name), Constant | Percentile) for name in pair):
                low, high = (ends.ravel() for ends in np.broadcast_arrays(*(arguments[name] for name in pair)))
                for k in np.flatnonzero(~(low < high))[:1]:  # a well's end points are refused, as constants would be
                    function(**arguments | dict(zip(pair, (low[k], high[k]), strict=True)))
        return function(**arguments)

    def walk(self) -> Iterator[Value]:
        yield self
        for _, value in self.arguments:
            yield from value.walk()


def check_keys(table: object, known: Collection[str], required: Collection[str] = ()) -> Mapping[str, object]:
    """Refuse what is not a table of these keys, and return what is."""
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of keys such as {next(iter(known))}, not {table!r}.")
    for name in table:
        if name not in known:
            raise InputError(f'"{name}" is not a known key. {suggestion(name, known)}')
    for name in required:
        if name not in table:
            raise InputError(f'"{name}" is missing.')
    return table


def parse_number(
    raw: object, name: str, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> float:
    """A finite number within limits. With `above`, the lower limit itself is refused."""
    if isinstance(raw, bool) or not isinstance(raw, numbers.Real) or not -1e300 < cast(float, raw) < 1e300:
        raise InputError(f"{name} is {reprlib.repr(raw)}, but must be a finite number, without quotes.")
    value = float(raw)
    if value < low or value > high or (above and value == low):
        limits = f"above {low:g}" if above else f"at least {low:g}"
        if high < math.inf:
            limits += f" and at most {high:g}"
        hint = " Write percent as a fraction." if high == 1 < value <= 100 else ""
        raise InputError(f"{name} is {value:g}, but must be {limits}.{hint}")
    return value


def _curve(raw: object, quantity: str) -> Curve:
    if not isinstance(raw, str) or not raw.strip():
        raise InputError(f"curve is {raw!r}, but must be a curve's name in quotes.")
    return Curve(raw.strip(), quantity)


def parse_parameter(name: str, raw: object) -> Value:
    """The value of a parameter, from its entry in a model."""
    spec = PARAMETERS[name]
    if name == "temperature":
        return _temperature(raw)
    if spec.brine and isinstance(raw, Mapping) and "at" in raw:
        if "relation" in raw:
            raise InputError(f'{name} has both "relation" and "at". Give "at" with a value or a curve.')
        rest = {key: item for key, item in raw.items() if key != "at"}
        return Brine(parse_parameter(name, rest), _degrees(raw["at"]))
    value = _parse(raw, name, spec.quantity, name)
    if isinstance(value, Constant):
        parse_number(value.number, name, 0, 1 if spec.quantity == "fraction" else math.inf, above=spec.positive)
    return value


def _parse(raw: object, name: str, quantity: str, parameter: str) -> Value:
    if isinstance(raw, str):
        if raw.strip().replace(",", ".").lstrip("+-").replace(".", "", 1).isdecimal():
            raise InputError(f'{name} is the text "{raw}". Write a number without quotes, with a decimal point.')
        raw = {"relation" if raw in RELATIONS and parameter in RELATIONS[raw].supplies else "curve": raw}
    if not isinstance(raw, Mapping):
        return Constant(parse_number(raw, name))
    if "relation" in raw:
        return _relation(raw, parameter)
    check_keys(raw, ("value", "curve", "relation", "parameter"))
    if len(raw) != 1:
        raise InputError(f'{name} needs exactly one of "value", "curve" and "relation".')
    if "parameter" in raw:
        check_keys({str(raw["parameter"]): 0}, PARAMETERS)
        return Reference(raw["parameter"])
    return _curve(raw["curve"], quantity) if "curve" in raw else Constant(parse_number(raw["value"], name))


def _relation(raw: Mapping[str, object], parameter: str) -> Related:
    name = str(raw["relation"])
    given = {key: item for key, item in raw.items() if key != "relation"}
    choices = [key for key, relation in RELATIONS.items() if parameter in relation.supplies or not relation.supplies]
    if name not in choices:
        raise InputError(f'there is no relation "{name}" for {parameter}. {suggestion(name, choices)}')
    relation = RELATIONS[name]
    main = relation.arguments[0]
    if "curve" in given and main not in given:
        given[main] = given.pop("curve")
    check_keys(given, relation.arguments)
    arguments: dict[str, Value] = {}
    for key in relation.arguments:
        quantity, item = ARGUMENT_QUANTITIES.get(key, ""), given.get(key)
        if item is None and key in relation.defaults:
            arguments[key] = Reference(key) if key in PARAMETERS else Curve(key, quantity)
        elif item is None:
            raise InputError(f'the relation "{name}" needs "{key}".')
        elif key == "temperature":
            arguments[key] = _temperature(item)
        elif isinstance(item, Mapping) and "percentile" in item and key != main:
            check_keys(item, ("percentile",))
            percent = parse_number(item["percentile"], "percentile", 0, 100)
            arguments[key] = Percentile(getattr(arguments[main], "name", main), percent)
        else:
            if key == "vsh":
                inner = "vsh"
            elif quantity == "fraction":
                inner = "phi"
            else:
                inner = parameter
            arguments[key] = value = _parse(item, key, quantity, inner)
            if key == "curve" and isinstance(value, Curve):
                arguments[key] = Curve(value.name, PARAMETERS[parameter].quantity, any_unit=True)
    _check_constants(name, {key: v.number for key, v in arguments.items() if isinstance(v, Constant)})
    return Related(name, tuple(arguments.items()))


def _check_constants(relation: str, given: Mapping[str, float]) -> None:
    """Refuse constants that are in the wrong unit or order, which would otherwise give plausible nonsense."""
    limits = {key: (0.0, 1.0) for key in given if ARGUMENT_QUANTITIES.get(key) == "fraction"}
    if "density" in relation:
        limits |= {"matrix": (1.5, 6), "fluid": (0.01, 1.49)}
    limits |= {"sonic": {"matrix": (30, 120), "fluid": (121, 400)}, "effective": {"shale": (0, 1)}}.get(relation, {})
    for key in limits.keys() & given.keys():
        parse_number(given[key], key, *limits[key])
    for low, high in _ORDERED:
        if low in given and high in given and given[low] >= given[high]:
            raise InputError(f"{low} ({given[low]:g}) must be below {high} ({given[high]:g}).")


def _degrees(raw: object) -> float:
    return parse_number(units.measure(raw, "temperature"), "the temperature in °C", -15, 500)


def _temperature(raw: object) -> Value:
    if not isinstance(raw, Mapping):
        return _curve(raw, "temperature") if isinstance(raw, str) and raw[:1].isalpha() else Constant(_degrees(raw))
    if "curve" in raw:
        check_keys(raw, ("curve", "unit"))
        if "unit" not in raw:
            return _curve(raw["curve"], "temperature")
        if (unit := units.find(str(raw["unit"]), "temperature")) is None:
            raise InputError(f'unit is {raw["unit"]!r}, but must be "C", "F" or "K".')
        line = (("slope", Constant(unit.scale)), ("intercept", Constant(unit.offset)))
        return Related("linear", (("curve", _curve(raw["curve"], "")), *line))
    check_keys(raw, ("value", "at", "gradient", "along", "curve"), ("value",))
    if len(raw) == 1:
        return Constant(_degrees(raw["value"]))
    check_keys(raw, raw, ("at", "gradient"))
    if (along := raw.get("along")) not in DEPTHS:
        raise InputError('a gradient needs along = "tvdss", "tvd" or "depth" (measured depth).')
    return Gradient(_degrees(raw["value"]), units.measure(raw["at"], "length"), units.gradient(raw["gradient"]), along)
