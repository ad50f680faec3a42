"""Tables, files and arguments as users really have them."""

import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from tests.field.parquet import ARCHIE, archie, make_field, well

MODEL = fa.Model(**ARCHIE)


def both_ways(folder, parts, model=MODEL, **options):
    """The results of some tables, each in a file of its own: written, and in memory."""
    (folder / "in").mkdir()
    for number, part in enumerate(parts):
        pq.write_table(pa.table(part), folder / "in" / f"{number:02}.parquet")
    return fa.recompute(folder / "in", model, folder / "out", **options), fa.evaluate(folder / "in", model, **options)


def test_columns_and_zones_may_be_iterators(tmp_path):
    well(gr=50.0, zone="Sand").to_parquet(path := tmp_path / "logs.parquet")
    written = fa.recompute(path, MODEL, tmp_path / "out", columns=iter(["sw", "gr"]), zones=iter(["Sand"]))
    for results in (written, fa.evaluate(path, MODEL, columns=iter(["sw", "gr"]), zones=iter(["Sand"]))):
        assert (results.samples().column_names, results.run["zones"]) == (["well", "depth", "sw", "gr"], ["Sand"])


def test_a_copied_file_in_a_field_does_not_double_its_well(tmp_path):
    field = make_field(tmp_path / "field", [well("A"), well("B")])
    shutil.copy(min(field.glob("*.parquet")), field / "copy.parquet")
    for results in (fa.recompute(field, MODEL, tmp_path / "out"), fa.evaluate(field, MODEL)):
        assert (list(results.failed), [row["gross"] for row in results.zones]) == (["A"], [50])


def test_a_wells_rows_may_alternate_between_files_of_different_types(tmp_path):
    frame = well(zone="Sand").assign(rt=lambda own: own.rt.round())
    wide = pa.table({f"c{k}": np.zeros(100) for k in range(30)} | dict(frame[::2].items()))
    views = wide.set_column(30, "well", wide["well"].cast(pa.string_view()))
    for results in both_ways(tmp_path, [views, frame[1::2].astype({"rt": "float32"})]):
        np.testing.assert_allclose(results.samples()["sw"], archie(frame))


def test_a_shaly_equation_keeps_its_porosity_across_files_with_different_columns(tmp_path):
    frame = well(PHIT=0.35).rename(columns={"phi": "PHIE"})
    lower = frame[100:].assign(PHIE=100 * frame.PHIE).rename(columns={"rt": "ILD", "PHIE": "PHIE (%)"})
    for equation, phi in (("simandoux", frame.PHIE), ("waxman-smits", 0.35)):
        (folder := tmp_path / equation).mkdir()
        model = fa.Model(**ARCHIE, equation=equation, vsh=0.2, rsh=2, qv=0.1, b=4)
        for results in both_ways(folder, [frame[:100], lower], model):
            np.testing.assert_allclose(results.samples()["phi"], phi)


@pytest.mark.parametrize("kind", [object, "category", pd.SparseDtype(float)])
def test_numbers_are_numbers_however_pandas_holds_them(kind):
    odd = {"gr": None, "mixed": pd.Categorical([1, "a"] * 100), "complex": 1j, "raw": b"\xff"}
    results = fa.evaluate(well().astype({"rt": kind}).assign(**odd), MODEL)
    np.testing.assert_allclose(results.samples()["sw"], archie(well()))


def test_a_role_for_a_table_is_checked_as_ingest_checks_it():
    frame = well(MINE=0.2, TVD=5.0)
    results = fa.evaluate(fa.load_logs(frame, curves={"PHI": "MINE", "tvd": ""}), MODEL)
    assert (set(results.samples()["phi"].to_pylist()), results.summary[0]["gross"]) == ({0.2}, 50)
    with pytest.raises(fa.InputError, match='no role "phie"'):
        fa.load_logs(frame, curves={"phie": "MINE"})


