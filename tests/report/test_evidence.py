import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie import synthetic
from fastarchie.report import page as paging
from fastarchie.report.evidence import gather
from fastarchie.report.sampling import ALL_ZONES, LEVELS, sample
from fastarchie.report.study import Study
from tests.report.pages import MODEL, Page, plain_well, run_on


def traces(charts, name, label):
    [chart] = [chart for chart in charts.charts if chart.name == name]
    return [trace for trace in chart.views[0].data if charts.keys[trace["meta"]].label == label]


def test_crossplots_show_stored_samples_by_zone_with_the_cutoffs_and_the_plugs_range(field, tmp_path):
    core = synthetic.core_study(8, 5)
    settings = {name: value for name, value in MODEL.items() if name not in "amn"}
    results = fa.recompute(
        field, fa.Model.from_bootstrap(fa.bootstrap(core, resamples=200), **settings), tmp_path / "r"
    )
    charts = gather(Study(runs={"": results})).crossplots
    stored = [row for well in results.run["wells"] for row in results.samples(well).to_pylist()]
    [cloud] = traces(charts, "sw-against-phi", "Lower Sand")
    expected = [(row["phi"], row["sw"]) for row in stored if row["zone"] == "Lower Sand"]
    np.testing.assert_allclose(np.transpose([cloud["x"], cloud["y"]]), expected, rtol=1e-4)
    [lines] = traces(charts, "vsh-against-phi", "cut-offs")
    assert (lines["x"][:2], lines["y"][3:5]) == ([0.08, 0.08], [0.4, 0.4])
    [box] = traces(charts, "sw-against-phi", "range of the plugs")
    corners = [box["x"][0], box["x"][1], box["y"][0], box["y"][2]]
    assert corners == pytest.approx([core.phi.min(), core.phi.max(), core.sw.min(), 1], rel=1e-4)


def test_a_well_with_wrong_porosity_stands_out_and_is_warned_of(tmp_path):
    wells = [plain_well(60, name) for name in "ABCDEF"]
    for well, shift in zip(wells, (0, 0.01, -0.01, 0.12, 0.02, 0), strict=True):
        well["phi"] = well["phi"] + shift
    results = run_on(tmp_path, {name: np.concatenate([well[name] for well in wells]) for name in wells[0]})
    spreads = sample(results, []).spreads
    np.testing.assert_allclose(spreads["rt", ALL_ZONES]["B"], np.quantile(wells[1]["rt"], LEVELS))
    evidence = gather(Study(runs={"": results}))
    assert [chart.views[0].caption for chart in evidence.spreads.charts] == [
        "Standing out, in red: D.",
        "No well stands out.",
    ]
    assert ["porosity of D stands out" in text for text in evidence.warnings] == [True]


def test_volume_against_a_cutoff_is_that_of_the_samples_that_pass_it(tmp_path):
    well = plain_well()
    results = run_on(tmp_path, well, cutoffs={"sw": 0.5}, uncertainty={"rw": {"relative": 0.01}})
    found = gather(Study(runs={"": results})).cutoffs
    [chart] = found.charts.charts
    curve, today = chart.views[0].data
    sw = np.sqrt(0.05 / well["rt"]) / well["phi"]

    def hcpt(cutoff):
        return (0.1 * well["phi"] * (1 - sw))[sw <= cutoff].sum()

    np.testing.assert_allclose(curve["y"], [hcpt(cutoff) for cutoff in curve["x"]], rtol=1e-4)
    assert today["x"] == [0.5, 0.5]
    [warning] = found.warnings
    assert f"by {hcpt(0.4) / hcpt(0.5) - 1:+.1%} or {hcpt(0.6) / hcpt(0.5) - 1:+.1%}. Its range of ±" in warning


def test_no_cutoff_is_swept_over_logs_that_the_results_are_not_of(tmp_path):
    results = run_on(tmp_path, plain_well(), {"summary_only": True}, cutoffs={"sw": 0.5})
    pq.write_table(pa.table(plain_well() | {"phi": np.full(200, 0.3)}), tmp_path / "logs.parquet")
    found = gather(Study(runs={"": results})).cutoffs
    assert not found.charts.charts
    assert "no longer gives the volumes" in found.absence


def test_a_page_that_would_be_too_large_leaves_logs_out_and_says_so(field, tmp_path, monkeypatch):
    results = fa.recompute(field, fa.Model(**MODEL), tmp_path / "results", columns=["sw"])
    whole = fa.write_report(tmp_path / "r.html", results=results, wells="SYNTHETIC-2").stat().st_size
    monkeypatch.setattr(paging, "MOST_BYTES", whole - 500)
    path = fa.write_report(tmp_path / "r.html", results=results, wells="SYNTHETIC-2")
    assert path.stat().st_size <= whole - 500
    assert "every sample of 1 of the 2 wells" in Page(path).text
