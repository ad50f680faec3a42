"""Methods side by side, and the choice of one for volumes, for a whole study or for each group of it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..display import JsonResult, Record, Sheet, ranged, records_of, sheets_of
from ..errors import InputError, counted, listing, warn
from ..io.sheets.headings import standard_name
from ..model.update import ForModel, Rule
from ..parallel import open_pool
from ..physics.arrays import quiet
from . import intervals
from .bootstrap import Bootstrap, model_settings, resample_fits
from .core import CoreData, by_plug, check_core
from .fit import ERRORS, NAMES, Fit, error_text, fit_of, fitted_values, held_out_squares
from .intervals import FEW, MIN_UNITS
from .methods import METHODS, Solved, check_a, method_name, solve
from .resample import check_resampling
from .studies import Studies, group

UNBIASED = ("conventional", "3d")
"""The methods whose volumes stay true where plugs differ, in the order in which they are chosen."""
Remark = tuple[str | None, str]
"""A group, or None for the whole study, and what is said of it."""


@dataclass(frozen=True)
class Entry:
    """One method's result for one group."""

    group: str | None
    fit: Fit
    bootstrap: Bootstrap | None
    intervals: dict[str, tuple[float, float]]
    chosen: bool


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(JsonResult, ForModel):
    """Each group's fits in order of their error on held-out plugs, of which one is `chosen`, not always the first.

    `skipped` says what could not be fitted, and why.
    """

    by: str | None
    entries: tuple[Entry, ...]
    skipped: tuple[str, ...]
    _kind: str
    _with_plugs: bool = False

    @property
    def best(self) -> Fit:
        """The chosen fit, where there are no groups."""
        if self.by is not None:
            raise InputError(f"Each {self.by} has its own best fit: see the entries that are chosen.")
        return chosen_entries(self)[0].fit

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was skipped, and what weakens the chosen fits."""
        doubts = [
            (entry.group, doubt)
            for entry in chosen_entries(self)
            for doubt in entry.fit.warnings + (entry.bootstrap.warnings if entry.bootstrap else ())
        ]
        return self.skipped + _merged(self.by, doubts)

    @property
    def verdict(self) -> str:
        """Which method predicts held-out plugs best, whether its lead means anything, and which is chosen."""
        groups: dict[str | None, list[Fit]] = {}
        for entry in self.entries:
            groups.setdefault(entry.group, []).append(entry.fit)
        return " ".join(_merged(self.by, [(name, _verdict(fits)) for name, fits in groups.items() if len(fits) > 1]))

    def _rules(self) -> list[Rule]:
        column = "well" if standard_name(self.by or "") == "well" else self.by
        rules = []
        for stream, entry in enumerate(chosen_entries(self)):
            where = {column: entry.group} if column else {}
            settings = model_settings(entry.bootstrap, stream) if entry.bootstrap else fitted_values(entry.fit)
            rules.append(Rule(where, settings))
        return rules

    def _json(self) -> Record:
        fits = [self._json_of(entry) for entry in self.entries]
        return {"fits": fits, "verdict": self.verdict, "warnings": self.warnings}

    def _json_of(self, entry: Entry) -> Record:
        fit = entry.fit
        record: Record = {
            "method": fit.method,
            "group": entry.group,
            "fixed_a": fit.fixed_a,
            "a": fit.a,
            "m": fit.m,
            "n": fit.n,
            "intervals": entry.intervals,
            "errors": fit.errors,
            "chosen": entry.chosen,
            "plugs": len(fit.core.plugs),
            "failed": entry.bootstrap.failed if entry.bootstrap else 0,
            "outliers": fit.outliers,
        }
        if self._with_plugs:
            record["each_plug"] = records_of(fit.plugs)
        return record

    def _records(self) -> list[Record]:
        return [
            {"group": entry.group, **records_of(entry.fit)[0], "chosen": entry.chosen}
            | {
                f"{name}_{end}": ends[k]
                for name, ends in entry.intervals.items()
                for k, end in enumerate(("low", "high"))
            }
            for entry in self.entries
        ]

    def _sheets(self) -> list[Sheet]:
        labels = ["method"] if self.by is None else [self.by, "plugs", "method"]
        names = [name for name in NAMES if any(name in fitted_values(entry.fit) for entry in self.entries)]
        measures = [name for name in ERRORS if any(name in entry.fit.errors for entry in self.entries)]
        marks = [""] if len(chosen_entries(self)) < len(self.entries) else []
        values, errors = [], []
        for entry in self.entries:
            fit = entry.fit
            start = [fit.method] if self.by is None else [str(entry.group), str(len(fit.core.plugs)), fit.method]
            cells = [ranged(getattr(fit, name), entry.intervals.get(name)) for name in names]
            values.append([*start, *cells, *("chosen" if entry.chosen else "" for _ in marks)])
            errors.append(start + [error_text(fit.errors.get(name, math.nan)) for name in measures])
        title = "Archie's parameters"
        if self.by is None:
            title += f" from {counted(len(self.best.core.plugs), 'plug')}"
        return [
            *self._plug_sheets(),
            Sheet(title, [*labels, *names, *marks], values, self._sources()),
            Sheet("Errors", [*labels, *(ERRORS[name] for name in measures)], errors, self.verdict),
        ]

    def _plug_sheets(self) -> list[Sheet]:
        return [
            replace(sheet, title=f"Plugs of the {e.fit.method} fit" + (f", {self.by} {e.group}" if self.by else ""))
            for e in (chosen_entries(self) if self._with_plugs else ())
            for sheet in sheets_of(e.fit.plugs)
        ]

    def _sources(self) -> str:
        """Where the intervals come from. Failures are counted as the warnings count them: in a chosen fit."""
        sentences = ["a is fixed."] if self.entries[0].fit.fixed_a else []
        boots = [entry.bootstrap for entry in chosen_entries(self) if entry.bootstrap]
        if not boots:
            return " ".join(sentences)
        total = len(boots[0].draws) + boots[0].failed
        most = max(boot.failed for boot in boots)
        sizes = [len(boot.fit.core.plugs) for boot in boots]
        if max(sizes) < FEW:
            source = f"95% intervals and {total:,} draws from the fits without each plug"
        else:
            source = f"95% {self._kind} intervals from {total:,} resamples of whole plugs"
        if min(sizes) < FEW <= max(sizes):
            source += f", or below {FEW} plugs from the fits without each"
        failed = f"up to {most:,} failed in a group" if most and len(boots) > 1 else f"{most:,} failed"
        if len(chosen_entries(self)) < len(self.entries):
            failed += " for the chosen method"
        return " ".join([*sentences, f"{source}; {failed}."])


def chosen_entries(comparison: Comparison) -> list[Entry]:
    """Each group's chosen entry."""
    return [entry for entry in comparison.entries if entry.chosen]


