"""CAPE under many weightings of the plugs, one in each vector lane, starting from the best fit: the *origin*.

See `cape_fits` for x and z, and `regression` for moments, mappings and output. A *run* is the rows of one plug that
have one x. Within it, only c2 changes the shape of the fitted Sw, and a resample moves c2 very little. So the sums over
a long run's rows are short power series in that move, whose terms are worked out once, and a pass costs one exp for
each run.

A plug's moments are its Hessian and downhill gradient at the origin, followed by its cost there. So the first step
needs no pass over the runs.
"""

from typing import NamedTuple

from .arrays import Floats, Ints
from .formulas import Symbol, exp_normal, formula, read, where
from .jit import kernel
from .lanes import WIDTH, count, spread
from .newton import PASSES, advance, begin, row_terms
from .regression import (
    Equations,
    Symbols,
    Work,
    outer,
    plus,
    report,
    solve,
    sum_moments,
    vectors,
    write_results,
    write_vectors,
    zeros,
)
from .weights import weigh

TERMS = 9
LONG_RUN = 4
_COST = 9
_NEAR = 0.125
"""The greatest move of c2, times a run's half-range, for which the series' gradient is within 4e-10."""


class Runs(NamedTuple):
    """The measurements of a batch of studies, by plug and run."""

    of_plugs: Ints
    """The run at which each plug starts, and then their number."""
    rows: Ints
    """The row at which each run starts, and then their number."""
    x: Floats
    """Of each run."""
    z: Floats
    """Of each row, as is `sw`."""
    sw: Floats
    places: Ints
    """Each run's row of `series`, or −1 if it is short."""
    series: Floats
    """[long run, term]: its middle z, its half-range, ΣSw², and the terms of ΣSw·fitted and of Σfitted²."""
    origins: Floats
    """[study, 4]: the best c0, c1 and c2, and the greatest |x| or |z|."""


@formula
def _add_row(sums: Symbols, runs: Runs, run: int, row: int, c: Symbols, curvature: Symbol) -> Symbols:
    """Add a row to its run's cost, downhill gradient in (c0, c2), and Hessian in them."""
    z = runs.z[row]
    fitted = exp_normal(c[0] + c[1] * runs.x[run] + c[2] * z)
    cost, pull, bend = row_terms(fitted, runs.sw[row], curvature)
    return plus(sums, (cost, pull, pull * z, bend, bend * z, bend * (z * z)))


def _horner(terms: list[Symbol], t: Symbol) -> Symbols:
    """A series, and its first and second derivatives."""
    value = terms[-1] * t + terms[-2]
    slope = terms[-1] * t + value
    value, half_bend = value * t + terms[-3], terms[-1]
    for term in terms[-4::-1]:
        value, slope, half_bend = value * t + term, slope * t + value, half_bend * t + slope
    return value, slope, half_bend + half_bend


@formula
def _by_series(
    runs: Runs, run: int, place: int, origin: Symbols, c: Symbols, curvature: Symbol
) -> tuple[Symbols, Symbol]:
    """What `_add_row` adds up to, from a run's series, and which lanes have moved too far for that."""
    move = [one - other for one, other in zip(c, origin, strict=True)]
    z, half_range, squares, *terms = (runs.series[place, k] for k in range(3 + 2 * TERMS))
    scale = exp_normal(move[0] + move[1] * runs.x[run] + move[2] * z)
    square = scale * scale
    cross = [scale * part for part in _horner(terms[:TERMS], move[2])]
    own = [square * part for part in _horner(terms[TERMS:], move[2] + move[2])]
    pull = [one - other for one, other in zip(cross, own, strict=True)]
    bend = [one - curvature * other for one, other in zip(own, pull, strict=True)]
    bend_z = bend[1] + z * bend[0]
    sums = (
        squares - cross[0] - pull[0],
        pull[0],
        pull[1] + z * pull[0],
        bend[0],
        bend_z,
        bend[2] + z * (bend[1] + bend_z),
    )
    return sums, abs(move[2]) * half_range > _NEAR


