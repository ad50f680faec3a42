"""Which model a fit on logs starts from."""

from pathlib import Path

from ..errors import warn
from .shared import is_written


def base_model(model: Path | None, output: Path | None) -> Path | None:
    """A fit must see the porosity and shale of the model that it goes into, which is `output` once that exists."""
    if output is None or not is_written(output):
        return model
    if model is None:
        return output
    if model.resolve() != output.resolve():
        warn(f"{output} exists, so the fit goes into it as it is. Delete it to start from a copy of {model}.")
    return model
