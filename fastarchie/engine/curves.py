"""The curves of an interpretation, each declared once: its unit, what it needs, and how it is worked out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import physics
from ..physics.arrays import FloatArray
from .solved import Solved

Need = tuple[str, ...]
"""Curves or parameters, of which any one will do."""
_HYDROCARBON = 3.0
"""Rwa above this many times Rw points to hydrocarbon."""


@dataclass(frozen=True)
class Output:
    """A column of the results. It is written where all of its `needs` are at hand."""

    unit: str
    title: str
    compute: Callable[[Solved], NDArray[np.generic]] | None = None
    needs: tuple[Need, ...] = ()
    dtype: type[np.generic] = np.float64


def _all_of(*names: str) -> tuple[Need, ...]:
    return tuple((name,) for name in names)


def _copy(name: str) -> Callable[[Solved], FloatArray]:
    return lambda s: s.values.curve(name)


def _matrix(name: str, fluid: str) -> Callable[[Solved], FloatArray]:
    return lambda s: physics.apparent_matrix(s.values.curve(name), np.where(s.phi < 1, s.pores, np.nan), fluid=s[fluid])


_FLUSHED = (*_all_of("rxo"), ("rmf", "armf"))
OUTPUTS = {
    "zone": Output("", "Zone"),
    "sw": Output("v/v", "Water saturation", lambda s: s.sw),
    "flag": Output("", "Why Sw is null or was changed", lambda s: s.flag, dtype=np.int16),
    "sw_low": Output("v/v", "Sw of the average rock, 10th percentile", needs=_all_of("bands")),
    "sw_mid": Output("v/v", "Sw of the average rock, 50th percentile", needs=_all_of("bands")),
    "sw_high": Output("v/v", "Sw of the average rock, 90th percentile", needs=_all_of("bands")),
    "sw_bed_low": Output("v/v", "Sw of one bed, 10th percentile", needs=_all_of("beds")),
    "sw_bed_high": Output("v/v", "Sw of one bed, 90th percentile", needs=_all_of("beds")),
    "rt": Output("ohm.m", "Resistivity, as used", lambda s: s.rt),
    "phi": Output("v/v", "Porosity, as used", lambda s: s.phi),
    "vsh": Output("v/v", "Shale volume, as used", lambda s: s["vsh"], _all_of("vsh")),
    "m": Output("", "Porosity exponent, as used", lambda s: s["m"], _all_of("varying-m")),
    "rw": Output("ohm.m", "Rw at formation temperature", lambda s: s["rw"], _all_of("varying-rw")),
    "bvw": Output("v/v", "Bulk volume of water", lambda s: s.pores * s.sw),
    "bvh": Output("v/v", "Bulk volume of hydrocarbon", lambda s: s.pores * (1 - s.sw)),
    "reservoir": Output("", "Passes the porosity and shale cut-offs", lambda s: s.reservoir, dtype=np.bool_),
    "pay": Output("", "Reservoir that passes the Sw cut-off", lambda s: s.pay, dtype=np.bool_),
    "ro": Output("ohm.m", "Resistivity if full of water", lambda s: s.rt / s.ri),
    "ri": Output("", "Resistivity index", lambda s: s.ri),
    "rwa": Output("ohm.m", "Apparent water resistivity", lambda s: s.ri * s["rw"], _all_of("rw")),
    "rwa_flag": Output("", "Rwa is over three times Rw", lambda s: s.ri > _HYDROCARBON, dtype=np.bool_),
    "sxo": Output("v/v", "Water saturation of the flushed zone", lambda s: s.sxo, _FLUSHED),
    "movable": Output("v/v", "Movable hydrocarbon", lambda s: s.pores * np.maximum(s.sxo - s.sw, 0), _FLUSHED),
    "residual": Output("v/v", "Residual hydrocarbon", lambda s: s.pores * (1 - np.maximum(s.sxo, s.sw)), _FLUSHED),
    "swi": Output(
        "v/v", "Irreducible water saturation", lambda s: np.minimum(s["buckles"] / s.pores, 1), _all_of("buckles")
    ),
    "lith_m": Output(
        "",
        "Lithology M",
        lambda s: physics.lithology_m(
            s.values.curve("dt"), s.values.curve("rhob"), dt_fluid=s["dt_fluid"], rho_fluid=s["rho_fluid"]
        ),
        _all_of("dt", "rhob", "dt_fluid", "rho_fluid"),
    ),
    "lith_n": Output(
        "",
        "Lithology N",
        lambda s: physics.lithology_n(s.values.curve("nphi"), s.values.curve("rhob"), rho_fluid=s["rho_fluid"]),
        _all_of("nphi", "rhob", "rho_fluid"),
    ),
    "rho_maa": Output("g/cm3", "Apparent matrix density", _matrix("rhob", "rho_fluid"), _all_of("rhob", "rho_fluid")),
    "dt_maa": Output("us/ft", "Apparent matrix slowness", _matrix("dt", "dt_fluid"), _all_of("dt", "dt_fluid")),
    "gr": Output("gAPI", "Gamma ray", _copy("gr"), _all_of("gr")),
    "tvd": Output("m", "True vertical depth", _copy("tvd"), _all_of("tvd")),
    "tvdss": Output("m", "True vertical depth below sea level", _copy("tvdss"), _all_of("tvdss")),
    "tvd_extrapolated": Output(
        "",
        "TVD lies beyond the picks",
        lambda s: s.values.curve("tvd_extrapolated") > 0,
        _all_of("tvd_extrapolated"),
        np.bool_,
    ),
}
BANDS = ("sw_low", "sw_mid", "sw_high")
BED_BANDS = ("sw_bed_low", "sw_bed_high")
CURVES_NEEDED = ("rxo", "vsh", "dt", "rhob", "nphi", "gr", "tvd", "tvdss", "tvd_extrapolated")
"""The curves whose presence decides which columns can be written."""
