"""Writing a fit into a model. Its rules go after those that are wider, and ahead of the user's narrower ones."""

import abc
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError, listing, warn
from .contents import Contents, copied_table
from .document import Table, rules_in, table_in
from .draws import draws_of, merged
from .layers import TABLES, parse_layer
from .parameters import RIVALS
from .reach import covers, is_wild, is_within, keys_of_wells, overlap, reach_of, replaced_by
from .where import DEPTHS, parse_where


class Rule(NamedTuple):
    """What a fit found: a `where`, and the settings for it, both as the model file has them."""

    where: Mapping[str, object]
    settings: Mapping[str, object]


class ForModel(abc.ABC):
    """A result that a model can take."""

    @abc.abstractmethod
    def _rules(self) -> Sequence[Rule]: ...


def rules_of(result: object) -> Sequence[Rule]:
    """What a result would write into a model."""
    if not isinstance(result, ForModel):
        raise InputError(f"Expected the result of a fit or a bootstrap, not {type(result).__name__}.")
    return result._rules()  # noqa: SLF001


_LOCAL = frozenset({"well", *DEPTHS})


class _Written:
    """A rule of the model, which can be compared with others."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.where = table_in(table, "where")
        conditions = parse_where(self.where)
        self.reach = reach_of(conditions)
        self.spelling = dict(zip((each.column for each in conditions), self.where, strict=True))
        """The key in `where` of each column."""
        names = self.reach["well"].choices if "well" in self.reach else ()
        self.wells = set() if any(map(is_wild, names)) else keys_of_wells(names)
        """The keys of the wells that it names, or none if it may reach any well."""

    def __str__(self) -> str:
        return " and ".join(f"{name} = {value!r}" for name, value in self.where.items()) or "every sample"

    @property
    def keys(self) -> set[str]:
        return self.table.keys() - {"where", "draws"}

    def rivals_among(self, rules: Sequence["_Written"], keys: Iterable[str]) -> list["_Written"]:
        """The other rules that set any of these keys for samples that this one reaches."""
        contested = replaced_by(keys)
        if self.wells:
            rules = [rule for rule in rules if not rule.wells or not self.wells.isdisjoint(rule.wells)]
        others = (rule for rule in rules if rule is not self and not contested.isdisjoint(rule.table))
        return [rule for rule in others if overlap(self.reach, rule.reach)]

    def is_narrower_than(self, fit: "_Written") -> bool:
        """Whether it lies inside the fit's reach, or singles out wells or depths where the fit does not."""
        return covers(fit.reach, self.reach) or bool(_LOCAL & self.reach.keys() - fit.reach.keys())

    def gives_way_to(self, fit: "_Written") -> bool:
        """Whether it is wider than the fit's rule, or is itself an earlier fit, to groups of another kind."""
        return covers(self.reach, fit.reach) or ("draws" in self.table and not self.is_narrower_than(fit))


@dataclass
class _Rules:
    """A model's rules, as a fit is written into them."""

    rules: list[_Written]

    def buries(self, fit: _Written, keys: Iterable[str]) -> bool:
        """Whether a rule that should give way to this one comes after it."""
        below = self.rules[self.rules.index(fit) :]
        return any(rule.gives_way_to(fit) for rule in fit.rivals_among(below, keys))

    def add(self, fit: _Written, keys: Iterable[str]) -> None:
        """Put a new rule after all that give way to it, and ahead of as many others as that allows."""
        ahead_of = None
        for rule in reversed(fit.rivals_among(self.rules, keys)):
            if rule.gives_way_to(fit):
                break
            ahead_of = rule
        self.rules.insert(self.rules.index(ahead_of) if ahead_of else len(self.rules), fit)

    def keep_effects(self, fit: _Written, new_keys: Iterable[str]) -> None:
        """Before `fit` gets new keys, see that the narrower rules above it do not lose their effect."""
        above = self.rules[: self.rules.index(fit)]
        for rule in reversed(fit.rivals_among(above, new_keys)):
            if rule.gives_way_to(fit):
                continue
            start, end = self.rules.index(rule), self.rules.index(fit)
            passed = rule.rivals_among(self.rules[start : end + 1], rule.keys)
            if not passed:
                self.rules.insert(end, self.rules.pop(start))
                continue
            lost = replaced_by(key for other in passed if covers(other.reach, fit.reach) for key in other.keys)
            if kept := rule.keys & replaced_by(new_keys) - lost:
                self.rules.insert(end + 1, _restated(rule, kept, fit))


