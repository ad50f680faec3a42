import numpy as np
import pytest

import fastarchie as fa
from fastarchie.fitting.resistivity_index import INVERSE, PLUGS, POOLED
from tests.fitting.special import holds, one, rows, samples, write_logs

STEPS = np.geomspace(1, 0.08, 16)


def index(sw, n1=2.6, n2=2.0, c=0.08):
    return sw**-n1 * (1 + c) / (1 + c * sw**-n2)


def core(sw, ri, plugs=1, noise=0.0, seed=0, **columns):
    size, sw = sw.size, np.tile(sw, plugs)
    rt = 2.5 * np.tile(ri, plugs) * np.exp(np.random.default_rng(seed).normal(0, noise, sw.size) * (sw < 1))
    columns = {name: np.resize(np.array(values, object), sw.size) for name, values in columns.items()}
    return fa.CoreData(plug=np.arange(sw.size) // size, phi=0.2, sw=sw, rt=rt, rw=0.1, columns=columns)


def test_an_exact_curve_comes_back():
    row = one(fa.fit_resistivity_index(core(STEPS, index(STEPS), 3), resamples=0), POOLED)
    assert (row["n1"], row["n2"], row["c"]) == pytest.approx((2.6, 2.0, 0.08), rel=1e-6)


def test_intervals_hold_the_curve_of_noisy_plugs():
    fits = [fa.fit_resistivity_index(core(STEPS, index(STEPS), 1, 0.02, seed), resamples=60) for seed in range(20)]
    assert np.mean([holds(one(fit, PLUGS), n1=2.6, n2=2.0, c=0.08) for fit in fits]) >= 0.88


def test_noisy_archie_plugs_stay_archie():
    fit = fa.fit_resistivity_index(core(STEPS, STEPS**-2.1, 40, 0.04), resamples=0)
    assert sum("c" in row.values for row in fit.rows) <= 1
    assert one(fit, POOLED)["n"] == pytest.approx(2.1, abs=0.01)


@pytest.mark.parametrize("offset", [0.8, 1.15, 1.4])
def test_an_error_in_ro_is_not_a_curve(offset):
    fit = fa.fit_resistivity_index(core(STEPS, np.where(STEPS < 1, offset, 1) * STEPS**-2.0, 3, 0.01), resamples=0)
    assert all("n" in row.values for row in fit.rows)


def some_curved(curved, plugs):
    ri = np.concatenate([index(STEPS) if k < curved else STEPS**-2.0 for k in range(plugs)])
    ri *= np.exp(np.random.default_rng(0).normal(0, 0.01, ri.size))
    return fa.CoreData(plug=np.arange(plugs).repeat(16), phi=0.2, sw=np.tile(STEPS, plugs), rt=2.5 * ri, rw=0.1)


@pytest.mark.parametrize(("curved", "plugs"), [(1, 1), (2, 2), (2, 3), (2, 5)])
def test_one_or_two_curved_plugs_do_not_give_the_rock_a_curve(curved, plugs):
    with pytest.warns(fa.DataWarning, match="not in 3 or more plugs alike"):
        fit = fa.fit_resistivity_index(some_curved(curved, plugs), resamples=20)
    assert sum("c" in row.values for row in rows(fit, PLUGS)) == curved
    parameters = fa.Model.from_bootstrap(fit).to_dict()["parameters"]
    assert "n" in parameters and ("draws" in parameters) == (plugs >= 3)


@pytest.mark.parametrize(("curved", "plugs"), [(3, 3), (5, 6)])
def test_three_curved_plugs_do(curved, plugs):
    assert "c" in one(fa.fit_resistivity_index(some_curved(curved, plugs), resamples=0), POOLED).values


def test_real_sandstones_are_archie(data):
    fit = fa.fit_resistivity_index(fa.read_core(data / "core/scal-12.csv"), resamples=0)
    assert [row.remark for row in rows(fit, PLUGS)] == ["Archie"] * 12
    assert one(fit, POOLED)["n"] == pytest.approx(2.210858, abs=1e-6)


def test_the_polynomial_inverse_is_as_good_as_it_says():
    row = one(fa.fit_resistivity_index(core(STEPS, index(STEPS), 3), resamples=0), INVERSE)
    sw = np.linspace(0.08, 1, 3000)
    back = np.exp(sum(row[f"A{k}"] * np.log(index(sw)) ** k for k in range(1, 5)))
    assert np.abs(back - sw).max() == pytest.approx(row["error"], rel=0.02)
    assert row["ri_max"] == pytest.approx(index(0.08))


def loop(**columns):
    back = np.geomspace(0.12, 0.8, 6)
    return core(np.append(STEPS, back), np.append(index(STEPS), back**-1.7), 3, **columns)


@pytest.mark.parametrize("columns", [{}, {"cycle": ["Primary drainage"] * 16 + ["IMB"] * 6}, {"cycle": range(22)}])
def test_flooded_zones_take_imbibition(columns, tmp_path):
    fit = fa.fit_resistivity_index(loop(**columns), flooded={"zone": "Swept"}, resamples=0)
    rt = 1.25 * np.array([index(0.2), 0.2**-1.7])
    logs = write_logs(tmp_path / "w.parquet", rt=rt, phi=0.2, zone=["Virgin", "Swept"])
    results = fa.recompute(logs, fa.Model.from_bootstrap(fit, a=1, m=2, rw=0.05), tmp_path / "r")
    assert samples(results)["sw"] == pytest.approx([0.2, 0.2], abs=1e-6)


def test_an_index_that_a_fitted_curve_never_reaches_is_flagged(tmp_path):
    fit = fa.fit_resistivity_index(core(STEPS, index(STEPS, 2.2, 2.6, 0.05), 3), resamples=0)
    assert one(fit, INVERSE).remark == "the curve turns"
    logs = write_logs(tmp_path / "w.parquet", rt=[2.5, 1000.0], phi=0.2)
    results = fa.recompute(logs, fa.Model.from_bootstrap(fit, a=1, m=2, rw=0.05), tmp_path / "r")
    assert np.isnan(samples(results)["sw"]).tolist() == [False, True]
    assert "never reaches" in repr(results)


def test_rock_types_come_from_permeability():
    data = core(STEPS, STEPS**-2.0, 2, permeability=[600.0] * 16 + [3.0] * 16)
    model = fa.Model.from_bootstrap(fa.fit_resistivity_index(data, by="rock_type", resamples=0))
    assert [rule["where"] for rule in model.to_dict()["rules"]] == [{"rock_type": "1"}, {"rock_type": "5"}]


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (core(STEPS[:4], STEPS[:4] ** -2), {}, "Too few points for a curve: the core has 3"),
        (core(STEPS[1:], STEPS[1:] ** -2), {}, "needs a row at Sw = 1"),
        (core(STEPS, STEPS**-2), {"flooded": {"zone": "A"}}, "need imbibition steps"),
        (loop(cycle=["drainage"] * 16 + ["flood"] * 6), {}, 'the cycle "flood"'),
    ],
)
def test_bad_input_gets_its_cause(data, options, cause):
    with pytest.raises(fa.InputError, match=cause):
        fa.fit_resistivity_index(data, **options)
