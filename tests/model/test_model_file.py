import codecs

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.model.model import contents_of

EXAMPLE = """\
format = 1

[parameters]  # from the operator's report
equation = "archie"
a = 1.0
m = 2.0
n = 2.0
rw = { value = 0.07, at = "20 C" }  # at 20 °C
temperature = { value = "111 C", at = "2800 m", gradient = "26 C/km", along = "tvdss" }

[cutoffs]
phi = 0.10
sw = 0.60

[[rules]]
where = { zone = "Hugin*" }
m = { relation = "power", curve = "KLOGH", factor = 1.865, exponent = -0.0083 }
n = 2.45
"""


def load(tmp_path, text):
    (tmp_path / "model.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return fa.Model.load(tmp_path / "model.toml")


@pytest.fixture(scope="module")
def boot():
    return fa.bootstrap(fa.synthetic.core_study(), "3d", resamples=500)


def test_a_loaded_model_saves_as_it_was_written(tmp_path):
    load(tmp_path, EXAMPLE).save(tmp_path / "again.toml")
    assert (tmp_path / "again.toml").read_text(encoding="utf-8") == EXAMPLE


def test_a_model_made_in_python_loads_as_an_equal_one(tmp_path):
    rules = [{"where": {"well": 'a "b"\\c', "rock type": [1, 2]}, "m": {"relation": "shell"}}, {"where": {}, "n": "N"}]
    model = fa.Model(a=np.float32(1), m=2, n=2.1, rw="RW", rules=rules, cutoffs={"phi": 0.1})
    model.save(tmp_path / "new" / "model.toml")
    assert fa.Model.load(tmp_path / "new" / "model.toml") == model != model.override(a=0.9)


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + EXAMPLE.encode(),
        EXAMPLE.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + EXAMPLE.encode("utf-16-be"),
        EXAMPLE.replace("\n", "\r\n").encode("cp1252"),
        EXAMPLE.replace("\n", "\r").encode(),
    ],
    ids=["bom", "utf-16", "utf-16-be", "cp1252", "cr"],
)
def test_a_file_from_a_windows_editor_loads(tmp_path, saved):
    assert load(tmp_path, saved) == load(tmp_path, EXAMPLE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format 2, which is newer"),
        ("[cutoffs]", "[cutofs]", 'Did you mean "cutoffs"'),
        ("n = 2.45", "nn = 2.45", 'rule 1: "nn" is not a known key. Did you mean "n"'),
        ("n = 2.45", "n = -2", "n is -2, but must be above 0"),
        ("n = 2.45", "n = nan", "finite number"),
        ("n = 2.45", "n = true", "finite number"),
        ("n = 2.45", 'n = "2,45"', "without quotes"),
        ("n = 2.45", "n = 2,45", "line 18"),
        ("n = 2.45", "arw = 0.05\na = 1", "cannot stand together"),
        ("n = 2.45", 'n = 2\nri = { relation = "fleury", n1 = 2, n2 = 1, c = 0.1 }', "cannot stand together"),
        ('"archie"', '"simandou"', 'Did you mean "simandoux"'),
        ('"power"', '"__import__"', 'no relation "__import__" for m'),
        (", exponent = -0.0083", "", 'needs "exponent"'),
        ("factor =", "factr =", 'Did you mean "factor"'),
        ('at = "20 C"', "at = 20", "not a temperature with its unit"),
        ('"2800 m"', '"2800"', "not a length with its unit"),
        ('"26 C/km"', '"26"', "not a temperature gradient"),
        ("phi = 0.10", "phi = 10", "Write percent as a fraction"),
        ('zone = "Hugin*"', "depth = [2800, 2900]", "not a length with its unit"),
        ('zone = "Hugin*"', 'depth = ["2900 m", "2800 m"]', "range of depth is empty"),
        ('where = { zone = "Hugin*" }', "", '"where" is missing'),
        ("[[rules]]", "[rules]", "two pairs of brackets"),
        ("a = 1.0", 'a = 1.0\ndraws = "gone.parquet"', "do not exist"),
        ("a = 1.0", 'a = 1.0\nphi = { relation = "density", matrix = 2650, fluid = 1 }', "matrix is 2650"),
        ("[cutoffs]", "[uncertainty]\nrw = 0.1\n[cutoffs]", "must be one of"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    with pytest.raises(fa.InputError, match=message) as caught:
        load(tmp_path, EXAMPLE.replace(old, new))
    assert "model.toml" in str(caught.value)


def test_draws_are_saved_beside_the_model_and_move_with_it(tmp_path, boot):
    model = fa.Model.from_bootstrap(boot, rw=0.05)
    model.save(tmp_path / "one" / "model.toml")
    (tmp_path / "one").rename(tmp_path / "two")
    assert fa.Model.load(tmp_path / "two" / "model.toml") == model
    table = pq.read_table(tmp_path / "two" / "model-draws.parquet")
    assert (table.column_names, len(table), table.schema.metadata[b"format"]) == (["a", "m", "n"], 500, b"1")
    assert np.corrcoef(table["m"], boot.draws[:, 1])[0, 1] > 0.999


def test_editing_a_parameter_drops_its_draws(tmp_path, boot):
    fa.Model.from_bootstrap(boot, rw=0.05).save(tmp_path / "model.toml")
    text = (tmp_path / "model.toml").read_text().replace(repr(boot.fit.m), f"{boot.fit.m + 0.01}")
    with pytest.warns(fa.DataWarning, match="draws no longer apply"):
        assert contents_of(load(tmp_path, text)).draw_count == 0


def test_draws_from_another_program_hold_only_around_their_values(tmp_path, boot):
    pq.write_table(pa.table(dict(zip("amn", boot.draws.T, strict=True))), tmp_path / "own.parquet")
    text = f'[parameters]\na = {boot.fit.a:.3f}\nm = {boot.fit.m:.3f}\nn = %s\ndraws = "own.parquet"\n'
    assert contents_of(load(tmp_path, text % round(boot.fit.n, 2))).draw_count == 500
    assert contents_of(load(tmp_path, text % 3.0)).draw_count == 0


def test_a_fit_written_into_a_model_keeps_all_else(tmp_path, boot):
    load(tmp_path, EXAMPLE).update(boot).save(tmp_path / "model.toml")
    lines = (tmp_path / "model.toml").read_text(encoding="utf-8").splitlines()
    assert set(EXAMPLE.splitlines()) - set(lines) == {"a = 1.0", "m = 2.0", "n = 2.0"}
    assert fa.Model.load(tmp_path / "model.toml").to_dict()["parameters"]["m"] == boot.fit.m


def test_the_laboratory_brine_is_never_the_formation_water(boot):
    assert "rw" not in fa.Model.from_bootstrap(boot).to_dict()["parameters"]
