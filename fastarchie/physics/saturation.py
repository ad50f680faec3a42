"""Water saturation from resistivity: Archie, the shaly-sand equations and the curved resistivity index.

Resistivities are in ohm·m, and porosity, saturation and shale volume are fractions. Every argument broadcasts.
A missing input, Rt ≤ 0, φ > 1 or an impossible value in a curve gives NaN; φ ≤ 0 gives 1.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.archie import archie
from .arrays import FloatArray, common_shape, elementwise, floats, require_fraction, require_positive
from .equations import CURVED, EQUATIONS, Equation, product


def _checked(given: dict[str, ArrayLike]) -> dict[str, FloatArray]:
    values = {name: floats(value, name) for name, value in given.items()}
    common_shape(values)
    require_positive(**{name: values[name] for name in ("a", "m", "n", "rw", "rsh", "rwb") if name in values})
    for name in values.keys() & {"phi", "vsh", "swb"}:
        require_fraction(values[name], name)
    for name in values.keys() & {"vsh", "swb", "qv", "b", "c"}:
        if values[name].ndim == 0 and values[name] < 0:
            raise InputError(f"{name} is {values[name]:g}, but cannot be negative.")
    return values | {"arw": product(values["a"], values["rw"])}


def _solve(equation: Equation, clip: bool, **given: ArrayLike) -> FloatArray:
    return equation.solve(_checked(given), 1.0 if clip else np.inf)


def water_saturation(
    rt: ArrayLike,
    phi: ArrayLike,
    rw: ArrayLike,
    *,
    a: ArrayLike = 1.0,
    m: ArrayLike = 2.0,
    n: ArrayLike = 2.0,
    clip: bool = True,
    out: FloatArray | None = None,
) -> FloatArray:
    """Archie's water saturation, Sw = (a·Rw / (φ^m·Rt))^(1/n).

    Every argument broadcasts. A missing input, Rt ≤ 0 or φ > 1 gives NaN, and φ ≤ 0 gives 1.

    rt : the formation's resistivity, ohm·m.
    phi : porosity, as a fraction.
    rw : the water's resistivity at formation temperature, ohm·m.
    a, m, n : the tortuosity factor and the porosity and saturation exponents, no unit.
    clip : whether to hold Sw at 1 or below.
    out : an array to write the result into.

    Returns Sw, as a fraction: float32 if every array is (`out` included), and float64 otherwise.

    >>> water_saturation([10.0, 0.5, -1.0], 0.2, 0.05).round(6)
    array([0.353553, 1.      ,      nan])
    """
    values = _checked({"rt": rt, "phi": phi, "rw": rw, "a": a, "m": m, "n": n})
    arrays = [x for name, x in values.items() if x.ndim and name != "arw"]
    if out is not None:
        arrays.append(np.asarray(out))
    dtype = np.float32 if arrays and all(x.dtype == np.float32 for x in arrays) else np.float64
    inputs = [values[name] for name in ("rt", "phi", "arw", "m", "n")]
    return elementwise(archie, inputs, 1.0 if clip else np.inf, out=out, dtype=dtype)


def simandoux(
    rt: ArrayLike,
    phi: ArrayLike,
    rw: ArrayLike,
    *,
    vsh: ArrayLike,
    rsh: ArrayLike,
    a: ArrayLike = 1.0,
    m: ArrayLike = 2.0,
    n: ArrayLike = 2.0,
    clip: bool = True,
) -> FloatArray:
    """Solve 1/Rt = φ^m·Sw^n/(a·Rw) + Vsh·Sw/Rsh.

    rt : the formation's resistivity, ohm·m.
    phi : effective porosity, as a fraction.
    rw : the water's resistivity at formation temperature, ohm·m.
    vsh : shale volume, as a fraction.
    rsh : the shale's resistivity, ohm·m.
    a, m, n : the tortuosity factor and the porosity and saturation exponents, no unit.
    clip : whether to hold Sw at 1 or below.

    Returns Sw, as a fraction. Bad samples give what they do in `water_saturation`.

    >>> simandoux(10, 0.2, 0.05, vsh=0.25, rsh=2).round(6)
    np.float64(0.283957)
    """
    return _solve(EQUATIONS["simandoux"], clip, rt=rt, phi=phi, rw=rw, a=a, m=m, n=n, vsh=vsh, rsh=rsh)


def modified_simandoux(
    rt: ArrayLike,
    phi: ArrayLike,
    rw: ArrayLike,
    *,
    vsh: ArrayLike,
    rsh: ArrayLike,
    a: ArrayLike = 1.0,
    m: ArrayLike = 2.0,
    n: ArrayLike = 2.0,
    clip: bool = True,
) -> FloatArray:
    """Solve 1/Rt = φ^m·Sw^n/(a·Rw·(1 − Vsh)) + Vsh·Sw/Rsh. Vsh = 1 gives NaN.

    rt : the formation's resistivity, ohm·m.
    phi : effective porosity, as a fraction.
    rw : the water's resistivity at formation temperature, ohm·m.
    vsh : shale volume, as a fraction.
    rsh : the shale's resistivity, ohm·m.
    a, m, n : the tortuosity factor and the porosity and saturation exponents, no unit.
    clip : whether to hold Sw at 1 or below.

    Returns Sw, as a fraction. Bad samples give what they do in `water_saturation`.

    >>> modified_simandoux(10, 0.2, 0.05, vsh=0.25, rsh=2).round(6)
    np.float64(0.253148)
    """
    return _solve(EQUATIONS["modified-simandoux"], clip, rt=rt, phi=phi, rw=rw, a=a, m=m, n=n, vsh=vsh, rsh=rsh)


def indonesia(
    rt: ArrayLike,
    phi: ArrayLike,
    rw: ArrayLike,
    *,
    vsh: ArrayLike,
    rsh: ArrayLike,
    a: ArrayLike = 1.0,
    m: ArrayLike = 2.0,
    n: ArrayLike = 2.0,
    clip: bool = True,
) -> FloatArray:
    """Solve 1/Rt = (Vsh^(1 − Vsh/2)/√Rsh + √(φ^m/(a·Rw)))²·Sw^n.

    rt : the formation's resistivity, ohm·m.
    phi : effective porosity, as a fraction.
    rw : the water's resistivity at formation temperature, ohm·m.
    vsh : shale volume, as a fraction.
    rsh : the shale's resistivity, ohm·m.
    a, m, n : the tortuosity factor and the porosity and saturation exponents, no unit.
    clip : whether to hold Sw at 1 or below.

    Returns Sw, as a fraction. Bad samples give what they do in `water_saturation`.

    >>> indonesia(10, 0.2, 0.05, vsh=0.25, rsh=2).round(6)
    np.float64(0.286269)
    """
    return _solve(EQUATIONS["indonesia"], clip, rt=rt, phi=phi, rw=rw, a=a, m=m, n=n, vsh=vsh, rsh=rsh)


def waxman_smits(
    rt: ArrayLike,
    phi: ArrayLike,
    rw: ArrayLike,
    *,
    qv: ArrayLike,
    b: ArrayLike,
    a: ArrayLike = 1.0,
    m: ArrayLike = 2.0,
    n: ArrayLike = 2.0,
    clip: bool = True,
) -> FloatArray:
    """Solve 1/Rt = φ^m·Sw^n·(1/Rw + B·Qv/Sw)/a.

    rt : the formation's resistivity, ohm·m.
    phi : total porosity, as a fraction.
    rw : the water's resistivity at formation temperature, ohm·m.
    qv : the cation exchange capacity of a unit of pore volume, meq/cm³.
    b : the counter-ions' conductance, (S/m)/(meq/cm³); `juhasz_b` gives it from temperature.
    a, m, n : the tortuosity factor and the porosity and saturation exponents, no unit.
    clip : whether to hold Sw at 1 or below.

    Returns Sw, as a fraction. Bad samples give what they do in `water_saturation`.

    >>> waxman_smits(10, 0.2, 0.05, qv=0.3, b=13.0328).round(4)
    np.float64(0.2691)
    """
    return _solve(EQUATIONS["waxman-smits"], clip, rt=rt, phi=phi, rw=rw, a=a, m=m, n=n, qv=qv, b=b)


def dual_water(
    rt: ArrayLike,
    phi: ArrayLike,
    rw: ArrayLike,
    *,
    swb: ArrayLike,
    rwb: ArrayLike,
    a: ArrayLike = 1.0,
    m: ArrayLike = 2.0,
    n: ArrayLike = 2.0,
    clip: bool = True,
) -> FloatArray:
    """Solve 1/Rt = φ^m·Sw^n·(1/Rw + (Swb/Sw)·(1/Rwb − 1/Rw))/a.

    rt : the formation's resistivity, ohm·m.
    phi : total porosity, as a fraction.
    rw : the free water's resistivity at formation temperature, ohm·m.
    swb : the bound water's saturation, as a fraction of total porosity.
    rwb : the bound water's resistivity, ohm·m.
    a, m, n : the tortuosity factor and the porosity and saturation exponents, no unit.
    clip : whether to hold Sw at 1 or below.

    Returns total Sw, as a fraction. Bad samples give what they do in `water_saturation`.

    >>> dual_water(10, 0.2, 0.05, swb=0.15, rwb=0.03).round(6)
    np.float64(0.307071)
    """
    return _solve(EQUATIONS["dual-water"], clip, rt=rt, phi=phi, rw=rw, a=a, m=m, n=n, swb=swb, rwb=rwb)


def fleury_saturation(
    rt: ArrayLike,
    phi: ArrayLike,
    rw: ArrayLike,
    *,
    n1: ArrayLike,
    n2: ArrayLike,
    c: ArrayLike,
    a: ArrayLike = 1.0,
    m: ArrayLike = 2.0,
    clip: bool = True,
) -> FloatArray:
    """Invert `fleury_ri` at RI = Rt/Ro, with Ro = a·Rw/φ^m.

    Where the curve turns, this is the root on the branch that starts at Sw = 1. An RI that the curve never
    reaches gives NaN.

    rt : the formation's resistivity, ohm·m.
    phi : porosity, as a fraction.
    rw : the water's resistivity at formation temperature, ohm·m.
    n1, n2, c : the curve's two exponents and its constant C, no unit.
    a, m : the tortuosity factor and the porosity exponent, no unit.
    clip : whether to hold Sw at 1 or below.

    Returns Sw, as a fraction. Bad samples give what they do in `water_saturation`.

    >>> rt = 1.25 * fleury_ri(0.3, n1=2.4, n2=1.5, c=0.05)
    >>> fleury_saturation(rt, 0.2, 0.05, n1=2.4, n2=1.5, c=0.05).round(9)
    np.float64(0.3)
    """
    return _solve(CURVED, clip, rt=rt, phi=phi, rw=rw, a=a, m=m, n=n1, n2=n2, c=c)


def fleury_ri(sw: ArrayLike, *, n1: ArrayLike, n2: ArrayLike, c: ArrayLike) -> FloatArray:
    """The resistivity index RI = Sw^−n1·(1 + C)/(1 + C·Sw^−n2) of Fleury et al. (2004). C = 0 is Archie.

    sw : water saturation, as a fraction.
    n1, n2, c : the curve's two exponents and its constant C, no unit.

    Returns RI = Rt/Ro, which has no unit.

    >>> fleury_ri(0.5, n1=2, n2=1, c=0)
    np.float64(4.0)
    """
    sw, c = floats(sw), floats(c)
    return sw ** -floats(n1) * (1 + c) / (1 + c * sw ** -floats(n2))
