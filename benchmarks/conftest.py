"""Each benchmark times one contender in one case, and checks its answer against the others'."""

import os

import numpy as np
import pytest

ANSWERS = {}


@pytest.fixture
def race(benchmark):
    """`race(case, contender, work)` times `work`, for `units` of the case's work.

    `answer` turns what it returns into numbers, which must agree with those of the case's first contender.
    Where only part of the work counts, `clock` gives the seconds that the last round spent in it.
    """

    def run(case, contender, work, *, units=1, rounds=7, setup=None, answer=np.asarray, tolerance=1e-9, clock=None):
        benchmark.group, benchmark.name = case, contender
        benchmark.extra_info |= {"contender": contender, "units": units}
        if hasattr(os, "sync"):  # or the system writes out the last case's files on one of this case's cores
            os.sync()
        parts = []

        def clocked():
            result = work()
            parts.append(clock())
            return result

        timed = clocked if clock else work
        found = answer(benchmark.pedantic(timed, setup=setup, rounds=rounds, warmup_rounds=int(rounds > 1)))
        benchmark.extra_info["seconds"] = min(parts or [benchmark.stats.stats.min])
        np.testing.assert_allclose(found, ANSWERS.setdefault(case, found), rtol=tolerance)

    return run
