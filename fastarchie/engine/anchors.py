"""Sw for hundreds of draws from solving a few dozen.

ln Sw is smooth in the parameters, so a polynomial through some *anchor* draws gives it for the rest. There are twice
as many anchors as terms: the most extreme draws, and some from all between. So a sample that the polynomial does not
suit shows it at the anchors, and is then solved for every draw.
"""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ..io.arrow import pooled
from ..kernels import draws as kernels
from ..kernels.lanes import WIDTH
from ..model.uncertainty import Change, features
from ..physics.arrays import FloatArray
from .batch import Rows

_MOST_TERMS = 56
_TOLERANCE = 1.5e-4
"""How far the polynomial may miss Sw at an anchor. Standing in for all draws costs ten times that."""


def _basis(inputs: FloatArray, degree: int) -> FloatArray:
    """Orthonormal polynomials of some inputs [input, draw], as [draw, term]."""
    powers = (itertools.combinations_with_replacement(inputs, power) for power in range(1, degree + 1))
    columns = [np.ones(inputs.shape[1]), *(np.prod(factors, axis=0) for factors in itertools.chain(*powers))]
    basis, sizes, _ = np.linalg.svd(np.column_stack(columns), full_matrices=False)
    return basis[:, sizes > 1e-9 * sizes[0]]


def _most_telling(basis: FloatArray, count: int) -> Rows:
    """The draws that pin a polynomial down best, each chosen where those before it leave most doubt."""
    doubt = basis * 1e3
    chosen: list[int] = []
    for _ in range(count):
        variance = np.einsum("ij,ij->i", doubt, doubt)
        variance[chosen] = -1
        chosen.append(best := int(variance.argmax()))
        length = variance[best] or 1.0
        shrink = (1 - 1 / math.sqrt(1 + length)) / length
        doubt = doubt - shrink * np.outer(np.einsum("ij,j->i", doubt, doubt[best]), doubt[best])
    return np.array(chosen)


def _padded(rows: FloatArray) -> NDArray[np.float32]:
    """Rows of whole vectors."""
    return np.pad(rows, ((0, 0), (0, -rows.shape[1] % WIDTH))).astype(np.float32, "C")


class Anchors:
    """The draws to solve, and how the others follow from them."""

    def __init__(self, basis: FloatArray) -> None:
        self.count, terms = basis.shape
        spaced = np.linspace(0, self.count - 1, terms // 2 + 8).astype(np.intp)
        self.chosen = np.union1d(_most_telling(basis, 3 * terms // 2), spaced)
        self._fit = _padded(np.linalg.pinv(basis[self.chosen]).T)
        self._basis = _padded(basis.T)

    @classmethod
    def of(cls, changes: Mapping[str, Change], count: int) -> "Anchors | None":
        """The anchors of some draws, unless they would spare little."""
        inputs = features(changes) if changes else np.zeros((1, count))
        inputs = inputs[inputs.any(axis=1)]
        for degree in (3, 2):
            terms = math.comb(len(inputs) + degree, degree)
            if terms <= _MOST_TERMS and 4 * (terms + 4) <= count:
                return cls(_basis(inputs, degree))
        return None

    def fill_in(self, solved: FloatArray) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        """Sw [sample, draw], clipped at 1, from the unclipped Sw at the anchors, and the samples that it suits."""
        exact = solved.astype(np.float32, "C")
        terms = np.empty((len(exact), self._fit.shape[1]), np.float32)
        sw = pooled((len(exact), self.count), np.float32)
        holds = np.empty(len(exact), np.bool_)
        kernels.fit_terms(exact, self._fit, np.empty(self.chosen.size, np.float32), terms)
        kernels.interpolate(terms, self._basis, sw)
        kernels.check_and_clip(exact, self.chosen, _TOLERANCE, sw, holds)
        return sw, holds