def listing_plugs(comparison: Comparison) -> Comparison:
    """The same comparison, but printed with each plug of the chosen fits."""
    return replace(comparison, _with_plugs=True)


def _merged(by: str | None, remarks: Iterable[Remark]) -> tuple[str, ...]:
    """Each remark once, after the groups that it is about."""
    groups: dict[str, list[str]] = {}
    for label, text in remarks:
        groups.setdefault(text, []).extend([] if label is None else [label])
    return tuple(f"{by} {listing(names, 20)}: {text}" if names else text for text, names in groups.items())


def _choice(ranked: Sequence[Fit]) -> Fit:
    """The fit to book volumes on, of fits in order of their error on held-out plugs."""
    by_method = {fit.method: fit for fit in ranked}
    return next((by_method[method] for method in UNBIASED if method in by_method), ranked[0])


def _verdict(ranked: Sequence[Fit]) -> str:
    """What the held-out plugs say, and why the choice is what it is."""
    top = ranked[0].method
    chosen = _choice(ranked).method
    if math.isnan(ranked[0].errors["held_out"]):
        reason = (
            ": its volumes stay true where plugs differ" if chosen in UNBIASED else " by its error on the fitted ones"
        )
        return f"There are too few plugs to hold one out, so {chosen} is chosen{reason}."
    if chosen not in UNBIASED:
        outcome = "It is chosen, though where plugs differ its volumes are biased, and those of conventional are not."
    elif chosen == top:
        outcome = "It is chosen."
    elif top in UNBIASED:
        outcome = f"{chosen} is chosen all the same: it finds n within each plug, where {top} can mix n up with m."
    else:
        outcome = (
            f"{chosen} is chosen all the same: {top} wins by pulling Sw towards the laboratory's mean, which biases "
            "the volume of a reservoir."
        )
    return f"{top} has the least error on held-out plugs. {_lead(ranked)} {outcome}"


@quiet
def _lead(ranked: Sequence[Fit]) -> str:
    least = held_out_squares(ranked[0])
    plugs = len(ranked[0].core.plugs)
    margin = intervals.student(plugs, 0.95) / math.sqrt(plugs)
    gaps = {fit.method: held_out_squares(fit) - least for fit in ranked[1:]}
    level = [name for name, gap in gaps.items() if not gap.mean() > margin * gap.std(ddof=1) + 1e-20]
    return f"Its lead over {listing(level)} is within noise." if level else "Its lead is more than noise."


