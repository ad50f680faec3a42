import codecs
import re

import lasio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fastarchie.io.las_numbers import EXACT, Numbers
from fastarchie.io.las_writer import write_las
from fastarchie.io.log import Curve, Item, Log

SHORT = st.builds(lambda whole, power: float(f"{whole}e{power}"), st.integers(-(10**7), 10**7), st.integers(-12, 9))
EDGES = st.sampled_from([np.nan, np.inf, 0.0, -999.25, 1 - 1e-16, 999999999.99999, -99999999.9999999, 1e15, 1e-22])


def spelt(values, digits):
    """The second column's cells, and its values as a reader has them."""
    numbers = Numbers([np.arange(len(values)), np.array(values, float)], digits)
    lines = b"".join(numbers.blocks()).decode().split("\r\n")[:-1]
    assert len({len(line) for line in lines}) == 1
    assert all(re.fullmatch(r" *\d+ +-?\d+(\.\d+)?", line) for line in lines)
    cells = [line.split()[1] for line in lines]
    return cells, np.array([np.nan if float(cell) == numbers.null else float(cell) for cell in cells])


def finite(values):
    return np.where(np.isfinite(values), values, np.nan)


@given(st.lists(SHORT | EDGES, min_size=1, max_size=4) | st.lists(st.floats() | EDGES, min_size=1, max_size=4))
def test_any_number_reads_back_exactly_without_an_exponent(values):
    for digits in (None, [EXACT, EXACT]):
        assert_array_equal(spelt([*values, 0.1], digits)[1], finite([*values, 0.1]))


@given(st.lists(SHORT | EDGES | st.floats(), min_size=1, max_size=4))
def test_a_rounded_curve_keeps_its_digits(values):
    values = finite([*values, 1e-30 / 3])
    assert_allclose(spelt(values, [EXACT, 10])[1], values, rtol=1e-9, atol=1e-12 * np.nanmax(np.abs(values)))


def test_many_blocks_of_rows_join_up():
    values = np.random.default_rng(0).normal(size=50_000)
    assert_array_equal(spelt(values, [EXACT, EXACT])[1], values)
    assert_array_equal(spelt(values.round(3), [EXACT, EXACT])[1], values.round(3))


def test_float32_loses_only_the_digits_that_widening_gave_it():
    assert spelt(np.float32([20.1, 0.25, np.nan]), [EXACT, EXACT])[0] == ["20.10", "0.25", "-999.25"]
    values = np.random.default_rng(0).lognormal(0, 3, 500).astype(np.float32)
    assert_array_equal(spelt(values, [EXACT, EXACT])[1].astype(np.float32), values)


@pytest.mark.parametrize(
    ("depth", "expected"),
    [
        (np.float32(3000.1 + 0.1524 * np.arange(2000)), ("3000.1", "3304.7476", "0.1524")),
        (np.float32([3000.1, 3000.2524, 3000.41]), ("3000.1", "3000.41", "0.0")),
        ((100 + 0.1524 * np.arange(9)).round(3), ("100.0", "101.219", "0.0")),
        (0.3048 * (5000 + np.arange(9) / 2) / 0.3048, ("5000.0", "5004.0", "0.5")),
        ([7.5], ("7.5", "7.5", "0.0")),
    ],
)
def test_the_step_is_stated_only_if_every_step_is_that(depth, expected):
    assert Numbers([depth], [12]).index_range() == expected


@pytest.mark.parametrize("well", ["A-1", "Åsgard 6506/12-1"])
def test_the_header_is_ascii_unless_a_name_needs_more(tmp_path, well):
    curves = [Curve("DEPT", "M", np.arange(2.0)), Curve("DT", "µs/ft", np.ones(2), "Lenteur:\tà 20 °C")]
    log = Log("", curves, well, header={"LOC": Item("LOC", "", "58°26′ N", ""), "TIME": Item("TIME", "", "9:30", "")})
    write_las(tmp_path / "a.las", log, {})
    data, file = (tmp_path / "a.las").read_bytes(), lasio.read(tmp_path / "a.las")
    assert data.count(b"\n") == data.count(b"\r\n")
    assert re.fullmatch(rb"[ -~\r\n]*", data) if well.isascii() else data.startswith(codecs.BOM_UTF8)
    assert (file.well.WELL.value, file.well.TIME.value, file.curves.DT.unit) == (well, "9:30", "us/ft")
    assert file.curves.DT.descr == ("Lenteur; a 20 degC" if well.isascii() else "Lenteur; à 20 °C")
    assert {"COMP", "FLD", "LOC", "PROV", "SRVC", "DATE", "UWI"} <= set(file.well.keys())
