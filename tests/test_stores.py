"""Whole commands with their logs, fields and results in an object store."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.io import buckets, leases, store
from fastarchie.io.parquet import unreadable
from tests.field.wells import las
from tests.io.bucket import KEY, SECRET, upload

ARCHIE = {"a": 1, "m": 2, "n": 2, "rw": 0.05}
FLAGS = "--a 1 --m 2 --n 2 --rw 0.05"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(leases, "BEAT_SECONDS", 0.3)


def read(address):
    return store.read_bytes(store.as_place(address, "It"))


def test_the_demo_in_a_store_gives_the_numbers_of_local_folders(demo, bucket, capsys):
    for name in ("logs", "tops.csv", "synthetic-core.csv"):
        upload(demo / name, f"{bucket}/{name}")
    Path("model.toml").write_bytes((demo / "model.toml").read_bytes())
    for draws in demo.glob("*.parquet"):
        Path(draws.name).write_bytes(draws.read_bytes())
    for line in (
        "fit @/synthetic-core.csv -o model.toml",
        "ingest @/logs --tops @/tops.csv -o @/field",
        "sw @/field --model model.toml -o @/results",
        "report --core @/synthetic-core.csv --results @/results --well SYNTHETIC-1 -o report.html",
        "export @/results --las @/las --xlsx @/pay.xlsx",
    ):
        assert run(line.replace("@", bucket).split()) == 0, line
    for name in ("summary.csv", "zones.csv", "tornado.csv", "draws.parquet"):
        assert read(f"{bucket}/results/{name}") == (demo / "results" / name).read_bytes()
    local = fa.export_las(demo / "results", "las")
    assert [read(f"{bucket}/las/{path.name}") for path in local] == [path.read_bytes() for path in local]
    printed = "".join(capsys.readouterr())
    assert "s3:/b" not in printed
    assert Path("report.html").stat().st_size == pytest.approx((demo / "report.html").stat().st_size, rel=0.002)
    assert not list(Path().glob("s3*"))
    written = printed + read(f"{bucket}/results/run.json").decode() + Path("report.html").read_text("utf-8")
    assert [text for text in (KEY, SECRET, os.environ["AWS_ENDPOINT_URL"]) if text in written] == []


def test_each_reader_of_logs_prints_from_a_store_what_it_prints_from_a_folder(bucket, capsys):
    phi = np.linspace(0.1, 0.3, 60)
    las(Path("local/logs/A.las"), np.arange(60), {"RT.OHMM": 0.05 / phi**2 * (1 + phi * 1e3 % 0.1), "PHIE.V/V": phi})
    upload(Path("local"), bucket)
    for name, rw in (("one", 0.04), ("two", 0.05)):
        fa.Model(**ARCHIE | {"rw": rw}).save(f"{name}.toml")
    for line in (
        "info @/logs/*.las",
        "sw @/logs --model one.toml -o @/out",
        "info @/out/field",
        "pickett @/out/field --where depth=0m:99m --resamples 0",
        "rw @/logs --model one.toml",
        "compare @/out/field one.toml two.toml",
    ):
        printed = []
        for top in (bucket, "local"):
            assert run(line.replace("@", top).split()) == 0, (line, capsys.readouterr().err)
            printed.append(capsys.readouterr().out.replace(top, "@").split())
        assert printed[0] == printed[1]
    there, here = (fa.sweep(f"{top}/out/field", "one.toml", {"n": [2, 3]}) for top in (bucket, "local"))
    assert there.to_arrow().equals(here.to_arrow())


def test_a_broken_object_is_named_by_its_address_and_its_well_is_kept(bucket):
    for name in "AB":
        upload(las(Path(f"{name}.las"), [1, 2], {"RT.OHMM": 5}, well=name), f"{bucket}/logs/{name}.las")
    fa.ingest(f"{bucket}/logs", f"{bucket}/field")
    store.write_text(store.as_place(f"{bucket}/logs/B.las", "It"), "junk")
    made = fa.ingest(f"{bucket}/logs", f"{bucket}/field")
    assert made.failed[f"{bucket}/logs/B.las"].startswith(f"{bucket}/logs/B.las is not a LAS file")
    made = fa.ingest(las(Path("C.las"), [1, 2], {"RT.OHMM": 5}, well="C"), made.path, add=True)
    assert sorted(made.wells) == ["A", "B", "C"]


def test_a_killed_run_is_unfinished_and_then_resumes(bucket):
    for k in range(12):
        las(Path(f"logs/{k}.las"), [1, 2], {"RT.OHMM": 5 + k, "PHIE.V/V": 0.2}, well=f"W{k}")
    field, out = fa.ingest("logs", "field").path, store.as_place(f"{bucket}/out", "It")
    stall = (
        "import sys, time; from fastarchie import cli; from fastarchie.results import parts; write = parts.Parts.write;"
        "parts.Parts.write = lambda parts, task: time.sleep(999) if task.name[:2] == 'W7' else write(parts, task);"
        "cli.main()"
    )
    command = [sys.executable, "-c", stall, *f"sw {field} {FLAGS} -o {out}".split()]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and len(store.list_files(out / "samples", stamps=False)) < 11:
            time.sleep(0.2)
        process.kill()
    with pytest.raises(fa.InputError, match="has not finished"):
        fa.open_results(out)
    resumed = fa.recompute(field, fa.Model(**ARCHIE), out)
    assert (resumed.run["reused"], resumed.run["computed"]) == (11, 1)
    assert resumed.to_arrow().equals(fa.recompute(field, fa.Model(**ARCHIE), "local").to_arrow())


def test_only_the_needed_columns_are_fetched_and_the_store_is_listed_once(bucket, s3_server, monkeypatch):
    rng, rows = np.random.default_rng(0), 20_000
    columns = {"depth": np.arange(rows) / 10, "rt": 5 + rng.random(rows), "phi": 0.1 + rng.random(rows) / 10}
    pq.write_table(pa.table(columns | {f"X{k}": rng.random(rows) for k in range(20)}), "A.parquet")
    upload(Path("A.parquet"), f"{bucket}/field/A.parquet")
    fetched, open_input = [], buckets.open_input

    class Counting:
        def __init__(self, file):
            self.file, self.closed = file, False
            self.seek, self.tell, self.close = file.seek, file.tell, file.close

        def read(self, size):
            fetched.append(size)
            return self.file.read(size)

    monkeypatch.setattr(buckets, "open_input", lambda address: pa.PythonFile(Counting(open_input(address)), "r"))
    before = len(s3_server.requests())
    fa.recompute(f"{bucket}/field", fa.Model(**ARCHIE), "out", summary_only=True)
    assert 0 < sum(fetched) < Path("A.parquet").stat().st_size / 4
    assert sum("list-type" in path and "max-keys=1000" in path for _, path in s3_server.requests()[before:]) == 1


def test_a_store_that_fails_in_mid_run_is_not_taken_for_a_damaged_file():
    outage = OSError("AWS Error NETWORK_CONNECTION during GetObject operation: curlCode: 7, Couldn't connect to server")
    place = store.as_place("s3://b/A.parquet", "It")
    assert isinstance(unreadable(place, outage), store.StoreError)
    assert not isinstance(unreadable(place, OSError("Corrupt Lz4 compressed data.")), store.StoreError)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"sw s3://nowhere/field {FLAGS} -o out", "bucket of s3://nowhere/field does not exist"),
        ("ingest A.las -o s3://nowhere/field", "does not exist"),
        ("ingest A.las -o ftp://host/field", "starts ftp://"),
        ("ingest @/none -o field", "/none does not exist"),
        ("info s3://me:hush@b/field", "do not go in an address"),
    ],
)
def test_a_wrong_address_is_a_clear_error_and_makes_no_folder(bucket, capsys, line, cause):
    las(Path("A.las"), [1, 2], {"RT.OHMM": 5})
    assert run(line.replace(" @", f" {bucket}").split()) == 2
    error = capsys.readouterr().err
    assert cause in error
    assert "hush" not in error
    assert [path.name for path in Path().iterdir()] == ["A.las"]
