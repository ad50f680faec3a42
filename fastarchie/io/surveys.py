"""Deviation surveys, from tables and from Petrel's well traces."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, counted, listing
from ..physics import units
from ..physics.arrays import FloatArray
from . import roles, store
from .headers import key
from .las import read_las
from .log import Log, sheet_name
from .nulls import without_nulls
from .printed import read_any_layout
from .store import Place
from .tables import Column, Table, from_arrow, speaks_of_a_well

_HEADERS = {
    "inclination": re.compile(
        r"(hole|well|wellbore|survey|wlbpoint)?(inc(l|lin|lination)?|dev(i|iation)?|drift|angle)(angle)?(deg\w*|rad)?"
        r"|hdev|sinc"
    ),
    "azimuth": re.compile(
        r"(hole|well|wellbore|survey|wlbpoint|grid|true|corrected|drift)?(az(i|im|imuth|m)?|direction|bearing)"
        r"(grid|true|[gt]n|gridnorth|truenorth)?(deg\w*|rad)?|hazi|sazi"
    ),
    "md": re.compile(
        r"(survey|station|wlbpoint|surveypoint)?(md|meas(ured)?depth|depth|dept|ahd?|ahdepth|depthah)(md|b?r?kb|b?rt)?"
    ),
    "tvd": re.compile(r"(wlbpoint|surveypoint)?(tvd|(true)?vert(ical)?depth|tvdepth|depthtvd)(b?r?kb|b?rt|df)?"),
    "tvdss": re.compile(r"tvdss|sstvd|tvdb?msl|tvdnap|subsea(depth|tvd)?|z|elevation"),
    "datum": re.compile(r"(r?kb|ekb|datum)(elev\w*)?"),
    "unit": re.compile(r"(depth|md)?(units?|uom)"),
    "well": re.compile("|".join(roles.WELLS).lower()),
    "uwi": re.compile("|".join(roles.UWIS).lower()),
}
_NO_TABLES = {".pdf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".zip", ".dlis", ".lis", ".log"}
_STEEPEST = 120
"""In degrees. Hardly a hole climbs more, so larger angles are azimuths."""
_QUADRANT = re.compile(r"(?i)([NS])\s*(\d+(?:\.\d*)?)\s*°?\s*([EW])")


@dataclass
class Stations:
    """One well's survey as its file gives it, on rising measured depth. Angles are in degrees."""

    place: str
    md: FloatArray
    unit: str = ""
    inclination: FloatArray | None = None
    azimuth: FloatArray | None = None
    tvd: FloatArray | None = None
    tvdss: FloatArray | None = None
    """It may be an elevation."""
    vertical_units: Mapping[str, str] = field(default_factory=dict)
    """The units of `tvd`, `tvdss` and `datum`, where they state their own."""
    datum: float | None = None
    well: str = ""
    uwi: str = ""
    path: Place | None = None


@dataclass
class Surveys:
    """The surveys that were given, and the files that held them and no logs."""

    stations: list[Stations] = field(default_factory=list)
    files: list[Place] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_surveys(sources: object) -> Surveys:
    """Surveys from files, folders, wildcards or tables in memory, or from a list of these.

    A file in a folder that is no survey is passed over with a note. One that was named is refused.
    """
    surveys = Surveys()
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if not isinstance(source, str | os.PathLike | Place):
            _add(surveys, source, None)
            continue
        path = store.as_place(source, "surveys")
        is_pattern = glob.has_magic(str(path)) and not store.exists(path)
        if not is_pattern and not store.is_folder(path):
            _add(surveys, path, path)
            continue
        before, reasons = len(surveys.stations), []
        for file in _files_in(path, is_pattern=is_pattern):
            try:
                _add(surveys, file, file)
            except InputError as error:
                reasons.append(f"Not taken as a survey: {error}")
        if len(surveys.stations) == before:
            raise InputError(" ".join([f"{path} holds no deviation survey.", *reasons[:2]]))
        surveys.notes += reasons
    return surveys


def _files_in(path: Place, *, is_pattern: bool) -> list[Place]:
    """The files in a folder, or that a wildcard matches, that could be surveys. A LAS file there is a log."""
    files: list[Place] = []
    for found in store.matching(path) if is_pattern else [path]:
        inside = store.list_files(found, skip=("field", "results"), stamps=False)
        files += [entry.place for entry in inside] if store.is_folder(found) else [found]
    files = [file for file in files if not file.name.startswith("~$") and "__MACOSX" not in file.parts]
    return [file for file in files if file.suffix.lower() not in (*_NO_TABLES, ".las")]


def _role(name: str) -> str:
    return next((role for role, pattern in _HEADERS.items() if pattern.fullmatch(key(name))), "")


