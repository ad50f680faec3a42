"""Runs that are repeated, stopped, broken or crowded."""

import errno
import json
import operator
import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import fastarchie as fa
from fastarchie import parallel
from fastarchie.cli import run
from fastarchie.io import parquet
from fastarchie.io.store import claim
from tests.field.parquet import ARCHIE, make_field, samples, well

MODEL = fa.Model(**ARCHIE, uncertainty={"rw": {"relative": 0.1}})
FLAGS = [word for name, value in ARCHIE.items() for word in (f"--{name}", str(value))]


def wells(names="ABCD"):
    return [well(name, seed=ord(name), zone="Deep" if name == "C" else "Top") for name in names]


@pytest.fixture
def field(tmp_path):
    return make_field(tmp_path / "field", wells())


def stamps(folder):
    return {path.name[0]: path.stat().st_mtime_ns for path in (folder / "samples").iterdir()}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same(one, other):
    pd.testing.assert_frame_equal(samples(one), samples(other))
    for name in ("summary.csv", "zones.csv", "tornado.csv"):
        assert (one / name).read_text() == (other / name).read_text()


def test_a_rerun_recomputes_only_what_changed(field, tmp_path):
    out = tmp_path / "out"
    fa.recompute(field, MODEL, out)
    before = stamps(out)
    assert fa.recompute(field, MODEL, out).run["reused"] == 4
    assert stamps(out) == before
    rules = [{"where": {"well": "A"}, "n": 2.2}, {"where": {"zone": "Deep"}, "m": 1.9}]
    changed = fa.Model(**ARCHIE, uncertainty={"rw": {"relative": 0.1}}, rules=rules)
    fa.recompute(field, changed, out)
    assert {name for name, stamp in stamps(out).items() if stamp != before[name]} == {"A", "C"}
    before = stamps(out)
    make_field(field, [*wells("AC"), well("B", seed=99, zone="Top")])
    fa.recompute(field, changed, out)
    assert {name: stamp == before[name] for name, stamp in stamps(out).items()} == {"A": True, "B": False, "C": True}
    assert_same(out, fa.recompute(field, changed, tmp_path / "fresh").path)


def test_a_killed_run_resumes_to_the_same_result(field, tmp_path):
    MODEL.save(tmp_path / "model.toml")
    fa.recompute(field, fa.Model(**ARCHIE), tmp_path / "out")
    script = """
import os, sys, fastarchie as fa
from fastarchie.io import parquet
describe, calls = parquet.Writer.describe, []
def die_in_the_third_file(*arguments):
    calls.append(1)
    os._exit(9) if len(calls) == 3 else describe(*arguments)
parquet.Writer.describe = die_in_the_third_file
fa.recompute(*sys.argv[1:], workers=1)
"""
    command = [sys.executable, "-c", script, field, tmp_path / "model.toml", tmp_path / "out"]
    assert subprocess.run(command, check=False).returncode == 9
    assert all(len(pd.read_parquet(path)) == 200 for path in (tmp_path / "out" / "samples").iterdir())
    with pytest.raises(fa.InputError, match="has not finished"):
        fa.open_results(tmp_path / "out")
    assert fa.recompute(field, MODEL, tmp_path / "out").run["reused"] == 2
    assert_same(tmp_path / "out", fa.recompute(field, MODEL, tmp_path / "fresh").path)
    assert not list((tmp_path / "out").rglob("*.tmp"))


def test_a_full_disk_is_a_plain_error_and_the_run_resumes(field, tmp_path, monkeypatch, capsys):
    write, calls = parquet.Writer.describe, []

    def fill_up(*arguments):
        calls.append(1)
        if len(calls) > 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(*arguments)

    command = ["sw", str(field), "-o", str(tmp_path / "out"), "--workers", "1", *FLAGS]
    with monkeypatch.context() as patch:
        patch.setattr(parquet.Writer, "describe", fill_up)
        assert run(command) == 2
    assert "No space left" in capsys.readouterr().err
    assert set(stamps(tmp_path / "out")) == {"A", "B"}
    assert run(command) == 0
    fresh = fa.recompute(field, fa.Model(**ARCHIE), tmp_path / "fresh").path
    pd.testing.assert_frame_equal(samples(tmp_path / "out"), samples(fresh))


