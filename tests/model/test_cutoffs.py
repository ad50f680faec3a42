"""Cut-offs on any curve, certain or not, against sums worked out in NumPy. The logs are synthetic."""

import numpy as np
import pytest

import fastarchie as fa

ARCHIE = {"a": 1, "m": 2, "n": 2, "rw": 0.04}
ROWS, STEP = 1500, 0.5
RANDOM = np.random.default_rng(4)
LOGS = {
    "depth": 1000 + STEP * np.arange(ROWS),
    "rt": np.exp(RANDOM.normal(2, 1, ROWS)),
    "phi": RANDOM.uniform(0.03, 0.3, ROWS),
    "vsh": RANDOM.uniform(0, 0.7, ROWS),
    "KLOGH": np.exp(RANDOM.normal(1, 2, ROWS)).round(1),
    "FACIES": RANDOM.integers(1, 4, ROWS).astype(float),
    "LITH": RANDOM.choice(["sand", "silt", "shale"], ROWS),
}


def sw(rw=0.04):
    return np.minimum(np.sqrt(rw / (LOGS["phi"] ** 2 * LOGS["rt"])), 1)


def hcpt(reservoir, rw=0.04, most=0.6):
    return STEP * (LOGS["phi"] * (1 - sw(rw)) * (reservoir & (sw(rw) <= most))).sum(axis=-1)


def run(cutoffs, logs=LOGS, **more):
    return fa.evaluate(logs, fa.Model(**ARCHIE, cutoffs={"sw": 0.6, **cutoffs}, **more))


@pytest.mark.parametrize(
    ("cutoffs", "reservoir"),
    [
        ({"KLOGH": {"min": 1}}, LOGS["KLOGH"] >= 1),
        ({"klogh": {"min": 0.3, "max": 2.1}}, (LOGS["KLOGH"] >= 0.3) & (LOGS["KLOGH"] <= 2.1)),
        ({"phi": {"min": 0.1, "max": 0.2}}, (LOGS["phi"] >= 0.1) & (LOGS["phi"] <= 0.2)),
        ({"FACIES": [1, 3], "vsh": 0.4}, (LOGS["FACIES"] != 2) & (LOGS["vsh"] <= 0.4)),
        ({"LITH": ["sand", "silt"]}, LOGS["LITH"] != "shale"),
        ({"depth": {"max": "1200 m"}}, LOGS["depth"] <= 1200),
        ({"rt": {"min": 8}}, LOGS["rt"] >= 8),
    ],
)
@pytest.mark.parametrize("uncertainty", [None, {"rw": {"relative": 1e-6}}, {"rw": {"sd": 1e-9}, "phi": {"sd": 1e-9}}])
def test_any_curve_decides_what_is_reservoir(cutoffs, reservoir, uncertainty):
    results = run(cutoffs, uncertainty=uncertainty)
    (zone,) = results.zones
    assert results.samples()["reservoir"].to_pylist() == reservoir.tolist()
    assert (zone["net_reservoir"], zone["hcpt"]) == pytest.approx((STEP * reservoir.sum(), hcpt(reservoir)))
    if uncertainty:
        assert zone["hcpt_p50"] == pytest.approx(hcpt(reservoir), rel=1e-3)


def test_a_rule_changes_one_end_and_a_float32_at_the_cutoff_passes():
    rules = [{"where": {"depth": ["1300 m", "2000 m"]}, "cutoffs": {"KLOGH": {"min": 0.7}}}]
    logs = LOGS | {"KLOGH": LOGS["KLOGH"].astype(np.float32)}
    (zone,) = run({"KLOGH": {"min": 2.1, "max": 50}}, logs, rules=rules).zones
    passing = (LOGS["KLOGH"] >= np.where(LOGS["depth"] < 1300, 2.1, 0.7)) & (LOGS["KLOGH"] <= 50)
    assert zone["net_reservoir"] == pytest.approx(STEP * passing.sum())


def test_a_gap_in_the_curve_is_not_reservoir_and_a_missing_curve_is_an_error():
    gappy = LOGS | {"KLOGH": np.where(LOGS["depth"] < 1100, np.nan, LOGS["KLOGH"])}
    with pytest.warns(fa.DataWarning, match="no KLOGH to pass its cut-off"):
        (zone,) = run({"KLOGH": {"min": 1}}, gappy).zones
    assert zone["hcpt"] == pytest.approx(hcpt(gappy["KLOGH"] >= 1))
    with pytest.raises(fa.InputError, match=r'for its cut-off, there is no curve "KLOG"\. Did you mean "KLOGH"'):
        run({"KLOG": {"min": 1}})


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"cutoffs": {"KLOGH": 1}}, r"KLOGH = \{ min"),
        ({"cutoffs": {"phie": 0.1}}, 'Did you mean "phi"'),
        ({"cutoffs": {"KLOGH": {"least": 1}}}, "not a known key"),
        ({"cutoffs": {"KLOGH": {"min": 2, "max": 1}}}, "is empty"),
        ({"cutoffs": {"phi": {"min": 10}}}, "percent as a fraction"),
        ({"cutoffs": {"tvdss": {"max": 3000}}}, "with its unit"),
        ({"uncertainty": {"cutoffs": {"vsh": {"low": 30, "high": 50}}}}, "high of cutoffs.vsh"),
        ({"uncertainty": {"cutoffs": 0.1}}, "must name one"),
    ],
)
def test_a_mistake_is_named(model, message):
    with pytest.raises(fa.InputError, match=message):
        fa.Model(**ARCHIE, **model)


def test_uncertain_cutoffs_count_in_the_range_and_the_tornado():
    doubts = {"vsh": {"low": 0.3, "high": 0.5}, "KLOGH": {"relative": 0.5}, "sw": {"sd": 0.05}}
    results = run({"vsh": 0.4, "KLOGH": {"min": 1}}, uncertainty={"cutoffs": doubts, "rw": {"relative": 0.1}})
    random, shape = np.random.default_rng(0), (6000, 1)
    reservoir = (LOGS["vsh"] <= random.uniform(0.3, 0.5, shape)) & (LOGS["KLOGH"] >= random.lognormal(0, 0.5, shape))
    trials = hcpt(reservoir, random.lognormal(np.log(0.04), 0.1, shape), random.normal(0.6, 0.05, shape))
    found = [results.zones[0][f"hcpt_{case}"] for case in ("p90", "p50", "p10")]
    assert found == pytest.approx(np.quantile(trials, [0.1, 0.5, 0.9]), abs=0.1 * trials.std())
    drivers = {row["driver"]: (row["low"], row["high"]) for row in results.tornado}
    assert drivers.keys() == {"rw", "cutoffs.vsh", "cutoffs.KLOGH", "cutoffs.sw"}
    ends = [hcpt((LOGS["vsh"] <= most) & (LOGS["KLOGH"] >= 1)) for most in (0.32, 0.48)]
    assert drivers["cutoffs.vsh"] == pytest.approx(ends)


def test_an_uncertain_cutoff_that_the_model_lacks_is_said():
    with pytest.warns(fa.DataWarning, match="no use for the uncertainty in cutoffs.vsh"):
        run({}, uncertainty={"cutoffs.vsh": {"low": 0.3, "high": 0.5}})
