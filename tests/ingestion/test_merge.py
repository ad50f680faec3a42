import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastarchie as fa
from tests.field.wells import ingest, labels, las, steps, write

NAN = np.nan


def line(depth):
    return depth / 100


@pytest.mark.parametrize("second_top", [1010.5, 1010, 1008, 1003, 1050])
@pytest.mark.parametrize(("name", "column"), [("RT.OHMM", "rt"), ("CALI.IN", "CALI")])
def test_successive_runs_become_one_curve_and_the_first_wins(tmp_path, second_top, name, column):
    upper, lower = steps(1000, 1010), steps(second_top, second_top + 10)
    files = [las(tmp_path / "1.las", upper, {name: 5}), las(tmp_path / "2.las", lower[::-1], {name: 7})]
    well = ingest(files, tmp_path).only
    assert_array_equal(well.depth, np.union1d(upper, lower))
    assert_array_equal(well[column], np.where(well.depth <= 1010, 5, 7))
    second = name.partition(".")[0] + "_2"
    assert (second in well) == (second_top <= 1010)
    if second in well:
        assert_array_equal(well[second], np.where(well.depth >= second_top, 7, NAN))


@pytest.mark.parametrize(("name", "column", "elsewhere"), [("RT.OHMM", "rt", 7), ("RW.OHMM", "RW", NAN)])
def test_the_main_pass_fills_in_around_a_repeat_section_only_in_roles(tmp_path, name, column, elsewhere):
    repeat = las(tmp_path / "repeat.las", steps(1040, 1045), {name: lambda z: np.where(z < 1044, 5, NAN)})
    well = ingest([repeat, las(tmp_path / "main.las", steps(1000, 1050), {name: 7})], tmp_path).only
    assert_array_equal(well[column], np.where((well.depth >= 1040) & (well.depth < 1044), 5, elsewhere))
    assert_array_equal(well[column.upper() + "_2"], 7)


def test_runs_padded_with_nulls_to_one_range_are_spliced(tmp_path):
    depth = steps(1000, 1020)
    halves = [np.where(depth < 1010, 5, NAN), np.where(depth < 1010, NAN, 7)]
    files = [las(tmp_path / f"{k}.las", depth, {"RT.OHMM": v, "RW.OHMM": v}) for k, v in enumerate(halves)]
    well = ingest(files, tmp_path).only
    assert list(well) == ["well", "depth", "zone", "rt", "RW"]
    assert_array_equal(well[["rt", "RW"]].T, [np.fmax(*halves)] * 2)


def test_a_run_fills_the_gap_in_an_earlier_one(tmp_path):
    first = las(tmp_path / "1.las", [*steps(1000, 1010), *steps(1020, 1030)], {"RT.OHMM": line})
    well = ingest([first, las(tmp_path / "2.las", steps(1010.5, 1019.5), {"RT.OHMM": line})], tmp_path).only
    assert_array_equal(well.rt, line(steps(1000, 1030)))


def test_a_second_version_of_a_curve_leaves_the_firsts_nulls_and_rw_finds_the_first(tmp_path):
    depth = steps(1000, 1010)
    edited = np.where(depth == 1005, NAN, 0.04)
    files = [
        las(tmp_path / "1.las", depth, {"RW.OHMM": edited, "RT.OHMM": 16}),
        las(tmp_path / "2.las", depth, {"rw.OHMM": 0.09, "PHIE.V/V": 0.2}),
    ]
    made = ingest(files, tmp_path)
    assert_array_equal(made.only[["RW", "rw_2"]].T, [edited, np.full(depth.size, 0.09)])
    results = fa.recompute(made.path, fa.Model(a=1, m=2, n=2, rw={"curve": "RW"}), tmp_path / "results")
    assert_allclose(results.samples("A-1")["sw"], np.where(depth == 1005, NAN, 0.25))


def test_a_coarser_run_is_interpolated_but_not_across_gaps_or_nulls_or_past_its_ends(tmp_path):
    coarse = np.array([*steps(1002, 1012, 1), *steps(1020, 1030, 1)])
    files = [
        las(tmp_path / "coarse.las", coarse, {"RT.OHMM": np.where(coarse == 1025, NAN, line(coarse))}),
        las(tmp_path / "fine.las", steps(1000, 1035, 0.25), {"PHIE.V/V": 0.2}),
    ]
    made = ingest(files, tmp_path)
    z = steps(1000, 1035, 0.25)
    known = ((z >= 1002) & (z <= 1012)) | ((z >= 1020) & (z <= 1024)) | ((z >= 1026) & (z <= 1030))
    assert_array_equal(made.only.depth, z)
    assert_allclose(made.only.rt, np.where(known, line(z), NAN))
    assert "interpolated" in made.notes


