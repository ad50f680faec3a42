"""The table of saturation equations. An entry here is all that the model file and the bands need."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..kernels import archie, implicit
from .arrays import FloatArray, elementwise

Values = Mapping[str, FloatArray]


@dataclass(frozen=True)
class Equation:
    """A saturation equation: its formula, the inputs it needs beyond Archie's, and its solver.

    `solve(values, ceiling)` takes `rt`, `phi`, `arw` (the product a·Rw), `m`, `n` and the names in `needs`.
    """

    formula: str
    needs: tuple[str, ...]
    solve: Callable[[Values, float], FloatArray]
    porosity: str = ""
    """Whether it needs "total" or "effective" porosity. In clean rock they are one."""
    least: str = ""
    """The input that Sw cannot be below, although the formula may give less."""


def _common(v: Values) -> list[FloatArray]:
    return [v["rt"], v["phi"], v["arw"], v["m"], v["n"]]


def _above_zero(values: FloatArray) -> FloatArray:
    return np.where(values > 0, values, np.nan)


def _implicit(form: int, v: Values, clay: FloatArray, scale: ArrayLike, most: float, ceiling: float) -> FloatArray:
    inputs = [*_common(v), clay, np.asarray(scale), v.get("n2", np.zeros(()))]
    return elementwise(functools.partial(implicit.implicit, form), inputs, most, ceiling)


def _archie(v: Values, ceiling: float) -> FloatArray:
    return elementwise(archie.archie, _common(v), ceiling)


def _simandoux(v: Values, ceiling: float) -> FloatArray:
    return _implicit(implicit.SIMANDOUX, v, v["vsh"], 1 / _above_zero(v["rsh"]), 1.0, ceiling)


def _modified_simandoux(v: Values, ceiling: float) -> FloatArray:
    return _simandoux({**v, "arw": np.asarray(v["arw"] * (1 - v["vsh"]))}, ceiling)


def _indonesia(v: Values, ceiling: float) -> FloatArray:
    return elementwise(implicit.indonesia, [*_common(v), v["vsh"], v["rsh"]], ceiling)


def _waxman_smits(v: Values, ceiling: float) -> FloatArray:
    return _implicit(implicit.EXCESS, v, v["qv"], np.where(v["b"] >= 0, v["b"] * v["rw"], np.nan), np.inf, ceiling)


def _dual_water(v: Values, ceiling: float) -> FloatArray:
    return _implicit(implicit.EXCESS, v, v["swb"], v["rw"] / _above_zero(v["rwb"]) - 1, 1.0, ceiling)


def _curved(v: Values, ceiling: float) -> FloatArray:
    return _implicit(implicit.CURVED, v, v["c"], 1.0, np.inf, ceiling)


EQUATIONS = {
    "archie": Equation("1/Rt = φ^m·Sw^n/(a·Rw)", (), _archie),
    "simandoux": Equation("1/Rt = φ^m·Sw^n/(a·Rw) + Vsh·Sw/Rsh", ("vsh", "rsh"), _simandoux, "effective"),
    "modified-simandoux": Equation(
        "1/Rt = φ^m·Sw^n/(a·Rw·(1 − Vsh)) + Vsh·Sw/Rsh", ("vsh", "rsh"), _modified_simandoux, "effective"
    ),
    "indonesia": Equation(
        "1/Rt = (Vsh^(1 − Vsh/2)/√Rsh + √(φ^m/(a·Rw)))²·Sw^n", ("vsh", "rsh"), _indonesia, "effective"
    ),
    "waxman-smits": Equation("1/Rt = φ^m·Sw^n·(1/Rw + B·Qv/Sw)/a", ("rw", "qv", "b"), _waxman_smits, "total"),
    "dual-water": Equation(
        "1/Rt = φ^m·Sw^n·(1/Rw + (Swb/Sw)·(1/Rwb − 1/Rw))/a", ("rw", "swb", "rwb"), _dual_water, "total", least="swb"
    ),
}
CURVED = Equation("Rt/Ro = Sw^−n1·(1 + C)/(1 + C·Sw^−n2), Ro = a·Rw/φ^m", ("n2", "c"), _curved)
"""Archie's equation with Fleury's resistivity index. Its `n` is n1."""


def product(a: FloatArray, rw: FloatArray) -> FloatArray:
    """a·Rw, kept from turning positive where both are negative."""
    return np.asarray((np.maximum(a, 0) if a.ndim and rw.ndim else a) * rw)
