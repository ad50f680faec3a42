import csv
import functools

import pytest

from fastarchie.io.headers import count_known, find_header, key, read_label

KNOWN = {"sample", "porosity", "formationfactor", "saturation", "ri", "frf", "depth", "rt", "phie", "well", "zone"}


def header_of(text):
    score = functools.partial(count_known, lambda name: key(name) in KNOWN)
    return find_header(list(csv.reader(text.splitlines())), score)


@pytest.mark.parametrize(
    ("header", "unit", "reference"),
    [
        ("DEPTH_MD", "", "md"),
        ("Depth (MD)", "", "md"),
        ("Depth (MD) (ft)", "ft", "md"),
        ("Depth (mMD)", "m", "md"),
        ("MD RKB (m)", "m", "md"),
        ("Depth [ft below KB]", "ft", ""),
        ("Depth (m TVD)", "m", "tvd"),
        ("Depth (mTVDSS)", "m", "tvdss"),
        ("TVD (m MSL)", "m", "tvdss"),
        ("Depth_mTVD", "m", "tvd"),
        ("topTVD", "", "tvd"),
        ("Top TWT (ms)", "ms", "time"),
        ("K (md)", "md", ""),
        ("KLOGH_MD", "MD", ""),
        ("NPHI_SS", "", ""),
        ("Vertical permeability (mD)", "mD", ""),
    ],
)
def test_a_datum_is_no_unit(header, unit, reference):
    label = read_label(header)
    assert (label.unit, label.reference) == (unit, reference)


@pytest.mark.parametrize(
    ("header", "stem", "unit", "qualifier"),
    [
        ("Porosity at 800 psi (%)", "Porosity", "%", "at 800 psi"),
        ("FF_5000psi", "FF", "", "5000psi"),
        ("Rw (ohm.cm at 25°C)", "Rw", "ohm.cm", "at 25°C"),
        ("Porosity (ambient)", "Porosity", "", "ambient"),
    ],
)
def test_a_condition_is_a_qualifier(header, stem, unit, qualifier):
    label = read_label(header)
    assert (label.stem, label.unit, label.qualifiers) == (stem, unit, (qualifier,))


def test_names_units_and_qualifiers_over_three_rows():
    header = header_of(
        "WELL,: X-1\n\nSample,Porosity,FRF,Saturation,RI,Saturation\nno.,(frac),,(frac pv),,exponent\n"
        ",At NOBP,,,,n\n\nA1,0.1,100,0.7,1.9,1.8\n,,,0.4,5.2,1.8\n"
    )
    assert header.start == 6
    assert [(label.stem, label.unit) for label in header.labels] == [
        ("Sample no.", ""),
        ("Porosity", "frac"),
        ("FRF", ""),
        ("Saturation", "frac pv"),
        ("RI", ""),
        ("Saturation exponent n", ""),
    ]
    assert header.labels[1].qualifiers == ("At NOBP",)


def test_a_band_spans_the_columns_to_its_right():
    header = header_of(",Ambient,,5000 psi,\nSample,Porosity,FRF,Porosity,FRF\nA1,10,63,9,181\n")
    assert [label.qualifiers for label in header.labels] == [(), *2 * [("Ambient",)], *2 * [("5000 psi",)]]


def test_a_row_of_mostly_unknown_units_is_kept():
    header = header_of("DEPTH,PEF,TENS,ROP,WOB,FLOW\nft,b/e,lbf,ft/h,klb,gpm\n1000,3,900,60,12,500\n")
    assert [label.unit for label in header.labels] == ["ft", "b/e", "lbf", "ft/h", "klb", "gpm"]


def test_a_row_of_descriptions_does_not_hide_the_units():
    header = header_of("DEPTH,RT,PHIE\nalong hole,deep induction,shale corrected\nft,ohm.m,%\n1000,3,20\n")
    assert [(label.name, label.unit) for label in header.labels] == [("DEPTH", "ft"), ("RT", "ohm.m"), ("PHIE", "%")]


@pytest.mark.parametrize("row", ["A-1,Upper,", "A-1,Upper,eroded", "Northern wells,,"])
def test_data_without_numbers_are_not_header(row):
    assert header_of(f"Well,Zone,Depth\n{row}\nA-1,Lower,1000\nA-1,Last,1010\n").start == 1
