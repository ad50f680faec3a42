import re
import shutil

import pytest

import fastarchie.cli


@pytest.fixture
def again(demo, tmp_path, monkeypatch):
    """A copy of the demo's folder, and a function that runs the demo there as far as its fit."""
    folder, run = shutil.copytree(demo, tmp_path / "demo"), fastarchie.cli.run
    monkeypatch.setattr(fastarchie.cli, "run", lambda words: run(words) if words[0] == "fit" else 0)
    return folder, lambda: run(["demo", str(folder)])


def test_edited_inputs_outlast_a_demo_without_its_model(again):
    folder, run = again
    inputs = [folder / name for name in ("tops.csv", "synthetic-core.csv", "logs/SYNTHETIC-1.las")]
    for path in inputs:
        path.write_bytes(path.read_bytes() + b"\n\n")
    edited = [path.read_bytes() for path in inputs]
    (folder / "model.toml").rename(folder / "mine.toml")
    assert run() == 0
    assert [path.read_bytes() for path in inputs] == edited
    assert fastarchie.Model.load(folder / "model.toml") == fastarchie.Model.load(folder / "mine.toml")


def test_the_demos_fit_does_not_replace_an_edited_exponent(again):
    folder, run = again
    edited = re.sub(r"(?m)^n = .*", "n = 2.5", (folder / "model.toml").read_text(encoding="utf-8"))
    (folder / "model.toml").write_text(edited, encoding="utf-8")
    assert run() == 0
    assert (folder / "model.toml").read_text(encoding="utf-8") == edited
