import numpy as np
import pytest

import fastarchie as fa
from fastarchie.cli import run
from tests.field import wells
from tests.fitting.special import samples

HOT = {"temperature": "150 F"}


def las(folder, header=""):
    """Shale, a water sand with Rw = 0.05, shale, an oil sand and shale. SP is −80 mV on a drifting base."""
    bed = np.arange(1000) // 200
    sand, depth = bed % 2 == 1, 1000 + 0.25 * np.arange(1000)
    rt = np.where(sand, np.where(bed == 1, 1.25, 20), 2)
    columns = [depth, rt, 0.2 + 0 * depth, np.where(sand, 20, 120), 0.05 * depth - 80 * sand, np.where(sand, 7.5, 2)]
    text = "~V\nVERS. 2.0:\nWRAP. NO:\n~W\nWELL. W-1:\n"
    text += "~C\nDEPT.M :\nRT.OHMM :\nPHIE.V/V :\nGR.GAPI :\nSP.MV :\nRXO.OHMM :\n"
    np.savetxt(folder / "w.las", np.column_stack(columns), "%.4f", header=f"{text}~P\n{header}\n~A", comments="")
    (folder / "tops.csv").write_text("well,zone,depth (m)\nW-1,Wet,1000\nW-1,Oily,1125\n")
    return fa.ingest([folder / "w.las"], folder / "field", tops=folder / "tops.csv").path


def test_three_sources_agree_with_the_charts(tmp_path):
    row = fa.estimate_rw(las(tmp_path), temperature="75 F", rmf=0.5, salinity=50_000).rows[0]
    rwe = 0.85 * 0.5 * 10 ** (-80 / (61 + 0.133 * 75))
    assert row["ssp"] == pytest.approx(-80, abs=0.5)
    assert row["sp"] == pytest.approx((77 * rwe + 5) / (146 - 337 * rwe), rel=0.01)
    assert (row["rwa"], row["salinity"]) == pytest.approx((0.05, 0.0123 + 3647.5 / 50_000**0.955))


def test_the_headers_mud_reaches_sxo(tmp_path):
    field = las(tmp_path, "RMF.OHMM 0.575:\nMFT.DEGF 75:")
    fit = fa.estimate_rw(field, where={"zone": "Wet"}, **HOT)
    assert fit.rows[0]["rmf"] == pytest.approx(0.575 * 81.77 / 156.77, rel=1e-3)
    found = samples(fa.recompute(field, fa.Model.from_bootstrap(fit, a=1, m=2, n=2), tmp_path / "r"))
    assert (found["sw"][700], found["sxo"][700]) == pytest.approx((0.25, 1), abs=2e-3)


@pytest.mark.parametrize(
    "header",
    ["RMF.DEGF 75:\nMFT.DEGF 75:", "RMF.DEGC 18:\nMFT.OHMM 0.5:", "RMF.OHMM 75:\nMFT.DEGF 75:", "RMF.OHMM 0.5:"],
)
def test_mud_values_that_make_no_sense_are_not_used(header, tmp_path):
    with pytest.warns(fa.DataWarning, match="header's RMF .* was not used"):
        row = fa.estimate_rw(las(tmp_path, header), **HOT).rows[0]
    assert np.isnan([row["rmf"], row["sp"]]).all()
    assert "--rmf" in row.remark


def test_an_oil_zones_rwa_stays_out_of_the_model(tmp_path):
    fit = fa.estimate_rw(las(tmp_path))
    assert "hydrocarbon" in fit.rows[1].remark
    assert fa.Model.from_bootstrap(fit).to_dict()["rules"] == [{"where": {"zone": "Wet"}, "rw": pytest.approx(0.05)}]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"use": "sp"}, "no Rw from sp.*--rmf"),
        ({"use": "salinity"}, "give --salinity"),
        ({"use": "spp"}, 'Did you mean "sp"'),
        ({"salinity": 5}, "salinity is 5"),
        ({"where": {"depth": ["1000 m", "1040 m"]}}, "Well W-1, zone Wet gives no Rw"),
    ],
)
def test_bad_input_gets_its_cause(options, cause, tmp_path):
    with pytest.raises(fa.InputError, match=cause):
        fa.Model.from_bootstrap(fa.estimate_rw(las(tmp_path), **HOT, **options))


