"""Joint draws of a, m and n or of the relations for them, which remember the values that they were drawn around."""

import functools
import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TypedDict

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..io import arrow, parquet
from ..io.store import atomic
from ..physics.arrays import FloatArray, floats
from .beds import BedScatter, PlugRange

NAMES = ("a", "arw", "m", "n")
COEFFICIENTS = ("m.p", "m.q", "m.r", "m.factor", "m.exponent", "n2", "c")
"""The columns for a relation for m, and for `ri`, whose n1 is the column n."""
_COLUMNS = (*NAMES, *COEFFICIENTS)
_OF_F, _OF_INDEX = frozenset({"a", "arw", "m"}), frozenset({"n", "ri"})
"""The keys of each half of Archie's equation. The errors within a half largely cancel, so it stays whole."""
_FITS_OF_A_HALF = ("cementation", "ri")


class Making(TypedDict, total=False):
    """How some draws were made, as far as that is known."""

    method: str
    plugs: int
    seed: int
    joined_to: str
    """The method of the earlier draws that these were joined to."""


class RangeRecord(TypedDict):
    """A `PlugRange` in the record of a run."""

    phi: Sequence[float]
    sw: Sequence[float] | None


class DrawRecord(Making, total=False):
    """A set of draws in the record of a run. That of the first release has neither `stale` nor `columns`."""

    file: str
    count: int
    stale: bool
    """Whether the parameters were edited after the fit."""
    columns: list[str]
    plug_range: RangeRecord


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """Columns named from `NAMES` and `COEFFICIENTS`, one row a draw. `centre` is empty if another program made them."""

    columns: Mapping[str, FloatArray]
    centre: Mapping[str, float]
    name: str = ""
    origin: Making = field(default_factory=Making)
    beds: BedScatter | None = None
    """What gives the band of one bed, where the draws come from plugs with saturation steps."""
    plug_range: PlugRange | None = None
    """The rock that the plugs span, where the draws come from plugs."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __repr__(self) -> str:
        return f"Draws({len(self)}, {self._digest})"

    @functools.cached_property
    def _digest(self) -> str:
        digest = hashlib.sha256()
        for name in sorted(self.columns, key=_COLUMNS.index):
            digest.update(name.encode() + self.columns[name].tobytes())
        for record in filter(None, (self.beds, self.plug_range)):
            digest.update(repr(record).encode())
        return digest.hexdigest()[:24]

    def key_of(self, column: str) -> str:
        """The key of a model that a column is of."""
        if "c" in self.columns and column in ("n", "n2", "c"):
            return "ri"
        return column.partition(".")[0]

    @functools.cached_property
    def keys(self) -> frozenset[str]:
        """The keys of a model that these are draws of."""
        return frozenset(map(self.key_of, self.columns))

    def belongs_to(self, name: str, value: float | None) -> bool:
        """Whether a parameter still has the value that these draws are of."""
        if value is None:
            return False
        if name in self.centre:
            return math.isclose(value, self.centre[name], rel_tol=1e-6)
        low, high = np.quantile(self.columns[name], [0.01, 0.99])
        return bool(low * (1 - 1e-3) <= value <= high * (1 + 1e-3))

    def save(self, path: Path) -> None:
        """Write them as Parquet."""
        table = pa.table({name: arrow.to_arrow(values) for name, values in self.columns.items()})
        details = {"kind": "draws", "centre": dict(self.centre), "origin": self.origin}
        if self.beds:
            details["beds"] = asdict(self.beds)
        if self.plug_range:
            details["plug_range"] = asdict(self.plug_range)
        with atomic(path) as temporary:
            parquet.write_parquet(temporary, table, details)


@functools.lru_cache(maxsize=64)
def merged(earlier: Draws, later: Draws, replaced: frozenset[str]) -> Draws:
    """The later draws, joined by the earlier ones of the other half of Archie's equation, if that still holds.

    `replaced` are the keys that came with the later draws. Earlier draws of both halves are split only for a fit that
    never finds more than one. The shorter set is repeated.
    """
    half = _OF_INDEX if later.keys <= _OF_F else _OF_F
    kept = [name for name in earlier.columns if earlier.key_of(name) in half]
    may_split = later.origin.get("method") in _FITS_OF_A_HALF
    if not kept or half & (replaced | later.keys) or not (earlier.keys <= half or may_split):
        return later
    count = max(len(earlier), len(later))
    columns = {name: earlier.columns[name] for name in kept} | dict(later.columns)
    columns = {name: np.resize(columns[name], count) for name in _COLUMNS if name in columns}
    centre = {name: earlier.centre[name] for name in kept if name in earlier.centre} | dict(later.centre)
    origin: Making = {**later.origin, "joined_to": earlier.origin.get("method", "other draws")}
    of_f, of_index = (earlier, later) if half is _OF_F else (later, earlier)
    span = of_f.plug_range or of_index.plug_range
    if span:
        span = PlugRange(span.phi, of_index.plug_range.sw if of_index.plug_range else None)
    return Draws(columns, centre, origin=origin, plug_range=span)


def draws_of(place: Mapping[str, object]) -> Draws | None:
    """The draws among the keys of a place in a model, once they are loaded."""
    draws = place.get("draws")
    return draws if isinstance(draws, Draws) else None


def make_draws(raw: object, folder: Path) -> Draws:
    """Draws from a file's name, from named columns, or from an array with the columns a, m and n."""
    if isinstance(raw, Draws):
        return raw
    if isinstance(raw, str | Path):
        return _load(folder / raw, str(raw))
    if not isinstance(raw, Mapping):
        array = floats(raw, "draws")
        if array.ndim != 2 or array.shape[1] != 3:
            raise InputError("draws must name a Parquet file, or be an array with the columns a, m and n.")
        raw = dict(zip("amn", array.T, strict=True))
    columns = {name: floats(values, "draws") for name, values in raw.items() if name != "origin"}
    return Draws(_checked(columns, "draws"), {}, "", raw.get("origin", {}))


