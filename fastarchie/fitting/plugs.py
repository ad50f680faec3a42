"""Which plug each row belongs to, and one table of them from all that a laboratory sent."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing, warn
from ..io.core_tables import Rows, carried_names, factorize, fill_down, first_known, present, stack, written_names
from ..io.headers import key
from ..io.sheets.account import Account
from ..io.sheets.headings import claim_text, convert_pressure
from .corrections import from_ratio, porosity_from_volumes
from .joins import fill_from, is_capillary, match_plugs, part_stresses_from_steps
from .repeats import SAME_READING, contradiction, count_once, is_copy

_READINGS = ("rt", "ri", "resistance")
_OF_A_STEP = {"plug", "sw", *_READINGS}
_OF_A_PRESSURE = {"phi", "f", "ro", "expelled", "permeability"}
_OF_ANOTHER_TEST = ("pressure", "expelled", "temperature", "cycle", "stated_rw", "stated_rw_temperature")
_STEPS, _MEASURED, _POROSITY, _OTHER = range(4)


def gather_plugs(tables: Sequence[Rows], account: Account) -> Rows:
    """One table from several: measurements are stacked, each once, and tables of plugs are joined to them."""
    for table in tables:
        from_ratio(table)
    _one_unit_of_pressure(tables)
    tables = _without_other_tests(tables)
    best = min(map(_rank, tables))
    main = [table for table in tables if _rank(table) == best]
    others = [table for table in tables if _rank(table) != best]
    for k, table in enumerate(main):
        main[k], stresses = _with_names(table)
        if stresses:
            others.append(stresses)
    others = _plug_lists(others)
    _keep_wells_apart([table for table in (*main, *others) if "plug" in table])
    spare: list[Rows] = []
    if len(main) > 1:
        main, spare = count_once(main, account)
        _keep_studies_apart(main)
    if others and "phi" not in main[0] and "plug" not in main[0].headers and not main[0].is_panel:
        raise InputError(
            f"{main[0].place} has no plug names, so {others[0].place} cannot be joined to it. Head their column "
            '"plug", or name it with --column "plug=HEADER" (columns= in Python).'
        )
    places = {table.place for table in main}
    others.sort(key=lambda table: (_rank(table), "pressure" not in table, table.place not in places))
    rows = _joined(stack(main), others, spare, account)
    porosity_from_volumes(rows)
    return rows


def _rank(table: Rows) -> int:
    """Saturation steps come first, then other measurements, then porosities, then the rest."""
    read = any(name in table or name in table.faults for name in _READINGS)
    if read and "sw" in table:
        return _STEPS
    if read or any(name in table for name in ("f", "ro", "expelled")):
        return _MEASURED
    return _POROSITY if "phi" in table or "phi" in table.faults else _OTHER


def _one_unit_of_pressure(tables: Sequence[Rows]) -> None:
    stated = [table for table in sorted(tables, key=_rank) if "pressure" in table and "pressure" in table.units]
    for table in stated[1:]:
        wanted = stated[0].units["pressure"]
        table.columns["pressure"] = convert_pressure(table["pressure"], table.units["pressure"], wanted)
        table.units["pressure"] = wanted


def _leave_out(table: Rows, reason: str) -> None:
    if table.origin:
        table.origin.left_out = reason


def _is_aside(table: Rows) -> bool:
    """Whether a table is in a workbook, and holds nothing electrical."""
    return table.origin is not None and bool(table.origin.workbook) and not table.origin.electrical


def _without_other_tests(tables: Sequence[Rows]) -> list[Rows]:
    """The tables of a workbook, less those of other tests, if it has any of the plain electrical one."""
    reasons = ["a copy without plug names" if is_copy(table, tables) else _other_test(table) for table in tables]
    plain = [table for table, reason in zip(tables, reasons, strict=True) if not reason]
    if not any(table.origin and table.origin.electrical for table in plain):
        return list(tables)
    if any("phi" in table and not _is_aside(table) for table in plain):
        reasons = [reason or _compression(table) for table, reason in zip(tables, reasons, strict=True)]
    for table, reason in zip(tables, reasons, strict=True):
        if reason:
            _leave_out(table, reason)
    return [table for table, reason in zip(tables, reasons, strict=True) if not reason]


def _other_test(table: Rows) -> str:
    """Which other test a sheet's table is of, if it is."""
    origin = table.origin
    if origin is None or not (origin.workbook or (origin.areas and len(origin.areas) > 1)):
        return ""
    if not origin.electrical:
        return "saturations without resistivity" if "sw" in table and _repeats_plugs(table) else ""
    if origin.corrected and origin.workbook:
        return "corrected for clay"
    conductivities = any((found := claim_text(header)) and found.name == "cw" for header in origin.unused)
    if "sw" not in table and "plug" in table and _repeats_plugs(table):
        codes, _ = factorize(carried_names(table["plug"]))
        if conductivities or (np.abs(table["rw"] / first_known(table["rw"], codes) - 1) > 0.5).any():
            return "a test with several brines"
    return ""


