"""How the reach of one rule compares with another's, as far as their conditions alone can tell."""

from collections.abc import Iterable, Mapping

from ..io.well_names import uwi_key, well_key
from .parameters import RIVALS
from .where import Condition, names_well

Reach = Mapping[str, Condition]
"""A rule's conditions, by their columns."""


def reach_of(conditions: Iterable[Condition]) -> dict[str, Condition]:
    """Conditions by column. `well = "*"` leaves out nothing, and so is no condition."""
    return {each.column: each for each in conditions if not (each.column == "well" and "*" in each.choices)}


def is_wild(name: str) -> bool:
    """Whether a name has wildcards."""
    return "*" in name or "?" in name


def keys_of_wells(names: Iterable[str]) -> set[str]:
    """Keys for an index of names: any two spellings of one well share at least one."""
    return {key for name in names if name for key in (well_key(name), uwi_key(name)) if key}


def replaced_by(keys: Iterable[str]) -> set[str]:
    """The keys that lose their effect when these are set later."""
    return {replaced for key in keys for replaced in (key, *RIVALS.get(key, ()))}


def accepts(condition: Condition, name: str) -> bool:
    """Whether a name meets a condition. One with wildcards does so where the condition's pattern is the wider."""
    if name in condition.choices:
        return True
    if condition.column != "well":
        return condition.accepts(name)
    if is_wild(name):
        return any(is_wild(choice) and names_well(choice, [name]) for choice in condition.choices)
    return any(names_well(choice, [name]) for choice in condition.choices)


def is_within(inner: Condition, outer: Condition) -> bool:
    """Whether all that meets one condition meets another."""
    if inner.choices:
        return all(accepts(outer, choice) for choice in inner.choices)
    return not outer.choices and outer.low <= inner.low and inner.high <= outer.high


def covers(outer: Reach, inner: Reach) -> bool:
    """Whether every sample that `inner` reaches is reached by `outer` too."""
    return all(column in inner and is_within(inner[column], outer[column]) for column in outer)


def overlap(one: Reach, other: Reach) -> bool:
    """Whether a sample could be reached by both."""
    return all(_can_both_hold(one[column], other[column]) for column in one.keys() & other.keys())


def _can_both_hold(one: Condition, other: Condition) -> bool:
    if not one.choices and not other.choices:
        return one.low < other.high and other.low < one.high
    if any(map(is_wild, one.choices)) and any(map(is_wild, other.choices)):
        return True
    return any(accepts(other, name) for name in one.choices) or any(accepts(one, name) for name in other.choices)
