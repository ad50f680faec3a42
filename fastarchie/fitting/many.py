"""Thousands of studies fitted in one call."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ..display import Record, Result, Sheet, ranged
from ..errors import InputError, counted, listing, warn
from ..kernels.arrays import Ints
from ..parallel import Pool, open_pool
from ..physics.arrays import FloatArray
from .bootstrap import default_interval
from .core import CoreData, check_core
from .fit import NAMES
from .intervals import FEW, MIN_UNITS
from .methods import Solved, check_a, method_name, solve
from .problems import Cohort
from .resample import Resampling, check_resampling, resample
from .studies import Grouping, Studies, group

_ENDS = tuple(f"{name}_{end}" for name in NAMES for end in ("low", "high"))
_COLUMNS = ("plugs", *NAMES, "error", *_ENDS)
_BATCH = 1 << 17
"""The rows and resamples of one task: enough to repay its Python, and few enough to stay in cache."""


@dataclass(frozen=True)
class _Rows:
    """What was found of some studies."""

    plugs: Ints
    values: FloatArray
    """[study, 3]: a, m and n."""
    ends: FloatArray
    """[study, 6] in the order of `_ENDS`, or [study, 0] without resamples."""
    errors: list[str | None]


@dataclass(frozen=True, repr=False, eq=False)
class Fits(Result):
    """A row for each study, in the order in which they first appear. `to_arrow` gives them as a table."""

    _method: str
    _labels: dict[str, list[str | None]]
    _rows: _Rows

    def __len__(self) -> int:
        return self._rows.plugs.size

    def to_arrow(self) -> pa.Table:
        """The columns of `by` as text, `plugs`, `a`, `m`, `n`, `error`, and with resamples `a_low` to `n_high`.

        What is unknown is null, as is the `error` of a study that was fitted.
        """
        rows = self._rows
        columns = {name: pa.array(labels, pa.string()) for name, labels in self._labels.items()}
        columns["plugs"] = pa.array(rows.plugs)
        columns |= {name: pa.array(own, from_pandas=True) for name, own in zip(NAMES, rows.values.T, strict=True)}
        columns["error"] = pa.array(rows.errors, pa.string())
        columns |= {name: pa.array(own, from_pandas=True) for name, own in zip(_ENDS, rows.ends.T, strict=False)}
        return pa.table(columns)

    def _records(self) -> list[Record]:
        return self.to_arrow().to_pylist()

    def _sheets(self) -> list[Sheet]:
        rows = self._rows
        cells = []
        for k, labels in enumerate(zip(*self._labels.values(), strict=True)):
            intervals = [None if np.isnan(low) else (low, high) for low, high in rows.ends[k].reshape(-1, 2)]
            values = [ranged(value, interval) for value, interval in itertools.zip_longest(rows.values[k], intervals)]
            cells.append([*(label or "" for label in labels), str(rows.plugs[k]), *values])
        caption = "Intervals are 95%. " if rows.ends.size else ""
        caption += _failures(rows, self._labels)
        title = f"{self._method} fits, one for each {' and '.join(self._labels)}"
        return [Sheet(title, [*self._labels, "plugs", *NAMES], cells, caption.strip())]


def _failures(rows: _Rows, labels: dict[str, list[str | None]]) -> str:
    failed = [k for k, error in enumerate(rows.errors) if error]
    if not failed:
        return ""
    names = (" ".join(column[k] or "(none)" for column in labels.values()) for k in failed)
    count = f"{len(failed):,} of {rows.plugs.size:,} studies"
    return f'{count} were not fitted: {listing(names, 5)}. The column "error" says why.'


def _cohorts(studies: Studies, solved: Solved) -> Iterator[Cohort]:
    """The fitted studies that can have intervals, gathered by their numbers of plugs."""
    sizes = np.column_stack([np.diff(studies.plugs), studies.stepped()])
    usable = ~np.isnan(solved.best[:, 0]) & (sizes[:, 0] >= MIN_UNITS)
    for plugs, stepped in np.unique(sizes[usable], axis=0).tolist():
        yield solved.cohort(np.flatnonzero(usable & (sizes == (plugs, stepped)).all(axis=1)), plugs, stepped)


def _fit_rows(studies: Studies, *, method: str, a: float | None, resampling: Resampling, pool: Pool | None) -> _Rows:
    """Fit a batch. Its resamples are dropped as soon as they have given intervals."""
    solved = solve(studies, method, a, best_only=not resampling.resamples)
    ends = np.full((len(studies), len(_ENDS) if resampling.resamples else 0), np.nan)
    for cohort in _cohorts(studies, solved) if resampling.resamples else ():
        resamples = resample([cohort], resampling, pool)[0] if cohort.units >= FEW else None
        ends[cohort.studies] = np.vstack([default_interval(cohort, resamples, name, 0.95) for name in NAMES]).T
        if a is not None:
            ends[cohort.studies, :2] = a
    errors: list[str | None] = [None] * len(studies)
    for k, reason in solved.reasons.items():
        errors[k] = reason
    return _Rows(np.diff(studies.plugs), solved.values, ends, errors)


def _batches(grouping: Grouping, resamples: int, workers: int) -> list[Studies]:
    """The studies in batches of equal work, as many for each worker. A row costs about as much as a resample."""
    work = grouping.rows + resamples * np.arange(grouping.rows.size)
    count = -(-int(work[-1]) // _BATCH)
    if count > 1:
        count += -count % workers
    cuts = np.unique(np.searchsorted(work, np.linspace(0, work[-1], count + 1))).tolist()
    return [grouping.studies(first, last) for first, last in itertools.pairwise(cuts)]


def _columns_of(by: str | Sequence[str]) -> list[str]:
    names = list(by) if isinstance(by, list | tuple) else [by]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"by is {by!r}, but must name the column that tells the studies apart, or be a list of them.")
    if taken := [name for name in names if name in _COLUMNS]:
        raise InputError(f'by names "{taken[0]}", which is also a column of the result. Rename it in the core table.')
    return list(dict.fromkeys(map(str, names)))


def _joined(parts: Sequence[_Rows], labels: dict[str, list[str | None]]) -> _Rows:
    """All rows. Measurements that lack a label belong to no study, and their row says so."""
    values = np.concatenate([part.values for part in parts])
    ends = np.concatenate([part.ends for part in parts])
    errors = [error for part in parts for error in part.errors]
    for name, own in labels.items():
        for k in np.flatnonzero(np.equal(np.array(own, object), np.array(None))).tolist():
            values[k] = ends[k] = np.nan
            errors[k] = f"These plugs have no {name}, so they belong to no study."
    return _Rows(np.concatenate([part.plugs for part in parts]), values, ends, errors)


def fit_many(
    core: CoreData,
    by: str | Sequence[str],
    method: str = "conventional",
    *,
    a: float | None = None,
    resamples: int = 0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: object = None,
) -> Fits:
    """Fit a, m and n to each study of a table. A study that fails gets its reason in its row, and the rest go on.

    core : the measurements of all the studies. Plugs of one name in two studies are two plugs.
    by : the column that tells the studies apart, or a list of them.
    method, a : as for `fit`, whose values each row has.
    resamples, seed : for 95% intervals, which are those that `bootstrap` gives each study. They need 3 plugs.
    workers : a number of threads, by default one a core.
    scheduler : a Dask scheduler's address, or a client.

    Returns a row for each study. Its `to_arrow()` has the columns of `by`, then `plugs`, `a`, `m`, `n` and `error`,
    and with resamples `a_low`, `a_high`, `m_low`, `m_high`, `n_low` and `n_high`.

    >>> core = CoreData(
    ...     plug="1", phi=0.2, sw=[1, 0.5, 1, 0.5], rt=[2.5, 10, 2.5, 20], rw=0.1, columns={"well": list("AABB")}
    ... )
    >>> fit_many(core, "well", a=1.0).to_arrow()["n"].to_numpy().round(6)
    array([2., 3.])
    """
    check_core(core)
    names = _columns_of(by)
    method = method_name(method)
    a = check_a(a)
    resampling = check_resampling(resamples, seed, 0)
    grouping = group(core, names)
    fit_rows = functools.partial(_fit_rows, method=method, a=a, resampling=resampling)
    with open_pool(workers, scheduler) as pool:
        batches = _batches(grouping, resampling.resamples, pool.workers)
        if len(batches) < pool.workers:  # too few studies to go round, so the workers share their resamples
            parts = [fit_rows(batch, pool=pool) for batch in batches]
        else:
            parts = pool.map(functools.partial(fit_rows, pool=None), batches)

    labels = dict(zip(names, grouping.labels, strict=True))
    rows = _joined(parts, labels)
    if failures := _failures(rows, labels):
        warn(failures)
    if resamples and (few := int(np.count_nonzero(rows.plugs < FEW))):
        warn(
            f"{counted(few, 'row')} of the result had under {FEW} plugs, too few for an interval to mean much. "
            f"Under {MIN_UNITS} give none."
        )
    return Fits(method, labels, rows)
