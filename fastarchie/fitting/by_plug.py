"""Core measurements gathered by plug: sums over each plug's rows, and its own porosity and formation factor."""

import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, counted, listing
from ..physics.arrays import FloatArray

FULL = 0.995
"""The least Sw at which a plug counts as full of brine."""


class ByPlug:
    """Row i is a measurement of the plug `names[codes[i]]`. φ and Sw are fractions, and Rt and Rw are in ohm·m."""

    def __init__(
        self, names: list[str], codes: NDArray[np.intp], phi: FloatArray, sw: FloatArray, rt: FloatArray, rw: FloatArray
    ) -> None:
        self.names = names
        self.codes = codes
        self._phi = phi
        self._sw = sw
        self._rt = rt
        self._rw = rw

    def sum(self, values: ArrayLike) -> FloatArray:
        """The sum of each plug's rows."""
        sums = np.bincount(self.codes, np.broadcast_to(values, self.codes.shape), len(self.names))
        return np.asarray(sums, float)

    def mean(self, values: FloatArray, chosen: NDArray[np.bool_] | bool = True) -> FloatArray:
        """The mean of each plug's chosen rows, or NaN if it has none."""
        with np.errstate(invalid="ignore"):
            return self.sum(np.where(chosen, values, 0)) / self.sum(chosen)

    @functools.cached_property
    def full(self) -> NDArray[np.bool_]:
        """Each plug's row at Sw = 1, or its rows if it was measured there more than once."""
        distance = np.where(self._sw >= FULL, np.abs(self._sw - 1), np.inf)
        nearest = np.full(len(self.names), 1.0)
        np.minimum.at(nearest, self.codes, distance)
        return distance <= nearest[self.codes]

    @functools.cached_property
    def stepped(self) -> int:
        """How many plugs have saturation steps, and so say anything of n."""
        return int(np.count_nonzero(self.sum(self._sw < FULL)))

    @property
    def has_steps(self) -> bool:
        """Whether any plug has saturation steps."""
        return self.stepped > 0

    @functools.cached_property
    def f(self) -> FloatArray:
        """Each plug's formation factor."""
        return np.exp(self.mean(np.log(self._rt / self._rw), self.full))

    @functools.cached_property
    def phi(self) -> FloatArray:
        """Each plug's porosity, where it was full if it ever was."""
        return np.exp(self.mean(np.log(self._phi), self.full | np.isnan(self.f)[self.codes]))

    @property
    def ri(self) -> FloatArray:
        """Each row's resistivity index."""
        return self._rt / self._rw / self.f[self.codes]

    def rows(self) -> list[NDArray[np.intp]]:
        """Each plug's rows, in the order in which they stand."""
        order = np.argsort(self.codes, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.codes))[:-1])

    def require_f(self, user: str) -> None:
        """Refuse plugs without a formation factor, in the name of the `user` that needs one."""
        if lacking := [name for name, f in zip(self.names, self.f, strict=True) if np.isnan(f)]:
            raise InputError(
                f"{user} needs a row at Sw = 1 for every plug, and {counted(len(lacking), 'plug')} "
                f"({listing(lacking, 5)}) had none. Add their F or Ro, exclude them, or use 3d or cape."
            )
