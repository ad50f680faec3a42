"""Watching what a command does to files, through Python's audit events."""

import contextlib
import os
import sys
import threading
from pathlib import Path

_CHANGES = {"os.rename": 2, "os.remove": 1, "os.rmdir": 1, "os.mkdir": 1, "os.truncate": 1, "shutil.rmtree": 1}
"""The events that change files, each with the number of paths that it names."""
_watchers = []
_busy = threading.local()


def _audit(event, arguments):
    if not _watchers or getattr(_busy, "is_set", False) or (event != "open" and event not in _CHANGES):
        return
    paths = [path for path in arguments[: _CHANGES.get(event, 1)] if not isinstance(path, int)]
    if event == "open":
        event = "truncate" if arguments[2] & os.O_TRUNC else "write" if arguments[2] & os.O_ACCMODE else "read"
    _busy.is_set = True
    try:
        if paths:
            _watchers[-1](event.removeprefix("os."), [Path(os.fsdecode(path)).absolute() for path in paths])
    finally:
        _busy.is_set = False


sys.addaudithook(_audit)


@contextlib.contextmanager
def watching(watcher):
    """Call `watcher(event, paths)` just before each read, write, rename and delete. It may raise to prevent one."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.pop()
