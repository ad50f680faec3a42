import subprocess

import dask.system
import pytest

from fastarchie.cli import rehearsal
from fastarchie.cli.demo import _MODEL
from fastarchie.kernels import jit
from fastarchie.report import page


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The processes that get started, on two cores and with an empty cache."""
    processes, start = [], subprocess.Popen

    def watched(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", watched)
    monkeypatch.setattr(dask.system, "CPU_COUNT", 2)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    return processes


def test_a_rehearsal_caches_the_kernels_of_sw_and_writes_nothing_else(started, tmp_path):
    with rehearsal.rehearsing(_MODEL):
        assert started[0].wait() == 0
    cached = {path.name.partition("-")[0] for path in tmp_path.rglob("*.nbi")}
    assert cached >= {"scan.scan", "depths.thickness", "runs.archie", "bands.cell_totals"}
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


def test_the_wait_is_spent_on_the_figures_of_core_only_while_kernels_are_wanting(started, monkeypatch):
    drawn = []
    monkeypatch.setattr(page, "draw_core_ahead", drawn.append)
    with rehearsal.rehearsing(_MODEL) as wait:
        started[0].kill()
        for is_wanting in (True, False):
            monkeypatch.setattr(jit, "awaits_caching", lambda _, answer=is_wanting: answer)
            wait(f"{is_wanting}.csv")
    assert drawn == ["True.csv"]


def test_a_demo_that_stops_ends_its_rehearsal(started):
    with pytest.raises(KeyboardInterrupt), rehearsal.rehearsing(_MODEL):
        raise KeyboardInterrupt
    assert started[0].returncode not in (None, 0)


def test_one_core_has_no_rehearsal(started, monkeypatch):
    monkeypatch.setattr(dask.system, "CPU_COUNT", 1)
    with rehearsal.rehearsing(_MODEL) as wait:
        wait("core.csv")
    assert not started
