"""A model as layers of settings, `[parameters]` and then each rule, and what they add up to for some samples."""

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from ..errors import InputError, listing, suggestion
from ..physics import units
from ..physics.equations import CURVED, EQUATIONS, Equation
from .cutoffs import PREFIX, Cutoff, parse_cutoffs
from .draws import COEFFICIENTS, Draws, draws_of, merged
from .parameters import M_BOUNDS, NO_EQUATION, PARAMETERS, RIVALS
from .uncertainty import Doubt, parse_cutoff_doubts, parse_doubt
from .values import Brine, Constant, Curve, Lifted, Reference, Related, Value, check_keys, parse_number, parse_parameter
from .where import Condition, parse_where

TABLES = ("cutoffs", "uncertainty", "volumes")
_KEYS = (*PARAMETERS, "equation", "ri", "m_bounds", "draws")
_Kind = TypeVar("_Kind", bound="Entry")
_OF_RI = ("n", "n2", "c")
_UNCERTAIN = ("a", "m", "n", "rw", "arw", "rt", "phi", "vsh", "rsh", "qv", "swb", "rwb")

Entry = Value | Doubt | Condition | Draws | float | str | tuple[float, ...]
"""What a key holds once it is parsed.

A parameter is a `Value`, an uncertainty a `Doubt`, a cut-off a number or a `Condition`, a volume a number, and the
equation its name. `ri` is n1, n2 and c, and `m_bounds` the two bounds.
"""


@dataclass(frozen=True)
class Layer:
    """One place in a model. Keys of its tables are flattened, as in `cutoffs.phi`."""

    place: str = field(repr=False)
    where: tuple[Condition, ...]
    entries: Mapping[str, Entry]
    stale: bool = False
    """Whether it named draws that no longer belong to its parameters."""

    @property
    def draws(self) -> Draws | None:
        """The joint draws that it names, if they hold."""
        return draws_of(self.entries)


@contextlib.contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of an error's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def constant_of(value: object) -> float | None:
    """The number that a value states, if it states one."""
    value = value.resistivity if isinstance(value, Brine) else value
    return value.number if isinstance(value, Constant) else None


def parse_layer(raw: Mapping[str, object], place: str, *, is_rule: bool) -> Layer:
    """Check and parse one place. Its `draws` must be loaded already."""
    with located(place):
        required = ["where"] if is_rule else []
        check_keys(raw, (*_KEYS, *TABLES, *required), required)
        where = parse_where(raw.get("where", {}))
        entries: dict[str, Entry] = {}
        for name, item in raw.items():
            if rival := next((other for other in RIVALS.get(name, ()) if other in raw), None):
                raise InputError(f"{name} and {rival} cannot stand together, since one replaces the other. Keep one.")
            if name != "where":
                has_parts = isinstance(item, Mapping) or name == "temperature"
                with located(name) if has_parts else contextlib.nullcontext():
                    entries |= _parse_entry(name, item)
        if "volumes" in raw and any(condition.column not in ("well", "zone") for condition in where):
            raise InputError("volumes can differ only by well and by zone.")
        if "rock_type" in raw and is_rule:
            raise InputError("rock_type belongs under [parameters], since rules are chosen by it.")
    draws = draws_of(entries)
    stale = draws is not None and not _belong(draws, entries)
    if stale:
        del entries["draws"]
    return Layer(place, where, entries, stale)


def stated(entries: Mapping[str, Entry], draws: Draws) -> dict[str, float]:
    """The number that some entries give each column of some draws, where they give one."""
    numbers = {column: constant_of(Settings(entries).value(column)) for column in draws.columns}
    return {column: number for column, number in numbers.items() if number is not None}


def _belong(draws: Draws, entries: Mapping[str, Entry]) -> bool:
    numbers = stated(entries, draws)
    return all(draws.belongs_to(column, numbers.get(column)) for column in draws.columns)


