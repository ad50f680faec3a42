"""Logs made from a known Sw, by equations written out here, give it back through the model."""

import numpy as np
import pytest

from tests.field.parquet import ARCHIE, archie, interpret, well

RANDOM = np.random.default_rng(5)
SW, PHI, VSH, SHARE = (RANDOM.uniform(low, high, 200) for low, high in ((0.2, 1), (0.08, 0.3), (0, 0.5), (0, 0.6)))
A, M, N, RW = 0.9, 1.8, 2.3, 0.05
BASE = {"a": A, "m": M, "n": N, "rw": RW}
SAND = PHI**M * SW**N / A
B = (-1.28 + 0.225 * 80 - 0.0004059 * 80**2) / (1 + RW**1.23 * (0.045 * 80 - 0.27))
SHALY = {
    "simandoux": ({"rsh": 2}, SAND / RW + VSH * SW / 2),
    "modified-simandoux": ({"rsh": 2}, SAND / RW / (1 - VSH) + VSH * SW / 2),
    "indonesia": ({"rsh": 2}, (VSH ** (1 - VSH / 2) / 2**0.5 + (PHI**M / A / RW) ** 0.5) ** 2 * SW**N),
    "waxman-smits": ({"qv": "vsh", "b": "juhasz", "temperature": "80 C"}, SAND * (1 / RW + B * VSH / SW)),
    "dual-water": ({"swb": "vsh", "rwb": 0.03}, SAND * (1 / RW + VSH / SW * (1 / 0.03 - 1 / RW))),
}
EXPONENTS = {
    "shell": ({}, 1.87 + 0.019 / PHI),
    "borai": ({}, 2.2 - 0.035 / (PHI + 0.042)),
    "lucia": ({"curve": "SHARE"}, 2.14 * SHARE + 1.76),
    "ragland": ({"curve": "SHARE"}, np.exp(SHARE) + 0.7),
    **dict.fromkeys(("zagros-1", "zagros-3"), ({}, np.exp(2.25 * PHI) + 0.6)),
    **dict.fromkeys(("zagros-2", "zagros-5"), ({}, 2.48 - 0.048 / (PHI + 0.01))),
    "zagros-4": ({}, 2.52 - 0.045 / (PHI + 0.001)),
    "zagros-6": ({}, 2.2 - 0.035 / (PHI + 0.042)),
    "exponential": ({"p": 2, "q": 0.5}, np.exp(2 * PHI) + 0.5),
    "hyperbolic": ({"p": 2.3, "q": 0.04, "r": 0.02}, 2.3 - 0.04 / (PHI + 0.02)),
    "power": ({"curve": "phi", "factor": 2.4, "exponent": 0.1}, 2.4 * PHI**0.1),
}


def logs(rt, **columns):
    return well().assign(**{"rt": rt, "phi": PHI, "vsh": VSH, "SHARE": SHARE, **columns})


@pytest.mark.parametrize("equation", SHALY)
def test_shaly_sand_equations(tmp_path, equation):
    extra, conductivity = SHALY[equation]
    rule = {"where": {"well": "A"}, "equation": equation, **extra}
    got, results = interpret(tmp_path, logs(1 / conductivity), BASE | {"rules": [rule]})
    least = VSH if equation == "dual-water" else 0  # the bound water
    np.testing.assert_allclose(got.sw, np.maximum(SW, least), atol=1e-9)
    np.testing.assert_array_equal(got.flag, np.where(least > SW, 512, 0))
    assert f"{equation}: 1/Rt" in " ".join(repr(results).split())
    got, _ = interpret(tmp_path, logs(RW / SAND, vsh=0.0), BASE | {"rules": [rule]})
    np.testing.assert_allclose(got.sw, SW, atol=1e-9)


@pytest.mark.parametrize("relation", EXPONENTS)
def test_relations_for_m(tmp_path, relation):
    arguments, m = EXPONENTS[relation]
    got, _ = interpret(tmp_path, logs(A * RW / PHI**m / SW**N), BASE | {"m": {"relation": relation, **arguments}})
    np.testing.assert_allclose(got.sw, SW, atol=1e-9)
    np.testing.assert_allclose(got.m, m)


def test_a_runaway_m_is_held_and_flagged(tmp_path):
    frame = well(rows=2).assign(rt=500.0, phi=[0.02, 0.2])
    got, _ = interpret(tmp_path, frame, ARCHIE | {"m": "zagros-4"})
    assert (got.m[0], list(got.flag)) == (1, [64, 0])
    assert got.sw[0] == pytest.approx(archie(frame, m=1.0)[0])


