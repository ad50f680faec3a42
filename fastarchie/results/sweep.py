"""What-ifs: a model with some of its numbers varied, over logs that are read once."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.evaluate import Evaluated
from ..engine.outcome import Outcome
from ..engine.plan import Plan, zone_names
from ..engine.remarks import Remarks
from ..engine.totals import Totals, added, from_the_top, totals_of
from ..errors import InputError, counted, listing, warn
from ..field.tasks import Survey
from ..io.text import PathLike
from ..model.contents import copied
from ..model.keys import find_keys
from ..model.model import Model, as_model, contents_of
from ..notes import fold
from ..parallel import open_pool
from .cases import Axis, Block, Cases, spelt
from .design import Basis, Design
from .parts import Receipt
from .record import Run
from .sheets import shared_unit
from .sources import Source, open_source
from .tables import Record, records
from .useful import cutoff_axes

MOST_CASES = 1_000_000
_ENTRIES_AT_ONCE = 1024
"""Zones of wells that one plan holds apart. Each batch counts for a sixteenth of that besides."""
_DRAWS_AT_ONCE = 250_000
"""Cases × draws in one pass. Each zone holds five numbers for each."""


def sweep(
    logs: object,
    model: Model | PathLike,
    vary: Mapping[str, Iterable[object]] | None = None,
    *,
    zones: str | Sequence[str] | None = None,
    ranges: bool | None = None,
    workers: int | None = None,
    scheduler: object = None,
    progress: bool = False,
) -> Cases:
    """Total each zone under every combination of some values. Each case equals a full run of its model.

    logs : what `load_logs` gives, or anything that it takes. Files are streamed, and never all in memory.
    model : a `Model`, or the path of its file.
    vary : the values of each key, in the model's units. A key is a path such as `n`, `rw.value` or `cutoffs.vsh`, and
        moves in the rules too; `rules.2.n` is one rule's. By default, each cut-off alone goes over its useful range.
    zones : the only zones or formations to work on. Names may have `*` and `?`.
    ranges : whether to carry the model's uncertainty through each case, for its P90, P50 and P10. That takes far
        longer. By default it is done if `vary` is given.
    workers : threads; by default one a core.
    scheduler : the address or client of a Dask cluster to run on.
    progress : whether to show progress on standard error.

    Returns the cases. `to_arrow()` has a row for each case and zone, and `report.sweep_plot` draws them.

    >>> logs = {"depth": [1000.0, 1000.5], "rt": [10.0, 40.0], "phi": [0.2, 0.2]}
    >>> cases = sweep(logs, Model(a=1, m=2, n=2, rw=0.036), {"cutoffs.sw": [0.2, 0.4]})
    >>> cases.to_arrow().select(["cutoffs.sw", "net_pay"]).to_pylist()
    [{'cutoffs.sw': 0.2, 'net_pay': 0.5}, {'cutoffs.sw': 0.4, 'net_pay': 1.0}]
    """
    model = as_model(model)
    basis = Basis(model, with_ranges=vary is not None if ranges is None else ranges, zones=zone_names(zones))
    designs = [] if vary is None else [Design(basis, _axes(model, vary))]
    with open_pool(workers, scheduler, progress=progress) as pool, open_source(logs, pool) as source:
        designs = designs or [Design(basis, [axis]) for axis in cutoff_axes(model, source)]
        cases, notes = _run(basis, designs, source)
    warn(*notes)
    return cases


def check_count(sizes: Sequence[int]) -> None:
    """Refuse a sweep of too many cases, given the number of values of each key."""
    if (count := math.prod(sizes)) > MOST_CASES:
        factors = " × ".join(f"{size:,}" for size in sizes)
        raise InputError(f"That is {count:,} cases ({factors}), and the most is {MOST_CASES:,}. Give fewer values.")


def _axes(model: Model, vary: Mapping[str, Iterable[object]]) -> list[Axis]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f'Expected keys with their values, such as {{"cutoffs.vsh": [0.3, 0.4]}}, not {vary!r}.')
    keys, lists = find_keys(contents_of(model), list(vary)), []
    for name, given in vary.items():
        is_one = isinstance(given, str | Mapping) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0
        values = [given] if is_one else given
        lists.append(
            values if isinstance(values, Sequence | np.ndarray) else [*itertools.islice(values, MOST_CASES + 1)]
        )
        if not len(lists[-1]):
            raise InputError(f"{name} has no values to take.")
    check_count([len(values) for values in lists])
    return [Axis(key, [copied(value) for value in values]) for key, values in zip(keys, lists, strict=True)]


@dataclass(frozen=True)
class _Kept:
    """What comes back of one plan over some logs."""

    totals: Totals
    failed: Mapping[str, str]
    receipts: list[Receipt]


class _Totals:
    """Keeps a plan's totals by zone, and boils its sums by well down to those as it goes.

    The first `with_receipts` plans also keep a receipt without a tally, from which the warnings come.
    """

    def __init__(self, with_receipts: int, number: int) -> None:
        self._has_receipt = number < with_receipts
        self._totals: Totals = {}
        self._remarks = Remarks()
        self._outcome, self._entries = Outcome(), 0

    def add(self, evaluated: Evaluated) -> None:
        self._outcome.add(evaluated)
        if evaluated.sums is not None and not evaluated.batch.is_stretch:
            self._entries += evaluated.sums.wells.size + _ENTRIES_AT_ONCE // 16
        if self._entries >= _ENTRIES_AT_ONCE:
            self._boil_down()

    def _boil_down(self) -> None:
        self._totals = added([self._totals, totals_of(self._outcome)])
        remarks = self._outcome.remarks
        self._remarks.add(remarks if self._has_receipt else Remarks(failed=remarks.failed))
        self._outcome, self._entries = Outcome(), 0

    def finish(self, survey: Survey) -> _Kept:
        self._boil_down()
        self._remarks.failed |= survey.failed
        receipts = [Receipt("", survey, self._remarks, None)] if self._has_receipt else []
        return _Kept(self._totals, self._remarks.failed, receipts)


def _apply(source: Source, plans: Sequence[Plan]) -> Iterator[_Kept]:
    """Each plan's totals, failures and receipts. Only draws, which take much memory, call for more than one pass."""
    draws = max(plan.draws for plan in plans)
    size = max(2, _DRAWS_AT_ONCE // draws) if draws else len(plans)
    for first in range(0, len(plans), size):
        keep = functools.partial(_Totals, 0 if first else 2)  # today's plan and the first case's
        for shares in source.apply(plans[first : first + size], keep, "Sweeping"):
            failed = {name: reason for share in shares for name, reason in share.failed.items()}
            receipts = [receipt for share in shares for receipt in share.receipts]
            yield _Kept(added(share.totals for share in shares), failed, receipts)


def _zone_rows(plan: Plan, totals: Totals) -> list[Record]:
    """The rows of `zones.csv`, for a plan of one case."""
    with_ranges = any(own.draws is not None for own in totals.values())
    rows: list[Record] = []
    for zone in from_the_top([totals]):
        (row,) = records(totals[zone].columns(with_ranges=with_ranges, with_oil=plan.has_volumes))
        rows.append({"zone": zone, **row})
    return rows


def _run(basis: Basis, designs: Sequence[Design], source: Source) -> tuple[Cases, list[str]]:
    """The cases, and the lines to warn with."""
    plans = [basis.plan(basis.model), *(plan for design in designs for plan in design.plans)]
    kept = list(_apply(source, plans))
    totals, failures = [own.totals for own in kept], [own.failed for own in kept]
    has_today = bool(totals[0]) and failures[0].keys() == failures[1].keys()
    model, number = (basis.model, 0) if has_today else (designs[0].first_model, 1)
    run = Run(model, plans[number], kept[number].receipts, source.notes, source.failed, zones=totals[number])
    if empty := [own for part, own in zip(totals[1:], failures[1:], strict=True) if not part]:
        raise InputError(next(iter(empty[0].values())))
    remaining = iter(totals[1:])
    blocks = [design.block([next(remaining) for _ in design.plans]) for design in designs]
    failed = {**run.failed, **{name: reason for own in failures[1:] for name, reason in own.items()}}
    notes = [*run.notes, *(note for block in blocks for note in _doubts(block))]
    if uneven := [name for name in failed if 0 < sum(name in own for own in failures[1:]) < len(failures) - 1]:
        notes.append(
            f"Only some cases fail on {listing(uneven)}, so the totals of the cases are not of the same wells."
        )
    remarks = [note for block in blocks for axis in block.axes for note in axis.key.remarks()]
    today = _zone_rows(plans[0], totals[0]) if has_today else []
    unit = shared_unit(seen.depth_unit for seen in run.wells.values())
    cases = Cases(today, remarks, failed, blocks, unit, basis.zones)
    return cases, fold(notes, failures=failed)


def _doubts(block: Block) -> Iterator[str]:
    for axis in block.axes:
        yield from axis.key.warnings(axis.values)
    for number, axis in enumerate(block.axes):
        is_new = not axis.key.today and axis.key.path[0] not in ("cutoffs", "uncertainty", "volumes")
        if is_new and len(set(map(spelt, axis.values))) > 1 and not np.ptp(block.total(), axis=number).any():
            yield f"{axis.key.name} changes nothing: the model does not have it, and its equations do not use it."
    if "hcpt_p50" in block.columns:
        lacking = np.isnan(block.columns["hcpt_p50"]) & (block.columns["hcpt"] > 0)
        if count := int(lacking.any(axis=1).sum()):
            yield (
                f"P90, P50 and P10 are missing in {counted(count, 'case')}: draws from core hold only for the a, m "
                "and n that were fitted, and a range under [uncertainty] only for a value inside it."
            )
