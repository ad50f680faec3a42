"""The choice of a curve for a role: its header makes the claim, and its values must bear that out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..io import roles
from ..io.log import Curve, Extent, Log
from ..io.roles import ROLES, Claim
from ..notes import Note
from ..physics import units
from ..physics.arrays import FloatArray
from . import checks
from .readings import Reading, is_mislabelled, read_as
from .splice import Placed

METRES_AND_FEET = (units.Unit("length"), units.Unit("length", units.FOOT))
_MOST_CLASSES = 20
_FEW_SAMPLES, _MANY_SAMPLES = 10, 50


class Trial(NamedTuple):
    """A curve as it would be in a role, with its values in the role's unit."""

    reading: Reading
    values: FloatArray
    extent: Extent
    objection: str
    """Why it cannot have the role."""
    doubt: str
    """Why it should have the role only for want of another."""


class Candidate:
    """A curve that claims a role. Its values are looked at only once they matter."""

    def __init__(self, claim: Claim, placed: Placed, grid: FloatArray, depth_unit: str) -> None:
        self.claim, self.role, self.placed, self.curve = claim, claim.role, placed, placed.curve
        self._grid, self._depth_unit = grid, depth_unit
        self._trial: Trial | None = None

    @property
    def trial(self) -> Trial:
        """What its values are in the role, and what speaks against them."""
        if self._trial is None:
            self._trial = self._try()
        return self._trial

    def _try(self) -> Trial:
        role, curve, log, depth = self.role, self.curve, self.placed.log, self._grid[self.placed.rows]
        own = log.curves[0].unit
        depth_unit = own if units.find(own, "length") in METRES_AND_FEET else self._depth_unit
        reading = read_as(role, curve, depth, depth_unit, log.place)
        values = reading.standard(curve.numbers)
        extent = reading.extent(curve, values)
        doubt = checks.mostly_unusual(role, values, extent)
        if doubt and is_mislabelled(curve, role):  # which the reading reports
            doubt = ""
        objection, has_unit = "", _has_unit(curve, role)
        if role in ("tvd", "tvdss") and extent.known:
            objection = checks.steeper_than_hole(depth, values) or checks.unfilled(depth, extent)
        elif are_codes(curve, role):
            objection = "it holds only a few whole numbers, as a flag or a class of rock does"
        elif doubt and not has_unit and extent.low > checks.RANGES[role].usual[1]:
            objection = f"it has no known unit, and {doubt}"
        elif not doubt and _may_be_codes(curve, role):
            doubt = "it has no known unit and only a few whole values, as a class of rock has"
        return Trial(reading, values, extent, objection, doubt)

    @property
    def objection(self) -> str:
        """Why it cannot have the role."""
        return self.claim.objection or self.trial.objection

    @property
    def is_sound(self) -> bool:
        """Whether it has values, and nothing speaks against them."""
        return not self.objection and self.trial.extent.known > 0 and not self.trial.doubt

    def notes(self, well: str, *, by_hand: bool) -> Iterator[str]:
        """What to say of it once it has the role."""
        name, role, title = self.curve.name, self.role, ROLES[self.role].title
        if self.trial.reading.note:
            yield self.trial.reading.note
        is_constant = checks.is_usual_constant(role, self.trial.extent)  # which `check_well` reports
        doubt = "" if is_constant else self.trial.doubt
        if fault := doubt or self.objection:
            yield Note.of_well(well, f"{name} is its {title}, but {fault}. Check the curve.", kind=f"unusual {role}")
        elif fault := checks.partly_impossible(role, self.trial.values, self.trial.extent):
            yield Note.of_well(well, f"{fault} in {name}, its {title}. They were kept.", kind=f"impossible {role}")
        if by_hand:
            return
        if self.claim.by_description:
            message = f'{name} took the role {role} by its description, "{self.curve.description}".'
            yield Note.of_well(well, message, kind="described", minor=True)
        if role == "phi" and roles.family(name) in roles.RAW_POROSITIES:
            yield (
                f"{name} took the role phi. It assumes a matrix and has no shale correction: if that does not "
                "suit the rock, give phi a relation in the model."
            )


def _has_unit(curve: Curve, role: str) -> bool:
    return units.find(curve.unit, ROLES[role].quantity) is not None


def _classes(curve: Curve) -> int:
    """How many different values a curve has, if all are whole numbers, and else 0."""
    _, low, high = curve.extent
    if not (low.is_integer() and high.is_integer()):
        return 0
    known = curve.values[curve.valid()]
    return np.unique(known).size if (known == known.round()).all() else 0


