"""A case of a sweep on 2M rows in memory, on one thread, against Polars doing one case with the data loaded.

Polars sets its number of threads when it is imported, so it works in a process of its own.
"""

import os
import subprocess
import sys

import numpy as np
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from benchmarks import inputs
from benchmarks.inputs import ARCHIE, CUTOFFS

SWEEPS = {
    "rw": {"rw": np.linspace(ARCHIE["rw"], 0.08, 50)},
    "m": {"m": np.linspace(ARCHIE["m"], 2.5, 50)},
    "n": {"n": np.linspace(ARCHIE["n"], 2.8, 50)},
    "cut-offs": {
        "cutoffs.phi": np.linspace(CUTOFFS["phi"], 0.2, 20),
        "cutoffs.sw": np.linspace(CUTOFFS["sw"], 0.2, 20),
    },
}
"""The first case of each is the model as it is, which is the one that Polars does."""
PEER = """
import math, sys
import polars as pl
path, (a, m, n, rw, least_phi, most_sw) = sys.argv[1], map(float, sys.argv[2:])
phi, depth, h = pl.col("phi"), pl.col("depth"), pl.col("h")
up, down = depth.diff().over("well"), -depth.diff(-1).over("well")
table = pl.read_parquet(path).select(
    pl.col("zone").cast(pl.Categorical), "phi", "rt", h=pl.mean_horizontal(up, down), x=phi.log(), y=pl.col("rt").log()
).rechunk()
formulas = {
    "Polars": (a * rw / (phi**m * pl.col("rt"))) ** (1 / n),
    "Polars, logarithms kept": ((math.log(a * rw) - m * pl.col("x") - pl.col("y")) / n).exp(),
}
for line in sys.stdin:
    sw = pl.col("sw")
    reservoir = (phi >= least_phi) & sw.is_not_null()
    pay = h * (reservoir & (sw <= most_sw))
    terms = {"reservoir": h * reservoir, "pay": pay, "pore": pay * phi, "hcpt": pay * phi * (1 - sw)}
    solved = table.lazy().with_columns(sw=formulas[line.strip()].clip(upper_bound=1))
    print(solved.select("zone", **terms).group_by("zone").sum().collect()["hcpt"].sum(), flush=True)
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return inputs.write_table(tmp_path_factory.mktemp("sweep") / "all.parquet", 200, 10_000)


@pytest.fixture(scope="module")
def logs(path):
    return fa.load_logs(pq.read_table(path))


@pytest.mark.parametrize("contender", ["Polars", "Polars, logarithms kept"])
def test_one_case_in_polars(race, path, contender):
    command = [sys.executable, "-c", PEER, path, *map(str, [*ARCHIE.values(), *CUTOFFS.values()])]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"POLARS_MAX_THREADS": "1"}, **pipes) as peer:

        def work():
            print(contender, file=peer.stdin, flush=True)
            return float(peer.stdout.readline())

        race("sweep", contender, work, tolerance=1e-6)


@pytest.mark.parametrize("keys", SWEEPS)
def test_a_case_of_a_sweep(race, logs, keys):
    model, vary = fa.Model(**ARCHIE, cutoffs=CUTOFFS), SWEEPS[keys]
    count = int(np.prod([len(values) for values in vary.values()]))

    def first_case(table):
        return table["hcpt"].to_numpy()[: len(table) // count].sum()

    work = lambda: fa.sweep(logs, model, vary, workers=1).to_arrow()  # noqa: E731
    race("sweep", keys, work, units=count, answer=first_case, tolerance=1e-6)
