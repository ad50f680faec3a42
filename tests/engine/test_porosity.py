import json

import numpy as np
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

import fastarchie as fa
from tests.field.wells import las, notes_of, steps

DEPTH = steps(2000, 2009.5)
ARCHIE = {"a": 1, "m": 2, "n": 2, "rw": 0.05}
WAXMAN = ARCHIE | {"equation": "waxman-smits", "qv": 0.3, "b": 13.0}
BOTH = {"RT.OHMM": 6, "PHIT.V/V": 0.24, "PHIE.V/V": 0.15}


def waxman(phi):
    """The positive root of φ²·(Sw²/Rw + B·Qv·Sw) = 1/Rt."""
    return np.roots([phi**2 / 0.05, phi**2 * 13 * 0.3, -1 / 6]).max()


def table(curves):
    return {"depth": DEPTH} | {name.partition(".")[0]: np.broadcast_to(own, 20) for name, own in curves.items()}


def first_release(field):
    """Take from a field's record what the first release did not write."""
    [path] = field.glob("*.parquet")
    stored, metadata = pq.read_table(path), pq.read_metadata(path).metadata
    record = json.loads(metadata[b"fastarchie"])
    del record["descriptions"], record["roles"]["phi"]["total"]
    with pq.ParquetWriter(path, stored.schema, store_schema=False) as writer:
        writer.write_table(stored)
        writer.add_key_value_metadata({"format": "1", "fastarchie": json.dumps(record)})
    return field


@pytest.mark.parametrize("source", ["log", "field", "first release", "parquet", "memory"])
def test_waxman_smits_takes_total_porosity_and_says_so(tmp_path, source):
    given = las(tmp_path / "a.las", DEPTH, BOTH)
    if source in ("field", "first release"):
        given = fa.ingest(given, tmp_path / "field").path
        given = first_release(given) if source == "first release" else given
    elif source == "parquet":
        pq.write_table(fa.read_log(given), given := tmp_path / "a.parquet")
    elif source == "memory":
        given = table(BOTH)
    results, notes = notes_of(fa.evaluate, given, fa.Model(**WAXMAN))
    assert_allclose([results.samples()["sw"], results.samples()["phi"]], [[waxman(0.24)] * 20, [0.24] * 20])
    assert "take PHIT for phi and not PHIE" in notes
    assert "was taken for phi" not in notes


def test_only_the_zone_with_that_equation_takes_it_and_in_its_own_unit(tmp_path):
    log = las(tmp_path / "a.las", DEPTH, {"RT.OHMM": 6, "PHIT.": 24, "PHIE.V/V": 0.15})
    model = fa.Model(**ARCHIE, rules=[{"where": {"depth": ["2005 m", "3000 m"]}, **WAXMAN}])
    results = notes_of(fa.recompute, log, model, tmp_path / "results")[0]
    assert_allclose(results.samples("A-1")["phi"], np.where(DEPTH < 2005, 0.15, 0.24))


def test_simandoux_takes_effective_porosity_by_description_too(tmp_path):
    log = las(tmp_path / "a.las", DEPTH, {"RT.OHMM": 6, "PHI.V/V": 0.24, "PHIE.V/V": 0.15})
    log.write_text(log.read_text().replace("PHI.V/V :", "PHI.V/V : Total porosity"))
    results = notes_of(fa.evaluate, log, fa.Model(**ARCHIE, equation="simandoux", vsh=0.2, rsh=2))[0]
    assert_allclose(results.samples()["phi"], 0.15)


def test_the_users_choice_holds(tmp_path):
    log, chosen = las(tmp_path / "a.las", DEPTH, BOTH), {"phi": "PHIE"}
    loaded = [(fa.load_logs(source, curves=chosen), {}) for source in (log, table(BOTH))]
    for logs, extra in [*loaded, (log, chosen)]:
        results, notes = notes_of(fa.evaluate, logs, fa.Model(**WAXMAN, **extra))
        assert_allclose(results.samples()["sw"], waxman(0.15))
        assert notes == ""


@pytest.mark.parametrize(
    ("curves", "warning"), [({"PHIE": 0.15}, "only effective porosity"), ({"PHIF": 0.15, "PHIT": 0.24}, '"PHIT" }')]
)
def test_a_porosity_that_may_be_of_the_wrong_kind_is_reported(curves, warning):
    results, notes = notes_of(fa.evaluate, table({"RT": 6} | curves), fa.Model(**WAXMAN))
    assert_allclose(results.samples()["sw"], waxman(0.15))
    assert warning in notes


def test_dual_water_is_held_at_the_bound_water_in_every_draw():
    doubts = {"rw": {"low": 0.04, "high": 0.06}}
    model = fa.Model(**ARCHIE, equation="dual-water", swb=0.5, rwb=0.03, uncertainty=doubts)
    found = fa.evaluate(table({"RT": 8, "PHIT": 0.25}), model).samples()
    assert_allclose([found[name] for name in ("sw", "sw_low", "sw_high")], 0.5, rtol=1e-6)
    assert set(found["flag"].to_pylist()) == {512}


def test_others_tables_get_the_repairs_and_warnings_of_ingest():
    density = fa.Model(**ARCHIE, phi={"relation": "density", "matrix": 2.65, "fluid": 1.0})
    rows = table({"ILD_log10": 1.3, "RHOB": np.where(DEPTH < 2007, 0, 2.32)}) | {"Formation": "A1 LM"}
    results, notes = notes_of(fa.evaluate, rows, density)
    assert_allclose(results.samples()["sw"], np.where(DEPTH < 2007, np.nan, (0.05 / 0.2**2 / 10**1.3) ** 0.5))
    assert (results.summary[0]["zone"], "zeros are missing" in notes) == ("A1 LM", True)
    negative = table({"RT": 20, "PHIE": -0.35}) | {"well": "B-1"}
    assert (
        "In B-1, some samples (20) have a porosity far below" in notes_of(fa.evaluate, negative, fa.Model(**ARCHIE))[1]
    )
