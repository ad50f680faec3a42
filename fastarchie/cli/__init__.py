"""The command line. Each command parses, calls the library and prints; the library loads only once one runs."""

import gc
import importlib
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Annotated, Protocol

import typer
from typer.core import TyperGroup

from .. import __version__
from ..display import plain
from ..errors import DataWarning, InputError
from .guide import GROUPS, with_ending
from .streams import make_tolerant

_GUIDES = {guide.name: guide for guides in GROUPS.values() for guide in guides}
COMMANDS = tuple(_GUIDES)


class _Formatter(Protocol):
    """Click's help formatter. Some releases of Typer keep their own copy of Click, so it cannot be imported."""

    def section(self, name: str) -> AbstractContextManager[None]: ...

    def write_dl(self, rows: Sequence[tuple[str, str]]) -> None: ...


class _Grouped(TyperGroup):
    """Lists the commands by task."""

    def format_commands(self, ctx: object, formatter: _Formatter) -> None:
        width = max(map(len, COMMANDS))
        for title, guides in GROUPS.items():
            rows = [(guide.name.ljust(width), self.commands[guide.name].short_help or "") for guide in guides]
            with formatter.section(title):
                formatter.write_dl(rows)


app = typer.Typer(
    cls=_Grouped,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _name, _guide in _GUIDES.items():
    _command = getattr(importlib.import_module(f".{_name}", __name__), _name)
    _example = f"\b\nExample:\n  fastarchie {_name} {_guide.example}"  # \b keeps the lines as they are
    app.command(_name, short_help=_command.__doc__.splitlines()[0], epilog=_example)(with_ending(_command, _guide))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fastarchie {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Archie's parameters from core, with intervals, and water saturation over whole fields.

    Start with `fastarchie demo`, in whose folder each command's example runs. The exit code is 0 for success, 2
    for bad input, and 3 where some wells failed and the others were written.
    """


class _Once(logging.Handler):
    """Says that kernels are compiling, the first time that one is."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)
        self.setLevel(logging.CRITICAL)


_COMPILING = _Once()


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {plain(message)}", file=sys.stderr)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    logger = logging.getLogger("fastarchie.compiling")
    logger.setLevel(logging.INFO)
    logger.addHandler(_COMPILING)
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="fastarchie")
        except SystemExit as stop:
            return int(stop.code or 0)
        except InputError as error:
            print(f"Error: {plain(error)}", file=sys.stderr)
        except OSError as error:
            print(f"Error: {plain(error)}. Nothing is half written: put that right, and run again.", file=sys.stderr)
    return 2


def main() -> None:
    """The entry point."""
    # No work here is large enough for BLAS threads, and starting them costs more than a small fit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    make_tolerant()
    code = run()
    gc.freeze()  # or Python searches all its modules for cycles as it ends, which can take a third of a second
    sys.exit(code)
