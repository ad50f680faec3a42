"""Typed-in uncertainty: an error in one parameter, which in each draw the whole field or each well has."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggestion
from ..io.arrow import pooled
from ..kernels import draws
from ..physics import units
from ..physics.arrays import FloatArray
from .cutoffs import ENDS, PREFIX, USUAL_ENDS, Cutoff, canonical
from .parameters import PARAMETERS
from .values import DEPTHS, check_keys, parse_number

SCOPES = ("field", "well")


@dataclass(frozen=True)
class Change:
    """How each draw changes a parameter: value·factor + shift."""

    factor: FloatArray
    shift: FloatArray

    def take(self, chosen: NDArray[np.intp]) -> "Change":
        """Some of the draws."""
        return Change(self.factor[chosen], self.shift[chosen])

    def in_singles(self) -> "Change":
        """The same in float32, which is then the type of the changed values too."""
        return Change(self.factor.astype(np.float32), self.shift.astype(np.float32))

    def as_share_of(self, value: float) -> "Change":
        """The same change to one value, as a factor, which still holds when that value is scaled."""
        return Change(self.factor + self.shift / value, np.zeros(self.shift.size))

    def apply(self, name: str, value: FloatArray) -> FloatArray:
        """The changed value, kept possible. It has a column for each draw, as `value` may have already."""
        rows = np.require(np.atleast_2d(value), self.factor.dtype, ["C", "W"])
        changed = pooled((len(rows), self.factor.size), rows.dtype)
        draws.change(rows, self.factor, self.shift, np.array(_bounds(name), rows.dtype), changed)
        return changed if value.ndim == 2 else changed[0]


class _Bounds(NamedTuple):
    """What a draw may make of a value: at least a share of it, if that is above 0, and from a least to a greatest."""

    share: float = 0.0
    least: float = -np.inf
    greatest: float = np.inf


def _bounds(name: str) -> _Bounds:
    if name.startswith(PREFIX):
        return _Bounds(least=0, greatest=1) if Cutoff.of(name).curve in USUAL_ENDS else _Bounds()
    if PARAMETERS[name].positive:
        return _Bounds(share=1e-3)
    return _Bounds(least=0, greatest=1 if PARAMETERS[name].quantity == "fraction" else np.inf)


def features(changes: Mapping[str, Change]) -> FloatArray:
    """Changes as [change, draw], in standard deviations. A factor counts by its logarithm, as Sw sees it."""
    rows = []
    for change in changes.values():
        is_factor = not change.shift.any() and (change.factor > 0).all()
        row = np.log(change.factor) if is_factor else change.factor + change.shift
        rows.append((row - row.mean()) / row.std() if np.ptp(row) > 1e-12 else np.zeros(row.size))
    return np.array(rows)


@dataclass(frozen=True)
class Doubt:
    """A normal error (`sd`), a log-normal one (`relative`), or a uniform `range` from `size` to `high`."""

    kind: str
    size: float
    high: float = 0.0
    scope: str = "field"
    """Whether one error holds for the whole `field`, or each `well` has its own."""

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


def parse_doubt(name: str, raw: object) -> Doubt:
    """An entry of `[uncertainty]`."""
    if isinstance(raw, list | tuple) and len(raw) == 2:
        raw = {"low": raw[0], "high": raw[1]}
    if isinstance(raw, Mapping):
        check_keys(raw, ("sd", "relative", "low", "high", "scope"))
        if "scope" in raw:
            if raw["scope"] not in SCOPES:
                raise InputError(f"the scope of {name} is {raw['scope']!r}. {suggestion(raw['scope'], SCOPES)}")
            doubt = parse_doubt(name, {key: item for key, item in raw.items() if key != "scope"})
            return replace(doubt, scope=raw["scope"])
    if not isinstance(raw, Mapping) or set(raw) not in ({"sd"}, {"relative"}, {"low", "high"}):
        raise InputError(f"{name} must be one of {{ sd = … }}, {{ relative = … }} and {{ low = …, high = … }}.")
    if name.startswith(PREFIX):
        is_fraction = Cutoff.of(name).curve in USUAL_ENDS
        is_positive = False
        least = 0 if is_fraction else -np.inf
    else:
        is_fraction = PARAMETERS[name].quantity == "fraction"
        is_positive = PARAMETERS[name].positive
        least = 0
    greatest = 1.0 if is_fraction else np.inf
    if "low" in raw:
        if name in ("rt", "phi", "vsh"):
            raise InputError(f"{name} varies along a well, so give it sd or relative, not a range.")
        low = parse_number(raw["low"], f"low of {name}", least, above=is_positive)
        return Doubt("range", low, parse_number(raw["high"], f"high of {name}", low, greatest))
    ((kind, size),) = raw.items()
    return Doubt(kind, parse_number(size, f"{kind} of {name}", 0, 1 if kind == "relative" else greatest))


def parse_cutoff_doubts(key: str, raw: object) -> dict[str, Doubt]:
    """The entries of `[uncertainty]` under `cutoffs`, which TOML nests: `cutoffs.KLOGH.min = { low = 1, high = 5 }`."""
    if key == "cutoffs" and not isinstance(raw, Mapping):
        raise InputError("cutoffs must name one, as in cutoffs.vsh = { low = 0.3, high = 0.5 }.")
    if isinstance(raw, Mapping) and (key == "cutoffs" or (raw and raw.keys() <= set(ENDS))):
        inner = (parse_cutoff_doubts(f"{key}.{name}", item) for name, item in raw.items())
        return {name: doubt for own in inner for name, doubt in own.items()}
    name = PREFIX + canonical(key)
    if Cutoff.of(name).curve in DEPTHS and isinstance(raw, Mapping):
        raw = {
            part: units.measure(item, "length") if part in ("low", "high", "sd") else item for part, item in raw.items()
        }
    return {name: parse_doubt(name, raw)}
