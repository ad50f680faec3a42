"""Only some zones of a batch. Their samples keep the thickness and the percentiles that they have in the whole well."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from ..model.rules import accepts_zone
from ..model.where import Condition
from .batch import Batch, Excerpt, ranges
from .remarks import Remarks
from .sums import runs_of


def within_zones(batch: Batch, zones: tuple[str, ...]) -> Batch | None:
    """The rows in zones or formations that match any of some names, or None if there are none. No names means all.

    The wells must be `alike` in their zones.
    """
    return batch.keep(("within", zones), lambda: _excerpt(batch, zones)) if zones else batch


def only_zones(batches: Iterable[Batch], zones: Iterable[str] | None) -> Iterator[Batch]:
    """The rows of some batches that a run of some zones had, as its record names them."""
    if not zones:
        return iter(batches)
    kept = (within_zones(alike, tuple(zones)) for batch in batches for alike in batch.alike(("zone",)))
    return (batch for batch in kept if batch is not None)


def _excerpt(batch: Batch, zones: tuple[str, ...]) -> Batch | None:
    runs, condition = runs_of(batch), Condition("zone", zones)
    is_chosen = np.array([accepts_zone(condition, lineage) for lineage in runs.lineages])[runs.zones]
    if not is_chosen.any():
        return None
    chosen, wells = np.repeat(is_chosen, np.diff(runs.edges)), np.unique(runs.wells[is_chosen])
    if wells.size == len(batch.wells):
        return Excerpt(batch, chosen)
    return Excerpt(batch.select(wells), chosen[ranges(batch.starts[wells], batch.starts[wells + 1])])


def on_the_rest(batch: Batch, kept: Batch | None) -> Remarks:
    """All the zones of a batch, and how many rows of each well are not among those that were kept."""
    rows = Counter(dict(zip((well.name for well in batch.wells), batch.lengths.tolist(), strict=True)))
    if kept is not None:
        rows -= Counter(dict(zip((well.name for well in kept.wells), kept.lengths.tolist(), strict=True)))
    names = {name for lineage in runs_of(batch).lineages for name in lineage}
    return Remarks(left_out=rows, zones=sorted(name or "" for name in names))
