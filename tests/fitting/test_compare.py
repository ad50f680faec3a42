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
    assert result.entries[0].fit.method == "cape" and "more than noise" in result.verdict


@pytest.mark.parametrize(
    ("methods", "chosen"), [(None, "conventional"), (["cape", "3d"], "3d"), (["saturation", "cape"], "cape")]
)
def test_the_choice_is_the_method_whose_volume_is_true(methods, chosen):
    result = fa.compare(core_study(60, m_scatter=0.2, n_scatter=0.3), methods=methods, resamples=100)
    assert result.entries[0].fit.method == "cape" and result.best.method == chosen
    assert [entry.fit for entry in result.entries if entry.chosen] == [result.best]
    assert fa.Model.from_bootstrap(result).to_dict()["parameters"]["n"] == result.best.n
    assert (f"{chosen} is chosen all the same: cape wins by" in result.verdict) == (chosen != "cape")


def low_plugs_drained_least():
    """Every plug has n = 1.3, but a line through a = 1 misses the F of the tight plugs, which were drained least."""
    phi = np.linspace(0.04, 0.11, 8).repeat(3)
    sw = 1 - np.linspace(0.12, 0.76, 8).repeat(3) * np.tile([0, 0.67, 1], 8)
    return fa.CoreData(plug=np.arange(8).repeat(3), phi=phi, sw=sw, rt=4 * phi**-1.45 * sw**-1.3, rw=1)


def test_an_n_that_no_plug_has_is_not_chosen_and_is_a_warning_if_asked_for():
    core = low_plugs_drained_least()
    result = fa.compare(core, a=1.0, resamples=0)
    assert result.best.n == pytest.approx(1.3) and result.warnings == ()
    with pytest.warns(fa.DataWarning, match=r"outside the n of every plug \(1\.300 to 1\.300\)"):
        assert fa.compare(core, methods="cape", a=1.0, resamples=0).best.n > 1.6


def test_real_tight_plugs_keep_their_own_n(data):
    core = fa.read_core(data / "core/poseidon-2.csv")
    assert fa.compare(core, a=1.0, resamples=0).best.n == pytest.approx(1.260053, abs=1e-6)
    with pytest.warns(fa.DataWarning, match="n = 1.503 lies outside the n of every plug"):
        fa.fit(core, "cape")


def test_failures_are_counted_once():
    result = fa.compare(core_study(3, m_scatter=0.3, seed=1), resamples=500)
    (failed,) = (entry.bootstrap.failed for entry in result.entries if entry.chosen)
    assert f"; {failed} failed" in " ".join(repr(result).split())
    assert f"{failed} of 500 resamples failed" in " ".join(result.warnings)


def test_one_plug_cannot_be_held_out():
    result = fa.compare(core_study(1), a=1.0)
    assert "too few plugs to hold one out" in result.verdict and result.best.method == "conventional"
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
        result = fa.compare(core, resamples=0)
    assert len(result.entries) == 3 and result.best.method == "3d"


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
