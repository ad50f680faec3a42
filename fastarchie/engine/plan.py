"""A model, compiled for some curves and outputs."""

import functools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ..errors import InputError, suggestion
from ..model.cutoffs import ON_SW, PREFIX, Cutoff
from ..model.layers import Layer, can_have_bands
from ..model.model import Model, contents_of
from ..model.parameters import PARAMETERS
from ..model.rules import Rules
from ..model.values import Constant, Curve, Percentile, Reference, Value
from ..physics.equations import EQUATIONS
from . import porosity
from .curves import CURVES_NEEDED, OUTPUTS, Need
from .grid import Grid


@dataclass(frozen=True)
class Plan:
    """What to work out. `outputs` are the columns to give beside `well` and `depth`, or None for no samples at all."""

    rules: Rules = field(repr=False)
    draws: int
    seed: int
    outputs: tuple[str, ...] | None
    sums: bool
    zones: tuple[str, ...] = ()
    """The only zones or formations to work on, as a rule would name them."""
    reference: str | None = None
    """The curve of Sw to compare ours with."""
    grid: Grid | None = None
    """More cases to sum."""

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        """Every curve that the plan may ask a well for, so that a reader need load no other."""
        names = {"rt", "phi", "depth", "zone", *self.rules.columns - {"well"}}
        names.update(name for layer in self.rules.shapes for name in _curves_of(layer))
        if self.sums:
            names |= {"tvd", "tvdss", "uwi"}
        if self.reference:
            names.add(self.reference)
        return tuple(sorted(names | self.other_curves))

    @property
    def has_volumes(self) -> bool:
        """Whether the model asks for oil in place."""
        return any(key.startswith("volumes.") for key in self.rules.numbers)

    @property
    def other_curves(self) -> set[str]:
        """The curves on whose presence its outputs depend."""
        needs = (need for output in self.outputs or () for need in OUTPUTS[output].needs)
        return {name for need in needs for name in need if name in CURVES_NEEDED}


def _curves_of(layer: Layer) -> Iterator[str]:
    parts = [part for entry in layer.entries.values() if isinstance(entry, Value) for part in entry.walk()]
    yield from (part.name for part in parts if isinstance(part, Curve))
    yield from (part.curve for part in parts if isinstance(part, Percentile))
    parameters = [part.name for part in parts if isinstance(part, Reference)]
    yield from (Cutoff.of(key).curve for key in layer.entries if key.startswith(PREFIX) and key != ON_SW.key)
    if equation := EQUATIONS.get(str(layer.entries.get("equation"))):
        parameters += equation.needs
        if equation.porosity:
            yield porosity.CURVES[equation.porosity]
    yield from (name for name in parameters if name in PARAMETERS and PARAMETERS[name].from_role)


def compile_model(
    model: Model,
    *,
    curves: Collection[str] = (),
    outputs: Sequence[str] | None = None,
    samples: bool = True,
    sums: bool = True,
    zones: str | Iterable[str] | None = None,
    reference: str | None = None,
) -> Plan:
    """The plan of a model. `curves` are those of `CURVES_NEEDED` that any well has.

    Without `outputs` it gives every column that the model and the curves allow, and without `samples` none.
    """
    contents = contents_of(model)
    chosen = choose_outputs(outputs, contents.layers, curves) if samples else None
    return Plan(Rules(contents.layers), contents.draw_count, contents.seed, chosen, sums, zone_names(zones), reference)


def zone_names(zones: str | Iterable[str] | None) -> tuple[str, ...]:
    """The names of some zones, however they were given."""
    if zones is None:
        return ()
    given = [zones] if isinstance(zones, str) or not isinstance(zones, Iterable) else zones
    return tuple(dict.fromkeys(map(str, given)))


def _at_hand(layers: Sequence[Layer], curves: Collection[str]) -> set[str]:
    found = {*curves, *(name for layer in layers for name in layer.entries)}
    for name in ("m", "rw"):
        if any(name in layer.entries and not isinstance(layer.entries[name], Constant) for layer in layers):
            found.add(f"varying-{name}")
    if any(name == "draws" or name.startswith("uncertainty.") for name in found) and can_have_bands(layers):
        found.add("bands")
        if any(layer.draws.beds for layer in layers if layer.draws):
            found.add("beds")
    return found


def choose_outputs(columns: Sequence[str] | None, layers: Sequence[Layer], curves: Collection[str]) -> tuple[str, ...]:
    """The columns after `well` and `depth`: those asked for, or all that the model and curves allow."""
    at_hand = _at_hand(layers, curves)

    def lacking(name: str) -> list[Need]:
        return [need for need in OUTPUTS[name].needs if at_hand.isdisjoint(need)]

    if columns is None:
        return tuple(name for name in OUTPUTS if not lacking(name))
    given = [columns] if isinstance(columns, str) or not isinstance(columns, Iterable) else columns
    names = [str(name) for name in given if name not in ("well", "depth")]
    spelt = {"bands": "draws or [uncertainty]", "beds": "draws from a fit to core by this version"}
    for name in names:
        if name not in OUTPUTS:
            raise InputError(f'There is no column "{name}" to write. {suggestion(name, OUTPUTS)}')
        if needs := [need for need in lacking(name) if not need[0].startswith("varying")]:
            wanted = " and ".join(" or ".join(spelt.get(word, word) for word in need) for need in needs)
            raise InputError(f'The column "{name}" needs {wanted}, which neither the model nor the wells have.')
    return tuple(dict.fromkeys(names))
