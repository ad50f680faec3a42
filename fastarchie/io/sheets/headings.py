"""What the headers and labels of core laboratories stand for, and under which conditions."""

import functools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeVar

import numpy as np

from ...errors import InputError, suggestion
from ...physics import units
from ...physics.arrays import FloatArray
from ..headers import Label, key, read_label, words
from ..tables import Column

Pressures = TypeVar("Pressures", float, FloatArray)


@dataclass(frozen=True)
class Heading:
    """What a column holds.

    `names` are whole headers, best first. `extras` are words that may stand anywhere among them, and `openers` are
    names that any words may follow.
    """

    title: str
    quantity: str
    names: str
    extras: str = ""
    openers: str = ""


_OF_ROCK = "sample plug core rock measured lab laboratory test value of the at"
_UNDER_STRESS = (
    f"{_OF_ROCK} apparent uncorrected net nob nobp ncs ncp ob obp overburden confining confined stress stressed "
    "unstressed pressure reservoir room conditions condition amb under in situ"
)
_OF_STEPS = f"{_UNDER_STRESS} drainage imbibition primary"
_SHARE = "fraction frac decimal percent pore space volume vol bulk vp pv vb bv"
_OF_EXPONENTS = f"{_OF_STEPS} archie s exponent average avg mean composite overall combined individual forced free fit"

HEADINGS = {
    "plug": Heading(
        "plug name",
        "text",
        "plug plugid plugno plugnumber plugname coreplug sample sampleid sampleno samplenumber samplename samplenr "
        "samplecode samples specimen muestra amostra probe echantillon échantillon образец id name core coreid coreno "
        "corenumber no",
        "number num nr identification ref reference label",
    ),
    "phi": Heading(
        "porosity",
        "fraction",
        "phi porosity φ ø por poro poros phie phit cpor cporv cporh phicore corephi coreporosity heliumporosity "
        "heporosity totalporosity effectiveporosity porosidad porosidade porosität porosité пористость",
        f"{_UNDER_STRESS} {_SHARE} helium he gas brine saturated connected open fractional",
        "phi porosity por poro φ",
    ),
    "sw": Heading(
        "water saturation",
        "fraction",
        "sw watersaturation brinesaturation watersat brinesat satw swat csw coresw saturation sat satn "
        "saturacióndeagua saturaciondeagua",
        f"{_OF_STEPS} {_SHARE} water brine average avg mean equilibrium fractional",
        "sw watersaturation brinesaturation",
    ),
    "so": Heading(
        "oil saturation", "fraction", "so oilsaturation oilsat sato cso coreso", f"{_OF_ROCK} {_SHARE}", "so"
    ),
    "rt": Heading(
        "Rt",
        "resistivity",
        "rt trueresistivity rockresistivity coreresistivity sampleresistivity plugresistivity resistivity",
        f"{_OF_STEPS} partially saturated desaturated",
        "rt",
    ),
    "ro": Heading(
        "Ro",
        "resistivity",
        "ro r0 saturatedresistivity brinesaturatedresistivity saturatedrockresistivity saturatedsampleresistivity "
        "saturatedcoreresistivity resistivityofsaturated",
        f"{_UNDER_STRESS} resistivity saturated fully brine water 100",
        "ro r0",
    ),
    "rw": Heading(
        "Rw",
        "resistivity",
        "rw brineresistivity waterresistivity rbrine brinerw saturantresistivity fluidresistivity resistivityofbrine "
        "resistivityofsaturant resistivityofsaturatingbrine resistivityofwater",
        f"{_OF_ROCK} resistivity brine water saturant saturating formation simulated synthetic pore",
        "rw",
    ),
    "ri": Heading(
        "resistivity index",
        "",
        "ri resistivityindex resindex fri ir rtro i rtr0 rro resistivityratio resistivityindices índicederesistividad "
        "indicederesistividad",
        f"{_OF_STEPS} formation resistivity index ratio",
        "ri resistivityindex formationresistivityindex",
    ),
    "f": Heading(
        "formation factor",
        "",
        "f ff formationfactor frf formationresistivityfactor fr rorw fa r0rw ffa resistivityfactor formfactor "
        "factordeformación factordeformacion fatordeformação formationsfaktor facteurdeformation",
        f"{_UNDER_STRESS} formation resistivity factor ratio electrical archie",
        "f ff frf formationfactor formationresistivityfactor",
    ),
    "rt_rw": Heading("Rt/Rw", "", "rtrw rrw", f"{_OF_STEPS} f ff frf formation resistivity factor ratio"),
    "cycle": Heading("cycle", "text", "cycle process direction path stage"),
    "well": Heading("well", "text", "well wellname wellbore wellid", "no number"),
    "depth": Heading(
        "depth",
        "length",
        "depth md dept logdepth shifteddepth coredepth sampledepth profundidad",
        f"{_OF_ROCK} driller drillers s",
        "depth",
    ),
    "permeability": Heading(
        "permeability",
        "permeability",
        "permeability perm k kair ka kh kl kg kgas klinkenberg airpermeability ckhl ckhg ckh kinf permeabilidad",
        f"{_UNDER_STRESS} to air gas nitrogen horizontal",
        "permeability perm kair",
    ),
    "pressure": Heading(
        "pressure",
        "pressure",
        "pressure stress confiningpressure confiningstress netstress nob nobp ncs overburden ncp obp pconf",
        "net effective confining hydrostatic applied sleeve reservoir test",
    ),
    "resistance": Heading("resistance", "resistance", "resistance plugresistance sampleresistance r", _OF_ROCK),
    "length": Heading("plug length", "length", "length pluglength samplelength l", _OF_ROCK),
    "diameter": Heading("plug diameter", "length", "diameter plugdiameter samplediameter dia d diam", _OF_ROCK),
    "pore_volume": Heading("pore volume", "volume", "porevolume vp pv porevol"),
    "bulk_volume": Heading("bulk volume", "volume", "bulkvolume vb vt bv totalvolume bulkvol"),
    "expelled": Heading("expelled volume", "volume", "expelled expelledvolume volumeexpelled dv δv deltav"),
    "temperature": Heading(
        "temperature", "temperature", "temperature temp t plugtemperature testtemperature", _OF_ROCK
    ),
    "rw_temperature": Heading("brine temperature", "temperature", "rwtemperature rwtemp brinetemperature brinetemp tw"),
    "cw": Heading("brine conductivity", "resistivity", "cw brineconductivity"),
    "co": Heading("rock conductivity", "resistivity", "co c0 rockconductivity coreconductivity"),
    "qv": Heading("Qv", "", "qv"),
}
EXPONENTS = {
    "m": Heading("m", "", "m cementationexponent cementationfactor porosityexponent cementation", _OF_EXPONENTS),
    "n": Heading("n", "", "n saturationexponent satexponent", _OF_EXPONENTS),
    "a": Heading("a", "", "a intercept yintercept tortuosityfactor tortuosityconstant", f"{_OF_EXPONENTS} constant"),
}
"""The laboratory's own results. They enter no fit."""
ELECTRICAL = ("f", "ro", "rt", "ri", "rt_rw", "resistance")

