from pathlib import Path

import numpy as np
import pytest

from fastarchie import InputError
from fastarchie.io.dlis import read_dlis
from fastarchie.physics import units
from tests.io.dlis_writer import logical_file, write_dlis
from tests.io.reading import read

DEPTH = ("TDEP", "m", [1500.0, 1500.5, 1501.0])
RT = ("RT", "ohm.m", np.float32([12.5, -999.25, 8.25]))
COLUMNS = {"TDEP": [1500, 1500.5, 1501], "RT": [12.5, None, 8.25]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "well.dlis"


def test_a_frame_gives_its_values_units_nulls_and_well(path):
    write_dlis(
        path, logical_file({"MAIN": [DEPTH, RT]}, well="Sør A-1", uwi="007", parameters={"RMF": (0.25, "ohm.m")})
    )
    assert read(path) == (COLUMNS, {"TDEP": "m", "RT": "ohm.m"}, "Sør A-1", "007", "")
    assert read_dlis(path)[0].parameters == {"RMF": ("0.25", "ohm.m")}


def test_every_frame_of_every_logical_file_is_a_log(path):
    fine = [("TDEP", "m", np.arange(9) / 8), ("GR", "gAPI", np.arange(9))]
    write_dlis(path, logical_file({"MAIN": [DEPTH, RT], "FINE": fine}), logical_file({"MAIN": [DEPTH, RT]}, well="B-2"))
    found = [(log.well, [curve.name for curve in log.curves]) for log in read_dlis(path)]
    assert found == [("A-1", ["TDEP", "RT"]), ("A-1", ["TDEP", "GR"]), ("B-2", ["TDEP", "RT"])]
    assert read(path).columns["GR"] == list(range(9)) and "3 parts" in read(path).notes
    assert read(path, part=2).columns == COLUMNS


def test_repeated_channels_are_both_kept(path):
    log = read(write_dlis(path, logical_file({"MAIN": [DEPTH, RT, ("RT", "ohm.m", [1, 2, 3])]})))
    assert log.columns == COLUMNS | {"RT_2": [1, 2, 3]}
    assert "RT_2" in log.notes


def test_an_array_channel_gives_a_curve_for_each_element(path):
    log = read(write_dlis(path, logical_file({"MAIN": [DEPTH, ("T2", "ms", np.int16([[1, 2], [3, 4], [5, 6]])), RT]})))
    assert log.columns == COLUMNS | {"T2[0]": [1, 3, 5], "T2[1]": [2, 4, 6]}


def test_depth_in_tenths_of_an_inch_converts_to_metres(path):
    log = read(
        write_dlis(path, logical_file({"MAIN": [("TDEP", "0.1 in", np.int32([600_120, 600_060, 600_000])), RT]}))
    )
    metres = units.find(log.units["TDEP"], "length").standard(np.array(log.columns["TDEP"]))
    assert metres == pytest.approx([1524.3048, 1524.1524, 1524])


def test_text_is_kept_and_complex_numbers_are_reported(path):
    channels = [DEPTH, ("ZONE", "", ["Sand ", "", "Shale"]), ("Z", "", np.complex64([1j, 2j, 3j])), RT]
    log = read(write_dlis(path, logical_file({"MAIN": channels})))
    assert log.columns == COLUMNS | {"ZONE": ["Sand", None, "Shale"]}
    assert "channel Z" in log.notes


def test_a_dlis_file_is_known_by_its_content(tmp_path):
    assert read(write_dlis(tmp_path / "well.001", logical_file({"MAIN": [DEPTH, RT]}))).columns == COLUMNS


def test_a_file_without_rows_or_of_another_format_is_refused(path):
    with pytest.raises(InputError, match="no frames with data"):
        read(write_dlis(path, logical_file({"MAIN": [("TDEP", "m", [])]})))
    with pytest.raises(InputError, match="cannot be read as DLIS"):
        read(path, "DEPT,RT\n1,2\n" * 40)


def test_a_file_cut_anywhere_is_refused_or_reported(path):
    data = write_dlis(path, logical_file({"MAIN": [DEPTH, RT]})).read_bytes()
    for size in range(len(data)):
        try:
            assert "cut short" in read(path, data[:size]).notes
        except InputError as error:
            assert str(path) in str(error)


def test_a_garbled_file_is_refused_or_gives_whole_rows(path):
    data = np.frombuffer(write_dlis(path, logical_file({"MAIN": [DEPTH, RT]})).read_bytes(), np.uint8)
    rng = np.random.default_rng(0)
    for _ in range(300):
        garbled = data.copy()
        garbled[rng.integers(80, data.size, 2)] = rng.integers(0, 256, 2)
        try:
            assert len({len(column) for column in read(path, garbled.tobytes()).columns.values()}) == 1
        except InputError as error:
            assert str(path) in str(error)


@pytest.mark.parametrize("text", [b"Sand", b"A-1"], ids=["in a row", "in a header"])
def test_text_that_claims_to_outrun_its_record_is_refused(path, text):
    data = write_dlis(path, logical_file({"MAIN": [DEPTH, ("ZONE", "", ["Sand", "Clay", "Coal"])]})).read_bytes()
    with pytest.raises(InputError, match="shorter than its contents"):
        read(path, data.replace(bytes([len(text)]) + text, b"\xf0" + text))


FILES = Path(__file__).parent / "files"  # synthetic


def test_a_depth_that_no_well_has_takes_the_unit_of_the_frames_spacing():
    [log] = read_dlis(FILES / "tenths.dlis")
    index = log.curves[0]
    assert units.find(index.unit, "length").standard(index.values[0]) == pytest.approx(1828.8)
    assert "spacing" in log.notes[0]


def test_a_channel_that_is_defined_twice_is_named():
    with pytest.raises(InputError, match='TDEP is defined 2 times, in "m", '):
        read_dlis(FILES / "two-tdep.dlis")


def test_a_frame_on_vertical_depth_says_so():
    assert read_dlis(FILES / "vertical.dlis")[0].is_vertical


@pytest.mark.parametrize("own_frame", [True, False])
def test_a_waveform_over_the_limit_is_left_out_and_the_curves_are_read(tmp_path, own_frame):
    wave = ("WF1", "", np.zeros((3, 6656), np.int16))
    frames = {"WF": [DEPTH, wave], "MAIN": [DEPTH, RT]} if own_frame else {"MAIN": [DEPTH, wave, RT]}
    [log] = read_dlis(write_dlis(tmp_path / "a.dlis", logical_file(frames)))
    assert log.to_arrow().to_pydict() == COLUMNS
    assert "WF1 of 6,656 values" in log.notes[0]
