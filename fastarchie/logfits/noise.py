"""Random error in porosity, which flattens any regression on it."""

from ..errors import InputError
from ..model.values import parse_number
from ..physics.arrays import FloatArray

_GREATEST = 0.1


def check_phi_error(phi_error: float | None) -> float:
    """A stated standard deviation of porosity, or 0."""
    error = 0.0 if phi_error is None else parse_number(phi_error, "phi_error", 0)
    if error > _GREATEST:
        raise InputError(
            f"phi_error is {error:g}, but must be a fraction up to {_GREATEST}. Write 2 porosity units as 0.02."
        )
    return error


def log_noise(phi: FloatArray, phi_error: float) -> FloatArray:
    """The variance that the error gives each ln φ. It also lowers ln φ by half of that, on average."""
    return phi_error**2 / (phi**2 + phi_error**2)
