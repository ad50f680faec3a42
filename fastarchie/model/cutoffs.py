"""Cut-offs. The one on Sw decides what is pay, and those on porosity, Vsh or any curve what is reservoir."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggestion
from ..physics import units
from ..physics.arrays import FloatArray
from .values import DEPTHS, check_keys, parse_number
from .where import Condition, parse_where

ENDS = ("min", "max")
USUAL_ENDS = {"phi": "min", "vsh": "max", "sw": "max"}
"""The cut-offs that a bare number states, and which end that is."""
PREFIX = "cutoffs."


@dataclass(frozen=True)
class Cutoff:
    """The least (`min`) or greatest (`max`) value of a curve that passes, or with no `end` a list of those that do.

    >>> Cutoff.of("cutoffs.phi"), Cutoff.of("cutoffs.KLOGH.min").curve
    (Cutoff(key='cutoffs.phi', curve='phi', end='min'), 'KLOGH')
    """

    key: str
    curve: str
    end: str

    @classmethod
    def of(cls, key: str) -> "Cutoff":
        """The cut-off that a key of a layer's entries states."""
        name = key.removeprefix(PREFIX)
        curve, _, end = name.rpartition(".")
        return cls(key, curve, end) if curve and end in ENDS else cls(key, name, USUAL_ENDS.get(name, ""))

    @property
    def names(self) -> tuple[str, str]:
        """The keys by which `[uncertainty]` may call it: with its end, and without."""
        return self.key, self.key if self.curve in USUAL_ENDS else PREFIX + self.curve

    def reach(self, limit: FloatArray) -> FloatArray:
        """The last value that passes. One at the cut-off does, though it came as percent or float32."""
        if self.curve == "sw":
            return limit
        if self.end == "min":
            return np.minimum(limit - 1e-12, limit.astype(np.float32))
        return np.maximum(limit + 1e-12, limit.astype(np.float32))

    def passes(self, values: FloatArray, limit: FloatArray) -> NDArray[np.bool_]:
        """Which values pass. A missing one does not."""
        reach = self.reach(limit).astype(values.dtype, copy=False)
        return values >= reach if self.end == "min" else values <= reach


ON_PHI, ON_SW = Cutoff.of("cutoffs.phi"), Cutoff.of("cutoffs.sw")


def canonical(name: str) -> str:
    """A key within `[cutoffs]` as layers have it: `phi.min` is `phi`."""
    own = Cutoff.of(name)
    curve = own.curve.lower() if own.curve.lower() in (*USUAL_ENDS, *DEPTHS) else own.curve
    return curve if USUAL_ENDS.get(curve, "") == own.end or not own.end else f"{curve}.{own.end}"


def parse_cutoffs(raw: object) -> dict[str, float | Condition]:
    """The entries of `[cutoffs]`, with one for each end of a range."""
    if not isinstance(raw, Mapping):
        raise InputError(f"expected a table of keys such as phi, not {raw!r}.")
    entries: dict[str, float | Condition] = {}
    for name, item in raw.items():
        if isinstance(item, Mapping):
            entries |= _ends(str(name), item)
        elif name in USUAL_ENDS:
            entries[name] = parse_number(item, name, 0, 1)
        elif isinstance(item, list | tuple | str) and canonical(name) not in (*USUAL_ENDS, *DEPTHS, "well", "zone"):
            (entries[name],) = parse_where({name: item})
        else:
            raise InputError(
                f'"{name}" is not a known key. {suggestion(name, USUAL_ENDS)} For a cut-off on a curve, write '
                f"{name} = {{ min = … }} or {{ max = … }}, or list the values that pass."
            )
    return entries


def _ends(name: str, raw: Mapping[str, object]) -> dict[str, float]:
    check_keys(raw, ENDS)
    if not raw:
        raise InputError(f"{name} needs min, max or both.")
    if name.lower() == "sw" and "min" in raw:
        raise InputError("sw has a greatest value only, as in sw = 0.6.")
    limits = (0, 1) if name.lower() in USUAL_ENDS else (-np.inf, np.inf)
    ends = {
        end: units.measure(item, "length") if name.lower() in DEPTHS else parse_number(item, f"{name}.{end}", *limits)
        for end, item in raw.items()
    }
    if ends.get("min", -np.inf) > ends.get("max", np.inf):
        raise InputError(f"the range of {name} is empty: its min must be the lesser.")
    return {canonical(f"{name}.{end}"): value for end, value in ends.items()}
