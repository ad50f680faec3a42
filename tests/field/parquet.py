"""Small Parquet inputs for `recompute`, and its samples read back by pandas."""

import numpy as np
import pandas as pd

import fastarchie as fa

ARCHIE = {"a": 1.0, "m": 2.0, "n": 2.0, "rw": 0.05}


def well(name="A", rows=200, seed=0, **columns):
    random = np.random.default_rng(seed)
    own = {"rt": np.exp(random.uniform(0, 4, rows)), "phi": random.uniform(0.04, 0.3, rows)}
    return pd.DataFrame({"well": name, "depth": 1000 + 0.25 * np.arange(rows), **own, **columns})


def archie(frame, a=1.0, m=2.0, n=2.0, rw=0.05):
    return np.minimum((a * rw / (frame.phi**m * frame.rt)) ** (1 / n), 1).to_numpy()


def samples(results):
    return pd.read_parquet(f"{results}/samples").sort_values(["well", "depth"], ignore_index=True)


def interpret(tmp_path, frame, model, **options):
    """The samples and the results of one table."""
    frame.to_parquet(tmp_path / "logs.parquet")
    model = fa.Model(**model) if isinstance(model, dict) else model
    results = fa.recompute(tmp_path / "logs.parquet", model, tmp_path / "results", **options)
    return samples(results.path), results


def make_field(folder, frames, **options):
    """A field that `ingest` made of some wells."""
    pd.concat(frames).rename(columns={"depth": "DEPTH (m)"}).to_csv(f"{folder}.csv", index=False)
    return fa.ingest(f"{folder}.csv", folder, **options).path
