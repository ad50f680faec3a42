"""Which curve may play which role, as far as its mnemonic, unit and description tell."""

import functools
import itertools
import math
import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..physics import units


@dataclass(frozen=True)
class Role:
    """A curve's job. Mnemonics go from best to worst."""

    quantity: str
    title: str
    """What it is called in a message."""
    names: tuple[str, ...]
    last_resorts: tuple[str, ...] = ()
    """Mnemonics that may mean something else, or something worse."""
    described_as: str = "(?!)"
    """The whole description of such a curve, without `_FILLERS`."""
    not_described_as: str = "(?!)"
    """Words in a description that show a namesake to be something else."""

    @property
    def mnemonics(self) -> tuple[str, ...]:
        """All its mnemonics."""
        return self.names + self.last_resorts


def _family(patterns: str) -> tuple[str, ...]:
    """Mnemonics, with each of the choices in braces.

    >>> _family("RT A{,H}{T,F}90")
    ('RT', 'AT90', 'AF90', 'AHT90', 'AHF90')
    """
    names = []
    for pattern in patterns.split():
        choices = [part.split(",") for part in re.split("[{}]", pattern)]
        names += ["".join(parts) for parts in itertools.product(*choices)]
    return tuple(dict.fromkeys(names))


CONDUCTIVITIES = _family("CT CT90 CILD CID COND CDEEP")
"""Deep conductivities, which give `rt` only if their unit says how."""
RAW_POROSITIES = _family(
    "PXND PXNDHILT XPHI XPOR PHIX PORX DPHI DPHZ DPOR PHID PORD DPH8 PORZ{,C} DPR{L,S} DPH{L,S} DP{LS,SS}"
)
"""Porosities as the logging company scaled them, for an assumed matrix and with no shale correction."""
_FLUID = (
    r"\b(fluid|mud|water|brine|filtrate)( sample)? (res|cond)|(ivity|res|cond) of (the )?(fluid|mud|water|brine)"
    r"|torque|rotary|temperature$"
)

