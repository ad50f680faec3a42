"""A model applied to a whole field, streamed from Parquet to Parquet."""

import collections
import dataclasses
import os
import platform
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from .. import __version__
from ..errors import InputError, counted, listing, warn
from ..field.bands import EXACT_DRAWS
from ..field.curves import CURVES_NEEDED, FLAGS, choose_outputs
from ..field.dataset import File, describe_all, open_dataset, parquet_files
from ..field.interpret import Plan
from ..field.regroup import regroup
from ..field.seams import Interleaved, find_seams
from ..io.store import PRIVATE, as_path, claim, is_ours
from ..io.text import PathLike
from ..model.evaluation import Classifier
from ..model.model import Model, as_model
from ..model.values import Percentile, Value
from ..parallel import Pool, open_pool
from ..physics.equations import CURVED, EQUATIONS
from .folder import Results, refuse_newer, write_results
from .notes import notes_on
from .parts import PartJob, Receipt, write_part
from .summary import Tables, summarise

Sources = PathLike | Iterable[PathLike]


def recompute(
    field: Sources,
    model: Model | PathLike,
    results: PathLike,
    *,
    columns: Sequence[str] | None = None,
    summary: bool = True,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Results:
    """Work out Sw, and all else that the inputs allow, for every sample, and total it by well and zone.

    `field` is what `ingest` wrote, any Parquet file or folder with resistivity and porosity, or log files.
    `columns` chooses what to write beside `well` and `depth`. A second run recomputes only the wells whose input
    or parameters changed. A well that fails is named in `failed` and in a warning, and the others are written.
    """
    model, folder = as_model(model), as_path(results, "The results")
    several = isinstance(field, Iterable) and not isinstance(field, str)
    sources = [as_path(path, "The field") for path in (cast(Iterable[PathLike], field) if several else [field])]
    _check_folder(folder, sources)
    parquet = parquet_files(sources)
    with open_pool(workers, scheduler, progress=progress) as pool, claim(folder, "results") as staging:
        run = _Run(model, folder.resolve(), staging.resolve(), pool)
        pool.require_shared(run.staging)
        try:
            files = run.ingest(sources) if parquet is None else describe_all(parquet, pool)
            try:
                receipts = run.write(files, columns, summary)
            except Interleaved:
                receipts = run.write(regroup(files, pool, run.staging), columns, summary)
        except InputError:
            if parquet is None and not (run.folder / "samples").exists():
                shutil.rmtree(run.folder / "field", ignore_errors=True)
            raise
        names = {file.label: file.details["names"] for file in files if file.is_well}
        tables = summarise(receipts, run.folder, Classifier(model._layers), names) if summary else Tables()
        outcome = write_results(folder, run.record(sources, files, receipts), tables)
    warn(*run.notes, *dict.fromkeys(run.failed.values()))
    return outcome


def _check_folder(folder: Path, sources: Sequence[Path]) -> None:
    target = folder.resolve()
    inputs = [source.resolve() for source in sources if source.resolve() != target / "field"]
    if any(source.is_relative_to(target) for source in inputs):
        raise InputError(f"The results cannot go to {folder}, which holds the input. Name another folder.")
    if any(is_ours(parent, "field") for parent in target.parents):
        raise InputError(f"The results cannot go inside a field. Name a folder beside it, not {folder}.")
    refuse_newer(folder)


class _Run:
    """The steps of one run, and what they have to report."""

    def __init__(self, model: Model, folder: Path, staging: Path, pool: Pool) -> None:
        self.model, self.folder, self.staging, self.pool = model, folder, staging, pool
        self.notes: list[str] = []
        self.failed: dict[str, str] = {}
        self.columns: tuple[str, ...] = ()

    def ingest(self, sources: Sequence[Path]) -> list[File]:
        """Read log files into a field that is kept with the results, for reruns and for export."""
        from ..ingestion.ingest import ingest_on

        made, notes = ingest_on(self.pool, sources, self.folder / "field")
        self.notes += notes
        self.failed |= made.failed
        return open_dataset(made, self.pool)

    def write(self, files: Sequence[File], columns: Sequence[str] | None, summary: bool) -> list[Receipt]:
        """Write every part that is not there already, and remove those that no longer belong."""
        self.failed |= {file.name: file.error for file in files if file.error}
        layers, pieces = self.model._layers, [piece for file in files for piece in file.pieces()]
        if summary and (bare := [p.file.name for p in pieces if p.file.layout.find("depth") is None]):
            self.notes.append(
                f"{listing(dict.fromkeys(bare), 3)} has no depth column, so its samples add no thickness."
            )
        if pieces:
            self.pool.require_shared(pieces[0].file.path)
        curves = {name for name in CURVES_NEEDED if any(file.layout.find(name) for file in files)}
        self.columns = choose_outputs(columns, layers, curves)
        plan = Plan(layers, self.model._draw_count, self.model._seed, self.columns, summary)
        parts = [p for layer in layers for v in layer.entries.values() if isinstance(v, Value) for p in v.walk()]
        percentiles = {(part.curve, part.percent) for part in parts if isinstance(part, Percentile)}
        seams = find_seams(pieces, sorted(percentiles), self.pool, depths=summary)
        jobs = [PartJob(piece, own, plan, self.folder, self.staging) for piece, own in zip(pieces, seams, strict=True)]
        receipts = self.pool.map(write_part, jobs, "Computing Sw", wells=sum(map(len, seams)))
        for receipt in receipts:
            self.failed |= receipt["failed"]
        again = [k for k, receipt in enumerate(receipts) if self.failed.keys() & receipt["wells"].keys()]
        retries = [dataclasses.replace(jobs[k], skip=frozenset(self.failed)) for k in again]
        for k, receipt in zip(again, self.pool.map(write_part, retries), strict=True):
            receipts[k] = receipt
        kept = {job.name: receipt for job, receipt in zip(jobs, receipts, strict=True) if receipt["wells"]}
        if kept or again:
            self._remove_stale(kept, files)
        if not kept:
            reasons = list(dict.fromkeys(self.failed.values())) or ["The input has no rows."]
            raise InputError(reasons[0] + f" ({counted(len(reasons) - 1, 'other')} failed too.)" * (len(reasons) > 1))
        return list(kept.values())

    def _remove_stale(self, kept: Mapping[str, Receipt], files: Sequence[File]) -> None:
        drawn = {f"{receipt['fingerprint']}.npy" for receipt in kept.values()}
        stale = [path for path in self.folder.glob("samples/*.parquet") if path.name not in kept]
        stale += [path for path in self.folder.glob(f"{PRIVATE}/draws/*.npy") if path.name not in drawn]
        for path in [self.folder / "run.json", *stale]:
            path.unlink(missing_ok=True)
        own = self.folder / "field"
        if is_ours(own, "field") and not any(file.path.resolve().is_relative_to(own) for file in files):
            shutil.rmtree(own)

    def record(self, sources: Sequence[Path], files: Sequence[File], receipts: Sequence[Receipt]) -> dict[str, Any]:
        """What `run.json` holds. Working it out also finds the last things to warn of."""
        wells: dict[str, dict[str, Any]] = {}
        flags, bands = collections.Counter[str](), collections.Counter[str]()
        for receipt in receipts:
            flags.update(receipt["flags"])
            bands.update(receipt["bands"])
            for name, well in receipt["wells"].items():
                known = wells.setdefault(name, well | {"rows": 0, "parts": []})
                known["rows"] += well["rows"]
                known["parts"].append(receipt["part"])
        del bands["dropped"]
        self.notes += notes_on(self.model, files, receipts)
        layers = self.model._layers
        used = {layer.entries.get("equation", "archie" if layer is layers[0] else None) for layer in layers}
        equations = {name: equation.formula for name, equation in EQUATIONS.items() if name in used}
        equations |= {"fleury": CURVED.formula} if any("ri" in layer.entries for layer in layers) else {}
        fresh = {name for receipt in receipts if not receipt.get("reused") for name in receipt["wells"]}
        draws = {"draws": self.model._draw_count, "exact_draws": min(self.model._draw_count, EXACT_DRAWS)}
        return {
            "model": self.model.to_dict(),
            "equations": equations,
            "inputs": [str(source.resolve()) for source in sources],
            "field": os.path.commonpath([file.path.parent for file in files]),
            "seed": self.model._seed,
            "draws": self.model._draw_records(),
            "versions": _versions(),
            "columns": ["well", "depth", *self.columns],
            "samples": sum(well["rows"] for well in wells.values()),
            "flags": {name: flags[name] for name, _ in FLAGS.values()},
            "bands": {"path": " and ".join(sorted(bands)), "samples": dict(bands), **draws} if bands else None,
            "computed": len(fresh),
            "reused": len(wells) - len(fresh),
            "failed": self.failed,
            "warnings": self.notes,
            "wells": wells,
        }


def _versions() -> dict[str, str]:
    libraries = {name: sys.modules[name].__version__ for name in ("numpy", "numba", "pyarrow")}
    return {"fastarchie": __version__, "python": platform.python_version(), **libraries}
