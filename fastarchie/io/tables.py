"""Any table that a user has, as named columns with units: logs, core measurements and tops alike."""

import contextlib
import functools
import itertools
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import InputError, counted, listing, suggestion
from ..physics import units
from . import arrow, parquet
from .cells import Numbers, decimal_marks, is_missing, matches, parse_numbers
from .grids import HEAD_ROWS, MAX_COLUMNS, Grid, Row, text_grid, visible, workbook_grids
from .headers import Header, Label, Reference, count_known, find_header, key, read_label
from .output import restore_text
from .store import Place, as_place, fetched
from .text import check_file
from .titles import Title, read_title

if TYPE_CHECKING:
    import pandas as pd

_SUMMARY = (
    r"(?i)^((grand )?totals?|sum|means?|averages?|avg|median|min(imum)?|max(imum)?|composite|std?\.? ?dev\w*)[.:]?$"
)
_LENGTH_IN_CELL = r"(?i)^([-+−]?[\d.,\pZ]*\d)\pZ?(m|ft|feet|met(?:er|re)s|['’′])\.?$"


@dataclass(eq=False)
class Column:
    """One column. All but `cells` is from its header: see `Label`."""

    header: str
    name: str
    stem: str
    unit: str
    cells: pa.Array
    words: tuple[str, ...] = ()
    qualifiers: tuple[str, ...] = ()
    reference: Reference = ""
    band: str = ""

    @classmethod
    def under(cls, label: Label, cells: pa.Array) -> "Column":
        """The column of some cells under a header."""
        return cls(cells=cells, **label._asdict())

    @property
    def is_unnamed(self) -> bool:
        """Whether it is a DataFrame's index that had no name, as a Parquet or CSV file keeps it."""
        return bool(re.fullmatch(r"__index_level_\d+__|column 1|Unnamed: 0", self.header))

    @functools.cached_property
    def filled(self) -> NDArray[np.bool_]:
        """Which cells hold something."""
        if arrow.is_numeric(self.cells.type):
            return ~np.isnan(arrow.to_floats(self.cells))
        return ~is_missing(self.cells)

    def texts(self) -> NDArray[np.object_]:
        """The cells as text, with None for blank ones. A well may be called "NA", so no word means missing."""
        codes, labels = arrow.to_codes(self.cells)
        blank: tuple[str, ...] = ("",)
        if pa.types.is_floating(self.cells.type):
            blank, labels = ("", "nan"), [text and _in_full(text) for text in labels]
        texts = [None if text is None or text in blank else restore_text(text).replace("\xa0", " ") for text in labels]
        return np.array(texts, object)[codes]


def speaks_of_a_well(column: Column) -> bool:
    """Whether a header that is not among the known ones of wells may still be one, as "Drill hole" may."""
    wells = {"well", "wellbore", "borehole", "drillhole", "hole", "bore"}
    others = {"type", "status", "size", "section", "diameter", "condition", "purpose", "class", "shape"}
    return not wells.isdisjoint(column.words) and others.isdisjoint(column.words)


def _in_full(number: str) -> str:
    """A whole number without an exponent, since it may be an identifier."""
    return f"{float(number):.0f}" if "e+" in number and abs(float(number)) < 2**53 else number


