"""What a sweep gives: each zone's totals in each case, as a table and in print."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ..display import Result, Sheet, number
from ..engine.summary import CASES
from ..errors import counted, listing
from ..io.output import Columns, table_from
from ..model.keys import Key, number_and_unit
from ..physics import units
from ..physics.arrays import FloatArray
from .sheets import NO_ZONE
from .tables import Record

_MOST_ROWS = 200
_MOST_ZONES = 4
_MOST_ACROSS = 12


def spelt(value: object) -> str:
    """A key's value as it is printed."""
    if isinstance(value, Mapping):
        return f"{value['value']} at {value['at']}" if set(value) == {"value", "at"} else str(dict(value))
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def spelt_today(key: Key) -> str:
    """What a key is now, in a few words."""
    values = [
        value.get("relation") or value.get("curve") or value if isinstance(value, Mapping) else value
        for value in key.today
    ]
    words = [spelt(value) for value in values[:3]]
    return " or ".join([*words, "others"] if values[3:] else words) or "not set"


@dataclass(frozen=True)
class Axis:
    """A key, and the values that it takes."""

    key: Key
    values: Sequence[object]

    @functools.cached_property
    def is_plain(self) -> bool:
        """Whether its values are bare numbers."""
        return all(type(value) in (int, float) for value in self.values)

    @functools.cached_property
    def unit(self) -> str | None:
        """The one unit of its values, which may be empty. None if they are not numbers in one unit."""
        parts = [number_and_unit(value) for value in self.values]
        found = {own and (own[1] or self.key.unit) for own in parts}
        return found.pop() if len(found) == 1 else None

    def numbers(self, values: Sequence[object]) -> FloatArray:
        """Those of some values that are numbers in its unit."""
        parts = filter(None, map(number_and_unit, values))
        return np.array([size for size, unit in parts if (unit or self.key.unit) == self.unit])

    @property
    def label(self) -> str:
        """Its key, with the unit that bare numbers have."""
        return f"{self.key.name} ({self.key.unit})" if self.key.unit and self.is_plain else self.key.name


@dataclass(frozen=True)
class Block:
    """Every combination of the values of some axes, of which the last changes fastest."""

    axes: Sequence[Axis]
    zones: Sequence[str | None]
    columns: Columns
    """Each column of `zones.csv` but the zone's name, as [case, zone]. `wells` is 0 where a case lacks the zone."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values on each axis."""
        return tuple(len(axis.values) for axis in self.axes)

    def total(self, name: str = "hcpt") -> FloatArray:
        """A column summed over zones, with a dimension for each axis."""
        return np.nansum(self.columns[name], axis=1).reshape(self.shape)

    def largest(self, most: int) -> list[int]:
        """The places of the zones that hold the most hydrocarbon in any case."""
        peaks = np.fmax.reduce(self.columns["hcpt"], axis=0)
        return [k for k in np.argsort(-peaks, kind="stable")[:most].tolist() if peaks[k] > 0]

    def table(self) -> Columns:
        """A row for each case and zone."""
        cases, zones = np.nonzero(self.columns["wells"])
        table: Columns = {}
        for axis, places in zip(self.axes, np.unravel_index(cases, self.shape), strict=True):
            values = np.array(axis.values, float) if axis.is_plain else np.array([*map(spelt, axis.values)], object)
            table[axis.key.name] = values[places]
        table["zone"] = np.array(self.zones, object)[zones]
        rows = slice(None) if cases.size == self.columns["wells"].size else (self.columns["wells"] > 0).ravel()
        return table | {name: values.ravel()[rows] for name, values in self.columns.items()}


@dataclass(frozen=True, repr=False, eq=False)
class Cases(Result):
    """A finished sweep. Lengths are in metres.

    `today` has the rows of `zones.csv` for the model as it is, or none if that cannot be run. `notes` say where the
    keys moved, and `failed` why each well that some case leaves out failed.
    """

    today: Sequence[Record]
    notes: Sequence[str]
    failed: Mapping[str, str]
    _blocks: Sequence[Block]
    _unit: str
    _zones: Sequence[str] = ()

    def __len__(self) -> int:
        return sum(math.prod(block.shape) for block in self._blocks)

    def to_arrow(self) -> pa.Table:
        """Returns a row for each case and zone: the keys, then the columns of `zones.csv`. Lengths are in metres.

        Where each cut-off was swept alone, the others are null: they are as the model has them.

        >>> import fastarchie as fa
        >>> logs = {"depth": [1000.0, 1000.5], "rt": [10.0, 40.0], "phi": [0.2, 0.2]}
        >>> fa.sweep(logs, fa.Model(a=1, m=2, n=2, rw=0.04), {"n": [2, 2.2]}).to_arrow().column_names[:4]
        ['n', 'zone', 'wells', 'gross']
        """
        return table_from(columns_of(self))

    def _records(self) -> list[dict[str, object]]:
        return self.to_arrow().to_pylist()

    def _sheets(self) -> list[Sheet]:
        return [_sheet(self, block) for block in self._blocks]


