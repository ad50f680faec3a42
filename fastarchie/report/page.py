"""The HTML report."""

import os
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..field.results import open_results
from ..fitting.compare import compare
from ..fitting.core import CoreData
from ..fitting.laboratory import read_core
from ..io.output import write_text
from ..io.text import PathLike


def write_report(path: PathLike, *, core: Any = None, results: Any = None) -> Path:
    """Write one self-contained HTML file from core, from results, or from both."""
    if core is None and not results:
        raise InputError("There is nothing to report on. Give core, results or both.")
    sheets = [] if core is None else compare(core if isinstance(core, CoreData) else read_core(core))._sheets()
    for folder in [results] if isinstance(results, str | os.PathLike) else results or ():
        sheets += open_results(folder)._sheets()
    head = '<!doctype html><meta charset="utf-8"><title>Water saturation report</title>'
    write_text(Path(path), head + "".join(sheet.html() for sheet in sheets))
    return Path(path)
