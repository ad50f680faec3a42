"""What a log's header says of the mud filtrate, run by run."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..physics import units
from .log import MUD_PARAMETERS, Item, MudRun

_PAIRS = (
    ("RMFS", ("MFST",)),
    ("RMF", ("RMFT", "TRMF")),
    ("RMFS", ("RMFT", "MFT", "TRMF", "TMF")),
    ("RMF", ("MFT", "TMF", "MFST")),
    ("RMFB", ("BHT", "MRT", "TMAX")),
)
"""Each Rmf with the temperatures that may be its own, the surest first. RMFS is of the sample, whose temperature is
MFST; an RMF beside it has often been moved to another."""
RESISTIVITIES = ("RMF", "RMFS", "RMFB")
_AT_BOTTOM = re.compile(r"(?i)(@|\bat\b)\W*(bht|mrt|bottom|max)")
_IN_FORMATION = re.compile(r"(?i)(@|\bat\b)\W*(formation|fm|reservoir)")
RUN_DEPTH = "RUN_DEPTH"


class Filtrate(NamedTuple):
    """Rmf in ohm·m, and the °C at which it holds."""

    rmf: float
    temperature: float


def mud_parameters(items: Iterable[Item]) -> dict[str, tuple[str, str]]:
    """The first filled value of each mud parameter, with its unit.

    An RMF that is described as moved to the bottom of the hole is RMFB. One at some formation's temperature is of no
    use, since no header states that.
    """
    found: dict[str, tuple[str, str]] = {}
    for item in items:
        name = item.name.upper()
        if name == "RMF" and _AT_BOTTOM.search(item.description):
            name = "RMFB"
        if name in MUD_PARAMETERS and item.value and not _IN_FORMATION.search(item.description):
            found.setdefault(name, (item.value, item.unit))
    return found


def mud_runs(items: Sequence[Item]) -> list[MudRun]:
    """The runs of a LAS 3.0 parameter section, each of whose items names its run after a bar."""
    by_run: dict[str, list[Item]] = {}
    for item in items:
        if run := item.description.partition("|")[2].strip().upper():
            by_run.setdefault(run, []).append(item)
    runs = []
    for own in by_run.values():
        ends = next((item for item in own if item.name.upper() == RUN_DEPTH), None)
        if ends and len(depths := re.findall(r"\d+\.?\d*", ends.value)) == 2:
            top, base = sorted(map(float, depths))
            runs.append(MudRun(top, base, ends.unit, mud_parameters(own)))
    return runs if any(run.parameters for run in runs) else []


def _reading(text: str, spelling: str, quantity: str, low: float, high: float) -> float:
    """A header's value if it is in a unit of the quantity and plausible there, or else NaN."""
    unit = units.find(spelling, quantity)
    try:
        value = float(unit.standard(float(text))) if unit and float(text) else math.nan
    except ValueError:
        return math.nan
    return value if low <= value <= high else math.nan


def filtrate(parameters: Mapping[str, Sequence[str]]) -> Filtrate | None:
    """Rmf with its own temperature, if the parameters have both in units that make sense.

    >>> filtrate({"RMF": ("0.08", "OHMM"), "RMFS": ("0.219", "OHMM"), "MFST": ("28", "DEGC")})
    Filtrate(rmf=0.219, temperature=28.0)
    """
    for name, temperatures in _PAIRS:
        text, spelling = parameters.get(name, ("", ""))
        rmf = _reading(text, spelling or "ohm.m", "resistivity", 0.005, 20)
        for text, spelling in (parameters[own] for own in temperatures if own in parameters):
            temperature = _reading(text, spelling, "temperature", 0, 200)
            if not math.isnan(rmf + temperature):
                return Filtrate(rmf, temperature)
    return None
