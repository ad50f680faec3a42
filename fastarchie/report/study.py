"""All that a report is made from: the fits to core, the results of each model, and the wells to plot."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..fitting.compare import Comparison
from ..fitting.core import CoreData
from ..fitting.estimates import Estimates
from ..io.store import exists
from ..io.text import PathLike
from ..logfits.cored import fit_sealed_core
from ..model.cutoffs import Cutoff
from ..results.folder import Results
from ..results.origin import Origin, inputs_of, origin_of
from .cutoffs import Limit, limits_at
from .used import UsedModel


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
    def origin(self) -> Origin:
        """The field behind the results, as it is now."""
        return origin_of(self.results)

    @functools.cached_property
    def used(self) -> UsedModel:
        """The model of the results."""
        return UsedModel(self.results)

    @functools.cached_property
    def limits(self) -> list[Limit]:
        """Every different value that the model gives a cut-off."""
        return list(dict.fromkeys(limit for place in self.used.places(["cutoffs"]) for limit in limits_at(place)))

    @functools.cached_property
    def cutoffs(self) -> list[Cutoff]:
        """The model's cut-offs."""
        return list(dict.fromkeys(limit.cutoff for limit in self.limits))

    def fit_sealed(self, table: PathLike, options: Mapping[str, Any]) -> Estimates:
        """Join sealed core to the logs that the results were made from."""
        if not self.runs:
            raise InputError("Sealed core is joined to logs on depth, so it needs results as well.")
        sources = inputs_of(self.results)
        if not sources:
            raise InputError("Sealed core needs the logs behind the results. Give it what fit_sealed_core returned.")
        if gone := [source for source in sources if not exists(source)]:
            raise InputError(f"Sealed core needs the logs behind the results, and {gone[0]} is gone. Run sw again.")
        model = self.used.without("cutoffs", "uncertainty")
        try:
            return fit_sealed_core(table, sources, **{"model": model, **options})
        except InputError as error:  # in `report`, the plain options are those of the electrical core and the plots
            raise InputError(re.sub(r"--(well|column|sheet)\b", r"--sealed-\1", str(error))) from None
