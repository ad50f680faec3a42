import csv
import shutil

import numpy as np
import pytest

import fastarchie as fa
from fastarchie import synthetic
from fastarchie.cli import run
from fastarchie.report.overview import agreement
from tests.report.pages import MODEL, Page, plain_well, run_on

NAME = "_<b>$x^$&amp;"


def test_the_demo_has_every_section_and_says_which_fit_it_used(demo):
    page, fit = Page(demo / "report.html"), fa.compare(fa.read_core(demo / "synthetic-core.csv"), resamples=0).best
    assert page.sections == ["Wells", "Evidence", "Field", "Core", "Record"]
    kinds = {name for name in fa.report.__all__ if any(own.startswith(name.replace("_", "-")) for own in page.figures)}
    assert set(fa.report.__all__) - kinds == {"sealed_saturations", "corrected_saturation", "log_viewer", "sweep_plot"}
    first_screen = page.text.partition("Archie's parameters")[0]
    with (demo / "results" / "zones.csv").open() as file:
        cases = [f"{float(row[f'hcpt_{case}']):.2f}" for row in csv.DictReader(file) for case in ("p90", "p50", "p10")]
    for words in (f"{fit.n:.3f} (", "held-out plugs", "were made with the a, m and n of this fit", *cases):
        assert words in first_screen


def test_the_page_opens_offline_without_errors_and_sorts(demo, browser):
    page, events = browser.new_page(), []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(error))
    page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
    page.goto((demo / "report.html").as_uri())
    assert page.evaluate("document.images.length > 15 && [...document.images].every(image => image.naturalWidth)")
    table = page.locator(".sheet", has_text="Pay by well and zone").locator("table")
    column = table.locator("th").all_inner_texts().index("Sw")
    cells = table.locator(f"td:nth-child({column + 1})")
    values = sorted((text for text in cells.all_inner_texts() if text != "–"), key=float)
    blanks = ["–"] * (cells.count() - len(values))
    assert blanks
    for expected in (values, values[::-1]):
        table.locator("th").nth(column).click()
        assert cells.all_inner_texts() == expected + blanks
    page.set_viewport_size({"width": 700, "height": 900})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 700
    assert events == [(demo / "report.html").as_uri()]


def test_names_stay_text_in_the_page_and_its_figures(tmp_path):
    study = synthetic.core_study(4, 6)
    plugs = np.where(study.plug == "SYN-01", NAME, study.plug)
    core = fa.CoreData(plug=plugs, phi=study.phi, sw=study.sw, rt=study.rt, rw=0.09, columns={"facies": NAME})
    well = plain_well(name=NAME) | {"zone": [NAME] * 200}
    results = run_on(tmp_path, well, uncertainty={"rw": {"relative": 0.1}})
    options = {"by": "facies", "methods": "3d", "resamples": 0}
    path = fa.write_report(tmp_path / "r.html", core=core, results=results, fit_options=options, title=NAME)
    page = Page(path)
    assert "b" not in page.tags
    assert page.text.count(NAME) > 8
    for start in ("formation", "resistivity", "plug-res", "plug-inf", "log-plot", "buckles", "zone", "tornado"):
        [words] = [words for name, words in page.figures.items() if name.startswith(start)]
        assert any(NAME in text for text in words), start


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, "were made with"),
        ({"n": 2.0}, "were not made with"),
        ({"rules": [{"where": {}, "m": 2.5}]}, "were not made with"),
        ({"rules": [{"where": {}, "arw": 0.04}]}, "were not made with"),
        ({"rules": [{"where": {}, "rw": 0.04}]}, "were made with"),
        ({"rules": [{"where": {"well": "W"}, "m": {"relation": "shell"}}]}, "at most in part"),
    ],
)
def test_the_page_claims_the_fit_only_for_results_made_with_it(compared, tmp_path, change, words):
    fit = compared.best
    agrees, text = agreement(compared, run_on(tmp_path, plain_well(), **{"a": fit.a, "m": fit.m, "n": fit.n} | change))
    assert words in text
    assert agrees == (words == "were made with")


