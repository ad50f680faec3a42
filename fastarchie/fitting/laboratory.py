"""From a laboratory's tables, however they are laid out, to `CoreData`, with the corrections that they allow."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing, warn
from ..io.core_columns import check_range
from ..io.core_tables import Rows, factorize, first_known, firsts, present, read_rows, row_groups, stack
from ..io.sheets.account import Account
from ..io.sheets.headings import HEADINGS
from ..physics import units
from ..physics.arrays import FloatArray, require_positive
from . import corrections
from .by_plug import FULL
from .core import CoreData, by_plug, provenance_of
from .plugs import check_plugs, gather_plugs
from .reading import Reading, check_averages

_WANTED = set(HEADINGS) - {"so", "cw", "co", "qv"}
_OWN = ("plug", "phi", "sw", "rt", "rw")
_USED_UP = (*_OWN, "ri", "f", "ro", "stated_rw", "stated_rw_temperature")
_STAND_IN_POROSITY = 0.2


@dataclass(frozen=True)
class Options:
    """How to read core: see `read_core`. `by_stress` takes porosities at several stresses side by side as rows."""

    rw: float | None = None
    columns: Mapping[str, str] | None = None
    sheet: str | None = None
    temperature: str | None = None
    arps_constant: float = 21.5
    ri_only: bool = False
    by_stress: bool = False


def read_core(
    *sources: object,
    rw: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    temperature: str | None = None,
    arps_constant: float = 21.5,
    ri_only: bool = False,
) -> CoreData:
    """Read core measurements as a laboratory delivers them: summary sheets, a block for each plug, or plain tables.

    A study has porosity, Sw, and Rt or else RI with F or Ro. A table of plugs and one of steps are joined on the
    plug's name, and a table without Sw is one of formation factors.

    sources : CSV, TSV, Excel or Parquet files, DataFrames or Arrow tables.
    rw : the laboratory's brine, ohm·m, where no column has it.
    columns : the header of each column that is not recognised, as in `{"phi": "He por."}`.
    sheet : the sheet to read, or several with commas between them. By default all that are not hidden.
    temperature : such as `"25 C"`. Each resistivity is moved there from the temperature in its row, by Arps; `rw` is
        at that one already.
    arps_constant : the constant of Arps' relation, °C.
    ri_only : take Sw and RI without porosity or F. Such data serve `fit_resistivity_index` alone.

    Returns the `CoreData`, with one entry for each step, and one for each plug when full of brine.

    >>> plugs = {"Sample": ["A"], "Porosity (%)": [20], "FF": [25]}
    >>> core = read_core(plugs, {"Sample": ["A", "A"], "Sw": [0.5, 0.25], "RI": [4, 16]})
    >>> core.sw.tolist(), (core.rt / core.rw).tolist()
    ([1.0, 0.5, 0.25], [25.0, 100.0, 400.0])
    """
    return read_study(sources, Options(rw, columns, sheet, temperature, arps_constant, ri_only), Account())


def read_study(sources: Sequence[object], options: Options, account: Account) -> CoreData:
    """`read_core`, telling `account` what was read, as far as it gets."""
    if options.rw is not None and not isinstance(options.rw, numbers.Real):
        raise InputError(
            f"rw is {options.rw!r}, but must be one number. Give a brine that varies as a column of the table."
        )
    if options.rw is not None:
        require_positive(rw=options.rw)
    tables = read_rows(
        sources, _WANTED, columns=options.columns, sheet=options.sheet, account=account, by_stress=options.by_stress
    )
    if options.ri_only and len(tables) == 1 and "plug" not in tables[0] and "phi" not in tables[0]:
        tables[0].columns["plug"] = np.full(len(tables[0]), "1", object)
    rows = gather_plugs(tables, account)
    _correct(rows, options)
    lacks = _stand_in(rows) if options.ri_only else ""
    rows.require("phi")
    rows = (_steps(rows) if "sw" in rows else _formation_factors(rows)).complete(*_OWN)
    for name in ("phi", "sw"):
        check_range(name, rows[name], rows.at)
    check_plugs(rows)
    core = _at_the_steps_stress(rows, account)
    provenance = provenance_of(core)
    provenance.lacks = lacks
    _warn_of_lost_steps(core, account)
    provenance.reading = Reading(account, core, list(check_averages(account, core)))
    warn(*(check.doubt for check in provenance.reading.checks if check.doubt))
    return core


def _warn_of_lost_steps(core: CoreData, account: Account) -> None:
    """Where plugs have no steps, say what may be them."""
    per_plug = by_plug(core)
    doubts = account.passed_over() if per_plug.stepped < len(core.plugs) else []
    for table in () if per_plug.has_steps else account.tables:
        repeats = table.rows > 1.5 * len(core.plugs) and "pressure" not in table.headings
        if "sw" in table.headings and table.left_out:
            doubts.append(f"{table.place} has saturations but no resistivity, and was left out.")
        elif table.electrical and not table.left_out and repeats and len(table.unused) > 1:
            unused = listing(f'"{header}"' for header in table.unused)
            doubts.append(f"{table.place} has several rows for a plug, and its columns {unused} were not used.")
    remedy = 'If they are saturation steps, name their columns with --column "sw=HEADER" --column "ri=HEADER".'
    warn(*(f"{doubt} {remedy}" for doubt in dict.fromkeys(doubts)))


def _correct(rows: Rows, options: Options) -> None:
    """Give the rows their Rw, and apply the laboratory corrections."""
    corrections.from_resistance(rows)
    if options.rw is None:
        _use_stated_rw(rows)
    elif (stated := rows["stated_rw"][np.abs(rows["stated_rw"] / options.rw - 1) > 1e-3]).size:
        warn(f"{rows.place} states an Rw of {stated[0]:g}, but the {options.rw:g} that was given was used.")
    if options.temperature is None:
        corrections.check_temperatures(rows)
    else:
        corrections.to_temperature(rows, units.measure(options.temperature, "temperature"), options.arps_constant)
    if options.rw is not None:
        if (np.abs(rows["rw"] / options.rw - 1) > 1e-3).any():
            warn(f"{rows.place} has its own Rw, which was used in place of {options.rw:g}.")
        rows.fill("rw", np.full(len(rows), float(options.rw)))


def _use_stated_rw(rows: Rows) -> None:
    """Use the Rw of a title or a label, except where F and Ro say what it was: a title's may be at 77 °F."""
    if "stated_rw" in rows.faults and "rw" not in rows and "f" not in rows:
        raise InputError(rows.faults["stated_rw"])
    if "stated_rw" not in rows:
        return
    ro = np.fmax(rows["ro"], np.where(rows["sw"] >= FULL, rows["rt"], rows["rt"] / rows["ri"]))
    implied = first_known(ro / rows["f"], factorize(rows["plug"])[0])
    needed = ~present(rows["rw"]) & ~present(implied)
    rows.fill("rw", np.where(needed, rows["stated_rw"], np.nan))
    if "stated_rw_temperature" in rows:
        rows.fill("rw_temperature", np.where(needed, rows["stated_rw_temperature"], np.nan))


