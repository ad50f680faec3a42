"""Whole processes, with the kernels cached."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fastarchie as fa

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