def _ranked(core: CoreData, batches: Sequence[Solved], study: int) -> tuple[list[Fit], list[str]]:
    """One study's fits in order of their error on held-out plugs, and why any method failed."""
    suited = [
        solved for solved in batches if by_plug(core).has_steps or not METHODS[solved.method].needs_steps
    ] or batches
    fits = [fit_of(core, solved, study) for solved in suited if study not in solved.reasons]
    fits.sort(key=lambda fit: [np.nan_to_num(fit.errors.get(name, 0), nan=9e9) for name in ("held_out", "rms_sw")])
    return fits, list(dict.fromkeys(solved.reasons[study] for solved in suited if study in solved.reasons))


def _fit_groups(
    core: CoreData, methods: Sequence[str], a: float | None, by: str | None
) -> tuple[dict[str | None, list[Fit]], list[Remark]]:
    """Each group's ranked fits, from one batch for each method, and what was skipped."""
    groups: dict[str | None, CoreData] = {None: core}
    places: dict[str | None, int] = {None: 0}
    studies = Studies.of(core)
    if by is not None:
        groups = core.groups(by)
        grouping = group(core, [by])
        studies = grouping.studies(0, len(grouping))
        places = {label: k for k, label in enumerate(grouping.labels[0])}
    batches = [solve(studies, method, a) for method in methods]

    found = {}
    skipped: list[Remark] = []
    for label, data in groups.items():
        if by is not None and label is None:
            skipped.append((None, f"Left out for having no {by}: plug {listing(data.plugs)}."))
        elif by is not None and a is None and len(data.plugs) < MIN_UNITS:
            skipped.append((label, f"Left out: under {MIN_UNITS} plugs are too few to fit with a free a."))
        else:
            fits, reasons = _ranked(data, batches, places[label])
            skipped += [(label, reason) for reason in reasons]
            if fits:
                found[label] = fits
    if not found:
        reasons = list(_merged(by, skipped))
        raise InputError(reasons[0] if by is None else " ".join(["No group could be fitted.", *reasons[:5]]))
    return found, skipped


def _entry(label: str | None, fit: Fit, boot: Bootstrap | None, kind: str, chosen: bool) -> Entry:
    ends = {name: boot.interval(name, kind=kind) for name in fitted_values(fit)} if boot else {}
    return Entry(label, fit, boot, {name: own for name, own in ends.items() if not math.isnan(own[0])}, chosen)


def compare(
    core: CoreData,
    *,
    methods: Sequence[str] | None = None,
    a: float | None = None,
    by: str | None = None,
    resamples: int = 10_000,
    seed: int = 0,
    interval: str = "bootstrap-t",
    workers: int | None = None,
    scheduler: object = None,
) -> Comparison:
    """Fit and bootstrap by several methods, list them by their error on held-out plugs, and choose one for volumes.

    The choice is `conventional`, or else `3d`, or else the first of the list: the other two are biased in volume.

    core : the measurements, from `read_core` or `CoreData`.
    methods : the names of some methods, by default all.
    a : a number to hold a at, or None to fit it.
    by : a column to fit each group of, such as a rock type.
    resamples, seed, workers, scheduler : as for `bootstrap`. `resamples=0` leaves the intervals out.
    interval : `bootstrap-t`, `percentile` or `bca`.

    Returns the `entries`, the `best` fit, and a `verdict` in words. A model takes the chosen fits and their draws.

    >>> from fastarchie.synthetic import core_study
    >>> compare(core_study(), resamples=0).best.method
    'conventional'
    """
    check_core(core)
    names = list(dict.fromkeys(map(method_name, [methods] if isinstance(methods, str) else methods or METHODS)))
    a = check_a(a)
    interval = str(interval).lower()
    resampling = check_resampling(resamples, seed, 0)
    intervals.check_interval(0.95, interval)
    found, skipped = _fit_groups(core, names, a, by)

    enough = [fit for fits in found.values() for fit in fits if resamples and len(fit.core.plugs) >= MIN_UNITS]
    with open_pool(workers, scheduler) as pool:
        resampled = resample_fits(enough, resampling, pool) if enough else []
    boots = {boot.fit: boot for boot in resampled if len(boot.draws)}
    entries = []
    for label, fits in found.items():
        chosen = _choice(fits)
        entries += [_entry(label, fit, boots.get(fit), interval, fit is chosen) for fit in fits]
        if resamples and chosen not in boots:
            skipped.append((label, "There are too few plugs to resample, so no intervals."))
    result = Comparison(by, tuple(entries), _merged(by, skipped), interval)
    warn(*result.warnings)
    return result
