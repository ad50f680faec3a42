"""The one answer to "which rules hold here?", and what they add up to."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..physics.arrays import FloatArray
from .layers import Entry, Layer, Settings, combine
from .parameters import PARAMETERS
from .reach import is_wild, keys_of_wells
from .uncertainty import Doubt
from .values import Brine, Constant, Lifted
from .where import Condition, names_well

Lineage = tuple[str | None, ...]
"""A zone's name, or None for no zone, and then the formations that hold it, from the innermost out."""


def accepts_zone(condition: Condition, lineage: Lineage) -> bool:
    """Whether a condition on the zone holds. One on a formation holds in its members."""
    return any(map(condition.accepts, lineage))


def condition_on(layer: Layer, column: str) -> list[Condition]:
    """A layer's conditions on one column."""
    return [condition for condition in layer.where if condition.column == column]


class Rules:
    """A model's layers, by their numbers, arranged so that thousands cost little more than a few.

    Rules mostly differ in their numbers alone. Those are *lifted* out into `numbers`, and what is left of a layer is
    its *shape*. Samples whose layers' shapes add up to the same settings can be solved together.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        self.layers = tuple(layers)
        self.conditions = frozenset((number, layer.where) for number, layer in enumerate(layers))
        """What decides where each layer holds, as a key that is hashed once."""
        conditions = (condition for layer in layers for condition in layer.where)
        self.columns = {name for condition in conditions for name in condition.columns}
        self.numbers: dict[str, FloatArray] = {key: np.full(len(layers), np.nan) for key in _liftable(layers)}
        """For each key that was lifted, its number in each layer, or NaN."""
        self.shapes: list[Layer] = []
        self.shape_of = np.array(self._lift(), np.intp)
        is_set = (key.encode() + np.isnan(own).tobytes() for key, own in self.numbers.items())
        self.outline = b"".join([self.shape_of.tobytes(), *is_set])
        """The layers' shapes, and which numbers each sets."""
        self._named: dict[tuple[str, ...], list[int]] = {}
        self.unnamed: list[int] = []
        """The layers that name no well."""
        self._exact: dict[str, list[int]] = {}
        self._wild: list[int] = []
        for number, layer in enumerate(layers):
            self._index(number, condition_on(layer, "well"))
        self._by_shapes: dict[tuple[int, ...], Settings] = {}
        self._distinct: dict[object, Settings] = {}

    def _lift(self) -> list[int]:
        known: dict[object, int] = {}
        shape_of = []
        for number, layer in enumerate(self.layers):
            entries = dict(layer.entries)
            for key in entries.keys() & self.numbers.keys():
                entries[key], self.numbers[key][number] = _lifted(key, entries[key])
            shape = known.setdefault((tuple(entries.items()), layer.stale), len(known))
            if shape == len(self.shapes):
                self.shapes.append(replace(layer, where=(), entries=entries))
            shape_of.append(shape)
        return shape_of

    def _index(self, number: int, conditions: Sequence[Condition]) -> None:
        if not conditions:
            self.unnamed.append(number)
        elif any(map(is_wild, conditions[0].choices)):
            self._wild.append(number)
        else:
            for key in keys_of_wells(conditions[0].choices):
                self._exact.setdefault(key, []).append(number)

    @property
    def names_wells(self) -> bool:
        """Whether any layer is for some wells only."""
        return len(self.unnamed) < len(self.layers)

    def naming(self, names: Sequence[str]) -> list[int]:
        """The layers that name a well, given all its names."""
        if (found := self._named.get(key := tuple(names))) is None:
            found = self._named[key] = self._look_up(names)
        return found

    def _look_up(self, names: Sequence[str]) -> list[int]:
        candidates = {number for key in keys_of_wells(names) for number in self._exact.get(key, ())}.union(self._wild)
        return [
            number
            for number in candidates
            if all(
                any(choice in names or names_well(choice, names) for choice in condition.choices)
                for condition in condition_on(self.layers[number], "well")
            )
        ]

    def reaching(
        self,
        wells: Iterable[Sequence[str]],
        zones: Collection[Lineage] | None = None,
        depths: tuple[float, float] = (-math.inf, math.inf),
    ) -> list[int]:
        """The layers, in order, that may hold somewhere in some wells, each given by all its names.

        `zones` are all that those wells have, if that is known, and `depths` their top and base in metres.
        """
        numbers = set(self.unnamed)
        if self.names_wells:
            numbers.update(number for names in wells for number in self.naming(names))

        def may_hold(condition: Condition) -> bool:
            if condition.column == "zone" and zones is not None:
                return any(accepts_zone(condition, zone) for zone in zones)
            return condition.column != "depth" or not (condition.low > depths[1] or depths[0] >= condition.high)

        return [number for number in sorted(numbers) if all(map(may_hold, self.layers[number].where))]

    def throughout(
        self, names: Sequence[str], zone: Lineage | None = None, given: Collection[Condition] = ()
    ) -> Settings:
        """What holds throughout a well or one of its zones, where the `given` conditions are met too.

        `names` are all the well's names, or none for any well. The numbers are in place.
        """

        def holds(number: int, condition: Condition) -> bool:
            if condition.column == "zone" and zone is not None and accepts_zone(condition, zone):
                return True
            return condition in given or (condition.column == "well" and number in named)

        named = set(self.naming(names))
        numbers = range(len(self.layers)) if given else sorted(named.union(self.unnamed))
        return combine([self.layers[k] for k in numbers if all(holds(k, one) for one in self.layers[k].where)])

    def standing(self) -> list[set[str]]:
        """For each layer, its keys that no later layer for everywhere takes the place of."""
        found = []
        later: list[Layer] = []
        for layer in reversed(self.layers):
            kept = combine([layer, *later]).entries
            found.append({key for key, entry in layer.entries.items() if kept.get(key) is entry})
            if not layer.where:
                later.insert(0, layer)
        return found[::-1]

    def settings(self, shapes: tuple[int, ...]) -> Settings:
        """What layers of these shapes add up to. Settings that are equal are one object."""
        if shapes not in self._by_shapes:
            found = combine([self.shapes[shape] for shape in shapes])
            key = (frozenset(found.entries.items()), found.dropped, found.displaced, found.undrawn)
            self._by_shapes[shapes] = self._distinct.setdefault(key, found)
        return self._by_shapes[shapes]