def test_the_command_repeats_a_fit_by_groups_with_its_options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    phi = np.linspace(0.1, 0.3, 10)
    rows = [f"P{k},{'AB'[k % 2]},{value},{value ** -(1.8 + 0.3 * (k % 2) + 0.01 * k)}" for k, value in enumerate(phi)]
    (tmp_path / "f.csv").write_text("\n".join(["plug,facies,He,F", *rows]))
    options = ["--by", "facies", "--fix-a", "1", "--column", "phi=He", "--exclude", "P3", "--resamples", "200"]
    assert run(["fit", "f.csv", *options, "-o", "model.toml"]) == 0
    rules = fa.Model.load("model.toml").to_dict()["rules"]
    rules = [{name: rule[name] for name in ("where", "a", "m")} for rule in rules]
    well = plain_well() | {"facies": ["A", "B"] * 100}
    run_on(tmp_path, well, {"columns": ["sw"], "summary": False}, a=None, m=None, rules=rules)
    saving = ["--figures", "figures", "--figure-format", "SVG"]
    assert run(["report", "--core", "f.csv", *options, "--results", "results", *saving, "-o", "r.html"]) == 0
    page = Page(tmp_path / "r.html")
    assert all(f"{rule['m']:.3f} (" in page.text for rule in rules)
    assert "Excluded from every fit: plug P3." in page.text
    assert "were made with the a and m of this fit" in page.text
    assert {path.name for path in tmp_path.glob("figures/*")} == {f"{name}.svg" for name in page.figures}
    assert {"formation-factor", "joint-draws-a", "log-plot-w"} <= set(page.figures)
    assert not any(name.startswith(("resistivity", "calculated", "pickett", "tornado")) for name in page.figures)


def test_bare_results_get_no_empty_section_and_plain_warnings(tmp_path):
    well = plain_well()
    well["rt"][:7] = np.nan
    page = Page(fa.write_report(tmp_path / "r.html", results=run_on(tmp_path, well, {"columns": ["sw"]})))
    assert page.sections == ["Wells", "Field", "Record"]
    assert list(page.figures) == ["log-plot-w", "zone-totals"]
    for words in ("In 7 of 200 samples, Rt or porosity is missing", "no P90, P50 or P10", "no cut-offs", "rw = 0.05"):
        assert words in page.text


def test_samples_without_depth_get_crossplots_and_no_log(tmp_path):
    well = plain_well()
    del well["depth"]
    page = Page(fa.write_report(tmp_path / "r.html", results=run_on(tmp_path, well)))
    assert list(page.figures) == ["pickett-plot", "buckles-plot"]


def test_one_plug_without_a_full_measurement_is_enough(tmp_path):
    core = fa.CoreData(plug="A", phi=0.2, sw=[0.8, 0.5, 0.25], rt=[3.9, 10, 41], rw=0.1)
    page = Page(fa.write_report(tmp_path / "r.html", core=core, fit_options={"a": 1.0, "methods": "3d"}))
    assert page.sections == ["Core", "Record"]
    assert list(page.figures) == ["archie-plane", "calculated-saturation", "relative-error", "error-measures"]
    assert "Recommended" not in page.text


def test_the_same_input_gives_the_same_file(field, tmp_path):
    results = fa.recompute(field, fa.Model(**MODEL), tmp_path / "results", columns=["sw"])
    first, second = (fa.write_report(tmp_path / name, results=results) for name in ("1.html", "2.html"))
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-o r.html", "nothing to report"),
        ("--results results -o results/summary.csv", "is an HTML file"),
        ("--results . -o r.html", "not a results folder"),
        ("--results results --well SYNTHETIK-1 -o r.html", 'Did you mean "SYNTHETIC-1"'),
        ("--results results --fix-a 1 -o r.html", "no core"),
        ("--results results --sealed-well W -o r.html", "no table"),
        ("--results results --figure-format gif -o r.html", "png, svg"),
        ("--results results --sealed sealed.csv -o r.html", "--sealed-well"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(results, tmp_path, monkeypatch, capsys, arguments, words):
    shutil.copytree(results, tmp_path / "results")
    (tmp_path / "sealed.csv").write_text("depth,phi,sw,so\n" + "2050,0.2,0.3,0.5\n" * 8)
    monkeypatch.chdir(tmp_path)
    assert run(["report", *arguments.split()]) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "r.html").exists()


def test_volves_sealed_core_is_on_its_log(data, tmp_path):
    field = fa.ingest([data / "volve/logs/15_9-19_A"], tmp_path / "field", well="15/9-19 A").path
    model = fa.Model(a=1.0, m={"curve": "M"}, n={"curve": "N"}, rw=0.019)
    results = fa.recompute(field, model, tmp_path / "results", columns=["sw"])
    sealed = {"sealed": data / "volve/15_9-19A-CORE.csv", "sealed_options": {"columns": {"phi": "CPORV"}}}
    page = Page(fa.write_report(tmp_path / "r.html", results=results, **sealed))
    assert "ηw = 0.789, ηo = 0.888, r = -0.976" in page.figures["sealed-saturations"]
    assert "● core, corrected" in page.figures["log-plot-15-9-19-a"]