# Names are matched whole, without case or punctuation, so RXRT, RHOC and GRMAX take no role. Array tools name a curve
# by tool, vertical resolution and depth of investigation: only the deepest of each family is here.
ROLES = {
    "rt": Role(
        "resistivity",
        "true resistivity",
        _family(
            "RT RTRUE TRUERESISTIVITY RTHRLT RDEP RDEEP RESD RESDEEP DEEPRES DEEPRESISTIVITY RD RT90 AT90 AHT90 AF90 "
            "AHF90 AO90 AHO90 AORT RLA5 M2R9 M2RX RTAO LLD RLLD HLLD DLL ILD RILD IDPH IDER HDRS DRES RO90 RF90 P40H "
            "A40H P34H RACELM RPCELM RACEHM RPCEHM SEDP ATR A{,H,S}{T,F,O,E}{90,RT} HART M{4,1,0}R{9,X} MLR4{C,} "
            "R{T,F,O}90 RTAT RTAF {P,A}{40,34,28}{H,L} R{P,A}CE{H,L} R{P,A}C{H,L}M IL"
        ),
        ("RESISTIVITY", "RES", *CONDUCTIVITIES),
        r"((dual )?(induction|laterolog) )?(deep|true)( (formation|induction|laterolog|phasor))* res(istivity)?"
        r"|res(istivity)? (deep|true)|deep (induction|laterolog)",
        rf"{_FLUID}|^(log10|logarithm of)\b",
    ),
    "phi": Role(
        "fraction",
        "porosity",
        _family(
            "PHI PHIF PHIE PHIT POROSITY POR PORO EFFECTIVEPOROSITY TOTALPOROSITY PHIEFF PIGE PIGN EPOR TPOR PORE PORT "
            "PHIND PHITOT"
        ),
        RAW_POROSITIES,
        r"(effective|total) porosity|porosity (effective|total)",
    ),
    "rxo": Role(
        "resistivity",
        "flushed-zone resistivity",
        _family("RXO RXOZ RXO8 RXOHRLT MSFL RMSF MCFL MLL RMLL RMIC AORX A{,H,S}{T,F,O,E}RX RX0"),
        described_as=r"(flushed|invaded) (zone|formation) resistivity",
        not_described_as=_FLUID,
    ),
    "gr": Role(
        "gamma",
        "gamma ray",
        _family(
            "GR GRC ECGR GREDTC GRGC SGR HSGR GRTO GAMMARAY GAMMA GAM GRD GRR HGR GRARC CGR GRMA GR{C,A}F{M,} GRAM "
            "EHGR SGRC GRS GAMN"
        ),
        described_as=r"(natural |total )?gamma( ray)?",
    ),
    "sp": Role(
        "potential",
        "spontaneous potential",
        _family("SP SPC SPBL SPAR SPDH SPBD SPBR"),
        described_as=r"(spontaneous|self) potential",
        not_described_as=r"shot point|set point|stand ?pipe",
    ),
    "rhob": Role(
        "density",
        "bulk density",
        _family("RHOB RHOZ DEN ZDEN ZDNC BULKDENSITY DENS DENSITY RHO8 ROBB BDCFM SBD2 HROM RHOM ZDENC"),
        described_as=r"(bulk|formation|formation bulk) density",
        not_described_as=r"^(apparent )?(fluid|mud|matrix|grain) (density|weight)|density correction$",
    ),
    "nphi": Role(
        "fraction",
        "neutron porosity",
        _family(
            "NPHI TNPH NPOR NEU CNC CNCF NPHL NPRL CNL CNLS CNPOR NEUTRONPOROSITY PHIN APLC CN HNPO HTNP NPSS NPHS "
            "TNP{,L,S} SNP BPHI NPRS NPLS CNSS"
        ),
        described_as=r"((limestone|sandstone|thermal) )*neutron porosity( limestone| sandstone)?",
    ),
    "dt": Role(
        "slowness",
        "sonic slowness",
        _family("DT DTC DTCO AC DT4P DT24 DTP DTLN DTLF SONIC DELT BATC DT35 DTL"),
        described_as=r"(delta t compressional|compressional (slowness|delta t)|sonic (transit time|slowness))",
        not_described_as=r"^(?!.*compress).*\b(shear|stoneley|temperature)",
    ),
    "vsh": Role(
        "fraction",
        "shale volume",
        _family("VSH VSHALE VCL VCLAY VSHGR VCLGR SHALEVOLUME"),
        described_as=r"(shale|clay) volume|volume of (shale|clay)",
    ),
    "tvd": Role(
        "length",
        "true vertical depth",
        _family("TVD TVDKB TVDRKB TVDRT TRUEVERTICALDEPTH"),
        described_as="true vertical depth",
    ),
    "tvdss": Role("length", "true vertical depth below sea level", _family("TVDSS SSTVD TVDMSL")),
}
VERTICAL_INDEX = "True vertical depth"
"""The description that a reader gives an index, where some other part of the file says that it is vertical."""
ZONES = ("ZONE", "FORMATION", "ZONENAME", "FORMATIONNAME")
DEPTHS = (
    "DEPTH",
    "DEPT",
    "MD",
    "MEASUREDDEPTH",
    "DEPTHMD",
    "TDEP",
    "DEP",
    "MDEPTH",
    "MDRKB",
    "DMEA",
    "LOGDEPTH",
    "ГЛУБИНА",
)
PLAIN_WELLS = ("WELL", "WELLNAME", "WELLBORE", "WELLBORENAME", "WELLID", "WELLIDENTIFIER", "BOREHOLE", "WELLNO")
WELLS = (
    *PLAIN_WELLS,
    *("BOREHOLENAME", "WLBNAME", "WLBWELLBORENAME", "COMMONWELLNAME", "WELLCOMMONNAME", "NAMEOFWELL", "WELLS"),
    *("POZO", "POÇO", "PUITS", "BOHRUNG", "BRØNN", "СКВАЖИНА", "HOLEID", "BHID", "SITID", "SITEID"),
    *map("".join, itertools.product(("WELL", "WELLBORE", "BOREHOLE"), ("LABEL", "ID", "NUM", "NUMBER", "NR", "CODE"))),
)
"""The headers of a column of wells' names. The plain ones outrank the rest."""
UWIS = (
    *("UWI", "API", "APINUMBER", "APINO", "WELLUWI", "WELLAPI", "UNIQUEWELLID", "API14", "API12", "API10"),
    *("UWIAPI", "APIUWI", "APINUM", "APIWELLNUMBER", "APIWELLNO", "UNIQUEWELLIDENTIFIER", "UWBI", "UWID"),
)


@functools.lru_cache(maxsize=1 << 14)
def mnemonic(name: str) -> str:
    """A curve's name without case or punctuation."""
    return re.sub(r"[\W_]+", "", name).upper()


def is_depth(name: str) -> bool:
    """Whether a name means measured depth."""
    return mnemonic(name) in DEPTHS


