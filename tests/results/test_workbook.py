import openpyxl
import pandas as pd
import pytest

import fastarchie as fa
from fastarchie.cli import run

NAMES = ["=1+1", "0012", "1-2", "http://a.b"]
MODEL = fa.Model(
    a=1,
    m=2,
    n=2,
    rw=0.04,
    rules=[{"where": {"zone": "Nowhere"}, "n": 2.5}],
    uncertainty={"rw": {"relative": 0.1}},
    volumes={"area": "100 acres", "bo": 1.25},
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Four wells, each with 10 ft at a porosity of 0.2 and a Sw of 0.25."""
    folder = tmp_path_factory.mktemp("workbook")
    rows = [(name, 1000 + k / 2, "1E5", 16.0, 0.2) for name in NAMES for k in range(20)]
    pd.DataFrame(rows, columns=["well", "depth (ft)", "zone", "rt", "phi"]).to_parquet(folder / "logs.parquet")
    return fa.recompute(folder / "logs.parquet", MODEL, folder / "results").path


def exported(results, path):
    assert run(["export", str(results), "--xlsx", str(path)]) == 0
    return openpyxl.load_workbook(path)


def records(sheet):
    header, *rows = sheet.iter_rows()
    return [{name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows]


def test_the_tables_hold_numbers_in_the_users_unit_and_names_as_text(results, tmp_path):
    book = exported(results, tmp_path / "field.xlsx")
    assert all(sheet.freeze_panes.endswith("2") for sheet in book)
    [total], wells, [driver] = (records(book[name]) for name in ("Totals by zone", "Wells by zone", "Tornado"))
    assert sorted((row["Well"].value, row["Well"].data_type) for row in wells) == [(n, "s") for n in sorted(NAMES)]
    assert (total["Zone"].value, total["Mean Sw (v/v)"].number_format) == ("1E5", "0.000")
    assert total["Net pay (ft)"].value == pytest.approx(40)
    assert total["HCPT P90 (ft)"].value < total["HCPT (ft)"].value == pytest.approx(40 * 0.2 * 0.75)
    assert wells[0]["Oil in place (MMbbl)"].value == pytest.approx(7758.37 * 100 * 1.5 / 1.25 / 1e6, rel=1e-5)
    assert driver["Low HCPT (ft)"].value < 6 < driver["High HCPT (ft)"].value


def test_the_model_and_the_warnings_go_with_them(results, tmp_path):
    book = exported(results, tmp_path / "field.xlsx")
    assert {(None, "everywhere", "rw", 0.04, "ohm·m"), (1, 'zone = "Nowhere"', "n", 2.5, None)} <= {
        tuple(cell or None for cell in row) for row in book["Model"].values
    }
    assert any("matches nothing" in text for (text,) in book["Warnings"].values)


def test_only_our_own_workbook_is_replaced(results, tmp_path, capsys):
    for _ in range(2):
        exported(results, tmp_path / "ours.xlsx")
    openpyxl.Workbook().save(tmp_path / "core.xlsx")
    before = (tmp_path / "core.xlsx").read_bytes()
    assert run(["export", str(results), "--xlsx", str(tmp_path / "core.xlsx")]) == 2
    assert "core.xlsx" in capsys.readouterr().err
    assert (tmp_path / "core.xlsx").read_bytes() == before


@pytest.mark.parametrize("more", [[], ["--las", "las"]])
def test_a_changed_field_is_said_once_and_stands_in_the_workbook(tmp_path, monkeypatch, capsys, more):
    monkeypatch.chdir(tmp_path)
    logs = pd.DataFrame({"well": "A", "depth": [1.0, 2.0], "rt": 4.0, "phi": 0.2})
    logs.to_parquet("logs.parquet")
    fa.recompute("logs.parquet", MODEL, "results")
    logs.assign(rt=5.0).to_parquet("logs.parquet")
    assert run(["export", "results", "--xlsx", "a.xlsx", *more]) == 0
    assert capsys.readouterr().err.count("The field has changed") == 1
    assert "other logs or tops in A" in openpyxl.load_workbook("a.xlsx")["Warnings"]["A2"].value
