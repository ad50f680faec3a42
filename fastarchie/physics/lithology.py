"""Porosity and lithology from density (g/cm³), neutron (fraction) and sonic (µs/ft) logs."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import FloatArray, floats, quiet


@quiet
def _between(reading: ArrayLike, matrix: ArrayLike, fluid: ArrayLike) -> FloatArray:
    return (floats(reading) - floats(matrix)) / (floats(fluid) - floats(matrix))


def density_porosity(rhob: ArrayLike, *, matrix: ArrayLike, fluid: ArrayLike) -> FloatArray:
    """Porosity from the density log: φ = (ρma − ρb)/(ρma − ρf).

    rhob : bulk density, g/cm³.
    matrix, fluid : density of the grains and of the pore fluid, g/cm³.

    Returns porosity, as a fraction and not clipped.

    >>> density_porosity(2.368, matrix=2.71, fluid=1.0).round(6)
    np.float64(0.2)
    """
    return _between(rhob, matrix, fluid)


def neutron_density_porosity(nphi: ArrayLike, rhob: ArrayLike, *, matrix: ArrayLike, fluid: ArrayLike) -> FloatArray:
    """The mean of neutron and density porosity. The neutron log must be scaled for the same matrix.

    nphi : neutron porosity, as a fraction.
    rhob : bulk density, g/cm³.
    matrix, fluid : density of the grains and of the pore fluid, g/cm³.

    Returns porosity, as a fraction and not clipped.

    >>> neutron_density_porosity(0.24, 2.368, matrix=2.71, fluid=1.0).round(4)
    np.float64(0.22)
    """
    return (floats(nphi) + _between(rhob, matrix, fluid)) / 2


def neutron_density_gas_porosity(
    nphi: ArrayLike, rhob: ArrayLike, *, matrix: ArrayLike, fluid: ArrayLike
) -> FloatArray:
    """The root mean square of neutron and density porosity, for gas. A negative one counts as zero.

    nphi : neutron porosity, as a fraction.
    rhob : bulk density, g/cm³.
    matrix, fluid : density of the grains and of the pore fluid, g/cm³.

    Returns porosity, as a fraction.

    >>> neutron_density_gas_porosity(0.1, 2.368, matrix=2.71, fluid=1.0).round(4)
    np.float64(0.1581)
    """
    return np.hypot(np.maximum(floats(nphi), 0), np.maximum(_between(rhob, matrix, fluid), 0)) / np.sqrt(2)


def sonic_porosity(dt: ArrayLike, *, matrix: ArrayLike, fluid: ArrayLike) -> FloatArray:
    """Porosity from the sonic log, by Wyllie: φ = (Δt − Δtma)/(Δtf − Δtma).

    dt : sonic slowness, µs/ft.
    matrix, fluid : slowness of the grains and of the pore fluid, µs/ft.

    Returns porosity, as a fraction and not clipped.

    >>> sonic_porosity(75.88, matrix=47.6, fluid=189).round(4)
    np.float64(0.2)
    """
    return _between(dt, matrix, fluid)


def effective_porosity(total: ArrayLike, vsh: ArrayLike, *, shale: ArrayLike) -> FloatArray:
    """φe = φt − Vsh·φsh, held at zero or above.

    total : total porosity, as a fraction.
    vsh : shale volume, as a fraction.
    shale : the porosity that the same log reads in shale, as a fraction.

    Returns effective porosity, as a fraction.

    >>> effective_porosity(0.25, 0.2, shale=0.1).round(4)
    np.float64(0.23)
    """
    return np.maximum(floats(total) - floats(vsh) * floats(shale), 0)


@quiet
def lithology_m(dt: ArrayLike, rhob: ArrayLike, *, dt_fluid: ArrayLike, rho_fluid: ArrayLike) -> FloatArray:
    """M = 0.01·(Δtf − Δt)/(ρb − ρf).

    dt : sonic slowness, µs/ft.
    rhob : bulk density, g/cm³.
    dt_fluid : the pore fluid's slowness, µs/ft.
    rho_fluid : the pore fluid's density, g/cm³.

    Returns M, on the scale of the M-N plot.

    >>> lithology_m(75.88, 2.368, dt_fluid=189, rho_fluid=1).round(3)
    np.float64(0.827)
    """
    return 0.01 * (floats(dt_fluid) - floats(dt)) / (floats(rhob) - floats(rho_fluid))


@quiet
def lithology_n(nphi: ArrayLike, rhob: ArrayLike, *, rho_fluid: ArrayLike) -> FloatArray:
    """N = (1 − φN)/(ρb − ρf).

    nphi : neutron porosity on a limestone scale, as a fraction.
    rhob : bulk density, g/cm³.
    rho_fluid : the pore fluid's density, g/cm³.

    Returns N, on the scale of the M-N plot.

    >>> lithology_n(0.2, 2.368, rho_fluid=1).round(3)
    np.float64(0.585)
    """
    return (1 - floats(nphi)) / (floats(rhob) - floats(rho_fluid))


@quiet
def apparent_matrix(reading: ArrayLike, phi: ArrayLike, *, fluid: ArrayLike) -> FloatArray:
    """The matrix's apparent density or slowness: (reading − φ·fluid)/(1 − φ).

    reading : bulk density, g/cm³, or sonic slowness, µs/ft.
    phi : porosity, as a fraction.
    fluid : the pore fluid's, in the unit of `reading`.

    Returns the matrix's value, in the unit of `reading`.

    >>> apparent_matrix([2.368, 75.88], 0.2, fluid=[1, 189]).round(2)
    array([ 2.71, 47.6 ])
    """
    return (floats(reading) - floats(phi) * floats(fluid)) / (1 - floats(phi))
