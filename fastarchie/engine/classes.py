"""Sorting a batch's samples into classes, each of which has one set of settings."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.layers import Settings
from ..model.rules import Rules, accepts_zone
from ..model.values import DEPTHS
from ..model.where import AnyOf, Condition, Test
from ..physics import units
from ..physics.arrays import FloatArray
from .batch import Batch, Index, Rows, edges_of, index_of, ranges
from .sums import Runs, runs_of

Computed = Mapping[str, Callable[[], FloatArray]]
"""The columns that rules can choose by and that the model itself works out."""


@dataclass(frozen=True)
class Class:
    """Samples that share their settings, in runs within which they also share their well, zone and numbers."""

    batch: Batch
    settings: Settings
    index: Index
    """Its rows in the batch."""
    edges: Rows
    """Where its runs start among its own samples, and last the number of those."""
    wells: Rows
    groups: Rows
    numbers: Mapping[str, FloatArray]
    """Each run's number for each key that the rules lifted."""

    def __len__(self) -> int:
        return int(self.edges[-1])

    @functools.cached_property
    def run_of(self) -> Rows:
        """Each sample's run."""
        return np.repeat(np.arange(self.wells.size), np.diff(self.edges))

    @functools.cached_property
    def rows(self) -> Rows:
        """Each sample's row in the batch."""
        return np.arange(len(self.batch))[self.index]

    def by_well(self, chosen: NDArray[np.bool_] | None = None) -> Rows:
        """How many of its samples, or of the chosen ones, each well of the batch has."""
        counts = np.diff(self.edges) if chosen is None else np.add.reduceat(chosen, self.edges[:-1], dtype=np.intp)
        return np.bincount(self.wells, counts, len(self.batch.wells)).astype(np.intp)


def whole(batch: Batch, settings: Settings) -> Class:
    """All of a batch as one class."""
    runs = runs_of(batch)
    return Class(batch, settings, slice(0, len(batch)), runs.edges, runs.wells, runs.groups, {})


@dataclass
class Matches:
    """Which layers hold in which runs of a batch, as pairs in order of run and then of layer."""

    edges: Rows
    layers: Rows
    runs: Rows
    blind: dict[tuple[int, str], Rows] = field(default_factory=dict)
    """For a layer and a column that it chooses by, the wells that it passes over for want of that column."""
    patterns: dict[bytes, "_Patterns"] = field(default_factory=dict)
    """The last that were found, which serve any model that differs only in its numbers."""


def match(rules: Rules, batch: Batch, computed: Computed) -> Matches:
    """Where each layer holds."""
    runs = runs_of(batch)
    layers, members = _by_well(rules, batch, runs)
    kept, by_sample = np.ones(layers.size, bool), []
    zonal: dict[Condition, list[int]] = {}
    for number in np.unique(layers).tolist():
        where = rules.layers[number].where
        for condition in where:
            if condition.column == "zone":
                zonal.setdefault(condition, []).append(number)
        if any(condition.column not in ("well", "zone") for condition in where):
            by_sample.append(number)
    for condition, numbers in zonal.items():
        accepted = np.array([accepts_zone(condition, lineage) for lineage in runs.lineages])
        has_it = np.zeros(len(rules.layers), bool)
        has_it[numbers] = True
        kept &= ~has_it[layers] | accepted[runs.zones[members]]
    matches = Matches(runs.edges, layers[kept], members[kept])
    if by_sample:
        matches = _by_sample(rules, batch, matches, by_sample, computed)
    order = np.argsort(matches.runs * len(rules.layers) + matches.layers, kind="stable")
    return Matches(matches.edges, matches.layers[order], matches.runs[order], matches.blind)


