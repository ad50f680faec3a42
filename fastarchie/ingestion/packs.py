"""Which wells share a file. Opening a file costs more than a small well's rows, so a large field packs them."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence

from ..io.output import file_stem

FEWEST_WELLS = 200
"""A field of fewer wells keeps a file for each."""
_SMALL_WELL = 1 << 14
_MOST_ROWS = 1 << 17
_ROWS_OF_A_RECORD = 128
"""The least that a well counts for, so that the footer of a pack holds at most about a thousand records."""


def own_file(well: str) -> str:
    """The name of a file that holds one well."""
    return f"{file_stem(well)}.parquet"


def is_pack(name: str) -> bool:
    """Whether a file has the name of a pack. No well's own file can, since that has a hyphen."""
    return re.fullmatch(r"wells_\d{5,}\.parquet", name) is not None


def lay_out(rows: Mapping[str, int]) -> dict[str, list[str]]:
    """The wells of each file of a field, given the rows of each well. It depends on nothing else.

    >>> lay_out({"A-1": 900}) == {own_file("A-1"): ["A-1"]}
    True
    """
    small = sorted(well for well in rows if rows[well] < _SMALL_WELL) if len(rows) >= FEWEST_WELLS else []
    packed = set(small)
    files = {own_file(well): [well] for well in rows if well not in packed}
    hashes = {well: int.from_bytes(hashlib.sha256(well.encode(errors="replace")).digest()) for well in small}
    for number, wells in _halves(small, hashes, rows, 1):
        files[f"wells_{number:05}.parquet"] = wells
    return files


def _halves(
    wells: Sequence[str], hashes: Mapping[str, int], rows: Mapping[str, int], number: int
) -> Iterator[tuple[int, list[str]]]:
    """Pack n splits into 2n and 2n + 1 by the next bit of each name's hash, so a new well touches no other pack."""
    bit = number.bit_length() - 1
    if bit == 64 or sum(max(rows[well], _ROWS_OF_A_RECORD) for well in wells) <= _MOST_ROWS:
        if wells:
            yield number, list(wells)
        return
    for side in (0, 1):
        half = [well for well in wells if hashes[well] >> bit & 1 == side]
        yield from _halves(half, hashes, rows, 2 * number + side)
