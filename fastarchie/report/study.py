"""All that a report is made from: the fits to core, the results of each model, and the wells to plot."""

import functools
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
from .sources import Sources


@dataclass
class Study:
    """`inputs` says where the core came from and how it was fitted, for a reader who would repeat that."""

    core: CoreData | None = None
    fits: Comparison | None = None
    runs: dict[str, Results] = field(default_factory=dict)
    wells: Sequence[str] = ()
    """The wells that have a log plot for print."""
    named_wells: Sequence[str] = ()
    """The wells that were asked for, which the viewer holds whatever their size."""
    sealed: Estimates | None = None
    inputs: dict[str, str] = field(default_factory=dict)

    @property
    def results(self) -> Results:
        """The results that the report is about, if it has `runs`. Any others are set beside them."""
        return next(iter(self.runs.values()))

    @functools.cached_property
    def sources(self) -> Sources:
        """The field behind the results."""
        return Sources.read(self.results)

    @functools.cached_property
    def model(self) -> Model:
        """The model of the results, without its draws and its uncertainty."""

        def certain(place: Mapping[str, Any]) -> dict[str, Any]:
            return {key: value for key, value in place.items() if key not in ("draws", "uncertainty")}

        data = self.results.run["model"]
        rules = [certain(rule) for rule in data.get("rules", [])]
        return Model(rules=rules, cutoffs=data.get("cutoffs"), **certain(data["parameters"]))

    def fit_sealed(self, table: PathLike, options: Mapping[str, Any]) -> Estimates:
        """Join sealed core to the logs that the results were made from."""
        if not self.runs:
            raise InputError("Sealed core is joined to logs on depth, so it needs results as well.")
        own = self.results.path / "field"
        sources = [own] if is_ours(own, "field") else [Path(source) for source in self.results.run["inputs"]]
        if gone := [source for source in sources if not source.exists()]:
            raise InputError(f"Sealed core needs the logs behind the results, and {gone[0]} is gone. Run sw again.")
        try:
            return fit_sealed_core(table, sources, **{"model": self.model, **options})
        except InputError as error:  # in `report`, the plain options are those of the electrical core and the plots
            raise InputError(re.sub(r"--(well|column|sheet)\b", r"--sealed-\1", str(error))) from None
