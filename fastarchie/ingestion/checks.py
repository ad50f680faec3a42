"""Whether a well's curves make sense. Nothing here changes a value."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import listing
from ..io import roles
from ..io.log import Extent, Samples, as_numbers
from ..io.roles import ROLES
from ..io.well_record import RoleSource, WellRecord
from ..notes import Note
from ..physics import units
from ..physics.arrays import FloatArray


class Range(NamedTuple):
    """In a role's standard unit: what a sample can read, and where most of a well's samples lie."""

    possible: tuple[float, float]
    usual: tuple[float, float]


# A porosity that assumes a matrix reads a little below zero in denser rock, and near 1 in coal and washouts.
RANGES = {
    "rt": Range((0, 1e6), (0.02, 5e4)),
    "phi": Range((-0.2, 1), (0, 0.7)),
    "rxo": Range((0, 1e6), (0.01, 5e4)),
    "gr": Range((0, 1e4), (0, 2000)),
    "sp": Range((-2000, 2000), (-2000, 2000)),
    "rhob": Range((0.9, 5), (1.1, 3.5)),
    "nphi": Range((-0.15, 1.2), (-0.05, 1)),
    "dt": Range((30, 350), (35, 250)),
    "vsh": Range((-0.05, 1.05), (0, 1)),
    "tvd": Range((-100, 13_000), (-100, 13_000)),
    "tvdss": Range((-6000, 13_000), (-6000, 13_000)),
}
_STRAY = 0.05
"""The share of impossible samples that a log may have at its ends and in bad hole."""
_MUCH = 0.25
"""The share of a well that is worth a warning if it has no Sw."""
_FLAT_ALONE, _FLAT_BESIDE_OTHERS = 50, 10
"""From this many equal samples a curve is constant. Over a short interval, every curve of a file may be."""
_Sources = Mapping[str, RoleSource]


def _share_outside(values: FloatArray, extent: Extent, limits: tuple[float, float]) -> float:
    low, high = limits
    if not (extent.low < low or extent.high > high):
        return 0.0
    return int(np.count_nonzero((values < low) | (values > high))) / extent.known


def _spelt(role: str, limits: tuple[float, float]) -> str:
    return f"{limits[0]:,.10g} to {limits[1]:,.10g} {units.STANDARD[ROLES[role].quantity]}"


def mostly_unusual(role: str, values: FloatArray, extent: Extent) -> str:
    """A clause on a curve that is mostly unlike any rock's, or else nothing."""
    if extent.low == extent.high == 0 and role != "vsh":
        return "it holds only zeros"
    usual = RANGES[role].usual
    if _share_outside(values, extent, usual) > 0.5:
        return f"it is typically {np.nanmedian(values):.4g}, outside the usual {_spelt(role, usual)}"
    return ""


def is_usual_constant(role: str, extent: Extent) -> bool:
    """Whether a curve has one value, and `mostly_unusual` has nothing against it."""
    low, high = RANGES[role].usual
    return low <= extent.low == extent.high <= high and extent.low != 0


def partly_impossible(role: str, values: FloatArray, extent: Extent) -> str:
    """A clause on a curve that has more impossible values than bad hole explains, or else nothing."""
    possible = RANGES[role].possible
    share = _share_outside(values, extent, possible)
    return f"{share:.0%} of the values are outside {_spelt(role, possible)}" if share > _STRAY else ""


def steeper_than_hole(depth: FloatArray, vertical: FloatArray) -> str:
    """A clause on a vertical depth that moves farther than the hole is long, or else nothing. Both are in metres."""
    known = ~np.isnan(vertical)
    length, moved = float(np.ptp(depth[known])), float(np.abs(np.diff(vertical[known])).sum())
    if moved > 1.05 * length + 1:  # with room for rounding, and for the step where two surveys meet
        return f"it moves {moved:,.1f} m in {length:,.1f} m of hole"
    return ""


def unfilled(depth: FloatArray, extent: Extent) -> str:
    """A clause on a vertical depth that stays at one value near the surface while the hole is far below it."""
    if extent.known > 1 and extent.low == extent.high and 0 < abs(extent.low) < 0.05 * depth[0]:
        return f"it stays at {extent.low:.4g} m, as if it was never filled in"
    return ""


def check_well(
    well: str,
    depth: FloatArray,
    columns: Mapping[str, Samples],
    extents: Mapping[str, Extent],
    record: WellRecord,
) -> list[str]:
    """Notes on a merged well. `extents` are those of the roles that curves have, and `record` says which curves."""
    sources = {role: record["roles"][role] for role in extents}
    notes: list[str] = [*_constant(well, sources, extents), *_odd_depths(well, depth, columns, sources)]
    if note := _without_sw(well, depth, columns, extents, record):
        notes.append(note)
    return notes


