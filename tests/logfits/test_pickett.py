import numpy as np
import pytest

import fastarchie as fa
from fastarchie.cli import run
from fastarchie.logfits.pickett import FLUSHED, WATER
from tests.fitting.special import beds, holds, one, rows, samples, write_logs

KINDS = ("Shale", "Mixed", "Water", "Oil", "Even")


def field(folder, kinds=KINDS, seed=0):
    """Zones of 600 samples with a = 0.8, m = 2, n = 2.2, Rw = 0.05 and Rmf = 0.2, and conductive shale beds."""
    random, size = np.random.default_rng(seed), 600 * len(kinds)
    zone, phi = np.repeat(kinds, 600), 0.18 * np.exp(0.25 * beds(random, size, 0.85))
    oil = (zone == "Oil") | ((zone == "Mixed") & (np.arange(size) % 600 < 330))
    sw = np.where(oil, np.minimum(0.03 / phi, 1), np.where(zone == "Even", 0.4, 1))
    shale = (zone == "Shale") | (beds(random, size, 0.9) > 1)
    rt, rxo = (0.8 * brine / phi**2 / s**2.2 for brine, s in ((0.05, sw), (0.2, sw**0.2)))
    rt, rxo = (np.where(shale, 0.7, r) * np.exp(0.05 * beds(random, size, 0.5)) for r in (rt, rxo))
    gr = np.where(shale, 130, 25) + random.normal(0, 3, size)
    phi = phi + random.normal(0, 0.003, size)
    return write_logs(folder / "w.parquet", zone=zone, phi=phi, rt=rt, rxo=rxo, gr=gr)


def test_a_zone_of_water_oil_and_shale_gives_its_parameters(tmp_path):
    held = []
    for seed in range(6):
        fit = fa.pickett(field(tmp_path, ["Mixed"], seed), resamples=60)
        assert (one(fit, WATER)["m"], one(fit, WATER)["n"]) == pytest.approx((2, 2.2), abs=0.08)
        held += holds(one(fit, WATER), arw=0.04, m=2, n=2.2, buckles=0.03) + holds(one(fit, FLUSHED), arw=0.16, m=2)
    assert np.mean(held) >= 0.8


@pytest.mark.parametrize("rw", [None, 0.05])
def test_only_zones_with_water_get_numbers(rw, tmp_path):
    fit = fa.pickett(field(tmp_path), rw=rw, resamples=20)
    assert [row.labels["zone"] for row in fit.rows if row.values] == ["Mixed", "Water"] * 2
    assert "too few clean samples" in one(fit, WATER, zone="Shale").remark
    assert "no water-bearing rock" in one(fit, WATER, zone="Even").remark
    assert "no n" in one(fit, WATER, zone="Water").remark
    assert one(fit, WATER, zone="Water").values.get("a") == (rw and pytest.approx(0.8, rel=0.1))
    assert max(map(len, repr(fit).splitlines())) <= 100


def test_oil_of_one_saturation_alone_comes_with_a_warning(tmp_path):
    with pytest.warns(fa.DataWarning, match="were taken as water"):
        fa.pickett(field(tmp_path, ["Even"]), resamples=0)


def test_a_named_interval_is_believed(tmp_path):
    fit = fa.pickett(field(tmp_path, ["Mixed"]), water={"depth": ["1085 m", "1150 m"]}, resamples=60)
    assert one(fit, WATER).labels["from"] == "interval"
    assert all(holds(one(fit, WATER), m=2, n=2.2))
    assert not fit.warnings


def median_sw(folder, zone):
    found = samples(fa.open_results(folder / "r"))
    return np.median(found["sw"][(found["zone"] == zone) & (found["gr"] < 60)])


