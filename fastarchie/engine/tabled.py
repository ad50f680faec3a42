"""The tabled path of the bands: all the draws, for Archie with constant m and n."""

import itertools
import math
import threading
from collections.abc import Mapping

import numpy as np

from ..kernels import bands
from ..model.layers import Settings
from ..model.values import Constant
from ..physics.arrays import FloatArray, frozen
from .batch import edges_of
from .carried import LEVELS, Carried, Weights
from .solved import Solved
from .sums import NET_PAY


def number_of(settings: Settings, name: str) -> float | None:
    """A parameter's value, if that is one number."""
    value = settings.value(name)
    return value.number if isinstance(value, Constant) else None


class Tabled:
    """Archie's ln Sw is linear in its best-fit value s and in ln φ: see `kernels.bands`."""

    name = "tabled"

    def __init__(self, settings: Settings, ratios: Mapping[str, FloatArray], count: int) -> None:
        m, n = number_of(settings, "m") or 1.0, number_of(settings, "n") or 1.0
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
        self.solved_as = np.arange(count)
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

    def run(self, solved: Solved, weights: Weights | None, percentiles: bool) -> Carried:
        """As `Exact.run`."""
        s, x = np.log(solved.unclipped), np.log(solved.phi)
        levels = np.empty((3, solved.size if percentiles else 0))
        if percentiles:
            bands.look_up(s, x, self._mean, self._shape, self._lookup_table(), levels)
            np.exp(np.minimum(levels, 0, out=levels), out=levels)
        totals = np.zeros((weights.size if weights else 0, 3, self._d.shape[1]), np.float32)
        if weights:
            self._add_totals(solved, s, x, weights, totals)
        return Carried(levels, totals)

    def _add_totals(self, solved: Solved, s: FloatArray, x: FloatArray, weights: Weights, totals: FloatArray) -> None:
        """Cells never span two sums, so that a well's totals do not depend on the wells beside it."""
        spread = float(self._log_phi.std())
        sw_cut = solved.settings.entry("cutoffs.sw", float, 1.0)
        phi_cut = solved.settings.entry("cutoffs.phi", float, 0.0) if spread else 0.0
        cuts = (math.log(max(sw_cut, 1e-300)) if sw_cut < 1 else math.inf, math.log(max(phi_cut, 1e-300)), spread)
        rows = weights.in_order(solved.passes_shale if spread else solved.reservoir)
        columns = [frozen(values[rows]) for values in (solved.unclipped, s, x, solved.phi, weights.thickness)]
        edges = edges_of(np.bincount(weights.entries[rows], minlength=weights.size))
        for out, (first, stop) in zip(totals, itertools.pairwise(edges.tolist()), strict=True):
            if size := stop - first:
                slots, keys = np.full(1 << (size + size // 4).bit_length(), -1, np.int32), np.empty((size, 3), np.int64)
                cells, samples = np.empty((size, bands.CELL_FIELDS)), tuple(own[first:stop] for own in columns)
                count = bands.gather(samples, self._mean, self._shape, cuts, slots, keys, cells)
                bands.cell_totals(cells[:count].astype(np.float32), self._draws, out)
                if sw_cut >= 1 and not phi_cut:  # no draw can change what is pay
                    out[NET_PAY] = samples[-1].sum()
