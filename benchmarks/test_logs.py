"""LAS files: reading one of 3 MB, and taking a folder of large or of small ones to a summary by zone."""

import itertools
import shutil

import lasio
import numpy as np
import pandas as pd
import pytest

import fastarchie as fa
from benchmarks import apart, inputs
from benchmarks.inputs import ARCHIE, CUTOFFS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return inputs.write_las_files(tmp_path_factory.mktemp("las"), 40)


@pytest.fixture(scope="module")
def small_files(tmp_path_factory):
    return inputs.write_las_files(tmp_path_factory.mktemp("small"), 2000, rows=800, others=0)


@pytest.mark.parametrize("contender", ["fastarchie", "lasio"])
def test_read(race, folder, contender):
    read = fa.read_log if contender == "fastarchie" else lasio.read
    race(
        "las", contender, lambda: read(folder / "logs" / "W-0.las"), rounds=20, answer=lambda log: np.asarray(log["RT"])
    )


def by_fastarchie(folder, out, workers=None):
    field = fa.ingest(folder / "logs", out / "field", tops=folder / "tops.csv", workers=workers)
    results = fa.recompute(field, fa.Model(**ARCHIE, cutoffs=CUTOFFS), out / "results", columns=["sw"], workers=workers)
    return sum(row["hcpt"] for row in results.summary)


def by_lasio(folder, _):
    """The peer keeps everything in memory, and writes nothing."""
    tops, total = dict(list(pd.read_csv(folder / "tops.csv").groupby("well"))), 0.0
    a, m, n, rw = ARCHIE.values()
    for path in (folder / "logs").iterdir():
        file = lasio.read(path)
        log, own = file.df(), tops[file.well["WELL"].value]
        sw = ((a * rw / (log.PHI**m * log.RT)) ** (1 / n)).clip(upper=1)
        hcpt = log.PHI * (1 - sw) * np.gradient(log.index) * ((CUTOFFS["phi"] <= log.PHI) & (sw <= CUTOFFS["sw"]))
        total += hcpt.groupby(np.searchsorted(own.depth, log.index, side="right")).sum().sum()
    return total


CONTENDERS = {
    "fastarchie": by_fastarchie,
    "one worker": lambda folder, out: by_fastarchie(folder, out, 1),
    "lasio and pandas": by_lasio,
}


@pytest.mark.parametrize("contender", CONTENDERS)
def test_folder_to_summary(race, folder, tmp_path, contender):
    out, rounds = tmp_path / "out", 2 if contender.startswith("lasio") else 7
    setup = lambda: shutil.rmtree(out, ignore_errors=True)  # noqa: E731
    race("las folder", contender, lambda: CONTENDERS[contender](folder, out), setup=setup, rounds=rounds)


@pytest.mark.parametrize("contender", CONTENDERS)
def test_small_files_to_summary(race, small_files, tmp_path, contender):
    out, rounds = tmp_path / "out", 1 if contender.startswith("lasio") else 4
    setup = lambda: shutil.rmtree(out, ignore_errors=True)  # noqa: E731
    race("small las", contender, lambda: CONTENDERS[contender](small_files, out), setup=setup, rounds=rounds)


INGEST = """
import sys, warnings
import fastarchie as fa

warnings.simplefilter("ignore")
for line in sys.stdin:
    print(len(fa.ingest(f"{sys.argv[1]}/logs", sys.argv[2], tops=f"{sys.argv[1]}/tops.csv").wells), flush=True)
"""


@pytest.mark.parametrize("contender", ["fastarchie", "first release"])
@pytest.mark.parametrize(("files", "rounds"), [("folder", 20), ("small_files", 2)])
def test_ingest(race, request, tmp_path, files, rounds, contender):
    site = apart.ROOT if contender == "fastarchie" else apart.unpack_first_release(tmp_path / "site")
    out = tmp_path / "out"
    with apart.answering(INGEST, request.getfixturevalue(files), out, cwd=site) as ingest:
        race(f"ingest {files}", contender, ingest, rounds=rounds, setup=lambda: shutil.rmtree(out, ignore_errors=True))


def test_adding_a_well(race, small_files, tmp_path):
    field = fa.ingest(small_files / "logs", tmp_path / "field", tops=small_files / "tops.csv")
    text, new, numbers = (small_files / "logs/W-0.las").read_text(), tmp_path / "new.las", itertools.count()

    def another_well():
        new.write_text(text.replace("W-0", f"NEW-{next(numbers)}"))

    def add():
        return fa.ingest(new, field.path, add=True).wells

    race("add", "fastarchie", add, setup=another_well, answer=len)


@pytest.mark.parametrize("contender", ["ingest", "fastarchie"])
def test_export_of_small_wells(race, small_files, tmp_path, contender):
    """Export writes three times the bytes that ingest reads. Each answers with its number of wells."""

    def ingest(folder):
        return fa.ingest(small_files / "logs", folder, tops=small_files / "tops.csv")

    out = tmp_path / "out"
    setup = lambda: shutil.rmtree(out, ignore_errors=True)  # noqa: E731
    if contender == "ingest":
        race("export", contender, lambda: ingest(out).wells, setup=setup, rounds=4, answer=len)
    else:
        results = fa.recompute(ingest(tmp_path / "field"), fa.Model(**ARCHIE, cutoffs=CUTOFFS), tmp_path / "results")
        race("export", contender, lambda: fa.export_las(results, out), setup=setup, rounds=4, answer=len)