def test_flooded_intervals_take_the_imbibition_curve(tmp_path):
    flooded = np.arange(200) >= 120
    n1, n2, c = np.where(flooded, 2.1, 2.4), np.where(flooded, 1.2, 1.5), np.where(flooded, 0.1, 0.05)
    ri, ro = SW**-n1 * (1 + c) / (1 + c * SW**-n2), A * RW / PHI**M
    rule = {"where": {"depth": ["1030 m", "2000 m"]}, "ri": {"relation": "fleury", "n1": 2.1, "n2": 1.2, "c": 0.1}}
    model = BASE | {"n": None, "ri": {"relation": "fleury", "n1": 2.4, "n2": 1.5, "c": 0.05}, "rules": [rule]}
    got, _ = interpret(tmp_path, logs(ro * ri), model)
    np.testing.assert_allclose(got[["sw", "ri", "ro"]].T, [SW, ri, ro], rtol=1e-9)


def test_an_index_that_the_curve_never_reaches_is_flagged(tmp_path):
    model = ARCHIE | {"n": None, "ri": {"relation": "fleury", "n1": 2.0, "n2": 2.5, "c": 0.1}}
    got, _ = interpret(tmp_path, well(rows=2).assign(rt=[2.0, 500], phi=0.2), model)
    assert (list(got.sw.isna()), list(got.flag)) == ([False, True], [0, 128])


def test_raw_logs_give_a_full_interpretation_in_one_pass(tmp_path):
    gr = 20 + 200 * VSH
    low, high = np.percentile(gr, [5, 95])
    vsh = 0.33 * (2 ** (2 * np.clip((gr - low) / (high - low), 0, 1)) - 1)
    total, sxo = PHI + 0.1 * vsh, SW**0.2
    raw = {"gr": gr, "rhob": 2.71 - 1.71 * total, "nphi": total, "dt": 47.6 + 141.4 * total}
    frame = logs(RW / SAND, rxo=A * 0.3 / PHI**M / sxo**N, **raw).drop(columns=["phi", "vsh"])
    for porosity in (
        {"relation": "density", "matrix": 2.71, "fluid": 1.0},
        {"relation": "neutron-density", "matrix": 2.71, "fluid": 1.0},
        {"relation": "sonic", "matrix": 47.6, "fluid": 189},
    ):
        model = BASE | {"rmf": 0.3, "buckles": 0.04, "rho_fluid": 1.0, "dt_fluid": 189}
        model["vsh"] = {"relation": "larionov-older", "clean": {"percentile": 5}, "shale": {"percentile": 95}}
        model["phi"] = {"relation": "effective", "total": porosity, "shale": 0.1}
        got, _ = interpret(tmp_path, frame, model)
        expected = {"vsh": vsh, "phi": PHI, "sw": SW, "sxo": sxo, "swi": np.minimum(0.04 / PHI, 1)}
        expected |= {
            "movable": PHI * (sxo - SW),
            "residual": PHI * (1 - sxo),
            "lith_m": 1.414 / 1.71,
            "lith_n": 1 / 1.71,
        }
        expected |= {"rho_maa": (raw["rhob"] - PHI) / (1 - PHI), "dt_maa": (raw["dt"] - 189 * PHI) / (1 - PHI)}
        for name, values in expected.items():
            np.testing.assert_allclose(got[name], values, atol=1e-9, err_msg=name)


def test_rules_can_choose_by_a_rock_type_from_permeability(tmp_path):
    k = np.tile([0.5, 50.0], 100)
    model = BASE | {
        "rock_type": {"relation": "rock-type", "curve": "K"},
        "rules": [{"where": {"rock_type": "6"}, "n": 3}],
    }
    got, _ = interpret(tmp_path, logs(A * RW / PHI**M / SW ** np.where(k < 1, 3, N), K=k), model)
    np.testing.assert_allclose(got.sw, SW)


def test_a_calibrated_porosity_is_first_converted_from_its_unit(tmp_path):
    frame = logs(RW / SAND, **{"XP (%)": (PHI - 0.01) / 0.9 * 100, "RHO (g/cc)": 2.65 - 1.65 * PHI}).drop(columns="phi")
    for curve, slope, intercept in (("XP", 0.9, 0.01), ("RHO", -1 / 1.65, 2.65 / 1.65)):
        phi = {"relation": "linear", "curve": curve, "slope": slope, "intercept": intercept}
        np.testing.assert_allclose(interpret(tmp_path, frame, BASE | {"phi": phi})[0].sw, SW)
