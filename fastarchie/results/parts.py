"""A worker's job: one task becomes one part of the results, unless that part is there already.

Each part has a receipt, which is written first: a fingerprint of all that it depends on, and its totals. So a run
that was stopped, or a run with a few changes, picks up what still holds, and we know which files are ours.
"""

import contextlib
import functools
import hashlib
import io
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from ..engine.curves import OUTPUTS
from ..engine.evaluate import evaluate
from ..engine.outcome import Outcome
from ..engine.plan import Plan
from ..engine.remarks import Remarks
from ..engine.sums import ZoneSums
from ..engine.tally import Tally, add_draws
from ..errors import InputError
from ..field import batches
from ..field.tasks import Seen, Survey, Task
from ..io import parquet, store
from ..io.output import digest
from ..io.store import PRIVATE, Place
from ..model.rules import Lineage
from ..parallel import Pool
from ..physics.arrays import FloatArray
from .folder import begin_writing

RECEIPTS = f"{PRIVATE}/parts"


@dataclass(frozen=True)
class Receipt:
    """What came of a task, or of a batch in memory."""

    name: str
    survey: Survey
    remarks: Remarks
    tally: Tally | None
    is_reused: bool = False

    @functools.cached_property
    def wells(self) -> dict[str, Seen]:
        """The wells that it holds."""
        absent = self.survey.skipped.union(self.remarks.failed)
        if not absent and not self.remarks.left_out:
            return self.survey.wells
        wells = {name: seen for name, seen in self.survey.wells.items() if name not in absent}
        for name in wells.keys() & self.remarks.left_out.keys():
            wells[name] = wells[name]._replace(rows=wells[name].rows - self.remarks.left_out[name])
            if not wells[name].rows:
                del wells[name]
        return wells


@functools.cache
def code_fingerprint() -> str:
    """A fingerprint of the package's source. A version number does not change with every edit."""
    code = hashlib.sha256()
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        code.update(path.read_bytes())
    return code.hexdigest()


@dataclass(frozen=True)
class Parts:
    """The parts of one run."""

    plan: Plan
    folder: Place
    staging: Place
    code: str

    def _samples(self, name: str) -> Place:
        return self.folder / "samples" / f"{name}.parquet"

    def _layers(self, receipt: Receipt) -> list[int]:
        """The layers that may bear on a part. A change to any other leaves it as it is."""
        rules, wells = self.plan.rules, (seen.names for seen in receipt.survey.wells.values())
        if receipt.tally is None or receipt.remarks.failed:
            return rules.reaching(wells)
        sums = receipt.tally.sums
        depths = float(sums.top.min()), float(sums.base.max())
        return rules.reaching(wells, sums.lineages, (-math.inf, math.inf) if math.isnan(depths[0]) else depths)

    def _fingerprint(self, task: Task, receipt: Receipt, layers: Sequence[int]) -> str:
        plan, skipped = self.plan, sorted(receipt.survey.skipped)
        rules = [plan.rules.layers[number] for number in layers]
        return digest(self.code, task.inputs, skipped, rules, plan)

    def earlier(self, task: Task) -> Receipt | None:
        """The receipt of a part that an earlier run wrote, if that still holds."""
        try:
            fingerprint, receipt = _load(task.name, store.read_bytes(self.folder / RECEIPTS / task.name), self.code)
            layers = self._layers(receipt)
            if receipt.survey.failed or fingerprint != self._fingerprint(task, receipt, layers):
                return None
            has_samples = self.plan.outputs is not None and receipt.wells
            if has_samples and parquet.read_details(self._samples(task.name)).get("fingerprint") != fingerprint:
                return None
        except store.StoreError:
            raise
        except (OSError, ValueError, KeyError, TypeError, IndexError, EOFError):
            return None
        return _without_draws(replace(receipt, remarks=receipt.remarks.renumbered(dict(enumerate(layers)))))

    def write(self, task: Task) -> Receipt:
        """Evaluate a task, and write its part if any well came of it."""
        survey, outcome = Survey(), Outcome()
        with store.atomic(self._samples(task.name), self.staging) as temporary, contextlib.ExitStack() as stack:
            writer = None
            for tables in _gathered(self._tables(task, survey, outcome)):
                writer = writer or stack.enter_context(parquet.Writer(temporary, tables[0].schema, ranged=()))
                writer.write(tables)
            outcome.remarks.failed |= survey.failed
            receipt = Receipt(task.name, survey, outcome.remarks, outcome.tally())
            layers = self._layers(receipt)
            fingerprint = self._fingerprint(task, receipt, layers)
            is_wanted = bool(receipt.wells) and not survey.is_spoilt
            if writer and is_wanted:
                units = {name: OUTPUTS[name].unit for name in self.plan.outputs or ()}
                writer.describe({"kind": "results", "units": units, "fingerprint": fingerprint})
            stack.close()
            if not is_wanted:
                temporary.unlink(missing_ok=True)
            if is_wanted or (survey.skipped and not survey.is_spoilt):
                self._save(receipt, fingerprint, layers)
        return _without_draws(receipt)

    def draws(self, receipts: Sequence[Receipt], pool: Pool) -> dict[Lineage, FloatArray]:
        """Each zone's draws, summed over some parts by the workers, which read them from the stored receipts."""
        names = [one.name for one in receipts if one.wells and one.tally is not None and one.tally.cases is not None]
        stored = functools.partial(_stored_draws, self.folder, self.code)
        return pool.tree(stored, names, add_draws, self.folder) if names else {}

    def _tables(self, task: Task, survey: Survey, outcome: Outcome) -> Iterator[pa.Table]:
        plan = self.plan
        for batch in task.batches(plan.names, survey):
            for evaluated in evaluate(plan, batch):
                outcome.add(evaluated)
                if plan.outputs is not None and evaluated.has_samples:
                    yield evaluated.table(plan.outputs)

    def _save(self, receipt: Receipt, fingerprint: str, layers: Sequence[int]) -> None:
        if receipt.wells:
            begin_writing(self.folder, self.staging)
        remarks = receipt.remarks.renumbered({number: k for k, number in enumerate(layers)})
        with (
            store.atomic(self.folder / RECEIPTS / receipt.name, self.staging) as temporary,
            temporary.open("wb") as file,
        ):
            _dump(replace(receipt, remarks=remarks), fingerprint, self.code, file)


