"""A pick, what its name says of it, and picks as log files carry them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import counted, listing
from ..physics.arrays import FloatArray
from .headers import key, spaced, words
from .nulls import without_nulls

_ENDS = "top|base|bottom|btm|bot"
_SEAM = r"(?-i:(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z\d])(?=[A-Z][a-z])|(?<=\d)(?=[A-Z]))"
"""Where the case of the letters parts two words, as in TopHugin and A2Base."""
_END = re.compile(
    rf"(?i)({_ENDS})(?:[ _]of|(?-i:Of))?(?:[\s_:.-]+|{_SEAM})(.+)"
    rf"|(.+?)(?:[\s_,:(-]+|\.|{_SEAM})({_ENDS})\)?"
    r"|(base|bottom|td)"
)
_END_CELL = re.compile(rf"(?i)(?:(?:formation|fm|zone|unit|horizon|member)[ _]?)?({_ENDS}|t|b)")
_PAIRED_ENDS = (
    *((top, base) for top in ("top", "") for base in ("base", "bottom")),
    *(("top", "btm"), ("top", "bot"), ("from", "to"), ("start", "end"), ("entry", "exit"), ("t_", "b_"), ("_t", "_b")),
)
"""What marks a top and its base where a table has both. Alone, it may be part of a name, as in TOPEKA."""
_NO_ZONE = re.compile(
    r"(?i)-9{3,}([.,]\d*)?|undef(ined)?|nan|null|#n/a|t\.d\.?|end of (hole|well)|eoh|total[ _]?depth"
    r"|(td|total depth) ?\(.*\)|(well|final|(driller|logger)'?s?)[ _](td|total depth)"
)
_CONTACT = re.compile(
    r"(.* )?(p?owc|woc|goc|ogc|gwc|hc?wc|fwl|fol|odt|gdt|wut|lk[og]|hk[ow]|free (water|oil) level"
    r"|(oil|gas|water|fluid|hydrocarbon|[ogw] ?[ogw]) contact|(oil|gas|water) (down|up) to)\d*( .*)?"
    r"|(.* )?fault ?(\w?\d*|cut|plane)( \d+)?|kop"
    r"|(.* )?(casing|csg|liner)( shoe| point)?|((top|base|bottom) )?perf(s|orations?)?( top| base| bottom)?"
    r"|((top|base|bottom) (of )?)?(core|dst) ?(no )?\d+[a-z]?( top| base| bottom)?"
)
_INTERVAL_WORDS = frozenset({"above", "below", "zone", "leg", "sand", "sandstone", "sd", "fm", "formation"})
_LEVELS = {
    **dict.fromkeys(("supergroup", "sgp"), 0),
    **dict.fromkeys(("group", "gp", "grp"), 1),
    "subgroup": 2,
    **dict.fromkeys(("formation", "fm"), 3),
    **dict.fromkeys(("member", "mbr", "mb"), 4),
    "bed": 5,
}
_NUMBER = r"[-+]?\d+(?:\.\d*)?"


@dataclass
class Pick:
    """A formation top or base. Depths are in `unit`, or in that of the whole table if that is blank."""

    name: str
    depth: float
    unit: str = ""
    base: float | None = None
    is_base: bool = False
    tvd: float | None = None
    tvdss: float | None = None
    vertical_unit: str = ""
    """The unit of `tvd` and `tvdss`, where it is not that of the depth."""
    level: int | None = None
    """Its rank where the table gives one. A group's is less than a formation's, and that less than a member's."""


def zone_name(pick: str) -> tuple[str, bool]:
    """The zone that a pick bounds, and whether the pick is its base. A null or the end of the hole is a nameless base.

    >>> zone_name("Hugin Fm. Top"), zone_name("Base Hugin"), zone_name("Basement"), zone_name("-9999")
    (('Hugin Fm.', False), ('Hugin', True), ('Basement', False), ('', True))
    """
    if _NO_ZONE.fullmatch(pick.strip()):
        return "", True
    above, slash, below = pick.partition("/")
    if slash and _END.fullmatch(above.strip()) and _END.fullmatch(below.strip()):  # Base Hugin/Top Sleipner
        return min(zone_name(above), zone_name(below), key=lambda end: end[1])
    found = _END.fullmatch(pick.strip())
    if found is None:
        return pick.strip(), False
    return found[2] or found[3] or found[5], (found[1] or found[4] or found[5]).lower() != "top"


def zone_names(picks: Iterable[str]) -> dict[str, tuple[str, bool]]:
    """`zone_name` of each of a table's picks. Together, they may show a top and a base that neither shows alone.

    >>> list(zone_names(["TOPHUGIN", "BASEHUGIN", "TOPEKA", "BASEMENT"]).values())
    [('HUGIN', False), ('HUGIN', True), ('TOPEKA', False), ('BASEMENT', False)]
    """
    found = {pick: zone_name(pick) for pick in picks}
    plain = [pick for pick, (zone, _) in found.items() if zone == pick]
    for top_mark, base_mark in _PAIRED_ENDS:
        tops, bases = _marked(plain, top_mark), _marked(plain, base_mark)
        paired = set(map(key, tops.values())) & set(map(key, bases.values()))
        found |= {pick: (zone, False) for pick, zone in tops.items() if key(zone) in paired}
        found |= {pick: (zone, True) for pick, zone in bases.items() if key(zone) in paired}
    return found


