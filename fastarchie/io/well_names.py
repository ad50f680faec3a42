"""When two spellings name the same well."""

import functools
import re
import unicodedata

_COUNTRIES = frozenset(["no", "nor", "uk", "gb", "dk", "nl", "de", "ie", "fo", "us", "ca", "au", "nz", "br"])
_PLACEHOLDERS = frozenset(["", "unknown", "none", "null", "n a", "well", "well name", "unique well id", "uwi"])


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
    """A unique well identifier in one spelling. An API number is padded to its full 14 digits."""
    digits = "".join(tokens(uwi))
    if " ".join(tokens(uwi)) in _PLACEHOLDERS or not digits.strip("0") or re.fullmatch(r"-?9{3,}(\.\d*)?", uwi):
        return ""
    if re.fullmatch(r"1\w\w\d{9}[we]\d{3}|2\w\w[a-d]\d{3}[a-l]\d{3}[a-p]\d{4}", digits):  # Canada's have a fixed width
        return digits
    return digits.ljust(14, "0") if digits.isdecimal() and len(digits) in (10, 12, 14) else well_key(uwi)


def is_placeholder(name: str) -> bool:
    """Whether a header's well name is only the template's."""
    return " ".join(tokens(name)) in _PLACEHOLDERS


def same_well(one: str, other: str) -> bool:
    """Whether two names or identifiers are spellings of one."""
    if country(one) and country(other) and country(one) != country(other):
        return False
    return well_key(one) == well_key(other) or (uwi_key(one) == uwi_key(other) != "")
