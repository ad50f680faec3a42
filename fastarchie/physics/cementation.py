"""The porosity exponent m and the formation factor F. Porosity is a fraction.

The relations for m are as published, and several run away at low porosity. A model holds them within bounds.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, suggestion
from ..kernels import cementation as kernels
from .arrays import FloatArray, elementwise, floats, quiet

_ZAGROS = {1: (2.25, 0.6), 2: (2.48, 0.048, 0.01), 4: (2.52, 0.045, 0.001), 6: (2.2, 0.035, 0.042)}
_ZAGROS |= {3: _ZAGROS[1], 5: _ZAGROS[2]}
_PRESETS = {"archie": (1.0, 2.0), "winsauer": (0.62, 2.15), "fleury": (0.721, 2.242)}


def exponential(phi: ArrayLike, *, p: ArrayLike, q: ArrayLike) -> FloatArray:
    """m = exp(p·φ) + q."""
    return elementwise(kernels.exponential, [floats(phi), floats(p), floats(q)])


def hyperbolic(phi: ArrayLike, *, p: ArrayLike, q: ArrayLike, r: ArrayLike) -> FloatArray:
    """m = p − q/(φ + r)."""
    return elementwise(kernels.hyperbolic, [floats(phi), floats(p), floats(q), floats(r)])


@quiet
def power(curve: ArrayLike, *, factor: ArrayLike, exponent: ArrayLike) -> FloatArray:
    """factor·x^exponent for any curve x. NaN where that is not a finite number.

    >>> power(100, factor=1.865, exponent=-0.0083).round(4)
    np.float64(1.7951)
    """
    value = floats(factor) * floats(curve) ** floats(exponent)
    return np.where(np.isfinite(value), value, np.nan)[()]


@quiet
def linear(curve: ArrayLike, *, slope: ArrayLike, intercept: ArrayLike) -> FloatArray:
    """slope·x + intercept for any curve x."""
    return floats(slope) * floats(curve) + floats(intercept)


def shell(phi: ArrayLike) -> FloatArray:
    """m = 1.87 + 0.019/φ.

    >>> shell(0.1).round(4)
    np.float64(2.06)
    """
    return hyperbolic(phi, p=1.87, q=-0.019, r=0.0)


def borai(phi: ArrayLike) -> FloatArray:
    """m = 2.2 − 0.035/(φ + 0.042)."""
    return zagros(phi, rock_class=6)


def lucia(vug_share: ArrayLike) -> FloatArray:
    """m = 2.14·(the vugs' share of porosity) + 1.76."""
    return linear(vug_share, slope=2.14, intercept=1.76)


def ragland(moldic_share: ArrayLike) -> FloatArray:
    """m = exp(the molds' share of porosity) + 0.7."""
    return exponential(moldic_share, p=1.0, q=0.7)


def zagros(phi: ArrayLike, *, rock_class: int) -> FloatArray:
    """m for the six carbonate classes of Hassani-giv and Rahimi (2008).

    Classes 1 and 3: exp(2.25·φ) + 0.6. Classes 2 and 5: 2.48 − 0.048/(φ + 0.01).
    Class 4: 2.52 − 0.045/(φ + 0.001). Class 6: Borai's relation.

    >>> zagros(0.02, rock_class=4).round(2)
    np.float64(0.38)
    """
    if rock_class not in _ZAGROS:
        raise InputError(f"rock_class is {rock_class!r}, but the classes are 1 to 6.")
    p, q, *r = _ZAGROS[rock_class]
    return hyperbolic(phi, p=p, q=q, r=r[0]) if r else exponential(phi, p=p, q=q)


@quiet
def formation_factor(phi: ArrayLike, preset: str = "archie") -> FloatArray:
    """F by a preset: `archie` φ^−2, `winsauer` 0.62·φ^−2.15 or `fleury` 0.721·φ^−2.242.

    >>> formation_factor(0.2, "winsauer").round(2)
    np.float64(19.73)
    """
    if preset not in _PRESETS:
        raise InputError(f'There is no preset "{preset}". {suggestion(preset, _PRESETS)}')
    a, m = _PRESETS[preset]
    return a * floats(phi) ** -m


@quiet
def porosity_exponent(f: ArrayLike, phi: ArrayLike) -> FloatArray:
    """A plug's own m = −ln F / ln φ, taking a = 1."""
    return -np.log(floats(f)) / np.log(floats(phi))


@quiet
def tortuosity(f: ArrayLike, phi: ArrayLike) -> FloatArray:
    """τ = √(F·φ)."""
    return np.sqrt(floats(f) * floats(phi))


@quiet
def current_zone_indicator(f: ArrayLike, phi: ArrayLike) -> FloatArray:
    """CZI = √(φ/F) / (φ/(1 − φ)).

    >>> current_zone_indicator(20, 0.2).round(6)
    np.float64(0.4)
    """
    phi = floats(phi)
    return np.sqrt(phi / floats(f)) * (1 - phi) / phi