def _marked(picks: Iterable[str], mark: str) -> dict[str, str]:
    """The picks that begin or end with a mark, each with the rest of its name."""
    found = {}
    for pick in picks:
        if pick.lower().startswith(mark):
            found[pick] = pick[len(mark) :].strip(" _-")
        elif pick.lower().endswith(mark):
            found[pick] = pick[: -len(mark)].strip(" _-")
    return {pick: zone for pick, zone in found.items() if zone}


def end_of(text: str) -> str:
    """Which end of its zone a cell calls a pick, "top" or "base", if it does.

    >>> [end_of(text) for text in ("Formation Base", "T", "Fault")]
    ['base', 'top', '']
    """
    found = _END_CELL.fullmatch(text.strip())
    if found is None:
        return ""
    return "top" if found[1].lower().startswith("t") else "base"


def zone_key(name: str) -> str:
    """What the spellings of a zone's name share.

    >>> zone_key("Hugin Fm.") == zone_key("HUGIN_FM"), zone_key("Ile 2.1") == zone_key("Ile 21")
    (True, False)
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split()).rstrip(".")


def is_contact(name: str) -> bool:
    """Whether a pick marks a fluid contact, a fault or a point of the hole, and so bounds no rock.

    >>> [is_contact(name) for name in ("OWC", "Fault 3", "Sand above OWC", "Fault Block Sand", "Reef Core 1")]
    [True, True, False, False, False]
    """
    parts = words(spaced(name))
    if _INTERVAL_WORDS.intersection(parts[-1:]) or {"above", "below"}.intersection(parts):
        return False
    return bool(_CONTACT.fullmatch(" ".join(parts)))


def without_contacts(picks: list[Pick], note: Callable[[str], None]) -> list[Pick]:
    """The picks that bound rock, with a note that names the others."""
    contacts = [pick for pick in picks if pick.base is None and is_contact(pick.name)]
    if contacts:
        note(contacts_note([pick.name for pick in contacts]))
    return [pick for pick in picks if pick not in contacts]


def contacts_note(names: Sequence[str]) -> str:
    """What to say of the picks of contacts and faults."""
    unused = counted(len(names), "pick")
    return f"contacts and faults do not cut zones, so {unused} went unused ({listing(dict.fromkeys(names))})."


def level_of(text: str) -> int | None:
    """The rank that a name ends in, as "Shetland Gp." does, or that a cell of a column of levels gives."""
    return _LEVELS.get(next(reversed(words(text)), ""))


def picks_in_text(text: str, unit: str) -> tuple[list[Pick], list[str]]:
    """The picks in a free-form section of a LAS file, a name and a depth to a line, and the lines that have none.

    >>> picks, _ = picks_in_text("#NAME  DEPTH:\\n UPPER SD 2   1000.0:\\nLOWER.F  3300 : top", "m")
    >>> [(pick.name, pick.depth, pick.unit) for pick in picks]
    [('UPPER SD 2', 1000.0, 'm'), ('LOWER', 3300.0, 'F')]
    """
    picks, unread = [], []
    for line in filter(None, map(str.strip, text.split("\n"))):
        if line.startswith("#") or not re.search(r"\d", line):
            continue
        item = re.fullmatch(rf"(?i)(.+?)\s*\.(m|f|ft)?\s+({_NUMBER})\s*:.*", line)
        cells = [item[1], item[3]] if item else re.split(r"\s*[,:\t]\s*|\s{2,}", line.strip(": "))
        if len(cells) == 1:
            cells = cells[0].split(None, 1) if re.match(r"\d+\.\d+ ", line) else cells[0].rsplit(None, 1)
        depths = [float(cell) for cell in cells if re.fullmatch(_NUMBER, cell)]
        names = [cell.strip('"') for cell in cells if cell and not re.fullmatch(_NUMBER, cell)]
        if not depths or not names:
            unread.append(line)
        elif without_nulls(np.array(depths[:1]))[0] >= 0:
            name, is_base = zone_name(names[0])
            picks.append(Pick(name, depths[0], (item and item[2]) or unit, is_base=is_base))
    return picks, unread


def picks_in_curve(depth: FloatArray, zones: NDArray[np.generic], unit: str) -> list[Pick]:
    """A pick wherever a curve of zones' names or codes changes, on rising depths. A null closes the zone above."""
    if zones.dtype.kind == "O":
        names = [name or "" for name in zones.tolist()]
    else:
        names = ["" if np.isnan(code) else f"{code:.12g}" for code in zones.tolist()]
    picks = []
    for k, name in enumerate(names):
        if name != (names[k - 1] if k else ""):
            name, is_base = zone_name(name) if name else ("", True)
            picks.append(Pick(name, float(depth[k]), unit, is_base=is_base))
    if len(names) > 1 and names[-1] and names[-1] == names[-2]:  # the last zone was sampled, and so ends with the curve
        step = depth[-1] - depth[-2] if names[-3:].count(names[-1]) == 3 else 0.0
        picks.append(Pick("", float(depth[-1] + step / 2), unit, is_base=True))
    return picks
