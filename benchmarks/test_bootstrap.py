"""Resamples of 29 plugs of 10 steps. The peers return only estimates; fastarchie adds each one's standard errors."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import fastarchie as fa

CORE = fa.synthetic.core_study(29, 10)
X, Z, S, SW = (v.reshape(29, 10) for v in (np.log(CORE.phi), np.log(CORE.rw / CORE.rt), np.log(CORE.sw), CORE.sw))
LOG_LINEAR, THREE_D = np.stack([X * 0 + 1, X, Z], axis=-1), np.stack([X * 0 - 1, X, S], axis=-1)
BEST = fa.fit(CORE, "cape")
START = np.array([np.log(BEST.a), -BEST.m, 1]) / BEST.n


def picks(count):
    return np.random.default_rng(0).integers(29, size=(count, 29))


def weights(count):
    return (
        np.bincount((picks(count) + 29 * np.arange(count)[:, None]).ravel(), minlength=29 * count).reshape(-1, 29) * 1.0
    )


def cape_by_scipy(count):
    def one(design, sw):
        found = least_squares(
            lambda c: np.exp(design @ c) - sw, START, lambda c: np.exp(design @ c)[:, None] * design, method="lm"
        )
        return 1 / found.x[2]

    return np.array([one(LOG_LINEAR[plugs].reshape(-1, 3), SW[plugs].ravel()) for plugs in picks(count)])


def cape_batched(count):
    design, found = LOG_LINEAR.reshape(-1, 3), []
    outer = (design[:, :, None] * design[:, None, :]).reshape(-1, 9)
    for batch in np.array_split(weights(count), count // 200):  # batches that stay in the cache
        w, c = np.repeat(batch, 10, axis=1), np.tile(START, (len(batch), 1))
        while True:
            fitted = np.exp(c @ design.T)
            weighted = w * fitted
            normal, pull = ((weighted * fitted) @ outer).reshape(-1, 3, 3), (weighted * (SW.ravel() - fitted)) @ design
            step = np.linalg.solve(normal, pull[..., None])[..., 0]
            c += step
            if np.abs(step).max() < 1e-6:
                break
        found.append(1 / c[:, 2])
    return np.concatenate(found)


def three_d_by_lstsq(count):
    return np.array([np.linalg.lstsq(THREE_D[p].reshape(-1, 3), Z[p].ravel())[0][2] for p in picks(count)])


def three_d_batched(count):
    normal, pull = np.einsum("pri,prj->pij", THREE_D, THREE_D).reshape(29, 9), np.einsum("pri,pr->pi", THREE_D, Z)
    w = weights(count)
    return np.linalg.solve((w @ normal).reshape(-1, 3, 3), (w @ pull)[..., None])[:, 2, 0]


def ours(method, workers):
    return lambda count: fa.bootstrap(CORE, method, resamples=count, workers=workers).draws[:, 2]


CONTENDERS = {
    ("cape", "fastarchie"): (ours("cape", 1), 500_000),
    ("cape", "two workers"): (ours("cape", 2), 500_000),
    ("cape", "SciPy loop"): (cape_by_scipy, 1000),
    ("cape", "batched NumPy"): (cape_batched, 10_000),
    ("3d", "fastarchie"): (ours("3d", 1), 1_000_000),
    ("3d", "two workers"): (ours("3d", 2), 1_000_000),
    ("3d", "lstsq loop"): (three_d_by_lstsq, 5000),
    ("3d", "batched NumPy"): (three_d_batched, 20_000),
}


@pytest.mark.parametrize(("method", "contender"), CONTENDERS)
def test_resample(race, method, contender):
    draw, count = CONTENDERS[method, contender]
    race(
        method,
        contender,
        lambda: draw(count),
        units=count,
        answer=lambda n: np.percentile(n, [25, 75]),
        tolerance=0.003,
    )
