import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastarchie.io.las_data import DataSection, scan_cells
from fastarchie.kernels.scan import scan

BLANKS = -1
SPELLINGS = st.from_regex(r"[-+]?([0-9]{1,22}\.?[0-9]{0,22}|\.[0-9]{1,30})([eE][-+]?[0-9]{1,6})?", fullmatch=True)
BYTES = st.lists(st.sampled_from(list(b'019.-+eE \t\r\n,#"x\0\xff')), max_size=80).map(lambda x: bytes(x) + b"\n")


def assert_read_as_float_reads_them(spellings, delimiter=" "):
    data = "".join(f"1{delimiter}{text}\n" for text in spellings).encode()
    found = DataSection(data, 0, len(data), "", lambda _: None).read(2, "", False, math.nan, False)[1]
    expected = np.array([float(text) for text in spellings])
    finite = np.isfinite(expected)
    assert found[finite].tobytes() == expected[finite].tobytes()
    assert np.isnan(found[~finite]).all()


@settings(max_examples=100)
@given(st.lists(SPELLINGS, min_size=1, max_size=8), st.sampled_from(" ,\t"))
def test_any_spelling_of_a_number_agrees_with_float(spellings, delimiter):
    assert_read_as_float_reads_them(spellings, delimiter)


@pytest.mark.parametrize("form", ["{!r}", "{:.4f}", "{:.9f}", "{:.6E}", "{:.14e}", "{:.15e}", "{:.25g}"])
def test_numbers_of_every_size_agree_with_float(form):
    rng = np.random.default_rng(0)
    powers = np.concatenate([rng.uniform(-25, 25, 20_000), rng.uniform(-323, 307, 1000)])
    assert_read_as_float_reads_them([form.format(x) for x in (rng.normal(size=powers.size) * 10**powers).tolist()])


def test_the_hard_cases_of_rounding_agree_with_float():
    halfway = ["9007199254740993", "1.00000000000000011102230246251565404236316680908203125", "1e23", "8.41e21"]
    extremes = ["4.9e-324", "2.4e-324", "2.2250738585072011e-308", "1.7976931348623157e308", "1.8e308"]
    assert_read_as_float_reads_them([*halfway, *extremes, "-0.0", "18446744073709551617", "1e18446744073709551617"])


@settings(max_examples=300)
@given(BYTES.map(lambda data: data.replace(b'"', b"").replace(b"\xff", b"")))
def test_cells_are_those_that_splitting_on_blanks_gives(data):
    lines = [re.findall(rb"[^\0- ]+", line) for line in data.split(b"\n")]
    lines = [line for line in lines if line and not line[0].startswith(b"#")]
    cells = scan_cells(memoryview(data), BLANKS)
    assert cells.counts.tolist() == [len(line) for line in lines]
    others = dict(zip(cells.other_index.tolist(), cells.others.to_pylist(), strict=True))
    for k, cell in enumerate(cell for line in lines for cell in line):
        assert others[k] == cell.decode() if k in others else cells.values[k] == float(cell)


@settings(max_examples=300)
@given(BYTES, st.sampled_from([BLANKS, *b",\t;"]), st.integers(0, 40))
def test_the_scanner_keeps_inside_its_arrays(data, delimiter, room):
    def run(beyond):
        source = np.frombuffer(data + beyond * 32, np.uint8)[: len(data)]
        sizes = (room, room, room, len(data))
        outputs = [np.full(room + 8, 7.0), np.full((room + 8, 2), 7), np.full((room + 8, 2), 7)]
        outputs.append(np.full(len(data) + 8, 7, np.uint8))
        counts = scan(source, delimiter, *(array[:size] for array, size in zip(outputs, sizes, strict=True)))
        assert all((array[size:] == 7).all() for array, size in zip(outputs, sizes, strict=True))
        return counts, [array.tobytes() for array in outputs]

    assert run(b'5"\n') == run(b" ,\n")


def test_room_grows_for_the_densest_data():
    cells = scan_cells(memoryview(b",,,,,,,,,\n" * 5000), ord(","))
    assert cells.counts.tolist() == [10] * 5000
