"""Synthetic sheets in the wording of core laboratories. Each holds two plugs with a = 1 and m = n = 2."""

import csv
import io
import json
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.fitting.core import provenance_of
from tests.fitting import laboratories as labs

PLUGS = [
    {"name": "1-6R2", "depth": 25664.55, "phi": 0.1, "pct": 10, "f": 100, "ro": 10, "rt1": 40, "rt2": 160},
    {"name": "12", "depth": 25691.45, "phi": 0.2, "pct": 20, "f": 25, "ro": 2.5, "rt1": 10, "rt2": 40},
]
for _plug in PLUGS:
    _plug |= {"phi0": _plug["phi"] * 1.1, "f0": _plug["f"] * 0.7, "ro0": _plug["ro"] * 0.7, "fstar": _plug["f"] * 1.2}


def each(text):
    return "".join(text.format(**plug) for plug in PLUGS)


def sheet(text, **options):
    def typed(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return labs.Sheet.of([list(map(typed, row)) for row in csv.reader(io.StringIO(text))], **options)


@pytest.fixture
def write(tmp_path):
    def write(text=None, suffix=".xlsx", **texts):
        sheets = {name: one if isinstance(one, labs.Sheet) else sheet(one) for name, one in texts.items()}
        return labs.save(tmp_path / f"report{suffix}", sheets or {"Data": sheet(text)})[0]

    return write


def check(core):
    assert len(core.plugs) == 2
    rows = sorted(zip(core.phi, -core.sw, core.rt / core.rw, strict=True))
    assert_allclose(rows, [(p["phi"], -sw, p["f"] / sw**2) for p in PLUGS for sw in (1, 0.5, 0.25)], rtol=1e-6)


STEPS = "Sw,RI\n0.5,4\n0.25,16\n"
SUMMARY = "Sample,Porosity,FF,Sw,RI\n" + each("{name},{phi},{f},0.5,4\n,,,0.25,16\n")
SHEETS = {
    "a page for each plug, with two columns of labels": each(
        ",FORMATION RESISTIVITY FACTOR AND RESISTIVITY INDEX\n\n"
        'Company:,Synthetic Oil,,,,"Saturant, ppm:",,,"75,000"\n'
        'Well:,Synthetic No. 1,,,,"Confining Stress, psi:",,,3000\n'
        'Field:,Wildcat,,,,"Brine Resistivity, ohm-m @25°C:",,,0.1\n'
        'File:,SYN-060123,,,,"Porosity Exponent (m) [Composite]:",,,2.00\n'
        ',,,,,Y-Intercept (a):,,,1.00\n,,,,,"Saturation Exponent (n) [Composite]:",,,2.00\n\n'
        ",,Klinkenberg,,Formation Factor,,,Brine,Resistivity Index\n"
        'Sample,"Depth,","Permeability,","Porosity,",(Apparent),,,"Saturation,",(Apparent)\n'
        'Number,feet,millidarcies,fraction,Fa,"Ro, ohm-m",m,fraction Vp,I,n\n\n'
        "{name},{depth},0.51,{phi},{f},{ro},2,1,1,-\n,,,,,,,0.5,4,2\n,,,,,,,0.25,16,2\n\n"
    ),
    "labels at the right of a title block": each(
        "Company: Synthetic Oil,,,,Sample Number:,,{name}\n"
        'Well: Synthetic 1,,,,"Depth, feet:",,{depth}\n'
        'Location: Offshore,,,,"Permeability to Air, md:",,12\n'
        'File: SYN-1,,,,"Porosity, fraction:",,{phi}\n,,,,Formation Factor (F):,,{f}\n'
        ",,,,Cementation Exponent (m):,,2\n,,,,Saturation Exponent (n):,,2\n\n"
        ',Brine,Resistivity,Incremental\n,"Saturation,",Ratio,Saturation\n,percent pore space,R/Ro,Exponent\n'
        ",100,1,\n,50,4,2\n,25,16,2\n,,Average,2\n\n"
    ),
    "apparent and true under one name": "Client,Synthetic Oil,,Rw of Saturant,0.1 at 25°C\n"
    "Well,Synthetic-1,,Overburden,3000 psi\n\n"
    ",,,Formation Factor,,Brine,Resistivity Index,\nSample,Depth,Porosity,Apparent,True,Saturation,Apparent,True\n"
    "Number,(metres),(percent),F,F*,(fraction),RI,RI*\n"
    + each("{name},{depth},{pct},{f},{fstar},0.5,4,5\n,,,,,0.25,16,22\n"),
    "a band for shaly sand": ",,,,,Shaley Sand Equivalent †\n,,Formation,Brine,Resistivity,Formation,Resistivity\n"
    "Sample,Porosity,Factor,Saturation,Index,Factor,Index\n"
    + each("{name},{phi},{f},0.5,4,{fstar},5\n,,,0.25,16,,22\n"),
    "several labels in a cell": each(
        '"Sample No. {name}, Depth: {depth} ft"\nPorosity = {pct} %   FF = {f}   m = 2.00\n' + STEPS + "\n"
    ),
    "labels above their values": each("Sample,Depth,Porosity,FF\n{name},{depth},{phi},{f}\n\n" + STEPS + "\n"),
    "labels beneath the steps": each(STEPS + "\nSample,{name}\nPorosity,{phi}\nFF,{f}\n\n"),
    "the name after the other labels": each("Depth,{depth}\nPorosity,{phi}\nFF,{f}\nSample,{name}\n" + STEPS),
    "depths for names": each("Depth (ft),{depth}\nPorosity,{phi}\nFF,{f}\n\n" + STEPS + "\n"),
    "a core number and numbered steps": each(
        "Core No.:,3\nPlug No.:,{name}\nPorosity:,{phi}\nFF:,{f}\nNo.,Sw,RI\n1,0.5,4\n2,0.25,16\n"
    ),
    "one header for all blocks": "Sw,RI\n" + each("Sample: {name},,Porosity:,{phi},FF:,{f}\n0.5,4\n0.25,16\n"),
    "labels that touch the steps": each("Sample,{name},Sw,RI\nPorosity,{phi},0.5,4\nFF,{f},0.25,16\n\n"),
    "units in cells of their own": each(
        "Plug,{name}\nPorosity,φ,{pct},%\nRo,,{ro},ohm.m\nRw,,10,ohm.cm\n\nSw,Rt\n%,ohm.m\n50,{rt1}\n25,{rt2}\n\n"
    ),
    "a column for each plug": "Sample,1-6R2,,12\nPorosity,0.1,,0.2\nFF,100,,25\n,Sw,RI,Sw,RI\n,0.5,4,0.5,4\n"
    ",0.25,16,0.25,16\n",
    "plugs across and steps down": "Sample,1-6R2,12\nPorosity (%),10,20\nFormation factor,100,25\n\n"
    "Sample,Sw,RI\n" + each("{name},0.5,4\n{name},0.25,16\n"),
    "bare names over pairs of columns": "Sample,Porosity,FF\n"
    + each("{name},{phi},{f}\n")
    + "\n1-6R2,,12\nSw,RI,Sw,RI\n0.5,4,0.5,4\n0.25,16,0.25,16\n",
    "named pairs of columns beside the plugs": ",,,,Sample 1-6R2,,,Sample 12\nSample,Porosity,FF,,Sw,RI,,Sw,RI\n"
    "1-6R2,0.1,100,,0.5,4,,0.5,4\n12,0.2,25,,0.25,16,,0.25,16\n",
    "stresses beside the steps": each(
        "Sample:,{name}\nNOB (psi),Porosity,FF,,Sw,RI\n200,{phi0},{f0},,0.5,4\n5600,{phi},{f},,0.25,16\n\n"
    ),
    "stresses across a block": each(
        "Sample:,{name}\nNet stress (psi),200,5600\nPorosity,{phi0},{phi}\nFF,{f0},{f}\n\n" + STEPS + "\n"
    ),
    "steps at the lower stress": each(
        "Sample:,{name}\nNOB (psi),Porosity,Ro,FF\n800,{phi},{ro},{f}\n5600,0.09,13,130\n"
        "Sw,Rt,RI\n0.5,{rt1},4\n0.25,{rt2},16\n"
    ),
    "steps whose title states their stress": each(
        "Sample:,{name}\nNOB (psi),Porosity,FF\n800,{phi},{f}\n5600,0.09,130\n\nResistivity index at 800 psi\n" + STEPS
    ),
    "bare stresses under a band": ",Porosity at stress (psi),,Formation factor at stress (psi)\n"
    "Sample,800,5000,800,5000\n"
    + each("{name},{phi0},{phi},{f0},{f}\n")
    + "\nSample,Sw,RI\n"
    + each("{name},0.5,4\n,0.25,16\n"),
    "a name over its stresses": "Sample,Porosity,,Formation Factor,,Sw,RI\n,Ambient,34.5 MPa,Ambient,34.5 MPa\n"
    + each("{name},{phi0},{phi},{f0},{f},0.5,4\n,,,,,0.25,16\n"),
    "centred bands": ",,5000 psi,,,Ambient,\nSample,Porosity,FF,m,Porosity,FF,m,Sw,RI\n"
    + each("{name},{phi},{f},2,{phi0},{f0},1.9,0.5,4\n,,,,,,,0.25,16\n"),
    "porosity at two stresses, and m shows which": "Sample,Porosity,Porosity,FRF,m,Sw,RI\n,At ambient,At NOBP\n"
    + each("{name},{phi0},{phi},{f},2,0.5,4\n,,,,,0.25,16\n"),
    "porosity at two stresses, and F says which": "Sample,Ambient Porosity,Overburden Porosity,Overburden FF,Sw,RI\n"
    + each("{name},{phi0},{phi},{f},0.5,4\n,,,,0.25,16\n"),
    "the pressure that drains": "Sample,Porosity,FF,Pressure (psi),Sw,RI\n"
    + each("{name},{phi},{f},0,1,1\n,,,5,0.5,4\n,,,35,0.25,16\n"),
    "Rt over Rw at each step": "Sample,Porosity,Sw,Rt/Rw\n1-6R2,0.1,1,100\n,,0.5,400\n,,0.25,1600\n12,0.2,1,25\n"
    ",,0.5,100\n,,0.25,400\n",
    "a title's Rw at another temperature": "Rw = 0.25 ohm-m at 77 F\nSample,Porosity,FF,Sw,Rt,RI\n"
    + each("{name},{phi},{f},0.5,{rt1},4\n,,,0.25,{rt2},16\n"),
    "Rw in a footnote": "Sample,Porosity,Ro,Sw,Rt\n"
    + each("{name},{phi},{ro},0.5,{rt1}\n,,,0.25,{rt2}\n")
    + "\nNote: brine of 75000 ppm; Rw = 0.1 ohm.m\n",
    "a page break within a plug": "Sample,Porosity,FF,Sw,RI\n1-6R2,0.1,100,0.5,4\nPage 1\n\nCompany:,Synthetic Oil\n"
    "Sample,Porosity,FF,Sw,RI\n,,,0.25,16\n12,0.2,25,0.5,4\n,,,0.25,16\n",
    "a name alone on its row": "Sample,Porosity,FF,Sw,RI\n" + each("Plug {name}\n,{phi},{f},0.5,4\n,,,0.25,16\n"),
    "a word before the numbers": "Sample,Condition,Porosity,FF,Sw,RI\n"
    + each("{name},Overburden,{phi},{f},0.5,4\n{name},Overburden,{phi},{f},0.25,16\n"),
    "a chart's numbers at the foot": SUMMARY + "Average,0.15\n\n* Synthetic\n\n,,,1,1\n,,,0.1,63\n",
    "another test below": SUMMARY + "\nMineral,Weight,Volume\nQuartz,80,79\nIllite,20,21\n",
    "a title that names the rock": "Sample: Berea\n\nPorosity,FF,Sw,RI\n" + each("{phi},{f},0.5,4\n,,0.25,16\n"),
    "an empty row in the header": SUMMARY.replace("RI\n", "RI\n,(frac)\n\n,At NOBP\n"),
    "units that are not known": SUMMARY.replace("RI\n", "RI\ntext,v/v,none,v/v,times\n"),
    "the names in the last column": "5000 psi,,Ambient\nPorosity,FF,Porosity,FF,Sw,RI,Sample\n"
    + each("{phi},{f},{phi0},{f0},0.5,4,{name}\n,,,,0.25,16\n"),
    "titles that touch the header": "FORMATION FACTOR,,,RESISTIVITY INDEX\n" + SUMMARY,
    "a band for clay before the steps": ",,Archie,Clay corrected,,Archie,Clay corrected\nSample,Porosity,F,F,Sw,RI,RI\n"
    + each("{name},{phi},{f},{fstar},0.5,4,5\n,,,,0.25,16,22\n"),
    "raw readings under labels that are not known": each(
        "Sample : {name}\nPore vol (cc),3.2,,Area (cm2),11.3\n\nNOB,Porosity,Resistance,Ro,FF\npsi,frac,Ohm,Ohm-m\n"
        "200,{phi0},500,{ro0},{f0}\n5600,{phi},600,{ro},{f}\n\nDate,Pc,Brine Out,Sat,Rt,RI\n"
        "2010-03-14,100,1.5,0.5,{rt1},4\n2010-03-24,200,2.2,0.25,{rt2},16\n\n"
    ),
    "comments among the steps": SUMMARY.replace("4\n", "4\n# one\n\n# two\n"),
    "names that start as averages do": SUMMARY.replace("1-6R2", "Composite A").replace("\n12,", "\nMean Creek,"),
    "a class called average": "Sample,Quality,Porosity,FF,Sw,RI\n"
    + each("P{name},Average,{phi},{f},0.5,4\n,,,,0.25,16\n"),
    "Spanish": "Muestra,Porosidad (%),Factor de formación,Saturación de agua,Índice de resistividad\n"
    + each("{name},{pct},{f},0.5,4\n,,,0.25,16\n"),
    "footnotes and a failed plug": SUMMARY.replace(",25,", ",25*,") + "14,0.3,Sample failed\n\n* Remeasured\n",
}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("name", SHEETS)
def test_each_sheet_gives_the_same_plugs(write, name, suffix):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check(fa.read_core(write(SHEETS[name], suffix)))
    assert not any("the laboratory has" in str(one.message) for one in caught)


FACTORS = "Sample,Porosity,FF\n" + each("{name},{phi},{f}\n")
NAMED_STEPS = "Sample,Sw,RI\n" + each("{name},0.5,4\n,0.25,16\n")
BOOKS = {
    "sheets named after their plugs": {"FF": FACTORS, "1-6R2": STEPS, "Sample 12": STEPS},
    "labels but no name": {plug["name"]: "Porosity,{phi}\nFF,{f}\n\n".format(**plug) + STEPS for plug in PLUGS},
    "a rounded summary": {"Summary": SUMMARY.replace("0.25,16", "0.253,15.9").replace(",,,0.253,15.9\n", "")}
    | {"Steps": NAMED_STEPS},
    "F on two sheets": {"FF": FACTORS, "Again": FACTORS.replace("Sample", "Plug"), "RI": NAMED_STEPS},
    "a sheet for each stress": {"5000 psi": FACTORS, "Ambient": "Sample,Porosity,FF\n" + each("{name},{phi0},{f0}\n")}
    | {"RI": NAMED_STEPS},
    "porosity from the base data": {"Base": "Sample,Porosity\n7,broken\n" + each("{name},{pct}\n")}
    | {"Electrical": "Sample,FF,Sw,RI\n" + each("{name},{f},0.5,4\n,,0.25,16\n")},
    "faults in other tests": {"Base": "Sample,Porosity,Porosity,Depth\n12,x1,300,1\n12,4,5,2\n", "RI": SUMMARY},
    "several brines": {"RI": SUMMARY, "CoCw": "Sample,Rw,Ro,FF\n" + each("{name},0.05,5,99\n,0.2,15,75\n,1,50,50\n")},
    "the data of charts": {"Plots": "Porosity,FF,,,Sw,RI\n0.1,100,,,0.5,4\n0.2,25,,,0.25,16\n", "RI": SUMMARY},
    "a fault in a plug that the summary has": {"RI": SUMMARY, "One": "Sample:,12\n" + STEPS + "0,0\n"},
    "clay": {"CEC": "Sample,Qv,F*\n" + each("{name},0.1,{fstar}\n"), "FF": FACTORS, "RI": NAMED_STEPS},
    "compressibility": {"PVC": "Sample,Stress (psi),Vp,Vb,Expelled\n" + each("{name},200,9,50,0\n,900,9,50,1\n")}
    | {"RI": SUMMARY},
    "raw resistances": {"Raw": "Sample,Sw,Resistance\n" + each("{name},0.7,99\n,0.5,200\n,0.25,800\n"), "RI": SUMMARY},
    "a well spelt in two ways": {"FF": "Well: SYNTHETIC 1\n" + FACTORS, "RI": "Well:,Synthetic-1\n" + NAMED_STEPS},
}


@pytest.mark.parametrize("name", BOOKS)
def test_each_workbook_gives_the_same_plugs(write, name):
    check(fa.read_core(write(**BOOKS[name])))


TWO_FACTORS = "Sample,Porosity,FF,FF,Sw,RI\n" + each("{name},{phi},{f0},{f},0.5,4\n,,,,0.25,16\n")
BRINES = "Rw at 77 F:,0.25\nRw at 200 F:,0.1\nSample,Porosity,Ro,Sw,RI\n" + each(
    "{name},{phi},{ro},0.5,4\n,,,0.25,16\n"
)


@pytest.mark.parametrize(
    ("sheets", "message", "option"),
    [
        ({"A": TWO_FACTORS}, '"FF" in C1, "FF" in D1.*--column "f=column C"', {"columns": {"f": "column D"}}),
        (
            {
                "A": "Sample,Porosity,Porosity,FF,Sw,RI\n,Ambient,At NOBP\n"
                + each("{name},{phi0},{phi},{f},0.5,4\n,,,,0.25,16\n")
            },
            '"Porosity Ambient" in B1, "Porosity At NOBP" in C1',
            {"columns": {"phi": "Porosity at NOBP"}},
        ),
        ({"A": BRINES}, "0.25 in A1:B1.*0.1 in A2:B2.*--rw", {"rw": 0.1}),
        (
            {"Final": SUMMARY, "Old": SUMMARY.replace(",4\n", ",5\n").replace(",16", ",25")},
            "row 2.*row 2.*--sheet",
            {"sheet": "Final"},
        ),
        (
            {"FF": FACTORS, "Old": FACTORS.replace("100", "80"), "RI": NAMED_STEPS},
            "100.*80.*--sheet",
            {"sheet": "FF, RI"},
        ),
    ],
)
def test_two_readings_are_refused_until_the_option_settles_it(write, sheets, message, option):
    path = write(**sheets)
    with pytest.raises(fa.InputError, match=message):
        fa.read_core(path)
    check(fa.read_core(path, **option))


@pytest.mark.parametrize(
    "sheets",
    [
        {"A": each("Sample,{name}\nPorosity,{phi}\nFF,{f}\n\nWetness,Quotient\n0.5,4\n0.25,16\n\n")},
        {"A": SUMMARY.replace("Sw,RI", "Wetness,Quotient")},
        {"FF": FACTORS, "RI": NAMED_STEPS.replace("RI", "Quotient")},
    ],
)
def test_steps_under_unknown_headers_are_not_lost_in_silence(write, sheets):
    path = write(**sheets)
    with pytest.warns(fa.DataWarning, match="If they are saturation steps, name their columns"):
        fa.read_core(path)
    check(fa.read_core(path, columns={"ri": "Quotient"} | ({"sw": "Wetness"} if "A" in sheets else {})))


def test_a_header_that_two_columns_have_does_not_choose_the_left_one(write):
    with pytest.raises(fa.InputError, match="several columns"):
        fa.read_core(write(TWO_FACTORS), columns={"f": "FF"})


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("steps at the lower stress", "800 psi, whose Ro gives their RI"),
        ("stresses beside the steps", "5600 psi, the highest"),
    ],
)
def test_the_stress_that_steps_were_put_at_is_said(write, capsys, name, said):
    assert run(["fit", str(write(SHEETS[name])), "--fix-a", "1", "--resamples", "0", "--json"]) == 0
    assert said in json.loads(capsys.readouterr().out)["read"]


