"""Formulas: arithmetic without branches, which is written into a kernel by running it once while that compiles.

Numba spends milliseconds on each statement of a `helper`, and optimises it again in every caller. A formula costs it
one statement. It is plain Python over `Symbol`s, so it may use comprehensions, named tuples and loops of fixed length,
but it cannot branch on a value: use `where`. Only Numba's own operations are emitted, so results are a helper's.
"""

import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.registry import cpu_target
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from .jit import Kinds, define_call
from .lanes import WIDTH, Intrinsic, Lanes, Values
from .lanes import in_doubles as _in_doubles
from .lanes import read as _read
from .lanes import sqrt as _sqrt
from .lanes import where as _where
from .lanes import write as _write
from .vmath import exp_normal as _exp_normal
from .vmath import limits as _limits
from .vmath import log_normal as _log_normal


@dataclass(frozen=True)
class _Writer:
    """Where the instructions go."""

    context: BaseContext
    builder: ir.IRBuilder


def _forward(operation: Callable[..., object]) -> Callable[..., "Symbol"]:
    return lambda *operands: _emit(operation, *operands)


def _backward(operation: Callable[..., object]) -> Callable[..., "Symbol"]:
    return lambda right, left: _emit(operation, left, right)


@dataclass(frozen=True, eq=False)
class Symbol:
    """A vector, number or array of a kernel. While only its type is being found, it has no value and no writer."""

    kind: types.Type
    value: ir.Value | None = None
    writer: _Writer | None = None

    __add__ = _forward(operator.add)
    __sub__ = _forward(operator.sub)
    __mul__ = _forward(operator.mul)
    __truediv__ = _forward(operator.truediv)
    __radd__ = _backward(operator.add)
    __rsub__ = _backward(operator.sub)
    __rmul__ = _backward(operator.mul)
    __rtruediv__ = _backward(operator.truediv)
    __lt__ = _forward(operator.lt)
    __le__ = _forward(operator.le)
    __gt__ = _forward(operator.gt)
    __ge__ = _forward(operator.ge)
    __and__ = _forward(operator.and_)
    __or__ = _forward(operator.or_)
    __xor__ = _forward(operator.xor)
    __rshift__ = _forward(operator.rshift)
    __invert__ = _forward(operator.invert)
    __neg__ = _forward(operator.neg)
    __abs__ = _forward(abs)
    __getitem__ = _forward(operator.getitem)
    __setitem__ = _forward(operator.setitem)

    def __bool__(self) -> bool:
        raise TypeError("A formula cannot branch on a value. Use where.")

    def __iter__(self) -> NoReturn:
        raise TypeError("A formula cannot loop over an array. Index it.")


def _kind(item: object) -> types.Type:
    """The Numba type of a symbol, a constant, or a tuple of them."""
    if isinstance(item, tuple):
        return types.BaseTuple.from_types([_kind(part) for part in item], type(item))
    return item.kind if isinstance(item, Symbol) else cpu_target.typing_context.resolve_value_type(item)


def _value(item: object, writer: _Writer) -> ir.Value:
    """The LLVM value of a symbol, a constant, or a tuple of them."""
    if isinstance(item, tuple):
        return writer.context.make_tuple(writer.builder, _kind(item), [_value(part, writer) for part in item])
    if item is None:
        return writer.context.get_dummy_value()
    return item.value if isinstance(item, Symbol) else writer.context.get_constant(_kind(item), item)


def _symbols(
    kind: types.Type, value: ir.Value | None = None, writer: _Writer | None = None
) -> Symbol | tuple[object, ...]:
    """A kernel's value as a formula sees it: a tuple is taken apart."""
    if not isinstance(kind, types.BaseTuple):
        return Symbol(types.unliteral(kind), value, writer)
    parts = [_symbols(own, writer and writer.builder.extract_value(value, k), writer) for k, own in enumerate(kind)]
    return kind.instance_class(*parts) if isinstance(kind, types.BaseNamedTuple) else tuple(parts)


@functools.cache
def _resolve(operation: Callable[..., object], kinds: Kinds) -> tuple[types.Callable, Signature]:
    """An operation's Numba type, and its signature for operands of some types."""
    typing = cpu_target.typing_context
    function = typing.resolve_value_type(operation)
    if (found := typing.resolve_function_type(function, kinds, {})) is None:
        raise TypeError(f"{operation} does not apply to {kinds}.")
    return function, found


