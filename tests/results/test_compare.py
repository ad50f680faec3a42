import numpy as np
import pytest

import fastarchie as fa
from fastarchie.cli import run
from tests.fitting.special import write_logs

BASE = {"a": 1, "m": 2, "n": 2, "rw": 0.05}


@pytest.fixture
def logs(tmp_path):
    """Two zones in which Archie gives Sw = 0.25 with n = 2, and 0.5 with n = 4."""
    return write_logs(tmp_path / "w.parquet", rt=np.full(80, 20.0), phi=0.2, zone=np.repeat(["A", "B"], 40))


def test_each_zone_shows_what_the_models_change(logs):
    models = {"constant": fa.Model(**BASE), "zoned": fa.Model(**BASE, rules=[{"where": {"zone": "B"}, "n": 4}])}
    rows = {tuple(row.labels.values()): row for row in fa.compare_models(logs, models).rows}
    assert [row["sw_change"] for row in rows.values()] == pytest.approx([0, 0, 0, 0.25])
    assert rows["B", "zoned"]["hcpt"] == pytest.approx(rows["B", "zoned"]["net_pay"] * 0.2 * 0.5)
    assert rows["B", "zoned"]["hcpt_change_percent"] == pytest.approx(-100 / 3)


def test_rock_that_one_model_leaves_out_is_pointed_out(logs):
    partial = fa.Model(**BASE, rules=[{"where": {"zone": "B"}, "equation": "none"}])
    with pytest.warns(fa.DataWarning, match="model-2 leaves .* m more of the logs without a Sw"):
        fa.compare_models(logs, [fa.Model(**BASE), partial])


def test_results_are_kept_under_each_models_name(logs, tmp_path):
    paths = [tmp_path / "low.toml", tmp_path / "high.toml"]
    for path, n in zip(paths, (2, 4), strict=True):
        fa.Model(**BASE | {"n": n}).save(path)
    assert run(["compare", str(logs), *map(str, paths), "-o", str(tmp_path / "out")]) == 0
    assert fa.open_results(tmp_path / "out/high").zones[0]["mean_sw"] == pytest.approx(0.5)


def test_one_model_is_no_comparison(logs):
    with pytest.raises(fa.InputError, match="at least two"):
        fa.compare_models(logs, "model.toml")
