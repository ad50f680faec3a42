"""The conditions of a rule: on the well, the zone, a range of depth, or any column."""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..io.well_names import country, same_well
from ..physics import units
from .values import DEPTHS, check_keys, parse_number

_SLACK = 1e-7  # metres: a depth converted from feet may land a rounding error short of its boundary


@functools.lru_cache(maxsize=4096)
def _pattern(text: str) -> re.Pattern[str]:
    """Only * and ? are wild, since names hold brackets. Each * is atomic, so matching takes linear time."""
    first, *rest = (re.escape(part).replace(r"\?", ".") for part in text.strip().split("*"))
    middle = "".join(f"(?>.*?{part})" for part in rest[:-1])
    return re.compile(first + middle + (f".*{rest[-1]}" if rest else ""), re.IGNORECASE | re.DOTALL)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def names_well(pattern: str, names: Sequence[str]) -> bool:
    """Whether a name, which may have wildcards, is any of a well's names."""
    if "*" not in pattern and "?" not in pattern:
        return any(same_well(pattern, name) for name in names if name)

    def plain(name: str) -> str:
        return re.sub(r"[\s_/-]+", " ", re.sub(r"^\W*[A-Za-z]+[\W_]*", "", name) if country(name) else name)

    return any(_pattern(plain(pattern)).fullmatch(plain(name)) for name in names if name)


@dataclass(frozen=True)
class Condition:
    """A column must hold one of `choices`, or else lie from `low` up to, but not including, `high`."""

    column: str
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that it looks at."""
        return (self.column,)

    def accepts(self, text: str | None) -> bool:
        """Whether a cell of text meets the condition. A missing cell is the empty text."""
        if not self.choices:
            return self.low <= _number(text or "") < self.high
        if not text:
            return "" in self.choices
        return any(_pattern(choice).fullmatch(text.strip()) for choice in self.choices)

    def mask(self, values: NDArray[np.number]) -> NDArray[np.bool_]:
        """Which numbers meet the condition."""
        if self.choices:
            return np.isin(values, [_number(choice) for choice in self.choices])
        return (values >= self.low) & (values < self.high)


@dataclass(frozen=True)
class Test:
    """A condition, on its column less another if `minus` names one. With `is_outside`, beyond either of its ends."""

    condition: Condition
    minus: str = ""
    is_outside: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that it looks at."""
        return tuple(filter(None, (self.condition.column, self.minus)))

    def mask(self, values: NDArray[np.number]) -> NDArray[np.bool_]:
        """Which numbers meet it. A missing one does not."""
        if self.is_outside:
            return (values < self.condition.low) | (values > self.condition.high)
        return self.condition.mask(values)


@dataclass(frozen=True)
class AnyOf(Condition):
    """Tests of which one must hold, as for bad hole. Its `column` only describes them, and so equals no other's."""

    tests: tuple[Test, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that it looks at."""
        return tuple(column for test in self.tests for column in test.columns)


def parse_where(raw: object) -> tuple[Condition, ...]:
    """The conditions of a rule, all of which must hold."""
    if not isinstance(raw, Mapping):
        raise InputError(f'where is {raw!r}, but must be a table such as {{ zone = "Hugin*" }}.')
    return tuple(_any_of(str(column), item) or _condition(str(column), item) for column, item in raw.items())


def _any_of(column: str, raw: object) -> AnyOf | None:
    """A condition that is more than a range or a list, or else None."""
    if not isinstance(raw, Mapping):
        return None
    if column == "any" and not raw.keys() & {"min", "max"}:
        tests = tuple(_test(str(name), item) for name, item in raw.items())
        if not tests or any(name in ("well", "zone") for test in tests for name in test.columns):
            raise InputError("any must hold conditions on curves. For several wells or zones, give a list of names.")
    elif raw.keys() & {"minus", "outside"}:
        tests = (_test(column, raw),)
    else:
        return None
    return AnyOf(repr(tests), tests=tests)


def _test(column: str, raw: object) -> Test:
    if not isinstance(raw, Mapping):
        return Test(_condition(column, raw))
    check_keys(raw, ("min", "max", "outside", "minus"))
    minus = raw.get("minus", "")
    ends = {key: item for key, item in raw.items() if key != "minus"}
    if not isinstance(minus, str) or not ends:
        raise InputError(f'{column} must name a curve and a limit, as in {{ minus = "BS", min = 1.5 }}.')
    if "outside" not in ends:
        return Test(_condition(column, ends), minus)
    if len(ends) > 1 or not isinstance(ends["outside"], list | tuple) or len(ends["outside"]) != 2:
        raise InputError(f"outside takes two numbers and no min or max, as in {column} = {{ outside = [-0.1, 0.1] }}.")
    return Test(_condition(column, dict(zip(("min", "max"), ends["outside"], strict=True))), minus, is_outside=True)


def _condition(column: str, raw: object) -> Condition:
    column = column.lower() if column.lower() in (*DEPTHS, "well", "zone") else column
    if column in DEPTHS and not isinstance(raw, Mapping):
        if not isinstance(raw, list | tuple) or len(raw) != 2:
            raise InputError(f'{column} must be a range with units, such as ["2800 m", "2900 m"].')
        raw = {"min": raw[0], "max": raw[1]}
    if isinstance(raw, Mapping) and column not in ("well", "zone"):
        check_keys(raw, ("min", "max", "outside", "minus"))
        ends = {
            end: units.measure(item, "length") - _SLACK if column in DEPTHS else parse_number(item, end)
            for end, item in raw.items()
        }
        condition = Condition(column, (), ends.get("min", -math.inf), ends.get("max", math.inf))
        if condition.low >= condition.high:
            raise InputError(f"the range of {column} is empty: its first end must be the lesser.")
        return condition
    items = raw if isinstance(raw, list | tuple) else [raw]
    if not items or not all(isinstance(item, str | int | float) for item in items):
        raise InputError(f"{column} is {raw!r}, but must be a name, a number or a list of them.")
    return Condition(column, tuple(item if isinstance(item, str) else f"{item:.15g}" for item in items))
