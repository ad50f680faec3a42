"""The options of `sw` and `sweep` that change a model's values."""

import contextlib
import tomllib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..errors import InputError, warn
from . import shared as s

if TYPE_CHECKING:
    from ..model.model import Model

Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help='Change one value for this run: "cutoffs.vsh=0.5".')
]
Zones = Annotated[list[str] | None, Option("--zone", metavar="NAME", help='Only these zones or formations: "Hugin*".')]


def by_key(items: Iterable[str] | None, flag: str) -> dict[str, str]:
    """Repeated options of the form KEY=TEXT, each key once."""
    found: dict[str, str] = {}
    for item in items or ():
        ((key, text),) = s.pairs([item], flag).items()
        if key in found:
            raise InputError(f"{flag} names {key} twice. Keep one.")
        found[key] = text
    return found


def value_of(text: str) -> object:
    """A value as the model file would have it, though text needs no quotes."""
    if text.startswith(("{", "[", '"', "'")):
        with contextlib.suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(f"value = {text}")["value"]
    return s.parameter(text)


def warn_of_temperatures(model: "Model", values: Mapping[str, object]) -> None:
    """Warn where a bare number is about to take the place of a brine that is stated at a temperature."""
    from ..model.keys import find_key
    from ..model.model import contents_of

    for name, value in values.items():
        warn(*find_key(contents_of(model), name).warnings([value], "--set "))


def with_settings(model: "Model", items: Iterable[str] | None) -> tuple["Model", list[str]]:
    """A model with the values of `--set`, and lines that say what was changed."""
    from ..model.keys import find_keys
    from ..model.model import contents_of
    from ..results.cases import spelt, spelt_today

    values = {key: value_of(text) for key, text in by_key(items, "--set").items()}
    if not values:
        return model, []
    changed = model.with_values(values)
    lines = []
    warn_of_temperatures(model, values)
    for key in find_keys(contents_of(model), list(values)):
        value = values[key.name]
        unit = f" {key.unit}" if key.unit and isinstance(value, float) else ""
        lines.append(
            " ".join([f"{key.name} is {spelt(value)}{unit} here, and {spelt_today(key)} in the model.", *key.remarks()])
        )
    return changed, lines
