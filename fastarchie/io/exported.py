"""What marks a file as our export, and how one holds the names of zones where LAS 2.0 has only numbers."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .log import Item, Log
from .store import Place, is_folder, open_input

SIGNATURE = "Written by fastarchie"
_HEAD = 1 << 14


def is_exported_las(place: Place) -> bool:
    """Whether fastarchie wrote a LAS file that exists."""
    if is_folder(place):
        return False
    with open_input(place) as file:
        head = file.read(_HEAD)
        if b"\n~A" not in head:
            head += file.read(64 * _HEAD)
    return SIGNATURE.encode() in head.partition(b"\n~A")[0]


def zone_item(code: int, name: str) -> Item:
    """The parameter that names a code of the curve ZONE."""
    return Item(f"ZONE{code}", "", name, f"Name of zone {code}")


def zone_names(parameters: Iterable[Item]) -> dict[int, str]:
    """The names that `zone_item` wrote, by their codes."""
    return {int(item.name[4:]): item.value for item in parameters if re.fullmatch(r"ZONE\d{1,9}", item.name)}


def name_zones(log: Log) -> None:
    """Turn an export's curve of zones from codes into names. It is ZONE_FA where a source curve was ZONE."""
    curves = {curve.name: curve for curve in log.curves if not curve.is_text}
    coded = curves.get("ZONE_FA") or curves.get("ZONE")
    if not log.zone_names or coded is None:
        return
    names = np.full(coded.values.size, None, object)
    for code in np.unique(coded.values[coded.valid()]).tolist():
        names[coded.values == code] = log.zone_names.get(code, f"{code:g}")
    others = [replace(each, name="ZONE_2") if each.name == "ZONE" else each for each in log.curves if each is not coded]
    log.curves = [*others, replace(coded, name="ZONE", values=names)]