def test_a_raw_kansas_log_gets_a_full_interpretation(data, tmp_path):
    log, model = str(data / "kansas/ex7_1045627887.las"), tmp_path / "model.toml"
    vsh = {"relation": "larionov-older", "clean": {"percentile": 5}, "shale": {"percentile": 95}}
    fa.Model(vsh=vsh, phi={"relation": "neutron-density", "matrix": 2.71, "fluid": 1.0}, a=1, m=2, n=2).save(model)
    options = ["--temperature", "105 F", "--rmf", "0.49 at 55 F", "--where", "depth=3900 ft:3936 ft"]
    assert run(["rw", log, "-o", str(model), *options]) == 0
    found = samples(fa.recompute(log, model, tmp_path / "r"), "BRINKMAN E1")
    wet = (found["depth"] > 3902 * 0.3048) & (found["depth"] < 3934 * 0.3048)
    assert np.median(found["sw"][wet]) > 0.95
    assert all(np.isfinite(found[name]).sum() > 2900 for name in ("vsh", "phi", "rw", "sw", "sxo"))


def run_in(path, top, parameters):
    curves = {"RT.OHMM": 2, "PHIE.V/V": 0.2, "VSH.V/V": 0, "RXO.OHMM": 5}
    file = wells.las(path, wells.steps(top, top + 19.5), curves)
    return wells.write(file, file.read_text().replace("~C", f"~P\n{parameters}\n~C"))


FRESH, SALTY = "RMFS.OHMM 2.8 : | Run[1]\nMFST.DEGC 20 : | Run[1]", "RMFS.OHMM 0.25 : | Run[2]\nMFST.DEGC 25 : | Run[2]"


@pytest.mark.parametrize("one_file", [False, True])
def test_each_run_has_its_own_mud(tmp_path, one_file):
    files = [run_in(tmp_path / "1.las", 500, FRESH), run_in(tmp_path / "2.las", 2000, SALTY)]
    if one_file:
        runs = f"RUN_Depth.M 0,1500 : | Run[1]\nRUN_Depth.M 1500,2100 : | Run[2]\n{FRESH}\n{SALTY}"
        rows = files[1].read_text().partition("~A\n")[2]
        files = [wells.write(files[0], run_in(files[0], 500, runs).read_text() + rows)]
    expected = [2.8 * 41.5 / 101.5, 0.25 * 46.5 / 101.5]
    for depths, rmf in zip((["400 m", "600 m"], ["1990 m", "2100 m"]), expected, strict=True):
        fit = fa.estimate_rw(files, temperature="80 C", ssp=-60, where={"depth": depths})
        assert fit.rows[0]["rmf"] == pytest.approx(rmf, rel=1e-3)
    found = samples(fa.recompute(files, fa.Model.from_bootstrap(fit, a=1, m=2, n=2), tmp_path / "r"), "A-1")
    assert found["sxo"][[0, 39, 40, -1]] == pytest.approx([1, 1, *[(expected[1] / 0.2) ** 0.5] * 2], rel=1e-3)
    assert "several runs" in fa.estimate_rw(files, temperature="80 C").rows[0].remark


def test_a_run_without_mud_does_not_borrow_anothers(tmp_path):
    files = [run_in(tmp_path / "1.las", 500, FRESH), run_in(tmp_path / "2.las", 2000, "")]
    assert "--rmf" in fa.estimate_rw(files, temperature="80 C", where={"depth": ["1990 m", "2100 m"]}).rows[0].remark


@pytest.mark.parametrize(
    "header",
    [
        "RMF.OHMM 0.08 :\nRMFS.OHMM 0.219 :\nMFST.DEGC 28 :",
        "RMF.OHMM 0.219 :\nMFST.DEGC 28 :",
        "RMF.OHMM 0.08921 : Rmf @ BHT\nMFT.DEGC 28 :\nBHT.DEGC 100 :",
    ],
)
def test_rmf_is_taken_at_its_own_temperature(tmp_path, header):
    row = fa.estimate_rw(run_in(tmp_path / "a.las", 2000, header), temperature="80 C").rows[0]
    assert row["rmf"] == pytest.approx(0.219 * 49.5 / 101.5, rel=1e-3)
