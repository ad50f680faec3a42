import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastarchie import InputError
from fastarchie.io.logs import find_files
from tests.io.reading import read, write_workbook

HEADER = "Depth (m),Well,GR,RT (ohm.m)\n"
BODY = "1500.0,Sør 1,45.25,12.5\n1500.5,Sør 1,,1250.125\n1501.0,007,60.5,8.25\n"
CSV = HEADER + BODY
COLUMNS = {
    "Depth": [1500, 1500.5, 1501],
    "Well": ["Sør 1", "Sør 1", "007"],
    "GR": [45.25, None, 60.5],
    "RT": [12.5, 1250.125, 8.25],
}
UNITS = {"Depth": "m", "Well": "", "GR": "", "RT": "ohm.m"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "logs.csv"


def write_parquet(path):
    pq.write_table(pa.table(COLUMNS).rename_columns(HEADER.strip().split(",")), path)
    return path


HARMLESS = {
    "clean": CSV,
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "semicolons and decimal commas": HEADER.replace(",", ";") + BODY.replace(",", ";").replace(".", ","),
    "delimiter line": "sep=;\n" + CSV.replace(",", ";"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CSV.splitlines()),
    "stray spaces": CSV.replace(",", " , "),
    "no-break spaces": CSV.replace(" ", "\xa0"),
    "title rows": "Field logs, final\n\nDepth reference: KB\n" + CSV,
    "empty rows": CSV.replace("\n", "\n,,,\n\n"),
    "empty columns": "".join(f",{line},\n" for line in CSV.splitlines()),
    "row of units": "Depth,Well,GR,RT\nm,,,ohm.m\n" + BODY,
    "square brackets": CSV.replace("(", "[").replace(")", "]"),
    "full-width characters": CSV.replace("(m)", "（m）").replace("60.5", "６０．５"),
    "thousands": CSV.replace("1250.125", '"1,250.125"'),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "no last line break": CSV.rstrip(),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    **{
        f"{mark} for missing": CSV.replace(",,", f",{mark},") for mark in ("NaN", "n/a", "-", "NULL", "#N/A", "#DIV/0!")
    },
}


@pytest.mark.parametrize("form", HARMLESS)
def test_layout_changes_neither_values_nor_units(path, form):
    log = read(path, HARMLESS[form])
    assert (log.columns, log.units, log.notes) == (COLUMNS, UNITS, "")


REPAIRED = {
    "legacy code page": (CSV.encode("cp1252"), "Windows-1252"),
    "stray byte": (CSV.replace("Well", "Well\xa0").encode().replace("ø".encode(), b"\xf8", 1), "UTF-8 mixed with"),
    "null value": (CSV.replace(",,", ",-999.25,"), "-999.25 was read as null"),
    "word for a number": (CSV.replace(",,", ",washout,"), "held no number and became null (line 3)"),
    "comment": (CSV + "# checked\n", "with a comment (line 5)"),
    "repeated header": (CSV.replace("1501.0", HEADER + "1501.0"), "repeating the header (line 4)"),
    "no depth": (CSV + ",007,1,2\n", "without a depth (line 5)"),
    "short last row": (CSV + "1501.5,007,6", "cut off at the end of the file (line 5)"),
}


@pytest.mark.parametrize("fault", REPAIRED)
def test_a_repair_gives_the_clean_values_and_is_reported(path, fault):
    content, report = REPAIRED[fault]
    log = read(path, content)
    assert log.columns == COLUMNS
    assert report in log.notes


REFUSED = {
    "only a header": (HEADER, "no rows of data"),
    "only blanks": (" \n\n", "is empty"),
    "no header": ("1500.0,45.25\n1500.5,55.75\n", "has no header"),
    "prose": ("Dear colleague\nthe logs follow\n", "none of its columns holds numbers"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text table"),
    "decimal commas between commas": (CSV.replace("60.5", "60,5"), "line 4 has 5 cells"),
    "decimals or thousands": ('Depth,RT\n1500,"1,250"\n1501,"2,500"\n', "decimals or thousands"),
    "units in the cells": ("Depth,RT\n1500 m,12\n1501 m,13\n", 'line 2: "1500 m" under "Depth" is not a number'),
    "missing cell between blanks": ("DEPT GR RT\n1 45 12\n2 10\n3 60 8\n", "line 3 has fewer cells"),
    "open quotation": (CSV.replace("1500.0,", '1500.0,"'), "quotation mark"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(path, fault):
    content, cause = REFUSED[fault]
    with pytest.raises(InputError, match=cause):
        read(path, content)


def test_depth_comes_first_and_identifiers_stay_text(path):
    log = read(path, "UWI,WELL,RT,md_ft\n0500109,12,8.5,100\n0500110,NA,9.5,101\n")
    assert log.columns == {"md": [100, 101], "UWI": ["0500109", "0500110"], "WELL": ["12", "NA"], "RT": [8.5, 9.5]}
    assert next(iter(log.units.items())) == ("md", "ft")


def test_a_title_that_mentions_curves_is_not_the_header(path):
    assert read(path, "Well A depth log\nDEPT GR\n1 2\n3 4\n").columns == {"DEPT": [1, 3], "GR": [2, 4]}


def test_a_total_is_no_sample_but_a_well_may_be_called_max(path):
    log = read(path, "Well,Depth,RT\nMax,1,10\nMax,2,20\nTotal,3,30\nAverage,1.5,15\n")
    assert log.columns == {"Depth": [1, 2], "Well": ["Max", "Max"], "RT": [10, 20]}
    assert "summarising the rest (line 4, 5)" in log.notes


def test_a_last_number_that_is_cut_is_dropped(path):
    text = "DEPT,RT\n" + "".join(f"{k},{100 + k}.25\n" for k in range(20))
    log = read(path, text[:-5])
    assert log.columns["RT"] == [100.25 + k for k in range(19)] and "cut off" in log.notes
    assert read(path, text[:-1]).columns["RT"][-1] == 119.25


@pytest.mark.parametrize(
    ("header", "cells", "unit", "values"),
    [
        ("PHI", ["21%", "18.5 %", "-999.25"], "%", [21, 18.5, None]),
        ("PHI", ["21%", "18.5", "9"], "%", [21, 18.5, 9]),
        ("PHI (%)", ["21%", "18.5", "0.5"], "%", [21, 18.5, 0.5]),
        ("PHI", ["21%", "0.185", "0.09"], "v/v", [0.21, 0.185, 0.09]),
    ],
)
def test_percent_signs_leave_a_column_in_one_unit(path, header, cells, unit, values):
    log = read(path, f"DEPT,{header}\n" + "".join(f"{k},{cell}\n" for k, cell in enumerate(cells)))
    assert (log.units["PHI"], log.columns["PHI"]) == (unit, values)


def test_a_workbook_gives_what_the_text_gives(tmp_path):
    rows = [["Field logs"], [], HEADER.strip().split(","), *zip(*COLUMNS.values(), strict=True)]
    log = read(write_workbook(tmp_path / "logs.xlsx", Notes=[["Nothing of note"]], Logs=rows))
    assert (log.columns, log.units, log.notes) == (COLUMNS, UNITS, "")


def test_each_sheet_of_logs_is_a_part(tmp_path):
    path = write_workbook(tmp_path / "logs.xlsx", A=[["MD", "GR"], [1, 2]], B=[["MD", "Well"], [3, 12.0]])
    assert [read(path, part=k).columns for k in (0, 1)] == [{"MD": [1], "GR": [2]}, {"MD": [3], "Well": ["12"]}]


def test_parquet_gives_what_the_text_gives(tmp_path):
    log = read(write_parquet(tmp_path / "logs.parquet"))
    assert (log.columns, log.units, log.notes) == (COLUMNS, UNITS, "")


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_a_damaged_binary_table_is_refused_or_gives_whole_rows(tmp_path, suffix):
    path, rng = tmp_path / f"logs.{suffix}", np.random.default_rng(0)
    write_parquet(path) if suffix == "parquet" else write_workbook(path, Logs=[["MD", "GR"], [1, 2], [2, 3]])
    data = np.frombuffer(path.read_bytes(), np.uint8)
    for size in range(4, data.size, 97):
        with pytest.raises(InputError, match="cannot be read"):
            read(path, data[:size].tobytes())
    for _ in range(200):
        garbled = data.copy()
        garbled[rng.integers(4, data.size, 2)] = rng.integers(0, 256, 2)
        try:
            assert len({len(column) for column in read(path, garbled.tobytes()).columns.values()}) == 1
        except InputError as error:
            assert str(path) in str(error)


JUNK = st.sampled_from([bytes([byte]) for byte in b" \t\r\n\0,;.-%(#'\"e9x\xff"] + [b"", b"1e999"])


@settings(max_examples=200)
@given(
    form=st.sampled_from(["clean", "tabs", "quoted", "row of units", "title rows", "semicolons and decimal commas"]),
    changes=st.lists(st.tuples(st.integers(0, 999), st.integers(0, 8), JUNK), max_size=5),
    size=st.integers(0, 300),
)
def test_cut_or_garbled_text_is_refused_or_gives_whole_rows(path, form, changes, size):
    data = bytearray(HARMLESS[form].encode())
    for at, length, junk in changes:
        data[at % len(data) : at % len(data) + length] = junk
    try:
        log = read(path, bytes(data[:size]))
    except InputError as error:
        assert str(path) in str(error)
    else:
        [rows] = {len(column) for column in log.columns.values()}
        assert rows > 0


def test_files_folders_and_wildcards_name_each_log_once_in_order(tmp_path):
    for name in ("b.las", "a[1].LAS", "deep/c.dlis", "report.pdf", ".hidden/d.las", "~$open.xlsx"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()

    def names(*given):
        return [path.name for path in find_files([tmp_path / name for name in given])]

    assert names(".") == ["a[1].LAS", "b.las", "c.dlis"]
    assert names("**/*.dlis", "a[1].LAS") == ["c.dlis", "a[1].LAS"]
    assert sorted(names("b.las", ".", "deep/../b.las")) == ["a[1].LAS", "b.las", "c.dlis"]


@pytest.mark.parametrize(("name", "cause"), [("x.las", "does not exist"), ("*.las", "No file"), (".", "no log files")])
def test_a_path_that_names_no_log_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        find_files(tmp_path / name)
