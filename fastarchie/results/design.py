"""From the axes of a sweep to plans, and from the plans' totals back to a table.

Cut-offs and Archie's numbers go into a plan's grid, which covers all their values in one pass. Any other key takes a
plan for each value, and so does every key where draws are carried.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..engine.grid import NUMBERS, Grid
from ..engine.parameters import CHOOSABLE
from ..engine.plan import Plan, compile_model
from ..engine.totals import Totals, from_the_top
from ..io.output import Columns
from ..model.cutoffs import PREFIX, Cutoff, canonical
from ..model.layers import combine
from ..model.model import Model, contents_of
from .cases import Axis, Block


@dataclass(frozen=True)
class Basis:
    """What all the cases of a sweep share."""

    model: Model
    with_ranges: bool
    zones: tuple[str, ...]

    def plan(self, model: Model) -> Plan:
        """The plan of one case."""
        plan = compile_model(model, samples=False, zones=self.zones)
        return plan if self.with_ranges else replace(plan, draws=0)


def _entry(axis: Axis) -> str | None:
    """The key of the layers' entries whose number an axis is, if a grid can vary that."""
    entries = {
        PREFIX + canonical(".".join(site.path[1:])) if site.path[0] == "cutoffs" else ".".join(site.path)
        for site in axis.key.sites
    }
    entry, *others = {name.removesuffix(".value") for name in entries}
    if others or not axis.is_plain or axis.key.unit or not axis.key.is_everywhere:
        return None
    return entry if entry in NUMBERS or (entry.startswith(PREFIX) and Cutoff.of(entry).end) else None


def _in_grid(model: Model, axes: Sequence[Axis]) -> dict[int, str]:
    """The places of the axes that a grid can take, with their entries: first the parameters, and then the cut-offs."""
    layers = contents_of(model).layers
    barred = combine(layers[:1]).inputs(*CHOOSABLE)  # they decide which rules hold
    barred |= {axis.key.path[0] for axis in axes if not axis.key.is_everywhere}
    if any("m_bounds" in layer.entries for layer in layers):
        barred.add("m")
    found = {k: entry for k, axis in enumerate(axes) if (entry := _entry(axis)) and axis.key.path[0] not in barred}
    return dict(sorted(found.items(), key=lambda item: item[1].startswith(PREFIX)))


class Design:
    """The plans that cover every combination of some axes."""

    def __init__(self, basis: Basis, axes: Sequence[Axis]) -> None:
        self.axes = axes
        first = {axis.key.name: axis.values[0] for axis in axes}
        self.first_model = basis.model.with_values(first)
        has_draws = basis.with_ranges and any(contents_of(own).draw_count for own in (basis.model, self.first_model))
        inner = {} if has_draws else _in_grid(self.first_model, axes)
        outer = [k for k in range(len(axes)) if k not in inner]
        self._order = [*outer, *inner]
        values = {k: np.array(axes[k].values, float) for k in inner}
        for k, own in values.items():
            for end in (own.min(), own.max()):  # if the model takes these, it takes all between them
                basis.model.with_values(first | {axes[k].key.name: float(end)})
        numbers = {entry: values[k] for k, entry in inner.items() if entry in NUMBERS}
        limits = {Cutoff.of(entry): values[k] for k, entry in inner.items() if entry not in NUMBERS}
        self.plans = []
        for combination in itertools.product(*(axes[k].values for k in outer)):
            changes = first | {axes[k].key.name: value for k, value in zip(outer, combination, strict=True)}
            plan = basis.plan(basis.model.with_values(changes))
            self.plans.append(replace(plan, grid=Grid(numbers, limits)) if inner else plan)

    def block(self, totals: Sequence[Totals]) -> Block:
        """The table, from each plan's totals."""
        zones = from_the_top(totals)
        with_ranges = any(own.draws is not None for part in totals for own in part.values())
        with_oil = self.plans[0].has_volumes
        columns: Columns = {}
        for number, part in enumerate(totals):
            for zone, own in part.items():
                for name, values in own.columns(with_ranges=with_ranges, with_oil=with_oil).items():
                    if name not in columns:
                        columns[name] = np.zeros((len(totals), values.size, len(zones)), values.dtype)
                    columns[name][number, :, zones.index(zone)] = values
        shape = [*(len(self.axes[k].values) for k in self._order), len(zones)]
        as_given = [*np.argsort(self._order).tolist(), len(self.axes)]
        for name, own_values in columns.items():
            columns[name] = own_values.reshape(shape).transpose(as_given).reshape(-1, len(zones))
        return Block(self.axes, zones, columns)
