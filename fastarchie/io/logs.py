"""The table of log formats, and reading log files by it."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from ..errors import InputError, counted, listing, warn
from ..physics import units
from ..physics.arrays import FloatArray
from . import arrow, roles, store
from .cells import Numbers, matches, parse_numbers
from .dlis import read_dlis
from .folders import search
from .las import read_las
from .lasio_files import CURVE_SHEET, HEADER_SHEET, add_header, header_sheet
from .log import Curve, Log, sheet_name
from .log_wells import name_wells
from .store import Place
from .tables import Column, Table, read_tables
from .text import PathLike, check_file
from .titles import says_vertical


def read_log_table(path: Path) -> list[Log]:
    """A CSV file, workbook or Parquet file of logs. A column of well names, if any, is kept as text."""
    tables = read_tables(path, roles.is_known)
    sheets = {sheet_name(table.place): table for table in tables}
    if CURVE_SHEET in sheets and (sections := header_sheet(path)):
        log = from_table(sheets[CURVE_SHEET])
        add_header(log, sections)
        others = [table for name, table in sheets.items() if name not in (CURVE_SHEET, HEADER_SHEET)]
        return _from_sheets(others, [log])
    return _from_sheets(tables, [])


def _from_sheets(tables: Sequence[Table], logs: list[Log]) -> list[Log]:
    """Add each table's log. Beside a log, a sheet that has no depths is something else, and is passed over."""
    errors = []
    for table in tables:
        has_depths = len(tables) + len(logs) == 1 or _has_depths(table)
        try:
            logs.append(from_table(table))
        except InputError as error:
            if has_depths:
                raise
            errors.append(error)
    if not logs:
        raise errors[0]
    logs[0].notes += [f"Not taken as a log: {error}" for error in errors]
    return logs


def _has_depths(table: Table) -> bool:
    return any(not np.isnan(table.parse(column).values).all() for column in _choose_depths(table))


READERS: dict[str, Callable[[Path], list[Log]]] = {
    ".las": read_las,
    ".dlis": read_dlis,
    **dict.fromkeys((".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet"), read_log_table),
}


def _name_vertical_depths(table: Table) -> None:
    """Call a column such as "Depth (m TVD)" by what it holds, so that it does not pass for measured depth."""
    for column in table.columns:
        if column.reference in ("tvd", "tvdss") and {"depth", "dept", "tvd"}.intersection(column.words):
            claim = roles.candidacy(column.name, column.unit)
            if roles.is_depth(column.stem) or column.words[0] == "depth" or (claim and claim[0] != column.reference):
                column.name = column.stem = column.reference.upper()


def _name_indexes(table: Table) -> None:
    """Give an index that has no name the part that its cells fit and no other column has: the well or the depth."""
    for column in [column for column in table.columns if column.is_unnamed and table.rows.size > 1]:
        names = {roles.mnemonic(name) for other in table.columns for name in (other.name, other.stem)}
        numbers = table.parse(column)
        if numbers.text.any():
            changes = np.count_nonzero(np.diff(arrow.to_codes(column.cells)[0]))
            part = "WELL" if names.isdisjoint(roles.WELLS + roles.UWIS) and 2 * changes < table.rows.size else ""
        else:
            counts_rows = numbers.values[0] in (0, 1) and (np.diff(numbers.values) == 1).all()
            is_index = column.header.startswith("__index") and not counts_rows
            part = _numeric_index(numbers.values, names) if is_index else ""
        if part:
            table.notes.append(f"{table.place}: the index has no name, and was taken as the {part.lower()}.")
            column.name = column.stem = part


def _numeric_index(values: FloatArray, names: set[str]) -> str:
    if 2 * np.count_nonzero(np.diff(values)) < values.size:
        return "WELL" if names.isdisjoint(roles.WELLS + roles.UWIS) else ""
    return "DEPTH" if names.isdisjoint(roles.DEPTHS) else ""


def _choose_depths(table: Table) -> list[Column]:
    """The columns of measured depth. Where there is none, a vertical depth stands in."""
    if depths := [column for column in table.columns if roles.is_depth(column.name) or roles.is_depth(column.stem)]:
        return depths
    return [column for column in table.columns if column.name in ("TVD", "TVDSS") and "depth" in column.words][:1]


