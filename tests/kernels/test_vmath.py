import numba
import numpy as np
import pytest

from fastarchie.kernels.jit import OPTIONS
from fastarchie.kernels.lanes import WIDTH, load, store, within
from fastarchie.kernels.vmath import exp, log

pytestmark = pytest.mark.parametrize("dtype", [np.float64, np.float32])


@numba.njit(**OPTIONS)
def _both(values, logs, exps):
    for i in range(0, values.size, WIDTH):
        store(logs, i, log(load(values, i)))
        store(exps, i, exp(load(values, i)))


def log_and_exp(values):
    logs, exps = np.empty_like(values), np.empty_like(values)
    _both(values, logs, exps)
    return logs, exps


def any_floats(dtype, count=200_000):
    """Random bit patterns, which cover every exponent and both signs evenly."""
    return np.frombuffer(np.random.default_rng(1).bytes(count * np.dtype(dtype).itemsize), dtype).copy()


def edges(dtype):
    info = np.finfo(dtype)
    sizes = [0, info.smallest_subnormal, info.tiny / 2, info.tiny, 2 * info.tiny, 0.5, 0.5**0.5, 1, 2**0.5, info.max]
    sizes = np.array([*sizes, np.log(info.max), -np.log(info.tiny), -np.log(info.smallest_subnormal)], dtype)
    with np.errstate(over="ignore"):
        sizes = np.concatenate([sizes, np.nextafter(sizes, dtype(np.inf)), np.nextafter(sizes, dtype(0))])
    return np.concatenate([sizes, -sizes, np.array([np.nan], dtype)])


def assert_nearly_exact(found, function, values):
    with np.errstate(all="ignore"):
        exact = function(values.astype(np.longdouble))
        rounded = exact.astype(values.dtype)
    finite = np.isfinite(rounded)
    np.testing.assert_array_equal(found[~finite], rounded[~finite])
    last_place = np.spacing(np.minimum(np.abs(rounded[finite]), np.finfo(values.dtype).max / 1.5))
    # Where a long double is only a double, the reference has a rounding of its own.
    allowed = 2.5 if np.finfo(np.longdouble).nmant > 52 else 3
    assert (np.abs(found[finite] - exact[finite]) / last_place).max() <= allowed


def test_log_agrees_with_numpy_over_all_floats(dtype):
    rng = np.random.default_rng(2)
    subnormal = np.finfo(dtype).tiny * 2.0 ** rng.uniform(-np.finfo(dtype).nmant, 0, 5000)
    near_one = 1 + rng.normal(size=20_000) * 10.0 ** rng.uniform(-16, -0.5, 20_000)
    made = np.concatenate([subnormal, near_one, rng.uniform(0, 4, 50_000)]).astype(dtype)
    values = np.concatenate([edges(dtype), any_floats(dtype), np.abs(any_floats(dtype)), made])
    assert_nearly_exact(log_and_exp(values)[0], np.log, values)


def test_exp_agrees_with_numpy_over_all_floats(dtype):
    rng, reach = np.random.default_rng(3), 1.2 * float(np.log(np.finfo(dtype).max))
    made = np.concatenate([rng.uniform(-reach, reach, 200_000), rng.uniform(-2, 2, 50_000)]).astype(dtype)
    values = np.concatenate([edges(dtype), any_floats(dtype), made])
    assert_nearly_exact(log_and_exp(values)[1], np.exp, values)


def test_special_values_are_exact(dtype):
    logs, exps = log_and_exp(np.array([0.0, -0.0, np.inf, -np.inf, np.nan], dtype))
    np.testing.assert_array_equal(logs, [-np.inf, -np.inf, np.inf, np.nan, np.nan])
    np.testing.assert_array_equal(exps, [1, 1, np.inf, 0, np.nan])
    np.testing.assert_array_equal(log_and_exp(np.array([1, -1], dtype))[0], [0, np.nan])


def test_a_result_does_not_depend_on_its_neighbours(dtype):
    ordinary = np.random.default_rng(4).uniform(0.01, 30, 8 * WIDTH).astype(dtype)
    mixed = ordinary.copy()
    mixed[::4] = np.resize([0, np.inf, -1e30, np.nan], 2 * WIDTH)
    for alone, beside in zip(log_and_exp(ordinary), log_and_exp(mixed), strict=True):
        np.testing.assert_array_equal(alone[mixed == ordinary], beside[mixed == ordinary])


def test_nothing_is_written_past_the_end_of_an_array(dtype):
    for size in range(1, 2 * WIDTH + 2):
        values, room = np.linspace(1, 2, size, dtype=dtype), np.full((2, size + WIDTH), -7, dtype)
        _both(values, room[0, :size], room[1, :size])
        np.testing.assert_allclose(room[:, :size], [np.log(values), np.exp(values)], rtol=1e-6)
        assert (room[:, size:] == -7).all()


@numba.njit(**OPTIONS)
def _is_within(values, low, high):
    return within(load(values, 0), low, high)


def test_within_agrees_with_comparisons(dtype):
    for k, value in enumerate([*edges(dtype), *any_floats(dtype, 2000), -dtype(np.nan)]):
        values = np.ones(WIDTH, dtype)
        values[k % WIDTH] = value
        assert _is_within(values, 0.5, 1.0) == (0.5 <= value <= 1.0)