@pytest.mark.parametrize("damage", ["cut", "garbled"])
def test_one_broken_well_is_reported_and_the_rest_are_written(field, tmp_path, capsys, damage):
    command = ["sw", str(field), "-o", str(tmp_path / "out"), *FLAGS]
    assert run(command) == 0
    (path,) = field.glob("B-*")
    data = path.read_bytes()
    path.write_bytes(data[:500] if damage == "cut" else data[:4] + b"\xff" * 3000 + data[3004:])
    assert run(command) == 3
    assert path.name in capsys.readouterr().err
    assert set(samples(tmp_path / "out").well) == set(pd.read_csv(tmp_path / "out" / "summary.csv").well) == set("ACD")
    assert len(json.loads((tmp_path / "out" / "run.json").read_text())["failed"]) == 1


def test_a_well_that_fails_in_one_file_is_in_none(tmp_path):
    (tmp_path / "in").mkdir()
    frame = pd.concat(wells("AB"), ignore_index=True)
    frame[:300].to_parquet(tmp_path / "in" / "1.parquet")
    frame[300:].assign(phi=25.0).to_parquet(tmp_path / "in" / "2.parquet")
    results = fa.recompute(tmp_path / "in", MODEL, tmp_path / "out")
    assert (list(results.failed), set(samples(results.path).well), len(results.summary)) == (["B"], {"A"}, 1)


def test_bad_input_leaves_earlier_results_untouched(field, tmp_path):
    before = contents(fa.recompute(field, MODEL, tmp_path / "out").path)
    for source, model in (
        (field, fa.Model(a=1, m=2, n=2)),
        (field, MODEL.override(m="NOPE")),
        (tmp_path / "no", MODEL),
    ):
        with pytest.raises(fa.InputError):
            fa.recompute(source, model, tmp_path / "out")
    assert contents(tmp_path / "out") == before


def test_a_folder_of_someone_elses_is_left_alone(field, tmp_path):
    (tmp_path / "theirs" / "samples").mkdir(parents=True)
    (tmp_path / "theirs" / "summary.csv").write_text("mine")
    for folder in (tmp_path / "theirs", field, field / "inside", tmp_path / "field.csv"):
        before = contents(tmp_path)
        with pytest.raises(fa.InputError, match=r"left alone|cannot go"):
            fa.recompute(field, MODEL, folder)
        assert contents(tmp_path) == before


def test_a_second_run_is_refused_while_the_first_is_alive(field, tmp_path):
    with claim(tmp_path / "out", "results"):
        command = [sys.executable, "-m", "fastarchie", "sw", field, "-o", tmp_path / "out", *FLAGS]
        second = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (second.returncode, "Another run" in second.stderr) == (2, True)
    assert fa.recompute(field, MODEL, tmp_path / "out").run["computed"] == 4


def test_a_newer_format_is_refused_by_name(field, tmp_path, monkeypatch):
    results = fa.recompute(field, MODEL, tmp_path / "out")
    (results.path / "run.json").write_text(json.dumps({**results.run, "format": 2}))
    before = contents(results.path)
    for action in (lambda: fa.open_results(results.path), lambda: fa.recompute(field, MODEL, results.path)):
        with pytest.raises(fa.InputError, match="format 2"):
            action()
    assert contents(results.path) == before
    with monkeypatch.context() as patch:
        record = {"format": "3", "fastarchie": "{}"}
        patch.setattr(parquet.Writer, "describe", lambda writer, _: writer._writer.add_key_value_metadata(record))
        newer = make_field(tmp_path / "newer", wells())
    with pytest.raises(fa.InputError, match="format 3"):
        fa.recompute(newer, MODEL, tmp_path / "other")


def test_many_wells_go_to_processes_and_give_the_same_result(field, tmp_path, monkeypatch):
    threaded = fa.recompute(field, MODEL, tmp_path / "threaded", workers=2).path
    monkeypatch.setattr(parallel, "_MANY", 2)
    with parallel.open_pool(2) as pool:
        assert os.getpid() not in pool.map(operator.call, [os.getpid] * 4)
    assert_same(threaded, fa.recompute(field, MODEL, tmp_path / "out", workers=2).path)


def test_a_field_that_is_kept_with_the_results_survives_being_the_input(tmp_path):
    results, model = tmp_path / "results", fa.Model(**ARCHIE)
    well("A").rename(columns={"depth": "DEPTH (m)"}).to_csv(tmp_path / "a.csv", index=False)
    well("B").to_parquet(tmp_path / "b.parquet")
    fa.recompute(tmp_path / "a.csv", model, results)
    fa.recompute([tmp_path / "b.parquet", results / "field"], model, results)
    shutil.rmtree(results / "samples")
    with pytest.raises(fa.InputError, match="nothing supplies"):
        fa.recompute(results / "field", fa.Model(a=1), results)
    assert list(fa.recompute(results / "field", model, results).run["wells"]) == ["A"]