_RANKS = {name: (role, rank) for role, spec in ROLES.items() for rank, name in enumerate(spec.mnemonics)}
# What a rank gains, beyond its place in its role's list.
_QUALIFIED, _DESCRIBED, _LAST_RESORT, _SECOND_RATE = 1000, 2000, 3000, 6000
_QUALIFIER = re.compile(
    r"[1-9]|R(UN)?\d|CAL|COR+|EC|BHC|ED(IT(ED)?)?|FIN(AL)?|NORM|MAIN|COMP|SPL(ICED?)?|MERGED?|HR|RM|RT|LWD|MWD|WL|CPI"
    r"|LIM|LS|SAN|SS|DOL|EDTC|HILT|HRLT|HGNS|ARC|CDR|ADN|ECO|IMP"
)
"""What may follow a mnemonic and leave its meaning: a run, a stage of processing, a matrix or a tool."""
_FILLERS = re.compile(
    r"\{.*|\(.*?\)|^[\d\s]+|\b(corrected|calibrated|compensated|environmentally|borehole|edited|final|log|curve)\b"
)
_NO_MEASUREMENT = re.compile(r"\b(flag|indicator|quality|code|counts?|uncertainty|standard deviation)\b")
_OTHER_QUANTITY = re.compile(
    r"^(?!.*(\bres|ohm|poro|dens|gamma|neutron|sonic|slow|delta|transit|shale|clay|potential|depth))"
    r".*\b(type|class|facies|lithology|pressure|gradient|rate|speed|azimuth|angle)\b"
)
_SHALLOW = re.compile(r"^(?!.*\b(deep|true)\b).*\b(shallow|medium|micro\w*|short normal|flushed)\b")
_VERTICAL = re.compile(r"\b(m|ft?|ss)?tvd|\bt\.v\.d\b|vert(ical|\.)?.depth|true.vert|\bsub.?sea\b")
_LOGARITHM = re.compile(r"(?i)(?:(log_?10|lg|ln)[\W_]+(.+?)\)?|(log10)(.+)|(.+?)[\W_]+(log_?10|lg|ln)\)?)")
_KINDS = {
    "total": _family("PHIT TOTALPOROSITY TPOR PORT PHITOT"),
    "effective": _family("PHIE EFFECTIVEPOROSITY PHIEFF PIGE PIGN EPOR PORE"),
}
PorosityKind = Literal["total", "effective"]


class Claim(NamedTuple):
    """A curve's claim to a role. The lowest rank is the best."""

    role: str
    rank: int
    objection: str = ""
    """Why its header shows it to be something else."""
    base: float = 0.0
    """The base of the logarithm that it holds, if it holds one."""
    by_description: bool = False
    """Whether its mnemonic is unknown."""


def is_known(name: str) -> bool:
    """Whether a name is one that a table of logs would have."""
    return mnemonic(name) in _RANKS or mnemonic(name) in (*DEPTHS, *WELLS, *UWIS)


def family(name: str, unit: str = "") -> str:
    """The known mnemonic that a name is, or begins with if only its unit or qualifiers follow.

    >>> family("NPOR_LIM"), family("Rt_ohmm", "ohmm"), family("GR_MAX")
    ('NPOR', 'RT', '')
    """
    if "[" in name:  # one element of an array
        return ""
    key = mnemonic(name)
    for spelling in (key, key.removesuffix(mnemonic(unit))):
        if spelling in _RANKS:
            return spelling
    words = re.findall(r"[^\W_]+", name.upper())
    while words and _QUALIFIER.fullmatch(words.pop()):
        if "".join(words) in _RANKS:
            return "".join(words)
    return ""


