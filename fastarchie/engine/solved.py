"""Samples with their Sw, their flags, and whether they pass the cut-offs."""

import functools
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..kernels import samples
from ..model.cutoffs import ON_PHI, ON_SW, Cutoff
from ..physics.arrays import FloatArray
from ..physics.equations import EQUATIONS
from .parameters import Evaluation

NO_EQUATION, BOUND_WATER = 256, 512
FLAGS = {
    samples.MISSING: ("missing", "Rt or porosity is missing, so Sw is null"),
    samples.BAD_RT: ("bad_rt", "Rt is zero or less, so Sw is null"),
    samples.PHI_ABOVE_ONE: ("phi_above_one", "porosity is above 1, so Sw is null"),
    samples.NO_PORES: ("no_pores", "porosity is zero or less, so Sw is 1"),
    samples.CLIPPED: ("clipped", "Sw came out above 1, and was clipped"),
    samples.BAD_PARAMETER: ("bad_parameter", "a parameter's curve is missing or impossible, so Sw is null"),
    samples.M_HELD: ("m_held", "m was held within its bounds"),
    samples.NO_SOLUTION: ("no_solution", "the curve never reaches this resistivity index, so Sw is null"),
    NO_EQUATION: ("no_equation", "the model has no equation here, so Sw is null"),
    BOUND_WATER: ("bound_water", "Sw came out below Swb, and was held there"),
}


class Solved:
    """The samples of a class, with their Sw. Any parameter is at hand by its name."""

    def __init__(self, values: Evaluation) -> None:
        self.values, self.settings, self.size = values, values.settings, len(values.samples)
        self.rt, self.phi = values.full("rt"), values.full("phi")
        sw = np.asarray(values.saturation(np.inf))
        self.sw = sw if sw.shape == (self.size,) else np.full(self.size, sw)
        self.unclipped = self.sw.copy() if self.settings.has_bands else self.sw
        self.flag = np.empty(self.size, np.int16)
        samples.flag_and_clip(self.rt, self.phi, self.sw, self.flag)
        if np.any(values.m_held):
            self.flag[values.m_held & (self.flag & ~samples.CLIPPED == 0)] |= samples.M_HELD
        if self.flag.max() >= samples.NO_SOLUTION:
            self._explain_failures()
        if np.any(values.sw_held):
            self.flag[np.broadcast_to(values.sw_held, self.size)] |= BOUND_WATER

    def _explain_failures(self) -> None:
        """Only a curved index can lack a solution, and only where its parameters are good."""
        failed = self.flag == samples.NO_SOLUTION
        unexplained = failed & ("ri" in self.settings.entries)
        for name in ("arw", "m", "n"):
            unexplained &= self[name] > 0
        self.flag[failed & ~unexplained] = samples.BAD_PARAMETER

    def __getitem__(self, name: str) -> FloatArray:
        return self.values[name]

    @functools.cached_property
    def pores(self) -> FloatArray:
        """Porosity that can hold fluid."""
        return np.maximum(self.phi, 0)

    @functools.cached_property
    def ri(self) -> FloatArray:
        """Rt/Ro. By Archie with n = 1 it is 1/Sw, which spares a power and keeps the rules for bad samples."""
        sw = self.archie(self.rt, self["arw"], np.ones(()), np.inf)
        return np.where(self.phi > 0, 1 / sw, np.nan)

    @functools.cached_property
    def sxo(self) -> FloatArray:
        """Water saturation of the flushed zone."""
        return self.archie(self["rxo"], self["armf"], self["n"], 1.0)

    def archie(self, rt: FloatArray, arw: FloatArray, n: FloatArray, ceiling: float) -> FloatArray:
        """Archie's Sw with the samples' porosity and m."""
        return EQUATIONS["archie"].solve({"rt": rt, "phi": self.phi, "arw": arw, "m": self["m"], "n": n}, ceiling)

    def passing(self, cutoffs: Iterable[Cutoff]) -> NDArray[np.bool_]:
        """Which samples have a Sw and pass some of the cut-offs for reservoir."""
        passed = self.sw == self.sw
        for cutoff in cutoffs:
            passed &= self.values.passes(cutoff)
        return passed

    @functools.cached_property
    def passes_shale(self) -> NDArray[np.bool_]:
        """Which samples have a Sw and pass the cut-offs on Vsh and on curves: all but the least porosity and Sw."""
        return self.passing(cutoff for cutoff in self.settings.cutoffs if cutoff != ON_PHI)

    @functools.cached_property
    def reservoir(self) -> NDArray[np.bool_]:
        """Which also pass the cut-off on porosity."""
        if ON_PHI.key not in self.settings.entries:
            return self.passes_shale
        return self.passes_shale & self.values.passes(ON_PHI)

    @functools.cached_property
    def pay(self) -> NDArray[np.bool_]:
        """Which also pass the cut-off on Sw."""
        if ON_SW.key not in self.settings.entries:
            return self.reservoir
        return self.reservoir & self.values.within_sw(self.sw)
