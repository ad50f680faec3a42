"""A real scheduler and two worker processes on this machine's loopback address."""

import os
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

import fastarchie as fa
from fastarchie.cli import run
from tests.field.parquet import ARCHIE, make_field, samples, well

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes."""
    from distributed import Client

    def start(*words):
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
        command = [sys.executable, "-m", "dask", *words, *LOCAL, "--scheduler-file", tmp_path / "scheduler.json"]
        return subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL, cwd=tmp_path)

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
