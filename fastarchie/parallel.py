"""The one place that talks to Dask: threads or processes on this machine, or a `dask.distributed` cluster."""

import contextlib
import functools
import numbers
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

from . import __version__
from .errors import InputError
from .io.store import Place, exists
from .progress import track

T = TypeVar("T")
_CONNECT_SECONDS = 4
_WORKER_SECONDS = 20
_TASKS_PER_WORKER = 32
_MANY = 1000
"""Python's own work for each well or file holds the GIL. From this many, processes repay their start."""


def _bundle(function: Callable[[Any], T], jobs: Sequence[Any]) -> list[T]:
    return [function(job) for job in jobs]


def _counted(results: list[T], advance: Callable[[int], None]) -> list[T]:
    advance(len(results))
    return results


def _follow(parent: int) -> None:
    """End this worker process when its parent ends, so that a killed run writes nothing more."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


@dataclass
class Pool:
    """Somewhere to run jobs."""

    workers: int
    client: Any = None
    progress: bool = False
    _executors: dict[bool, Executor] = field(default_factory=dict)

    def map(
        self,
        function: Callable[[Any], T],
        jobs: Sequence[Any],
        label: str | None = None,
        *,
        wells: int = 0,
        brief: bool = False,
    ) -> list[T]:
        """`function` of each job, in order. `wells` is how many the jobs hold, if that is more than one each.

        Many small jobs are bundled, since a task has a cost of its own. `brief` jobs are mostly Python, which threads
        would only slow down.
        """
        size, many = max(1, len(jobs) // (self.workers * _TASKS_PER_WORKER)), max(len(jobs), wells) >= _MANY
        tasks = [functools.partial(_bundle, function, jobs[i : i + size]) for i in range(0, len(jobs), size)]
        with track(label if self.progress else None, len(jobs)) as advance:
            if self.client is not None:
                bundles = self._on_cluster(tasks, advance)
            elif self.workers == 1 or len(tasks) <= 1 or (brief and not many):
                bundles = [_counted(task(), advance) for task in tasks]
            else:
                bundles = self._here(tasks, advance, processes=many)
            return [result for bundle in bundles for result in bundle]

    def close(self) -> None:
        """Wait for running tasks, so that none writes on after an error or an interrupt."""
        while self._executors:
            self._executors.popitem()[1].shutdown()

    def _executor(self, processes: bool) -> Executor:
        if processes not in self._executors and processes:
            import loky  # unlike multiprocessing, it does not run the user's script again in each worker

            self._executors[True] = loky.ProcessPoolExecutor(
                self.workers, initializer=_follow, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
            )
        elif processes not in self._executors:
            self._executors[False] = ThreadPoolExecutor(self.workers)
        return self._executors[processes]

    def _here(
        self, tasks: Sequence[Callable[[], Any]], advance: Callable[[int], None], processes: bool
    ) -> Sequence[Any]:
        from dask.local import get_async

        graph = {("fastarchie", i): (task,) for i, task in enumerate(tasks)}
        callbacks = [(None, None, None, lambda _key, result, *_: advance(len(result)), None)]
        try:
            # With a task waiting for each worker, none idles while this thread hands out the next.
            return get_async(
                self._executor(processes).submit, 2 * self.workers, graph, list(graph), callbacks=callbacks
            )
        except BaseException:
            self.close()
            raise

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

    def require_shared(self, path: Place) -> None:
        """Check that every worker of a cluster sees a path that exists here."""
        answers = {} if self.client is None else self.client.run(exists, path, on_error="ignore")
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
    with contextlib.closing(Pool(int(workers), None, progress)) as pool:
        yield pool
