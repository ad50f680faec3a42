"""Time and peak memory of whole commands, as the input grows."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fastarchie as fa
from benchmarks import inputs
from fastarchie.io.output import write_csv

SIZES = (1, 10, 100)
FLAGS = [word for name, value in inputs.ARCHIE.items() for word in (f"--{name}", str(value))]
# The peak of a child includes its parent's size at the fork, so a small parent starts the command.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "fastarchie", *sys.argv[1:]], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def cost(words):
    start = time.perf_counter()
    peak = subprocess.run([sys.executable, "-c", LAUNCHER, *map(os.fspath, words)], check=True, capture_output=True)
    mebibytes = int(peak.stdout) / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{time.perf_counter() - start:.1f} s, {mebibytes:.0f} MiB"


def fit(folder, size):
    records = fa.synthetic.core_study(29 * size).to_arrow().to_pylist()
    write_csv(folder / "core.csv", records[0], records)
    return ["fit", folder / "core.csv"]


def ingest(folder, size):
    one = (inputs.write_las_files(folder, 1) / "logs" / "W-0.las").read_bytes()
    for k in range(3 * size):
        (folder / "logs" / f"W-{k}.las").write_bytes(one.replace(b"W-0", f"W-{k}".encode()))
    return ["ingest", folder / "logs", "-o", folder / "field"]


def sw(folder, size):
    return ["sw", inputs.write_field(folder, 6 * size, 50_000), "-o", folder / "results", *FLAGS]


def sw_on_one_file(folder, size):
    return ["sw", inputs.write_table(folder / "all.parquet", 6 * size, 50_000), "-o", folder / "results", *FLAGS]


CASES = {
    "`fit`, all methods: 29 plugs": fit,
    "`ingest`: 3 LAS files of 3 MB": ingest,
    "`sw` on a field: 300,000 rows": sw,
    "`sw` on one Parquet file: 300,000 rows": sw_on_one_file,
}


def table():
    lines = [f"| Command, and its input at 1× | {' | '.join(f'{size}×' for size in SIZES)} |", "|---|---:|---:|---:|"]
    for name, prepare in CASES.items():
        cells = []
        for size in (SIZES[0], *SIZES):  # the first run fills the kernel cache
            with tempfile.TemporaryDirectory() as folder:
                cells.append(cost(prepare(Path(folder), size)))
        lines.append(f"| {name} | {' | '.join(cells[1:])} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