def _without_draws(receipt: Receipt) -> Receipt:
    """A part's draws may take megabytes, so they stay in its stored receipt until `Parts.draws` adds them up."""
    return receipt if receipt.tally is None else replace(receipt, tally=replace(receipt.tally, draws={}))


def _stored_draws(folder: Place, code: str, name: str) -> dict[Lineage, FloatArray]:
    tally = _load(name, store.read_bytes(folder / RECEIPTS / name), code)[1].tally
    return {} if tally is None else tally.draws


def _gathered(tables: Iterable[pa.Table]) -> Iterator[list[pa.Table]]:
    """Small tables together, so that they do not make many small row groups."""
    waiting: list[pa.Table] = []
    rows = 0
    for table in tables:
        waiting.append(table)
        rows += len(table)
        if rows >= batches.ROWS // 4:
            yield waiting
            waiting, rows = [], 0
    if waiting:
        yield waiting


def _dump(receipt: Receipt, fingerprint: str, code: str, file: BinaryIO) -> None:
    """A line with the code's fingerprint, a line of JSON, and the tally's arrays. Only the same code reads it back."""
    survey, tally = receipt.survey, receipt.tally
    columns = [list(survey.wells), *zip(*survey.wells.values(), strict=True)]
    header: dict[str, object] = {
        "fingerprint": fingerprint,
        "remarks": vars(receipt.remarks),
        "survey": vars(survey) | {"wells": columns},
    }
    arrays = []
    if tally is not None:
        sums = tally.sums
        header["tally"] = [sums.names, sums.lineages, list(sums.drivers), list(tally.draws)]
        arrays = [np.array([sums.wells, sums.zones]), np.vstack([sums.top, sums.base, sums.oil_per_metre, sums.sums])]
        arrays += [*sums.drivers.values(), *tally.draws.values(), *([] if tally.cases is None else [tally.cases])]
    header["arrays"] = [(array.dtype.str, array.shape) for array in arrays]
    file.write(f"{code}\n{json.dumps(header, default=sorted)}\n".encode())
    file.writelines(np.ascontiguousarray(array).data for array in arrays)


def _load(name: str, stored: bytes, code: str) -> tuple[str, Receipt]:
    file = io.BytesIO(stored)
    if file.readline().strip() != code.encode():
        raise InputError("Other code wrote this receipt.")
    header = json.loads(file.readline())
    found, tally = header["survey"], None
    wells = dict(zip(found["wells"][0], map(Seen._make, zip(*found["wells"][1:], strict=True)), strict=True))
    survey = Survey(wells, set(found["repeated"]), set(found["skipped"]), set(found["curves"]), found["failed"])
    if "tally" in header:
        arrays = (
            np.frombuffer(file.read(math.prod(shape) * np.dtype(kind).itemsize), kind).reshape(shape)
            for kind, shape in header["arrays"]
        )
        names, lineages, drivers, drawn = header["tally"]
        (numbers, zones), rows = next(arrays), next(arrays)
        moves = {driver: next(arrays) for driver in drivers}
        draws = {tuple(lineage): next(arrays) for lineage in drawn}
        sums = ZoneSums(names, list(map(tuple, lineages)), numbers, zones, rows[0], rows[1], rows[3:], rows[2], moves)
        tally = Tally(sums, next(arrays) if draws else None, draws)
    remarks = Remarks(**header["remarks"])
    remarks.flags, remarks.bands = Counter(remarks.flags), Counter(remarks.bands)
    remarks.left_out = Counter(remarks.left_out)
    return header["fingerprint"], Receipt(name, survey, remarks, tally, is_reused=True)
