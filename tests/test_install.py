"""The built package, away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parent.parent


def test_the_wheel_runs_the_demo_where_no_folder_can_hold_the_kernel_cache(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")
    # A file in a folder's place stops even a user who may write anywhere.
    (site / "fastarchie" / "kernels" / "__pycache__").touch()
    (blocked := tmp_path / "blocked").touch()
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "LOCALAPPDATA"), str(blocked))
    script = "import fastarchie.cli as cli; print(cli.__file__); cli.main()"
    environment = os.environ | folders | {"PYTHONPATH": str(site), "MPLCONFIGDIR": str(tmp_path / "fonts")}
    done = subprocess.run([sys.executable, "-c", script, "demo"], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert done.stdout.decode().startswith(str(site))
    assert (tmp_path / "fastarchie-demo" / "report.html").stat().st_size > 100_000
    assert not list(tmp_path.rglob("*.nbi"))
