"""The relations for m that plugs can be fitted to, their errors on held-out plugs, and their draws."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Mask
from ..model.parameters import M_BOUNDS, RELATIONS
from ..physics.arrays import FloatArray
from .estimates import power_law
from .resample import Resampled, Resampling, with_resamples

CONSTANT, FREE_A = "constant", "free-a"
"""One m with a = 1, and one m with its own a."""
_FOLDS = 128
_NODES = 12


@dataclass(frozen=True)
class Form:
    """A fitted form: linear in all its coefficients once the first, which lies within `bounds`, is known."""

    names: tuple[str, ...]
    bounds: tuple[float, float]
    parts: Callable[[FloatArray, FloatArray], tuple[FloatArray | float, list[FloatArray | float]]]
    """m = offset + Σ coefficient·term."""

    def fit(self, x: FloatArray, m: FloatArray, weights: FloatArray) -> list[float]:
        """Search ever finer grids of the first coefficient, since the misfit can have more than one minimum."""
        drawn = weights > 0
        x = x[drawn]
        m = m[drawn]
        root = np.sqrt(weights[drawn])
        if np.unique(x).size <= len(self.names):
            return [math.nan] * len(self.names)
        low, high = self.bounds
        for _ in range(5):
            grid = np.linspace(low, high, 25)
            offset, terms = self.parts(x, grid[:, None])
            roots = np.broadcast_to(root, (grid.size, x.size))
            design = np.stack([term * roots for term in terms], axis=1)
            target = ((m - offset) * roots)[..., None]
            try:
                rest = np.linalg.solve(design @ design.swapaxes(1, 2), design @ target)
            except np.linalg.LinAlgError:
                return [math.nan] * len(self.names)
            best = int(np.sum((design.swapaxes(1, 2) @ rest - target) ** 2, axis=(1, 2)).argmin())
            low = grid[max(best - 1, 0)]
            high = grid[min(best + 1, grid.size - 1)]
        return [float(grid[best]), *rest[best, :, 0].tolist()]


FORMS = {
    "exponential": Form(("p", "q"), (-20, 10), lambda x, p: (np.exp(p * x), [1.0])),
    "hyperbolic": Form(("r", "p", "q"), (0, 1), lambda x, r: (0.0, [1.0, -1 / (x + r)])),
    "power": Form(("exponent", "factor"), (-2, 2), lambda x, exponent: (0.0, [x**exponent])),
}
CANDIDATES = (CONSTANT, FREE_A, *(name for name, own in RELATIONS.items() if "m" in own.supplies or name in FORMS))


def input_name(relation: str) -> str:
    """What a relation is of."""
    return RELATIONS[relation].arguments[0] if relation in RELATIONS else "phi"


def predict(relation: str, x: FloatArray, values: Mapping[str, float]) -> FloatArray:
    """The m that a relation gives at its input x, taking a = 1."""
    if relation in (CONSTANT, FREE_A):
        return values["m"] - np.log(values.get("a", 1.0)) / np.log(x)
    return np.clip(RELATIONS[relation].function(x, **values), *M_BOUNDS)


@dataclass(frozen=True)
class Plugs:
    """One point a plug. Errors are in ln F = −m·ln φ, so an error in m weighs (ln φ)²."""

    inputs: Mapping[str, FloatArray]
    m: FloatArray

    @functools.cached_property
    def _x(self) -> FloatArray:
        return -np.log(self.inputs["phi"])

    def take(self, chosen: Mask) -> "Plugs":
        """Some of the plugs."""
        return Plugs({name: values[chosen] for name, values in self.inputs.items()}, self.m[chosen])

    def fit(self, relation: str, weights: FloatArray) -> dict[str, float]:
        """A relation's coefficients. A published one has none."""
        if relation == CONSTANT:
            return {"m": float(np.average(self.m, weights=weights * self._x**2))}
        if relation == FREE_A:
            return dict(zip("am", power_law(self._x, self.m * self._x, weights), strict=True))
        if (form := FORMS.get(relation)) is None:
            return {}
        found = form.fit(self.inputs[input_name(relation)], self.m, weights * self._x**2)
        return dict(zip(form.names, found, strict=True))

    def misfit(self, relation: str, values: Mapping[str, float]) -> FloatArray:
        """How far each plug's ln F lies above a relation's."""
        return self._x * (self.m - predict(relation, self.inputs[input_name(relation)], values))

    def held_out(self, relation: str) -> FloatArray:
        """Each plug's squared error, from a fit without it or, among many plugs, without its fold."""
        folds = np.arange(self.m.size) % _FOLDS
        errors = np.empty(self.m.size)
        for fold in range(folds.max() + 1):
            inside = folds == fold
            errors[inside] = self.misfit(relation, self.fit(relation, 1.0 - inside))[inside]
        return errors**2

    def resampled(self, relation: str, resampling: Resampling) -> Resampled:
        """A relation's coefficients, from all the plugs and from resamples of them."""
        names = list(self.fit(relation, np.ones(self.m.size)))
        if not names:
            return Resampled({}, {}, self.m.size, 0)
        units = np.arange(self.m.size)
        return with_resamples(lambda weights: list(self.fit(relation, weights).values()), names, units, *resampling)

    def draws(self, relation: str, found: Resampled, resampling: Resampling) -> dict[str, FloatArray]:
        """The columns of a model's draws for a relation, or none without resamples."""
        if not found.values:
            return self._draws_of_a(relation, resampling)
        if relation not in FORMS:
            columns = found.model_columns({name: name for name in found.values})
        else:
            x = self.inputs[input_name(relation)]
            nodes = np.linspace(x.min(), x.max(), _NODES)
            function = RELATIONS[relation].function
            refit = functools.partial(FORMS[relation].fit, nodes, weights=np.ones(_NODES))
            drawn = found.curve_columns(lambda values: function(nodes, **values), refit)
            columns = {f"m.{name}": values for name, values in drawn.items()}
        return {"a": np.ones(len(next(iter(columns.values()))))} | columns if columns else {}

    def _draws_of_a(self, relation: str, resampling: Resampling) -> dict[str, FloatArray]:
        """A published relation has no coefficient to draw, so a takes the doubt about its level, and any bias."""
        misfit = self.misfit(relation, {})
        units = np.arange(misfit.size)
        found = with_resamples(lambda weights: [np.average(misfit, weights=weights)], ["level"], units, *resampling)
        if not found.draws:
            return {}
        bias = misfit.mean()
        error = misfit.std(ddof=1) / math.sqrt(misfit.size)
        widening = math.hypot(bias, error) / error if error else 1.0
        return {"a": np.exp(np.clip(widening * (found.spread("level", 0.8) - bias), -20, 20))}
