"""Methods side by side, ranked on held-out plugs, for a whole study or for each group of it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..display import Result, Sheet, ranged
from ..errors import InputError, counted, listing, warn
from ..io.core_columns import standard_name
from ..parallel import open_pool
from ..physics.arrays import quiet
from . import intervals
from .bootstrap import MIN_PLUGS, NAMES, Bootstrap, resample_fits
from .core import CoreData, check_core
from .fit import ERRORS, Fit, check_a, error_text, fit_quietly
from .methods import METHODS, method_name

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
class Comparison(Result):
    """Each group's fits, the best on held-out plugs first. `skipped` says what could not be fitted, and why."""

    by: str | None
    entries: tuple[Entry, ...]
    skipped: tuple[str, ...]
    _kind: str
    _with_plugs: bool = False

    @property
    def best(self) -> Fit:
        """The best fit, where there are no groups."""
        if self.by is not None:
            raise InputError(f"Each {self.by} has its own best fit: see the entries that are chosen.")
        return self.entries[0].fit

    def _chosen(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.chosen]

    def _listing_plugs(self) -> "Comparison":
        """The same, but printed with each plug of the chosen fits."""
        return replace(self, _with_plugs=True)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was skipped, and what weakens the chosen fits."""
        doubts = [
            (entry.group, doubt)
            for entry in self._chosen()
            for doubt in entry.fit.warnings + (entry.bootstrap.warnings if entry.bootstrap else ())
        ]
        return self.skipped + _merged(self.by, doubts)

    @property
    def verdict(self) -> str:
        """Which method is recommended, and whether its lead means anything."""
        groups: dict[str | None, list[Fit]] = {}
        for entry in self.entries:
            groups.setdefault(entry.group, []).append(entry.fit)
        return " ".join(_merged(self.by, [(group, _verdict(fits)) for group, fits in groups.items() if len(fits) > 1]))

    def _rules(self) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        column = "well" if standard_name(self.by or "") == "well" else self.by
        return [
            ({column: e.group} if column else {}, e.bootstrap._settings(k) if e.bootstrap else e.fit._settings())
            for k, e in enumerate(self._chosen())
        ]

    def _json(self) -> dict[str, Any]:
        fits = [
            {"method": e.fit.method, "group": e.group, "fixed_a": e.fit.fixed_a}
            | {name: getattr(e.fit, name) for name in NAMES}
            | {"intervals": e.intervals, "errors": e.fit.errors, "chosen": e.chosen, "plugs": len(e.fit.core.plugs)}
            | {"failed": e.bootstrap.failed if e.bootstrap else 0, "outliers": e.fit.outliers}
            | ({"each_plug": e.fit.plugs._records()} if self._with_plugs else {})
            for e in self.entries
        ]
        return {"fits": fits, "verdict": self.verdict, "warnings": self.warnings}

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"group": entry.group, **entry.fit._records()[0], "chosen": entry.chosen}
            | {
                f"{name}_{end}": ends[k]
                for name, ends in entry.intervals.items()
                for k, end in enumerate(("low", "high"))
            }
            for entry in self.entries
        ]

    def _sheets(self) -> list[Sheet]:
        group = [] if self.by is None else [self.by, "plugs"]
        names = [name for name in NAMES if any(not math.isnan(getattr(e.fit, name)) for e in self.entries)]
        measures = [name for name in ERRORS if any(name in entry.fit.errors for entry in self.entries)]
        values, errors = [], []
        for entry in self.entries:
            fit = entry.fit
            start = [str(entry.group), str(len(fit.core.plugs)), fit.method] if group else [fit.method]
            values.append(start + [ranged(getattr(fit, name), entry.intervals.get(name)) for name in names])
            errors.append(start + [error_text(fit.errors.get(name, math.nan)) for name in measures])
        boots, first = [entry.bootstrap for entry in self.entries if entry.bootstrap], self.entries[0].fit
        title = "Archie's parameters" + f" from {counted(len(first.core.plugs), 'plug')}" * (self.by is None)
        caption = "a is fixed. " * bool(first.fixed_a)
        if boots:
            caption += (
                f"95% {self._kind} intervals from {len(boots[0].draws) + boots[0].failed:,} resamples of whole plugs; "
                f"{sum(boot.failed for boot in boots):,} failed."
            )
        plugs = [
            replace(sheet, title=f"Plugs of the {e.fit.method} fit" + (f", {self.by} {e.group}" if self.by else ""))
            for e in (self._chosen() if self._with_plugs else ())
            for sheet in e.fit.plugs._sheets()
        ]
        return [
            *plugs,
            Sheet(title, [*group, "method", *names], values, caption),
            Sheet("Errors", [*group, "method", *(ERRORS[name] for name in measures)], errors, self.verdict),
        ]


def _merged(by: str | None, remarks: Iterable[Remark]) -> tuple[str, ...]:
    """Each remark once, after the groups that it is about."""
    groups: dict[str, list[str]] = {}
    for group, text in remarks:
        groups.setdefault(text, []).extend([] if group is None else [group])
    return tuple(f"{by} {listing(names, 20)}: {text}" if names else text for text, names in groups.items())


@quiet
def _verdict(fits: Sequence[Fit]) -> str:
    if math.isnan(fits[0].errors["held_out"]):
        return (
            f"There are too few plugs to hold one out, so {fits[0].method} is chosen by its error on the fitted ones."
        )
    least, plugs = fits[0]._held_out_squares(), len(fits[0].core.plugs)
    margin = intervals.student(plugs, 0.95) / math.sqrt(plugs)
    gaps = {fit.method: fit._held_out_squares() - least for fit in fits[1:]}
    level = [name for name, gap in gaps.items() if not gap.mean() > margin * gap.std(ddof=1) + 1e-20]
    lead = f"Its lead over {listing(level)} is within noise." if level else "Its lead is more than noise."
    return f"{fits[0].method} has the least error on held-out plugs. {lead}"


def _ranked(core: CoreData, methods: Sequence[str], a: float | None) -> tuple[list[Fit], list[str]]:
    fits, reasons = [], []
    for method in [name for name in methods if core._has_steps or not METHODS[name].needs_steps] or methods:
        try:
            fits.append(fit_quietly(core, method, a))
        except InputError as error:
            reasons.append(str(error))
    fits.sort(key=lambda fit: [np.nan_to_num(fit.errors.get(name, 0), nan=9e9) for name in ("held_out", "rms_sw")])
    return fits, list(dict.fromkeys(reasons))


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
    scheduler: Any = None,
) -> Comparison:
    """Fit and bootstrap by several methods, all by default, and rank them by their error on held-out plugs.

    `by` names a column to fit each group of, such as a rock type. `resamples=0` leaves the intervals out.
    """
    check_core(core)
    names = list(dict.fromkeys(map(method_name, [methods] if isinstance(methods, str) else methods or METHODS)))
    a, interval = check_a(a), str(interval).lower()
    intervals.check_resampling(resamples, seed, 0)
    intervals.check_interval(0.95, interval)
    found, skipped = _fit_groups(core, names, a, by)
    enough = [fit for _, fit, _ in found if resamples and len(fit.core.plugs) >= MIN_PLUGS]
    with open_pool(workers, scheduler) as pool:
        boots = {id(b.fit): b for b in (resample_fits(enough, resamples, seed, pool) if enough else []) if len(b.draws)}
    entries = []
    for group, fit, chosen in found:
        boot = boots.get(id(fit))
        ends = {name: boot.interval(name, kind=interval) for name in fit._settings()} if boot else {}
        entries.append(Entry(group, fit, boot, {k: v for k, v in ends.items() if not math.isnan(v[0])}, chosen))
        if resamples and chosen and not boot:
            skipped.append((group, "There are too few plugs to resample, so no intervals."))
    result = Comparison(by, tuple(entries), _merged(by, skipped), interval)
    warn(*result.warnings)
    return result


def _fit_groups(
    core: CoreData, methods: Sequence[str], a: float | None, by: str | None
) -> tuple[list[tuple[str | None, Fit, bool]], list[Remark]]:
    found = []
    skipped: list[Remark] = []
    for group, data in ({None: core} if by is None else core.groups(by)).items():
        if by is not None and group is None:
            skipped.append((None, f"Left out for having no {by}: plug {listing(data.plugs)}."))
        elif by is not None and a is None and len(data.plugs) < MIN_PLUGS:
            skipped.append((group, f"Left out: under {MIN_PLUGS} plugs are too few to fit with a free a."))
        else:
            fits, reasons = _ranked(data, methods, a)
            skipped += [(group, reason) for reason in reasons]
            found += [(group, fit, fit is fits[0]) for fit in fits]
    if not found:
        reasons = list(_merged(by, skipped))
        raise InputError(reasons[0] if by is None else " ".join(["No group could be fitted.", *reasons[:5]]))
    return found, skipped
