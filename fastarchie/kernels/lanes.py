"""A vector type for Numba: `WIDTH` floats that arithmetic and comparisons treat as one number.

A kernel written with it reads like scalar code and is vectorised by construction. Left to itself, LLVM gives
up on nested loops and on iterations that end at different times, and picks narrow vectors on some processors.
A vector here spans several registers, which gives the processor independent work to overlap.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import helper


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
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


MASK = Lanes(types.boolean)


def _repeat(builder: Any, value: Any) -> Any:
    blank = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(blank, value, _INDEX(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_INDEX, WIDTH)(None))


def _widen(context: Any, builder: Any, kinds: Any, values: Any, lanes: Lanes) -> list[Any]:
    """Each value as a vector of the given type: a plain number goes into every lane."""
    return [
        value if isinstance(kind, Lanes) else _repeat(builder, context.cast(builder, value, kind, lanes.dtype))
        for kind, value in zip(kinds, values, strict=True)
    ]


def _common(*kinds: Any) -> Lanes | None:
    vectors = {kind for kind in kinds if isinstance(kind, Lanes)}
    return vectors.pop() if len(vectors) == 1 else None


def _call(builder: Any, name: str, vector: Any, result: Any, arguments: list[Any], suffix: str = "") -> Any:
    """Call one of LLVM's own functions on a vector type."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    name = f"llvm.{name}.v{WIDTH}{vector.element.intrinsic_name}{suffix}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _binary(operation: Any, build: Callable[..., Any], result: Lanes | None = None) -> None:
    @type_callable(operation)
    def typing(_: Any) -> Any:
        return lambda left, right: (lanes := _common(left, right)) and (result or lanes)

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = next(kind for kind in signature.args if isinstance(kind, Lanes))
        return build(builder, *_widen(context, builder, signature.args, values, lanes))

    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(operation, *kinds)(lowering)


def _unary(operation: Any, build: Callable[..., Any]) -> None:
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
def spread(_: Any, value: Any) -> Any:
    """One number in every lane."""
    lanes = Lanes(value if isinstance(value, types.Float) else types.float64)
    return lanes(value), lambda context, builder, _, values: _widen(context, builder, [value], values, lanes)[0]


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Lane by lane, `yes` where the mask holds and `no` elsewhere."""
    lanes = _common(yes, no) or Lanes(types.float64)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(values[0], *_widen(context, builder, (yes, no), values[1:], lanes))

    return lanes(mask, yes, no), build


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """The square root of each lane."""
    return x(x), lambda _context, builder, _, v: _call(builder, "sqrt", v[0].type, v[0].type, [v[0]])


@intrinsic
def count(_: Any, mask: Any) -> Any:
    """The number of lanes in which the mask holds."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.ctpop(builder.bitcast(values[0], ir.IntType(WIDTH)))
        return builder.zext(bits, context.get_value_type(types.intp))

    return types.intp(mask), build


def _pointer(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = context.get_value_type(Lanes(kind.dtype))
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


@intrinsic
def read(_: Any, array: Any, start: Any) -> Any:
    """`WIDTH` elements of a contiguous array, counted flat from `start`. They must all exist."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        vector = context.get_value_type(Lanes(array.dtype))
        return builder.load(_pointer(context, builder, array, *values), align=1, typ=vector)

    return (Lanes(array.dtype)(array, types.intp), build) if array.layout == "C" else None


@intrinsic
def write(_: Any, array: Any, start: Any, x: Any) -> Any:
    """Store a vector in a contiguous array, counted flat from `start`. Its elements must all exist."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _pointer(context, builder, array, *values[:2]), align=1)

    return (types.void(array, types.intp, Lanes(array.dtype)), build) if array.layout == "C" else None


def _masked(builder: Any, name: str, pointer: Any, first: Any, last: Any, fill: Any) -> Any:
    """Load or store only the lanes that lie inside an array."""
    order = ir.VectorType(_INDEX, WIDTH)([_INDEX(k) for k in range(WIDTH)])
    inside = builder.icmp_signed("<", order, _repeat(builder, builder.trunc(builder.sub(last, first), _INDEX)))
    if name == "load":
        return _call(builder, "masked.load", fill.type, fill.type, [pointer, _INDEX(1), inside, fill], ".p0")
    return _call(builder, "masked.store", fill.type, ir.VoidType(), [fill, pointer, _INDEX(1), inside], ".p0")


@intrinsic
def _read_part(_: Any, array: Any, start: Any, stop: Any, fill: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _masked(builder, "load", _pointer(context, builder, array, *values[:2]), *values[1:])

    return fill(array, types.intp, types.intp, fill), build


@intrinsic
def _write_part(_: Any, array: Any, start: Any, stop: Any, x: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        _masked(builder, "store", _pointer(context, builder, array, *values[:2]), *values[1:])

    return types.void(array, types.intp, types.intp, x), build


@helper
def load(array: Any, start: int) -> Any:
    """A vector from a curve. An array of one element is a constant, and a curve's last value pads its end."""
    if start + WIDTH <= array.size:
        return read(array, start)
    last = spread(array[array.size - 1])
    return last if array.size == 1 else _read_part(array, start, array.size, last)


@helper
def store(array: Any, start: int, x: Any) -> None:
    """Write a vector into a curve, as far as the curve goes."""
    if start + WIDTH <= array.size:
        write(array, start, x)
    else:
        _write_part(array, start, array.size, x)
