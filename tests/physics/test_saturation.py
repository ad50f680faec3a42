import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

from fastarchie import InputError, physics

CLAY = {
    "simandoux": {"vsh": 0.25, "rsh": 2},
    "modified_simandoux": {"vsh": 0.25, "rsh": 2},
    "indonesia": {"vsh": 0.25, "rsh": 2},
    "waxman_smits": {"qv": 0.3, "b": 13.0328},
    "dual_water": {"swb": 0.15, "rwb": 0.03},
}
RANGES = {"vsh": (0, 0.95), "rsh": (0.5, 20), "qv": (0, 2), "b": (1, 20), "swb": (0, 0.6), "rwb": (0.02, 0.5)}
each_equation = pytest.mark.parametrize("name", CLAY)


def conductivity(name, sw, phi, rw, a, m, n, vsh=0, rsh=1, qv=0, b=0, swb=0, rwb=1):
    clean = phi**m * sw**n / (a * rw)
    return {
        "simandoux": clean + vsh * sw / rsh,
        "modified_simandoux": clean / (1 - vsh) + vsh * sw / rsh,
        "indonesia": (vsh ** (1 - vsh / 2) / np.sqrt(rsh) + np.sqrt(phi**m / (a * rw))) ** 2 * sw**n,
        "waxman_smits": phi**m * sw**n * (1 / rw + b * qv / sw) / a,
        "dual_water": phi**m * sw**n * (1 / rw + swb / sw * (1 / rwb - 1 / rw)) / a,
    }[name]


def draw(size=20_001, **ranges):
    rng = np.random.default_rng(5)
    ranges = {"phi": (0.02, 0.4), "rw": (0.01, 1), "a": (0.6, 1.5), "m": (1.4, 2.8)} | ranges
    return {name: rng.uniform(*limits, size) for name, limits in ranges.items()}


@pytest.mark.parametrize(
    ("name", "square", "other"),
    [
        ("water_saturation", 0.353553, 0.352024),
        ("simandoux", 0.283957, 0.289553),
        ("modified_simandoux", 0.253148, 0.261519),
        ("indonesia", 0.286269, 0.300392),
        ("waxman_smits", 0.269071, 0.279546),
        ("dual_water", 0.307071, 0.311936),
    ],
)
def test_equations_give_their_check_values(name, square, other):
    sw = getattr(physics, name)(10, 0.2, 0.05, m=[2, 1.8], n=[2, 2.3], **CLAY.get(name, {}))
    assert_allclose(sw, [square, other], atol=6e-7, rtol=0)


@each_equation
def test_sw_put_back_into_its_equation_gives_rt(name):
    rock = draw(log_rt=(-1, 3), n=(1.5, 8), **{key: RANGES[key] for key in CLAY[name]})
    rt = 10 ** rock.pop("log_rt")
    sw = getattr(physics, name)(rt, **rock, clip=False)
    assert_allclose(conductivity(name, sw, **rock) * rt, 1, rtol=1e-9)
    assert_array_equal(getattr(physics, name)(rt, **rock), np.minimum(sw, 1))


@each_equation
@pytest.mark.parametrize("n", [1, 1.1, 2, 25])
def test_a_known_sw_is_recovered_at_any_n(name, n):
    sw, rock = np.linspace(0.2, 1, 41), {"phi": 0.2, "rw": 0.05, "a": 0.8, "m": 1.9, "n": n, **CLAY[name]}
    assert_allclose(getattr(physics, name)(1 / conductivity(name, sw, **rock), **rock), sw, rtol=1e-10)


@each_equation
def test_every_equation_is_archie_without_clay(name):
    rock = draw(rt=(0.5, 500), n=(1.2, 4))
    archie = (rock["a"] * rock["rw"] / rock["phi"] ** rock["m"] / rock["rt"]) ** (1 / rock["n"])
    no_clay = CLAY[name] | {next(iter(CLAY[name])): 0}
    assert_allclose(getattr(physics, name)(**rock, **no_clay, clip=False), archie, rtol=1e-12)


