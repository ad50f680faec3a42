"""The job of `job.py` on fields of each real shape, on all cores, and on logs in memory."""

import os
import shutil

import polars as pl
import pytest

import fastarchie as fa
from benchmarks import inputs, job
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
    rounds = 3 if contender == "DuckDB" else 7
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


@pytest.mark.parametrize("contender", ["plain", "fastarchie"])
@pytest.mark.parametrize("shape", ["small wells", "large files"])
def test_bands(race, sources, tmp_path, shape, contender):
    """All columns are written. Each round has new draws, so that it pays for their tables."""
    source, out, models = sources(shape), tmp_path / "out", []

    def setup():
        emptied(out)()
        boot = fa.bootstrap(fa.synthetic.core_study(), seed=len(models))
        fitted = boot.fit if contender == "plain" else boot
        models.append(fa.Model.from_bootstrap(fitted, rw=ARCHIE["rw"], cutoffs=CUTOFFS))

    work = lambda: fa.recompute(source, models[-1], out)  # noqa: E731
    answer = lambda found: [row["hcpt"] for row in found.zones]  # noqa: E731
    race(f"bands, {shape}", contender, work, setup=setup, rounds=3, answer=answer)


@pytest.mark.parametrize("contender", ["fastarchie", "Polars"])
def test_in_memory(race, sources, contender):
    """One thread, with thickness worked out beforehand. `run.py` gives Polars its one thread in a run of its own."""
    if contender == "fastarchie":
        logs = fa.load_logs(sources("one file"))
        work = lambda: sum(row["hcpt"] for row in fa.evaluate(logs, job.MODEL, summary_only=True, workers=1).zones)  # noqa: E731
    else:
        if pl.thread_pool_size() > 1:
            pytest.skip("set POLARS_MAX_THREADS=1")
        frame = job.with_thickness(pl.read_parquet(sources("one file")))
        frame = frame.cast({"well": pl.Categorical, "zone": pl.Categorical})
        work = lambda: job.sums(job.with_sw(frame.lazy())).collect()["hcpt"].sum()  # noqa: E731
    race("in memory", contender, work, units=2_000_000)