@pytest.mark.parametrize("cuts", [[], [100, 300]])
def test_an_empty_column_gives_way_in_each_well(tmp_path, cuts):
    wells = [well(name, seed=seed) for seed, name in enumerate("ABC")]
    names = [{"rt": "ILD", "phi": "PHIE"}, {"rt": "LLD", "phi": "PHIE"}, {"rt": "ILD", "phi": "PHIT"}]
    frame = pd.concat([own.rename(columns=new) for own, new in zip(wells, names, strict=True)], ignore_index=True)
    frame = frame.fillna({"ILD": -999.25})
    parts = [frame[first:stop] for first, stop in zip([0, *cuts], [*cuts, None], strict=True)]
    for results in (*both_ways(tmp_path, parts), fa.evaluate(frame, MODEL)):
        for own in wells:
            np.testing.assert_allclose(results.samples(own.well[0])["sw"], archie(own))
        assert sum("first choice are empty" in note for note in results.run["warnings"]) == 2
    shaly = fa.evaluate(frame, fa.Model(**ARCHIE, equation="simandoux", vsh=0.2, rsh=2))
    np.testing.assert_allclose(shaly.samples().sort_by("well")["phi"], pd.concat(wells).phi)


@pytest.mark.parametrize("where", [{"zone": "Sand"}, {"depth": ["1000 m", "1100 m"]}])
def test_a_rule_for_other_rock_may_choose_by_a_curve_that_a_well_lacks(tmp_path, where):
    elsewhere = well("B", zone="Shale").assign(depth=lambda own: own.depth + 500)
    parts = [well(7, zone="Sand", FACIES=2), elsewhere, well("C", zone="Sand")]
    model = fa.Model(**ARCHIE, rules=[{"where": {**where, "FACIES": 2}, "m": 1.8}])
    for results in (*both_ways(tmp_path, parts, model), fa.recompute(tmp_path / "in", model, tmp_path / "out")):
        np.testing.assert_allclose(results.samples(7)["sw"], archie(parts[0], m=1.8))
        assert results.run["warnings"] == [
            "There is no FACIES in C, so the rules that choose by it do not apply there."
        ]


def test_wells_are_listed_as_their_files_have_them(tmp_path):
    names = [f"W{37 * k % 70}" for k in range(70)]
    parts = [well(name, 4, **({"gr": 50.0} if k % 2 else {}))[::-1] for k, name in enumerate(names)]
    for results in both_ways(tmp_path, [*parts, parts[0].assign(depth=lambda own: own.depth + 1)]):
        assert [row["well"] for row in results.summary] == names
    assert fa.load_logs(tmp_path / "in").wells == names


@pytest.mark.parametrize("wrap", [dict, pa.table])
def test_loaded_logs_do_not_follow_their_arrays(wrap):
    arrays = {name: well()[name].to_numpy(copy=True) for name in ("depth", "rt", "phi")}
    logs = fa.load_logs(wrap(arrays))
    arrays["rt"][:] = 1.0
    np.testing.assert_allclose(fa.evaluate(logs, MODEL).samples()["sw"], archie(well()))


def test_loaded_logs_do_not_repeat_an_earlier_models_warnings():
    logs, ruled = fa.load_logs(well(rhob=[0, 2.3] * 100)), [{"where": {"rhob": {"min": 2}}, "m": 1.8}]
    assert "rhob of 0" in fa.evaluate(logs, fa.Model(**ARCHIE, rules=ruled)).run["warnings"][0]
    assert fa.evaluate(logs, MODEL).run["warnings"] == []


def test_a_zone_without_depths_does_not_disorder_the_others():
    logs = {"well": list("PQRS"), "depth": [5, np.nan, 1, 3], "zone": list("cdab"), "rt": 10.0, "phi": 0.2}
    assert [row["zone"] for row in fa.evaluate(logs, MODEL).zones] == list("abcd")
    assert fa.sweep(logs, MODEL, {"n": [2]}).to_arrow()["zone"].to_pylist() == list("abcd")
