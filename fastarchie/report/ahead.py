"""A section on core that was drawn before its report was asked for, as the first demo does while kernels compile."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass

from ..fitting.compare import Comparison
from .blocks import Block


@dataclass(frozen=True)
class Drawn:
    """The section's blocks, and the warnings that making them gave."""

    blocks: Sequence[Block]
    warnings: Sequence[str]


_waiting: dict[bytes, Drawn] = {}


def key_of(fits: Comparison) -> bytes:
    """All that the section depends on. Take it before the fits are used, since they keep what they work out."""
    return pickle.dumps(fits)


def keep(key: bytes, drawn: Drawn) -> None:
    """Hold a section until a report takes it."""
    _waiting[key] = drawn


def take(fits: Comparison) -> Drawn | None:
    """The section that was drawn of the very same fits, if any. It is given once."""
    return _waiting.pop(key_of(fits), None) if _waiting else None
