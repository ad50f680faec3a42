"""The porosity exponent m and the formation factor F. Porosity is a fraction.

The relations for m are as published, and several run away at low porosity. A model holds them within bounds.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, suggestion
from ..kernels import cementation as kernels
from .arrays import FloatArray, elementwise, floats, quiet

_PRESETS = {"archie": (1.0, 2.0), "winsauer": (0.62, 2.15), "fleury": (0.721, 2.242)}


def exponential(phi: ArrayLike, *, p: ArrayLike, q: ArrayLike) -> FloatArray:
    """m = exp(p·φ) + q.

    phi : porosity, as a fraction.
    p, q : the coefficients, no unit.

    Returns m, which has no unit.

    >>> exponential(0.2, p=2.25, q=0.6).round(4)
    np.float64(2.1683)
    """
    return elementwise(kernels.exponential, [floats(phi), floats(p), floats(q)])


def hyperbolic(phi: ArrayLike, *, p: ArrayLike, q: ArrayLike, r: ArrayLike) -> FloatArray:
    """m = p − q/(φ + r).

    phi : porosity, as a fraction.
    p, q, r : the coefficients, no unit.

    Returns m, which has no unit.

    >>> hyperbolic(0.19, p=2.48, q=0.048, r=0.01).round(4)
    np.float64(2.24)
    """
    return elementwise(kernels.hyperbolic, [floats(phi), floats(p), floats(q), floats(r)])


@quiet
def power(curve: ArrayLike, *, factor: ArrayLike, exponent: ArrayLike) -> FloatArray:
    """factor·x^exponent for any curve x. NaN where that is not a finite number.

    curve : x, in the unit for which the coefficients were found.
    factor : the result where x is 1.
    exponent : the power of x, no unit.

    Returns the values, in the unit of `factor`.

    >>> power(100, factor=1.865, exponent=-0.0083).round(4)
    np.float64(1.7951)
    """
    value = floats(factor) * floats(curve) ** floats(exponent)
    return np.where(np.isfinite(value), value, np.nan)[()]


@quiet
def linear(curve: ArrayLike, *, slope: ArrayLike, intercept: ArrayLike) -> FloatArray:
    """slope·x + intercept for any curve x.

    curve : x, in the unit for which the coefficients were found.
    slope : the change in the result for each unit of x.
    intercept : the result where x is 0.

    Returns the values, in the unit of `intercept`.

    >>> linear(0.2, slope=0.95, intercept=0.002).round(4)
    np.float64(0.192)
    """
    return floats(slope) * floats(curve) + floats(intercept)


def shell(phi: ArrayLike) -> FloatArray:
    """Shell's relation, m = 1.87 + 0.019/φ.

    phi : porosity, as a fraction.

    Returns m, which has no unit.

    >>> shell(0.1).round(4)
    np.float64(2.06)
    """
    return hyperbolic(phi, p=1.87, q=-0.019, r=0.0)


def borai(phi: ArrayLike) -> FloatArray:
    """Borai's relation, m = 2.2 − 0.035/(φ + 0.042).

    phi : porosity, as a fraction.

    Returns m, which has no unit.

    >>> borai(0.098).round(4)
    np.float64(1.95)
    """
    return hyperbolic(phi, p=2.2, q=0.035, r=0.042)


def lucia(vug_share: ArrayLike) -> FloatArray:
    """Lucia's relation, m = 2.14·(the vugs' share of porosity) + 1.76.

    vug_share : the porosity of separate vugs over total porosity, as a fraction.

    Returns m, which has no unit.

    >>> lucia(0.5).round(4)
    np.float64(2.83)
    """
    return linear(vug_share, slope=2.14, intercept=1.76)


def ragland(moldic_share: ArrayLike) -> FloatArray:
    """Ragland's relation, m = exp(the molds' share of porosity) + 0.7.

    moldic_share : moldic porosity over total porosity, as a fraction.

    Returns m, which has no unit.

    >>> ragland(0.5).round(4)
    np.float64(2.3487)
    """
    return exponential(moldic_share, p=1.0, q=0.7)


def zagros(phi: ArrayLike, *, rock_class: int) -> FloatArray:
    """m for the six carbonate classes of Hassani-giv and Rahimi (2008).

    Classes 1 and 3: exp(2.25·φ) + 0.6. Classes 2 and 5: 2.48 − 0.048/(φ + 0.01).
    Class 4: 2.52 − 0.045/(φ + 0.001). Class 6: Borai's relation.

    phi : porosity, as a fraction.
    rock_class : 1 to 6.

    Returns m, which has no unit.

    >>> zagros(0.02, rock_class=4).round(2)
    np.float64(0.38)
    """
    if rock_class in (1, 3):
        return exponential(phi, p=2.25, q=0.6)
    if rock_class in (2, 5):
        return hyperbolic(phi, p=2.48, q=0.048, r=0.01)
    if rock_class == 4:
        return hyperbolic(phi, p=2.52, q=0.045, r=0.001)
    if rock_class == 6:
        return borai(phi)
    raise InputError(f"rock_class is {rock_class!r}, but the classes are 1 to 6.")


@quiet
def formation_factor(phi: ArrayLike, preset: str = "archie") -> FloatArray:
    """F by a preset: `archie` φ^−2, `winsauer` 0.62·φ^−2.15 or `fleury` 0.721·φ^−2.242.

    phi : porosity, as a fraction.
    preset : the name of one of the three.

    Returns F = Ro/Rw, which has no unit.

    >>> formation_factor(0.2, "winsauer").round(2)
    np.float64(19.73)
    """
    if preset not in _PRESETS:
        raise InputError(f'There is no preset "{preset}". {suggestion(preset, _PRESETS)}')
    a, m = _PRESETS[preset]
    return a * floats(phi) ** -m


@quiet
def porosity_exponent(f: ArrayLike, phi: ArrayLike) -> FloatArray:
    """A plug's own m = −ln F / ln φ, taking a = 1.

    f : the formation factor Ro/Rw, no unit.
    phi : porosity, as a fraction.

    Returns m, which has no unit.

    >>> porosity_exponent(25, 0.2).round(4)
    np.float64(2.0)
    """
    return -np.log(floats(f)) / np.log(floats(phi))


@quiet
def tortuosity(f: ArrayLike, phi: ArrayLike) -> FloatArray:
    """The electrical tortuosity, τ = √(F·φ).

    f : the formation factor Ro/Rw, no unit.
    phi : porosity, as a fraction.

    Returns τ, which has no unit.

    >>> tortuosity(20, 0.2).round(4)
    np.float64(2.0)
    """
    return np.sqrt(floats(f) * floats(phi))


@quiet
def current_zone_indicator(f: ArrayLike, phi: ArrayLike) -> FloatArray:
    """The current zone indicator, CZI = √(φ/F) / (φ/(1 − φ)).

    f : the formation factor Ro/Rw, no unit.
    phi : porosity, as a fraction.

    Returns CZI, which has no unit.

    >>> current_zone_indicator(20, 0.2).round(6)
    np.float64(0.4)
    """
    phi = floats(phi)
    return np.sqrt(phi / floats(f)) * (1 - phi) / phi
