import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from fastarchie.fitting import many
from fastarchie.synthetic import core_study
from tests.fitting import reference
from tests.fitting.reference import METHODS


def part(core, rows=slice(None), **changed):
    own = {name: getattr(core, name) for name in ("plug", "phi", "sw", "rt", "rw")} | changed
    return fa.CoreData(**{name: column[rows] for name, column in own.items()})


def table(studies, order=None, **columns):
    """Studies in one table, each with the plug names that it has alone."""
    own = {
        name: np.concatenate([getattr(core, name) for core in studies]) for name in ("plug", "phi", "sw", "rt", "rw")
    }
    sizes = [len(core) for core in studies]
    labels = {name: np.repeat(np.array(values, object), sizes) for name, values in columns.items()}
    labels = labels or {"study": np.repeat([f"S{k}" for k in range(len(studies))], sizes)}
    order = slice(None) if order is None else order
    return fa.CoreData(**{k: v[order] for k, v in own.items()}, columns={k: v[order] for k, v in labels.items()})


def troubled():
    """Studies of many sizes, and every way in which one can fail."""
    core = core_study(12, 4)
    return [
        *(
            core_study(plugs, steps, seed=plugs)
            for plugs, steps in [(12, 10), (1, 5), (2, 3), (5, 2), (8, 17), (31, 4)]
        ),
        core_study(12, 6, m_scatter=0.2, n_scatter=0.3, seed=5),
        part(core, core.sw == 1),
        part(core, core.sw < 1),
        part(core, (core.sw == 1) | np.isin(core.plug, core.plugs[:4])),
        part(core, [5, 14]),
        part(core, phi=np.full(len(core), 0.2)),
        part(core, rt=core.rt * core.sw**4.3),
        part(core, rt=core.rt * core.phi**4.1),
        core_study(5, 3, seed=77),
    ]


@pytest.mark.parametrize("a", [None, 0.9])
@pytest.mark.parametrize("method", METHODS)
def test_each_row_is_what_the_study_gives_alone(method, a):
    studies = troubled()
    with pytest.warns(fa.DataWarning, match="studies were not fitted"):
        plain, resampled = (
            fa.fit_many(table(studies), "study", method, a=a, resamples=count, seed=3).to_arrow() for count in (0, 200)
        )
    assert plain.column_names == ["study", "plugs", "a", "m", "n", "error"]
    assert resampled.select(plain.column_names).equals(plain)
    for core, row in zip(studies, resampled.to_pylist(), strict=True):
        found = np.array([row[name] for name in "amn"], float)
        ends = np.array([[row[f"{name}_low"], row[f"{name}_high"]] for name in "amn"], float)
        assert row["plugs"] == len(core.plugs)
        try:
            fit = fa.fit(core, method, a=a)
        except fa.InputError as error:
            assert row["error"] == str(error) and np.isnan(found).all() and np.isnan(ends).all()
            continue
        assert row["error"] is None
        assert_allclose(found, [fit.a, fit.m, fit.n], rtol=1e-9)
        if len(core.plugs) < 3:
            assert np.isnan(ends).all()
        else:
            boot = fa.bootstrap(core, method, a=a, resamples=200, seed=3, workers=1)
            assert_allclose(ends, [boot.interval(name) for name in "amn"], rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_shuffled_rows_agree_with_scipy(method):
    studies = [core_study(4 + k, 3 + k, seed=k) for k in range(6)]
    order = np.random.default_rng(0).permutation(sum(map(len, studies)))
    rows = fa.fit_many(table(studies, order), "study", method).to_arrow().sort_by("study").to_pylist()
    assert_allclose(
        [[row[name] for name in "amn"] for row in rows], [reference.fit(core, method) for core in studies], atol=1e-6
    )


def test_the_result_does_not_depend_on_workers_or_batches(monkeypatch):
    studies = troubled()
    core = table(studies, np.random.default_rng(0).permutation(sum(map(len, studies))))
    one, shared = (fa.fit_many(core, "study", "cape", resamples=1100, workers=k).to_arrow() for k in (1, 2))
    monkeypatch.setattr(many, "_BATCH", 2000)
    assert fa.fit_many(core, "study", "cape", resamples=1100, workers=3).to_arrow().equals(one)
    assert shared.equals(one)


def test_several_columns_tell_studies_apart_and_case_does_not():
    studies = [core_study(3 + k, seed=k) for k in range(5)]
    core = table(studies, well=["A", "A", "B", "b", None], rock=[1, 2, 1, 1, 1])
    fits = fa.fit_many(core, ["well", "rock"])
    rows = fits.to_arrow().to_pylist()
    assert [(row["well"], row["rock"], row["plugs"]) for row in rows] == [
        ("A", "1", 3),
        ("A", "2", 4),
        ("B", "1", 6),
        (None, "1", 7),
    ]
    assert rows[1]["m"] == pytest.approx(reference.fit(studies[1], "conventional")[1])
    assert rows[3]["m"] is None and "have no well" in rows[3]["error"]
    assert len(fits) == 4 and "1 of 4 studies were not fitted" in repr(fits)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "studies"}, 'Did you mean "study"'),
        ({"by": []}, "must name the column"),
        ({"by": None}, "must name the column"),
        ({"by": "n"}, "also a column of the result"),
        ({"method": "capé"}, 'Did you mean "cape"'),
        ({"a": 0}, "above zero"),
        ({"resamples": -1}, "from 0"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(fa.InputError, match=message):
        fa.fit_many(table([core_study(3)]), **{"by": "study"} | options)
