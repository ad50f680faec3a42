"""Contenders that need a process of their own: the first release, and Polars held to one thread."""

import contextlib
import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FIRST_RELEASE = "099c20ba9b5e4a580304c7b24be351b923a2c4a7"


def unpack_first_release(site):
    archive = subprocess.run(["git", "archive", "--format=zip", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("This checkout lacks the first release's commit.")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(site)
    return site


@contextlib.contextmanager
def answering(script, *arguments, cwd=ROOT, **environment):
    """Start a script that prints a number for each line that it reads, and yield a function that asks it."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=cwd, env=os.environ | {"PYTHONPATH": str(cwd)} | environment, **pipes) as peer:

        def ask(line=""):
            print(line, file=peer.stdin, flush=True)
            return float(peer.stdout.readline())

        yield ask
