import json
import subprocess
import sys
import tomllib

import pytest
from numpy.testing import assert_allclose

from fastarchie.cli import run
from fastarchie.synthetic import core_study
from tests.fitting import reference

CORE = core_study(12, 5)


@pytest.fixture
def table(tmp_path):
    rows = zip(CORE.plug, CORE.phi, CORE.sw, CORE.rt, strict=True)
    lines = [f'"{plug}",{phi},{sw},{rt},{"[red]" if plug < "SYN-07" else "lime"}\n' for plug, phi, sw, rt in rows]
    (tmp_path / "core.csv").write_text("plug,phi,sw,rt,rock\n" + "".join(lines))
    return tmp_path / "core.csv"


def fit(table, *options):
    return run(["fit", str(table), "--resamples", "200", *map(str, options)])


def test_json_is_alone_on_standard_output_and_has_its_fixed_shape(table, tmp_path, capsys):
    assert fit(table, "--rw", 0.09, "--json", "--plugs", "-o", tmp_path / "model.toml") == 0
    fits = json.loads(capsys.readouterr().out)["fits"]
    assert {one["method"] for one in fits} == set(reference.METHODS)
    for one in fits:
        assert one["group"] is None and one["fixed_a"] is None and len(one["each_plug"]) == 12
        assert_allclose([one[name] for name in "amn"], reference.fit(CORE, one["method"]), atol=1e-6)
        assert all(one["intervals"][name][0] < one[name] < one["intervals"][name][1] for name in "amn")
        assert {"ea", "emin", "emax", "erms", "s", "r", "rms_sw", "held_out"} <= one["errors"].keys()


def test_the_model_gets_the_method_that_is_named_and_not_the_laboratorys_brine(table, tmp_path, capsys):
    assert fit(table, "--rw", 0.09, "-o", tmp_path / "model.toml") == 0
    method = capsys.readouterr().out.split("Wrote the ")[1].split()[0]
    parameters = tomllib.loads((tmp_path / "model.toml").read_text())["parameters"]
    assert_allclose([parameters[name] for name in "amn"], reference.fit(CORE, method), atol=1e-5)
    assert "rw" not in parameters and (tmp_path / parameters["draws"]).is_file()


def test_groups_are_written_as_rules_and_their_names_are_no_markup(table, tmp_path, capsys):
    assert fit(table, "--rw", 0.09, "--by", "rock", "--fix-a", 1, "--plugs", "-o", tmp_path / "model.toml") == 0
    assert "fit, rock [red]" in capsys.readouterr().out
    rules = tomllib.loads((tmp_path / "model.toml").read_text())["rules"]
    assert [(rule["where"], rule["a"]) for rule in rules] == [({"rock": "[red]"}, 1), ({"rock": "lime"}, 1)]
    assert rules[0]["draws"] != rules[1]["draws"]


def test_an_excluded_plug_is_left_out(table, capsys):
    assert fit(table, "--rw", 0.09, "--method", "3D", "--exclude", "SYN-01", "--json") == 0
    (one,) = json.loads(capsys.readouterr().out)["fits"]
    assert_allclose([one[name] for name in "amn"], reference.fit(reference.without(CORE, 0), "3d"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "has no Rw"),
        ("--rw 0", "rw is 0"),
        ("--rw 0.09 --fix-a -1", "above zero"),
        ("--rw 0.09 --method archie", 'no method "archie"'),
        ("--rw 0.09 --by zone", 'no column "zone"'),
        ("--rw 0.09 --exclude SYN-1", 'no plug "SYN-1"'),
        ("--rw 0.09 --column phi=He", 'no column "He"'),
        ("--rw 0.09 --resamples 10000001", "limit"),
        ("--rw 0.09 --interval t", 'no interval "t"'),
        ("--rw 0.09 --temperature 25", "with its unit"),
    ],
)
def test_bad_input_names_its_cause_and_leaves_the_model_alone(table, tmp_path, capsys, options, message):
    model = tmp_path / "model.toml"
    model.write_text("format = 1\n")
    assert fit(table, "-o", model, *options.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err and printed.out == "" and model.read_text() == "format = 1\n"


def test_fitting_imports_nothing_heavy(table, tmp_path):
    arguments = ["fit", str(table), "--rw", "0.09", "-o", str(tmp_path / "model.toml")]
    code = f"import sys; from fastarchie.cli import run; assert run({arguments!r}) == 0; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "scipy.optimize", "scipy.stats", "matplotlib", "distributed", "pyarrow.dataset"} & set(loaded)
