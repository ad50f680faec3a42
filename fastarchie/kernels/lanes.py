"""A vector type for Numba: `WIDTH` floats that arithmetic and comparisons treat as one number.

A kernel written with it reads like scalar code and is vectorised by construction. Left to itself, LLVM gives
up on nested loops and on iterations that end at different times, and picks narrow vectors on some processors.
A vector here spans several registers, which gives the processor independent work to overlap.
"""

import operator
from collections.abc import Callable, Sequence

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import Lowering

Values = Sequence[ir.Value]
Intrinsic = tuple[Signature, Lowering]
"""What an intrinsic makes of the types of its arguments."""


def _width() -> int:
    features = binding.get_host_cpu_features().flatten() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return 32 if "+avx512f" in features else 16 if "+avx2" in features else 8


WIDTH = _width()
_FLAGS = ("contract",)
_INDEX = ir.IntType(32)


class Lanes(types.Type):
    """`WIDTH` values of one type: float64, float32, or boolean for the result of a comparison."""

    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


MASK = Lanes(types.boolean)


def _repeat(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    blank = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(blank, value, _INDEX(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_INDEX, WIDTH)(None))


def _widen(
    context: BaseContext, builder: ir.IRBuilder, kinds: Sequence[types.Type], values: Values, lanes: Lanes
) -> Values:
    """Each value as a vector of the given type: a plain number goes into every lane."""
    return [
        value if isinstance(kind, Lanes) else _repeat(builder, context.cast(builder, value, kind, lanes.dtype))
        for kind, value in zip(kinds, values, strict=True)
    ]


def _common(*kinds: types.Type) -> Lanes | None:
    vectors = {kind for kind in kinds if isinstance(kind, Lanes)}
    return vectors.pop() if len(vectors) == 1 else None


def _call(
    builder: ir.IRBuilder, name: str, vector: ir.VectorType, result: ir.Type, arguments: Values, suffix: str = ""
) -> ir.Value:
    """Call one of LLVM's own functions on a vector type."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    name = f"llvm.{name}.v{WIDTH}{vector.element.intrinsic_name}{suffix}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _binary(operation: Callable[..., object], build: Callable[..., ir.Value], result: Lanes | None = None) -> None:
    @type_callable(operation)
    def typing(_: Context) -> Callable[[types.Type, types.Type], Lanes | None]:
        return lambda left, right: (lanes := _common(left, right)) and (result or lanes)

    def lowering(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        lanes = next(kind for kind in signature.args if isinstance(kind, Lanes))
        return build(builder, *_widen(context, builder, signature.args, values, lanes))

    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(operation, *kinds)(lowering)


def _unary(operation: Callable[..., object], build: Callable[..., ir.Value]) -> None:
    type_callable(operation)(lambda _: lambda value: _common(value))
    lower_builtin(operation, Lanes)(lambda _context, builder, _signature, values: build(builder, *values))


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operation in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _binary(_operation, lambda builder, x, y, code=_code: getattr(builder, code)(x, y, flags=_FLAGS))
for _name, _code in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(getattr(operator, _name), lambda builder, x, y, code=_code: builder.fcmp_ordered(code, x, y), MASK)
for _name in ("and", "or"):
    for _operation in (getattr(operator, f"{_name}_"), getattr(operator, f"i{_name}")):
        _binary(_operation, lambda builder, x, y, code=f"{_name}_": getattr(builder, code)(x, y))
_unary(operator.invert, lambda builder, x: builder.not_(x))
_unary(operator.neg, lambda builder, x: builder.fneg(x))
_unary(abs, lambda builder, x: _call(builder, "fabs", x.type, x.type, [x]))


@intrinsic
def spread(_: Context, value: types.Number) -> Intrinsic:
    """One number in every lane."""
    lanes = Lanes(value if isinstance(value, types.Float) else types.float64)
    return lanes(value), lambda context, builder, _, values: _widen(context, builder, [value], values, lanes)[0]


@intrinsic
def where(_: Context, mask: Lanes, yes: types.Type, no: types.Type) -> Intrinsic:
    """Lane by lane, `yes` where the mask holds and `no` elsewhere."""
    lanes = _common(yes, no) or Lanes(types.float64)

    def build(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> ir.Value:
        return builder.select(values[0], *_widen(context, builder, (yes, no), values[1:], lanes))

    return lanes(mask, yes, no), build


@intrinsic
def sqrt(_: Context, x: Lanes) -> Intrinsic:
    """The square root of each lane."""
    return x(x), lambda _context, builder, _, v: _call(builder, "sqrt", v[0].type, v[0].type, [v[0]])


@intrinsic
def in_doubles(_: Context, x: Lanes) -> Intrinsic:
    """The same lanes in float64."""
    doubles = Lanes(types.float64)
    return doubles(x), lambda context, builder, _, v: builder.fpext(v[0], context.get_value_type(doubles))


@intrinsic
def count(_: Context, mask: Lanes) -> Intrinsic:
    """The number of lanes in which the mask holds."""

    def build(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> ir.Value:
        bits = builder.ctpop(builder.bitcast(values[0], ir.IntType(WIDTH)))
        return builder.zext(bits, context.get_value_type(types.intp))

    return types.intp(mask), build


@intrinsic
def within(_: Context, x: Lanes, low: types.Float, high: types.Float) -> Intrinsic:
    """Whether all lanes lie from `low` to `high`, which must be above zero. NaN does not.

    Positive floats are in the order of their bits, so this is two subtractions of integers and a look at their signs.
    That is quicker than to `count` comparisons, whose outcomes AVX2 has to pack.
    """

    def build(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> ir.Value:
        integers = ir.VectorType(ir.IntType(x.dtype.bitwidth), WIDTH)
        vectors = _widen(context, builder, (x, low, high), values, x)
        bits, least, most = (builder.bitcast(vector, integers) for vector in vectors)
        margins = builder.or_(builder.sub(bits, least), builder.sub(most, bits))
        joined = _call(builder, "vector.reduce.or", integers, integers.element, [margins])
        return builder.icmp_signed(">=", joined, joined.type(0))

    return types.boolean(x, low, high), build


def _pointer(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Array, array: ir.Value, start: ir.Value
) -> ir.Value:
    data = context.make_array(kind)(context, builder, array).data
    vector = context.get_value_type(Lanes(kind.dtype))
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


@intrinsic
def read(_: Context, array: types.Array, start: types.Integer) -> Intrinsic | None:
    """`WIDTH` elements of a contiguous array, counted flat from `start`. They must all exist."""

    def build(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> ir.Value:
        vector = context.get_value_type(Lanes(array.dtype))
        return builder.load(_pointer(context, builder, array, *values), align=1, typ=vector)

    return (Lanes(array.dtype)(array, types.intp), build) if array.layout == "C" else None


@intrinsic
def write(_: Context, array: types.Array, start: types.Integer, x: Lanes) -> Intrinsic | None:
    """Store a vector in a contiguous array, counted flat from `start`. Its elements must all exist."""

    def build(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> None:
        builder.store(values[2], _pointer(context, builder, array, *values[:2]), align=1)

    return (types.void(array, types.intp, Lanes(array.dtype)), build) if array.layout == "C" else None


def _masked(builder: ir.IRBuilder, name: str, pointer: ir.Value, left: ir.Value, fill: ir.Value) -> ir.Value:
    """Load or store only the first `left` lanes, which lie inside an array."""
    order = ir.VectorType(_INDEX, WIDTH)([_INDEX(k) for k in range(WIDTH)])
    inside = builder.icmp_signed("<", order, _repeat(builder, builder.trunc(left, _INDEX)))
    if name == "load":
        return _call(builder, "masked.load", fill.type, fill.type, [pointer, _INDEX(1), inside, fill], ".p0")
    return _call(builder, "masked.store", fill.type, ir.VoidType(), [fill, pointer, _INDEX(1), inside], ".p0")


def _either(
    builder: ir.IRBuilder, condition: ir.Value, yes: Callable[[], ir.Value], no: Callable[[], ir.Value]
) -> ir.Value:
    """The value of one of two branches, whose instructions `yes` and `no` write."""
    ends = []
    with builder.if_else(condition) as branches:
        for branch, write_branch in zip(branches, (yes, no), strict=True):
            with branch:
                value = write_branch()
                ends.append((value, builder.block))
    joined = builder.phi(value.type)
    for end in ends:
        joined.add_incoming(*end)
    return joined


@intrinsic
def load(_: Context, array: types.Array, start: types.Integer) -> Intrinsic | None:
    """A vector from a curve. An array of one element is a constant, and a curve's last value pads its end."""

    def build(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> ir.Value:
        curve = context.make_array(array)(context, builder, values[0])
        pointer = _pointer(context, builder, array, *values)
        size, one = curve.nitems, curve.nitems.type(1)
        left = builder.sub(size, values[1])

        def whole() -> ir.Value:
            return builder.load(pointer, align=1, typ=context.get_value_type(Lanes(array.dtype)))

        def padded() -> ir.Value:
            last = _repeat(builder, builder.load(builder.gep(curve.data, [builder.sub(size, one)])))
            is_constant = builder.icmp_signed("==", size, one)
            return _either(builder, is_constant, lambda: last, lambda: _masked(builder, "load", pointer, left, last))

        return _either(builder, builder.icmp_signed(">=", left, left.type(WIDTH)), whole, padded)

    return (Lanes(array.dtype)(array, types.intp), build) if array.layout == "C" else None


@intrinsic
def store(_: Context, array: types.Array, start: types.Integer, x: Lanes) -> Intrinsic | None:
    """Write a vector into a curve, as far as the curve goes."""

    def build(context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Values) -> None:
        pointer = _pointer(context, builder, array, *values[:2])
        left = builder.sub(context.make_array(array)(context, builder, values[0]).nitems, values[1])
        with builder.if_else(builder.icmp_signed(">=", left, left.type(WIDTH))) as (whole, part):
            with whole:
                builder.store(values[2], pointer, align=1)
            with part:
                _masked(builder, "store", pointer, left, values[2])

    return (types.void(array, types.intp, Lanes(array.dtype)), build) if array.layout == "C" else None
