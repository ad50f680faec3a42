"""Our Sw against that of an earlier interpretation, over the samples that have both."""

import numpy as np

from ..physics.arrays import FloatArray
from .batch import Batch
from .remarks import Remarks
from .solved import Solved
from .sums import ZoneSums, thickness


def reference_sw(batch: Batch, name: str) -> tuple[FloatArray, Remarks]:
    """A curve of Sw as a fraction up to 1, with NaN where it is missing or below zero, and what to say of it."""
    return batch.keep(("reference", name), lambda: _read(batch, name))


def _read(batch: Batch, name: str) -> tuple[FloatArray, Remarks]:
    remarks, firsts = Remarks(), batch.starts[:-1]
    if not batch.has(name) or batch.is_text(name):
        remarks.note(f"are not compared with {name}, since their well has no such curve.", batch, batch.lengths)
        return np.full(len(batch), np.nan), remarks
    sw = batch.numbers(name, "fraction")
    above, known = (np.add.reduceat(chosen, firsts, dtype=np.intp) for chosen in (sw > 2, sw > 0))
    if (in_percent := 2 * above > known).any():
        remarks.note(f"have {name} far above 1, so it was read as percent.", batch, np.where(in_percent, known, 0))
        sw = sw / np.repeat(np.where(in_percent, 100, 1), batch.lengths)
    return np.where(sw >= 0, np.minimum(sw, 1), np.nan), remarks


def add_scores(sums: ZoneSums, solved: Solved, reference: FloatArray) -> None:
    """Add a class's differences. Both volumes take our porosity and reservoir, and each its own cut-off Sw."""
    samples = solved.values.samples
    theirs = reference[samples.index]
    misfits = np.abs(solved.sw - theirs)
    in_both = misfits == misfits
    pores = np.where(in_both & solved.reservoir, thickness(samples.batch)[samples.index] * solved.pores, 0)
    our_hcpt, their_hcpt = (np.where(solved.values.within_sw(sw), pores * (1 - sw), 0) for sw in (solved.sw, theirs))
    terms = {"reference_samples": 1.0 * in_both, "reference_hcpt": their_hcpt}
    for name, values in (terms | {"reference_difference": our_hcpt - their_hcpt}).items():
        sums.add(name, samples.groups, np.add.reduceat(values, samples.edges[:-1]))
    sums.misfits.append((samples.groups[samples.run_of[in_both]], misfits[in_both]))
