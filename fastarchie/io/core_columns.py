"""The columns of a core laboratory's table: their usual headers, their units and their possible values."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, listing, suggestion
from ..physics import units
from .cells import matches
from .headers import key, split_header, words
from .nulls import without_nulls
from .tables import Column, Table


@dataclass(frozen=True)
class Heading:
    """What a column holds. `names` are whole headers, best first; `openers` may be followed by other words."""

    title: str
    quantity: str
    names: str
    openers: str = ""


HEADINGS = {
    "plug": Heading(
        "plug name",
        "text",
        "plug plugid plugno plugnumber plugname coreplug sample sampleid sampleno samplenumber samplename samplenr "
        "specimen muestra probe echantillon id name core coreid coreno corenumber no",
    ),
    "phi": Heading(
        "porosity",
        "fraction",
        "phi porosity φ ø por poro poros phie phit cpor cporv cporh phicore corephi coreporosity heliumporosity "
        "heporosity totalporosity effectiveporosity porosidad porosität porosité",
        "phi porosity por poro φ",
    ),
    "sw": Heading(
        "water saturation",
        "fraction",
        "sw watersaturation brinesaturation watersat brinesat satw swat csw coresw saturation",
        "sw",
    ),
    "so": Heading("oil saturation", "fraction", "so oilsaturation oilsat sato cso coreso", "so"),
    "rt": Heading(
        "Rt",
        "resistivity",
        "rt trueresistivity rockresistivity coreresistivity sampleresistivity plugresistivity resistivity",
        "rt",
    ),
    "ro": Heading("Ro", "resistivity", "ro r0 saturatedresistivity brinesaturatedresistivity", "ro r0"),
    "rw": Heading("Rw", "resistivity", "rw brineresistivity waterresistivity rbrine brinerw", "rw"),
    "ri": Heading("resistivity index", "", "ri resistivityindex resindex fri ir rtro i", "ri"),
    "f": Heading("formation factor", "", "f ff formationfactor frf formationresistivityfactor fr rorw fa", "f ff frf"),
    "cycle": Heading("cycle", "text", "cycle process direction path stage"),
    "well": Heading("well", "text", "well wellname wellbore wellid"),
    "depth": Heading("depth", "length", "depth md dept logdepth shifteddepth coredepth sampledepth", "depth"),
    "permeability": Heading(
        "permeability",
        "permeability",
        "permeability perm k kair ka kh kl kg kgas klinkenberg airpermeability ckhl ckhg ckh",
        "permeability perm kair",
    ),
    "pressure": Heading(
        "pressure", "pressure", "pressure stress confiningpressure confiningstress netstress nob nobp ncs overburden"
    ),
    "resistance": Heading("resistance", "resistance", "resistance plugresistance sampleresistance r"),
    "length": Heading("plug length", "length", "length pluglength samplelength l"),
    "diameter": Heading("plug diameter", "length", "diameter plugdiameter samplediameter dia d"),
    "pore_volume": Heading("pore volume", "volume", "porevolume vp pv"),
    "bulk_volume": Heading("bulk volume", "volume", "bulkvolume vb vt bv totalvolume"),
    "expelled": Heading("expelled volume", "volume", "expelled expelledvolume volumeexpelled dv δv deltav"),
    "temperature": Heading("temperature", "temperature", "temperature temp t plugtemperature testtemperature"),
    "rw_temperature": Heading("brine temperature", "temperature", "rwtemperature rwtemp brinetemperature brinetemp tw"),
    "cw": Heading("brine conductivity", "resistivity", "cw brineconductivity"),
    "co": Heading("rock conductivity", "resistivity", "co c0 rockconductivity"),
    "qv": Heading("Qv", "", "qv"),
}
_RANKS = {word: (name, rank) for name, heading in HEADINGS.items() for rank, word in enumerate(heading.names.split())}
_OPENERS = {word: name for name, heading in HEADINGS.items() for word in heading.openers.split()}
_DERIVED = re.compile(r"calc|fit|pred|model|err|std|sd$|resid|exponent|corr|irr|min$|max$|archie|cut")
_DECISIVE = ("phi", "sw", "so", "rt", "ri", "rw", "f", "resistance")
"""Where two columns could be one of these, choosing for the user could silently change the result."""
_NEED_UNITS = ("length", "diameter", "temperature", "rw_temperature")
_POSITIVE = ("rt", "ro", "rw", "ri", "f", "resistance", "length", "diameter", "pore_volume", "bulk_volume")
_OPENER = 100
"""The rank of a header that only starts with a known word."""
_MEASURED_AT = re.compile(r"(?i)[(\[]?(?:@|\bat\b)\s*(\d+(?:\.\d+)?\s*(?:[°º]|deg\.?)?\s*[CF])\b")
SW_SLACK = 1.02
"""A weighed plug can come out a little more than full."""


def header_temperature(column: Column) -> float | None:
    """The temperature, in °C, of a header such as "Rw at 77 °F"."""
    found = _MEASURED_AT.search(f"{column.header} {column.unit}")
    return units.measure(found[1], "temperature") if found else None


def _plain(column: Column) -> Column:
    """A column without the temperature in its header, whose degrees would pass for the unit."""
    if header_temperature(column) is None:
        return column
    before, _, after = [*_MEASURED_AT.split(column.header, maxsplit=1), "", ""][:3]
    text = f"{before} {after if before.count('(') > before.count(')') else after.lstrip(')]')}"
    name, stem, unit = split_header(text.strip(" ,"))
    below = "" if column.unit == split_header(column.header)[2] else _MEASURED_AT.sub("", column.unit).strip(" ,")
    return replace(column, name=name, stem=stem, unit=below or unit.strip(" ,"))


def _claim(column: Column) -> tuple[str, int] | None:
    """What a header stands for, and how well. The unit can overrule the name: "I (mA)" is no resistivity index."""
    column = _plain(column)
    claim = _claim_by_name(column)
    if claim and column.qualifiers and header_temperature(column) is None and column.name != column.stem:
        claim = claim[0], _OPENER  # the plain column is the main one
    if claim is None or units.is_blank(column.unit):
        return claim
    if claim[0] == "resistance" and units.find(column.unit, "resistivity") and not units.find(column.unit, claim[0]):
        return "rt", claim[1]
    return None if key(column.stem) in ("i", "f") and re.fullmatch(r"(?i)[mµμuk]?(a|amps?|hz)", column.unit) else claim


def _claim_by_name(column: Column) -> tuple[str, int] | None:
    for text in (column.name, column.stem):
        if key(text) in _RANKS:
            return _RANKS[key(text)]
    parts = words(column.stem)
    if not parts or any(_DERIVED.match(word) for word in parts[1:]):
        return None
    for cut in range(1, len(parts)):  # a name beside its symbol, as in "Formation factor, FF"
        left, right = _RANKS.get("".join(parts[:cut])), _RANKS.get("".join(parts[cut:]))
        if left and right and (left[0] == right[0] or left[0] == "rt"):
            return right
    return (_OPENERS[parts[0]], _OPENER) if parts[0] in _OPENERS else None


def standard_name(header: str) -> str | None:
    """The heading that a header spells, such as "well" for "Well name"."""
    return _RANKS.get(key(header), (None,))[0]


def is_known(name: str) -> bool:
    """Whether a header is one that a core table would have."""
    return key(name) in _RANKS or next(iter(words(name)), "") in _OPENERS


def check_names(names: Collection[str]) -> None:
    """Refuse an unknown name among those that a user gave to columns."""
    for name in names:
        if name not in HEADINGS:
            raise InputError(f'A column cannot be named as "{name}". {suggestion(name, HEADINGS)}')


def match_columns(table: Table, named: Mapping[str, str], wanted: Collection[str]) -> dict[str, Column]:
    """The column for each wanted heading that the table has. `named` are the user's own choices."""
    chosen = {name: column for name, header in named.items() if (column := table.find(header))}
    claims: dict[str, list[tuple[int, Column]]] = {}
    for column in table.columns:
        claim = None if column in chosen.values() else _claim(column)
        if claim and claim[0] in wanted and claim[0] not in chosen and column.filled.any():
            claims.setdefault(claim[0], []).append((claim[1], column))
    for name in sorted(claims, key=lambda name: name != "sw"):
        found = sorted(claims[name], key=lambda claim: claim[0])
        if "sw" in chosen and len(found) > 1:
            found = [claim for claim in found if (claim[1].filled & chosen["sw"].filled).any()] or found
        chosen[name] = best = found[0][1]
        if name in _DECISIVE or (name == "ro" and "f" not in {*claims, *chosen}):
            rivals = [column for rank, column in found[1:] if (rank < _OPENER) == (found[0][0] < _OPENER)]
            _check_rivals(table, name, best, rivals, [column for _, column in found[1 + len(rivals) :]])
    return chosen


