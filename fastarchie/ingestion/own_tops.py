"""The tops that a well's log files bring: a section of them, a curve of zones, or a list of picks saved as a log."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..io import roles
from ..io.log import Curve, Log
from ..io.picks import Pick, picks_in_curve
from ..notes import Note
from .splice import Placed


class Outline(NamedTuple):
    """What is known of a run without its curves. Depths are in `unit`, which may be blank."""

    top: float
    base: float
    unit: str
    zones: tuple[str, ...]


def zone_rank(curve: Curve) -> int | None:
    """How well a curve's name says that it holds zones, the lower the better. FORMATION must hold text."""
    name = roles.mnemonic(curve.name)
    return roles.ZONES.index(name) if name in roles.ZONES and (curve.is_text or name == "ZONE") else None


def zone_curves(placed: Sequence[Placed]) -> list[Placed]:
    """The curves, one from each run that has one, under the best name for zones that a well's runs have."""
    ranked = [(rank, one) for one in placed if (rank := zone_rank(one.curve)) is not None]
    return [one for rank, one in ranked if rank == min(rank for rank, _ in ranked)]


def outline(log: Log) -> Outline:
    """The outline of a run on rising depths."""
    depth, *curves = log.curves
    zones = [pick.name for pick in log.picks]
    for curve in curves:
        if curve.is_text and zone_rank(curve) is not None:
            zones += filter(None, dict.fromkeys(curve.values.tolist()))
    return Outline(float(depth.values[0]), float(depth.values[-1]), depth.unit, tuple(zones))


def is_pick_list(log: Log) -> bool:
    """Whether a run holds only a zone that changes at most of its rows, so that those are picks and not samples."""
    if len(log.curves) != 2 or zone_rank(log.curves[1]) is None:
        return False
    zones = log.curves[1].values
    stretches = np.count_nonzero(zones[1:] != zones[:-1]) + 1
    return bool(2 * min(stretches, np.count_nonzero(log.curves[1].valid())) >= zones.size)


def split_picks(logs: Sequence[Log], notes: list[str]) -> tuple[Sequence[Log], list[Pick]]:
    """The runs that hold samples, and the picks of all. Runs that repeat each other's picks give them once."""
    sampled = [log for log in logs if not is_pick_list(log)]
    if not sampled:
        sampled = list(logs)
        message = "it holds only tops, and its well has no logs. Give tops with --tops (tops= in Python)."
        notes.append(Note.of_file(logs[0].place, message, kind="only tops"))
    picks: list[Pick] = []
    for log in logs:
        own, depth = log.picks, log.curves[0]
        if all(log is not other for other in sampled):
            own = picks_in_curve(depth.numbers, log.curves[1].values, depth.unit)
        own = [pick if pick.unit else replace(pick, unit=depth.unit) for pick in own]
        picks += [pick for pick in own if pick not in picks]
    return sampled, picks
