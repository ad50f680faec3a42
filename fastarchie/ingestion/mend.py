"""The repairs that make a run's curves mean what they would in a clean file. Each is reported."""

import itertools
import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ..errors import counted, listing
from ..io.log import Curve, Log
from ..io.roles import ROLES, Claim, is_measured, is_vertical
from ..notes import Note
from ..physics import units
from ..physics.arrays import FloatArray
from .candidates import are_codes, claims_of

_NEVER_ZERO = ("resistivity", "density", "slowness", "length")


def measured_runs(well: str, logs: Sequence[Log]) -> tuple[Sequence[Log], list[str]]:
    """The runs on measured depth. One on vertical depth is a copy of them, and would count their rock twice."""
    vertical = [log.is_vertical or _is_called_a_copy(log, logs) for log in logs]
    if not any(vertical):
        return logs, []
    places = listing((log.place for log in itertools.compress(logs, vertical)), 3)
    if measured := [log for log, is_copy in zip(logs, vertical, strict=True) if not is_copy]:
        message = f"left out what is indexed by vertical depth, since it has logs on measured depth: {places}."
        return measured, [Note.of_well(well, message, kind="vertical copy")]
    message = f"it has only vertical depth ({places}), which stands for measured depth. Its tops must be vertical too."
    return logs, [Note.of_well(well, message, kind="only vertical")]


def _is_called_a_copy(log: Log, logs: Sequence[Log]) -> bool:
    """Whether a run's file has TVD in its name, although no curve is one, and another run has all its curves."""
    if len(logs) < 2 or not _says_vertical(log):
        return False
    index, *curves = log.curves
    if is_measured(f"{index.name} {index.description}"):
        return False
    if any(is_vertical(curve.name, curve.description) for curve in curves):
        return False
    names = {curve.name for curve in curves}
    return any(names <= {curve.name for curve in other.curves} for other in logs if not _says_vertical(other))


def _says_vertical(log: Log) -> bool:
    return bool(re.search(r"(?i)(?<![a-z])tvd(ss)?(?![a-z])", PurePath(log.place).name))


def mend(well: str, log: Log, chosen: Mapping[str, str], notes: list[str]) -> Log:
    """A run whose candidates for roles have no zeros for nulls, and no rows that were left empty for finer curves."""
    depth, *curves = log.curves
    spread = []
    for k, curve in enumerate(curves):
        claims = claims_of(curve, chosen)
        if not claims or claims[0].objection:
            continue
        if claims[0].role not in chosen and are_codes(curve, claims[0].role):
            continue
        curves[k] = curve = _without_zeros(well, curve, claims[0], notes)
        if claims[0].role not in ("tvd", "tvdss") and (values := _between_samples(depth.numbers, curve)) is not None:
            curves[k] = replace(curve, values=values)
            spread.append(curve.name)
    if spread:
        message = (
            f"curves sampled more coarsely than its rows were interpolated between their samples ({listing(spread)})."
        )
        notes.append(Note.of_well(well, message, kind="coarser curves", minor=True))
    is_same = all(map(operator.is_, curves, log.curves[1:]))
    return log if is_same else replace(log, curves=[depth, *curves])


def _without_zeros(well: str, curve: Curve, claim: Claim, notes: list[str]) -> Curve:
    role = ROLES[claim.role]
    if role.quantity not in _NEVER_ZERO or claim.base or curve.extent.low > 0:
        return curve
    zeros = curve.values == 0
    count, unit = int(np.count_nonzero(zeros)), units.find(curve.unit, role.quantity)
    # A well passes through its datum once, and a conductivity of zero is a reading.
    if count <= (role.quantity == "length") or (unit and unit.reciprocal):
        return curve
    message = (
        f"{curve.name} is 0 in {counted(count, 'sample')}, which no {role.title} is. Those zeros are missing values."
    )
    notes.append(Note.of_well(well, message, kind=f"zeros in {claim.role}"))
    return replace(curve, values=np.where(zeros, np.nan, curve.values))


def _between_samples(depth: FloatArray, curve: Curve) -> FloatArray | None:
    """A curve that has an even step of its own, with values on the rows between its samples. Its gaps stay."""
    values, known = curve.numbers, curve.extent.known
    if 5 * (values.size - known) < known:
        return None
    rows = np.flatnonzero(~np.isnan(values))
    if rows.size < 4 or 5 * (rows[-1] + 1 - rows[0] - rows.size) < rows.size:
        return None
    steps = np.diff(depth[rows])
    is_step = np.abs(steps / np.sort(steps)[steps.size // 2] - 1) < 0.25
    skipped = np.diff(rows) - 1
    if is_step.mean() < 0.8 or 5 * skipped[is_step].sum() < rows.size:
        return None
    between = np.flatnonzero(np.repeat(is_step, skipped + 1)) + rows[0]
    between = between[np.isnan(values[between])]
    values = values.copy()
    values[between] = np.interp(depth[between], depth[rows], values[rows])
    return values


def _without_repeats(depth: FloatArray, vertical: FloatArray) -> FloatArray:
    """A vertical depth without the values that were filled down from each station, if it leaps as no hole can."""
    repeats = vertical[1:] == vertical[:-1]
    if 2 * np.count_nonzero(repeats) <= repeats.size:
        return vertical
    moves, steps = np.abs(np.diff(vertical)), np.diff(depth)
    if 2 * np.count_nonzero(moves > 1.5 * steps) <= max(2, int(np.count_nonzero(moves > 0))):
        return vertical
    return np.where(np.append(False, repeats), np.nan, vertical)


def bridge(well: str, name: str, depth: FloatArray, vertical: FloatArray, notes: list[str]) -> FloatArray:
    """A vertical depth on the rows between its values, since a hole has no gaps whatever its logs have.

    Where it is given only at survey stations, it keeps its slope for one more interval at each end.
    """
    vertical = _without_repeats(depth, vertical)
    rows = np.flatnonzero(~np.isnan(vertical))
    if not rows.size or rows[-1] + 1 - rows[0] == rows.size:
        return vertical
    message = f"{name} has values at only some depths, and was interpolated between them."
    notes.append(Note.of_well(well, message, kind="sparse vertical", minor=True))
    stations, values = depth[rows], vertical[rows]
    if np.median(np.diff(rows)) > 1:
        stations, values = (np.pad(x, 1, "reflect", reflect_type="odd") for x in (stations, values))
    return np.interp(depth, stations, values, left=np.nan, right=np.nan)
