"""What the answer rests on, in plain words."""

import collections
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from ..display import number
from ..engine.bands import JOINT
from ..errors import counted, listing
from ..model.cutoffs import ON_SW, PREFIX, Cutoff
from ..model.draws import DrawRecord
from ..physics import units
from ..physics.equations import EQUATIONS
from ..results.folder import Results
from ..results.sheets import Record, unit_of
from .answer import main_zones, total_volume, zone_name
from .cutoffs import limits_at
from .sources import curve_name, vertical_origin
from .study import Study
from .used import DRAWN, Place
from .wording import joined, named, sentences, spelt

USED_CURVES = ("rt", "phi", "vsh")
_OF_CLAY = ("rsh", "qv", "b", "swb", "rwb")
_RESISTIVITIES = ("rw", "arw", "rsh", "rwb")


@dataclass(frozen=True)
class Fact:
    """A few lines under a name. `see` is the anchor of the evidence for them."""

    name: str
    lines: list[str]
    see: str = ""


def _values(place: Place) -> str:
    pairs = ((key, spelt(value, "ohm·m" if key in _RESISTIVITIES else "")) for key, value in place.values.items())
    return ", ".join(f"{named(key)} = {text}" for key, text in pairs)


def _equation(study: Study) -> list[str]:
    def say(place: Place) -> str:
        name = str(place.values["equation"]).lower()
        if name not in EQUATIONS:
            return "none, so there is no Sw."
        return f"{name.title()}, {EQUATIONS[name].formula}."

    found = study.used.places(["equation"])
    if not found or found[0].where:
        found.insert(0, Place({}, {"equation": "archie"}))
    lines = sentences(found, say)
    if curved := study.results.run["equations"].get("fleury"):
        lines.append(f"With Fleury's RI: {curved}.")
    return lines


def _drawn_keys(record: DrawRecord) -> set[str]:
    """The keys of a model that a set of draws is of. The first release did not record them."""
    keys = {column.partition(".")[0] for column in record.get("columns", ("a", "m", "n"))}
    return keys | {"ri"} if "n" in keys else keys


def _origin(results: Results, place: Place, keys: Collection[str]) -> str:
    """Where some of a place's parameters came from, as far as its draws record it."""
    record = next((own for own in results.run["draws"] if own["file"] == place.values.get("draws")), None)
    if record is None:
        return "Given in the model, with no fit on record."
    fit = f"the {record['method']} fit" if "method" in record else f"the fit whose draws are in {record['file']}"
    if "plugs" in record:
        fit += f" to {counted(record['plugs'], 'core plug')}"
    if "joined_to" in record:
        fit += f", joined to an earlier one ({record['joined_to']})"
    if "stale" not in record:  # older results do not say whether the values were edited after the fit
        return f"The model's draws are from {fit}."
    if record["stale"]:
        return f"Edited since {fit}."
    fitted = [named(key) for key in keys if key in _drawn_keys(record)]
    if len(fitted) == len(keys):
        return f"From {fit}."
    if not fitted:
        return "Given in the model, with no fit on record."
    return f"Of these, {joined(fitted)} came from {fit}, and the rest have no fit on record."


def _parameters(study: Study) -> list[str]:
    keys = [key for key in (*DRAWN, *_OF_CLAY) if key != "arw"]

    def say(place: Place) -> str:
        shown = place.only(keys)
        return f"{_values(shown)}. {_origin(study.results, place, shown.values)}"

    return sentences([place for place in study.used.places([*keys, "draws"]) if place.only(keys).values], say)


def _water(study: Study) -> list[str]:
    def say(place: Place) -> str:
        [value, *_] = place.values.values()
        if isinstance(value, Mapping) and "at" in value:
            return f"{_values(place)}, moved to the formation's temperature by Arps."
        if isinstance(value, Mapping) and "relation" in value:
            return f"{_values(place)}."
        return f"{_values(place)}, taken as being at the formation's temperature."

    return sentences(study.used.places(["rw", "arw"]), say)


def _temperature(study: Study) -> list[str]:
    lines = sentences(study.used.places(["temperature"]), lambda place: f"{spelt(place.values['temperature'])}.")
    return lines or ["None is given."]