def _stand_in(rows: Rows) -> str:
    """Let any porosity and F stand in where the resistivity index needs none, and say what then cannot be fitted."""
    if "sw" not in rows or ("ri" not in rows and "rt" not in rows):
        return ""
    lacking = []
    if not present(rows["phi"]).all():
        lacking.append("porosity")
        rows.fill("phi", np.full(len(rows), _STAND_IN_POROSITY))
        rows.faults.pop("phi", None)
    bare = ~present(rows["f"]) & ~(present(rows["rw"]) & (present(rows["ro"]) | present(rows["rt"])))
    if bare.any():
        lacking.append("F")
        rows.fill("rw", np.where(bare, 1.0, np.nan))
        rows.fill("f", np.where(bare & ~present(rows["ro"]) & ~present(rows["rt"]), 1.0, np.nan))
    if not lacking:
        return ""
    return (
        f"{rows.place} lacks {' and '.join(lacking)}, so it gives only the resistivity index. Read it without ri_only."
    )


def _as_core(rows: Rows) -> CoreData:
    others = {name: values for name, values in rows.columns.items() if name not in _USED_UP}
    by_header = {header: others[name] for name, header in rows.headers.items() if name in others}
    return CoreData(**{name: rows[name] for name in _OWN}, columns=others | by_header)


