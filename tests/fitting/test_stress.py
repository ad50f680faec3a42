import numpy as np
import pytest

import fastarchie as fa
from fastarchie import synthetic
from fastarchie.fitting.cementation import LINES
from fastarchie.fitting.stress import PERMEABILITY, POROSITY
from tests.fitting import laboratories as labs
from tests.fitting.special import holds, one, table

PHI, K = np.linspace(0.1, 0.3, 6), np.geomspace(1, 500, 6)


def two_pressures(**columns):
    return table(plug=list("ABCDEF") * 2, pressure=np.repeat([1, 250], 6), **columns)


def test_fleurys_laws_come_back_from_expelled_volumes():
    expelled = np.append(0 * PHI, 50 * (PHI - (0.954 * PHI + 0.00484)))
    volumes = {"pore volume": np.tile(50 * PHI, 2), "bulk volume": 50.0, "expelled": expelled}
    fit = fa.fit_stress(two_pressures(permeability=np.append(K, 0.948 * K**0.958), **volumes), resamples=0)
    assert (one(fit, POROSITY)["slope"], one(fit, POROSITY)["intercept"]) == pytest.approx((0.954, 0.00484))
    assert (one(fit, PERMEABILITY)["factor"], one(fit, PERMEABILITY)["exponent"]) == pytest.approx((0.948, 0.958))


def test_intervals_hold_the_laws_of_noisy_plugs(tmp_path):
    held = []
    for seed in range(10):
        synthetic.write_laboratory(tmp_path, seed=seed)
        fit = fa.fit_stress(tmp_path / "synthetic-stress.csv", resamples=100)
        held += holds(one(fit, POROSITY, pressure="300"), slope=0.95, intercept=0.002)
        held += holds(one(fit, PERMEABILITY, pressure="300"), factor=0.9, exponent=0.96)
        held += holds(one(fit, LINES, **{"pressure": "300", "a is": "free"}), a=0.85, m=2.15)
    assert np.mean(held) >= 0.88


def test_real_sandstones_give_the_reference_lines(data):
    with pytest.warns(fa.DataWarning, match="Porosity does not change"):
        fit = fa.fit_stress(data / "core/sandstones-63.csv", pressure=60, resamples=0)
    for pressure, expected in (("8", (2.8980, 1.4191, 1.8743)), ("60", (2.2017, 1.6542, 1.9919))):
        free, fixed = (one(fit, LINES, **{"pressure": pressure, "a is": kind}) for kind in ("free", "1"))
        assert (free["a"], free["m"], fixed["m"]) == pytest.approx(expected, abs=5e-5)
    assert fa.Model.from_bootstrap(fit).to_dict()["parameters"] == pytest.approx({"a": 2.2017, "m": 1.6542}, abs=5e-5)


def test_a_model_needs_a_pressure_that_was_measured():
    source = two_pressures(phi=np.tile(PHI, 2), F=np.append(PHI**-2, PHI**-2.1))
    with pytest.raises(fa.InputError, match=r"--pressure.*1, 250"):
        fa.Model.from_bootstrap(fa.fit_stress(source, resamples=0))
    with pytest.raises(fa.InputError, match=r"pressure of 200.*1, 250"):
        fa.fit_stress(source, pressure=200)


def test_a_table_in_which_nothing_changes_is_refused():
    with pytest.raises(fa.InputError, match="too few points"):
        fa.fit_stress(two_pressures(phi=np.tile(PHI, 2)))


def test_raw_readings_give_the_rock_that_they_were_made_from(tmp_path):
    synthetic.write_laboratory(tmp_path)
    fit = fa.fit(fa.read_core(tmp_path / "synthetic-readings.csv", temperature="25 C"), "3d")
    assert (fit.a, fit.m, fit.n) == pytest.approx((0.85, 2.05, 2.15), abs=0.02)


def test_each_plug_starts_from_its_own_lowest_pressure():
    pressures = [200, 400] * 3 + [5600] * 7
    source = table(plug=[*"ABCDEF" * 2, "G"], pressure=pressures, phi=[*PHI, *(0.97 * PHI - 0.003), 0.2])
    with pytest.warns(fa.DataWarning, match="no value at 200 or 400: plug G"):
        law = one(fa.fit_stress(source, resamples=0), POROSITY)
    assert (law["plugs"], law["slope"], law["intercept"]) == pytest.approx((6, 0.97, -0.003))


@pytest.mark.parametrize(
    "header",
    [
        ",Ambient,,5000 psi,\nSample,Porosity,FF,Porosity,FF",
        "Sample,phi_ambient,FF_ambient,phi_5000psi,FF_5000psi",
        "Sample,Porosity,Formation factor,Porosity at 5000 psi,Formation factor @ 5000 psi",
        "Sample,Porosity (0 psi),FF (0 psi),Porosity (5000 psi),FF (5000 psi)",
    ],
)
def test_stresses_side_by_side_each_get_their_m(tmp_path, header):
    rows = [f"{k},{phi},{phi**-1.8},{0.94 * phi},{(0.94 * phi) ** -2.2}" for k, phi in enumerate(PHI)]
    (tmp_path / "stress.csv").write_text("\n".join([header, *rows, ""]))
    fit = fa.fit_stress(tmp_path / "stress.csv", resamples=0)
    assert one(fit, POROSITY)["slope"] == pytest.approx(0.94)
    found = [one(fit, LINES, **{"pressure": pressure, "a is": "1"})["m"] for pressure in ("0", "5000")]
    assert found == pytest.approx([1.8, 2.2])


@pytest.mark.parametrize("layout", [labs.stacks, labs.stress_rows, labs.whole_report])
def test_a_laboratorys_stresses_are_all_used_although_its_steps_are_at_one(tmp_path, layout):
    for seed in (1, 2):
        plugs = labs.study(seed)
        sheets = layout(plugs, labs.Style(seed)) | labs.stacks(plugs, labs.Style(seed))
        fit = fa.fit_stress(*labs.save(tmp_path / "report.xlsx", sheets), resamples=0)
        assert one(fit, POROSITY, pressure="5600")["slope"] == pytest.approx(1 / 1.06)
        assert one(fit, LINES, **{"pressure": "5600", "a is": "1"})["m"] == pytest.approx(labs.exponents(plugs)[0])
