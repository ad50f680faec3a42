"""All that a report is made from: the fits to core, the results of each model, and the wells to plot."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..fitting.compare import Comparison
from ..fitting.core import CoreData
from ..fitting.estimates import Estimates
from ..io.store import is_ours
from ..io.text import PathLike
from ..logfits.cored import fit_sealed_core
from ..model.model import Model
from ..results.folder import Results


@dataclass
class Study:
    """`inputs` says where the core came from and how it was fitted, for a reader who would repeat that."""

    core: CoreData | None = None
    fits: Comparison | None = None
    runs: dict[str, Results] = field(default_factory=dict)
    wells: Sequence[str] = ()
    sealed: Estimates | None = None
    inputs: dict[str, str] = field(default_factory=dict)

    @property
    def results(self) -> Results | None:
        """The results that the report is about. Any others are set beside them."""
        return next(iter(self.runs.values()), None)


def model_of(results: Results) -> Model:
    """The model of a run, without its draws, which stay beside the model file."""

    def undrawn(place: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in place.items() if name != "draws"}

    data = results.run["model"]
    return Model(rules=[undrawn(rule) for rule in data.get("rules", [])], **undrawn(data["parameters"]))


def fit_sealed(table: PathLike, results: Results | None, options: Mapping[str, Any]) -> Estimates:
    """Join sealed core to the logs that some results were made from."""
    if results is None:
        raise InputError("Sealed core is joined to logs on depth, so it needs results as well.")
    own = results.path / "field"
    sources = [own] if is_ours(own, "field") else [Path(source) for source in results.run["inputs"]]
    if gone := [source for source in sources if not source.exists()]:
        raise InputError(f"Sealed core needs the logs behind the results, and {gone[0]} is gone. Run sw again.")
    try:
        return fit_sealed_core(table, sources, **{"model": model_of(results), **options})
    except InputError as error:  # in `report`, the plain options are those of the electrical core and the plots
        raise InputError(re.sub(r"--(well|column|sheet)\b", r"--sealed-\1", str(error))) from None