def test_the_other_stresses_are_there_when_fitting_by_pressure(write):
    groups = fa.read_core(write(SHEETS["stresses beside the steps"])).without("12").groups("pressure")
    assert {name: (data.rt / data.rw).tolist() for name, data in groups.items()} == {
        "200": [70],
        "5600": [100, 400, 1600],
    }


@pytest.mark.parametrize(
    ("foot", "stated"),
    [
        ("Average m,2.3\n", [("m", 2.3, 1)]),
        (
            '"a = 0.62, m = 2.26"\n"a = 1.00, m = 2.00"\nComposite n:,,2.01\n',
            [("m", 2.26, 0.62), ("m", 2, 1), ("n", 2.01, 1)],
        ),
        ("Average m*,2.3\n", []),
    ],
)
def test_the_laboratorys_averages_stand_beside_ours_and_a_gap_is_a_warning(write, capsys, foot, stated):
    assert run(["fit", str(write(f"{SUMMARY}\n{foot}")), "--fix-a", "1", "--resamples", "0", "--json"]) == 0
    printed = capsys.readouterr()
    found = json.loads(printed.out)["laboratory"]
    assert [(one["name"], one["value"], one["a"]) for one in found] == stated
    x = -np.log([0.1, 0.2])
    assert_allclose([one["conventional"] for one in found], [2 - np.log(a) * x.sum() / (x @ x) for *_, a in stated])
    assert ("the laboratory has m = 2.300, but the conventional fit at a = 1 gives 2.000" in printed.err) == (
        stated == [("m", 2.3, 1)]
    )