_ALL = HEADINGS | EXPONENTS
_RANKS = {word: (name, rank) for name, heading in _ALL.items() for rank, word in enumerate(heading.names.split())}
_EXTRAS = {name: frozenset(heading.extras.split()) for name, heading in _ALL.items()}
_OPENERS = {word: name for name, heading in _ALL.items() for word in heading.openers.split()}
_DERIVED = re.compile(r"calc|fit|pred|model|err|std|sd$|resid|exponent|corr|irr|min$|max$|archie|cut")
_CLAY_WORDS = re.compile(r"(?i)\b(clay|shal(e|e?y)|sand|corr(ected|\.)?|equivalent|intrinsic|true|waxman|smits|star)\b")
_STARRED = re.compile(r"(?i)(?<![a-z])(f|ff|frf|fa|ri|fri|i|m|n|a) ?\*")
_CORRECTABLE = ("f", "ri", "m", "n", "a")
_AMOUNT = re.compile(r"(?i)(\d{1,3}(?:[, ]\d{3})+|\d+(?:[.,]\d+)?)[\s_]*(psi[ga]?|bars?|[mk]pa)(?![a-z])")
_AMBIENT = re.compile(r"(?i)(?<![a-z])(amb(ient)?|unstressed|atmospheric|room conditions)(?![a-z]|\s+temp)")
_STRESSED = re.compile(r"(?i)(?<![a-z])(nobp?|nc[sp]|obp?|overburden|stress(ed)?|confin\w+|reservoir cond)(?![a-z]{6})")
_CYCLE = re.compile(r"(?i)drainage|imbibition")
_MEASURED_AT = re.compile(r"(?i)(?:@|\bat\b)\s*(\d+(?:\.\d+)?\s*(?:[°º]|deg\.?)?\s*[CF])\b")


