"""Slow, obvious versions of the fitting methods, in NumPy and SciPy."""

import numpy as np
from scipy.optimize import least_squares

from fastarchie import CoreData

METHODS = ("conventional", "3d", "cape", "saturation")


def _solve(columns, y):
    return np.linalg.lstsq(np.column_stack(columns), y, rcond=None)[0]


def conventional(core, a):
    full = core.sw == 1
    log_f, log_phi = np.log(core.rt / core.rw)[full], np.log(core.phi[full])
    if a is None:
        log_a, m = _solve([np.ones(log_f.size), -log_phi], log_f)
    else:
        log_a, (m,) = np.log(a), _solve([-log_phi], log_f - np.log(a))
    of_plug = dict(zip(core.plug[full], log_f, strict=True))
    log_ri = np.log(core.rt / core.rw) - [of_plug[name] for name in core.plug]
    return np.exp(log_a), m, _solve([-np.log(core.sw)], log_ri)[0]


def three_d(core, a):
    y, columns = np.log(core.rw / core.rt), [np.log(core.phi), np.log(core.sw)]
    if a is not None:
        return a, *_solve(columns, y + np.log(a))
    constant, m, n = _solve([np.ones(y.size), *columns], y)
    return np.exp(-constant), m, n


def saturation(core, a):
    x, z, y = np.log(core.phi), np.log(core.rw / core.rt), np.log(core.sw)
    if a is not None:
        c1, c2 = _solve([x, z + np.log(a)], y)
        return a, -c1 / c2, 1 / c2
    c0, c1, c2 = _solve([np.ones(y.size), x, z], y)
    return np.exp(c0 / c2), -c1 / c2, 1 / c2


def archie(core, a, m, n):
    return (a * core.rw / (core.phi**m * core.rt)) ** (1 / n)


def cape(core, a):
    start = three_d(core, a)

    def parameters(x):
        return (np.exp(x[2]) if a is None else a), x[0], x[1]

    found = least_squares(
        lambda x: archie(core, *parameters(x)) - core.sw,
        [*start[1:], np.log(start[0])][: 3 if a is None else 2],
        jac="cs",
        xtol=1e-15,
        ftol=1e-15,
        gtol=1e-15,
    )
    return parameters(found.x)


def fit(core, method, a=None):
    """a, m and n."""
    return np.array(dict(zip(METHODS, (conventional, three_d, cape, saturation), strict=True))[method](core, a))


def copied(core, counts):
    """The study with each plug as often as `counts` says, every copy under its own name."""
    copies = [np.flatnonzero(core.plug == name) for name, k in zip(core.plugs, counts, strict=True) for _ in range(k)]
    rows, names = np.concatenate(copies), np.repeat(np.arange(len(copies)), [len(copy) for copy in copies])
    return CoreData(plug=names, phi=core.phi[rows], sw=core.sw[rows], rt=core.rt[rows], rw=core.rw[rows])


def without(core, k):
    return copied(core, (np.arange(len(core.plugs)) != k).astype(int))


def three_d_errors(core):
    """The plug-wise sandwich errors of ln a, m and n by the 3d method."""
    x = np.column_stack([-np.ones(len(core)), np.log(core.phi), np.log(core.sw)])
    y = np.log(core.rw / core.rt)
    scores = x * (y - x @ _solve(x.T, y))[:, None]
    sums, bread = np.array([scores[core.plug == name].sum(axis=0) for name in core.plugs]), np.linalg.inv(x.T @ x)
    return np.sqrt(np.diag(bread @ sums.T @ sums @ bread))
