import tracemalloc

import openpyxl
import pytest
import xlsxwriter
import xlwt
from python_calamine import CalamineWorkbook

from fastarchie.io import workbooks
from fastarchie.io.tables import read_tables

CELLS = {(2, 1): "DEPT", (2, 3): "GR", (3, 1): 10, (3, 3): 0, (5, 1): 11, (5, 3): 2.5}


def write(path, cells, writer):
    """A hidden sheet, and a visible one with a merged title."""
    if writer == "openpyxl":
        book = openpyxl.Workbook()
        book.active.title = "Data"
        for (row, column), value in cells.items():
            book.active.cell(row + 1, column + 1, value)
        book.active.merge_cells("B1:D1")
        book.active["Y200000"].number_format = "0.0"
        book.create_sheet("Draft").append(["DEPT", "GR"])
        book["Draft"].sheet_state = "hidden"
        book.save(path)
        return path
    book = xlwt.Workbook() if writer == "xlwt" else xlsxwriter.Workbook(path)
    data, draft = map(book.add_sheet if writer == "xlwt" else book.add_worksheet, ("Data", "Draft"))
    for (row, column), value in cells.items():
        data.write(row, column, value)
    draft.write(0, 0, "DEPT")
    if writer == "xlwt":
        data.merge(0, 0, 1, 3)
        draft.visibility = 1
        book.save(path)
    else:
        data.merge_range(0, 1, 0, 3, "")
        draft.hide()
        book.add_chartsheet("Chart").set_chart(chart := book.add_chart({"type": "line"}))
        chart.add_series({"values": "=Data!$B$4:$B$6"})
        book.close()
    return path


@pytest.mark.parametrize("writer", ["openpyxl", "xlsxwriter", "xlwt"])
@pytest.mark.parametrize("stray", [{}, {(60_000, 25): "x"}])
def test_cells_come_back_where_they_were_written(tmp_path, writer, stray):
    data, draft, *_ = workbooks.read_workbook(write(tmp_path / "book", CELLS | stray, writer), None)
    found = {(row, column): cell for row, cells in data.rows.items() for column, cell in enumerate(cells) if cell}
    assert found == {place: str(value) for place, value in (CELLS | stray).items()}
    assert (data.merged, data.hidden, draft.hidden) == (((0, 1, 0, 3),), False, True)


def test_a_stray_cell_costs_no_more_than_another(tmp_path):
    path = write(tmp_path / "book.xlsx", CELLS | {(299_999, 25): "x"}, "openpyxl")
    tracemalloc.start()
    (table,) = read_tables(path, lambda name: name == "DEPT")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert table.rows.tolist() == [4, 6, 300_000]
    assert peak < 5e6
    path.write_bytes(workbooks._packed(path)[0])
    assert CalamineWorkbook.from_path(path).get_sheet_by_name("Data").end == (4, 2)


def test_a_hidden_sheet_is_read_only_if_it_is_named(tmp_path):
    path = write(tmp_path / "book.xlsx", CELLS, "openpyxl")
    (table,) = read_tables(path, lambda name: name == "DEPT")
    assert table.place.endswith('"Data"')
    assert '"Draft": hidden' in table.notes[0]
    assert read_tables(path, lambda name: name == "DEPT", sheet="draft")[0].place.endswith('"Draft"')
