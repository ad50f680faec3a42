"""What differs on Windows, simulated."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.io import store
from tests.field.wells import las, write
from tests.watching import watching

SW = "sw field --model model.toml -o out"


def log(well, rt):
    las(Path(f"logs/{well}.las"), [1, 2, 3], {"RT.OHMM": rt, "PHIE.V/V": 0.2}, well=well)


def succeed(*lines):
    assert [line for line in lines if run(line.split())] == []


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(store, "WINDOWS", True)
    monkeypatch.setattr(store, "_LOCKED_PAUSES", (0,))
    log("A", 20)
    log("Bjørn", 30)
    write(Path("tops.csv"), "well,zone,depth (m)\nA,Åre,0\nBjørn,Ωmega,0\n")
    fa.synthetic.core_study(9).to_arrow().to_pandas().to_csv("core.csv", index=False)
    fa.Model(a=1, m=2, n=2, rw=0.05).save("model.toml")
    succeed("ingest logs --tops tops.csv -o field", SW)


def held_by_excel(name, *, reading=False):
    def refuse(event, paths):
        if Path(name).absolute() in paths and (reading or event != "read"):
            raise PermissionError(13, "Permission denied", name)

    return watching(refuse)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_nothing_is_replaced_or_deleted_while_we_have_it_open_or_mapped(tmp_path):
    clashes, changes = [], []

    def look(event, paths):
        if event in ("rename", "remove", "shutil.rmtree") and paths[0].is_relative_to(tmp_path):
            held = [file.path for file in psutil.Process().open_files()]
            held += [line.split()[-1] for line in Path("/proc/self/maps").read_text().splitlines() if "pytest-" in line]
            changes.append(paths)
            clashes.extend(own for own in held for path in paths if Path(own).is_relative_to(path))

    with watching(look):
        for rt in (40, 50):
            log("A", rt)
            succeed(f"fit core.csv --resamples {rt} -o model.toml", "ingest logs -o field", SW, "export out --las las")
            kept = fa.open_results("out").samples("A")  # as a notebook would, through the next round
    assert (len(kept), clashes) == (3, [])
    assert len(changes) > 20


def test_a_table_that_excel_holds_is_named_and_the_results_stay(capsys):
    before = contents("out")
    fa.Model(a=1, m=2, n=2, rw=0.1).save("model.toml")
    with held_by_excel("out/zones.csv"):
        assert run(SW.split()) == 2
    assert "zones.csv is open in another program" in capsys.readouterr().err
    assert contents("out") == before


def test_a_stored_well_that_another_program_holds_is_named_and_ingest_finishes_later(capsys):
    log("A", 40)
    log("Bjørn", 40)
    with held_by_excel(held := next(Path("field").glob("Bj*"))):
        assert run(["ingest", "logs", "-o", "field"]) == 2
    assert f"{held} is open in another program" in capsys.readouterr().err
    assert run(SW.split()) == 2
    assert "unfinished" in capsys.readouterr().err
    succeed("ingest logs -o field", SW)
    assert len({row["hcpt"] for row in fa.open_results("out").summary}) == 1


def test_an_input_that_cannot_be_opened_is_named_and_its_well_stays(capsys):
    with held_by_excel("logs/A.las", reading=True):
        assert run(["ingest", "logs", "-o", "field"]) == 3
    assert "A.las cannot be read: Permission denied. Close any program" in capsys.readouterr().err
    assert len(list(Path("field").glob("*.parquet"))) == 2


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_written():
    refusals = [PermissionError(13, "Permission denied")]

    def refuse_once(event, paths):
        if event == "rename" and refusals:
            raise refusals.pop()

    with watching(refuse_once):
        store.write_text(Path("note.txt"), "whole")
    assert (Path("note.txt").read_text(), refusals) == ("whole", [])


def test_wildcards_that_the_shell_leaves_are_expanded():
    write(Path("logs/~$A.las"), "Excel's mark of an open file")
    succeed(
        "ingest logs/*.las -o wild", "sw wild/*.parquet --model model.toml -o tame", "info logs/?.las", "fit co*.csv"
    )
    assert sorted(fa.open_results("tame").run["wells"]) == ["A", "Bjørn"]


def test_a_legacy_console_and_code_page_change_no_file():
    """The C locale stands for a code page: whatever is opened without an encoding is then ASCII."""
    legacy = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "cp437"}
    lines = ["ingest logs --tops tops.csv -o field", "sw field --model model.toml -o legacy", "export legacy --las las"]
    script = f"from fastarchie import cli; cli.make_tolerant(); exit(max(cli.run(x.split()) for x in {lines}))"
    Path("logs/Bjørn.las").unlink()  # the C locale also limits the names of files, as no code page does
    write(Path("tops.csv"), "well,zone,depth (m)\nA,Åre,1\nA,Ωmega,2\n")
    succeed(lines[0], SW)
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | legacy, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "Åre" in done.stdout.decode("cp437")
    assert Path("legacy/summary.csv").read_bytes() == Path("out/summary.csv").read_bytes()


@pytest.mark.parametrize("length", [205, 235, 255])
def test_a_path_that_is_too_long_is_named_as_the_cause(capsys, length):
    def refuse(event, paths):
        if max(len(str(path)) for path in paths) > (247 if event == "mkdir" else 259):
            raise FileNotFoundError(2, "The system cannot find the path specified", str(paths[-1]))

    las(Path("long.las"), [1, 2], {"RT.OHMM": 5}, well="A well with quite a long name")
    folder = Path("x" * (length - len(str(Path.cwd())) - 1))
    with watching(refuse):
        assert run(["ingest", "long.las", "-o", str(folder)]) == 2
    assert "too long for Windows" in capsys.readouterr().err
    assert not folder.exists()


SPAWNING = """
import os, sys
from fastarchie import parallel
print("started", flush=True)
parallel._MANY = 2
with parallel.open_pool(2) as pool:
    print(*pool.map(eval, ["__import__('os').getpid()"] * 4), flush=True)
    sys.stdin.read()
"""


def test_spawned_workers_do_not_run_the_script_again_and_end_with_it():
    # On Windows a process keeps its parent's number after the parent has gone.
    write(Path("site/sitecustomize.py"), "import os\nos.getppid = lambda first=os.getppid(): first\n")
    settings = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path("site").absolute()), *sys.path])}
    command = [sys.executable, write(Path("script.py"), SPAWNING)]
    with subprocess.Popen(command, env=settings, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as script:
        assert script.stdout.readline() == "started\n"
        workers = [psutil.Process(int(number)) for number in set(script.stdout.readline().split())]
        assert script.pid not in [worker.pid for worker in workers]
        script.kill()
    alive = [one for one in psutil.wait_procs(workers, timeout=3)[1] if one.status() != psutil.STATUS_ZOMBIE]
    for worker in alive:
        worker.kill()
    assert (bool(workers), alive) == (True, [])
