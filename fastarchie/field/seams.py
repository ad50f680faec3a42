"""What a segment must know of the rest of its well, so that results do not depend on how rows were cut up."""

import itertools
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..kernels import samples
from ..parallel import Pool
from ..physics.arrays import FloatArray, frozen
from .dataset import CHUNK, Piece
from .grid import find_gaps
from .segments import Segment, percentile_of, segments

Point = tuple[float, float]
"""A sample's measured and vertical depth."""
Wanted = Collection[tuple[str, float]]


class Interleaved(Exception):
    """A well's rows are scattered over its files in no order of depth."""


@dataclass
class Seam:
    """The samples just above and below a segment, and percentiles of its whole well."""

    above: list[Point] = field(default_factory=list)
    below: list[Point] = field(default_factory=list)
    percentiles: dict[tuple[str, float], float] = field(default_factory=dict)


def _points(segment: Segment) -> tuple[FloatArray, FloatArray]:
    depth, vertical = segment.depth(), segment.vertical()
    known = depth.size - np.count_nonzero(np.isnan(depth)) if np.isnan(depth[-1]) else depth.size
    return depth[:known], (depth if vertical is None else vertical)[:known]


def thickness(segment: Segment, seam: Seam | None) -> FloatArray:
    """Each sample's thickness in metres: vertical where the well has TVD, and none across a gap."""
    depth, vertical = _points(segment)
    skip, size = len(seam.above) if seam else 0, depth.size
    if seam and (seam.above or seam.below):
        above, below = np.reshape(seam.above, (-1, 2)), np.reshape(seam.below, (-1, 2))
        depth, vertical = (np.concatenate([above[:, k], own, below[:, k]]) for k, own in enumerate((depth, vertical)))
    out = np.empty(depth.size)
    samples.thickness(frozen(depth), frozen(vertical), find_gaps(depth), out)
    return (
        out[skip : skip + size] if size == len(segment) else np.pad(out[skip : skip + size], (0, len(segment) - size))
    )


def _ends(piece: Piece) -> list[tuple[str, list[Point], list[Point]]]:
    found = []
    try:
        for segment in segments(piece):
            depth, vertical = _points(segment)
            head, tail = (
                list(zip(depth[rows].tolist(), vertical[rows].tolist(), strict=True))
                for rows in (slice(samples.CONTEXT), slice(-samples.CONTEXT, None))
            )
            found.append((segment.well, head, tail))
    except InputError:  # the main pass meets the same fault, and reports it
        pass
    return found


def _percentiles(job: tuple[str, Sequence[Piece], Wanted]) -> dict[tuple[str, float], float]:
    well, pieces, wanted = job
    found: dict[tuple[str, float], float] = {}
    for name in {name for name, _ in wanted}:
        try:
            parts = [s.numbers(name) for piece in pieces for s in segments(piece) if s.well == well and s.has(name)]
        except InputError:
            continue
        values = np.concatenate([np.empty(0), *parts])
        found |= {(name, percent): percentile_of(values, percent) for own, percent in wanted if own == name}
    return found


def find_seams(pieces: Sequence[Piece], wanted: Wanted, pool: Pool, *, depths: bool) -> list[dict[int, Seam]]:
    """For each piece, the seams of its segments by their number. A small well that ingest wrote needs none."""
    seams: list[dict[int, Seam]] = [{} for _ in pieces]
    names = [piece.file.label for piece in pieces]
    if not depths and not wanted:
        return seams
    repeated = {name for name, count in Counter(names).items() if count > 1}
    native = all(piece.file.is_well for piece in pieces)
    cut = [k for k, p in enumerate(pieces) if not native or names[k] in repeated or sum(p.file.groups) > CHUNK]
    wells: dict[str, list[tuple[list[Point], list[Point], int, int]]] = {}
    for k, ends in zip(cut, pool.map(_ends, [pieces[k] for k in cut]), strict=True):
        for number, (well, head, tail) in enumerate(ends):
            wells.setdefault(well, []).append((head, tail, k, number))
            seams[k][number] = Seam()
    split = {well: sorted(parts, key=lambda part: part[0][:1]) for well, parts in wells.items() if len(parts) > 1}
    jobs = [(well, [pieces[k] for k in sorted({part[2] for part in parts})], wanted) for well, parts in split.items()]
    for parts, percentiles in zip(split.values(), pool.map(_percentiles, jobs), strict=True):
        for _, _, k, number in parts:
            seams[k][number] = Seam(percentiles=percentiles)
        if depths:
            _join([(head, tail, seams[k][number]) for head, tail, k, number in parts if head])
    return seams


def _join(parts: Sequence[tuple[list[Point], list[Point], Seam]]) -> None:
    for (_, tail, upper), (head, _, lower) in itertools.pairwise(parts):
        if head[0][0] < tail[-1][0]:
            raise Interleaved
        lower.above = (upper.above + tail)[-samples.CONTEXT :]
    for (head, _, lower), (_, _, upper) in itertools.pairwise(reversed(parts)):
        upper.below = (head + lower.below)[: samples.CONTEXT]
