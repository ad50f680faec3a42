import re

import numpy as np
import pandas as pd
import pytest

import fastarchie as fa
from fastarchie.cli import run
from tests.field.wells import ingest, las, steps, write

CURVES = {"ILD.OHMM": [2, 4, np.nan, 8], "PHIE.%": [10, 20, 30, 25], "RXRT.": 1, "CALI.IN": 8}


@pytest.fixture
def info(capsys):
    def lines(path):
        capsys.readouterr()
        assert run(["info", str(path)]) == 0
        return [re.sub(" +", " ", line) for line in capsys.readouterr().out.splitlines()]

    return lines


@pytest.fixture
def log(tmp_path):
    return las(tmp_path / "a.las", steps(1000, 1003, 1), CURVES, well="[red]", uwi="007", unit="FT")


def test_a_file_shows_its_own_units_and_the_roles_it_would_give(info, log):
    lines = info(log)
    assert lines[0].endswith("well [red], UWI 007, 4 rows")
    assert {"ILD rt OHMM 2.000 8.000 25.0%", "PHIE phi % 10.000 30.000 0.0%", "RXRT 1.000 1.000 0.0%"} <= set(lines)


def test_a_table_shows_its_wells(info, tmp_path):
    assert "2 wells (A, B), 3 rows" in info(write(tmp_path / "t.csv", "WELL,DEPTH,RT\nA,1,5\nA,2,5\nB,1,5\n"))[0]


def test_a_field_shows_wells_in_their_own_unit_and_never_mixes_units(info, log, tmp_path):
    other = las(tmp_path / "b.las", steps(5, 8, 1), {"CALI.MM": 200}, well="B")
    lines = info(ingest([log, other], tmp_path, tops={"well": ["B"], "name": ["Z"], "md": [7]}).path)
    expected = {"[red] 4 1,000.0 ft 1,003.0 ft 0 a.las", "phi PHIE % [red]", "phi phi v/v 0.100 0.300 50.0%"}
    expected |= {"zone – – 75.0%", "CALI IN 8.000 8.000 50.0%", "CALI MM 200.000 200.000 50.0%", "Zones: Z"}
    assert expected <= set(lines)


def test_results_show_their_wells_and_curves(info, log, tmp_path):
    lines = info(fa.recompute(log, fa.Model(a=1, m=2, n=2, rw=0.0016), tmp_path / "results").path)
    assert {"[red] 4 1,000.0 ft 1,003.0 ft", "sw v/v 0.057 0.283 25.0%"} <= set(lines)


def test_anyones_parquet_shows_each_range_in_the_unit_beside_it(info, tmp_path):
    table = {"Well": ["A", "B"], "MD (ft)": [10, 20], "RT": [2, 4], "PHIE (%)": [10, 20], "Rock": ["sand", None]}
    pd.DataFrame(table).to_parquet(tmp_path / "t.parquet")
    expected = {"B 1 20.0 ft 20.0 ft", "MD (ft) ft 10.000 20.000 0.0%", "PHIE (%) phi % 10.000 20.000 0.0%"}
    assert expected | {"Rock – – 50.0%"} <= set(info(tmp_path / "t.parquet"))


@pytest.mark.parametrize("name", ["missing.las", "bad.las", "bad.parquet"])
def test_what_cannot_be_read_is_named(tmp_path, capsys, name):
    if name.startswith("bad"):
        write(tmp_path / name, "nothing here\n")
    assert run(["info", str(tmp_path / name)]) == 2
    assert name in capsys.readouterr().err


def test_lithology_m_is_not_in_metres(info, demo):
    assert any(line.startswith("lith_m 0.") for line in info(demo / "results"))
