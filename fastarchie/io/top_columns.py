"""Which column of a table of tops holds what: by its header and its cells together, or as the user says."""

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ..errors import InputError, suggestion
from ..physics import units
from . import arrow, roles
from .cells import matches
from .headers import key
from .picks import end_of, level_of
from .tables import Column, Table, speaks_of_a_well

ABSENT = (
    r"(?i)^(np|n/p|nde|nr|nl|abs(ent)?|er(oded)?|f/?o|faulted( out)?|not (picked|present|penetrated|reached|logged))$"
)
"""What people write in place of a depth."""
_SPELLINGS = {
    "depth": "topmd mdtop topdepth depthtop md measureddepth depthmd depth dept pickdepth top tops from topt "
    "pick picks кровля глубина",
    "base": "basemd mdbase basedepth depthbase bottommd bottomdepth base bottom bot btm to topb подошва",
    "thickness": "thickness thick thk",
    "tvd": "tvd toptvd tvdtop tvdkb tvdrkb",
    "tvdss": "tvdss toptvdss tvdsstop sstvd tvdmsl subsea z ss",
    "well": " ".join(roles.WELLS).lower(),
    "uwi": " ".join(roles.UWIS).lower(),
    "unit": "depthunit depthunits depthuom mdunit mdunits mduom units uom unit",
    "scheme": "scheme columnname column stratcolumn stratigraphiccolumn stratcolumnname stratcolumnidentifier "
    "datasetname dataset set setname topset zonation",
    "source": "source interpreter intrp interp author picker pickedby picksource geologist version",
    "level": "level lsulevel rank stratlevel stratigraphiclevel stratunitlevel",
    "type": "type picktype markertype surfacetype kind category",
    "name": "zone zonename pick picks pickname surface surfacename formation formationname fm marker markername "
    "horizon topname name unit member layer interval tops top пласт",
}
_HEADERS = {role: names.split() for role, names in _SPELLINGS.items()}
ROLES = (*_HEADERS, "end")
"""`end` says of each pick whether it is a top or a base, and `type` whether it is a contact or a fault."""
_ALIASES = {"top": "depth", "md": "depth", "bottom": "base", "zone": "name", "formation": "name", "api": "uwi"}
_LENGTHS = ("depth", "base", "thickness", "tvd", "tvdss")
_COMPOSED = 100
"""The rank of a header that is only made of known words."""

_SUBJECTS = (
    "zone|pick|surface|formation|form|fm|marker|horizon|hor|unit|member|layer|interval|group|reservoir|lsu"
    "|stratigraph(?:ical|ic|y)|strat|lithostratigraph(?:ical|ic|y)|lithostrat|litho"
)
_TOPS, _BASES = "top(?=ss|subsea|surface|strat)|tops|top|from|start|entry", "base|bottom|bot|btm|to|end|exit|stop"
_DEPTHS = "depth|dept|measured|md|ahd|ah|tvdss|sstvd|tvd|subsea|vertical"
_OTHERS = "name|alias|identifier|id|code|thickness|of|log|actual|final|gross|true|well"
_DATUMS = "below|rkb|kb|brt|rt|df|msl|ss|nap|ft|m"
_WORD = re.compile("|".join([_SUBJECTS, _TOPS, _BASES, _DEPTHS, _OTHERS, _DATUMS]))


@functools.lru_cache(maxsize=1 << 12)
def _composed_role(text: str) -> str:
    """The role of a header such as "MD Bottom" or "lsuName", all of whose words are known."""
    parts = _WORD.findall(text)
    if "".join(parts) != text:
        return ""

    def has(choices: str) -> bool:
        return any(re.fullmatch(choices, part) for part in parts)

    vertical = "tvdss" if has("tvdss|sstvd|subsea|msl|ss|nap") else "tvd" if has("tvd|vertical") else ""
    if has("thickness"):
        return "" if vertical else "thickness"
    if has(_BASES):
        return "" if vertical or has("name") else "base"
    if has(f"{_TOPS}|{_DEPTHS}") and not has("name|identifier|id|code|well"):
        return vertical or "depth"
    return "name" if has(_SUBJECTS) and not has("well") else ""


@functools.lru_cache(maxsize=1 << 12)
def _claims(name: str, stem: str) -> dict[str, int]:
    """The roles that a header could have, each with its rank there."""
    texts = (key(name), key(stem))
    found = {role: names.index(text) for text in texts for role, names in _HEADERS.items() if text in names}
    if found:
        return found
    role = _composed_role(texts[1]) or _composed_role(texts[0])
    if role == "depth" and not re.search(_DEPTHS, texts[1]):  # "Formation top" may head names
        return {"depth": _COMPOSED, "name": 2 * _COMPOSED}
    return {role: _COMPOSED + bool(re.search("(id|code)$", texts[1]))} if role else {}


def is_known(name: str) -> bool:
    """Whether a header is one that a table of tops would have."""
    return bool(_claims(name, name))


def may_name_zones(column: Column) -> bool:
    """Whether a column holds text under a header that zones' names may have."""
    return "name" in _claims(column.name, column.stem) and not holds_numbers(column)


def checked_choices(choices: Mapping[str, str] | None) -> dict[str, str]:
    """The user's choice of a column for some roles, under the roles' own names."""
    checked = {_ALIASES.get(role.casefold(), role.casefold()): str(header) for role, header in (choices or {}).items()}
    for role in checked:
        if role not in ROLES:
            raise InputError(f'A column of tops cannot be named as "{role}". {suggestion(role, ROLES)}')
    return checked


