import numpy as np
import pytest

import fastarchie as fa
from fastarchie.logfits.cored import CALIBRATION, LOSS, REGRESSION
from tests.fitting.special import one, samples, table, write_logs

RANDOM = np.random.default_rng(0)
PHI, SW, DEPTH = RANDOM.uniform(0.1, 0.3, 200), RANDOM.uniform(0.15, 0.9, 200), 1000 + 0.25 * np.arange(200)
RT = 0.03 / PHI**1.9 / SW**2.3


@pytest.fixture
def logs(tmp_path):
    return write_logs(tmp_path / "w.parquet", rt=RT, phi=PHI)


def core(depth=DEPTH, header="depth (m)", eta_w=0.85, **columns):
    return table(**{header: depth, "phi": PHI, "sw": eta_w * SW, "so": 0.7 * (1 - SW)} | columns)


def parameters(fit):
    return [one(fit, REGRESSION)[name] for name in ("arw", "m", "n")]


def test_sealed_core_gives_a_model_that_needs_no_rw(logs, tmp_path):
    fit = fa.fit_sealed_core(core(), logs, resamples=20)
    assert (one(fit, LOSS)["eta_w"], one(fit, LOSS)["eta_o"]) == pytest.approx((0.85, 0.7))
    assert parameters(fit) == pytest.approx([0.03, 1.9, 2.3])
    assert samples(fa.recompute(logs, fa.Model.from_bootstrap(fit), tmp_path / "r"))["sw"] == pytest.approx(SW)


@pytest.mark.parametrize(
    ("plugs", "options"),
    [
        (core(DEPTH - 2.1), {"shift": "2 m"}),
        (core(DEPTH / 0.3048, "depth (ft)"), {}),
        (core(phi=0.2), {"log_porosity": True}),
        (core(well="the lab's name"), {"well": "W-1"}),
        (core(well=["W-1", "W-2"] * 100), {"well": "W-1"}),
        (core(well=["W-1", "W-2"] * 100), {}),
    ],
)
def test_plugs_meet_their_own_log_samples(plugs, options, logs):
    assert parameters(fa.fit_sealed_core(plugs, logs, resamples=0, **options)) == pytest.approx([0.03, 1.9, 2.3])


def test_plugs_beyond_the_tolerance_are_skipped_and_named(logs):
    with pytest.warns(fa.DataWarning, match="skipped 1 row outside the log"):
        fit = fa.fit_sealed_core(core(np.append(DEPTH[:-1], 1051)), logs, resamples=0)
    assert one(fit, REGRESSION)["plugs"] == 199


def test_a_retention_above_one_draws_a_warning(logs):
    with pytest.warns(fa.DataWarning, match="retention of water is 1.044, above 1"):
        fa.fit_sealed_core(core(eta_w=1.044), logs, resamples=0)


@pytest.mark.parametrize(
    ("plugs", "options", "cause"),
    [
        (core(DEPTH + 500), {}, r"core runs from 1500.0 to 1549.8 m and the log from 1000.0 to 1049.8 m"),
        (core(so=0.2 * SW), {}, "--no-correct"),
        (core(so=0.9), {}, "cannot be parts of one pore volume"),
        (core(well=["A", "B"] * 100), {"well": "W-1"}, 'no plug of the well "W-1"'),
        (core(well="W-9"), {}, "No sample matches well = W-9"),
        (core(), {"shift": "2"}, "unit"),
    ],
)
def test_bad_input_gets_its_cause(plugs, options, cause, logs):
    with pytest.raises(fa.InputError, match=cause):
        fa.fit_sealed_core(plugs, logs, resamples=0, **options)


def test_calibrated_porosity_is_the_cores(tmp_path):
    logs = write_logs(tmp_path / "w.parquet", rt=RT, rhob=2.65 - 1.65 * (PHI - 0.02) / 0.9)
    model = fa.Model(phi={"relation": "density", "matrix": 2.65, "fluid": 1.0}, arw=0.03, m=1.9, n=2.3)
    fit = fa.calibrate_porosity(core(), logs, model=model, resamples=20)
    assert (one(fit, CALIBRATION)["slope"], one(fit, CALIBRATION)["intercept"]) == pytest.approx((0.9, 0.02))
    assert samples(fa.recompute(logs, model.update(fit), tmp_path / "r"))["phi"] == pytest.approx(PHI)


def test_volve_gives_the_reference_values_and_says_how_loose_they_are(data, tmp_path):
    field = fa.ingest([data / "volve/logs/15_9-19_A"], tmp_path / "f", well="15/9-19 A").path
    with pytest.warns(fa.DataWarning, match="do not determine m or n"):
        fit = fa.fit_sealed_core(data / "volve/15_9-19A-CORE.csv", field, correct=False, resamples=400)
    kept, row = one(fit, LOSS), one(fit, REGRESSION)
    assert (kept["plugs"], kept["eta_w"], kept["eta_o"]) == pytest.approx((71, 0.7893, 0.8879), abs=5e-5)
    assert kept["r"] == pytest.approx(-0.976, abs=5e-4)
    assert parameters(fit) == pytest.approx([0.010101, 2.1189, 2.5270], rel=5e-5)
    assert 1 < row.intervals["n"][0] < 2.45 < row.intervals["n"][1] < 8
    assert 0 < row.intervals["arw"][0] < row.intervals["arw"][1] < 1


def test_calibration_writes_the_error_between_intervals_and_not_that_of_one_plug(logs, tmp_path):
    offsets = np.repeat([0.01, -0.01, 0.012, -0.012, 0.0], 40)
    fit = fa.calibrate_porosity(core(phi=PHI + offsets + np.random.default_rng(1).normal(0, 0.02, 200)), logs)
    row = one(fit, CALIBRATION)
    assert (row["scatter"], row["error"]) == pytest.approx((0.022, 0.011), abs=0.002)
    path = tmp_path / "model.toml"
    path.write_text("[parameters]\nrw = 0.05\n\n[uncertainty]\nrw = { relative = 0.1 }\nphi = { relative = 0.05 }\n")
    with pytest.warns(fa.DataWarning, match=r"replaces phi under \[uncertainty\]"):
        fa.Model.load(path).update(fit).save(path)
    written = fa.Model.load(path).to_dict()["uncertainty"]
    assert written["rw"] == {"relative": 0.1} and written["phi"] == {"sd": round(row["error"], 4), "scope": "well"}
    own = {"phi": {"sd": 0.03}}
    assert fa.Model.from_bootstrap(fit, uncertainty=own).to_dict()["uncertainty"] == own


def test_volve_has_a_porosity_error_of_about_one_unit(data):
    core, logs = data / "volve/15_9-19A-CORE.csv", data / "volve/logs/15_9-19_A"
    fit = fa.calibrate_porosity(core, logs, columns={"phi": "CPOR"}, resamples=0)
    assert one(fit, CALIBRATION)["error"] == pytest.approx(0.01, abs=0.004)
