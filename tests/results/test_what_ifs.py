"""Some zones only, a reference Sw, and bad hole, against NumPy. The logs are synthetic."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.field import batches

ARCHIE = {"a": 1, "m": 2, "n": 2, "rw": 0.04}
CUTOFFS = {"phi": 0.1, "sw": 0.6}
ROWS, STEP = 120, 0.5
RANDOM = np.random.default_rng(2)
LOGS = {
    "well": np.repeat(["A", "B"], ROWS),
    "depth": np.tile(1000 + STEP * np.arange(ROWS), 2),
    "zone": np.repeat(["Top", "Hugin 1", "Mid", "Hugin 2", "Top", "Top", "Mid", "Mid"], ROWS // 4),
    "rt": np.exp(RANDOM.normal(2, 1, 2 * ROWS)),
    "phi": RANDOM.uniform(0.03, 0.3, 2 * ROWS),
    "gr": RANDOM.uniform(20, 120, 2 * ROWS) + np.tile(np.arange(ROWS), 2),
}
SW = np.minimum(np.sqrt(0.04 / (LOGS["phi"] ** 2 * LOGS["rt"])), 1)
THEIRS = np.where(RANDOM.random(SW.size) < 0.2, np.nan, SW * RANDOM.uniform(0.8, 1.3, SW.size))


def written(folder, logs):
    pq.write_table(pa.table(logs), folder / "logs.parquet", row_group_size=50)
    return folder / "logs.parquet"


def test_some_zones_have_the_numbers_that_they_have_in_a_whole_run(tmp_path):
    """Uneven steps and a percentile make a sample depend on those outside its zone."""
    logs = LOGS | {"depth": LOGS["depth"] + RANDOM.uniform(0, 0.2, 2 * ROWS)}
    vsh = {"relation": "gamma-linear", "clean": {"percentile": 5}, "shale": {"percentile": 95}}
    rules = [{"where": {"zone": "Top"}, "n": 3}, {"where": {"well": "B"}, "m": 1.9}]
    model = fa.Model(**ARCHIE, vsh=vsh, cutoffs=CUTOFFS | {"vsh": 0.5}, rules=rules)
    whole = fa.evaluate(logs, model)
    for _ in range(2):  # the second run reuses the first
        some = fa.recompute(written(tmp_path, logs), model, tmp_path / "results", zones=["hugin*"])
        expected = [row for row in whole.to_arrow().to_pylist() if row["zone"].startswith("Hugin")]
        assert some.to_arrow().to_pylist() == expected
        assert some.samples().to_pylist() == [row for row in whole.samples().to_pylist() if "Hugin" in row["zone"]]
        assert (list(some.run["wells"]), some.run["samples"], some.run["zones"]) == (["A"], 60, ["hugin*"])
        assert some.run["warnings"] == []
    assert len(fa.recompute(tmp_path / "logs.parquet", model, tmp_path / "results").zones) == 4


@pytest.mark.parametrize("is_field", [False, True])
def test_some_zones_are_exported_and_reported_with_their_source_curves(tmp_path, is_field):
    source = written(tmp_path, LOGS)
    source = fa.ingest(source, tmp_path / "field", depth_unit="m").path if is_field else source
    results = fa.recompute(source, fa.Model(**ARCHIE, cutoffs=CUTOFFS), tmp_path / "results", zones="Hugin 2")
    fa.export_las(results, tmp_path / "las")
    np.testing.assert_allclose(fa.read_log(tmp_path / "las/A.las")["gr"], LOGS["gr"][90:120], rtol=1e-6)
    fa.write_report(tmp_path / "report.html", results=results)
    assert "has changed" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_unknown_zone_or_reference_is_refused_and_earlier_results_stay(tmp_path):
    source, model = written(tmp_path, LOGS), fa.Model(**ARCHIE)
    before = fa.recompute(source, model, tmp_path / "results")
    with pytest.raises(fa.InputError, match=r'No zone matches "Hugin"\. Did you mean "Hugin 1"'):
        fa.recompute(source, model, tmp_path / "results", zones="Hugin")
    with pytest.raises(fa.InputError, match='No well has a curve "SW"'):
        fa.recompute(source, model, tmp_path / "results", reference="SW")
    assert fa.open_results(tmp_path / "results").samples() == before.samples()
    with pytest.warns(fa.DataWarning, match=r'No zone matches "Mud"\. Did you mean "Mid"'):
        fa.evaluate(LOGS, model, zones=["Top", "Mud"])


@pytest.mark.parametrize(("header", "scale"), [("SW", 1), ("SW (%)", 100)])
@pytest.mark.parametrize("is_large", [False, True])
def test_the_reference_is_scored_by_well_and_zone(tmp_path, monkeypatch, header, scale, is_large):
    if is_large:
        monkeypatch.setattr(batches, "ROWS", 16)
        monkeypatch.setattr(batches, "LARGEST", 40)
    source, model = written(tmp_path, LOGS | {header: THEIRS * scale}), fa.Model(**ARCHIE, cutoffs=CUTOFFS)
    for _ in range(2):
        fa.recompute(source, model, tmp_path / "results", reference="SW")
    results, theirs = fa.open_results(tmp_path / "results"), np.minimum(THEIRS, 1)
    assert results.run["reference"] == "SW"
    for row in results.summary:
        both = (LOGS["well"] == row["well"]) & (LOGS["zone"] == row["zone"]) & ~np.isnan(theirs)
        ours, reference = (
            STEP * (LOGS["phi"] * (1 - sw))[both & (LOGS["phi"] >= 0.1) & (sw <= 0.6)].sum() for sw in (SW, theirs)
        )
        found = [row[f"reference_{name}"] for name in ("samples", "median", "90th", "hcpt", "difference")]
        misfits = np.quantile(np.abs(SW - theirs)[both], [0.5, 0.9])
        assert found == pytest.approx([both.sum(), *misfits, reference, ours - reference])
    assert list(results.summary[0])[-1] == "uwi"
    totals = [sum(row["reference_difference"] for row in rows) for rows in (results.summary, results.zones)]
    assert totals[0] == pytest.approx(totals[1])
    assert "Against SW" in repr(results)


def test_a_reference_in_unmarked_percent_and_a_well_without_one_are_said(tmp_path):
    table = pa.table(LOGS | {"SW": 100 * SW})
    pq.write_table(table[:ROWS], tmp_path / "a.parquet")
    pq.write_table(table[ROWS:].drop(["SW"]), tmp_path / "b.parquet")
    with pytest.warns(fa.DataWarning) as said:
        rows = fa.evaluate(tmp_path, fa.Model(**ARCHIE), reference="SW").to_arrow().to_pylist()
    assert sorted(str(own.message)[:4] + str(own.message)[-10:] for own in said) == ["In As percent.", "In Buch curve."]
    assert {row["reference_90th"] is None or row["reference_90th"] < 1e-12 for row in rows} == {True}
    assert {row["well"] for row in rows if row["reference_90th"] is None} == {"B"}


CALIPER, DRHO = RANDOM.uniform(8.4, 10.5, SW.size), RANDOM.normal(0, 0.1, SW.size)
FLAG = RANDOM.random(SW.size) < 0.1
HOLE = {"CALI (mm)": 25.4 * CALIPER, "BS (in)": np.full(SW.size, 8.5), "DRHO": DRHO, "BADHOLE": FLAG}
TESTS = {"CALI": {"minus": "BS", "min": 38.1}, "DRHO": {"outside": [-0.15, 0.15]}, "BADHOLE": 1}


@pytest.mark.parametrize(
    ("where", "is_bad"),
    [
        ({"CALI": {"min": 254}}, CALIPER >= 10),
        ({"CALI": TESTS["CALI"]}, CALIPER >= 10),
        ({"DRHO": TESTS["DRHO"]}, abs(DRHO) > 0.15),
        ({"BADHOLE": True}, FLAG),
        ({"any": TESTS}, (CALIPER >= 10) | (abs(DRHO) > 0.15) | FLAG),
        ({"any": TESTS, "zone": "Mid"}, ((CALIPER >= 10) | (abs(DRHO) > 0.15) | FLAG) & (LOGS["zone"] == "Mid")),
    ],
)
def test_one_rule_leaves_bad_hole_unknown_and_the_summary_says_how_much(where, is_bad):
    logs = LOGS | HOLE | {"rt": np.where(LOGS["depth"] < 1002, np.nan, LOGS["rt"])}
    results = fa.evaluate(logs, fa.Model(**ARCHIE, rules=[{"where": where, "equation": "none"}]))
    lacks_sw = is_bad | (LOGS["depth"] < 1002)
    assert results.samples()["sw"].is_null().to_pylist() == lacks_sw.tolist()
    found = [sum(row[name] for row in results.zones) for name in ("excluded", "unknown")]
    assert found == pytest.approx([STEP * is_bad.sum(), STEP * lacks_sw.sum()])
    assert "excluded" in repr(results)


def test_a_well_that_lacks_one_sign_of_bad_hole_is_judged_by_the_others():
    model = fa.Model(**ARCHIE, rules=[{"where": {"any": TESTS}, "equation": "none"}])
    with pytest.warns(fa.DataWarning, match="There is no BS in A, B"):
        results = fa.evaluate(LOGS | {name: own for name, own in HOLE.items() if name != "BS (in)"}, model)
    assert sum(row["excluded"] for row in results.zones) == pytest.approx(STEP * ((abs(DRHO) > 0.15) | FLAG).sum())


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"DRHO": {"outside": 0.15}}, "outside takes two numbers"),
        ({"DRHO": {"outside": [0.15, -0.15]}}, "is empty"),
        ({"CALI": {"minus": "BS"}}, "a curve and a limit"),
        ({"CALI": {"minis": "BS", "min": 1}}, 'Did you mean "minus"'),
        ({"any": {"zone": "Top"}}, "conditions on curves"),
    ],
)
def test_a_mistake_in_such_a_rule_is_named(where, message):
    with pytest.raises(fa.InputError, match=message):
        fa.Model(**ARCHIE, rules=[{"where": where, "equation": "none"}])
