import io
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import fastarchie as fa
from fastarchie import report, synthetic
from fastarchie.report.canvas import round_values
from tests.report.pages import MODEL, plain_well, run_on

OF_FITS = ("archie_plane", "calculated_saturation", "error_measures", "formation_factor", "joint_draws")
OF_FITS += ("plug_influence", "relative_error")
OF_RESULTS = ("buckles_plot", "mid_plot", "mn_plot", "pickett_plot", "tornado", "zone_totals")


def line(figure, label):
    [found] = [own for own in figure.axes[0].lines if own.get_label().startswith(label)]
    return found.get_data()


def test_every_figure_draws_into_the_axes_that_it_is_given(compared, results):
    core = compared.best.core
    curves = fa.fit_resistivity_index(core, resamples=0)
    data = dict.fromkeys(OF_FITS, (compared,)) | dict.fromkeys(OF_RESULTS, (results,))
    data |= {"resistivity_index": (curves,), "plug_resistivity_index": (curves,), "log_plot": (results, "SYNTHETIC-1")}
    data |= {"porosity_exponent": (fa.fit_cementation(core, resamples=0),), "porosity_exponent_histogram": (core,)}
    assert set(report.__all__) - set(data) == {"sealed_saturations", "corrected_saturation", "log_viewer", "sweep_plot"}
    had_pyplot = "matplotlib.pyplot" in sys.modules
    for name, arguments in data.items():
        figure = Figure()
        other, ax = figure.subplots(1, 2)
        assert getattr(report, name)(*arguments, ax=ax) is figure
        assert not other.has_data()
        assert figure.axes[1].has_data()
        assert all(own.get_position().x0 > 0.5 for own in figure.axes[1:]), name
    assert ("matplotlib.pyplot" in sys.modules) == had_pyplot


def test_panels_go_into_their_own_axes_and_a_wrong_count_is_refused(compared):
    axes = Figure().subplots(2, 2)
    report.relative_error(compared, ax=axes)
    assert [ax.get_title("left") for ax in axes.flat] == [entry.fit.method for entry in compared.entries]
    with pytest.raises(fa.InputError, match="has 3 panels, but ax holds 4"):
        report.joint_draws(compared, ax=axes)


def test_exact_core_lies_on_what_is_drawn():
    core = synthetic.core_study(6, 6, a=0.7, m=2.1, n=1.9, m_scatter=0, n_scatter=0, noise=0)
    fit = fa.fit(core)
    phi, f = line(report.formation_factor(fit), "cape: a = 0.700, m = 2.100")
    np.testing.assert_allclose(f, 0.7 / phi**2.1)
    measured, calculated = report.calculated_saturation(fit).axes[0].collections[0].get_offsets().T
    np.testing.assert_allclose([measured, calculated], [core.sw, core.sw])


def test_errors_are_signed_percentages_and_the_bars_their_summary(compared):
    fit, core = compared.best, compared.best.core
    error = 100 * ((fit.a * core.rw / core.rt / core.phi**fit.m) ** (1 / fit.n) / core.sw - 1)
    np.testing.assert_allclose(report.relative_error(fit).axes[0].collections[0].get_offsets()[:, 1], error, atol=1e-9)
    ea, *_, emax = (bar.get_height() for bar in report.error_measures(fit).axes[0].patches)
    assert (ea, emax) == pytest.approx((np.abs(error).mean(), np.abs(error).max()))


def test_influence_is_the_change_on_refitting_without_the_plug():
    core = synthetic.core_study(6, 5)
    fit = fa.fit(core, "3d", a=1.0)
    m_bars, _ = (ax.patches for ax in report.plug_influence(fit).axes)
    changes = [fa.fit(core.without(plug), "3d", a=1.0).m - fit.m for plug in core.plugs]
    assert [bar.get_height() for bar in m_bars] == pytest.approx(changes)


