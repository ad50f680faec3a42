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
        stored = np.float32 if name.endswith("DLIS") else np.float64  # as the source file holds them
        assert_array_equal(*(log[curve].drop_null().to_numpy().astype(stored) for log in (exported, source)), curve)


def field_of(folder, rt=(4, 4), tops=(5002, 5002)):
    """Two wells, of which only the second has the upper zone."""
    names = ["A-1", "Ås 2"]
    files = [
        las(folder / f"logs/{k}.las", DEPTH, {"ILD.OHMM": rt[k], "PHIE.V/V": 0.2}, well=name)
        for k, name in enumerate(names)
    ]
    picks = {"well": [*names, names[1]], "name": ["Unit B: lower", "Unit B: lower", "007"], "md": [*tops, 5001]}
    return ingest(files, folder, tops=picks).path


@pytest.mark.parametrize("summary", [True, False])
def test_zones_have_one_numbering_and_come_back_through_ingest_as_names(tmp_path, summary):
    first = fa.recompute(field_of(tmp_path), MODEL, tmp_path / "results", summary=summary)
    paths = fa.export_las(first, tmp_path / "las")
    assert [path.name for path in paths] == ["A-1.las", "Ås_2.las"]
    assert [lasio.read(path)["ZONE"][-1] for path in paths] == [2, 2]
    again = fa.recompute(fa.ingest(tmp_path / "las", tmp_path / "again"), MODEL, tmp_path / "second")
    columns = ["well", "depth", "zone", "rt", "phi", "sw"]
    assert again.samples().select(columns).equals(first.samples().select(columns))


def test_our_zones_win_over_a_source_curve_of_that_name(tmp_path):
    log = las(tmp_path / "a.las", DEPTH, {"RT.OHMM": 4, "PHIE.V/V": 0.2, "ZONE.": 7})
    [path], _ = export(ingest(log, tmp_path, tops={"name": ["Ness"], "md": [5000]}).path, tmp_path)
    assert [row["zone"] for row in fa.evaluate(path, MODEL).summary] == ["Ness"]
    assert_array_equal(lasio.read(path)["ZONE"], 7)


def test_the_header_and_the_descriptions_are_carried_over(tmp_path):
    text = """~V\nVERS. 2.0 :\n~W\nWELL. A-1 :\nCOMP. Acme : COMPANY\nFLD. Alder : FIELD\n~P\nEKB.M 25.5 : KB
        RMF.OHMM 0.5 : mud\n~C\nDEPT.M :\nLLD.OHMM : Deep laterolog\nPHIE.V/V :\nK.MD : Permeability
        ~A\n1000 20 0.2 1e-07\n1000.5 20 0.2 2.5e-08\n"""
    [path], _ = export(write(tmp_path / "a.las", text), tmp_path, MODEL.override(rmf=0.1))
    file = lasio.read(path)
    assert [file.well[name].value for name in ("COMP", "FLD", "EKB")] == ["Acme", "Alder", 25.5]
    assert [file.params[name].value for name in ("EKB", "RMF", "RMF_FA")] == [25.5, 0.5, 0.1]
    assert [file.curves[name].descr for name in ("LLD", "K")] == ["Deep laterolog", "Permeability"]
    assert file["K"].tolist() == [1e-7, 2.5e-8]
    assert b"e" not in path.read_bytes().partition(b"~ASCII")[2]


def test_float32_logs_keep_their_step_and_their_short_numbers(tmp_path):
    table = {"depth": 3000 + 0.1524 * np.arange(400), "ILD": 20.1, "PHIE (%)": 21.3}
    pd.DataFrame(table).astype(np.float32).to_parquet(tmp_path / "t.parquet")
    [path], _ = export(tmp_path / "t.parquet", tmp_path)
    file = lasio.read(path)
    assert (file.well.STEP.value, file["ILD"][0], file["RT"][0], file["PHIE"][0]) == (0.1524, 20.1, 20.1, 21.3)
    assert_array_equal(file["DEPT"], table["depth"].round(4))


def test_names_in_any_script_make_distinct_files(tmp_path):
    names = ["Скв 1", "Куст 1", "大庆 1", "ås 2", "Ås/2", "井" * 200, "井" * 201]
    pd.DataFrame({"well": names, "depth": 1.0, "rt": 4.0, "phi": 0.2}).to_parquet(tmp_path / "t.parquet")
    paths, _ = export(tmp_path / "t.parquet", tmp_path)
    assert [path.stem for path in paths[:5]] == ["Скв_1", "Куст_1", "大庆_1", "ås_2", "Ås_2_2"]
    assert [fa.read_log(path).schema.metadata[b"well"].decode() for path in paths] == names


def test_wells_that_span_batches_and_files_are_written_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("fastarchie.field.batches.ROWS", 64)
    monkeypatch.setattr("fastarchie.field.batches.LARGEST", 256)
    table = pd.DataFrame({"well": ["A"] * 900 + ["B"] * 20, "depth": np.arange(920.0), "rt": 4.0, "phi": 0.2})
    table["X"] = table.depth * 2
    (tmp_path / "parts").mkdir()
    for k, rows in enumerate([table[:500], table[500:910], table[910:]]):
        rows.to_parquet(tmp_path / f"parts/{k}.parquet", row_group_size=50)
    paths, notes = export(tmp_path / "parts", tmp_path)
    assert notes == ""
    assert_array_equal(np.concatenate([lasio.read(path)["X"] for path in paths]), table.X)


def test_a_changed_well_is_named_and_its_new_logs_are_not_joined_to_old_results(tmp_path):
    results = fa.recompute(field_of(tmp_path), MODEL, tmp_path / "results")
    field_of(tmp_path, rt=(4, 40))
    paths, notes = notes_of(fa.export_las, results, tmp_path / "las")
    assert "field has changed" in notes and "Ås 2" in notes and "A-1" not in notes
    assert ["ILD" in lasio.read(path).keys() for path in paths] == [True, False]  # noqa: SIM118


def test_an_export_that_stops_says_so_until_it_is_run_again(tmp_path, monkeypatch):
    results = fa.recompute(field_of(tmp_path), MODEL, tmp_path / "results")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("fastarchie.results.las_log.write_las", lambda *_, **__: 1 / 0)
        fa.export_las(results, tmp_path / "las")
    assert [path.name for path in (tmp_path / "las").iterdir()] == ["export-unfinished.txt"]
    assert set(fa.export_las(results, tmp_path / "las")) == set((tmp_path / "las").iterdir())


def test_an_earlier_export_of_another_well_is_kept_and_named(tmp_path):
    for name in "AB":
        log = las(tmp_path / f"{name}.las", DEPTH, {"RT.OHMM": 4, "PHIE.V/V": 0.2}, well=name)
        _, notes = export(log, tmp_path)
    assert "1 earlier export, not of these results: A.las" in notes
    assert (tmp_path / "las/A.las").exists()


def test_processes_write_the_same_files_as_one_thread(tmp_path, monkeypatch):
    results = fa.recompute(field_of(tmp_path), MODEL, tmp_path / "results")
    one = fa.export_las(results, tmp_path / "one", workers=1)
    monkeypatch.setattr("fastarchie.results.export._MANY_WELLS", 2)
    two = fa.export_las(results, tmp_path / "two", workers=2)
    assert [path.read_bytes() for path in two] == [path.read_bytes() for path in one]
