import lasio
import numpy as np
import pytest
from dlisio import dlis
from numpy.testing import assert_array_equal

from fastarchie import InputError, read_log
from fastarchie.io.logs import read_logs
from tests.io.reading import read

LAS = {
    "kansas/Wellington_KGS-1-32-wDST2_LASv3.las": (9341, 38, "15-191-22591"),
    "kansas/ex1_1045399775.las": (4520, 62, "15073242060000"),
    "kansas/ex2_1046102222.las": (2071, 11, "15-001-31331-0000"),
    "kansas/ex7_1045627887.las": (7481, 38, "15055222540000"),
    "kansas/ex9_1046102218.las": (1813, 11, "15-001-31331-0000"),
    "volve/logs/15_9-19_A/15_9-19_A_CPI.las": (3008, 24, ""),
    "volve/logs/15_9-F-12/WLC_PETRO_COMPUTED_INPUT_1.LAS": (25899, 12, "NO 15/9-F-12"),
    "volve/logs/15_9-F-12/WLC_PETRO_COMPUTED_OUTPUT_1.LAS": (2650, 6, "NO 15/9-F-12"),
}
REFUSED = {
    "cwls/1.2/sample_curve_api.las": "different orders",
    "cwls/3.0/sample_3.0.las": "no data section",
    "lasio/1.2/sample_curve_api.las": "different orders",
    "lasio/blank_line.las": "no whole row",
    "lasio/header_only.las": "no data section",
    "lasio/issue83.las": "found 4 values, not one for each of the 6 curves",
    "lasio/missing_a_section.las": "no whole row",
    "lasio/not_a_las_file.las": "not a LAS file",
    "lasio/sample_write_sect_widths_12.las": "found 8 values, not one for each of the 4 curves",
}


def matrix(table):
    return np.column_stack([column.to_numpy() for column in table.columns])


def with_nulls(values):
    return np.where(np.isin(values, [-999.25, -999, -9999, -9999.9999]), np.nan, values)


@pytest.mark.parametrize("name", LAS)
def test_las_files_give_every_number_in_their_data_section(data, name):
    rows, curves, uwi = LAS[name]
    section = (data / name).read_bytes().split(b"\n~A")[1].partition(b"\n")[2].partition(b"~")[0]
    cells = [cell for line in section.splitlines() if b"#" not in line for cell in line.replace(b",", b" ").split()]
    table = read_log(data / name)
    assert_array_equal(matrix(table), with_nulls(np.array(list(map(float, cells))).reshape(rows, curves)))
    assert table.column_names[0] in ("DEPT", "DEPTH")
    assert table.schema.metadata[b"uwi"].decode() == uwi


def test_curves_listed_out_of_order_get_their_own_values(data):
    log = read(data / "kansas/ex2_1046102222.las")
    conductivity, resistivity = (np.array(log.columns[name], float) for name in ("CILD", "RILD"))
    assert np.nanmedian(conductivity * resistivity) == pytest.approx(1000, rel=1e-4)
    assert (np.diff(log.columns["DEPT"]) == -0.5).all()
    assert "different orders" in log.notes


def test_las_3_gives_one_log_and_its_tops(data):
    [log] = read_logs(data / "kansas/Wellington_KGS-1-32-wDST2_LASv3.las")
    assert len(log.picks) == 17
    [log] = read_logs(data / "las-examples/cwls/3.0/sample_las3.0_spec.las")
    assert (len(log.curves), len(log.picks)) == (15, 3)


@pytest.mark.parametrize("well", ["F-4", "F-15_B", "F-15_C"])
@pytest.mark.parametrize("kind", ["INPUT", "OUTPUT"])
def test_dlis_files_agree_with_dlisio(data, well, kind):
    path = data / f"volve/logs/15_9-{well}/WLC_PETRO_COMPUTED_{kind}_1.DLIS"
    with dlis.load(str(path)) as (file,):
        expected = file.frames[0].curves()
    log = read(path)
    assert (log.well, log.units["DEPTH"], log.notes) == (f"15/9-{well.replace('_', ' ')}", "0.1 in", "")
    for name in expected.dtype.names[1:]:
        assert_array_equal(np.array(log.columns[name], float), with_nulls(expected[name]))


def test_a_csv_log_with_a_row_of_units_agrees_with_numpy(data):
    path = data / "volve/logs/15_9-19_A/15_9-19.csv"
    assert_array_equal(matrix(read_log(path)), with_nulls(np.genfromtxt(path, delimiter=",", skip_header=2)))
    assert read(path).units["RT"] == "ohm.m"


def test_a_laboratory_workbook_has_the_rows_of_its_csv_copy(data):
    assert {read_log(data / "volve" / name).num_rows for name in ("15-9-19-A_RCA.xls", "15_9-19A-CORE.csv")} == {728}


def test_every_example_is_read_or_refused_with_its_cause(data):
    refused = {}
    for path in sorted((data / "las-examples").rglob("*.[lL][aA][sS]")):
        try:
            assert read_log(path).num_rows
        except InputError as error:
            refused[path.relative_to(data / "las-examples").as_posix()] = str(error)
    assert refused.keys() == REFUSED.keys()
    assert [name for name, cause in REFUSED.items() if cause not in refused[name]] == []


def test_the_samples_of_the_standard_agree_with_lasio(data):
    paths = [path for path in (data / "las-examples/cwls").glob("[12].*/*.las") if "curve_api" not in path.name]
    assert len(paths) == 7
    for path in paths:
        table, expected = read_log(path), lasio.read(path)
        assert table.column_names == expected.keys()
        assert_array_equal(matrix(table), expected.data)
