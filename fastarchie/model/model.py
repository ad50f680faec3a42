"""The model: which equation and parameters apply where."""

import dataclasses
import html
import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, check_format, listing, warn
from ..io.output import slug
from ..io.store import as_path, atomic
from ..io.text import PathLike
from . import document
from .draws import Draws, make_draws
from .layers import TABLES, Layer, constant_of, located, parse_layer
from .parameters import RIVALS
from .values import check_keys, parse_number

FORMAT = 1
_TYPED_DRAWS = 4000
Rule = tuple[Mapping[str, Any], Mapping[str, Any]]


class Model:
    """Parameters, and rules that change them by well, zone, depth or any column. Nothing has a default value.

    The arguments are the model file's keys: parameters by name, and its tables as dictionaries. A parameter is a
    number, a curve's name, or a dictionary such as `{"relation": "shell"}`.

    >>> model = Model(a=1.0, m=2.0, n=2.0, rw=0.05, rules=[{"where": {"zone": "Hugin*"}, "n": 2.45}])
    >>> model.to_dict()["rules"]
    [{'where': {'zone': 'Hugin*'}, 'n': 2.45}]
    """

    def __init__(
        self,
        *,
        rules: Sequence[Mapping[str, Any]] = (),
        cutoffs: Mapping[str, float] | None = None,
        uncertainty: Mapping[str, Any] | None = None,
        volumes: Mapping[str, Any] | None = None,
        **parameters: Any,
    ) -> None:
        tables = {"cutoffs": cutoffs, "uncertainty": uncertainty, "volumes": volumes, "rules": rules}
        given = {name: value for name, value in parameters.items() if value is not None}
        self._build({"parameters": given, **{name: table for name, table in _plain(tables).items() if table}})

    def _build(
        self, data: Mapping[str, Any], name: str = "The model", text: str = "", folder: Path = Path()
    ) -> "Model":
        self._name, self._text = name, text
        with located(name):
            check_keys(data, ("format", "seed", "parameters", *TABLES, "rules"))
            self._data = _plain({"format": FORMAT, "parameters": {}, **data})
            self._seed = int(parse_number(self._data.get("seed", 0), "seed", 0))
            if not isinstance(self._data.get("rules", []), list):
                raise InputError("each rule needs the heading [[rules]], with two pairs of brackets.")
        layers = []
        for k, raw in enumerate(self._places()):
            place = f"{name}, rule {k}" if k else name
            with located(place):
                check_keys(raw, raw if isinstance(raw, dict) else ["a"])
                if "draws" in raw:
                    raw["draws"] = make_draws(raw["draws"], folder)
            tables = {} if k else {table: self._data[table] for table in TABLES if table in self._data}
            layers.append(layer := parse_layer(raw | tables, place, is_rule=bool(k)))
            if "draws" in layer.entries and not raw["draws"].centre:
                centre = {key: constant_of(layer.entries[key]) for key in raw["draws"].columns}
                raw["draws"] = dataclasses.replace(raw["draws"], centre=centre)
        self._layers: tuple[Layer, ...] = tuple(layers)
        return self

    def _places(self) -> list[Any]:
        return [self._data["parameters"], *self._data.get("rules", [])]

    def _like(self, data: Mapping[str, Any]) -> "Model":
        return Model.__new__(Model)._build(data, self._name, self._text)

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read a model file, and the draws that it names."""
        path = as_path(path, "The model file")
        data, text = document.read(path)
        check_format(data.get("format", FORMAT), FORMAT, path)
        model = cls.__new__(cls)._build(data, str(path), text, path.parent)
        for layer in model._layers:
            if layer.stale:
                warn(f"{layer.place}: a, m or n was edited, so the draws no longer apply and give no bands.")
        return model

    @classmethod
    def from_bootstrap(cls, result: Any, **parameters: Any) -> "Model":
        """A model of a fitted result, with its draws if it has any. `parameters` add the rest, such as `rw`.

        `result` comes from `bootstrap`, `fit`, `compare`, or any other function that fits a model's parameters.
        """
        model = cls(**parameters)
        own = model._data["parameters"]
        fitted = {name for where, settings in _rules_of(result) if not where for name in settings}
        clashes = {name: own.pop(name) for name in list(own) if {name, *RIVALS.get(name, ())} & fitted}
        given_rules = model._data.pop("rules", [])
        model = model._like(model._data).update(result)
        model = (
            model._like(model._data | {"rules": model._data.get("rules", []) + given_rules}) if given_rules else model
        )
        return model.override(**clashes)

    def update(self, result: Any) -> "Model":
        """A copy with a fitted result written in. A group's rule is changed if it is there, and else added."""
        data = _plain(self._data)
        for where, settings in _rules_of(result):
            same = [rule for rule in data.get("rules", []) if rule["where"] == _plain(where)]
            if where and not same:
                same = [{"where": where}]
                data["rules"] = data.get("rules", []) + same
            place = same[-1] if where else data["parameters"]
            displaced = {rival for name in settings for rival in RIVALS.get(name, ())} & place.keys()
            if "draws" in place and (displaced | settings.keys()) & place["draws"].columns.keys():
                if "draws" not in settings:
                    warn(
                        f"{self._name}: the draws were of the parameters that have now been replaced, and are dropped."
                    )
                del place["draws"]
            if displaced:
                warn(f"{self._name}: the fit replaces {listing(f'{k} = {place.pop(k)}' for k in sorted(displaced))}.")
            place.update(settings)
        return self._like(data)

    def override(self, **parameters: Any) -> "Model":
        """A copy in which these parameters hold everywhere, whatever the rules say."""
        given = {name: value for name, value in parameters.items() if value is not None}
        if not given:
            return self
        parse_layer(_plain(given), "The override", is_rule=False)
        return self._like(self._data | {"rules": [*self._data.get("rules", []), {"where": {}, **given}]})

    def to_dict(self) -> dict[str, Any]:
        """The model as its file has it."""
        return self._named("model")[0]

    def _named(self, stem: str, *, keep: bool = True) -> tuple[dict[str, Any], dict[str, Draws]]:
        """The data with a file's name in place of each set of draws, and the draws by those names."""
        data, files = _plain(self._data), {}
        for k, place in enumerate([data["parameters"], *data.get("rules", [])]):
            if (draws := place.get("draws")) is not None:
                group = slug(" ".join(str(value) for value in place.get("where", {}).values()))
                name = (keep and draws.name) or f"{stem}-draws{f'-{k}-{group}' * bool(k)}.parquet"
                place["draws"], files[name] = name, draws
        return data, files

    def save(self, path: PathLike) -> None:
        """Write the model file, and its draws beside it. A model that was loaded keeps its comments."""
        path = as_path(path, "The model file")
        data, files = self._named(path.stem, keep=False)
        text = document.render(data, self._text)
        with atomic(path) as temporary:
            temporary.write_text(text, encoding="utf-8", newline="\n")
            for name, draws in files.items():
                draws.save(path.parent / name)

    @property
    def _draw_count(self) -> int:
        """How many draws every sample is carried through, or 0 if the model has no uncertainty."""
        counts = [len(layer.entries["draws"]) for layer in self._layers if "draws" in layer.entries]
        typed = any(name.startswith("uncertainty.") for layer in self._layers for name in layer.entries)
        return max(counts, default=_TYPED_DRAWS * typed)

    def _draw_records(self) -> list[dict[str, Any]]:
        """Each set of draws, and how it was made."""
        return [{"file": name, "count": len(draws), **draws.origin} for name, draws in self._named("model")[1].items()]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._comparable() == other._comparable()

    def __hash__(self) -> int:
        return hash(repr(self._comparable()))

    def _comparable(self) -> Any:
        return self._seed, [(layer.where, sorted(map(repr, layer.entries.items()))) for layer in self._layers]

    def __repr__(self) -> str:
        return document.render(self.to_dict(), "")

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def as_model(model: "Model | PathLike") -> Model:
    """A model, from itself or from its file."""
    if isinstance(model, str | os.PathLike):
        return Model.load(model)
    if not isinstance(model, Model):
        raise InputError(f"Expected a Model or the path of a model file, not {type(model).__name__}.")
    return model


def _rules_of(result: Any) -> list[Rule]:
    if hasattr(result, "_rules"):
        return result._rules()
    if not hasattr(result, "_settings"):
        raise InputError(f"Expected the result of a fit or a bootstrap, not {type(result).__name__}.")
    return [({}, result._settings())]


def _plain(item: Any, key: str = "") -> Any:
    """A deep copy in the types that TOML has. Draws are left as they are."""
    if key == "draws":
        return item
    if isinstance(item, Mapping):
        return {name: _plain(value, name) for name, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value) for value in item]
    if isinstance(item, np.generic | np.ndarray):
        return item.tolist()
    return float(item) if isinstance(item, numbers.Real) and not isinstance(item, int) else item
