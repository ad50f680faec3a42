"""Progress on standard error: a bar in a terminal, and a few plain lines anywhere else."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_SECONDS_BETWEEN_LINES = 5


@contextlib.contextmanager
def track(label: str | None, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that adds finished steps. Without a label nothing is shown."""
    if label is None:
        yield lambda _: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=total)
            yield lambda steps: bar.advance(task, steps)
    else:
        done, shown = 0, time.monotonic()

        def advance(steps: int) -> None:
            nonlocal done, shown
            done += steps
            if done == total or time.monotonic() - shown > _SECONDS_BETWEEN_LINES:
                shown = time.monotonic()
                print(f"{label}: {done:,}/{total:,}", file=sys.stderr)

        yield advance