@each_equation
def test_bad_samples_follow_the_rules_of_archie(name):
    rt, phi = [np.nan, 0, -1, 10, 10, 10, 10], [0.2, 0.2, 0.2, np.nan, 1.1, 0, -0.1]
    assert_array_equal(getattr(physics, name)(rt, phi, 0.05, **CLAY[name]), [np.nan] * 5 + [1, 1])


@pytest.mark.parametrize(("name", "key"), [(name, key) for name in CLAY for key in CLAY[name]])
def test_an_impossible_clay_value_is_nan_in_a_curve_and_refused_as_a_constant(name, key):
    solve, clay = getattr(physics, name), CLAY[name]
    sw = solve(10, 0.2, 0.05, **clay | {key: [clay[key], -0.1, np.nan]})
    assert_array_equal(sw, [solve(10, 0.2, 0.05, **clay), np.nan, np.nan])
    with pytest.raises(InputError, match=f"^{key} is -0.1"):
        solve(10, 0.2, 0.05, **clay | {key: -0.1})


def test_shale_volume_in_percent_is_refused():
    with pytest.raises(InputError, match=r"vsh .* percent"):
        physics.simandoux(10, 0.2, 0.05, vsh=[25, 40], rsh=2)


def test_modified_simandoux_has_no_answer_in_pure_shale():
    assert np.isnan(physics.modified_simandoux(10, 0.2, 0.05, vsh=1, rsh=2))


def curved(sw, n1, n2, c):
    return sw**-n1 * (1 + c) / (1 + c * sw**-n2)


def test_fleury_ri_is_one_when_wet_and_archie_without_curvature():
    sw = np.linspace(0.05, 1, 20)
    assert_allclose(physics.fleury_ri(sw, n1=2.4, n2=1.5, c=0.05), curved(sw, 2.4, 1.5, 0.05))
    assert_allclose(physics.fleury_ri(1, n1=2.4, n2=1.5, c=[0, 0.05, 3]), 1)
    assert_allclose(physics.fleury_ri(sw, n1=2.4, n2=1.5, c=0), sw**-2.4)
    assert_allclose(physics.fleury_saturation(1.25 * sw**-2.4, 0.2, 0.05, n1=2.4, n2=1.5, c=0), sw)


def test_fleury_saturation_inverts_the_curve():
    rock = draw(sw=(0.02, 1), n1=(1.8, 4), n2=(0.2, 1.7), c=(0, 1))
    sw = rock.pop("sw")
    rt = rock["a"] * rock["rw"] / rock["phi"] ** rock["m"] * curved(sw, rock["n1"], rock["n2"], rock["c"])
    assert_allclose(physics.fleury_saturation(rt, **rock), sw, rtol=1e-10)


def test_a_curve_that_turns_is_inverted_on_its_wet_branch_and_no_further():
    shape = {"n1": 2.0, "n2": 3.0, "c": 0.01}
    turn = (0.01 * (3 - 2) / 2) ** (1 / 3)
    peak = curved(turn, **shape)
    reached = np.linspace(1.01, 0.9999 * peak, 30)
    expected = [brentq(lambda sw, ri=ri: curved(sw, **shape) - ri, turn, 1) for ri in reached]
    assert_allclose(physics.fleury_saturation(1.25 * reached, 0.2, 0.05, **shape), expected, rtol=1e-8)
    assert np.isnan(physics.fleury_saturation(1.25 * peak * np.array([1.0001, 2, 1e6]), 0.2, 0.05, **shape)).all()


def test_an_ri_above_the_plateau_of_a_flattening_curve_is_nan():
    plateau = 1.05 / 0.05
    sw = physics.fleury_saturation(1.25 * plateau * np.array([0.99, 1.01]), 0.2, 0.05, n1=2, n2=2, c=0.05)
    assert_allclose(sw, [np.sqrt(0.05 / 0.99 - 0.05), np.nan])