def _compression(table: Rows) -> str:
    return "not electrical" if _is_aside(table) and "expelled" in table else ""


def _repeats_plugs(table: Rows) -> bool:
    return "plug" not in table or len(set(carried_names(table["plug"]))) < len(table)


def _plug_lists(tables: Sequence[Rows]) -> list[Rows]:
    """The tables that describe plugs, with a name on every row."""
    lists = []
    for table in tables:
        if "ri" in table and _repeats_plugs(table):
            table.require("sw")
        table.columns.pop("ri", None)
        if "plug" in table and len(table.columns) + len(table.faults) > 1:
            if "pressure" in table:
                table.columns["plug"] = carried_names(table["plug"])
                _carry_down(table)
            lists.append(table.take(present(table["plug"])) if _is_aside(table) else table.complete("plug"))
            continue
        _leave_out(table, "no measurements and no plug names")
        if not _is_aside(table):
            warn(f"{table.place} has no measurements and no plug names, and was left out.")
    return lists


def _joined(rows: Rows, lists: Sequence[Rows], spare: Sequence[Rows], account: Account) -> Rows:
    """The rows with what each list says of their plugs, and with the plugs and stresses that only the lists have."""
    own_f = present(rows["f"])
    measured = [one for one in lists if _rank(one) == _MEASURED]
    at_stress, repeats = count_once([one for one in measured if "pressure" in one], account)
    together = [stack(at_stress)] if at_stress else []  # so that steps can choose among all stresses
    for plugs in (*together, *(one for one in measured if "pressure" not in one)):
        rows = _join_measured(rows, plugs, own_f, account)
    for plugs in (*spare, *repeats):
        plugs = _once_each(plugs)
        fill_from(rows, plugs, match_plugs(rows, plugs, Account()))
    given = present(rows["phi"])
    for plugs in (one for one in lists if _rank(one) != _MEASURED):
        _join_described(rows, plugs, given, account)
    if "phi" not in rows and (listed := [one for one in lists if "phi" in one]):
        raise InputError(
            f"No plug of {rows.place} ({listing(dict.fromkeys(rows['plug']), 4)}) is in {listed[0].place} "
            f"({listing(listed[0]['plug'], 4)}) at its stress, so none has a porosity. Spell their names alike."
        )
    return rows


def _once_each(repeats: Rows) -> Rows:
    """A row for each plug and stress of some repeated rows, without their steps."""
    keys = zip(repeats["plug"], np.nan_to_num(repeats["pressure"], nan=-1), strict=True)
    plugs = repeats.take(np.unique(factorize(np.fromiter(keys, object, len(repeats)))[0], return_index=True)[1])
    for name in (*_OF_A_STEP - {"plug"}, "cycle"):
        plugs.columns.pop(name, None)
    return plugs


