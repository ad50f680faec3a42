"""From what a user gives to merged wells: reading the files, finding their wells, and joining each well's runs."""

import itertools
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..errors import InputError
from ..io.log import Log
from ..io.output import file_stem
from ..io.store import Place, as_list, as_place, keeps_waiting
from ..io.text import PathLike
from ..parallel import Pool
from ..physics import units
from .checks import check_field
from .geology import Geology, TopsAndSurveys
from .identity import Well, WellIndex, as_one_well, group_runs
from .read import FileJob, Run, read_runs
from .roles import Choices, check_choices
from .sites import Site
from .sources import log_files, without_exports
from .staged import MEMORY
from .stored import StoredWell, by_file
from .write import Ready, Revision, RevisionJob, WellJob, Whole, prepare, revise

_SMALL_LAS, _MANY_SMALL = 200_000, 10_000
"""Up to this many bytes, a LAS file is read in about a millisecond. From this many of them, processes repay."""
_SMALL_WELL = 100_000
"""In values."""


def _are_small_las(files: Sequence[Place]) -> bool:
    """Whether some files are small LAS files on this machine, as far as a sample of them tells."""
    sample = files[:: 1 + len(files) // 20]
    local = [Path(str(file)) for file in sample if file.suffix.lower() == ".las" and not keeps_waiting(file)]
    local = [file for file in local if file.is_file()]
    if len(files) >= _MANY_SMALL or len(local) < 0.9 * len(sample):
        return False
    return sum(file.stat().st_size for file in local) <= _SMALL_LAS * len(local)


def _are_small_and_lone(wells: Sequence[Well]) -> bool:
    """Whether each well is one run that is in memory, and so small on average that its arrays take no time."""
    logs = [well.runs[0].log.value for well in wells if len(well.runs) == 1]
    sizes = [len(log.curves) * log.curves[0].values.size for log in logs if log is not None]
    return len(sizes) == len(wells) and sum(sizes) <= _SMALL_WELL * len(wells)


class Request:
    """The sources and options of an ingest, checked before anything is written. A source is a path or a `Log`."""

    def __init__(
        self,
        sources: PathLike | Iterable[PathLike | Place | Log] | None,
        *,
        tops: object = None,
        surveys: object = None,
        tops_columns: Mapping[str, str] | None = None,
        curves: Mapping[str, str] | None = None,
        well: str | None = None,
        depth_unit: str | None = None,
        add: bool = False,
    ) -> None:
        self.add = add
        self.choices = Choices(curves or {})
        if depth_unit is not None and units.find(depth_unit, "length") is None:
            raise InputError(f'The depth unit is "{depth_unit}", but must be one such as m or ft.')
        if well is not None and not str(well).strip():
            raise InputError("The well's name is empty.")
        self.well = None if well is None else str(well).strip()
        self.depth_unit = depth_unit
        self.geology = TopsAndSurveys(tops, surveys, tops_columns)
        given = [] if sources is None else as_list(sources)
        paths = [as_place(source, "A log file") for source in given if not isinstance(source, Log)]
        self.logs = [source for source in given if isinstance(source, Log)]
        self.notes: list[str] = []
        needs_no_logs = add and (tops is not None or surveys is not None) and not curves and well is None
        self.files = (
            log_files(paths, self.geology.files, self.notes) if paths or not (self.logs or needs_no_logs) else {}
        )


class Steps:
    """The steps that may lose a file or a well, and what they have to report.

    What does not fit in memory waits in `staging`. Without that folder, everything stays in memory.
    """

    def __init__(self, pool: Pool, request: Request, staging: Place | None = None) -> None:
        self.pool, self.request, self.choices = pool, request, request.choices
        self.staging: Place
        if staging is None:
            self.staging, self.memory = Path(), sys.maxsize
        else:
            pool.require_shared(staging)
            self.staging = staging
            self.memory = 0 if pool.client else MEMORY  # on a cluster, only names and summaries travel
        self.notes: list[str] = list(request.notes)
        self.failed: dict[str, str] = {}
        self.unread: list[Place] = []

    def run(self) -> list[Ready]:
        """The wells that can be read and merged."""
        wells, given, depth_unit = self.wells(), self.request.geology, self.request.depth_unit
        geology = given.match([Site.of_well(well, depth_unit) for well in wells], self.notes, depth_unit=depth_unit)
        ready = list(self.merge(wells, geology, {}).values())
        self.notes += given.lacking([one.details for one in ready])
        return ready

    def wells(self) -> list[Well]:
        """The wells of the sources that can be read."""
        runs, name = self.read(), self.request.well
        return group_runs(runs, self.notes) if name is None else [as_one_well(runs, name, self.notes)]

    def _pool_for(self, *, brief: bool) -> Pool:
        """Where to run a step. Brief jobs stay in this thread.

        They are mostly Python, which threads slow down, and sending their curves to a process takes as long as they do.
        """
        return Pool(1, progress=self.pool.progress) if brief and self.pool.client is None else self.pool

    def _nothing_left(self) -> InputError:
        reasons = list(self.failed.values()) or self.notes
        message = " ".join(reasons[:3])
        if len(reasons) > 3:
            message += f" ({len(reasons) - 3:,} more failed.)"
        return InputError(message)

    def read(self) -> list[Run]:
        """The runs of the sources that can be read."""
        files, logs = self.request.files, self.request.logs
        sources: list[tuple[Place, bool, Log | None]] = [
            *(
                (path.resolve() if self.pool.client else path, folder is not None, None)
                for path, folder in files.items()
            ),
            *((Path(log.place), False, log) for log in logs),
        ]
        named, depth, room = self.choices.names, self.choices.depth, self.memory // len(sources)
        jobs = [
            FileJob(path, inside, named, depth, self.staging / f"run{k}", room, log)
            for k, (path, inside, log) in enumerate(sources)
        ]
        runs: list[tuple[Run, Place | None]] = []
        results = self._pool_for(brief=_are_small_las(list(files))).map(
            read_runs, jobs, "Reading files", at=jobs[0].path
        )
        for job, folder, result in itertools.zip_longest(jobs, files.values(), results):
            runs += [(run, folder) for run in result.runs]
            self.notes += result.notes
            if not result.runs:
                self.unread.append(job.path)
            if result.error:
                self.failed[str(job.path)] = result.error
        if not runs:
            raise self._nothing_left()
        return without_exports(runs, self.notes)

    def merge(
        self, wells: Sequence[Well], geology: Sequence[Geology], earlier: Mapping[Well, Mapping[str, str]]
    ) -> dict[Well, Ready]:
        """The wells that can be merged. `earlier` holds the roles that were chosen by hand for some in another run."""
        room, depth_unit = self.memory // len(wells), self.request.depth_unit
        chosen = self.choices.by_well(wells, WellIndex(wells))
        jobs = []
        for well, own in zip(wells, geology, strict=True):
            curves = {**earlier.get(well, {}), **chosen[well]}
            jobs.append(WellJob(well, curves, own, depth_unit, self.staging / f"{file_stem(well.name)}.parquet", room))
        ready: dict[Well, Ready] = {}
        results = self._pool_for(brief=_are_small_and_lone(wells)).map(prepare, jobs, "Joining runs")
        for well, result in zip(wells, results, strict=True):
            if isinstance(result, Ready):
                ready[well] = result
                self.notes += result.notes
            else:
                self.failed[well.name] = result
        if not ready:
            raise self._nothing_left()
        self.notes += check_choices([(one.details, chosen[well]) for well, one in ready.items()])
        self.notes += check_field([one.details for one in ready.values()])
        return ready

    def revise(self, revisions: Sequence[Revision]) -> list[Whole]:
        """Stored wells with their new names, tops and surveys. One that these do not change stays as it is stored."""
        wanted = {one.well: one for one in revisions if one.geology or one.name != one.well.details["well"]}
        room = self.memory // max(1, len(wanted))
        jobs = [RevisionJob([wanted[well] for well in group], self.staging, room) for group in by_file(wanted)]
        changed: dict[StoredWell, Ready] = {}
        for job, results in zip(
            jobs, self.pool.map(revise, jobs, at=next((well.place for well in wanted), None)), strict=True
        ):
            for revision, ready in zip(job.revisions, results, strict=True):
                self.notes += ready.notes
                if ready.details != revision.well.details:
                    changed[revision.well] = ready
        return [changed.get(revision.well, revision.well) for revision in revisions]
