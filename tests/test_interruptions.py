"""Each command that writes, stopped at every write, rename and delete in turn."""

import itertools
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.ingestion import packs
from fastarchie.results.info import describe_path
from tests.field.wells import las, write
from tests.watching import watching

UNFINISHED, NOTHING = "unfinished", "nothing"
ARCHIE = "--a 1 --m 2 --n 2 --workers 1"


def command(line):
    assert run(line.split()) == 0


def field():
    try:
        describe_path(Path("out"))
    except fa.InputError as error:
        if "unfinished" not in str(error):
            return NOTHING
        for other in (lambda: fa.recompute("out", fa.Model(a=1, m=2, n=2, rw=1), "x"), lambda: fa.pickett("out")):
            with pytest.raises(fa.InputError, match="Run the same ingest again"):
                other()
        return UNFINISHED
    return {path.name: path.read_bytes() for path in Path("out").glob("*.parquet")}


def results():
    try:
        opened = fa.open_results("out")
    except fa.InputError as error:
        return UNFINISHED if "has not finished" in str(error) else NOTHING
    parts = [path for path in Path("out/samples").glob("*.parquet") if path.stem != "mine"]
    rows = sorted(repr(row) for part in parts for row in pq.read_table(part).to_pylist())
    return repr([opened.run["model"], opened.summary, opened.zones, rows])


def model():
    loaded = fa.Model.load("out/model.toml").to_dict()
    return loaded, Path("out", loaded["parameters"]["draws"]).read_bytes()


def las_files():
    if Path("out/export-unfinished.txt").exists():
        return UNFINISHED
    return {path.name: path.read_bytes() for path in Path("out").glob("*.las")}


class Case(NamedTuple):
    before: list[str]
    stopped: str
    state: Callable
    planted: tuple[str, ...] = ("out/mine.parquet",)
    packed_from: int = 200


OLD_FIELD, NEW_FIELD = (f"ingest {age} --tops {age}.csv --workers 1 -o" for age in ("old", "new"))
CASES = {
    "ingest": Case([f"{OLD_FIELD} out"], f"{NEW_FIELD} out", field),
    "ingest into packs": Case([f"{OLD_FIELD} out"], "ingest new old/C.las --workers 1 -o out", field, packed_from=4),
    "first ingest": Case([], f"{NEW_FIELD} out", field, ()),
    "add": Case([f"{OLD_FIELD} out"], "ingest new/D.las --add --tops new.csv --workers 1 -o out", field),
    "sw": Case(
        [f"{OLD_FIELD} field", f"sw field {ARCHIE} --rw 0.1 -o out", f"{NEW_FIELD} field"],
        f"sw field {ARCHIE} --rw 0.05 -o out",
        results,
        ("out/mine.csv", "out/samples/mine.parquet"),
    ),
    "export": Case(
        [f"sw old {ARCHIE} --rw 0.1 -o first", "export first --las out", f"sw old {ARCHIE} --rw 0.05 -o second"],
        "export second --las out --workers 1",
        las_files,
        ("out/mine.las",),
    ),
    "fit": Case(
        ["fit core.csv --resamples 20 -o out/model.toml"],
        "fit core.csv --resamples 30 -o out/model.toml",
        model,
    ),
}


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for age, wells, top in (("old", "ABC", 1), ("new", "ABD", 2)):
        for well in wells:
            las(Path(age, f"{well}.las"), [1, 2, 3], {"RT.OHMM": [20, 30, 40], "PHIE.V/V": [0.1, 0.2, 0.3]}, well=well)
        write(Path(f"{age}.csv"), "well,zone,depth (m)\n" + "".join(f"{well},Z,{top}\n" for well in wells))
    fa.synthetic.core_study(9).to_arrow().to_pandas().to_csv("core.csv", index=False)


def save():
    out = Path("out")
    return {path: path.read_bytes() if path.is_file() else None for path in [out, *out.rglob("*")] if path.exists()}


def restore(tree):
    shutil.rmtree("out", ignore_errors=True)
    for path, content in sorted(tree.items()):
        path.mkdir() if content is None else path.write_bytes(content)


def is_change(event, paths):
    return event != "read" and paths[-1].is_relative_to(Path("out").absolute())


def left_by_kills(line, start):
    """What is on the disk at each step. A file that is opened to be written is also caught while it is empty."""
    trees = []

    def look(event, paths):
        if is_change(event, paths):
            trees.append(save())
            if event == "truncate":
                trees.append(save() | {paths[0].relative_to(Path.cwd()): b""})

    restore(start)
    with watching(look):
        command(line)
    return trees


def left_by_ctrl_c(line, start):
    """What is on the disk once the command has tidied up after an interrupt at each step."""
    trees = []
    while True:
        steps, stop = itertools.count(), len(trees)

        def interrupt(event, paths, steps=steps, stop=stop):
            if is_change(event, paths) and next(steps) == stop:
                raise KeyboardInterrupt

        restore(start)
        with watching(interrupt):
            run(line.split())
        if next(steps) <= stop:
            return trees
        trees.append(save())


@pytest.mark.parametrize("name", CASES)
def test_a_stopped_command_leaves_the_old_the_new_or_the_unfinished_and_a_rerun_mends_it(inputs, monkeypatch, name):
    case = CASES[name]
    monkeypatch.setattr(packs, "FEWEST_WELLS", case.packed_from)
    for line in case.before:
        command(line)
    for planted in case.planted:
        write(Path(planted), "mine")
    start, old = save(), case.state()
    command(case.stopped)
    new = case.state()
    assert new not in (old, UNFINISHED, NOTHING)

    trees = left_by_kills(case.stopped, start) + left_by_ctrl_c(case.stopped, start)
    assert len(trees) >= 6
    for tree in [tree for k, tree in enumerate(trees) if tree not in trees[:k]]:
        restore(tree)
        assert case.state() in (old, new, UNFINISHED), sorted(tree)
        command(case.stopped)
        assert case.state() == new, sorted(tree)
        assert [Path(planted).read_text() for planted in case.planted] == ["mine"] * len(case.planted)
