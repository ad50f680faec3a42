"""The roles that a user chooses by hand, for all wells or for some."""

from collections.abc import Mapping, Sequence

from ..errors import InputError, listing, suggestion
from ..io.roles import ROLES
from ..io.well_record import WellRecord
from ..model.where import names_well
from .identity import Well, WellIndex


class Choices:
    """Choices written as `{"ROLE": curve}` or `{"WELL:ROLE": curve}`. A blank curve leaves the role empty."""

    def __init__(self, curves: Mapping[str, str]) -> None:
        self.depth: str | None = None
        self._choices: list[tuple[str, str, str]] = []
        for target, curve in curves.items():
            well, _, role = (part.strip() for part in target.rpartition(":"))
            role, name = role.lower(), str(curve or "").strip()
            if role == "depth" and well:
                raise InputError(f'"{target}": the depth is chosen for all files. Write depth={name}.')
            if role == "depth":
                self.depth = name
            elif role in ROLES:
                self._choices.append((well, role, name))
            else:
                raise InputError(f'There is no role "{role}". {suggestion(role, [*ROLES, "depth"])}')
        self.names = frozenset(name.casefold() for _, _, name in self._choices)

    def by_well(self, wells: Sequence[Well], index: WellIndex) -> dict[Well, dict[str, str]]:
        """Each well's curve for each chosen role. A choice for one well overrides one for all."""
        shared = {role: name for pattern, role, name in self._choices if not pattern}
        chosen = {well: dict(shared) for well in wells}
        for pattern, role, name in (choice for choice in self._choices if choice[0]):
            matching = [] if "*" in pattern or "?" in pattern else index.find(pattern, "")
            if len(matching) != 1:
                matching = [well for well in wells if names_well(pattern, well.names)]
            if not matching:
                raise InputError(f'There is no well "{pattern}". {suggestion(pattern, (well.name for well in wells))}')
            for well in matching:
                chosen[well][role] = name
        return chosen


def _has_curve(well: WellRecord, role: str) -> bool:
    return role in well["roles"] and bool(well["roles"][role]["file"])


def check_choices(wells: Sequence[tuple[WellRecord, Mapping[str, str]]]) -> list[str]:
    """Notes on the wells, each given by its details and choices, that lack a chosen curve. They get no stand-in.

    A curve that none of them has is a mistake.
    """
    asked: dict[tuple[str, str], list[WellRecord]] = {}
    for well, chosen in wells:
        for choice in chosen.items():
            asked.setdefault(choice, []).append(well)
    notes = []
    for (role, name), own in asked.items():
        lacking = [well["well"] for well in own if name and not _has_curve(well, role)]
        if len(lacking) == len(own):
            known = {curve: None for well in own for curve in (*well["aliases"], *well["columns"][3:])}
            others = (curve for curve in known if curve not in ROLES and curve.casefold() != name.casefold())
            raise InputError(f'No file has a curve of numbers "{name}" for the role {role}. {suggestion(name, others)}')
        if lacking:
            notes.append(f"No {name}, and so no {role}, in {listing(lacking)}.")
    return notes