class Match(IntEnum):
    """How well a header matches its heading, best first."""

    EXACT = 0
    WORDY = 1
    """With other words that change nothing, or with a stress."""
    OPENED = 2
    """It only starts with a known name."""
    CORRECTED = 3
    """It is corrected for clay, as F* is."""


class Claim(NamedTuple):
    """What a header stands for. The least claim is the best."""

    match: Match
    rank: int
    name: str


class Stress(NamedTuple):
    """A confining pressure. It is 0 for "ambient", and infinite where a header says only "at overburden"."""

    value: float
    unit: str = ""

    def agrees(self, other: "Stress | None") -> bool:
        """Whether the two can be the same."""
        if other is None:
            return False
        low, high = sorted((self.value, other.value))
        return low == high or (low > 0 and high == math.inf)


def heading(name: str) -> Heading:
    """The heading of a measurement, or of one of the laboratory's exponents."""
    return _ALL[name]


def claim(label: Label | Column) -> Claim | None:
    """What a header stands for, and how well. The unit can overrule the name: "I (mA)" is no resistivity index.

    >>> [claim(read_label(text)).name for text in ("Brine Saturation percent pore space", "Saturation exponent")]
    ['sw', 'n']
    """
    return _claim(label.header, label.name, label.stem, label.unit)


def claim_text(text: str) -> Claim | None:
    """What one cell stands for."""
    if len(text) > 120 or not any(map(str.isalpha, text)):
        return None
    return claim(read_label(text.rstrip(" :=")))


@functools.lru_cache(maxsize=1 << 14)
def _claim(header: str, name: str, stem: str, unit: str) -> Claim | None:
    bracketed = "" if units.is_known(unit) else unit  # as in "Resistivity (Ro)"
    found = _by_words(f"{stem} {bracketed}") if key(bracketed) else None
    found = found or _by_words(name) or _by_words(stem) or _corrected(stem) or _by_opener(stem)
    if found is None:
        return None
    if found.name in ("f", "ri") and unit in ("m", "n"):  # the symbol of an exponent, under the band of its test
        found = Claim(Match.WORDY, 0, unit)
    if found.name in _CORRECTABLE and (_STARRED.search(f"{header} {unit}") or _CLAY_WORDS.search(f"{header} {unit}")):
        return found._replace(match=Match.CORRECTED)
    if found.name == "resistance" and units.find(unit, "resistivity") and not units.find(unit, "resistance"):
        return found._replace(name="rt")
    if key(stem) in ("i", "f") and re.fullmatch(r"(?i)[mµμuk]?(a|amps?|hz)", unit):
        return None
    if found.name == "sw" and re.search(r"(?i)\b(oil|gas|hg|mercury)\b", unit):
        return None
    if found.match == Match.EXACT and found.name != "pressure" and stress_in(header):
        return found._replace(match=Match.WORDY)
    return found


def _by_words(text: str) -> Claim | None:
    """The heading whose names and extras make up all of a text."""
    if key(text) in _RANKS:
        name, rank = _RANKS[key(text)]
        return Claim(Match.EXACT, rank, name)
    parts = words(text)
    if re.fullmatch(r"(sample|plug|core) \w", " ".join(parts)):  # the name of a plug
        return None
    if numbered := re.fullmatch(r"(sw|ri|rt|i)\d{1,2}", key(text)):
        return Claim(Match.WORDY, 0, _RANKS[numbered[1]][0])
    named = {_RANKS[one][0] for k in range(len(parts)) for one in _prefixes(parts[k:]) if one in _RANKS}
    tilings = [(extras, name) for name in named if (extras := _extras_needed(parts, name)) < len(parts)]
    if not tilings:
        return None
    extras, name = min(tilings)
    rank = min(_RANKS[one][1] for k in range(len(parts)) for one in _prefixes(parts[k:]) if _spells(one, name))
    return Claim(Match.WORDY if extras else Match.EXACT, rank, name)


def _prefixes(parts: list[str]) -> list[str]:
    return ["".join(parts[:count]) for count in range(1, min(len(parts), 5) + 1)]