@functools.cache
def _implementation(context: BaseContext, function: types.Callable, found: Signature) -> Callable[..., ir.Value]:
    return context.get_function(function, found)


def _emit(operation: Callable[..., object], *operands: object) -> Symbol:
    """Apply an operator or an intrinsic to operands, of which at least one is a symbol."""
    kinds = tuple(map(_kind, operands))
    function, found = _resolve(operation, kinds)
    writer = next(operand.writer for operand in operands if isinstance(operand, Symbol))
    if writer is None:
        return Symbol(found.return_type)
    values = [
        writer.context.cast(writer.builder, _value(operand, writer), kind, wanted)
        for operand, kind, wanted in zip(operands, kinds, found.args, strict=True)
    ]
    result = _implementation(writer.context, function, found)(writer.builder, values)
    return Symbol(found.return_type, result, writer)


def formula(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call a formula. It stays a Python function, for other formulas to call."""

    @functools.cache
    def result_kind(kinds: Kinds) -> types.Type:
        return _kind(function(*map(_symbols, kinds)))

    def lowering(context: BaseContext, builder: ir.IRBuilder, found: Signature, values: Values) -> ir.Value:
        writer = _Writer(context, builder)
        operands = [_symbols(kind, value, writer) for kind, value in zip(found.args, values, strict=True)]
        return _value(function(*operands), writer)

    define_call(function, result_kind, lowering)
    return function


def _primitive(operation: Callable[..., object]) -> Callable[..., Any]:
    """An intrinsic as a formula."""
    return formula(_forward(operation))


@intrinsic
def _select(_: Context, mask: types.Boolean, yes: types.Number, no: types.Number) -> Intrinsic:
    return yes(mask, yes, yes), lambda _context, builder, _signature, values: builder.select(*values)


def _across_lanes(join: Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]) -> Callable[..., Any]:
    """A formula that makes one number of a vector, by joining its halves again and again."""

    def build(_context: BaseContext, builder: ir.IRBuilder, _signature: Signature, values: Values) -> ir.Value:
        vector, size = values[0], WIDTH
        while size > 1:
            size //= 2
            halves = [ir.VectorType(cgutils.int32_t, size)(list(range(first, first + size))) for first in (0, size)]
            vector = join(builder, *(builder.shuffle_vector(vector, vector, half) for half in halves))
        return builder.extract_element(vector, cgutils.int32_t(0))

    @intrinsic
    def reduce(_: Context, x: Lanes) -> Intrinsic:
        return x.dtype(x), build

    return _primitive(reduce)


total = _across_lanes(lambda builder, x, y: builder.fadd(x, y))
"""The sum of a vector's lanes."""
highest = _across_lanes(lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))
"""The greatest of a vector's lanes, none of which may be NaN."""
read = _primitive(_read)
write = _primitive(_write)
sqrt = _primitive(_sqrt)
in_doubles = _primitive(_in_doubles)
exp_normal = _primitive(_exp_normal)
log_normal = _primitive(_log_normal)


@formula
def where(mask: Symbol, yes: Any, no: Any) -> Any:
    """`yes` where the mask holds and `no` elsewhere, for vectors, numbers, or tuples of either."""
    if isinstance(yes, tuple):
        return tuple(where(mask, one, other) for one, other in zip(yes, no, strict=True))
    of_vectors = any(isinstance(_kind(operand), Lanes) for operand in (mask, yes, no))
    return _emit(_where if of_vectors else _select, mask, yes, no)


@formula
def limits(x: Symbol) -> tuple[Symbol, Symbol, Symbol]:
    """As `vmath.limits`."""
    found = _emit(_limits, x)
    return found[0], found[1], found[2]


@formula
def least(x: Symbol, y: Symbol | float) -> Symbol:
    """The lesser of two numbers of one type, as `min` gives it. Numba compiles a function for each kind of `min`."""
    return where(y < x, y, x)


@formula
def greatest(x: Symbol, y: Symbol | float) -> Symbol:
    """The greater of two numbers of one type, as `max` gives it."""
    return where(y > x, y, x)


@formula
def is_number(x: Symbol) -> Symbol:
    """Where x is not NaN."""
    return _emit(operator.eq, x, x)
