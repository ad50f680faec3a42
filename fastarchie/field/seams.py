"""What a segment must know of the rest of its well, so that results do not depend on how rows were cut up."""

import contextlib
import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..engine.sums import find_gaps
from ..errors import InputError
from ..kernels import samples
from ..parallel import Pool
from ..physics.arrays import FloatArray, frozen
from .dataset import CHUNK, Piece
from .segments import Segment, segments

Point = tuple[float, float, str | None]
"""A sample's measured and vertical depth, and the latter's datum."""
Wanted = Collection[tuple[str, float]]
_STRIDE = 256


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
    return depth[:known], np.full(known, np.nan) if vertical is None else vertical[:known]


def thickness(segment: Segment, seam: Seam | None) -> FloatArray:
    """Each sample's thickness in metres: vertical where the well has TVD, and none across a gap."""
    depth, vertical = _points(segment)
    skip, size = len(seam.above) if seam else 0, depth.size
    if seam and (seam.above or seam.below):
        datum = segment.datum()
        above, below = (
            np.reshape([(along, down if own == datum else np.nan) for along, down, own in points], (-1, 2))
            for points in (seam.above, seam.below)
        )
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
                list(zip(depth[rows].tolist(), vertical[rows].tolist(), itertools.repeat(segment.datum())))
                for rows in (slice(samples.CONTEXT), slice(-samples.CONTEXT, None))
            )
            found.append((segment.well, head, tail))
    except InputError:  # the main pass meets the same fault, and reports it
        pass
    return found


def _curve(well: str, pieces: Sequence[Piece], name: str) -> Iterator[FloatArray]:
    return (s.known(name) for piece in pieces for s in segments(piece) if s.well == well and s.has(name))


def _in_two_passes(parts: Callable[[], Iterator[FloatArray]], percents: Sequence[float]) -> list[float]:
    """Exact percentiles of more values than should be in memory.

    The first pass keeps every so many of each part's sorted values, which brackets each answer. The second counts
    the values below a bracket, and keeps those within it.
    """
    sketches = [(part.size, np.sort(part)[::_STRIDE].copy()) for part in parts()]
    if not (count := sum(size for size, _ in sketches)):
        return [math.nan] * len(percents)
    marks = np.sort(np.concatenate([[-np.inf, np.inf], *(sketch for _, sketch in sketches)]))
    ranks, margin = np.array(percents) / 100 * (count - 1), len(sketches) + 2
    brackets = marks[np.clip((ranks // _STRIDE).astype(int)[:, None] + [-margin, margin], 0, marks.size - 1)]
    within: list[list[tuple[FloatArray, NDArray[np.intp]]]] = [[] for _ in percents]
    for part in parts():
        for k, (low, high) in enumerate(brackets):
            ranks[k] -= np.count_nonzero(part < low)
            within[k].append(np.unique(part[(part >= low) & (part <= high)], return_counts=True))
    found = []
    for rank, kept in zip(ranks, within, strict=True):
        values, repeats = (np.concatenate(column) for column in zip(*kept, strict=True))
        order = np.argsort(values)
        low, high = values[order][np.cumsum(repeats[order]).searchsorted([math.floor(rank), math.ceil(rank)], "right")]
        found.append(float(low + rank % 1 * (high - low)))
    return found


def _percentiles(job: tuple[str, Sequence[Piece], Wanted]) -> dict[tuple[str, float], float]:
    well, pieces, wanted = job
    found: dict[tuple[str, float], float] = {}
    for name in sorted({name for name, _ in wanted}):
        percents = [percent for own, percent in wanted if own == name]
        with contextlib.suppress(InputError):  # the main pass meets the same fault, and reports it
            values = _in_two_passes(functools.partial(_curve, well, pieces, name), percents)
            found |= {(name, percent): value for percent, value in zip(percents, values, strict=True)}
    return found


def find_seams(pieces: Sequence[Piece], wanted: Wanted, pool: Pool, *, depths: bool) -> list[dict[int, Seam]]:
    """For each piece, the seams of its segments by their number. A small well that ingest wrote needs none."""
    seams: list[dict[int, Seam]] = [{} for _ in pieces]
    if not depths and not wanted:
        return seams
    names = [piece.file.label for piece in pieces]
    repeated = {name for name, count in Counter(names).items() if count > 1}
    native = all(piece.file.is_well for piece in pieces)
    cut = [k for k, p in enumerate(pieces) if not native or names[k] in repeated or sum(p.file.groups) > CHUNK]
    wells: dict[str, list[tuple[list[Point], list[Point], int, int]]] = {}
    for k, ends in zip(cut, pool.map(_ends, [pieces[k] for k in cut]), strict=True):
        for number, (well, head, tail) in enumerate(ends):
            wells.setdefault(well, []).append((head, tail, k, number))
            seams[k][number] = Seam()
    split = {
        well: sorted(parts, key=lambda part: [point[0] for point in part[0]])
        for well, parts in wells.items()
        if len(parts) > 1
    }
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