@formula
def _add_run(trial: Symbols, score: Symbols, weight: Symbol, x: Symbol, sums: Symbols) -> tuple[Symbols, Symbols]:
    """Add a run to a trial's Hessian and cost, and to its plug's gradient."""
    cost, pull, pull_z, bend, bend_z, bend_zz = sums
    bend, bend_z = weight * bend, weight * bend_z
    hessian = plus(trial[:6], (bend, x * bend, bend_z, (x * x) * bend, x * bend_z, weight * bend_zz))
    return (*hessian, *trial[6:9], trial[9] + weight * cost), plus(score, (pull, x * pull, pull_z))


@formula
def _add_plug(trial: Symbols, score: Symbols, weight: Symbol) -> Symbols:
    """Add a plug's gradient to a trial's."""
    return *trial[:6], *(trial[6 + k] + weight * score[k] for k in range(3)), trial[9]


@formula
def _add_score(scatter: Symbols, weight: Symbol, scores: Symbol, plug: Symbol, free: Symbol) -> Symbols:
    score = vectors(scores, 3 * plug, 3)
    return plus(scatter, outer(weight, (free * score[0], *score[1:])))


@formula
def _origin(runs: Runs, study: int) -> tuple[Symbols, Symbol]:
    return tuple(runs.origins[study, k] for k in range(3)), runs.origins[study, 3]


@formula
def _no_sums(zero: Symbol) -> tuple[Symbols, Symbols, Symbols]:
    """Zeros for a trial, a run and a plug's gradient."""
    return (zero,) * 10, zeros(zero), (zero,) * 3


@kernel
def cape(equations: Equations, runs: Runs, free: float, tolerance: float, scores: Floats, work: Work) -> None:
    """Minimise for the chosen studies under each weighting. `free` is 0 to hold c0, and else 1.

    `scores` is room for each plug's gradient: [3 × plug of one study, lane].
    """
    starts, moments, mappings = equations
    studies, key, first, weights, sums, out = work
    weightings = out.shape[2]
    no_trial, no_run, no_score = _no_sums(spread(0.0))
    for k in range(studies.size):
        study = studies[k]
        first_plug = starts[study]
        plugs = starts[study + 1] - first_plug
        origin, reach = _origin(runs, study)
        for start in range(0, weightings, WIDTH):
            weigh(key, first + start, plugs, weights)
            sum_moments(moments, first_plug, plugs, weights, sums)
            search = begin(origin, read(sums, _COST * WIDTH), solve(sums)[0])

            for _ in range(PASSES):
                c = plus(search.best, search.step)
                trial = no_trial
                for plug in range(plugs):
                    weight = read(weights, plug * WIDTH)
                    score = no_score
                    for run in range(runs.of_plugs[first_plug + plug], runs.of_plugs[first_plug + plug + 1]):
                        own, far = no_run, weight >= 0.0
                        if runs.places[run] >= 0:
                            own, far = _by_series(runs, run, runs.places[run], origin, c, search.curvature)
                        if count(far):
                            exact = no_run
                            for row in range(runs.rows[run], runs.rows[run + 1]):
                                exact = _add_row(exact, runs, run, row, c, search.curvature)
                            own = where(far, exact, own)
                        trial, score = _add_run(trial, score, weight, runs.x[run], own)
                    trial = _add_plug(trial, score, weight)
                    write_vectors(scores, 3 * plug, score)
                search = advance(search, trial, free, reach, tolerance)
                if count(search.active) == 0:
                    break

            scatter = no_run
            for plug in range(plugs):
                scatter = _add_score(scatter, read(weights, plug * WIDTH), scores, plug, free)
            results = report(search.answer, search.inverse, scatter, mappings[study], key)
            write_results(out, 6 * k * weightings + start, weightings, results)
