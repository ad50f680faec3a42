import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fastarchie as fa
from fastarchie.model.model import contents_of
from fastarchie.synthetic import core_study
from tests.fitting import reference


def share_held(boot, core):
    steps = core.sw < 0.995
    low, high = boot.predict_interval(core.rt[steps], core.phi[steps], core.rw[steps])
    return (low <= core.sw[steps]) & (core.sw[steps] <= high)


def test_the_band_is_the_formula_worked_by_hand():
    core = core_study(9, 5, seed=4)
    a, m, n = reference.fit(core, "conventional")
    without = np.array([reference.fit(core.without(plug), "conventional") for plug in core.plugs])
    without[:, 0] = np.log(without[:, 0])
    covariance = np.cov(without.T) * 8 * 8 / 9
    u, y = -np.log(core.sw).reshape(9, 5), np.log(core.rt / core.rw).reshape(9, 5)
    log_ri = y - y[:, :1]
    own = (u * log_ri).sum(axis=1) / (u * u).sum(axis=1)
    e, d = y[:, 0] - np.log(a * core.phi[::5] ** -m), own - own.mean()
    steps = np.mean((log_ri - own[:, None] * u)[:, 1:] ** 2)

    sw = (a * 0.05 / 0.17**m / 12) ** (1 / n)
    z = np.array([1, -np.log(0.17), -np.log(sw)])
    plugs = e @ e / 7 + 2 * z[2] * (e @ d) / np.sqrt(8 * 7) + z[2] ** 2 * (d @ d) / 8
    half = stats.t.ppf(0.95, 8) * np.sqrt(z @ covariance @ z + plugs + steps) / n
    found = fa.bootstrap(core, "conventional", resamples=100).predict_interval(12, 0.17, 0.05, level=0.9)
    assert_allclose(found, sw * np.exp([-half, half]), rtol=1e-7)


def test_the_band_holds_the_steps_of_each_real_plug_left_out(data):
    core = fa.read_core(data / "core/scal-12.csv")
    held = [
        share_held(fa.bootstrap(core.without(plug), "conventional", resamples=50), own)
        for plug, own in core.groups("plug").items()
    ]
    assert 0.72 <= np.concatenate(held).mean() <= 0.90


@pytest.mark.parametrize(("plugs", "m_scatter", "n_scatter"), [(5, 0.08, 0.15), (12, 0.08, 0.15), (30, 0.2, 0.3)])
def test_the_band_holds_simulated_beds(plugs, m_scatter, n_scatter):
    rock = {"m_scatter": m_scatter, "n_scatter": n_scatter}
    beds = core_study(400, 4, seed=999, **rock)
    boots = [fa.bootstrap(core_study(plugs, seed=k, **rock), "conventional", resamples=50) for k in range(60)]
    assert 0.72 <= np.mean([share_held(boot, beds) for boot in boots]) <= 0.90


def test_plugs_that_were_never_full_have_a_band_too():
    core, beds = core_study(20, seed=1), core_study(400, 4, seed=999)
    rows = core.sw < 1
    drained = fa.CoreData(plug=core.plug[rows], phi=core.phi[rows], sw=core.sw[rows], rt=core.rt[rows], rw=0.09)
    found = fa.bootstrap(drained, "3d", resamples=50).predict_interval(beds.rt, beds.phi, 0.09)
    assert_allclose(found, fa.bootstrap(core, "3d", resamples=50).predict_interval(beds.rt, beds.phi, 0.09), rtol=0.03)


def test_bad_samples_have_no_band_and_wet_rock_is_held_at_one():
    boot = fa.bootstrap(core_study(), "conventional", resamples=50)
    low, high = boot.predict_interval([np.nan, 0.1, 5.0], [0.2, 0.2, 0.0], 0.05)
    assert_allclose([low, high], [[np.nan, 1, 1]] * 2)


def test_formation_factors_alone_give_no_band():
    with pytest.raises(fa.InputError, match="plugs with saturation steps"):
        fa.bootstrap(core_study(12, 1), "conventional", resamples=50).predict_interval(10, 0.2, 0.05)


def test_a_saved_model_carries_the_band_and_the_range_of_its_plugs(tmp_path):
    core = core_study()
    boot = fa.bootstrap(core, "conventional", resamples=100)
    model = fa.Model.from_bootstrap(boot, rw=0.05)
    model.save(tmp_path / "model.toml")
    loaded = fa.Model.load(tmp_path / "model.toml")
    draws = contents_of(loaded).layers[0].entries["draws"]
    sw = (boot.fit.a * 0.05 / 0.2**boot.fit.m / 10) ** (1 / boot.fit.n)
    assert loaded == model
    assert_allclose(draws.beds.band(sw, 0.2), boot.predict_interval(10, 0.2, 0.05))
    assert draws.plug_range.phi == (core.phi.min(), core.phi.max())
    assert draws.plug_range.sw == (core.sw.min(), 1)
