"""The one place that talks to Dask: threads or processes on this machine, or a `dask.distributed` cluster."""

import contextlib
import functools
import numbers
import os
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, Pipe
from typing import TYPE_CHECKING, TypeVar

from . import __version__, allocator
from .errors import InputError
from .io import store
from .io.store import Place
from .progress import track

if TYPE_CHECKING:
    from distributed import Client

J = TypeVar("J")
T = TypeVar("T")
Key = tuple[str, int]
Graph = dict[Key, tuple[object, ...]]
_BRANCHES = 8
_CONNECT_SECONDS = 4
_WORKER_SECONDS = 20
_TASKS_PER_WORKER = 32
_MANY = 1000
"""Python's own work for each well or file holds the GIL. From this many, processes repay their start."""


def _bundle(function: Callable[[J], T], jobs: Sequence[J]) -> list[T]:
    with allocator.reusing():
        return [function(job) for job in jobs]


def _counted(results: list[T], advance: Callable[[int], None]) -> list[T]:
    advance(len(results))
    return results


def _follow(parent: Connection) -> None:
    """End this worker process when its parent ends, so that a killed run writes nothing more.

    The parent holds the other end of a pipe. Its number would not do: on Windows an orphan keeps it.
    """

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            parent.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _combined(leaf: Callable[[J], T], combine: Callable[[Sequence[T]], T], jobs: Sequence[J]) -> T:
    total = leaf(jobs[0])
    for job in jobs[1:]:
        total = combine([total, leaf(job)])
    return total


def _on_cluster(
    client: "Client", tasks: Sequence[Callable[[], list[T]]], advance: Callable[[int], None]
) -> Sequence[list[T]]:
    from distributed import as_completed

    futures = {client.submit(task, pure=False): i for i, task in enumerate(tasks)}
    results: dict[int, list[T]] = {}
    try:
        for future in as_completed(futures, loop=client.loop):
            results[futures[future]] = _counted(future.result(), advance)
            future.release()  # or the worker keeps its copy to the end
    finally:
        client.cancel([future for future, i in futures.items() if i not in results])
    return [results[i] for i in range(len(tasks))]


@dataclass
class Pool:
    """Somewhere to run jobs."""

    workers: int
    client: "Client | None" = None
    progress: bool = False
    wants_processes: bool = False
    """Whether even a few jobs hold so much of Python's own work that processes repay their start."""
    _executors: dict[int | None, Executor] = field(default_factory=dict)
    """By their number of threads. The one of processes is under None."""
    _pipes: list[Connection] = field(default_factory=list)

    def map(
        self,
        function: Callable[[J], T],
        jobs: Sequence[J],
        label: str | None = None,
        *,
        at: Place | None = None,
        large: bool = False,
    ) -> list[T]:
        """`function` of each job, in order. `at` is where the jobs read or write, if that may keep them waiting.

        Many small jobs are bundled, since a task has a cost of its own. `large` jobs spend their time in kernels
        and in Arrow, so that threads serve however many there are.
        """
        threads = self._threads(at)
        size = max(1, len(jobs) // (threads * _TASKS_PER_WORKER))
        tasks = [functools.partial(_bundle, function, jobs[i : i + size]) for i in range(0, len(jobs), size)]
        with track(label if self.progress else None, len(jobs)) as advance:
            if self.client is not None:
                bundles = _on_cluster(self.client, tasks, advance)
            elif threads == 1 or len(tasks) <= 1:
                bundles = [_counted(task(), advance) for task in tasks]
            else:
                graph: Graph = {("fastarchie", i): (task,) for i, task in enumerate(tasks)}
                are_many = len(jobs) >= _MANY and not large
                in_processes = threads == self.workers and (self.wants_processes or are_many)
                bundles = self._here(
                    graph, list(graph), None if in_processes else threads, lambda own: advance(len(own))
                )
            return [result for bundle in bundles for result in bundle]

    def look(self, function: Callable[[J], T], jobs: Sequence[J], at: Place) -> list[T]:
        """`map` for jobs that do little but read. They stay in this thread, unless there is a store or a cluster."""
        return store.overlap(function, jobs, at) if self.client is None else self.map(function, jobs)

    def tree(
        self, leaf: Callable[[J], T], jobs: Sequence[J], combine: Callable[[Sequence[T]], T], at: Place | None = None
    ) -> T:
        """`leaf` of each of one or more jobs, combined a few at a time where they were made. Only the total returns.

        The tree's shape depends on the number of jobs alone, so no sum depends on the number of workers.
        """
        name = f"fastarchie-{uuid.uuid4().hex}"
        groups = [jobs[i : i + _BRANCHES] for i in range(0, len(jobs), _BRANCHES)]
        if len(groups) == 1 and self.client is None:
            return _combined(leaf, combine, jobs)
        graph: Graph = {(name, k): (functools.partial(_combined, leaf, combine, own),) for k, own in enumerate(groups)}
        level = list(graph)
        while len(level) > 1:
            first = len(graph)
            for i in range(0, len(level), _BRANCHES):
                graph[name, len(graph)] = (combine, level[i : i + _BRANCHES])
            level = list(graph)[first:]
        if self.client is not None:
            return self.client.get(graph, level[0])
        return self._here(graph, level, self._threads(at), lambda _: None)[0]

    def close(self) -> None:
        """Wait for running tasks, so that none writes on after an error or an interrupt."""
        while self._executors:
            self._executors.popitem()[1].shutdown()
        while self._pipes:
            self._pipes.pop().close()

    def _threads(self, at: Place | None) -> int:
        return self.workers if at is None or self.client is not None else store.threads_for(at, self.workers)

    def _executor(self, threads: int | None) -> Executor:
        if threads not in self._executors and threads is None:
            import loky  # unlike multiprocessing, it does not run the user's script again in each worker

            theirs, ours = Pipe(duplex=False)
            self._pipes += [theirs, ours]
            self._executors[None] = loky.ProcessPoolExecutor(
                self.workers, initializer=_follow, initargs=(theirs,), env={"OPENBLAS_NUM_THREADS": "1"}
            )
        elif threads not in self._executors:
            self._executors[threads] = ThreadPoolExecutor(threads)
        return self._executors[threads]

    def _here(self, graph: Graph, keys: list[Key], threads: int | None, done: Callable[[T], None]) -> Sequence[T]:
        """Run a graph on so many threads, or with None on processes. `done` is given each task's result."""
        from dask.local import get_async

        callbacks = [(None, None, None, lambda _key, result, *_: done(result), None)]
        try:
            # With a task waiting for each worker, none idles while this thread hands out the next.
            waiting = 2 * (threads or self.workers)
            return get_async(self._executor(threads).submit, waiting, graph, keys, callbacks=callbacks)
        except BaseException:
            self.close()
            raise

    def require_shared(self, path: Place) -> None:
        """Check that every worker of a cluster sees a path that exists here."""
        answers = {} if self.client is None else self.client.run(store.exists, path, on_error="ignore")
        if blind := [worker for worker, sees in answers.items() if not sees]:
            raise InputError(
                f"Worker {blind[0]} cannot see {path}. Put the input and output on a file system that all "
                "workers share, under the same path, or in an object store that every worker's environment reaches."
            )


def _installed_version() -> str:
    return __version__


@contextlib.contextmanager
def _connect(scheduler: object) -> Iterator["Client"]:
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


def _check_workers(client: "Client") -> None:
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
def open_pool(workers: int | None = None, scheduler: object = None, *, progress: bool = False) -> Iterator[Pool]:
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
