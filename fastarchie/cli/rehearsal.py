"""A second process for the first demo, which compiles the kernels of the later commands while `fit` compiles its own.

Numba compiles in one thread at a time, so only a process can help. It hands its work over through the kernel cache,
and writes nothing else. Whatever it fails to compile, the demo compiles for itself.
"""

import contextlib
import os
import subprocess
import sys
import tomllib
from collections.abc import Callable, Iterator

from .. import collector

_PATIENCE_SECONDS = 60


@contextlib.contextmanager
def rehearsing(model: str) -> Iterator[Callable[[str], None]]:
    """Rehearse a run of a model, given as TOML, during a block.

    The block gets a function that waits for the kernels of `sw`, and meanwhile draws the figures of a core table.
    """
    process = _start(model)
    if process is None:
        yield lambda _core: None
        return

    def wait(core: str) -> None:
        if not _has_work():
            return
        from ..report.page import draw_core_ahead

        draw_core_ahead(core)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_PATIENCE_SECONDS)

    with process:
        try:
            yield wait
        finally:
            process.kill()  # Numba puts each file of its cache in place whole


def _has_work() -> bool:
    """Whether the kernels of `sw` have a cache to go into, and are not there yet."""
    from ..kernels import bands, jit

    return jit.awaits_caching(bands.cell_totals)


def _start(model: str) -> subprocess.Popen[bytes] | None:
    """The process, or None where it would have no core of its own, or cannot start."""
    from dask.system import CPU_COUNT

    if CPU_COUNT < 2 or not sys.executable or getattr(sys, "frozen", False):
        return None
    command = [sys.executable, "-P", "-m", __name__, model]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    nowhere = subprocess.DEVNULL
    try:
        return subprocess.Popen(command, env=environment, stdin=nowhere, stdout=nowhere, stderr=nowhere)
    except OSError:
        return None


def rehearse(model: str) -> None:
    """Do the demo's work on a few samples in memory, unless that would add nothing to the cache."""
    if not _has_work():
        return

    from ..io.las_data import scan_cells

    scan_cells(memoryview(b"1000,20\n"), ord(","))
    _evaluate(model)


def _evaluate(model: str) -> None:
    import numpy as np
    import pyarrow as pa

    from ..io.arrow import to_arrow
    from ..model.model import Model
    from ..results.memory import evaluate

    sample = {"rt": 20.0, "rxo": 30.0, "phi": 0.2, "gr": 30.0}
    curves = {"depth": np.array([1000.0, 1000.5])} | {name: np.full(2, value) for name, value in sample.items()}
    logs = pa.Table.from_arrays(list(map(to_arrow, curves.values())), list(curves))
    entries = tomllib.loads(model)
    tables = {name: entries[name] for name in ("cutoffs", "uncertainty")}
    evaluate(logs, Model(a=1, m=2, n=2, **entries["parameters"], **tables), columns=["sw_low"], workers=1)


if __name__ == "__main__":
    with collector.paused():
        rehearse(sys.argv[1])
        os._exit(0)  # the demo may be waiting, and there is nothing to tidy
