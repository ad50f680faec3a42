"""Warnings about a model that does not do what it seems to say. Each is a plain function of the model's layers."""

import collections
import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..errors import counted, listing, suggestion
from .contents import OVERRIDE
from .layers import Layer
from .reach import Reach, covers, is_wild, keys_of_wells, overlap, reach_of, replaced_by
from .rules import Lineage, accepts_zone
from .usual import unusual_numbers
from .where import Condition, names_well

_MOST = 5
"""Warnings of one kind that are given in full."""


class Names:
    """The wells and zones that a model is applied to.

    Each well has its own name first, and then its other spellings. `zones` is None where they are not known.
    """

    def __init__(self, wells: Sequence[Sequence[str]], zones: Sequence[Lineage] | None) -> None:
        self.wells = wells
        self.zones = zones
        self._found_zones: dict[Condition, list[int]] = {}
        self._found: dict[str, list[int]] = {}

    @functools.cached_property
    def _by_key(self) -> dict[str, set[int]]:
        index = collections.defaultdict(set)
        for k, names in enumerate(self.wells):
            for key in keys_of_wells(names):
                index[key].add(k)
        return index

    @functools.cached_property
    def _joined(self) -> list[str]:
        return [" ".join(filter(None, names)) for names in self.wells]

    def wells_named(self, name: str) -> list[int]:
        """The numbers of the wells that a name or a pattern matches."""
        if name not in self._found:
            self._found[name] = [k for k in self._candidates(name) if names_well(name, self.wells[k])]
        return self._found[name]

    def _candidates(self, name: str) -> list[int]:
        if not is_wild(name):
            return sorted({k for key in keys_of_wells([name]) for k in self._by_key.get(key, ())})
        digits = max(re.findall(r"\d+", name), key=len, default="")
        return [k for k, names in enumerate(self._joined) if digits in names]

    def wells_reached(self, reach: Reach) -> Sequence[int]:
        """The numbers of the wells that a rule reaches."""
        if "well" not in reach:
            return range(len(self.wells))
        return sorted({k for name in reach["well"].choices for k in self.wells_named(name)})

    def zones_meeting(self, condition: Condition) -> list[int]:
        """The numbers of the zones in which a condition on the zone holds."""
        if condition not in self._found_zones:
            zones = enumerate(self.zones or ())
            self._found_zones[condition] = [k for k, lineage in zones if accepts_zone(condition, lineage)]
        return self._found_zones[condition]

    def matches(self, column: str, name: str) -> bool:
        """Whether a name in a condition on `well` or `zone` matches any. It may, where the zones are not known."""
        if column == "well":
            return bool(self.wells_named(name))
        return self.zones is None or bool(self.zones_meeting(Condition(column, (name,))))

    def nearest(self, column: str, name: str) -> str:
        """A sentence with the nearest name of a well or a zone, if there is any."""
        if column == "well":
            known = [names[0] for names in self.wells]
        else:
            known = [zone for lineage in self.zones or () for zone in lineage if zone]
        return suggestion(name, known) if known else ""


def check_model(layers: Sequence[Layer], names: Names) -> list[str]:
    """Every warning about a model, but for the rules that match no sample: only a run can find those."""
    return [
        *misspelt_names(layers, names),
        *shared_names(layers, names),
        *overridden_rules(layers, names),
        *unusual_numbers(layers),
    ]


def _named(layer: Layer) -> list[Condition]:
    return [condition for condition in layer.where if condition.column in ("well", "zone")]


def nearest_names(layer: Layer, names: Names) -> str:
    """For a rule that matches nothing: the nearest name to the first of its wells and zones that does not exist."""
    for condition in _named(layer):
        if not any(names.matches(condition.column, name) for name in condition.choices):
            return names.nearest(condition.column, condition.choices[0])
    return ""


def misspelt_names(layers: Sequence[Layer], names: Names) -> Iterator[str]:
    """Names in a rule's list that match nothing, and would pass unseen because another name does."""
    unknown: dict[tuple[str, str], list[str]] = {}
    for layer in layers:
        for condition in (own for own in _named(layer) if len(own.choices) > 1):
            lacking = [name for name in condition.choices if not names.matches(condition.column, name)]
            if len(lacking) < len(condition.choices):
                for name in filter(None, lacking):
                    unknown.setdefault((condition.column, name), []).append(layer.place)
    for column, name in list(unknown)[:_MOST]:
        place, *others = unknown[column, name]
        if others:
            place += f" and {counted(len(others), 'other rule')}"
        yield f'{place}: no {column} matches "{name}". {names.nearest(column, name)}'
    if rest := [f'"{name}"' for _, name in list(unknown)[_MOST:]]:
        yield f"More names in the rules' lists match nothing: {listing(rest)}."


