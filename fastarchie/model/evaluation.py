"""A model applied to samples: sorting them by the rules that they match, and working out their parameters."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..physics.arrays import FloatArray
from ..physics.equations import product
from .layers import Layer, Settings, combine
from .parameters import PARAMETERS
from .uncertainty import Change
from .values import Constant, Curve
from .where import Condition, names_well

Index = slice | NDArray[np.intp]
Mask = bool | NDArray[np.bool_]


class Missing(InputError):
    """Some samples lack a curve or a parameter."""


class Samples(Protocol):
    """Consecutive samples of one well."""

    names: Sequence[str]
    """The well's name, and its other spellings."""

    def __len__(self) -> int: ...

    def has(self, name: str) -> bool: ...

    def is_text(self, name: str) -> bool: ...

    def numbers(self, name: str, quantity: str = "") -> FloatArray: ...

    def codes(self, name: str) -> tuple[NDArray[np.int32], list[str | None]]: ...

    def percentile(self, name: str, percent: float) -> float: ...


class Evaluation:
    """The parameters of samples that share their settings, each worked out when it is first asked for.

    With `changes`, every array has a column for each draw.
    """

    def __init__(
        self, settings: Settings, samples: Samples, index: Index, changes: Mapping[str, Change] | None = None
    ) -> None:
        self.settings, self.samples, self.index, self._changes = settings, samples, index, changes
        self.m_held: Mask = False
        self._known: dict[str, FloatArray | None] = {}

    def has(self, name: str) -> bool:
        """Whether the model or the well supplies a parameter."""
        return self.samples.has(name) if self._is_role(name) else self.settings.value(name) is not None

    def _is_role(self, name: str) -> bool:
        return name not in self.settings.entries and isinstance(self.settings.value(name), Curve)

    def curve(self, name: str, quantity: str = "") -> FloatArray:
        """A curve of the well."""
        values = self.samples.numbers(name, quantity)[self.index]
        return values if self._changes is None else values[:, None]

    def percentile(self, name: str, percent: float) -> float:
        """A percentile of a curve over the whole well."""
        return self.samples.percentile(name, percent)

    def __getitem__(self, name: str) -> FloatArray:
        if name not in self._known:
            self._known[name] = None
            try:
                self._known[name] = self._work_out(name)
            except InputError:
                del self._known[name]
                raise
        if (value := self._known[name]) is None:
            raise InputError(f"{name} depends on itself. Give its relation a curve or another relation as input.")
        return value

    def _work_out(self, name: str) -> FloatArray:
        value = self.settings.value(name)
        if value is None and name in ("arw", "armf"):
            return product(self["a"], self[name[1:]])
        if value is None or not self.has(name):
            raise Missing(self._remedy(name))
        result = np.asarray(value.evaluate(self))
        if name == "m":
            result = self._held(result, isinstance(value, Constant))
        return self._changes[name].apply(name, result) if self._changes and name in self._changes else result

    def _held(self, m: FloatArray, constant: bool) -> FloatArray:
        low, high = self.settings.m_bounds
        if high == np.inf or not np.any(held := (m < low) | (m > high)):
            return m
        if constant:
            raise InputError(f"m is {m:g}, outside m_bounds of {low:g} to {high:g}. Change one of them.")
        self.m_held = held
        return np.asarray(np.clip(m, low, high))

    def _remedy(self, name: str) -> str:
        spec = PARAMETERS[name]
        if name in ("a", "rw") and "arw" in self.settings.entries:
            return f"{name} is needed by itself, but the model has only the product arw. Give a and rw in its place."
        other = f", or pass --{name}" if name in ("a", "m", "n", "rw") else ""
        if spec.from_role:
            other = f", or ingest with --curve {name}=NAME"
        start = f"no curve has the role {name}" if spec.from_role else f"nothing supplies {name}"
        if name in ("a", "rw") and "arw" in self.settings.displaced:
            start += f", since {'rw' if name == 'a' else 'a'} alone has replaced the product arw"
        return f"{start}. Set it in the model, as in {name} = {spec.example}{other}."

    def saturation(self, ceiling: float) -> FloatArray:
        """Sw by the samples' equation."""
        equation = self.settings.equation
        return equation.solve({name: self[name] for name in ("rt", "phi", "arw", "m", "n", *equation.needs)}, ceiling)


class Classifier:
    """Sorts samples into classes that match the same rules."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        self.layers = layers
        self._settings: dict[tuple[int, ...], Settings] = {}

    def settings(self, matched: tuple[int, ...]) -> Settings:
        """What the layers with these numbers add up to."""
        if matched not in self._settings:
            self._settings[matched] = combine([self.layers[k] for k in matched])
        return self._settings[matched]

    def of_zone(self, names: Sequence[str], zone: str | None) -> Settings:
        """What holds throughout one zone of a well."""
        tests = {"well": lambda c: any(names_well(x, names) for x in c.choices), "zone": lambda c: c.accepts(zone)}
        holds = [all(c.column in tests and tests[c.column](c) for c in layer.where) for layer in self.layers]
        return self.settings(tuple(np.flatnonzero(holds).tolist()))

    def classes(self, samples: Samples) -> Iterator[tuple[tuple[int, ...], Index]]:
        """The numbers of the layers that each class matches, and its samples."""
        masks = {k: mask for k, layer in enumerate(self.layers) if (mask := self.mask(layer, samples)) is not False}
        varying = {k: mask for k, mask in masks.items() if not isinstance(mask, bool)}
        if not varying:
            yield tuple(masks), slice(0, len(samples))
            return
        changed = functools.reduce(np.logical_or, (mask[1:] != mask[:-1] for mask in varying.values()))
        starts = np.concatenate([[0], np.flatnonzero(changed) + 1])
        lengths = np.diff(starts, append=len(samples))
        patterns = np.packbits([mask[starts] for mask in varying.values()], axis=0).T.copy()
        kinds = patterns.view(f"V{patterns.shape[1]}" if patterns.shape[1] > 1 else np.uint8).ravel()
        _, firsts, of_run = np.unique(kinds, return_index=True, return_inverse=True)
        for run in np.sort(firsts):
            start, runs = starts[run], of_run == of_run[run]
            matched = tuple(k for k in masks if k not in varying or varying[k][start])
            whole = slice(int(start), int(start + lengths[run]))
            yield matched, whole if runs.sum() == 1 else np.flatnonzero(np.repeat(runs, lengths))

    def mask(self, layer: Layer, samples: Samples) -> Mask:
        """Which samples a layer applies to."""
        mask: Any = True
        for condition in sorted(layer.where, key=lambda condition: condition.column != "well"):
            mask = mask & self._meets(condition, samples)
            if not np.any(mask):
                return False
        return True if np.all(mask) else mask

    def _meets(self, condition: Condition, samples: Samples) -> Mask:
        column = condition.column
        if column == "well":
            return any(names_well(choice, samples.names) for choice in condition.choices)
        if column in ("rock_type", "phi", "vsh") and column in self.layers[0].entries:
            return condition.mask(Evaluation(self.settings((0,)), samples, slice(None))[column])
        if not samples.has(column):
            return column == "zone" and condition.accepts(None)
        if not samples.is_text(column):
            return condition.mask(samples.numbers(column))
        codes, labels = samples.codes(column)
        return np.array([condition.accepts(label) for label in labels])[codes]