def _commonest(names: Iterable[str]) -> str:
    counts = collections.Counter(names).most_common()
    if len(counts) == 1:
        return counts[0][0]
    return listing((f"{name} ({counted(count, 'well')})" for name, count in counts), 3)


def _curves(study: Study) -> list[str]:
    """The model's own choices of Rt, porosity and Vsh, after the field's curves for those that it leaves open."""
    found = study.used.places(USED_CURVES)
    taken = []
    for role in USED_CURVES:
        names = [name for well in study.origin.wells.values() if (name := curve_name(well, role))]
        if names and not any(role in place.values and not place.where for place in found):
            taken.append(f"{named(role)} from {_commonest(names)}")
    lines = [f"{'; '.join(taken)}."] if taken else []
    lines += sentences(found, lambda place: f"{_values(place)}.")
    return lines or ["Not known, since the logs behind the results are not at hand."]


def _cutoffs(study: Study) -> list[str]:
    def say(place: Place) -> str:
        limits = limits_at(place)
        of_rock = [str(limit) for limit in limits if limit.cutoff != ON_SW]
        of_pay = [str(limit) for limit in limits if limit.cutoff == ON_SW]
        clauses = [f"{what} needs {joined(own)}" for what, own in (("reservoir", of_rock), ("pay", of_pay)) if own]
        text = "; ".join(clauses) + "."
        return text if place.where else text[0].upper() + text[1:]

    return sentences(study.used.places(["cutoffs"]), say) or ["None: every sample with a Sw counts as pay."]


def _thickness(study: Study) -> list[str]:
    results = study.results
    wells = {row["well"] for row in results.summary}
    slanted = [row for row in results.summary if row["thickness"] != "vertical"]
    count = len({row["well"] for row in slanted})
    if not slanted:
        origins = [name for well in study.origin.wells.values() if (name := vertical_origin(well))]
        origin = f", from {_commonest(origins)}" if origins else ""
        return [f"Vertical in every well{origin}. It is not corrected for dip."]
    if all(row["thickness"] == "measured" for row in results.summary):
        return ["Measured along the hole, not vertical. That overstates it in any deviated well."]
    text = f"Vertical, but measured along the hole in all or part of {count:,} of {counted(len(wells), 'well')}"
    if total := total_volume(results):
        text += f", with {sum(row['hcpt'] for row in slanted) / total:.0%} of the volume"
    return [f"{text}."]


def _error(key: str, raw: object) -> str:
    """An entry of [uncertainty] in words."""
    name = key.removeprefix("uncertainty.")
    name = f"the {named(Cutoff.of(name).curve)} cut-off" if name.startswith(PREFIX) else named(name)
    given = {"low": raw[0], "high": raw[1]} if isinstance(raw, list) else raw
    if not isinstance(given, Mapping):
        return name
    if "low" in given:
        text = f"{name} from {given['low']} to {given['high']}"
    elif "relative" in given:
        text = f"{name} ± {100 * given['relative']:.3g}%"
        if key in ("uncertainty.phi", "uncertainty.vsh"):
            text += " of its value"
    else:
        text = f"{name} ± {given['sd']}"
    return f"{text} well by well" if given.get("scope") == "well" else text


def _drivers(results: Results) -> set[str]:
    return {row["driver"] for row in results.tornado}


def _range_includes(study: Study) -> list[str]:
    """The tornado names what moved the volume, so an error in something that the equation lacks is not claimed."""
    drivers = _drivers(study.results)
    errors: dict[str, dict[str, None]] = {}
    for place in study.used.places(["uncertainty"]):
        for key, raw in place.values.items():
            name = key.removeprefix("uncertainty.")
            if name in drivers or (name == "rw" and "arw" in drivers):
                errors.setdefault(name, {})[_error(key, raw)] = None
    parts = [listing(own, 2) for own in errors.values()]
    if JOINT in drivers:
        is_of_core = all("plugs" in record for record in study.results.run["draws"])
        parts.insert(0, "the error of the fit to core" if is_of_core else "the error of the fitted parameters")
    text = "; ".join(parts or sorted(drivers))
    if "±" in text:
        text += " (± is one standard deviation)"
    return [re.sub("^the ", "The ", f"{text}.")]


