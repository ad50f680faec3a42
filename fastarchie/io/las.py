"""LAS 1.2, 2.0 and 3.0."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError, listing
from .exported import SIGNATURE, zone_names
from .las_data import DataSection
from .las_header import Section, find_sections, in_order, read_items, well_value
from .log import DATUM_PARAMETERS, MUD_PARAMETERS, Curve, Item, Log
from .mud import RUN_DEPTH, mud_parameters, mud_runs
from .picks import Pick, picks_in_curve, picks_in_text, without_contacts, zone_name
from .roles import VERTICAL_INDEX, ZONES, is_depth, is_measured, is_vertical, mnemonic
from .tables import check_width
from .text import decode, read_bytes
from .well_names import is_sidetrack_of

_WELL_ITEMS = frozenset({"STRT", "STOP", "STEP", "NULL", "WELL", "WN", "UWI", "API", "APIN"})
"""The items of the well section that a log has members for."""
_TEXT_FORMAT = re.compile(r"\{S\d*\}")
_MAY_SAY_VERTICAL = re.compile(r"(?i)v\.?d|vert|sea")
"""A quick look, which spares most files a closer one."""
_VERTICAL_MARK = re.compile(r"(?i)[\W_]*(ss)?tvd.*")
_OTHER_DEPTH = re.compile(r"\d{3}.*")
"""A remark such as "2810 m TVD", which is of some other number than the item's."""
_PARAMETERS = MUD_PARAMETERS | DATUM_PARAMETERS | {RUN_DEPTH, "PROG"}


class _File:
    """A LAS file's bytes and sections, and the header items that its data sections share."""

    def __init__(self, place: str, data: bytes, sections: list[Section], unfinished: bool) -> None:
        self.place, self.data, self.sections, self.unfinished = place, data, sections, unfinished
        self.well = self.read("well")
        self.items = _by_name(self.read("version", frozenset({"VERS", "WRAP", "DLM"})))
        self.items |= _by_name(item for item in self.well if item.name.upper() in _WELL_ITEMS)

    def read(self, kind: str, names: frozenset[str] | None = None) -> list[Item]:
        """The items in the sections of one kind, or only those of some names."""
        return [item for s in self.sections if s.kind == kind for item in read_items(self.data, s, names)[0]]

    def text(self, name: str) -> str:
        return f"{self.items[name].value or self.items[name].unit}" if name in self.items else ""

    def number(self, name: str) -> float:
        try:
            return float(self.text(name).replace(",", "."))
        except ValueError:
            return np.nan

    def definition(self, section: Section) -> Section | None:
        """The curve section that a data section names, or else the last one before it that belongs to it."""
        candidates = [s for s in self.sections if s.kind == "curves"]
        if named := [s for s in candidates if s.label == section.association]:
            candidates = named
        elif not section.is_log:
            candidates = [s for s in candidates if s.label.startswith(re.split(r"_data|\[", section.label)[0])]
        else:
            candidates = [
                s for s in candidates if "_definition" not in s.label or s.label.startswith("log")
            ] or candidates
        return next(reversed([s for s in candidates if s.start < section.start] or candidates), None)


def _by_name(items: Iterable[Item]) -> dict[str, Item]:
    """The first item of each name, or the first with a value where that one is blank."""
    found: dict[str, Item] = {}
    for item in items:
        first = found.setdefault(item.name.upper(), item)
        if first is not item and not well_value(first, "") and well_value(item, ""):
            found[item.name.upper()] = item
    return found


def _open(path: Path) -> list[_File]:
    """The file, or each of the files that were joined end to end to make it."""
    data = read_bytes(path)
    unfinished = not data.endswith((b"\n", b"\r", b" "))
    data = data if data.endswith(b"\n") else data + b"\n"
    if not (sections := find_sections(data)):
        raise InputError(f"{path} is not a LAS file: it has no section that starts with ~.")
    last_curves = max((s.start for s in sections if s.kind == "curves"), default=0)
    groups: list[list[Section]] = [[]]
    kinds: set[str] = set()
    for section in sections:
        if section.kind in ("version", "well") and {section.kind, "data"} <= kinds and section.start < last_curves:
            groups.append([])
            kinds.clear()
        groups[-1].append(section)
        kinds.add(section.kind)
    return [
        _File(f"{path}, file {k}" if len(groups) > 1 else str(path), data, group, unfinished and k == len(groups))
        for k, group in enumerate(groups, 1)
    ]


