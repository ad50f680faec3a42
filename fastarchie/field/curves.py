"""The curves of an interpretation, each declared once: its unit, what it needs, and how it is worked out."""

import functools
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import physics
from ..errors import InputError, suggestion
from ..kernels import samples
from ..model.evaluation import Evaluation
from ..model.layers import Layer, can_have_bands
from ..model.values import Constant
from ..physics.arrays import FloatArray, frozen
from ..physics.equations import EQUATIONS

NO_EQUATION = 256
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
}
_HYDROCARBON = 3.0
"""Rwa above this many times Rw points to hydrocarbon."""


def passes(name: str, values: FloatArray, cutoff: float) -> NDArray[np.bool_]:
    """Which values of `phi` or `vsh` pass a cut-off. One at the cut-off does, though it came as percent or float32."""
    within = values >= cutoff - 1e-12 if name == "phi" else values <= cutoff + 1e-12
    return within | (values == float(np.float32(cutoff)))


class Solved:
    """Samples that share their settings, with their Sw. Any parameter is at hand by its name."""

    def __init__(self, values: Evaluation, size: int) -> None:
        self.values, self.size = values, size
        self.rt, self.phi = self._full(values["rt"]), self._full(values["phi"])
        sw = np.asarray(values.saturation(np.inf))
        self.sw = sw if sw.shape == (size,) else np.full(size, sw)
        self.unclipped = self.sw.copy() if values.settings.has_bands else self.sw
        self.flag = np.empty(size, np.int16)
        samples.flag_and_clip(self.rt, self.phi, self.sw, self.flag)
        if np.any(values.m_held):
            self.flag[values.m_held & (self.flag & ~samples.CLIPPED == 0)] |= samples.M_HELD
        self._explain_failures()

    def _full(self, values: FloatArray) -> FloatArray:
        return frozen(values if values.shape == (self.size,) else np.full(self.size, values))

    def _explain_failures(self) -> None:
        settings = self.values.settings
        names = [name for name in ("arw", "m", "n", *settings.equation.needs) if self[name].ndim]
        if (names or "ri" not in settings.entries) and (failed := self.flag == samples.NO_SOLUTION).any():
            for name in names:
                failed &= self[name] > 0
            unexplained = failed if "ri" in settings.entries else np.zeros(self.size, bool)
            self.flag[(self.flag == samples.NO_SOLUTION) & ~unexplained] = samples.BAD_PARAMETER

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

    @functools.cached_property
    def passes_shale(self) -> NDArray[np.bool_]:
        """Which samples have a Sw and pass the cut-off on Vsh."""
        cutoffs, valid = self.values.settings.table("cutoffs"), self.sw == self.sw
        return valid & passes("vsh", self["vsh"], cutoffs["vsh"]) if "vsh" in cutoffs else valid

    @functools.cached_property
    def reservoir(self) -> NDArray[np.bool_]:
        """Which also pass the cut-off on porosity."""
        cutoffs = self.values.settings.table("cutoffs")
        return self.passes_shale & passes("phi", self.phi, cutoffs["phi"]) if "phi" in cutoffs else self.passes_shale

    @functools.cached_property
    def pay(self) -> NDArray[np.bool_]:
        """Which also pass the cut-off on Sw."""
        cutoffs = self.values.settings.table("cutoffs")
        return self.reservoir & (self.sw <= cutoffs["sw"]) if "sw" in cutoffs else self.reservoir


@dataclass(frozen=True)
class Output:
    """A column of the results. It is written where each of `needs` (or one of those joined by |) is at hand."""

    unit: str
    title: str
    compute: Callable[[Solved], Any] | None = None
    needs: str = ""
    dtype: Any = np.float64


def _copy(name: str) -> Callable[[Solved], FloatArray]:
    return lambda s: s.values.curve(name)


def _matrix(name: str, fluid: str) -> Callable[[Solved], FloatArray]:
    return lambda s: physics.apparent_matrix(s.values.curve(name), np.where(s.phi < 1, s.pores, np.nan), fluid=s[fluid])


