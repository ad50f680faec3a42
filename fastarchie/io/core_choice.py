"""Which of a table's columns is taken for each quantity, at each of the stresses that it sets side by side."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError, listing
from .cells import matches
from .core_columns import read_column
from .sheets.headings import ELECTRICAL, HEADINGS, Claim, Match, Stress, claim, cycle_in, stress_in
from .sheets.tables import CoreTable
from .tables import Column

OF_A_STEP = ("sw", "rt", "ri", "rt_rw", "resistance")
_OF_THE_ROCK = ("phi", "permeability", "pore_volume", "expelled")
_DECISIVE = ("phi", "sw", "so", "rt", "ri", "rw", "f", "rt_rw", "resistance")
"""Where two columns could be one of these, choosing for the user could silently change the result."""
_NAMED = Claim(Match.EXACT, -1, "")


class _Option(NamedTuple):
    """A column that could be taken for a heading."""

    claim: Claim
    column: Column
    stress: Stress | None


_Options = dict[str, list[_Option]]


@dataclass
class Panel:
    """The columns that belong together: those of one stress, or one pair of Sw and RI."""

    columns: dict[str, Column]
    stress: Stress | None
    cycle: str | None
    faults: dict[str, str]
    """Why no column could be chosen for a heading."""


def choose_panels(found: CoreTable, named: Mapping[str, str], wanted: Collection[str], by_stress: bool) -> list[Panel]:
    """A table's panels. `named` are the user's own choices. With `by_stress`, porosities at two stresses make two."""
    options = _options(found, named, wanted)
    leading = (*ELECTRICAL, *_OF_THE_ROCK) if by_stress else ELECTRICAL
    if by_stress and any(option.stress for name in leading for option in options.get(name, ())):
        options = {name: _unstated_as_ambient(own) if name in leading else own for name, own in options.items()}
    stresses = _stresses(found, options, leading)
    if len(stresses) < 2:
        return [_panel(found, part, stresses[0] if stresses else None) for part in _step_pairs(options)]
    panels = []
    for stress in stresses:
        at_stress = {name: kept for name, own in options.items() if (kept := _at(stress, name, own, options))}
        panels += [_panel(found, part, stress) for part in _step_pairs(at_stress)]
    if "sw" in options and not any("sw" in panel.columns for panel in panels):
        steps = {name: own for name, own in options.items() if name not in (*_OF_THE_ROCK, "f", "ro", "pressure")}
        panels += [_panel(found, part, None) for part in _step_pairs(steps)]
    return panels


def _options(found: CoreTable, named: Mapping[str, str], wanted: Collection[str]) -> _Options:
    chosen = {name: columns for name, header in named.items() if (columns := found.find(header))}
    options = {name: [_Option(_NAMED, one, stress_in(one.header)) for one in own] for name, own in chosen.items()}
    for column in found.own_columns():
        one = None if any(column in columns for columns in chosen.values()) else claim(column)
        if one and one.name in wanted and one.name not in chosen and column.filled.any():
            stress = None if one.name == "pressure" else stress_in(column.header)
            options.setdefault(one.name, []).append(_Option(one, column, stress))
    if "plug" in found.stated and "plug" not in chosen:
        options.pop("plug", None)
    return options


def _unstated_as_ambient(options: list[_Option]) -> list[_Option]:
    if not any(option.stress and option.stress.value for option in options):
        return options
    level = max(option.claim.match for option in options if option.claim.match <= Match.WORDY or option.stress)
    plain = [option._replace(claim=option.claim._replace(match=max(level, option.claim.match))) for option in options]
    return [option._replace(stress=option.stress or Stress(0.0)) for option in plain]


def _best(options: Sequence[_Option]) -> list[_Option]:
    """The options that match as well as any, from left to right."""
    least = min((option.claim.match for option in options), default=Match.EXACT)
    return [option for option in options if option.claim.match == least]


def _stresses(found: CoreTable, options: _Options, leading: Sequence[str]) -> list[Stress]:
    """The stresses at which the table has measurements. A column that the user names settles it."""
    named = {own[0].stress for own in options.values() if len(own) == 1 and own[0].claim is _NAMED and own[0].stress}
    each = [{option.stress for option in _best(options.get(name, ())) if option.stress} for name in leading]
    several = max(each, key=len)
    if len(named) == 1 and len(several) > 1:
        return list(named)
    if len(several) < 2:
        return next((list(stresses) for stresses in each if stresses), [])
    if Stress(math.inf) in several and "pressure" not in {*options, *found.stated}:
        return []  # nothing says how high it is, so the user must choose
    return sorted(several)


def _at(stress: Stress, name: str, own: list[_Option], options: _Options) -> list[_Option]:
    """A heading's options in the panel of one stress."""
    if name in OF_A_STEP and "sw" in options:
        readings = (option for one in OF_A_STEP for option in options.get(one, ()))
        if not any(stress.agrees(option.stress) for option in readings):
            return []
    matching = [option for option in own if stress == option.stress] or [o for o in own if stress.agrees(o.stress)]
    unstated = [option for option in own if option.stress is None]
    return matching or unstated or (own if name in _OF_THE_ROCK and len(own) == 1 else [])


