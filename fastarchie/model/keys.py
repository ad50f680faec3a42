"""Paths into a model, such as `rw.value` or `cutoffs.vsh`: what stands there, and the model with other values there.

A key moves in every place that states it: `[parameters]` and each rule. `rules.2.n` is the second rule's alone.
"""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..errors import InputError, listing, suggestion
from .contents import Contents, copied, copied_table
from .cutoffs import ENDS
from .document import Table, rules_in, table_in
from .layers import TABLES, located
from .parameters import NO_EQUATION, PARAMETERS, RIVALS

Path = tuple[str, ...]
_MEASURE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)")
_ADDABLE = (*PARAMETERS, "equation", "cutoffs.phi", "cutoffs.vsh", "cutoffs.sw", "volumes.area", "volumes.bo")
"""The keys that a model need not have already."""


def number_and_unit(value: object) -> tuple[float, str] | None:
    """The parts of a number, or of text such as "90 C". Anything else has none."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value), ""
    found = _MEASURE.fullmatch(value) if isinstance(value, str) else None
    return (float(found[1]), found[2].strip()) if found else None


@dataclass(frozen=True)
class Site:
    """Where a key stands: the place, which is 0 for `[parameters]` or else a rule's number, and the path within it."""

    place: int
    path: Path
    value: object = None
    """What stands there now. None where the key is new."""


@dataclass(frozen=True)
class Key:
    """A key as it was typed, and all its sites in one model."""

    name: str
    sites: tuple[Site, ...]
    is_everywhere: bool
    """False for the key of one rule."""
    passed_over: tuple[int, ...] = ()
    """The places that supply its parameter in another way, and so keep theirs."""

    @property
    def path(self) -> Path:
        """The path at its first site."""
        return self.sites[0].path

    @property
    def unit(self) -> str:
        """The unit in which the model states it, which a bare number takes."""
        parts = (number_and_unit(site.value) for site in self.sites)
        return next((own[1] for own in parts if own), "")

    @property
    def today(self) -> list[object]:
        """The different values that it has now."""
        values = [site.value for site in self.sites if site.value is not None]
        return [value for k, value in enumerate(values) if value not in values[:k]]

    def remarks(self) -> Iterator[str]:
        """What a user should know of where it moves."""
        if self.is_everywhere and len(self.sites) > 1:
            rules = _places([site.place for site in self.sites if site.place])
            yield f"{self.name} moves everywhere, in {rules} too. For one rule, use {self._in_last_rule()}."
        elif self.is_everywhere and self.sites[0].place:
            yield f"{self.name} moves in {_places([self.sites[0].place])}, the only place that has it."
        if self.passed_over:
            yield f"{self.name} does not move where {self.path[0]} is given another way: {_places(self.passed_over)}."

    def _in_last_rule(self) -> str:
        return ".".join(["rules", str(self.sites[-1].place), *self.sites[-1].path])

    def warnings(self, values: Sequence[object], option: str = "") -> Iterator[str]:
        """Of a bare number in place of a brine that is stated at a temperature. `option` goes before a key."""
        stated = [site.value for site in self.sites if isinstance(site.value, Mapping) and "at" in site.value]
        if stated and self.path[0] != "temperature" and any(isinstance(value, int | float) for value in values):
            name = self.path[0]
            yield (
                f"The model states {name} at {stated[0]['at']}, but a bare {name} is taken at formation temperature, "
                f"with no correction. To change the number and keep its temperature, use {option}{name}.value."
            )


def _places(numbers: Sequence[int]) -> str:
    rules = [number for number in numbers if number]
    names = ["[parameters]"] if 0 in numbers else []
    if rules:
        names.append(f"{'rules' if len(rules) > 1 else 'rule'} {listing(rules, 5)}")
    return " and ".join(names)


def places_in(data: Table) -> list[Table]:
    """Each place of a model as one table."""
    tables = {name: data[name] for name in TABLES if name in data}
    return [table_in(data, "parameters") | tables, *rules_in(data)]


def _entries(table: Mapping[str, object], above: Path = ()) -> Iterator[tuple[Path, object]]:
    """Everything in a table, however deep, after its path."""
    for name, item in table.items():
        if name != "draws":
            yield (*above, name), item
            if isinstance(item, dict):
                yield from _entries(item, (*above, name))


def _site(place: int, table: Table, name: str) -> Site | None:
    """A key's site in one place. `rw.value` finds a bare `rw`, and `cutoffs.KLOGH` that curve's one limit."""
    entries = {".".join(path).casefold(): Site(place, path, item) for path, item in _entries(table)}
    name = name.casefold()
    ends = [entries[f"{name}.{end}"] for end in ENDS if f"{name}.{end}" in entries]
    if name.startswith("cutoffs.") and len(ends) == 1:
        return ends[0]
    if name in entries:
        return entries[name]
    bare = entries.get(re.sub(r"\.value$|(?<=^cutoffs\.phi)\.min$|(?<=^cutoffs\.vsh)\.max$|(?<=\.sw)\.max$", "", name))
    return bare if bare and number_and_unit(bare.value) else None


