import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastarchie import DataWarning, InputError, physics

PHI = np.array([0.02, 0.1, 0.2, 0.35])


def celsius(fahrenheit):
    return (fahrenheit - 32) / 1.8


def test_arps_agrees_with_its_form_in_fahrenheit():
    moved = physics.arps(0.153, measured_at=celsius(75), wanted_at=celsius(150))
    assert moved == pytest.approx(0.0798, abs=5e-5)
    assert moved == pytest.approx(0.153 * (75 + 6.77) / (150 + 6.77), rel=1e-3)
    assert physics.arps(1, measured_at=20, wanted_at=80, constant=21.7) == pytest.approx(41.7 / 101.7)


def test_rw_from_salinity_is_the_chart_at_75_f_and_falls_with_heat():
    chart = 0.0123 + 3647.5 / np.array([1e3, 3.5e4, 2e5]) ** 0.955
    assert_allclose(physics.rw_from_salinity([1e3, 3.5e4, 2e5], temperature=celsius(75)), chart)
    assert_allclose(physics.rw_from_salinity(3.5e4, temperature=100), chart[1] * (celsius(75) + 21.5) / 121.5)


def test_equivalent_rw_gives_its_check_value():
    assert physics.equivalent_rw(-100, rmfe=0.28, temperature=celsius(250)) == pytest.approx(0.0243, abs=5e-5)


@pytest.mark.parametrize(("rmf", "rmfe"), [(1.0, 0.85), (0.08, (146 * 0.08 - 5) / (337 * 0.08 + 77))])
def test_rw_from_sp_in_salt_water_inverts_the_conversion_to_rwe(rmf, rmfe):
    rwe = (146 * 0.06 - 5) / (337 * 0.06 + 77)
    ssp = -(61 + 0.133 * 200) * np.log10(rmfe / rwe)
    heating = (celsius(75) + 21.5) / (celsius(200) + 21.5)
    assert physics.rw_from_sp(ssp, rmf=rmf * heating, temperature=celsius(200)) == pytest.approx(0.06 * heating)


def test_rw_from_sp_in_fresher_water_takes_the_other_branch_without_a_warning():
    with warnings.catch_warnings(action="error"):
        rw = physics.rw_from_sp(0, rmf=0.5 / 0.85, temperature=celsius(75))
    assert rw == pytest.approx(10 ** (0.69 * 0.5 - 0.24) - 0.58)


@pytest.mark.parametrize(("rwe", "message"), [(0.12, "two branches"), (2, "runs away")])
def test_rw_from_sp_warns_where_its_conversion_fails(rwe, message):
    with pytest.warns(DataWarning, match=message):
        physics.rw_from_sp(0, rmf=rwe / 0.85, temperature=celsius(75))


def test_apparent_rw_is_rw_in_wet_rock():
    assert_allclose(physics.apparent_rw(0.62 * 0.05 / PHI**2.15, PHI, a=0.62, m=2.15), 0.05)


def test_juhasz_b_gives_its_check_value():
    assert physics.juhasz_b(temperature=80, rw=0.05) == pytest.approx(13.0328, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("shell", {}, 1.87 + 0.019 / PHI),
        ("borai", {}, 2.2 - 0.035 / (PHI + 0.042)),
        ("lucia", {}, 2.14 * PHI + 1.76),
        ("ragland", {}, np.exp(PHI) + 0.7),
        *[("zagros", {"rock_class": k}, np.exp(2.25 * PHI) + 0.6) for k in (1, 3)],
        *[("zagros", {"rock_class": k}, 2.48 - 0.048 / (PHI + 0.01)) for k in (2, 5)],
        ("zagros", {"rock_class": 4}, 2.52 - 0.045 / (PHI + 0.001)),
        ("zagros", {"rock_class": 6}, 2.2 - 0.035 / (PHI + 0.042)),
        ("exponential", {"p": 2, "q": 0.5}, np.exp(2 * PHI) + 0.5),
        ("hyperbolic", {"p": 2, "q": 0.03, "r": 0.05}, 2 - 0.03 / (PHI + 0.05)),
        ("power", {"factor": 0.948, "exponent": 0.958}, 0.948 * PHI**0.958),
        ("linear", {"slope": 0.954, "intercept": 0.00484}, 0.954 * PHI + 0.00484),
        ("formation_factor", {}, PHI**-2),
        ("formation_factor", {"preset": "winsauer"}, 0.62 * PHI**-2.15),
        ("formation_factor", {"preset": "fleury"}, 0.721 * PHI**-2.242),
    ],
)
def test_relations_of_one_curve_are_as_published_and_pass_nan_on(name, options, expected):
    assert_allclose(getattr(physics, name)([*PHI, np.nan], **options), [*expected, np.nan], rtol=1e-13)


