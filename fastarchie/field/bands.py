"""A model's draws carried through samples: percentiles of Sw, and each zone's totals draw by draw.

Archie with constant m and n takes the *tabled* path, over all draws at a cost that does not grow with samples ×
draws. Anything else takes the *exact* path, which solves each sample for a few hundred representative draws.
"""

import math
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import bands
from ..model.evaluation import Evaluation
from ..model.layers import Settings, constant_of
from ..model.stand_ins import choose_stand_ins
from ..model.uncertainty import Change
from ..model.values import Brine, Constant
from ..physics.arrays import FloatArray, frozen
from .curves import Solved, passes

LEVELS = (0.1, 0.5, 0.9)
EXACT_DRAWS = 500
JOINT = "core draws"
_BLOCK = 128
Zones = tuple[NDArray[np.int32], int]
"""Each sample's zone, and the number of zones."""


def _percentiles(rows: NDArray[Any], total: int) -> NDArray[Any]:
    """The three levels of each row, which is sorted in place. Its entries stand for `total` draws in equal shares."""
    rows.sort(axis=-1)
    place = np.clip((np.array(LEVELS) * (total - 1) + 0.5) * rows.shape[-1] / total - 0.5, 0, rows.shape[-1] - 1)
    low, high = rows[..., np.floor(place).astype(int)], rows[..., np.ceil(place).astype(int)]
    return low + (place % 1) * (high - low)


def _number(settings: Settings, name: str) -> float | None:
    value = settings.value(name)
    return value.number if isinstance(value, Constant) else None


class Exact:
    """Every sample solved for each of a few draws. `stand_in` says which of them speaks for each draw."""

    name = "exact"

    def __init__(self, changes: Mapping[str, Change], stand_in: NDArray[np.intp]) -> None:
        self.changes, self.stand_in = changes, stand_in
        self.count = int(stand_in.max()) + 1

    @classmethod
    def representing(cls, settings: Settings, changes: Mapping[str, Change], count: int) -> "Exact":
        """The path over at most `EXACT_DRAWS` draws, chosen to have the percentiles of them all."""
        values = {name: constant_of(settings.value(name)) for name in (*changes, "m", "n")}
        chosen, stand_in = choose_stand_ins(changes, values, count, min(count, EXACT_DRAWS), LEVELS)
        return cls({name: change.take(chosen) for name, change in changes.items()}, stand_in)

    def _blocks(self, solved: Solved, rows: NDArray[np.intp]) -> Iterator[tuple[NDArray[np.intp], Evaluation]]:
        base, size = solved.values, _BLOCK * EXACT_DRAWS // self.count
        index = np.arange(len(base.samples))[base.index]
        for start in range(0, rows.size, size):
            block = rows[start : start + size]
            yield block, Evaluation(base.settings, base.samples, index[block], self.changes)

    def run(self, solved: Solved, h: FloatArray | None, zones: Zones, percentiles: bool) -> tuple[Any, Any]:
        """Percentiles [3, sample] if asked, and given thickness the totals [zone, (hcpt, net pay), draw]."""
        levels, totals = np.full((3, solved.size), np.nan), np.zeros((zones[1], 2, self.count))
        cutoffs = solved.values.settings.table("cutoffs")
        for block, values in self._blocks(solved, np.flatnonzero(solved.sw == solved.sw)):
            sw = np.broadcast_to(values.saturation(1.0), (block.size, self.count))
            if np.isnan(sw.min()):  # a draw without a solution keeps the best fit's Sw
                sw = np.where(np.isnan(sw), solved.sw[block, None], sw)
            if h is not None:
                pay = sw <= cutoffs.get("sw", 1.0)
                for name in cutoffs.keys() - {"sw"}:
                    pay &= passes(name, values[name], cutoffs[name])
                volume = (1 - sw) * pay * np.maximum(values["phi"], 0)
                for zone in np.unique(zones[0][block]):
                    weights = h[block] * (zones[0][block] == zone)
                    totals[zone] += np.einsum("i,ij->j", weights, volume), np.einsum("i,ij->j", weights, pay)
            if percentiles:
                levels[:, block] = _percentiles(sw.astype(np.float32), self.stand_in.size).T
        return levels, totals[..., self.stand_in]


