import html

import numpy as np
import pytest

import fastarchie as fa
from fastarchie.report import viewer as packing
from fastarchie.report.study import Study
from tests.report.pages import MODEL, Viewer, plain_well, run_on

HOSTILE = "</script><img src=x onerror=alert(1)><a href='x'>%{y}&amp;$x^$"


def column(table, name):
    return table[name].to_numpy(zero_copy_only=False)


def alone(results, well, folder, visit, **options):
    return Viewer(visit(fa.report.log_viewer(results, well, **options).save(folder / "well.html")))


def test_a_reader_chooses_a_well_zooms_and_reads_the_stored_values(demo, visit):
    viewer, stored = Viewer(visit(demo / "report.html")), fa.open_results(demo / "results").samples("SYNTHETIC-5")
    depth = column(stored, "depth")
    viewer.choose("well", "SYNTHETIC-5")
    viewer.choose("zone", "Upper Sand")
    sand = depth[np.array(stored["zone"].to_pylist()) == "Upper Sand"]
    assert viewer.view() == pytest.approx((sand[0], sand[-1]), abs=0.06 * np.ptp(sand))
    viewer.drag(sand[100], sand[160])
    assert viewer.view() == pytest.approx((sand[100], sand[160]), abs=0.6)
    row = np.searchsorted(depth, sand[130])
    found, value = viewer.read(depth[row]), {name: stored[name][row].as_py() for name in stored.column_names}
    by_name = {label.partition(" (")[0]: text for label, text in found.items()}
    assert found["at"].strip() == f"MD {depth[row]:.2f} m · Upper Sand"
    assert [by_name[label] for label in ("Sw", "φ", "Vsh")] == [f"{value[name]:.4f}" for name in ("sw", "phi", "vsh")]
    assert float(by_name["Rt"]) == float(f"{value['rt']:.4g}")
    assert found["80% band, average rock"] == f"{value['sw_low']:.4f}–{value['sw_high']:.4f}"
    assert found["80% band, one bed"] == f"{value['sw_bed_low']:.4f}–{value['sw_bed_high']:.4f}"
    assert (found["pay"], found["cut-off ≥ 0.08"]) == ("✓" if value["pay"] else "✗", "0.0800")

    viewer.choose("drag", "pan")
    top, base = viewer.view()
    viewer.drag(top + 6, top + 2)
    assert viewer.view() == pytest.approx((top + 4, base + 4), abs=0.1)
    viewer.page.keyboard.press("+")
    assert np.ptp(viewer.view()) == pytest.approx((base - top) / 2, abs=0.02)
    viewer.page.keyboard.down("Control")
    viewer.page.mouse.wheel(0, 100)
    viewer.page.keyboard.up("Control")
    assert np.ptp(viewer.view()) == pytest.approx(1.5 * (base - top) / 2, rel=0.02)
    viewer.choose("drag", "zoom")
    top, base = viewer.view()
    viewer.page.keyboard.down("Shift")
    viewer.drag(top + 3, top + 2)
    viewer.page.keyboard.up("Shift")
    assert viewer.view() == pytest.approx((top + 1, base + 1), abs=0.1)
    viewer.page.mouse.dblclick(*viewer.place(top + 3))
    assert viewer.view() == pytest.approx((depth[0], depth[-1]), abs=0.01)
    layout = viewer.page.evaluate("document.querySelector('#viewer .plot').layout")
    assert [name for name in layout if name.startswith("yaxis")] == ["yaxis"]

    table = viewer.page.locator(".sheet", has_text="Pay by well and zone")
    table.locator("input").fill("lower synthetic-3")
    assert table.locator("tbody td:nth-child(-n+2)").all_inner_texts() == ["SYNTHETIC-3", "Lower Sand"]
    table.locator("tbody tr").click()
    viewer.ready()
    assert [viewer.control(name).input_value() for name in ("well", "zone")] == ["SYNTHETIC-3", "Lower Sand"]


