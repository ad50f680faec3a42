"""Sw on arrays, on one thread. Every contender allocates its result and clips it at 1."""

import numexpr
import numpy as np
import pytest

import fastarchie as fa
from fastarchie import physics

A, M, N, RW = 0.85, 2.05, 2.15, 0.04


def thinned(values):
    return values[::9973]


@pytest.fixture(scope="module")
def logs():
    numexpr.set_num_threads(1)
    random = np.random.default_rng(0)
    return np.exp(random.uniform(-1, 5, 10_000_000)), random.uniform(0.03, 0.35, 10_000_000)


def by_numpy(rt, phi, m=M):
    """In logarithms and in place, which is quicker than the formula as printed."""
    sw = np.log(phi)
    sw *= m
    sw += np.log(rt)
    sw -= np.log(A * RW)
    sw *= -1 / N
    return np.exp(np.minimum(sw, 0, out=sw), out=sw)


ARCHIE = {
    "fastarchie": lambda rt, phi: fa.water_saturation(rt, phi, RW, a=A, m=M, n=N),
    "NumPy": lambda rt, phi: np.minimum((A * RW / (phi**M * rt)) ** (1 / N), 1),
    "NumPy in logarithms": by_numpy,
    "numexpr": lambda rt, phi: np.minimum(
        sw := numexpr.evaluate(f"exp(-({M}*log(phi) + log(rt/{A * RW}))/{N})"), 1, out=sw
    ),
}


@pytest.mark.parametrize("contender", ARCHIE)
def test_archie(race, logs, contender):
    race("sw", contender, lambda: ARCHIE[contender](*logs), units=logs[0].size, rounds=15, answer=thinned)


def test_archie_in_float32(race, logs):
    rt, phi = (values.astype(np.float32) for values in logs)
    race(
        "sw", "float32", lambda: ARCHIE["fastarchie"](rt, phi), units=rt.size, rounds=15, answer=thinned, tolerance=1e-5
    )


def test_the_memory_limit(race, logs):
    race("memory", "np.add", lambda: np.add(*logs), units=logs[0].size, rounds=15, answer=thinned)


VARIABLE = {
    "fastarchie": lambda rt, phi: fa.water_saturation(rt, phi, RW, a=A, m=physics.borai(phi), n=N),
    "NumPy": lambda rt, phi: np.minimum((A * RW / (phi ** (2.2 - 0.035 / (phi + 0.042)) * rt)) ** (1 / N), 1),
    "NumPy in logarithms": lambda rt, phi: by_numpy(rt, phi, 2.2 - 0.035 / (phi + 0.042)),
}


@pytest.mark.parametrize("contender", VARIABLE)
def test_variable_m(race, logs, contender):
    race("variable m", contender, lambda: VARIABLE[contender](*logs), units=logs[0].size, answer=thinned)


def newton(slope, k, bend, target):
    """Solve slope·u + ln(1 + k·exp(bend·u)) = target for u = ln Sw, from Archie's answer."""
    u = target / slope
    while True:
        term = k * np.exp(bend * u)
        step = (slope * u + np.log1p(term) - target) / (slope + bend * term / (1 + term))
        u -= step
        if np.abs(step).max() < 1e-7:
            return np.exp(np.minimum(u, 0))


def implicit_by_numpy(name, rt, phi, clay):
    log_ro = np.log(A * RW) - M * np.log(phi)
    target = log_ro - np.log(rt)
    if name == "simandoux":
        return newton(N, clay / 2 * np.exp(log_ro), 1 - N, target)
    if name == "fleury":
        return newton(2.4, 0.05, -1.5, target + np.log(1.05))
    return newton(N, clay * (13 * RW if name == "waxman-smits" else RW / 0.03 - 1), -1, target)


IMPLICIT = {
    "fleury": lambda rt, phi, _: physics.fleury_saturation(rt, phi, RW, a=A, m=M, n1=2.4, n2=1.5, c=0.05),
    "simandoux": lambda rt, phi, clay: physics.simandoux(rt, phi, RW, a=A, m=M, n=N, vsh=clay, rsh=2),
    "waxman-smits": lambda rt, phi, clay: physics.waxman_smits(rt, phi, RW, a=A, m=M, n=N, qv=clay, b=13),
    "dual-water": lambda rt, phi, clay: physics.dual_water(rt, phi, RW, a=A, m=M, n=N, swb=clay, rwb=0.03),
}


@pytest.mark.parametrize("contender", ["fastarchie", "NumPy Newton"])
@pytest.mark.parametrize("name", IMPLICIT)
def test_implicit(race, logs, name, contender):
    inputs = (*(values[:5_000_000] for values in logs), np.random.default_rng(1).uniform(0, 0.5, 5_000_000))
    solve = IMPLICIT[name] if contender == "fastarchie" else lambda *given: implicit_by_numpy(name, *given)
    race(name, contender, lambda: solve(*inputs), units=5_000_000, rounds=5, answer=thinned)
