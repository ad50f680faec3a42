"""The cut-offs that a run's model states."""

from dataclasses import dataclass

from ..errors import listing
from ..model.cutoffs import Cutoff
from .used import Place
from .wording import named

SIGNS = {"min": "≥", "max": "≤"}
"""How a value that passes compares with each end."""


@dataclass(frozen=True)
class Limit:
    """A cut-off, and its value in one place of a model: a number, a depth with its unit, or the values that pass."""

    cutoff: Cutoff
    value: float | str

    def __str__(self) -> str:
        value = self.value if isinstance(self.value, str) else f"{self.value:g}"
        return f"{named(self.cutoff.curve)} {SIGNS.get(self.cutoff.end, 'to be')} {value}"


def limits_at(place: Place) -> list[Limit]:
    """The cut-offs that one place of a model sets."""
    limits = []
    for key, raw in place.only(["cutoffs"]).values.items():
        value = f"one of {listing(raw)}" if isinstance(raw, list) else raw
        limits.append(Limit(Cutoff.of(key), value if isinstance(value, int | float) else str(value)))
    return limits
