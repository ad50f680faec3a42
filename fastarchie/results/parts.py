"""A worker's task: one piece of the input becomes one part of the results, unless that part is there already.

Each part's footer holds a receipt: a fingerprint of all that it depends on, and its totals. So a run that was
stopped, or a run with a few changes, picks up what still holds by reading footers alone.
"""

import collections
import contextlib
import dataclasses
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from .. import __version__
from ..errors import InputError
from ..field.curves import OUTPUTS
from ..field.dataset import CHUNK, File, Piece
from ..field.interpret import Outcome, Plan, ZoneTotals, interpret
from ..field.seams import Seam
from ..field.segments import Segment, segments
from ..io import arrow, parquet
from ..io.output import digest, file_stem
from ..io.store import PRIVATE, atomic
from ..model.evaluation import Classifier
from ..model.layers import Layer
from ..model.where import names_well

SUMMARIES = ("run.json", "summary.csv", "zones.csv", "tornado.csv")
Receipt = dict[str, Any]


@dataclass(frozen=True)
class PartJob:
    """A piece to interpret. The wells in `skip` failed elsewhere, and must not be half there."""

    piece: Piece
    seams: Mapping[int, Seam]
    plan: Plan
    results: Path
    staging: Path
    skip: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        """The part's file name."""
        file = self.piece.file
        stem = Path(file.name).stem if file.is_well and "/" not in file.name else file_stem(file.name)
        return f"{stem}-{self.piece.groups[0]:05}.parquet"


def draws_path(results: Path, fingerprint: str) -> Path:
    """Where a part keeps its zones' totals for each draw, which are too many for its footer."""
    return results / PRIVATE / "draws" / f"{fingerprint}.npy"


def where_key(layer: Layer) -> str:
    """A name for a rule's conditions that does not change when other rules are added."""
    return digest(layer.where)[:10]


def may_apply(layer: Layer, file: File) -> bool:
    """Whether a file's footer leaves it possible that a layer applies to some of its samples."""
    if not file.is_well:
        return True
    top, base = file.details["range"]
    tests = {
        "well": lambda c: any(names_well(choice, file.details["names"]) for choice in c.choices),
        "zone": lambda c: any(c.accepts(zone) for zone in file.details["zones"]),
        "depth": lambda c: c.low <= base and top < c.high,
    }
    return all(tests[condition.column](condition) for condition in layer.where if condition.column in tests)


def write_part(job: PartJob) -> Receipt:
    """Write a part, or find it written, and return its receipt."""
    file = job.piece.file
    plan = dataclasses.replace(job.plan, layers=tuple(x for x in job.plan.layers if may_apply(x, file)))
    fingerprint = digest(__version__, str(file.path), file.stamp, job.piece.groups, job.seams, plan, sorted(job.skip))
    target = job.results / "samples" / job.name
    if receipt := _earlier(target, fingerprint, job.results):
        return receipt | {"part": job.name, "reused": True}
    tally = _Tally(fingerprint, plan)
    with atomic(target, job.staging) as temporary:
        try:
            _write(temporary, _tables(job, plan, tally), tally)
        except InputError as error:  # the file itself is damaged, so nothing in it can be trusted
            tally.failed |= dict.fromkeys([*tally.wells] or [file.label], str(error))
            tally.wells.clear()
            temporary.unlink(missing_ok=True)
        if tally.wells:
            tally.save_draws(draws_path(job.results, fingerprint), job.staging)
            _begin_writing(job.results, job.staging)
    return tally.receipt() | {"part": job.name}


@functools.lru_cache(maxsize=8)
def _begin_writing(results: Path, _run: Path) -> None:
    """Once for each run: from here the folder holds a mixture of two runs, so nothing may claim to sum it up."""
    for name in SUMMARIES:
        (results / name).unlink(missing_ok=True)
    (results / "samples").mkdir(exist_ok=True)