def from_table(table: Table) -> Log:
    """A table as a log, with its depth first."""
    _name_vertical_depths(table)
    _name_indexes(table)
    depths = _choose_depths(table)
    if table.cut_off:
        table.skip(np.arange(table.rows.size) == table.rows.size - 1, "cut off at the end of the file")
    if depths:
        missing = np.isnan(table.parse(depths[0]).values)
        if missing.all():
            table.numbers(depths[0])  # names a cell that is not a number
        table.skip(missing, "without a depth")
    if not table.rows.size:
        raise InputError(f"{table.place} has no rows of data below its header.")
    if not depths and not np.isnan(parse_numbers(pa.array(table.headers(), pa.string()), grouping=False).values).any():
        raise InputError(f"{table.place} has no header. Add a first row that names the curves, such as DEPTH and RT.")
    if depths:
        name_wells(table, depths[0])
    log = Log(table.place, [], notes=table.notes)
    for column in depths[:1] + [c for c in table.columns if c not in depths[:1]]:
        numbers = None if _holds_names(column) else table.parse(column)
        known = roles.candidacy(column.name, column.unit) or column in depths
        if numbers is None or numbers.text.sum() > np.count_nonzero(~np.isnan(numbers.values)) * (1 if known else 0.1):
            log.curves.append(Curve(column.name, "", column.texts()))
            continue
        if numbers.text.any():
            rows = f"{table.row_word} {listing(table.rows[numbers.text], 4)}"
            cells = counted(int(numbers.text.sum()), "cell")
            log.note(f'{cells} under "{column.header}" held no number and became null ({rows}).')
        name = column.stem if column in depths[:1] and not roles.is_depth(column.name) else column.name
        log.curves.append(_curve(name, column, numbers, log))
    if all(curve.is_text or not curve.valid().any() for curve in log.curves):
        raise InputError(f"{table.place} is not a log: none of its columns holds numbers.")
    if depths and not any(column.reference for column in table.columns) and says_vertical(table.above):
        log.curves[0].description = roles.VERTICAL_INDEX
    return log.tidy()


def _holds_names(column: Column) -> bool:
    """Whether a column is text whatever it looks like. Under API there may also be a gravity or a gamma ray."""
    name = roles.mnemonic(column.name)
    if name == "API":
        return not matches(column.cells[:1000].cast(pa.string()), r"^\d{1,3}[.,]\d+$").any()
    return name in (*roles.WELLS, *roles.UWIS, "ZONE")


def _curve(name: str, column: Column, numbers: Numbers, log: Log) -> Curve:
    """A column's numbers in one unit, although some cells may carry a percent sign and others none."""
    if not numbers.percent.any() or units.find(column.unit, "fraction") == units.find("%", "fraction"):
        return Curve(name, column.unit, numbers.values)
    bare = numbers.values[~numbers.percent]
    if not np.any((bare > 0) & (bare <= 1)):
        return Curve(name, "%", numbers.values)
    log.note(f'only some cells under "{column.header}" have a percent sign. The others were read as fractions.')
    return Curve(name, "v/v", np.where(numbers.percent, numbers.values / 100, numbers.values))


def read_logs(place: Place) -> list[Log]:
    """Every log in a file. Its first bytes say what it is where its name does not."""
    with store.fetched(place) as path:
        suffix = path.suffix.lower()
        if suffix in READERS and suffix != ".txt":
            return READERS[suffix](path)
        check_file(path)
        with path.open("rb") as file:
            head = file.read(8192).replace(b"\0", b"")
        if b"V1.00RECORD" in head:
            return read_dlis(path)
        return read_las(path) if b"~V" in head.upper() else read_log_table(path)


def read_log(path: PathLike, *, part: int | None = None) -> pa.Table:
    """Read a LAS, DLIS, CSV, spreadsheet or Parquet log as it is: its own names and units, index first.

    path : the file.
    part : which of several frames, data sections or sheets to read, counted from 0. By default, the largest.

    Returns a table in which missing values are nulls, and each field's metadata holds its `unit` and `description`.
    Each repair is a `DataWarning`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "A-1.csv")
    ...     _ = file.write_text("Depth (ft),RT\\n100,5.2\\n101,\\n")
    ...     read_log(file).to_pydict()
    {'Depth': [100.0, 101.0], 'RT': [5.2, None]}
    """
    logs = read_logs(store.as_place(path, "The log file"))
    if part is None:
        part = max(range(len(logs)), key=lambda k: len(logs[k].curves) * logs[k].curves[0].values.size)
        if len(logs) > 1:
            warn(f"{path} has {len(logs)} parts, and this is the largest, part={part}. `ingest` reads them all.")
    elif not 0 <= part < len(logs):
        raise InputError(f"{path} has {counted(len(logs), 'part')}, counted from 0, so there is no part {part}.")
    warn(*logs[part].notes)
    return logs[part].to_arrow()


def find_files(paths: PathLike | Iterable[PathLike]) -> list[Place]:
    """The log files that paths, folders and wildcards name, in order."""
    if not (files := search(paths, READERS).files):
        raise InputError("No log files were given.")
    return list(files)
