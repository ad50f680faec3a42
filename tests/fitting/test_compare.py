import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from fastarchie.synthetic import core_study
from tests.fitting import reference


def rocks(column="rock", **studies):
    """Several studies as one, with a column that tells them apart."""
    own = {name: np.concatenate([getattr(core, name) for core in studies.values()]) for name in ("phi", "sw", "rt")}
    plugs = [f"{rock} {plug}" for rock, core in studies.items() for plug in core.plug]
    groups = [rock or None for rock, core in studies.items() for _ in core.plug]
    return fa.CoreData(plug=plugs, **own, rw=0.09, columns={column: groups})


def test_real_plugs_are_ranked_on_held_out_error_and_not_on_their_own(data):
    result = fa.compare(fa.read_core(data / "core/scal-12.csv"), resamples=0)
    assert [entry.fit.method for entry in result.entries] == ["conventional", "cape", "saturation", "3d"]
    assert min(result.entries, key=lambda entry: entry.fit.errors["rms_sw"]).fit.method == "cape"
    assert result.best.method == "conventional" and "within noise" in result.verdict


def test_a_lead_is_more_than_noise_only_when_it_is_real():
    assert "within noise" in fa.compare(core_study(12), resamples=0).verdict
    result = fa.compare(core_study(300, m_scatter=0.3), methods=["3d", "cape"], resamples=0)
    assert result.best.method == "cape" and "more than noise" in result.verdict


def test_one_plug_cannot_be_held_out():
    result = fa.compare(core_study(1), a=1.0)
    assert "too few plugs to hold one out" in result.verdict and result.best.method == "cape"
    assert result.entries[0].intervals == {} and "too few plugs to resample" in result.warnings[0]


@pytest.mark.parametrize("kind", ["bootstrap-t", "percentile", "bca"])
def test_intervals_are_those_of_the_bootstrap(kind):
    core = core_study(10)
    for entry in fa.compare(core, resamples=300, seed=4, interval=kind).entries:
        alone = fa.bootstrap(core, entry.fit.method, resamples=300, seed=4)
        assert entry.intervals == {name: alone.interval(name, kind=kind) for name in "amn"}


def test_a_method_that_cannot_run_is_reported_and_the_others_go_on():
    core = core_study(8)
    drained = core.sw < 1
    core = fa.CoreData(
        plug=core.plug[drained], phi=core.phi[drained], sw=core.sw[drained], rt=core.rt[drained], rw=0.09
    )
    with pytest.warns(fa.DataWarning, match="conventional method needs a row at Sw = 1"):
        assert len(fa.compare(core, resamples=0).entries) == 3


def test_each_group_is_fitted_alone_and_small_ones_are_reported():
    studies = {"sand": core_study(12), "lime": core_study(9, m=2.5, seed=1), "chalk": core_study(2), "": core_study(1)}
    result = fa.compare(rocks(**studies), methods="3d", by="Rock", resamples=200)
    assert [entry.group for entry in result.entries] == ["sand", "lime"]
    for entry in result.entries:
        assert_allclose([entry.fit.a, entry.fit.m, entry.fit.n], reference.fit(studies[entry.group], "3d"))
    assert "Rock chalk: Left out" in result.skipped[0] and "no Rock" in result.skipped[1]
    assert result.to_arrow()["group"].to_pylist() == ["sand", "lime"]


def test_groups_become_rules_whose_draws_are_independent():
    rules = fa.compare(rocks(a=core_study(), b=core_study()), methods="3d", by="rock", resamples=2000)._rules()
    assert [where for where, _ in rules] == [{"rock": "a"}, {"rock": "b"}]
    assert abs(np.corrcoef(*(settings["draws"].columns["n"] for _, settings in rules))[0, 1]) < 0.1


def test_a_rule_by_well_names_the_fields_column_whatever_the_header():
    result = fa.compare(rocks("Well Name", A=core_study(5)), by="Well Name", resamples=0)
    assert result._rules()[0][0] == {"well": "A"}


def test_what_holds_for_several_groups_is_said_once():
    result = fa.compare(rocks(a=core_study(5), b=core_study(6), c=core_study(20)), a=1.0, by="rock", resamples=100)
    assert [doubt[:16] for doubt in result.warnings if "rough guide" in doubt] == ["rock a, b: Under"]


def test_numbered_groups_come_in_order():
    core = rocks(**{name: core_study(3) for name in ("10", "2", "7")})
    assert list(core.groups("rock")) == ["2", "7", "10"]


def test_no_usable_group_or_column_is_an_error():
    core = rocks(a=core_study(2), b=core_study(1))
    with pytest.raises(fa.InputError, match=r"No group could be fitted\. rock a, b"):
        fa.compare(core, by="rock")
    with pytest.raises(fa.InputError, match='Did you mean "rock"'):
        fa.compare(core, by="rocks")
