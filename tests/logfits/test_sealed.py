import numpy as np
import pytest

from fastarchie import InputError
from fastarchie.logfits.sealed import NAMES, corrected_sw, other_extreme, regress, regression_doubts, retention
from tests.fitting.special import beds


def plugs(seed, size=71, memory=0.6, noise=0.15):
    random = np.random.default_rng(seed)
    phi, sw = 0.2 * np.exp(0.25 * beds(random, size, 0.6)), 0.25 * np.exp(0.4 * beds(random, size, 0.7))
    return sw * np.exp(noise * beds(random, size, memory)), None, phi, 0.03 / phi**2 / sw**2.2


@pytest.mark.parametrize(
    ("c1", "c2", "m", "n"),
    [
        (0.4330, 0.7919, 1.83, 2.31),
        (1.6691, 1.8730, 1.12, 0.60),
        (0.2566, 0.5490, 2.14, 3.90),
        (0.5795, 1.8164, 3.13, 1.73),
    ],
)
def test_chens_table(c1, c2, m, n):
    _, _, phi, rt = plugs(0)
    found = regress(10 ** (-0.9 - c1 * np.log10(rt) - c2 * np.log10(phi)), None, phi, rt, 0, 0)[0].values
    assert (found["m"], found["n"]) == pytest.approx((m, n), abs=0.005)
    assert found["arw"] == pytest.approx(10 ** (-0.9 / c1))


def test_lost_fluid_is_restored():
    sw = np.linspace(0.1, 0.9, 9)
    kept = retention(0.7 * (1 - sw), 0.85 * sw, np.ones(9))
    assert kept == pytest.approx((0.85, 0.7))
    assert corrected_sw(0.7 * (1 - sw), 0.85 * sw, *kept) == pytest.approx(sw)


@pytest.mark.parametrize("memory", [0.0, 0.7])
def test_intervals_are_calibrated_though_neighbours_are_alike(memory):
    found = [regress(*plugs(seed, memory=memory), 200, seed)[0].intervals(NAMES) for seed in range(120)]
    low, high = np.array([[ends[name] for name in NAMES] for ends in found]).transpose(2, 0, 1)
    assert (((low <= [0.03, 2, 2.2]) & (high >= [0.03, 2, 2.2])).mean(axis=0) >= 0.9).all()
    assert low.min() >= 0
    assert np.median(high / low, axis=0)[1:].max() < 2


def test_only_poor_plugs_draw_a_warning():
    assert list(regression_doubts(regress(*plugs(0, noise=0.03), 100, 0)[0])) == []
    assert "do not determine" in next(regression_doubts(regress(*plugs(0, 20, noise=0.4), 100, 0)[0]))


def test_rock_at_irreducible_saturation_gives_no_n():
    _, _, phi, rt = plugs(0)
    with pytest.raises(InputError, match="does not fall as Rt rises"):
        regress(0.04 / phi, None, phi, rt, 0, 0)
    with pytest.raises(InputError, match="do not vary independently"):
        regress(0.04 / phi, None, phi, phi**0.2, 0, 0)


def test_stated_noise_in_porosity_is_corrected_for():
    sw, _, phi, rt = plugs(0, 20_000, noise=0.05)
    noisy = phi + np.random.default_rng(1).normal(0, 0.015, phi.size)
    plain, corrected = (regress(sw, None, noisy, rt, 0, 0, phi_error=error)[0].values for error in (0, 0.015))
    assert plain["m"] < 1.93 and plain["n"] > 2.26
    assert (corrected["m"], corrected["n"]) == pytest.approx((2, 2.2), abs=0.025)


def test_the_two_regressions_bracket_n_where_the_log_misses_the_plug():
    sw, _, phi, rt = plugs(0, 5000, noise=0.1)
    rt = rt * np.exp(np.random.default_rng(1).normal(0, 0.3, rt.size))
    assert other_extreme(sw, phi, rt)[1] < 2.15 < 2.25 < regress(sw, None, phi, rt, 0, 0)[0].values["n"]
