import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastarchie import InputError
from fastarchie.io.las import read_las, read_las_picks
from tests.io.reading import COLUMNS, CURVES, ROWS, las, read

WRAPPED = "".join(line.replace(" ", "\n  ", 1) for line in ROWS.splitlines(keepends=True))
RANGE = "STRT.M 1500.0 : start\nSTOP.M 1501.5 : stop\nSTEP.M 0.5 : step"
OTHER_SECTIONS = """~Core_Definition
CORT.M : top
CORB.M : base
CDES. : description
~Core[1] | Core_Definition
1400.0, 1401.0, "sand, fine"
~Test_Definition
DST. : number
~Test_Data | Test_Definition
1
~TOPS_Definition
TOPT.M : top
TOPB.M : base
TOPN. : name
~TOPS | TOPS_Definition
1500.0, 1501.0, Upper Sand
1501.0, -999.25, Shale
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("las") / "well.las"


HARMLESS = {
    "clean": las(well=RANGE),
    "version 1.2": las(version="1.2"),
    "wrapped": las(WRAPPED, wrap="YES"),
    "wrapped, a value a line": las(ROWS.replace(" ", "\n"), wrap="YES"),
    "said to be wrapped": las(wrap="YES"),
    "commas": las(ROWS.replace(" ", ",")),
    "commas and spaces": las(ROWS.replace(" ", " , ")),
    "trailing commas": las(ROWS.replace(" ", ",").replace("\n", ",\n")),
    "tabs": las(ROWS.replace(" ", "\t")),
    "tabs that only align": las(ROWS.replace("0 ", "0\t\t").replace("5 5", "5\t\t5").replace("5 8", "5\t\t8")),
    "semicolons": las(ROWS.replace(" ", ";")),
    "comments": las().replace("\n", "\n # it's 1 2 ~3\n"),
    "comment after a row": las(ROWS.replace("10.125", "10.125 # washed out")),
    "blank lines": "\n" + las().replace("\n", "\n \t\n\n"),
    "indented": las().replace("\n", "\n  "),
    "CRLF": las().replace("\n", "\r\n"),
    "CR": las().replace("\n", "\r"),
    "no last line break": las(well=RANGE).rstrip(),
    "end-of-file mark": las() + "\x1a",
    "text before the header": "Exported on Monday\n" + las(),
    "text in the well section": las(well="Logged by the night crew\nWELL. A-1 : well"),
    "lower-case sections": las(title="ascii log data").replace("~Curve", "~curve information"),
    "one-letter sections": las().replace("~Curve", "~C").replace("~Well", "~W"),
    "sections called data": las().replace("~Curve", "~Curve_Data").replace("~Well", "~Well_Data"),
    "sections that share a letter": las().replace("~A", "~Comments\nX.Y : z\n~Additional\n1 2 3\n~A"),
    "section after the data": las() + "~Other\n1 2 3\n",
    "bare tilde": las(title="  DEPTH GR RT"),
    "names cut short": las(title="A Depth G R"),
    "space after the dot": las(curves=CURVES.replace(".", ". ")),
    "bracketed units": las(curves="DEPT.[M] :\nGR.(GAPI) :\nRT.[OHMM] :\n"),
    "no descriptions": las(curves="DEPT.M\nGR.GAPI\nRT.OHMM\n"),
    "exponents": las(ROWS.replace("12.500", "1.25E+01").replace("8.250", "0.825D1")),
    "version 3": las(version="3.0", title="Log_Data | Log_Definition").replace("~Curve", "~Log_Definition"),
    "records before the logs": las(version="3.0").replace("~A", OTHER_SECTIONS + "~ASCII | Curve"),
    "records after the logs": las(version="3.0") + OTHER_SECTIONS,
}


@pytest.mark.parametrize("form", HARMLESS)
def test_layout_changes_neither_values_nor_units(path, form):
    log = read(path, HARMLESS[form])
    assert (log.columns, log.units, log.notes) == (COLUMNS, {"DEPT": "M", "GR": "GAPI", "RT": "OHMM"}, "")


REPAIRED = {
    "undeclared wrapping": (las(WRAPPED), "wrapped"),
    "decimal commas": (las(ROWS.replace(".", ",")), "decimal mark"),
    "text in the curve section": (las(curves="Curves as delivered\n" + CURVES), "free text"),
    "remark with a colon": (las(curves="Note: edited\n" + CURVES), "free text"),
    "remark with a dot": (las(curves=CURVES + "Edited. See the report\n"), "free text"),
    "text among the data": (las(ROWS + "END OF LOG DATA HERE\n"), "skipped text among the data (line 16)"),
    "curves out of order": (las(curves="RT.OHMM :\nGR.GAPI :\nDEPT.M :\n", title="A Depth GR RT"), "different orders"),
    "heading below the title": (las("DEPT GR RT\nM GAPI OHMM\n" + ROWS), "skipped text among the data (line 12, 13)"),
    "heading below, in another order": (
        las("DEPT GR RT\n" + ROWS, curves="DEPT.M :\nRT.OHMM :\nGR.GAPI :\n"),
        "orders",
    ),
    "depth listed last": (las(curves="GR.GAPI :\nRT.OHMM :\nDEPT.M :\n", well=RANGE), "depth out of place"),
    "too many curves": (las(curves=CURVES + "SP.MV :\n", title="A DEPT GR RT"), "4 curves for 3 columns"),
    "short last row": (las(ROWS + "1502.0 90.25\n"), "cut off (line 16)"),
    "last number cut": (las(ROWS + "1502.0 90.25 1"), "cut off (line 16)"),
    "last wrapped row cut": (las(WRAPPED + "1502.0\n 90.25\n", wrap="YES"), "cut off (line 20)"),
    "rows lost": (las(well="STOP.M 1600 : stop"), "cut short"),
}


@pytest.mark.parametrize("fault", REPAIRED)
def test_a_repair_gives_the_clean_values_and_is_reported(path, fault):
    text, report = REPAIRED[fault]
    log = read(path, text)
    assert (log.columns, log.units) == (COLUMNS, {"DEPT": "M", "GR": "GAPI", "RT": "OHMM"})
    assert report in log.notes


REFUSED = {
    "empty": ("", "is empty"),
    "prose": ("Dear colleague,\nthe logs follow.\n", "not a LAS file"),
    "no data section": (las().partition("~A")[0], "no data section"),
    "no rows": (las(""), "no whole row"),
    "no curves": (las(curves=""), "lists no curves"),
    "a value too few": (las(ROWS.replace("55.75 ", "")), "line 13: found 2 values"),
    "a value too many": (las(ROWS.replace("55.75", "55 75")), "line 13: found 4 values"),
    "a curve too many": (las(curves=CURVES + "SP.MV :\n"), "found 3 values, not one for each of the 4"),
    "wrapped row short": (las(WRAPPED.replace("55.75 ", ""), wrap="YES"), "a wrapped row"),
    "two lists of names": (las(curves=CURVES + "SP.MV :\n", title="A DEPT RT X Y"), "cannot be matched"),
    "records with no definition": (las(title="Core[1] | Core_Definition"), "lists no curves"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(path, fault):
    text, cause = REFUSED[fault]
    with pytest.raises(InputError, match=cause):
        read(path, text)


def test_decimal_commas_that_would_fit_as_delimiters_are_decimals(path):
    assert read(path, las("1500,5 45,25 100\n1501,5 55,75 200\n")).columns == {
        "DEPT": [1500.5, 1501.5],
        "GR": [45.25, 55.75],
        "RT": [100, 200],
    }


@pytest.mark.parametrize("mark", ",\t")
def test_an_empty_cell_between_delimiters_is_null(path, mark):
    log = read(path, las(ROWS.replace(" ", mark).replace("55.75", "").replace("8.250", "")))
    assert log.columns == COLUMNS | {"GR": [45.25, None, 60, 85.5], "RT": [12.5, 10.125, None, 2.125]}


def test_run_on_negative_numbers_are_parted(path):
    log = read(path, las("1500.0 -45.25-1.5E-02\n1500.5-999.25-999.25\n1501.0 6.0 8.25\n"))
    assert log.columns == {"DEPT": [1500, 1500.5, 1501], "GR": [-45.25, None, 6], "RT": [-0.015, None, 8.25]}
    assert "run together" in log.notes


def test_numbers_that_fill_their_fields_are_parted_by_position(path):
    gr, rt = [1.5, 2.5, 3.5, 4.5], [12.5, 12345.25, -1234.75, 8.0]
    rows = "".join(f"{1500 + k:8.2f}{gr[k]:8.2f}{rt[k]:8.2f}\n" for k in range(4))
    log = read(path, las(rows))
    assert (log.columns["GR"], log.columns["RT"]) == (gr, rt)
    assert "2 places" in log.notes


@pytest.mark.parametrize("mark", [" ", ",", "\t", " , "])
@pytest.mark.parametrize("quote", "\"'")
def test_quoted_text_is_one_cell(path, quote, mark):
    zones = ["Upper sand, fine", "Shale", "O'Hara", "Lower sand"]
    cells = [zone if "'" in zone else quote + zone + quote for zone in zones]
    rows = "".join(mark.join([f"{1500 + k}", cell, "2.5"]) + "\n" for k, cell in enumerate(cells))
    log = read(path, las(rows, curves="DEPT.M :\nZONE. :\nRT.OHMM :\n"))
    assert (log.columns["ZONE"], log.columns["RT"]) == (zones, [2.5] * 4)


def test_dates_and_times_stay_text(path):
    rows = "1500 2020-01-31 08:15:00\n1501 01-Feb-20 08:15:30\n1502 -999.25 08:16:00\n"
    log = read(path, las(rows, curves="DEPT.M :\nDATE. :\nTIME. :\n"))
    assert log.columns["DATE"] == ["2020-01-31", "01-Feb-20", None]
    assert log.columns["TIME"] == ["08:15:00", "08:15:30", "08:16:00"]


@pytest.mark.parametrize("null", ["-999.25", "-9999", "-1", "0"])
def test_the_declared_null_is_null_without_remark(path, null):
    log = read(path, las(ROWS.replace("55.75", f"{float(null):.4f}"), null=null))
    assert (log.columns["GR"], log.notes) == ([45.25, None, 60, 85.5], "")


@pytest.mark.parametrize(
    "null", ["-999", "-9999.00", "-9999.999", "-999.2", "9999.25", "1e30", "NaN", "-1.#IND00", "*****", "(null)", "ERR"]
)
def test_other_nulls_are_null_and_reported(path, null):
    log = read(path, las(ROWS.replace("55.75", null)))
    assert log.columns == COLUMNS | {"GR": [45.25, None, 60, 85.5]}
    assert "null" in log.notes


def test_a_repeated_positive_null_is_no_ceiling(path):
    log = read(path, las("1 10 400\n2 10 999.25\n3 10 999.25\n4 10 30\n"))
    assert log.columns["RT"] == [400, None, None, 30]


def test_a_curve_may_pass_through_a_null_value_or_stop_at_one(path):
    log = read(path, las("999.0 -998.5 4000\n999.25 -999.0 9999\n999.5 -999.5 9999\n", null="999.25"))
    assert log.columns == {"DEPT": [999, 999.25, 999.5], "GR": [-998.5, -999, -999.5], "RT": [4000, 9999, 9999]}


def test_repeated_and_missing_mnemonics_get_names_of_their_own(path):
    log = read(path, las("1 2 3 4\n", curves="DEPT.M :\nGR.GAPI :\nGR.CPS :\n.OHMM : deep\n"))
    assert log.columns == {"DEPT": [1], "GR": [2], "GR_2": [3], "UNNAMED": [4]}
    assert log.units["GR_2"] == "CPS" and "GR_2, UNNAMED" in log.notes


@pytest.mark.parametrize("depths", [[1502, 1501, 1500], [1500, 1500.1, 1517.3]], ids=["upward", "irregular"])
def test_depths_come_from_the_rows_and_not_from_the_step(path, depths):
    header = f"STRT.M {depths[0]} :\nSTOP.M {depths[-1]} :\nSTEP.M 0.5 :"
    log = read(path, las("".join(f"{depth} {k} 5\n" for k, depth in enumerate(depths)), well=header))
    assert (log.columns["DEPT"], log.columns["GR"], log.notes) == (depths, [0, 1, 2], "")


def test_depth_in_a_later_column_is_moved_first(path):
    log = read(path, las("45 1500 12\n55 1501.5 10\n", curves="GR.GAPI :\nDEPT.M :\nRT.OHMM :\n", well=RANGE))
    assert list(log.columns.items()) == [("DEPT", [1500, 1501.5]), ("GR", [45, 55]), ("RT", [12, 10])]


@pytest.mark.parametrize(
    ("version", "lines", "well", "uwi"),
    [
        ("2.0", "WELL. 15/9-F-4 : WELL\nUWI. 00123 : UNIQUE WELL ID", "15/9-F-4", "00123"),
        ("1.2", "WELL. WELL : A-1\nUWI. UNIQUE WELL ID : 00123", "A-1", "00123"),
        ("2.0", "WELL. Well Name : A-1\nAPI. API Number : 05-001", "A-1", "05-001"),
        ("1.2", "WELL. A-1 : Name of the well\nAPI. 05001 : API Serial Number", "A-1", "05001"),
        ("2.0", "WELL.007 : well\nUWI. UNKNOWN : id", "007", ""),
        ("2.0", "WELL. : WELL", "", ""),
    ],
)
def test_a_well_is_named_from_whichever_side_of_the_colon_holds_the_name(path, version, lines, well, uwi):
    log = read(path, las(version=version, well=lines))
    assert (log.well, log.uwi) == (well, uwi)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_form_of_unicode_is_read(path, encoding):
    log = read(path, las(well="WELL. Sør Å-1 : well").encode(encoding))
    assert (log.well, log.columns, log.notes) == ("Sør Å-1", COLUMNS, "")


@pytest.mark.parametrize(("page", "well"), [("1252", "Sør Å-1"), ("1251", "Скважина 7")])
def test_a_legacy_code_page_is_named(path, page, well):
    log = read(path, codecs.encode(las(well=f"WELL. {well} : well"), f"cp{page}"))
    assert (log.well, log.columns) == (well, COLUMNS)
    assert f"Windows-{page}" in log.notes


def test_tops_and_mud_values_come_with_the_log(path):
    path.write_text(las(version="3.0") + OTHER_SECTIONS + "~Parameter\nRMF.OHMM 0.216 : filtrate\n")
    [log] = read_las(path)
    assert [(p.name, p.depth, p.base) for p in log.picks] == [("Upper Sand", 1500, 1501), ("Shale", 1501, None)]
    assert read_las_picks(path).picks == log.picks
    assert log.parameters == {"RMF": ("0.216", "OHMM")}


def test_files_joined_end_to_end_keep_their_own_headers(path):
    second = las("10 -1\n11 7\n", curves="DEPT.FT :\nSP.MV :\n", well="WELL. B-2 : well", null="-1")
    first = read(path, las() + second)
    assert (first.well, first.columns) == ("A-1", COLUMNS) and "2 parts" in first.notes
    other = read(path, part=1)
    assert (other.well, other.columns) == ("B-2", {"DEPT": [10, 11], "SP": [None, 7]})
    with pytest.raises(InputError, match="no part 2"):
        read(path, part=2)


@pytest.mark.parametrize("name", ["well.txt", "well.001", "WELL.LAS"])
def test_a_las_file_is_known_by_its_content(tmp_path, name):
    assert read(tmp_path / name, las()).columns == COLUMNS


@pytest.mark.parametrize(("rows", "wrap"), [(ROWS, "NO"), (ROWS.replace(" ", ","), "NO"), (WRAPPED, "YES")])
def test_a_file_cut_anywhere_is_refused_reported_or_whole(path, rows, wrap):
    text = las(rows, well=RANGE, wrap=wrap)
    for size in range(len(text)):
        try:
            log = read(path, text[:size])
        except InputError:
            continue
        assert log.notes or log.columns == COLUMNS, text[:size]
        assert log.columns["GR"] == COLUMNS["GR"][: len(log.columns["GR"])]


JUNK = st.sampled_from([bytes([byte]) for byte in b" \t\r\n\0,;.:-~|#'\"e9x\xff"] + [b"", b"\n~A\n", b"1e999"])


@settings(max_examples=400)
@given(
    form=st.sampled_from(["clean", "wrapped", "commas", "tabs", "records before the logs"]),
    changes=st.lists(st.tuples(st.integers(0, 999), st.integers(0, 8), JUNK), min_size=1, max_size=6),
)
def test_a_garbled_file_is_refused_or_gives_whole_rows(path, form, changes):
    data = bytearray(HARMLESS[form].encode())
    for at, length, junk in changes:
        data[at % len(data) : at % len(data) + length] = junk
    try:
        log = read(path, bytes(data))
    except InputError as error:
        assert str(path) in str(error)
    else:
        [rows] = {len(column) for column in log.columns.values()}
        assert rows > 0


@settings(max_examples=150)
@given(form=st.sampled_from(["clean", "wrapped", "commas"]), cell=st.integers(0, 11), junk=st.sampled_from("x?*$\0"))
def test_a_garbled_number_is_never_read_as_another_without_remark(path, form, cell, junk):
    number = ROWS.split()[cell]
    head, title, rows = HARMLESS[form].partition("~A")
    try:
        log = read(path, head + title + rows.replace(number, number[:1] + junk + number[2:]))
    except InputError as error:
        assert "line" in str(error)
    else:
        assert log.notes


@pytest.mark.parametrize("mark", [" ", ",", "\t"])
def test_numbers_in_a_text_column_keep_their_spelling(tmp_path, mark):
    rows = ['1 "a_b" 007 01', "2 x 1.50 02", "3 x A7 03", "4 x B7 -999.25", "5 x C7 05"]
    text = "".join(row.replace(" ", mark).replace("_", " ") + "\n" for row in rows)
    log = read(tmp_path / "a.las", las(text, curves="DEPT.M :\nNOTE. :\nID. :\nCODE. : code {S}\n"))
    assert log.columns["ID"] == ["007", "1.50", "A7", "B7", "C7"]
    assert log.columns["CODE"] == ["01", "02", "03", None, "05"]
