"""The three methods that are linear least squares. Variables are centred where a is free, and else c0 is held at 0."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.arrays import Ints
from ..kernels.regression import UPPER, Equations
from ..physics.arrays import FloatArray
from .core import CoreData, by_plug
from .problems import Problem
from .studies import Studies, less, means


def _centred(values: FloatArray, starts: Ints, held: float | None) -> tuple[FloatArray, FloatArray]:
    """Values less their study's centre, and those centres. A centre is `held`, or if that is None the mean."""
    centres = means(values, starts) if held is None else np.full(starts.size - 1, held)
    return less(values, centres, starts), centres


def _mappings(first_row: list[ArrayLike], other_rows: list[list[int]]) -> FloatArray:
    """Each study's mapping, of which only the row of ln a differs."""
    first = np.column_stack(np.broadcast_arrays(*first_row))
    mappings = np.empty((len(first), 4, 4))
    mappings[:, 0] = first
    mappings[:, 1:] = other_rows
    return mappings


def log_linear_mappings(x0: FloatArray, z0: FloatArray) -> FloatArray:
    """The mappings of ln Sw = c0 + c1·(ln φ − x0) + c2·(ln(Rw/Rt) − z0)."""
    return _mappings([1, -x0, -z0, 0], [[0, -1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]])


_PLAIN = [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
"""The rows of a mapping whose c1 and c2 are m and n."""


def plug_moments(
    core: CoreData, x: FloatArray, z: FloatArray, weight: FloatArray | float, pull: FloatArray, *, free: bool
) -> FloatArray:
    """[plug, 9]: the sums of weight·v·vᵀ and of pull·v over each plug's rows, with v = (1, x, z)."""
    v = (float(free), x, z)
    per_plug = by_plug(core)
    sums = [per_plug.sum(weight * v[i] * v[j]) for i, j in UPPER] + [per_plug.sum(pull * part) for part in v]
    if not free:
        sums[0] = np.ones(len(core.plugs))
    return np.column_stack(sums)


def pose_conventional(studies: Studies, a: float | None) -> Problem:
    """ln F against ln φ, and ln RI against ln Sw. A study without steps gets n = 1, which stands for none."""
    core = studies.core
    free = a is None
    per_plug = by_plug(core)
    x, x0 = _centred(-np.log(per_plug.phi), studies.plugs, None if a is None else 0.0)
    y, y0 = _centred(np.log(per_plug.f), studies.plugs, None if a is None else math.log(a))
    u = -np.log(core.sw) * ~per_plug.full
    has_steps = np.repeat(studies.stepped() > 0, np.diff(studies.plugs))
    spread = np.where(has_steps, per_plug.sum(u * u), 1)
    rise = np.where(has_steps, per_plug.sum(u * np.log(per_plug.ri)), 1)
    zero = np.zeros(x.size)
    moments = np.column_stack([zero + 1, free * x, zero, x * x, zero, spread, free * y, x * y, rise])
    return Problem(Equations(studies.plugs, moments, _mappings([1, -x0, 0, y0], _PLAIN)))


def pose_three_d(studies: Studies, a: float | None) -> Problem:
    """ln(Rw/Rt) against ln φ and ln Sw."""
    core = studies.core
    x, x0 = _centred(np.log(core.phi), studies.rows, None if a is None else 0.0)
    s, s0 = _centred(np.log(core.sw), studies.rows, None if a is None else 0.0)
    y, y0 = _centred(np.log(core.rw / core.rt), studies.rows, None if a is None else -math.log(a))
    moments = plug_moments(core, x, s, 1.0, y, free=a is None)
    return Problem(Equations(studies.plugs, moments, _mappings([-1, x0, s0, -y0], _PLAIN)))


def pose_saturation(studies: Studies, a: float | None) -> Problem:
    """ln Sw against ln φ and ln(Rw/Rt)."""
    core = studies.core
    x, x0 = _centred(np.log(core.phi), studies.rows, None if a is None else 0.0)
    z, z0 = _centred(np.log(core.rw / core.rt), studies.rows, None if a is None else -math.log(a))
    moments = plug_moments(core, x, z, 1.0, np.log(core.sw), free=a is None)
    return Problem(Equations(studies.plugs, moments, log_linear_mappings(x0, z0)))
