"""The resistivity of formation water and mud filtrate. Resistivities are in ohm·m, temperatures in °C."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import warn
from .arrays import FloatArray, floats, quiet

CHART_TEMPERATURE = (75 - 32) / 1.8
"""75 °F, at which the charts for SP and salinity are drawn."""


@quiet
def arps(
    resistivity: ArrayLike, *, measured_at: ArrayLike, wanted_at: ArrayLike, constant: ArrayLike = 21.5
) -> FloatArray:
    """Move a brine's resistivity from one temperature to another.

    R2 = R1 · (T1 + c) / (T2 + c), for NaCl brines. Fleury et al. (2004) use c = 21.7.

    resistivity : R1, ohm·m.
    measured_at, wanted_at : T1 and T2, °C.
    constant : c, °C.

    Returns R2, in ohm·m.

    >>> arps(0.07, measured_at=20, wanted_at=111).round(4)
    np.float64(0.0219)
    """
    return floats(resistivity) * (floats(measured_at) + floats(constant)) / (floats(wanted_at) + floats(constant))


@quiet
def rw_from_salinity(ppm: ArrayLike, *, temperature: ArrayLike) -> FloatArray:
    """Rw of a NaCl brine: 0.0123 + 3647.5/ppm^0.955 at 75 °F, moved by Arps.

    ppm : NaCl, in parts per million by weight.
    temperature : the formation's temperature, °C.

    Returns Rw at that temperature, in ohm·m.

    >>> rw_from_salinity(50_000, temperature=23.89).round(3)
    np.float64(0.131)
    """
    return arps(0.0123 + 3647.5 / floats(ppm) ** 0.955, measured_at=CHART_TEMPERATURE, wanted_at=temperature)


def equivalent_rw(ssp: ArrayLike, *, rmfe: ArrayLike, temperature: ArrayLike) -> FloatArray:
    """Rwe from the static SP: SSP = −K·log10(Rmfe/Rwe), with K = 61 + 0.133·T(°F).

    ssp : the static SP, mV; negative where the water is saltier than the filtrate.
    rmfe : the mud filtrate's equivalent resistivity, ohm·m.
    temperature : the formation's temperature, °C.

    Returns Rwe, in ohm·m.

    >>> equivalent_rw(-100, rmfe=0.28, temperature=121.11).round(4)
    np.float64(0.0243)
    """
    return floats(rmfe) * 10 ** (floats(ssp) / (61 + 0.133 * (floats(temperature) * 1.8 + 32)))


@quiet
def rw_from_sp(ssp: ArrayLike, *, rmf: ArrayLike, temperature: ArrayLike) -> FloatArray:
    """Rw from the static SP.

    The conversions to and from equivalent resistivity are made at 75 °F. The one from Rwe has two branches,
    which do not meet at 0.12 ohm·m, and it runs away in fresh water: both draw a warning.

    ssp : the static SP, mV; negative where the water is saltier than the filtrate.
    rmf : the mud filtrate's resistivity at formation temperature, ohm·m.
    temperature : the formation's temperature, °C.

    Returns Rw at formation temperature, in ohm·m.

    >>> rw_from_sp(-80, rmf=0.3, temperature=60).round(4)
    np.float64(0.0362)
    """
    rmf = arps(rmf, measured_at=temperature, wanted_at=CHART_TEMPERATURE)
    rmfe = np.where(rmf > 0.1, 0.85 * rmf, (146 * rmf - 5) / (337 * rmf + 77))
    rwe = equivalent_rw(ssp, rmfe=np.where(rmfe > 0, rmfe, np.nan), temperature=temperature)
    if np.any((rwe > 0.10) & (rwe < 0.14)):
        warn("Rwe is near 0.12 ohm·m, where the two branches of its conversion to Rw differ by 16%.")
    if np.any(rwe > 1):
        warn("Rwe is above 1 ohm·m. The conversion to Rw runs away in water this fresh, so do not rely on SP.")
    rw = np.where(rwe <= 0.12, (77 * rwe + 5) / (146 - 337 * rwe), 10 ** (0.69 * rwe - 0.24) - 0.58)
    return arps(rw, measured_at=CHART_TEMPERATURE, wanted_at=temperature)


@quiet
def apparent_rw(rt: ArrayLike, phi: ArrayLike, *, a: ArrayLike = 1.0, m: ArrayLike = 2.0) -> FloatArray:
    """Rwa = Rt·φ^m/a, which is Rw in clean water-bearing rock.

    rt : the formation's resistivity, ohm·m.
    phi : porosity, as a fraction.
    a, m : the tortuosity factor and the porosity exponent, no unit.

    Returns Rwa, in ohm·m.

    >>> apparent_rw(1.25, 0.2).round(6)
    np.float64(0.05)
    """
    return floats(rt) * floats(phi) ** floats(m) / floats(a)


@quiet
def juhasz_b(*, temperature: ArrayLike, rw: ArrayLike) -> FloatArray:
    """Waxman and Smits's counter-ion conductance B, by Juhasz's formula.

    B = (−1.28 + 0.225·T − 0.0004059·T²) / (1 + Rw^1.23·(0.045·T − 0.27)).

    temperature : the formation's temperature, °C.
    rw : the water's resistivity at formation temperature, ohm·m.

    Returns B, in (S/m)/(meq/cm³).

    >>> juhasz_b(temperature=80, rw=0.05).round(4)
    np.float64(13.0328)
    """
    t = floats(temperature)
    return (-1.28 + 0.225 * t - 0.0004059 * t**2) / (1 + floats(rw) ** 1.23 * (0.045 * t - 0.27))
