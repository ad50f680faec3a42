"""A model's draws carried through samples: percentiles of Sw, and each zone's totals draw by draw.

Archie with constant m and n takes the *tabled* path, over all draws at a cost that does not grow with samples ×
draws. Anything else takes the *exact* path, which solves each sample for a few hundred representative draws.
"""

import collections
import threading
from collections.abc import Mapping

import numpy as np

from ..model.beds import BedScatter
from ..model.cutoffs import PREFIX
from ..model.layers import Settings, constant_of
from ..model.uncertainty import Change
from ..model.values import Brine
from ..physics.arrays import FloatArray
from .carried import LEVELS
from .exact import Exact
from .scope import Scope
from .solved import Solved
from .tabled import Tabled, number_of

JOINT = "core draws"
_KEPT = 32


def _path(settings: Settings, changes: Mapping[str, Change], count: int) -> Tabled | Exact:
    ratios = {}
    for name, change in changes.items():
        value = number_of(settings, name)
        if name in ("a", "rw", "arw", "m", "n", "rt", "phi") and (value or not change.shift.any()):
            ratios[name] = np.maximum(change.factor + change.shift / (value or 1), 1e-3)
    plain = settings.equation_name == "archie" and "ri" not in settings.entries
    constant = number_of(settings, "m") and number_of(settings, "n")
    tested = {cutoff.curve for cutoff in settings.cutoffs if cutoff.key != "cutoffs.phi"}
    entangled = changes.keys() & (tested | settings.inputs("rt", "phi", "a", "rw", "arw", *tested))
    if plain and constant and len(ratios) == len(changes) and not entangled:
        return Tabled(settings, ratios, count)
    return Exact.representing(settings, changes, count)


def _as_stated(settings: Settings, name: str, change: Change) -> Change:
    """The error of a brine that is stated at a temperature is at that temperature too."""
    value = settings.value(name)
    return change.as_share_of(number) if isinstance(value, Brine) and (number := constant_of(value)) else change


class Spread:
    """All the uncertainty of samples that share their settings, and each of its drivers alone."""

    def __init__(self, settings: Settings, count: int, seed: int) -> None:
        joint = {}
        for name, values in settings.draws.columns.items() if settings.draws else ():
            factor = np.resize(values, count) / (constant_of(settings.value(name)) or 1.0)
            joint[name] = Change(factor, np.zeros(count))
        typed = {k: _as_stated(settings, k, doubt.draw(k, count, seed)) for k, doubt in settings.doubts.items()}
        self.path = _path(settings, joint | typed, count)
        self.joint = (_path(settings, joint, count) if typed else self.path) if joint else None
        self.drivers = {
            name: Exact({name: _as_stated(settings, name, doubt.at(np.array([LEVELS[0], LEVELS[2]])))}, np.arange(2))
            for name, doubt in settings.doubts.items()
        }
        self.own = {name for name, doubt in settings.doubts.items() if doubt.scope == "well"}
        """The drivers that each well has for itself."""
        self.scope = Scope(joint | typed, self.own, self.path.solved_as, seed) if self.own else None

    def bed_band(self, solved: Solved, beds: BedScatter) -> tuple[FloatArray, FloatArray]:
        """The low and high Sw of one bed: the scatter of the plugs, and the typed-in errors in quadrature with it."""
        squares = np.square(beds.half_width(solved.unclipped, solved.phi))
        for name, driver in self.drivers.items():
            if not name.startswith(PREFIX):
                low, high = driver.solve(solved, np.arange(solved.size), np.inf).T
                squares += np.square(np.log(high / low) / 2)
        factor = np.exp(np.where(solved.phi <= 0, 0, np.sqrt(squares)))
        return np.minimum(solved.unclipped / factor, 1), np.minimum(solved.unclipped * factor, 1)


_spreads: collections.OrderedDict[str, Spread] = collections.OrderedDict()
_spreads_lock = threading.Lock()


def spread_of(settings: Settings, count: int, seed: int) -> Spread:
    """The uncertainty under some settings. Its tables take time to build, so a process keeps the latest."""
    key = repr((settings, count, seed))
    with _spreads_lock:
        if key not in _spreads:
            _spreads[key] = Spread(settings, count, seed)
        _spreads.move_to_end(key)
        while len(_spreads) > _KEPT:
            _spreads.popitem(last=False)
        return _spreads[key]
