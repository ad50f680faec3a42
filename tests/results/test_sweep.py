"""Each case of a sweep against a full run of a model that the test builds by hand. The logs are synthetic."""

import copy
import itertools
import warnings

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastarchie as fa
from fastarchie.field import batches
from fastarchie.physics.equations import EQUATIONS

pytestmark = pytest.mark.filterwarnings("ignore::fastarchie.DataWarning")
ARCHIE = {"a": 1.0, "m": 2.0, "n": 2.0, "rw": 0.04}
TEXTS = ("zone", "thickness")
SHALY = {"rsh": 3.0, "qv": 0.3, "b": 4.0, "swb": 0.1, "rwb": 0.03}


def table(seed=0, wells=3, rows=90):
    """Logs rounded so that many samples lie on a cut-off, with gaps and impossible values."""
    random, size = np.random.default_rng(seed), wells * rows
    curves = {
        "rt": np.exp(random.normal(2, 1.2, size)).round(1),
        "phi": random.uniform(-0.02, 0.3, size).round(2),
        "vsh": random.uniform(0, 0.7, size).round(1).astype(np.float32),
        "KLOGH": np.exp(random.normal(1, 2, size)).round(1),
        "CALI": random.uniform(8, 10, size),
    }
    for values in curves.values():
        values[random.random(size) < 0.03] = np.nan
    zones = np.array(["Upper", "Lower", None, "Upper"])[np.arange(rows) * 4 // rows]
    return pa.table(
        {
            "well": np.repeat([f"W-{k}" for k in range(wells)], rows),
            "depth": np.tile(1000 + 0.5 * np.arange(rows), wells),
            "zone": np.tile(zones, wells),
            **curves,
        }
    )


def edited(model, values):
    """The model's arguments with each key changed in every place that has it."""
    model = copy.deepcopy(model)
    for key, value in values.items():
        *above, last = key.split(".")
        for place in (model, *model.get("rules", [])):
            for name in above:
                place = place.get(name, {})
            if last in place:
                place[last] = value
    return fa.Model(**model)


def assert_cases_are_full_runs(logs, model, vary, **options):
    rows = fa.sweep(logs, fa.Model(**model), vary, **options).to_arrow().to_pylist()
    expected = []
    for combination in itertools.product(*vary.values()):
        values = dict(zip(vary, combination, strict=True))
        run = fa.evaluate(logs, edited(model, values), summary_only=True, zones=options.get("zones"))
        expected += [values | zone for zone in run.zones]
    assert len(rows) == len(expected)
    for row, wanted in zip(rows, expected, strict=True):
        assert list(row)[: len(vary) + 2] == [*vary, "zone", "wells"]
        assert [row.pop(name) for name in TEXTS] == [wanted.pop(name) for name in TEXTS]
        found = {name: np.nan if value is None else value for name, value in row.items()}
        assert found == pytest.approx(wanted, rel=1e-6 if "hcpt_p50" in row else 1e-10, nan_ok=True)


VALUES = {
    "a": [0.6, 1.0, 1.3],
    "m": [1.7, 2.0, 2.4],
    "n": [1.6, 2.0, 2.6],
    "rw": [0.01, 0.036, 0.1],
    "rsh": [1.0, 5.0],
    "cutoffs.phi": [0, 0.05, 0.1, 0.2],
    "cutoffs.vsh": [0.1, 0.3, 0.4, 1],
    "cutoffs.sw": [0.2, 0.3, 0.6, 1],
    "cutoffs.KLOGH.min": [0.1, 1, 10],
    "volumes.bo": [1.1, 1.4],
}
RULES = [
    {"where": {"zone": "Lower"}, "n": 2.3, "cutoffs": {"sw": 0.5, "phi": 0.12}},
    {"where": {"well": "W-1"}, "rw": 0.06, "volumes": {"area": "40 acres"}},
    {"where": {"well": "W-2", "zone": "Upper"}, "m": {"relation": "shell"}},
    {"where": {"CALI": {"min": 9.8}}, "equation": "none"},
    {"where": {"vsh": {"min": 0.3}}, "a": 0.8, "cutoffs": {"KLOGH": {"min": 3}}},
]


@st.composite
def sweeps(draw):
    keys = draw(st.lists(st.sampled_from(list(VALUES)), min_size=1, max_size=3, unique=True))
    vary = {key: draw(st.lists(st.sampled_from(VALUES[key]), min_size=1, max_size=3)) for key in keys}
    return vary, [RULES[k] for k in sorted(draw(st.sets(st.integers(0, len(RULES) - 1))))]


@pytest.mark.parametrize("equation", [*EQUATIONS, "fleury"])
@settings(max_examples=15)
@given(sweep=sweeps(), seed=st.integers(0, 3), has_temperature=st.booleans())
def test_each_case_is_a_full_run(equation, sweep, seed, has_temperature):
    vary, rules = copy.deepcopy(sweep)
    cutoffs = {"phi": 0.08, "vsh": 0.4, "sw": 0.6, "KLOGH": {"min": 0.5}}
    model = {**ARCHIE, **SHALY, "cutoffs": cutoffs, "rules": rules, "volumes": {"area": "80 acres", "bo": 1.2}}
    if equation == "fleury":
        model["ri"] = {"relation": "fleury", "n1": model.pop("n"), "n2": 1.2, "c": 0.05}
        vary = {"ri.n1" if key == "n" else key: values for key, values in vary.items()}
    else:
        model["equation"] = equation
    if has_temperature:
        model["temperature"] = {"value": "80 C", "at": "1000 m", "gradient": "30 C/km", "along": "depth"}
        for place in (place for place in (model, *rules) if "rw" in place):
            place["rw"] = {"value": place["rw"], "at": "50 C"}
        vary = {"rw.value" if key == "rw" else key: values for key, values in vary.items()}
    assert_cases_are_full_runs(fa.load_logs(table(seed)), model, vary)


@pytest.mark.parametrize("keys", [["rw"], ["n", "a", "m"], ["cutoffs.sw", "rw", "cutoffs.phi"]])
def test_archie_with_numbers_by_rule_and_samples_on_the_cutoff(keys):
    logs = table(wells=4, rows=300).to_pydict()
    logs["rt"][:40], logs["phi"][:40] = [10.0] * 40, [0.2] * 40  # Sw is 0.3 where Rw is 0.036
    model = {**ARCHIE, "cutoffs": {"phi": 0.1, "sw": 0.3}, "rules": RULES[:2], "volumes": {"area": "9 ha", "bo": 1.2}}
    assert_cases_are_full_runs(fa.load_logs(logs), model, {key: VALUES[key] for key in keys})


@pytest.mark.parametrize("key", ["cutoffs.phi", "cutoffs.sw"])
def test_a_long_list_of_cutoffs_in_any_order(key):
    values = np.random.default_rng(0).integers(0, 50, 70) / 100
    assert_cases_are_full_runs(fa.load_logs(table()), {**ARCHIE, "cutoffs": {"phi": 0.1, "sw": 0.6}}, {key: values})


def test_a_case_has_the_ranges_of_its_full_run():
    model = {**ARCHIE, "cutoffs": {"sw": 0.6}, "uncertainty": {"rw": {"relative": 0.1}}}
    vary = {"cutoffs.sw": [0.4, 0.6], "uncertainty.rw.relative": [0.05, 0.2]}
    assert_cases_are_full_runs(fa.load_logs(table()), model, vary)
    assert "hcpt_p90" in fa.sweep(table(), fa.Model(**model), vary).to_arrow().column_names
    assert "hcpt_p90" not in fa.sweep(table(), fa.Model(**model), vary, ranges=False).to_arrow().column_names


def test_draws_from_core_hold_only_at_the_fitted_value():
    boot = fa.bootstrap(fa.synthetic.core_study(), resamples=200)
    with pytest.warns(fa.DataWarning, match="P90, P50 and P10 are missing in 1 case"):
        cases = fa.sweep(table(), fa.Model.from_bootstrap(boot, rw=0.04), {"n": [boot.fit.n, 3]}, zones="Lower")
    assert [value is None for value in cases.to_arrow()["hcpt_p90"].to_pylist()] == [False, True]


@pytest.mark.parametrize("layout", ["a file a well", "wells split between files", "wells too large to hold"])
def test_files_give_what_memory_gives(tmp_path, monkeypatch, layout):
    logs = table(wells=12)
    if layout == "wells too large to hold":
        monkeypatch.setattr(batches, "ROWS", 16)
        monkeypatch.setattr(batches, "LARGEST", 40)
    monkeypatch.setattr("fastarchie.results.sweep._ENTRIES_AT_ONCE", 4)
    step = 90 if layout == "a file a well" else 125
    for first in range(0, len(logs), step):
        pq.write_table(logs[first : first + step], tmp_path / f"{first:05}.parquet")
    model = {**ARCHIE, "cutoffs": {"phi": 0.1, "sw": 0.6}, "rules": RULES[:1]}
    assert_cases_are_full_runs(tmp_path, model, {"cutoffs.phi": [0.2, 0.1], "rw": [0.03, 0.05]}, zones=["Up*", "Lower"])


def test_each_file_is_read_once(tmp_path, monkeypatch):
    for k in range(3):
        pq.write_table(table()[90 * k : 90 * (k + 1)], tmp_path / f"{k}.parquet")
    read, blocks = [], batches.Reading._blocks
    monkeypatch.setattr(batches.Reading, "_blocks", lambda self, piece: read.append(piece) or blocks(self, piece))
    fa.sweep(tmp_path, fa.Model(**ARCHIE, equation="simandoux", rsh=2), {"rsh": [1, 2, 3], "n": [2, 3]})
    assert len(read) == 3


def test_without_keys_each_cutoff_is_swept_alone_through_its_own_value():
    cutoffs = {"phi": 0.083, "sw": 0.6, "KLOGH": {"min": 0.5, "max": 20}, "depth": {"max": "1030 m"}}
    cases = fa.sweep(table(), fa.Model(**ARCHIE, cutoffs=cutoffs))
    rows, today = cases.to_arrow().to_pylist(), sum(zone["hcpt"] for zone in cases.today)
    stated = {"phi": 0.083, "sw": 0.6, "KLOGH.min": 0.5, "KLOGH.max": 20, "depth.max": 1030}
    for name, value in stated.items():
        own = [row for row in rows if row[f"cutoffs.{name}"] is not None]
        assert len({row[f"cutoffs.{name}"] for row in own}) > 5
        assert sum(row["hcpt"] for row in own if row[f"cutoffs.{name}"] == value) == pytest.approx(today)


def test_a_key_moves_in_the_rules_too_and_one_rule_can_be_named():
    model = fa.Model(**ARCHIE, rules=RULES[:1])
    cases = fa.sweep(table(), model, {"n": [2.5]})
    assert "n moves everywhere, in rule 1 too" in cases.notes[0]
    assert "moves everywhere" in " ".join(repr(cases).split())
    everywhere = fa.evaluate(table(), model.override(n=2.5)).zones
    assert cases.to_arrow()["hcpt"].to_pylist() == pytest.approx([zone["hcpt"] for zone in everywhere])
    both = fa.sweep(table(), model, {"rules.1.n": [3], "n": [2.5]}).to_arrow()["hcpt"].to_pylist()
    by_hand = fa.Model(**ARCHIE | {"n": 2.5}, rules=[RULES[0] | {"n": 3}])
    assert both == pytest.approx([zone["hcpt"] for zone in fa.evaluate(table(), by_hand).zones])


def test_another_equation_leaves_bad_hole_without_one():
    changed = fa.Model(**ARCHIE, rules=[RULES[3]]).with_values({"equation": "indonesia"})
    assert changed == fa.Model(**ARCHIE, equation="indonesia", rules=[RULES[3]])


def test_a_bare_number_takes_the_models_unit_and_keeps_what_is_around_it():
    model = fa.Model(**ARCHIE | {"rw": {"value": 0.1, "at": "20 C"}}, temperature="200 F")
    changed = model.with_values({"temperature": 150, "rw.value": 0.2}).to_dict()["parameters"]
    assert (changed["temperature"], changed["rw"]) == ("150 F", {"value": 0.2, "at": "20 C"})
    with pytest.warns(fa.DataWarning, match=r"states rw at 20 C.*use rw\.value"):
        fa.sweep(table(), model, {"rw": [0.1]})


def test_a_key_may_supply_what_the_model_lacks_and_an_idle_one_is_said():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        cases = fa.sweep(table(), fa.Model(a=1, m=2, n=2), {"rw": np.array([0.04])})
    assert not cases.today
    assert not cases.failed
    with pytest.warns(fa.DataWarning, match="rsh changes nothing"):
        fa.sweep(table(), fa.Model(**ARCHIE), {"rsh": [1, 2]})


def test_a_well_that_fails_is_named_and_left_out():
    logs = table().to_pydict()
    logs["phi"][:90] = [100 * abs(value) + 2 for value in logs["phi"][:90]]
    cases = fa.sweep(logs, fa.Model(**ARCHIE), {"n": [2, 3]})
    assert list(cases.failed) == ["W-0"]
    assert_cases_are_full_runs(logs, ARCHIE, {"n": [2, 3]})


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"cutoffs.vhs": [0.3]}, 'Did you mean "cutoffs.vsh"'),
        ({"sw": [0.3]}, 'Did you mean "cutoffs.sw"'),
        ({"rules.3.n": [2]}, "names rule 3, but the model has 0"),
        ({"cutoffs.sw": [0.3, 60, 0.5]}, "cutoffs.sw = 60.*percent as a fraction"),
        ({"rw": [0.05, float("nan")]}, "must be a finite number"),
        ({"n": [2, 0]}, "must be above 0"),
        ({"n": [2, True]}, "must be a finite number"),
        ({"cutoffs.KLOGH": [1]}, "name its end: cutoffs.KLOGH.min"),
        ({"cutoffs.phi": [0.1]}, "has two ends"),
        ({"n": []}, "no values"),
        ({}, "Expected keys"),
        ({"rw": [0.1], "rw.value": [0.2]}, "the same number"),
        ({"a": range(1, 102), "m": range(1, 101), "n": range(1, 101)}, "1,010,000 cases"),
    ],
)
def test_a_mistake_is_refused_before_the_logs_are_read(vary, message):
    cutoffs = {"vsh": 0.4, "sw": 0.6, "phi": {"min": 0.1, "max": 0.3}}
    with pytest.raises(fa.InputError, match=message):
        fa.sweep("no-such-field", fa.Model(**ARCHIE, cutoffs=cutoffs), vary)