def _new_path(name: str) -> Path | None:
    """The path of a key that can be added to a model."""
    if name.lower() in _ADDABLE:
        return tuple(name.lower().split("."))
    if found := re.fullmatch(r"(cutoffs)\.(.+)\.(min|max)|(uncertainty)\.(.+)\.(sd|relative)", name):
        return tuple(filter(None, found.groups()))
    return None


def find_key(contents: Contents, name: object) -> Key:
    """Where a key stands in a model. A parameter or a cut-off that stands nowhere is added for all samples."""
    if not isinstance(name, str):
        raise InputError(f'A key must be text such as "cutoffs.vsh", not {name!r}.')
    tables = dict(enumerate(places_in(contents.data)))
    inner = name.strip().removeprefix("parameters.")
    if of_rule := re.fullmatch(r"rules\.(\d+)\.(.+)", inner):
        if not 0 < (number := int(of_rule[1])) < len(tables):
            raise InputError(f'"{name}" names rule {number}, but the model has {len(tables) - 1}, counted from 1.')
        tables, inner = {number: tables[number]}, of_rule[2]
    sites = [site for place, table in tables.items() if (site := _site(place, table, inner))]
    if inner.lower() == "equation" and not of_rule:  # it has a default, and rock that has none is meant to stay so
        ruled = [site for site in sites if site.place and str(site.value).lower() != NO_EQUATION]
        sites = [Site(0, ("equation",), tables[0].get("equation", "archie")), *ruled]
    if not sites and (path := _new_path(inner)):
        sites = [Site(min(tables), path)]
    if not sites or (len(sites[0].path) == 1 and sites[0].path[0] in (*TABLES, "where")):
        raise InputError(f'The model has no number "{name}". {_nearest(inner, list(tables.values()))}')
    head = sites[0].path[0]
    moved = {site.place for site in sites}
    others = (head, *RIVALS.get(head, ())) if head in PARAMETERS else ()
    passed = [place for place, table in tables.items() if place not in moved and not table.keys().isdisjoint(others)]
    return Key(name, tuple(sites), not of_rule, tuple(passed))


def _nearest(name: str, tables: Sequence[Table]) -> str:
    entries = (entry for table in tables for entry in _entries(table))
    numbers = list(dict.fromkeys(".".join(path) for path, item in entries if number_and_unit(item)))
    ending_so = [key for key in numbers if key.casefold().endswith(f".{name.casefold()}")]
    if ending_so:
        return f'Did you mean "{ending_so[0]}"?'
    hints = (suggestion(name, choices) for choices in (numbers, _ADDABLE))
    nearest = next((hint for hint in hints if hint.startswith("Did")), suggestion(name, numbers or _ADDABLE))
    if re.fullmatch(r"cutoffs\.[^.]+", name):
        nearest += f" To add a cut-off on a curve, name its end: {name}.min or {name}.max."
    return nearest


def find_keys(contents: Contents, names: Sequence[object]) -> list[Key]:
    """Several keys, of which no two may mean one number."""
    keys = [find_key(contents, name) for name in names]
    for k, key in enumerate(keys):
        for other in keys[:k]:
            paths = {site.place: site.path for site in other.sites}
            shared = [zip(paths[own.place], own.path, strict=False) for own in key.sites if own.place in paths]
            if key.is_everywhere == other.is_everywhere and any(all(a == b for a, b in pairs) for pairs in shared):
                raise InputError(f'"{other.name}" and "{key.name}" change the same number. Keep one.')
    return keys


def with_values(contents: Contents, values: Sequence[tuple[Key, object]]) -> Contents:
    """A model with other values at some of its keys. The key of one rule wins over one that moves everywhere."""
    data = copied_table(contents.data)
    for key, given in sorted(values, key=lambda pair: not pair[0].is_everywhere):
        value = copied(given)
        if key.unit and isinstance(value, int | float):
            value = f"{value:.15g} {key.unit}"
        for site in key.sites:
            if site.path[0] == "cutoffs" and isinstance(site.value, dict) and not isinstance(value, dict):
                raise InputError(f"{key.name} has two ends. Name one: {key.name}.min or {key.name}.max.")
            table = rules_in(data)[site.place - 1] if site.place else data
            if not site.place and site.path[0] not in TABLES:
                table = table_in(data, "parameters")
            for name in site.path[:-1]:
                inner = table.setdefault(name, {})
                if not isinstance(inner, dict):
                    raise InputError(f'"{key.name}" cannot be added, since the model has {inner!r} there.')
                table = inner
            table[site.path[-1]] = value
    changes = {key.name: copied(value) for key, value in values}
    with located(f"With {listing(f'{name} = {value}' for name, value in changes.items())}"):
        changed = contents.with_data(data)
    return dataclasses.replace(changed, changes={**contents.changes, **changes})