def read_las(path: Path) -> list[Log]:
    """One log for each section of log data. Sections of tests, core or drilling count only if there is no other."""
    return [log for file in _open(path) for log in _read_file(file)]


def _read_file(file: _File) -> list[Log]:
    sections = [s for s in file.sections if s.kind == "data" and not s.label.startswith("tops")]
    sections = [s for s in sections if s.is_log] or sections
    if not sections:
        raise InputError(f"{file.place} has no data section (~A), only a header.")
    places = [f"{file.place}, data section {k + 1}" for k in range(len(sections))] if sections[1:] else [file.place]
    found = [_read_section(file, section, place) for section, place in zip(sections, places, strict=True)]
    if not (logs := [log for log in found if log.curves[0].values.size]):
        raise InputError(f"{file.place} has no whole row of data below its ~A line.")
    logs[0].notes += [note for log in found if not log.curves[0].values.size for note in log.notes]
    _check_end(file, logs)
    try:
        logs[0].picks = _picks(file, logs[0].note)
    except InputError as error:
        logs[0].note(f"its tops were left out. {error}")
    for log in logs:
        _name_well(file, log)
        describe_index(log, file.well if len(logs) == 1 else [])
    return [log.tidy() for log in logs]


def read_las_picks(path: Path) -> Log:
    """A log with no curves: the well's names and the file's tops."""
    file, *others = _open(path)
    if others:
        raise InputError(f"{path} holds several LAS files joined end to end. Split it to use its tops.")
    log = Log(str(path), [])
    log.picks = _picks(file, log.note) or _picks_of_zone_curve(file)
    _name_well(file, log)
    return log


def describe_well(log: Log, well: Iterable[Item], parameters: Sequence[Item], version: str) -> None:
    """Give a log its well's names, header and mud, from the items of the well and parameter sections."""
    items, stated = _by_name(well), _by_name(parameters)
    log.well, log.uwi = (
        next(filter(None, (well_value(items.get(name), version) for name in names)), "")
        for names in (("WELL", "WN"), ("UWI", "API", "APIN"))
    )
    for bore in (well_value(items[name], version) for name in ("WBN", "WELLBORE") if name in items):
        log.well = bore if is_sidetrack_of(bore, log.well) else log.well
    log.parameters, log.mud_runs = mud_parameters(parameters), mud_runs(parameters)
    log.is_export = any(item.name == "PROG" and item.description == SIGNATURE for item in parameters)
    header = {name: in_order(item, version) for name, item in items.items() if name not in _WELL_ITEMS}
    header |= {name: item for name, item in stated.items() if name in DATUM_PARAMETERS and name not in header}
    log.header = {name: item for name, item in header.items() if name and item.value}


def describe_index(log: Log, well: Iterable[Item]) -> None:
    """Give a log the unit of the header's range, and call its index vertical if that range or its own unit says so."""
    index = log.curves[0]
    ends = _by_name(item for item in well if item.name.upper() in ("STRT", "STOP"))
    if "STRT" in ends:
        log.range_unit = _VERTICAL_MARK.sub("", ends["STRT"].unit)
    marks = [index.unit, *(f"{end.unit} {end.value} {_OTHER_DEPTH.sub('', end.description)}" for end in ends.values())]
    if not _MAY_SAY_VERTICAL.search(" ".join(marks)) or not any(is_vertical("", mark) for mark in marks):
        return
    index.unit = _VERTICAL_MARK.sub("", index.unit)
    if is_measured(f"{index.name} {index.description}"):
        log.note(f"its header speaks of vertical depth, but {index.name} says that it is measured. The curve holds.")
    elif not log.is_vertical:
        index.description = VERTICAL_INDEX


