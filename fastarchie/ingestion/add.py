"""`ingest --add`: new logs, tops and surveys go into a field, and the rest of it stays."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import listing
from ..io.log import distinct
from ..io.output import file_stem
from ..io.well_names import well_key
from ..io.well_record import WellRecord
from ..notes import Note
from .identity import Well, WellIndex, name_apart
from .merge import RESERVED
from .read import Run
from .rejoin import STORED, restore_sources, stored_run
from .sites import Site
from .staged import stage
from .steps import Steps
from .stored import StoredWell, by_file, load_wells
from .write import Revision, Whole
from .zones import SLACK


def add_to(stored: Sequence[StoredWell], steps: Steps) -> list[Whole]:
    """The wells of a field once the inputs are in it."""
    request = steps.request
    fresh = steps.wells() if request.files or request.logs else []
    sites = {one: Site.of_record(one.details) for one in stored}
    before = _recognise(fresh, {site.well: one for one, site in sites.items()})
    updated = set(before.values())
    others = [one for one in stored if one not in updated]
    _name(fresh, before, [sites[one].well for one in others], steps.notes)
    _join(before, steps)

    given = request.geology
    reached = [Site.of_well(well, request.depth_unit) for well in fresh]
    if given.tops or given.surveys:
        reached += [sites[one] for one in others]
    settled = dict.fromkeys(zone for site in sites.values() for zone in site.zones)
    geology = given.match(reached, steps.notes, depth_unit=request.depth_unit, settled=settled)
    for k, well in enumerate(fresh):
        if well in before:
            geology[k] = geology[k].or_stored(before[well].details, steps.notes)

    standing = {well: _chosen_before(one) for well, one in before.items()}
    ready = steps.merge(fresh, geology[: len(fresh)], standing) if fresh else {}
    for well in (well for well in before if well in ready):
        restore_sources(ready[well].details["roles"], before[well].details)
        steps.notes += _losses(before[well].details, ready[well].details)
    found = dict(zip(others, geology[len(fresh) :], strict=False))
    revised = steps.revise([Revision(one, sites[one].well.name, found.get(one)) for one in others])
    failed = [one for well, one in before.items() if well not in ready]
    wells = [*revised, *failed, *ready.values()]
    steps.notes += given.lacking([one.details for one in wells])
    return wells


def _first_name(well: Well) -> str:
    """A well's name, without what was put beside it to keep it apart from a namesake."""
    return next((name for name in well.names[1:] if well.name.startswith(f"{name} (")), well.name)


def _recognise(fresh: Sequence[Well], stored: Mapping[Well, StoredWell]) -> dict[Well, StoredWell]:
    """The stored well that each new one is, if any. Where names leave a doubt, a file of the same name settles it."""
    index = WellIndex(stored if fresh else ())
    claims = []
    for well in fresh:
        labels = [(_first_name(well), well.uwi), *(label for label in well.labels if any(label))]
        found = next((found for name, uwi in labels if (found := index.find(name, uwi))), [])
        claims += [(well, stored[one]) for one in found]
    counts = Counter(one for claim in claims for one in claim)
    claims = [
        (well, one)
        for well, one in claims
        if counts[well] == counts[one] == 1 or not set(well.files).isdisjoint(one.details["files"])
    ]
    counts = Counter(one for claim in claims for one in claim)
    return {well: one for well, one in claims if counts[well] == counts[one] == 1}


def _name(fresh: Sequence[Well], before: Mapping[Well, StoredWell], others: Sequence[Well], notes: list[str]) -> None:
    """An updated well keeps its name. A new one, and any stored one that it shares a name with, are named apart."""
    for well, one in before.items():
        well.name, well.stored = one.details["well"], Site.of_record(one.details).well.stored
    new = [well for well in fresh if well not in before]
    keys = {well_key(_first_name(well)) for well in new}
    namesakes = [well for well in (*others, *before) if keys and well_key(_first_name(well)) in keys]
    settled = {well: well.name for well in namesakes if well.name != _first_name(well)}
    for well in (*namesakes, *new):
        well.name = _first_name(well)
    name_apart([*namesakes, *new], notes)
    for well, name in settled.items():
        well.name = name
    taken = [well.name for well in (*others, *before)]
    for well, name in zip(new, distinct((well.name for well in new), taken), strict=True):
        well.name = name


def _join(before: Mapping[Well, StoredWell], steps: Steps) -> None:
    """Give each well the rest of what is stored of it, unless all its files were given again."""
    partial = {one: well for well, one in before.items() if not set(one.details["files"]) <= set(well.files)}
    for group in by_file(partial):
        for one, merged in load_wells(group).items():
            well = partial[one]
            log = stored_run(merged, well.runs, steps.request.depth_unit)
            if log is None:
                continue
            fits = sum(curve.values.nbytes for curve in log.curves) * len(partial) <= steps.memory
            staged = stage(log, steps.staging / f"{file_stem(well.name)}.stored", fits=fits)
            well.stored_files = one.details["files"]
            well.runs.append(Run(Path(well.stored_files[0]), "", "", "", False, staged))
            message = (
                f"the new files were joined to {STORED}, which still gives {listing(c.name for c in log.curves[1:])}. "
                f"To replace it whole, give all its files ({listing(one.details['files'], 3)})."
            )
            steps.notes.append(Note.of_well(well.name, message, kind="joined to the stored well"))


def _chosen_before(stored: StoredWell) -> dict[str, str]:
    """The roles that were once chosen by hand for a well."""
    return {role: source["curve"] for role, source in stored.details["roles"].items() if source.get("by_hand")}


def _losses(old: WellRecord, new: WellRecord) -> list[Note]:
    """A note on what a well had before it was replaced. Another run may only happen to have the same file name."""
    has = {name.casefold() for name in (*new["aliases"], *new["columns"])}
    renamed = set(old["aliases"].values())
    had = [*old["aliases"], *(name for name in old["columns"] if name not in renamed and name not in RESERVED)]
    lost = [name for name in had if name.casefold() not in has]
    if new["range"][0] > old["range"][0] + SLACK or new["range"][1] < old["range"][1] - SLACK:
        lost.append("some of its depths")
    if not lost:
        return []
    message = f"it was replaced by {listing(new['files'], 3)}, and no longer has {listing(lost)}."
    return [Note.of_well(new["well"], message, kind="replaced")]
