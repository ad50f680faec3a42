import numpy as np
import pytest

from fastarchie import InputError
from fastarchie.physics import units


@pytest.mark.parametrize(
    ("quantity", "spellings", "value", "expected"),
    [
        ("length", ["M", "metres", "(m)", "м"], 1000, 1000),
        ("length", ["F", "FT", "Feet", "ft."], 1000, 304.8),
        ("length", ["0.1 in", ".1IN"], 120, 0.3048),
        ("fraction", ["V/V", "v/v_decimal", "FRAC", "DEC", "m³/m³", "CFCF"], 0.2, 0.2),
        ("fraction", ["%", "PU", "p.u.", "Percent", "PERC"], 20, 0.2),
        ("resistivity", ["OHMM", "ohm.m", "OHM-M", "Ω·m", "ohm m", "OHM/M", "OHMS"], 12, 12),
        ("resistivity", ["MMHO/M", "mS/m", "mmhos"], 250, 4),
        ("resistivity", ["S/m", "mho/m"], 0.25, 4),
        ("density", ["G/CC", "g/cm³", "G/C3"], 2.65, 2.65),
        ("density", ["KG/M3", "kg/m³", "K/M3"], 2650, 2.65),
        ("slowness", ["US/F", "µs/ft", "μs/ft", "usec/ft"], 100, 100),
        ("slowness", ["US/M", "µs/m"], 1000, 304.8),
        ("temperature", ["DEGF", "°F"], 212, 100),
        ("temperature", ["K"], 373.15, 100),
        ("area", ["acres"], 640, 1609.344**2),
    ],
)
def test_every_spelling_converts_to_the_standard_unit(quantity, spellings, value, expected):
    found = [float(units.find(spelling, quantity).standard(value)) for spelling in spellings]
    assert found == pytest.approx([expected] * len(spellings))


def test_a_conductivity_of_zero_or_less_has_no_resistivity():
    assert np.isnan(units.find("mmho/m", "resistivity").standard(np.array([0.0, -3.0]))).all()


def test_a_unit_of_another_quantity_is_not_found():
    assert units.find("g/cc", "fraction") is None


def test_a_gradient_has_no_offset():
    assert units.gradient("26 C/km") == pytest.approx(0.026)
    assert units.gradient("1.8 F/100 ft") == pytest.approx(1 / 30.48)


@pytest.mark.parametrize("text", ["90", "hot", "90 m", None])
def test_a_measure_needs_a_unit_of_its_quantity(text):
    with pytest.raises(InputError, match="temperature with its unit"):
        units.measure(text, "temperature")
