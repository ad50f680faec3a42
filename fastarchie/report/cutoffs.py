"""The cut-offs that a run's model names."""

from collections.abc import Mapping
from dataclasses import dataclass

from .used import Place
from .wording import named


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
