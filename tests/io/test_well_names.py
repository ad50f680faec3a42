import pytest

from fastarchie.io.well_names import could_be_one, uwi_key


@pytest.mark.parametrize(
    ("standard", "spellings"),
    [
        (
            "100010200304W400",
            "00/01-02-003-04W4/0, 00/01-02-003-04W400, 100/01-02-003-04W4/00, 100.01-02-003-04W4.00, 00/1-2-3-4W4/0, "
            "100/01-02-003-04 W4M/00, 00/01-02-003-04W4, 00010200304W40, 00_01-02-003-04W4_0, 100 01 02 003 04 W4 00",
        ),
        ("1AA103609211W402", "AA/10-36-092-11W4/2, 1AA/10-36-092-11W4/02, aa/10-36-92-11w402"),
        ("110010200304W400", "10/01-02-003-04W4/0, 10/1-2-3-4W4/0, 10010200304W400"),
        ("1F1010200304W500", "F1/01-02-003-04W5/0"),
        ("200A001B094H1600", "200/a-001-B/094-H-16/00, 00/A-1-B/94-H-16/0, 200/a-001-B 094-H-16"),
        ("202D095K093P0102", "02/d-95-K/93-P-1/2, 202/D-095-K/093-P-01/02"),
        ("300A016030117450", "300/A-01-6030-11745/0, 300/A-01 60-30 117-45/00"),
        ("05123456780000", "05-123-45678, 512345678, 51234567800, 5123456780000, 5123456780000.0, 05-123-45678-00"),
    ],
)
def test_each_spelling_of_an_identifier_gives_the_standard_one(standard, spellings):
    assert {uwi_key(spelling) for spelling in [standard, *spellings.split(", ")]} == {standard.lower()}


def test_identifiers_that_differ_in_any_part_stay_apart():
    others = ["00/01-02-003-04W4/0", "02/01-02-003-04W4/0", "00/01-02-003-04W4/2", "00/01-02-003-04W5/0"]
    others += ["00/1-2-34-4W4/0", "00/12-3-4-4W4/0", "00/1-23-4-4W4/0", "05-123-45678-01", "05-123-45678"]
    assert len(set(map(uwi_key, others))) == len(others)


@pytest.mark.parametrize(
    ("spoilt", "fits"),
    [("5.12346E+12", True), ("5,12E+08", True), ("123-45678", True), ("5.2E+13", True), ("4.25E+13", False)],
)
def test_what_is_left_of_an_api_number_still_rules_out_other_wells(spoilt, fits):
    assert could_be_one(spoilt, "05-123-45678") is fits
