"""The model: which equation and parameters apply where."""

import html
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import InputError, check_format, warn
from ..io.store import as_path, atomic
from ..io.text import PathLike
from . import document
from .contents import FORMAT, Contents, copied_table, parse_contents
from .document import rules_in, table_in
from .keys import find_keys, with_values
from .layers import TABLES
from .reach import replaced_by
from .update import rules_of, with_fit


class Model:
    """Parameters, and rules that change them by well, zone, depth or any column. Nothing has a default value.

    The arguments are the model file's keys.

    rules : dictionaries, each with a `where` and what it sets there. The later rule wins.
    cutoffs : the least `phi` and the most `vsh` and `sw` of pay, as fractions.
    uncertainty : an error by parameter, such as `{"rw": {"relative": 0.1}}`. An `sd` is in the parameter's unit.
    volumes : each well's `area` with its unit, such as "160 acres", and `bo`, reservoir over stock-tank volume.
    parameters : `a`, `m` and `n` (no unit), `rw` (ohm·m), `equation` and the rest, by name. Each is a number, a
        curve's name, or a dictionary such as `{"relation": "shell"}`.

    >>> model = Model(a=1.0, m=2.0, n=2.0, rw=0.05, rules=[{"where": {"zone": "Hugin*"}, "n": 2.45}])
    >>> model.to_dict()["rules"]
    [{'where': {'zone': 'Hugin*'}, 'n': 2.45}]
    """

    def __init__(
        self,
        *,
        rules: Sequence[Mapping[str, object]] = (),
        cutoffs: Mapping[str, object] | None = None,
        uncertainty: Mapping[str, object] | None = None,
        volumes: Mapping[str, object] | None = None,
        **parameters: object,
    ) -> None:
        tables = {"cutoffs": cutoffs, "uncertainty": uncertainty, "volumes": volumes, "rules": rules}
        given = {name: table for name, table in copied_table(tables).items() if table}
        self._contents = parse_contents({"parameters": _stated(parameters), **given})

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read a model file, and the draws that it names.

        path : the TOML file.

        Returns the model.

        >>> Model(a=1, m=2, n=2.2, rw=0.05).save("model.toml")
        >>> Model.load("model.toml").to_dict()["parameters"]["n"]
        2.2
        """
        path = as_path(path, "The model file")
        data, text = document.read(path)
        check_format(data.get("format", FORMAT), FORMAT, path)
        contents = parse_contents(data, str(path), text, path.parent)
        for layer in contents.layers:
            if layer.stale:
                warn(f"{layer.place}: a, m or n was edited, so the draws no longer apply and give no bands.")
        return model_of(contents, cls)

    @classmethod
    def from_bootstrap(cls, result: object, **parameters: Any) -> "Model":
        """Make a model of a fit, with its draws if it has any.

        result : from `bootstrap`, `fit`, `compare`, or any other function that fits a model's parameters.
        parameters : the rest of the model, as `Model` takes them, such as `rw` (ohm·m). They win over the fit.

        Returns the model.

        >>> import fastarchie as fa
        >>> model = Model.from_bootstrap(fa.fit(fa.synthetic.core_study()), rw=0.05)
        >>> sorted(model.to_dict()["parameters"])
        ['a', 'm', 'n', 'rw']
        """
        found = rules_of(result)
        given = contents_of(cls(**parameters))
        fitted = replaced_by(name for where, settings in found if not where for name in settings)
        stated = table_in(given.data, "parameters")
        clashes = {name: item for name, item in stated.items() if name in fitted}
        start = {name: table for name, table in given.data.items() if name not in ("rules", *TABLES)}
        start["parameters"] = {name: item for name, item in stated.items() if name not in fitted}
        contents = with_fit(given.with_data(start), found)
        data = dict(contents.data)
        for table in (name for name in TABLES if name in given.data):
            data[table] = table_in(data, table) | table_in(given.data, table)
        if "rules" in given.data:
            data["rules"] = rules_in(data) + rules_in(given.data)
        return model_of(contents.with_data(data), cls).override(**clashes)

    def update(self, result: object) -> "Model":
        """Write a fit into a copy of the model.

        A group's rule is changed if it is there. A new one goes after the rules that are wider than it, and
        ahead of the narrower ones, such as a rule for one well, which so keep their effect.

        result : from `bootstrap`, `fit`, `compare`, or any other function that fits a model's parameters.

        Returns the copy.

        >>> import fastarchie as fa
        >>> model = Model(rw=0.05).update(fa.fit(fa.synthetic.core_study(), a=1))
        >>> model.to_dict()["parameters"]["a"]
        1.0
        """
        return self._with(with_fit(self._contents, rules_of(result)))

    def override(self, **parameters: object) -> "Model":
        """Set parameters everywhere, whatever the rules say.

        parameters : by name, in the forms and units that `Model` takes. One that is None is passed over.

        Returns a copy of the model, with one more rule.

        >>> Model(a=1, m=2, n=2, rw=0.05).override(rw=0.04).to_dict()["rules"]
        [{'where': {}, 'rw': 0.04}]
        """
        given = _stated(parameters)
        if "where" in given:
            raise InputError('The override: "where" is not a known key, since an override holds everywhere.')
        return self._with(self._contents.overridden(given)) if given else self

    def with_values(self, values: Mapping[str, object]) -> "Model":
        """Change some values where they stand, and nothing around them, as `--set` does.

        values : by key, in the model's units. A key is a path such as `n`, `rw.value` or `cutoffs.vsh`, and moves in
            every rule that has it too. `rules.2.n` is the second rule's alone.

        Returns a copy of the model. The record of its run lists the changes under `set`.

        >>> Model(rw={"value": 0.07, "at": "20 C"}).with_values({"rw.value": 0.06}).to_dict()["parameters"]
        {'rw': {'value': 0.06, 'at': '20 C'}}
        """
        keys = find_keys(self._contents, list(values))
        return self._with(with_values(self._contents, list(zip(keys, values.values(), strict=True))))

    def to_dict(self) -> dict[str, Any]:
        """Returns the model as its file has it, with a file's name for each set of draws.

        >>> Model(m=2.0, cutoffs={"phi": 0.1}).to_dict()
        {'format': 1, 'parameters': {'m': 2.0}, 'cutoffs': {'phi': 0.1}}
        """
        return self._contents.to_dict()

    def save(self, path: PathLike) -> None:
        """Write the model file, and its draws beside it. A model that was loaded keeps its comments.

        The draws of `model.toml` go into `model-draws.parquet`. If that holds other draws, which a copy of the
        model may need, it is left alone and the new file's name gets a suffix.

        path : the TOML file to write or replace.

        >>> Model(a=1, m=2, n=2, rw=0.05).save("model.toml")
        """
        path = as_path(path, "The model file")
        data, unwritten = self._contents.to_save(path)
        text = document.render(data, self._contents.text)
        with atomic(path) as temporary:
            temporary.write_text(text, encoding="utf-8", newline="\n")
            for file, draws in unwritten.items():
                draws.save(file)

    def _with(self, contents: Contents) -> "Model":
        return model_of(contents, type(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._comparable() == other._comparable()

    def __hash__(self) -> int:
        return hash(repr(self._comparable()))

    def _comparable(self) -> object:
        layers = [(layer.where, sorted(map(repr, layer.entries.items()))) for layer in self._contents.layers]
        return self._contents.seed, layers

    def __repr__(self) -> str:
        return document.render(self.to_dict(), "")

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def as_model(model: "Model | PathLike") -> Model:
    """A model, from itself or from its file."""
    if isinstance(model, str | os.PathLike):
        return Model.load(model)
    if not isinstance(model, Model):
        raise InputError(f"Expected a Model or the path of a model file, not {type(model).__name__}.")
    return model


def contents_of(model: "Model | PathLike") -> Contents:
    """What a model or a model file holds."""
    return as_model(model)._contents  # noqa: SLF001


def model_of(contents: Contents, kind: type[Model] = Model) -> Model:
    """The model that holds some contents."""
    model = kind.__new__(kind)
    model._contents = contents  # noqa: SLF001
    return model


def _stated(parameters: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in parameters.items() if value is not None}
