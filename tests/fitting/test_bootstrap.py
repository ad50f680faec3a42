import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastarchie as fa
from fastarchie.fitting.bootstrap import model_settings
from fastarchie.fitting.resample import Resampling, Weighted, resample
from fastarchie.synthetic import core_study
from tests.fitting import reference
from tests.fitting.reference import METHODS


def counts(plugs, resamples, seed):
    """How often each resample draws each plug."""
    return resample([Weighted(np.copy, plugs)], Resampling(resamples, seed))[0].whole[0].T.astype(int)


def with_steps_on(plugs):
    """Twenty formation factors, of which only some plugs were drained."""
    core = core_study(20)
    rows = (core.sw == 1) | np.isin(core.plug, core.plugs[:plugs])
    return fa.CoreData(plug=core.plug[rows], phi=core.phi[rows], sw=core.sw[rows], rt=core.rt[rows], rw=0.09)


@pytest.mark.parametrize("a", [None, 1.0])
@pytest.mark.parametrize("method", METHODS)
def test_each_draw_is_the_fit_to_its_resampled_plugs(method, a):
    core = core_study(12, 6, seed=3)
    boot = fa.bootstrap(core, method, a=a, resamples=40, seed=5)
    expected = [reference.fit(reference.copied(core, row), method, a) for row in counts(12, 40, 5)]
    assert boot.failed == 0
    assert_allclose(boot.draws, expected, atol=1e-6, rtol=0)


