import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastarchie as fa
from fastarchie import report
from fastarchie.report.wells import choose_wells, peaks
from tests.report.pages import MODEL, drawn, plain_well, run_on


@given(st.integers(0, 10**6), st.integers(25, 600))
def test_thinning_keeps_the_least_and_greatest_of_every_slice(seed, size):
    random = np.random.default_rng(seed)
    depth = np.cumsum(random.exponential(size=size) ** 3)
    values = np.where(random.random(size) < 0.3, np.nan, random.normal(size=size).round(1))
    kept = peaks(depth, values, bins=12)
    slices = np.minimum(((depth - depth[0]) / np.ptp(depth) * 12).astype(int), 11)
    assert kept.size <= 26
    for k in set(slices):
        own, shown = values[slices == k], values[kept][slices[kept] == k]
        assert shown.size
        if np.isfinite(own).any():
            assert (np.nanmin(shown), np.nanmax(shown)) == (np.nanmin(own), np.nanmax(own))


def test_one_sample_of_pay_in_a_long_well_is_still_drawn(tmp_path):
    well = plain_well(100_000)
    well["rt"][54_321] = 0.05 / (well["phi"][54_321] * 0.07) ** 2
    figure = report.log_plot(run_on(tmp_path, well, cutoffs={"sw": 0.1}), "W")
    sw, depth = drawn(figure, "sw")[0].get_data()
    assert sw.size < 1300
    assert (sw.min(), depth[sw.argmin()]) == pytest.approx((0.07, 6432.1))
    [flag] = drawn(figure, "pay")[0].get_paths()
    assert sorted(set(flag.vertices[:, 1])) == pytest.approx([6432.05, 6432.15])


def test_tracks_run_as_the_industry_draws_them(results):
    figure = report.log_plot(results, "SYNTHETIC-1")
    table = results.samples("SYNTHETIC-1")
    assert all(ax.yaxis_inverted() for ax in figure.axes)
    assert drawn(figure, "sw")[0].axes.get_xlim() == (1, 0)
    assert [drawn(figure, name)[0].axes.get_xscale() for name in ("rt", "rwa", "ri")] == ["log"] * 3
    for name in ("gr", "vsh", "rt", "phi", "sw", "rwa", "ri"):
        np.testing.assert_allclose(drawn(figure, name)[0].get_xdata(), table[name].to_numpy())
    words = {text.get_text() for ax in figure.axes for text in ax.texts}
    assert words >= {"Upper Sand", "■ movable", "■ residual", "■ 80%, average rock", "pay"}


def test_no_line_crosses_a_gap_in_depth(tmp_path):
    well = plain_well()
    well["depth"][100:] += 50
    sw, depth = drawn(report.log_plot(run_on(tmp_path, well), "W"), "sw")[0].get_data()
    assert np.nanmax(np.diff(np.where(np.isnan(sw), np.nan, depth))) == pytest.approx(0.1)


def test_a_well_and_its_core_points_are_plotted_in_the_wells_own_unit(tmp_path):
    random = np.random.default_rng(0)
    feet, phi, sw = 5000 + np.arange(120.0), random.uniform(0.1, 0.3, 120), random.uniform(0.2, 0.9, 120)
    logs = np.column_stack([feet, phi, 0.05 / (phi * sw) ** 2])
    np.savetxt(tmp_path / "W.csv", logs, delimiter=",", header="DEPTH (ft),PHIE (v/v),RT (ohm.m)", comments="")
    plugs = np.column_stack([feet, phi, 0.8 * sw, 0.9 * (1 - sw)])[::3]
    np.savetxt(tmp_path / "sealed.csv", plugs, delimiter=",", header="depth,phi,sw,so", comments="")
    results = fa.recompute(tmp_path / "W.csv", fa.Model(a=1, m=2, n=2, rw=0.05), tmp_path / "results")
    sealed = fa.fit_sealed_core(tmp_path / "sealed.csv", tmp_path / "W.csv", resamples=0)
    figure = report.log_plot(results, "W", sealed=sealed)
    assert figure.axes[0].get_ylim() == pytest.approx((5119, 5000))
    assert figure.axes[0].get_ylabel().endswith("(ft)")
    np.testing.assert_allclose(drawn(figure, "core-sw")[0].get_xydata(), np.column_stack([sw, feet])[::3], rtol=1e-6)
    np.testing.assert_allclose(
        report.corrected_saturation(sealed).axes[0].collections[0].get_offsets(), np.outer(sw[::3], [0.8, 1]), rtol=1e-6
    )
    np.testing.assert_allclose(report.sealed_saturations(sealed).axes[0].lines[1].get_xydata(), [[0, 0.9], [0.8, 0]])


def test_several_models_are_overlaid(field, results, tmp_path):
    fresher = fa.recompute(field, fa.Model(**MODEL | {"rw": 0.08}), tmp_path / "fresher", columns=["sw"])
    _, first, second = (line.get_xdata() for line in drawn(report.log_plot([results, fresher], "SYNTHETIC-2"), "sw"))
    np.testing.assert_allclose(second, np.minimum(first * 2 ** (1 / MODEL["n"]), 1))


def test_the_wells_with_most_hydrocarbon_are_chosen(tmp_path):
    rows = np.repeat(np.arange(7), 10)
    columns = {"well": [f"W{k}" for k in rows], "depth": np.arange(70.0), "phi": 0.2 + 0 * rows, "rt": 2.0 + rows}
    assert choose_wells(run_on(tmp_path, columns), None) == ["W6", "W5", "W4", "W3"]


def test_an_interval_outside_the_well_is_refused_with_the_wells_own(results):
    with pytest.raises(fa.InputError, match=r"no samples from 10 down to 20 m\. Its results run from 2,0"):
        report.log_plot(results, "SYNTHETIC-1", top=10, base=20)