def _earlier(target: Path, fingerprint: str, results: Path) -> Receipt | None:
    with contextlib.suppress(InputError):
        receipt = dict(parquet.read_details(target)) if target.exists() else {}
        if receipt.get("fingerprint") == fingerprint and not receipt["failed"]:
            return receipt if not receipt["draws"] or draws_path(results, fingerprint).exists() else None
    return None


class _Tally:
    """What a part adds up to."""

    def __init__(self, fingerprint: str, plan: Plan) -> None:
        self.fingerprint, self.plan = fingerprint, plan
        self.wells: dict[str, dict[str, Any]] = {}
        self.zones: dict[tuple[str, str | None], ZoneTotals] = {}
        self.failed: dict[str, str] = {}
        self.flags: collections.Counter[str] = collections.Counter()
        self.bands: collections.Counter[str] = collections.Counter()
        self.matched: set[int] = set()
        self.caveats: dict[str, collections.Counter[str]] = {}

    def add(self, segment: Segment, outcome: Outcome) -> None:
        well = self.wells.setdefault(segment.well, {"rows": 0, "unit": segment.file.depth_unit})
        well["rows"] += len(segment)
        self.flags += outcome.flags
        self.bands += outcome.bands
        self.matched |= outcome.matched
        for text, count in outcome.caveats.items():
            if count:
                self.caveats.setdefault(text, collections.Counter())[segment.well] += count
        for zone, totals in outcome.zones.items():
            totals.add_to(self.zones, (segment.well, zone))

    def save_draws(self, path: Path, staging: Path) -> None:
        if drawn := [totals.draws for totals in self.zones.values() if totals.draws is not None]:
            path.parent.mkdir(exist_ok=True)
            with atomic(path, staging) as temporary, temporary.open("wb") as file:
                np.save(file, np.array(drawn, np.float32))

    def receipt(self) -> Receipt:
        zones = [
            {"well": well, "zone": zone, **vars(totals), "draws": totals.draws is not None}
            for (well, zone), totals in self.zones.items()
        ]
        return {
            "kind": "results",
            "units": {name: OUTPUTS[name].unit for name in self.plan.outputs},
            "fingerprint": self.fingerprint,
            "wells": self.wells,
            "totals": zones,
            "draws": any(zone["draws"] for zone in zones),
            "flags": self.flags,
            "bands": self.bands,
            "matched": sorted({where_key(self.plan.layers[k]) for k in self.matched}),
            "failed": self.failed,
            "caveats": self.caveats,
        }


def _tables(job: PartJob, plan: Plan, tally: _Tally) -> Iterator[pa.Table]:
    classifier, file = Classifier(plan.layers), job.piece.file
    for number, segment in enumerate(segments(job.piece)):
        if segment.well in job.skip or segment.well in tally.failed:
            continue
        try:
            outcome = interpret(segment, plan, classifier, job.seams.get(number))
        except InputError as error:
            tally.failed[segment.well] = str(error)
            continue
        tally.add(segment, outcome)
        columns = {"well": arrow.labelled(np.zeros(len(segment), np.int32), [segment.well])}
        columns["depth"] = arrow.to_arrow(segment.depth())
        for name in plan.outputs:
            columns[name] = (
                arrow.labelled(*segment.codes(name)) if name == "zone" else arrow.to_arrow(outcome.columns[name])
            )
        yield arrow.table_of(columns, required=("well", "depth", "flag") if file.is_well else ("well", "flag"))


def _write(path: Path, tables: Iterator[pa.Table], tally: _Tally) -> None:
    """Write the tables, gathering small ones so that many small wells do not make many small row groups."""
    waiting: list[pa.Table] = []
    rows, writer = 0, None
    with contextlib.ExitStack() as stack:
        for table in tables:
            writer = writer or stack.enter_context(parquet.Writer(path, table.schema))
            waiting.append(table)
            if (rows := rows + len(table)) >= CHUNK // 8:
                writer.write(waiting)
                waiting, rows = [], 0
        if writer:
            writer.write(waiting)
            writer.describe(tally.receipt())