def _check_rivals(table: Table, name: str, best: Column, rivals: list[Column], lesser: list[Column]) -> None:
    """Refuse to choose between equal claims with different values, and mention lesser ones."""
    title = HEADINGS[name].title
    if not all(_agree(table, name, best, other) for other in rivals):
        headers = listing(f'"{column.header}"' for column in (best, *rivals))
        raise InputError(
            f"{table.place} has several columns that could be the {title}: {headers}. "
            f'Name one, as in --column "{name}={best.header}" (columns= in Python).'
        )
    if numeric := [column.header for column in lesser if matches(column.cells[:20].cast("string"), r"^[\d.,]+").any()]:
        table.notes.append(
            f'{table.place}: the {title} was taken from "{best.header}". For another column, give '
            f'--column "{name}={numeric[0]}" (columns= in Python).'
        )


def _agree(table: Table, name: str, one: Column, other: Column) -> bool:
    """Whether two columns hold the same values, as when one is in percent."""
    return np.allclose(read_column(table, name, one), read_column(table, name, other), rtol=2e-3, equal_nan=True)


def read_column(table: Table, name: str, column: Column) -> NDArray[Any]:
    """A column as text, or as numbers in the standard unit. Conductivities become resistivities."""
    quantity, column = HEADINGS[name].quantity, _plain(column)
    if quantity == "text":
        return column.texts()
    if quantity == "fraction":
        return _fractions(table, name, column)
    if name == "pressure":
        return _pressures(table, column)
    # These only describe a plug, and may read "<0.01".
    numbers = table.parse(column) if name in ("permeability", "depth", "qv") else table.numbers(column)
    values, unit = without_nulls(numbers.values), _unit(table, name, column)
    if name in _POSITIVE:
        check_range(name, values, table.at)
    if unit is None:
        return 1 / np.where(values > 0, values, np.nan) if name in ("cw", "co") else values
    return unit.standard(values)


