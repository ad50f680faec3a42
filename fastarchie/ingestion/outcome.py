"""What went into a field, as `ingest` returns and prints it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..display import Result, Sheet, number
from ..errors import counted, listing
from ..io.roles import ROLES
from ..physics import units
from .readings import unit_key


@dataclass(frozen=True, repr=False)
class Ingested(Result):
    """What went into a field. `failed` says why each file or well that is not in it failed."""

    path: Path
    failed: Mapping[str, str]
    _wells: Sequence[Mapping[str, Any]]

    @property
    def wells(self) -> list[str]:
        """The wells' names."""
        return [well["well"] for well in self._wells]

    def __fspath__(self) -> str:
        return str(self.path)

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"well": well["well"], "rows": well["rows"], "top": well["range"][0], "base": well["range"][1]}
            | {role: source["curve"] for role, source in well["roles"].items()}
            for well in self._wells
        ]

    def _sheets(self) -> list[Sheet]:
        return well_sheets(str(self.path), self._wells)


def depth_range(ends: Iterable[float], unit: str) -> list[str]:
    """Depths in metres, as printed in a well's own unit."""
    return [f"{number(units.from_metres(depth, unit), 1)} {unit}" for depth in ends]


def well_sheets(place: str, wells: Sequence[Mapping[str, Any]]) -> list[Sheet]:
    """A field's wells, and which curve took which role in them."""
    rows = []
    spellings: dict[object, str] = {}
    sources: dict[tuple[str, str, str], list[str]] = {}
    for well in wells:
        ends = depth_range(well["range"], well["depth_unit"])
        zones = str(sum(zone is not None for zone in well["zones"]))
        rows.append([well["well"], f"{well['rows']:,}", *ends, zones, listing(well["files"], 2)])
        for role, source in well["roles"].items():
            curve = " then ".join([source["curve"], *source.get("continued_by", [])])
            unit = spellings.setdefault((curve, unit_key(source["unit"])), source["unit"])
            sources.setdefault((role, curve, unit), []).append(well["well"])
    taken = [
        [*source, "all" if len(names) == len(wells) else listing(names, 3)]
        for source, names in sorted(sources.items(), key=lambda pair: list(ROLES).index(pair[0][0]))
    ]
    return [
        Sheet(f"{place}: {counted(len(wells), 'well')}", ["well", "rows", "top", "base", "zones", "files"], rows),
        Sheet("Roles", ["role", "curve", "unit", "wells"], taken, "To choose another, ingest with --curve ROLE=NAME."),
    ]