def _constant(well: str, sources: _Sources, extents: Mapping[str, Extent]) -> Iterator[Note]:
    if all(extent.low < extent.high for extent in extents.values()):
        return
    varying = [role for role, extent in extents.items() if extent.low < extent.high and role not in ("tvd", "tvdss")]
    lively = {sources[role]["file"] for role in varying}
    for role, extent in extents.items():
        least = _FLAT_BESIDE_OTHERS if sources[role]["file"] in lively else _FLAT_ALONE
        if is_usual_constant(role, extent) and extent.known >= least:
            value = f"{extent.low:.4g} {units.STANDARD[ROLES[role].quantity]}"
            message = f"{sources[role]['curve']}, its {ROLES[role].title}, is constant at {value}. Check the curve."
            yield Note.of_well(well, message, kind=f"constant {role}", minor=role not in ("rt", "phi"))


def _odd_depths(well: str, depth: FloatArray, columns: Mapping[str, Samples], sources: _Sources) -> Iterator[Note]:
    if depth[-1] > units.LONGEST_WELL:
        message = f"its depths reach {depth[-1]:,.0f} m, which no well does. Check their unit."
        yield Note.of_well(well, message, kind="too deep")
    if "tvd" in sources and (excess := np.fmax.reduce(as_numbers(columns["tvd"]) - depth * 1.005)) > 1:
        name = sources["tvd"]["curve"]
        message = f"{name} exceeds the measured depth by {excess:,.0f} m or more. Check its unit and datum."
        yield Note.of_well(well, message, kind="tvd below md")


def _without_sw(
    well: str,
    depth: FloatArray,
    columns: Mapping[str, Samples],
    extents: Mapping[str, Extent],
    record: WellRecord,
) -> Note | None:
    """A note if much of the well has one of Rt and porosity without the other. Density may stand for porosity."""
    porosity = "phi" if "phi" in extents else "rhob"
    counts = [extents[role].known if role in extents else 0 for role in ("rt", porosity)]
    if not all(counts) or min(counts) > (1 - _MUCH) * depth.size:
        return None
    known = {role: ~np.isnan(columns[role]) for role in ("rt", porosity)}
    either = known["rt"] | known[porosity]
    role = min(known, key=lambda role: np.count_nonzero(known[role]))
    lacking = either & ~known[role]
    if (share := np.count_nonzero(lacking) / np.count_nonzero(either)) < _MUCH:
        return None
    unit = record["depth_unit"]
    edges = np.flatnonzero(np.diff(lacking, prepend=False, append=False)).reshape(-1, 2)
    start, stop = edges[np.diff(edges).argmax()]
    top, base = units.from_metres(depth[[start, stop - 1]], unit)
    message = (
        f"{share:.0%} of it gets no Sw only because {record['roles'][role]['curve']}, its {ROLES[role].title}, has no "
        f"values there, as from {top:,.1f} to {base:,.1f} {unit}."
    )
    if others := _others_there(role, lacking, columns, record["units"]):
        message += f" These have: {listing(others, 3)} (see --curve {role}=NAME)."
    return Note.of_well(well, message, kind=f"partly without {role}")


def _others_there(
    role: str, rows: NDArray[np.bool_], columns: Mapping[str, Samples], spellings: Mapping[str, str]
) -> list[str]:
    """The curves that could take a role, and have values in most of some rows."""
    found = []
    for name, values in columns.items():
        claim = roles.candidacy(name, spellings.get(name, ""))
        if claim and claim[0] == role and values.dtype.kind == "f" and np.isnan(values[rows]).mean() < 0.5:
            found.append(name)
    return found


def check_field(records: list[WellRecord]) -> Iterator[Note]:
    """Notes on the wells that get no Sw for want of one curve, if other wells have it or one of theirs might serve."""
    for role, other in (("rt", "phi"), ("phi", "rt")):
        others_have_it = any(has_role(record, role) for record in records)
        for record in records:
            if role in record["roles"] or not has_role(record, other):
                continue
            advice = _advice(role, record)
            if advice or others_have_it:
                message = f"no curve is its {ROLES[role].title}, so it gets no Sw.{advice}"
                yield Note.of_well(record["well"], message, kind=f"without {role}")


def _advice(role: str, record: WellRecord) -> str:
    if role == "phi":
        raw = [name for name in ("rhob", "nphi", "dt") if name in record["roles"]]
        return f" A relation in the model can make one from {listing(raw)}." if raw else ""
    spellings = record["units"].items()
    names = [name for name, unit in spellings if name not in ROLES and units.find(unit, "resistivity")]
    return f" If one of {listing(names, 4)} is, use --curve rt=NAME." if names else ""


def has_role(record: WellRecord, role: str) -> bool:
    """Whether a well has values in a role."""
    return role in record["roles"] and not record["roles"][role].get("empty")
