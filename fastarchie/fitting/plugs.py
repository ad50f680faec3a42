"""Which plug each row belongs to, and one table of them from all that a laboratory sent."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError, counted, listing, warn
from ..io.core_tables import Rows, factorize, fill_down, first_known, join, present, stack
from .corrections import porosity_from_volumes

_READINGS = ("rt", "ri", "resistance")
_OF_A_STEP = {"plug", "sw", *_READINGS}
_OF_A_PRESSURE = {"phi", "f", "ro", "expelled", "permeability"}
_DITTO = {'"', "''", "〃", "-", "–", "—"}


def gather_plugs(tables: Sequence[Rows]) -> Rows:
    """One table from several: measurements are stacked, and tables of plugs are joined to them."""
    ranks = [_rank(table) for table in tables]
    main = [table for table, rank in zip(tables, ranks, strict=True) if rank == min(ranks)]
    others = [table for table, rank in zip(tables, ranks, strict=True) if rank != min(ranks)]
    for table in main:
        _name_plugs(table)
    _keep_wells_apart([table for table in tables if "plug" in table])
    if len(main) > 1:
        _keep_studies_apart(main)
    rows = stack(main)
    for plugs in _plug_lists(others):
        if "sw" in plugs and "sw" not in rows and len(set(plugs["plug"])) < len(plugs):
            plugs.require("rt")  # these are steps, and it is their readings that were not found
        plugs.columns.pop("sw", None)
        unused = ~join(rows, plugs) & (present(plugs["f"]) | present(plugs["ro"]))
        if unused.any() and "sw" in rows:
            rows = stack([rows, plugs.take(unused)])
    porosity_from_volumes(rows)
    return rows


def _rank(table: Rows) -> int:
    """Saturation steps come first, then other measurements, then porosities, then the rest."""
    read = any(name in table or name in table.faults for name in _READINGS)
    measured = read or any(name in table for name in ("f", "ro", "expelled"))
    return [read and "sw" in table, measured, "phi" in table, True].index(True)


def _plug_lists(tables: Sequence[Rows]) -> list[Rows]:
    """The tables that describe plugs. Those with the same columns are parts of one list."""
    lists: dict[frozenset[str], list[Rows]] = {}
    for table in tables:
        if "plug" in table and len(table.columns) > 1:
            lists.setdefault(frozenset(table.headers), []).append(table.complete("plug"))
        else:
            warn(f"{table.place} has no measurements and no plug names, and was left out.")
    return [stack(parts) for parts in lists.values()]


def _name_plugs(rows: Rows) -> None:
    """Carry down what is written only on a plug's first row. Without names, each porosity is a plug."""
    in_blocks = "sw" in rows or "pressure" in rows
    if "plug" in rows and in_blocks:
        _carry_names(rows)
    elif "plug" not in rows and "sw" not in rows:
        rows.columns["plug"] = np.arange(1, len(rows) + 1).astype(str).astype(object)
    elif "plug" not in rows and "phi" in rows:
        codes, _ = factorize(np.nan_to_num(fill_down(rows["phi"])))
        rows.columns["plug"] = (codes + 1).astype(str).astype(object)
        warn(f"{rows.place} has no plug names, so rows of equal porosity were taken as one plug.")
    if in_blocks:
        codes, _ = factorize(rows["plug"])
        for name in rows.columns.keys() - _OF_A_STEP - (set() if "sw" in rows else _OF_A_PRESSURE):
            rows.columns[name] = fill_down(rows[name], codes)


def _carry_names(rows: Rows) -> None:
    codes, labels = factorize(rows["plug"])
    written = np.array([None if text in _DITTO else text for text in labels], object)[codes]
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
        wells.setdefault(name, set()).add(well.casefold())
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
    if np.ptp(rows["sw"]) > 0 and len(names) > 0.45 * len(rows) and len(names) >= 3 * np.unique(rows["phi"]).size:
        warn(
            f'{rows.place}: "{rows.headers.get("plug", "plug")}" seems to number rows and not plugs, which would make '
            'intervals too narrow. Name the right column with --column "plug=HEADER" (columns= in Python).'
        )
