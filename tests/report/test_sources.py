"""What the page says of the field behind the results, and what it does without the field or the samples."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import fastarchie as fa
from fastarchie import synthetic
from fastarchie.report.annotated import REFERENCE, annotated_wells
from fastarchie.report.doubts import doubts
from fastarchie.report.evidence import gather
from fastarchie.report.sources import source_sheet
from fastarchie.report.study import Study
from tests.report.pages import MODEL, Page, plain_well, run_on


def test_each_wells_curves_tops_and_vertical_depth_are_listed(tmp_path):
    (tmp_path / "A.csv").write_text("DEPTH (ft),PHIT,ILD\n5000,0.2,20\n5001,0.2,20\n5002,0.2,20\n")
    (tmp_path / "B.csv").write_text("DEPTH (m),PHIE,RT,TVD (m)\n900,0.2,20,800\n901,0.2,20,800.5\n902,0.2,20,801\n")
    (tmp_path / "tops.csv").write_text("well,zone,depth (ft),tvd (ft)\nA,Cap,4990,4000\nA,Sand,5001,4010\n")
    field = fa.ingest([tmp_path / "A.csv", tmp_path / "B.csv"], tmp_path / "field", tops=tmp_path / "tops.csv").path
    results = fa.recompute(field, fa.Model(a=1, m=2, n=2, rw=0.05), tmp_path / "results")
    assert sorted(source_sheet(Study(runs={"": results}).origin.wells.values()).rows) == [
        ["A", "ILD", "PHIT", "–", "–", "the tops", "ft", "Cap 4990.0, Sand 5001.0", "A.csv"],
        ["B", "RT", "PHIE", "–", "–", "curve TVD", "m", "none", "B.csv"],
    ]


def test_a_well_that_changed_since_the_run_is_named_and_not_joined(tmp_path):
    synthetic.write_field(tmp_path, wells=2, rows=100)
    fa.ingest([tmp_path / "logs"], tmp_path / "field")
    results = fa.recompute(tmp_path / "field", fa.Model(**MODEL), tmp_path / "results", columns=["sw"])
    synthetic.write_field(tmp_path, wells=1, rows=100, seed=1)
    fa.ingest([tmp_path / "logs"], tmp_path / "field")
    with pytest.warns(fa.DataWarning, match="field has changed.*SYNTHETIC-1"):
        page = Page(fa.write_report(tmp_path / "r.html", results=results, wells="SYNTHETIC-1"))
    assert "The field has changed" in page.text.partition("What this rests on")[0]
    wells = annotated_wells(Study(runs={"": results}), ["SYNTHETIC-1", "SYNTHETIC-2"])
    assert {well.name: "rhob" in well.curves for well, _ in wells} == {"SYNTHETIC-1": False, "SYNTHETIC-2": True}


def test_a_run_with_the_summary_only_has_its_answer_and_says_what_it_lacks(field, tmp_path):
    results = fa.recompute(field, fa.Model(**MODEL), tmp_path / "results", summary_only=True)
    page = Page(fa.write_report(tmp_path / "r.html", results=results))
    assert f"{max(row['hcpt'] for row in results.zones):.2f} m of hydrocarbon" in page.text
    assert "This run kept the summary only" in page.text
    with pytest.raises(fa.InputError, match="summary only"):
        fa.report.log_viewer(results, "SYNTHETIC-1")


def test_results_in_memory_have_a_viewer_with_their_cutoffs_and_a_page(tmp_path):
    results = fa.evaluate(plain_well(), fa.Model(a=1, m=2, n=2, rw=0.05, cutoffs={"sw": 0.55}))
    assert "cut-off ≤ 0.55" in fa.report.log_viewer(results, "W").html
    assert "made in memory" in Page(fa.write_report(tmp_path / "r.html", results=results)).text


def test_results_of_the_first_release_without_their_field_still_get_a_page(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "stored/1/results", tmp_path / "results")
    page = Page(fa.write_report(tmp_path / "r.html", results=tmp_path / "results"))
    assert "The field of these results cannot be read." in page.text
    assert "The viewer holds every sample of every well." in page.text


def test_a_run_of_some_zones_shows_its_reference_sw_its_bad_hole_and_its_scope(tmp_path):
    well = plain_well(100) | {"zone": ["A"] * 40 + ["B"] * 60, "DRHO": np.where(np.arange(100) >= 90, 0.3, 0)}
    sw = np.sqrt(0.05 / well["rt"]) / well["phi"]
    rules = [{"where": {"DRHO": {"outside": [-0.15, 0.15]}}, "equation": "none"}]
    options = {"zones": ["B"], "reference": "OLD", "columns": ["zone", "sw"]}
    results = run_on(tmp_path, well | {"OLD": 100 * (sw + 0.02)}, options, rules=rules, cutoffs={"phi": 0.1})
    text = Page(fa.write_report(tmp_path / "r.html", results=results)).text.replace("\xa0", " ")
    for words in (
        "Only these zones were computed: B.",
        "Where DRHO is outside -0.15 to 0.15: none, so there is no Sw.",
        "took 1.0 m of that",
        "In B, the median difference from OLD is at most 0.0200 in any well",
        "hcpt by OLD",
        "Against the φ cut-off",
    ):
        assert words in text
    [(shown, annotations)] = annotated_wells(Study(runs={"": results}), ["W"])
    np.testing.assert_allclose(shown[REFERENCE], sw[40:] + 0.02)
    assert annotations.origins[REFERENCE] == "OLD"


def test_a_range_from_core_alone_is_said_to_be_so_with_the_lines_to_add():
    model = fa.Model.from_bootstrap(fa.bootstrap(synthetic.core_study(8, 5), resamples=200), rw=0.05)
    study = Study(runs={"": fa.evaluate(plain_well(), model)})
    [warning] = [text for text in doubts(study, None, gather(study), []).chief if "core alone" in text]
    assert set(tomllib.loads(warning.partition("\n")[2])["uncertainty"]) == {"phi", "rw", "rt"}
