"""The model that a run used, as its record has it: what it sets, and where."""

import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ..engine.plan import Plan
from ..model.contents import parse_contents
from ..model.cutoffs import ENDS, canonical
from ..model.document import table_in
from ..model.keys import places_in
from ..model.layers import TABLES
from ..model.model import Model, contents_of, model_of
from ..model.rules import Rules
from ..results.folder import Results

DRAWN = ("a", "arw", "m", "n", "ri")
"""The keys that a fit to core sets, or that replace those."""


@dataclass(frozen=True)
class Place:
    """What a model sets under one `where`, as its file has it. The keys of tables are joined, as in `cutoffs.phi`."""

    where: Mapping[str, object]
    values: Mapping[str, object]

    def only(self, keys: Collection[str]) -> "Place":
        """Some keys, or tables of keys, in the order given."""
        values = self.values.items()
        return Place(self.where, {own: v for key in keys for own, v in values if key in (own, own.partition(".")[0])})


def _cutoff_entries(table: Mapping[str, object], prefix: str) -> dict[str, object]:
    """A table of cut-offs, or of their errors, with a key for each end of a range, as a layer has them."""
    values: dict[str, object] = {}
    for name, item in table.items():
        if isinstance(item, Mapping) and item.keys() <= set(ENDS):
            values |= {prefix + canonical(f"{name}.{end}"): value for end, value in item.items()}
        else:
            values[prefix + canonical(name)] = item
    return values


def _flattened(raw: Mapping[str, object]) -> dict[str, object]:
    values: dict[str, object] = {}
    for key, item in raw.items():
        if key in ("cutoffs", "uncertainty.cutoffs") and isinstance(item, Mapping):
            values |= _cutoff_entries(item, f"{key}.")
        elif key in TABLES and isinstance(item, Mapping):
            values |= _flattened({f"{key}.{inner}": value for inner, value in item.items()})
        elif key != "where":
            values[key] = item
    return values


class UsedModel:
    """A run's model. Its draws stay beside the model file, so only their name is known here."""

    def __init__(self, results: Results) -> None:
        self._raw = places_in(results.run["model"])

    def without(self, *keys: str) -> Model:
        """The model less its draws, and less any other keys or tables."""
        base, *rules = ({key: v for key, v in raw.items() if key not in ("draws", *keys)} for raw in self._raw)
        tables = {name: base.pop(name) for name in TABLES if name in base}
        return model_of(parse_contents({"parameters": base, **tables, "rules": rules}))

    @functools.cached_property
    def rules(self) -> Rules:
        """Its layers."""
        return Rules(contents_of(self.without()).layers)

    @functools.cached_property
    def curves(self) -> tuple[str, ...]:
        """Every curve that it may ask a well for."""
        return Plan(self.rules, draws=0, seed=0, outputs=None, sums=True).names

    @functools.cached_property
    def _places(self) -> list[Place]:
        everywhere: dict[str, object] = {}
        found = [Place({}, everywhere)]
        for raw, layer, standing in zip(self._raw, self.rules.layers, self.rules.standing(), strict=True):
            lost = layer.entries.keys() - standing
            if lost.intersection(DRAWN):
                lost.add("draws")
            values = {key: value for key, value in _flattened(raw).items() if key not in lost}
            if where := table_in(raw, "where"):
                found.append(Place(where, values))
            else:
                everywhere |= values
        return found

    def places(self, keys: Collection[str]) -> list[Place]:
        """Where it sets any of some keys: first what holds by default, and then each rule that still counts."""
        return [own for place in self._places if (own := place.only(keys)).values]
