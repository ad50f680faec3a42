"""Sorting a dataset whose wells are scattered over it in no order, since thickness needs a sample's neighbours."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..errors import InputError
from ..io.output import file_stem
from ..parallel import Pool
from .dataset import CHUNK, File, Piece, describe
from .segments import segments


def _scatter(job: tuple[Piece, Path]) -> list[tuple[str, Path]]:
    piece, stem = job
    spills = []
    for k, segment in enumerate(segments(piece)):
        spills.append((segment.well, stem.with_suffix(f".{k}")))
        pq.write_table(segment.table(), spills[-1][1], compression="none")
    return spills


def _gather(job: tuple[Sequence[Path], str, Path]) -> File:
    spills, depth, path = job
    table = pa.concat_tables([pq.ParquetFile(spill).read() for spill in spills], promote_options="permissive")
    pq.write_table(table.sort_by(depth), path, row_group_size=CHUNK, compression="lz4")
    return describe((path, path.name))


def regroup(files: Sequence[File], pool: Pool, staging: Path) -> list[File]:
    """One file for each well, in order of depth. A worker holds one whole well in memory."""
    pieces = [piece for file in files for piece in file.pieces()]
    layouts = {(file.layout.columns, tuple(sorted(file.layout.units.items()))) for file in files if not file.error}
    if len(layouts) > 1 or any(file.is_well for file in files):
        raise InputError(
            "A well covers the same depths in several files that do not continue one table. Give each well once, or "
            "join its files with ingest."
        )
    wells: dict[str, list[Path]] = {}
    for spills in pool.map(_scatter, [(piece, staging / f"rows{k}") for k, piece in enumerate(pieces)], "Sorting rows"):
        for well, spill in spills:
            wells.setdefault(well, []).append(spill)
    depth = str(pieces[0].file.layout.find("depth"))
    return pool.map(
        _gather, [(spills, depth, staging / f"{file_stem(w)}.parquet") for w, spills in sorted(wells.items())]
    )