def test_drainage_and_imbibition_get_a_curve_each():
    sw = np.append(1, np.tile(np.geomspace(0.9, 0.1, 10), 2))
    ri = np.append(fa.physics.fleury_ri(sw[:11], n1=2.4, n2=1.5, c=0.2), sw[11:] ** -2.6)
    cycle = ["drainage"] * 11 + ["imbibition"] * 10
    plug, sw, rt = np.repeat(list("ABC"), sw.size), np.tile(sw, 3), np.tile(2.5 * ri, 3)
    core = fa.CoreData(plug=plug, phi=0.2, sw=sw, rt=rt, rw=0.1, columns={"cycle": cycle * 3})
    figure = report.resistivity_index(fa.fit_resistivity_index(core, resamples=0))
    x, y = line(figure, "drainage")
    np.testing.assert_allclose(y, x**-2.4 * 1.2 / (1 + 0.2 * x**-1.5), rtol=1e-3)
    x, y = line(figure, "imbibition")
    np.testing.assert_allclose(y, x**-2.6)


def test_the_relations_for_m_are_the_published_ones(compared):
    figure = report.porosity_exponent(fa.fit_cementation(compared.best.core, resamples=0))
    phi, m = line(figure, "shell")
    np.testing.assert_allclose(m, 1.87 + 0.019 / phi)


def test_the_histogram_counts_every_plug_once(compared):
    figure = report.porosity_exponent_histogram(compared.best.core, by="czi_class")
    assert sum(bar.get_height() for bar in figure.axes[0].patches) == 8


def test_picketts_lines_are_those_of_the_model(results):
    phi_rt = {sw: line(report.pickett_plot(results), f"Sw = {sw:g}") for sw in (1, 0.2)}
    for sw, (rt, phi) in phi_rt.items():
        np.testing.assert_allclose(rt, MODEL["a"] * MODEL["rw"] / phi ** MODEL["m"] / sw ** MODEL["n"], rtol=1e-6)


def test_pickett_says_so_where_no_one_set_of_lines_is_the_models(tmp_path):
    rules = [{"where": {"depth": ["1000 m", "1010 m"]}, "rw": 0.02}]
    [note] = report.pickett_plot(run_on(tmp_path, plain_well(), rules=rules)).axes[0].texts
    assert note.get_text().startswith("The model varies here")


def test_pickett_draws_a_fit_to_logs(field):
    fitted = fa.pickett(field, resamples=0)
    row = next(row for row in fitted.rows if row.values)
    rt, phi = line(report.pickett_plot(fitted), "Sw = 1")
    np.testing.assert_allclose(rt, row["arw"] / phi ** row["m"])


def test_porous_limestone_plots_on_the_calcite_point_whatever_the_fluid(tmp_path):
    well = plain_well()
    phi = well["phi"]
    well |= {"rhob": 2.71 - 1.61 * phi, "dt": 47.6 + 137.4 * phi, "nphi": phi}
    results = run_on(tmp_path, well, rho_fluid=1.1, dt_fluid=185)
    for draw in (report.mn_plot, report.mid_plot):
        ax = draw(results).axes[0]
        [calcite] = [text.xy for text in ax.texts if text.get_text() == "calcite"]
        np.testing.assert_allclose(ax.collections[0].get_offsets(), np.tile(calcite, (phi.size, 1)))


def test_the_tornado_spans_each_drivers_low_and_high(results):
    rows = [row for row in results.tornado if row["zone"] == "Lower Sand"]
    ends = [bar.get_x() + bar.get_width() for bar in report.tornado(results, zone="Lower Sand").axes[0].patches]
    assert ends == pytest.approx([row[end] for end in ("low", "high") for row in rows])


@pytest.mark.parametrize("low", [1e-4, 0.07, 0.95, 31.0])
@pytest.mark.parametrize("ratio", [1.05, 2.4, 2.6, 30, 900, 1e12])
def test_any_logarithmic_axis_has_a_few_ticks(low, ratio):
    ticks = round_values(low, low * ratio)
    assert 2 <= len(ticks) <= 9
    assert low * 0.99 <= ticks[0] < ticks[-1] <= low * ratio * 1.01


def test_figures_save_as_png_and_svg(results):
    for kind, start in (("png", b"\x89PNG"), ("svg", b"<?xml")):
        report.tornado(results).savefig(image := io.BytesIO(), format=kind)
        assert image.getvalue().startswith(start)


def test_the_wrong_input_is_named(compared, results):
    with pytest.raises(fa.InputError, match="what fit, bootstrap or compare returned, not a CoreData"):
        report.formation_factor(compared.best.core)
    with pytest.raises(fa.InputError, match="what fit_cementation returned"):
        report.porosity_exponent(compared)
    with pytest.raises(fa.InputError, match='Did you mean "Upper Sand"'):
        report.buckles_plot(results, zone="Uper Sand")