def _by_well(rules: Rules, batch: Batch, runs: Runs) -> tuple[Rows, Rows]:
    """Pairs of a layer and a run of a well that it is for."""
    count = runs.wells.size
    layers, members = np.repeat(rules.unnamed, count), np.tile(np.arange(count), len(rules.unnamed))
    if not rules.names_wells:
        return layers, members
    pairs = [(layer, k) for k, well in enumerate(batch.wells) for layer in rules.naming(well.names)]
    named, wells = np.array(pairs, np.intp).reshape(-1, 2).T
    firsts, stops = runs.wells.searchsorted(wells), runs.wells.searchsorted(wells, "right")
    return np.concatenate([layers, np.repeat(named, stops - firsts)]), np.concatenate([members, ranges(firsts, stops)])


def _by_sample(rules: Rules, batch: Batch, coarse: Matches, numbers: list[int], computed: Computed) -> Matches:
    """The runs cut where a condition on depth or on a curve starts or stops holding."""
    plain = ~np.isin(coarse.layers, numbers)
    blind: dict[tuple[int, str], Rows] = {}
    layers = [coarse.layers[plain]]
    firsts, stops = [coarse.edges[coarse.runs[plain]]], [coarse.edges[coarse.runs[plain] + 1]]
    for number in numbers:
        members = coarse.runs[coarse.layers == number]
        conditions = [one for one in rules.layers[number].where if one.column not in ("well", "zone")]
        lacking = [name for one in conditions for name in one.columns if name not in computed and not batch.has(name)]
        if lacking and (wells := _wells_reached(batch, members, conditions)).size:
            blind |= {(number, column): wells for column in lacking}
        tests = [[test for test in _tests(one) if set(test.columns).isdisjoint(lacking)] for one in conditions]
        if not members.size or not all(tests):
            continue
        edges = coarse.edges[members[0] : members[-1] + 2]
        is_member = np.zeros(edges.size - 1, bool)
        is_member[members - members[0]] = True
        holds = np.repeat(is_member, np.diff(edges))
        for either in tests:
            holds &= np.logical_or.reduce(
                [_meets(test, batch, slice(edges[0], edges[-1]), computed) for test in either]
            )
        changes = edges[0] + np.flatnonzero(np.diff(holds, prepend=False, append=False))
        layers.append(np.full(changes.size // 2, number))
        firsts.append(changes[::2])
        stops.append(changes[1::2])
    begins = np.zeros(len(batch) + 1, bool)
    begins[np.concatenate([coarse.edges, *firsts, *stops])] = True
    edges = np.flatnonzero(begins)
    run_at = np.empty(begins.size, np.intp)
    run_at[edges] = np.arange(edges.size)
    first_runs, stop_runs = run_at[np.concatenate(firsts)], run_at[np.concatenate(stops)]
    return Matches(
        edges, np.repeat(np.concatenate(layers), stop_runs - first_runs), ranges(first_runs, stop_runs), blind
    )


def _wells_reached(batch: Batch, members: Rows, conditions: Sequence[Condition]) -> Rows:
    """The wells of those of some runs that are at the depths which the conditions ask for."""
    runs = runs_of(batch)
    for condition in conditions:
        if condition.column == "depth" and batch.has("depth"):
            members = members[np.logical_or.reduceat(condition.mask(batch.depth()), runs.edges[:-1])[members]]
    return np.unique(runs.wells[members])


def _tests(condition: Condition) -> tuple[Test, ...]:
    return condition.tests if isinstance(condition, AnyOf) else (Test(condition),)


def _meets(test: Test, batch: Batch, rows: slice, computed: Computed) -> NDArray[np.bool_]:
    def numbers(name: str) -> FloatArray:
        return (np.broadcast_to(computed[name](), len(batch)) if name in computed else batch.numbers(name))[rows]

    column = test.condition.column
    if test.minus:
        return test.mask(numbers(column) - numbers(test.minus) * _between_units(batch, test.minus, column))
    if column in computed or test.is_outside or not batch.is_text(column):
        return test.mask(numbers(column))
    codes, labels = batch.codes(column)
    return np.array([test.condition.accepts(label) for label in labels])[codes[rows]]


def _between_units(batch: Batch, source: str, target: str) -> float:
    """What takes one curve into another's unit, as for a bit size in inches and a caliper in millimetres."""
    spellings = (batch.layout.units.get(batch.layout.find(name) or "", "") for name in (source, target))
    one, other = (units.find(spelling, "length") for spelling in spellings)
    return one.scale / other.scale if one and other and target not in DEPTHS else 1.0


class _Patterns(NamedTuple):
    """What no number changes about each run: where it is, its layers' shapes, and which layer sets each key."""

    wells: Rows
    groups: Rows
    shapes: list[tuple[int, ...]]
    """The different patterns, in the order in which they first appear."""
    pattern_of: Rows
    setters: dict[str, Rows]
    """−1 where no layer does."""


def classify(rules: Rules, batch: Batch, matches: Matches) -> list[Class]:
    """The batch's classes, in the order in which they first appear."""
    if (patterns := matches.patterns.get(rules.outline)) is None:
        matches.patterns = {rules.outline: (patterns := _find_patterns(rules, batch, matches))}
    wells, groups = patterns.wells, patterns.groups
    numbers = {key: np.append(rules.numbers[key], np.nan)[layers] for key, layers in patterns.setters.items()}
    found = [rules.settings(shapes) for shapes in patterns.shapes]
    all_settings = list({id(settings): settings for settings in found}.values())
    if len(all_settings) == 1:
        return [Class(batch, all_settings[0], slice(0, len(batch)), matches.edges, wells, groups, numbers)]
    kind_of = {id(settings): kind for kind, settings in enumerate(all_settings)}
    kinds = np.array([kind_of[id(settings)] for settings in found])[patterns.pattern_of]
    classes = []
    for kind, settings in enumerate(all_settings):
        own = np.flatnonzero(kinds == kind)
        firsts, stops = matches.edges[own], matches.edges[own + 1]
        lifted = {key: values[own] for key, values in numbers.items()}
        index, edges = index_of(firsts, stops), edges_of(stops - firsts)
        classes.append(Class(batch, settings, index, edges, wells[own], groups[own], lifted))
    return classes


def _find_patterns(rules: Rules, batch: Batch, matches: Matches) -> _Patterns:
    count, runs = matches.edges.size - 1, runs_of(batch)
    coarse = runs.edges.searchsorted(matches.edges[:-1], "right") - 1
    setters = {}
    for key, by_layer in rules.numbers.items():
        sets = np.flatnonzero(~np.isnan(by_layer[matches.layers]))
        latest = sets[np.diff(matches.runs[sets], append=count) > 0]
        setters[key] = np.full(count, -1)
        setters[key][matches.runs[latest]] = matches.layers[latest]
    return _Patterns(runs.wells[coarse], runs.groups[coarse], *_distinct(rules, matches), setters)


def _distinct(rules: Rules, matches: Matches) -> tuple[list[tuple[int, ...]], Rows]:
    """The different sequences of shapes that the runs have, and each run's place among them."""
    shapes, count = rules.shape_of[matches.layers], matches.edges.size - 1
    starts = edges_of(np.bincount(matches.runs, minlength=count))
    ranks = np.arange(shapes.size) - starts[matches.runs]
    base, patterns = int(shapes.max()) + 2, np.zeros(count, np.int64)
    for rank in range(1, int(ranks.max()) + 1):
        if int(patterns.max()) * base >= 1 << 62:
            patterns = np.unique(patterns, return_inverse=True)[1]
        patterns *= base
        patterns[matches.runs[ranks == rank]] += shapes[ranks == rank] + 1
    _, examples, pattern_of = np.unique(patterns, return_index=True, return_inverse=True)
    order = np.argsort(examples)
    found = [tuple(shapes[starts[run] : starts[run + 1]].tolist()) for run in examples[order].tolist()]
    return found, np.argsort(order)[pattern_of]