def _at_the_steps_stress(rows: Rows, account: Account) -> CoreData:
    """The data with each plug at the stress of its steps, since its RI is over the Ro of that stress alone."""
    drained = rows["sw"] < FULL
    pressures = np.nan_to_num(rows["pressure"], nan=-1)
    if "pressure" not in rows or not drained.any():
        return _as_core(rows)
    tested = np.unique(pressures[drained])
    kept = np.ones(len(rows), bool)
    for own in row_groups(rows["plug"]).values():
        stresses = pressures[own][drained[own]]
        if not stresses.size:  # the stress of the other plugs' steps, or else its highest
            stresses = np.intersect1d(tested, pressures[own])
        kept[own] = np.isin(pressures[own], stresses if stresses.size else pressures[own].max())
    if kept.all():
        return _as_core(rows)
    others = listing(f"{pressure:g}" for pressure in np.unique(pressures[~kept]) if pressure >= 0)
    stresses_left = f"{others} {rows.units.get('pressure', '')}".strip() or "an unstated stress"
    account.choices.append(f"F at {stresses_left}, where there are no steps, is used only when fitting by pressure.")
    core = _as_core(rows.take(kept))
    provenance_of(core).every_stress = _as_core(rows)
    return core


def _saturated(rows: Rows) -> FloatArray:
    """Each row's Ro, from F where it has that. Rw is filled in from Ro and F."""
    if "rw" not in rows and "f" not in rows:
        raise InputError(
            f"{rows.place} has no Rw. Give the laboratory's brine in ohm·m with --rw (rw= in Python), or add a "
            "column for Rw or F."
        )
    rows.fill("rw", rows["ro"] / rows["f"])
    rows.fill("rw", np.where(present(rows["f"]) & ~present(rows["rt"]), 1.0, np.nan))  # only Rt/Rw matters
    return np.where(present(rows["f"]), rows["f"] * rows["rw"], rows["ro"])


def _formation_factors(rows: Rows) -> Rows:
    """A table without Sw, as rows at Sw = 1."""
    if "ri" in rows or ("rt" in rows and "f" not in rows and _may_be_steps(rows)):
        rows.require("sw")
    if "rt" not in rows and "ro" not in rows:
        rows.require("f")
    rows.fill("ro", rows["rt"])
    rows.columns |= {"sw": np.ones(len(rows)), "rt": _saturated(rows)}
    return rows


def _may_be_steps(rows: Rows) -> bool:
    """Whether Rt may be from partly drained plugs. One resistance a plug, or one Rt a pressure, is Ro."""
    pressures = np.nan_to_num(rows["pressure"])
    repeats = len(set(zip(rows["plug"], pressures, strict=True))) < len(rows)
    return repeats or not ("pressure" in rows or "resistance" in rows)


def _steps(rows: Rows) -> Rows:
    """Rt and Rw for every step, from whichever of Rt, RI, F, Ro and Rw it has."""
    if "ri" not in rows:
        rows.require("rt")
    rows.require("plug")
    codes, _ = factorize(rows["plug"])
    if "pressure" in rows:  # a plug has an Ro at each stress
        stresses = np.unique(np.nan_to_num(rows["pressure"], nan=-1), return_inverse=True)[1]
        codes, _ = factorize(codes * len(rows) + stresses)
    full = rows["sw"] >= FULL
    measured = np.where(full & present(rows["rt"]), rows["rt"], rows["rt"] / rows["ri"])
    rows.fill("ro", np.where(present(measured), measured, first_known(measured, codes)))
    if "rt" not in rows and "f" not in rows and "ro" not in rows:
        raise InputError(f"{rows.place} has RI, but neither F nor Ro. Add one as a column, or in a table of plugs.")
    ro = _saturated(rows)
    if (at_odds := full & (np.abs(rows["rt"] / ro - 1) > 0.1) & present(rows["f"])).any():
        index = int(at_odds.argmax())
        warn(
            f"{rows.at(index)}: Rt/Rw at Sw = 1 is {rows['rt'][index] / rows['rw'][index]:.4g}, but F is "
            f"{rows['f'][index]:.4g}. Rt/Rw was used: check Rw, and its temperature."
        )
    rows.fill("rt", rows["ri"] * ro)
    return _with_full_rows(rows, codes, ro)


def _with_full_rows(rows: Rows, codes: NDArray[np.intp], ro: FloatArray) -> Rows:
    """Put a row at Sw = 1 before each plug that has an Ro but no such row. A row with only F or Ro becomes that."""
    lacking = np.flatnonzero(~np.isin(codes, codes[(rows["sw"] >= FULL) & present(rows["rt"])]) & present(ro))
    starts = lacking[firsts(codes[lacking])]
    added = rows.take(starts)
    added.columns |= {"sw": np.ones(starts.size), "rt": ro[starts]}
    kept = np.flatnonzero(present(rows["sw"]) | present(rows["rt"]) | ~present(ro))
    return stack([added, rows.take(kept)]).take(np.argsort(np.concatenate([starts, kept]), kind="stable"))
