import io

import numpy as np
import pyarrow.csv
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa


def read(*texts, **options):
    return fa.read_core(*(pyarrow.csv.read_csv(io.BytesIO(text.encode())) for text in texts), **options)


RT = 100 * np.pi * 0.019**2 / 0.05


@pytest.mark.parametrize(
    "text",
    [
        "plug,phi,sw,Resistance (ohm),Length (cm),Diameter (mm)\nA,0.2,1,100,5,38\nA,,0.5,400,,\n",
        "plug,phi,sw,R (kohm),L (m),D (cm),I (mA)\nA,0.2,1,0.1,0.05,3.8,2\nA,0.2,0.5,0.4,0.05,3.8,2\n",
        "plug,phi,sw,Resistance,Length (cm),Diameter (cm),RI\nA,0.2,1,100,5,3.8,1\nA,0.2,0.5,400,5,3.8,4\n",
    ],
)
def test_resistivity_is_resistance_times_area_over_length(text):
    assert_allclose(read(text, rw=0.1).rt, [RT, 4 * RT])


def test_plug_sizes_may_be_in_the_table_of_plugs():
    core = read("plug,phi,Length (cm),Diameter (cm)\nA,0.2,5,3.8\n", "plug,sw,Resistance\nA,1,100\nA,0.5,400\n", rw=0.1)
    assert_allclose(core.rt, [RT, 4 * RT])


@pytest.mark.parametrize(
    ("sizes", "message"),
    [("Length,Diameter (cm)", '"Length" needs a known unit'), ("Length (cm),x", "no column for plug diameter")],
)
def test_resistance_needs_sizes_with_units(sizes, message):
    with pytest.raises(fa.InputError, match=message):
        read(f"plug,phi,sw,Resistance,{sizes}\nA,0.2,1,100,5,3.8\n", rw=0.1)


def test_brine_and_plug_move_to_one_temperature():
    text = "plug,phi,sw,rt,Temp (F),rw,Rw temp (F)\nA,0.2,1,2,150,0.153,75\n"
    core = read(text, temperature="150 F", arps_constant=21.5)
    assert_allclose([core.rt[0], core.rw[0]], [2, 0.0798], atol=5e-5)
    assert read(text, temperature="20 C", arps_constant=21.7).rt[0] == pytest.approx(2 * (65.5556 + 21.7) / 41.7, 1e-5)


def test_temperatures_may_be_in_the_headers_and_are_never_mixed_in_silence():
    text = "plug,phi,sw,Rt at 150 F,Rw @ 75°F\nA,0.2,1,2,0.153\n"
    assert read(text, temperature="150 F").rw[0] == pytest.approx(0.0798, abs=5e-5)
    with pytest.warns(fa.DataWarning, match=r"the plug is at 65\.6 °C and Rw at 23\.9 °C"):
        assert read(text).rw[0] == 0.153


def test_a_brine_given_by_hand_is_at_the_common_temperature():
    core = read("plug,phi,sw,rt,T (C)\nA,0.2,1,2,20\nA,0.2,0.5,8,30\n", rw=0.1, temperature="20 C")
    assert_allclose([core.rt, core.rw], [[2, 8 * 51.5 / 41.5], [0.1, 0.1]])


@pytest.mark.parametrize(
    ("header", "message"),
    [("T (C)", "one Rw but several temperatures"), ("T", "needs a known unit"), ("x", "no column for temperature")],
)
def test_an_unknown_temperature_is_refused(header, message):
    with pytest.raises(fa.InputError, match=message):
        read(f"plug,phi,sw,rt,rw,{header}\nA,0.2,1,2,0.1,20\nA,0.2,0.5,8,0.1,30\n", temperature="20 C")


STRESSED = "plug,Pressure (psi),Vp (cc),Vb (cc),Expelled (cc),F\nA,ambient,10,50,,25\n,800,,,0.5,28\n,2000,,,{},30\n"


def test_stress_takes_the_expelled_volume_from_the_pores():
    core = read(STRESSED.format(1))
    assert_allclose(core.phi, [0.2, 0.19, 0.18])
    assert list(core.groups("pressure")) == ["0", "800", "2000"]
    assert any("several pressures" in doubt for doubt in fa.fit(core, "conventional", a=1).warnings)


def test_a_blank_expelled_volume_under_stress_is_not_zero():
    with pytest.warns(fa.DataWarning, match="skipped 1 row without porosity"):
        assert_allclose(read(STRESSED.format("")).phi, [0.2, 0.19])


def test_brine_expelled_by_drainage_takes_no_porosity():
    with pytest.warns(fa.DataWarning, match="changes with Sw"):
        core = read("plug,Vp,Vb,Expelled,sw,rt\nA,10,50,0,1,2.5\nA,10,50,5,0.5,10\n", rw=0.1)
    assert_allclose(core.phi, 0.2)


def test_an_expelled_volume_that_cannot_be_used_is_reported():
    with pytest.warns(fa.DataWarning, match="needs pore and bulk volumes"):
        assert read("plug,phi,Expelled,F\nA,0.2,0.5,25\n").phi[0] == 0.2


@pytest.mark.parametrize(
    "text",
    [
        "phi,F\n0.1,100\n0.2,25\n",
        "plug,phi,Ro,Rw\nA,0.1,10,0.1\nB,0.2,5,0.2\n",
        f"plug,phi,Resistance,L (cm),D (cm),Rw\nA,0.1,400,5,3.8,{RT / 25}\nB,0.2,100,5,3.8,{RT / 25}\n",
    ],
)
def test_a_table_without_sw_is_one_of_formation_factors(text):
    fit = fa.compare(read(text), resamples=0).best
    assert_allclose([fit.a, fit.m, fit.n], [1, 2, np.nan])


def test_rock_types_follow_from_permeability():
    rows = "".join(f"{k},0.2,25,{darcies}\n" for k, darcies in enumerate([5e-5, 5e-4, 0.003, 0.02, 0.05, 0.1, 0.6]))
    groups = read("plug,phi,F,Kair (D)\n" + rows).groups("rock_type")
    assert {rock: data.plugs for rock, data in groups.items()} == {str(7 - k): [str(k)] for k in range(7)}
