import numpy as np
import pytest

import fastarchie as fa
from fastarchie.fitting.cementation import LINES, PLUGS, RANKING
from tests.fitting.special import holds, one, rows, samples, table, write_logs

PHI = np.linspace(0.05, 0.3, 20)


def plugs(m, phi=PHI, **columns):
    return fa.read_core(table(plug=[f"P{k}" for k in range(phi.size)], phi=phi, F=phi**-m, **columns))


def chosen(fit, **labels):
    return next(row for row in rows(fit, RANKING, **labels) if row.remark == "chosen")


def test_each_plug_follows_the_definitions():
    row = one(fa.fit_cementation(plugs(2.0, np.array([0.2, 0.1, 0.3])), resamples=0), PLUGS, plug="P0")
    assert (row["m"], row["tortuosity"], row["czi"]) == pytest.approx((2, 5**0.5, 0.008**0.5 / 0.25))


@pytest.mark.parametrize(
    ("relation", "m", "truth"),
    [
        ("exponential", np.exp(3 * PHI) + 0.8, {"p": 3, "q": 0.8}),
        ("exponential", np.exp(0.7 * PHI) + 0.9, {"p": 0.7, "q": 0.9}),
        ("exponential", np.exp(-9 * PHI) + 1.8, {"p": -9, "q": 1.8}),
        ("hyperbolic", 2.3 - 0.06 / (PHI + 0.03), {"p": 2.3, "q": 0.06, "r": 0.03}),
        ("power", 2.6 * PHI**0.15, {"factor": 2.6, "exponent": 0.15}),
    ],
)
def test_a_fitted_form_wins_on_its_own_rock_and_reaches_the_logs(relation, m, truth, tmp_path):
    fit = fa.fit_cementation(plugs(m), resamples=0)
    assert chosen(fit).labels["relation"] == relation
    assert {name: chosen(fit)[name] for name in truth} == pytest.approx(truth, rel=1e-3)
    logs = write_logs(tmp_path / "w.parquet", phi=PHI, rt=0.05 / PHI**m / 0.4**2)
    results = fa.recompute(logs, fa.Model.from_bootstrap(fit, n=2, rw=0.05), tmp_path / "r")
    assert samples(results)["sw"] == pytest.approx(0.4, abs=1e-4)


def test_a_published_relation_is_found_among_noise():
    vugs = np.random.default_rng(1).uniform(0, 0.5, 20)
    m = 2.14 * vugs + 1.76 + np.random.default_rng(2).normal(0, 0.03, 20)
    assert chosen(fa.fit_cementation(plugs(m, vug_share=vugs), resamples=0)).labels["relation"] == "lucia"


def test_no_relation_beats_a_free_a_on_real_volcanics(data):
    fit = fa.fit_cementation(fa.read_core(data / "core/volcanics-88.csv"), resamples=0)
    held_out = [one(fit, RANKING, relation=name)["held_out"] for name in ("free-a", "hyperbolic", "constant")]
    assert held_out == pytest.approx([0.54464, 0.55629, 1.09243], abs=6e-6)
    parameters = fa.Model.from_bootstrap(fit).to_dict()["parameters"]
    assert parameters == pytest.approx({"a": 13.9825, "m": 1.33596}, rel=5e-6)


def test_a_relation_that_a_free_a_matches_is_not_claimed_to_win():
    m = 1.8 - np.log(2) / np.log(PHI) + np.random.default_rng(0).normal(0, 0.02, 20)
    text = " ".join(repr(fa.fit_cementation(plugs(m), relation="exponential", resamples=0)).split())
    assert "exponential does no better than free-a beyond noise" in text
    assert "no better" not in repr(fa.fit_cementation(plugs(np.exp(-9 * PHI) + 1.8), resamples=0))


def test_noise_alone_leaves_m_constant():
    fits = [fa.fit_cementation(plugs(np.random.default_rng(k).normal(2, 0.06, 20)), resamples=0) for k in range(10)]
    assert sum(chosen(fit).labels["relation"] == "constant" for fit in fits) >= 9


def test_intervals_hold_the_coefficients():
    noisy = [np.exp(3 * PHI) + np.random.default_rng(seed).normal(0.8, 0.05, 20) for seed in range(12)]
    fits = [fa.fit_cementation(plugs(m), resamples=50) for m in noisy]
    assert np.mean([holds(one(fit, RANKING, relation="exponential"), p=3, q=0.8) for fit in fits]) >= 0.85


def test_held_out_error_agrees_with_leaving_each_plug_out():
    m = np.random.default_rng(0).normal(2, 0.1, 20)
    x, y = -np.log(PHI), -m * np.log(PHI)
    errors = [y[k] - x[k] * np.linalg.lstsq(np.delete(x, k)[:, None], np.delete(y, k))[0][0] for k in range(20)]
    row = one(fa.fit_cementation(plugs(m), resamples=0), RANKING, relation="constant")
    assert row["held_out"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_classes_get_their_own_lines():
    fit = fa.fit_cementation(plugs(np.tile([1.8, 2.4], 10), kind=["A", "B"] * 10), by="kind", resamples=0)
    for kind, m in (("A", 1.8), ("B", 2.4)):
        row = one(fit, LINES, **{"kind": kind, "a is": "free"})
        assert (row["a"], row["m"], row["r2"]) == pytest.approx((1, m, 1))
    assert [rule["m"] for rule in fa.Model.from_bootstrap(fit).to_dict()["rules"]] == pytest.approx([1.8, 2.4])


def test_outliers_are_dropped_only_on_request_and_listed():
    m = np.where(np.arange(20) == 7, 3.0, 2 + 0.02 * np.sin(np.arange(20)))
    assert one(fa.fit_cementation(plugs(m), resamples=0), LINES, **{"a is": "1"})["plugs"] == 20
    with pytest.warns(fa.DataWarning, match=r"Dropped as outliers: plug P7\."):
        fit = fa.fit_cementation(plugs(m), outliers=3, resamples=0)
    assert chosen(fit)["m"] == pytest.approx(2, abs=0.01)


def test_an_m_outside_its_bounds_is_named():
    with pytest.warns(fa.DataWarning, match=r"outside its bounds of 1 to 4 in plug P3 \(4.50\)"):
        fa.fit_cementation(plugs(np.where(np.arange(20) == 3, 4.5, 2.0)), resamples=0)


@pytest.mark.parametrize(
    ("size", "options", "cause"),
    [
        (2, {}, "Too few plugs"),
        (20, {"relation": "borrai"}, 'Did you mean "borai"'),
        (20, {"relation": "lucia"}, "needs a column vug_share"),
        (3, {"relation": "hyperbolic"}, "needs more plugs"),
        (20, {"outliers": -1}, "standard deviations"),
        (20, {"by": "facies"}, 'no column "facies"'),
    ],
)
def test_bad_input_gets_its_cause(size, options, cause):
    with pytest.raises(fa.InputError, match=cause):
        fa.fit_cementation(plugs(2.0, PHI[:size]), resamples=0, **options)
