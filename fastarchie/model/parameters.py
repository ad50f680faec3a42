"""The tables of what a model can set, and of the relations that can supply it."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .. import physics
from ..physics.arrays import FloatArray


@dataclass(frozen=True)
class Parameter:
    """A parameter: the quantity whose unit a curve is converted to, and an example for a message."""

    quantity: str
    example: str
    positive: bool = True
    from_role: bool = False
    """Whether it defaults to the curve in the role of the same name."""
    brine: bool = False
    """Whether it can be stated `at` a temperature."""


PARAMETERS = {
    "a": Parameter("", "1.0"),
    "m": Parameter("", "2.0"),
    "n": Parameter("", "2.0"),
    "rw": Parameter("resistivity", "0.05", brine=True),
    "arw": Parameter("resistivity", "0.05", brine=True),
    "rt": Parameter("resistivity", '{ curve = "ILD" }', from_role=True),
    "phi": Parameter("fraction", '{ relation = "density", matrix = 2.65, fluid = 1.0 }', False, from_role=True),
    "vsh": Parameter("fraction", '{ relation = "gamma-linear", clean = 20, shale = 120 }', False, from_role=True),
    "rsh": Parameter("resistivity", "2.0"),
    "qv": Parameter("", "0.3", False),
    "b": Parameter("", '{ relation = "juhasz" }', False),
    "swb": Parameter("fraction", "0.15", False),
    "rwb": Parameter("resistivity", "0.03", brine=True),
    "temperature": Parameter("temperature", '"90 C"', False),
    "rxo": Parameter("resistivity", '{ curve = "MSFL" }', from_role=True),
    "rmf": Parameter("resistivity", '{ value = 0.5, at = "75 F" }', brine=True),
    "armf": Parameter("resistivity", "0.3", brine=True),
    "buckles": Parameter("fraction", "0.04"),
    "rho_fluid": Parameter("density", "1.0"),
    "dt_fluid": Parameter("slowness", "189"),
    "rock_type": Parameter("", '{ relation = "rock-type", curve = "KLOGH" }', False),
    "arps_constant": Parameter("", "21.7"),
}
RIVALS = {"arw": ("a", "rw"), "a": ("arw",), "rw": ("arw",), "ri": ("n",), "n": ("ri",), "armf": ("rmf",)}
RIVALS["rmf"] = ("armf",)
"""Keys that say the same thing in two ways. The one set later holds."""
M_BOUNDS = (1.0, 4.0)
"""Where a relation's m is held, unless the model has `m_bounds`."""
NO_EQUATION = "none"

_SHALE = ("vsh", "swb")


@dataclass(frozen=True)
class Relation:
    """A function of `physics`, the parameters that it can supply (any if none), and its arguments' defaults.

    A default is the name of a parameter, or else of a role.
    """

    function: Callable[..., FloatArray]
    supplies: tuple[str, ...] = ()
    defaults: Mapping[str, str] = field(default_factory=dict)

    @functools.cached_property
    def arguments(self) -> tuple[str, ...]:
        """The arguments that a model may give, the main input first."""
        bound = getattr(self.function, "keywords", {})
        return tuple(name for name in inspect.signature(self.function).parameters if name not in bound)


def _of(function: Callable[..., FloatArray], supplies: tuple[str, ...], *inputs: str) -> Relation:
    return Relation(function, supplies, {name: name for name in inputs})


RELATIONS = {
    "power": Relation(physics.power),
    "linear": Relation(physics.linear),
    "exponential": _of(physics.exponential, ("m",), "phi"),
    "hyperbolic": _of(physics.hyperbolic, ("m",), "phi"),
    "shell": _of(physics.shell, ("m",), "phi"),
    "borai": _of(physics.borai, ("m",), "phi"),
    "lucia": _of(physics.lucia, ("m",)),
    "ragland": _of(physics.ragland, ("m",)),
    **{f"zagros-{k}": _of(functools.partial(physics.zagros, rock_class=k), ("m",), "phi") for k in range(1, 7)},
    "gamma-linear": _of(physics.vsh_linear, _SHALE, "gr"),
    "larionov-older": _of(physics.vsh_larionov_older, _SHALE, "gr"),
    "larionov-younger": _of(physics.vsh_larionov_younger, _SHALE, "gr"),
    "resistivity": _of(physics.vsh_resistivity, _SHALE, "rt"),
    "density": _of(physics.density_porosity, ("phi",), "rhob"),
    "neutron-density": _of(physics.neutron_density_porosity, ("phi",), "nphi", "rhob"),
    "neutron-density-gas": _of(physics.neutron_density_gas_porosity, ("phi",), "nphi", "rhob"),
    "sonic": _of(physics.sonic_porosity, ("phi",), "dt"),
    "effective": _of(physics.effective_porosity, ("phi",), "vsh"),
    "salinity": _of(physics.rw_from_salinity, ("rw", "rwb", "rmf"), "temperature"),
    "sp": _of(physics.rw_from_sp, ("rw",), "rmf", "temperature"),
    "juhasz": _of(physics.juhasz_b, ("b",), "temperature", "rw"),
    "rock-type": _of(physics.rock_type, ("rock_type",)),
}
ARGUMENT_QUANTITIES = {
    **dict.fromkeys(("phi", "total", "vsh", "nphi", "vug_share", "moldic_share"), "fraction"),
    **dict.fromkeys(("rt", "rw", "rmf", "clay", "maximum"), "resistivity"),
    "rhob": "density",
    "dt": "slowness",
    "temperature": "temperature",
    "permeability": "permeability",
}
