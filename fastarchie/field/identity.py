"""Which runs are one well. In doubt they stay apart, since a merged pair of wells is a silent error."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import InputError, listing
from ..io.well_names import country, same_well, tokens, uwi_key, well_key
from .runs import Run

_SIDETRACK = re.compile(r"([a-z]|[a-z]?t|st|bp|sidetrack|pilot)?( ?\d+)?( ?(t|st) ?\d+)?")


@dataclass
class Well:
    """A well's name, its runs in the order given, and every name and identifier that they have."""

    name: str
    runs: list[Run] = field(default_factory=list)

    @property
    def uwi(self) -> str:
        """Its first identifier."""
        return next((run.uwi for run in self.runs if run.uwi), "")

    @property
    def names(self) -> list[str]:
        """All that it is called."""
        return list(dict.fromkeys(filter(None, [self.name, *(x for run in self.runs for x in (run.well, run.uwi))])))


def _are_siblings(one: str, other: str) -> bool:
    """Whether two names are plainly of different bores, as F-1 and F-15 are, or F-15 and F-15 B."""
    short, long = sorted((tokens(name)[bool(country(name)) :] for name in (one, other)), key=len)
    if not short or same_well(one, other):
        return False
    if len(short) == len(long):
        return all(x == y or (x + y).isdecimal() or len(x + y) == 2 for x, y in zip(short, long, strict=True))
    rest = " ".join(long[len(short) :])
    return long[: len(short)] == short and not rest.isdecimal() and bool(_SIDETRACK.fullmatch(rest))


def _own_uwi(run: Run) -> str:
    """A run's identifier, unless that only repeats its name."""
    return "" if not run.uwi or (run.well and same_well(run.well, run.uwi)) else uwi_key(run.uwi)


def _conflict(one: Run, other: Run) -> bool:
    if _own_uwi(one) and _own_uwi(other) and _own_uwi(one) != _own_uwi(other):
        return True
    if country(one.well) and country(other.well) and country(one.well) != country(other.well):
        return True
    return _are_siblings(one.well, other.well)


def _stems(runs: Sequence[Run]) -> dict[Run, str]:
    """Names for runs that have none: the file's, with its folder where two files share it."""
    unnamed = [run for run in runs if not run.well and not run.uwi]
    folders = Counter(key for key, _ in {(well_key(run.path.stem), run.path.parent) for run in unnamed})
    return {
        run: run.path.stem if folders[well_key(run.path.stem)] == 1 else f"{run.path.parent.name}/{run.path.stem}"
        for run in unnamed
    }


def group_runs(runs: Sequence[Run], notes: list[str]) -> list[Well]:
    """The wells of the runs, matched by identifier and then by name."""
    stems, position = _stems(runs), {run: k for k, run in enumerate(runs)}
    wells: list[Well] = []
    index: dict[str, list[Well]] = {}
    for run in sorted(runs, key=lambda run: (not _own_uwi(run), not run.well)):
        name = run.well or run.uwi or stems[run]
        keys = list(dict.fromkeys(filter(None, [uwi_key(run.uwi), well_key(name), uwi_key(name)])))
        known = {id(well): well for key in keys for well in index.get(key, [])}.values()
        fitting = [well for well in known if not any(_conflict(run, other) for other in well.runs)]
        if len(fitting) != 1:
            if known:
                notes.append(
                    f'{run.path}: well "{name}" is kept apart from {listing(repr(w.name) for w in known)}, since their '
                    "names or identifiers do not settle that they are one."
                )
            wells.append(Well(name))
            fitting = wells[-1:]
        fitting[0].runs.append(run)
        for key in keys:
            index.setdefault(key, []).append(fitting[0])
    for well in wells:
        well.runs.sort(key=position.__getitem__)
        well.name = next((run.well for run in well.runs if run.well), well.name)
    _name_apart(wells)
    return sorted(wells, key=lambda well: position[well.runs[0]])


def _name_apart(wells: Sequence[Well]) -> None:
    shared = Counter((country(well.name), well_key(well.name)) for well in wells)
    taken: Counter[str] = Counter()
    for well in wells:
        if shared[country(well.name), well_key(well.name)] > 1:
            well.name = f"{well.name} ({well.uwi or well.runs[0].path.stem})"
        taken[well.name] += 1
        well.name += f" {taken[well.name]}" * (taken[well.name] > 1)


def as_one_well(runs: Sequence[Run], name: str, notes: list[str]) -> Well:
    """The well that a user names. From a table of many wells, it takes that well's rows."""
    chosen = [run for run in runs if not run.shares_file or any(same_well(name, x) for x in (run.well, run.uwi) if x)]
    if left := {run.path for run in runs} - {run.path for run in chosen}:
        found = listing(dict.fromkeys(run.well or run.uwi for run in runs if run.path == min(left)))
        raise InputError(f'{min(left)} holds several wells ({found}), and none is "{name}".')
    wells = group_runs([run for run in chosen if run.well or run.uwi], [])
    names = listing(repr(well.name) for well in wells)
    if len(wells) > 2 or (len(wells) == 2 and _conflict(wells[0].runs[0], wells[1].runs[0])):
        raise InputError(f'The files are of different wells ({names}). Give only the files of "{name}", or no --well.')
    if len(wells) == 2:
        notes.append(f'The files name two wells ({names}), and were joined as "{name}" as you asked.')
    return Well(name, chosen)