def _name_well(file: _File, log: Log) -> None:
    describe_well(log, file.well, file.read("parameters", _PARAMETERS), file.text("VERS"))
    if log.is_export:
        log.zone_names = zone_names(file.read("parameters"))
    pages = (decode(file.data[s.start : s.stop])[1] for s in file.sections if s.kind == "well")
    if not log.well.isascii() and (page := next(filter(None, pages), None)):
        log.note(f'it is not UTF-8 and was read as {page}. If "{log.well}" looks wrong, save it as UTF-8.')


def _read_section(file: _File, section: Section, place: str) -> Log:
    log = Log(place, [])
    data = DataSection(file.data, section.start, section.stop, place, log.note)
    wrapped, declared = file.text("WRAP").upper().startswith("Y"), file.text("DLM")
    items = _curve_items(file, section, data, log, wrapped)
    check_width(len(items), place)
    unfinished = file.unfinished and section.stop == len(file.data)
    texts = [k for k, item in enumerate(items) if _TEXT_FORMAT.search(item.description)]
    columns = data.read(len(items), declared, wrapped, file.number("NULL"), unfinished, texts)
    log.curves = [
        Curve(item.name, item.unit, values, item.description) for item, values in zip(items, columns, strict=True)
    ]
    if columns[0].size and not is_depth(items[0].name):
        _put_depth_first(log, file.number("STRT"))
    return log


def _curve_items(file: _File, section: Section, data: DataSection, log: Log, wrapped: bool) -> list[Item]:
    """The curves in the order of the data's columns."""
    definition = file.definition(section)
    items, remarks = read_items(file.data, definition) if definition else ([], [])
    check_width(len(items), log.place)
    if definition:  # a remark with a dot or colon passes for a curve
        regular, irregular = read_items(file.data, definition, strict=True)
        if len(regular) < len(items) and not wrapped and data.starts_with_rows_of(len(regular)):
            items, remarks = regular, irregular
    if remarks:
        log.note(f'skipped free text in the curve section, such as "{remarks[0][:60]}".')
    heading = [] if "|" in section.title else section.title.replace(",", " ").split()[1:]
    names, below = {_same(item.name) for item in items}, data.first_words(len(items))
    if len(names & set(map(_same, below))) > max(1, len(below) / 2):  # the heading has a line of its own
        heading = below
    named = names & set(map(_same, heading))
    if len(heading) == len(items) and named:
        return _ordered(items, heading, log)
    has_names = heading and (len(named) > len(heading) / 2 or (not items and is_depth(heading[0])))
    if has_names and not wrapped and data.starts_with_rows_of(len(heading)):
        log.note(f"the curve section lists {len(items)} curves for {len(heading)} columns, so the ~A line names them.")
        by_name = {_same(item.name): item for item in items}
        return [by_name.get(_same(word), Item(word, "", "", "")) for word in heading]
    if not items:
        raise InputError(f"{log.place} lists no curves: it needs a ~Curve section that names each column.")
    return items


def _same(name: str) -> str:
    return "DEPT" if name.upper() in ("DEPT", "DEPTH") else name.upper()


def _ordered(items: list[Item], heading: list[str], log: Log) -> list[Item]:
    """The curves in the order of the ~A line, which a program wrote together with the numbers."""
    names, words = [_same(item.name) for item in items], [_same(word) for word in heading]
    if all(word not in names or name.startswith(word) for name, word in zip(names, words, strict=True)):
        return items
    places: dict[str, list[int]] = {}
    for k, name in enumerate(names):
        places.setdefault(name, []).append(k)
    order = [places[word].pop(0) if places.get(word) else None for word in words]
    spare = [k for ks in places.values() for k in ks]
    for position in [k for k, found in enumerate(order) if found is None]:
        fits = [k for k in spare if len(spare) == 1 or names[k].startswith(words[position])]
        if len(fits) != 1:
            raise InputError(
                f"{log.place}: the ~A line ({listing(heading)}) and the curve section ({listing(names)}) give "
                "different orders, and their names cannot be matched. Make them agree."
            )
        order[position] = fits[0]
        spare.remove(fits[0])
    log.note("the curve section and the ~A line list the curves in different orders. The ~A line was followed.")
    return [items[k] for k in order if k is not None]


