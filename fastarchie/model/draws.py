"""Joint draws of a, m and n, which remember the values that they were drawn around."""

import functools
import hashlib
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..io import arrow, parquet
from ..io.store import atomic
from ..physics.arrays import FloatArray, floats
from .beds import BedScatter, PlugRange

NAMES = ("a", "arw", "m", "n")


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """Columns named from `NAMES`, one row a draw. `centre` is empty where another program made them."""

    columns: Mapping[str, FloatArray]
    centre: Mapping[str, float]
    name: str = ""
    origin: Mapping[str, Any] = field(default_factory=dict)
    """How they were made: the method, the number of plugs and the seed."""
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
        for name, values in self.columns.items():
            digest.update(name.encode() + values.tobytes())
        for record in filter(None, (self.beds, self.plug_range)):
            digest.update(repr(record).encode())
        return digest.hexdigest()[:24]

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


def make_draws(raw: Any, folder: Path) -> Draws:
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
        table, details = reader.read(), reader.details
    try:
        columns = {name: arrow.to_floats(table[name]) for name in NAMES if name in table.column_names}
    except pa.ArrowException as error:
        raise parquet.unreadable(path, error) from None
    try:
        beds = _beds(**details["beds"]) if "beds" in details else None
        plug_range = _plug_range(**details["plug_range"]) if "plug_range" in details else None
    except (TypeError, ValueError) as error:
        raise InputError(f"{path} has a damaged record of its plugs ({error}). Fit the model again.") from None
    centre, origin = details.get("centre", {}), details.get("origin", {})
    return Draws(_checked(columns, str(path)), centre, name, origin, beds, plug_range)


def _beds(variance: list[float], n: float, degrees: int) -> BedScatter:
    v00, v01, v02, v11, v12, v22 = variance
    return BedScatter((v00, v01, v02, v11, v12, v22), n, degrees)


def _plug_range(phi: list[float], sw: list[float] | None) -> PlugRange:
    return PlugRange((min(phi), max(phi)), (min(sw), max(sw)) if sw else None)


def _checked(columns: Mapping[str, FloatArray], place: str) -> dict[str, FloatArray]:
    shapes = {values.shape for values in columns.values()}
    if not columns or set(columns) - set(NAMES) or {"a", "arw"} <= set(columns) or len(shapes) > 1:
        raise InputError(f"{place} must have columns of one length, named a (or arw), m and n.")
    for name, values in columns.items():
        if values.ndim != 1 or not values.size or not ((values > 0) & (values < np.inf)).all():
            raise InputError(f"{place} must have rows, and every {name} in them must be a number above zero.")
    return {name: np.array(values, np.float64) for name, values in columns.items()}
