"""The one place that talks to Dask: threads on this machine, or a `dask.distributed` cluster."""

import contextlib
import functools
import numbers
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from . import __version__
from .errors import InputError
from .progress import track

T = TypeVar("T")
_CONNECT_SECONDS = 4
_WORKER_SECONDS = 20
_TASKS_PER_WORKER = 32


def _bundle(function: Callable[[Any], T], jobs: Sequence[Any]) -> list[T]:
    return [function(job) for job in jobs]


@dataclass(frozen=True)
class Pool:
    """Somewhere to run jobs."""

    workers: int
    client: Any = None
    progress: bool = False

    def map(self, function: Callable[[Any], T], jobs: Sequence[Any], label: str | None = None) -> list[T]:
        """`function` of each job, in order. Many small jobs are bundled, since a task has a cost of its own."""
        size = max(1, len(jobs) // (self.workers * _TASKS_PER_WORKER))
        tasks = [functools.partial(_bundle, function, jobs[i : i + size]) for i in range(0, len(jobs), size)]
        with track(label if self.progress else None, len(jobs)) as advance:
            run = self._on_threads if self.client is None else self._on_cluster
            return [result for bundle in run(tasks, advance) for result in bundle]

    def _on_threads(self, tasks: Sequence[Callable[[], Any]], advance: Callable[[int], None]) -> Sequence[Any]:
        if self.workers == 1 or len(tasks) <= 1:
            results = []
            for task in tasks:
                results.append(task())
                advance(len(results[-1]))
            return results
        from dask.threaded import get

        graph = {("fastarchie", i): (task,) for i, task in enumerate(tasks)}
        callbacks = [(None, None, None, lambda _key, result, *_: advance(len(result)), None)]
        # Leaving this block waits for running tasks, so none writes on after an error or an interrupt.
        with ThreadPoolExecutor(self.workers) as threads:
            return get(graph, list(graph), pool=threads, callbacks=callbacks)

    def _on_cluster(self, tasks: Sequence[Callable[[], Any]], advance: Callable[[int], None]) -> Sequence[Any]:
        from distributed import as_completed

        futures = {self.client.submit(task, pure=False): i for i, task in enumerate(tasks)}
        results: list[Any] = [None] * len(tasks)
        try:
            for future in as_completed(futures, loop=self.client.loop):
                results[futures[future]] = future.result()
                advance(len(results[futures[future]]))
        finally:
            self.client.cancel(list(futures))
        return results

    def require_shared(self, path: Path) -> None:
        """Check that every worker of a cluster sees a path that exists here."""
        answers = {} if self.client is None else self.client.run(path.exists, on_error="ignore")
        if blind := [worker for worker, sees in answers.items() if not sees]:
            raise InputError(
                f"Worker {blind[0]} cannot see {path}. Put the input and output on a file system that all "
                "workers share, under the same path."
            )


def _installed_version() -> str:
    return __version__


@contextlib.contextmanager
def _connect(scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A cluster needs the extra "cluster". In the checkout: pip install ".[cluster]"') from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler is {scheduler!r}. Give an address such as tcp://host:8786, or a Dask client.")
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Start one with `dask scheduler` and check "
            "the address, or leave the scheduler out to use this machine."
        ) from None
    with client:
        yield client


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError("The Dask scheduler has no workers. Start some with `dask worker ADDRESS`.") from None
    try:
        versions = set(client.run(_installed_version, on_error="return").values())
    except ImportError:
        versions = {None}
    if any(version != __version__ and not isinstance(version, OSError) for version in versions):
        raise InputError(f"Every Dask worker needs fastarchie {__version__} installed, as this machine has.")


@contextlib.contextmanager
def open_pool(workers: int | None = None, scheduler: Any = None, *, progress: bool = False) -> Iterator[Pool]:
    """A pool of `workers` threads (by default one a core), or the cluster of a scheduler's address or client."""
    if workers is not None and (not isinstance(workers, numbers.Integral) or workers < 1):
        raise InputError(f"workers is {workers!r}, but must be a whole number from 1 up.")
    if scheduler is not None:
        with _connect(scheduler) as client:
            _check_workers(client)
            yield Pool(max(1, sum(client.nthreads().values())), client, progress)
        return
    if workers is None:
        from dask.system import CPU_COUNT

        workers = CPU_COUNT
    yield Pool(int(workers), None, progress)
