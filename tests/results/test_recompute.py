import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.cli import run
from tests.field.parquet import ARCHIE, archie, interpret, make_field, samples, well
from tests.model.test_model_file import EXAMPLE


def test_sw_is_archies(tmp_path):
    frame = pd.concat([well("007"), well("B", seed=1)], ignore_index=True)
    got, results = interpret(tmp_path, frame, ARCHIE)
    np.testing.assert_allclose(got.sw, archie(frame), rtol=1e-13)
    assert list(got.well.unique()) == ["007", "B"]
    np.testing.assert_allclose(got.bvw + got.bvh, frame.phi)
    np.testing.assert_allclose(got.ro, 0.05 / frame.phi**2)
    np.testing.assert_allclose(got.rwa, frame.rt * frame.phi**2)
    assert (got.rwa_flag == (got.rwa > 0.15)).all()
    assert results.to_arrow().equals(fa.open_results(results.path).to_arrow())


def test_only_the_chosen_columns_are_written(tmp_path):
    got, results = interpret(tmp_path, well(), ARCHIE, columns=["sw"], summary=False)
    assert list(got) == ["well", "depth", "sw"]
    assert not (results.path / "summary.csv").exists()
    with pytest.raises(fa.InputError, match='Did you mean "bvw"'):
        interpret(tmp_path, well(), ARCHIE, columns=["bvww"])
    with pytest.raises(fa.InputError, match="needs rxo"):
        interpret(tmp_path, well(), ARCHIE, columns=["sxo"])


def test_each_kind_of_bad_sample_has_its_flag(tmp_path):
    rows = [
        (10, 0.2, 2, 0.353553, 0),
        (np.nan, 0.2, 2, np.nan, 1),
        (10, -999.25, 2, np.nan, 1),
        (-1, 0.2, 2, np.nan, 2),
        (10, 1.2, 2, np.nan, 4),
        (10, 0.0, 2, 1, 8),
        (0.1, 0.2, 2, 1, 16),
        (10, 0.2, np.nan, np.nan, 32),
        (10, 0.2, -2, np.nan, 32),
    ]
    rt, phi, m, sw, flag = zip(*rows, strict=True)
    got, results = interpret(tmp_path, well(rows=9).assign(rt=rt, phi=phi, M=m), ARCHIE | {"m": "M"})
    np.testing.assert_allclose(got.sw, sw, atol=1e-6)
    assert tuple(got.flag) == flag
    assert pq.read_table(results.path / "samples")["sw"].null_count == 6
    assert (results.run["flags"]["missing"], results.run["flags"]["bad_parameter"]) == (2, 2)


def test_porosity_in_percent_is_refused_unless_its_header_says_so(tmp_path):
    frame = well()
    with pytest.raises(fa.InputError, match="percent"):
        interpret(tmp_path, frame.assign(phi=frame.phi * 100), ARCHIE)
    assert not (tmp_path / "results").exists()
    named = pd.DataFrame({"WELL": "A", "DEPT (ft)": frame.depth, "ILD": frame.rt, "PHIE (%)": frame.phi * 100})
    got, results = interpret(tmp_path, named, ARCHIE)
    np.testing.assert_allclose(got.sw, archie(frame))
    np.testing.assert_allclose(got.depth, frame.depth * 0.3048)
    assert "(ft)" in repr(results)


def test_parquet_of_any_writer_is_taken(tmp_path):
    frame = pd.concat([well("A/1"), well("B", seed=1)], ignore_index=True).astype({"rt": "float32"})
    ds.write_dataset(
        pa.Table.from_pandas(frame),
        tmp_path / "hive",
        format="parquet",
        partitioning=["well"],
        partitioning_flavor="hive",
    )
    got = samples(fa.recompute(tmp_path / "hive", fa.Model(**ARCHIE), tmp_path / "out").path)
    np.testing.assert_allclose(got.sw, archie(frame), rtol=1e-6)
    assert list(got.well.unique()) == ["A/1", "B"]
    got, _ = interpret(tmp_path, frame[["rt", "phi"]], ARCHIE)
    np.testing.assert_allclose(got.sw, archie(frame), rtol=1e-6)