def _range_leaves_out(study: Study) -> list[str]:
    drivers = _drivers(study.results)
    if JOINT in drivers:
        drivers.update(*map(_drawn_keys, study.results.run["draws"]))
    if "arw" in drivers:
        drivers.add("rw")
    cutoffs = dict.fromkeys(cutoff.curve for cutoff in study.cutoffs)
    inputs = ["phi", "rt", "rw", "m", "n"]
    if "vsh" in cutoffs:
        inputs.append("vsh")
    parts = []
    if exact := [named(key) for key in inputs if key not in drivers]:
        parts.append(f"any error in {joined(exact)}")
    uncertain = {Cutoff.of(driver).curve for driver in drivers if driver.startswith(PREFIX)}
    if fixed := [named(curve) for curve in cutoffs if curve not in uncertain]:
        parts.append(f"the choice of cut-offs on {joined(fixed)}" if uncertain else "the choice of cut-offs")
    parts += ["the choice of equation", "scatter between beds, so it is too narrow for a thin zone"]
    if "oil_in_place" in study.results.zones[0]:
        parts.insert(-1, "area and Bo")
    text = "; ".join(parts)
    return [f"{text[0].upper()}{text[1:]}."]


def _without_sw(results: Results) -> list[str]:
    unit = unit_of(results)

    def length(rows: Iterable[Record], column: str) -> str:
        return f"{number(units.from_metres(sum(row[column] for row in rows), unit), 1)}\N{NO-BREAK SPACE}{unit}"

    main = main_zones(results)
    lacking = [row for row in main if row["unknown"] > 0]
    rest = [row for row in results.zones if row not in main and row["unknown"] > 0]
    if not lacking and not rest:
        return ["None of the logged rock."]
    parts = [
        f"{length([row], 'unknown')} of {zone_name(row['zone'])} ({row['unknown'] / row['gross']:.0%})"
        for row in lacking
    ]
    if rest:
        parts.append(f"{length(rest, 'unknown')} of the zones that are folded away")
    text = f"{joined(parts)}. It counts as no pay."
    if main and main[0] not in lacking:
        text = f"None of {zone_name(main[0]['zone'])}, but {text}"
    if excluded := [row for row in results.zones if row.get("excluded", 0) > 0]:
        text += f" Rules with no equation, as for bad hole, took {length(excluded, 'excluded')} of that."
    return [text]


def _reference(results: Results) -> list[str]:
    """The score in the largest zone."""
    name, main = results.run.get("reference"), main_zones(results)
    if not name or not main:
        return []
    zone = main[0]["zone"]
    rows = [row for row in results.summary if row["zone"] == zone and row["reference_samples"]]
    if not rows:
        return [f"No sample of {zone_name(zone)} has both a Sw and {name}."]
    worst = max(row["reference_median"] for row in rows)
    text = f"In {zone_name(zone)}, the median difference from {name} is at most {worst:.4f} in any well"
    if theirs := sum(row["reference_hcpt"] for row in rows):
        text += f", and our volume differs by {sum(row['reference_difference'] for row in rows) / theirs:+z.1%}"
    return [f"{text}."]


def _scope(results: Results) -> list[str]:
    """How the run differed from its model file."""
    lines = []
    if zones := results.run.get("zones"):
        lines.append(f"Only these zones were computed: {listing(zones)}.")
    if changes := results.run.get("set"):
        lines.append(f"Set for this run: {listing(f'{key} = {value}' for key, value in changes.items())}.")
    return lines


def basis(study: Study) -> list[Fact]:
    """What a study's results rest on."""
    results = study.results
    facts = [
        Fact("This run", _scope(results)),
        Fact("Equation", _equation(study)),
        Fact("Parameters", _parameters(study)),
        Fact("Water", _water(study)),
        Fact("Temperature", _temperature(study)),
        Fact("Curves", _curves(study), "sources"),
        Fact("Cut-offs", _cutoffs(study), "cut-offs"),
    ]
    if results.summary:
        facts.append(Fact("Thickness", _thickness(study), "sources"))
    if results.tornado:
        facts.append(Fact("Range includes", _range_includes(study), "drivers"))
        facts.append(Fact("It leaves out", _range_leaves_out(study)))
    elif results.zones:
        facts.append(Fact("Range", ["There is none."]))
    if results.zones:
        facts.append(Fact("Without Sw", _without_sw(results)))
        facts.append(Fact("Reference", _reference(results), "reference"))
    return [fact for fact in facts if fact.lines]
