"""How `sw --summary-only` and a sweep grow with a synthetic field, on threads and on a local Dask cluster.

    python -m benchmarks.scale [--millions 10 100 1000] [--well-rows 10000] [--draws 0] [--store] [--folder DIR]

Each figure comes from a fresh process, after a small run that loads the kernels. With `--store` the field and the
results are in `moto_server` on this machine, which counts the requests but is too slow for its times to mean much.
"""

import argparse
import contextlib
import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq

import fastarchie as fa
from benchmarks import inputs
from fastarchie.ingestion import packs
from fastarchie.io import arrow, parquet, store
from fastarchie.parallel import Pool

WORKERS = 2
JOBS, PLACES = ("sw", "sweep"), ("threads", "cluster")
VARY = {"cutoffs.sw": [0.4, 0.5, 0.6, 0.7], "n": [1.9, 2.15, 2.4]}


def write_field(folder, wells, rows):
    """A field as ingest lays it out, in which every well is a copy of one that ingest made."""
    with tempfile.TemporaryDirectory() as scratch:
        pq.write_table(inputs.well_table(0, rows).drop_columns("gr"), Path(scratch, "one.parquet"))
        [file] = fa.ingest(Path(scratch, "one.parquet"), Path(scratch, "field"), depth_unit="m").path.glob("*.parquet")
        table, record = parquet.read_table(file), parquet.read_details(file)
    for name, members in packs.lay_out({f"W-{k:07}": rows for k in range(wells)}).items():
        names = arrow.labelled(np.repeat(np.arange(len(members)), rows), members)
        joined = pa.concat_tables([table] * len(members)).combine_chunks().set_column(0, table.field(0), names)
        records = [record | {"well": well, "names": [well]} for well in members]
        with store.atomic(folder / name) as temporary:
            details = {"kind": "field", "wells": records} if packs.is_pack(name) else records[0]
            parquet.write_parquet(temporary, joined, details)


def model_of(draws):
    zones = list(fa.synthetic.well_log(100)["tops"])[-2:]
    rules = [{"where": {"zone": zone}, "rw": rw} for zone, rw in zip(zones, (0.045, 0.05), strict=True)]
    if not draws:
        return fa.Model(**inputs.ARCHIE, cutoffs=inputs.CUTOFFS, rules=rules)
    boot = fa.bootstrap(fa.synthetic.core_study(), resamples=draws)
    return fa.Model.from_bootstrap(boot, rw=0.04, cutoffs=inputs.CUTOFFS, rules=rules)


class Watch:
    """The peak memory of this process with its workers, the tasks that a pool runs, and what they return."""

    def __init__(self):
        self.peak, self.tasks, self.returned, self.done = 0, 0, [], threading.Event()
        for name in ("map", "tree"):
            setattr(Pool, name, self._keeping(getattr(Pool, name)))
        here = Pool._here

        def counted(pool, graph, *rest):
            self.tasks += len(graph)
            return here(pool, graph, *rest)

        Pool._here = counted
        threading.Thread(target=self._sample, daemon=True).start()

    def _keeping(self, method):
        def kept(*arguments, **options):
            self.returned.append(method(*arguments, **options))
            return self.returned[-1]

        return kept

    def _sample(self):
        while not self.done.wait(0.1):
            with contextlib.suppress(psutil.Error):
                self.peak = max(self.peak, sum(process.memory_info().rss for process in family()))


def family():
    return [psutil.Process(), *psutil.Process().children(recursive=True)]


def cpu_seconds():
    return sum(sum(process.cpu_times()[:4]) for process in family())


def measure(job, place, field, small, results, draws):
    """One run, in this process."""
    from distributed import Client, get_task_stream

    warnings.simplefilter("ignore", fa.DataWarning)
    model = model_of(int(draws))
    with contextlib.ExitStack() as stack:
        where = {"workers": WORKERS}
        if place == "cluster":
            local = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
            where = {"scheduler": stack.enter_context(Client(n_workers=WORKERS, threads_per_worker=1, **local))}

        def run(source, folder):
            """The job, and the text that its command prints."""
            if job == "sw":
                return repr(fa.recompute(source, model, folder, summary_only=True, force=True, **where))
            return repr(fa.sweep(source, model, VARY, **where))

        run(small, f"{results}-small")
        print(flush=True)
        sys.stdin.readline()  # the requests are counted from here
        stream = stack.enter_context(get_task_stream(where["scheduler"])) if place == "cluster" else None
        watch, start, cpu, own = Watch(), time.perf_counter(), cpu_seconds(), time.thread_time()
        run(field, results)
        figures = {"seconds": time.perf_counter() - start, "cpu": cpu_seconds() - cpu, "own": time.thread_time() - own}
        watch.done.set()
    tasks = len(stream.data) if stream else watch.tasks
    print(json.dumps(figures | {"peak": watch.peak, "tasks": tasks, "bytes": len(pickle.dumps(watch.returned))}))


def in_fresh_process(words, count_requests):
    command = [sys.executable, "-c", "import sys, benchmarks.scale as s; s.measure(*sys.argv[1:])", *map(str, words)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        before = count_requests()
        return json.loads(process.communicate("\n")[0]) | {"requests": count_requests() - before}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, nargs="*", default=[10, 100])
    parser.add_argument("--well-rows", type=int, default=10_000)
    parser.add_argument("--draws", type=int, default=0)
    parser.add_argument("--jobs", nargs="*", choices=JOBS, default=JOBS)
    parser.add_argument("--on", nargs="*", choices=PLACES, default=PLACES)
    parser.add_argument("--rounds", type=int, default=1, help="the quickest of so many counts")
    parser.add_argument("--store", action="store_true")
    parser.add_argument("--folder", type=Path, help="where to keep the fields for another time")
    options = parser.parse_args()
    with contextlib.ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        top, out, count_requests = options.folder or scratch, scratch, lambda: 0
        if options.store:
            from tests.io import bucket

            server = stack.enter_context(bucket.serve(scratch))
            for name in [name for name in os.environ if name.startswith("AWS_")]:
                del os.environ[name]
            os.environ.update(bucket.environment(server.port))
            top = out = store.as_place(server.new_bucket(), "The store")
            count_requests = lambda: len(server.requests())  # noqa: E731

        def field_of(rows):
            folder = top / f"field-{rows}-{options.well_rows}"
            if not store.exists(folder):
                write_field(folder, max(packs.FEWEST_WELLS, rows // options.well_rows), options.well_rows)
            return folder

        print("| Job | On | Rows | ns a row | CPU ns a row | Client, s | Peak MiB | Tasks | Returned, kB | Requests |")
        print("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|")
        fields = {millions: field_of(millions * 10**6) for millions in options.millions}
        small = field_of(0)
        for job, place, millions in ((j, p, m) for j in options.jobs for p in options.on for m in fields):
            words = [job, place, fields[millions], small, out / f"{job}-{place}-{millions}", options.draws]
            rounds = [in_fresh_process(words, count_requests) for _ in range(options.rounds)]
            found = min(rounds, key=lambda one: one["seconds"])
            times = [f"{1000 * found[name] / millions:.0f}" for name in ("seconds", "cpu")] + [f"{found['own']:.2f}"]
            counts = [found["peak"] >> 20, found["tasks"], found["bytes"] // 1000, found["requests"]]
            print("|", " | ".join([job, place, f"{millions:,}M", *times, *(f"{n:,}" for n in counts)]), "|", flush=True)


if __name__ == "__main__":
    main()
