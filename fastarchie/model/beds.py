"""What a fit tells a model about its plugs: the rock that they span, and how far one bed may stray from them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..physics.arrays import FloatArray, quiet


@dataclass(frozen=True)
class PlugRange:
    """The least and greatest porosity and Sw that were measured, as fractions. Without steps there is no `sw`."""

    phi: tuple[float, float]
    sw: tuple[float, float] | None = None

    def outside(self, phi: ArrayLike, sw: ArrayLike) -> np.ndarray:
        """Which samples lie beyond the plugs in porosity or in Sw. A missing value does not.

        >>> PlugRange(phi=(0.1, 0.3), sw=(0.2, 1.0)).outside([0.2, 0.05, 0.2], [0.5, 0.5, 0.1])
        array([False,  True,  True])
        """
        beyond = np.less(phi, self.phi[0]) | np.greater(phi, self.phi[1])
        if self.sw is not None:
            beyond = beyond | np.less(sw, self.sw[0]) | np.greater(np.minimum(sw, 1), self.sw[1])
        return beyond


@dataclass(frozen=True)
class BedScatter:
    """How far one bed's Sw may lie from Archie's: the error of the fit, and the scatter of plugs about it.

    With x = −ln φ, u = max(−ln Sw, 0) and z = (1, x, u), a bed's ln Rt has the variance zᵀ·V·z, and the band is
    ln Sw ± t·√(zᵀ·V·z)/n.
    """

    variance: tuple[float, float, float, float, float, float]
    """The upper triangle of V, row by row."""
    n: float
    degrees: int
    """The degrees of freedom of Student's t."""

    @quiet
    def half_width(self, sw: ArrayLike, phi: ArrayLike, level: float = 0.8) -> FloatArray:
        """Half the width in ln Sw of the band that holds a share `level` of beds. `sw` is unclipped."""
        from scipy.special import stdtrit

        v00, v01, v02, v11, v12, v22 = self.variance
        x = -np.log(phi)
        u = np.maximum(-np.log(sw), 0)
        variance = v00 + x * (2 * v01 + v11 * x) + u * (2 * v02 + 2 * v12 * x + v22 * u)
        return np.sqrt(np.maximum(variance, 0)) * float(stdtrit(self.degrees, (1 + level) / 2) / self.n)

    @quiet
    def band(self, sw: ArrayLike, phi: ArrayLike, level: float = 0.8) -> tuple[FloatArray, FloatArray]:
        """The low and high Sw of one bed, held to at most 1, from its unclipped Sw and its porosity (fractions).

        Rock without pores has its own Sw at both ends. NaN stays NaN.

        >>> low, high = BedScatter((0.01, 0, 0, 0, 0, 0.02), n=2.0, degrees=11).band(0.3, 0.2)
        >>> print(f"{low:.3f} {high:.3f}")
        0.262 0.343
        """
        factor = np.exp(np.where(np.less_equal(phi, 0), 0, self.half_width(sw, phi, level)))
        return np.minimum(np.divide(sw, factor), 1), np.minimum(np.multiply(sw, factor), 1)

    def __post_init__(self) -> None:
        if len(self.variance) != 6 or not all(map(math.isfinite, self.variance)) or self.n <= 0 or self.degrees < 1:
            raise ValueError("the scatter of beds needs 6 variances, n above zero and a degree of freedom")
