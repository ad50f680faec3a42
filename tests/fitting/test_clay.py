import csv

import numpy as np
import pytest

import fastarchie as fa
from fastarchie import synthetic
from fastarchie.fitting.clay import LINE, PLUGS
from tests.fitting.special import holds, one, rows, table

CW = np.array([2.0, 5.0, 10.0, 20.0])
CO = (CW + 1.5) / 25


@pytest.mark.parametrize(
    "columns",
    [{"Cw (S/m)": CW, "Co (S/m)": CO}, {"Cw (mS/m)": 1000 * CW, "Co (S/m)": CO}, {"Rw": 1 / CW, "Ro": 1 / CO}],
)
def test_a_plug_comes_back_in_any_unit(columns):
    row = one(fa.fit_clay(table(plug="A", phi=0.2, Qv=0.5, **columns)), PLUGS)
    assert (row["f_star"], row["bqv"], row["b"]) == pytest.approx((25, 1.5, 3))


def test_only_the_saltiest_brines_count_and_a_repeat_is_one_brine():
    row = one(fa.fit_clay(table(plug="A", Cw=[*CW, 20, 20], Co=[0.01, *CO[1:], CO[3], CO[3]])), PLUGS)
    assert (row["brines"], row["f_star"]) == pytest.approx((3, 25))


@pytest.mark.parametrize(
    ("bad", "mark", "reason"),
    [(0.0, "", "above zero"), (-1.0, "", "above zero"), (9.0, "Co", "suspect"), (9.0, "?", "suspect")],
)
def test_a_bad_row_is_skipped_and_named(bad, mark, reason, tmp_path):
    lines = [
        f"A,{cw},{co},1,{note}" for cw, co, note in zip(CW, [*CO[:3], bad], ["no", "other", "", mark], strict=True)
    ]
    (tmp_path / "c.csv").write_text("\n".join(["plug,Cw,Co,other,suspect", *lines]) + "\n")
    with pytest.warns(fa.DataWarning, match=rf"skipped 1 row .*{reason} \(line 5\)"):
        assert one(fa.fit_clay(tmp_path / "c.csv"), PLUGS)["f_star"] == pytest.approx(25)


def test_intervals_hold_a_and_m_of_noisy_plugs(tmp_path):
    held = []
    for seed in range(10):
        synthetic.write_laboratory(tmp_path, seed=seed)
        held += holds(one(fa.fit_clay(tmp_path / "synthetic-salinities.csv", resamples=100), LINE), a=0.85, m=2.05)
    assert np.mean(held) >= 0.85


def test_waxman_and_smits_get_their_published_f(data):
    path = data / "core/waxman-smits-1968.csv"
    with path.open() as file:
        published = {row["sample"]: float(row["F_published"]) for row in csv.DictReader(file) if row["F_published"]}
    found = {row.labels["plug"]: row["f_star"] for row in rows(fa.fit_clay(path, resamples=0), PLUGS)}
    assert np.median([abs(found[name] / f - 1) for name, f in published.items()]) < 0.015


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Cw": CW[:1], "Co": CO[:1]}, "too few points"),
        ({"Cw": CW, "Co": CO[::-1]}, "Co rising with Cw"),
        ({"Cw (S/m)": CW, "Co": CO}, '"Co" needs a unit'),
        ({"Cw": CW, "Ro": 1 / CO}, '"Cw" needs a unit'),
        ({"Cw": CW, "phi": 0.2}, "no column for rock conductivity"),
    ],
)
def test_bad_input_gets_its_cause(columns, cause):
    with pytest.raises(fa.InputError, match=cause):
        fa.fit_clay(table(plug="A", **columns))
