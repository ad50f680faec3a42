import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from fastarchie.kernels.formulas import formula, read, total, where, write
from fastarchie.kernels.lanes import WIDTH
from fastarchie.kernels.regression import UPPER, invert, vectors, write_vectors


def test_one_formula_serves_vectors_and_numbers():
    @formula
    def inverses(matrices, out, first):
        write_vectors(out, 0, invert(vectors(matrices, 0, 6)))
        return invert(tuple(matrices[k, first] for k in range(6)))

    halves = np.random.default_rng(0).normal(size=(WIDTH, 3, 5))
    matrices = halves @ halves.swapaxes(1, 2)
    matrices[1] = 1
    rows, columns = np.array(UPPER).T
    out = np.empty((6, WIDTH))
    first = numba.njit(lambda given, out: inverses(given, out, 0))(matrices[:, rows, columns].T.copy(), out)
    expected = np.linalg.inv(np.delete(matrices, 1, axis=0))[:, rows, columns]
    assert_allclose(np.delete(out.T, 1, axis=0), expected, rtol=1e-9)
    assert_allclose(first, expected[0], rtol=1e-9)
    assert np.isnan(out[:, 1]).all()


def test_primitives_agree_with_numpy():
    @numba.njit
    def run(values, out):
        x = read(values, 0)
        write(out, 0, where(x > 0.0, x, 0.5))
        return total(x)

    values, out = np.random.default_rng(0).normal(size=WIDTH), np.empty(WIDTH)
    assert run(values, out) == pytest.approx(values.sum())
    assert_allclose(out, np.where(values > 0, values, 0.5))


def test_a_formula_that_branches_is_refused():
    @formula
    def branching(x):
        return x if x > 0.0 else -x

    with pytest.raises((TypeError, numba.TypingError), match="cannot branch"):
        numba.njit(lambda x: branching(x))(1.0)
