"""Every layout holds the same three plugs of exact Archie rock, with a = 1, m = n = 2 and Rw = 0.1."""

import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from fastarchie.io import core_tables
from tests.io.reading import write_workbook

PLUGS = {"A": 0.1, "B": 0.2, "C": 0.25}
STEPS = [
    {"plug": plug, "phi": phi, "pct": 100 * phi, "sw": sw, "swp": 100 * sw, "rw": 0.1, "first": sw == 1}
    | {"f": phi**-2, "ri": sw**-2, "ro": 0.1 / phi**2, "rt": 0.1 / phi**2 / sw**2}
    for plug, phi in PLUGS.items()
    for sw in (1.0, 0.5, 0.25)
]
COLUMNS = {name: [step[name] for step in STEPS] for name in ("plug", "phi", "sw", "rt", "rw")}


def lines(row, later=None):
    """A line for each step: `row` for a plug's first, and `later`, if given, for its others."""
    rounded = [{k: f"{v:.10g}" if isinstance(v, float) else v for k, v in step.items()} for step in STEPS]
    return "".join((row if step["first"] or later is None else later).format(**step) for step in rounded)


CLEAN = "plug,phi,sw,rt,rw\n" + lines("{plug},{phi},{sw},{rt},{rw}\n")


@pytest.fixture
def read(tmp_path):
    def read(*texts, encoding="utf-8", **options):
        paths = [tmp_path / f"{k}.csv" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text.encode(encoding))
        return fa.read_core(*paths, **options)

    return read


def check(core, plugs="ABC"):
    assert core.plug.tolist() == [name for name in plugs for _ in range(3)]
    expected = [COLUMNS["phi"], COLUMNS["sw"], np.divide(COLUMNS["rt"], 0.1)]
    assert_allclose([core.phi, core.sw, core.rt / core.rw], expected, rtol=1e-6)


