"""What was read from a laboratory's files, for a person to check, and the laboratory's own m and n beside ours."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from ..display import Sheet, number
from ..errors import InputError, counted, listing
from ..io.sheets.account import Account, Average, Origin, Taken, loose_name
from ..io.sheets.headings import HEADINGS
from .by_plug import FULL
from .core import CoreData, by_plug, find_column, provenance_of

_APART = 0.1
"""How far our m or n may lie from the laboratory's before a misreading is likely."""
_MAIN = {"phi": "porosity", "f": "F", "ro": "Ro", "sw": "Sw", "ri": "RI", "rt": "Rt", "rt_rw": "Rt/Rw"}
_MAIN |= {"resistance": "resistance", "rw": "Rw", "pressure": "pressure"}
_MOST_STRESSES = 8


class Check(NamedTuple):
    """One of the laboratory's averages, and our conventional fit to the same plugs."""

    average: Average
    ours: float
    plugs: int

    @property
    def doubt(self) -> str | None:
        """A warning, if the two differ."""
        name, value, a, where, _ = self.average
        if not abs(self.ours - value) > _APART:
            return None
        at = f" at a = {a:g}" if name == "m" else ""
        return (
            f"{where}: the laboratory has {name} = {value:.3f}, but the conventional fit{at} gives {self.ours:.3f}. "
            "Check with fastarchie info that the right columns, units and stress were read."
        )


@dataclass(frozen=True)
class Reading:
    """What was read, and the data that came of it, if any did."""

    account: Account
    core: CoreData | None = None
    checks: Sequence[Check] = ()

    def line(self) -> str:
        """What was read and what was not, in a few sentences."""
        used = [table for table in self.account.tables if not table.left_out]
        taken: dict[str, dict[str, None]] = {}
        for one in (one for table in used for one in table.taken):
            taken.setdefault(one.name, {})[f'"{one.header}"'] = None
        columns = "; ".join(f"{word} from {listing(taken[name], 3)}" for name, word in _MAIN.items() if name in taken)
        sentences = [f"Read {self._size()} from {_places([table.place for table in used])}: {columns}."]
        unread: dict[str, list[str]] = {}
        for place in self._places():
            if why := self.account.why_unread(place):
                unread.setdefault(why, []).append(place)
        sentences += [f"Not read ({why}): {_places(places)}." for why, places in unread.items()]
        return " ".join([*sentences, *dict.fromkeys(self.account.choices)])

    def _places(self) -> list[str]:
        return list(dict.fromkeys([*self.account.sheets, *(table.place for table in self.account.tables)]))

    def _size(self) -> str:
        if self.core is None:
            return "nothing"
        steps = int((self.core.sw < FULL).sum())
        return f"{counted(len(self.core.plugs), 'plug')} and {counted(steps, 'saturation step')}"

    def brief(self) -> list[Sheet]:
        """What a fit shows before its results."""
        return [Sheet("", [], [], self.line()), *self._by_stress(), *self._beside_the_laboratory()]

    def as_json(self) -> dict[str, object]:
        """The same, for a program."""
        averages = [
            {"name": name, "value": value, "a": a, "conventional": ours, "plugs": plugs, "where": where}
            for (name, value, a, where, _), ours, plugs in self.checks
        ]
        return {"read": self.line(), "laboratory": averages}

    def in_full(self) -> list[Sheet]:
        """Sheets, blocks, columns and plugs."""
        places = [[_short(place), self.account.why_unread(place) or "read"] for place in self._places()]
        loose = " ".join(self.account.passed_over())
        sheets = [Sheet("Core tables", ["file or sheet", "read, or why not"], places, loose)]
        alike: dict[tuple[object, ...], list[Origin]] = {}
        for table in self.account.tables:
            alike.setdefault((table.left_out, *(one[:3] for one in table.taken)), []).append(table)
        sheets += map(_columns, alike.values())
        if self.core is not None:
            caption = " ".join(dict.fromkeys(self.account.choices))
            sheets.append(_plugs(self.core, self._size().capitalize(), caption))
        return [*sheets, *self._beside_the_laboratory()]

    def _by_stress(self) -> list[Sheet]:
        """m at each stress, where a fit would pool several."""
        pressures = None if self.core is None else find_column(self.core, "pressure")
        if self.core is None or pressures is None or not 1 < len(set(pressures) - {None}) <= _MOST_STRESSES:
            return []
        groups = {name: data for name, data in self.core.groups("pressure").items() if name is not None}
        rows = [[name, str(len(data.plugs)), number(_conventional(data, "m", 1.0))] for name, data in groups.items()]
        return [Sheet("Each stress alone, at a = 1", ["pressure", "plugs", "m"], rows)]

    def _beside_the_laboratory(self) -> list[Sheet]:
        rows = [
            [name, number(value), number(ours), f"{a:g}" if name == "m" else "", str(plugs), _short(where)]
            for (name, value, a, where, _), ours, plugs in self.checks
        ]
        header = ["", "laboratory", "conventional fit", "at a", "plugs", "stated in"]
        return [Sheet("The laboratory's own averages", header, rows)] if rows else []


