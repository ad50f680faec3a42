"""Runs with 10,000 draws, against a plain run and against the first release. All columns are written."""

import pytest

from benchmarks import apart, inputs

RUN = """
import shutil, sys, time, warnings
import fastarchie as fa
try:
    from fastarchie.engine.exact import Exact
except ImportError:  # the first release
    from fastarchie.field.bands import Exact

def timed(*arguments, run=Exact.run):
    start = time.perf_counter()
    found = run(*arguments)
    spent.append(time.perf_counter() - start)
    return found

Exact.run, spent = timed, []
warnings.simplefilter("ignore")
out, boot = sys.argv[1], fa.bootstrap(fa.synthetic.core_study(), "conventional")
vsh = {"relation": "gamma-linear", "clean": 20, "shale": 130}
extras = {"simandoux": {"equation": "simandoux", "rsh": 3, "vsh": vsh}, "sd": {"uncertainty": {"phi": {"sd": 0.01}}}}
for line in sys.stdin:
    if line == "seconds in the exact path\\n":
        print(sum(spent), flush=True)
        continue
    spent.clear()
    case, workers, source = line.rstrip().split(" ", 2)
    fitted = boot.fit if case == "plain" else boot
    model = fa.Model.from_bootstrap(fitted, rw=0.04, cutoffs={"phi": 0.08, "sw": 0.6}, **extras.get(case, {}))
    shutil.rmtree(out, ignore_errors=True)
    results = fa.recompute(source, model, out, workers=int(workers) or None)
    print(sum(zone.get("hcpt_p90", zone["hcpt"]) for zone in results.zones), flush=True)
"""


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    with (
        apart.answering(RUN, folder / "ours") as ours,
        apart.answering(RUN, folder / "theirs", cwd=apart.unpack_first_release(folder / "first")) as theirs,
    ):
        yield {"fastarchie": ours, "first release": theirs}


@pytest.fixture(scope="module")
def few(tmp_path_factory):
    return inputs.write_files(tmp_path_factory.mktemp("few"), 5, 10_000)


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    return inputs.write_files(tmp_path_factory.mktemp("many"), 2000, 800)


@pytest.mark.parametrize("contender", ["fastarchie", "first release"])
@pytest.mark.parametrize("case", ["simandoux", "sd"])
def test_the_exact_path(race, releases, few, case, contender):
    race(f"exact, {case}", contender, lambda: releases[contender](f"{case} 1 {few}"), rounds=15, tolerance=1e-3)


@pytest.mark.parametrize("contender", ["fastarchie", "first release"])
@pytest.mark.parametrize("case", ["simandoux", "sd"])
def test_the_exact_path_alone(race, releases, few, case, contender):
    """The same runs, without the time to read, to write and to sum up zones."""
    ask = releases[contender]
    work, clock = lambda: ask(f"{case} 1 {few}"), lambda: ask("seconds in the exact path")
    race(f"exact alone, {case}", contender, work, rounds=15, tolerance=1e-3, clock=clock)


@pytest.mark.parametrize("contender", ["fastarchie", "first release"])
def test_small_wells(race, releases, few, many, contender):
    releases[contender](f"draws 0 {few}")
    rounds = 3 if contender == "fastarchie" else 1
    race("bands", contender, lambda: releases[contender](f"draws 0 {many}"), rounds=rounds, tolerance=1e-3)


def test_small_wells_without_draws(race, releases, many):
    race("no bands", "plain", lambda: releases["fastarchie"](f"plain 0 {many}"), rounds=3)
