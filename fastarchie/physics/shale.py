"""Shale volume, as a fraction held between 0 and 1."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .arrays import FloatArray, floats, quiet


def _require_order(low: FloatArray, high: FloatArray, low_name: str, high_name: str) -> None:
    if low.ndim == high.ndim == 0 and not low < high:
        raise InputError(f"{low_name} ({low:g}) must be below {high_name} ({high:g}).")


@quiet
def vsh_linear(gr: ArrayLike, *, clean: ArrayLike, shale: ArrayLike) -> FloatArray:
    """The gamma-ray index I = (GR − GRclean)/(GRshale − GRclean).

    gr : gamma ray, API.
    clean, shale : the gamma ray of clean rock and of shale, API.

    Returns Vsh, as a fraction from 0 to 1.

    >>> vsh_linear(70, clean=20, shale=120)
    np.float64(0.5)
    """
    clean, shale = floats(clean), floats(shale)
    _require_order(clean, shale, "The clean gamma ray", "the shale's")
    return np.clip((floats(gr) - clean) / np.where(shale > clean, shale - clean, np.nan), 0, 1)


def vsh_larionov_older(gr: ArrayLike, *, clean: ArrayLike, shale: ArrayLike) -> FloatArray:
    """Vsh = 0.33·(2^(2I) − 1), for consolidated rock.

    gr : gamma ray, API.
    clean, shale : the gamma ray of clean rock and of shale, API.

    Returns Vsh, as a fraction from 0 to 1.

    >>> vsh_larionov_older(70, clean=20, shale=120).round(4)
    np.float64(0.33)
    """
    return 0.33 * (np.exp2(2 * vsh_linear(gr, clean=clean, shale=shale)) - 1)


def vsh_larionov_younger(gr: ArrayLike, *, clean: ArrayLike, shale: ArrayLike) -> FloatArray:
    """Vsh = 0.083·(2^(3.7I) − 1), for Tertiary rock.

    gr : gamma ray, API.
    clean, shale : the gamma ray of clean rock and of shale, API.

    Returns Vsh, as a fraction from 0 to 1.

    >>> vsh_larionov_younger(70, clean=20, shale=120).round(4)
    np.float64(0.2162)
    """
    return 0.083 * (np.exp2(3.7 * vsh_linear(gr, clean=clean, shale=shale)) - 1)


@quiet
def vsh_resistivity(rt: ArrayLike, *, clay: ArrayLike, maximum: ArrayLike) -> FloatArray:
    """Vsh = [r·(Rmax − Rt)/(Rmax − Rclay)]^k, where r = Rclay/Rt, and k = 1 for r ≥ 0.5 and 0.5/(1 − r) below.

    rt : the formation's resistivity, ohm·m.
    clay : the shale's resistivity, ohm·m.
    maximum : the greatest resistivity of clean rock that bears hydrocarbon, ohm·m.

    Returns Vsh, as a fraction from 0 to 1.

    >>> vsh_resistivity([2, 4, 100], clay=2, maximum=100).round(4)
    array([1.    , 0.4898, 0.    ])
    """
    rt, clay, maximum = floats(rt), floats(clay), floats(maximum)
    _require_order(clay, maximum, "The clay's resistivity", "the maximum")
    r = np.where((rt > 0) & (clay > 0) & (maximum > clay), clay / rt, np.nan)
    return np.clip(r * (maximum - rt) / (maximum - clay), 0, 1) ** (0.5 / (1 - np.minimum(r, 0.5)))
