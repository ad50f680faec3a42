"""A field's samples gathered in memory with a model's parameters, for the fits that work on logs."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing
from ..field.dataset import File, open_dataset, parquet_files
from ..field.segments import Segment, whole_wells
from ..ingestion.ingest import ingest
from ..io.core_tables import factorize
from ..io.text import PathLike
from ..model.evaluation import Classifier, Evaluation, Missing
from ..model.layers import Layer
from ..model.model import Model, as_model
from ..model.parameters import PARAMETERS
from ..model.where import parse_where
from ..physics.arrays import require_fraction
from ..physics.shale import vsh_linear

_ENOUGH = 3_000_000
_LEAST_CONTRAST = 40
"""In gAPI, between sand and shale. It keeps a log of sand alone from being stretched into shale."""
CLEAN = 0.15
"""The greatest shale volume of a clean sample."""


@dataclass
class Collected:
    """Columns over the samples of some wells, NaN where a well lacks one, and why it does."""

    columns: dict[str, NDArray[Any]]
    files: dict[str, File]
    lacking: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def require(self, *names: str) -> None:
        """Refuse to go on where no sample has a column."""
        for name in names:
            if np.isnan(self[name]).all():
                raise InputError(self.lacking.get(name, f"Every {name} in {listing(self.files)} is missing."))

    def clean(self, limit: float, notes: list[str]) -> NDArray[np.bool_]:
        """Which samples have a `shale` within the limit. In a well that has no measure of shale, all do."""
        codes, wells = factorize(self["well"])
        blind = np.bincount(codes, ~np.isnan(self["shale"]), len(wells)) == 0
        if blind.any():
            names = listing(well for well, lacks in zip(wells, blind, strict=True) if lacks)
            notes.append(f"With neither Vsh nor gamma ray, every sample of {names} was taken as clean.")
        return (self["shale"] <= limit) | blind[codes]


def spelt(where: Mapping[str, Any]) -> str:
    """Conditions, for a message."""
    return "; ".join(f"{name} = {listing(v) if isinstance(v, list | tuple) else v}" for name, v in where.items())


@contextlib.contextmanager
def as_field(source: Any) -> Iterator[Any]:
    """A field, or for log files one that lasts as long as the block."""
    if parquet_files(source) is not None:
        yield source
        return
    with tempfile.TemporaryDirectory() as folder:
        yield ingest(source, Path(folder, "field")).path


def collect(
    source: Any,
    model: Model | PathLike | None,
    names: Sequence[str],
    *,
    where: Mapping[str, Any] | None = None,
    marks: Mapping[str, Mapping[str, Any]] | None = None,
    thin: bool = True,
) -> Collected:
    """Parameters and curves of the samples that `where` matches, with `well`, `zone` and `depth`.

    `shale` is Vsh, or else the gamma-ray index between the well's 5th and 95th percentiles. Each of `marks` is a
    column that says which samples match it. A very large field is thinned evenly.
    """
    layers = as_model(Model() if model is None else model)._layers
    tests = {name: Layer(name, parse_where(raw), {}) for name, raw in {"where": where or {}, **(marks or {})}.items()}
    classifier, parts, found = Classifier(layers), [], Collected({}, {})
    with as_field(source) as path:
        files = open_dataset(path)
        stride = 1 + sum(sum(file.groups) for file in files) // _ENOUGH if thin and not where else 1
        for segment in whole_wells(files):
            masks = {
                name: np.broadcast_to(classifier.mask(test, segment), len(segment)) for name, test in tests.items()
            }
            if (rows := np.flatnonzero(masks.pop("where"))[::stride]).size:
                codes, labels = segment.codes("zone")
                own = _evaluate(segment, classifier, names, found.lacking) | masks | {"depth": segment.depth()}
                own |= {"well": np.full(len(segment), segment.well, object), "zone": np.array(labels, object)[codes]}
                parts.append({name: values[rows] for name, values in own.items()})
                found.files[segment.well] = segment.file
    if not parts:
        wells = listing(dict.fromkeys(file.label for file in files))
        raise InputError(f"No sample matches {spelt(where or {})}. The field has {wells}; info lists their zones.")
    found.columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return found


def _evaluate(
    segment: Segment, classifier: Classifier, names: Sequence[str], lacking: dict[str, str]
) -> dict[str, Any]:
    columns = {name: np.full(len(segment), np.nan) for name in names}
    for matched, index in classifier.classes(segment):
        values = Evaluation(classifier.settings(matched), segment, index)
        for name in names:
            try:
                with np.errstate(all="ignore"):
                    columns[name][index] = _one(values, name)
            except Missing as error:
                lacking.setdefault(name, f"Well {segment.well}: {error}")
            except InputError as error:
                raise InputError(f"Well {segment.well}: {error}") from None
    if "phi" in columns:
        require_fraction(columns["phi"], f"Well {segment.well}: phi")
    return columns


def _one(values: Evaluation, name: str) -> Any:
    if name != "shale":
        return values[name] if name in PARAMETERS else values.curve(name)
    if values.has("vsh") or not values.samples.has("gr"):
        return values["vsh"]
    clean, shale = (values.percentile("gr", percent) for percent in (5, 95))
    if np.isnan(clean):
        return np.nan
    return vsh_linear(values.curve("gr"), clean=clean, shale=max(shale, clean + _LEAST_CONTRAST))
