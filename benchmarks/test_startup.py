"""Whole processes: with the kernels cached, and the first demo, with none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fastarchie as fa
from benchmarks import apart

PROGRAM = Path(sys.executable).with_name("fastarchie")
COMMANDS = {
    "imports": [sys.executable, "-c", "import numba, pyarrow.parquet, dask"],
    "help": [PROGRAM, "--help"],
    "fit": [PROGRAM, "fit", "core.csv", "--resamples", "10000", "-o", "model.toml"],
}


@pytest.mark.parametrize("contender", COMMANDS)
def test_start(race, tmp_path, contender):
    pd.DataFrame(fa.synthetic.core_study().to_arrow().to_pydict()).to_csv(tmp_path / "core.csv", index=False)

    def work():
        return subprocess.run(COMMANDS[contender], cwd=tmp_path, capture_output=True, check=True).returncode

    race("start", contender, work, rounds=9)


def install(contender, site):
    """Put a copy of a release in a folder, with no kernel cached."""
    if contender == "fastarchie":
        shutil.copytree(apart.ROOT / "fastarchie", site / "fastarchie", ignore=shutil.ignore_patterns("__pycache__"))
    else:
        apart.unpack_first_release(site)


@pytest.mark.parametrize("contender", ["fastarchie", "first release"])
def test_first_demo(race, tmp_path, contender):
    """The round that warms up leaves Python's bytecode and matplotlib's fonts cached, for both alike."""
    site, kernels, folder = tmp_path / "site", tmp_path / "kernels", tmp_path / "demo"
    install(contender, site)
    environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(kernels)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-c", "import fastarchie.cli as cli; print(cli.__file__); cli.main()", "demo", folder]

    def forget():
        shutil.rmtree(kernels, ignore_errors=True)
        shutil.rmtree(folder, ignore_errors=True)

    def work():
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
        assert done.stdout.startswith(os.fsencode(site))
        assert b"Compiling kernels" in done.stderr
        return done.returncode

    race("first demo", contender, work, rounds=3, setup=forget)
