import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.field.wells import ingest, las, steps, write

NAN = np.nan
DEPTH = steps(2000, 2009.5)


def described(path, curves, depth=DEPTH, index="DEPT.M :"):
    """A LAS file whose curves are given by their whole header lines."""
    rows = np.column_stack([depth, *(np.broadcast_to(values, depth.shape) for values in curves.values())])
    lines = ["~V", "VERS. 2.0 :", "WRAP. NO :", "~W", "NULL. -999.25 :", "WELL. A-1 :", "~C", index, *curves, "~A"]
    lines += [" ".join(map(repr, row)) for row in np.nan_to_num(rows, nan=-999.25).tolist()]
    return write(path, "\n".join(lines) + "\n")


@pytest.mark.parametrize(
    ("role", "impostor", "values", "true", "value"),
    [
        ("phi", "PHIF. : PHIT Flag Indicating Method", 0.5, "PHIE.V/V :", 0.18),
        ("phi", "PHIF. :", np.arange(20) // 10, "PHIE.V/V :", 0.18),
        ("phi", "PHIF. :", np.arange(20) % 3 + 1, "DPHI.V/V :", 0.18),
        ("phi", "PHIE.V/V :", 0, "PHIT.V/V :", 0.18),
        ("phi", "PHIE.V/V :", -0.35, "PHIT.V/V :", 0.18),
        ("rt", "RT.kN.m :", 20, "ILD.OHMM :", 1),
        ("rt", "RT.OHMM : Log10 of true resistivity", 1.3, "ILD.OHMM :", 20),
        ("rt", "RT. : Rotary torque", 20, "ILD.OHMM :", 1),
        ("rt", "RILD. : Raw CILD Conductivity", 50, "IDPH.OHMM :", 20),
        ("rt", "RD.OHMM : Resistivity of the mud", 0.2, "M4RX.OHMM :", 20),
        ("rt", "RES.OHMM : fluid sample resistivity", 0.2, "CILD.MMHO/M :", 31.622776601683793),
        ("nphi", "NEU.CPS : Single detector neutron", 900, "NPRL.V/V :", 0.2),
        ("nphi", "NEU. :", 900, "NPRL.V/V :", 0.2),
        ("rhob", "DEN.G/C3 : Mud density", 1.2, "ZDEN.G/C3 :", 2.4),
        ("dt", "DT.US/F : Delta-T Shear", 150, "DTCO.US/F :", 80),
    ],
)
def test_a_namesake_gives_way_to_the_true_curve_and_alone_gets_a_warning(tmp_path, role, impostor, values, true, value):
    name = impostor.partition(".")[0]
    made = ingest(described(tmp_path / "a.las", {impostor: values, true: value}), tmp_path)
    assert_allclose(made.only[role], value)
    assert f"Well A-1: {name} was not taken as" in made.notes
    alone = ingest(described(tmp_path / "a.las", {impostor: values}), tmp_path)
    assert f"Well A-1: {name} " in alone.notes


@pytest.mark.parametrize(
    "line",
    [
        "RT.OHMM : Resistivity, corrected for mud and temperature effects",
        "ILD.OHMM : Deep resistivity (quality checked, flag 0)",
        "ILD.OHMM : Deep induction, from conductivity",
        "L1.OHMM : 8  DEEP RESISTIVITY {F}",
    ],
)
def test_remarks_in_a_description_cost_no_curve_its_role(tmp_path, line):
    assert_array_equal(ingest(described(tmp_path / "a.las", {line: 7}), tmp_path).only.rt, 7)


def test_of_three_curves_of_one_name_the_deep_one_is_rt(tmp_path):
    curves = {f"RES.OHMM : {reach} resistivity": k + 1 for k, reach in enumerate(["Shallow", "Medium", "Deep"])}
    assert_array_equal(ingest(described(tmp_path / "a.las", curves), tmp_path).only.rt, 3)


def test_a_curve_chosen_by_hand_holds_whatever_its_description(tmp_path):
    file = described(tmp_path / "a.las", {"RES.OHMM : fluid resistivity": 2, "ILD.OHMM :": 9})
    assert_array_equal(ingest(file, tmp_path, curves={"rt": "RES"}).only.rt, 2)


@pytest.mark.parametrize(("header", "value"), [("ILD_log10", 1.3), ("LOG10_RT", 1.3), ("ln_RT", 1.3 * np.log(10))])
def test_a_logarithm_is_undone_and_its_column_kept(tmp_path, header, value):
    made = ingest(write(tmp_path / "t.csv", f"Depth (m),{header},PHIND\n1,{value},15\n2,0,15\n"), tmp_path)
    assert_allclose(made.only[["rt", "phi", header]].T, [[10**1.3, 1], [0.15, 0.15], [value, 0]])


LAYOUTS = {
    "above and below": {"AT90.OHMM": DEPTH < 2005, "ILD.OHMM": DEPTH >= 2005},
    "overlapping": {"AT90.OHMM": DEPTH < 2005, "ILD.OHMM": DEPTH >= 2004},
    "in the middle": {"LLD.OHMM": abs(DEPTH - 2005) > 2, "ILD.OHMM": abs(DEPTH - 2005) <= 2},
    "alternate rows": {"RT.OHMM": np.arange(20) % 2 == 0},
    "every third row": {"RT.OHMM": np.arange(20) % 3 == 1},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_file_gives_what_a_file_for_each_curve_gives(tmp_path, layout):
    true, rows = DEPTH - 1990.5, LAYOUTS[layout]
    curves = {name: np.where(own, true, NAN) for name, own in rows.items()}
    one = ingest(las(tmp_path / "all.las", DEPTH, curves | {"PHIE.V/V": 0.2}), tmp_path).only
    files = [las(tmp_path / f"{name}.las", DEPTH[own], {name: true[own]}) for name, own in rows.items()]
    several = ingest([las(tmp_path / "phi.las", DEPTH, {"PHIE.V/V": 0.2}), *files], tmp_path).only
    logged = DEPTH[np.any(list(rows.values()), axis=0)]
    for well in (one, several):
        assert_allclose(well.rt, np.where((logged[0] <= DEPTH) & (logged[-1] >= DEPTH), true, NAN))


def test_nulls_that_an_editor_made_stay(tmp_path):
    rt = np.where(np.isin(np.arange(20), [3, 7, 8, 12]), NAN, 5)
    assert_array_equal(ingest(las(tmp_path / "a.las", DEPTH, {"RT.OHMM": rt, "ILD.OHMM": 6}), tmp_path).only.rt, rt)


def test_zeros_in_a_density_are_missing(tmp_path):
    made = ingest(las(tmp_path / "a.las", DEPTH, {"RHOB.KG/M3": np.where(DEPTH < 2007, 0, 2240)}), tmp_path)
    assert_array_equal(made.only.rhob, np.where(DEPTH < 2007, NAN, 2.24))
    assert "Well A-1: RHOB is 0 in 14 samples" in made.notes


def test_vertical_depth_at_survey_stations_reaches_every_row(tmp_path):
    true = 900 + (DEPTH - 2000) / 2
    made = ingest(las(tmp_path / "a.las", DEPTH, {"TVD.M": np.where(np.arange(20) % 6 == 3, true, NAN)}), tmp_path)
    assert_allclose(made.only.tvd, true)


@pytest.mark.parametrize("tvd", [0, DEPTH / 0.3048])
def test_a_vertical_depth_that_cannot_be_gives_way_to_the_picks(tmp_path, tvd):
    tops = {"well": ["A-1"] * 2, "name": ["X", "Y"], "md": [2000, 2010], "tvd": [1900, 1905]}
    made = ingest(las(tmp_path / "a.las", DEPTH, {"RT.OHMM": 5, "TVD.M": tvd}), tmp_path, tops=tops)
    assert_allclose(made.only.tvd, 1900 + (DEPTH - 2000) / 2)
    assert "Well A-1: TVD " in made.notes


@pytest.mark.parametrize("index", ["DEPT.M : True vertical depth", "TVD.M :"])
def test_a_copy_on_vertical_depth_is_left_out_unless_it_is_all_there_is(tmp_path, index):
    copy = described(tmp_path / "copy.las", {"RT.OHMM :": 5}, DEPTH - 50, index)
    made = ingest([copy, las(tmp_path / "md.las", DEPTH, {"RT.OHMM": 5})], tmp_path)
    assert_array_equal(made.only.depth, DEPTH)
    assert "copy.las" in made.notes
    assert "only vertical depth" in ingest(copy, tmp_path).notes


@pytest.mark.parametrize(("name", "role"), [("RT", "rt"), ("GR", "gr"), ("DEN", "rhob"), ("SP", "sp"), ("POR", "phi")])
@pytest.mark.parametrize("classes", [[1, 2, 3, 4], [0, 1, 2, 7], [1, NAN, 6, NAN, 3, NAN, 2, NAN, 4, NAN]])
def test_codes_of_classes_take_no_role_and_keep_their_values(tmp_path, name, role, classes):
    codes = np.resize(classes, DEPTH.size)
    made = ingest(described(tmp_path / "a.las", {f"{name}. :": codes}), tmp_path)
    assert role not in made.only
    assert_array_equal(made.only.iloc[:, -1], codes)
    assert f"Well A-1: {name} was not taken as" in made.notes
    assert f"--curve {role}={name}" in made.notes


@pytest.mark.parametrize("classes", [[1, 2, 3], [10, 20, 30], [3]])
def test_rock_types_give_way_to_a_resistivity_unless_the_user_or_a_unit_says_otherwise(tmp_path, classes):
    depth = steps(2000, 2049.5)
    codes = np.resize(classes, depth.size)
    file = described(tmp_path / "a.las", {"RT. :": codes, "ILD.OHMM :": 7.5}, depth)
    made = ingest(file, tmp_path)
    assert_array_equal(made.only.rt, 7.5)
    assert "ILD was. If RT is that, use --curve rt=RT." in made.notes
    assert_array_equal(ingest(file, tmp_path, curves={"rt": "RT"}).only.rt, codes)
    file = described(tmp_path / "a.las", {"RT.OHMM :": codes, "ILD.OHMM :": 7.5}, depth)
    assert_array_equal(ingest(file, tmp_path).only.rt, codes)


def test_a_resistivity_that_was_rounded_and_has_no_unit_is_still_one(tmp_path):
    made = ingest(described(tmp_path / "a.las", {"RT. :": np.arange(20) * 3 + 1}), tmp_path)
    assert (made.only.rt.tolist(), made.notes) == (list(range(1, 60, 3)), "")
