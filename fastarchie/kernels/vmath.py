"""Logarithm and exponential of vectors, in float64 and float32.

Numba calls the C library once a sample for `log`, `exp` and `**`. These versions split the float's bits into
a power of two and a small remainder, and run a polynomial on the remainder. The coefficients are Chebyshev
fits. Errors stay within 2.5 units in the last place, even without fused multiply-adds.
"""

import math
from typing import TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from .arrays import Truths, Vector
from .jit import helper
from .lanes import WIDTH, Intrinsic, Lanes, Values, count, where, within

# (2·atanh(s)/s − 2)/s² in powers of s², for |s| ≤ (√2 − 1)/(√2 + 1)
_LOG_TERMS = {
    64: (
        0.666666666666667,
        0.39999999999899505,
        0.28571428625975487,
        0.2222221113479508,
        0.18182889125261723,
        0.15331721600556042,
        0.14616449685043406,
    ),
    32: (0.6666668503957586, 0.3998878056602198, 0.2957994939197279),
}
# (exp(r) − 1 − r)/r² in powers of r, for |r| ≤ ln(2)/2
_EXP_TERMS = {
    64: (
        0.5000000000000001,
        0.16666666666666669,
        0.041666666666624164,
        0.008333333333330065,
        0.0013888888917196719,
        0.00019841269863040545,
        2.4801521322368692e-05,
        2.7557268480310024e-06,
        2.7620075879983367e-07,
        2.5100375832561234e-08,
    ),
    32: (0.5, 0.1666657702559799, 0.041666554662050534, 0.008363173074513711, 0.001392617611993558),
}
_LN2 = math.log(2)
# ln 2 in two parts, the first so short that its product with any exponent is exact
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.1219444005469057e-4
Operand: TypeAlias = ir.Value | float


class _Floats:
    """Emits arithmetic and bit operations on one type of float vector."""

    def __init__(self, builder: ir.IRBuilder, vector: ir.VectorType, size: int) -> None:
        info = np.finfo(f"float{size}")
        self.builder, self.vector, self.size = builder, vector, size
        self.mantissa, self.bias = info.nmant, info.maxexp - 1
        self.integers = ir.VectorType(ir.IntType(size), WIDTH)

    def real(self, value: Operand) -> ir.Value:
        return self.vector([self.vector.element(value)] * WIDTH) if isinstance(value, float) else value

    def pattern(self, value: float) -> int:
        return int(np.array(value, f"float{self.size}").view(f"int{self.size}"))

    def apply(self, operation: str, x: Operand, y: Operand, flags: tuple[str, ...] = ("contract",)) -> ir.Value:
        return getattr(self.builder, operation)(self.real(x), self.real(y), flags=flags)

    def fma(self, x: Operand, y: Operand, z: Operand) -> ir.Value:
        return self.apply("fadd", self.apply("fmul", x, y), z)

    def bits(self, x: ir.Value, *steps: tuple[str, int]) -> ir.Value:
        """The float left by integer operations on the bits of x."""
        x = self.builder.bitcast(x, self.integers)
        for operation, operand in steps:
            x = getattr(self.builder, operation)(x, self.integers([self.integers.element(operand)] * WIDTH))
        return self.builder.bitcast(x, self.vector)

    def polynomial(self, x: ir.Value, terms: tuple[float, ...]) -> ir.Value:
        value = self.real(terms[-1])
        for term in terms[-2::-1]:
            value = self.fma(value, x, term)
        return value


@intrinsic
def log_normal(_: Context, lanes: Lanes) -> Intrinsic:
    """ln x for a positive, finite, normal x. Anything else gives a meaningless number."""

    def build(_context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> ir.Value:
        do = _Floats(builder, values[0].type, lanes.dtype.bitwidth)
        root_half, unit = do.pattern(math.sqrt(0.5)), 2.0**do.mantissa
        # x = 2^power · (1 + f), with 1 + f between √½ and √2. The last bit of `unit` is worth 1.
        lifted = do.bits(values[0], ("add", do.pattern(1.0) - root_half))
        power = do.bits(lifted, ("lshr", do.mantissa), ("or_", do.pattern(unit)))
        power = do.apply("fsub", power, unit + do.bias)
        f = do.apply("fsub", do.bits(lifted, ("and_", (1 << do.mantissa) - 1), ("add", root_half)), 1.0)
        s = do.apply("fdiv", f, do.apply("fadd", f, 2.0))
        square = do.apply("fmul", s, s)
        series = do.fma(square, do.polynomial(square, _LOG_TERMS[do.size]), builder.fneg(f))
        return do.fma(power, _LN2, do.fma(s, series, f))

    return lanes(lanes), build


@intrinsic
def exp_normal(_: Context, lanes: Lanes) -> Intrinsic:
    """eˣ where that is a normal float. NaN gives NaN, and anything else a meaningless number."""

    def build(_context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> ir.Value:
        do = _Floats(builder, values[0].type, lanes.dtype.bitwidth)
        rounder = 1.5 * 2.0**do.mantissa + do.bias  # adding it leaves the biased power of two in the low bits
        rounded = do.fma(values[0], 1 / _LN2, rounder)
        power = do.apply("fsub", rounded, rounder)
        r = do.fma(power, -_LN2_LOW, do.fma(power, -_LN2_HIGH, values[0]))
        series = do.polynomial(r, (1.0, 1.0, *_EXP_TERMS[do.size]))
        return do.apply("fmul", series, do.bits(rounded, ("shl", do.mantissa)), flags=())

    return lanes(lanes), build


@intrinsic
def limits(_: Context, lanes: Lanes) -> Intrinsic:
    """For a vector's type: a number just above the subnormals, the greatest one, and how far `exp_normal` holds."""
    info = np.finfo(f"float{lanes.dtype.bitwidth}")
    values = (2 * float(info.tiny), float(info.max), -math.log(info.tiny) - 1)
    kind = types.UniTuple(types.float64, 3)
    return kind(lanes), lambda context, builder, *_: context.get_constant_generic(builder, kind, values)


@helper
def positive(x: Vector) -> Truths:
    """Where x is above zero and finite. NaN is not."""
    return (x > 0.0) & (x <= limits(x)[1])


@helper
def log(x: Vector) -> Vector:
    """ln x for any x, as NumPy gives it."""
    tiny, huge, _ = limits(x)
    if within(x, tiny, huge):
        return log_normal(x)
    small = x < tiny
    value = log_normal(where(small, x * 2.0**60, x))
    value = where(small, value - 60 * _LN2, value)
    return where(positive(x), value, where(x == 0.0, -np.inf, where(x > 0.0, x, np.nan)))


@helper
def exp(x: Vector) -> Vector:
    """eˣ for any x, as NumPy gives it."""
    reach = limits(x)[2]
    if count(abs(x) > reach) == 0:
        return exp_normal(x)
    low, high = x < -reach, x > reach
    value = exp_normal(where(low, x + 64.0, where(high, x - 64.0, x)))
    value = where(low, value * math.exp(-64.0), where(high, value * math.exp(64.0), value))
    return where(x < -reach - 64.0, 0.0, where(x > reach + 64.0, np.inf, value))
