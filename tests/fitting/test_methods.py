import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from fastarchie.fitting import cape
from fastarchie.synthetic import core_study
from tests.fitting import reference
from tests.fitting.reference import METHODS

SCAL_12 = """
conventional free 0.594417 2.219605 2.210858 0.03064 0.14185 0.03777 0.02210 0.99663 0.01800 0.01944
conventional 1 1 1.897095 2.210858 0.03241 0.13589 0.04074 0.02471 0.99636 0.01912 0.02027
3d free 0.760992 2.096729 2.157708 0.03100 0.13060 0.03743 0.02098 0.99663 0.01781 0.02057
3d 1 1 1.938439 2.135416 0.03227 0.12469 0.03868 0.02135 0.99632 0.01899 0.02032
cape free 0.709083 2.126109 2.191864 0.03058 0.13378 0.03764 0.02196 0.99668 0.01743 0.01970
cape 1 1 1.918672 2.181634 0.03201 0.12819 0.03953 0.02321 0.99637 0.01825 0.01959
saturation free 0.709574 2.129965 2.177667 0.03064 0.13387 0.03729 0.02127 0.99667 0.01749 0.02026
"""


def values(fit):
    return [fit.a, fit.m, fit.n]


def changed(core, rows=slice(None), **columns):
    own = {name: getattr(core, name) for name in ("plug", "phi", "sw", "rt", "rw")} | columns
    return fa.CoreData(**{name: column[rows] for name, column in own.items()})


@pytest.mark.parametrize("line", SCAL_12.strip().splitlines(), ids=lambda line: "-".join(line.split()[:2]))
def test_real_plugs_give_the_reference_figures_from_one_table_or_two(data, line):
    method, a, *expected = line.split()
    a, expected = None if a == "free" else 1.0, np.array(expected, float)
    fit = fa.fit(fa.read_core(data / "core/scal-12.csv"), method, a=a)
    assert_allclose(values(fit), expected[:3], atol=6e-7, rtol=0)
    errors = [fit.errors[name] for name in ("ea", "emax", "erms", "s", "r", "rms_sw", "held_out")]
    assert_allclose(errors, expected[3:], atol=6e-6, rtol=0)
    two = fa.read_core(data / "core/scal-12-plugs.csv", data / "core/scal-12-steps.csv")
    assert_allclose(values(fa.fit(two, method, a=a)), expected[:3], atol=1e-3, rtol=0)


def test_each_real_plugs_n_is_near_the_laboratorys(data):
    core = fa.read_core(data / "core/scal-12-steps.csv", data / "core/scal-12-plugs.csv")
    stated = dict(zip(core.plug, core.columns["Lab n"], strict=True))
    for plug in fa.fit(core, "conventional").plugs.to_arrow().to_pylist():
        assert plug["n"] == pytest.approx(float(stated[plug["plug"]]), abs=0.035)


def test_cape_gives_nists_certified_values(data):
    y, x = np.loadtxt(data / "core/nist-danwood.dat", skiprows=60).T
    fit = fa.fit(fa.CoreData(plug="A", phi=0.2, sw=y / 10, rt=10 / x, rw=1), "cape", a=1.0)
    assert 1 / fit.n == pytest.approx(3.8604055871, abs=1e-9)
    assert fit.m == pytest.approx(1.01776907, abs=1e-8)


@pytest.mark.parametrize(
    ("pressure", "a", "m", "m_at_1"), [("8", 2.8980, 1.4191, 1.8743), ("60", 2.2017, 1.6542, 1.9919)]
)
def test_real_formation_factors_give_a_and_m_at_each_pressure(data, pressure, a, m, m_at_1):
    core = fa.read_core(data / "core/sandstones-63.csv").groups("pressure")[pressure]
    fit = fa.fit(core, "conventional")
    assert_allclose([fit.a, fit.m, fa.fit(core, "conventional", a=1).m], [a, m, m_at_1], atol=6e-5, rtol=0)
    assert len(core.plugs) == 63 and np.isnan(fit.n)


