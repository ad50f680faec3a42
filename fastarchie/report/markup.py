"""Templates, scripts and data on their way into a page. Users' text stays text in each."""

import dataclasses
import functools
import importlib.resources
import importlib.util
import json
import re
from pathlib import Path

import jinja2
from markupsafe import Markup

from .. import __version__
from ..display import plain

_CONTROL_ESCAPES = re.compile(r"\\(\\|u00[01].|[bfr])")


def _asset(name: str) -> str:
    return importlib.resources.files(__package__).joinpath("web", name).read_text(encoding="utf-8")


def _plotly() -> Markup:
    """The script that the plotly package ships. It is found without importing that package, which is slow."""
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The log viewer needs plotly. Install it with: pip install plotly", name="plotly")
    return Markup(Path(spec.origin).with_name("package_data").joinpath("plotly.min.js").read_text(encoding="utf-8"))


def as_json(value: object) -> Markup:
    r"""Records, lists and numbers as the text of a script element, which no name in them can end.

    >>> print(as_json(["</script>"]))
    ["\u003c/script>"]
    """
    text = json.dumps(value, default=_fields, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return Markup(_CONTROL_ESCAPES.sub(_replaced, plain(text)).replace("<", r"\u003c"))


def _replaced(escape: re.Match[str]) -> str:
    """A control character as the rest of the page shows it, so that a name is the same in a table and in data."""
    return escape[0] if escape[0] == "\\\\" else plain("\0")


def _fields(record: object) -> dict[str, object]:
    if not dataclasses.is_dataclass(record):
        raise TypeError(f"A {type(record).__name__} cannot go into a page.")
    return vars(record)


def _finalise(value: object) -> object:
    return value if isinstance(value, Markup) else plain(value)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_finalise,
    )
    environment.globals.update(asset=lambda name: Markup(_asset(name)), plotly=_plotly, version=__version__)
    environment.filters["json"] = as_json
    return environment


def render(template: str, **values: object) -> str:
    """A template of `web/`, filled in."""
    return _environment().get_template(template).render(**values)