def test_the_messages_lead_from_pickett_to_sw(tmp_path, capsys):
    logs, model = str(field(tmp_path)), str(tmp_path / "model.toml")
    pickett = ["pickett", logs, "-o", model, "--resamples", "30"]
    sw = ["sw", logs, "--model", model, "-o", str(tmp_path / "r")]
    assert run(pickett) == 0
    said = capsys.readouterr().err
    assert all(words in said for words in ("No line in Shale, Oil, Even", "--borrow", "No n in Water", "--n 2"))
    assert run(sw) == 2
    assert "zone Water" in capsys.readouterr().err
    assert run([*pickett, "--n", "2"]) == run(sw) == 0
    assert median_sw(tmp_path, "Water") == pytest.approx(1, abs=0.02)
    assert np.isnan(median_sw(tmp_path, "Even"))
    assert run([*pickett, "--borrow", "mixed"]) == run(sw) == 0
    assert median_sw(tmp_path, "Even") == pytest.approx(0.4, abs=0.02)
    found = samples(fa.open_results(tmp_path / "r"))
    assert np.median(found["sxo"][(found["zone"] == "Even") & (found["gr"] < 60)]) == pytest.approx(0.4**0.2, abs=0.02)


def test_a_zone_without_a_line_keeps_what_the_model_has(tmp_path):
    model = fa.Model(a=0.8, m=2, n=2.2, rw=0.05)
    fit = fa.pickett(field(tmp_path), model=model, m=2, resamples=20)
    fa.recompute(tmp_path / "w.parquet", model.update(fit), tmp_path / "r")
    assert median_sw(tmp_path, "Even") == pytest.approx(0.4, abs=0.01)


def test_the_fit_uses_the_porosity_of_the_model_that_it_goes_into(tmp_path):
    path = tmp_path / "model.toml"
    fa.Model(phi={"relation": "linear", "curve": "phi", "slope": 0.5, "intercept": 0}).save(path)
    assert run(["pickett", str(field(tmp_path, ["Water"])), "-o", str(path), "--resamples", "0"]) == 0
    assert fa.Model.load(path).to_dict()["rules"][0]["arw"] == pytest.approx(0.04 / 4, rel=0.1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"water": {"depth": ["1 m", "2 m"]}}, "No sample lies in the water interval"),
        ({"where": {"zone": "Nowhere"}}, "No sample matches zone = Nowhere"),
        ({"borrow": "Oil"}, "does not name one zone that has a line"),
        ({"clean": 15}, "Write percent as a fraction"),
        ({"m": -2}, "m is -2"),
    ],
)
def test_bad_input_gets_its_cause(options, cause, tmp_path):
    with pytest.raises(fa.InputError, match=cause):
        fa.pickett(field(tmp_path), resamples=0, **options)


def test_a_well_without_porosity_is_told_what_would_supply_it(tmp_path):
    with pytest.raises(fa.InputError, match=r'Well W-1.*relation = "density"'):
        fa.pickett(write_logs(tmp_path / "w.parquet", rt=np.ones(50), rhob=2.3))


def test_volve_gives_no_m_and_with_m_held_an_rw_above_the_operators(data, tmp_path):
    logs = fa.ingest([data / "volve/logs/15_9-F-12"], tmp_path / "f", tops=data / "volve/picks.csv").path
    assert not any(row.values for row in fa.pickett(logs, resamples=100).rows)
    fit = fa.pickett(logs, water={"zone": "Skagerrak*"}, m=1.85, clean=0.3, resamples=100)
    assert [row["arw"] for row in rows(fit, WATER, zone="Skagerrak Fm.")] == pytest.approx([0.037], abs=0.001)


def test_the_output_says_which_way_noise_moves_m_or_that_it_is_corrected(tmp_path, capsys):
    command = ["pickett", str(field(tmp_path, ["Water"])), "--resamples", "0"]
    for options, words in (([], "makes m too low"), (["--phi-error", "0.003"], "corrected for noise of 0.003")):
        assert run([*command, *options]) == 0
        assert words in " ".join(capsys.readouterr().out.split())
    assert run([*command, "--phi-error", "2"]) == 2
    assert "Write 2 porosity units as 0.02" in capsys.readouterr().err
