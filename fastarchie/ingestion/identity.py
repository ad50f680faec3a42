"""Which runs are one well. In doubt they stay apart, since a merged pair of wells is a silent error."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath

from ..errors import InputError, counted, listing
from ..io.store import Place, shared_parts
from ..io.well_names import (
    are_siblings,
    could_be_one,
    country,
    is_rounded,
    is_sidetrack_of,
    same_well,
    tokens,
    uwi_key,
    well_key,
)
from .read import Run

_Label = tuple[str, str]
"""A name and an identifier, either of which may be blank."""


@dataclass(eq=False)
class Well:
    """A well's name, and its runs in the order given."""

    name: str
    runs: list[Run] = field(default_factory=list)
    stored: list[_Label] = field(default_factory=list)
    """What its files called it, where it comes from a field and has no runs."""
    stored_files: Sequence[str] = ()

    @classmethod
    def from_names(cls, name: str, uwi: str, others: Iterable[str] = (), files: Sequence[str] = ()) -> "Well":
        """A well that is known by its names alone."""
        names = [other for other in others if other not in (name, uwi)] or [name]
        return cls(name, stored=[(other, uwi) for other in names], stored_files=files)

    @property
    def files(self) -> list[str]:
        """The names of its files."""
        return list(dict.fromkeys([*(run.path.name for run in self.runs), *self.stored_files]))

    @property
    def labels(self) -> list[_Label]:
        """The name and identifier that each of its files gave."""
        return self.stored + [(run.well, run.uwi) for run in self.runs]

    @property
    def uwi(self) -> str:
        """Its first identifier."""
        return min((uwi for _, uwi in self.labels if uwi), key=is_rounded, default="")

    @property
    def names(self) -> list[str]:
        """All that it is called."""
        return list(dict.fromkeys(filter(None, [self.name, *itertools.chain(*self.labels)])))


def _own_uwi(name: str, uwi: str) -> str:
    """An identifier in one spelling, unless it only repeats the name."""
    return "" if name and same_well(name, uwi) else uwi_key(uwi)


def _conflict(one: _Label, other: _Label) -> bool:
    """Whether two labels cannot be of one well."""
    if one == other:
        return False
    if _own_uwi(*one) and _own_uwi(*other) and not could_be_one(one[1], other[1]):
        return True
    if country(one[0]) and country(other[0]) and country(one[0]) != country(other[0]):
        return True
    return are_siblings(one[0], other[0])


def _telling(name: str, uwi: str) -> str:
    """The identifier, unless it lost digits and there is a name to go by. Many wells round to one number."""
    return "" if name and is_rounded(uwi) else uwi


def _keys(name: str, uwi: str) -> list[str]:
    return list(dict.fromkeys(filter(None, [uwi_key(_telling(name, uwi)), well_key(name), uwi_key(name)])))


class WellIndex:
    """Finds wells by identifier and by name, in a time that does not grow with their number."""

    def __init__(self, wells: Iterable[Well] = ()) -> None:
        self._wells: defaultdict[str, dict[Well, None]] = defaultdict(dict)
        self._labels: defaultdict[Well, set[_Label]] = defaultdict(set)
        for well in wells:
            for key in _keys(well.name, ""):  # a file's name may be an identifier
                self._wells[key][well] = None
            for name, uwi in well.labels:
                self.add(well, name, uwi)

    def add(self, well: Well, name: str, uwi: str) -> None:
        """Record a name and identifier of a well."""
        for key in _keys(name, uwi):
            self._wells[key][well] = None
        self._labels[well].add((name, uwi))

    def find(self, name: str, uwi: str, *, by_name: bool = True) -> list[Well]:
        """The well of this identifier, or else of this name. Two, if they do not settle which."""
        for keys in ([uwi_key(_telling(name, uwi))], _keys(name, "") if by_name else []):
            known = itertools.chain.from_iterable(self._wells.get(key, ()) for key in keys)
            found: dict[Well, None] = {}
            for well in known:
                if self._fits(well, name, uwi):
                    found[well] = None
                if len(found) == 2:
                    break
            if found:
                return list(found)
        return []

    def _fits(self, well: Well, name: str, uwi: str) -> bool:
        labels = self._labels[well]
        if same_well(name, well.name) and all(well.name not in label for label in labels):
            return not _conflict((name, uwi), (name, well.uwi))  # a name given by hand overrides the files'
        return not any(_conflict((name, uwi), label) for label in labels)


def _stand_in_names(runs: Sequence[Run]) -> dict[Run, str]:
    """Names for runs that have none: the file's or sheet's, with its folders where two share it."""
    places = {
        run: (run.path.absolute().with_suffix(""), run.sheet)
        if run.sheet
        else (run.path.absolute().parent, run.path.stem)
        for run in runs
        if not run.well and not run.uwi
    }
    folders: defaultdict[str, set[Place]] = defaultdict(set)
    for folder, stem in places.values():
        folders[well_key(stem)].add(folder)
    tops = {key: shared_parts(own) for key, own in folders.items()}
    return {run: "/".join([*folder.parts[tops[well_key(stem)] :], stem]) for run, (folder, stem) in places.items()}


