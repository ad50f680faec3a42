"""The unit in which a curve is read. Where its header does not settle that, its values do, with a note."""

import functools
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..io.log import Curve, Extent, Samples
from ..io.roles import ROLES, is_foreign, split_logarithm
from ..notes import Note
from ..physics import units
from ..physics.arrays import FloatArray
from .zones import points_upward

_GUESSES = {"fraction": (1, "%"), "density": (100, "kg/m3"), "slowness": (200, "us/m")}
"""A curve that is mostly above this value is in this unit."""
_QUANTITIES = (*units.STANDARD, "permeability", "pressure")


@dataclass(frozen=True)
class Reading:
    """How a curve becomes a role: the unit that it is read in, whether its sign changes, and any doubt."""

    role: str
    spelling: str
    negated: bool = False
    note: str = ""
    base: float = 0.0
    """The base of the logarithm that the curve holds, if it holds one."""

    @property
    def is_linear(self) -> bool:
        """Whether the role's values are the curve's own, but for their scale."""
        return not self.base and not self.unit.reciprocal

    @property
    def unit(self) -> units.Unit:
        """The unit that `spelling` names."""
        quantity = ROLES[self.role].quantity
        return units.find(self.spelling, quantity) or units.Unit(quantity)

    def standard(self, values: FloatArray) -> FloatArray:
        """The curve's values in the role's unit."""
        if self.base:
            with np.errstate(over="ignore"):
                values = self.base**values
        return self.unit.standard(-values if self.negated else values)

    def extent(self, curve: Curve, values: FloatArray) -> Extent:
        """The extent of the role's `values`, which were made from a curve."""
        if self.negated or not self.is_linear:
            return Extent.of(values)
        known, low, high = curve.extent
        return (
            curve.extent if values is curve.values else Extent(known, self.unit.standard(low), self.unit.standard(high))
        )

    def original(self, values: FloatArray) -> FloatArray:
        """The role's values as the curve had them."""
        return (-values if self.negated else values) / self.unit.scale


def read_as(role: str, curve: Curve, depth: FloatArray, depth_unit: str, place: str) -> Reading:
    """How to read a curve in a role. A length without a unit has that of the depth."""
    quantity = ROLES[role].quantity
    _, bare_unit, base = split_logarithm(curve.name, curve.unit)
    if base and quantity == "resistivity":
        spelling = bare_unit if units.find(bare_unit, quantity) else units.STANDARD[quantity]
        return Reading(
            role, spelling, note=Note.of_file(place, f"{curve.name} is a logarithm, which was undone."), base=base
        )
    unit = units.find(curve.unit, quantity)
    if is_foreign(curve.unit, role):
        raise InputError(f'{place}: {curve.name} is in "{curve.unit}", so it cannot be the {ROLES[role].title}.')
    if quantity == "length" and units.is_blank(curve.unit):
        spelling, doubt = depth_unit, ""
    elif unit is None:
        spelling, doubt = _guess(curve, quantity, depth_unit if quantity == "length" else units.STANDARD[quantity])
    else:
        spelling, doubt = _check(curve, unit)
    negated = quantity == "length" and points_upward(
        depth, Reading(role, spelling).standard(curve.numbers), is_subsea=role == "tvdss"
    )
    doubts = [doubt] if doubt else []
    if negated:
        doubts.append("is negative downwards, and its sign was changed.")
    if not doubts:
        return Reading(role, spelling)
    return Reading(role, spelling, negated, Note.of_file(place, " ".join(f"{curve.name} {text}" for text in doubts)))


def _is_high(curve: Curve, quantity: str) -> bool:
    """Whether most values are too high for the standard unit, as those in percent are."""
    if quantity not in _GUESSES or not curve.extent.high > _GUESSES[quantity][0]:
        return False
    values = curve.numbers
    return bool(2 * np.count_nonzero(values > _GUESSES[quantity][0]) > np.count_nonzero(values > 0))


def _guess(curve: Curve, quantity: str, usual: str) -> tuple[str, str]:
    spelling = _GUESSES[quantity][1] if _is_high(curve, quantity) else usual
    if units.find(curve.unit, "count rate"):
        return spelling, f'is in "{curve.unit}", so its values do not compare with those in {spelling}.'
    if not units.is_blank(curve.unit):
        return spelling, f'has the unknown unit "{curve.unit}", and was read as {spelling}.'
    return spelling, "" if spelling == usual else f"has no unit, and was read as {spelling}."


def is_mislabelled(curve: Curve, role: str) -> bool:
    """Whether a curve says that it is in its role's standard unit, and its values say otherwise."""
    unit = units.find(curve.unit, ROLES[role].quantity)
    return unit is not None and unit.scale == 1 and _is_high(curve, unit.quantity)


def _check(curve: Curve, unit: units.Unit) -> tuple[str, str]:
    """A stated unit holds, unless it is a percent sign on what can only be fractions."""
    if unit.quantity == "fraction" and unit.scale != 1 and 0.02 < curve.extent.high <= 1:
        return "v/v", f'is labelled "{curve.unit}" but never exceeds 1, and was read as a fraction.'
    if unit.scale == 1 and _is_high(curve, unit.quantity):
        limit, likely = _GUESSES[unit.quantity]
        return curve.unit, f'is labelled "{curve.unit}" but mostly exceeds {limit}. If it is in {likely}, correct that.'
    return curve.unit, ""


@functools.lru_cache(maxsize=4096)
def unit_key(spelling: str) -> units.Unit | str:
    """What all spellings of a unit have in common."""
    found = (unit for quantity in _QUANTITIES if (unit := units.find(spelling, quantity)))
    return next(found, "" if units.is_blank(spelling) else "".join(spelling.casefold().split()))


def in_unit(curve: Curve, spelling: str) -> Samples | None:
    """A curve's values in another curve's unit, or None if the two may not be comparable."""
    keys = {unit_key(curve.unit), unit_key(spelling)}
    if len(keys) == 1 or curve.is_text or keys == {"", units.Unit("resistivity")}:
        return curve.values
    for quantity in _QUANTITIES:
        own, wanted = units.find(curve.unit, quantity), units.find(spelling, quantity)
        if own and wanted and not own.reciprocal and not wanted.reciprocal:
            return (own.standard(curve.numbers) - wanted.offset) / wanted.scale
    return None
