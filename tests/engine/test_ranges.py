"""Errors that differ by well, the band of one bed, the means' ranges, and what a range says of itself."""

import numpy as np
import pandas as pd
import pytest

import fastarchie as fa
from fastarchie.engine import anchors, bands
from scripts.interval_coverage import ROCKS, log_coverage
from tests.field.parquet import ARCHIE, archie, interpret, well

CASES = ("p90", "p50", "p10")


def cases(row, name):
    return [row[f"{name}_{case}"] for case in CASES]


def wells(count, rows=60):
    return pd.concat([well(f"W{k}", rows, seed=k) for k in range(count)], ignore_index=True)


@pytest.mark.parametrize("phi_error", [{"relative": 0.05}, {"sd": 0.01}], ids=["tabled", "exact"])
def test_errors_by_well_agree_with_monte_carlo(phi_error):
    frame, random = wells(16), np.random.default_rng(0)
    doubts = {"phi": phi_error | {"scope": "well"}, "rw": {"relative": 0.05}}
    results = fa.evaluate(frame, fa.Model(**ARCHIE, uncertainty=doubts, cutoffs={"phi": 0.1}), summary_only=True)
    z, phi = np.repeat(random.normal(size=(16, 8000)), 60, axis=0), frame[["phi"]].to_numpy()
    phi = phi * np.exp(0.05 * z) if "relative" in phi_error else np.maximum(phi + 0.01 * z, 1e-9)
    rw = 0.05 * np.exp(0.05 * random.normal(size=8000))
    volume = 0.25 * phi * (phi >= 0.1) * (1 - np.minimum((rw / phi**2 / frame[["rt"]].to_numpy()) ** 0.5, 1))
    expected, found = np.percentile(volume.sum(axis=0), [10, 50, 90]), cases(results.zones[0], "hcpt")
    np.testing.assert_allclose(found, expected, rtol=0.003)
    assert np.ptp(found) == pytest.approx(np.ptp(expected), rel=0.06)
    np.testing.assert_allclose(
        cases(results.summary[0], "hcpt"), np.percentile(volume[:60].sum(axis=0), [10, 50, 90]), rtol=0.01
    )


def test_errors_by_well_average_out_in_the_range_and_the_tornado():
    frame = pd.concat([well(f"W{k}") for k in range(16)])
    models = (fa.Model(**ARCHIE, uncertainty={"phi": {"relative": 0.05, "scope": s}}) for s in ("field", "well"))
    shared, own = (fa.evaluate(frame, model, summary_only=True) for model in models)
    assert np.ptp(cases(shared.zones[0], "hcpt")) == pytest.approx(4 * np.ptp(cases(own.zones[0], "hcpt")), rel=0.05)
    assert shared.tornado[0]["swing"] == pytest.approx(4 * own.tornado[0]["swing"])


def test_adding_a_well_changes_no_others_draws(tmp_path):
    frame = wells(3).assign(zone=lambda own: own.well)
    model = ARCHIE | {"uncertainty": {"phi": {"sd": 0.01, "scope": "well"}}}
    drawn = []
    for logs in (frame, frame[60:]):
        draws = pd.read_parquet(interpret(tmp_path, logs, model)[1].path / "draws.parquet")
        drawn.append(draws.pivot(index="draw", columns="zone", values="hcpt"))
    pd.testing.assert_frame_equal(drawn[0][["W1", "W2"]], drawn[1], check_exact=True)
    assert abs(drawn[1].W1.corr(drawn[1].W2)) < 0.06


def test_a_scope_that_is_neither_is_refused():
    with pytest.raises(fa.InputError, match='Did you mean "well"'):
        fa.Model(**ARCHIE, uncertainty={"phi": {"sd": 0.01, "scope": "wells"}})


@pytest.mark.parametrize("equation", ["archie", "simandoux"])
def test_the_means_and_the_stored_draws_agree_with_brute_force(tmp_path, equation):
    boot, frame = fa.bootstrap(fa.synthetic.core_study(), resamples=400), wells(3, 300)
    model = fa.Model.from_bootstrap(boot, rw=0.05, equation=equation, vsh=0, rsh=2, cutoffs={"sw": 0.5})
    _, results = interpret(tmp_path, frame, model)
    model.save(tmp_path / "model.toml")
    d = {name: own.to_numpy() for name, own in pd.read_parquet(tmp_path / "model-draws.parquet").items()}
    phi = frame[["phi"]].to_numpy()
    sw = (d["a"] * 0.05 / phi ** d["m"] / frame[["rt"]].to_numpy()) ** (1 / d["n"])
    net, pore, water = ((0.25 * (sw <= 0.5) * term).sum(axis=0) for term in (1, phi, phi * sw))
    np.testing.assert_allclose(cases(results.zones[0], "mean_phi"), np.percentile(pore / net, [10, 50, 90]), atol=2e-4)
    np.testing.assert_allclose(cases(results.zones[0], "mean_sw"), np.percentile(water / pore, [10, 50, 90]), atol=2e-4)
    stored = pd.read_parquet(results.path / "draws.parquet")
    assert list(stored) == ["zone", "draw", "hcpt", "net_pay"]
    np.testing.assert_allclose(stored.hcpt.quantile([0.1, 0.5, 0.9]), cases(results.zones[0], "hcpt"))
    np.testing.assert_allclose(np.sort(stored.hcpt), np.sort(pore - water), rtol=2e-3)


