"""One well's results as a log to write: its header, the curves that it came with, and those that were computed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.batch import Rows, Well
from ..engine.curves import OUTPUTS
from ..ingestion.readings import Reading
from ..io.exported import zone_item
from ..io.headers import read_label
from ..io.las_numbers import EXACT
from ..io.las_writer import write_las
from ..io.log import DATUM_PARAMETERS, Curve, Item, Log
from ..io.store import Place
from ..physics import units
from ..physics.arrays import FloatArray

_CONVERTED = 12
"""The significant digits that drop what converting a unit there and back has added."""
_COMPUTED = 10
_COPIES = ("rt", "phi", "vsh", "gr", "tvd", "tvdss")
"""Results that may only repeat a source curve."""


@dataclass(frozen=True)
class Source:
    """A well of the field, and its numeric columns as they are stored."""

    well: Well
    columns: Mapping[str, FloatArray]


def curve_columns(well: Well) -> list[str]:
    """The columns that came from the user's curves."""
    layout = well.layout
    others = {layout.find("well"), layout.find("uwi"), layout.find("depth"), layout.find("zone"), "tvd_extrapolated"}
    for role, origin in well.record.get("roles", {}).items():
        if layout.aliases.get(origin["curve"]) != role:
            others.add(role)
    return [column for column in layout.columns if column not in others]


class WellLog:
    """A well's LAS file in the making. `depth` is in metres, and `unit` is the one to write it in."""

    def __init__(self, name: str, depth: FloatArray, unit: str) -> None:
        self._log = Log(name, [], name)
        self._unit = unit
        self._digits: list[int] = []
        self._descriptions: dict[str, str] = {}
        self._by_name: dict[str, Curve] = {}
        self._add(Curve("DEPT", unit.upper(), units.from_metres(depth, unit), "Measured depth"), _CONVERTED)

    def _add(self, curve: Curve, digits: int) -> None:
        self._log.curves.append(curve)
        self._digits.append(digits)
        self._by_name.setdefault(curve.name.upper(), curve)

    def add_source(self, source: Source) -> None:
        """The well's header, and its curves with the names, units and values that their files gave them."""
        record = source.well.record
        self._log.uwi = source.well.uwi
        for name, (value, unit, description) in record.get("header", {}).items():
            self._log.header[name] = Item(name, unit, value, description)
        self.add_parameters(item for name, item in self._log.header.items() if name in DATUM_PARAMETERS)
        if len(record.get("mud", ())) <= 1:  # or else each run had its own, and no one line is true of the well
            mud = record.get("parameters", {}).items()
            self.add_parameters(Item(name, unit, value, "From the log's header") for name, (value, unit) in mud)
        spelt = {column: name for name, column in record.get("aliases", {}).items()}
        roles, descriptions = record.get("roles", {}), record.get("descriptions", {})
        for column, values in source.columns.items():
            name = spelt.get(column, column) if record else read_label(column).name
            curve = Curve(name, source.well.layout.units.get(column, ""), values, descriptions.get(column, ""))
            digits = EXACT
            if origin := roles.get(column):
                reading = Reading(column, origin["read_as"], origin["negated"])
                curve.unit = origin["unit"]
                is_scaled = reading.unit.scale != 1
                if is_scaled or reading.negated:
                    curve.values = reading.original(values)
                digits = _CONVERTED if is_scaled else EXACT
            self._add(curve, digits)

    def add_parameters(self, items: Iterable[Item]) -> None:
        """Lines of the parameter section. One whose name is taken gets a suffix."""
        for item in items:
            name = f"{item.name}_FA" if item.name in self._log.parameters else item.name
            self._log.parameters[name] = (item.value, item.unit)
            self._descriptions[name] = item.description

    def add_zones(self, codes: Rows, names: Sequence[str]) -> None:
        """Zones as numbers, since LAS 2.0 holds no text. Code k is `names[k - 1]`, and 0 is no zone."""
        if present := [code for code, count in enumerate(np.bincount(codes).tolist()) if code and count]:
            self.add_result("zone", np.where(codes, codes, np.nan))
            self.add_parameters(zone_item(code, names[code - 1]) for code in present)

    def add_result(self, name: str, values: FloatArray) -> None:
        """A column of the results. It gets a suffix if a source curve has its name, unless it only repeats that."""
        output, mnemonic = OUTPUTS[name], name.upper()
        unit = output.unit
        if unit == "m":
            values, unit = units.from_metres(values, self._unit), self._unit.upper()
        if namesake := self._by_name.get(mnemonic):
            if name in _COPIES and _are_same(namesake.numbers, values):
                return
            mnemonic += "_FA"
        self._add(Curve(mnemonic, unit, values, output.title), _COMPUTED)

    def write(self, place: Place, staging: Place | None) -> None:
        """Write the file, whole or not at all."""
        write_las(place, self._log, self._descriptions, digits=self._digits, staging=staging)


def _are_same(one: FloatArray, other: FloatArray) -> bool:
    return one.tobytes() == other.tobytes() or np.allclose(one, other, rtol=1e-9, atol=0, equal_nan=True)
