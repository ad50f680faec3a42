"""Bands and volume percentiles, against brute force over every draw."""

import numpy as np
import pandas as pd
import pytest

import fastarchie as fa
from fastarchie import physics
from tests.field.parquet import ARCHIE, archie, interpret, well

LEVELS = [10, 50, 90]
BANDS = ["sw_low", "sw_mid", "sw_high"]
CUTOFFS = {"phi": 0.1, "sw": 0.5}


def field(rows=1500):
    logs = [fa.synthetic.well_log(rows, seed=seed) for seed in (1, 2)]
    zone = np.repeat(["Upper", "Lower"], rows // 2)
    frames = [well(f"W{k}", rows, zone=zone, vsh=(log["gr"].clip(20, 130) - 20) / 110) for k, log in enumerate(logs)]
    return pd.concat(
        [f.assign(rt=log["rt"], phi=log["phi"]) for f, log in zip(frames, logs, strict=True)], ignore_index=True
    )


def saved_draws(model, tmp_path):
    model.save(tmp_path / "model.toml")
    return {name: values.to_numpy() for name, values in pd.read_parquet(tmp_path / "model-draws.parquet").items()}


def check(got, results, frame, sw, phi, cutoffs, tolerances=(0.002, 0.003)):
    """`sw` and `phi` have a column for each draw."""
    np.testing.assert_allclose(got[BANDS].T, np.percentile(sw, LEVELS, axis=1), atol=tolerances[0])
    pay = 0.25 * ((phi >= cutoffs.get("phi", 0)) & (sw <= cutoffs.get("sw", 1)))
    for row in [*results.summary, *results.zones]:
        rows = (frame.zone == row["zone"]) & (frame.well == row.get("well", frame.well))
        for name, values in (("hcpt", pay * phi * (1 - sw)), ("net_pay", pay)):
            expected = np.percentile(values[rows].sum(axis=0), LEVELS)
            found = [row[f"{name}_{case}"] for case in ("p90", "p50", "p10")]
            np.testing.assert_allclose(found, expected, rtol=tolerances[1], atol=0.26 * (name == "net_pay"))


@pytest.mark.parametrize("cutoffs", [{}, CUTOFFS], ids=["no cut-offs", "cut-offs"])
@pytest.mark.parametrize(("plugs", "a"), [(29, None), (29, 1.0), (6, None)])
def test_the_tabled_path(tmp_path, plugs, a, cutoffs):
    boot = fa.bootstrap(fa.synthetic.core_study(plugs), a=a, resamples=2000)
    model, frame = fa.Model.from_bootstrap(boot, rw=0.04, cutoffs=cutoffs), field()
    got, results = interpret(tmp_path, frame, model)
    d, rt, phi = saved_draws(model, tmp_path), frame[["rt"]].to_numpy(), frame[["phi"]].to_numpy()
    check(got, results, frame, np.minimum((d["a"] * 0.04 / phi ** d["m"] / rt) ** (1 / d["n"]), 1), phi, cutoffs)
    assert results.run["bands"]["path"] == "tabled"
    assert "not scatter between plugs" in " ".join(repr(results).split())


@pytest.mark.parametrize("cutoffs", [{}, CUTOFFS], ids=["no cut-offs", "cut-offs"])
def test_the_exact_path(tmp_path, cutoffs):
    boot = fa.bootstrap(fa.synthetic.core_study(), resamples=3000)
    model, frame = fa.Model.from_bootstrap(boot, rw=0.04, equation="simandoux", rsh=3, cutoffs=cutoffs), field(600)
    got, results = interpret(tmp_path, frame, model)
    rt, phi, vsh = (frame[[name]].to_numpy() for name in ("rt", "phi", "vsh"))
    check(
        got,
        results,
        frame,
        physics.simandoux(rt, phi, 0.04, vsh=vsh, rsh=3, **saved_draws(model, tmp_path)),
        phi,
        cutoffs,
    )
    assert results.run["bands"]["path"] == "exact"


@pytest.mark.parametrize(("phi_error", "path"), [({"relative": 0.05}, "tabled"), ({"sd": 0.01}, "exact")])
def test_typed_uncertainty_agrees_with_monte_carlo(tmp_path, phi_error, path):
    doubts = {"rw": {"relative": 0.1}, "rt": {"relative": 0.05}, "phi": phi_error, "m": [1.9, 2.1], "n": {"sd": 0.1}}
    frame, z = field(300), np.random.default_rng(0).normal(size=(4, 20_000))
    got, results = interpret(tmp_path, frame, ARCHIE | {"uncertainty": doubts, "cutoffs": CUTOFFS})
    rt, phi = frame[["rt"]].to_numpy() * np.exp(0.05 * z[0]), frame[["phi"]].to_numpy()
    phi = phi * np.exp(0.05 * z[1]) if "relative" in phi_error else np.maximum(phi + 0.01 * z[1], 1e-9)
    m = np.random.default_rng(1).uniform(1.9, 2.1, 20_000)
    sw = np.minimum((0.05 * np.exp(0.1 * z[2]) / phi**m / rt) ** (1 / (2 + 0.1 * z[3])), 1)
    clean = frame.phi > 0.08  # in shale, a porosity near zero makes the tails too long to sample
    np.testing.assert_allclose(got[BANDS][clean].T, np.percentile(sw[clean], LEVELS, axis=1), rtol=0.015)
    volume = (0.25 * phi * (1 - sw) * (phi >= 0.1) * (sw <= 0.5))[frame.zone == "Upper"].sum(axis=0)
    found = [results.zones[0][f"hcpt_{case}"] for case in ("p90", "p50", "p10")]
    np.testing.assert_allclose(found, np.percentile(volume, LEVELS), rtol=0.01)
    assert results.run["bands"]["path"] == path


def test_the_tornado_ranks_each_driver_alone(tmp_path):
    frame = field(300)
    _, results = interpret(tmp_path, frame, ARCHIE | {"uncertainty": {"rw": {"relative": 0.01}, "m": [1.7, 2.3]}})
    first, second = (row for row in results.tornado if row["zone"] == "Upper")
    upper = frame[frame.zone == "Upper"]

    def hcpt(m=2.0, rw=0.05):
        return (0.25 * upper.phi * (1 - np.minimum((rw / upper.phi**m / upper.rt) ** 0.5, 1))).sum()

    assert (first["driver"], second["driver"]) == ("m", "rw")
    assert (first["low"], first["high"]) == pytest.approx((hcpt(m=2.24), hcpt(m=1.76)))
    assert second["low"] == pytest.approx(hcpt(rw=0.05 * np.exp(0.012815516)))


def test_the_core_draws_bar_is_their_own_range(tmp_path):
    boot, frame = fa.bootstrap(fa.synthetic.core_study(), resamples=1000), field(300)
    alone = interpret(tmp_path, frame, fa.Model.from_bootstrap(boot, rw=0.04))[1].zones[0]
    _, results = interpret(
        tmp_path, frame, fa.Model.from_bootstrap(boot, rw=0.04, uncertainty={"rt": {"relative": 0.2}})
    )
    bar = next(row for row in results.tornado if row["driver"] == "core draws")
    assert (bar["low"], bar["high"]) == pytest.approx((alone["hcpt_p90"], alone["hcpt_p10"]), rel=1e-5)
    assert results.zones[0]["hcpt_p90"] < alone["hcpt_p90"]


def test_overriding_a_parameter_drops_the_bands_there_and_says_so(tmp_path):
    boot, frame = fa.bootstrap(fa.synthetic.core_study(), resamples=300), field(300)
    rules = [{"where": {"zone": "Lower"}, "m": 2.2}, {"where": {"zone": "Upper"}, "rw": 0.03}]
    with pytest.warns(fa.DataWarning, match="draws were dropped"):
        got, results = interpret(tmp_path, frame, fa.Model.from_bootstrap(boot, rw=0.04, rules=rules))
    assert (got.sw_low.isna() == (got.zone == "Lower")).all()
    assert [np.isnan(row["hcpt_p50"]) for row in results.zones] == [False, True]
    with pytest.warns(fa.DataWarning, match="draws were dropped"):
        got, _ = interpret(tmp_path, frame, fa.Model.from_bootstrap(boot, rw=0.04).override(n=2.0))
    assert "sw_low" not in got


def test_each_group_carries_its_own_independent_draws(tmp_path):
    studies = [fa.synthetic.core_study(m=m, m_scatter=scatter) for m, scatter in ((1.8, 0.02), (2.2, 0.15))]
    joined = {name: np.concatenate([getattr(core, name) for core in studies]) for name in ("phi", "sw", "rt", "rw")}
    core = fa.CoreData(plug=np.arange(580) // 10, **joined, columns={"zone": np.repeat(["Upper", "Lower"], 290)})
    model = fa.Model.from_bootstrap(fa.compare(core, methods=["3d"], by="zone", resamples=1000), rw=0.04)
    got, _ = interpret(tmp_path, field(300), model)
    width = ((got.sw_high - got.sw_low) / got.sw)[got.sw < 0.5].groupby(got.zone).median()
    assert width["Lower"] > 1.2 * width["Upper"] > 0
    model.save(tmp_path / "model.toml")
    one, other = (pd.read_parquet(path).m for path in tmp_path.glob("model-draws-*"))
    assert abs(one.corr(other)) < 0.15


def test_bad_samples_have_no_band(tmp_path):
    frame = well(rows=4).assign(rt=[10, np.nan, 10, 0.01], phi=[0.2, 0.2, 0.0, 0.2])
    for doubt in ({"rt": {"relative": 0.1}}, {"rt": {"sd": 0.001}}):
        got, _ = interpret(tmp_path, frame, ARCHIE | {"uncertainty": doubt})
        np.testing.assert_allclose(got.sw_mid, [0.3536, np.nan, 1, 1], atol=1e-3)


@pytest.mark.parametrize(
    ("doubt", "rw"), [({"low": 0.1, "high": 0.2}, 0.19), ({"sd": 0.015}, 0.15 + 1.28155 * 0.015)], ids=["range", "sd"]
)
def test_the_error_of_a_brine_is_at_the_temperature_of_its_value(tmp_path, doubt, rw):
    hot = {"rw": {"value": 0.15, "at": "20 C"}, "temperature": "100 C", "uncertainty": {"rw": doubt}}
    got, results = interpret(tmp_path, well(), ARCHIE | hot)
    high = archie(well(), rw=rw * 41.5 / 121.5)
    np.testing.assert_allclose(got.sw_high, high, atol=0.002)
    assert results.tornado[0]["low"] == pytest.approx((well().phi * (1 - high)).sum() / 4, rel=1e-4)


def test_a_typed_range_does_not_outlive_an_override(tmp_path):
    model = fa.Model(**ARCHIE, uncertainty={"m": [1.9, 2.1]})
    with pytest.warns(fa.DataWarning, match="m outside the range"):
        got, _ = interpret(tmp_path, well(), model.override(m=2.5))
    assert got.sw_mid.isna().all()


def test_uncertainty_that_goes_unused_is_a_warning(tmp_path):
    with pytest.warns(fa.DataWarning, match="no use for the uncertainty in rw"):
        interpret(tmp_path, well(), {"arw": 0.05, "m": 2, "n": 2, "uncertainty": {"rw": {"sd": 0.01}}})


def test_draws_of_n_that_give_way_to_a_rules_draws_of_m_are_a_warning(tmp_path):
    rule = {"where": {"well": "A"}, "m": 1.8, "a": 1.0, "draws": {"a": [1, 1], "m": [1.7, 1.9]}}
    model = ARCHIE | {"draws": [[1, 1.9, 1.9], [1, 2.1, 2.1]], "rules": [rule]}
    with pytest.warns(fa.DataWarning, match="draws, which have no n,"):
        interpret(tmp_path, well(), model)
    assert not interpret(tmp_path, well(), model | {"uncertainty": {"n": {"sd": 0.1}}})[1].run["warnings"]
