"""Which well each row of a table of logs belongs to, where its headers do not simply say."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa

from . import arrow, roles
from .headers import key
from .tables import Column, Table, speaks_of_a_well
from .well_names import is_sidetrack_of

_NAME = re.compile(r"^[^\d.,+-]|\d[-/_ ]\w")


def name_wells(table: Table, depth: Column) -> None:
    """Keep the wellbores of one well apart, and look for wells under a header that is not known as theirs."""
    named = [column for column in table.columns if roles.mnemonic(column.name) in roles.WELLS + roles.UWIS]
    wells = [column for column in named if roles.mnemonic(column.name) in ("WELL", "WELLNAME")]
    bores = [column for column in named if roles.mnemonic(column.name) in ("WELLBORE", "WELLBORENAME", "BOREHOLE")]
    if wells and bores:
        _join_bores(table, wells[0], bores[0])
    for column in [] if named else table.columns:
        if roles.mnemonic(column.name) in roles.ZONES or not _parts_depths(table, column, depth):
            continue
        if speaks_of_a_well(column) or column.words == ("name",):
            table.notes.append(f'{table.place}: "{column.header}" was taken to name its wells.')
            column.name = column.stem = "WELL"
        else:
            table.notes.append(
                f'{table.place}: it was read as one well, but its depth breaks wherever "{column.header}" changes. If '
                "that column names wells, head it WELL."
            )
        return


def _join_bores(table: Table, wells: Column, bores: Column) -> None:
    """Call each row's well after its wellbore, if some well has several or a sidetrack."""
    (well_codes, well_names), (bore_codes, bore_names) = arrow.to_codes(wells.cells), arrow.to_codes(bores.cells)
    codes, rows = np.unique(well_codes.astype(np.int64) * len(bore_names) + bore_codes, return_inverse=True)
    pairs = [(well_names[code // len(bore_names)], bore_names[code % len(bore_names)]) for code in codes.tolist()]
    counts = Counter(well for well, bore in pairs if well and bore)
    names = []
    for well, bore in pairs:
        if not well or not bore or not (counts[well] > 1 or is_sidetrack_of(bore, well)):
            names.append(well)
        else:
            names.append(bore if key(well) in key(bore) else f"{well} {bore}")
    if names != [well for well, _ in pairs]:
        wells.cells = arrow.to_arrow(np.array(names, object)[rows])
        table.columns.remove(bores)


def _parts_depths(table: Table, column: Column, depth: Column) -> bool:
    """Whether a column labels long blocks of rows, between which the depth jumps or starts over."""
    is_text = column.cells.type == pa.string() and _NAME.search(column.cells[0].as_py() or "")
    if not (is_text and column.filled[0]) and not speaks_of_a_well(column):
        return False
    codes = arrow.to_codes(column.cells)[0]
    changes = np.flatnonzero(np.diff(codes))
    if not 0 < 3 * changes.size < codes.size or np.unique(codes).size <= changes.size:
        return False
    steps = np.diff(table.parse(depth).values)
    usual = np.median(steps)
    return bool(((steps[changes] * usual < 0) | (np.abs(steps[changes]) > 10 * abs(usual))).all())
