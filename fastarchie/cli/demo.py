"""`fastarchie demo`."""

import contextlib
import gc
import shlex
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from .. import collector
from ..display import plain
from .guide import without_next_steps

_MODEL = """\
# A model of the synthetic field. `fastarchie fit -o model.toml` adds a, m, n and their draws.
format = 1

[parameters]
rw = 0.04  # the formation's water at formation temperature, in ohm·m
vsh = { relation = "gamma-linear", clean = 20, shale = 130 }
rmf = 0.12  # the mud filtrate, for Sxo and movable oil
buckles = 0.045
rho_fluid = 1.0
dt_fluid = 189

[cutoffs]
phi = 0.08
vsh = 0.40
sw = 0.60

[uncertainty]
rw = { relative = 0.05 }
rt = { relative = 0.03 }
"""
_CORE = "synthetic-core.csv"
_INPUTS = (_CORE, "logs", "tops.csv", "laboratory", "model.toml")
_FIT = f"fit {_CORE}"
_AFTER_THE_FIT = (
    "ingest logs --tops tops.csv -o field",
    "sw field --model model.toml -o results",
    f"report --core {_CORE} --results results --well SYNTHETIC-1 --title 'Synthetic demo' -o report.html",
)


def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="A new or empty folder.")] = Path("fastarchie-demo"),
) -> None:
    """Run the whole job on synthetic data.

    The inputs stay in the folder as templates, and each command is printed as it runs. Running it again keeps
    inputs that you have edited.
    """
    from .rehearsal import rehearsing

    with collector.paused(), rehearsing(_MODEL) as await_rehearsal:
        _run_job(folder, await_rehearsal)
        gc.freeze()  # or the collector catches up on all of it, just before the process ends
    print(plain(f"\nWrote the demo to {folder}. Its inputs are templates for your own."))
    print(plain(f"{folder / 'laboratory'} has more, for ri, cementation, stress, sealed, calibrate and clay."))
    print(plain(f"Next: open {folder / 'report.html'} in a browser."))


def _run_job(folder: Path, await_rehearsal: Callable[[str], None]) -> None:
    from .. import synthetic
    from ..io.store import claim
    from . import run

    with claim(folder, "demo") as staging:
        _add_missing_inputs(folder, staging)
    truth = ", ".join(f"{name} = {value}" for name, value in synthetic.TRUTH.items())
    print(plain(f"All these data are synthetic, made with {truth}.\n\n$ cd {shlex.quote(str(folder))}"))
    with contextlib.chdir(folder), without_next_steps():
        for command in _commands():
            print(f"\n$ fastarchie {command}", flush=True)
            if command.startswith("sw "):
                await_rehearsal(_CORE)
            code = run(shlex.split(command))
            sys.stdout.flush()
            if code:
                raise Exit(code)


def _add_missing_inputs(folder: Path, staging: Path) -> None:
    """Write each input that is not there, whole. One that is there may have been edited, and is never touched."""
    from .. import synthetic
    from ..io.output import write_csv

    missing = [name for name in _INPUTS if not (folder / name).exists()]
    if not missing:
        return
    core = synthetic.core_study(m_scatter=0.03, n_scatter=0.05)
    numbers = {"phi": core.phi, "sw": core.sw, "rt": core.rt, "rw": core.rw}
    rows = [
        {"plug": plug, **{name: float(f"{values[k]:.5g}") for name, values in numbers.items()}}
        for k, plug in enumerate(core.plug)
    ]
    write_csv(staging / _CORE, rows[0], rows)
    synthetic.write_field(staging)
    synthetic.write_laboratory(staging / "laboratory")
    (staging / "model.toml").write_text(_MODEL, encoding="utf-8", newline="\n")
    for name in missing:
        (staging / name).rename(folder / name)


def _commands() -> list[str]:
    """The job. The fit goes into the model only where it replaces nothing that the user has typed there."""
    from ..errors import DataWarning
    from ..model.model import contents_of
    from ..model.reach import replaced_by

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the commands give them
        parameters = contents_of("model.toml").layers[0].entries
    stated = replaced_by(("a", "m", "n")) & parameters.keys()
    if stated and "draws" not in parameters:
        print("\nmodel.toml has your own a, m or n, so the fit is shown but not written into it.")
        return [_FIT, *_AFTER_THE_FIT]
    return [f"{_FIT} -o model.toml", *_AFTER_THE_FIT]
