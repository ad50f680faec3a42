"""`sweep`, and the options of `sw` for what-ifs. The logs are synthetic."""

import csv
import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.cli import run

MODEL = fa.Model(a=1, m=2, n=2, rw={"value": 0.1, "at": "20 C"}, temperature="90 C", cutoffs={"phi": 0.1, "sw": 0.6})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Twelve wells, each richer than the one before."""
    monkeypatch.chdir(tmp_path)
    logs = {
        "well": np.repeat([f"W-{k:02}" for k in range(12)], 20),
        "depth": np.tile(1000.0 + np.arange(20), 12),
        "zone": np.tile(np.repeat(["Upper", "=Lower"], 10), 12),
        "rt": np.repeat(5.0 + np.arange(12), 20),
        "phi": np.tile(np.linspace(0.05, 0.3, 20), 12),
    }
    pq.write_table(pa.table(logs), "logs.parquet")
    MODEL.save("model.toml")


def command(name, *more):
    return run([name, "logs.parquet", "--model", "model.toml", *more])


def test_set_changes_one_value_for_one_run_and_is_recorded(capsys):
    before = Path("model.toml").read_text()
    assert command("sw", "-o", "results", "--set", "rw.value=0.08", "--set", "temperature=100") == 0
    assert "rw.value is 0.08 here, and 0.1 in the model." in capsys.readouterr().out
    results = fa.open_results("results")
    by_hand = MODEL.override(rw={"value": 0.08, "at": "20 C"}, temperature="100 C")
    assert results.zones == fa.evaluate("logs.parquet", by_hand).zones
    assert results.run["set"] == {"rw.value": 0.08, "temperature": 100}
    assert Path("model.toml").read_text() == before


@pytest.mark.parametrize(
    ("option", "is_warned"), [(["--rw", "0.1"], True), (["--set", "rw=0.1"], True), (["--rw", "0.1 at 20 C"], False)]
)
def test_a_bare_rw_over_one_with_a_temperature_is_warned_of(capsys, option, is_warned):
    assert command("sw", "-o", "results", *option) == 0
    assert ("--set rw.value" in capsys.readouterr().err) == is_warned


def test_many_wells_print_the_zones_and_the_ten_best(capsys):
    assert command("sw", "-o", "results") == 0
    text = capsys.readouterr().out
    assert [word for word in text.split() if word.startswith("W-")] == [f"W-{k:02}" for k in range(11, 1, -1)]
    assert "Zones, summed over wells" in text
    assert str(Path("results/summary.csv")) in text
    assert command("sw", "-o", "results", "--json", "--zone", "upper") == 0
    printed = json.loads(capsys.readouterr().out)
    assert [row["well"] for row in printed["best_wells"]] == [f"W-{k:02}" for k in range(11, 1, -1)]
    assert [(row["zone"], row["hcpt"]) for row in printed["zones"]] == [
        ("Upper", fa.open_results("results").zones[0]["hcpt"])
    ]


def test_a_sweep_writes_its_table_and_its_plot(capsys):
    options = ["--vary", "cutoffs.sw=0.1:0.5:5", "--vary", "temperature=80 C,100 C", "--json"]
    assert command("sweep", *options, "-o", "table.csv", "--plot", "map.png") == 0
    expected = fa.sweep(
        "logs.parquet", MODEL, {"cutoffs.sw": [0.1, 0.2, 0.3, 0.4, 0.5], "temperature": ["80 C", "100 C"]}
    )
    expected = expected.to_arrow().to_pylist()
    assert json.loads(capsys.readouterr().out)["cases"] == expected
    rows = list(csv.DictReader(Path("table.csv").read_text().splitlines()))
    assert [float(row["hcpt"]) for row in rows] == [row["hcpt"] for row in expected]
    assert (list(rows[0]), rows[1]["zone"]) == (list(expected[0]), "'=Lower")
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_shows_the_totals_and_marks_today():
    cases = fa.sweep("logs.parquet", MODEL, {"n": [2.4, 1.8, 2]})
    lines = {line.get_label().split(":")[0]: line.get_xydata() for line in fa.report.sweep_plot(cases).axes[0].lines}
    totals = [sum(row["hcpt"] for row in fa.evaluate("logs.parquet", MODEL.override(n=n)).zones) for n in (1.8, 2, 2.4)]
    np.testing.assert_allclose(lines["all zones"], np.column_stack([[1.8, 2, 2.4], totals]))
    np.testing.assert_allclose(lines["today"], [[2, totals[1]]])
    assert [ax.get_xlabel() for ax in fa.report.sweep_plot(fa.sweep("logs.parquet", MODEL)).axes] == [
        "cutoffs.phi",
        "cutoffs.sw",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sweep", "--vary", "n=1:3:99999999999"], "the most is 1,000,000"),
        (["sweep", "--vary", "n=1:3"], "FROM:TO:COUNT"),
        (["sweep", "--vary", "n=1,,3"], "must be a list"),
        (["sweep", "--vary", "n=2", "--vary", "n=3"], "names n twice"),
        (["sweep", "--vary", "cutoff.sw=0.5"], 'Did you mean "cutoffs.sw"'),
        (["sweep", "-o", "model.toml"], "ends in one of .csv"),
        (["sw", "-o", "results", "--set", "rw.vale=0.1"], 'Did you mean "rw.value"'),
        (["sw", "-o", "results", "--set", "n=2", "--n", "3"], "Keep one"),
    ],
)
def test_a_mistake_is_named(capsys, arguments, message):
    assert command(*arguments) == 2
    assert message in capsys.readouterr().err
