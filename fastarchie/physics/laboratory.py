"""From a core laboratory's readings to rock properties, after Fleury et al. (2004)."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import FloatArray, floats

_ROCK_TYPE_LIMITS = (0.1, 1, 5, 25, 100, 500)


def plug_resistivity(resistance: ArrayLike, *, length: ArrayLike, diameter: ArrayLike) -> FloatArray:
    """Resistivity = resistance × area / length, for a cylinder.

    resistance : between the plug's ends, ohm.
    length, diameter : the plug's, m.

    Returns the resistivity, in ohm·m.

    >>> plug_resistivity(100, length=0.05, diameter=0.038).round(4)
    np.float64(2.2682)
    """
    return floats(resistance) * np.pi * floats(diameter) ** 2 / 4 / floats(length)


def stressed_porosity(pore_volume: ArrayLike, *, expelled: ArrayLike, bulk_volume: ArrayLike) -> FloatArray:
    """Porosity under stress, (Vp − ΔV)/Vt.

    pore_volume : Vp before loading, in any unit of volume.
    expelled : ΔV, the brine that the load pressed out, in the same unit.
    bulk_volume : Vt before loading, in the same unit.

    Returns porosity, as a fraction.

    >>> stressed_porosity(10, expelled=0.5, bulk_volume=50)
    np.float64(0.19)
    """
    return (floats(pore_volume) - floats(expelled)) / floats(bulk_volume)


def rock_type(permeability: ArrayLike) -> FloatArray:
    """Rock type from permeability in mD: 7 below 0.1, 6 below 1, 5 below 5, 4 below 25, 3 below 100,
    2 below 500, else 1. NaN where permeability is missing or negative.

    permeability : mD.

    Returns the types, as floats.

    >>> rock_type([0.05, 1, 600])
    array([7., 5., 1.])
    """
    k = floats(permeability)
    return np.where(k >= 0, 7.0 - np.searchsorted(_ROCK_TYPE_LIMITS, k, side="right"), np.nan)[()]