@pytest.mark.parametrize("a", [None, 0.81])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("plugs", "n"), [(4, 2.0), (7, 1.6), (29, 2.15), (29, 8.0), (64, 2.5), (155, 2.0)])
def test_every_method_agrees_with_scipy(plugs, n, method, a):
    core = core_study(plugs, n=n, seed=plugs)
    assert_allclose(values(fa.fit(core, method, a=a)), reference.fit(core, method, a), atol=1e-6, rtol=0)


@pytest.mark.parametrize("method", METHODS)
def test_exact_rock_gives_its_own_parameters(method):
    fit = fa.fit(core_study(5, a=0.7, m=1.9, n=2.4, m_scatter=0, n_scatter=0, noise=0), method)
    assert_allclose(values(fit), [0.7, 1.9, 2.4], rtol=1e-9)
    assert_allclose(fit.predict(), fit.core.sw, rtol=1e-9)
    assert fit.outliers == [] and fit.warnings == ()


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_rows_does_not_matter(method):
    core = core_study(9)
    shuffled = changed(core, np.random.default_rng(0).permutation(len(core)))
    assert_allclose(values(fa.fit(shuffled, method)), values(fa.fit(core, method)), rtol=1e-9)


def test_cape_allows_porosity_to_change_within_a_plug():
    core = core_study(9)
    core = changed(core, phi=core.phi * (1 - 0.03 * (core.sw < 0.6)))
    assert_allclose(values(fa.fit(core, "cape")), reference.fit(core, "cape"), atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_held_out_error_and_influence_are_those_of_refitting(method):
    core = core_study(8, 5)
    fit, refits = fa.fit(core, method), np.array([reference.fit(reference.without(core, k), method) for k in range(8)])
    predicted = reference.archie(core, *np.repeat(refits, 5, axis=0).T)
    assert fit.errors["held_out"] == pytest.approx(np.sqrt(np.mean((predicted - core.sw) ** 2)), abs=1e-7)
    table = fit.plugs.to_arrow()
    assert_allclose(np.array([table[f"{name}_influence"] for name in "amn"]).T, refits - values(fit), atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_influence_among_very_many_plugs_is_that_of_refitting(method):
    core = core_study(600, 4)
    fit = fa.fit(core, method)
    moved = np.subtract(values(fa.fit(core.without(core.plugs[7]), method)), values(fit))
    assert_allclose([fit.plugs.to_arrow()[f"{name}_influence"][7].as_py() for name in "amn"], moved, atol=2e-5)


def test_an_outlying_plug_is_named_and_kept():
    core = core_study()
    core = changed(core, rt=core.rt * np.where(core.plug == "SYN-05", 6, 1))
    with pytest.warns(fa.DataWarning, match="Outlying.*SYN-05"):
        fit = fa.fit(core, "3d")
    assert fit.outliers == ["SYN-05"]
    assert_allclose(values(fit), reference.fit(core, "3d"))


def test_an_unusual_n_is_a_warning():
    with pytest.warns(fa.DataWarning, match="Oil-wet"):
        assert fa.fit(core_study(n=25), "cape").n == pytest.approx(25, rel=0.02)


def test_a_free_a_from_a_narrow_range_of_porosity_is_doubted():
    core = core_study(60)
    narrow = changed(core, np.abs(core.phi - 0.2) < 0.02)
    assert any("poorly determined" in doubt for doubt in fa.fit(narrow).warnings)
    assert fa.fit(core).warnings == fa.fit(narrow, a=1.0).warnings == ()


@pytest.mark.parametrize("method", METHODS)
def test_one_porosity_needs_a_fixed_a(method):
    core = fa.CoreData(plug=list("AABB"), phi=0.2, sw=[1, 0.5, 1, 0.25], rt=[2.5, 10, 2.5, 40], rw=0.1)
    with pytest.raises(fa.InputError, match=r"one porosity.*--fix-a"):
        fa.fit(core, method)
    assert_allclose(values(fa.fit(core, method, a=1)), [1, 2, 2])


def test_only_the_conventional_method_needs_full_plugs():
    core = core_study(6)
    core = changed(core, (core.sw < 1) | (core.plug != "SYN-03"))
    with pytest.raises(fa.InputError, match=r"Sw = 1.*SYN-03.*3d or cape"):
        fa.fit(core, "conventional")
    assert_allclose(values(fa.fit(core, "3d")), reference.fit(core, "3d"))


@pytest.mark.parametrize("method", METHODS[1:])
def test_data_that_determine_nothing_give_no_fit(method):
    core = core_study(6)
    with pytest.raises(fa.InputError, match="needs saturation steps"):
        fa.fit(changed(core, core.sw == 1), method)
    with pytest.raises(fa.InputError, match="did not converge"):
        fa.fit(changed(core, [3, 14]), method)
    with pytest.raises(fa.InputError, match="does not fall as Sw rises"):
        fa.fit(changed(core, rt=core.rt * core.sw**4.3), method)


def test_a_cape_fit_that_runs_out_of_passes_is_refused(monkeypatch):
    monkeypatch.setattr(cape, "_TOLERANCE", np.nan)
    with pytest.raises(fa.InputError, match="did not converge"):
        fa.fit(core_study(6), "cape")


def test_cape_on_wild_data_is_refused_or_at_a_minimum():
    fitted = 0
    for seed in range(60):
        core = core_study(4, 3, noise=2.0, seed=seed)
        try:
            best = np.array(values(fa.fit(core, "cape")))
        except fa.InputError:
            continue
        fitted += 1
        nearby = best * (1 + 1e-4 * np.vstack([np.eye(3), -np.eye(3)]))
        costs = [np.sum((reference.archie(core, *point) - core.sw) ** 2) for point in [best, *nearby]]
        assert np.argmin(costs) == 0
    assert 20 < fitted < 60


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"phi": [21.5, 21.5]}, r"porosity is 21\.5.*percent"),
        ({"phi": 0}, "porosity is 0"),
        ({"sw": [1, 0]}, r'Entry 1 \(plug "A"\): water saturation is 0'),
        ({"rt": [2.5, -1]}, "Rt is -1"),
        ({"rt": [2.5, np.inf]}, "Rt is inf"),
        ({"rt": [2.5, np.nan]}, "rt is missing"),
        ({"rt": [1, 2, 3]}, "has shape"),
        ({"rt": ["high", "low"]}, "rt must be a number"),
        ({"rw": 0}, "Rw is 0"),
        ({"rw": None}, "rw is missing"),
        ({"plug": ["A", None]}, "no plug name"),
        ({"sw": [], "rt": []}, "0 measurements"),
    ],
)
def test_impossible_core_data_are_refused(change, message):
    with pytest.raises(fa.InputError, match=message):
        fa.CoreData(**{"plug": "A", "phi": 0.2, "sw": [1, 0.5], "rt": [2.5, 10], "rw": 0.1} | change)


@pytest.mark.parametrize("a", [0, -1, np.nan, np.inf, "1", True])
def test_an_impossible_fixed_a_is_refused(a):
    with pytest.raises(fa.InputError, match="above zero"):
        fa.fit(core_study(4), a=a)


def test_an_unknown_method_gets_a_suggestion():
    with pytest.raises(fa.InputError, match='Did you mean "cape"'):
        fa.fit(core_study(4), "capé")


@pytest.mark.parametrize("function", [fa.fit, fa.bootstrap, fa.compare])
def test_a_path_in_place_of_core_data_is_refused(function):
    with pytest.raises(fa.InputError, match="read_core"):
        function("plugs.csv")
