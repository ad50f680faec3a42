"""When two spellings name the same well."""

import functools
import re
import unicodedata

_COUNTRIES = frozenset(["no", "nor", "uk", "gb", "dk", "nl", "de", "ie", "fo", "us", "ca", "au", "nz", "br"])
_PLACEHOLDERS = frozenset(["", "unknown", "none", "null", "n a", "well", "well name", "unique well id", "uwi"])
_SIDETRACK = re.compile(r"([a-z]|[a-z]?t|st|bp|sidetrack|pilot)?( ?\d+)?( ?(t|st) ?\d+)?")
_ROUNDED = re.compile(r"(\d)[.,]?(\d*)[eE]\+?(?:0?[89]|1\d)")

# A Canadian identifier is a survey system, a code for the well's place in its tract, the tract, and an event (CAPP,
# 2000). Printed forms may drop the system, leading zeros, and an event of 0.
_EVENT = r"(?: ?(\d\d?))?"
_SURVEY_SYSTEMS = [
    (system, [re.compile(spelling) for spelling in spellings], widths)
    for system, spellings, widths in (
        (
            "1",  # Dominion Land Survey: subdivision, section, township, range and meridian
            (
                rf"1? ?(\w\w) ?(\d\d) ?(\d\d) ?(\d{{3}}) ?(\d\d) ?([we]) ?(\d)m?{_EVENT}",
                rf"1? ?(\w\w) (\d\d?) (\d\d?) (\d{{1,3}}) (\d\d?) ?([we]) ?(\d)m?{_EVENT}",
            ),
            (2, 2, 2, 3, 2, 1, 1, 2),
        ),
        (
            "2",  # National Topographic System: quarter, unit, block, series, area and sheet
            (
                rf"2? ?(\w\w) ?([a-d]) ?(\d{{1,3}}) ?([a-l]) ?(\d{{2,3}}) ?([a-p]) ?(\d\d){_EVENT}",
                r"2? ?(\w\w) ?([a-d]) ?(\d{1,3}) ?([a-l]) ?(\d{2,3}) ?([a-p]) ?(\d)(?: (\d\d?))?",
            ),
            (2, 1, 3, 1, 3, 1, 2, 2),
        ),
        (
            "3",  # Federal permits: unit, section, latitude and longitude
            (r"3 ?(\w\w) ?([a-p]) ?(\d\d) ?(\d\d) ?(\d\d) ?(\d{3}) ?(\d\d)(?: ?0?(\d))?",),
            (2, 1, 2, 2, 2, 3, 2, 1),
        ),
    )
]


@functools.lru_cache(maxsize=1 << 16)
def tokens(name: str) -> tuple[str, ...]:
    """A name's runs of digits and of letters, in lower case. Leading zeros count."""
    return tuple(re.findall(r"\d+|[^\W\d_]+|\+", unicodedata.normalize("NFKC", name).casefold()))


def country(name: str) -> str:
    """The country code before a name such as "NO 15/9-F-4", if there is one."""
    parts = tokens(name)
    numbered = len(parts) > 3 and parts[1].isdecimal() and parts[2].isdecimal()
    return parts[0][:2] if numbered and parts[0] in _COUNTRIES else ""


@functools.lru_cache(maxsize=1 << 16)
def well_key(name: str) -> str:
    """A well's name without case, separators or a country prefix.

    >>> well_key("NO_15/9-19_A") == well_key("15/9-19a"), well_key("F-15") == well_key("F-1 5")
    (True, False)
    """
    parts = tokens(name)[bool(country(name)) :]
    return re.sub(r"(?<=\D) | (?=\D)", "", " ".join(parts)) or name