def test_codes_take_the_nearest_value_and_lone_values_survive_another_grid(tmp_path):
    depth = steps(1000.2, 1010.2)
    curves = {"FACIES.": np.where(depth < 1005, 1, 4), "CPOR.%": np.where(np.arange(21) == 6, 17.5, NAN)}
    files = [las(tmp_path / "1.las", steps(1000, 1011), {"RT.OHMM": 5}), las(tmp_path / "2.las", depth, curves)]
    well = ingest(files, tmp_path).only
    assert set(well.FACIES.dropna()) == {1, 4}
    assert well.set_index("depth").CPOR.dropna().to_dict() == {1003: 17.5}


def test_feet_and_metres_that_differ_by_rounding_share_their_depths(tmp_path):
    feet = steps(5000, 5020)
    values = np.random.default_rng(0).uniform(0.1, 0.3, feet.size)
    files = [
        las(tmp_path / "1.las", feet, {"RT.OHMM": 5}, unit="FT"),
        las(tmp_path / "2.las", (feet * 0.3048).round(3), {"PHIE.V/V": values}),
    ]
    made = ingest(files, tmp_path)
    assert_allclose(made.only.depth, feet * 0.3048, atol=1e-3)
    assert_array_equal(made.only.phi, values)
    assert (made.details["A-1"]["depth_unit"], made.notes) == ("ft", "")


@pytest.mark.parametrize(
    ("curve", "value", "role", "expected", "doubted"),
    [
        ("CILD.MMHO/M", 250, "rt", 4, False),
        ("PHIE.%", 21.5, "phi", 0.215, False),
        ("PHIE.", 21.5, "phi", 0.215, True),
        ("NPHI.PU", 0.215, "nphi", 0.215, True),
        ("NPHI.V/V", 21.5, "nphi", 21.5, True),
        ("RHOB.K/M3", 2450, "rhob", 2.45, False),
        ("RHOB.", 2450, "rhob", 2.45, True),
        ("DT.µs/m", 250, "dt", 76.2, False),
        ("TVD.FT", 3000, "tvd", 914.4, False),
        ("TVD.M", -990, "tvd", 990, True),
        ("TVDSS.M", -950, "tvdss", 950, True),
        ("TVDSS.M", 950, "tvdss", 950, False),
    ],
)
def test_roles_are_in_standard_units_and_their_sources_recorded(tmp_path, curve, value, role, expected, doubted):
    made = ingest(las(tmp_path / "a.las", steps(1000, 1002), {curve: value}), tmp_path)
    assert_allclose(made.only[role], expected)
    source = made.details["A-1"]["roles"][role]
    assert f"{source['curve']}.{source['unit']}" == curve
    assert bool(made.notes) == doubted


@pytest.mark.parametrize("sign", [1, -1])
def test_tvdss_rises_with_depth_also_above_sea_level(tmp_path, sign):
    well = ingest(las(tmp_path / "a.las", steps(100, 110), {"TVDSS.M": lambda z: sign * (z - 900)}), tmp_path).only
    assert_array_equal(well.tvdss, well.depth - 900)


def test_runs_in_different_units_are_spliced_in_one(tmp_path):
    files = [
        las(tmp_path / "1.las", steps(1000, 1002), {"NPHI.%": 20, "CALI.IN": 10, "TEMP.DEGC": 100, "X.A": 1}),
        las(tmp_path / "2.las", steps(1003, 1005), {"NPHI.DEC": 0.2, "CALI.MM": 254, "TEMP.DEGF": 212, "X.B": 2}),
    ]
    well = ingest(files, tmp_path).only
    assert_allclose(well[["nphi", "CALI", "TEMP"]], [[0.2, 10, 100]] * 10)
    assert (well.X.count(), well.X_2.count()) == (5, 5)