def _spells(word: str, name: str) -> bool:
    return word in _RANKS and _RANKS[word][0] == name


def _extras_needed(parts: list[str], name: str) -> float:
    """How few of the words must be a heading's extras, for the others to be its names. Infinite if none will do."""
    fewest = [math.inf] * len(parts) + [0.0]
    for k in reversed(range(len(parts))):
        ways = [fewest[k + count] for count, one in enumerate(_prefixes(parts[k:]), 1) if _spells(one, name)]
        if parts[k] in _EXTRAS[name]:
            ways.append(fewest[k + 1] + 1)
        fewest[k] = min(ways, default=math.inf)
    return fewest[0]


def _corrected(stem: str) -> Claim | None:
    found = _by_words(_CLAY_WORDS.sub(" ", stem))
    return found if found and found.name in _CORRECTABLE else None


def _by_opener(stem: str) -> Claim | None:
    parts = words(stem)
    if any(_DERIVED.match(word) for word in parts[1:]):
        return None
    if len(parts) == 2 and "/" in stem and parts[1] in _RANKS:  # a ratio, as "Rw/Ro" is
        return None
    opener = next((one for one in _prefixes(parts) if one in _OPENERS), None)
    return None if opener is None else Claim(Match.OPENED, 0, _OPENERS[opener])


def stress_in(text: str) -> Stress | None:
    """The stress that a header or a title states.

    >>> stress_in("FF at 5,000 psi"), stress_in("Ambient"), stress_in("Ambient temperature")
    (Stress(value=5000.0, unit='psi'), Stress(value=0.0, unit=''), None)
    """
    if found := _AMOUNT.search(text):
        return Stress(to_number(found[1], grouped=True), found[2])
    if _AMBIENT.search(text):
        return Stress(0.0)
    return Stress(math.inf) if _STRESSED.search(text) else None


def to_number(text: str, *, grouped: bool = False) -> float:
    """A lone number with either decimal mark, or NaN. If `grouped`, the comma of "5,000" marks thousands."""
    text = text.replace("−", "-").replace(" ", "")
    if "." in text or (grouped and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text)):
        text = text.replace(",", "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def convert_pressure(value: Pressures, unit: str, wanted: str) -> Pressures:
    """Pressures in another unit, to two decimals. They stay as they are unless both units are known."""
    given, target = units.find(unit, "pressure"), units.find(wanted, "pressure")
    if given is None or target is None or given == target:
        return value
    return np.round(value * given.scale / target.scale, 2)


def cycle_in(text: str) -> str | None:
    """The one of "drainage" and "imbibition" that a text says."""
    found = {word.casefold() for word in _CYCLE.findall(text)}
    return found.pop() if len(found) == 1 else None


def is_condition(text: str) -> bool:
    """Whether a cell says only how other columns were measured, as "At 5000 psi", "Drainage" and "Apparent" do."""
    said = stress_in(text) or cycle_in(text) or _CLAY_WORDS.search(text) or key(text) in ("apparent", "uncorrected")
    rest = words(_CLAY_WORDS.sub(" ", _AMBIENT.sub(" ", _AMOUNT.sub(" ", text))))
    return bool(said) and _EXTRAS["rt"].union(("effective", "data", "values", "for")).issuperset(rest)


def can_be_under(band: str, name: str | None) -> bool:
    """Whether a band can reach over a heading: only F, RI and the exponents are corrected for clay."""
    return name in _CORRECTABLE or not _CLAY_WORDS.search(band)


def header_temperature(label: Label | Column) -> float | None:
    """The temperature, in °C, of a header such as "Rw at 77 °F"."""
    found = _MEASURED_AT.search(" ".join(label.qualifiers))
    return units.measure(found[1].replace("º", "°"), "temperature") if found else None


def standard_name(header: str) -> str | None:
    """The heading that a header spells, such as "well" for "Well name"."""
    name, _ = _RANKS.get(key(header), (None, 0))
    return name if name in HEADINGS else None


def is_known(name: str) -> bool:
    """Whether a header is one that a core table would have."""
    return claim_text(name) is not None


def check_names(names: Collection[str]) -> None:
    """Refuse an unknown name among those that a user gave to columns."""
    for name in names:
        if name not in HEADINGS:
            raise InputError(f'A column cannot be named as "{name}". {suggestion(name, HEADINGS)}')