@dataclass(eq=False)
class Table:
    """Columns, and what a message needs to point into their file."""

    place: str
    row_word: str
    columns: list[Column]
    rows: NDArray[np.int64]
    """The line or row number of each row."""
    notes: list[str] = field(default_factory=list)
    delimiter: str = ""
    cut_off: bool = False
    """Whether the last row has fewer cells than all the others, or ends in the middle of a number."""
    above: Sequence[Row] = ()
    """The rows above the header."""

    @property
    def title(self) -> Title:
        """What the rows above the header say."""
        return read_title(self.above)

    @property
    def is_headless(self) -> bool:
        """Whether no column has a header."""
        return all(re.fullmatch(r"column \d+", column.header) for column in self.columns)

    def at(self, index: int) -> str:
        """Where a row is, for a message."""
        return f"{self.place}, {self.row_word} {self.rows[index]}"

    def skip(self, mask: NDArray[np.bool_], reason: str) -> None:
        """Drop rows, and note which."""
        self.note_skipped(mask, reason)
        self.keep(~mask)

    def note_skipped(self, mask: NDArray[np.bool_], reason: str) -> None:
        """Note which rows go unused."""
        if mask.any():
            numbers = f"{self.row_word} {listing(self.rows[mask])}"
            self.notes.append(f"{self.place}: skipped {counted(int(mask.sum()), 'row')} {reason} ({numbers}).")

    def skip_summaries(self, column: Column, *, anywhere: bool = False) -> None:
        """Drop the rows at the foot, or `anywhere`, that a column labels as totals or averages.

        A label that the next or the last row has too is the name of a well or a plug.
        """
        if column.cells.type != pa.string() or not (found := matches(column.cells, _SUMMARY)).any():
            return
        repeats = np.diff(arrow.to_codes(column.cells)[0]) == 0
        found &= ~np.append(True, repeats) & ~np.append(repeats, False)
        self.skip(found if anywhere else np.logical_and.accumulate(found[::-1])[::-1], "summarising the rest")

    def keep(self, mask: NDArray[np.bool_]) -> None:
        """Keep only some rows."""
        if not mask.all():
            self.rows, chosen = self.rows[mask], arrow.to_arrow(mask)
            for column in self.columns:
                column.cells = column.cells.filter(chosen)
                vars(column).pop("filled", None)

    def named(self, name: str) -> Column:
        """The column that a user names."""
        if (column := self.find(name)) is None:
            raise InputError(f'{self.place} has no column "{name}". {suggestion(name, self.headers())}')
        return column

    def find(self, name: str) -> Column | None:
        """The column that a user names, if there is one."""
        exact = [column for column in self.columns if column.header == name]
        loose = [column for column in self.columns if key(name) in map(key, (column.header, column.name, column.stem))]
        return next(iter(exact + loose), None)

    def wellbores(self, wells: Column) -> Column:
        """The column that names each row's wellbore in full, as "F-15 B" beside the well "F-15", or else `wells`."""
        for column in self.columns:
            if column is not wells and key(column.name) in ("wellbore", "wellborename", "borehole"):
                pairs = set(zip(wells.texts(), column.texts(), strict=True))
                if all(key(well or "") in key(bore or "") for well, bore in pairs):
                    return column
        return wells

    def lift_unit(self, column: Column) -> None:
        """Move a unit of length from cells such as "1000 m" to their header, unless two units are given."""
        if column.cells.type != pa.string() or not (found := matches(column.cells, _LENGTH_IN_CELL)).any():
            return
        written = pc.replace_substring_regex(column.cells.filter(arrow.to_arrow(found)), _LENGTH_IN_CELL, r"\2")
        spellings = [re.sub("['’′]", "ft", text) for text in pc.unique(written).to_pylist()]
        if not units.is_blank(column.unit):
            spellings.append(column.unit)
        if len({units.find(text, "length") for text in spellings}) > 1:
            raise InputError(
                f'{self.place}: "{column.header}" is in several units ({listing(dict.fromkeys(spellings))}). Use one.'
            )
        column.cells, column.unit = pc.replace_substring_regex(column.cells, _LENGTH_IN_CELL, r"\1"), spellings[-1]
        vars(self).pop("_marks", None)

    def headers(self) -> list[str]:
        """The columns' headers."""
        return [column.header for column in self.columns]

    @functools.cached_property
    def _marks(self) -> frozenset[str]:
        """The decimal marks that the table proves. A workbook's own numbers always have a point."""
        texts = [c.cells[:2000] for c in self.columns if c.cells.type == pa.string()]
        cells = pa.concat_arrays(texts) if texts else pa.nulls(0, pa.string())
        marks = decimal_marks(cells)
        return frozenset(marks if self.delimiter else marks | {"."})

    def parse(self, column: Column) -> Numbers:
        """A column's numbers, and which of its cells are text."""
        if arrow.is_numeric(column.cells.type):
            values, nothing = arrow.to_floats(column.cells), np.zeros(len(column.cells), bool)
            return Numbers(np.where(np.isfinite(values), values, np.nan), nothing, nothing, nothing)
        numbers = parse_numbers(column.cells, self._marks)
        if numbers.ambiguous.any():
            index = int(numbers.ambiguous.argmax())
            raise InputError(
                f'{self.at(index)}: "{column.cells[index]}" under "{column.header}" may have decimals or '
                "thousands. Save the table with one decimal mark throughout and no thousands separators."
            )
        return numbers

    def numbers(self, column: Column) -> Numbers:
        """A column that must hold numbers."""
        numbers = self.parse(column)
        if numbers.text.any():
            index = int(numbers.text.argmax())
            raise InputError(
                f'{self.at(index)}: "{column.cells[index]}" under "{column.header}" is not a number. '
                "Correct the cell, or leave it empty."
            )
        return numbers


def read_tables(
    source: object, known: Callable[[str], bool], *, sheet: str | None = None, max_rows: int | None = None
) -> list[Table]:
    """The tables in a file, a DataFrame or an Arrow table: one, or one for each sheet that has a header.

    The header is the early row in which `known` recognises the most names. A source that is plainly longer than
    `max_rows` is refused before it is read.
    """
    opened = open_source(source, known, sheet=sheet, max_rows=max_rows)
    return [opened] if isinstance(opened, Table) else headed_tables(opened, known)