def test_the_band_of_one_bed_is_the_fits_and_widens_with_typed_errors():
    boot, frame = fa.bootstrap(fa.synthetic.core_study(), "conventional", resamples=300), well()
    alone, typed = (
        fa.evaluate(frame, fa.Model.from_bootstrap(boot, rw=0.05, uncertainty=doubts)).samples().to_pandas()
        for doubts in (None, {"rw": {"relative": 0.3}})
    )
    low, high = boot.predict_interval(frame.rt, frame.phi, 0.05)
    np.testing.assert_allclose(alone[["sw_bed_low", "sw_bed_high"]].T, [low, high])
    for got in (alone, typed):
        assert ((got.sw_bed_low <= got.sw_low + 1e-3) & (got.sw_high <= got.sw_bed_high + 1e-3)).all()
    older = fa.Model(**ARCHIE, draws=[[1, 1.9, 1.9], [1, 2.1, 2.1]])
    assert "sw_bed_low" not in fa.evaluate(frame, older).samples().column_names


def test_a_range_from_core_alone_says_so_and_names_lines_that_work(tmp_path):
    boot = fa.bootstrap(fa.synthetic.core_study(), resamples=200)
    fa.Model.from_bootstrap(boot, rw=0.05).save(path := tmp_path / "model.toml")
    results = fa.evaluate(well(), path)
    printed = repr(results)
    assert "core alone" in printed
    assert "core alone" in fa.write_report(tmp_path / "r.html", results=results).read_text(encoding="utf-8")
    lines = [line.strip() for line in printed.splitlines() if line.strip().startswith("[unc") or " = { " in line]
    path.write_text(path.read_text() + "\n".join(["", *lines, ""]))
    wider = fa.evaluate(well(), path)
    assert "core alone" not in repr(wider)
    assert np.ptp(cases(wider.zones[0], "hcpt")) > 2 * np.ptp(cases(results.zones[0], "hcpt"))


def test_volume_outside_the_plugs_is_a_warning_with_its_share():
    core = fa.synthetic.core_study()
    fit = fa.bootstrap(core, resamples=100)
    frame = well().assign(phi=np.repeat([0.2, 0.45], 100), rt=lambda own: 0.2 / own.phi**2)
    volume = frame.phi * (1 - archie(frame, fit.fit.a, fit.fit.m, fit.fit.n))
    with pytest.warns(fa.DataWarning, match=f"outside the plugs' range.*{volume[100:].sum() / volume.sum():.0%}"):
        fa.evaluate(frame, fa.Model.from_bootstrap(fit, rw=0.05))
    assert not fa.evaluate(frame[:100], fa.Model.from_bootstrap(fit, rw=0.05)).run["warnings"]


@pytest.mark.parametrize(
    "extra",
    [
        {"equation": "simandoux", "rsh": 2, "uncertainty": {"vsh": {"sd": 0.1}, "phi": {"sd": 0.03}}},
        {"equation": "dual-water", "swb": "vsh", "rwb": 0.2, "uncertainty": {"swb": {"relative": 0.3}}},
        {"m": "zagros-4", "uncertainty": {"phi": {"sd": 0.02}, "n": [1.5, 3]}},
    ],
)
def test_anchors_give_what_solving_every_draw_gives(monkeypatch, extra):
    frame, found = well(rows=400, vsh=np.linspace(0, 0.6, 400)), []
    for most in (anchors._MOST_TERMS, 0):
        monkeypatch.setattr(anchors, "_MOST_TERMS", most)
        monkeypatch.setattr(bands, "_spreads", type(bands._spreads)())
        found.append(fa.evaluate(frame, fa.Model(**ARCHIE | extra, cutoffs={"sw": 0.6})))
    one, other = (results.samples().to_pandas()[["sw_low", "sw_mid", "sw_high"]] for results in found)
    np.testing.assert_allclose(one, other, atol=2e-4)
    np.testing.assert_allclose(*(cases(results.zones[0], "hcpt") for results in found), rtol=3e-4)


@pytest.mark.parametrize("scope", ["field", "well"])
def test_stated_errors_of_the_logs_make_the_range_hold_the_truth(scope):
    assert 0.70 <= log_coverage(ROCKS["mixed"], scope, 200) <= 0.87
