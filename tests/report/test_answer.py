import numpy as np
import pytest

import fastarchie as fa
from fastarchie import synthetic
from fastarchie.report.answer import answer
from fastarchie.report.basis import basis
from fastarchie.report.study import Study
from tests.report.pages import plain_well, run_on


def facts(results):
    return {fact.name: " ".join(fact.lines).replace("\xa0", " ") for fact in basis(Study(runs={"": results}))}


def layered():
    """Zones of 10 m with φ = 0.2: one without logs, a wet one, and three with Sw of 0.5, 0.99 and 0.25."""
    sw = np.repeat([np.nan, 1.0, 0.5, 0.99, 0.25], 10)
    zones = np.repeat(["Overburden", "Wet", "Small", "Trace", "Large"], 10)
    columns = {"well": ["W"] * 50, "depth": np.arange(50.0), "zone": zones, "phi": np.full(50, 0.2)}
    return columns | {"rt": 0.05 / (0.2 * sw) ** 2}


def test_the_zones_with_the_volume_come_first_and_the_rest_are_folded(tmp_path):
    found = answer(run_on(tmp_path, layered(), volumes={"area": "100 ha", "bo": 1.5}))
    assert [row[:4] for row in found.main.rows] == [["Large", "1", "1.50", "60%"], ["Small", "1", "1.00", "40%"]]
    assert [row[0] for row in found.others.rows] == ["Trace", "Overburden", "Wet"]
    assert found.others_label == "3 other zones, with 0.8% of the volume"
    assert found.headline.startswith("Large holds 1.50 m of hydrocarbon pore thickness in 1 well, 60% of the total.")
    assert "6.29 MMbbl" in found.headline  # a million cubic metres


def test_a_field_without_pay_says_so(tmp_path):
    found = answer(run_on(tmp_path, layered(), cutoffs={"phi": 0.3}))
    assert (found.headline, found.main, len(found.others.rows)) == ("No zone has any pay.", None, 5)


def test_the_basis_is_in_plain_words(tmp_path):
    well = layered()
    well["rt"][45:47] = np.nan
    rule = {"where": {"zone": "L*"}, "m": {"relation": "power", "curve": "K", "factor": 1.9, "exponent": -0.01}}
    results = run_on(
        tmp_path,
        well | {"K": np.full(50, 100.0), "tvd": 0.5 * well["depth"]},
        rw={"value": 0.07, "at": "20 C"},
        temperature={"value": "50 C", "at": "10 m", "gradient": "26 C/km", "along": "tvd"},
        cutoffs={"phi": 0.1, "sw": 0.6},
        uncertainty={"rw": {"relative": 0.1}, "n": {"low": 1.9, "high": 2.1}, "rsh": {"sd": 1}},
        rules=[rule | {"cutoffs": {"sw": 0.7}}],
    )
    found = facts(results)
    assert found["Equation"] == "Archie, 1/Rt = φ^m·Sw^n/(a·Rw)."
    assert found["Parameters"].startswith("a = 1.000, m = 2.000, n = 2.000. Given in the model")
    assert "Where zone is L*: m = power relation of K (factor 1.9, exponent -0.01)." in found["Parameters"]
    assert found["Water"] == "Rw = 0.07 ohm·m at 20 °C, moved to the formation's temperature by Arps."
    assert found["Temperature"] == "50 °C at 10 m TVD, with a gradient of 26 °C/km."
    assert found["Cut-offs"] == "Reservoir needs φ ≥ 0.1; pay needs Sw ≤ 0.6. Where zone is L*: pay needs Sw ≤ 0.7."
    assert found["Thickness"].startswith("Vertical in every well")
    assert found["Range includes"] == "Rw ± 10%; n from 1.9 to 2.1 (± is one standard deviation)."
    assert found["It leaves out"].startswith("Any error in φ, Rt and m; the choice of cut-offs;")
    assert found["Without Sw"].startswith("1.0 m of Large (20%) and 5.0 m of the zones that are folded away")


def test_measured_thickness_is_counted_by_well_and_volume(tmp_path):
    wells = [plain_well(50, name) for name in "AB"]
    columns = {name: np.concatenate([well[name] for well in wells]) for name in wells[0]}
    columns["tvd"] = np.where(columns["well"] == "A", columns["depth"] / 3, np.nan)
    assert "1 of 2 wells, with 75% of the volume" in facts(run_on(tmp_path, columns))["Thickness"]


@pytest.mark.parametrize(
    ("change", "words"),
    [("", "From the 3d fit to 8 core plugs."), ("edit", "Edited since the 3d fit"), ("override", "Given in the model")],
)
def test_parameters_are_said_to_come_from_a_fit_only_while_they_do(field, tmp_path, change, words):
    model = fa.Model.from_bootstrap(fa.bootstrap(synthetic.core_study(8, 5), "3d", resamples=200), rw=0.04)
    if change == "edit":
        model.save(tmp_path / "model.toml")
        text = (tmp_path / "model.toml").read_text()
        (tmp_path / "model.toml").write_text(text.replace("\nn = ", "\nn = 3 # "))
        model = fa.Model.load(tmp_path / "model.toml")
    if change == "override":
        model = model.override(n=3.0)
    assert words in facts(fa.recompute(field, model, tmp_path / "results", columns=["sw"]))["Parameters"]


def test_a_fit_of_m_alone_is_not_given_credit_for_n():
    fitted = fa.fit_cementation(synthetic.core_study(12, 3), resamples=200)
    found = facts(fa.evaluate(plain_well(), fa.Model(a=1, m=2, n=2, rw=0.05).update(fitted)))
    assert found["Parameters"].endswith(
        "m came from the cementation fit to 12 core plugs, and the rest have no fit on record."
    )
    assert found["It leaves out"].startswith("Any error in φ, Rt, Rw and n;")


def test_the_answer_and_its_basis_fit_on_the_first_screen_and_the_page_on_paper(demo, visit):
    page = visit(demo / "report.html")
    for part in ("#volumes > .sheet", "#basis"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 768
    assert page.locator("#volumes > .sheet td:first-child").all_inner_texts() == ["Upper Sand", "Lower Sand"]
    assert not page.locator("#other-zones table").is_visible()
    page.set_viewport_size({"width": 703, "height": 1000})  # between the margins of A4; Letter is wider
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("document.documentElement.scrollWidth") <= 703
    drawn = "plots => plots.map(plot => plot.querySelector('svg').clientWidth <= plot.clientWidth)"
    assert set(page.locator(".chart .plot").evaluate_all(drawn)) == {True}
    assert page.locator("figure[id^=log-plot]").first.is_visible()
    assert not page.locator("#viewer").is_visible()
