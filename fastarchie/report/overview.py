"""The first screen: the fit to core, what the results were made with, the totals, and the doubts."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from ..display import Sheet, number, ranged
from ..errors import counted, listing
from ..field.curves import FLAGS
from ..fitting.bootstrap import NAMES
from ..fitting.compare import Comparison
from ..model.parameters import RIVALS
from ..results.folder import Results
from .study import Study

_OF_F, _OF_RI = ("a", "m", "arw"), ("n", "ri")
"""The keys of a model that a fit to core would set, or that replace those."""
_SHOWN = ("equation", "a", "m", "n", "ri", "rw", "arw")
_MOST_ROWS = 8
Place = tuple[dict[str, Any], dict[str, Any]]


def recommended(fits: Comparison) -> Sheet:
    """The recommended a, m and n of each group, and the reason."""
    chosen, group = fits._chosen(), [] if fits.by is None else [fits.by]
    names = [name for name in NAMES if any(not math.isnan(getattr(entry.fit, name)) for entry in chosen)]
    rows = [
        [*[str(entry.group)] * len(group), entry.fit.method, str(len(entry.fit.core.plugs))]
        + [ranged(getattr(entry.fit, name), entry.intervals.get(name)) for name in names]
        for entry in chosen
    ]
    if not fits.verdict:
        reason = "No other method was fitted." if "n" in names else "Formation factors alone give no n."
    else:
        reason = (
            fits.verdict if len(chosen) <= 2 else "Each group has the method with its least error on held-out plugs."
        )
    title = "Recommended from core" if fits.verdict else "Fitted to core"
    caption = f"{reason} {fits._sheets()[0].caption}".strip()
    return Sheet(title, [*group, "method", "plugs", *names], rows, caption).shortened(_MOST_ROWS)


def spelt(value: Any) -> str:
    """A model's value in a few words.

    >>> spelt({"value": 0.07, "at": "20 C"}), spelt({"relation": "shell"}), spelt({"curve": "RW"}), spelt(2)
    ('0.07 at 20 C', 'shell relation', 'curve RW', '2.000')
    """
    if isinstance(value, Mapping):
        main = next((key for key in ("relation", "value", "curve") if key in value), None)
        forms = {"relation": "{} relation", "value": "{}", "curve": "curve {}"}
        text = (
            forms[main].format(
                f"{value[main]:.4g}" if main == "value" and not isinstance(value[main], str) else value[main]
            )
            if main
            else str(dict(value))
        )
        return text + (f" at {value['at']}" if "at" in value else "")
    if isinstance(value, int | float):
        return number(value) if round(value, 3) == value or abs(value) >= 0.1 else f"{value:.3g}"
    return str(value)


def _places(results: Results, keys: tuple[str, ...]) -> list[Place]:
    """Where a run's model sets any of some keys, and to what. A rule for everywhere is folded into those before it."""
    model = results.run["model"]
    places: list[Place] = [({}, dict(model["parameters"]))]
    for rule in model.get("rules", []):
        own = {name: value for name, value in rule.items() if name != "where"}
        if rule.get("where"):
            places.append((rule["where"], own))
            continue
        beaten = {*own, *(rival for name in own for rival in RIVALS.get(name, ()))}
        places = [(where, {k: v for k, v in old.items() if k not in beaten}) for where, old in places]
        places[0][1].update(own)
    places = [(where, {name: own[name] for name in keys if name in own}) for where, own in places]
    return [place for place in places if place[1]]


def _where(where: Mapping[str, Any]) -> str:
    def value(item: Any) -> str:
        return listing(item, 3) if isinstance(item, list) else str(item)

    return " and ".join(f"{name} {value(item)}" for name, item in where.items())


def used(results: Results) -> Sheet:
    """The parameters that a run's model holds."""
    places = _places(results, _SHOWN)
    names = [name for name in _SHOWN if any(name in own for _, own in places)]
    ruled = any(where for where, _ in places)
    rows = [
        [_where(where) or "by default"] * ruled + [spelt(own[name]) if name in own else "" for name in names]
        for where, own in places
    ]
    caption = " ".join(f"{name}: {formula}." for name, formula in results.run["equations"].items())
    header = ["where"] * ruled + [f"{name} (ohm·m)" if name in ("rw", "arw") else name for name in names]
    return Sheet("Used for the results", header, rows, caption + " Later rules win." * ruled).shortened(_MOST_ROWS)


def _is_same(value: Any, fitted: float) -> bool:
    return isinstance(value, int | float) and abs(value - fitted) <= 5.01e-4


def agreement(fits: Comparison, results: Results) -> tuple[bool, str]:
    """Whether the results were made with the recommended fit alone, to the decimals shown, and that in words."""
    lacking = all(math.isnan(entry.fit.n) for entry in fits._chosen())
    places, found = _places(results, _OF_F if lacking else _OF_F + _OF_RI), set()
    for entry in fits._chosen():
        wanted, values = {} if fits.by is None else {fits.by: entry.group}, entry.fit._settings()
        for k, (where, own) in enumerate(places):
            if where == wanted and all(_is_same(own.get(name), value) for name, value in values.items()):
                found.add(k)
    if not found:
        return False, "The results were not made with the fit to core that is shown here: their a, m or n differ."
    what = "a and m of this fit to core" if lacking else "a, m and n of this fit to core"
    if len(found) < max(len(places), len(fits._chosen())):
        return False, f"The {what} apply to the results at most in part: their model has other values too."
    return True, f"The results were made with the {what}." + " Their n has another source." * lacking


def zones(results: Results) -> Sheet:
    """The zones, or of many the few with the most hydrocarbon."""
    sheet = results._zone_sheet()
    if len(sheet.rows) <= _MOST_ROWS:
        return sheet
    order = sorted(range(len(sheet.rows)), key=lambda k: -results.zones[k]["hcpt"])[:_MOST_ROWS]
    caption = f"These are the {_MOST_ROWS} of {len(sheet.rows):,} zones with the most hydrocarbon. {sheet.caption}"
    return dataclasses.replace(sheet, rows=[sheet.rows[k] for k in sorted(order)], caption=caption)


def _run_doubts(results: Results) -> list[str]:
    run, doubts = results.run, []
    if failed := results.failed:
        doubts.append(f"Failed, and so in no total: {listing(failed, 5)}.")
    for name, meaning in FLAGS.values():
        if (count := run["flags"].get(name)) and meaning.endswith("null"):
            doubts.append(f"In {count:,} of {counted(run['samples'], 'sample')}, {meaning}. They add no pay.")
    if results.zones and "hcpt_p50" not in results.zones[0]:
        doubts.append("The model has no draws and no [uncertainty], so the totals have no P90, P50 or P10.")
    if results.zones and "cutoffs" not in _keys(run["model"]):
        doubts.append("The model has no cut-offs, so every sample with a Sw counts as pay.")
    return doubts + list(run.get("warnings", ()))


def _keys(model: Mapping[str, Any]) -> set[str]:
    return {name for place in (model, *model.get("rules", [])) for name in place}


def doubts(study: Study, issued: list[str]) -> list[str]:
    """What a reviewer should know, each once: the warnings `issued` while the report was made, and each run's."""
    of_sealed = list(study.sealed.warnings) if study.sealed else []
    found = [*issued, *(study.fits.warnings if study.fits else ()), *of_sealed]
    found = ["Sealed core: " * (text in of_sealed) + text for text in found]
    own = [f"{name}: " * (len(study.runs) > 1) + text for name, run in study.runs.items() for text in _run_doubts(run)]
    return list(dict.fromkeys(own + found))