def _unit(table: Table, name: str, column: Column) -> units.Unit | None:
    """A column's unit. None is refused where it is needed, or where the header names one that cannot be used."""
    quantity = HEADINGS[name].quantity
    unit = units.find(column.unit, quantity)
    named = units.is_known(column.unit) or re.search("ohm|mho|ω", column.unit.casefold())
    if unit is None and (name in _NEED_UNITS or (named and quantity in ("resistivity", "resistance"))):
        example = {"length": "cm", "temperature": "C", "resistivity": "ohm.m", "resistance": "ohm"}[quantity]
        raise InputError(
            f'{table.place}: "{column.header}" needs a known unit of {quantity} in its header, as in '
            f'"{column.stem} ({example})".'
        )
    return unit


def _pressures(table: Table, column: Column) -> NDArray[np.float64]:
    """Pressures in the table's own unit, since they name groups. "Ambient" is 0."""
    if not (text := table.parse(column).text).any():
        return without_nulls(table.parse(column).values)
    if (text & ~matches(column.cells, r"(?i)^(amb(ient)?|atm(ospheric)?)\.?$")).any():
        raise InputError(
            f'{table.place}: "{column.header}" must hold numbers or "ambient". Put the unit in the header only.'
        )
    return np.where(text, 0.0, without_nulls(table.parse(column).values))


def _fractions(table: Table, name: str, column: Column) -> NDArray[np.float64]:
    """Fractions, from a column whose header or values say whether it is in percent."""
    numbers, title = table.numbers(column), HEADINGS[name].title
    values, unit = without_nulls(numbers.values), units.find(column.unit, "fraction")
    bare = np.where(numbers.percent, np.nan, values)
    high = bare > (1 if name == "phi" else 1.5)
    low = (bare > 0) & ~high
    percent = high.sum() > low.sum() if unit is None else unit.scale != 1
    if percent and low.any() and not high.any() and name != "so":
        if name == "phi" and table.delimiter:
            raise InputError(
                f'{table.place}: "{column.header}" says percent, but no value is above 1. If they are fractions, '
                "remove the unit from the header; if they are percent, write the sign in each cell."
            )
        table.notes.append(f'{table.place}: "{column.header}" says percent but holds fractions, and was read so.')
        percent = False
    usual, odd = (high, low) if percent else (low, high)
    if percent and high.any():  # a tight plug can have under 1% porosity, but not among porous ones
        odd = odd & (name != "so") & ((name != "phi") | (bare < bare[high].min() / 5))
    if odd.any() and usual.any():
        index, kind = int(odd.argmax()), "percent" if percent else "fractions"
        raise InputError(
            f"{table.at(index)}: {title} is {values[index]:g}, but the other rows hold {kind} "
            f"({bare[usual].min():g} to {bare[usual].max():g}). Correct the cell, or give it its own percent sign."
        )
    return np.where(numbers.percent | percent, values / 100, values)


def check_range(name: str, values: NDArray[Any], where: Callable[[int], str]) -> None:
    """Refuse an impossible value. NaN, for a missing one, passes."""
    if name in ("phi", "sw"):
        bad = (values <= 0) | (values >= 1 if name == "phi" else values > SW_SLACK)
        remedy = "a fraction above 0 and " + ("below 1" if name == "phi" else "at most 1")
    else:
        bad, remedy = (values <= 0) | (values == np.inf), "a finite number above zero"
    if bad.any():
        index = int(bad.argmax())
        hint = "Correct the value, or leave it out."
        if (name == "phi" and 1 < values[index] <= 100) or (name == "sw" and 1.5 < values[index] <= 100):
            hint = "If it is in percent, divide by 100."
        raise InputError(f"{where(index)}: {HEADINGS[name].title} is {values[index]:g}, but must be {remedy}. {hint}")