def open_source(
    source: object, known: Callable[[str], bool], *, sheet: str | None, max_rows: int | None
) -> Table | list[Grid]:
    """The table of a source that has typed columns, or else the grids of its text or of its sheets."""
    if not isinstance(source, str | os.PathLike | Place):
        typed = as_arrow(source)
        check_length(typed.num_rows, max_rows, "The table")
        return from_arrow(typed, "The table")
    with fetched(as_place(source, "The table")) as path:
        return _read_file(path, known, sheet, max_rows)


def _read_file(path: Path, known: Callable[[str], bool], sheet: str | None, max_rows: int | None) -> Table | list[Grid]:
    check_file(path)
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1" or path.suffix.lower() == ".parquet":
        return _from_parquet(path, max_rows)
    score = functools.partial(count_known, known)
    if magic in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
        grids = workbook_grids(path, sheet)
    else:
        if max_rows is not None:
            check_length(_lines_with_digits(path, max_rows + HEAD_ROWS + 1) - HEAD_ROWS, max_rows, str(path))
        grids = [text_grid(path, score)]
    if all(grid.is_empty for grid in grids):
        raise InputError(f"{path} is empty.")
    return grids


def headed_tables(grids: list[Grid], known: Callable[[str], bool]) -> list[Table]:
    """One table for each grid in which `known` recognises a header, or else for the first."""
    score = functools.partial(count_known, known)
    grids = [grid for grid in grids if not grid.is_empty]
    headed = [grid for grid in grids if any(map(score, grid.head))]
    return [from_grid(grid, find_header(grid.head, score)) for grid in visible(headed or grids[:1])]


def _lines_with_digits(path: Path, most: int) -> int:
    with path.open("rb") as file:
        return sum(1 for _ in itertools.islice(filter(re.compile(rb"\d").search, file), most))


def _from_parquet(path: Path, max_rows: int | None) -> Table:
    with parquet.Reader(path) as reader:
        check_length(reader.footer.num_rows, max_rows, str(path))
        stored = reader.read()
    try:
        stored.validate(full=True)
        return from_arrow(stored, str(path))
    except (OSError, UnicodeDecodeError, pa.ArrowException) as error:
        raise parquet.unreadable(path, error) from None


def as_arrow(source: object) -> pa.Table:
    if hasattr(source, "reset_index") and hasattr(source, "columns"):  # pandas, whose columns may mix numbers and text
        frame = _with_index(source)
        columns = [frame.iloc[:, k] for k in range(frame.shape[1])]
        return pa.Table.from_arrays(list(map(_from_pandas, columns)), [str(name) for name in frame.columns])
    try:
        return source if isinstance(source, pa.Table) else pa.table(source)  # which would import pandas
    except (TypeError, ValueError, pa.ArrowException):
        raise InputError(f"Expected a path, a DataFrame or an Arrow table, not {type(source).__name__}.") from None


def _from_pandas(column: "pd.Series") -> pa.Array:
    """A column of pandas. Objects and categories that are all numbers are numbers. What Arrow cannot hold is text."""
    column = column.sparse.to_dense() if hasattr(column, "sparse") else column
    with contextlib.suppress(pa.ArrowException, TypeError, ValueError, OverflowError):
        cells = arrow.whole(pa.array(column, from_pandas=True))
        if pa.types.is_dictionary(cells.type) and arrow.is_numeric(cells.type.value_type):
            return cells.dictionary_decode()
        if column.dtype != object or arrow.is_numeric(cells.type) or pa.types.is_binary(cells.type):
            return cells
    return pa.array(column.astype(object).astype("string"), from_pandas=True)


def _with_index(frame: "pd.DataFrame") -> "pd.DataFrame":
    """A pandas DataFrame with its index among its columns. An unnamed level is called as in Parquet files."""
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iu":  # only the rows' numbers
        return frame
    frame = frame.reset_index(drop=True)
    for level, name in reversed(list(enumerate(index.names))):
        if name is None:
            frame[f"__index_level_{level}__"] = index.get_level_values(level)
        elif name not in frame.columns:
            frame.insert(0, name, index.get_level_values(level))
    return frame


def check_length(count: int, limit: int | None, place: str) -> None:
    """Refuse more rows than a limit."""
    if limit is not None and count > limit:
        raise InputError(f"{place} has more rows than the limit of {limit:,}. Split it into smaller studies.")


def check_width(count: int, place: str) -> None:
    """Refuse more curves than the limit."""
    if count > MAX_COLUMNS:
        raise InputError(f"{place} has {count:,} curves, over the limit of {MAX_COLUMNS:,}. Export fewer.")