_FLUSHED = "rxo rmf|armf"
OUTPUTS = {
    "zone": Output("", "Zone"),
    "sw": Output("v/v", "Water saturation", lambda s: s.sw),
    "flag": Output("", "Why Sw is null or was changed", lambda s: s.flag, dtype=np.int16),
    "sw_low": Output("v/v", "Sw, 10th percentile", needs="bands"),
    "sw_mid": Output("v/v", "Sw, 50th percentile", needs="bands"),
    "sw_high": Output("v/v", "Sw, 90th percentile", needs="bands"),
    "rt": Output("ohm.m", "Resistivity, as used", lambda s: s.rt),
    "phi": Output("v/v", "Porosity, as used", lambda s: s.phi),
    "vsh": Output("v/v", "Shale volume, as used", lambda s: s["vsh"], "vsh"),
    "m": Output("", "Porosity exponent, as used", lambda s: s["m"], "varying-m"),
    "rw": Output("ohm.m", "Rw at formation temperature", lambda s: s["rw"], "varying-rw"),
    "bvw": Output("v/v", "Bulk volume of water", lambda s: s.pores * s.sw),
    "bvh": Output("v/v", "Bulk volume of hydrocarbon", lambda s: s.pores * (1 - s.sw)),
    "reservoir": Output("", "Passes the porosity and shale cut-offs", lambda s: s.reservoir, dtype=bool),
    "pay": Output("", "Reservoir that passes the Sw cut-off", lambda s: s.pay, dtype=bool),
    "ro": Output("ohm.m", "Resistivity if full of water", lambda s: s.rt / s.ri),
    "ri": Output("", "Resistivity index", lambda s: s.ri),
    "rwa": Output("ohm.m", "Apparent water resistivity", lambda s: s.ri * s["rw"], "rw"),
    "rwa_flag": Output("", "Rwa is over three times Rw", lambda s: s.ri > _HYDROCARBON, dtype=bool),
    "sxo": Output("v/v", "Water saturation of the flushed zone", lambda s: s.sxo, _FLUSHED),
    "movable": Output("v/v", "Movable hydrocarbon", lambda s: s.pores * np.maximum(s.sxo - s.sw, 0), _FLUSHED),
    "residual": Output("v/v", "Residual hydrocarbon", lambda s: s.pores * (1 - np.maximum(s.sxo, s.sw)), _FLUSHED),
    "swi": Output("v/v", "Irreducible water saturation", lambda s: np.minimum(s["buckles"] / s.pores, 1), "buckles"),
    "lith_m": Output(
        "",
        "Lithology M",
        lambda s: physics.lithology_m(
            s.values.curve("dt"), s.values.curve("rhob"), dt_fluid=s["dt_fluid"], rho_fluid=s["rho_fluid"]
        ),
        "dt rhob dt_fluid rho_fluid",
    ),
    "lith_n": Output(
        "",
        "Lithology N",
        lambda s: physics.lithology_n(s.values.curve("nphi"), s.values.curve("rhob"), rho_fluid=s["rho_fluid"]),
        "nphi rhob rho_fluid",
    ),
    "rho_maa": Output("g/cm3", "Apparent matrix density", _matrix("rhob", "rho_fluid"), "rhob rho_fluid"),
    "dt_maa": Output("us/ft", "Apparent matrix slowness", _matrix("dt", "dt_fluid"), "dt dt_fluid"),
    "gr": Output("gAPI", "Gamma ray", _copy("gr"), "gr"),
    "tvd": Output("m", "True vertical depth", _copy("tvd"), "tvd"),
    "tvdss": Output("m", "True vertical depth below sea level", _copy("tvdss"), "tvdss"),
    "tvd_extrapolated": Output(
        "", "TVD lies beyond the picks", lambda s: s.values.curve("tvd_extrapolated") > 0, "tvd_extrapolated", bool
    ),
}
BANDS = ("sw_low", "sw_mid", "sw_high")
CURVES_NEEDED = ("rxo", "vsh", "dt", "rhob", "nphi", "gr", "tvd", "tvdss", "tvd_extrapolated")


def choose_outputs(columns: Sequence[str] | None, layers: Sequence[Layer], curves: Collection[str]) -> tuple[str, ...]:
    """The columns to write after `well` and `depth`: those asked for, or all that the model and curves allow."""
    at_hand = {*curves, *(name for layer in layers for name in layer.entries)}
    for name in ("m", "rw"):
        if any(not isinstance(layer.entries.get(name, Constant(0)), Constant) for layer in layers):
            at_hand.add(f"varying-{name}")
    if can_have_bands(layers):
        at_hand.add("bands")

    def lacking(name: str) -> list[str]:
        return [need for need in OUTPUTS[name].needs.split() if not at_hand & set(need.split("|"))]

    if columns is None:
        return tuple(name for name in OUTPUTS if not lacking(name))
    given = [columns] if isinstance(columns, str) or not isinstance(columns, Iterable) else columns
    names = [str(name) for name in given if name not in ("well", "depth")]
    for name in names:
        if name not in OUTPUTS:
            raise InputError(f'There is no column "{name}" to write. {suggestion(name, OUTPUTS)}')
        if needs := [need for need in lacking(name) if not need.startswith("varying")]:
            wanted = " and ".join(needs).replace("|", " or ").replace("bands", "draws or [uncertainty]")
            raise InputError(f'The column "{name}" needs {wanted}, which neither the model nor the wells have.')
    return tuple(dict.fromkeys(names))
