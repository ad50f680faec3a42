"""The evidence behind the answer: its charts, and the warnings that come of them."""

from dataclasses import dataclass, field

from ..errors import listing
from ..fitting.beds import plug_range
from ..model.beds import PlugRange
from ..model.draws import recorded_range
from ..results.folder import has_samples
from .answer import zone_colours, zone_name
from .charts import Charts
from .sampling import ALL_ZONES, sample
from .scatter import crossplots
from .sensitivity import Sensitivity, sensitivity
from .spread import spread_charts, standing_out
from .study import Study


@dataclass
class Evidence:
    """The charts of each kind. `shown` of the `total` samples with a Sw are in the crossplots."""

    cutoffs: Sensitivity
    crossplots: Charts = field(default_factory=Charts)
    shown: int = 0
    total: int = 0
    spreads: Charts = field(default_factory=Charts)
    warnings: list[str] = field(default_factory=list)


def _plug_ranges(study: Study) -> list[PlugRange]:
    """The range of the plugs behind the model's draws, or else of the core in the report."""
    recorded = [record["plug_range"] for record in study.results.run["draws"] if record.get("plug_range")]
    ranges = [recorded_range(**own) for own in recorded]
    if not ranges and study.core is not None:
        ranges.append(plug_range(study.core))
    return list(dict.fromkeys(ranges))


def _add_samples(evidence: Evidence, study: Study) -> None:
    results = study.results
    colours = zone_colours(results)
    sampled = sample(results, colours)
    evidence.crossplots = crossplots(sampled.points, colours, study.limits, _plug_ranges(study))
    evidence.shown, evidence.total = sampled.points.well.size, sampled.points.total
    if len(results.run["wells"]) > 1:
        evidence.spreads = spread_charts(sampled, [*colours, ALL_ZONES] if len(results.zones) > 1 else [ALL_ZONES])
    for zone in list(colours)[:1]:
        if odd := standing_out("phi", sampled.spreads.get(("phi", zone), {})):
            evidence.warnings.append(
                f"In {zone_name(zone)}, the porosity of {listing(odd, 4)} stands out from that of the other wells. "
                "Check its curve and its unit."
            )


def gather(study: Study) -> Evidence:
    """The evidence for a study's results."""
    cutoffs = sensitivity(study)
    evidence = Evidence(cutoffs, warnings=list(cutoffs.warnings))
    if has_samples(study.results):
        _add_samples(evidence, study)
    return evidence
