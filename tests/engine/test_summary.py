import numpy as np
import pandas as pd
import pytest

import fastarchie as fa
from fastarchie.field import batches
from tests.field.parquet import ARCHIE, archie, interpret, samples, well

CUTOFFS = {"phi": 0.1, "vsh": 0.4, "sw": 0.6}
NUMBERS = ["gross", "net_reservoir", "net_pay", "net_to_gross", "mean_phi", "mean_sw", "hcpt"]


def awkward(name, seed, rows=900):
    """A well with irregular steps, two gaps, null samples and a zone that recurs."""
    random = np.random.default_rng(seed)
    steps = random.uniform(0.1, 0.2, rows)
    steps[[300, 650]] = 25
    zone = np.array(["A", "B", "A", None])[np.searchsorted([200, 500, 800], np.arange(rows))]
    frame = well(name, rows, seed, zone=zone, vsh=random.uniform(0, 0.6, rows), gr=random.uniform(10, 150, rows))
    frame["depth"] = 1000 + steps.cumsum()
    frame.loc[random.choice(rows, 40), "rt"] = np.nan
    return frame


def by_pandas(frame):
    rows = []
    for name, own in frame.groupby("well"):
        step = own.get("tvd", own.depth).diff().abs().mask(own.depth.diff() > 10)
        own = own.assign(h=pd.concat([step, step.shift(-1)], axis=1).mean(axis=1), sw=archie(own))
        for zone, part in own.groupby("zone", dropna=False):
            net = part[part.sw.notna() & (part.phi >= 0.1) & (part.vsh <= 0.4)]
            pay = net[net.sw <= 0.6]
            pore, water = (pay.phi * pay.h).sum(), (pay.phi * pay.h * pay.sw).sum()
            sums = [part.h.sum(), net.h.sum(), pay.h.sum(), net.h.sum() / part.h.sum()]
            rows.append([name, zone, *sums, pore / pay.h.sum(), water / pore, pore - water])
    return pd.DataFrame(rows, columns=["well", "zone", *NUMBERS])


def summary(folder):
    return pd.read_csv(folder / "summary.csv").sort_values(["well", "zone"], ignore_index=True)


@pytest.mark.parametrize("vertical", [False, True])
def test_the_summary_agrees_with_pandas(tmp_path, vertical):
    frame = pd.concat([awkward("W1", 1), awkward("W2", 2)], ignore_index=True)
    frame = frame.assign(tvd=900 + 80 * np.sin(frame.depth / 90)) if vertical else frame
    _, results = interpret(tmp_path, frame, ARCHIE | {"cutoffs": CUTOFFS})
    got, expected = summary(results.path), by_pandas(frame)
    np.testing.assert_allclose(got[NUMBERS], expected[NUMBERS], rtol=1e-10)
    assert set(got.thickness) == {"vertical" if vertical else "measured"}
    assert sum(row["hcpt"] for row in results.zones) == pytest.approx(expected.hcpt.sum())


@pytest.mark.parametrize("layout", ["files", "row groups", "streamed", "upward", "interleaved", "shuffled"])
@pytest.mark.parametrize("largest", [400, 4000])
def test_results_do_not_depend_on_how_rows_are_cut_up(tmp_path, monkeypatch, layout, largest):
    frame = pd.concat([awkward("W1", 1), awkward("W2", 2)], ignore_index=True).drop(columns="vsh")
    vsh = {"relation": "gamma-linear", "clean": {"percentile": 5}, "shale": {"percentile": 95}}
    model = fa.Model(**ARCHIE, vsh=vsh, cutoffs=CUTOFFS)
    whole, results = interpret(tmp_path, frame, model)
    monkeypatch.setattr(batches, "ROWS", 100)
    monkeypatch.setattr(batches, "LARGEST", largest)
    orders = {
        "upward": frame[::-1],
        "interleaved": frame.sort_values("depth"),
        "shuffled": frame.sample(frac=1, random_state=0),
    }
    (folder := tmp_path / "cut").mkdir()
    frame = orders.get(layout, frame)
    cuts = [0, 1, 3, 299, 300, 301, 651, 1000, 1800] if layout in ("files", "shuffled") else [0, 1800]
    for k in range(len(cuts) - 1):
        rows = 10_000 if layout == "streamed" else 37
        frame[cuts[k] : cuts[k + 1]].to_parquet(folder / f"{k * 5 % 8}.parquet", row_group_size=rows, index=False)
    fa.recompute(folder, model, tmp_path / "again")
    np.testing.assert_allclose(summary(tmp_path / "again")[NUMBERS], summary(results.path)[NUMBERS], rtol=1e-12)
    pd.testing.assert_frame_equal(samples(tmp_path / "again"), whole)


