"""Units in their many spellings, and the one unit of each quantity that fastarchie works in."""

import functools
import re
import unicodedata
from typing import NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .arrays import FloatArray

FOOT = 0.3048
BARREL = 0.158987294928
LONGEST_WELL = 16_000
"""In metres. A greater depth is in the wrong unit."""

_Values = TypeVar("_Values", float, FloatArray)
_Float = TypeVar("_Float", bound=np.floating)


class Unit(NamedTuple):
    """standard value = scale·value + offset, or scale/value for a reciprocal unit."""

    quantity: str
    scale: float = 1.0
    offset: float = 0.0
    reciprocal: bool = False

    @overload
    def standard(self, values: float) -> float: ...

    @overload
    def standard(self, values: NDArray[_Float]) -> NDArray[_Float]: ...

    def standard(self, values: float | FloatArray) -> float | FloatArray:
        """Values in the quantity's standard unit. A conductivity of zero or less has no resistivity."""
        if self.reciprocal:
            return self.scale / np.where(np.asarray(values) > 0, values, np.nan)
        if self.scale in (0.01, 0.001):  # division keeps 21.5% equal to the 0.215 that a person would type
            return values / round(1 / self.scale)
        return values if (self.scale, self.offset) == (1.0, 0.0) else values * self.scale + self.offset


STANDARD = {
    "length": "m",
    "fraction": "v/v",
    "resistivity": "ohm.m",
    "density": "g/cm3",
    "slowness": "us/ft",
    "gamma": "gAPI",
    "potential": "mV",
    "temperature": "degC",
}
_SPELLINGS = {
    Unit("length"): "m meter meters metre metres mtr mmd mrkb mbrt mkb mtvd mtvdss mmsl м метер метр",
    Unit("length", FOOT): "ft f feet foot ftus ftmd ftkb '",
    Unit("length", 0.00254): "01in 1in tenthin",
    Unit("length", 0.0254): "in inch inches",
    Unit("length", 0.01): "cm",
    Unit("length", 0.001): "mm",
    Unit("length", 1000.0): "km",
    Unit("length", 100.0): "100m",
    Unit("length", 100 * FOOT): "100ft",
    Unit("length", 1000 * FOOT): "1000ft kft",
    Unit("fraction"): "v/v vv v/vdecimal v/vdecima frac fraction fr fract dec decp decimal cfcf cf/cf m3/m3 "
    "ft3/ft3 vol/vol fracpv pv fracvp fractionpv fractionvp",
    Unit("fraction", 0.01): "% pu pct percent perc pc per %pv %bv %v/v v/v% vol% lpu spu dpu su porosityunits "
    "%vp percentpv percentvp percentporespace",
    Unit("resistivity"): "ohmm ohmsm ohm/m ohmmeter ohmmetre ohmmeters ohmm2/m ωm omm омм",
    Unit("resistivity", 0.01): "ohmcm ωcm",
    Unit("resistivity", FOOT): "ohmft",
    Unit("resistivity", 1000.0, reciprocal=True): "mmho/m mmhos/m mmo/m mmho mmhos mmhom ms/m mmh/m millimho/m",
    Unit("resistivity", 1.0, reciprocal=True): "s/m mho/m mhos/m 1/ohmm",
    Unit("resistivity", 10.0, reciprocal=True): "ms/cm mmho/cm",
    Unit("resistance"): "ohm ohms ω",
    Unit("resistance", 1000.0): "kohm kohms kω",
    Unit("density"): "g/cm3 g/cc g/c3 gm/cc gr/cc gcc gm/cm3 g/ml gcm3 gr/cm3 gram/cc sg",
    Unit("density", 0.001): "kg/m3 k/m3 kgm3",
    Unit("slowness"): "us/ft us/f uspf usec/ft usec/f usft microsec/ft us/foot",
    Unit("slowness", FOOT): "us/m uspm usec/m microsec/m",
    Unit("gamma"): "gapi api apiu apiunits apigr",
    Unit("potential"): "mv millivolt millivolts",
    Unit("temperature"): "c degc celsius degreec degreesc oc",
    Unit("temperature", 1 / 1.8, -32 / 1.8): "f degf fahrenheit degreef degreesf of",
    Unit("temperature", 1.0, -273.15): "k degk kelvin",
    Unit("area"): "m2",
    Unit("area", 1e-4): "cm2",
    Unit("area", 1e6): "km2",
    Unit("area", 1e4): "ha hectare hectares",
    Unit("area", FOOT**2): "ft2",
    Unit("area", 4046.8564224): "acre acres ac",
    Unit("volume"): "cc cm3 ml",
    Unit("volume", 0.001): "mm3",
    Unit("permeability"): "md millidarcy millidarcys millidarcies",
    Unit("permeability", 1000.0): "d darcy",
    Unit("pressure"): "mpa",
    Unit("pressure", 0.1): "bar bars barg",
    Unit("pressure", 0.001): "kpa",
    Unit("pressure", 0.00689475729): "psi psig psia",
    Unit("angle"): "deg degs degree degrees dega",
    Unit("angle", 180 / np.pi): "rad radian radians",
    Unit("count rate"): "cps c/s cnts/s counts/s cts/s hz 1/s counts cnts",
    Unit("count rate", 1 / 60): "cpm rpm c/min 1/min",
    Unit("torque"): "knm",
    Unit("torque", 0.001): "nm",
    Unit("torque", 0.0013558179): "ftlb ftlbf ftlbs lbft lbfft",
    Unit("torque", 1.3558179): "kftlb kftlbf klbft klbfft",
    Unit("time"): "s sec ms min h hr",
}
_UNITS: dict[str, list[Unit]] = {}
for _unit, _names in _SPELLINGS.items():
    for _name in _names.split():
        _UNITS.setdefault(_name, []).append(_unit)
