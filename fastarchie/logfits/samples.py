"""A field's samples gathered in memory with a model's parameters, for the fits that work on logs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..engine.batch import Batch, Missing, Well
from ..engine.classes import classify
from ..engine.evaluate import check_fraction
from ..engine.parameters import Evaluation, find_matches
from ..engine.plan import Plan
from ..errors import InputError, listing
from ..field.catalog import parquet_files
from ..field.large import whole_wells
from ..io.core_tables import Entries, factorize
from ..io.store import as_places
from ..io.text import PathLike
from ..model.layers import Layer
from ..model.model import Model, contents_of
from ..model.parameters import PARAMETERS
from ..model.rules import Rules
from ..model.where import parse_where
from ..physics.arrays import FloatArray
from ..physics.shale import vsh_linear
from ..results.logs import Logs, batches_of, is_places, load_logs

_ENOUGH = 3_000_000
_LEAST_CONTRAST = 40
"""In gAPI, between sand and shale. It keeps a log of sand alone from being stretched into shale."""
CLEAN = 0.15
"""The greatest shale volume of a clean sample."""


@dataclass
class Collected:
    """Columns over the samples of some wells, NaN where a well lacks one, and why it does."""

    columns: dict[str, Entries]
    wells: dict[str, Well]
    lacking: dict[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Entries:
        return self.columns[name]

    def require(self, *names: str) -> None:
        """Refuse to go on where no sample has a column."""
        for name in names:
            if np.isnan(self[name]).all():
                raise InputError(self.lacking.get(name, f"Every {name} in {listing(self.wells)} is missing."))

    def clean(self, limit: float, notes: list[str]) -> NDArray[np.bool_]:
        """Which samples have a `shale` within the limit. In a well that has no measure of shale, all do."""
        codes, wells = factorize(self["well"])
        blind = np.bincount(codes, ~np.isnan(self["shale"]), len(wells)) == 0
        if blind.any():
            names = listing(well for well, lacks in zip(wells, blind, strict=True) if lacks)
            notes.append(f"With neither Vsh nor gamma ray, every sample of {names} was taken as clean.")
        return (self["shale"] <= limit) | blind[codes]


def spelt(where: Mapping[str, object]) -> str:
    """Conditions, for a message."""
    return "; ".join(f"{name} = {listing(v) if isinstance(v, list | tuple) else v}" for name, v in where.items())


def collect(
    source: object,
    model: Model | PathLike | None,
    names: Sequence[str],
    *,
    where: Mapping[str, object] | None = None,
    marks: Mapping[str, Mapping[str, object]] | None = None,
    thin: bool = True,
) -> Collected:
    """Parameters and curves of the samples that `where` matches, with `well`, `zone` and `depth`.

    `shale` is Vsh, or else the gamma-ray index between the well's 5th and 95th percentiles. Each of `marks` is a
    column that says which samples match it. A very large field is thinned evenly.
    """
    contents = contents_of(Model() if model is None else model)
    rules = Rules(contents.layers)
    parts = []
    found = Collected({}, {})
    conditions = {name: parse_where(raw) for name, raw in {"where": where or {}, **(marks or {})}.items()}
    tests = {name: Rules([contents.layers[0], Layer(name, own, {})]) for name, own in conditions.items()}
    curves = {*Plan(rules, 0, 0, None, False).names, *names, "gr", "vsh", "uwi"}
    wanted = tuple(sorted(curves.union(*(test.columns for test in tests.values())) - {"well"}))
    stride, wells = 1, []
    for batch in (alike for mixed in _batches(source, wanted) for alike in mixed.alike(wanted)):
        wells += [well.name for well in batch.wells]
        if not (holds := _holds(tests["where"], batch)).any():
            continue
        chosen = batch.select(np.flatnonzero(np.logical_or.reduceat(holds, batch.starts[:-1])))
        own = _columns(chosen, rules, names, found.lacking)
        own |= {name: _holds(test, chosen) for name, test in tests.items()}
        rows = np.flatnonzero(own.pop("where"))[::stride]
        parts.append({name: values[rows] for name, values in own.items()})
        found.wells |= {well.name: well for well in chosen.wells}
        while thin and not where and sum(part["depth"].size for part in parts) > _ENOUGH:
            parts = [{name: values[::2].copy() for name, values in part.items()} for part in parts]
            stride = 2 * stride
    if not parts:
        message = f"No sample matches {spelt(where or {})}. The field has {listing(wells)}; info lists their zones."
        raise InputError(message)
    found.columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return found


def _batches(source: object, names: tuple[str, ...]) -> Iterable[Batch]:
    if is_places(source):
        source = as_places(source, "The field")
        if (files := parquet_files(source)) is not None:
            return whole_wells(files, names)
    return batches_of(source if isinstance(source, Logs) else load_logs(source))


def _holds(test: Rules, batch: Batch) -> NDArray[np.bool_]:
    """Which samples match the second of two layers."""
    matches = find_matches(test, batch)
    holds = np.zeros(matches.edges.size - 1, bool)
    holds[matches.runs[matches.layers == 1]] = True
    return np.repeat(holds, np.diff(matches.edges))


def _columns(batch: Batch, rules: Rules, names: Sequence[str], lacking: dict[str, str]) -> dict[str, Entries]:
    codes, labels = batch.codes("zone")
    wells = np.repeat(np.array([well.name for well in batch.wells], object), batch.lengths)
    try:
        columns = _parameters(batch, rules, names, lacking)
    except InputError as error:
        if len(batch.wells) > 1:  # the well at fault fails by itself too
            for number in range(len(batch.wells)):
                _columns(batch.select([number]), rules, names, lacking)
        raise InputError(f"Well {batch.wells[0].name}: {error}") from None
    return columns | {"depth": batch.depth(), "well": wells, "zone": np.array(labels, object)[codes]}


def _parameters(batch: Batch, rules: Rules, names: Sequence[str], lacking: dict[str, str]) -> dict[str, Entries]:
    columns = {name: np.full(len(batch), np.nan) for name in names}
    for samples in classify(rules, batch, find_matches(rules, batch)):
        values = Evaluation(samples)
        for name in names:
            try:
                with np.errstate(all="ignore"):
                    columns[name][samples.index] = _one(values, name)
            except Missing as error:
                lacking.setdefault(name, f"Well {batch.wells[samples.wells[0]].name}: {error}")
            else:
                if name == "phi":
                    check_fraction(values, name)
    return columns


def _one(values: Evaluation, name: str) -> FloatArray:
    if name != "shale":
        return values[name] if name in PARAMETERS else values.curve(name)
    if values.has("vsh") or not values.batch.has("gr"):
        return values["vsh"]
    clean, shale = (np.atleast_1d(values.percentile("gr", percent)) for percent in (5, 95))
    return vsh_linear(values.curve("gr"), clean=clean, shale=np.maximum(shale, clean + _LEAST_CONTRAST))