def _load(path: Path, name: str) -> Draws:
    if not path.is_file():
        raise InputError(f"the draws {path} do not exist. Keep that file beside the model, or delete the draws line.")
    with parquet.Reader(path) as reader:
        table = reader.read()
        details = reader.details
    try:
        known = _COLUMNS if details.get("kind") == "draws" else NAMES  # in another program's file, c may be anything
        columns = {name: arrow.to_floats(table[name]) for name in known if name in table.column_names}
    except pa.ArrowException as error:
        raise parquet.unreadable(path, error) from None
    try:
        beds = _beds(**details["beds"]) if "beds" in details else None
        plug_range = recorded_range(**details["plug_range"]) if "plug_range" in details else None
    except (TypeError, ValueError) as error:
        raise InputError(f"{path} has a damaged record of its plugs ({error}). Fit the model again.") from None
    centre, origin = details.get("centre", {}), details.get("origin", {})
    return Draws(_checked(columns, str(path)), centre, name, origin, beds, plug_range)


def _beds(variance: list[float], n: float, degrees: int) -> BedScatter:
    v00, v01, v02, v11, v12, v22 = variance
    return BedScatter((v00, v01, v02, v11, v12, v22), n, degrees)


def recorded_range(phi: Sequence[float], sw: Sequence[float] | None) -> PlugRange:
    """The plugs' range, from a `RangeRecord`."""
    return PlugRange((min(phi), max(phi)), (min(sw), max(sw)) if sw else None)


def _checked(columns: Mapping[str, FloatArray], place: str) -> dict[str, FloatArray]:
    shapes = {values.shape for values in columns.values()}
    if not columns or set(columns) - set(_COLUMNS) or {"a", "arw"} <= set(columns) or len(shapes) > 1:
        raise InputError(f"{place} must have columns of one length, named a (or arw), m and n.")
    for name, values in columns.items():
        least, kind = (0, "a number above zero") if name in NAMES else (-np.inf, "a number")
        if values.ndim != 1 or not values.size or not ((values > least) & (values < np.inf)).all():
            raise InputError(f"{place} must have rows, and every {name} in them must be {kind}.")
    return {name: np.array(values, np.float64) for name, values in columns.items()}