def _parse_entry(name: str, raw: object) -> Mapping[str, Entry]:
    if name in PARAMETERS:
        return {name: parse_parameter(name, raw)}
    if name == "equation":
        if not isinstance(raw, str) or raw.lower() not in (*EQUATIONS, NO_EQUATION):
            raise InputError(f"there is no equation {raw!r}. {suggestion(raw, [*EQUATIONS, NO_EQUATION])}")
        return {name: raw.lower()}
    if name == "ri":
        raw = check_keys(raw, ("relation", "n1", "n2", "c"), ("relation", "n1", "n2", "c"))
        if raw["relation"] != "fleury":
            raise InputError(f'there is no relation {raw["relation"]!r} for ri. Did you mean "fleury"?')
        n1, c = parse_number(raw["n1"], "n1", 0, above=True), parse_number(raw["c"], "c", 0)
        return {name: (n1, parse_number(raw["n2"], "n2"), c)}
    if name == "m_bounds":
        if not isinstance(raw, list | tuple) or len(raw) != 2:
            raise InputError("m_bounds must be two numbers, such as [1.3, 3.5].")
        low = parse_number(raw[0], "the lower of m_bounds", 0, above=True)
        return {name: (low, parse_number(raw[1], "the upper of m_bounds", low, above=True))}
    if name == "draws":
        assert isinstance(raw, Draws)
        return {name: raw}
    return {f"{name}.{key}": item for key, item in _parse_table(name, raw).items()}


def _parse_table(name: str, raw: object) -> Mapping[str, Entry]:
    if name == "cutoffs":
        return parse_cutoffs(raw)
    if name == "volumes":
        raw = check_keys(raw, ("area", "bo"))
        given = {key: units.measure(item, "area") if key == "area" else item for key, item in raw.items()}
        return {key: parse_number(item, key, 0, above=True) for key, item in given.items()}
    of_cutoffs = [key for key in raw if str(key).partition(".")[0] == "cutoffs"] if isinstance(raw, Mapping) else []
    raw = check_keys(raw, (*_UNCERTAIN, "cutoffs", *of_cutoffs))
    doubts = {key: parse_doubt(key, item) for key, item in raw.items() if key not in of_cutoffs}
    for key in of_cutoffs:
        doubts |= parse_cutoff_doubts(key, raw[key])
    return doubts


def _as_value(entry: Entry | None) -> Value | None:
    if isinstance(entry, float):
        return Constant(entry)
    return entry if isinstance(entry, Value) else None


