"""A few hundred draws that give nearly the percentiles of many thousands.

A random 500 miss the 10th percentile by about 0.08 standard deviations. So the draws are ranked by what they do to
a typical sample, each run of that ranking sends one, and the choice is improved until the right share lies below
each percentile in a wide range of rock.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..model.cutoffs import PREFIX
from ..model.draws import COEFFICIENTS
from ..model.parameters import M_BOUNDS, RELATIONS
from ..model.uncertainty import Change
from ..physics.arrays import FloatArray
from ..physics.saturation import fleury_ri

_PROBES = 160
_CANDIDATES = 24
_TYPICAL = {"m": 2.0, "n": 2.0, "vsh": 0.2, "rw": 0.05, "arw": 0.05, "rt": 10.0}


def _of_relations(drawn: Mapping[str, FloatArray | float], phi: FloatArray, sw: FloatArray) -> FloatArray:
    """What drawn coefficients add to n·ln Sw, about its mean. A relation for m is taken to be one of porosity."""
    total = np.zeros((1, phi.size))
    if of_m := {name.removeprefix("m."): values for name, values in drawn.items() if name.startswith("m.")}:
        relation = next(own for own in RELATIONS.values() if set(own.arguments[1:]) == of_m.keys())
        total = total - np.clip(relation.function(phi, **of_m), *M_BOUNDS) * np.log(phi)
    if "c" in drawn:
        total = total + np.log(fleury_ri(sw, n1=0, n2=drawn["n2"], c=drawn["c"]))
    return total - total.mean(axis=0)


def _effects(changes: Mapping[str, Change], values: Mapping[str, float | None], draws: NDArray[np.intp]) -> FloatArray:
    """ln Sw by Archie for some draws (rows) in made-up rocks (columns), of which the first is typical pay."""
    random = np.random.default_rng(0)
    phi = np.append(0.2, np.exp(random.uniform(np.log(0.03), np.log(0.35), _PROBES)))
    s = np.log(np.append(0.3, random.uniform(0.05, 1, _PROBES)))

    def typical(name: str) -> FloatArray | float:
        return phi if name == "phi" else values.get(name) or _TYPICAL.get(name, 1.0)

    def ratio(name: str) -> FloatArray:
        if name not in changes:
            return np.ones((draws.size, 1))
        return np.maximum(changes[name].factor[draws, None] + changes[name].shift[draws, None] / typical(name), 1e-3)

    m, n = typical("m"), typical("n")
    total = np.log(ratio("a") * ratio("rw") * ratio("arw") / ratio("rt")) + n * s + m * np.log(phi)
    total = total - m * ratio("m") * np.log(phi * ratio("phi"))
    drawn = {name: typical(name) * changes[name].factor[draws, None] for name in changes if name in COEFFICIENTS}
    total = total + _of_relations(drawn, phi, np.exp(s))
    others = sorted(changes.keys() - {"a", "rw", "arw", "rt", "m", "n", "phi", *drawn})
    for name in (name for name in others if not name.startswith(PREFIX)):  # the terms of a shaly equation
        total = total + np.log(ratio(name)) * np.append(0.3, random.uniform(0, 1, _PROBES)) * (
            1 if name[0] == "r" else -1
        )
    return total / (n * ratio("n"))


def _beyond_cutoffs(changes: Mapping[str, Change], draws: NDArray[np.intp], sw: FloatArray) -> Iterator[FloatArray]:
    """Whether each draw is below each twentieth of the draws of a cut-off, alone and mixed with its effect on Sw.

    A cut-off leaves Sw as it is, but the volume is some such mixture.
    """
    moves = [change.factor[draws] + change.shift[draws] for name, change in changes.items() if name.startswith(PREFIX)]
    if moves:
        ranks = np.column_stack([np.sort(own).searchsorted(own) for own in (*moves, sw)])
        weights = np.random.default_rng(1).normal(size=(ranks.shape[1], 8 * len(moves)))
        mixed = np.hstack([ranks, ranks @ weights])
        yield from (1.0 * (mixed <= level) for level in np.quantile(mixed, np.arange(1, 20) / 20, axis=0))


def choose_stand_ins(
    changes: Mapping[str, Change], values: Mapping[str, float | None], count: int, kept: int, levels: Sequence[float]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Which `kept` of `count` draws to solve, and for each draw which of those speaks for it.

    `values` are the parameters that are constants.
    """
    looked_at = np.arange(0, count, -(-count // (kept * _CANDIDATES)))
    effects = _effects(changes, values, looked_at)
    below = np.hstack([effects <= np.quantile(effects, level, axis=0) for level in levels]).astype(np.float32)
    below = np.hstack([below, *_beyond_cutoffs(changes, looked_at, effects[:, 0])], dtype=np.float32)
    below -= below.mean(axis=0)
    runs = np.array_split(np.argsort(effects[:, 0], kind="stable"), kept)
    chosen = np.array([run[run.size // 2] for run in runs])
    excess = below[chosen].sum(axis=0)
    for _ in range(4):
        for k, run in enumerate(runs):
            trials = excess - below[chosen[k]] + below[run]
            best = np.einsum("ij,ij->i", trials, trials).argmin()
            chosen[k], excess = run[best], trials[best]
    blocks = np.array_split(np.arange(count), 1 + count // 20_000)
    stand_in = np.empty(count, np.intp)
    typical = np.concatenate([_effects(changes, values, block)[:, 0] for block in blocks])
    stand_in[np.argsort(typical, kind="stable")] = np.arange(count) * kept // count
    return looked_at[chosen], stand_in
