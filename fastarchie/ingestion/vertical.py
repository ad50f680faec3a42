"""A well's vertical depth, from the best source that it has: a curve, then a survey, then its picks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import counted
from ..io.picks import Pick
from ..io.well_record import SurveyRecord
from ..notes import Note
from ..physics.arrays import FloatArray
from ..physics.survey import along_path
from .zones import SLACK, points_upward, spelt_depth

if TYPE_CHECKING:
    from .merge import Merged

FROM_TOPS, FROM_SURVEY, FROM_DATUM = "(tops)", "(survey)", "(datum)"
"""What stands for the source curve of a vertical depth that has none. By the datum, one of the two gives the other."""
_NAMES = ("tvd", "tvdss")
_BEYOND = "tvd_extrapolated"
_Points = tuple[FloatArray, FloatArray]
"""Measured depths, and the vertical depth at each."""
_FAR = 30.0
"""In metres. Logs often end a little below the last station, since the survey tool sits above the bit."""


class Estimate(NamedTuple):
    """Vertical depth in metres at each sample, and which samples lie beyond what it was made from."""

    values: FloatArray
    beyond: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Survey:
    """A well's path, in metres and degrees. Without angles it is straight between its stations."""

    file: str
    datum: float | None
    """The height above the sea at which the depths are zero."""
    md: FloatArray
    tvd: FloatArray
    inclination: FloatArray | None = None
    azimuth: FloatArray | None = None

    def at(self, depth: FloatArray) -> Estimate:
        """Vertical depth at some measured depths."""
        if self.inclination is None or self.azimuth is None:
            return _between(depth, self.md, self.tvd)
        values = along_path(depth, self.md, self.tvd, self.inclination, self.azimuth)
        return Estimate(values, (depth < self.md[0] - SLACK) | (depth > self.md[-1] + SLACK))

    def to_record(self) -> SurveyRecord:
        """The survey as a well's record holds it."""
        return SurveyRecord(
            file=self.file,
            datum=self.datum,
            md=self.md.tolist(),
            tvd=self.tvd.tolist(),
            inclination=None if self.inclination is None else self.inclination.tolist(),
            azimuth=None if self.azimuth is None else self.azimuth.tolist(),
        )

    @classmethod
    def from_record(cls, record: SurveyRecord) -> "Survey":
        """The survey that `to_record` gave."""
        columns = (record["md"], record["tvd"], record["inclination"], record["azimuth"])
        arrays = [np.array(column) for column in columns if column]
        return cls(record["file"], record["datum"], *arrays)


def _between(depth: FloatArray, md: FloatArray, vertical: FloatArray) -> Estimate:
    """Straight lines between points. Beyond them the well keeps its slope of the last 10 m or more, or is vertical."""
    values = np.interp(depth, md, vertical)
    above, below = depth < md[0] - SLACK, depth > md[-1] + SLACK
    for beyond, end in ((above, 0), (below, -1)):
        distance = np.abs(md - md[end])
        other = np.where(distance >= min(10, distance.max()), distance, np.inf).argmin()
        slope = np.clip((vertical[other] - vertical[end]) / (md[other] - md[end]), -1, 1) if md.size > 1 else 1.0
        values[beyond] = vertical[end] + slope * (depth[beyond] - md[end])
    return Estimate(values, above | below)


def _too_steep(md: FloatArray, vertical: FloatArray) -> NDArray[np.bool_]:
    """Which intervals drop farther than the hole is long, with room for rounding."""
    return np.abs(np.diff(vertical)) > 1.02 * np.diff(md) + 1


def is_possible(md: FloatArray, vertical: FloatArray) -> bool:
    """Whether vertical depths, in metres, change at all and mostly by no more than the hole's length."""
    if md.size < 2:
        return bool(md.size)
    return bool(np.ptp(vertical) > 0 and 2 * np.diff(md)[_too_steep(md, vertical)].sum() < np.ptp(md))


def _picked(well: "Merged", picks: Sequence[Pick], name: str) -> _Points | None:
    """The measured depths of the picks that have a `tvd` or a `tvdss`, and that, positive downwards."""
    known = {pick.depth: value for pick in picks if (value := pick.tvd if name == "tvd" else pick.tvdss) is not None}
    if not known:
        return None
    label = well.details["well"]
    filled = {depth: value for depth, value in known.items() if value != 0 or (name == "tvd" and depth == 0)}
    if len(filled) < len(known):
        zeros = counted(len(known) - len(filled), "pick")
        message = f"the {name.upper()} of its tops is 0 in {zeros}, which was read as not filled in."
        well.notes.append(Note.of_well(label, message, kind="unfilled vertical depth of tops"))
    if not any(filled.values()):
        return None
    md, vertical = np.array(list(filled)), np.array(list(filled.values()))
    if not is_possible(md, vertical):
        message = (
            f"the {name.upper()} of its tops is constant, or changes more than the measured depth, and was not used."
        )
        well.notes.append(Note.of_well(label, message, kind="impossible vertical depth of tops"))
        return None
    if (steep := _too_steep(md, vertical)).any():
        at = spelt_depth(md[steep.argmax()], well.details["depth_unit"])
        message = f"below {at}, the {name.upper()} of its tops changes more than the measured depth. Check those picks."
        well.notes.append(Note.of_well(label, message, kind="steep vertical depth of tops"))
    return md, -vertical if points_upward(md, vertical, is_subsea=name == "tvdss") else vertical


def _derived(well: "Merged") -> list[str]:
    """Which of `tvd` and `tvdss` came from no curve."""
    sources = well.details["roles"]
    curves = {name: sources[name]["curve"] for name in _NAMES if name in sources}
    return [name for name, curve in curves.items() if curve in (FROM_TOPS, FROM_SURVEY, FROM_DATUM)]