def _plain(description: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", _FILLERS.sub(" ", description.casefold())))


@functools.lru_cache(maxsize=1 << 14)
def split_logarithm(name: str, unit: str) -> tuple[str, str, float]:
    """A curve's name and unit without the mark of a logarithm, and that logarithm's base, or else 0.

    >>> split_logarithm("ILD_log10", ""), split_logarithm("RT", "log10(ohm.m)"), split_logarithm("RT", "ohm.m")
    (('ILD', '', 10.0), ('RT', 'ohm.m', 10.0), ('RT', 'ohm.m', 0.0))
    """
    texts, base = [], 0.0
    for text in (name, unit):
        found = _LOGARITHM.fullmatch(text)
        texts.append(text if found is None else found[2] or found[4] or found[5])
        if found is not None:
            base = math.e if (found[1] or found[3] or found[6]).lower() == "ln" else 10.0
    return texts[0], texts[1], base


def is_foreign(unit: str, role: str) -> bool:
    """Whether a unit is of something that cannot play a role. An old gamma ray is in counts."""
    if units.find(unit, ROLES[role].quantity) or (role == "gr" and units.find(unit, "count rate")):
        return False
    return units.is_known(unit)


def _by_name(key: str, name: str, unit: str, description: str) -> Claim:
    role, rank = _RANKS[key]
    spec, text = ROLES[role], _plain(description)
    found = units.find(unit, spec.quantity)
    is_conductivity = found is not None and found.reciprocal
    if key not in (mnemonic(name), mnemonic(name).removesuffix(mnemonic(unit))):
        rank += _QUALIFIED
    if key in spec.last_resorts:
        rank += _DESCRIBED if re.fullmatch(spec.described_as, text) else _LAST_RESORT
    if (role == "rt" and _SHALLOW.match(text)) or (role == "gr" and units.find(unit, "count rate")):
        rank += _SECOND_RATE
    if is_foreign(unit, role):
        return Claim(role, rank, f'its unit is "{unit}"')
    if key in CONDUCTIVITIES and not is_conductivity:
        return Claim(role, rank, "it has no unit of conductivity, such as mS/m")
    # A unit of the right quantity outweighs a word that may only be a remark.
    is_unscaled = role == "rt" and "conductivity" in text and "resistivity" not in text
    is_other = found is None and (is_unscaled or _NO_MEASUREMENT.search(text) or _OTHER_QUANTITY.match(text))
    if is_other or re.search(spec.not_described_as, text):
        return Claim(role, rank, f'it is described as "{description.partition("{")[0].strip()}"')
    return Claim(role, rank)


@functools.lru_cache(maxsize=1 << 14)
def claim(name: str, unit: str, description: str = "") -> Claim | None:
    """The role that a curve's header claims. An unknown mnemonic needs both a unit and a description that fit.

    >>> claim("RES", "OHMM", "Fluid resistivity").objection
    'it is described as "Fluid resistivity"'
    >>> claim("XYZ", "OHMM", "Deep Resistivity").role
    'rt'
    """
    bare, bare_unit, base = split_logarithm(name, unit)
    if base and (key := family(bare, bare_unit)) and ROLES[_RANKS[key][0]].quantity == "resistivity":
        found = _by_name(key, bare, bare_unit, description)
        return found._replace(rank=found.rank + _QUALIFIED, base=base)
    if key := family(name, unit):
        return _by_name(key, name, unit, description)
    text = _plain(description)
    if not text or "[" in name or is_depth(name):
        return None
    for role, spec in ROLES.items():
        if units.find(unit, spec.quantity) and re.fullmatch(spec.described_as, text):
            return Claim(role, _LAST_RESORT - 1, by_description=True)
    return None


def candidacy(name: str, unit: str) -> tuple[str, int] | None:
    """The role that a column could take as it is, and its rank there, unless its unit shows it to be something else.

    >>> candidacy("ILD", "OHMM")[0], candidacy("RXRT", ""), candidacy("DT", "degC")
    ('rt', None, None)
    """
    found = claim(name, unit)
    return None if found is None or found.objection or found.base else (found.role, found.rank)


@functools.lru_cache(maxsize=1 << 10)
def is_vertical(name: str, description: str) -> bool:
    """Whether an index is vertical depth.

    >>> is_vertical("DEPT", "True vertical depth"), is_vertical("TVDSS", ""), is_vertical("DEPT", "Measured, not TVD")
    (True, True, False)
    """
    if key := family(name):
        return _RANKS[key][0] in ("tvd", "tvdss")
    text = f"{name} {description}".replace("_", " ").casefold()
    return bool(_VERTICAL.search(text)) and not is_measured(text) and not re.search(r"\bnot\b", text)


def is_measured(text: str) -> bool:
    """Whether a name or a description says that a depth is along the hole."""
    return bool(re.search(r"(?i)\b(measured|md)\b", text))


@functools.lru_cache(maxsize=1 << 10)
def porosity_kind(name: str, description: str = "") -> PorosityKind | Literal[""]:
    """Whether a porosity counts the water that is bound in clay, where its name or description says.

    >>> porosity_kind("PHIT"), porosity_kind("PHI", "Effective porosity"), porosity_kind("DPHI")
    ('total', 'effective', '')
    """
    key, words = family(name), _plain(description).split()
    if key in _KINDS["total"]:
        return "total"
    if key in _KINDS["effective"]:
        return "effective"
    if ("total" in words) == ("effective" in words):
        return ""
    return "total" if "total" in words else "effective"