def advice(role: str, header: str) -> str:
    """How to give a role to a column, for a message."""
    return f'--tops-column "{role}={header}" (tops_columns= in Python)'


def values_of(column: Column) -> set[str]:
    """A column's distinct cells, in lower case."""
    return {text.casefold() for text in arrow.to_codes(column.cells)[1] if text}


def holds_numbers(column: Column) -> bool:
    """Whether at most half of a column's filled cells are text."""
    if arrow.is_numeric(column.cells.type):
        return True
    cells = column.cells[:5000]
    wordy = ~matches(cells, r"^['−–+-]?[\d.,\pZ'’]+([eE][-+]?\d+|m|ft|feet)?$") & ~matches(cells, ABSENT)
    filled = column.filled[:5000]
    return bool(2 * np.count_nonzero(wordy & filled) <= np.count_nonzero(filled))


@dataclass
class TopColumns:
    """The column of each role that has one."""

    table: Table
    chosen: dict[str, Column] = field(default_factory=dict)
    by_hand: Mapping[str, str] = field(default_factory=dict)
    wanted: dict[str, str] = field(default_factory=dict)
    """What the user gave beside or in place of a header: the source or the scheme to use, or the unit."""

    @property
    def unused(self) -> list[Column]:
        """The columns that hold something and have no role."""
        return [column for column in self.table.columns if column not in self.chosen.values() and column.filled.any()]

    def rivals(self, role: str) -> list[Column]:
        """The unused columns that could have a role, best first."""
        ranked = [(rank, column) for column in self.unused if (rank := self._rank(role, column)) is not None]
        return [column for _, column in sorted(ranked, key=lambda pair: pair[0])]

    def _rank(self, role: str, column: Column) -> int | None:
        claims = _claims(column.name, column.stem)
        if column.reference in ("tvd", "tvdss", "time") and not claims.keys().isdisjoint(_LENGTHS):
            is_top = not claims.keys().isdisjoint(("depth", "tvd", "tvdss"))
            claims = {column.reference: claims.get(column.reference, _COMPOSED)} if is_top else {}
        elif column.reference == "md" and "depth" in claims:
            claims = {"depth": min(claims["depth"], _HEADERS["depth"].index("depthmd"))}
        if role not in claims:
            return None
        if role == "uwi":  # "UWI (AGS)" is someone's own variant of it
            return claims[role] + _COMPOSED * bool(column.unit)
        if role == "unit":
            return claims[role] if all(units.find(word, "length") for word in values_of(column)) else None
        if role == "level":  # numbers may only count the zones
            return None if holds_numbers(column) else claims[role]
        if role == "thickness":  # it is optional, so it must be beyond doubt
            is_length = units.is_blank(column.unit) or units.find(column.unit, "length")
            return claims[role] if is_length and not self.table.parse(column).text.any() else None
        if role in _LENGTHS and (claims[role] >= _COMPOSED or "name" in claims):
            return claims[role] if holds_numbers(column) else None
        if role == "name" and "depth" in claims and key(column.stem) not in ("pick", "picks"):
            return None if holds_numbers(column) else claims[role]
        return claims[role]

    def take_by_hand(self) -> None:
        """Give the roles that the user chose. An empty header leaves a role without a column."""
        for role, header in self.by_hand.items():
            if not header:
                continue
            if self.table.find(header) is None and role == "unit" and units.find(header, "length"):
                self.wanted[role] = header
                continue
            if self.table.find(header) is None and role in ("source", "scheme") and ":" in header:
                header, _, self.wanted[role] = header.partition(":")
            self.chosen[role] = self.table.named(header)

    def take_by_cells(self, column: Column) -> None:
        """Give a role to a column whose header does not tell it, if its cells do."""
        if column.cells.type != pa.string() or not (values := values_of(column)):
            return
        role = ""
        ends = set(map(end_of, values))
        if values <= {"top", "base", "bottom"} or ends == {"top", "base"}:
            role = "end"
        elif all(re.fullmatch(r"(litho|chrono|bio|sequence) ?(strat\w*)?", value) for value in values):
            role = "scheme"
        elif all(" " not in value and level_of(value) is not None for value in values):
            role = "level"
        if role and role not in self.chosen and role not in self.by_hand:
            self.chosen[role] = column


def match_columns(table: Table, by_hand: Mapping[str, str]) -> TopColumns:
    """Each column's role."""
    columns = TopColumns(table, by_hand=by_hand)
    columns.take_by_hand()
    chosen = columns.chosen
    for column in columns.unused:
        if _claims(column.name, column.stem).keys().isdisjoint(("name", "well", "uwi", "scheme", "source")):
            columns.take_by_cells(column)
    for role in _HEADERS:
        if role not in by_hand and role not in chosen and (found := columns.rivals(role)):
            chosen[role] = found[0]
    if "base" in chosen and "thickness" not in by_hand:
        chosen.pop("thickness", None)
    if "well" in chosen and "well" not in by_hand:
        chosen["well"] = table.wellbores(chosen["well"])
    for column in columns.unused:
        is_label = column.is_unnamed and not holds_numbers(column)
        ends_in_subject = re.fullmatch(_SUBJECTS, "".join(column.words[-1:])) and not holds_numbers(column)
        if (is_label or ends_in_subject) and "name" not in chosen and "depth" in chosen:
            chosen["name"] = column
        elif chosen.keys().isdisjoint(("well", "uwi")) and "well" not in by_hand:
            names_wells = speaks_of_a_well(column) and not holds_numbers(column)
            if is_label or names_wells or key(column.name) == "name":
                chosen["well"] = column
    return columns
