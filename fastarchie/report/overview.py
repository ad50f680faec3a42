"""The fit to core on the first screen, and whether the results were made with it."""

import math
from typing import NamedTuple

from ..display import Sheet, ranged, sheets_of
from ..fitting.bootstrap import NAMES
from ..fitting.compare import Comparison, Entry
from ..results.folder import Results
from .used import DRAWN, Place, UsedModel

_OF_F = ("a", "arw", "m")
_MOST_ROWS = 8


def chosen_entries(fits: Comparison) -> list[Entry]:
    """The fit that is recommended for each group."""
    return [entry for entry in fits.entries if entry.chosen]


def _reason(fits: Comparison, has_n: bool) -> str:
    if not fits.verdict:
        return "No other method was fitted." if has_n else "Formation factors alone give no n."
    if len(chosen_entries(fits)) <= 2:
        return fits.verdict
    return "The reason for each group's method is under Core."


def recommended(fits: Comparison) -> Sheet:
    """The recommended a, m and n of each group, and the reason."""
    chosen = chosen_entries(fits)
    names = [name for name in NAMES if any(not math.isnan(getattr(entry.fit, name)) for entry in chosen)]
    header = ["method", "plugs", *names]
    rows = []
    for entry in chosen:
        row = [entry.fit.method, str(len(entry.fit.core.plugs))]
        row += [ranged(getattr(entry.fit, name), entry.intervals.get(name)) for name in names]
        rows.append(row if fits.by is None else [str(entry.group), *row])
    if fits.by is not None:
        header.insert(0, fits.by)
    title = "Recommended from core" if fits.verdict else "Fitted to core"
    caption = f"{_reason(fits, 'n' in names)} {sheets_of(fits)[0].caption}".strip()
    return Sheet(title, header, rows, caption).shortened(_MOST_ROWS)


class Agreement(NamedTuple):
    """Whether results were made with a fit alone, and that in words."""

    holds: bool
    text: str


def _holds_fit(place: Place, entry: Entry, by: str | None) -> bool:
    if place.where != ({} if by is None else {by: entry.group}):
        return False
    pairs = [(place.values.get(name), getattr(entry.fit, name)) for name in NAMES]
    return all(math.isnan(fit) or (isinstance(used, int | float) and abs(used - fit) <= 5.01e-4) for used, fit in pairs)


def agreement(fits: Comparison, results: Results) -> Agreement:
    """Whether the results were made with the recommended fit alone, to the decimals shown."""
    chosen = chosen_entries(fits)
    has_n = any(not math.isnan(entry.fit.n) for entry in chosen)
    found = UsedModel(results).places(DRAWN if has_n else _OF_F)
    matching = sum(any(_holds_fit(place, entry, fits.by) for entry in chosen) for place in found)
    what = "a, m and n of this fit to core" if has_n else "a and m of this fit to core"
    if not matching:
        text = "The results were not made with the fit to core that is shown here: their a, m or n differ."
        return Agreement(False, text)
    if matching < max(len(found), len(chosen)):
        return Agreement(False, f"The {what} apply to the results at most in part: their model has other values too.")
    text = f"The results were made with the {what}."
    return Agreement(True, text if has_n else f"{text} Their n has another source.")
