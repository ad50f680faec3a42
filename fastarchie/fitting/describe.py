"""What `info` shows of a core file."""

import warnings
from dataclasses import dataclass
from pathlib import Path

from ..display import Sheet
from ..errors import DataWarning, InputError
from ..io.sheets.account import Account
from ..io.sheets.headings import ELECTRICAL
from .core import provenance_of
from .laboratory import Options, read_study
from .reading import Reading

_LARGEST = 200 << 20
"""In bytes. A larger file is a log."""
_NEVER_CORE = (".las", ".dlis", ".lis", ".toml")


@dataclass(frozen=True)
class Description:
    """A file, read as core. Unless it is `certain` to be that, it may as well be a log."""

    sheets: list[Sheet]
    warnings: list[str]
    certain: bool


def describe_core(path: Path, options: Options) -> Description | None:
    """A file's sheets, blocks, columns and plugs, as far as it can be read. None if nothing in it is of core."""
    if not path.is_file() or path.suffix.lower() in _NEVER_CORE or path.stat().st_size > _LARGEST:
        return None
    account = Account()
    refusal = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        try:
            reading = provenance_of(read_study([path], options, account)).reading
        except InputError as error:
            reading, refusal = None, error
    said = [str(warning.message) for warning in caught]
    names = {name for table in account.tables for name in table.headings}
    if not names.intersection(ELECTRICAL) and not names.issuperset(("plug", "phi")):
        if refusal and (options.sheet or options.columns):
            raise refusal
        return None
    if refusal:
        said.append(f"As it stands, this file cannot be fitted. {refusal}")
    core = reading.core if reading else None
    of_core_alone = bool(names.intersection(("f", "ri", "ro", "rt_rw"))) and ("plug" in names or "rt" not in names)
    in_steps = "plug" in names and core is not None and 1 < len(core.plugs) < len(core) <= 500 * len(core.plugs)
    by_plug = "plug" in names and "depth" not in names
    certain = (
        options != Options(columns={}) or of_core_alone or by_plug or (in_steps and "sw" in names and "rw" in names)
    )
    return Description((reading or Reading(account)).in_full(), list(dict.fromkeys(said)), certain)
