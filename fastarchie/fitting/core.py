"""Electrical measurements on core plugs, checked once so that every method can rely on them."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..display import Record, Result, Sheet, number
from ..errors import InputError, counted, listing, suggestion
from ..io.core_columns import check_range
from ..io.core_tables import MAX_ROWS, factorize
from ..io.headers import key
from ..io.sheets.headings import claim_text
from ..physics.arrays import FloatArray, floats
from ..physics.cementation import current_zone_indicator
from ..physics.laboratory import rock_type
from .by_plug import ByPlug

if TYPE_CHECKING:
    from .reading import Reading

_OWN = ("plug", "phi", "sw", "rt", "rw")
_CZI_EDGES = (0.2, 0.25, 0.3, 0.35, 0.4)


def label(value: object) -> str | None:
    """A plug's or a group's name as text: 8.0 is "8"."""
    if value is None or (not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT")):
        return None
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _as_number(text: str | None) -> float:
    return float(text) if text and re.fullmatch(r"-?\d+(\.\d+)?", text) else np.inf


def _labels(values: ArrayLike, size: int, name: str) -> NDArray[np.object_]:
    array = np.asarray(values, object)
    if array.ndim == 0:
        array = np.full(size, array.item(), object)
    if array.shape != (size,):
        raise InputError(f"{name} has shape {array.shape}, but there are {size:,} measurements.")
    codes, distinct = factorize(array)
    return np.array([label(value) for value in distinct], object)[codes]


def check_core(core: object) -> None:
    """Refuse anything but core data, such as a path or a DataFrame."""
    if not isinstance(core, CoreData):
        raise InputError(f"Expected core data, not {type(core).__name__}. Make it with read_core or CoreData.")
    if lacks := provenance_of(core).lacks:
        raise InputError(lacks)


@dataclass
class Provenance:
    """What `read_core` knows of the data beyond the measurements. It is empty for data made from arrays."""

    reading: "Reading | None" = None
    """What was read."""
    every_stress: "CoreData | None" = None
    """The data with each plug's F at the stresses that its steps were not measured at, if there are such."""
    lacks: str = ""
    """Why only the resistivity index can be fitted, if porosity or F were not read and only stand in."""