def group_runs(runs: Sequence[Run], notes: list[str]) -> list[Well]:
    """The wells of the runs, matched by identifier and then by name."""
    stand_ins, index = _stand_in_names(runs), WellIndex()
    well_of: dict[Run, Well] = {}
    paths: defaultdict[Well, list[Place]] = defaultdict(list)
    # Runs with an identifier go first, so no name can join two that it parts.
    for run in sorted(runs, key=lambda run: (not _own_uwi(run.well, _telling(run.well, run.uwi)), not run.well)):
        name = stand_ins.get(run, run.well)
        found = index.find(name, run.uwi, by_name=not (name and _own_uwi(name, _telling(name, run.uwi))))
        if run in stand_ins and not run.sheet:
            folder = run.path.absolute().parent
            namesakes = index.find(run.path.stem, "")
            beside = [well for well in namesakes if any(path.absolute().parent == folder for path in paths[well])]
            if beside:
                name, found = run.path.stem, beside
            is_sister = not beside and is_sidetrack_of(folder.name, run.path.stem)
            if (is_sister or not found) and (owner := _named_by_folder(run, index)):
                notes.append(f"{run.path}: it names no well, and was joined to {owner.name}, as its folder is called.")
                well_of[run] = owner
                continue
            if is_sister and found:
                notes.append(f"{run.path}: it names no well, and was kept apart from {found[0].name} by its folder.")
                name, found = folder.name, []
        well_of[run] = found[0] if len(found) == 1 else Well(name or run.uwi)
        index.add(well_of[run], name, run.uwi)
        paths[well_of[run]].append(run.path)
    for run in runs:
        well_of[run].runs.append(run)
    wells = list(dict.fromkeys(well_of[run] for run in runs))
    for well in wells:
        well.name = next((run.well for run in well.runs if run.well), well.name)
    name_apart(wells, notes)
    for path in dict.fromkeys(run.path for run in stand_ins if run.sheet):
        notes.append(f"{path}: each sheet was taken as a well. If they are runs of one, name it with --well.")
    notes += _disagreements(wells)
    return wells


def _named_by_folder(run: Run, index: WellIndex) -> Well | None:
    """The well that a file's folder is named after, unless the file's own name could be another well's."""
    folder, stem = run.path.absolute().parent.name, tokens(run.path.stem)
    found = index.find(folder, "")
    own_well = any(token.isdecimal() for token in stem) and stem != tokens(folder)[: len(stem)]
    return found[0] if len(found) == 1 and not own_well else None


def _disagreements(wells: Sequence[Well]) -> Iterator[str]:
    """Notes on the wells whose names say one thing and whose identifiers another."""
    by_uwi: dict[str, Well] = {}
    for well in wells:
        if len(names := {well_key(run.well): run.well for run in well.runs if run.well}) > 1:
            yield f"Well {well.name}: files naming {listing(names.values())} were joined by their identifier."
        if is_rounded(well.uwi):
            yield (
                f'Well {well.name}: its identifier "{well.uwi}" has lost digits, as in a spreadsheet, and other wells '
                "may share it. Save that column as text."
            )
        elif well.uwi and (first := by_uwi.setdefault(uwi_key(well.uwi), well)) is not well:
            yield f"Well {well.name}: it has the identifier of {first.name}, but its name keeps it apart."


def name_apart(wells: Sequence[Well], notes: list[str]) -> None:
    """Give wells that share a name their identifier, or else their file's name, beside it."""
    namesakes: defaultdict[tuple[str, str], list[Well]] = defaultdict(list)
    for well in wells:
        namesakes[country(well.name), well_key(well.name)].append(well)
    taken = Counter(group[0].name for group in namesakes.values() if len(group) == 1)
    for group in (group for group in namesakes.values() if len(group) > 1):
        shared = group[0].name
        for well in group:
            name = f"{well.name} ({well.uwi or PurePath(well.files[0]).stem})"
            taken[name] += 1
            well.name = name if taken[name] == 1 else f"{name} {taken[name]}"
        notes.append(
            f"Well {shared}: {counted(len(group), 'well')} have this name, and their identifiers do not show them to "
            f"be one. They are kept apart as {listing((well.name for well in group), 4)}."
        )


def as_one_well(runs: Sequence[Run], name: str, notes: list[str]) -> Well:
    """The well that a user names. From a table of many wells, it takes that well's rows."""
    own = {run for run in runs if any(same_well(name, x) for x in (run.well, run.uwi, run.sheet) if x)}
    has_own = {run.path for run in own}
    chosen = [run for run in runs if run in own or not (run.shares_file or (run.sheet and run.path in has_own))]
    if left := {run.path for run in runs} - {run.path for run in chosen}:
        found = listing(dict.fromkeys(run.well or run.uwi for run in runs if run.path == min(left)))
        raise InputError(f'{min(left)} holds several wells ({found}), and none is "{name}".')
    wells = group_runs([run for run in chosen if run.well or run.uwi], [])
    names, labels = listing(f'"{well.name}"' for well in wells), [(w.runs[0].well, w.uwi) for w in wells]
    if len(wells) > 2 or (len(wells) == 2 and _conflict(*labels)):
        raise InputError(f'The files are of different wells ({names}). Give only the files of "{name}", or no --well.')
    if len(wells) == 2:
        notes.append(f'The files name two wells ({names}), and were joined as "{name}" as you asked.')
    return Well(name, chosen)
