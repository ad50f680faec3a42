import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastarchie import InputError, water_saturation


def archie(rt, phi, rw, a=1.0, m=2.0, n=2.0):
    return (a * rw / (np.asarray(phi, float) ** m * np.asarray(rt, float))) ** (1 / n)


def logs(size=1001):
    rng = np.random.default_rng(0)
    return 10 ** rng.uniform(-1, 4, size), rng.uniform(0.001, 0.45, size)


@pytest.mark.parametrize(("a", "m", "n"), [(1, 2, 2), (0.62, 2.15, 1.7), (2.9, 1.3, 0.6), (0.8, 3.1, 25)])
def test_sw_is_within_1e_13_of_numpy(a, m, n):
    rt, phi = logs(100_003)
    expected = archie(rt, phi, 0.05, a, m, n)
    assert_allclose(water_saturation(rt, phi, 0.05, a=a, m=m, n=n, clip=False), expected, rtol=1e-13)
    assert_allclose(water_saturation(rt, phi, 0.05, a=a, m=m, n=n), np.minimum(expected, 1), rtol=1e-13)


@pytest.mark.parametrize("name", ["rw", "a", "m", "n"])
def test_any_parameter_may_be_a_curve(name):
    rt, phi = logs()
    given = {"rw": 0.05, "a": 0.9, "m": 1.9, "n": 2.2}
    given[name] = given[name] * np.linspace(0.7, 1.4, rt.size)
    assert_allclose(water_saturation(rt, phi, **given, clip=False), archie(rt, phi, **given), rtol=1e-13)


def test_scalars_give_a_scalar():
    sw = water_saturation(10, 0.2, 0.05)
    assert isinstance(sw, float)
    assert sw == pytest.approx(0.125**0.5, rel=1e-14)


def test_every_length_is_computed_to_its_end():
    for size in range(70):
        rt, phi = logs(size)
        assert_allclose(water_saturation(rt, phi, 0.05, clip=False), archie(rt, phi, 0.05), rtol=1e-13, strict=True)


def test_arguments_broadcast():
    rt, phi = logs(7)
    m = np.array([1.8, 2.0, 2.2])[:, None, None]
    expected = archie(rt[:, None], phi[:5], 0.05, m=m)
    assert_allclose(water_saturation(rt[:, None], phi[:5], 0.05, m=m, clip=False), expected, rtol=1e-13, strict=True)


def test_float32_stays_float32_unless_mixed():
    rt, phi = (x.astype(np.float32) for x in logs())
    sw = water_saturation(rt, phi, 0.05, clip=False)
    assert sw.dtype == np.float32
    assert_allclose(sw, archie(rt, phi, 0.05), rtol=3e-6)
    assert_allclose(water_saturation(rt, phi.astype(float), 0.05, clip=False), archie(rt, phi, 0.05), rtol=1e-13)


