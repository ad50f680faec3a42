"""Porosity and lithology from density (g/cm³), neutron (fraction) and sonic (µs/ft) logs."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import FloatArray, floats, quiet


@quiet
def _between(reading: ArrayLike, matrix: ArrayLike, fluid: ArrayLike) -> FloatArray:
    return (floats(reading) - floats(matrix)) / (floats(fluid) - floats(matrix))


def density_porosity(rhob: ArrayLike, *, matrix: ArrayLike, fluid: ArrayLike) -> FloatArray:
    """φ = (ρma − ρb)/(ρma − ρf).

    >>> density_porosity(2.368, matrix=2.71, fluid=1.0).round(6)
    np.float64(0.2)
    """
    return _between(rhob, matrix, fluid)


def neutron_density_porosity(nphi: ArrayLike, rhob: ArrayLike, *, matrix: ArrayLike, fluid: ArrayLike) -> FloatArray:
    """The mean of neutron and density porosity. The neutron log must be scaled for the same matrix."""
    return (floats(nphi) + _between(rhob, matrix, fluid)) / 2


def neutron_density_gas_porosity(
    nphi: ArrayLike, rhob: ArrayLike, *, matrix: ArrayLike, fluid: ArrayLike
) -> FloatArray:
    """The root mean square of neutron and density porosity, for gas. A negative one counts as zero."""
    return np.hypot(np.maximum(floats(nphi), 0), np.maximum(_between(rhob, matrix, fluid), 0)) / np.sqrt(2)


def sonic_porosity(dt: ArrayLike, *, matrix: ArrayLike, fluid: ArrayLike) -> FloatArray:
    """Wyllie's φ = (Δt − Δtma)/(Δtf − Δtma)."""
    return _between(dt, matrix, fluid)


def effective_porosity(total: ArrayLike, vsh: ArrayLike, *, shale: ArrayLike) -> FloatArray:
    """φe = φt − Vsh·φsh, held at zero or above. `shale` is the porosity that the same log reads in shale."""
    return np.maximum(floats(total) - floats(vsh) * floats(shale), 0)


@quiet
def lithology_m(dt: ArrayLike, rhob: ArrayLike, *, dt_fluid: ArrayLike, rho_fluid: ArrayLike) -> FloatArray:
    """M = 0.01·(Δtf − Δt)/(ρb − ρf).

    >>> lithology_m(75.88, 2.368, dt_fluid=189, rho_fluid=1).round(3)
    np.float64(0.827)
    """
    return 0.01 * (floats(dt_fluid) - floats(dt)) / (floats(rhob) - floats(rho_fluid))


@quiet
def lithology_n(nphi: ArrayLike, rhob: ArrayLike, *, rho_fluid: ArrayLike) -> FloatArray:
    """N = (1 − φN)/(ρb − ρf).

    >>> lithology_n(0.2, 2.368, rho_fluid=1).round(3)
    np.float64(0.585)
    """
    return (1 - floats(nphi)) / (floats(rhob) - floats(rho_fluid))


@quiet
def apparent_matrix(reading: ArrayLike, phi: ArrayLike, *, fluid: ArrayLike) -> FloatArray:
    """The matrix's apparent density or slowness: (reading − φ·fluid)/(1 − φ).

    >>> apparent_matrix([2.368, 75.88], 0.2, fluid=[1, 189]).round(2)
    array([ 2.71, 47.6 ])
    """
    return (floats(reading) - floats(phi) * floats(fluid)) / (1 - floats(phi))
