"""What a finished run has to warn of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..engine.plan import Plan
from ..engine.remarks import Remarks
from ..engine.summary import Summed, shares_outside
from ..errors import counted, listing, suggestion
from ..field.tasks import Seen
from ..model import checks
from ..model.cutoffs import PREFIX, Cutoff
from ..model.layers import Layer
from ..model.model import Model
from ..model.where import AnyOf, Condition
from .sheets import NO_ZONE

Zones = Mapping[str | None, Summed]
_MOST_HINTS = 5
_OUTSIDE = 0.2
"""The share of a zone's volume that may lie outside the plugs' range without a warning."""


def notes_on(model: Model, plan: Plan, wells: Mapping[str, Seen], remarks: Remarks, zones: Zones | None) -> list[str]:
    """The warnings of a run, whether its parts were written now or earlier."""
    layers = plan.rules.layers
    spellings = [seen.names for seen in wells.values()]
    lineages = None if zones is None else [lineage for zone in zones.values() for lineage in zone.lineages]
    names = checks.Names(spellings, lineages)
    if plan.zones:  # a rule may well be for the zones and wells that were left out
        names = checks.Names([*spellings, *([name] for name in remarks.left_out if name not in wells)], None)
        remarks = replace(remarks, matched=list(range(len(layers))))
    return [
        *unknown_zones(plan, remarks),
        *_rules(model, layers, names, remarks),
        *checks.check_model(layers, names),
        *_idle_doubts(layers),
        *_guesses(layers, remarks),
        *_volumes(plan),
        *_samples(remarks, sum(seen.rows for seen in wells.values())),
        *_beyond_the_plugs(zones or {}),
    ]


def unknown_zones(plan: Plan, remarks: Remarks) -> Iterator[str]:
    """Of the zones that were asked for, those that no well has."""
    known = list(filter(None, remarks.zones))
    for name in plan.zones:
        if not any(map(Condition("zone", (name,)).accepts, remarks.zones)):
            longer = [zone for zone in known if name.casefold() in zone.casefold()]
            hint = f'Did you mean "{longer[0]}"? With *, a name matches several.' if longer else suggestion(name, known)
            yield f'No zone matches "{name}". {hint if known else "The wells have no zones: give them tops."}'


def _idle_doubts(layers: Sequence[Layer]) -> Iterator[str]:
    keys = dict.fromkeys(key for layer in layers for key in layer.entries)
    stated = {name for key in keys if key.startswith(PREFIX) for name in Cutoff.of(key).names}
    for name in (key.removeprefix("uncertainty.") for key in keys if key.startswith(f"uncertainty.{PREFIX}")):
        if name not in stated:
            yield f"[uncertainty] has {name}, but the model has no such cut-off. Give its best value under [cutoffs]."


def _rules(model: Model, layers: Sequence[Layer], names: checks.Names, remarks: Remarks) -> Iterator[str]:
    matched = set(remarks.matched)
    if idle := [number for number in range(1, len(layers)) if number not in matched]:
        rules = model.to_dict()["rules"]
        for count, number in enumerate(idle):
            spelt = " and ".join(f"{name} = {value!r}" for name, value in rules[number - 1]["where"].items())
            hint = checks.nearest_names(layers[number], names) if count < _MOST_HINTS else ""
            yield f"{layers[number].place} matches nothing: no sample has {spelt}. {hint.strip()}".strip()
    blind: dict[str, dict[str, None]] = {}
    for number, column, wells in remarks.blind:
        if number in matched:
            blind.setdefault(column, {}).update(dict.fromkeys(wells))
    for column, lacking in blind.items():
        conditions = [one for layer in layers for one in layer.where if column in one.columns]
        has_others = all(isinstance(one, AnyOf) and len(one.tests) > 1 for one in conditions)
        effect = "go by their other curves" if has_others else "do not apply"
        yield f"There is no {column} in {listing(lacking, 4)}, so the rules that choose by it {effect} there."


def _guesses(layers: Sequence[Layer], remarks: Remarks) -> Iterator[str]:
    for role, taken, others in dict.fromkeys((role, taken, tuple(others)) for role, taken, others in remarks.guesses):
        if any(role in layer.entries for layer in layers):
            continue
        if not others:
            yield f'"{taken}" was taken for {role} in the wells where the columns of first choice are empty.'
        else:
            yield (
                f'"{taken}" was taken for {role}, and not {listing(others)}. '
                f'To choose, set {role} = {{ curve = "{others[0]}" }} in the model.'
            )


def _volumes(plan: Plan) -> Iterator[str]:
    lacking = [name for name in ("area", "bo") if f"volumes.{name}" not in plan.rules.numbers]
    if len(lacking) == 1:
        yield f"There is no oil in place, since [volumes] has no {lacking[0]}."


def _samples(remarks: Remarks, rows: int) -> Iterator[str]:
    for text, wells in remarks.caveats.items():
        yield f"In {listing(wells, 4)}, some samples ({wells.total():,}) {text}"
    flags = remarks.flags
    solved = rows - flags.total() + flags["clipped"] + flags["m_held"] + flags["bound_water"]
    if flags["clipped"] > 0.9 * solved >= 20:
        yield f"Sw came out above 1 in {flags['clipped'] / solved:.0%} of the samples. Check Rw, its unit, and a and m."
    if dropped := remarks.bands["dropped"]:
        yield (
            f"a, m or n was overridden or edited for {counted(dropped, 'sample')}, so the draws were dropped "
            "there: those samples have no bands, and their zones no P90, P50 or P10."
        )


def _beyond_the_plugs(zones: Zones) -> Iterator[str]:
    shares = [f"{share:.0%} in {zone or NO_ZONE}" for zone, share in shares_outside(zones).items() if share > _OUTSIDE]
    if shares:
        yield (
            f"Much of the volume lies outside the plugs' range of porosity or Sw ({listing(shares)}). The fit is "
            "extrapolated there, and P90 to P10 does not hold the error of that."
        )
