"""Small log files to read, and what `read_log` makes of them."""

import warnings
from typing import NamedTuple

import openpyxl

from fastarchie import DataWarning, read_log

ROWS = "1500.0 45.25 12.500\n1500.5 55.75 10.125\n1501.0 60.00 8.250\n1501.5 85.50 2.125\n"
COLUMNS = {"DEPT": [1500, 1500.5, 1501, 1501.5], "GR": [45.25, 55.75, 60, 85.5], "RT": [12.5, 10.125, 8.25, 2.125]}
CURVES = "DEPT.M : depth\nGR.GAPI : gamma ray\nRT.OHMM : resistivity\n"


def write_workbook(path, **sheets):
    """A workbook with these rows on each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def las(rows=ROWS, *, curves=CURVES, well="WELL. A-1 : well", version="2.0", wrap="NO", title="A", null="-999.25"):
    """The text of a LAS file. With the default header, its first row is on line 12."""
    return (
        f"~Version\nVERS. {version} : version\nWRAP. {wrap} : wrap\n"
        f"~Well\nNULL. {null} : null\n{well}\n~Curve\n{curves}~{title}\n{rows}"
    )


class Read(NamedTuple):
    columns: dict
    units: dict
    well: str
    uwi: str
    notes: str


def read(path, content=None, **options):
    """Read a log, first writing `content` to it if that is given."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        table = read_log(path, **options)
    units = {field.name: field.metadata[b"unit"].decode() for field in table.schema}
    well, uwi = (table.schema.metadata[name].decode() for name in (b"well", b"uwi"))
    notes = "\n".join(str(found.message).replace(str(path), "") for found in caught if found.category is DataWarning)
    return Read(table.to_pydict(), units, well, uwi, notes)
