"""What guides a user from one command to the next: the groups of `--help`, an example of each, and the next step."""

import contextlib
import contextvars
import functools
import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from typer import Exit

from ..display import plain

Arguments = Mapping[str, object]
"""What a command was called with, by the names of its function's arguments."""
_SHOWS_NEXT_STEP = contextvars.ContextVar("shows_next_step", default=True)


@dataclass(frozen=True)
class Ending:
    """A command's last lines: what it wrote, unless it says so itself, and the usual next step."""

    next_step: str
    wrote: str = ""


@dataclass(frozen=True)
class Guide:
    """A command, the arguments of an example that runs in the demo's folder, and how it ends."""

    name: str
    example: str
    ending: Callable[[Arguments], Ending] | None = None


def _typed(path: object) -> str:
    """A path as the user's shell takes it. `Path` has dropped a slash of an address."""
    from ..io.store import as_place

    text = str(as_place(path, "The path"))
    return subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text)


def _field(given: Arguments) -> str:
    field = given.get("field")
    paths = field if isinstance(field, list) else [field]
    return _typed(paths[0]) if field and len(paths) == 1 else "FIELD"


def _after_fit(given: Arguments) -> Ending:
    if given["output"] is None:
        return Ending("add -o model.toml to keep this in a model.", "Nothing was written.")
    model = _typed(given["output"])
    command = f"fastarchie sw {_field(given)} --model {model} -o results"
    if _states_water(Path(str(given["output"]))):
        return Ending(command)
    return Ending(f"add the formation's rw and your [cutoffs] to {model}, and then run {command}")


def _states_water(path: Path) -> bool:
    from ..model.model import contents_of

    return any("rw" in layer.entries or "arw" in layer.entries for layer in contents_of(path).layers)


def _after_ingest(given: Arguments) -> Ending:
    field = _typed(given["output"])
    return Ending(f"fastarchie sw {field} --model model.toml -o results", f"Wrote the field to {field}.")


def _after_sw(given: Arguments) -> Ending:
    results = _typed(given["output"])
    return Ending(f"fastarchie report --results {results} -o report.html", f"Wrote the results to {results}.")


def _after_report(given: Arguments) -> Ending:
    return Ending(f"open {_typed(given['output'])} in a browser.")


def _after_export(given: Arguments) -> Ending:
    if given.get("xlsx"):
        return Ending(f"open {_typed(given['xlsx'])} in a spreadsheet.")
    return Ending(f"load {_typed(given['las'])} into your log software, or check a file with fastarchie info.")


def _after_info(given: Arguments) -> Ending:
    from ..io.store import as_place, is_ours

    place = as_place(given["path"], "The path")
    path = _typed(given["path"])
    if is_ours(place, "results"):
        return Ending(f"fastarchie report --results {path} -o report.html")
    if is_ours(place, "field") or Path(place.name).suffix.lower() == ".parquet":
        return Ending(f"fastarchie sw {path} --model model.toml -o results")
    return Ending(f"fastarchie ingest {path} -o field")


def after_core_info(path: Path) -> Ending:
    """How `info` ends on a core file."""
    return Ending(f"fastarchie fit {_typed(path)} -o model.toml")


def _after_sweep(given: Arguments) -> Ending:
    written = " and ".join(_typed(given[name]) for name in ("output", "plot") if given[name])
    keep = f"fastarchie sw {_field(given)} --model {_typed(given['model'])} --set KEY=VALUE -o results"
    if not written:
        return Ending("add -o sweep.csv for the table by zone, or --plot sweep.png.", "Nothing was written.")
    return Ending(keep, f"Wrote {written}.")


def _after_compare(given: Arguments) -> Ending:
    if given["output"] is None:
        return Ending("add -o DIR to keep each model's results.", "Nothing was written.")
    folder = _typed(given["output"])
    return Ending(
        f"overlay them with fastarchie report, and one --results for each folder in {folder}.",
        f"Wrote each model's results to {folder}.",
    )


_SEALED = 'laboratory/synthetic-sealed-core.csv field --shift "0.6 m"'
GROUPS = {
    "The main path, in order": (
        Guide("demo", "my-demo"),
        Guide("fit", "synthetic-core.csv -o model.toml", _after_fit),
        Guide("ingest", "logs --tops tops.csv -o field", _after_ingest),
        Guide("sw", "field --model model.toml -o results", _after_sw),
        Guide("report", "--results results --well SYNTHETIC-1 -o report.html", _after_report),
        Guide("export", "results --las las --xlsx results.xlsx", _after_export),
    ),
    "Look and compare": (
        Guide("info", "field", _after_info),
        Guide("sweep", "field --model model.toml --vary cutoffs.vsh=0.3,0.4,0.5 -o sweep.csv", _after_sweep),
        Guide("compare", "field model.toml other.toml", _after_compare),
    ),
    "Parameters from logs, without core": (
        Guide("pickett", "field --n 2 -o logs.toml", _after_fit),
        Guide("rw", 'field --model model.toml --temperature "80 C" --salinity 80000', _after_fit),
    ),
    "Special core analysis": (
        Guide("ri", "laboratory/synthetic-curved-ri.csv -o curved.toml", _after_fit),
        Guide("cementation", "laboratory/synthetic-carbonate-f.csv --by class", _after_fit),
        Guide("stress", "laboratory/synthetic-stress.csv --pressure 300 -o stressed.toml", _after_fit),
        Guide("clay", "laboratory/synthetic-salinities.csv -o shaly.toml", _after_fit),
    ),
    "Core against logs": (
        Guide("sealed", f"{_SEALED} -o sealed.toml", _after_fit),
        Guide("calibrate", f"{_SEALED} -o calibrated.toml", _after_fit),
    ),
}


def with_ending(command: Callable[..., Ending | None], guide: Guide) -> Callable[..., None]:
    """A command that ends as its guide says, or as it returns, also where some wells failed and the rest did not."""

    @functools.wraps(command)
    def guided(**given: object) -> None:
        try:
            own = command(**given)
        except Exit as stop:
            if stop.exit_code == 3:
                _end(guide, given)
            raise
        _end(guide, given, own)

    return guided


def _end(guide: Guide, given: Arguments, own: Ending | None = None) -> None:
    if guide.ending is None:
        return
    ending = own or guide.ending(given)
    stream = sys.stderr if given.get("as_json") else sys.stdout
    if ending.wrote:
        print(plain(f"\n{ending.wrote}"), file=stream)
    if _SHOWS_NEXT_STEP.get():
        print(plain(f"Next: {ending.next_step}"), file=stream)


@contextlib.contextmanager
def without_next_steps() -> Iterator[None]:
    """For a command that takes the next steps itself."""
    token = _SHOWS_NEXT_STEP.set(False)
    try:
        yield
    finally:
        _SHOWS_NEXT_STEP.reset(token)
