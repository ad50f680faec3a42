import numpy as np
import pytest

from fastarchie.logfits.water_line import NoLineError, fit_lines
from scripts.interval_coverage import pickett_coverage, water_zone
from tests.fitting.special import beds

DOWN = np.arange(800) / 800


def saturation(kind, swi):
    def transition(contact, length):
        return 1 - np.clip((contact - DOWN) / length, 0, 1) ** 0.5 * (1 - swi)

    return {
        "water": 1.0,
        "oil": swi,
        "mixed": transition(0.6, 0.05),
        "thin leg": transition(0.9, 0.03),
        "very thin leg": transition(0.97, 0.01),
        "very thin leg under even oil": np.where(DOWN > 0.97, 1, 0.4),
        "long transition": transition(0.8, 0.6),
        "transition alone": transition(1.05, 0.8),
    }[kind]


def zone(kind, seed, spread=0.25, noise=0.06):
    """ln φ and ln Rt with a·Rw = 0.04, m = 2, n = 2.2 and φ·Swi = 0.03."""
    random = np.random.default_rng(seed)
    phi = 0.18 * np.exp(spread * beds(random, 800, 0.9))
    error = noise * (0.8 * beds(random, 800, 0.8) + 0.6 * random.normal(size=800))
    return np.log(phi), np.log(0.04 / phi**2 / saturation(kind, np.minimum(0.03 / phi, 1)) ** 2.2) + error


def fit(x, y, named=None, m=None, resamples=30):
    with np.errstate(all="ignore"):
        return fit_lines(x, y, named, m, (resamples, 0), with_n=True)


@pytest.mark.parametrize("kind", ["water", "mixed", "thin leg", "long transition"])
def test_a_water_leg_gives_the_truth_within_its_intervals(kind):
    truth, held = {"product": 0.04, "m": 2.0} | ({} if kind == "water" else {"n": 2.2, "buckles": 0.03}), []
    for seed in range(8):
        found = fit(*zone(kind, seed)).found
        assert found.values.keys() == truth.keys()
        assert found.values["product"] / 0.18 ** found.values["m"] == pytest.approx(0.04 / 0.18**2, rel=0.08)
        assert found.values["m"] == pytest.approx(2, abs=0.2)
        held += [low <= truth[name] <= high for name, (low, high) in found.intervals(["product"]).items()]
    assert np.mean(held) >= 0.8


@pytest.mark.parametrize("kind", ["oil", "very thin leg", "very thin leg under even oil", "transition alone"])
def test_without_enough_water_there_is_no_line(kind):
    for seed in range(8):
        with pytest.raises(NoLineError):
            fit(*zone(kind, seed))


def test_a_very_thin_leg_can_be_named():
    found = fit(*zone("very thin leg under even oil", 0), DOWN > 0.97, 2.0).found
    assert found.values == pytest.approx({"product": 0.04, "m": 2}, rel=0.1)


def test_narrow_porosity_gives_a_line_only_with_m_held():
    with pytest.raises(NoLineError, match="too narrow a porosity range"):
        fit(*zone("water", 0, spread=0.03))
    assert fit(*zone("water", 0, spread=0.03), m=2.0).found.values["product"] == pytest.approx(0.04, rel=0.03)


@pytest.mark.parametrize("named", [None, DOWN >= 0])
def test_washouts_and_spikes_do_not_turn_the_line(named):
    x, y = zone("water", 0)
    x[100:150], y[::97] = np.log(0.4), y[::97] - 1.5
    assert fit(x, y, named).found.values["m"] == pytest.approx(2, abs=0.06)


@pytest.mark.parametrize(("named", "zones"), [(True, 20), (False, 8)])
def test_stated_noise_in_porosity_gives_back_the_true_m(named, zones):
    m, held = pickett_coverage(0.02, 0.02, named=named, zones=zones, resamples=32)
    assert m == pytest.approx(2.05, abs=0.05) and held >= 0.85
    assert fit(*water_zone(0, 0.02), resamples=0).found.values["m"] < 1.8


@pytest.mark.parametrize(
    ("error", "cause"), [(0.045, "varies too little|mostly under|would give"), (0.08, "mostly under")]
)
def test_an_error_that_swamps_the_porosity_gives_no_line(error, cause):
    with pytest.raises(NoLineError, match=cause), np.errstate(all="ignore"):
        fit_lines(*water_zone(0, 0.02), DOWN >= 0, None, (0, 0), with_n=False, phi_error=error)
