"""Electrical measurements on core plugs, checked once so that every method can rely on them."""

import functools
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..display import Result, Sheet, number
from ..errors import InputError, counted, listing, suggestion
from ..io.core_columns import check_range
from ..io.core_tables import MAX_ROWS, factorize
from ..io.headers import key
from ..io.sheets.headings import claim_text
from ..physics.arrays import FloatArray, floats
from ..physics.cementation import current_zone_indicator
from ..physics.laboratory import rock_type

if TYPE_CHECKING:
    from .reading import Reading

FULL = 0.995
"""The least Sw at which a plug counts as full of brine."""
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
    if core._lacks:
        raise InputError(core._lacks)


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

    _reading: "Reading | None" = None
    """What was read, if the data came from `read_core`."""
    _every_stress: "CoreData | None" = None
    """The data with each plug's F at the stresses that its steps were not measured at, if there are such."""
    _lacks: str = ""
    """Why only the resistivity index can be fitted, if porosity or F were not read and only stand in."""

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

    def _take(self, chosen: NDArray[Any]) -> "CoreData":
        own = {name: getattr(self, name)[chosen] for name in _OWN}
        part = CoreData(**own, columns={name: values[chosen] for name, values in self.columns.items()})
        part._lacks = self._lacks
        return part

    def _as_plugs(self, rows: NDArray[np.intp] | slice, codes: NDArray[np.intp], names: list[str]) -> "CoreData":
        """Some rows, not checked again and without their other columns, as the plugs `codes`. Names may repeat."""
        part = CoreData.__new__(CoreData)
        part.plug, part.phi, part.sw, part.rt, part.rw = (getattr(self, name)[rows] for name in _OWN)
        part._codes, part.plugs, part.columns = codes, names, {}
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
        rest._reading = self._reading
        if self._every_stress is not None:
            rest._every_stress = self._every_stress.without(*plugs)
        return rest

    def _column(self, name: str) -> NDArray[np.object_] | None:
        """A column by its name, loosely spelt. `rock_type` and `czi_class` are derived if there is none."""
        found = [values for own, values in self.columns.items() if own == name]
        found += [v for own, v in self.columns.items() if key(name) in (key(own), key(own.split("(")[0]))]
        if found or key(name) == "plug":
            return found[0] if found else self.plug
        if key(name) == "rocktype" and "permeability" in self.columns:
            return _labels(rock_type(self._numbers("permeability")), len(self), name)
        if key(name) == "cziclass":
            czi = current_zone_indicator(self._f, self._plug_phi)
            classes = np.where(np.isnan(czi), np.nan, 1.0 + np.searchsorted(_CZI_EDGES, czi, side="right"))
            return _labels(classes[self._codes], len(self), name)
        return None

    def _named(self, name: str) -> NDArray[np.object_]:
        if (values := self._column(name)) is None:
            raise InputError(f'The core has no column "{name}". {suggestion(name, [*self.columns, "plug"])}')
        return values

    def _numbers(self, name: str) -> FloatArray:
        codes, labels = factorize(self._named(name))
        try:
            return np.array([float((text or "nan").replace(",", ".")) for text in labels])[codes]
        except ValueError as error:
            raise InputError(f'The column "{name}" must hold numbers: {error}.') from None

    def groups(self, column: str) -> dict[str | None, "CoreData"]:
        """Split the data by a column.

        column : its name, such as that of a column of rock types.

        Returns the data for each value, with numbers in rising order. Rows that have none are under None.

        >>> import fastarchie as fa
        >>> list(fa.synthetic.core_study(2).groups("plug"))
        ['SYN-01', 'SYN-02']
        """
        if self._every_stress is not None and (found := claim_text(column)) and found.name == "pressure":
            return self._every_stress.groups(column)
        codes, labels = factorize(self._named(column))
        spelt: dict[str | None, int] = {}
        same = [spelt.setdefault(text and text.casefold(), k) for k, text in enumerate(labels)]
        codes = np.array(same)[codes]
        order = np.argsort(codes, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        groups = {labels[codes[part[0]]]: self._take(part) for part in parts}
        return dict(sorted(groups.items(), key=lambda item: _as_number(item[0])))

    def _sum(self, values: ArrayLike) -> FloatArray:
        """The sum of each plug's rows."""
        sums = np.bincount(self._codes, np.broadcast_to(values, self.plug.shape), len(self.plugs))
        return np.asarray(sums, float)

    def _mean(self, values: FloatArray, chosen: NDArray[np.bool_] | bool = True) -> FloatArray:
        """The mean of each plug's chosen rows, or NaN if it has none."""
        with np.errstate(invalid="ignore"):
            return self._sum(np.where(chosen, values, 0)) / self._sum(chosen)

    @functools.cached_property
    def _full(self) -> NDArray[np.bool_]:
        """Each plug's row at Sw = 1, or its rows if it was measured there more than once."""
        distance = np.where(self.sw >= FULL, np.abs(self.sw - 1), np.inf)
        nearest = np.full(len(self.plugs), 1.0)
        np.minimum.at(nearest, self._codes, distance)
        return distance <= nearest[self._codes]

    @functools.cached_property
    def _stepped(self) -> int:
        """How many plugs have saturation steps, and so say anything of n."""
        return int(np.count_nonzero(self._sum(self.sw < FULL)))

    @property
    def _has_steps(self) -> bool:
        return self._stepped > 0

    @functools.cached_property
    def _f(self) -> FloatArray:
        """Each plug's formation factor."""
        return np.exp(self._mean(np.log(self.rt / self.rw), self._full))

    @functools.cached_property
    def _plug_phi(self) -> FloatArray:
        """Each plug's porosity, where it was full if it ever was."""
        return np.exp(self._mean(np.log(self.phi), self._full | np.isnan(self._f)[self._codes]))

    @property
    def _ri(self) -> FloatArray:
        """Each row's resistivity index."""
        return self.rt / self.rw / self._f[self._codes]

    def _require_f(self, user: str) -> None:
        if lacking := [name for name, f in zip(self.plugs, self._f, strict=True) if np.isnan(f)]:
            raise InputError(
                f"{user} needs a row at Sw = 1 for every plug, and {counted(len(lacking), 'plug')} "
                f"({listing(lacking, 5)}) had none. Add their F or Ro, exclude them, or use 3d or cape."
            )

    def _records(self) -> list[dict[str, Any]]:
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