class Tabled:
    """Archie's ln Sw is linear in its best-fit value s and in ln φ: see `kernels.bands`."""

    name = "tabled"

    def __init__(self, settings: Settings, ratios: Mapping[str, FloatArray], count: int) -> None:
        m, n = _number(settings, "m") or 1.0, _number(settings, "n") or 1.0
        one = np.ones(count)
        logs = {name: np.log(ratios.get(name, one)) for name in ("a", "rw", "arw", "rt", "phi")}
        ms, ns = m * ratios.get("m", one), n * ratios.get("n", one)
        shift = logs["a"] + logs["rw"] + logs["arw"] - logs["rt"] - ms * logs["phi"]
        self._d = np.array([n / ns - 1, (m - ms) / ns, shift / ns])
        self._draws = np.vstack([self._d, logs["phi"]]).astype(np.float32)
        self._log_phi, self._mean = logs["phi"], self._d.mean(axis=1)
        centred = np.pad((self._d - self._mean[:, None]).T, ((0, 3), (0, 0))) / math.sqrt(count)
        white, shape = np.linalg.qr(centred)
        signs = np.where(np.diag(shape) < 0, -1.0, 1.0)
        self._white, self._shape = (
            np.ascontiguousarray((white * signs)[:count].T) * math.sqrt(count),
            shape * signs[:, None],
        )
        self._table: FloatArray | None = None
        self._lock = threading.Lock()

    def _lookup_table(self) -> FloatArray:
        with self._lock:
            if self._table is None:
                # The error grows with the spread of ln Sw, which is greatest in tight, wet rock.
                size = int(np.clip(1000 * np.linalg.norm(self._shape @ [0, math.log(0.04), 1]), 41, 161))
                ranks, self._table = np.array(LEVELS) * (self._white.shape[1] - 1), np.zeros((size, size, 3))
                bands.fill_table(self._white, ranks, np.empty(4096, np.int32), self._table)
            return self._table

    def run(self, solved: Solved, h: FloatArray | None, zones: Zones, percentiles: bool) -> tuple[Any, Any]:
        """As `Exact.run`."""
        s, x = np.log(solved.unclipped), np.log(solved.phi)
        levels = np.empty((3, solved.size))
        if percentiles:
            bands.look_up(s, x, self._mean, self._shape, self._lookup_table(), levels)
            np.exp(np.minimum(levels, 0, out=levels), out=levels)
        totals = np.zeros((zones[1], 2, self._d.shape[1]))
        if h is not None:
            cutoffs, spread = solved.values.settings.table("cutoffs"), float(self._log_phi.std())
            usable = solved.passes_shale if spread else solved.reservoir
            sw_cut, phi_cut = cutoffs.get("sw", 1.0), cutoffs.get("phi", 0.0) if spread else 0.0
            cuts = (np.log(max(sw_cut, 1e-300)) if sw_cut < 1 else np.inf, np.log(max(phi_cut, 1e-300)), spread)
            for zone in np.flatnonzero(np.bincount(zones[0][usable])):
                rows = np.flatnonzero(usable & (zones[0] == zone))
                totals[zone] = self._totals([v[rows] for v in (solved.unclipped, s, x, solved.phi, h)], cuts)
                if sw_cut >= 1 and not phi_cut:  # no draw can change what is pay
                    totals[zone, 1] = h[rows].sum()
        return levels, totals

    def _totals(self, samples: list[FloatArray], cuts: tuple[float, float, float]) -> NDArray[np.float32]:
        size = samples[0].size
        slots, keys = np.full(1 << (size + size // 4).bit_length(), -1, np.int32), np.empty((size, 3), np.int64)
        cells, out = np.empty((size, bands.CELL_FIELDS)), np.zeros((2, self._d.shape[1]), np.float32)
        count = bands.gather(tuple(map(frozen, samples)), self._mean, self._shape, cuts, slots, keys, cells)
        bands.cell_totals(cells[:count].astype(np.float32), self._draws, out)
        return out


def _path(settings: Settings, changes: Mapping[str, Change], count: int) -> Tabled | Exact:
    ratios = {}
    for name, change in changes.items():
        value = _number(settings, name)
        if name in ("a", "rw", "arw", "m", "n", "rt", "phi") and (value or not change.shift.any()):
            ratios[name] = np.maximum(change.factor + change.shift / (value or 1), 1e-3)
    plain = settings.equation_name == "archie" and "ri" not in settings.entries
    constant = _number(settings, "m") and _number(settings, "n")
    entangled = changes.keys() & settings.inputs(
        "rt", "phi", "a", "rw", "arw", *settings.table("cutoffs").keys() - {"sw"}
    )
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