def _join_measured(rows: Rows, plugs: Rows, own_f: NDArray[np.bool_], account: Account) -> Rows:
    plugs.fill("ro", plugs.columns.pop("rt", plugs["ro"]))
    plugs.columns.pop("sw", None)
    found = match_plugs(rows, plugs, account)
    misses = np.where(found >= 0, np.abs(rows["f"] / plugs["f"][found] - 1), np.nan)
    confirmed = np.isin(found, found[misses <= SAME_READING])  # an F without a stress need agree with only one
    if (at_odds := (misses > SAME_READING) & ~confirmed).any():
        row = int(at_odds.argmax())
        message = contradiction(rows, row, plugs, int(found[row]), "f")
        if row >= own_f.size or not own_f[row]:
            raise InputError(message)
        warn(f"{message} The first was used.")
    fill_from(rows, plugs, found)
    unused = ~np.isin(np.arange(len(plugs)), found) & (present(plugs["f"]) | present(plugs["ro"]))
    return stack([rows, plugs.take(unused)]) if unused.any() and "sw" in rows else rows


def _join_described(rows: Rows, plugs: Rows, given: NDArray[np.bool_], account: Account) -> None:
    """Join a table that has no measurements. `given` marks the rows whose porosity came with theirs."""
    if "sw" in plugs and "sw" not in rows and _repeats_plugs(plugs):
        plugs.require("rt")  # these are steps, and it is their readings that were not found
    plugs.columns.pop("sw", None)
    if _is_aside(plugs) and given.all():
        for name in _OF_ANOTHER_TEST:
            plugs.columns.pop(name, None)
        if _repeats_plugs(plugs):
            _leave_out(plugs, "not electrical")
            return
    found = match_plugs(rows, plugs, account)
    if not (found >= 0).any():
        _leave_out(plugs, "none of the plugs that were measured")
        return
    if (at_odds := (found >= 0) & ~given & (np.abs(rows["phi"] / plugs["phi"][found] - 1) > SAME_READING)).any():
        row = int(at_odds.argmax())
        warn(
            f'{plugs.at(found[row])}: plug "{rows["plug"][row]}" has a porosity of {plugs["phi"][found[row]]:g}, but '
            f"{rows['phi'][row]:g} from an earlier table was used. To choose, name the sheets with --sheet."
        )
    if _is_aside(plugs) and plugs.origin and given.all():
        plugs.origin.taken = [one for one in plugs.origin.taken if one.name == "plug" or one.name not in rows]
    elif _is_aside(plugs) and plugs.origin:
        warn(*plugs.origin.notes)
    fill_from(rows, plugs, found)


def _with_names(rows: Rows) -> tuple[Rows, Rows | None]:
    """A table with each row's plug, and apart from it any stresses that stood beside its steps.

    What is written only on a plug's first row is carried down. Without names, each porosity is a plug.
    """
    in_blocks = "sw" in rows or "pressure" in rows
    if "plug" in rows and in_blocks:
        _carry_names(rows)
    elif "plug" not in rows and "sw" not in rows:
        rows.columns["plug"] = np.arange(1, len(rows) + 1).astype(str).astype(object)
    elif "plug" not in rows and "phi" in rows:
        codes, _ = factorize(np.nan_to_num(fill_down(rows["phi"])))
        rows.columns["plug"] = (codes + 1).astype(str).astype(object)
        warn(f"{rows.place} has no plug names, so rows of equal porosity were taken as one plug.")
    if is_capillary(rows):
        rows.columns["capillary pressure"] = rows.columns.pop("pressure")
        header = rows.headers.pop("pressure", "")
        if rows.origin:
            rows.origin.taken = [one for one in rows.origin.taken if one.name != "pressure"]
            rows.origin.unused.append(header)
    rows, stresses = part_stresses_from_steps(rows)
    for part in (rows, stresses):
        if part is not None and in_blocks:
            _carry_down(part)
    return rows, stresses


def _carry_down(rows: Rows) -> None:
    codes, _ = factorize(rows["plug"])
    for name in rows.columns.keys() - _OF_A_STEP - (set() if "sw" in rows else _OF_A_PRESSURE):
        rows.columns[name] = fill_down(rows[name], codes)


