"""Writing a fit into a model loses neither the user's rules nor the draws that a copy needs."""

import itertools
import random
import shutil
import tomllib
import warnings

import pytest

import fastarchie as fa
from fastarchie.fitting.bootstrap import model_settings
from fastarchie.model.update import ForModel


class Found(ForModel):
    def __init__(self, *rules):
        self.rules = rules

    def _rules(self):
        return self.rules


BY_ZONE = Found(({"zone": "Ness"}, {"m": 1.8, "n": 1.9}), ({"zone": "Etive"}, {"m": 1.7, "n": 1.6}))


def winner(model, key, **sample):
    """The rule that sets a key for a sample, by the plainest reading of the file."""
    rules = [rule for rule in model.to_dict().get("rules", []) if key in rule]
    holding = [rule for rule in rules if all(wanted in (sample[k], "*") for k, wanted in rule["where"].items())]
    return holding[-1] if holding else {"where": {}, key: None}


@pytest.fixture(scope="module")
def boots():
    return [fa.bootstrap(fa.synthetic.core_study(seed=seed), "3d", resamples=200) for seed in (1, 2)]


def test_narrower_rules_keep_their_effect_and_wider_ones_give_way_in_any_order():
    chance = random.Random(0)
    wheres = [{}, {"zone": "*"}, {"zone": "Ness"}, {"well": "A"}, {"well": "B"}, {"well": "A", "zone": "Etive"}]
    for _ in range(300):
        rules = [
            {"where": chance.choice(wheres), **dict.fromkeys(chance.sample(["m", "n", "rw"], chance.randint(1, 2)), k)}
            for k in range(10, 15)
        ]
        before = fa.Model(rules=rules)
        after = before.update(BY_ZONE)
        for well, zone, key in itertools.product("ABC", ["Ness", "Etive", "Drake"], ["m", "n", "rw"]):
            old, new = (winner(model, key, well=well, zone=zone) for model in (before, after))
            fitted = next((found.get(key) for where, found in BY_ZONE.rules if where["zone"] == zone), None)
            assert new[key] == (old[key] if fitted is None or "well" in old["where"] else fitted), rules


def test_a_fit_goes_ahead_of_the_rule_for_one_well_and_comments_stay_with_their_rules(tmp_path):
    own = '# oil-wet, says the special core\n[[rules]]\nwhere = { well = "A" }\nn = 3.0  # measured\n'
    tail = "# agreed with the partners\n[cutoffs]\nphi = 0.1\n"
    path = tmp_path / "model.toml"
    path.write_text(f"format = 1\n\n[parameters]\nrw = 0.05\n\n{own}\n{tail}")
    with warnings.catch_warnings(action="error"):
        for _ in range(2):
            fa.Model.load(path).update(BY_ZONE).save(path)
    assert [rule["n"] for rule in tomllib.loads(path.read_text())["rules"]] == [1.9, 1.6, 3.0]
    assert path.read_text().endswith(f"n = 1.6\n\n{own}\n{tail}")


@pytest.mark.parametrize(
    "text",
    [
        'rules = [\n  { where = { well = "A" }, n = 3.0 },  # mine\n]',
        '[["rules"]]\nwhere = { well = "A" }\nn = 3.0  # mine',
        '[[ rules ]]  # mine\nn = 3.0\n[rules.where]\nwell = "A"\n[cutoffs]\nsw = 0.5\n[[rules]]\nwhere = {}\nrw = 1',
        '[[rules]]\nwhere.zone = "Ness"  # mine\nrw = 1\n[rules.cutoffs]\nsw = 0.5',
    ],
)
def test_any_spelling_of_the_rules_takes_a_fit(tmp_path, text):
    (tmp_path / "model.toml").write_text(text)
    model = fa.Model.load(tmp_path / "model.toml").update(BY_ZONE)
    model.save(tmp_path / "model.toml")
    assert fa.Model.load(tmp_path / "model.toml") == model
    assert "# mine" in (tmp_path / "model.toml").read_text()


def test_a_rule_that_cuts_across_the_fit_wins_with_a_warning():
    with pytest.warns(fa.DataWarning, match="FACIES = 2 come after the fit's"):
        model = fa.Model(rules=[{"where": {"FACIES": 2}, "n": 3}]).update(BY_ZONE)
    assert winner(model, "n", zone="Ness", FACIES=2)["n"] == 3


def test_a_wells_own_rw_beside_a_fitted_product_is_a_warning():
    with pytest.warns(fa.DataWarning, match="replaces the fit's product"):
        fa.Model(a=1, rules=[{"where": {"well": "A"}, "rw": 0.1}]).update(Found(({"zone": "Ness"}, {"arw": 0.05})))


@pytest.mark.parametrize("where", [{}, {"zone": "Ness"}])
def test_copies_of_a_model_keep_their_draws_through_later_fits(tmp_path, boots, where):
    path, fits = tmp_path / "model.toml", [Found((where, model_settings(boot))) for boot in boots]
    first = fa.Model(rw=0.05).update(fits[0])
    first.save(path)
    shutil.copy(path, tmp_path / "approved.toml")
    (tmp_path / "far").mkdir()
    (tmp_path / "far/copy.toml").write_text(path.read_text().replace('"model-draws', '"../model-draws'))
    second = fa.Model.load(path).update(fits[1])
    for _ in range(2):
        second.save(path)
        assert fa.Model.load(path) == second != first
        fa.Model.load(path).save(path)
    assert fa.Model.load(tmp_path / "approved.toml") == fa.Model.load(tmp_path / "far/copy.toml") == first
    assert len(list(tmp_path.glob("*.parquet"))) == 2


def test_a_users_file_with_the_draws_name_is_left_alone(tmp_path, boots):
    (tmp_path / "model-draws.parquet").write_text("mine")
    model = fa.Model.from_bootstrap(boots[0])
    model.save(tmp_path / "model.toml")
    assert (tmp_path / "model-draws.parquet").read_text() == "mine"
    assert fa.Model.load(tmp_path / "model.toml") == model
