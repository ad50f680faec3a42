import json
import shlex
import shutil

import pytest

from fastarchie.cli import COMMANDS, run


def test_help_lists_every_command_once_and_the_main_path_first(capsys):
    assert run(["--help"]) == 0
    lines = capsys.readouterr().out.partition("The main path")[2].splitlines()
    listed = [line.split()[0] for line in lines if line.startswith("  ") and line[2] != " "]
    assert listed[:6] == ["demo", "fit", "ingest", "sw", "report", "export"]
    assert sorted(listed) == sorted(COMMANDS)


@pytest.fixture(scope="module")
def folder(demo, tmp_path_factory):
    folder = shutil.copytree(demo, tmp_path_factory.mktemp("guide") / "demo")
    (folder / "other.toml").write_text("[parameters]\na = 1\nm = 2\nn = 2\nrw = 0.04\n")
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_help_ends_with_an_example_that_runs_and_names_its_output_and_the_next_step(
    command, folder, capsys, monkeypatch
):
    monkeypatch.chdir(folder)
    assert run([command, "--help"]) == 0
    program, *words = shlex.split(capsys.readouterr().out.strip().splitlines()[-1])
    assert (program, words[0]) == ("fastarchie", command)
    if command == "demo":  # the folder is its work
        return
    assert run(words) == 0
    *_, wrote, next_step = capsys.readouterr().out.splitlines()
    assert next_step.startswith("Next: ")
    if "-o" in words:
        assert wrote.startswith("Wrote") and words[words.index("-o") + 1] in wrote


def test_the_next_step_can_be_pasted_and_stays_out_of_json(folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    shutil.copy("other.toml", "my model.toml")
    assert run(["fit", "synthetic-core.csv", "--resamples", "0", "--json", "-o", "my model.toml"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["fits"]
    assert run(shlex.split(printed.err.rpartition("Next: fastarchie")[2].replace("FIELD", "field"))) == 0


def test_a_model_without_water_is_not_sent_straight_to_sw(folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    assert run(["fit", "synthetic-core.csv", "--resamples", "0", "-o", "dry.toml"]) == 0
    assert "Next: add the formation's rw and your [cutoffs] to dry.toml, and then run" in capsys.readouterr().out