def blocks_of(cases: Cases) -> Sequence[Block]:
    """A sweep's one block, or one for each cut-off that was swept alone."""
    return cases._blocks  # noqa: SLF001


def length_unit(cases: Cases) -> str:
    """The unit in which to show a sweep's lengths."""
    return cases._unit  # noqa: SLF001


def hcpt_today(cases: Cases) -> float:
    """The field's hcpt under the model as it is, in metres, or NaN."""
    return sum(row["hcpt"] for row in cases.today) if cases.today else math.nan


def columns_of(cases: Cases) -> Columns:
    """A sweep's whole table."""
    tables = [block.table() for block in blocks_of(cases)]
    if len(tables) == 1:
        return tables[0]
    keys = [axis.key.name for block in blocks_of(cases) for axis in block.axes]
    names = dict.fromkeys([*keys, *(name for table in tables for name in table)])
    return {name: np.concatenate([_column(table, name, tables) for table in tables]) for name in names}


def _column(table: Columns, name: str, tables: Sequence[Columns]) -> FloatArray:
    is_text = any(name in other and other[name].dtype == object for other in tables)
    return table[name] if name in table else np.full(table["zone"].size, None if is_text else np.nan)


def _sheet(cases: Cases, block: Block) -> Sheet:
    unit, today = length_unit(cases), hcpt_today(cases)
    caption = ["hcpt is hydrocarbon pore thickness, summed over wells."]
    if cases._zones:  # noqa: SLF001
        caption.append(f"Only these zones count: {listing(cases._zones)}.")  # noqa: SLF001
    if not math.isnan(today):
        stated = [f"{axis.key.name} {'= ' if axis.key.today else ''}{spelt_today(axis.key)}" for axis in block.axes]
        caption.append(f"Today it is {_length(today, unit, 2)} {unit}, with {', '.join(stated)}.")
    caption += [note for axis in block.axes for note in axis.key.remarks()]
    if len(block.axes) == 2 and min(block.shape) > 1 and math.prod(block.shape) > _MOST_ACROSS:
        return _map(block, unit, " ".join(caption))
    count = min(math.prod(block.shape), _MOST_ROWS)
    combinations = list(itertools.islice(itertools.product(*(axis.values for axis in block.axes)), count))
    cells = {axis.label: [spelt(own[k]) for own in combinations] for k, axis in enumerate(block.axes)}
    for heading, name, decimals in (("reservoir", "net_reservoir", 1), ("pay", "net_pay", 1), ("hcpt", "hcpt", 2)):
        cells[heading] = [_length(total, unit, decimals) for total in block.total(name).ravel()[:count]]
    if today > 0:
        cells["change"] = [f"{total / today - 1:+z.1%}" for total in block.total().flat[:count]]
    zones = block.largest(_MOST_ZONES)
    for k in zones if len(zones) > 1 else ():
        cells[f"in {block.zones[k] or NO_ZONE}"] = [_length(own, unit, 2) for own in block.columns["hcpt"][:count, k]]
    for case in CASES if len(zones) == 1 and "hcpt_p50" in block.columns else ():
        cells[case.upper()] = [_length(own, unit, 2) for own in block.columns[f"hcpt_{case}"][:count, zones[0]]]
    if len(zones) > 1 and "hcpt_p50" in block.columns:
        caption += ["The whole table has each zone's P90, P50 and P10."]
    if hidden := math.prod(block.shape) - count:
        caption.insert(0, f"{counted(hidden, 'more case')} are not shown.")
    title = f"{counted(math.prod(block.shape), 'case')} of {' and '.join(axis.key.name for axis in block.axes)}"
    return Sheet(f"{title} ({unit})", list(cells), list(zip(*cells.values(), strict=True)), " ".join(caption))


def _map(block: Block, unit: str, caption: str) -> Sheet:
    """Two keys, one down and one across. A long axis is thinned evenly."""
    down, across = block.axes
    rows, columns = (
        np.linspace(0, size - 1, min(size, most)).round().astype(int).tolist()
        for size, most in zip(block.shape, (4 * _MOST_ACROSS, _MOST_ACROSS), strict=True)
    )
    if (len(rows), len(columns)) != block.shape:
        caption = f"{len(rows) * len(columns)} of the {math.prod(block.shape):,} cases are shown. {caption}"
    totals = block.total()
    cells = [[spelt(down.values[i]), *(_length(totals[i, j], unit, 2) for j in columns)] for i in rows]
    header = [down.label, *(spelt(across.values[j]) for j in columns)]
    return Sheet(f"hcpt ({unit}), with {across.label} across", header, cells, caption)


def _length(metres: float, unit: str, decimals: int) -> str:
    return number(units.from_metres(metres, unit), decimals)
