"""Typed-in uncertainty: an error in one parameter, shared by every sample of the field in each draw."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..physics.arrays import FloatArray
from .parameters import PARAMETERS
from .values import check_keys, parse_number


@dataclass(frozen=True)
class Change:
    """How each draw changes a parameter: value·factor + shift."""

    factor: FloatArray
    shift: FloatArray

    def take(self, chosen: Any) -> "Change":
        """Some of the draws."""
        return Change(self.factor[chosen], self.shift[chosen])

    def as_share_of(self, value: float) -> "Change":
        """The same change to one value, as a factor, which still holds when that value is scaled."""
        return Change(self.factor + self.shift / value, np.zeros(self.shift.size))

    def apply(self, name: str, value: FloatArray) -> FloatArray:
        """The changed value, kept possible."""
        changed = value * self.factor + self.shift
        if PARAMETERS[name].positive:
            return np.maximum(changed, value * 1e-3)
        return np.clip(changed, 0, 1 if PARAMETERS[name].quantity == "fraction" else np.inf)


@dataclass(frozen=True)
class Doubt:
    """A normal error (`sd`), a log-normal one (`relative`), or a uniform `range` from `size` to `high`."""

    kind: str
    size: float
    high: float = 0.0

    def holds(self, value: float | None) -> bool:
        """Whether this can be the uncertainty of a value. A range must have it inside."""
        return self.kind != "range" or value is None or self.size <= value <= self.high

    def at(self, quantiles: FloatArray) -> Change:
        """The change at each quantile of the error."""
        from scipy.special import ndtri

        zero = np.zeros(quantiles.size)
        if self.kind == "range":
            return Change(zero, self.size + (self.high - self.size) * quantiles)
        error = self.size * ndtri(quantiles)
        return Change(zero + 1, error) if self.kind == "sd" else Change(np.exp(error), zero)

    def draw(self, name: str, count: int, seed: int) -> Change:
        """Evenly spaced quantiles, in an order of the parameter's own, so that parameters are independent."""
        order = np.random.default_rng([seed, zlib.crc32(name.encode())]).permutation(count)
        return self.at((order + 0.5) / count)


def parse_doubt(name: str, raw: Any) -> Doubt:
    """An entry of `[uncertainty]`."""
    if isinstance(raw, list | tuple) and len(raw) == 2:
        raw = {"low": raw[0], "high": raw[1]}
    if isinstance(raw, Mapping):
        check_keys(raw, ("sd", "relative", "low", "high"))
    if not isinstance(raw, Mapping) or set(raw) not in ({"sd"}, {"relative"}, {"low", "high"}):
        raise InputError(f"{name} must be one of {{ sd = … }}, {{ relative = … }} and {{ low = …, high = … }}.")
    greatest = 1.0 if PARAMETERS[name].quantity == "fraction" else np.inf
    if "low" in raw:
        if name in ("rt", "phi", "vsh"):
            raise InputError(f"{name} varies along a well, so give it sd or relative, not a range.")
        low = parse_number(raw["low"], f"low of {name}", 0, above=PARAMETERS[name].positive)
        return Doubt("range", low, parse_number(raw["high"], f"high of {name}", low, greatest))
    ((kind, size),) = raw.items()
    return Doubt(kind, parse_number(size, f"{kind} of {name}", 0, 1 if kind == "relative" else greatest))