def _put_depth_first(log: Log, first_depth: float) -> None:
    """Where the curve section lists depth out of place, find from the header's first depth where it really is."""
    position = next((k for k, curve in enumerate(log.curves) if is_depth(curve.name) and not curve.is_text), None)
    if position is None or log.curves[0].is_text:
        return
    starts_right = [abs(log.curves[k].values[0] - first_depth) < 1e-3 for k in (0, position)]
    columns = [curve.values for curve in log.curves]
    if any(starts_right):
        log.curves.insert(0, log.curves.pop(position))
    if starts_right == [True, False]:
        if re.match(r"(?i)e?tim|date|tvd|ind", log.curves[1].name):  # that curve is the index after all
            log.curves.insert(position, log.curves.pop(0))
            return
        for curve, values in zip(log.curves, columns, strict=True):
            curve.values = values
        log.note("the curve section lists depth out of place, but the first column holds it. Check the curves.")


def _check_end(file: _File, logs: list[Log]) -> None:
    """Say if the data stop short of the header's last depth. A last row with no line break is then suspect."""
    log, index = logs[-1], logs[-1].curves[0]
    if len(logs) > 1 or index.is_text:
        return
    last, stop = float(index.values[-1]), file.number("STOP")
    step = last - float(index.values[-2]) if index.values.size > 1 else file.number("STEP")
    if step and (stop - last) / step > 0.75 and stop != file.number("NULL"):
        message = f"the data end at {last:.10g} and the header says {stop:.10g}, so the file may be cut short."
        if file.unfinished and not any("cut off" in note for note in log.notes):
            message += " Its last line has no line break: check that row."
        log.note(message)


def _picks(file: _File, note: Callable[[str], None]) -> list[Pick]:
    """The picks of the tops sections: tables in LAS 3.0, and free text in earlier versions."""
    picks = _tabled_picks(file)
    for section in file.sections:
        if _is_free_form(file, section):
            unit = file.items["STRT"].unit if "STRT" in file.items else ""
            found, unread = picks_in_text(decode(file.data[section.start : section.stop])[0], unit)
            picks += found
            if unread:
                note(f'skipped lines of its tops that have no name and depth, such as "{unread[0][:60]}".')
    return without_contacts(picks, note)


def _is_free_form(file: _File, section: Section) -> bool:
    """Whether a section holds tops, and no other section defines its columns."""
    if section.kind == "data":
        return section.label.startswith("tops") and file.definition(section) is None
    return section.kind == "other" and bool(re.match(r"(?i)(formation|fm|well)?[\s_]*tops?\b", section.title))


def _picks_of_zone_curve(file: _File) -> list[Pick]:
    """The picks of a file that has its tops as a curve of zones."""
    for log in _read_file(file) if any(section.kind == "data" for section in file.sections) else []:
        depth = log.curves[0]
        for curve in (curve for curve in log.curves[1:] if mnemonic(curve.name) in ZONES and not depth.is_text):
            rows = np.argsort(depth.values, kind="stable")[: np.count_nonzero(depth.valid())]
            return picks_in_curve(depth.numbers[rows], curve.values[rows], depth.unit or log.range_unit)
    return []


def _tabled_picks(file: _File) -> list[Pick]:
    picks = []
    for section in (s for s in file.sections if s.kind == "data" and s.label.startswith("tops")):
        if _is_free_form(file, section):
            continue
        curves = _read_section(file, section, f"{file.place}, ~{section.label}").tidy().curves
        by_name = {curve.name.upper(): curve for curve in curves}
        top, base = by_name.get("TOPT"), by_name.get("TOPB")
        name = by_name.get("TOPN") or next((curve for curve in curves if curve.is_text), None)
        if top is None or top.is_text or name is None:
            raise InputError(f"{file.place}: the tops section needs the columns TOPT and TOPN.")
        for k in np.flatnonzero(top.valid() & name.valid()):
            # Writers put 0, or the top again, for a base that was not picked.
            closed = base is not None and not base.is_text and base.values[k] > top.values[k]
            label = name.values[k] if name.is_text else f"{name.values[k]:g}"
            label, is_base = (label, False) if closed else zone_name(label)
            end = float(base.values[k]) if base and closed else None
            picks.append(Pick(label, float(top.values[k]), top.unit, end, is_base))
    return picks
