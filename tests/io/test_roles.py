from collections import Counter

import pytest

from fastarchie.io.roles import DEPTHS, ROLES, candidacy, is_depth, mnemonic


@pytest.mark.parametrize(
    ("role", "curves"),
    [
        ("rt", [("RT", "OHMM"), ("ild", "ohm-m"), ("RILD", "OHM"), ("AT90", "Ω·m"), ("Rt_ohmm", "ohmm"), ("LLD", "")]),
        ("rt", [("CILD", "MMHO/M"), ("COND", "mS/m"), ("Deep Resistivity", "ohm.m")]),
        ("phi", [("PHIF", "V/V"), ("PHIE", "v/v_decimal"), ("DPHI", "PU"), ("Porosity", "%"), ("PHI_T", "p.u.")]),
        ("rxo", [("RXO", "OHMM"), ("MSFL", "ohm.m"), ("RXOZ", "")]),
        ("gr", [("GR", "GAPI"), ("GR_EDTC", "gAPI"), ("Gamma Ray", "API"), ("GR", "CPS")]),
        ("sp", [("SP", "MV")]),
        ("rhob", [("RHOB", "G/C3"), ("RHOZ", "kg/m³"), ("DEN", "K/M3")]),
        ("nphi", [("NPHI", "CFCF"), ("TNPH", "%"), ("NPOR", "DEC")]),
        ("dt", [("DT", "US/F"), ("DTCO", "µs/m"), ("AC", "usec/ft")]),
        ("vsh", [("VSH", "frac"), ("V_CL", "%")]),
        ("tvd", [("TVD", "F"), ("TVD", "m")]),
        ("tvdss", [("TVDSS", "feet")]),
    ],
)
def test_usual_names_and_units_take_their_role(role, curves):
    assert [candidacy(*curve)[0] for curve in curves] == [role] * len(curves)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("RXRT", ""),
        ("RXORT", ""),
        ("RHOC", "G/CC"),
        ("DRHO", "G/CC"),
        ("RHOMA", "G/CC"),
        ("GRMAX", "GAPI"),
        ("GRMIN", "GAPI"),
        ("DTS", "US/F"),
        ("DTMA", "US/F"),
        ("RW", "OHMM"),
        ("ILM", "OHMM"),
        ("SPHI_FLAG", ""),
        ("RT[0]", "OHMM"),
        ("RT", "M"),
        ("DT", "DEGF"),
        ("SP", "PSI"),
        ("CILD", ""),
        ("CT", "DEGC"),
    ],
)
def test_look_alikes_take_no_role(name, unit):
    assert candidacy(name, unit) is None


@pytest.mark.parametrize(
    "curves",
    [
        [("RT", ""), ("AT90", ""), ("ILD", ""), ("CILD", "MMHO/M")],
        [("PHIF", ""), ("PHIE", ""), ("PHIT", ""), ("DPHI", "")],
        [("GR", ""), ("SGR", ""), ("CGR", "")],
    ],
)
def test_an_interpreted_or_direct_curve_outranks_a_raw_or_derived_one(curves):
    ranks = [candidacy(*curve)[1] for curve in curves]
    assert ranks == sorted(set(ranks))


def test_each_mnemonic_has_one_meaning_and_can_be_matched():
    names = Counter([*DEPTHS, *(name for role in ROLES.values() for name in role.mnemonics)])
    assert [name for name, count in names.items() if count > 1 or name != mnemonic(name)] == []


def test_only_measured_depth_is_depth():
    assert all(map(is_depth, ["DEPT", "Depth", "md", "TDEP", "Measured Depth"]))
    assert not any(map(is_depth, ["TVD", "TVDSS", "ETIM", "Bit_Depth"]))


FAMILIES = {
    "rt": "AE90 AST90 ASF90 ASO90 ATRT AFRT AHTRT AHORT HART M0R9 M1R9 M1RX M4R9 M4RX MLR4C P40L A40L P28H A34H IL "
    "AHE90 ASTRT M0RX P34L ILD_2 AT90_EDIT P40H_RT",
    "rxo": "ATRX AFRX AHTRX",
    "phi": "PHIX PHIND PORZ PHIE_FINAL",
    "nphi": "TNP SNP BPHI NPOR_LIM TNPH_SAN",
    "rhob": "HROM",
    "dt": "DELT BATC",
    "gr": "ECGR_EDTC GR_CAL GRMA GRCFM",
    "sp": "SPDH SPBD",
    None: "AT10 AHT30 M2R1 P16H MLR1C RT_10 GR_MAX PHIE_FLAG RT_FA ILD_log10",
}


@pytest.mark.parametrize("role", FAMILIES)
def test_families_of_mnemonics(role):
    names = FAMILIES[role].split()
    assert {name: (candidacy(name, "") or [None])[0] for name in names} == dict.fromkeys(names, role)


def test_a_crossplot_porosity_outranks_one_from_density_alone():
    assert candidacy("PHIX", "")[1] < candidacy("DPHI", "")[1]
