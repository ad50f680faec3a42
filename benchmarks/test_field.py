"""The job of `job.py` on fields of each real shape, on all cores, and on logs in memory."""

import os
import shutil

import pytest

import fastarchie as fa
from benchmarks import apart, inputs, job
from benchmarks.inputs import ARCHIE, CUTOFFS

SHAPES = {
    "small files": lambda folder: inputs.write_files(folder, 2000, 1000),
    "small wells": lambda folder: inputs.write_field(folder, 2000, 800),
    "one file": lambda folder: inputs.write_table(folder / "all.parquet", 2000, 1000),
    "medium files": lambda folder: inputs.write_files(folder, 200, 10_000),
    "large files": lambda folder: inputs.write_files(folder, 100, 50_000),
}
CONTENDERS = {
    "fastarchie": job.by_fastarchie,
    "one worker": lambda source, out: job.by_fastarchie(source, out, workers=1),
    "Polars": job.by_polars,
    "DuckDB": job.by_duckdb,
}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    made = {}

    def source(shape):
        if shape not in made:
            made[shape] = SHAPES[shape](tmp_path_factory.mktemp("source"))
        return made[shape]

    return source


def emptied(folder):
    def setup():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()

    return setup


@pytest.mark.parametrize("contender", CONTENDERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_job(race, sources, tmp_path, shape, contender):
    source, out, work = sources(shape), tmp_path / "out", CONTENDERS[contender]
    rounds = 2 if contender == "DuckDB" else 7
    race(
        shape,
        contender,
        lambda: work(source, out),
        setup=emptied(out),
        rounds=rounds,
        answer=lambda _: job.written(out),
    )


@pytest.mark.parametrize("contender", ["nothing changed", "one well changed"])
@pytest.mark.parametrize("shape", ["small files", "small wells"])
def test_a_rerun(race, sources, tmp_path, shape, contender):
    source, out = sources(shape), tmp_path / "out"
    job.by_fastarchie(source, out)
    file = sorted(source.glob("*.parquet"))[3]
    setup = (lambda: os.utime(file)) if contender == "one well changed" else None
    race(shape, contender, lambda: job.by_fastarchie(source, out), setup=setup, answer=lambda _: job.written(out))


def test_a_rule_for_each_well(race, sources, tmp_path):
    rules = [{"where": {"well": f"W-{k:05}"}, "rw": 0.03 + k * 1e-5} for k in range(2000)]
    model, source, out = (
        fa.Model(**ARCHIE, cutoffs=CUTOFFS, rules=job.RULES + rules),
        sources("small wells"),
        tmp_path / "out",
    )
    work = lambda: job.by_fastarchie(source, out, model)  # noqa: E731
    race("well rules", "fastarchie", work, setup=emptied(out), answer=lambda found: len(found.run["wells"]))


POLARS_IN_MEMORY = """
import sys
import polars as pl
from benchmarks import job

frame = job.with_thickness(pl.read_parquet(sys.argv[1])).cast({"well": pl.Categorical, "zone": pl.Categorical})
for _ in sys.stdin:
    print(job.sums(job.with_sw(frame.lazy())).collect()["hcpt"].sum(), flush=True)
"""


def test_in_memory(race, sources):
    logs = fa.load_logs(sources("one file"))
    work = lambda: fa.evaluate(logs, job.MODEL, summary_only=True, workers=1).to_arrow()  # noqa: E731
    race("in memory", "fastarchie", work, rounds=15, answer=lambda table: table["hcpt"].to_numpy().sum())


def test_in_memory_by_polars(race, sources):
    """One thread, with names as categories and thickness worked out beforehand."""
    with apart.answering(POLARS_IN_MEMORY, sources("one file"), POLARS_MAX_THREADS="1") as ask:
        race("in memory", "Polars", ask)
