import json

import numpy as np
import pytest

from fastarchie import synthetic
from fastarchie.cli import run
from fastarchie.fitting.estimates import Estimate, Estimates, block_count, line
from fastarchie.fitting.resample import Resampled
from tests.fitting.special import beds


def test_weights_act_as_copies():
    random = np.random.default_rng(0)
    x, y, copies = random.normal(size=20), random.normal(size=20), random.integers(0, 4, 20)
    assert line(x, y, 1.0 * copies) == pytest.approx(np.polyfit(x.repeat(copies), y.repeat(copies), 1))


def test_blocks_lengthen_where_residuals_stay_alike():
    random = np.random.default_rng(0)
    assert block_count(beds(random, 400, 0.0)) == 20
    assert block_count(beds(random, 400, 0.95)) <= 7
    assert block_count(np.zeros(3)) == 3


def test_an_interval_in_logarithms_never_goes_below_zero():
    found = Resampled({"m": 2.0}, {"m": np.linspace(-1, 5, 200)}, 5, 0)
    assert found.intervals()["m"][0] < 0 == found.intervals(["m"])["m"][0]


def test_a_wide_table_folds_and_loses_nothing():
    values = {f"value{k}": 100.5 + k for k in range(6)}
    row = Estimate("T", {"zone": "A"}, values, dict.fromkeys(values, (90.0, 110.0)), "a long remark " * 5)
    text = repr(Estimates([row, Estimate("T", {"zone": "B"}, {}, {}, "short")]))
    assert max(map(len, text.splitlines())) <= 100
    assert all(f"{value:.3f} (90.000 to 110.000)" in text for value in values.values())
    assert "Note 1: a long remark" in text
    assert "short" in text


@pytest.mark.parametrize(
    "command", ["ri curved-ri", "cementation carbonate-f --by class", "stress stress", "clay salinities"]
)
def test_each_command_fits_a_terminal_and_prints_json(command, tmp_path, capsys):
    synthetic.write_laboratory(tmp_path)
    name, source, *options = command.split()
    arguments = [name, str(tmp_path / f"synthetic-{source}.csv"), "--resamples", "10", *options]
    assert run(arguments) == 0
    assert max(map(len, capsys.readouterr().out.splitlines())) <= 100
    assert run([*arguments, "--json"]) == 0
    assert any(fit["intervals"] for fit in json.loads(capsys.readouterr().out)["fits"])
