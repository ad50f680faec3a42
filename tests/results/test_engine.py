"""The numbers do not depend on how wells fall into files, batches or workers, nor on whether they came from memory."""

import json
import os
import shutil
from pathlib import Path

import lasio
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.field import batches, tasks
from fastarchie.ingestion import packs
from fastarchie.results import recompute
from tests.field.parquet import ARCHIE, archie, interpret, make_field, samples, well
from tests.field.wells import las, steps, write

CUTOFFS = {"phi": 0.1, "vsh": 0.5, "sw": 0.6}
RULES = [
    {"where": {"zone": "Lower"}, "m": 1.8, "cutoffs": {"sw": 0.5}},
    {"where": {"well": "W1"}, "rw": 0.08},
    {"where": {"well": ["W2", "W3"], "depth": ["1005 m", "1020 m"]}, "n": 2.4},
]
VSH = {"relation": "gamma-linear", "clean": {"percentile": 5}, "shale": {"percentile": 95}}
MODEL = fa.Model(**ARCHIE, vsh=VSH, cutoffs=CUTOFFS, rules=RULES)
SUMS = ["gross", "net_reservoir", "net_pay", "hcpt"]


def random_field(random):
    frames = []
    for k in range(random.integers(4, 9)):
        rows = int(random.integers(30, 400))
        zone = np.array(["Upper", "Lower", None, "Upper"])[np.sort(random.integers(0, 4, rows))]
        frame = well(f"W{k}", rows, random.integers(1000), zone=zone, gr=random.uniform(10, 150, rows))
        frame.loc[rows // 2 :, "depth"] += 30
        frame.loc[random.choice(rows, 5), "rt"] = np.nan
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def by_pandas(frame):
    gr = frame.groupby("well").gr
    clean, shale = gr.transform("quantile", 0.05), gr.transform("quantile", 0.95)
    lower = frame.zone == "Lower"
    n = np.where(frame.well.isin(["W2", "W3"]) & frame.depth.between(1005, 1020, "left"), 2.4, 2)
    sw = archie(frame, m=np.where(lower, 1.8, 2), n=n, rw=np.where(frame.well == "W1", 0.08, 0.05))
    reservoir = ~np.isnan(sw) & (frame.phi >= 0.1) & ((frame.gr - clean) / (shale - clean) <= 0.5)
    pay = reservoir & (sw <= np.where(lower, 0.5, 0.6))
    terms = {"gross": 1.0, "net_reservoir": reservoir, "net_pay": pay, "hcpt": (frame.phi * (1 - sw)).where(pay, 0)}
    return sw, 0.25 * frame.assign(**terms).fillna({"zone": ""}).groupby(["well", "zone"])[SUMS].sum()


def table(results):
    return results.to_pandas().fillna({"zone": ""}).set_index(["well", "zone"]).sort_index()


def in_files(frame, random, folder):
    order = [frame, frame[::-1], frame.sort_values("depth"), frame.sample(frac=1, random_state=1)][random.integers(4)]
    cuts = [0, *np.sort(random.choice(len(frame), random.integers(0, 6), replace=False)), len(frame)]
    folder.mkdir()
    for k in range(len(cuts) - 1):
        rows = int(random.integers(20, 600))
        order[cuts[k] : cuts[k + 1]].to_parquet(folder / f"{k}.parquet", row_group_size=rows, index=False)
    return folder


def small_batches(monkeypatch, random):
    monkeypatch.setattr(batches, "ROWS", int(random.integers(40, 500)))
    monkeypatch.setattr(batches, "LARGEST", int(random.integers(200, 900)))
    monkeypatch.setattr(tasks, "FEWEST_SHARING", int(random.integers(1, 8)))
    monkeypatch.setattr(packs, "FEWEST_WELLS", int(random.choice([2, 200])))


@pytest.mark.parametrize("seed", range(12))
def test_every_source_agrees_with_pandas(tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    frame, workers = random_field(random), int(random.integers(1, 4))
    sw, expected = by_pandas(frame)
    small_batches(monkeypatch, random)
    folder, field = in_files(frame, random, tmp_path / "in"), make_field(tmp_path / "field", [frame])
    found = [fa.recompute(source, MODEL, f"{source}-out", workers=workers) for source in (folder, field)]
    found.append(fa.recompute(folder, MODEL, f"{folder}-out"))
    assert found[-1].run["computed"] == 0
    shuffled = frame.sample(frac=1, random_state=seed)
    sources = [folder, field, shuffled, shuffled.set_index(["well", "depth"]), pl.from_pandas(shuffled)]
    sources += [pa.Table.from_pandas(shuffled), {name: own.to_numpy() for name, own in shuffled.items()}]
    found += [fa.evaluate(source, MODEL, workers=workers) for source in sources]
    for results in found:
        np.testing.assert_allclose(table(results)[SUMS], expected, rtol=1e-11)
        assert table(results).index.equals(expected.index)
        got = results.samples().to_pandas().sort_values(["well", "depth"])
        np.testing.assert_allclose(got.sw, sw, rtol=1e-12)
        assert got.zone.fillna("").tolist() == frame.zone.fillna("").tolist()


@pytest.mark.parametrize("equation", ["archie", "simandoux"])
def test_ranges_do_not_depend_on_the_batches(tmp_path, monkeypatch, equation):
    random = np.random.default_rng(3)
    frame, boot = random_field(random), fa.bootstrap(fa.synthetic.core_study(), resamples=700)
    doubts = {"rw": {"relative": 0.1}, "rt": {"relative": 0.05, "scope": "well"}}
    model = fa.Model.from_bootstrap(
        boot, rw=0.05, vsh=VSH, rsh=2, equation=equation, cutoffs=CUTOFFS, uncertainty=doubts, rules=RULES[1:2]
    )
    whole = fa.evaluate(frame, model)
    monkeypatch.setattr(batches, "ROWS", 100)
    cut = fa.recompute(in_files(frame, random, tmp_path / "in"), model, tmp_path / "out")
    pd.testing.assert_frame_equal(table(cut), table(whole), rtol=1e-9)
    for name in ("zones", "tornado"):
        one, other = (
            pd.DataFrame(getattr(results, name)).sort_values("zone", ignore_index=True) for results in (cut, whole)
        )
        pd.testing.assert_frame_equal(one, other, rtol=1e-7)


def test_log_files_and_lasio_give_what_a_field_gives_and_nothing_is_written(tmp_path, monkeypatch):
    path = las(tmp_path / "a.las", steps(3000, 3100), {"ILD.OHMM": 20, "PHIE.%": 18}, unit="FT")
    tops, model = write(tmp_path / "tops.csv", "well,zone,top\nA-1,Sand,3020\n"), fa.Model(**ARCHIE)
    stored = fa.recompute(fa.ingest(path, tmp_path / "field", tops=tops), model, tmp_path / "out")
    monkeypatch.chdir(tmp_path)
    before, frame = set(tmp_path.rglob("*")), lasio.read(path).df().rename(columns={"PHIE": "PHIE (%)"})
    for source, options in ((path, {}), (lasio.read(path), {}), (frame, {"well": "A-1", "depth_unit": "ft"})):
        results = fa.evaluate(fa.load_logs(source, tops=tops, **options), model)
        assert results.to_arrow().equals(stored.to_arrow())
        assert results.samples().equals(stored.samples())
    assert set(tmp_path.rglob("*")) == before


def test_a_table_takes_roles_a_name_and_a_unit_by_hand_and_is_copied():
    frame = well().rename(columns={"phi": "MINE"})
    logs = fa.load_logs(frame, curves={"phi": "MINE"}, well="X", depth_unit="ft")
    expected = archie(well())
    frame.loc[:, "rt"] = 1.0
    results = fa.evaluate(logs, fa.Model(**ARCHIE), columns=["sw"])
    np.testing.assert_allclose(results.samples("X")["sw"], expected)
    assert results.summary[0]["gross"] == pytest.approx(50 * 0.3048)
    with pytest.raises(fa.InputError, match="in memory"):
        os.fspath(results)
    with pytest.raises(fa.InputError, match="rt has 2, phi has 1"):
        fa.load_logs({"rt": [1, 2], "phi": [0.1]})


@pytest.mark.parametrize("stored", [True, False])
def test_an_index_counts_as_a_column(tmp_path, stored):
    frame = pd.concat([well("A-1", 40), well("B-1", 40)]).assign(depth=np.tile(np.arange(40), 2))
    for k, indexed in enumerate([frame.set_index("well").rename_axis(None), frame[:40].set_index("depth")]):
        indexed.to_parquet(path := tmp_path / f"{k}.parquet")
        results = fa.evaluate(path if stored else indexed, fa.Model(**ARCHIE))
        assert [(row["well"], row["gross"]) for row in results.summary] == [("A-1", 40), ("B-1", 40)][: 2 - k]


def test_a_null_is_judged_in_its_own_well_alone(tmp_path):
    spiked, other = well("A"), well("B")
    spiked.loc[50:52, "rt"] = 9999.0
    for beside in (other, other.assign(rt=-999.25), other.assign(rt=5000.0)):
        got, _ = interpret(tmp_path, pd.concat([spiked, beside]), ARCHIE)
        assert np.flatnonzero(got.sw[:200].isna()).tolist() == [50, 51, 52]


def test_one_short_well_in_percent_fails_alone_among_many():
    frame = pd.concat([well(f"W{k}", 10) for k in range(30)])
    results = fa.evaluate(frame.assign(phi=frame.phi.where(frame.well != "W7", 18.0)), fa.Model(**ARCHIE))
    assert (list(results.failed), len(results.summary)) == (["W7"], 29)
    assert "Well W7: phi is mostly above 1" in results.failed["W7"]


@pytest.mark.parametrize(
    "strays", [[], [1600], [1400, 1700, 2000], [1500, 1500.25, 1900], np.arange(1150, 2100, 100), [2500, 2900, 3300]]
)
def test_stray_rows_do_not_make_a_gap_rock(strays):
    depth = np.sort([*steps(1000, 1099.75, 0.25), *steps(2200, 2299.75, 0.25), *strays])
    [row] = fa.evaluate({"depth": depth, "rt": 10.0, "phi": 0.2}, fa.Model(**ARCHIE)).summary
    assert row["gross"] == 200 + 0.25 * len(strays)


def test_a_coarse_run_between_fine_ones_is_rock():
    depth = np.concatenate([np.arange(0, 50, 0.125), np.arange(50, 150, 2.0), np.arange(150, 200, 0.125)])
    [row] = fa.evaluate({"depth": depth, "rt": 10.0, "phi": 0.2}, fa.Model(**ARCHIE)).summary
    assert row["gross"] == 200


def test_a_rerun_notices_a_file_that_kept_its_size_and_time_and_a_change_of_code(tmp_path, monkeypatch):
    path, out, model = tmp_path / "logs.parquet", tmp_path / "out", fa.Model(**ARCHIE)
    for rt in (10.0, 20.0):
        before = path.stat() if path.exists() else None
        well().assign(rt=rt).to_parquet(path, compression=None)
        if before:
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
            assert path.stat().st_size == before.st_size
        assert fa.recompute(path, model, out).samples()["rt"][0].as_py() == rt
    assert [fa.recompute(path, model, out, force=force).run["computed"] for force in (False, True)] == [0, 1]
    monkeypatch.setattr(recompute, "code_fingerprint", lambda: "edited")
    assert fa.recompute(path, model, out).run["computed"] == 1


def test_small_files_share_parts_and_a_new_one_moves_few(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for k in range(0, 400, 2):
        pq.write_table(pa.Table.from_pandas(well(f"W{k}", 30)), folder / f"{k:03}.parquet")
    model = fa.Model(**ARCHIE)
    assert len(list((fa.recompute(folder, model, tmp_path / "out").path / "samples").iterdir())) < 40
    pq.write_table(pa.Table.from_pandas(well("W101", 30)), folder / "101.parquet")
    (folder / "300.parquet").write_bytes(b"PAR1 but broken")
    results = fa.recompute(folder, model, tmp_path / "out")
    assert (results.run["computed"] < 60, list(results.failed)) == (True, ["300.parquet"])
    assert samples(results.path).groupby("well").size().tolist() == [30] * 200


def test_a_curve_that_only_a_late_file_has_is_written_for_all(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for k in range(20):
        well(f"W{k}", 30, **({"gr": 50.0} if k == 19 else {})).to_parquet(folder / f"{k:02}.parquet")
    for computed in (20, 0):
        results = fa.recompute(folder, fa.Model(**ARCHIE), tmp_path / "out")
        assert (samples(results.path).gr.count(), results.run["computed"]) == (30, computed)


def test_summary_only_removes_our_samples_and_nothing_of_the_users(tmp_path):
    field, out = make_field(tmp_path / "field", [well("A"), well("B")]), tmp_path / "out"
    full = fa.recompute(field, fa.Model(**ARCHIE), out, columns=[])
    assert full.samples().column_names == ["well", "depth"]
    mine = [Path(shutil.copy(next((out / "samples").iterdir()), out / "samples" / "mine.parquet")), out / "tornado.csv"]
    mine[1].write_text("mine")
    flags = [word for name, value in ARCHIE.items() for word in (f"--{name}", str(value))]
    assert run(["sw", str(field), "-o", str(out), "--summary-only", *flags]) == run(["info", str(out)]) == 0
    assert (list((out / "samples").iterdir()), mine[1].read_text()) == (mine[:1], "mine")
    assert fa.open_results(out).to_arrow().equals(full.to_arrow())
    with pytest.raises(fa.InputError, match="summary only"):
        fa.open_results(out).samples()


def test_sw_runs_again_into_the_first_releases_results(tmp_path):
    stored = Path(shutil.copytree(Path(__file__).parent.parent / "stored" / "1", tmp_path / "1"))
    old = fa.open_results(stored / "results").to_pandas()
    shutil.move(next((stored / "field").glob("*.parquet")), stored / "field" / "renamed.parquet")
    new = fa.recompute(stored / "field", stored / "model.toml", stored / "results")
    pd.testing.assert_frame_equal(new.to_pandas()[old.columns], old, rtol=1e-3)
    assert len(samples(new.path)) == json.loads((new.path / "run.json").read_text())["samples"] == 60


def test_a_well_given_twice_fails_alone(tmp_path):
    one, other = make_field(tmp_path / "one", [well("A"), well("B")]), make_field(tmp_path / "other", [well("B")])
    for results in (
        fa.recompute([one, other], fa.Model(**ARCHIE), tmp_path / "out"),
        fa.evaluate([one, other], fa.Model(**ARCHIE)),
    ):
        assert list(results.run["wells"]) == ["A"]
        assert "same depths in several files" in results.failed["B"]
