"""Parquet to Parquet on all cores. Every contender reads the same files, and writes well, depth and Sw."""

import shutil

import dask.dataframe as dd
import duckdb
import polars as pl
import pytest

import fastarchie as fa
from benchmarks import inputs
from benchmarks.inputs import ARCHIE, CUTOFFS

A, M, N, RW = ARCHIE.values()


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    return inputs.write_field(tmp_path_factory.mktemp("field"), 200, 50_000)


def emptied(folder):
    def setup():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()

    return setup


def by_fastarchie(field, out, **options):
    fa.recompute(field, fa.Model(**ARCHIE), out, columns=["sw"], summary=False, **options)


def by_polars(field, out):
    sw = ((A * RW / (pl.col("phi") ** M * pl.col("rt"))) ** (1 / N)).clip(upper_bound=1).alias("sw")
    table = pl.scan_parquet(f"{field}/*.parquet").select("well", "depth", sw)
    table.sink_parquet(out / "sw.parquet", compression="lz4", statistics=False)


def by_duckdb(field, out):
    sw = f"pow({A * RW} / (pow(phi, {M}) * rt), {1 / N})"
    source = f"(SELECT *, {sw} AS s FROM '{field}/*.parquet')"
    query = f"SELECT well, depth, CASE WHEN s > 1 THEN 1 ELSE s END AS sw FROM {source}"
    duckdb.sql(f"SET preserve_insertion_order = false; COPY ({query}) TO '{out}/sw.parquet' (COMPRESSION lz4)")


def by_dask(field, out):
    table = dd.read_parquet(f"{field}/*.parquet", columns=["well", "depth", "rt", "phi"])
    table["sw"] = ((A * RW / (table.phi**M * table.rt)) ** (1 / N)).clip(upper=1)
    table[["well", "depth", "sw"]].to_parquet(out, compression="lz4", write_index=False, use_dictionary=["well"])


CONTENDERS = {"fastarchie": by_fastarchie, "Polars": by_polars, "DuckDB": by_duckdb, "dask.dataframe": by_dask}


def total_sw(out):
    return lambda _: duckdb.sql(f"SELECT sum(sw), count(sw), count(DISTINCT well) FROM '{out}/**/*.parquet'").fetchall()


@pytest.mark.parametrize("contender", CONTENDERS)
def test_parquet_to_parquet(race, field, tmp_path, contender):
    out = tmp_path / "out"
    race("parquet", contender, lambda: CONTENDERS[contender](field, out), setup=emptied(out), answer=total_sw(out))


@pytest.fixture(scope="module", params=["one file", "small wells"])
def awkward(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    if request.param == "one file":
        return request.param, inputs.write_table(folder / "all.parquet", 200, 50_000)
    return request.param, inputs.write_field(folder, 10_000, 1000)


@pytest.mark.parametrize("workers", [1, 2])
def test_every_core_is_used(race, awkward, tmp_path, workers):
    (case, source), out = awkward, tmp_path / "out"
    contender = "fastarchie" if workers == 1 else "two workers"
    work = lambda: fa.recompute(source, fa.Model(**ARCHIE), out, workers=workers)  # noqa: E731
    race(case, contender, work, setup=emptied(out), rounds=2, answer=lambda found: [row["hcpt"] for row in found.zones])


@pytest.mark.parametrize("contender", ["plain", "fastarchie"])
def test_bands(race, field, tmp_path, contender):
    """5M rows with cut-offs. Each round has new draws, so that it pays for their tables."""
    wells, out, models = sorted(field.glob("*.parquet"))[:100], tmp_path / "out", []

    def setup():
        emptied(out)()
        boot = fa.bootstrap(fa.synthetic.core_study(), seed=len(models))
        models.append(fa.Model.from_bootstrap(boot.fit if contender == "plain" else boot, rw=RW, cutoffs=CUTOFFS))

    work = lambda: fa.recompute(wells, models[-1], out)  # noqa: E731
    race("bands", contender, work, setup=setup, rounds=5, answer=lambda found: [row["hcpt"] for row in found.zones])