def _add(surveys: Surveys, source: object, path: Place | None) -> None:
    found: list[Stations] = []
    errors, notes = [], []
    if path and path.suffix.lower() == ".las":
        with store.fetched(path) as file:
            tables = [_table_of(log) for log in read_las(file)]
    else:
        tables = read_any_layout(source, lambda name: bool(_role(name)))
    for table in tables:
        try:
            found += _read_table(table)
            notes += table.notes
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    surveys.stations += [replace(stations, path=path) for stations in found]
    surveys.notes += notes + [f"Not taken as a survey: {error}" for error in errors]
    if path and not any(map(_has_logs, tables)):
        surveys.files.append(path)


def _table_of(log: Log) -> Table:
    table = from_arrow(log.to_arrow(), log.place)
    table.above = [[f"Well: {log.well}"], [f"UWI: {log.uwi}"]]
    return table


def _has_logs(table: Table) -> bool:
    claims = (roles.candidacy(column.name, column.unit) for column in table.columns)
    return any(claim and claim[0] in ("rt", "phi", "rhob", "nphi", "gr") for claim in claims)


def _name_columns(table: Table) -> None:
    """Head three columns of numbers as MD, INC and AZI, after any of wells, if their values rule out other orders."""
    columns = [column for column in table.columns if column.filled.any()]
    if len(columns) == 4 and table.parse(columns[0]).text.all():
        names = ["WELL", "MD", "INC", "AZI"]
    else:
        names = ["MD", "INC", "AZI"]
    if len(columns) == len(names):
        md, inclination, azimuth = (table.parse(column).values for column in columns[-3:])
        rises = 2 * np.count_nonzero(np.diff(md) > 0) >= md.size and md.max() > _STEEPEST
        if rises and inclination.min() >= 0 and inclination.max() <= _STEEPEST and np.abs(azimuth).max() <= 360:
            for column, name in zip(columns, names, strict=True):
                column.name = column.stem = name
            table.notes.append(f"{table.place} has no header. Its columns were taken as {listing(names)}.")
            return
    raise InputError(
        f"{table.place} has no header, and its columns are not plainly measured depth, inclination and azimuth. Add "
        "a first line that names them, such as MD INC AZI TVD."
    )


def _match_columns(table: Table) -> dict[str, Column]:
    if not table.rows.size:
        raise InputError(f"{table.place} has no stations below its header.")
    if table.is_headless:
        _name_columns(table)
    chosen: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda column: column.reference != "md"):
        role = _role(column.stem) or _role(column.name)
        if role in ("md", "tvd") and column.reference:
            role = column.reference
        if role in _HEADERS and column.filled.any():
            chosen.setdefault(role, column)
    if "well" in chosen:
        chosen["well"] = table.wellbores(chosen["well"])
    elif "uwi" not in chosen and not table.title.well:
        for column in filter(speaks_of_a_well, table.columns):
            if column not in chosen.values() and table.parse(column).text.any():
                chosen.setdefault("well", column)
    for role in chosen.keys() & {"md", "tvd", "tvdss", "datum"}:
        table.lift_unit(chosen[role])
    if "md" not in chosen or chosen.keys().isdisjoint(("inclination", "tvd", "tvdss")):
        raise InputError(
            f"{table.place} is no deviation survey: it needs measured depth, with inclination and azimuth or with TVD. "
            f"Its columns are {listing(table.headers(), 12)}; head them MD, INC and AZI."
        )
    return chosen


def _degrees(table: Table, column: Column) -> NDArray[np.float64]:
    """A column of angles. A bearing may be written by its quadrant, as N45.2E is."""
    numbers = table.parse(column)
    values = without_nulls(numbers.values)
    texts = column.texts() if numbers.text.any() else np.empty(0, object)
    for k in np.flatnonzero(numbers.text).tolist():
        if found := _QUADRANT.fullmatch(texts[k]):
            angle = float(found[2]) if found[1].upper() == "N" else 180 - float(found[2])
            values[k] = angle if found[3].upper() == "E" else 360 - angle
        elif re.fullmatch(r"\d+(\.\d*)?\s*[°º]", texts[k]):
            values[k] = float(texts[k][:-1])
        else:
            raise InputError(f'{table.at(k)}: "{texts[k]}" under "{column.header}" is not an angle. Correct the cell.')
    unit = units.find(column.unit, "angle")
    return unit.standard(values) if unit else values


def _length_unit(table: Table, column: Column) -> str:
    if units.is_blank(column.unit) or key(column.unit) == "md":
        return ""
    unit = "ft" if key(column.unit) == "usft" else column.unit
    if not units.find(unit, "length"):
        raise InputError(f'{table.place}: "{unit}" under "{column.header}" is no unit of depth. Write m or ft.')
    return unit


