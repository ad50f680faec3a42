"""What each well's curves, tops and vertical depth came from, by the records of its field."""

from collections.abc import Iterable

from ..display import Sheet
from ..engine.batch import Well
from ..errors import listing
from ..physics import units
from .wording import named

_ROLES = ("rt", "phi", "vsh", "gr")
_VERTICAL = {"survey": "a survey", "picks": "the tops"}
_MOST_TOPS = 30


def curve_name(well: Well, name: str) -> str | None:
    """What the well's own files call the curve that has a role or a name, if it has one."""
    column = well.layout.find(name)
    roles = well.record.get("roles", {})
    return roles[column]["curve"] if column in roles else column


def vertical_origin(well: Well) -> str | None:
    """Where a well's vertical depth came from, if it has any."""
    curve = curve_name(well, "tvd") or curve_name(well, "tvdss")
    if curve is None:
        return None
    # The first release recorded the tops as the curve's name.
    kind = well.record.get("vertical_from", "picks" if curve == "(tops)" else "curve")
    return _VERTICAL.get(kind, f"curve {curve}")


def _tops(well: Well) -> str:
    picks = [pick for pick in well.record.get("tops", ()) if not pick["is_base"]]
    if picks:
        depths = (units.from_metres(pick["depth"], well.depth_unit) for pick in picks)
        return listing((f"{pick['name']} {depth:.1f}" for pick, depth in zip(picks, depths, strict=True)), _MOST_TOPS)
    has_zones = any(well.record["zones"]) if well.record else well.layout.find("zone")
    return "from a column of zones" if has_zones else "none"


def source_sheet(wells: Iterable[Well]) -> Sheet:
    """A row for each well."""
    rows = [
        [
            well.name,
            *(curve_name(well, role) or "–" for role in _ROLES),
            vertical_origin(well) or "none",
            well.depth_unit,
            _tops(well),
            listing(well.record.get("files", ()), 4),
        ]
        for well in wells
    ]
    header = ["well", *map(named, _ROLES), "vertical depth from", "unit", "tops, in measured depth", "files"]
    caption = "These are the curves that have each role in the field. Where the model names another, that is used."
    return Sheet("Curves, tops and vertical depth", header, rows, caption)