def test_without_tops_or_cutoffs_a_well_is_one_zone_of_its_valid_samples(tmp_path):
    frame = well()
    frame.loc[10:19, "phi"] = np.nan
    (row,) = interpret(tmp_path, frame, ARCHIE)[1].summary
    assert (row["zone"], row["gross"], row["net_pay"], row["unknown"]) == (None, 50, 47.5, 2.5)


def test_oil_in_place_is_the_textbook_figure(tmp_path):
    frame = well(rows=100).assign(depth=np.arange(100) * 0.1524, phi=0.2, rt=0.05 / 0.2**2 / 0.3**2)
    _, results = interpret(tmp_path, frame, ARCHIE | {"volumes": {"area": "640 acres", "bo": 1.2}})
    assert results.summary[0]["oil_in_place"] / 0.158987295 == pytest.approx(28.96e6, rel=2e-4)
    assert "28.96" in repr(results)


def test_names_stay_text(tmp_path):
    _, results = interpret(tmp_path, pd.concat([well("=1+1", zone="[red]x"), well("../x", zone="@a")]), ARCHIE)
    text = (results.path / "summary.csv").read_text()
    assert "'=1+1" in text and "'@a" in text and "[red]x" in repr(results)
    assert [row["well"] for row in fa.open_results(results.path).summary] == ["=1+1", "../x"]
    assert {path.name for path in tmp_path.iterdir()} == {"logs.parquet", "results"}


def test_samples_without_a_depth_or_with_anothers_are_reported_on_every_run(tmp_path):
    well(rows=12).assign(depth=[0, 1, 2, 3, 3, 4, 5, 6, 7, 8, np.nan, np.nan]).to_parquet(tmp_path / "logs.parquet")
    for reused in (0, 1):
        results = fa.recompute(tmp_path / "logs.parquet", fa.Model(**ARCHIE), tmp_path / "results")
        [row], (missing, repeated) = results.summary, results.run["warnings"]
        assert (row["top"], row["base"], row["gross"], results.run["reused"]) == (0, 8, 9, reused)
        assert "(2) have no depth" in missing
        assert "(1) repeat a depth" in repeated


@pytest.mark.parametrize(("lower", "basis"), [("other", "mixed"), ("tvdss", "vertical")])
def test_a_well_with_tvd_in_only_one_of_its_files_has_no_leap_between_them(tmp_path, lower, basis):
    frame = well()
    (tmp_path / "logs").mkdir()
    frame[:100].assign(tvd=frame.depth - 300).to_parquet(tmp_path / "logs" / "upper.parquet")
    frame[100:].assign(**{lower: frame.depth - 330}).to_parquet(tmp_path / "logs" / "lower.parquet")
    [row] = fa.recompute(tmp_path / "logs", fa.Model(**ARCHIE), tmp_path / "results").summary
    assert (row["gross"], row["thickness"]) == (50, basis)


def test_tvd_that_outruns_measured_depth_is_a_warning(tmp_path):
    with pytest.warns(fa.DataWarning, match="more vertical depth than measured"):
        interpret(tmp_path, well(tvd=well().depth / 0.3048), ARCHIE)


def test_a_sample_at_a_cutoff_passes_though_it_came_as_float32_or_percent(tmp_path):
    frame = well(**{"VSH (%)": 35.0}).assign(phi=np.float32(0.12))
    got, _ = interpret(tmp_path, frame, ARCHIE | {"cutoffs": {"phi": 0.12, "vsh": 0.35}})
    assert got.reservoir.all()


def test_hydrocarbon_without_a_vsh_to_cut_on_is_reported(tmp_path):
    frame = well(vsh=[np.nan] * 40 + [0.1] * 160).assign(rt=100.0)
    with pytest.warns(fa.DataWarning, match=r"\(40\) hold hydrocarbon but have no Vsh"):
        _, results = interpret(tmp_path, frame, ARCHIE | {"cutoffs": {"vsh": 0.4}})
    assert results.summary[0]["net_reservoir"] == 40


def test_an_empty_zone_is_no_zone(tmp_path):
    _, results = interpret(tmp_path, well(zone=["", None] * 100), ARCHIE)
    assert [(row["zone"], row["gross"]) for row in results.summary] == [(None, 50)]


def test_an_area_without_bo_is_a_warning(tmp_path):
    with pytest.warns(fa.DataWarning, match="has no bo"):
        interpret(tmp_path, well(), ARCHIE | {"volumes": {"area": "160 acres"}})