def test_another_tool_carries_resistivity_on_and_both_curves_stay_as_they_were(tmp_path):
    files = [
        las(tmp_path / "1.las", steps(1000, 1010), {"ILD.OHMM": 5}),
        las(tmp_path / "2.las", steps(1007, 1020), {"LLD.OHMM": 7}),
    ]
    made = ingest(files, tmp_path)
    z = made.only.depth
    assert_array_equal(made.only.rt, np.where(z < 1007, 5, 7))
    assert_array_equal(made.only[["ILD", "LLD"]].T, [np.where(z <= 1010, 5, NAN), np.where(z >= 1007, 7, NAN)])
    assert made.details["A-1"]["roles"]["rt"]["continued_by"] == ["ILD"]


def test_a_raw_porosity_does_not_fill_in_around_an_interpreted_one(tmp_path):
    files = [
        las(tmp_path / "1.las", steps(1000, 1050), {"DPHI.V/V": 0.3}),
        las(tmp_path / "2.las", steps(1020, 1030), {"PHIE.V/V": 0.2}),
    ]
    assert set(ingest(files, tmp_path).only.phi.dropna()) == {0.2}


def test_an_empty_curve_gives_way_to_one_with_values(tmp_path):
    table = write(tmp_path / "t.csv", "WELL,DEPTH (m),RT,ILD\nA,1,5,6\nA,2,5,6\nB,1,,7\nB,2,,7\nC,1,,\nC,2,,\n")
    made = ingest(table, tmp_path)
    assert_array_equal([made.wells[name].rt[0] for name in "ABC"], [5, 7, NAN])
    assert list(made.wells["B"]) == ["well", "depth", "zone", "rt", "ILD"]
    assert made.notes == "Well C: RT, its true resistivity, holds no values."


def test_rows_that_repeat_a_depth_lose_only_values_that_disagree(tmp_path):
    depth, rt, gr = [1, 2, 2, 3, 3, 4], [5, NAN, 6, 7, 7, 8], [50, 60, NAN, 70, 70, 80]
    made = ingest(las(tmp_path / "a.las", depth, {"RT.OHMM": rt, "GR.API": gr}), tmp_path)
    assert_array_equal(made.only[["rt", "gr"]].T, [[5, 6, 7, 8], [50, 60, 70, 80]])
    assert "none was lost" in made.notes
    made = ingest(las(tmp_path / "a.las", depth, {"RT.OHMM": [5, 6, 6, 7, 9, 8]}), tmp_path)
    assert made.only.rt.tolist() == [5, 6, 7, 8]
    assert "disagree (at 3)" in made.notes


def test_passes_in_one_file_are_runs_and_are_not_shuffled_together(tmp_path):
    first, second = steps(1000, 1010), steps(1005.2, 1015.2)
    made = ingest(las(tmp_path / "a.las", [*first, *second], {"RT.OHMM": [5] * 21 + [7] * 21}), tmp_path)
    assert_array_equal(made.only.rt, np.where(made.only.depth <= 1010, 5, 7))
    assert "read as 2 runs" in made.notes


def test_a_table_in_any_order_gives_the_sorted_tables_well(tmp_path):
    depth = steps(1000, 1050)
    for order in (np.random.default_rng(0).permutation(101), np.argsort(np.arange(101) // 7 % 3, kind="stable")):
        well = ingest(las(tmp_path / "a.las", depth[order], {"RT.OHMM": line}), tmp_path).only
        assert_array_equal(well[["depth", "rt"]].T, [depth, line(depth)])


def test_text_curves_are_spliced_too(tmp_path):
    files = [
        write(tmp_path / f"{k}.csv", f"DEPTH (m),RT,LITH\n{k},5,{rock}\n{k + 1},5,\n")
        for k, rock in ((1, "sand"), (3, "shale"))
    ]
    assert labels(ingest(files, tmp_path, well="A").only.LITH) == ["sand", None, "shale", None]


def test_any_runs_of_a_straight_line_give_that_line_without_holes(tmp_path):
    random = np.random.default_rng(0)
    for _ in range(60):
        runs = [
            1000 + random.uniform(0, 10) + np.arange(random.integers(1, 40)) * random.choice([0.1, 0.1524, 0.5, 1])
            for _ in range(random.integers(2, 5))
        ]
        files = [las(tmp_path / f"{k}.las", depth, {"RT.OHMM": line}) for k, depth in enumerate(runs)]
        well = ingest(files, tmp_path).only
        assert (np.diff(well.depth) > 0).all()
        assert set(well.depth) <= set(np.concatenate(runs))
        slack = 0.5 if min(map(len, runs)) == 1 else 0.05
        assert_allclose(well.rt * 100, well.depth, rtol=0, atol=slack)