@functools.lru_cache(maxsize=1 << 16)
def uwi_key(uwi: str) -> str:
    """A unique well identifier in one spelling: 16 characters for a Canadian one, and 14 digits for an API number.

    >>> uwi_key("00/01-02-003-04W4/0"), uwi_key("200/a-1-B/94-H-16/2"), uwi_key("5-123-45678")
    ('100010200304w400', '200a001b094h1602', '05123456780000')
    """
    uwi = re.sub(r"^(\d{9,})[.,]0+$", r"\1", uwi.strip())  # a spreadsheet took it for a number
    digits = "".join(tokens(uwi))
    if " ".join(tokens(uwi)) in _PLACEHOLDERS or not digits.strip("0") or re.fullmatch(r"-?9{3,}(\.\d*)?", uwi):
        return ""
    if digits.isdecimal() and 9 <= len(digits) <= 14:
        lost_zero = len(digits) % 2  # the codes of the first nine states begin with one
        return digits.zfill(len(digits) + lost_zero).ljust(14, "0")
    return _canadian(uwi) or well_key(uwi)


def _canadian(uwi: str) -> str:
    """The 16 characters of a Canadian identifier, or nothing if it is not one."""
    if len(uwi) < 12:
        return ""
    spaced = " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", uwi).casefold()))
    for system, spellings, widths in _SURVEY_SYSTEMS:
        for spelling in spellings:
            if found := spelling.fullmatch(spaced):
                return system + "".join(map(str.zfill, found.groups("0"), widths))
    return ""


def is_rounded(uwi: str) -> bool:
    """Whether a spreadsheet wrote an identifier with an exponent, and so lost its last digits."""
    return bool(_ROUNDED.fullmatch(uwi))


def could_be_one(one: str, other: str) -> bool:
    """Whether two identifiers are equal, or one is what was left of the other when it lost digits.

    >>> could_be_one("5.999E+12", "05-999-00001"), could_be_one("5.999E+12", "42-501-20130")
    (True, False)
    """
    return uwi_key(one) == uwi_key(other) or _is_remnant(one, other) or _is_remnant(other, one)


def _is_remnant(part: str, uwi: str) -> bool:
    whole = uwi_key(uwi)
    if not whole.isdecimal():
        return False
    if found := _ROUNDED.fullmatch(part):
        leading = float(f"0.{whole.lstrip('0')}") * 10
        return abs(leading - float(f"{found[1]}.{found[2]}")) <= 10.0 ** -len(found[2])
    digits = "".join(tokens(part))
    return len(whole) == 14 and len(digits) in (7, 8) and digits.zfill(8) == whole[2:10]  # without its state


def wellbore_key(uwi: str) -> str:
    """What the API numbers of one wellbore share: all but the last two digits, which count the work done in it."""
    key = uwi_key(uwi)
    return key[:12] if key.isdecimal() and len(key) == 14 else ""


def is_placeholder(name: str) -> bool:
    """Whether a header's well name is only the template's."""
    return " ".join(tokens(name)) in _PLACEHOLDERS


def same_well(one: str, other: str) -> bool:
    """Whether two names or identifiers are spellings of one."""
    if country(one) and country(other) and country(one) != country(other):
        return False
    return well_key(one) == well_key(other) or (uwi_key(one) == uwi_key(other) != "")


def are_siblings(one: str, other: str) -> bool:
    """Whether two names are plainly of different bores, as F-1 and F-15 are, or F-15 and F-15 B."""
    short, long = sorted(([t.lstrip("0") or t for t in tokens(x)[bool(country(x)) :]] for x in (one, other)), key=len)
    if not short or short == long or same_well(one, other):
        return False
    differing = [token for pair in zip(short, long, strict=False) if pair[0] != pair[1] for token in pair]
    rest = " ".join(long[len(short) :])
    only_codes_differ = all(token.isdecimal() or len(token) == 1 for token in differing)
    return only_codes_differ and not rest.isdecimal() and bool(_SIDETRACK.fullmatch(rest))


def is_sidetrack_of(name: str, main: str) -> bool:
    """Whether a name is another's with the mark of a further bore, as F-15 B is F-15's."""
    return tokens(name)[: len(tokens(main))] == tokens(main) and are_siblings(name, main)
