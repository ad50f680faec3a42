"""As much of a well as tops and surveys need in order to find it: its names, its unit and how deep its logs reach."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..io.well_record import WellRecord
from ..physics import units
from .identity import Well
from .own_tops import Outline
from .zones import to_metres


@dataclass(frozen=True, eq=False)
class Site:
    """A well whose logs reach from `top` to `base`, in metres."""

    well: Well
    top: float
    base: float
    unit: str = ""
    """The unit of its logs, "m" or "ft", unless nothing says."""
    zones: Sequence[str] = ()
    """The names of the zones that it has without a table of tops."""

    @classmethod
    def of_well(cls, well: Well, depth_unit: str | None) -> "Site":
        """A well whose files have been read. `depth_unit` is for those that state none."""
        outlines: list[Outline] = [run.outline for run in well.runs if run.outline]
        stated = next((one.unit for one in outlines if is_metres_or_feet(one.unit)), depth_unit)
        unit = units.display_unit(stated) if stated else ""
        ends = [to_metres(end, one.unit or depth_unit or unit) for one in outlines for end in (one.top, one.base)]
        zones = [name for one in outlines for name in one.zones]
        return cls(well, min(ends, default=0.0), max(ends, default=0.0), unit, zones)

    @classmethod
    def of_record(cls, record: WellRecord) -> "Site":
        """A well of a field, from its record."""
        well = Well.from_names(record["well"], record.get("uwi", ""), record.get("names", ()), record.get("files", ()))
        top, base = record["range"]
        return cls(well, top, base, record.get("depth_unit", ""), [name for name in record.get("zones", ()) if name])


def is_metres_or_feet(spelling: str) -> bool:
    """Whether a unit is one that people give tops in. Logs also come in tenths of an inch."""
    return units.find(spelling, "length") in (units.Unit("length"), units.Unit("length", units.FOOT))
