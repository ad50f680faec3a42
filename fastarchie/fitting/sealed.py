"""Fluid lost from sealed core before it was measured (Chen)."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..physics.arrays import FloatArray
from .estimates import Resampled, correlation, depth_blocks, line, with_resamples

_POOR_LINE = 0.7


@dataclass(frozen=True)
class Retention:
    """The shares of water and oil that were kept, from the line Sw′ = c1 + c2·So′, and the line's r."""

    found: Resampled
    r: float

    @property
    def doubts(self) -> list[str]:
        """Why the correction may not hold."""
        names = {"eta_w": "water", "eta_o": "oil"}
        doubts = [
            f"The retention of {names[name]} is {value:.3f}, above 1, though a core cannot gain fluid by losing "
            "pressure. Suspect mud filtrate or the measurements; its loss is taken as zero."
            for name, value in self.found.values.items()
            if value > 1
        ]
        poor = f"So and Sw lie poorly on a line (r = {self.r:.2f}), so the correction for lost fluid is doubtful."
        return doubts + [poor] * (not abs(self.r) >= _POOR_LINE)


def retention(so: FloatArray, sw: FloatArray, weights: FloatArray) -> tuple[float, float]:
    """ηw = c1 and ηo = −c1/c2. NaN unless Sw falls as So rises."""
    slope, intercept = line(so, sw, weights)
    return (intercept, -intercept / slope) if slope < 0 < intercept else (math.nan, math.nan)


def fit_retention(so: FloatArray, sw: FloatArray, resamples: int, seed: int) -> Retention:
    """The retentions of plugs that are in order of depth."""
    found = with_resamples(lambda w: retention(so, sw, w), ["eta_w", "eta_o"], depth_blocks(so.size), resamples, seed)
    if math.isnan(found.values["eta_w"]):
        raise InputError("Sw does not fall as So rises, so lost fluid cannot be estimated. Use --no-correct.")
    return Retention(found, correlation(so, sw))


def corrected_sw(so: FloatArray, sw: FloatArray, eta_w: float, eta_o: float) -> FloatArray:
    """Sw = Sw′ + (1 − Co)·L, where L = 1 − So′ − Sw′ and Co is oil's share of that loss. So is 1 − Sw."""
    oil, water = so * max(1 / eta_o - 1, 0), sw * max(1 / eta_w - 1, 0)
    share = np.divide(oil, oil + water, out=so / (so + sw), where=oil + water > 0)
    return np.clip(sw + (1 - share) * (1 - so - sw), 1e-6, 1)
