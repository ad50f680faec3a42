"""The short index in the footer of a file that packs several wells.

Parsing the wells' whole records takes longer than reading their rows, and most work needs only a few keys of them.
"""

import functools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import NotRequired, TypedDict

from .well_record import WellRecord

KEY = "fastarchie.index"
_OWN = ("well", "names", "uwi", "rows", "depth_unit", "digest", "parents")
_LAYOUT = ("columns", "aliases", "units")
_INDEXED = frozenset(_OWN + _LAYOUT)


class Layout(TypedDict):
    """What the wells with the same curves share. Of roles and descriptions it has only porosity's."""

    columns: list[str]
    aliases: dict[str, str]
    units: dict[str, str]
    roles: dict[str, dict[str, object]]
    descriptions: NotRequired[dict[str, str]]


def _layout_in(record: WellRecord) -> Layout:
    """The part of a record that says what each name of a curve means, which includes the kind of its porosity."""
    layout = Layout(columns=record["columns"], aliases=record["aliases"], units=record["units"], roles={})
    if phi := record["roles"].get("phi"):
        layout["roles"]["phi"] = {key: item for key, item in phi.items() if key != "file"}
    if "descriptions" in record:
        layout["descriptions"] = {"phi": record["descriptions"].get("phi", "")}
    return layout


def _own_keys(record: Mapping[str, object]) -> dict[str, object]:
    return {key: record[key] for key in _OWN if key in record}


def index_of(records: Sequence[WellRecord]) -> str:
    """The index: each different layout once, and for each well its layout's number and a few keys."""
    numbers: dict[str, int] = {}
    wells = []
    for record in records:
        layout = numbers.setdefault(json.dumps(_layout_in(record)), len(numbers))
        wells.append([layout, _own_keys(record)])
    return json.dumps({"layouts": [json.loads(text) for text in numbers], "wells": wells})


class _Whole:
    """The whole records of a pack, parsed on first use."""

    def __init__(self, text: bytes) -> None:
        self._text = text

    @functools.cached_property
    def records(self) -> Sequence[Mapping[str, object]]:
        return json.loads(self._text)["wells"]


class Record(Mapping[str, object]):
    """A well's record, which turns to the whole one for a key that the index does not have."""

    def __init__(self, indexed: WellRecord, layout: Layout, whole: _Whole, number: int) -> None:
        self.indexed, self.layout, self._whole, self._number = indexed, layout, whole, number

    def __getitem__(self, key: str) -> object:
        return self._holder_of(key)[key]

    def _holder_of(self, key: str) -> Mapping[str, object]:
        if key in _INDEXED:
            return self.layout if key in _LAYOUT else self.indexed
        return self._whole.records[self._number]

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