def test_rules_apply_in_order_on_well_zone_depth_and_any_column(tmp_path):
    zone, kind = np.repeat(["Upper [A]", "Lower", None, "upper b"], 50), np.arange(200) % 3
    frame = pd.concat([well(name, zone=zone, ROCK_TYPE=kind, K=np.arange(200.0)) for name in ("15/9-F-1", "15/9-F-15")])
    rules = [
        {"where": {"zone": "Upper*"}, "n": 2.5},
        {"where": {"zone": "Upper [A]", "well": "NO_15/9-F-1"}, "n": 3.0},
        {"where": {"depth": ["1010 m", "1030 m"]}, "rw": 0.1},
        {"where": {"rock type": ["1", 2]}, "a": 0.8},
        {"where": {"K": {"min": 190}}, "m": 1.7},
    ]
    got, _ = interpret(tmp_path, frame, ARCHIE | {"rules": rules})
    n = np.where(frame.zone.isin(["Upper [A]", "upper b"]), 2.5, 2.0)
    n[(frame.zone == "Upper [A]") & (frame.well == "15/9-F-1")] = 3.0
    rw = np.where((frame.depth >= 1010) & (frame.depth < 1030), 0.1, 0.05)
    expected = archie(frame, np.where(frame.ROCK_TYPE > 0, 0.8, 1), np.where(frame.K >= 190, 1.7, 2), n, rw)
    np.testing.assert_allclose(got.sw, expected)


def test_a_rule_that_matches_nothing_is_a_warning(tmp_path):
    with pytest.warns(fa.DataWarning, match="rule 1 matches nothing.*Hugn"):
        interpret(tmp_path, well(zone="Hugin"), ARCHIE | {"rules": [{"where": {"zone": "Hugn"}, "n": 3}]})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": None, "rules": [{"where": {"zone": "Top"}, "n": 2}]}, "Well A, zone Deep: nothing supplies n.*--n"),
        ({"rw": {"value": 0.1, "at": "20 C"}}, "nothing supplies temperature"),
        ({"m": "KLOG"}, 'no curve "KLOG". Did you mean "KLOGH"'),
        ({"equation": "simandoux", "rsh": 2}, "zone Deep, Top: no curve has the role vsh.*gamma-linear"),
        ({"phi": {"relation": "density", "matrix": 2.65, "fluid": 1}}, "role rhob"),
        ({"m": 5, "m_bounds": [1, 3]}, "outside m_bounds"),
        ({"rw": {"value": 0.1, "at": "20 C"}, "temperature": "KLOGH"}, "no unit of temperature"),
        (
            {"phi": {"relation": "linear", "curve": {"parameter": "phi"}, "slope": 1, "intercept": 0}},
            "depends on itself",
        ),
    ],
)
def test_what_is_missing_is_named_with_well_zone_and_remedy(tmp_path, change, message):
    with pytest.raises(fa.InputError, match=message):
        interpret(tmp_path, well(zone=np.repeat(["Deep", "Top"], 100), KLOGH=5.0), ARCHIE | change)


def test_a_zone_can_be_left_without_an_equation(tmp_path):
    model = {"equation": "none", "rules": [{"where": {"zone": "Sand"}, "equation": "archie", **ARCHIE}]}
    got, results = interpret(tmp_path, well(zone=np.repeat(["Shale", "Sand"], 100)), model)
    assert got.sw[:100].isna().all() and (got.flag[:100] == 256).all() and got.sw[100:].notna().all()
    assert [row["unknown"] for row in results.summary] == [25, 0]


@pytest.mark.parametrize(
    "temperature",
    [
        {"value": "100 C", "at": "900 m", "gradient": "30 C/km", "along": "tvdss"},
        {"value": "212 F", "at": f"{900 / 0.3048} ft", "gradient": "1.64592 F/100 ft", "along": "tvdss"},
        {"curve": "T (degF)"},
        {"curve": "BARE", "unit": "F"},
    ],
)
def test_rw_moves_to_formation_temperature(tmp_path, temperature):
    frame = well(tvdss=np.linspace(900, 1400, 200))
    celsius = 100 + 0.03 * (frame.tvdss - 900)
    frame["T (degF)"] = frame["BARE"] = celsius * 1.8 + 32
    got, _ = interpret(tmp_path, frame, ARCHIE | {"rw": {"value": 0.2, "at": "68 F"}, "temperature": temperature})
    np.testing.assert_allclose(got.sw, archie(frame, rw=0.2 * 41.5 / (celsius + 21.5)), rtol=1e-9)


def test_a_bare_rw_is_not_moved_and_arw_replaces_a_and_rw(tmp_path):
    frame = well(zone=np.repeat(["X", "Y"], 100))
    got, _ = interpret(
        tmp_path, frame, ARCHIE | {"temperature": "90 C", "rules": [{"where": {"zone": "Y"}, "arw": 0.02}]}
    )
    np.testing.assert_allclose(got.sw, archie(frame, rw=np.repeat([0.05, 0.02], 100)))