def test_a_long_well_keeps_its_peaks_and_shows_every_sample_when_zoomed(tmp_path, visit):
    well = plain_well(60_000)
    well["rt"][34_321] = 0.05 / (well["phi"][34_321] * 0.07) ** 2
    well["depth"][34_400:] += 30
    results = run_on(tmp_path, well, {"columns": ["sw", "pay"]}, cutoffs={"sw": 0.1})
    viewer = alone(results, "W", tmp_path, visit)
    sw, depth = viewer.trace("Sw")
    assert sw.size < 2000
    assert (np.nanmin(sw), depth[np.nanargmin(sw)]) == pytest.approx((0.07, 4432.1))
    assert sorted(set(viewer.trace("pay")[1][:-1])) == pytest.approx([4432.05, 4432.15])
    for name, text in (("top", "4400"), ("base", "4500")):
        viewer.control(name).fill(text)
        viewer.control(name).press("Enter")
    sw, depth = viewer.trace("Sw")
    drawn, stored = (depth >= 4400) & (depth <= 4500), (well["depth"] >= 4400) & (well["depth"] <= 4500)
    assert np.isnan(sw[drawn]).sum() == 1  # the line breaks at the gap
    np.testing.assert_array_equal(depth[drawn & ~np.isnan(sw)], well["depth"][stored])
    np.testing.assert_allclose(sw[drawn & ~np.isnan(sw)], column(results.samples("W"), "sw")[stored], rtol=1e-7)
    assert viewer.page.locator(".status").inner_text() == f"{stored.sum()} samples in view, and each one is drawn."


def test_vertical_depth_shows_the_same_rock_even_where_the_well_turns_up(tmp_path, visit):
    well = plain_well(400) | {"zone": ["A"] * 150 + ["B"] * 250}
    well["tvd"] = 900 + 0.05 * np.minimum(np.arange(400), 600 - np.arange(400))
    rules = [{"where": {"zone": "B", "tvd": ["908 m", "920 m"]}, "cutoffs": {"phi": 0.25}}]
    results = run_on(tmp_path, well, cutoffs={"phi": 0.12}, rules=rules)
    viewer = alone(results, "W", tmp_path, visit, top=1002, base=1008)
    viewer.choose("depth", "TVD")
    assert viewer.view() == pytest.approx((901, 904), abs=0.06)
    found = viewer.read(902.5)
    assert found["at"].strip() == "MD 1005.00 m · TVD 902.50 m · A"
    assert (found["Sw"], found["cut-off ≥ by rule"]) == (f"{0.6 + 0.35 * np.sin(50 / 9):.4f}", "0.1200")
    viewer.choose("zone", "B")
    assert viewer.view() == pytest.approx((907.5, 915), abs=0.4)
    np.testing.assert_allclose(viewer.trace("Sw")[1][-250:], well["tvd"][150:])
    assert [viewer.read(tvd)["cut-off ≥ by rule"] for tvd in (907.8, 909)] == ["0.1200", "0.2500"]


