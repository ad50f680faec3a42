"""From whatever a caller passes to the flat arrays that kernels take, and back."""

import functools
from collections.abc import Callable, Mapping
from typing import ParamSpec, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import InputError

FloatArray = NDArray[np.floating]
P = ParamSpec("P")
R = TypeVar("R")
_Scalar = TypeVar("_Scalar", bound=np.generic)


def floats(values: object, name: str = "a value") -> FloatArray:
    """An array of floats, with NaN for masked and missing entries. Float32 stays as it is."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.result_type(values.dtype, np.float32)), np.nan)
    if values is None:
        raise InputError(f"{name} is missing. Give a number or an array of numbers.")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"its type is {array.dtype}")
        return array if array.dtype in (np.float32, np.float64) else array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number or an array of numbers ({error}).") from None


def quiet(function: Callable[P, R]) -> Callable[P, R]:
    """Let a relation give NaN or infinity for a bad sample without NumPy's warning."""

    @functools.wraps(function)
    def wrapped(*arguments: P.args, **options: P.kwargs) -> R:
        with np.errstate(all="ignore"):
            return function(*arguments, **options)

    return wrapped


def frozen(values: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A flat, contiguous, read-only view. Numba compiles once for each kind of array, and this is one kind."""
    flat = np.ascontiguousarray(values).reshape(-1)
    if not flat.flags.aligned:
        flat = flat.copy()
    flat.flags.writeable = False
    return flat


def require_positive(**constants: float | FloatArray) -> None:
    """Refuse a constant that is not above zero. A curve may have bad samples, which give NaN."""
    for name, value in constants.items():
        if np.ndim(value) == 0 and not 0 < value < np.inf:
            raise InputError(f"{name} is {float(value):g}, but must be a finite number above zero.")


def require_fraction(values: FloatArray, name: str) -> None:
    """Refuse a curve that is mostly above 1. A thinned look settles nearly every case without a full pass."""
    glance = values.flat[:: max(1, values.size // 997)]
    if np.count_nonzero((glance > 0) & (glance <= 1)) > 3 * np.count_nonzero(glance > 1) + 8:
        return
    above = values[values > 1]
    if above.size > np.count_nonzero((values > 0) & (values <= 1)):
        raise InputError(
            f"{name} is mostly above 1 (typically {np.median(above):.4g}), so it seems to be in percent. "
            "Divide it by 100: it must be a fraction."
        )


def common_shape(arrays: Mapping[str, FloatArray]) -> tuple[int, ...]:
    """The shape that named arrays broadcast to."""
    try:
        return np.broadcast_shapes(*(x.shape for x in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in arrays.items() if x.ndim)
        raise InputError(f"The shapes of the arrays do not fit together: {shapes}.") from None


def elementwise(
    kernel: Callable[..., None],
    inputs: list[FloatArray],
    *scalars: float,
    out: FloatArray | None = None,
    dtype: DTypeLike = np.float64,
) -> FloatArray:
    """Broadcast the inputs and run `kernel(*inputs, *scalars, out)`. Constants are never expanded."""
    shapes = {x.shape for x in inputs} - {()}
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    if out is not None:
        _check_out(out, shape)
    spread = [x if x.size == 1 or x.shape == shape else np.broadcast_to(x, shape) for x in inputs]
    flat = [frozen(x.astype(dtype, copy=False)) for x in spread]
    result = out if out is not None and _can_fill(out, flat, dtype) else np.empty(shape, dtype)
    if result.size:
        kernel(*flat, *scalars, result.reshape(-1))
    if out is None:
        return result[()]
    if result is not out:
        out[...] = result
    return out


def _can_fill(out: FloatArray, inputs: list[FloatArray], dtype: DTypeLike) -> bool:
    """Whether a kernel can write straight into `out`."""
    return out.dtype == dtype and out.flags.c_contiguous and not any(np.may_share_memory(x, out) for x in inputs)


def _check_out(out: object, shape: tuple[int, ...]) -> None:
    if not (isinstance(out, np.ndarray) and out.dtype.kind == "f" and out.flags.writeable and out.shape == shape):
        raise InputError(f"out must be a writable NumPy array of floats with shape {shape}.")
