"""What a model holds: its data as the file has them, and the same parsed into layers."""

import dataclasses
import functools
import itertools
import numbers
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..io.output import digest, slug
from .document import Table, rules_in, table_in
from .draws import DrawRecord, Draws, draws_of, make_draws
from .layers import TABLES, Layer, located, parse_layer, stated
from .values import check_keys, parse_number

FORMAT = 1
OVERRIDE = "The override"
"""The place of a layer that `Model.override` added."""
_TYPED_DRAWS = 4000


@dataclass(frozen=True, eq=False)
class Contents:
    """A model, as the rest of the package sees it. `contents_of` gives it."""

    name: str
    """The file's path, or else what to call the model in a message."""
    text: str
    """The file as it was read, for the sake of its comments."""
    data: Table
    """The file's tables, with `Draws` in place of their files' names. Never changed: see `copied_table`."""
    seed: int
    layers: tuple[Layer, ...]
    """`[parameters]` with the other tables, and then each rule."""
    changes: Mapping[str, object] = dataclasses.field(default_factory=dict)
    """The values that `Model.with_values` put in, by their keys as they were typed."""

    @functools.cached_property
    def draw_count(self) -> int:
        """How many draws every sample is carried through, or 0 if the model has no uncertainty."""
        counts = [len(layer.draws) for layer in self.layers if layer.draws is not None]
        if counts:
            return max(counts)
        typed = any(name.startswith("uncertainty.") for layer in self.layers for name in layer.entries)
        return _TYPED_DRAWS if typed else 0

    def draw_records(self) -> list[DrawRecord]:
        """Each set of draws and how it was made, for the record of a run."""
        places = [table_in(self.data, "parameters"), *rules_in(self.data)]
        stale = {id(place) for place, layer in zip(places, self.layers, strict=True) if layer.stale}
        records: dict[str, DrawRecord] = {}
        for place, draws, stem in _draws_in(self.data, "model"):
            name = draws.name or f"{stem}.parquet"
            records[name] = {"file": name, "count": len(draws), **draws.origin, "stale": id(place) in stale}
            records[name]["columns"] = list(dict.fromkeys(column.partition(".")[0] for column in draws.columns))
            if span := draws.plug_range:
                records[name]["plug_range"] = {"phi": span.phi, "sw": span.sw}
        return list(records.values())

    def to_dict(self) -> Table:
        """The data, with a file's name in place of each set of draws."""
        data = copied_table(self.data)
        for place, draws, stem in _draws_in(data, "model"):
            place["draws"] = draws.name or f"{stem}.parquet"
        return data

    def to_save(self, path: Path) -> tuple[Table, dict[Path, Draws]]:
        """The data for a model file at `path`, and the draws that must still be written beside it.

        A copy of the model, anywhere, may name a file that is there already. So none is ever written over.
        """
        data = copied_table(self.data)
        unwritten = {}
        for place, draws, stem in _draws_in(data, path.stem):
            files = (path.parent / name for name in _names_for(draws, stem, path))
            file = next(file for file in files if not file.exists() or _holds(file, draws))
            place["draws"] = file.name
            if not file.exists():
                unwritten[file] = draws
        return data, unwritten

    def overridden(self, settings: Table) -> "Contents":
        """The same with a last rule that holds everywhere. The other layers are not parsed again."""
        rule = copied_table({"where": {}, **settings})
        layer = _layer(rule, {}, OVERRIDE, Path(), is_rule=True)
        data = self.data | {"rules": [*rules_in(self.data), rule]}
        return dataclasses.replace(self, data=data, layers=(*self.layers, layer))

    def with_data(self, data: Table) -> "Contents":
        """Other data, under the same name and comments."""
        return parse_contents(data, self.name, self.text)


def parse_contents(
    raw: Mapping[str, object], name: str = "The model", text: str = "", folder: Path = Path()
) -> Contents:
    """Check and parse a model's data. The draws that it names are in `folder`."""
    with located(name):
        check_keys(raw, ("format", "seed", "parameters", *TABLES, "rules"))
        data = copied_table({"format": FORMAT, "parameters": {}, **raw})
        seed = int(parse_number(data.get("seed", 0), "seed", 0))
        rules = data.get("rules", [])
        if not isinstance(rules, list):
            raise InputError("each rule needs the heading [[rules]], with two pairs of brackets.")
    tables: Table = {table: data[table] for table in TABLES if table in data}
    layers = [_layer(data["parameters"], tables, name, folder, is_rule=False)]
    layers += [_layer(rule, {}, f"{name}, rule {k}", folder, is_rule=True) for k, rule in enumerate(rules, 1)]
    return Contents(name, text, data, seed, tuple(layers))


def _layer(raw: object, tables: Table, place: str, folder: Path, *, is_rule: bool) -> Layer:
    """Parse one place, and put its loaded draws into `raw`."""
    if not isinstance(raw, dict):
        raise InputError(f"{place}: expected a table of keys such as a, not {raw!r}.")
    if "draws" in raw:
        with located(place):
            raw["draws"] = make_draws(raw["draws"], folder)
    layer = parse_layer(raw | tables, place, is_rule=is_rule)
    if layer.draws is not None and not layer.draws.centre:
        raw["draws"] = dataclasses.replace(layer.draws, centre=stated(layer.entries, layer.draws))
    return layer


class _Drawn(NamedTuple):
    """A place that has draws, and the stem of their file's usual name."""

    place: Table
    draws: Draws
    stem: str


def _draws_in(data: Table, model_stem: str) -> Iterator[_Drawn]:
    parameters = table_in(data, "parameters")
    if draws := draws_of(parameters):
        yield _Drawn(parameters, draws, f"{model_stem}-draws")
    for k, rule in enumerate(rules_in(data), 1):
        if draws := draws_of(rule):
            group = slug(" ".join(map(str, table_in(rule, "where").values())))
            yield _Drawn(rule, draws, f"{model_stem}-draws-{k}-{group}")


def _names_for(draws: Draws, stem: str, model: Path) -> Iterator[str]:
    """Names for a file of draws, the best first."""
    if draws.name.startswith(f"{model.stem}-draws") and Path(draws.name).name == draws.name:
        own = model.parent / draws.name
        if _holds(own, draws):
            yield draws.name
    yield f"{stem}.parquet"
    for attempt in itertools.count():
        yield f"{stem}-{digest(draws, attempt)[:8]}.parquet"


def _holds(file: Path, draws: Draws) -> bool:
    """Whether a file has exactly these draws."""
    try:
        stored = make_draws(file.name, file.parent)
    except InputError:
        return False
    return repr(stored) == repr(draws) and stored.centre == draws.centre


def copied_table(table: Mapping[str, object]) -> Table:
    """A deep copy in the types that TOML has. Draws are left as they are."""
    return {name: value if name == "draws" else copied(value) for name, value in table.items()}


def copied(item: object) -> object:
    """The same for a value of any kind."""
    if type(item) in (str, float, int):
        return item
    if isinstance(item, dict | Mapping):
        return copied_table(item)
    if isinstance(item, list | tuple):
        return [copied(value) for value in item]
    if isinstance(item, np.generic | np.ndarray):
        return item.tolist()
    if isinstance(item, numbers.Real) and not isinstance(item, int):
        return float(item)
    return item
