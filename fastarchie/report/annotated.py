"""Wells for the log viewer: their results, with the field's curves, the cut-offs and where each curve came from."""

import dataclasses
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..engine.batch import Batch, Index, Missing, batch_of
from ..engine.classes import classify
from ..engine.layout import layout_of
from ..engine.parameters import Evaluation, find_matches
from ..engine.reference import reference_sw
from ..engine.zones import only_zones
from ..errors import InputError
from ..field.large import whole_wells
from ..model.values import DEPTHS, Constant, Curve, Lifted, Related, Value
from ..physics import units
from ..physics.arrays import FloatArray
from ..results.folder import has_samples
from .sources import curve_name
from .study import Study
from .wells import Well, each_well, find_well
from .wording import joined

REFERENCE = "reference Sw"
_ROLES = ("rt", "phi", "vsh", "gr", "rxo", "rhob", "nphi", "tvd", "tvdss")


@dataclass
class Annotations:
    """What goes with one well's results. Each cut-off's values are the curve `Cutoff.key`."""

    depth: FloatArray
    """In metres. The field may have more samples than the results, if those are of some zones only."""
    curves: dict[str, FloatArray] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    models: dict[str, str] = field(default_factory=dict)
    """The curves that hold other models' Sw, and the names of those models."""


def _made_from(value: Value, batch: Batch) -> str:
    if isinstance(value, Constant | Lifted):
        return "a constant"
    curves = (part.name for part in value.walk() if isinstance(part, Curve))
    inputs = dict.fromkeys(curve_name(batch.wells[0], name) or name for name in curves)
    if isinstance(value, Related):
        return f"{value.name} of {joined(inputs)}" if inputs else value.name
    return joined(inputs) if inputs else "from the model"


def _shown_curves(study: Study) -> list[str]:
    """The curves that the viewer shows beside Sw, by their roles or their names."""
    tested = [cutoff.curve for cutoff in study.cutoffs if cutoff.curve not in ("sw", *DEPTHS)]
    return list(dict.fromkeys([*_ROLES, *tested]))


def _add_rules(found: Annotations, study: Study, batch: Batch) -> None:
    """Add the cut-offs at each sample, and the curves that the model sets, as the engine finds them."""

    def put(key: str, rows: Index, values: FloatArray) -> None:
        found.curves.setdefault(key, np.full(len(batch), np.nan))[rows] = values

    rules = study.used.rules
    origins: dict[str, dict[str | None, None]] = {name: {} for name in _shown_curves(study)}
    for samples in classify(rules, batch, find_matches(rules, batch)):
        values, entries = Evaluation(samples), samples.settings.entries
        for cutoff in (own for own in study.cutoffs if own.end and own.key in entries):
            put(cutoff.key, samples.index, values.limit(cutoff))
        for name, own in origins.items():
            if name not in entries:
                own[found.origins.get(name)] = None
                continue
            own[_made_from(samples.settings.entry(name, Value), batch)] = None
            try:
                put(name, samples.index, values[name])
            except Missing:  # the run did not need it here
                put(name, samples.index, np.array(np.nan))
    found.origins |= {name: " or ".join(filter(None, own)) for name, own in origins.items() if any(own)}


def _from_field(study: Study, batch: Batch, wanted: Mapping[str, str]) -> Annotations:
    """`wanted` gives the field's name for each curve to take from a batch of one well."""
    found = Annotations(batch.depth().copy())
    for key, name in wanted.items():
        if batch.has(name) and not batch.is_text(name):
            found.origins[key] = curve_name(batch.wells[0], name) or name
            found.curves[key] = reference_sw(batch, name)[0] if key == REFERENCE else batch.numbers(name).copy()
    _add_rules(found, study, batch)
    return found


def _read_field(study: Study, names: Collection[str]) -> dict[str, Annotations]:
    """The annotations of those of some wells that are in the field as the run found them."""
    waiting = study.origin.wells.keys() & names
    wanted = {name: name for name in _shown_curves(study)}
    if reference := study.results.run.get("reference"):
        wanted[REFERENCE] = reference
    columns = tuple({*wanted.values(), *study.used.curves, "zone"})
    found = {}
    batches = whole_wells(study.origin.files, columns, {}) if waiting else ()
    for batch in only_zones(batches, study.results.run.get("zones")):
        for number, well in enumerate(batch.wells):
            if well.name in waiting:
                found[well.name] = _from_field(study, batch.select([number]), wanted)
        if len(found) == len(waiting):
            break
    return found


def _from_results(study: Study, name: str) -> Annotations:
    """Without the field, the rules are matched against the results' own columns, if those are enough."""
    table, columns = study.results.samples(name), study.used.rules.columns
    batch = batch_of(table, layout_of(table.schema), [name], [len(table)], is_tidy=True)
    found = Annotations(batch.depth())
    if columns <= set(table.column_names) and not ("zone" in columns and study.results.formations):
        try:
            _add_rules(found, study, batch)
        except InputError:
            return Annotations(batch.depth())
    return found


def _other_models(study: Study, well: Well) -> Iterator[tuple[str, FloatArray]]:
    """The name and the Sw of each other model that has the well."""
    for label, run in list(study.runs.items())[1:]:
        if has_samples(run) and (own := find_well(run, well.name)):
            yield from ((label, sw) for sw in Well.read(run, own, ["sw"]).at_depths_of(well).values())


def annotated_wells(study: Study, names: Sequence[str]) -> Iterator[tuple[Well, Annotations]]:
    """Some wells, in the order in which they are stored. Each has the curves of its annotations among its own."""
    of_field = _read_field(study, names)
    for well in each_well(study.results, names):
        found = of_field.get(well.name) or _from_results(study, well.name)
        beside = dataclasses.replace(well, depth=units.from_metres(found.depth, well.unit), curves=found.curves)
        curves = {key: own for key, own in beside.at_depths_of(well).items() if np.isfinite(own).any()} | well.curves
        for label, sw in _other_models(study, well):
            found.models[f"sw of {label}"] = label
            curves[f"sw of {label}"] = sw
        for key in curves.keys() & {"tvd", "tvdss"}:
            curves[key] = units.from_metres(curves[key], well.unit)
        yield dataclasses.replace(well, curves=curves), found