def test_plugs_are_drawn_evenly_and_independently():
    drawn = counts(7, 20_000, 0)
    assert set(drawn.sum(axis=1)) == {7}
    assert_allclose(drawn.mean(axis=0), 1, atol=0.03)
    assert_allclose(np.cov(drawn.T), np.eye(7) - 1 / 7, atol=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_draws_do_not_depend_on_worker_count(method):
    core = core_study(10, 5)
    one, *others = (fa.bootstrap(core, method, resamples=20_011, seed=2, workers=k) for k in (1, 2, 3, 7))
    for other in others:
        assert_array_equal(other.draws, one.draws)
        assert other.interval("a") == one.interval("a")


def test_more_resamples_extend_the_same_draws_and_another_seed_does_not():
    core = core_study()
    few = fa.bootstrap(core, resamples=50).draws
    assert_array_equal(fa.bootstrap(core, resamples=5000).draws[:50], few)
    assert not np.isin(fa.bootstrap(core, resamples=50, seed=1).draws, few).any()


@pytest.mark.parametrize("method", METHODS)
def test_resamples_of_one_porosity_are_counted_as_failed(method):
    core = core_study(8, m_scatter=0, n_scatter=0.01)
    phi = np.where(core.plug == "SYN-01", 0.1, 0.2)
    core = fa.CoreData(plug=core.plug, phi=phi, sw=core.sw, rt=core.rt * (core.phi / phi) ** 2.05, rw=0.09)
    with pytest.warns(fa.DataWarning) as caught:
        boot = fa.bootstrap(core, method, resamples=2000)
    assert boot.failed == np.sum(counts(8, 2000, 0)[:, 0] == 0) == 2000 - len(boot.draws)
    assert np.isfinite(boot.draws).all()
    assert f"{boot.failed} of 2,000 resamples failed" in " ".join(str(warning.message) for warning in caught)


# a, m and n of draws 0 and 999 as the first release made them, with seed 7 from core_study(8).
FIRST_RELEASE = """
conventional 0.77913914209 2.13990719628 2.08589170431 0.58014075288 2.27464253799 2.10802661136
3d 0.91370460122 2.04036722352 2.13703861813 0.66503977620 2.18639821607 2.12878550447
cape 0.80154378278 2.10239050267 2.16360105440 0.61955705686 2.22500794113 2.14284358839
saturation 0.89766834653 2.04096031287 2.16542332827 0.66003095627 2.18417303648 2.14944246909
"""


@pytest.mark.parametrize("line", FIRST_RELEASE.strip().splitlines(), ids=METHODS)
def test_a_seed_gives_the_draws_of_the_first_release(line):
    method, *expected = line.split()
    draws = fa.bootstrap(core_study(8), method, resamples=1000, seed=7).draws
    assert_allclose(draws[[0, -1]].ravel(), np.array(expected, float), rtol=1e-9)


@pytest.mark.parametrize("a", [None, 1.0])
@pytest.mark.parametrize("method", METHODS)
def test_few_plugs_give_students_t_with_the_covariance_of_the_jackknife(method, a):
    core = core_study(6, seed=2)

    def logged(values):
        return np.column_stack([np.log(values[:, 0]), values[:, 1:]])

    (best,) = logged(reference.fit(core, method, a)[None])
    without = logged(np.array([reference.fit(reference.without(core, k), method, a) for k in range(6)]))
    covariance = np.cov(without.T) * 5 * 5 / 6
    with pytest.warns(fa.DataWarning, match="too few for an interval"):
        boot = fa.bootstrap(core, method, a=a, resamples=20_000)
    found = np.array([boot.interval(name, level=0.9) for name in "amn"])
    half = stats.t.ppf(0.95, 5) * np.sqrt(np.diag(covariance))
    assert_allclose(logged(found.T), [best - half, best + half], atol=1e-6)

    z = np.array([1, -np.log(0.2), -np.log(0.3)])
    scores = (logged(boot.draws) - best) @ z / np.sqrt(z @ covariance @ z)
    assert stats.kstest(scores, stats.t(5).cdf).statistic < 0.015
    assert_array_equal(model_settings(boot)["draws"].columns["m"], boot.draws[:, 1])
    assert_array_equal(fa.bootstrap(core, method, a=a, resamples=60).draws, boot.draws[:60])


def test_few_plugs_give_no_draw_with_an_exponent_below_zero():
    boot = fa.bootstrap(core_study(3, m_scatter=0.3, seed=1), "conventional", resamples=2000)
    assert boot.draws.min() > 0 and boot.failed == 2000 - len(boot.draws) > 0


def test_a_plug_that_the_fit_cannot_do_without_is_named():
    core = fa.CoreData(plug=list("ABCD"), phi=[0.2, 0.2, 0.2, 0.1], sw=1, rt=[24, 25, 26, 100], rw=1)
    with pytest.warns(fa.DataWarning, match="no fit without plug D"):
        fa.bootstrap(core, "conventional", resamples=100)


def test_the_default_interval_is_the_symmetric_bootstrap_t():
    core = core_study(12, 4)

    def estimate(study):
        a, m, n = reference.fit(study, "3d")
        return np.array([np.log(a), m, n]), reference.three_d_errors(study)

    best, error = estimate(core)
    drawn = [estimate(reference.copied(core, row)) for row in counts(12, 200, 0)]
    half = np.quantile([np.abs(value - best) / own for value, own in drawn], 0.9, axis=0) * error
    boot = fa.bootstrap(core, "3d", resamples=200)
    found = np.array([boot.interval(name, level=0.9) for name in "amn"])
    found[0] = np.log(found[0])
    assert_allclose(found, np.column_stack([best - half, best + half]), atol=1e-6)


@pytest.mark.parametrize("plugs", [5, 9])
def test_no_interval_of_an_exponent_reaches_below_zero(plugs):
    lows = []
    for seed in range(20):
        try:
            boot = fa.bootstrap(core_study(plugs, m_scatter=0.8, seed=seed), "3d", resamples=500)
        except fa.InputError:
            continue
        lows.append(boot.interval("m")[0])
    assert min(lows) == 0


@pytest.mark.parametrize("method", ["conventional", "cape"])
def test_n_has_the_interval_of_the_plugs_that_were_drained(method):
    with pytest.warns(fa.DataWarning, match="Only 3 plugs had saturation steps"):
        low, high = fa.bootstrap(with_steps_on(3), method, resamples=2000).interval("n")
    assert low < 2.15 < high < 6


def test_one_drained_plug_gives_n_no_interval():
    with pytest.warns(fa.DataWarning, match="too few for an interval of n at all"):
        boot = fa.bootstrap(with_steps_on(1), "conventional", resamples=500)
    assert np.isnan(boot.interval("n")).all() and np.isfinite(boot.interval("m")).all()


def test_formation_factors_alone_give_draws_of_a_and_m():
    boot = fa.bootstrap(with_steps_on(0), "conventional", resamples=500)
    assert np.isnan(boot.draws[:, 2]).all()
    assert set(model_settings(boot)["draws"].columns) == {"a", "m"}


def test_a_fixed_a_has_no_spread():
    boot = fa.bootstrap(core_study(), a=0.81, resamples=100)
    assert boot.interval("a") == (0.81, 0.81)
    assert set(boot.draws[:, 0]) == set(model_settings(boot)["draws"].columns["a"]) == {0.81}


def test_real_draws_of_a_and_m_move_together(data):
    a, m, _ = fa.bootstrap(fa.read_core(data / "core/scal-12.csv"), "cape").draws.T
    assert np.corrcoef(np.log(a), m)[0, 1] == pytest.approx(-0.998, abs=0.001)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resamples": 0}, "from 1"),
        ({"resamples": 10_000_001}, "limit of 10,000,000"),
        ({"resamples": 1e3}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"workers": 0}, "workers is 0"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(fa.InputError, match=message):
        fa.bootstrap(core_study(5), **options)


def test_two_plugs_are_too_few_to_resample():
    with pytest.raises(fa.InputError, match="Too few plugs"):
        fa.bootstrap(core_study(2))


def test_a_handful_of_resamples_is_a_warning():
    with pytest.warns(fa.DataWarning, match="resamples are too few"):
        fa.bootstrap(fa.synthetic.core_study(), resamples=5)
