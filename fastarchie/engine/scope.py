"""Errors with `scope = "well"`, which each well has for itself.

A well's totals have the same spread whether its errors are shared or not. Only which of them falls in which draw
differs, and that is what makes wells average out. So the totals are worked out once, as if all errors were shared,
and then dealt out again: the draws in which the well's own errors and the shared ones favour it most get the largest.
"""

import hashlib
import zlib
from collections.abc import Collection, Mapping

import numpy as np

from ..model.uncertainty import Change, features
from ..physics.arrays import FloatArray
from .batch import Rows


class Scope:
    """The errors of some settings. `solved_as` is, for each draw, the one that was solved in its place."""

    def __init__(self, changes: Mapping[str, Change], own: Collection[str], solved_as: Rows, seed: int) -> None:
        self._errors, self._seed = features(changes), seed
        self._own = {row: zlib.crc32(name.encode()) for row, name in enumerate(changes) if name in own}
        solved = self._errors[:, solved_as]
        self._fit = np.linalg.pinv(solved - solved.mean(axis=1, keepdims=True), rcond=1e-6)

    def errors_of(self, well: str) -> FloatArray:
        """A well's errors as [error, draw]. Its own come from its name, so that no other well changes them."""
        errors, key = self._errors.copy(), int.from_bytes(hashlib.sha256(well.encode(errors="replace")).digest()[:8])
        for row, name in self._own.items():
            np.random.default_rng([self._seed, name, key]).shuffle(errors[row])
        return errors

    def dealt(self, hcpt: FloatArray, errors: FloatArray) -> Rows:
        """For each draw of a well with these errors, the draw whose totals it takes."""
        effects = np.einsum("j,jk->k", hcpt - hcpt.mean(dtype=np.float64), self._fit)
        order = np.empty(hcpt.size, np.intp)
        order[np.einsum("k,kj->j", effects, errors).argsort()] = hcpt.argsort()
        return order
