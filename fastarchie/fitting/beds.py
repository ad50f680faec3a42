"""The scatter of plugs about a fit, which is taken as the scatter of beds."""

import math

import numpy as np

from ..model.beds import BedScatter, PlugRange
from ..physics.arrays import FloatArray, quiet
from .core import CoreData, by_plug
from .intervals import MIN_UNITS, jackknife_deviations


def plug_range(core: CoreData) -> PlugRange:
    """The porosity and Sw that the plugs span."""
    phi = (float(core.phi.min()), float(core.phi.max()))
    if not by_plug(core).has_steps:
        return PlugRange(phi)
    return PlugRange(phi, (float(core.sw.min()), float(core.sw.max())))


@quiet
def own_lines(core: CoreData) -> tuple[FloatArray, FloatArray]:
    """Each plug's own ln F and n, or NaN where its rows do not tell.

    The line of ln(Rt/Rw) against −ln Sw goes through the plug's row at Sw = 1, or else through the mean of its rows.
    """
    per_plug = by_plug(core)
    u = -np.log(core.sw) * ~per_plug.full
    y = np.log(core.rt / core.rw)
    anchors = per_plug.full | np.isnan(per_plug.f)[per_plug.codes]
    u0, y0 = per_plug.mean(u, anchors), per_plug.mean(y, anchors)
    u, y = u - u0[per_plug.codes], y - y0[per_plug.codes]
    spread = per_plug.sum(u * u)
    n = np.where(spread > 1e-20, per_plug.sum(u * y) / spread, np.nan)
    return np.where(u0 == 0, y0, y0 - n * u0), n


@quiet
def bed_scatter(core: CoreData, best: FloatArray, without: FloatArray, *, free_a: bool) -> BedScatter | None:
    """The band of one bed about `best`, which is ln a, m and n. `without` has a column of them without each plug.

    There is none unless three plugs have an n of their own.
    """
    log_f, n = own_lines(core)
    has_f, has_n = np.isfinite(log_f), np.isfinite(n)
    deviations = jackknife_deviations(without)
    variance = deviations @ deviations.T
    if has_n.sum() < MIN_UNITS or not np.isfinite(variance).all():
        return None

    per_plug = by_plug(core)
    e = log_f - best[0] + best[1] * np.log(per_plug.phi)
    d = n - n[has_n].mean()
    of_f = np.sum(e[has_f] ** 2) / (has_f.sum() - 1 - free_a)
    of_n = np.sum(d[has_n] ** 2) / (has_n.sum() - 1)
    e, d = e[has_n], d[has_n]
    correlation = np.nan_to_num(e @ d / np.sqrt((e @ e) * (d @ d)))

    off_line = np.log(core.rt / core.rw) - log_f[per_plug.codes] + n[per_plug.codes] * np.log(core.sw)
    of_steps = np.mean(off_line[has_n[per_plug.codes] & ~per_plug.full] ** 2)

    variance[0, 0] += of_f + of_steps
    variance[0, 2] += correlation * math.sqrt(of_f * of_n)
    variance[2, 2] += of_n
    return BedScatter(tuple(variance[np.triu_indices(3)].tolist()), float(best[2]), int(has_n.sum()) - 1)
