"""Run the benchmarks, and compare the ratios with the saved ones or save them. See `scripts/benchmark --help`."""

import argparse
import importlib.metadata
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import scaling
from benchmarks.table import ROWS

ROOT = Path(__file__).parent.parent
SAVED, PAGE = ROOT / "benchmarks" / "ratios.json", ROOT / "docs" / "performance.md"
SLACK = 0.25
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt,-avx512f",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Haswell",
}
LIBRARIES = ("numba", "numpy", "scipy", "pyarrow", "numexpr", "polars", "duckdb", "dask", "lasio")


def measure(arguments, environment=()):
    """The least time of each `case/contender`, for one unit of its work, and the processor's name."""
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "times.json")
        command = [sys.executable, "-m", "pytest", "-q", "--benchmark-quiet", f"--benchmark-json={record}"]
        settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"} | dict(environment)
        subprocess.run([*command, f"--basetemp={folder}/work", *arguments], cwd=ROOT, env=settings, check=True)
        found = json.loads(record.read_text())
    times = {
        f"{one['group']}/{one['extra_info']['contender']}": one["extra_info"]["seconds"] / one["extra_info"]["units"]
        for one in found["benchmarks"]
    }
    cpu = found["machine_info"]["cpu"]
    vectors = "AVX-512" if "avx512f" in cpu.get("flags", ()) else "no AVX-512"
    return times, f"{cpu['brand_raw']} (family {cpu.get('family')}, model {cpu.get('model')}, {vectors})"


def ratios(times):
    """For each row that was measured: its ratio, our time, and the fastest peer with its time."""
    found = {}
    for row in ROWS:
        ours, *peers = (name if "/" in name else f"{row.case}/{name}" for name in (row.ours, *row.peers))
        if {ours, *peers} <= times.keys():
            peer = min(peers, key=times.get)
            ratio = times[ours] / times[peer] if row.at_most else times[peer] / times[ours]
            found[row.work] = {"ratio": ratio, "ours": times[ours], "peer": peer.split("/")[1], "theirs": times[peer]}
    return found


def duration(seconds):
    unit, scale = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9), ("ns", 0)) if seconds >= s
    )
    return f"{seconds / (scale or 1e-9):.3g} {unit}"


def table(found, narrow):
    lines = ["| Work | fastarchie | Peer | Ratio | Aim | With AVX2 alone |", "|---|---:|---|---:|---:|---:|"]
    for row in (row for row in ROWS if row.work in found):
        one, suffix = found[row.work], "× the time" if row.at_most else "×"
        met = row.aim is None or (one["ratio"] <= row.aim if row.at_most else one["ratio"] >= row.aim)
        peer = row.called if one["peer"] == "fastarchie" else one["peer"]
        cells = [row.work, duration(one["ours"]), f"{peer}, {duration(one['theirs'])}", f"{one['ratio']:.3g}{suffix}"]
        cells.append("" if row.aim is None else f"{'≤ ' * row.at_most}{row.aim:g}×{', missed' * (not met)}")
        cells.append(f"{narrow[row.work]['ratio']:.3g}×" if row.work in narrow else "")
        lines.append(f"| {' | '.join(cells)} |")
    if not narrow:
        lines = [line[: line.rindex("|", 0, -1) + 1] for line in lines]
    return "\n".join(lines)


def regressions(found, saved):
    """Print each ratio beside the saved one, and return the rows that are worse by more than noise."""
    worse = []
    for row in (row for row in ROWS if row.work in found and row.work in saved):
        now, before = found[row.work]["ratio"], saved[row.work]
        change = (before / now if row.at_most else now / before) - 1
        worse += [row.work] * (change < -SLACK)
        print(f"{row.work:52} {before:8.3g} -> {now:8.3g}  {change:+5.0%}{'  WORSE' * (change < -SLACK)}")
    return worse


def write_section(name, text):
    pattern = rf"(<!-- {name} -->\n).*?(<!-- end -->)"
    page = re.sub(pattern, lambda found: f"{found[1]}{text}\n{found[2]}", PAGE.read_text("utf-8"), count=1, flags=re.S)
    PAGE.write_text(page, "utf-8")


def main():
    parser = argparse.ArgumentParser("scripts/benchmark", description="Compare speed with the saved ratios.")
    parser.add_argument("files", nargs="*", help="benchmark files; by default all")
    parser.add_argument("--save", action="store_true", help="run all, and write the ratios and docs/performance.md")
    options = parser.parse_args()
    if options.save and options.files:
        parser.error("--save takes no files, since the table comes from one run")
    times, processor = measure(options.files or ["benchmarks"])
    found = ratios(times)
    if not options.save:
        sys.exit(bool(regressions(found, json.loads(SAVED.read_text("utf-8")))))
    kernels = ["benchmarks/test_saturation.py", "benchmarks/test_bootstrap.py"]
    narrow = ratios(measure(kernels, AVX2)[0]) if "no AVX-512" not in processor else {}
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in LIBRARIES)
    machine = f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
    write_section("ratios", f"{table(found, narrow)}\n\nMeasured on {machine}, with {versions}.")
    rounded = {work: float(f"{one['ratio']:.3g}") for work, one in found.items()}
    SAVED.write_text(json.dumps(rounded, indent=1, ensure_ascii=False) + "\n", "utf-8")
    write_section("scaling", scaling.table())


if __name__ == "__main__":
    main()
