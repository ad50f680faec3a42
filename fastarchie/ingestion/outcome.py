"""What went into a field, as `ingest` returns and prints it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..display import Record, Result, Sheet, number
from ..errors import counted, listing
from ..io.roles import ROLES
from ..io.store import Place
from ..io.well_record import WellRecord
from ..physics import units
from .checks import has_role
from .geology import vertical_sources
from .readings import unit_key

_MOST_WELLS, _MOST_ROLES = 20, 40
"""The rows that `ingest` prints."""
_NEEDS: dict[str, Callable[[WellRecord], bool]] = {
    "Rt": lambda well: has_role(well, "rt"),
    "porosity": lambda well: has_role(well, "phi"),
    "tops": lambda well: any(well["zones"]),
    "vertical depth": lambda well: has_role(well, "tvd") or has_role(well, "tvdss"),
}


@dataclass(frozen=True, repr=False)
class Ingested(Result):
    """What went into a field. `failed` says why each file or well that is not in it failed."""

    path: Place
    failed: Mapping[str, str]
    _wells: Sequence[WellRecord]
    _tops: Sequence[Sheet] = ()

    @property
    def wells(self) -> list[str]:
        """The wells' names."""
        return [well["well"] for well in self._wells]

    def __fspath__(self) -> str:
        return str(self.path)

    def _records(self) -> list[Record]:
        return [
            {"well": well["well"], "rows": well["rows"], "top": well["range"][0], "base": well["range"][1]}
            | {role: source["curve"] for role, source in well["roles"].items()}
            for well in self._wells
        ]

    def _sheets(self) -> list[Sheet]:
        wells, roles = well_sheets(str(self.path), self._wells, most=_MOST_WELLS)
        return [wells, roles.shortened(_MOST_ROLES), *self._tops, self._closing()]

    def _closing(self) -> Sheet:
        """How many wells have each thing that pay is worked out from."""
        wells, rows = self._wells, []
        for what, has in _NEEDS.items():
            lacking = [well["well"] for well in wells if not has(well)]
            names = "all" if len(lacking) == len(wells) else listing(lacking, 3)
            rows.append([what, f"{len(wells) - len(lacking):,}", names])
        title = f"{counted(len(wells), 'well')} read into {self.path}"
        if self.failed:
            title += f", and {len(self.failed):,} failed"
        return Sheet(title, ["with", "wells", "lacking"], rows, vertical_sources(wells))


def depth_range(ends: Iterable[float], unit: str) -> list[str]:
    """Depths in metres, as printed in a well's own unit."""
    return [f"{number(units.from_metres(depth, unit), 1)} {unit}" for depth in ends]


def well_sheets(place: str, wells: Sequence[WellRecord], *, most: int | None = None) -> list[Sheet]:
    """A field's wells, or the first `most` of them, and which curve took which role in all of them."""
    rows = []
    spellings: dict[object, str] = {}
    sources: dict[tuple[str, str, str], list[str]] = {}
    for well in wells[:most]:
        ends = depth_range(well["range"], well["depth_unit"])
        zones = str(sum(zone is not None for zone in well["zones"]))
        rows.append([well["well"], f"{well['rows']:,}", *ends, zones, listing(well["files"], 2)])
    for well in wells:
        for role, source in well["roles"].items():
            curve = " then ".join([source["curve"], *source.get("continued_by", [])])
            unit = spellings.setdefault((curve, unit_key(source["unit"])), source["unit"])
            sources.setdefault((role, curve, unit), []).append(well["well"])
    taken = [
        [*source, "all" if len(names) == len(wells) else listing(names, 3)]
        for source, names in sorted(sources.items(), key=lambda pair: list(ROLES).index(pair[0][0]))
    ]
    rest = f"{len(wells) - len(rows):,} more are not shown: info lists them." if len(rows) < len(wells) else ""
    return [
        Sheet(f"{place}: {counted(len(wells), 'well')}", ["well", "rows", "top", "base", "zones", "files"], rows, rest),
        Sheet("Roles", ["role", "curve", "unit", "wells"], taken, "To choose another, ingest with --curve ROLE=NAME."),
    ]