FORMS = {
    "integers": lambda x: x.astype(np.int32),
    "unsigned": lambda x: x.astype(np.uint8),
    "list": list,
    "strided": lambda x: np.repeat(x, 3)[::3],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "read-only": lambda x: np.frombuffer(x.tobytes()),
    "unaligned": lambda x: np.frombuffer(b"." + x.tobytes(), offset=1),
    "big-endian": lambda x: x.astype(">f8"),
    "series": lambda x: pd.Series(x, index=x[::-1]),
    "nullable series": lambda x: pd.Series(x, dtype="Float64"),
    "arrow": pa.array,
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_an_array_does_not_matter(form):
    rt, phi = np.arange(1.0, 101), logs(100)[1]
    assert_allclose(water_saturation(FORMS[form](rt), phi, 0.05, clip=False), archie(rt, phi, 0.05), rtol=1e-13)


def test_fortran_order_keeps_samples_paired():
    rt, phi = (x.reshape(7, 11) for x in logs(77))
    assert_allclose(water_saturation(np.asfortranarray(rt), phi, 0.05, clip=False), archie(rt, phi, 0.05), rtol=1e-13)


@pytest.mark.parametrize(
    "rt",
    [np.ma.array([10, 20], mask=[False, True]), pd.Series([10, None], dtype="Float64"), pa.array([10, None])],
    ids=["masked", "pandas", "arrow"],
)
def test_missing_entries_give_nan(rt):
    assert_allclose(water_saturation(rt, 0.2, 0.05), [0.125**0.5, np.nan])


def test_inputs_are_left_as_they_were():
    rt, phi = logs()
    water_saturation(rt, phi, 0.05)
    assert_array_equal([rt, phi], logs())
    assert rt.flags.writeable and phi.flags.writeable


@pytest.mark.parametrize("kind", ["plain", "strided", "float32", "an input", "overlapping an input"])
def test_out_receives_the_result(kind):
    room, phi = np.append(logs()[0], 1.0), logs()[1]
    rt = room[:-1]
    expected = archie(rt, phi, 0.05)
    out = {
        "plain": np.empty(rt.size),
        "strided": np.empty(2 * rt.size)[::2],
        "float32": np.empty(rt.size, np.float32),
        "an input": rt,
        "overlapping an input": room[1:],
    }[kind]
    assert water_saturation(rt, phi, 0.05, clip=False, out=out) is out
    assert_allclose(out, expected, rtol=1e-7 if kind == "float32" else 1e-13)


@pytest.mark.parametrize("out", [np.empty(3), np.empty(2, int), np.frombuffer(bytes(16)), [0.0, 0.0]])
def test_an_unusable_out_is_refused(out):
    with pytest.raises(InputError, match="out must be"):
        water_saturation([10, 20], 0.2, 0.05, out=out)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        *[("rt", value, np.nan) for value in (np.nan, 0, -999.25, np.inf)],
        *[("phi", value, np.nan) for value in (np.nan, 1.01, np.inf, -np.inf)],
        *[("phi", value, 1) for value in (0, -0.02)],
        *[(name, value, np.nan) for name in ("rw", "a", "m", "n") for value in (np.nan, 0, -2, np.inf)],
    ],
)
def test_a_bad_sample_spoils_only_itself(name, value, expected, dtype):
    given = {"rt": 10, "phi": 0.2, "rw": 0.05, "a": 1, "m": 2, "n": 2}
    given[name] = np.full(100, given[name], dtype)
    clean = water_saturation(**given, clip=False)
    given[name][37], clean[37] = value, expected
    assert_array_equal(water_saturation(**given, clip=False), clean)


def test_two_negative_inputs_do_not_cancel():
    assert np.isnan(water_saturation([-10, 10], 0.2, [-0.05, -0.05], a=[1, -1])).all()


@pytest.mark.parametrize("name", ["rw", "a", "m", "n"])
@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf])
def test_a_bad_constant_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"^{name} is .* above zero"):
        water_saturation([10, 20], 0.2, **{"rw": 0.05, name: value})


@pytest.mark.parametrize("phi", [20, [18, 22, 0.5], np.r_[np.full(5000, np.nan), 21.0, 19.0]])
def test_porosity_in_percent_is_refused(phi):
    with pytest.raises(InputError, match="percent"):
        water_saturation(10, phi, 0.05)


@pytest.mark.parametrize(
    ("rt", "rw", "message"),
    [
        ([1, 2], None, "rw is missing"),
        (["deep", "shallow"], 0.05, "rt must be a number"),
        ([1j, 2], 0.05, "rt must be a number"),
        ([1, 2, 3], 0.05, r"rt \(3,\), phi \(2,\)"),
    ],
)
def test_what_is_no_curve_is_refused(rt, rw, message):
    with pytest.raises(InputError, match=message):
        water_saturation(rt, [0.1, 0.2], rw)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("m", [2.05, np.linspace(1.5, 2.5, 4096)], ids=["constant m", "varying m"])
def test_a_samples_bits_do_not_depend_on_its_neighbours(dtype, m):
    random = np.random.default_rng(0)
    rt, phi = np.exp(random.uniform(-1, 5, 4096)).astype(dtype), random.uniform(0.03, 0.35, 4096).astype(dtype)
    clean = water_saturation(rt, phi, 0.04, m=np.asarray(m, dtype), n=2.15)
    rt[::4] = clean[::4] = np.nan
    assert_array_equal(water_saturation(rt, phi, 0.04, m=np.asarray(m, dtype), n=2.15), clean)
