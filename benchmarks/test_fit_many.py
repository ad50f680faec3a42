"""CAPE on 2,000 studies of 12 plugs of 10 steps, alone and with 1,000 resamples of each."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import fastarchie as fa

STUDIES, PLUGS, STEPS, RESAMPLES = 2000, 12, 10, 1000
ONE = fa.synthetic.core_study(STUDIES * PLUGS, STEPS)
NAMES = np.repeat([f"SYNTHETIC-{k}" for k in range(STUDIES)], PLUGS * STEPS)
CORE = fa.CoreData(plug=ONE.plug, phi=ONE.phi, sw=ONE.sw, rt=ONE.rt, rw=ONE.rw, columns={"study": NAMES})


def by_scipy(design, sw, start):
    """Levenberg-Marquardt with the exact Jacobian, the quickest of SciPy's ways."""
    return least_squares(
        lambda c: np.exp(design @ c) - sw, start, lambda c: np.exp(design @ c)[:, None] * design, method="lm"
    ).x


def one_study(k):
    """A study's design matrix, Sw and best coefficients. The peer is given its rows, and need not find them."""
    rows = slice(k * PLUGS * STEPS, (k + 1) * PLUGS * STEPS)
    sw = CORE.sw[rows]
    design = np.column_stack([np.ones(sw.size), np.log(CORE.phi[rows]), np.log(CORE.rw[rows] / CORE.rt[rows])])
    return design, sw, by_scipy(design, sw, np.linalg.lstsq(design, np.log(sw))[0])


def fits_by_scipy(count):
    return np.array([1 / one_study(k)[2][2] for k in range(count)])


def intervals_by_scipy(count):
    """The percentile interval of n, which asks less than the bootstrap-t intervals of fastarchie."""
    ends = []
    for k in range(count):
        design, sw, best = one_study(k)
        design, sw = design.reshape(PLUGS, STEPS, 3), sw.reshape(PLUGS, STEPS)
        picks = np.random.default_rng(k).integers(PLUGS, size=(RESAMPLES, PLUGS))
        n = [1 / by_scipy(design[own].reshape(-1, 3), sw[own].ravel(), best)[2] for own in picks]
        ends.append(np.percentile(n, [2.5, 97.5]))
    return np.array(ends)


def our_fits(_count):
    return fa.fit_many(CORE, "study", "cape", workers=1).to_arrow()["n"].to_numpy()


def our_intervals(workers):
    def run(_count):
        table = fa.fit_many(CORE, "study", "cape", resamples=RESAMPLES, workers=workers).to_arrow()
        return np.column_stack([table["n_low"], table["n_high"]])

    return run


@pytest.mark.parametrize(("contender", "work"), [("fastarchie", our_fits), ("SciPy loop", fits_by_scipy)])
def test_studies(race, contender, work):
    race("studies", contender, lambda: work(STUDIES), units=STUDIES, tolerance=1e-5)


@pytest.mark.parametrize(
    ("contender", "work", "count"),
    [
        ("fastarchie", our_intervals(1), STUDIES),
        ("two workers", our_intervals(2), STUDIES),
        ("SciPy loop", intervals_by_scipy, 4),
    ],
)
def test_resampled_studies(race, contender, work, count):
    """The two kinds of interval differ in width, so it is their middles that must agree."""
    race(
        "resampled studies",
        contender,
        lambda: work(count),
        units=count,
        answer=lambda ends: ends[:4].mean(axis=1),
        tolerance=0.02,
    )