_BLANK = {"", "unknown", "none", "unitless", "na", "n/a", "nounit", "dimensionless", "null", "?", "1"}


@functools.lru_cache(maxsize=4096)
def _spelling(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().replace("μ", "u")
    return re.sub(r"[\s._\-·⋅*°^()\[\]{}]", "", text)


def is_blank(text: str) -> bool:
    """Whether the text states no unit."""
    return _spelling(text) in _BLANK


def is_known(text: str) -> bool:
    """Whether the text is a unit of any quantity."""
    return _spelling(text) in _UNITS


@functools.lru_cache(maxsize=4096)
def find(text: str, quantity: str) -> Unit | None:
    """The unit of a quantity that the text spells.

    >>> find("P.U.", "fraction").standard(21.5), find("MMHO/M", "resistivity").standard(100.0)
    (0.215, np.float64(10.0))
    """
    units = _UNITS.get(_spelling(text), [])
    if quantity == "resistivity" and Unit("resistance") in units:
        return Unit("resistivity")  # headers often shorten ohm·m to OHM
    return next((unit for unit in units if unit.quantity == quantity), None)


_EXAMPLES = {
    "length": '"2800 m" or "9186 ft"',
    "temperature": '"90 C" or "194 F"',
    "area": '"640 acres" or "2.6 km2"',
}


def _split(text: object) -> tuple[float, str]:
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*(.*?)\s*", str(text))
    return (float(found[1]), found[2]) if found else (0.0, "")


def measure(text: object, quantity: str) -> float:
    """A number with its unit, such as "194 F", in the standard unit.

    >>> round(measure("194 F", "temperature"), 6), measure("100 ft", "length")
    (90.0, 30.48)
    """
    value, spelling = _split(text)
    if (unit := find(spelling, quantity)) is None:
        raise InputError(f"{text!r} is not a {quantity} with its unit. Write it like {_EXAMPLES[quantity]}.")
    return float(unit.standard(value))


def gradient(text: object) -> float:
    """A temperature gradient in °C a metre.

    >>> round(gradient("1.8 F/100 ft"), 5)
    0.03281
    """
    value, spelling = _split(text)
    above, _, below = spelling.partition("/")
    degrees, length = find(above, "temperature"), find(below, "length")
    if degrees is None or length is None:
        raise InputError(f'{text!r} is not a temperature gradient. Write it like "26 C/km" or "1.5 F/100 ft".')
    return value * degrees.scale / length.scale


def display_unit(spelling: str) -> str:
    """The unit in which to show depths that came in the given one: "ft" or "m"."""
    return "ft" if find(spelling, "length") == Unit("length", FOOT) else "m"


def from_metres(values: _Values, unit: str) -> _Values:
    """Lengths in a display unit."""
    return values / FOOT if unit == "ft" else values