def are_codes(curve: Curve, role: str) -> bool:
    """Whether a curve counts classes: without a unit, it repeats small whole numbers that leave few out.

    So does a supposed porosity that is all 0 and 1, or without a unit all whole numbers up to 5.
    """
    known, low, high = curve.extent
    has_unit = _has_unit(curve, role)
    if role in ("phi", "nphi") and 1 <= high <= (1 if has_unit else 5):
        return _classes(curve) > 0
    if has_unit or ROLES[role].quantity == "length" or not -1 <= low < high <= _MOST_CLASSES:
        return False
    if role == "vsh" and high <= 1:  # clean rock and shale
        return False
    classes = _classes(curve)
    return 3 * classes > high and known >= max(2 * classes, _FEW_SAMPLES)


def _may_be_codes(curve: Curve, role: str) -> bool:
    """Whether a curve without a unit has too few values for a measurement, such as 3 alone, or 10, 20 and 30."""
    known, low, high = curve.extent
    if _has_unit(curve, role) or ROLES[role].quantity == "length" or (role == "vsh" and high <= 1):
        return False
    if low == high:
        return known >= _MANY_SAMPLES and high <= _MOST_CLASSES and _classes(curve) == 1
    return known >= _MANY_SAMPLES and 0 < _classes(curve) <= min(_MOST_CLASSES, known / 5)


def claims_of(curve: Curve, chosen: Mapping[str, str]) -> list[Claim]:
    """The roles that a curve may take: those for which the user chose it, or else the one that its header claims."""
    if curve.is_text:
        return []
    claims = [Claim(role, 0) for role, name in chosen.items() if name.casefold() == curve.name.casefold()]
    own = roles.claim(curve.name, curve.unit, curve.description)
    if own is None or own.role in chosen:
        return claims
    # A neutron log that serves as the porosity is still the neutron log.
    return [*claims, own] if all((claim.role, own.role) == ("phi", "nphi") for claim in claims) else claims


def find_candidates(
    placed: Sequence[Placed], chosen: Mapping[str, str], grid: FloatArray, depth_unit: str
) -> dict[str, list[Candidate]]:
    """The curves that claim each role, best first."""
    found: defaultdict[str, list[Candidate]] = defaultdict(list)
    for one in placed:
        for claim in claims_of(one.curve, chosen):
            found[claim.role].append(Candidate(claim, one, grid, depth_unit))
    return {role: sorted(found[role], key=lambda one: one.claim.rank) for role in ROLES if role in found}


def choose(well: str, candidates: Sequence[Candidate], notes: list[str]) -> Candidate | None:
    """The best sound candidate, or else a doubtful one. An empty one serves only in the roles that Sw needs."""
    if candidates[0].is_sound:
        return candidates[0]
    role, title = candidates[0].role, ROLES[candidates[0].role].title
    best = next((one for one in candidates if one.is_sound), None)
    if best is None:
        allowed = [one for one in candidates if not one.objection]
        best = next((one for one in allowed if one.trial.extent.known), None)
        if best is None and allowed and role in ("rt", "phi"):
            best = allowed[0]
    for one in candidates[: candidates.index(best) if best else None]:
        if (reason := one.objection or one.trial.doubt) and one.curve.extent.known:
            message = f"{one.curve.name} was not taken as its {title}, since {reason}."
            if best:
                message += f" {best.curve.name} was."
            if not roles.is_foreign(one.curve.unit, role):
                message += f" If {one.curve.name if best else 'it'} is that, use --curve {role}={one.curve.name}."
            notes.append(Note.of_well(well, message, kind=f"not {role}", minor=best is not None))
    return best


def roles_in(log: Log) -> dict[str, str]:
    """The role of each of a log's curves that would take one, were the log a well of its own."""
    index = log.curves[0]
    unit = units.find(index.unit, "length")
    depth = unit.standard(index.numbers) if unit and not index.is_text else np.full(index.values.size, np.nan)
    found = find_candidates([Placed(curve, log, 0) for curve in log.curves], {}, depth, units.display_unit(index.unit))
    best = (choose(log.well, candidates, []) for candidates in found.values())
    return {one.curve.name: one.role for one in best if one and one.trial.extent.known}


def porosities_by_kind(taken: Candidate, candidates: Sequence[Candidate]) -> dict[roles.PorosityKind, Candidate]:
    """The best total and the best effective porosity, unless the one that was taken is of that kind."""
    own = roles.porosity_kind(taken.curve.name, taken.curve.description)
    found: dict[roles.PorosityKind, Candidate] = {}
    for one in candidates:
        kind = roles.porosity_kind(one.curve.name, one.curve.description)
        if kind and kind != own and one.is_sound:
            found.setdefault(kind, one)
    return found
