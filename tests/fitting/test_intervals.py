import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastarchie as fa
from fastarchie.fitting import intervals
from fastarchie.synthetic import core_study
from scripts.interval_coverage import ROCKS, Reservoir, coverage, laboratory


@pytest.mark.parametrize(("rock", "plugs"), [("mixed", 5), ("rough", 8), ("mixed", 12), ("rough", 30)])
def test_the_chosen_method_holds_the_truth_as_often_as_it_says(rock, plugs):
    """The bounds are three standard errors of a share among 200 studies."""
    held, bias = coverage(laboratory(ROCKS[rock], plugs, 200), Reservoir(ROCKS[rock]), "conventional", 300)
    assert all(0.904 <= held[name] <= 0.996 for name in "amn"), held
    assert 0.715 <= held["volume"] <= 0.885 and abs(bias) < 0.03


def test_cape_misses_the_true_volume_of_rough_rock():
    held, bias = coverage(laboratory(ROCKS["rough"], 30, 50), Reservoir(ROCKS["rough"]), "cape", 200)
    assert held["volume"] < 0.5 and bias < -0.03


def test_pooling_the_simulated_beds_keeps_their_volume():
    beds = Reservoir(ROCKS["rough"])
    sw = np.minimum((0.9 * beds.phi**-2 / beds.rt) ** (1 / 2.2), 1)
    assert beds.volume(0.9, 2, 2.2) == pytest.approx(beds.phi @ (1 - sw), rel=5e-4)


@pytest.mark.parametrize("method", ["3d", "cape"])
def test_intervals_hold_a_methods_own_large_sample_value(method):
    target = fa.fit(core_study(10_000, seed=2**32), method)
    core = core_study(10 * 200)
    own = {name: getattr(core, name) for name in ("plug", "phi", "sw", "rt", "rw")}
    studies = fa.CoreData(**own, columns={"study": np.arange(len(core)) // 100})
    table = fa.fit_many(studies, "study", method, resamples=400).to_arrow()
    for name in "amn":
        low, high = (table[f"{name}_{end}"].to_numpy() for end in ("low", "high"))
        assert 0.904 <= np.mean((low <= getattr(target, name)) & (getattr(target, name) <= high)) <= 0.996


@pytest.mark.parametrize(("kind", "name"), [("percentile", "percentile"), ("bca", "BCa")])
def test_named_intervals_agree_with_scipy(kind, name):
    sample = np.random.default_rng(0).lognormal(size=25)
    found = stats.bootstrap([sample], np.mean, n_resamples=999, method=name, random_state=np.random.default_rng(1))
    draws, jackknife = found.bootstrap_distribution, (sample.sum() - sample) / 24
    ours = intervals.bca(sample.mean(), draws, jackknife, 0.95) if kind == "bca" else intervals.percentile(draws, 0.95)
    assert_allclose(ours, found.confidence_interval, rtol=1e-9)


def test_widening_follows_students_t_and_fades_with_many_plugs():
    assert intervals.widening(10, 0.95) == pytest.approx(2.262157 / 1.959964 * (10 / 8) ** 0.5, rel=1e-6)
    assert intervals.widening(100_000, 0.8) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("kind", intervals.KINDS)
@pytest.mark.parametrize("plugs", [6, 29])
def test_a_higher_level_gives_a_wider_interval_around_the_fit(kind, plugs):
    boot = fa.bootstrap(core_study(plugs), resamples=2000)
    for name in "amn":
        inner, outer = (boot.interval(name, level=level, kind=kind) for level in (0.8, 0.95))
        assert outer[0] < inner[0] < getattr(boot.fit, name) < inner[1] < outer[1]


@pytest.mark.parametrize("kind", intervals.KINDS)
def test_exact_rock_has_intervals_of_no_width(kind):
    boot = fa.bootstrap(core_study(12, m_scatter=0, n_scatter=0, noise=0), resamples=200)
    assert_allclose(boot.interval("n", kind=kind), 2.15, rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [("rw", {}, "no parameter"), ("n", {"level": 95}, r"such as 0\.95"), ("n", {"kind": "bcaa"}, '"bca"')],
)
def test_an_impossible_interval_is_refused(name, options, message):
    with pytest.raises(fa.InputError, match=message):
        fa.bootstrap(core_study(5), resamples=10).interval(name, **options)
