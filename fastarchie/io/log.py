"""What every log reader returns: one run of curves, in the file's own names and units."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeGuard

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import counted, listing
from ..notes import Note
from ..physics.arrays import FloatArray
from . import arrow
from .nulls import any_between, curve_without_nulls
from .picks import Pick
from .roles import is_vertical

MUD_PARAMETERS = frozenset({"RMF", "RMFS", "RMFB", "RMFT", "MFST", "MFT", "TRMF", "TMF", "BHT", "TMAX", "MRT"})
"""The header parameters that are kept: the mud filtrate, its temperature and the hole's."""
DATUM_PARAMETERS = frozenset(
    {"EKB", "KB", "EDF", "DF", "EGL", "GL", "EPD", "APD", "PDAT", "LMF", "DMF", "DREF", "EREF"}
)
"""The parameters that say where depth is measured from. They are kept with the well's header."""
Samples = NDArray[np.floating | np.object_ | np.bool_]
"""A column: numbers with NaN for null, text with None, or marks."""


def _holds_floats(values: Samples) -> TypeGuard[FloatArray]:
    return values.dtype.kind == "f"


def as_numbers(values: Samples) -> FloatArray:
    """A column that holds no text, as floats. One that is floats already is not copied."""
    return values if _holds_floats(values) else values.astype(np.float64)


class Item(NamedTuple):
    """One line of a header."""

    name: str
    unit: str
    value: str
    description: str


class MudRun(NamedTuple):
    """The depths, in `unit`, that were logged in one mud, and that mud's parameters as value and unit."""

    top: float
    base: float
    unit: str
    parameters: dict[str, tuple[str, str]]


class Extent(NamedTuple):
    """How many values a curve has, and the least and the greatest, which are NaN if it has none."""

    known: int
    low: float
    high: float

    @classmethod
    def of(cls, values: FloatArray) -> "Extent":
        """The extent of some numbers."""
        if not values.size:
            return cls(0, math.nan, math.nan)
        low = values[values.argmin()].item()  # the first NaN, if there is one
        if not math.isnan(low):
            return cls(values.size, low, values[values.argmax()].item())
        known = values.size - int(np.count_nonzero(np.isnan(values)))
        return cls(known, np.fmin.reduce(values).item(), np.fmax.reduce(values).item())


@dataclass
class Curve:
    """A curve: float64 with NaN for null, or objects that are text or None."""

    name: str
    unit: str
    values: Samples
    description: str = ""
    _measured: tuple[Samples, Extent] | None = field(default=None, init=False, repr=False, compare=False)

    @property
    def extent(self) -> Extent:
        """The extent of a curve of numbers. It is worked out once for each array that `values` is given."""
        if self._measured is None or self._measured[0] is not self.values:
            self._measured = self.values, Extent.of(self.numbers)
        return self._measured[1]

    @property
    def numbers(self) -> FloatArray:
        """The values of a curve that is known to hold no text."""
        return as_numbers(self.values)

    @property
    def is_text(self) -> bool:
        """Whether it holds text."""
        return self.values.dtype.kind == "O"

    def valid(self) -> NDArray[np.bool_]:
        """Which samples are not null."""
        return np.not_equal(self.values, np.array(None)) if self.is_text else ~np.isnan(self.values)

    def nulls(self, size: int) -> Samples:
        """An array of its kind that holds only nulls."""
        return np.full(size, None if self.is_text else np.nan, self.values.dtype)


@dataclass
class Log:
    """Curves on one index, which comes first. `notes` report each repair."""

    place: str
    curves: list[Curve]
    well: str = ""
    uwi: str = ""
    range_unit: str = ""
    """The unit in which the header gives the first depth."""
    parameters: dict[str, tuple[str, str]] = field(default_factory=dict)
    picks: list[Pick] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    header: dict[str, Item] = field(default_factory=dict)
    """What the file says of the well beyond its names, such as its company, field and datum, by mnemonic."""
    mud_runs: list[MudRun] = field(default_factory=list)
    """Where the header tells several runs apart. Otherwise `parameters` hold throughout."""
    is_export: bool = False
    """Whether fastarchie wrote the file."""
    zone_names: dict[int, str] = field(default_factory=dict)
    """In an export, the name of each code in its curve of zones."""

    @property
    def is_vertical(self) -> bool:
        """Whether its index is vertical depth."""
        return is_vertical(self.curves[0].name, self.curves[0].description)

    @property
    def sheet(self) -> str:
        """The name of the workbook's sheet that it came from, if any."""
        return sheet_name(self.place)

    def note(self, message: str) -> None:
        """Report a repair or a doubt."""
        self.notes.append(Note.of_file(self.place, message))

    def to_arrow(self) -> pa.Table:
        """The curves as a table. Each field's metadata holds its `unit` and `description`."""
        arrays = [arrow.to_arrow(curve.values) for curve in self.curves]
        fields = [
            pa.field(curve.name, array.type, metadata={"unit": curve.unit, "description": curve.description})
            for curve, array in zip(self.curves, arrays, strict=True)
        ]
        return pa.Table.from_arrays(arrays, schema=pa.schema(fields, {"well": self.well, "uwi": self.uwi}))

    def tidy(self) -> "Log":
        """Give repeated and unnamed curves names of their own, and turn undeclared null values into nulls."""
        names = distinct([curve.name or "UNNAMED" for curve in self.curves])
        if renamed := [new for curve, new in zip(self.curves, names, strict=True) if curve.name != new]:
            self.note(f"curves with a repeated or missing name are now called {listing(renamed)}.")
        found: dict[float, list[str]] = {}
        for curve, name in zip(self.curves, names, strict=True):
            curve.name = name
            if curve.is_text or not any_between(curve.extent.low, curve.extent.high):
                continue
            curve.values, nulls = curve_without_nulls(curve.numbers)
            for value in nulls:
                found.setdefault(value, []).append(name)
        for value, curves in found.items():
            self.note(f"{value:.10g} was read as null in {counted(len(curves), 'curve')} ({listing(curves, 5)}).")
        return self


def sheet_name(place: str) -> str:
    """The sheet that a table's place names, if any."""
    return place.partition(', sheet "')[2].removesuffix('"')


def distinct(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with a suffix on any that repeats an earlier or a taken one, whatever the case.

    >>> distinct(["GR", "gr", "GR_2", "GR"])
    ['GR', 'gr_3', 'GR_2', 'GR_4']
    """
    names, used = list(names), {name.casefold() for name in taken}
    spoken_for = {name.casefold() for name in names}
    if len(spoken_for) == len(names) and used.isdisjoint(spoken_for):
        return names
    last: dict[str, int] = {}
    result = []
    for name in names:
        new = name
        while new.casefold() in used or (new != name and new.casefold() in spoken_for):
            last[name.casefold()] = last.get(name.casefold(), 1) + 1
            new = f"{name}_{last[name.casefold()]}"
        used.add(new.casefold())
        result.append(new)
    return result
