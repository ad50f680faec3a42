"""A run's model in plain words."""

import re
from collections.abc import Callable, Collection, Mapping

from ..display import number
from ..errors import listing
from ..model.parameters import RELATIONS
from ..model.values import DEPTHS
from .used import Place

NAMES = {"phi": "φ", "vsh": "Vsh", "sw": "Sw", "rt": "Rt", "rw": "Rw", "arw": "a·Rw", "gr": "GR", "rsh": "Rsh"}
NAMES |= {"qv": "Qv", "swb": "Swb", "rwb": "Rwb", "b": "B", "ri": "RI", "rxo": "Rxo", "tvd": "TVD", "tvdss": "TVDSS"}
"""How the keys of a model are written in a sentence."""
_MOST_PLACES = 4


def named(key: str) -> str:
    """A key of a model, as a sentence has it."""
    return NAMES.get(key, key)


def joined(words: Collection[str]) -> str:
    """A list in a sentence.

    >>> joined(["a", "m", "n"])
    'a, m and n'
    """
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def _with_degrees(text: object) -> str:
    return re.sub(r"(?<=\d)\s*(?:deg|°)?\s*([CF])\b", r" °\1", str(text))


def _relation(name: str, raw: Mapping[str, object]) -> str:
    given = {key: item for key, item in raw.items() if key != "relation"}
    inputs = [named(key) for key in RELATIONS[name].defaults if key not in given]
    if "curve" in given:
        inputs = [spelt(given.pop("curve")).removeprefix("curve "), *inputs[1:]]
    text = f"{name} relation of {joined(inputs)}" if inputs else f"{name} relation"
    return f"{text} ({_pairs(given)})" if given else text


def _pairs(raw: Mapping[str, object]) -> str:
    def brief(item: object) -> str:
        return f"{float(f'{item:.4g}'):g}" if isinstance(item, int | float) else spelt(item)

    return ", ".join(f"{key} {brief(item)}" for key, item in raw.items())


def spelt(value: object, unit: str = "") -> str:
    """A model's value in a few words. `unit` follows it if it is a number.

    >>> spelt({"value": 0.07, "at": "20 C"}, "ohm·m"), spelt({"relation": "shell"}), spelt({"curve": "RW"}), spelt(2)
    ('0.07 ohm·m at 20 °C', 'shell relation of φ', 'curve RW', '2.000')
    """
    if isinstance(value, int | float):
        return f"{value:.4g} {unit}" if unit else number(value)
    if isinstance(value, str) and value in RELATIONS:
        return _relation(value, {})
    if not isinstance(value, Mapping):
        return f"curve {value}" if str(value)[:1].isalpha() else _with_degrees(value)
    if value.get("relation") in RELATIONS:
        return _relation(value["relation"], value)
    if "relation" in value:
        return f"{value['relation']} curve ({_pairs({key: item for key, item in value.items() if key != 'relation'})})"
    if "parameter" in value:
        return named(value["parameter"])
    if "value" not in value and "curve" not in value:
        return _pairs(value)
    text = f"curve {value['curve']}" if "curve" in value else spelt(value["value"], unit)
    if "at" in value:
        text += f" at {_with_degrees(value['at'])}"
    if "gradient" in value:
        along = {"depth": "MD"}.get(value["along"], value["along"].upper())
        text += f" {along}, with a gradient of {_with_degrees(value['gradient'])}"
    return text


def _condition(column: str, raw: object) -> str:
    if isinstance(raw, list) and column.lower() in DEPTHS:
        return f"{column} is from {raw[0]} to {raw[1]}"
    if isinstance(raw, list):
        return f"{column} is any of {listing(raw, 3)}"
    if not isinstance(raw, Mapping):
        return f"{column} is {raw}" if raw != "" else f"there is no {column}"
    if column == "any":
        return " or ".join(_condition(own, item) for own, item in raw.items())
    subject = f"{column} less {raw['minus']}" if "minus" in raw else column
    if "outside" in raw:
        return f"{subject} is outside {raw['outside'][0]} to {raw['outside'][1]}"
    ends = [f"{words} {raw[end]}" for end, words in (("min", "at least"), ("max", "under")) if end in raw]
    return f"{subject} is {' and '.join(ends)}"


def sentences(found: list[Place], say: Callable[[Place], str]) -> list[str]:
    """A line for each of the first few places: where, and what `say` has for it."""
    lines = []
    for place in found[:_MOST_PLACES]:
        where = " and ".join(_condition(column, raw) for column, raw in place.where.items())
        lines.append(f"Where {where}: {say(place)}" if where else say(place))
    if len(found) > _MOST_PLACES:
        lines.append(f"And by {len(found) - _MOST_PLACES:,} more of the rules, which are under Record.")
    return lines
