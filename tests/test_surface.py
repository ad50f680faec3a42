"""What users' programs and stored files rely on. A release may add to these, and never take away."""

import ast
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer

import fastarchie as fa
from fastarchie.cli import COMMANDS, app

HERE = Path(__file__).parent
PACKAGE = Path(fa.__file__).parent
LAYERS = [
    "kernels",
    "physics",
    "io",
    "model",
    "fitting",
    "engine",
    "field",
    "ingestion",
    "results",
    "logfits",
    "report",
    "cli",
]


def signature(name, function):
    parts = []
    for k, (word, parameter) in enumerate(inspect.signature(function).parameters.items()):
        place = "keyword" if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD) else k
        parts.append(
            f"{name}({word}: {place}{'' if parameter.default is parameter.empty else f' = {parameter.default!r}'})"
        )
    return [name, *parts]


def surface(folder):
    """One line for each public name, argument, member of a result, command and flag."""
    lines = []
    for module in (fa, fa.physics, fa.report, fa.synthetic):
        for name in module.__all__:
            item, name = getattr(module, name), f"{module.__name__}.{name}"
            is_bare = inspect.ismodule(item) or (isinstance(item, type) and issubclass(item, Exception))
            lines += [name] if is_bare else signature(name, item)
    comparison = fa.compare(core := fa.synthetic.core_study(8), resamples=10)
    results = [core, comparison, entry := comparison.entries[0], entry.fit, entry.bootstrap, fa.Model()]
    results += [
        estimates := fa.fit_cementation(core, resamples=0),
        estimates.rows[0],
        fa.open_results(HERE / "stored/1/results"),
    ]
    results += [fa.ingest(HERE / "stored/1/field/*.parquet", folder)]
    for result in results:
        for member in (member for member in dir(result) if not member.startswith("_")):
            item, name = getattr(result, member), f"{type(result).__name__}.{member}"
            lines += signature(name, item) if inspect.ismethod(item) else [name]
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for option in command.params for flag in option.opts + option.secondary_opts if flag[0] == "-"]
        lines += [f"fastarchie {name}", *(f"fastarchie {name} {flag}" for flag in flags)]
    return lines


def test_the_public_surface_is_what_was_promised(tmp_path):
    promised = {line for path in HERE.glob("stored/surface*.txt") for line in path.read_text("utf-8").splitlines()}
    found = set(surface(tmp_path / "field"))
    without_defaults = {re.sub(r" = .*\)$", ")", line) for line in found}  # an argument may gain a default
    assert sorted(promised - found - without_defaults) == [], "these were promised, and are gone"
    assert sorted(found - promised) == [], "pin these in the next release's file, if they are to be public for good"


def test_the_reference_names_everything_public():
    words = set(re.findall(r"`(\w+)", (HERE.parent / "docs" / "reference.md").read_text("utf-8")))
    assert {*dir(fa), *COMMANDS} - words == set()


def test_files_of_format_1_still_open_and_give_the_same_numbers(tmp_path):
    stored = Path(shutil.copytree(HERE / "stored" / "1", tmp_path / "1"))
    old, new = (
        fa.open_results(stored / "results"),
        fa.recompute(stored / "field", stored / "model.toml", tmp_path / "new"),
    )
    for before, after in ((old.to_arrow(), new.to_arrow()), (old.samples("007"), new.samples("007"))):
        pd.testing.assert_frame_equal(before.to_pandas(), after.select(before.column_names).to_pandas(), rtol=1e-3)
    assert np.isfinite(old.zones[0]["hcpt_p90"])
    assert len(fa.export_las(stored / "results", tmp_path / "las")) == 1


def test_files_of_format_2_still_open_and_give_the_same_numbers(tmp_path):
    """A packed field of synthetic wells, with the model, draws and results that 0.2 writes."""
    stored = Path(shutil.copytree(HERE / "stored" / "2", tmp_path / "2"))
    old = fa.open_results(stored / "results")
    tables = old.to_arrow(), old.samples()
    new = fa.recompute(stored / "field", stored / "model.toml", stored / "results")
    for before, after in zip(tables, (new.to_arrow(), new.samples()), strict=True):
        pd.testing.assert_frame_equal(before.to_pandas(), after.select(before.column_names).to_pandas(), rtol=1e-3)
    assert len(new.run["wells"]) == 200


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    imported = set()
    for path in (PACKAGE / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                imported |= {node.module.split(".")[0]} if node.module else {alias.name for alias in node.names}
    assert imported & set(LAYERS[LAYERS.index(layer) + 1 :]) == set()


def test_help_loads_no_numerical_library():
    script = "import sys; from fastarchie.cli import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "fastarchie.cli.fit" in loaded
    assert {"numpy", "numba", "pyarrow", "dask", "matplotlib"} & set(loaded) == set()