def test_a_notebook_shows_a_well_in_feet_with_its_core_and_another_model(tmp_path, visit):
    random = np.random.default_rng(0)
    feet, phi, sw = 5000 + np.arange(60.0), random.uniform(0.1, 0.3, 60), random.uniform(0.2, 0.6, 60)
    logs = np.column_stack([feet, phi, 0.05 / (phi * sw) ** 2, feet - 1000])
    header = "DEPTH (ft),PHIE (v/v),RT (ohm.m),TVD (ft)"
    np.savetxt(tmp_path / "W.csv", logs, delimiter=",", header=header, comments="")
    plugs = np.column_stack([feet, phi, 0.8 * sw, 0.9 * (1 - sw)])[::3]
    np.savetxt(tmp_path / "sealed.csv", plugs, delimiter=",", header="depth,phi,sw,so", comments="")
    models = {"salty": fa.Model(a=1, m=2, n=2, rw=0.05), "fresh": fa.Model(a=1, m=2, n=2, rw=0.1)}
    runs = [fa.recompute(tmp_path / "W.csv", model, tmp_path / name) for name, model in models.items()]
    sealed = fa.fit_sealed_core(tmp_path / "sealed.csv", tmp_path / "W.csv", resamples=0)
    core = fa.CoreData(plug="P", phi=0.123, sw=[1], rt=5, rw=0.1, columns={"well": "w", "depth": 5030 * 0.3048})
    shown = fa.report.log_viewer(runs, "W", sealed=sealed, core=core)
    (tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{shown._repr_html_()}", encoding="utf-8")
    page = visit(tmp_path / "notebook.html")
    page.set_viewport_size({"width": 1366, "height": 900})
    found = Viewer(page, page.frames[1]).read(5030)
    assert found["at"].strip() == "MD 5030.00 ft · TVD 4030.00 ft"
    assert found["Sw"] == found["core, corrected"] == f"{sw[30]:.4f}"
    assert (found["Sw of fresh"], found["fitted plugs"]) == (f"{sw[30] * 2**0.5:.4f}", "0.1230")


def test_hostile_names_stay_text_in_the_viewer_the_charts_and_the_tables(tmp_path, visit):
    wells = [plain_well(40, name) for name in (HOSTILE, "__proto__", "a\x07b")]
    columns = {name: np.concatenate([well[name] for well in wells]) for name in wells[0]}
    columns |= {"zone": ["<i>Z</i>" if k % 40 < 20 else HOSTILE for k in range(120)], HOSTILE: columns["rt"]}
    results = run_on(tmp_path, columns, {"columns": ["zone", "sw", "phi", "rt"]}, rt={"curve": HOSTILE})
    page = visit(fa.write_report(tmp_path / "r.html", results=results, wells=HOSTILE))
    viewer = Viewer(page)
    assert viewer.control("well").locator("option").all_inner_texts() == [HOSTILE, "__proto__", "a\ufffdb"]
    found = viewer.read(1003)
    assert f"Rt ({HOSTILE})" in found
    assert found["at"].strip().endswith(HOSTILE)
    assert page.locator("#viewer .annotation-text").all_text_contents()[0] == "<i>Z</i>"
    for name in ("__proto__", "a\ufffdb"):
        page.locator("button.here", has_text=name).first.click()
        viewer.ready()
        assert viewer.control("well").input_value() == name
    page.locator("#phi-by-well").scroll_into_view_if_needed()
    assert page.locator("#phi-by-well .xtick").first.text_content().startswith("</script><")
    page.locator("#phi-by-well .point").first.hover(force=True)
    assert "</script><img src=x" in page.locator("#phi-by-well .hovertext").text_content()
    page.locator("#phi-by-well .point").first.click(force=True)
    viewer.ready()
    assert viewer.control("well").input_value() == HOSTILE
    page.locator(".legend input").first.uncheck()
    shown = page.evaluate("document.querySelector('#sw-against-phi .plot').data.map(trace => trace.visible)")
    assert shown == [True, False]
    assert page.locator("i, svg a, img[src=x]").count() == 0
    assert html.escape(HOSTILE, quote=False)[:20] in page.locator("#basis").inner_html()


def test_a_large_field_embeds_some_wells_and_filters_rows_that_are_not_yet_shown(tmp_path, visit):
    number = np.repeat(np.arange(260), 6)
    columns = {"well": [f"W-{k:03}" for k in number], "depth": np.tile(np.arange(6.0), 260)}
    columns |= {"phi": 0.2 + 0 * number, "rt": 2.0 + number}
    results = run_on(tmp_path, columns, {"columns": ["sw"]})
    page = visit(fa.write_report(tmp_path / "r.html", results=results, wells="W-001"))
    names = Viewer(page).control("well").locator("option").all_inner_texts()
    assert names == ["W-001", *(f"W-{k}" for k in range(259, 160, -1))]
    assert page.get_by_text("every sample of 100 of the 260 wells").is_visible()
    table = page.locator(".sheet", has_text="Pay by well and zone")
    assert table.locator(".count").inner_text() == "260 rows; the first 200 are shown"
    table.locator("input").fill("w-00")
    assert table.locator("td:first-child").all_inner_texts() == [f"W-00{k}" for k in range(9, -1, -1)]
    table.get_by_text("W-007").click()
    assert '--well "W-007"' in page.locator("#viewer .notice").inner_text()


def test_wells_are_embedded_while_there_is_room_and_a_named_one_always(results, monkeypatch):
    study = Study(runs={"results": results})
    first, second = packing.logs_to_embed(study)
    monkeypatch.setattr(packing, "ROOM", len(first.data) + len(second.data) - 1)
    assert [log.name for log in packing.logs_to_embed(study)] == [first.name]
    monkeypatch.setattr(packing, "ROOM", 0)
    study.named_wells = [second.name]
    assert [log.name for log in packing.logs_to_embed(study)] == [second.name]


def test_tracks_have_the_industrys_scales_and_name_their_sources(results):
    tracks = packing.logs_to_embed(Study(runs={"results": results}))[0].tracks
    marks = {mark.label: mark for track in tracks for mark in track.marks}
    scales = {"GR": (0, 150), "Vsh (gamma-linear of GR)": (0, 1), "Rt (RT)": (0.2, 2000), "φ (PHIE)": (0.5, 0)}
    scales |= {"ρb (RHOB)": (1.95, 2.95), "φN (NPHI)": (0.45, -0.15), "Sw": (1, 0)}
    assert {label: (marks[label].scale.left, marks[label].scale.right) for label in scales} == scales
    assert marks["Rt (RT)"].scale.log
    assert {f"cut-off {sign} {MODEL['cutoffs'][name]}" for name, sign in (("vsh", "≤"), ("sw", "≤"))} <= set(marks)


def test_the_viewers_mistakes_are_named(results, tmp_path):
    with pytest.raises(fa.InputError, match='Did you mean "SYNTHETIC-1"'):
        fa.report.log_viewer(results, "SYNTHETIK-1")
    with pytest.raises(fa.InputError, match="top must lie above base"):
        fa.report.log_viewer(results, "SYNTHETIC-1", top=2100, base=2050)
    with pytest.raises(fa.InputError, match="is an HTML file"):
        fa.report.log_viewer(results, "SYNTHETIC-1").save(tmp_path / "model.toml")


def test_a_cutoff_on_any_curve_has_a_track_and_a_modelled_curve_is_the_models(tmp_path, visit):
    well = plain_well(60) | {"KLOGH": np.geomspace(0.01, 3000, 60), "gr": np.linspace(20, 120, 60)}
    well |= {"vsh": np.full(60, 0.99), "facies": ["sand"] * 60, "tvdss": 900 + np.arange(60) / 10}
    cutoffs = {"KLOGH": {"min": 1}, "facies": ["sand", "silt"], "tvdss": {"max": "905 m"}}
    vsh = {"relation": "gamma-linear", "clean": 20, "shale": 120}
    results = run_on(tmp_path, well, {"columns": ["sw", "pay"]}, cutoffs=cutoffs, vsh=vsh)
    page = visit(fa.write_report(tmp_path / "r.html", results=results))
    words = "Reservoir needs KLOGH ≥ 1, facies to be one of sand, silt and TVDSS ≤ 905 m."
    assert words in page.locator("#basis").inner_text()
    titles = [title.strip() for title in page.locator(".chart h4").all_text_contents()]
    assert titles == ["Against the least KLOGH", "Against the greatest TVDSS"]
    found = Viewer(page).read(1003)
    assert (found["KLOGH"], found["cut-off ≥ 1"]) == (f"{well['KLOGH'][30]:.4g}", "1")
    assert found["Vsh (gamma-linear of gr)"] == f"{30 / 59:.4f}"
