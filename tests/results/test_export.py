import shutil

import lasio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastarchie as fa
from tests.field.wells import ingest, las, notes_of, steps, write

MODEL = fa.Model(a=1, m=2, n=2, rw=0.04)
DEPTH = steps(5000, 5004)
RANDOM = np.random.default_rng(0).uniform(1, 2, (7, DEPTH.size))
SOURCES = {
    "CILD.MMHO/M": np.append((100 * RANDOM[0, 1:]).round(4), -1),
    "PHIE.%": (15 * RANDOM[1]).round(2),
    "RHOB.K/M3": (1400 * RANDOM[2]).round(4),
    "DT.US/M": (200 * RANDOM[3]).round(4),
    "TVDSS.FT": (100 - DEPTH).round(2),
    "GR.GAPI": np.append(np.nan, 50 * RANDOM[4, 1:]),
    "SW.V/V": RANDOM[5] / 2,
    "KLOGH.MD": RANDOM[6] * 1e-9,
}


def export(source, folder, model=MODEL):
    results, _ = notes_of(fa.recompute, source, model, folder / "results", workers=1)
    return notes_of(fa.export_las, results, folder / "las")


@pytest.mark.parametrize("through_a_field", [True, False])
def test_source_curves_come_back_unchanged_beside_the_results(tmp_path, through_a_field):
    log = las(tmp_path / "a.las", DEPTH, SOURCES, unit="FT", uwi="0512345678")
    [path], notes = export(ingest(log, tmp_path).path if through_a_field else log, tmp_path)
    file, table = lasio.read(path), fa.read_log(path)
    assert (notes, file.version.VERS.value, file.well.UWI.value) == ("", 2, "0512345678")
    assert [(file.well[end].value, file.well[end].unit) for end in ("STRT", "STOP", "STEP")] == [
        (5000, "FT"),
        (5004, "FT"),
        (0.5, "FT"),
    ]
    for label, values in ({"DEPT.FT": DEPTH} | SOURCES).items():
        name, unit = label.split(".")
        assert file.curves[name].unit == unit
        assert_array_equal(file[name], values)
        assert_array_equal(table[name], values)
    conductivity = np.where(SOURCES["CILD.MMHO/M"] > 0, SOURCES["CILD.MMHO/M"], np.nan)
    assert_allclose(file["SW_FA"], np.sqrt(0.04 * conductivity / 1000) / (SOURCES["PHIE.%"] / 100), rtol=1e-9)
    assert "GR_FA" not in table.column_names


def test_the_header_holds_the_parameters_and_zones_of_that_well(tmp_path):
    files = [las(tmp_path / f"{name}.las", DEPTH, {"RT.OHMM": 9, "PHIE.V/V": 0.2}, well=name) for name in "AB"]
    field = ingest(files, tmp_path, tops={"well": ["A", "B"], "name": ["Hugin", "Ty"], "md": [5003, 0]}).path
    model = """format = 1
        parameters = { a = 1, m = 2, n = 2, rw = { value = 0.07, at = "20 C" }, temperature = "90 C" }
        cutoffs = { phi = 0.1 }
        rules = [{ where = { zone = "Hugin" }, n = 2.45 }, { where = { well = "B" }, n = 3, arw = 0.02 }]"""
    paths, _ = export(field, tmp_path, write(tmp_path / "model.toml", model))
    a, b = ({item.mnemonic: item.value for item in lasio.read(path).params} for path in paths)
    assert a.items() >= {"A": 1, "N": 2, "RW": 0.07, "R1_N": 2.45, "PHI_CUTOFF": 0.1, "ZONE1": "Hugin"}.items()
    assert (b["N"], b["ARW"], b.keys() & {"A", "RW", "R1_N"}) == (3, 0.02, set())
    assert "at = 20 C" in lasio.read(paths[0]).params["RW"].descr
    assert_array_equal(lasio.read(paths[0])["ZONE"], np.where(DEPTH >= 5003, 1, np.nan))


def test_odd_well_names_come_back_and_make_no_stray_path(tmp_path):
    names = ["../x", "15/9-F-4", "=1+1", "[red]", "CON", "Bjørn 1", "Björn 1", "a:b", "~A 1", "# 2", "St. Mary 1"]
    rows = "".join(f"{name},{depth},9,0.2,sand\n" for name in names for depth in (1, 2)).replace("# 2", '"No # 2"')
    paths, notes = export(write(tmp_path / "t.csv", "WELL,DEPTH (m),RT,PHIE,ROCK\n" + rows), tmp_path)
    expected = sorted(name.replace("# 2", "No # 2") for name in names)
    assert set(tmp_path.rglob("*.las")) == set((tmp_path / "las").iterdir()) == set(paths)
    assert sorted(lasio.read(path).well.WELL.value for path in paths) == expected
    assert sorted(fa.read_log(path).schema.metadata[b"well"].decode() for path in paths) == expected
    assert "left out: ROCK" in notes


def test_results_from_anyones_parquet_carry_its_curves(tmp_path):
    table = {"Well": ["A", "A", "B"], "MD (ft)": [11, 10, 5], "ILD": [4, 16, 4], "PHIE (%)": [20, 20, 10]}
    pd.DataFrame(table).to_parquet(tmp_path / "t.parquet")
    paths, _ = export(tmp_path / "t.parquet", tmp_path)
    file = lasio.read(paths[0])
    assert (file.curves[0].unit, file.curves["PHIE"].unit) == ("FT", "%")
    assert_allclose([file[name] for name in ("DEPT", "ILD", "PHIE", "SW")], [[10, 11], [16, 4], [20, 20], [0.25, 0.5]])


def test_without_their_field_the_results_are_exported_alone(tmp_path):
    field = ingest(las(tmp_path / "a.las", DEPTH, {"ILD.OHMM": 4, "PHIE.V/V": 0.2}), tmp_path).path
    results = fa.recompute(field, MODEL, tmp_path / "results")
    shutil.rmtree(field)
    with pytest.warns(fa.DataWarning, match="only the results"):
        [path] = fa.export_las(results, tmp_path / "las")
    assert_allclose(lasio.read(path)["SW"], 0.5)


def test_only_an_earlier_export_is_replaced(tmp_path):
    log = las(tmp_path / "las/A-1.las", DEPTH, {"RT.OHMM": 4, "PHIE.V/V": 0.2})
    before = log.read_bytes()
    with pytest.raises(fa.InputError, match="did not write"):
        export(log, tmp_path)
    assert log.read_bytes() == before
    assert fa.export_las(tmp_path / "results", tmp_path / "new") == fa.export_las(
        tmp_path / "results", tmp_path / "new"
    )


@pytest.mark.parametrize("name", ["kansas/ex1_1045399775.las", "volve/logs/15_9-F-15_B/*.DLIS"])
def test_every_real_curve_comes_back_as_it_was_read(data, tmp_path, name):
    [path], _ = export(data / name, tmp_path)
    source, _ = notes_of(fa.read_log, max(data.glob(name), key=lambda file: file.stat().st_size))
    exported = fa.read_log(path)
    for curve in source.column_names[1:]:
        assert_array_equal(exported[curve].drop_null(), source[curve].drop_null(), curve)
