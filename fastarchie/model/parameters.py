"""The tables of what a model can set, and of the relations that can supply it."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .. import physics
from ..physics.arrays import FloatArray


@dataclass(frozen=True)
class Usual:
    """The range, ends included, outside which a number gets a warning."""

    low: float
    high: float
    unit: str = ""
    sd: float | None = None
    """The greatest usual standard deviation. Without one, that is half the stated value."""
    claim: str = "is usual"
    advice: str = ""


@dataclass(frozen=True)
class Parameter:
    """A parameter: the quantity whose unit a curve is converted to, an example for a message, and its usual range."""

    quantity: str
    example: str
    usual: Usual
    positive: bool = True
    from_role: bool = False
    """Whether it defaults to the curve in the role of the same name."""
    brine: bool = False
    """Whether it can be stated `at` a temperature."""


_ROCK = Usual(0.05, 100_000, "ohm·m")
_BRINE = Usual(0.005, 30, "ohm·m")  # saturated brine at 200 °C has about 0.01
_PRODUCT = Usual(0.002, 30, "ohm·m")
_SHARE = Usual(0, 1, sd=0.3)
_DENSITY = '{ relation = "density", matrix = 2.65, fluid = 1.0 }'
_GAMMA = '{ relation = "gamma-linear", clean = 20, shale = 120 }'
PARAMETERS = {
    "a": Parameter("", "1.0", Usual(0.1, 10, claim="rocks have")),
    "m": Parameter("", "2.0", Usual(1, 6, sd=0.6, claim="rocks have")),
    "n": Parameter("", "2.0", Usual(0.5, 25, claim="rocks have")),
    "rw": Parameter("resistivity", "0.05", _BRINE, brine=True),
    "arw": Parameter("resistivity", "0.05", _PRODUCT, brine=True),
    "rt": Parameter("resistivity", '{ curve = "ILD" }', _ROCK, from_role=True),
    "phi": Parameter("fraction", _DENSITY, Usual(0, 0.6, sd=0.08), positive=False, from_role=True),
    "vsh": Parameter("fraction", _GAMMA, _SHARE, positive=False, from_role=True),
    "rsh": Parameter("resistivity", "2.0", Usual(0.2, 200, "ohm·m")),
    "qv": Parameter("", "0.3", Usual(0, 5, "meq/cm³"), positive=False),
    "b": Parameter("", '{ relation = "juhasz" }', Usual(0.3, 40, "(S/m)/(meq/cm³)"), positive=False),
    "swb": Parameter("fraction", "0.15", _SHARE, positive=False),
    "rwb": Parameter("resistivity", "0.03", Usual(0.005, 3, "ohm·m"), brine=True),
    "temperature": Parameter("temperature", '"90 C"', Usual(-10, 260, "°C"), positive=False),
    "rxo": Parameter("resistivity", '{ curve = "MSFL" }', _ROCK, from_role=True),
    "rmf": Parameter("resistivity", '{ value = 0.5, at = "75 F" }', _BRINE, brine=True),
    "armf": Parameter("resistivity", "0.3", _PRODUCT, brine=True),
    "buckles": Parameter("fraction", "0.04", Usual(0.002, 0.2)),
    "rho_fluid": Parameter("density", "1.0", Usual(0.1, 1.4, "g/cm³")),
    "dt_fluid": Parameter("slowness", "189", Usual(150, 350, "µs/ft")),
    "rock_type": Parameter("", '{ relation = "rock-type", curve = "KLOGH" }', Usual(0, 100), positive=False),
    "arps_constant": Parameter("", "21.7", Usual(15, 30, "°C")),
}
RIVALS = {
    "arw": ("a", "rw"),
    "a": ("arw",),
    "rw": ("arw",),
    "ri": ("n",),
    "n": ("ri",),
    "armf": ("rmf",),
    "rmf": ("armf",),
}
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
