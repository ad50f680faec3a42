import os
import subprocess
import sys

import pytest

import fastarchie as fa
from fastarchie.cli import run
from tests.field.parquet import well

PROGRAM = [sys.executable, "-m", "fastarchie"]


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fa.synthetic.core_study(9).to_arrow().to_pandas().to_csv("core.csv", index=False)
    well().to_parquet("logs.parquet")
    fa.Model(a=1, m=2, n=2, rw=0.05).save("model.toml")


def test_a_closed_pipe_does_not_cost_the_model():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "fit", "core.csv", "-o", "new.toml"], stdout=writer, stderr=writer, check=False)
    os.close(writer)
    assert done.returncode == 0
    assert "draws" in fa.Model.load("new.toml").to_dict()["parameters"]


def test_symbols_are_spelt_out_where_they_cannot_be_encoded():
    command = [*PROGRAM, "sw", "logs.parquet", "--model", "model.toml", "-o", "out"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}).decode("ascii")
    assert "phi^m*Sw^n" in printed and "?" not in printed


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("fit core.csv -o core.csv", 2, "ends in .toml"),
        ("info model.toml", 2, "is a model file"),
        ("sw logs.parquet -o out", 2, "--model"),
        ("sw logs.parquet -o out --a 1 --m 20 --n 2 --rw 0.05", 0, "m = 20 is outside"),
        ("sw logs.parquet -o out --a 1 --m 2 --n 2 --rw 40", 0, "above 1 in 100%"),
    ],
)
def test_a_newcomers_mistake_is_named(capsys, command, code, message):
    assert run(command.split()) == code
    assert message in capsys.readouterr().err


def test_the_pay_table_says_what_it_could_not_judge(capsys):
    well().assign(rt=[None] * 40 + [10.0] * 160).to_parquet("logs.parquet")
    assert run(["sw", "logs.parquet", "--model", "model.toml", "-o", "out"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "gross no Sw reservoir" in printed and "50.0 10.0 40.0" in printed and "no cut-offs" in printed


def test_rules_on_a_column_that_the_logs_lack_are_named_as_the_cause(capsys):
    fa.Model(n=2, rw=0.05, rules=[{"where": {"pressure": 8}, "a": 1, "m": 2}]).save("model.toml")
    assert run(["sw", "logs.parquet", "--model", "model.toml", "-o", "out"]) == 2
    assert "choose by pressure" in capsys.readouterr().err