def _short(place: str) -> str:
    """A place without its folders."""
    file, comma, rest = place.partition(", ")
    return f"{PurePath(file).name}{comma}{rest}"


def _places(places: Sequence[str]) -> str:
    """Files with their sheets, each file named once."""
    files: dict[str, list[str]] = {}
    for place in dict.fromkeys(places):
        file, _, sheet = _short(place).partition(", sheet ")
        files.setdefault(file, []).extend([sheet] if sheet else [])
    parts = []
    for file, sheets in files.items():
        word = "sheet" if len(sheets) == 1 else "sheets"
        parts.append(f"{file}, {word} {listing(sheets)}" if sheets else file)
    return "; ".join(parts)


def _columns(tables: Sequence[Origin]) -> Sheet:
    """The columns of tables that have the same ones."""
    first = tables[0]
    areas = [area for table in tables for area in table.areas]
    title = _places([table.place for table in tables])
    if areas:
        title += f": {counted(len(areas), 'block')} ({listing(dict.fromkeys(areas), 6)})"
    title += f", {counted(sum(table.rows for table in tables), 'row')}"
    if first.left_out:
        return Sheet(title, [], [], f"Left out: {first.left_out}.")
    unused = listing((f'"{header}"' for header in first.unused), 30)
    caption = f"Not used in a fit: {unused}." if unused else ""
    return Sheet(title, ["quantity", "taken from", "unit", "cell"], list(map(_column, first.taken)), caption)


def _column(taken: Taken) -> list[str]:
    return [HEADINGS[taken.name].title, taken.header, taken.unit, taken.cell]


def _plugs(core: CoreData, title: str, caption: str) -> Sheet:
    pressures = find_column(core, "pressure")
    rows = []
    per_plug = by_plug(core)
    for k, own in enumerate(per_plug.rows()):
        steps = core.sw[own][core.sw[own] < FULL]
        factor = math.nan if provenance_of(core).lacks else per_plug.f[k]
        row = [core.plugs[k], number(per_plug.phi[k], 4), number(factor, 2), str(steps.size)]
        row.append(f"{steps.max():.3f} to {steps.min():.3f}" if steps.size else "")
        if pressures is not None:
            row.append(listing(filter(None, dict.fromkeys(pressures[own]))))
        rows.append(row)
    header = ["plug", "porosity", "F", "steps", "Sw"]
    return Sheet(title, header if pressures is None else [*header, "pressure"], rows, caption)


def check_averages(account: Account, core: CoreData) -> Iterator[Check]:
    """Our conventional fit for each of the laboratory's averages on a sheet that holds the plugs that were read."""
    seen = set()
    for place, averages in account.averages.items():
        if account.why_unread(place) not in ("", "the same plugs as another table", "no table of core data"):
            continue
        for average in averages:
            if (same := (*average[:3], average.plugs)) not in seen:
                seen.add(same)
                if not math.isnan((check := _check(average, core)).ours):
                    yield check


def _check(average: Average, core: CoreData) -> Check:
    """An average need not say its stress, so it is held against the one that comes nearest."""
    others = [name for name in core.plugs if loose_name(name.split(" (")[0]) not in average.plugs]
    data = core.without(*others) if len(others) < len(core.plugs) else core
    studies = [data]
    if find_column(data, "pressure") is not None:
        studies += [one for one in data.groups("pressure").values() if 2 * len(one.plugs) > len(data.plugs)]
    checks = [Check(average, _conventional(one, average.name, average.a), len(one.plugs)) for one in studies]
    return min(checks, key=lambda check: np.nan_to_num(abs(check.ours - average.value), nan=np.inf))


def _conventional(core: CoreData, name: str, a: float) -> float:
    """The conventional m or n, or NaN where the data give none."""
    from .fit import fit_quietly

    try:
        return math.nan if provenance_of(core).lacks else float(getattr(fit_quietly(core, "conventional", a), name))
    except InputError:
        return math.nan