def _wells(table: Table, chosen: Mapping[str, Column]) -> dict[tuple[str, str], list[int]]:
    """The rows of each well. A row that names none is of the well above it."""
    names, uwis = (chosen[role].texts() if role in chosen else [None] * table.rows.size for role in ("well", "uwi"))
    well = table.title.well, table.title.uwi
    rows: dict[tuple[str, str], list[int]] = {}
    for k, (name, uwi) in enumerate(zip(names, uwis, strict=True)):
        if (name and name != well[0]) or (uwi and uwi != well[1]):
            well = name or "", uwi or ""
        rows.setdefault(well, []).append(k)
    return rows


def _read_table(table: Table) -> list[Stations]:
    chosen = _match_columns(table)
    if table.cut_off:
        table.skip(np.arange(table.rows.size) == table.rows.size - 1, "cut off at the end of the file")
    missing = np.isnan(without_nulls(table.parse(chosen["md"]).values))
    if missing.all():
        table.numbers(chosen["md"])  # names a cell that is not a number
    table.skip(missing, "without a measured depth")
    if not table.rows.size:
        raise InputError(f"{table.place} has no stations below its header.")
    lengths: dict[str, Column] = {role: chosen[role] for role in ("md", "tvd", "tvdss", "datum") if role in chosen}
    values = {role: without_nulls(table.parse(column).values) for role, column in lengths.items()}
    values |= {role: _degrees(table, chosen[role]) for role in ("inclination", "azimuth") if role in chosen}
    stated = {role: _length_unit(table, column) for role, column in lengths.items()}
    if table.title.datum is not None and "datum" not in values:
        values["datum"], stated["datum"] = np.full(table.rows.size, table.title.datum), table.title.datum_unit
    unit = stated["md"] or table.title.unit or stated.get("tvd") or stated.get("datum", "")
    own_units = chosen["unit"].texts() if "unit" in chosen else [None] * table.rows.size
    found = []
    for (well, uwi), rows in (wells := _wells(table, chosen)).items():
        own_unit = next((text for text in [own_units[rows[0]]] if text and units.find(text, "length")), unit)
        try:
            stations = _stations(table, np.array(rows), values)
        except InputError as error:
            if len(wells) == 1:
                raise
            table.notes.append(f"Well {well or uwi}: its survey was left out. {error}")
            continue
        found.append(replace(stations, unit=own_unit, vertical_units=stated, well=well, uwi=uwi))
    if not found:
        raise InputError(table.notes[-1])
    return found


def _stations(table: Table, rows: NDArray[np.intp], values: Mapping[str, FloatArray]) -> Stations:
    """One well's rows, checked, in order of depth and with one for each."""
    has_angles = "inclination" in values and np.count_nonzero(~np.isnan(values["inclination"][rows])) > 1
    needed = "inclination" if has_angles else next((role for role in ("tvd", "tvdss") if role in values), "inclination")
    md = values["md"] if (values["md"][rows] > 0).any() else -values["md"]
    lacking = np.isnan(values[needed][rows])
    if lacking.any():
        table.note_skipped(np.isin(np.arange(table.rows.size), rows[lacking]), f"without {needed}")
    rows = rows[~lacking]
    _check_order(table, rows, md[rows])
    rows = rows[np.unique(md[rows], return_index=True)[1]]
    if rows.size < 2:
        raise InputError(f"{table.place} has {counted(rows.size, 'station')}, but a survey needs two or more.")
    own = {role: column[rows] for role, column in values.items() if not np.isnan(column[rows]).all()}
    stations = Stations(table.place, md[rows], tvd=own.get("tvd"), tvdss=own.get("tvdss"))
    if "datum" in own:
        stations.datum = float(np.nanmedian(own["datum"]))
    if has_angles:
        if (wrong := (own["inclination"] < 0) | (own["inclination"] > 180)).any():
            angle = own["inclination"][wrong][0]
            raise InputError(f"{table.at(rows[wrong][0])}: the inclination is {angle:g}°, but must be from 0 to 180°.")
        stations.inclination, stations.azimuth = own["inclination"], own.get("azimuth")
    return stations


def _check_order(table: Table, rows: Iterable[int], md: FloatArray) -> None:
    """Refuse depths that start over, as they do where one well or one survey follows another."""
    steps = np.diff(md)
    restarts = np.flatnonzero(steps < -0.5 * np.ptp(md)) if md.size else steps
    if restarts.size and 0 < np.count_nonzero(steps < 0) <= steps.size / 3:
        raise InputError(
            f"{table.at(list(rows)[restarts[0] + 1])}: the measured depth starts over. If the table holds several "
            "wells, head their column WELL; if several surveys of one, keep one."
        )


def stand_in_names(stations: Stations) -> list[str]:
    """What may name the well of a survey that names none: its sheet, its file and its folder."""
    if stations.path is None:
        return []
    path = stations.path.absolute()
    stem = path.stem if path.suffix[1:].isalpha() else path.name
    return [name for name in (sheet_name(stations.place), stem, path.parent.name) if name]
