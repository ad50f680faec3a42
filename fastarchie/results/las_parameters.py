"""The model as the parameter section of each well's LAS file."""

import functools
from collections.abc import Iterator, Mapping, Sequence

from .. import __version__
from ..io.exported import SIGNATURE
from ..io.log import Item
from ..model.document import Table, rules_in, table_in
from ..model.layers import Layer
from ..model.parameters import PARAMETERS
from ..model.reach import replaced_by
from ..model.rules import Rules
from ..model.where import parse_where


def parameters_by_well(model: Table, wells: Sequence[Sequence[str]]) -> list[tuple[Item, ...]]:
    """The lines of each well, which is given by all its names. `model` is as `run.json` has it."""
    rules = [{"where": {}, **table_in(model, "parameters"), "cutoffs": table_in(model, "cutoffs")}, *rules_in(model)]
    index = Rules([Layer("", parse_where(rule["where"]), {}) for rule in rules])

    @functools.cache
    def lines(numbers: tuple[int, ...]) -> tuple[Item, ...]:
        return tuple(_items(_folded([rules[number] for number in numbers])))

    return [lines(tuple(index.reaching([names]))) for names in wells]


def _folded(rules: Sequence[Table]) -> list[Table]:
    """A well's parameters, and then its rules. One that holds throughout the well is folded into what is above."""
    places: list[Table] = [{"equation": "archie"}]
    for rule in rules:
        where = {key.lower(): item for key, item in table_in(rule, "where").items() if key.lower() != "well"}
        own = {name: item for name, item in rule.items() if name not in ("where", "cutoffs")}
        own |= {f"{name}_cutoff": value for name, value in table_in(rule, "cutoffs").items()}
        if where:
            places.append({"where": where, **own})
            continue
        gone = replaced_by(own)
        places = [{name: item for name, item in place.items() if name not in gone} for place in places]
        places[0] |= own
    return [place for place in places if place.keys() != {"where"}]


def _items(places: Sequence[Table]) -> Iterator[Item]:
    yield Item("PROG", "", f"fastarchie {__version__}", SIGNATURE)
    parameters, *rules = places
    for name, item in parameters.items():
        yield _item("", name, item, "Model parameter")
    for number, rule in enumerate(rules, 1):
        for name, item in rule.items():
            yield _item(f"R{number}_", name, item, f"Rule {number}, which overrides what is above")


def _item(prefix: str, name: str, value: object, description: str) -> Item:
    if isinstance(value, Mapping) and "value" in value and name != "where":
        if rest := {key: item for key, item in value.items() if key != "value"}:
            description += f" {_spelt(rest)}"
        value = value["value"]
    unit = PARAMETERS[name].usual.unit if name in PARAMETERS and isinstance(value, int | float) else ""
    return Item(prefix + name.upper(), unit if "(" not in unit else "", _spelt(value).replace(":", ";"), description)


def _spelt(item: object) -> str:
    if isinstance(item, Mapping):
        return "(" + ", ".join(f"{name} = {_spelt(value)}" for name, value in item.items()) + ")"
    if isinstance(item, list):
        return "[" + ", ".join(map(_spelt, item)) + "]"
    return str(item)