class CoreData(Result):
    """One entry a measurement: the plug's name, its porosity and water saturation (fractions), Rt and Rw (ohm·m).

    Any of them may be one value for all.

    plug : the name of each measurement's plug.
    phi, sw : porosity and water saturation, fractions.
    rt, rw : resistivity of the plug and of its brine, ohm·m.
    columns : others to group by, such as a rock type, by their names.

    Returns the data, checked, with each of these as an array.

    >>> core = CoreData(plug="A", phi=0.2, sw=[1, 0.5], rt=[2.5, 10], rw=0.1)
    >>> len(core), core.plugs
    (2, ['A'])
    """

    def __init__(
        self,
        *,
        plug: ArrayLike,
        phi: ArrayLike,
        sw: ArrayLike,
        rt: ArrayLike,
        rw: ArrayLike,
        columns: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        given = {name: floats(value, name) for name, value in {"phi": phi, "sw": sw, "rt": rt, "rw": rw}.items()}
        size = max([values.size for values in given.values() if values.ndim] or [np.size(plug)])
        if not 0 < size <= MAX_ROWS:
            raise InputError(f"There are {size:,} measurements, but core data takes 1 to {MAX_ROWS:,}.")
        self.plug = _labels(plug, size, "plug")
        self._codes, self.plugs = factorize(self.plug)
        if None in self.plugs:
            raise InputError(f"Entry {list(self.plug).index(None)} has no plug name. Every measurement needs one.")
        self.phi, self.sw, self.rt, self.rw = (self._checked(name, values) for name, values in given.items())
        self.columns = {name: _labels(values, size, name) for name, values in (columns or {}).items()}
        self._provenance = Provenance()

    def _checked(self, name: str, values: FloatArray) -> FloatArray:
        def where(index: int) -> str:
            return f'Entry {index} (plug "{self.plug[index]}")'

        if values.ndim and values.shape != self.plug.shape:
            raise InputError(f"{name} has shape {values.shape}, but there are {len(self):,} measurements.")
        values = np.broadcast_to(values, self.plug.shape).astype(np.float64)
        if np.isnan(values).any():
            raise InputError(f"{where(int(np.isnan(values).argmax()))}: {name} is missing. Leave that entry out.")
        check_range(name, values, where)
        values.flags.writeable = False
        return values

    def __len__(self) -> int:
        return self.plug.size

    @functools.cached_property
    def _by_plug(self) -> ByPlug:
        return ByPlug(self.plugs, self._codes, self.phi, self.sw, self.rt, self.rw)

    def _take(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "CoreData":
        own = {name: getattr(self, name)[chosen] for name in _OWN}
        part = CoreData(**own, columns={name: values[chosen] for name, values in self.columns.items()})
        provenance_of(part).lacks = self._provenance.lacks
        return part

    def without(self, *plugs: str) -> "CoreData":
        """Leave some plugs out.

        plugs : their names.

        Returns the data of the other plugs.

        >>> import fastarchie as fa
        >>> len(fa.synthetic.core_study(5).without("SYN-02").plugs)
        4
        """
        names = {label(name) for name in plugs}
        if unknown := sorted(map(str, names.difference(self.plugs))):
            raise InputError(f'There is no plug "{unknown[0]}" to exclude. {suggestion(unknown[0], self.plugs)}')
        if len(names) == len(self.plugs):
            raise InputError("Every plug is excluded. Keep at least one.")
        if not names:
            return self
        rest = self._take(np.array([name not in names for name in self.plugs])[self._codes])
        provenance_of(rest).reading = self._provenance.reading
        if (every_stress := self._provenance.every_stress) is not None:
            provenance_of(rest).every_stress = every_stress.without(*plugs)
        return rest

    def groups(self, column: str) -> dict[str | None, "CoreData"]:
        """Split the data by a column.

        column : its name, such as that of a column of rock types.

        Returns the data for each value, with numbers in rising order. Rows that have none are under None.

        >>> import fastarchie as fa
        >>> list(fa.synthetic.core_study(2).groups("plug"))
        ['SYN-01', 'SYN-02']
        """
        every_stress = self._provenance.every_stress
        if every_stress is not None and (found := claim_text(column)) and found.name == "pressure":
            return every_stress.groups(column)
        codes, labels = factorize(required_column(self, column))
        spelt: dict[str | None, int] = {}
        same = [spelt.setdefault(text and text.casefold(), k) for k, text in enumerate(labels)]
        codes = np.array(same)[codes]
        order = np.argsort(codes, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        groups = {labels[codes[part[0]]]: self._take(part) for part in parts}
        return dict(sorted(groups.items(), key=lambda item: _as_number(item[0])))

    def _records(self) -> list[Record]:
        own = {name: getattr(self, name) for name in _OWN}
        columns = {name: values.tolist() for name, values in (own | self.columns | own).items()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _sheets(self) -> list[Sheet]:
        rows = [
            [name, number(values.min()), number(values.max())]
            for name, values in (("phi", self.phi), ("sw", self.sw), ("rt", self.rt), ("rw", self.rw))
        ]
        title = f"Core data: {counted(len(self.plugs), 'plug')}, {counted(len(self), 'measurement')}"
        caption = f"Also: {listing(self.columns)}." if self.columns else ""
        return [Sheet(title, ["", "least", "greatest"], rows, caption)]


def by_plug(core: CoreData) -> ByPlug:
    """The measurements gathered by plug."""
    return core._by_plug  # noqa: SLF001


def provenance_of(core: CoreData) -> Provenance:
    """How the data was read. The reader fills this in."""
    return core._provenance  # noqa: SLF001


def as_plugs(core: CoreData, rows: NDArray[np.intp] | slice, codes: NDArray[np.intp], names: list[str]) -> CoreData:
    """Some rows, not checked again and without their other columns, as the plugs `codes`. Names may repeat."""
    part = CoreData.__new__(CoreData)
    part.plug, part.phi, part.sw, part.rt, part.rw = (getattr(core, name)[rows] for name in _OWN)
    part.plugs = names
    part.columns = {}
    part._codes = codes  # noqa: SLF001
    part._provenance = Provenance()  # noqa: SLF001
    return part


def find_column(core: CoreData, name: str) -> NDArray[np.object_] | None:
    """A column by its name, loosely spelt. `rock_type` and `czi_class` are derived if there is none."""
    if name in core.columns:
        return core.columns[name]
    wanted = key(name)
    for own, values in core.columns.items():
        if wanted in (key(own), key(own.split("(")[0])):
            return values
    if wanted == "plug":
        return core.plug
    if wanted == "rocktype" and "permeability" in core.columns:
        return _labels(rock_type(column_numbers(core, "permeability")), len(core), name)
    if wanted == "cziclass":
        plugs = by_plug(core)
        czi = current_zone_indicator(plugs.f, plugs.phi)
        classes = np.where(np.isnan(czi), np.nan, 1.0 + np.searchsorted(_CZI_EDGES, czi, side="right"))
        return _labels(classes[plugs.codes], len(core), name)
    return None


def required_column(core: CoreData, name: str) -> NDArray[np.object_]:
    """A column as `find_column` finds it, or an error that suggests another."""
    if (values := find_column(core, name)) is None:
        raise InputError(f'The core has no column "{name}". {suggestion(name, [*core.columns, "plug"])}')
    return values


def column_numbers(core: CoreData, name: str) -> FloatArray:
    """A column as numbers, with NaN where it is blank."""
    codes, labels = factorize(required_column(core, name))
    try:
        return np.array([float((text or "nan").replace(",", ".")) for text in labels])[codes]
    except ValueError as error:
        raise InputError(f'The column "{name}" must hold numbers: {error}.') from None