@dataclass(frozen=True)
class Settings:
    """What the layers that match some samples add up to."""

    entries: Mapping[str, Entry]
    dropped: bool = False
    """Whether draws were lost because their parameters were changed."""
    displaced: tuple[str, ...] = ()
    """Keys that were set, and then gave way to a rival."""
    undrawn: tuple[str, ...] = ()
    """Parameters that kept their values, but whose draws gave way to draws of other parameters."""

    @property
    def equation_name(self) -> str:
        """The equation, as the model names it."""
        return str(self.entries.get("equation", "archie"))

    @property
    def equation(self) -> Equation:
        """The equation to solve."""
        if "ri" in self.entries and self.equation_name != "archie":
            raise InputError(f"ri works with Archie's equation only, and these samples have {self.equation_name}.")
        return CURVED if "ri" in self.entries else EQUATIONS[self.equation_name]

    @property
    def draws(self) -> Draws | None:
        """The joint draws that still hold."""
        return draws_of(self.entries)

    @property
    def m_bounds(self) -> tuple[float, float]:
        """Where m is held. A number or a curve is held only if the model states bounds."""
        if isinstance(bounds := self.entries.get("m_bounds"), tuple):
            low, high = bounds
            return low, high
        free = isinstance(self.entries.get("m"), Constant | Lifted | Curve)
        return (0.0, math.inf) if free else M_BOUNDS

    def entry(self, key: str, kind: type[_Kind], default: _Kind | None = None) -> _Kind:
        """What a key holds, for a caller who knows of which kind that is."""
        found = self.entries.get(key, default)
        assert isinstance(found, kind), (key, found)
        return found

    @property
    def uncertainty(self) -> dict[str, Doubt]:
        """The entries of `[uncertainty]`, by what they are errors of."""
        return {key.partition(".")[2]: item for key, item in self.entries.items() if isinstance(item, Doubt)}

    @functools.cached_property
    def cutoffs(self) -> list[Cutoff]:
        """The cut-offs that decide what is reservoir: all but the one on Sw."""
        return [Cutoff.of(key) for key in self.entries if key.startswith(PREFIX) and key != "cutoffs.sw"]

    @functools.cached_property
    def _limits(self) -> dict[str, Entry]:
        """The number of each cut-off that has one, by its key, and by its curve's if that has no other."""
        stated = [Cutoff.of(key) for key in self.entries if key.startswith(PREFIX)]
        ends = [own for own in stated if own.end]
        alone = [own for own in ends if sum(other.curve == own.curve for other in ends) == 1]
        return {own.key: self.entries[own.key] for own in ends} | {own.names[1]: self.entries[own.key] for own in alone}

    def value(self, name: str) -> Value | None:
        """A parameter's value, a cut-off's, or a coefficient's, such as `m.p`. `ri` supplies n, n2 and c."""
        if name.startswith(PREFIX):
            return _as_value(self._limits.get(name))
        if name in _OF_RI and isinstance(ri := self.entries.get("ri"), tuple):
            return Constant(ri[_OF_RI.index(name)])
        if name in COEFFICIENTS and isinstance(m := self.entries.get("m"), Related):
            return dict(m.arguments).get(name.partition(".")[2])
        if name not in self.entries and name in PARAMETERS and PARAMETERS[name].from_role:
            return Curve(name, PARAMETERS[name].quantity)
        return _as_value(self.entries.get(name))

    def inputs(self, *names: str) -> set[str]:
        """The parameters that these ones are worked out from, however indirectly."""
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            value = self.value(waiting.pop())
            new = {part.name for part in (value.walk() if value else ()) if isinstance(part, Reference)} - found
            found |= new
            waiting += new
        return found

    @functools.cached_property
    def doubts(self) -> dict[str, Doubt]:
        """The typed-in uncertainties that bear on these samples. Draws from core come before them."""
        used = {"rt", "phi", "m", "n", *(["arw"] if "arw" in self.entries else ["a", "rw"]), *self.equation.needs}
        used |= {cutoff.curve for cutoff in self.cutoffs} | self._limits.keys()
        drawn = {*self.draws.columns, *self.draws.keys} if self.draws else ()
        doubts = self.uncertainty
        if "arw" in self.entries and "rw" in doubts and doubts["rw"].kind == "relative":
            doubts.setdefault("arw", doubts["rw"])
        return {k: doubt for k, doubt in doubts.items() if k in used | self.inputs(*used) and k not in drawn}

    @functools.cached_property
    def strays(self) -> list[str]:
        """The parameters that lie outside their typed-in range, as after an override."""
        return [name for name, doubt in self.doubts.items() if not doubt.holds(constant_of(self.value(name)))]

    @property
    def caveat(self) -> str | None:
        """What a user must know of these samples' bands, as the end of a sentence about the samples."""
        lost = "so no bands, and their zones no P90, P50 or P10."
        if self.strays:
            return f"have {listing(self.strays)} outside the range under [uncertainty], {lost} Change one of the two."
        if not self.has_bands:
            given = listing(self.uncertainty)
            if self.dropped or not given:
                return None
            return f"have no use for the uncertainty in {given}, {lost} Give it for their own parameters."
        if names := listing(name for name in self.undrawn if name not in self.doubts):
            return (
                f"take a rule's draws, which have no {names}, so their bands leave that out. "
                "Give it under [uncertainty]."
            )
        return None

    @property
    def has_bands(self) -> bool:
        """Whether there is uncertainty to carry. What remains after draws were dropped would understate it."""
        if self.equation_name == NO_EQUATION or self.strays:
            return False
        return self.draws is not None or bool(self.doubts.keys() & {"a", "m", "n"} if self.dropped else self.doubts)


def can_have_bands(layers: Sequence[Layer]) -> bool:
    """Whether any draws or uncertainty outlast the layers that apply everywhere."""
    everywhere = [k for k, layer in enumerate(layers) if not layer.where]
    for k in range(len(layers)):
        settings = combine([layers[j] for j in sorted({*everywhere, k})])
        doubted = settings.uncertainty.keys()
        if settings.draws or (doubted & {"a", "m", "n"} if settings.dropped else doubted):
            return True
    return False


def combine(layers: Sequence[Layer]) -> Settings:
    """Apply layers in order, the later one winning."""
    entries: dict[str, Entry] = {}
    hidden: set[str] = set()
    drawn: set[str] = set()
    dropped = False
    for layer in layers:
        draws = draws_of(entries)
        before = dict(entries)
        entries |= layer.entries
        displaced = {rival for name in layer.entries for rival in RIVALS.get(name, ())}
        hidden = (hidden | displaced) - layer.entries.keys()
        changed = {name for name in layer.entries if entries[name] != before.get(name)}
        drawn -= displaced | changed
        if (own := layer.draws) is not None:
            if draws:
                own = merged(draws, own, frozenset(displaced | changed))
            entries["draws"] = own
            drawn |= own.keys
            dropped = False
        elif layer.stale or (draws and any(k in displaced or entries[k] != before[k] for k in draws.keys)):
            entries.pop("draws", None)
            dropped = True
    draws = draws_of(entries)
    undrawn = drawn - draws.keys if draws else ()
    kept = {name: item for name, item in entries.items() if name not in hidden}
    return Settings(kept, dropped, tuple(sorted(hidden & entries.keys())), tuple(sorted(undrawn)))