def test_each_groups_average_is_held_against_its_own_plugs(write):
    groups = [f"{m}a,0.1,{0.1**-m},{m}\n{m}b,0.2,{0.2**-m},{m}\nAverage,,,{m}\n" for m in (1.7, 2.3)]
    checks = provenance_of(fa.read_core(write("Sample,Porosity,FF,m\n" + "".join(groups)))).reading.checks
    assert_allclose([(one.average.value, one.ours, one.plugs) for one in checks], [(1.7, 1.7, 2), (2.3, 2.3, 2)])


def test_info_lists_sheets_blocks_columns_plugs_and_what_was_left_out(write, capsys):
    pc = "Sample,Pc,Sw\n12,1,0.9\n12,2,0.5\n"
    sheets = {
        "Cover": "A report",
        "Draft": sheet(SUMMARY, hidden=True),
        "Final": SHEETS["a band for shaly sand"],
        "Pc": pc,
    }
    assert run(["info", str(write(**sheets))]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for expected in (
        '"Cover" no table of core data',
        '"Draft" hidden',
        '"Pc" saturations without resistivity',
        '"Final": 1 block (A1:G7), 4 rows',
        "water saturation Brine Saturation fraction D",
        "1-6R2 0.1000 100.00 2 0.500 to 0.250",
        "Next: fastarchie fit",
    ):
        assert expected in text


def test_info_shows_what_it_found_in_a_file_that_cannot_be_fitted(write, capsys):
    assert run(["info", str(write("Sample,Voids,FF\n1,0.1,100\n"))]) == 0
    printed = capsys.readouterr()
    assert '"Voids"' in printed.out and "no column for porosity" in printed.err


def test_info_still_shows_a_table_of_logs_as_logs(write, capsys):
    assert run(["info", str(write("DEPTH,PHI,RT,SW,RW\n1,0.2,10,0.5,0.1\n2,0.2,10,0.5,0.1\n", ".csv"))]) == 0
    assert "role" in capsys.readouterr().out


def test_the_resistivity_index_needs_no_porosity_and_nothing_else_takes_such_data(write):
    steps = "Sample,Sw,RI\n" + "".join(f"A,{sw},{sw**-1.8}\n" for sw in (1, 0.9, 0.7, 0.5, 0.4, 0.3))
    core = fa.read_core(write(steps), ri_only=True)
    assert fa.fit_resistivity_index(core, resamples=0).to_arrow()["n"][0].as_py() == pytest.approx(1.8)
    for fit in (fa.fit, fa.compare, fa.fit_cementation):
        with pytest.raises(fa.InputError, match="lacks porosity and F"):
            fit(core)


def test_a_table_without_names_cannot_be_joined(tmp_path):
    paths = labs.save(
        tmp_path / "x.csv", {"factors": sheet("Parameter,F\nA1,100\n"), "porosity": sheet("ID,Poro\nA1,10\n")}
    )
    with pytest.raises(fa.InputError, match=r"factors\.csv has no plug names"):
        fa.read_core(*paths)


def test_cycles_side_by_side_keep_their_names(write):
    text = ",,,Drainage,,Imbibition\nSample,Porosity,FF,Sw,RI,Sw,RI\nA,0.1,100,0.5,4,0.5,3\n,,,0.25,16,0.7,1.6\n"
    groups = fa.read_core(write(text, ".csv")).groups("cycle")
    assert_allclose(groups["imbibition"].rt / groups["imbibition"].rw, [300, 160])


@pytest.mark.parametrize(
    ("name", "a", "expected"),
    [("poseidon-2", 1, (1, 1.959543, 1.260053)), ("volcanics-88", None, (13.9825, 1.33596, np.nan))],
)
def test_real_studies_give_the_reference_fit(data, name, a, expected):
    fit = fa.fit(fa.read_core(data / f"core/{name}.csv"), "conventional", a=a)
    assert_allclose([fit.a, fit.m, fit.n], expected, rtol=5e-6)


def test_a_long_plain_table_gives_what_the_search_for_blocks_gives(write):
    body = "plug,phi,sw,rt,rw\n" + "".join(f"P{k // 2},0.2,{1 - k % 2 / 2},{2.5 + k},0.1\n" for k in range(400))
    plain = fa.read_core(write(body, ".csv")).to_arrow()
    assert plain == fa.read_core(write(f"A title\n\n{body}", ".csv")).to_arrow()
    assert plain.num_rows == 400