def _liftable(layers: Sequence[Layer]) -> set[str]:
    """The keys whose numbers can differ from run to run of samples that are solved together."""
    everywhere = {key for layer in layers for key in layer.entries}
    volumes = {key for key in everywhere if key.startswith("volumes.")}
    ruled = {key for layer in layers[1:] for key in layer.entries}
    if "draws" in everywhere or any(key.startswith("uncertainty.") for key in everywhere):
        # Draws belong to particular numbers. Only an error in proportion to Rw is the same whatever Rw is.
        doubts = (layer.entries.get("uncertainty.rw") for layer in layers)
        if all(doubt.kind == "relative" for doubt in doubts if isinstance(doubt, Doubt)):
            return volumes | (ruled & {"rw"})
        return volumes
    if "m_bounds" in everywhere:
        ruled.discard("m")
    return volumes | {key for key in ruled if key in PARAMETERS or key.startswith("cutoffs.")}


def _lifted(key: str, entry: Entry) -> tuple[Entry, float]:
    """An entry with a stand-in for its number, and that number. One that has none stays as it is."""
    if isinstance(entry, float):
        return Lifted(key), entry
    if isinstance(entry, Constant):
        return Lifted(key), entry.number
    if isinstance(entry, Brine) and isinstance(entry.resistivity, Constant):
        return Brine(Lifted(key), entry.at), entry.resistivity.number
    return entry, math.nan