def _restated(rule: _Written, keys: set[str], fit: _Written) -> _Written:
    """Some keys of a rule that cannot move without changing others, for the samples that it shares with the fit."""
    where = dict(fit.where)
    for column, condition in rule.reach.items():
        own = rule.where[rule.spelling[column]]
        if column not in fit.reach:
            where[rule.spelling[column]] = own
        elif not is_within(fit.reach[column], condition):
            where[fit.spelling[column]] = own
    if (draws := draws_of(rule.table)) and draws.keys <= keys:
        keys = keys | {"draws"}
    return _Written({"where": copied_table(where), **{key: item for key, item in rule.table.items() if key in keys}})


def with_fit(contents: Contents, found: Sequence[Rule]) -> Contents:
    """A model with a fit written in. A group's rule is changed if it is there, and else added."""
    data = copied_table(contents.data)
    order = _Rules([_Written(table) for table in rules_in(data)])
    by_reach = {frozenset(rule.reach.values()): rule for rule in order.rules}
    fitted: dict[_Written, Iterable[str]] = {}
    for where, settings in found:
        if not where:
            parameters = {key: item for key, item in settings.items() if key not in TABLES}
            _write(table_in(data, "parameters"), parameters, contents.name)
            for table in settings.keys() & TABLES:
                _write_table(data, table, table_in(settings, table), contents.name)
            continue
        new = _Written({"where": copied_table(where)})
        keys = settings.keys() - {"draws"}
        fit = by_reach.get(frozenset(new.reach.values()))
        if fit is None or order.buries(fit, keys):
            fit = by_reach[frozenset(new.reach.values())] = new
            order.add(fit, keys)
        order.keep_effects(fit, keys - replaced_by(fit.keys))
        _write(fit.table, settings, contents.name)
        fitted[fit] = keys
    if order.rules:
        data["rules"] = [rule.table for rule in order.rules]
    _warn_of_rivals(order.rules, fitted, contents.name)
    return contents.with_data(data)


def _write(place: Table, settings: Mapping[str, object], name: str) -> None:
    """Set what was fitted, and remove what it replaces."""
    replaced = replaced_by(settings) & place.keys()
    earlier, later = draws_of(place), draws_of(settings)
    if earlier and later:
        if not parse_layer(place, name, is_rule="where" in place).stale:
            settings = {**settings, "draws": merged(earlier, later, frozenset(replaced))}
    elif earlier and not replaced.isdisjoint(earlier.keys):
        warn(f"{name}: the draws were of the parameters that have now been replaced, and are dropped.")
        del place["draws"]
    if displaced := sorted(replaced - settings.keys()):
        warn(f"{name}: the fit replaces {listing(f'{key} = {place.pop(key)}' for key in displaced)}.")
    place.update(settings)


def _write_table(data: Table, table: str, entries: Mapping[str, object], name: str) -> None:
    """Add what was measured to one of the model's own tables, such as `[uncertainty]`."""
    own = table_in(data, table)
    if replaced := [key for key, item in entries.items() if own.get(key, item) != item]:
        warn(f"{name}: the fit replaces {listing(replaced)} under [{table}].")
    data[table] = own | copied_table(entries)


def _warn_of_rivals(rules: Sequence[_Written], fitted: Mapping[_Written, Iterable[str]], name: str) -> None:
    """Say where a later rule wins over the fit although it is no narrower, or splits the fit's product a·Rw."""
    winning: dict[str, None] = {}
    splitting: dict[str, None] = {}
    for fit, keys in fitted.items():
        for rule in fit.rivals_among(rules[rules.index(fit) :], keys):
            if rule in fitted:
                continue
            if not rule.is_narrower_than(fit):
                winning[str(rule)] = None
            if "arw" in keys and len(rule.keys.intersection(RIVALS["arw"])) == 1:
                splitting[str(rule)] = None
    if winning:
        warn(f"{name}: your rules for {listing(winning, 4)} come after the fit's, and win over it where they apply.")
    if splitting:
        warn(
            f"{name}: your rules for {listing(splitting, 4)} set one of a and rw, which replaces the fit's product "
            "arw there. Give them the other too, or remove the one."
        )
