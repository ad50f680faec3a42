"""The values of the parameters, for the samples of one class."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..io.arrow import pooled
from ..kernels import runs
from ..model.cutoffs import ON_SW, Cutoff
from ..model.draws import COEFFICIENTS
from ..model.layers import combine
from ..model.parameters import PARAMETERS
from ..model.rules import Rules
from ..model.uncertainty import Change
from ..model.values import Brine, Constant, Curve, Lifted, Reference, Related, Value
from ..model.where import Condition
from ..physics.arrays import FloatArray, frozen
from ..physics.equations import EQUATIONS, product
from . import porosity
from .batch import Batch, Missing, Rows
from .classes import Class, Matches, match, whole

Scalar = TypeVar("Scalar", bound=np.generic)
CHOOSABLE = ("rock_type", "phi", "vsh")
"""The parameters that a rule can choose by, as `[parameters]` has them."""


class Evaluation:
    """The parameters of a class's samples, each worked out when it is first asked for.

    With `changes`, it is for the `chosen` samples only, and every array has a column for each draw.
    """

    def __init__(self, samples: Class, chosen: Rows | None = None, changes: Mapping[str, Change] | None = None) -> None:
        self.samples, self.settings, self.batch = samples, samples.settings, samples.batch
        self._chosen, self._changes = chosen, changes or {}
        self.m_held: bool | NDArray[np.bool_] = False
        self.sw_held: bool | NDArray[np.bool_] = False
        self._known: dict[str, FloatArray | None] = {}

    def for_others(self, chosen: Rows) -> "Evaluation":
        """The same draws for other chosen samples. What is alike for all samples is not worked out again."""
        other = Evaluation(self.samples, chosen, self._changes)
        other._known = {name: known for name, known in self._known.items() if known is not None and known.ndim < 2}
        return other

    def has(self, name: str) -> bool:
        """Whether the model or the wells supply a parameter."""
        value = self.settings.value(name)
        is_role = name not in self.settings.entries and isinstance(value, Curve)
        return self.batch.has(name) if is_role else value is not None

    @property
    def porosity_needed(self) -> str:
        """The kind of porosity that the equation needs, unless it takes either or the model says which."""
        equation = EQUATIONS.get(self.settings.equation_name)
        return equation.porosity if equation and "phi" not in self.settings.entries else ""

    def source(self, name: str) -> Value | None:
        """Where a parameter comes from."""
        if name == "phi" and (kind := self.porosity_needed):
            return Curve(porosity.CURVES[kind], "fraction")
        value = self.settings.value(name)
        if isinstance(value, Related) and self._changes:  # coefficients that have draws are looked up by name
            drawn = {key: Reference(f"{name}.{key}") for key, _ in value.arguments if f"{name}.{key}" in self._changes}
            return Related(value.name, tuple((dict(value.arguments) | drawn).items()))
        return value

    def curve(self, name: str, quantity: str = "") -> FloatArray:
        """A curve of the wells."""
        return self._own(self.batch.numbers(name, quantity))

    def _own(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """Of a value for each row of the batch, those of these samples."""
        return values[self.samples.index] if self._chosen is None else values[self.samples.rows[self._chosen], None]

    def percentile(self, name: str, percent: float) -> FloatArray:
        """A percentile of a curve over each sample's whole well."""
        return self._by_sample(self.batch.percentiles(name, percent)[self.samples.wells])

    def number(self, key: str) -> FloatArray:
        """The number that each sample's rules give a key."""
        return self._by_sample(self.samples.numbers[key])

    def _by_sample(self, by_run: FloatArray) -> FloatArray:
        """One value if all the runs have it, and else a value for each sample."""
        if (by_run == by_run[0]).all():
            return np.asarray(by_run[0])
        if self._chosen is None:
            return np.repeat(by_run, np.diff(self.samples.edges))
        return by_run[self.samples.run_of[self._chosen], None]

    def limit(self, cutoff: Cutoff) -> FloatArray:
        """The number of a cut-off that has one."""
        stated = self.settings.entries[cutoff.key]
        limit = self.number(stated.key) if isinstance(stated, Lifted) else np.asarray(stated)
        drawn = next((name for name in cutoff.names if name in self._changes), None)
        return self._changes[drawn].apply(drawn, limit) if drawn else limit

    def tested(self, cutoff: Cutoff) -> FloatArray:
        """What a cut-off tests: a parameter, as the model has it, or else a curve."""
        name = cutoff.curve
        if name in PARAMETERS and (PARAMETERS[name].from_role or name in self.settings.entries):
            return self[name]
        try:
            return self.curve(name)
        except Missing as error:
            raise Missing(f"for its cut-off, {error}") from None

    def passes(self, cutoff: Cutoff) -> NDArray[np.bool_]:
        """Which samples pass a cut-off on anything but Sw."""
        if cutoff.end:
            return cutoff.passes(self.tested(cutoff), self.limit(cutoff))
        listed = self.settings.entry(cutoff.key, Condition)
        if not self.batch.is_text(cutoff.curve):
            return listed.mask(self.tested(cutoff))
        codes, labels = self.batch.codes(cutoff.curve)
        return self._own(np.array([listed.accepts(label) for label in labels])[codes])

    def within_sw(self, sw: FloatArray) -> NDArray[np.bool_]:
        """Which of some saturations pass the cut-off on Sw, if there is one."""
        return ON_SW.passes(sw, self.most_sw())

    def most_sw(self) -> FloatArray:
        """The greatest Sw of pay."""
        return self.limit(ON_SW) if ON_SW.key in self.settings.entries else np.ones(())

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
        value = self.source(name)
        if value is None and name in ("arw", "armf"):
            return product(self["a"], self[name[1:]])
        if value is None or not self.has(name):
            raise Missing(self._remedy(name))
        result = np.asarray(value.evaluate(self))
        if name in COEFFICIENTS and name in self._changes:  # it may have any sign, and the factor of a 0 is the draw
            return (result or 1.0) * self._changes[name].factor
        if name == "m":
            result = self._held(result, isinstance(value, Constant))
        return self._changes[name].apply(name, result) if name in self._changes else result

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

    def full(self, name: str) -> FloatArray:
        """A parameter with a value for each sample, as kernels take it."""
        values, size = self[name], len(self.samples)
        return frozen(values if values.shape == (size,) else np.full(size, values))

    def saturation(self, ceiling: float) -> FloatArray:
        """Sw by the samples' equation."""
        equation = self.settings.equation
        if self._chosen is None and (numbers := self.archie_numbers()):
            *factors, m, n = numbers.values()
            constants = np.log(math.prod(factors)), m, n
            sw = pooled((len(self.samples),))
            runs.archie(*map(frozen, (*self.logarithms, self.samples.edges, *constants)), sw)
            return sw if ceiling == np.inf else np.minimum(sw, ceiling, out=sw)
        inputs = {name: self[name] for name in ("rt", "phi", "arw", "m", "n", *equation.needs)}
        root = equation.solve(inputs, ceiling)
        if not equation.least:
            return root
        self.sw_held = root < inputs[equation.least]
        return np.maximum(root, inputs[equation.least])

    def archie_numbers(self) -> dict[str, FloatArray] | None:
        """a and Rw or their product, then m and n, for each run: if the equation is Archie's and each is a number."""
        if self.settings.equation is not EQUATIONS["archie"]:
            return None
        found = {}
        for name in (*(["arw"] if "arw" in self.settings.entries else ["a", "rw"]), "m", "n"):
            value = self.settings.value(name)
            if isinstance(value, Lifted):
                found[name] = self.samples.numbers[name]
            elif isinstance(value, Constant):
                found[name] = np.full(self.samples.wells.size, self[name])
            else:
                return None
        return found

    def with_numbers(self, numbers: Mapping[str, float]) -> "Evaluation":
        """The same samples with other numbers for those of some parameters that are stated as numbers.

        What does not depend on them is not worked out again.
        """
        entries = dict(self.settings.entries)
        for name, number in numbers.items():
            stated = entries.get(name)
            if isinstance(stated, Constant | Lifted):
                entries[name] = Constant(number)
            elif isinstance(stated, Brine) and isinstance(stated.resistivity, Constant | Lifted):
                entries[name] = Brine(Constant(number), stated.at)
        other = Evaluation(replace(self.samples, settings=replace(self.settings, entries=entries)))
        for name, known in self._known.items():
            if name not in ("arw", "armf") and numbers.keys().isdisjoint({name, *self.settings.inputs(name)}):
                other._known[name] = known
        return other

    @functools.cached_property
    def logarithms(self) -> tuple[FloatArray, FloatArray]:
        """ln Rt and ln φ, as `kernels.runs` has them. Those of curves stay with the batch, for the next model."""
        rt, phi = self.full("rt"), self.full("phi")
        sources = self.source("rt"), self.source("phi")
        if not all(isinstance(source, Curve) for source in sources):
            return _logarithms(rt, phi)
        everywhere = Evaluation(whole(self.batch, self.settings))
        kept = self.batch.keep(sources, lambda: _logarithms(everywhere.full("rt"), everywhere.full("phi")))
        return kept[0][self.samples.index], kept[1][self.samples.index]


def _logarithms(rt: FloatArray, phi: FloatArray) -> tuple[FloatArray, FloatArray]:
    log_rt, log_phi = pooled((2, rt.size))
    runs.logarithms(rt, phi, log_rt, log_phi)
    return log_rt, log_phi


def find_matches(rules: Rules, batch: Batch) -> Matches:
    """Where each layer holds. The batch keeps the last answer, which serves any model with the same conditions."""
    base = rules.layers[0]
    chosen = [name for name in CHOOSABLE if name in base.entries]
    values = Evaluation(whole(batch, combine([base]))) if chosen else None
    computed = {name: functools.partial(values.__getitem__, name) for name in chosen} if values else {}
    if rules.columns & computed.keys():
        return match(rules, batch, computed)
    last: dict[object, Matches] = batch.keep("matches", dict)
    if (found := last.get(rules.conditions)) is None:
        last.clear()
        found = last[rules.conditions] = match(rules, batch, {})
    return found
