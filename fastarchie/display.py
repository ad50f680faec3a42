"""How results print in a terminal, a notebook and the report. Text from users' files is never markup."""

import abc
import html
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Record = dict[str, object]
"""A row of a table or an object of JSON, on its way out of the package: each value is of its own type."""
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[-+−]?[\d,.]+(e[-+]?\d+)?%?( .*)?|–|")


def plain(text: object) -> str:
    """Text without the control characters that a terminal would obey."""
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", str(text))


def number(value: float | None, decimals: int = 3) -> str:
    """A number with fixed decimals, or with three significant digits where those would hide it.

    >>> number(2.12611), number(0.00021), number(float("nan"))
    ('2.126', '0.00021', '–')
    """
    if value is None or math.isnan(value):
        return "–"
    hidden = decimals >= 3 and 1e-12 < abs(value) < 10 ** (1 - decimals)
    return f"{value:.3g}" if hidden or abs(value) >= 1e12 else f"{value:z,.{decimals}f}"


def ranged(value: float, interval: tuple[float, float] | None, decimals: int = 3) -> str:
    """A value, followed by its interval if it has one.

    >>> ranged(2.0, (1.9, 2.1))
    '2.000 (1.900 to 2.100)'
    """
    if interval is None or math.isnan(value) or interval[0] == interval[1]:
        return number(value, decimals)
    return f"{number(value, decimals)} ({number(interval[0], decimals)} to {number(interval[1], decimals)})"


@dataclass(frozen=True)
class Sheet:
    """A titled table of formatted cells, with a caption below it."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""

    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        return [all(_NUMBER.fullmatch(row[k]) for row in self.rows) for k in range(len(self.header))]

    def shortened(self, limit: int) -> "Sheet":
        """The first rows, with a caption that counts the rest."""
        if len(self.rows) <= limit:
            return self
        caption = f"{len(self.rows) - limit:,} more rows are not shown. {self.caption}".strip()
        return Sheet(self.title, self.header, self.rows[:limit], caption)

    def text(self) -> str:
        """The table for a terminal. No cell is ever cut or folded."""
        import textwrap

        from rich import box
        from rich.console import Console
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name, right in zip(self.header, self.numeric(), strict=True):
            table.add_column(Text(plain(name)), justify="right" if right else "left", no_wrap=True)
        for row in self.rows:
            table.add_row(*(Text(plain(cell)) for cell in row))
        page = io.StringIO()
        if self.rows:
            Console(file=page, width=10_000, color_system=None, force_jupyter=False).print(table)
        lines = [plain(self.title), *page.getvalue().splitlines(), *textwrap.wrap(plain(self.caption), 100)]
        return "\n".join(line.rstrip() for line in lines if line.strip())

    def html(self) -> str:
        """The table for a notebook."""
        head = "".join(f"<th>{html.escape(name)}</th>" for name in self.header)
        rows = ("".join(f"<td>{html.escape(cell)}</td>" for cell in row) for row in self.rows)
        body = "".join(f"<tr>{cells}</tr>" for cells in rows)
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if self.rows else ""
        return f"<p><b>{html.escape(self.title)}</b></p>{table}<p>{html.escape(self.caption)}</p>"


class Result(abc.ABC):
    """A result that prints as tables and converts to Arrow."""

    @abc.abstractmethod
    def _sheets(self) -> list[Sheet]: ...

    @abc.abstractmethod
    def _records(self) -> list[Record]: ...

    def to_arrow(self) -> "pa.Table":
        """Returns the result as an Arrow table, with null for what is unknown.

        >>> import fastarchie as fa
        >>> fa.fit(fa.synthetic.core_study(), a=1).to_arrow()["a"].to_pylist()
        [1.0]
        """
        import pyarrow as pa

        records = self._records()
        names = dict.fromkeys(name for record in records for name in record)
        return pa.table({name: [without_nan(record.get(name)) for record in records] for name in names})

    def to_pandas(self) -> "pd.DataFrame":
        """Returns the same table as a DataFrame, with NaN for what is unknown. It needs pandas to be installed.

        >>> import fastarchie as fa
        >>> fa.fit(fa.synthetic.core_study(), a=1).to_pandas()["a"].tolist()
        [1.0]
        """
        return self.to_arrow().to_pandas()

    def __repr__(self) -> str:
        return "\n\n".join(sheet.shortened(80).text() for sheet in self._sheets())

    def _repr_html_(self) -> str:
        return "".join(sheet.shortened(80).html() for sheet in self._sheets())


class JsonResult(Result):
    """A result that `--json` can print."""

    @abc.abstractmethod
    def _json(self) -> Record: ...


def sheets_of(result: Result) -> list[Sheet]:
    """The tables that a result prints as."""
    return result._sheets()  # noqa: SLF001


def records_of(result: Result) -> list[Record]:
    """The rows of a result's `to_arrow`."""
    return result._records()  # noqa: SLF001


def json_of(result: JsonResult) -> Record:
    """What `--json` prints of a result. It may still hold NaN."""
    return result._json()  # noqa: SLF001


def without_nan(value: object) -> object:
    """Nested lists and dictionaries with None for NaN and infinity, which JSON cannot hold."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
