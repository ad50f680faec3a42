import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fastarchie import InputError, read_log
from tests.io.dlis_writer import logical_file, write_dlis
from tests.io.reading import las


@pytest.mark.parametrize("suffix", ["las", "dlis", "csv", "xlsx", "parquet", "dat"])
def test_a_file_over_2_gib_is_refused(tmp_path, suffix):
    path = tmp_path / f"huge.{suffix}"
    with path.open("wb") as file:
        file.truncate(2**31 + 1)
    with pytest.raises(InputError, match="limit of 2 GiB"):
        read_log(path)
    path.unlink()


def write_wide(path, count):
    names, row = ["DEPT", *(f"C{k}" for k in range(1, count))], [str(k / 8) for k in range(count)]
    if path.suffix == ".las":
        path.write_text(las((" ".join(row) + "\n") * 2, curves="".join(f"{name}.M : curve\n" for name in names)))
    elif path.suffix == ".csv":
        path.write_text("".join(",".join(line) + "\n" for line in (names, row, row)))
    elif path.suffix == ".parquet":
        pq.write_table(pa.table({name: [k / 8] * 2 for k, name in enumerate(names)}), path)
    else:
        array = np.float32([np.arange(1, count) / 8] * 2)[:, : count - 1]
        halves = [(f"C{k}", "", half) for k, half in enumerate(np.array_split(array, 2, axis=1))]
        write_dlis(path, logical_file({"MAIN": [("DEPT", "m", [0, 0]), *halves]}))
    return path


@pytest.mark.parametrize("suffix", ["las", "dlis", "csv", "parquet"])
def test_5000_curves_are_read_and_one_more_is_refused(tmp_path, suffix):
    table = read_log(write_wide(tmp_path / f"wide.{suffix}", 5000))
    assert [column[1].as_py() for column in table.columns] == [k / 8 for k in range(5000)]
    with pytest.raises(InputError, match="5,001 curves, over the limit of 5,000"):
        read_log(write_wide(tmp_path / f"wider.{suffix}", 5001))


def test_a_workbook_that_unpacks_past_1_gib_is_refused_by_its_directory(tmp_path):
    with zipfile.ZipFile(tmp_path / "huge.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        for k in range(2):
            archive.writestr(f"xl/worksheets/sheet{k}.xml", "<worksheet/>")
            archive.infolist()[-1].file_size = 2**29 + 1
    with pytest.raises(InputError, match="unpacks to over 1 GiB"):
        read_log(tmp_path / "huge.xlsx")


@pytest.mark.parametrize(("cell", "cause"), [("XFD100000", "cell XFD100000"), ("GJI2", "column 5,001")])
def test_a_stray_cell_far_out_in_a_sheet_is_refused(tmp_path, cell, cause):
    book = openpyxl.Workbook()
    book.active["A1"], book.active[cell] = "DEPT", 1
    book.save(tmp_path / "corner.xlsx")
    with pytest.raises(InputError, match=cause):
        read_log(tmp_path / "corner.xlsx")
