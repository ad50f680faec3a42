"""A real scheduler and two worker processes on this machine's loopback address."""

import os
import pickle
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

import fastarchie as fa
from fastarchie import parallel
from fastarchie.cli import run
from tests.field.parquet import ARCHIE, make_field, samples, well
from tests.field.wells import las
from tests.io.bucket import KEY, SECRET, environment, upload

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, s3_server):
    """The scheduler's address, and the workers' processes. Each has its own working and temporary folder."""
    from distributed import Client

    tmp_path = tmp_path_factory.mktemp("cluster")

    def start(*words):
        own = str(tmp_path_factory.mktemp(words[0]))
        settings = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
        settings |= environment(s3_server.port) | {"DASK_TEMPORARY_DIRECTORY": own, "TMPDIR": own}
        command = [sys.executable, "-m", "dask", *words, *LOCAL, "--scheduler-file", tmp_path / "scheduler.json"]
        return subprocess.Popen(command, env=settings, stderr=subprocess.DEVNULL, cwd=own)

    processes = [start("scheduler", "--port", "0")]
    try:
        processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        deadline = time.monotonic() + 120
        while not (tmp_path / "scheduler.json").exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert (tmp_path / "scheduler.json").exists()
        with Client(scheduler_file=str(tmp_path / "scheduler.json"), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_workers_that_share_only_a_store_give_what_threads_give(cluster, bucket, tmp_path, monkeypatch):
    for k in range(9):
        las(tmp_path / f"logs/{k}.las", [1, 2, 3], {"RT.OHMM": 20 + k, "PHIE.V/V": 0.2}, well=f"W{k}")
    upload(tmp_path / "logs", f"{bucket}/logs")
    sent, returned, on_cluster = [], [], parallel._on_cluster

    def watched(client, tasks, advance):
        sent.append(pickle.dumps(tasks))
        returned.append(pickle.dumps(results := on_cluster(client, tasks, advance)))
        return results

    monkeypatch.setattr(parallel, "_on_cluster", watched)
    model = fa.Model.from_bootstrap(fa.bootstrap(fa.synthetic.core_study(), resamples=9000), rw=0.05)
    field = fa.ingest(f"{bucket}/logs", f"{bucket}/field", scheduler=cluster[0])
    threaded = fa.recompute(tmp_path / "logs", model, tmp_path / "out")
    for reused in (0, 9):
        results = fa.recompute(field, model, f"{bucket}/out", scheduler=cluster[0])
        assert (repr(results.zones), results.run["reused"]) == (repr(threaded.zones), reused)
    assert results.samples().equals(threaded.samples())
    private = [KEY, SECRET, os.environ["AWS_ENDPOINT_URL"].removeprefix("http://"), str(tmp_path)]
    assert [text for text in private if text.encode() in b"".join(sent)] == []
    assert max(map(len, returned)) < 9000 * 8, "no part's draws come back"


def test_a_sweep_on_a_cluster_gives_what_threads_give(cluster, tmp_path):
    (tmp_path / "logs").mkdir()
    rows = pd.concat([well(f"W{k}", 600, k) for k in range(3)])
    for first in (0, 900):  # one well is in both files
        rows[first : first + 900].to_parquet(tmp_path / f"logs/{first}.parquet")
    model, vary = fa.Model(**ARCHIE), {"cutoffs.sw": [0.4, 0.6], "n": [2, 2.4]}
    for logs in (tmp_path / "logs", fa.load_logs(rows)):
        assert fa.sweep(logs, model, vary, scheduler=cluster[0]).to_arrow() == fa.sweep(logs, model, vary).to_arrow()
    assert [path.name for path in tmp_path.iterdir()] == ["logs"]


def test_a_cluster_that_loses_a_worker_gives_what_threads_give(cluster, tmp_path, monkeypatch):
    address, workers = cluster
    core = fa.synthetic.core_study()
    boot = fa.bootstrap(core, resamples=9000, scheduler=address)
    np.testing.assert_array_equal(boot.draws, fa.bootstrap(core, resamples=9000).draws)

    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")  # the workers' own folder is another
    field = make_field(tmp_path / "field", [well(f"W{k}", 600, k) for k in range(60)])
    assert run(["ingest", "../field.csv", "-o", "field", "--scheduler", address]) == 0
    pd.testing.assert_frame_equal(pd.read_parquet("field"), pd.read_parquet(field))

    out, seen, finished = tmp_path / "here" / "out", [], threading.Event()

    def kill_mid_run():
        while not finished.is_set() and not (written := list(out.glob("samples/*"))):
            time.sleep(0.002)
        workers[0].kill()
        seen.append(len(written))

    model = fa.Model.from_bootstrap(boot, rw=0.05, equation="indonesia", vsh=0.1, rsh=2)
    (killer := threading.Thread(target=kill_mid_run)).start()
    try:
        results = fa.recompute("field", model, "out", scheduler=address)
    finally:
        finished.set()
        killer.join()
    threaded = fa.recompute(field, model, tmp_path / "threaded")
    assert 0 < seen[0] < 60
    pd.testing.assert_frame_equal(samples(out), samples(threaded.path), check_exact=True)
    assert results.to_arrow().equals(threaded.to_arrow())


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path, capsys):
    well().to_parquet(tmp_path / "logs.parquet")
    flags = [word for name, value in ARCHIE.items() for word in (f"--{name}", str(value))]
    with socket.socket() as closed:  # bound, so that the port is ours, but not listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert run(["sw", f"{tmp_path}/logs.parquet", "-o", f"{tmp_path}/out", "--scheduler", address, *flags]) == 2
    assert f"Cannot reach a Dask scheduler at {address}" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