def _step_pairs(options: _Options) -> list[_Options]:
    """The options once for each pair of Sw and a reading, where steps or cycles stand beside each other."""
    sw = _best(options.get("sw", ()))
    readings = {name: _best(options[name]) for name in OF_A_STEP[1:] if name in options}
    count = max(map(len, readings.values()), default=0)
    paired = {name: own for name, own in readings.items() if len(own) == count}
    if count < 2 or len({option.stress for own in paired.values() for option in own}) > 1:
        return [options]
    first = next(iter(paired.values()))
    by_cycle = len(sw) == 1 and len({cycle_in(option.column.header) for option in first} - {None}) == count
    if len(sw) != count and not by_cycle:
        return [options]
    return [
        options | {"sw": [sw[k % len(sw)]]} | {name: [own[k]] for name, own in paired.items()} for k in range(count)
    ]


def _panel(found: CoreTable, options: _Options, stress: Stress | None) -> Panel:
    panel = Panel({}, stress, None, {})
    for name in sorted(options, key=lambda name: (name != "sw", name == "phi")):
        own = sorted(options[name], key=lambda option: option.claim)
        if "sw" in panel.columns and len(own) > 1:
            own = [option for option in own if (option.column.filled & panel.columns["sw"].filled).any()] or own
        if len(own) > 1:
            own = _at_the_stress(found, name, own, panel)
        try:
            if name in _DECISIVE or (name == "ro" and "f" not in options):
                _check_rivals(found, name, own)
            panel.columns[name] = own[0].column
        except InputError as error:
            panel.faults[name] = str(error)
    steps = " ".join(column.header for name, column in panel.columns.items() if name in OF_A_STEP)
    panel.cycle = cycle_in(steps)
    return panel


def _at_the_stress(found: CoreTable, name: str, options: list[_Option], panel: Panel) -> list[_Option]:
    """The options that were measured at the stress of the electrical columns, as far as the table shows it."""
    plain = [option for option in options if option.claim.match != Match.CORRECTED]
    if panel.stress:
        return [option for option in plain if panel.stress.agrees(option.stress)] or options
    if name != "phi" or not any(option.stress for option in options):
        return options
    if proven := [option for option in plain if _gives_the_laboratorys_m(found, option.column, panel)]:
        return proven
    stated = found.table.parse(found.stated["pressure"]).values if "pressure" in found.stated else np.empty(0)
    if len(set(stated.tolist())) == 1 and all(option.stress for option in options):
        return [option for option in plain if Stress(stated[0], "").agrees(option.stress)] or options
    return options


def _gives_the_laboratorys_m(found: CoreTable, porosity: Column, panel: Panel) -> bool:
    claims = {column: claim(column) for column in found.own_columns()}
    exponents = [column for column, its in claims.items() if its and its.name == "m" and its.match != Match.CORRECTED]
    if not exponents or "f" not in panel.columns:
        return False
    f = read_column(found.table, "f", panel.columns["f"])
    phi = read_column(found.table, "phi", porosity)
    with np.errstate(all="ignore"):
        misses = np.abs(np.log(f) / -np.log(phi) - np.abs(found.table.parse(exponents[0]).values))
    return bool((misses < 0.008).sum() > 0.8 * np.isfinite(misses).sum())


def _check_rivals(found: CoreTable, name: str, options: Sequence[_Option]) -> None:
    """Refuse to choose between equal claims with different values, and mention lesser ones."""
    table, title, best = found.table, HEADINGS[name].title, options[0].column
    rivals = [option.column for option in _best(options)]
    if not all(_agree(found, name, best, other) for other in rivals[1:]):
        alike = len({column.header for column in rivals}) < len(rivals)
        choice = (found.letter(best) if alike else "") or best.header
        shown = listing(_shown(found, column) for column in rivals)
        raise InputError(
            f"{table.place} has several columns that could be the {title}: {shown}. "
            f'Name one, as in --column "{name}={choice}" (columns= in Python).'
        )
    if options[0].claim.match == Match.CORRECTED:
        table.notes.append(f'{table.place}: the only {title} is "{best.header}", which seems corrected for clay.')
    lesser = [option.column for option in options[len(rivals) :] if option.claim.match != Match.CORRECTED]
    if numeric := [column.header for column in lesser if matches(column.cells[:20].cast("string"), r"^[\d.,]+").any()]:
        table.notes.append(
            f'{table.place}: the {title} was taken from "{best.header}". For another column, give '
            f'--column "{name}={numeric[0]}" (columns= in Python).'
        )


def _shown(found: CoreTable, column: Column) -> str:
    return f'"{column.header}" in {found.cells[column]}' if column in found.cells else f'"{column.header}"'


def _agree(found: CoreTable, name: str, one: Column, other: Column) -> bool:
    """Whether two columns hold the same values, as when one is in percent."""
    values = [read_column(found.table, name, column) for column in (one, other)]
    return np.allclose(values[0], values[1], rtol=2e-3, equal_nan=True)