def from_arrow(source: pa.Table, place: str) -> Table:
    """A table from typed columns."""
    check_width(source.num_columns, place)
    table = Table(place, "row", [], np.arange(1, source.num_rows + 1))
    for spec, chunks in zip(source.schema, source.columns, strict=True):
        cells = arrow.whole(chunks)
        cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
        try:
            cells = cells if arrow.is_numeric(cells.type) else pc.utf8_trim_whitespace(cells.cast(pa.string()))
        except pa.ArrowException:
            table.notes.append(f'{place}: column "{spec.name}" holds neither numbers nor text, and was left out.')
            continue
        column = Column.under(read_label(spec.name), cells)
        column.unit = (spec.metadata or {}).get(b"unit", b"").decode() or column.unit
        table.columns.append(column)
    return table


def from_grid(grid: Grid, header: Header) -> Table:
    """The table below a header."""
    top, start, labels = header
    check_width(len(labels), grid.place)
    columns = [Column.under(label, pa.nulls(0)) for label in labels]
    arrays, lengths = grid.body(start, len(columns))
    for column, cells in zip(columns, arrays, strict=True):
        column.cells = pc.utf8_trim(cells, " \t\r\n\xa0\u200b\ufeff\u202f\u3000")
    rows = grid.numbers(start, len(arrays[0]))
    table = Table(grid.place, grid.row_word, columns, rows, list(grid.notes), grid.delimiter, above=grid.head[:top])
    present = np.array([arrow.to_floats(pc.binary_length(column.cells)) > 0 for column in columns])
    remark = matches(columns[0].cells, r"^(#($|[#\s]|\pL{2})|//)") & ~matches(columns[0].cells, r"(?i)^#(n/a|value!)")
    used = np.logical_or.reduce(present)
    if lengths is not None:
        _check_lengths(table, np.array(lengths), used & ~remark, present.sum(axis=0))
    table.columns = [c for c, cells in zip(columns, present, strict=True) if c.header or cells.any()]
    for number, column in enumerate(columns, 1):
        if not column.header:
            column.header = column.name = f"column {number}"
    table.keep(used)
    table.skip(remark[used], "with a comment")
    for row in grid.head[top:start]:
        _skip_repeats(table, dict(zip(columns, map(str.strip, row), strict=False)))
    if table.columns:
        table.skip_summaries(table.columns[0])
        table.cut_off |= grid.unfinished and _ends_mid_number(table.columns[-1].cells)
    # The row that is cut off may be among those just skipped.
    table.cut_off &= bool(table.rows.size) and table.rows[-1] == rows[used][-1]
    return table


def _skip_repeats(table: Table, header: dict[Column, str]) -> None:
    """Drop the rows that repeat a row of the header, as at the top of each printed page."""
    telling = [column for column in table.columns if header.get(column)][:3]
    if len(telling) > 1:
        same = [matches(column.cells, f"^{re.escape(header[column])}$") for column in telling]
        table.skip(np.logical_and.reduce(same), "repeating the header")


def _ends_mid_number(cells: pa.Array) -> bool:
    """Whether the last cell has fewer decimals than each of the ten before it, which all have the same."""
    foot = cells[-11:].to_pylist()
    if len(foot) < 11 or not re.fullmatch(r"-?\d*[.,]?\d*", foot[-1]) or re.fullmatch(r"(-999+(\.25)?)?", foot[-1]):
        return False
    *before, last = [len(cell.replace(",", ".").partition(".")[2]) for cell in foot]
    return len(set(before)) == 1 and last < before[0]


def _check_lengths(table: Table, lengths: NDArray[np.int64], used: NDArray[np.bool_], cells: NDArray[np.int64]) -> None:
    """Refuse a row with more cells than the header, since its values have slipped sideways."""
    width = len(table.columns)
    if (long := used & (lengths > width) & (cells > 0)).any():
        index = int(long.argmax())
        raise InputError(
            f"{table.at(index)} has {lengths[index]} cells, but the header has {width}. If decimals are written "
            "with commas, separate the cells with semicolons."
        )
    lengths = lengths[used]
    table.cut_off = lengths.size > 1 and lengths[-1] < lengths[:-1].min()
    short = lengths[: lengths.size - table.cut_off] < lengths.max(initial=0)
    if (short & (cells[used][: short.size] > 1)).any() and (table.delimiter == " " or short.mean() < 0.05):
        index = int(np.flatnonzero(used)[(short & (cells[used][: short.size] > 1)).argmax()])
        raise InputError(
            f"{table.at(index)} has fewer cells than the other rows, so its values cannot be matched to columns. "
            "Give it an empty cell for each missing value."
        )
