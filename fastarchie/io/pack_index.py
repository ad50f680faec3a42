"""The short index in the footer of a file that packs several wells.

Parsing the wells' whole records takes longer than reading their rows, and most work needs only a few keys of them.
"""

import functools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

KEY = "fastarchie.index"
_OWN = ("well", "names", "uwi", "rows", "depth_unit", "digest", "parents")
_LAYOUT = ("columns", "aliases", "units")
_INDEXED = frozenset(_OWN + _LAYOUT)
Json = Mapping[str, Any]


def _layout_in(record: Json) -> Json:
    """The part of a record that says what each name of a curve means, which includes the kind of its porosity."""
    layout = {key: record[key] for key in _LAYOUT}
    phi = {key: item for key, item in record["roles"].get("phi", {}).items() if key != "file"}
    layout["roles"] = {"phi": phi} if phi else {}
    if "descriptions" in record:
        layout["descriptions"] = {"phi": record["descriptions"].get("phi", "")}
    return layout


def index_of(records: Sequence[Json]) -> str:
    """The index: each different layout once, and for each well its layout's number and a few keys."""
    numbers: dict[str, int] = {}
    wells = []
    for record in records:
        layout = numbers.setdefault(json.dumps(_layout_in(record)), len(numbers))
        wells.append([layout, {key: record[key] for key in _OWN if key in record}])
    return json.dumps({"layouts": [json.loads(text) for text in numbers], "wells": wells})


class _Whole:
    """The whole records of a pack, parsed on first use."""

    def __init__(self, text: bytes) -> None:
        self._text = text

    @functools.cached_property
    def records(self) -> Sequence[Json]:
        return json.loads(self._text)["wells"]


class Record(Mapping[str, Any]):
    """A well's record, which turns to the whole one for a key that the index does not have."""

    def __init__(self, indexed: Json, layout: Json, whole: _Whole, number: int) -> None:
        self.indexed, self.layout, self._whole, self._number = indexed, layout, whole, number

    def __getitem__(self, key: str) -> Any:
        if key in _INDEXED:
            return self.layout[key] if key in _LAYOUT else self.indexed[key]
        return self._whole.records[self._number][key]

    def __contains__(self, key: object) -> bool:
        return key in self.indexed if key in _OWN else super().__contains__(key)

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole.records[self._number])

    def __len__(self) -> int:
        return len(self._whole.records[self._number])

    def __bool__(self) -> bool:
        return True


def records_in(pairs: Mapping[bytes, bytes]) -> list[Record]:
    """The records of a pack, from the pairs of its footer. The wells of one layout share one mapping of it."""
    index, whole = json.loads(pairs[KEY.encode()]), _Whole(pairs[b"fastarchie"])
    layouts = index["layouts"]
    return [Record(own, layouts[layout], whole, number) for number, (layout, own) in enumerate(index["wells"])]
