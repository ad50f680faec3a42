"""`fastarchie demo`."""

import contextlib
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from ..display import plain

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
_COMMANDS = (
    "fit synthetic-core.csv -o model.toml",
    "ingest logs --tops tops.csv -o field",
    "sw field --model model.toml -o results",
    "report --core synthetic-core.csv --results results --title 'Synthetic demo' -o report.html",
)


def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="A new or empty folder.")] = Path("fastarchie-demo"),
) -> None:
    """Run the whole job on synthetic data.

    The inputs stay in the folder as templates, and each command is printed as it runs. Running it again keeps
    inputs that you have edited.
    """
    from .. import synthetic
    from ..io.output import write_csv
    from ..io.store import claim, write_text
    from . import run

    with claim(folder, "demo"):
        if not (folder / "model.toml").exists():
            records = synthetic.core_study(m_scatter=0.03, n_scatter=0.05)._records()
            rounded = [{k: v if k == "plug" else float(f"{v:.5g}") for k, v in row.items()} for row in records]
            write_csv(folder / "synthetic-core.csv", records[0], rounded)
            synthetic.write_field(folder)
            write_text(folder / "model.toml", _MODEL)
        if not (folder / "laboratory").exists():
            synthetic.write_laboratory(folder / "laboratory")
    truth = ", ".join(f"{name} = {value}" for name, value in synthetic.TRUTH.items())
    print(plain(f"All these data are synthetic, made with {truth}.\n\n$ cd {shlex.quote(str(folder))}"))
    with contextlib.chdir(folder):
        for command in _COMMANDS:
            print(f"\n$ fastarchie {command}", flush=True)
            code = run(shlex.split(command))
            sys.stdout.flush()
            if code:
                raise Exit(code)
    print(plain(f"\nOpen {folder / 'report.html'} in a browser. The inputs beside it are templates for your own."))
    print(plain(f"{folder / 'laboratory'} has more, for ri, cementation, stress, sealed, calibrate and clay."))