LAYOUTS = {
    "clean": CLEAN,
    "long names": "Sample No.,Helium Porosity (%),Water Saturation [%PV],True Resistivity (Ω·m),Brine resistivity\n"
    + lines("{plug},{pct},{swp},{rt},{rw}\n"),
    "percent unstated": "PLUG , PHI , SW , RT , RW\n" + lines(" {plug} , {pct} , {swp} , {rt} , {rw} \n"),
    "percent signs": "plug,phi,sw,rt,rw\n" + lines("{plug},{pct}%,{swp} %,{rt},{rw}\n"),
    "unit row": "Plug,Porosity,Sw,Rt,Rw\n,%,frac,ohm.m,ohm.cm\n" + lines("{plug},{pct},{sw},{rt},10\n"),
    "names over two rows": "Sample,Helium,Brine,Formation,Resistivity\nNumber,Porosity,Saturation,Factor,Index\n"
    ",%,%,,\n" + lines("{plug},{pct},{swp},{f},{ri}\n"),
    "units within two rows": "Sample,Porosity,Formation,Water,Resistivity\nID,(%),Factor,Saturation (%),Index\n"
    + lines("{plug},{pct},{f},{swp},{ri}\n"),
    "titles and gaps": "Special core analysis\nWell: X,Date: today\n\n,plug,,phi,sw,rt,rw\n\n"
    + lines(",{plug},,{phi},{sw},{rt},{rw}\n,,,,,,\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "first row only": "plug,phi,rw,sw,rt\n" + lines("{plug},{phi},{rw},{sw},{rt}\n", ",,,{sw},{rt}\n"),
    "ditto marks": "plug,phi,rw,sw,rt\n" + lines("{plug},{phi},{rw},{sw},{rt}\n", "-,-,-,{sw},{rt}\n"),
    "a row for the plug": "plug,phi,FF,sw,RI\n" + lines("{plug},{phi},{f},,\n", ",,,{sw},{ri}\n"),
    "RI and F": "plug,phi,sw,RI,F\n" + lines("{plug},{phi},{sw},{ri},{f}\n"),
    "RI and Ro": "plug,phi,sw,RI,Ro,Rw\n" + lines("{plug},{phi},{sw},{ri},{ro},{rw}\n"),
    "Rt and F": "plug,phi,sw,Rt,F\n" + lines("{plug},{phi},{sw},{rt},{f}\n"),
    "no full row": "plug,phi,sw,Rt,RI,Rw\n" + lines("", "{plug},{phi},{sw},{rt},{ri},{rw}\n"),
    "one porosity twice": "plug,phi,Porosity (%),sw,rt,rw\n" + lines("{plug},{phi},{pct},{sw},{rt},{rw}\n"),
    "temperatures in headers": "plug,phi,sw,Rt @ 77 F,Rw (ohm.cm at 25°C)\n" + lines("{plug},{phi},{sw},{rt},10\n"),
    "unit after a temperature": "plug,phi,sw,Rt,Rw at 25 C (ohm.cm)\n" + lines("{plug},{phi},{sw},{rt},10\n"),
    "R in ohm.m": "plug,phi,sw,R (ohm.m),rw,L (cm),D (cm)\n" + lines("{plug},{phi},{sw},{rt},{rw},5,3.8\n"),
    "unused columns": "plug,phi,sw,rt,rw,Length,T,I (mA),F (Hz)\n" + lines("{plug},{phi},{sw},{rt},{rw},5,room,2,9\n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_plugs_without_a_warning(read, layout):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check(read(LAYOUTS[layout]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_each_encoding_gives_the_same_plugs(read, encoding):
    check(read(CLEAN.replace("A", "Å").replace("\n", "\r\n"), encoding=encoding), "ÅBC")


def test_plug_names_stay_text(read):
    check(read(CLEAN.replace("A", "007").replace("B", "7").replace("C", "NA")), ["007", "7", "NA"])


@pytest.mark.parametrize("mark", ["", "n/a", "NaN", "-", "#N/A", "-999.25", "-9999"])
def test_a_row_with_a_missing_value_is_skipped_and_named(read, mark):
    with pytest.warns(fa.DataWarning, match=r"skipped 1 row without Rt \(line 11\)"):
        check(read(CLEAN + f"C,0.25,0.2,{mark},0.1\n"))


def test_averages_are_no_plugs_wherever_they_stand(read):
    text = CLEAN.replace("\nB", "\nAverage,0.1,0.58,70,0.1\nB", 1) + "Mean:,0.2,0.5,30,0.1\nStd dev,0.1,0.1,1,0.1\n"
    with pytest.warns(fa.DataWarning, match="summarising the rest"):
        check(read(text))
    check(read(CLEAN.replace("C", "Max")), ["A", "B", "Max"])


def test_without_names_each_porosity_is_a_plug(read):
    with pytest.warns(fa.DataWarning, match="no plug names"):
        check(read("phi,sw,rt\n" + lines("{phi},{sw},{rt}\n"), rw=0.1), "123")


@pytest.mark.parametrize("order", [1, -1])
def test_a_table_of_plugs_joins_one_of_steps_and_supplies_the_full_rows(read, order):
    plugs = "Sample,Porosity (%),FF,Rock\nC,25,16,lime\nA,10,100,sand\nB,20,25,sand\n"
    core = read(*[plugs, "Sample,Sw,RI\n" + lines("", "{plug},{sw},{ri}\n").lower()][::order])
    check(core)
    assert {rock: data.plugs for rock, data in core.groups("rock").items()} == {"sand": ["A", "B"], "lime": ["C"]}


def test_a_plug_without_steps_still_gives_its_formation_factor(read):
    plugs = "plug,phi,F\nA,0.1,100\nB,0.2,25\nC,0.25,16\nD,0.5,4\n"
    core = read(plugs, "plug,sw,ri\n" + lines("{plug},{sw},{ri}\n"))
    assert (core.plug[-1], core.sw[-1], core.rt[-1] / core.rw[-1]) == ("D", 1, 4)


def test_wells_may_use_the_same_plug_names(read):
    text = "well,plug,phi,sw,rt,rw\n" + lines("W{plug},1,{phi},{sw},{rt},{rw}\n", ",,,{sw},{rt},\n")
    check(read(text), ["1 (WA)", "1 (WB)", "1 (WC)"])


def test_studies_may_use_the_same_plug_names(read):
    with pytest.warns(fa.DataWarning, match="count as new plugs"):
        assert read(CLEAN, "plug,phi,sw,rt,rw\nA,0.3,1,1.1,0.1\n").plugs == ["A", "B", "C", "A (1.csv)"]


def test_columns_can_be_named_by_hand(read):
    text = CLEAN.replace("plug,phi,sw", "Tag,Voids,Wet")
    check(read(text, columns={"plug": "tag", "phi": "Voids", "sw": "Wet"}))


def test_the_tables_own_brine_wins(read):
    with pytest.warns(fa.DataWarning, match="has its own Rw"):
        check(read(CLEAN, rw=0.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("B,", "A,"), "porosity changes within 1 plug"),
        ("No,phi,sw,rt,rw\n" + lines("{plug}{swp},{phi},{sw},{rt},{rw}\n"), "number rows and not plugs"),
        ("plug,phi,sw,rt,rw,F\n" + lines("{plug},{phi},{sw},{rt},0.2,{f}\n"), "is 50, but F is 100"),
        (
            "plug,Porosity,Porosity at 800 psi,sw,rt,rw\n" + lines("{plug},{phi},0.09,{sw},{rt},{rw}\n"),
            'taken from "Porosity".*phi=Porosity at 800 psi',
        ),
    ],
)
def test_a_doubtful_table_is_read_with_a_warning(read, text, message):
    with pytest.warns(fa.DataWarning, match=message):
        assert len(read(text)) == 9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("phi", "x"), r'no column for porosity.*"x".*--column'),
        (CLEAN.replace("sw", "x"), "no column for water saturation"),
        (CLEAN.replace("rt", "x"), "no column for Rt"),
        (CLEAN.replace("rw", "x"), r"no Rw.*--rw"),
        (CLEAN.replace("rt", "RI"), "neither F nor Ro"),
        (CLEAN.replace("rt", "Rt (kohm.m)"), "needs a known unit of resistivity"),
        (CLEAN.replace("B,0.2,0.5", "B,20,0.5"), r"line 6: porosity is 20, but the other rows hold fractions"),
        (CLEAN.replace("phi", "phi (%)"), "says percent, but no value is above 1"),
        (CLEAN.replace("B,0.2,0.5", "B,0.2,1.3"), r"line 6: water saturation is 1\.3"),
        (CLEAN.replace("B,0.2,0.5", "B,0.2,0"), "line 6: water saturation is 0"),
        (CLEAN.replace(",160,", ",-160,"), r"line 4: Rt is -160.*Correct the value"),
        (CLEAN.replace(",160,", ",16o,"), r'line 4: "16o" under "rt" is not a number'),
        (CLEAN.replace(",160,", ",160,5,"), "line 4 has 6 cells"),
        (CLEAN.replace("B,", ","), "line 5 has a new porosity but no plug name"),
        (CLEAN.replace("A,0.1,1,", ",,1,"), "line 2 has no plug name"),
        ("plug,phi,Porosity,sw,rt,rw\n" + lines("{plug},{phi},0.3,{sw},{rt},{rw}\n"), "several columns"),
        ("plug,phi,sw,rt,rw\n", "no rows of data"),
        ("\n\n", "is empty"),
    ],
)
def test_a_wrong_or_ambiguous_table_is_refused_with_its_cause(read, text, message):
    with pytest.raises(fa.InputError, match=message):
        read(text)


