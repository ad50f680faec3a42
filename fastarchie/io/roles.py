"""Which curve plays which role: one ranked table of mnemonics, and the units that each role accepts."""

import functools
import re
from dataclasses import dataclass

from ..physics import units


@dataclass(frozen=True)
class Role:
    """A role: its quantity, its mnemonics from best to worst, and what it is called in a message."""

    quantity: str
    title: str
    mnemonics: tuple[str, ...]


def _role(quantity: str, title: str, mnemonics: str) -> Role:
    return Role(quantity, title, tuple(mnemonics.split()))


CONDUCTIVITIES = ("CT", "CT90", "CILD", "CID", "COND", "CDEEP")
"""Deep conductivities, which give `rt` only if their unit says how."""
RAW_POROSITIES = ("PXND", "PXNDHILT", "XPHI", "XPOR", "DPHI", "DPHZ", "DPOR", "PHID", "PORD", "DPH8")
"""Porosities as the logging company scaled them, for an assumed matrix and with no shale correction."""

# Names are matched whole, without case or punctuation, so RXRT, RHOC and GRMAX take no role.
ROLES = {
    "rt": _role(
        "resistivity",
        "true resistivity",
        "RT RTRUE TRUERESISTIVITY RTHRLT RDEP RDEEP RESD RESDEEP DEEPRES DEEPRESISTIVITY RD RT90 AT90 AHT90 AF90 AHF90 "
        "AO90 AHO90 AORT RLA5 M2R9 M2RX RTAO LLD RLLD HLLD DLL ILD RILD IDPH IDER HDRS DRES RO90 RF90 P40H A40H P34H "
        "RACELM RPCELM RACEHM RPCEHM SEDP ATR RESISTIVITY RES " + " ".join(CONDUCTIVITIES),
    ),
    "phi": _role(
        "fraction",
        "porosity",
        "PHI PHIF PHIE PHIT POROSITY POR PORO EFFECTIVEPOROSITY TOTALPOROSITY PHIEFF PIGE PIGN EPOR TPOR PORE PORT "
        "PHIND " + " ".join(RAW_POROSITIES),
    ),
    "rxo": _role("resistivity", "flushed-zone resistivity", "RXO RXOZ RXO8 RXOHRLT MSFL RMSF MCFL MLL RMLL RMIC AORX"),
    "gr": _role("gamma", "gamma ray", "GR GRC ECGR GREDTC GRGC SGR HSGR GRTO GAMMARAY GAMMA GAM GRD GRR HGR GRARC CGR"),
    "sp": _role("potential", "spontaneous potential", "SP SPC SPBL SPAR"),
    "rhob": _role("density", "bulk density", "RHOB RHOZ DEN ZDEN ZDNC BULKDENSITY DENS DENSITY RHO8 ROBB BDCFM SBD2"),
    "nphi": _role(
        "fraction",
        "neutron porosity",
        "NPHI TNPH NPOR NEU CNC CNCF NPHL NPRL CNL CNLS CNPOR NEUTRONPOROSITY PHIN APLC CN HNPO HTNP NPSS NPHS",
    ),
    "dt": _role("slowness", "sonic slowness", "DT DTC DTCO AC DT4P DT24 DTP DTLN DTLF SONIC"),
    "vsh": _role("fraction", "shale volume", "VSH VSHALE VCL VCLAY VSHGR VCLGR SHALEVOLUME"),
    "tvd": _role("length", "true vertical depth", "TVD TVDKB TVDRKB TVDRT TRUEVERTICALDEPTH"),
    "tvdss": _role("length", "true vertical depth below sea level", "TVDSS SSTVD TVDMSL"),
}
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
    "ГЛУБИНА",
)
WELLS = ("WELL", "WELLNAME", "WELLBORE", "WELLBORENAME", "WELLID", "WELLIDENTIFIER", "BOREHOLE", "WELLNO")
UWIS = ("UWI", "API", "APINUMBER", "APINO", "WELLUWI", "WELLAPI", "UNIQUEWELLID", "API10", "API12", "API14")


@functools.lru_cache(maxsize=1 << 14)
def mnemonic(name: str) -> str:
    """A curve's name without case or punctuation."""
    return re.sub(r"[\W_]+", "", name).upper()


def is_depth(name: str) -> bool:
    """Whether a name means measured depth."""
    return mnemonic(name) in DEPTHS


_RANKS = {name: (role, rank) for role, spec in ROLES.items() for rank, name in enumerate(spec.mnemonics)}


def is_known(name: str) -> bool:
    """Whether a name is one that a table of logs would have."""
    return mnemonic(name) in _RANKS or mnemonic(name) in (*DEPTHS, *WELLS, *UWIS)


@functools.lru_cache(maxsize=1 << 14)
def candidacy(name: str, unit: str) -> tuple[str, int] | None:
    """The role that a curve could take and its rank there, unless its unit shows it to be something else.

    >>> candidacy("ILD", "OHMM")[0], candidacy("RXRT", ""), candidacy("DT", "degC")
    ('rt', None, None)
    """
    key = mnemonic(name)
    if key not in _RANKS and unit and key.endswith(mnemonic(unit)):  # as in RT_OHMM
        key = key.removesuffix(mnemonic(unit)) if mnemonic(unit) else key
    if key not in _RANKS or "[" in name:
        return None
    role, rank = _RANKS[key]
    found = units.find(unit, ROLES[role].quantity)
    if key in CONDUCTIVITIES:
        return (role, rank) if found and found.reciprocal else None
    return None if found is None and units.is_known(unit) else (role, rank)
