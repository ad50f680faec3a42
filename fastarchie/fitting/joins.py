"""Measurements joined to a table of their plugs, each at its own stress."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing
from ..io.core_tables import Rows, blank, factorize, present, row_groups
from ..io.sheets.account import Account, loose_name
from ..physics.arrays import FloatArray
from .by_plug import FULL
from .repeats import SAME_READING

_SAME_STRESS = 0.01
"""The share by which one stress may differ once it has been through another unit."""


def match_plugs(rows: Rows, plugs: Rows, account: Account) -> NDArray[np.intp]:
    """For each row, the row of `plugs` that describes it, or -1.

    Steps that state no stress belong to the row whose Ro gives their RI, or else to the highest stress.
    """
    for table in (rows, plugs):
        table.require("plug")
    exact = row_groups(plugs["plug"])
    spellings: dict[str, list[str]] = {}
    for name in exact:
        spellings.setdefault(loose_name(name), []).append(name)
    found = np.full(len(rows), -1, np.intp)
    guesses: dict[str, list[str]] = {}
    keys = np.fromiter(zip(rows["plug"], np.nan_to_num(rows["pressure"], nan=-1), strict=True), object, len(rows))
    for (name, pressure), own in row_groups(keys).items():
        spelt = [name] if name in exact else spellings.get(loose_name(name or ""), [])
        if len(spelt) != 1:
            continue
        candidates = _distinct(plugs, exact[spelt[0]])
        if pressure >= 0:
            found[own] = _at_pressure(plugs, candidates, pressure)
        else:
            found[own], reason = _by_readings(rows, own, plugs, candidates)
            if reason and "sw" in rows:
                stress = f"{plugs['pressure'][found[own[0]]]:g} {plugs.units.get('pressure', '')}".strip()
                guesses.setdefault(f"{stress}, {reason}", []).append(name)
    account.choices += [
        f"The steps of {counted(len(names), 'plug')} ({listing(names, 4)}) state no stress, and were put at {choice}."
        for choice, names in guesses.items()
    ]
    return found


def _distinct(plugs: Rows, own: NDArray[np.intp]) -> list[int]:
    """A plug's rows, one for each stress. A row that only repeats another is passed over."""
    if own.size == 1:
        return own.tolist()
    kept: dict[float, int] = {}
    for row in own.tolist():
        first = kept.setdefault(np.nan_to_num(plugs["pressure"][row], nan=-1), row)
        if any(abs(plugs[name][row] / plugs[name][first] - 1) > 1e-3 for name in ("phi", "f", "ro")):
            raise InputError(
                f'{plugs.at(row)}: plug "{plugs["plug"][row]}" is listed a second time, so its steps cannot be matched '
                "to one row. Keep one row a plug, or give both tables a pressure column."
            )
    return list(kept.values())


def _at_pressure(plugs: Rows, candidates: Sequence[int], pressure: float) -> int:
    stresses = plugs["pressure"]
    same = [row for row in candidates if abs(stresses[row] - pressure) <= _SAME_STRESS * pressure]
    unstated = [row for row in candidates if np.isnan(stresses[row])]
    return min(same, key=lambda row: abs(stresses[row] - pressure)) if same else next(iter(unstated), -1)


def _by_readings(rows: Rows, own: NDArray[np.intp], plugs: Rows, candidates: Sequence[int]) -> tuple[int, str]:
    """The row for measurements that state no stress, and why that one, if there was a choice."""
    if "pressure" not in plugs.columns:
        return candidates[0], ""
    stresses = np.nan_to_num(plugs["pressure"][candidates], nan=-1)
    highest = candidates[int(stresses.argmax())]
    if stresses.max() < 0:
        return highest, ""
    full = np.where(rows["sw"][own] >= FULL, rows["rt"][own], np.nan)
    ro = _typical(np.concatenate([rows["rt"][own] / rows["ri"][own], rows["ro"][own], full]))
    their_ro, their_f, rw, stated_rw = (plugs[name][candidates] for name in ("ro", "f", "rw", "stated_rw"))
    their_ro = np.where(present(their_ro), their_ro, their_f * np.where(present(rw), rw, stated_rw))
    own_f = _typical(rows["f"][own])
    evidence = (
        (own_f / their_f, "which has their F"),
        (ro / their_ro, "whose Ro gives their RI"),
    )
    for ratios, reason in evidence:
        misses = np.nan_to_num(np.abs(ratios - 1), nan=np.inf)
        if misses.min() <= SAME_READING:
            return candidates[int(misses.argmin())], reason if len(candidates) > 1 else ""
    if not np.isnan(own_f) and present(their_f).any():
        return -1, ""  # they have an F of their own, from some other stress
    return highest, "the highest" if len(candidates) > 1 else ""