def test_a_power_with_no_finite_value_is_nan():
    assert np.isnan(physics.power([0, -1], factor=1.865, exponent=-0.0083)).all()


def test_unknown_classes_and_presets_are_refused():
    with pytest.raises(InputError, match="1 to 6"):
        physics.zagros(0.2, rock_class=7)
    with pytest.raises(InputError, match='"winsauer"'):
        physics.formation_factor(0.2, "winsaur")


def test_plug_indicators_reduce_to_powers_of_porosity_in_archie_rock():
    assert_allclose(physics.porosity_exponent(PHI**-1.83, PHI), 1.83)
    assert_allclose(physics.tortuosity(PHI**-2, PHI), PHI**-0.5)
    assert_allclose(physics.current_zone_indicator(PHI**-2, PHI), PHI**0.5 * (1 - PHI))


def test_plug_resistivity_is_resistance_times_area_over_length():
    assert physics.plug_resistivity(100, length=0.05, diameter=0.04) == pytest.approx(100 * np.pi * 0.02**2 / 0.05)


def test_stressed_porosity_loses_the_expelled_volume():
    assert_allclose(physics.stressed_porosity(10, expelled=[0, 0.5], bulk_volume=50), [0.2, 0.19])


def test_a_rock_type_starts_at_its_limit():
    limits = np.array([0.1, 1, 5, 25, 100, 500])
    assert_array_equal(physics.rock_type(limits * 0.999), [7, 6, 5, 4, 3, 2])
    assert_array_equal(physics.rock_type(limits), [6, 5, 4, 3, 2, 1])
    assert_array_equal(physics.rock_type([0, -1, np.nan]), [7, np.nan, np.nan])


def test_porosity_logs_undo_the_mixing_of_matrix_and_fluid():
    rhob, dt, sand = 2.65 * (1 - PHI) + 1.1 * PHI, 55.5 * (1 - PHI) + 189 * PHI, {"matrix": 2.65, "fluid": 1.1}
    assert_allclose(physics.density_porosity(rhob, **sand), PHI)
    assert_allclose(physics.sonic_porosity(dt, matrix=55.5, fluid=189), PHI)
    assert_allclose(physics.neutron_density_porosity(PHI + 0.04, rhob, **sand), PHI + 0.02)
    assert_allclose(physics.neutron_density_gas_porosity(PHI / 7, rhob, **sand), PHI * 5 / 7)
    assert_allclose(physics.apparent_matrix(rhob, PHI, fluid=1.1), 2.65)


def test_effective_porosity_loses_the_shale_and_stops_at_zero():
    assert_allclose(physics.effective_porosity([0.2, 0.05, np.nan], 0.5, shale=0.3), [0.05, 0, np.nan])


def test_limestone_has_its_lithology_values():
    assert physics.lithology_m(75.88, 2.368, dt_fluid=189, rho_fluid=1) == pytest.approx(0.827, abs=5e-4)
    assert physics.lithology_n(0.2, 2.368, rho_fluid=1) == pytest.approx(0.585, abs=5e-4)
    assert_allclose(physics.apparent_matrix([2.368, 75.88], 0.2, fluid=[1, 189]), [2.71, 47.6])


@pytest.mark.parametrize(
    ("name", "middle", "top"),
    [
        ("vsh_linear", 0.5, 1),
        ("vsh_larionov_older", 0.33, 0.99),
        ("vsh_larionov_younger", 0.083 * (2**1.85 - 1), 0.083 * (2**3.7 - 1)),
    ],
)
def test_shale_volume_from_gamma_ray_is_held_between_its_end_points(name, middle, top):
    vsh = getattr(physics, name)([5, 20, 70, 120, 300, np.nan], clean=20, shale=120)
    assert_allclose(vsh, [0, 0, middle, top, top, np.nan])
    with pytest.raises(InputError, match="must be below"):
        getattr(physics, name)(70, clean=120, shale=20)


def test_shale_volume_from_resistivity_falls_from_one_to_zero_without_a_pole():
    def vsh(rt):
        return physics.vsh_resistivity(rt, clay=2, maximum=100)

    assert_allclose(vsh([1, 2, 3, 10, 100, 500, -1]), [1, 1, 2 / 3 * 97 / 98, (0.2 * 90 / 98) ** 0.625, 0, 0, np.nan])
    steps = np.diff(vsh(np.geomspace(2, 100, 2000)))
    assert (steps < 0).all() and steps.min() > -0.01