def _carry_names(rows: Rows) -> None:
    written = written_names(rows["plug"])
    rows.columns["plug"] = fill_down(written)
    if "sw" not in rows:
        return
    if (orphans := ~present(rows["plug"]) & present(rows["sw"])).any():
        raise InputError(
            f"{rows.at(int(orphans.argmax()))} has no plug name, and nor has any row above it. Write each plug's "
            "name on its first row."
        )
    same_plug = factorize(rows["plug"])[0]
    fresh = ~present(written) & (np.abs(rows["phi"] - first_known(rows["phi"], same_plug)) > 0)
    if "pressure" not in rows and fresh.any():
        raise InputError(f"{rows.at(int(fresh.argmax()))} has a new porosity but no plug name. Name the plug.")


def _keep_wells_apart(tables: Sequence[Rows]) -> None:
    """Each well may have a plug "1". Such names get their well in brackets."""
    if not all("well" in table for table in tables):
        return
    pairs = [list(zip(table["plug"], fill_down(table["well"]), strict=True)) for table in tables]
    wells: dict[str | None, set[str]] = {}
    for name, well in {pair for own in pairs for pair in own if all(pair)}:
        wells.setdefault(name, set()).add(key(well))
    for name, own_wells in wells.items():  # a title may put the operator or the field before the well
        wells[name] = {
            well
            for well in own_wells
            if not any(well.endswith(other) for other in own_wells - {well} if len(other) > 3)
        }
    for table, own in zip(tables, pairs, strict=True):
        names = [f"{name} ({well})" if len(wells.get(name, ())) > 1 else name for name, well in own]
        table.columns["plug"] = np.array(names, object)


def _keep_studies_apart(tables: Sequence[Rows]) -> None:
    """Two studies may both have a plug "1". With different porosities, they are different plugs."""
    seen: dict[str, float] = {}
    for table in (table for table in tables if "plug" in table):
        usable = table["phi"] > 0
        own = dict(zip(table["plug"][usable][::-1], table["phi"][usable][::-1], strict=True))
        clashes = {name for name, phi in own.items() if name and abs(seen.setdefault(name, phi) / phi - 1) > 1e-3}
        if clashes and "pressure" not in table:
            source = Path(table.place).name
            table.columns["plug"] = np.array([f"{n} ({source})" if n in clashes else n for n in table["plug"]], object)
            warn(f"{table.place}: {listing(sorted(clashes), 4)} had another porosity before, so count as new plugs.")


def check_plugs(rows: Rows) -> None:
    """Warn where the names do not seem to tell plugs apart, since it is plugs that are resampled."""
    codes, names = factorize(rows["plug"])
    moved = np.abs(rows["phi"] / first_known(rows["phi"], codes) - 1) > 0.02
    if moved.any() and "pressure" not in rows and "pressure" not in rows.faults:
        changing = dict.fromkeys(rows["plug"][moved])
        warn(
            f"{rows.at(int(moved.argmax()))}: porosity changes within {counted(len(changing), 'plug')} "
            f"({listing(changing, 4)}). If these are different plugs, give them different names."
        )
    full = np.where(rows["sw"] == 1, rows["rt"] / rows["rw"], np.nan)
    if (
        not moved.any()
        and "pressure" not in rows
        and (twice := np.abs(full / first_known(full, codes) - 1) > 0.1).any()
    ):
        changing = dict.fromkeys(rows["plug"][twice])
        warn(
            f"{rows.at(int(twice.argmax()))}: {counted(len(changing), 'plug')} ({listing(changing, 4)}) had another F "
            "before, and a fit takes their mean. If they are at different stresses, give the table a pressure column."
        )
    if np.ptp(rows["sw"]) > 0 and len(names) > 0.45 * len(rows) and len(names) >= 3 * np.unique(rows["phi"]).size:
        warn(
            f'{rows.place}: "{rows.headers.get("plug", "plug")}" seems to number rows and not plugs, which would make '
            'intervals too narrow. Name the right column with --column "plug=HEADER" (columns= in Python).'
        )