def test_a_plug_listed_twice_cannot_be_joined(read):
    with pytest.raises(fa.InputError, match='line 3: plug "A" is listed a second time'):
        read("plug,phi,F\nA,0.1,100\nA,0.09,120\n", "plug,sw,ri\nA,0.5,4\n")


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        pl.DataFrame,
        pa.table,
        lambda columns: pd.DataFrame(columns).set_index("plug"),
        lambda columns: pd.DataFrame(columns).astype({"plug": "category", "phi": "Float64", "sw": object, "rt": "f4"}),
    ],
)
def test_tables_in_memory_give_the_same_plugs(make):
    check(fa.read_core(make(COLUMNS)))


def test_parquet_gives_the_same_plugs(tmp_path):
    pq.write_table(pa.table(COLUMNS | {"plug": np.repeat([1.0, 2.0, 3.0], 3)}), tmp_path / "core.parquet")
    check(fa.read_core(tmp_path / "core.parquet"), "123")


def test_a_sheet_with_titles_merged_cells_and_percent_formats(tmp_path):
    head = [["Resistivity index"], [], [None, "Sample", "Porosity", "Sw", "Rt"], [None, None, "(%)", "(%)", "(ohm-m)"]]
    body = [[None, 1 + k // 3, step["phi"], step["sw"], step["rt"]] for k, step in enumerate(STEPS)]
    book = openpyxl.load_workbook(
        write_workbook(tmp_path / "core.xlsx", Cover=[["A report"]], RI=[*head, *body, [], [None, "* at 800 psi"]])
    )
    for cells in ("A1:E1", "B5:B7", "C5:C7", "B8:B10", "C8:C10", "B11:B13", "C11:C13"):
        book["RI"].merge_cells(cells)
    for cell in book["RI"]["C"] + book["RI"]["D"]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "core.xlsx")
    with pytest.warns(fa.DataWarning, match="says percent but holds fractions"):
        check(fa.read_core(tmp_path / "core.xlsx", rw=0.1), "123")


def test_sheets_are_joined_or_stacked_unless_one_is_named(tmp_path):
    steps = {
        plug: [["Plug", "Sw", "RI"], *([plug, s["sw"], s["ri"]] for s in STEPS if s["plug"] == plug)] for plug in PLUGS
    }
    write_workbook(
        tmp_path / "a.xlsx", Plugs=[["Plug", "Phi", "FF"], *([k, v, v**-2] for k, v in PLUGS.items())], **steps
    )
    check(fa.read_core(tmp_path / "a.xlsx"))
    assert fa.read_core(tmp_path / "a.xlsx", sheet="plugs").sw.tolist() == [1, 1, 1]
    with pytest.raises(fa.InputError, match='Did you mean "Plugs"'):
        fa.read_core(tmp_path / "a.xlsx", sheet="Plug")


@pytest.mark.parametrize("kind", ["csv", "long csv", "parquet", "arrow"])
def test_too_many_rows_are_refused(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(core_tables, "MAX_ROWS", 8)
    source = pa.table(COLUMNS) if kind == "arrow" else tmp_path / kind
    if kind == "parquet":
        pq.write_table(pa.table(COLUMNS), source)
    elif kind != "arrow":  # a fault at the end of a long file is never reached
        source.write_text(CLEAN if kind == "csv" else CLEAN * 40 + "A,1,2,3,4,5,6\n")
    with pytest.raises(fa.InputError, match=re.escape("more rows than the limit of 8")):
        fa.read_core(source)


def test_steps_without_readings_are_refused_for_that(read):
    with pytest.raises(fa.InputError, match=r"1\.csv has no column for Rt"):
        read("plug,phi,F\nA,0.1,100\n", "plug,sw,Index\nA,0.5,4\nA,0.25,16\n")


def test_a_table_with_only_a_header_is_reported(read):
    with pytest.warns(fa.DataWarning, match=r"1\.csv has no rows of data"):
        check(read(CLEAN, "plug,sw,ri\n"))