def shared_names(layers: Sequence[Layer], names: Names) -> Iterator[str]:
    """Names without wildcards that match several wells."""
    shared: dict[str, str] = {}
    for layer in layers:
        for condition in (each for each in layer.where if each.column == "well"):
            for name in condition.choices:
                if not is_wild(name) and len(names.wells_named(name)) > 1:
                    shared.setdefault(name, layer.place)
    for name, place in list(shared.items())[:_MOST]:
        wells = [names.wells[k][0] for k in names.wells_named(name)]
        yield (
            f'{place}: "{name}" matches {len(wells)} wells, and the rule applies to each: {listing(wells, 4)}. '
            "To choose one, give its UWI or its full name."
        )
    if rest := [f'"{name}"' for name in list(shared)[_MOST:]]:
        yield f"More names in the rules match several wells each: {listing(rest)}."


def overridden_rules(layers: Sequence[Layer], names: Names) -> Iterator[str]:
    """Rules of which nothing is left, since later ones set all their keys wherever they apply.

    An override is meant to do that, and is passed over.
    """
    rules = {k: layer for k, layer in enumerate(layers) if k and layer.place != OVERRIDE}
    shadows = _Shadows(rules, names)
    buried = {k: later for k in rules if (later := shadows.over(k))}
    for k, later in list(buried.items())[:_MOST]:
        others = f"rules {listing(sorted(later))} set" if len(later) > 1 else f"rule {min(later)} sets"
        yield (
            f"{layers[k].place} has no effect: wherever it applies, {others} {listing(_keys(layers[k]))} again, "
            "and the later rule wins. Move it down, or delete it."
        )
    if rest := list(buried)[_MOST:]:
        yield f"More rules have no effect, since later ones override them: {listing(rest)}."


def _keys(layer: Layer) -> list[str]:
    return [key for key in layer.entries if key != "draws"]


def _among_zones(numbers: Sequence[int]) -> Condition:
    """A condition on zones by their numbers, in which patterns and formations are spelt out."""
    return Condition("zone", tuple(map(str, numbers)))


class _Shadows:
    """Finds, well by well, the later rules that override a rule."""

    def __init__(self, rules: dict[int, Layer], names: Names) -> None:
        self.rules = rules
        self.names = names
        self.replaces = {k: replaced_by(rule.entries) for k, rule in rules.items()}
        self.reaches = {k: reach_of(rule.where) for k, rule in rules.items()}
        self.wells = {k: names.wells_reached(reach) for k, reach in self.reaches.items()}
        self.of_every_well: list[int] = []
        self.of_well = collections.defaultdict(list)
        for k, reach in self.reaches.items():
            if "zone" in reach and names.zones is not None:
                zones = names.zones_meeting(reach["zone"])
                if not zones:
                    self.wells[k] = ()
                    continue
                reach["zone"] = _among_zones(zones)
            if reach.pop("well", None) is None:
                self.of_every_well.append(k)
                continue
            for well in self.wells[k]:
                self.of_well[well].append(k)

    def over(self, k: int) -> set[int]:
        """The rules that together leave nothing of rule k, or none."""
        found: set[int] = set()
        seen: set[tuple[int, ...]] = set()
        wells = self.wells[k] if self.of_well else self.wells[k][:1]
        for own in (self._later(self.of_well.get(well, ()), k) for well in wells):
            if own in seen:
                continue
            seen.add(own)
            later = (*own, *self._later(self.of_every_well, k))
            if not later:
                return set()
            for key in _keys(self.rules[k]):
                covering = self._covering(self.reaches[k], [j for j in later if key in self.replaces[j]])
                if not covering:
                    return set()
                found |= covering
        return found

    @staticmethod
    def _later(rules: Sequence[int], k: int) -> tuple[int, ...]:
        return tuple(j for j in rules if j > k)

    def _covering(self, reach: Reach, rules: Sequence[int]) -> set[int]:
        """Rules that between them reach all that `reach` does, or none."""
        rules = [j for j in rules if overlap(self.reaches[j], reach)]
        for j in rules:
            if covers(self.reaches[j], reach):
                return {j}
        found: set[int] = set()
        for part in self._parts(reach, [self.reaches[j] for j in rules]):
            covering = self._covering({**reach, part.column: part}, rules)
            if not covering:
                return set()
            found |= covering
        return found

    def _parts(self, reach: Reach, others: Sequence[Reach]) -> list[Condition]:
        """One condition cut into parts that the others can tell apart, or none if none can be cut."""
        for column in dict.fromkeys(column for other in others for column in other):
            own = reach.get(column)
            if own is None and column == "zone" and self.names.zones is not None:
                return [_among_zones([k]) for k in range(len(self.names.zones))]
            if own and len(own.choices) > 1:
                return [replace(own, choices=(choice,)) for choice in own.choices]
            if own and not own.choices:
                ends = {end for other in others if column in other for end in (other[column].low, other[column].high)}
                if cuts := sorted(end for end in ends if own.low < end < own.high):
                    return [replace(own, low=a, high=b) for a, b in itertools.pairwise([own.low, *cuts, own.high])]
        return []
