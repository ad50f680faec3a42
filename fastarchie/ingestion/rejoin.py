"""A stored well as one more run, behind the files that are added to it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..io.log import Curve, Item, Log, MudRun
from ..io.picks import Pick
from ..io.well_record import RoleSource, WellRecord
from ..physics import units
from .merge import RESERVED, Merged
from .read import Run
from .zones import SLACK, to_metres

STORED = "the stored well"
"""What stands for its file, in warnings and as the source of a role."""


def stored_run(well: Merged, runs: Sequence[Run], depth_unit: str | None) -> Log | None:
    """What a stored well holds beyond its new runs, if anything.

    A new curve takes the place of its namesake over its own depths, and so does a new version of a curve's file.
    """
    record, curves = well.details, _own_curves(well)
    logs = [run.log.load() for run in runs]
    files = {source["curve"]: source["file"] for source in record["roles"].values()}
    for run, log in zip(runs, logs, strict=True):
        depth = to_metres(log.curves[0].numbers, log.curves[0].unit or depth_unit or record["depth_unit"])
        namesakes = {curve.name.casefold(): curve for curve in log.curves[1:]}
        for curve in curves:
            new = namesakes.get(curve.name.casefold())
            if files.get(curve.name) == run.path.name or (new and run.path.name in record["files"]):
                reach = depth
            else:
                reach = depth[new.valid()] if new else depth[:0]
            if reach.size:
                covered = (well.depth >= reach[0] - SLACK) & (well.depth <= reach[-1] + SLACK)
                curve.values = np.where(covered, curve.nulls(1), curve.values)
    curves = [curve for curve in curves if curve.valid().any()]
    if not curves:
        return None
    first, last = np.flatnonzero(np.any([curve.valid() for curve in curves], axis=0))[[0, -1]]
    rows, unit = slice(first, last + 1), record["depth_unit"]
    if well.zone is not None and any(record["zones"]) and not record["tops"]:
        curves.append(Curve("ZONE", "", np.array(well.zone_names, object)[well.zone]))
    curves.insert(0, Curve("DEPTH", unit, units.from_metres(well.depth, unit)))
    log = Log(STORED, [Curve(one.name, one.unit, one.values[rows], one.description) for one in curves])
    log.parameters = record["parameters"]
    log.header = {key: Item(key, unit, value, text) for key, (value, unit, text) in record.get("header", {}).items()}
    log.mud_runs = [MudRun(mud["range"][0], mud["range"][1], "m", mud["parameters"]) for mud in record.get("mud", ())]
    if record.get("tops_from") == "logs" and not any(new.picks for new in logs):
        log.picks = [Pick(**pick, unit="m") for pick in record["tops"]]
    return log


def _own_curves(well: Merged) -> list[Curve]:
    """The curves that a well's files gave, under their names there. The columns that ingest derived are left out."""
    record, curves = well.details, []
    names = {column: name for name, column in record["aliases"].items()}
    for column, values in well.columns.items():
        if column in RESERVED and column not in names:
            continue
        if span := record.get("curve_spans", {}).get(column):  # a survey carried it on from there
            values = np.where((well.depth >= span[0]) & (well.depth <= span[1]), values, np.nan)
        description = record.get("descriptions", {}).get(column, "")
        curves.append(Curve(names.get(column, column), record["units"].get(column, ""), values, description))
    return curves


def restore_sources(roles: Mapping[str, RoleSource], before: WellRecord) -> None:
    """Let each role that a stored well filled name the file and unit that it first came from."""
    for role, source in roles.items():
        old = before["roles"].get(role)
        if source["file"] != STORED or old is None or old["curve"] != source["curve"]:
            continue
        source["file"], source["unit"] = old["file"], old["unit"]
        if "read_as" in old:
            source["read_as"] = old["read_as"]
        if "negated" in old:
            source["negated"] = old["negated"]
