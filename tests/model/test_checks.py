import pytest

import fastarchie as fa
from fastarchie.model import checks
from fastarchie.model.model import contents_of
from fastarchie.model.parameters import PARAMETERS

WELLS = [["15/9-F-4"], ["ACME OIL", "00/01-02-003-04W4/0"], ["ACME OIL (2)", "ACME OIL", "00/09-09-009-09W4/0"]]
ZONES = [("Ness", "Brent"), ("Etive", "Brent"), ("Hugin Fm.",)]


def warned(*rules, zones=ZONES, wells=WELLS, **parameters):
    model = fa.Model(rules=rules, **parameters)
    return checks.check_model(contents_of(model).layers, checks.Names(wells, zones))


def rule(n=2.0, **where):
    return {"where": where, "n": n}


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"zone": ["Ness", "Etvie"]}, 'rule 1: no zone matches "Etvie". Did you mean "Etive"?'),
        ({"zone": ["Hugn*", "ness"]}, 'no zone matches "Hugn*"'),
        ({"well": ["15/9-F-44", "ACME*"]}, 'no well matches "15/9-F-44". Did you mean "15/9-F-4"?'),
        ({"well": "Acme Oil"}, '"Acme Oil" matches 2 wells'),
    ],
)
def test_each_name_in_a_rule_is_checked(where, words):
    [warning] = warned(rule(**where))
    assert words in warning


def test_good_names_pass_in_any_spelling():
    assert not warned(rule(well=["NO 15/9-F-4", "00/09-09-009-09W4/0", "15/9*"], zone=["hugin*", "NESS", ""]))


@pytest.mark.parametrize(
    "later",
    [
        [rule()],
        [rule(well="NO 15/9 F-4")],
        [rule(well="15/9*", zone="*")],
        [rule(zone=zone) for zone, *_ in ZONES],
        [rule(depth=["0 m", "1500 m"]), rule(depth=["1500 m", "9000 ft"])],
        [{"where": {}, "ri": {"relation": "fleury", "n1": 2, "n2": 1, "c": 0.1}}],
    ],
)
def test_a_rule_that_later_ones_wholly_override_is_named(later):
    [warning] = warned(rule(well="15/9-F-4", depth=["1000 m", "2000 m"]), *later)
    assert "rule 1 has no effect" in warning


@pytest.mark.parametrize(
    "later",
    [
        [{"where": {}, "m": 2}],
        [rule(well="ACME*")],
        [rule(zone=zone) for zone, *_ in ZONES],
        [rule(depth=["0 m", "1500 m"]), rule(depth=["1501 m", "3000 m"])],
        [rule(KLOGH={"min": 1})],
    ],
)
def test_a_rule_with_anything_left_is_not(later):
    assert not warned(rule(well="15/9-F-4", depth=["1000 m", "2000 m"]), *later, zones=[*ZONES, (None,)])


def test_a_rule_for_a_formation_overrides_one_for_its_member_and_not_the_reverse():
    assert "rule 1 has no effect" in warned(rule(zone="Ness"), rule(zone="Brent"))[0]
    assert not warned(rule(zone="Brent"), rule(zone="Ness"))


def test_an_override_is_meant_to_win():
    layers = contents_of(fa.Model(rules=[rule(zone="Ness")]).override(n=2.2)).layers
    assert not checks.check_model(layers, checks.Names(WELLS, ZONES))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"volumes": {"bo": 0.005}}, "volumes.bo = 0.005 is outside"),
        ({"volumes": {"area": "160 m2"}}, "volumes.area = 160 m²"),
        ({"rw": 0.00004}, "rw = 4e-05 ohm·m is outside"),
        ({"rmf": {"value": 500, "at": "20 C"}}, "rmf = 500"),
        ({"rw": {"value": 0.05, "at": "300 C"}}, "rw.at = 300 °C"),
        ({"cutoffs": {"phi": 0.8}}, "cutoffs.phi"),
        ({"cutoffs": {"sw": 0.006}}, "cutoffs.sw"),
        ({"dt_fluid": 620}, "dt_fluid = 620 µs/ft"),
        ({"temperature": {"value": "20 C", "at": "0 m", "gradient": "3 C/km", "along": "tvd"}}, "gradient = 3 °C/km"),
        ({"rw": {"relation": "salinity", "ppm": 35}}, "rw.ppm = 35"),
        ({"vsh": {"relation": "gamma-linear", "clean": 20, "shale": {"percentile": 0.95}}}, "shale.percentile"),
        ({"m": {"relation": "power", "curve": "K", "factor": 1865, "exponent": -0.01}}, "m.factor"),
        ({"ri": {"relation": "fleury", "n1": 2, "n2": 1, "c": 8}}, "ri.c"),
        ({"m_bounds": [1.3, 35]}, "m_bounds"),
        ({"rw": 0.05, "uncertainty": {"rw": {"sd": 0.1}}}, "uncertainty.rw.sd"),
        ({"uncertainty": {"phi": {"sd": 0.5}}}, "uncertainty.phi.sd"),
        ({"uncertainty": {"n": {"low": 1.8, "high": 220}}}, "uncertainty.n.high"),
    ],
)
def test_an_unusual_number_is_named_wherever_it_stands(settings, words):
    for [warning] in (warned(**settings), warned({"where": {"zone": "Ness"}, **settings})):
        assert words in warning


def test_the_examples_that_messages_give_are_usual(tmp_path):
    for name, parameter in PARAMETERS.items():
        (tmp_path / "model.toml").write_text(f"[parameters]\n{name} = {parameter.example}")
        assert not list(checks.unusual_numbers(contents_of(tmp_path / "model.toml").layers))


def test_a_rule_for_each_of_many_wells_costs_few_comparisons_and_few_lines(monkeypatch):
    calls, names_well = [], checks.names_well
    monkeypatch.setattr(checks, "names_well", lambda *pair: calls.append(pair) or names_well(*pair))
    wells = [[f"W-{k}"] for k in range(2000)]
    warnings = warned(*(rule(n=40, well=[name, "W-x"]) for [name] in wells), rule(), wells=wells)
    assert len(calls) == 2000
    assert len(warnings) < 12 and "1,997 more rules" in warnings[-1]