def test_log_files_can_be_given_in_place_of_a_field(tmp_path, capsys):
    fa.synthetic.write_field(tmp_path, wells=2, rows=300)
    flags = ["--a", "0.85", "--m", "2.05", "--n", "2.15", "--rw", "0.04"]
    assert run(["sw", str(tmp_path / "logs"), "-o", str(tmp_path / "out"), *flags]) == 0
    assert "SYNTHETIC-2" in capsys.readouterr().out
    got, truth = samples(tmp_path / "out"), fa.synthetic.well_log(300, seed=1)["sw"]
    assert np.abs(got.sw[:300] - truth).max() < 0.06
    record = json.loads((tmp_path / "out" / "run.json").read_text())
    assert (record["format"], record["model"]["parameters"]["n"], record["failed"]) == (1, 2.15, {})


def test_a_source_curves_name_still_finds_it(tmp_path):
    frame = well().rename(columns={"phi": "PHIF"}).assign(PHIT=0.3)
    field = make_field(tmp_path / "field", [frame])
    got = samples(fa.recompute(field, fa.Model(**ARCHIE, phi="phif"), tmp_path / "out").path)
    np.testing.assert_allclose(got.phi, frame.PHIF)


def test_volve_19a_matches_the_operator(data, tmp_path):
    logs = data / "volve" / "logs" / "15_9-19_A"
    files = [str(logs / "15_9-19_A_CPI.las"), str(logs / "15_9-19.csv")]
    assert run(["ingest", *files, "--well", "15/9-19 A", "--curve", "phi=PHIF", "-o", f"{tmp_path}/f"]) == 0
    assert run(["sw", f"{tmp_path}/f", "--a", "1", "--m", "M", "--n", "N", "--rw", "RW", "-o", f"{tmp_path}/r"]) == 0
    difference = (samples(tmp_path / "r").sw - pd.read_parquet(tmp_path / "f").SW).abs().dropna()
    assert len(difference) >= 1965
    assert difference.max() < 0.002


def test_the_example_model_matches_the_operator_in_volves_hugin(data, tmp_path):
    (tmp_path / "model.toml").write_text(EXAMPLE, encoding="utf-8")
    field = fa.ingest([data / "volve" / "logs" / "*F-*"], tmp_path / "f", tops=data / "volve" / "picks.csv")
    got = samples(fa.recompute(field, tmp_path / "model.toml", tmp_path / "r").path)
    both = got[got.zone.fillna("").str.startswith("Hugin")].merge(pd.read_parquet(field.path)[["well", "depth", "SW"]])
    medians = (both.sw - both.SW).abs().groupby(both.well).median()
    assert len(medians) == 4
    assert medians.max() < 0.0001


def test_columns_of_lists_and_structs_are_ignored(tmp_path):
    got, _ = interpret(tmp_path, well(image=[[1, 2]] * 200, tool=[{"run": 1}] * 200), ARCHIE)
    np.testing.assert_allclose(got.sw, archie(well()))


def test_a_column_with_the_roles_own_name_is_taken_and_a_guess_is_a_warning(tmp_path):
    got, results = interpret(tmp_path, well(RT=1.0, PHIE=0.1), ARCHIE)
    np.testing.assert_allclose(got.sw, archie(well()))
    assert [note[:34] for note in results.run["warnings"]] == ['"rt" was taken for rt, and not RT.']
    frame = well(PHIT=0.3).rename(columns={"phi": "PHIE"})
    with pytest.warns(fa.DataWarning, match='"PHIE" was taken for phi, and not PHIT'):
        interpret(tmp_path, frame, ARCHIE)
    assert not interpret(tmp_path, frame, ARCHIE | {"phi": "PHIT"})[1].run["warnings"]


def test_two_columns_of_one_name_are_refused(tmp_path):
    pq.write_table(pa.Table.from_pandas(well()).append_column("rt", pa.array([1.0] * 200)), tmp_path / "logs.parquet")
    with pytest.raises(fa.InputError, match='several columns named "rt"'):
        fa.recompute(tmp_path / "logs.parquet", fa.Model(**ARCHIE), tmp_path / "results")


def test_a_field_that_pyarrow_wrote_again_is_read_by_its_columns_and_not_its_old_record(tmp_path):
    frame = well(GR=50.0).rename(columns={"phi": "PHIE"})
    table = pq.read_table(make_field(tmp_path / "field", [frame])).drop_columns(["gr"])
    table = table.set_column(0, "well", pa.array(["B"] * 200)).append_column("M", pa.array([1.8] * 200))
    pq.write_table(table.sort_by([("depth", "descending")]), tmp_path / "edited.parquet")
    model = fa.Model(**ARCHIE | {"m": "M", "phi": "PHIE"})
    results = fa.recompute(tmp_path / "edited.parquet", model, tmp_path / "results")
    np.testing.assert_allclose(results.samples("B")["sw"], archie(well(), m=1.8))
    assert (results.summary[0]["top"], results.summary[0]["base"]) == (1000, 1049.75)