def _take_back(well: "Merged") -> dict[str, FloatArray]:
    """Leave a well with only what its own curves gave, and return the columns that other sources had given."""
    details = well.details
    derived = _derived(well)
    # These are replaced, since a stored well shares them with its old record.
    details["roles"] = {name: source for name, source in details["roles"].items() if name not in derived}
    details["units"] = {name: unit for name, unit in details["units"].items() if name not in derived}
    for name, (top, base) in details.pop("curve_spans", {}).items():
        well.columns[name] = np.where((well.depth >= top) & (well.depth <= base), well.columns[name], np.nan)
    well.columns.pop(_BEYOND, None)
    details.pop("vertical_from", None)
    earlier = {name: well.numbers(name) for name in derived if name in well.columns}
    for name in earlier:
        del well.columns[name]
    return earlier


def _put(well: "Merged", name: str, values: FloatArray, source: str) -> None:
    well.columns[name], well.details["units"][name] = values, "m"
    well.details["roles"][name] = {"curve": source, "unit": "m", "file": ""}


def add_vertical(well: "Merged", picks: Sequence[Pick], survey: Survey | None, *, picks_are_new: bool) -> None:
    """Give a well `tvd` and `tvdss` as far as its sources allow, in place of any that earlier picks or surveys gave."""
    if not (survey or picks_are_new) and _derived(well):
        return
    earlier = _take_back(well)
    curves = [name for name in _NAMES if name in well.columns and not np.isnan(well.columns[name]).all()]
    points = {name: found for name in _NAMES if name not in curves and (found := _picked(well, picks, name))}
    lesser = {name: _between(well.depth, *found) for name, found in points.items()}
    is_first_release = "tops_from" not in well.details and well.details["tops"]
    if is_first_release and not picks_are_new:  # its record has no vertical depths of picks
        lesser = {name: Estimate(values, np.zeros(values.size, bool)) for name, values in earlier.items()} | lesser
    if survey:
        well.details["survey"] = survey.to_record()
        lesser["tvd"] = survey.at(well.depth)
    if curves:
        well.details["vertical_from"] = "curve"
        if survey:
            _carry_on(well, curves, lesser["tvd"])
    elif survey:
        well.details["vertical_from"] = "survey"
        _put(well, "tvd", lesser["tvd"].values, FROM_SURVEY)
        well.columns[_BEYOND] = lesser["tvd"].beyond
        _check_reach(well, survey)
    elif lesser:
        well.details["vertical_from"] = "picks"
        for name, estimate in lesser.items():
            _put(well, name, estimate.values, FROM_TOPS)
        well.columns[_BEYOND] = np.logical_or.reduce([estimate.beyond for estimate in lesser.values()])
        return
    have = curves or (["tvd"] if survey else [])
    if len(have) == 1:
        _add_other(well, have[0], lesser, points, survey)


def _add_other(
    well: "Merged", name: str, lesser: Mapping[str, Estimate], points: Mapping[str, _Points], survey: Survey | None
) -> None:
    """Give a well that has one of `tvd` and `tvdss` the other, if some source tells how far apart they are."""
    other, values = "tvdss" if name == "tvd" else "tvd", well.numbers(name)
    if survey and survey.datum is not None:
        shift = -survey.datum if other == "tvdss" else survey.datum
    elif survey and other == "tvdss" and other in points and well.details["vertical_from"] == "survey":
        md, picked = points[other]
        shift = float(np.median(picked - survey.at(md).values))
    elif other in lesser:
        shift = _shift(well.depth, values, lesser[other].values, points.get(other))
    else:
        return
    _put(well, other, values + shift, FROM_DATUM)


def _shift(depth: FloatArray, values: FloatArray, estimate: FloatArray, points: _Points | None) -> float:
    """How much greater an estimate is than some values. One made from picks is true at the picks."""
    differences = estimate - values
    at_picks = np.interp(points[0] if points else [], depth, differences, left=np.nan, right=np.nan)
    return float(np.nanmedian(differences if np.isnan(at_picks).all() else at_picks))


def _carry_on(well: "Merged", curves: Sequence[str], surveyed: Estimate) -> None:
    """Carry a curve that covers part of the well on to its ends, by the survey."""
    for name in curves:
        values = well.numbers(name)
        first, last = np.flatnonzero(~np.isnan(values))[[0, -1]].tolist()
        if first == 0 and last == values.size - 1:
            continue
        values = values.copy()
        beyond = np.zeros(values.size, bool)
        for rows, end in ((slice(first), first), (slice(last + 1, None), last)):
            values[rows] = surveyed.values[rows] + values[end] - surveyed.values[end]
            beyond[rows] = surveyed.beyond[rows]
        well.columns[name], well.columns[_BEYOND] = values, beyond
        well.details.setdefault("curve_spans", {})[name] = well.depth[[first, last]].tolist()
        message = f"its {name.upper()} curve covers only part of it, and was carried on by its survey."
        well.notes.append(Note.of_well(well.details["well"], message, kind="curve carried on", minor=True))


def _check_reach(well: "Merged", survey: Survey) -> None:
    is_deviated_above = survey.tvd[0] < survey.md[0] - 1
    if well.depth[-1] > survey.md[-1] + _FAR or (is_deviated_above and well.depth[0] < survey.md[0] - _FAR):
        unit = well.details["depth_unit"]
        top, base = (spelt_depth(depth, unit) for depth in survey.md[[0, -1]])
        message = f"its survey reaches only from {top} to {base}. Its logs go beyond, where it was taken as straight."
        well.notes.append(Note.of_well(well.details["well"], message, kind="short survey"))
