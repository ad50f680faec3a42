"""Draws of a relation for m and of a curved index, from the fits to the bands."""

import numpy as np
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from fastarchie import physics
from fastarchie.model.model import contents_of
from fastarchie.synthetic import core_study

STEPS = np.geomspace(1, 0.1, 8)
PHI, SW = (grid.ravel() for grid in np.meshgrid(np.linspace(0.08, 0.28, 6), np.linspace(0.2, 0.8, 5)))


def true_m(phi):
    return 2.5 - 0.06 / (phi + 0.02)


def carbonate(plugs, seed=0):
    random = np.random.default_rng(seed)
    phi = np.linspace(0.06, 0.3, plugs)[:, None]
    m, n1 = random.normal(true_m(phi), 0.04), random.normal(2.6, 0.08, phi.shape)
    rt = phi**-m * physics.fleury_ri(STEPS, n1=n1, n2=2, c=0.08) * random.normal(1, 0.01, (plugs, 8))
    sw = np.tile(STEPS, plugs)
    return fa.CoreData(plug=np.arange(plugs).repeat(8), phi=phi.repeat(8), sw=sw, rt=rt.ravel(), rw=1)


RT = 0.05 * PHI ** -true_m(PHI) * physics.fleury_ri(SW, n1=2.6, n2=2, c=0.08)
LOGS = {"well": ["A"] * 30, "depth (m)": np.arange(30.0), "rt": RT, "phi": PHI, "zone": ["Upper"] * 15 + ["Lower"] * 15}


def draws_of(model, layer=0):
    return contents_of(model).layers[layer].entries["draws"].columns


def brute_force(m, n, n2, c):
    return physics.fleury_saturation(RT[:, None], PHI[:, None], 0.05, n1=n, n2=n2, c=c, m=m)


def hyperbolic(columns):
    return columns["m.p"] - columns["m.q"] / (PHI[:, None] + columns["m.r"])


def check(model, sw, tolerance=1e-3):
    """The model's bands and range of volume are the percentiles of Sw [sample, draw]."""
    results = fa.evaluate(LOGS, model)
    samples = results.samples()
    found = [samples[name].to_numpy() for name in ("sw_low", "sw_mid", "sw_high")]
    assert_allclose(found, np.percentile(sw, [10, 50, 90], axis=1), atol=tolerance)
    assert np.median(found[2] - found[0]) > 0.003
    upper = next(zone for zone in results.zones if zone["zone"] == "Upper")
    volumes = PHI[:15] @ (1 - sw[:15]) * upper["gross"] / 15
    assert_allclose([upper["hcpt_p90"], upper["hcpt_p10"]], np.percentile(volumes, [10, 90]), rtol=3e-3)


@pytest.fixture(scope="module")
def fits():
    core = carbonate(10)
    return fa.fit_cementation(core, relation="hyperbolic", resamples=80), fa.fit_resistivity_index(core, resamples=60)


@pytest.mark.parametrize("order", [1, -1])
def test_a_saved_carbonate_model_has_the_bands_of_both_its_fits(fits, order, tmp_path):
    path = tmp_path / "model.toml"
    fa.Model(rw=0.05).save(path)
    for fit in fits[::order]:
        fa.Model.load(path).update(fit).save(path)
    columns = pq.read_table(tmp_path / fa.Model.load(path).to_dict()["parameters"]["draws"]).to_pandas()
    columns = {name: values.to_numpy() for name, values in columns.items()}
    check(path, brute_force(hyperbolic(columns), columns["n"], columns["n2"], columns["c"]))


def test_a_rule_for_the_index_keeps_the_draws_of_a_and_m_from_core(fits):
    boot = fa.bootstrap(core_study(12, a=1, m=2.2), "conventional", a=1, resamples=3000)
    curved = fa.Model.from_bootstrap(fits[1])
    rule = {"where": {"well": "A"}, **contents_of(curved).data["parameters"]}
    model = fa.Model.from_bootstrap(boot, rw=0.05, rules=[rule])
    index = {name: np.resize(values, 3000) for name, values in draws_of(curved).items()}
    check(model, brute_force(draws_of(model)["m"], **index), 2e-3)


def test_a_coefficient_of_zero_takes_its_draws():
    columns = {"m.p": np.linspace(2.4, 2.5, 50), "m.q": np.full(50, 0.04), "m.r": np.linspace(0, 0.02, 50)}
    m = {"relation": "hyperbolic", "p": 2.45, "q": 0.04, "r": 0.0}
    columns["m.r"][:5] = 0
    model = fa.Model(a=1, m=m, n=2, rw=0.05, draws=columns)
    check(model, np.minimum(np.sqrt(0.05 / RT[:, None] / PHI[:, None] ** hyperbolic(columns)), 1))


@pytest.mark.parametrize("override", [{"m": 2.0}, {"n": 2.0}])
def test_relation_draws_do_not_outlive_their_relation(fits, override):
    model = fa.Model.from_bootstrap(fits[0], rw=0.05).update(fits[1])
    assert "sw_low" not in fa.evaluate(LOGS, model.override(**override)).samples().column_names


def test_an_edited_coefficient_loses_the_draws(fits, tmp_path):
    path = tmp_path / "model.toml"
    fa.Model.from_bootstrap(fits[0], rw=0.05, n=2).save(path)
    path.write_text(path.read_text().replace("p = 2.", "p = 1."))
    with pytest.warns(fa.DataWarning, match="no longer apply"):
        stale = fa.Model.load(path)
    assert set(draws_of(stale.update(fits[1]))) == {"n", "n2", "c"}


def test_a_published_relation_gets_the_doubt_about_its_level():
    phi = np.linspace(0.06, 0.3, 40)
    f = phi ** -physics.borai(phi) * np.exp(np.random.default_rng(0).normal(0, 0.1, 40))
    fit = fa.fit_cementation(fa.CoreData(plug=range(40), phi=phi, sw=1, rt=f, rw=1), relation="borai", resamples=100)
    misfit = np.log(f * phi ** physics.borai(phi))
    expected = np.hypot(misfit.mean(), misfit.std() / 40**0.5)
    assert np.log(draws_of(fa.Model.from_bootstrap(fit))["a"]).std() == pytest.approx(expected, rel=0.2)