@pytest.mark.parametrize("names", [["7", None], ["7", ""], [7.0, np.nan]])
def test_rows_without_a_well_are_reported(tmp_path, names):
    table = pa.Table.from_pandas(well()).set_column(0, "well", pa.array([names[0]] * 150 + [names[1]] * 50))
    pq.write_table(table, tmp_path / "logs.parquet")
    with pytest.warns(fa.DataWarning, match=r"In logs, some samples \(50\) have no name"):
        results = fa.recompute(tmp_path / "logs.parquet", fa.Model(**ARCHIE), tmp_path / "results")
    assert list(results.run["wells"]) == ["7", "logs"]


def test_a_well_that_lacks_a_rules_column_is_named(tmp_path):
    field = [tmp_path / "A.parquet", tmp_path / "B.parquet"]
    well("A", FACIES=2.0).to_parquet(field[0])
    well("B").to_parquet(field[1])
    model = fa.Model(**ARCHIE, rules=[{"where": {"FACIES": 2}, "n": 3}])
    with pytest.warns(fa.DataWarning, match="no FACIES in B,"):
        fa.recompute(field, model, tmp_path / "results")


def test_percent_is_refused_in_a_file_of_short_wells_and_one_bad_short_well_is_flagged(tmp_path):
    frame = well(rows=12).assign(well=list("AAAAAABBBBBC"))
    with pytest.raises(fa.InputError, match="percent"):
        interpret(tmp_path, frame.assign(phi=20.0), ARCHIE)
    got, _ = interpret(tmp_path, frame.assign(phi=[0.2] * 11 + [1.2], rt=20.0), ARCHIE)
    assert list(got.flag) == [0] * 11 + [4]


def test_rw_over_a_product_says_why_a_is_needed(tmp_path):
    model = fa.Model(**ARCHIE, rules=[{"where": {"well": "A"}, "arw": 0.04}]).override(rw=0.1)
    with pytest.raises(fa.InputError, match="rw alone has replaced the product arw"):
        interpret(tmp_path, well(), model)


def test_percentiles_of_a_well_in_many_files_are_exact(tmp_path):
    random = np.random.default_rng(0)
    gr = np.concatenate([random.uniform(10, 140, 20_000), np.full(15_000, 60.0), np.full(5000, np.nan)])
    frame = well(rows=gr.size, gr=gr)
    (tmp_path / "logs").mkdir()
    for start in range(0, gr.size, 4500):
        frame[start : start + 4500].to_parquet(tmp_path / "logs" / f"{start}.parquet")
    for clean, shale in [(5, 95), (0, 100), (50, 99.9)]:
        vsh = {"relation": "gamma-linear", "clean": {"percentile": clean}, "shale": {"percentile": shale}}
        results = fa.recompute(tmp_path / "logs", fa.Model(**ARCHIE, vsh=vsh), tmp_path / "results")
        low, high = np.nanpercentile(gr, [clean, shale])
        np.testing.assert_allclose(samples(results.path).vsh, np.clip((gr - low) / (high - low), 0, 1), atol=1e-12)


def test_arguments_of_the_wrong_type_are_input_errors(tmp_path):
    model = fa.Model(**ARCHIE)
    for call in (
        lambda: fa.recompute(well(), model, None),
        lambda: fa.recompute(pa.Table.from_pandas(well()), model, tmp_path / "results"),
        lambda: interpret(tmp_path, well(), model, columns=5),
        lambda: fa.open_results(None),
        lambda: fa.Model.load(None),
        lambda: model.save(None),
        lambda: fa.Model(rules=np.ones(3)),
    ):
        with pytest.raises(fa.InputError):
            call()
    assert fa.Model(**ARCHIE | {"a": np.array(1.0)}) == model


def test_a_table_in_place_of_a_path_is_sent_to_evaluate(tmp_path):
    model = fa.Model(**ARCHIE)
    for call in (
        lambda: fa.recompute(well(), model, tmp_path / "results"),
        lambda: fa.ingest(well(), tmp_path / "field"),
        lambda: fa.evaluate([well(), well()], model),
    ):
        with pytest.raises(fa.InputError, match=r"not DataFrame\. To work in memory, give evaluate one table"):
            call()
