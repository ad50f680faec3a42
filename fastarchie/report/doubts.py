"""The report's warnings: first the few that could change the answer, and then the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..engine.solved import FLAGS
from ..errors import counted, listing
from ..notes import fold
from ..results.folder import Results
from ..results.sheets import CORE_ALONE, LOG_ERRORS, has_cutoffs, rests_on_core_alone
from .evidence import Evidence
from .overview import Agreement
from .study import Study

_MOST_CHIEF = 5


@dataclass(frozen=True)
class Doubts:
    """The warnings that show at once, and those that are folded away."""

    chief: Sequence[str]
    others: Sequence[str]

    @property
    def label(self) -> str:
        """What the fold is called."""
        return counted(len(self.others), "more warning" if self.chief else "lesser warning")


def _of_run(results: Results) -> list[str]:
    """What could change a run's totals."""
    doubts = []
    if results.failed:
        doubts.append(f"Failed, and so in no total: {listing(results.failed, 5)}.")
    if results.zones and not has_cutoffs(results):
        doubts.append("The model has no cut-offs, so every sample with a Sw counts as pay.")
    if results.zones and "hcpt_p50" not in results.zones[0]:
        doubts.append("The model has no draws and no [uncertainty], so the totals have no P90, P50 or P10.")
    if rests_on_core_alone(results):
        doubts.append("\n".join([CORE_ALONE, "[uncertainty]", *LOG_ERRORS]))
    return doubts + fold(results.run.get("warnings", ()))


def _null_samples(results: Results) -> list[str]:
    samples = counted(results.run["samples"], "sample")
    counts = [(results.run["flags"].get(name), meaning) for name, meaning in FLAGS.values()]
    return [f"In {count:,} of {samples}, {why}. They add no pay." for count, why in counts if count and "null" in why]


def _of_core(study: Study, issued: Sequence[str]) -> list[str]:
    of_sealed = study.sealed.warnings if study.sealed else ()
    found = [*issued, *(study.fits.warnings if study.fits else ()), *of_sealed]
    return [f"Sealed core: {text}" if text in of_sealed else text for text in found]


def doubts(study: Study, agreement: Agreement | None, evidence: Evidence | None, issued: Sequence[str]) -> Doubts:
    """What a reviewer should know, each once. `issued` are the warnings that making the report gave."""
    weighty: list[str] = []
    lesser: list[str] = []
    if agreement and not agreement.holds:
        weighty.append(agreement.text)
    if evidence is not None:
        weighty = [*study.origin.notes, *weighty, *_of_run(study.results), *evidence.warnings]
        if problem := study.origin.problem:
            weighty.append(f"{problem} So the page shows only what the results hold, and cannot check them against it.")
        lesser += _null_samples(study.results)
    weighty += _of_core(study, issued)
    for name, results in list(study.runs.items())[1:]:
        lesser += [f"{name}: {text}" for text in (*_of_run(results), *_null_samples(results))]
    weighty = list(dict.fromkeys(weighty))
    return Doubts(weighty[:_MOST_CHIEF], [*weighty[_MOST_CHIEF:], *lesser])
