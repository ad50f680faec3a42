"""A run's cut-offs: those that its model names, and those that hold at each sample of a well."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.model import Model, contents_of
from ..model.rules import Rules
from ..physics.arrays import FloatArray
from ..results.folder import Results
from .wells import Well
from .wording import Place, named, places


@dataclass(frozen=True)
class Cutoff:
    """The least or the greatest value of a curve that passes. `path` is its key in the model."""

    curve: str
    is_least: bool
    value: float
    path: str

    @property
    def sign(self) -> str:
        """How a passing value compares with it."""
        return "≥" if self.is_least else "≤"

    @property
    def key(self) -> str:
        """The name of its values along a well, which no curve has."""
        return f"{self.curve} {self.sign}"

    def __str__(self) -> str:
        return f"{named(self.curve)} {self.sign} {self.value:g}"


def cutoffs_at(place: Place) -> list[Cutoff]:
    """The cut-offs that one place of a model sets."""
    found = []
    for path, raw in place.only(["cutoffs"]).values.items():
        curve = path.removeprefix("cutoffs.")
        if isinstance(raw, Mapping):
            found += [Cutoff(curve, end == "min", value, f"{path}.{end}") for end, value in raw.items()]
        elif isinstance(raw, int | float):
            found.append(Cutoff(curve, curve == "phi", raw, path))
    return found


def cutoffs_of(results: Results) -> list[Cutoff]:
    """Every different cut-off in a run's model."""
    return list(dict.fromkeys(cutoff for place in places(results, ["cutoffs"]) for cutoff in cutoffs_at(place)))


def cutoffs_along(model: Model, well: Well, names: Sequence[str]) -> dict[str, FloatArray]:
    """Each cut-off's value at each sample of a well, by `Cutoff.key`, and NaN where it does not apply."""
    rules = Rules(contents_of(model).layers)
    curves: dict[str, FloatArray] = {}
    for zone in dict.fromkeys(well.zone):
        for curve, value in rules.throughout(names, (zone,)).table("cutoffs").items():
            key = Cutoff(curve, curve == "phi", value, "").key
            curves.setdefault(key, np.full(well.depth.size, np.nan))[well.zone == zone] = value
    return curves