def _typical(values: FloatArray) -> float:
    known = values[present(values)]
    return float(np.median(known)) if known.size else np.nan


def fill_from(rows: Rows, plugs: Rows, found: NDArray[np.intp]) -> None:
    """Fill the rows' missing values from the rows of `plugs` that were matched to them."""
    for name, values in plugs.columns.items():
        rows.fill(name, np.concatenate([values, blank(values, 1)])[found])
    needed = {name: fault for name, fault in plugs.faults.items() if not present(rows[name])[found >= 0].all()}
    rows.headers, rows.units, rows.faults = plugs.headers | rows.headers, plugs.units | rows.units, needed | rows.faults
    rows.columns["plug"] = np.where(found >= 0, plugs["plug"][found], rows["plug"])


def part_stresses_from_steps(rows: Rows) -> tuple[Rows, Rows | None]:
    """Where a plug's stresses are listed first, and its one run of steps stands beside or below them: each apart."""
    if not ("sw" in rows and "pressure" in rows and "plug" in rows):
        return rows, None
    of_stress = present(rows["pressure"]) & (present(rows["f"]) | present(rows["ro"]))
    apart = np.zeros(len(rows), bool)
    for own in row_groups(rows["plug"]).values():
        listed = np.flatnonzero(of_stress[own])
        readings = np.fmax(rows["f"], rows["ro"])[own[listed]] if listed.size > 1 else np.empty(0)
        if np.unique(readings).size == listed.size > 1 and listed[-1] - listed[0] + 1 == listed.size:
            steps = rows["sw"][own][rows["sw"][own] < FULL]
            stated = present(rows["pressure"][own]) & (rows["sw"][own] < FULL)
            on_the_last = np.flatnonzero(stated).tolist() == [listed[-1]]
            beside = rows["sw"][own[listed]]
            one_run = (np.diff(steps) < 0).all() and not (np.diff(beside[beside < FULL]) > -0.02).any()
            apart[own] = steps.size > 0 and one_run and not on_the_last
    if not apart.any():
        return rows, None
    stresses = rows.take(apart & of_stress)
    steps_alone = rows.take(~apart | (rows["sw"] < FULL))
    for name in ("sw", "rt", "ri", "resistance"):
        stresses.columns.pop(name, None)
    moved = apart[~apart | (rows["sw"] < FULL)]
    for name in {"pressure", "phi", "f", "ro", "permeability", "expelled"}.intersection(rows.columns):
        steps_alone.columns[name] = np.where(moved, np.nan, steps_alone[name])
    return steps_alone, stresses


def is_capillary(rows: Rows) -> bool:
    """Whether a table's pressure is what drains its plugs: it rises with every step, while F and Ro stay."""
    if not ("sw" in rows and "pressure" in rows and "plug" in rows):
        return False
    codes, _ = factorize(rows["plug"])
    steps = (np.diff(codes) == 0) & present(np.diff(rows["sw"])) & present(np.diff(rows["pressure"]))
    moved = (np.abs(np.diff(rows["f"])) > 0) | (np.abs(np.diff(rows["ro"])) > 0) | (np.abs(np.diff(rows["phi"])) > 0)
    draining = (np.diff(rows["pressure"]) != 0) & (np.diff(rows["pressure"]) * np.diff(rows["sw"]) <= 0) & ~moved
    return bool(steps.any() and draining[steps].mean() > 0.8)
