"""What a finished run has to warn of."""

import collections
from collections.abc import Iterator, Sequence

from ..errors import counted, listing
from ..field.dataset import File
from ..model.layers import Layer, constant_of
from ..model.model import Model
from .parts import Receipt, may_apply, where_key

_PLAUSIBLE = {"a": (0.1, 10), "m": (1, 6), "n": (0.5, 25)}


def notes_on(model: Model, files: Sequence[File], receipts: Sequence[Receipt]) -> list[str]:
    """The warnings of a run, whether its parts were written now or earlier."""
    layers, files = model._layers, [file for file in files if any(file.groups)]
    return [
        *_rules(model, files, receipts),
        *_guesses(layers, files),
        *_volumes(layers),
        *_unusual(layers),
        *_samples(receipts),
    ]


def _rules(model: Model, files: Sequence[File], receipts: Sequence[Receipt]) -> Iterator[str]:
    matched = {key for receipt in receipts for key in receipt["matched"]}
    always = {"well", "zone", *model._layers[0].entries.keys() & {"rock_type", "phi", "vsh"}}
    blind: dict[str, dict[str, None]] = {}
    for layer, raw in zip(model._layers[1:], model.to_dict().get("rules", []), strict=True):
        if where_key(layer) not in matched:
            spelt = " and ".join(f"{name} = {value!r}" for name, value in raw["where"].items())
            yield f"{layer.place} matches nothing: no sample has {spelt}."
            continue
        for column in (condition.column for condition in layer.where if condition.column not in always):
            lacking = (file.label for file in files if not file.has(column) and may_apply(layer, file))
            blind.setdefault(column, {}).update(dict.fromkeys(lacking))
    for column, names in blind.items():
        if names:
            yield f"There is no {column} in {listing(names, 4)}, so the rules that choose by it do not apply there."


def _guesses(layers: Sequence[Layer], files: Sequence[File]) -> Iterator[str]:
    for role in ("rt", "phi"):
        if not any(role in layer.entries for layer in layers):
            guesses = ((f.layout.find(role), others) for f in files if (others := f.layout.rivals.get(role)))
            for taken, others in dict.fromkeys(guesses):
                yield (
                    f'"{taken}" was taken for {role}, and not {listing(others)}. '
                    f'To choose, set {role} = {{ curve = "{others[0]}" }} in the model.'
                )


def _volumes(layers: Sequence[Layer]) -> Iterator[str]:
    lacking = [name for name in ("area", "bo") if not any(f"volumes.{name}" in layer.entries for layer in layers)]
    if len(lacking) == 1:
        yield f"There is no oil in place, since [volumes] has no {lacking[0]}."


def _unusual(layers: Sequence[Layer]) -> Iterator[str]:
    for layer in layers:
        for name, (low, high) in _PLAUSIBLE.items():
            if (value := constant_of(layer.entries.get(name))) is not None and not low <= value <= high:
                yield f"{layer.place}: {name} = {value:g} is outside the {low:g} to {high:g} that rocks have."


def _samples(receipts: Sequence[Receipt]) -> Iterator[str]:
    caveats: dict[str, collections.Counter[str]] = {}
    for receipt in receipts:
        for text, wells in receipt.get("caveats", {}).items():
            caveats.setdefault(text, collections.Counter()).update(wells)
    for text, wells in caveats.items():
        yield f"In {listing(wells, 4)}, some samples ({wells.total():,}) {text}"
    flags = sum((collections.Counter(receipt["flags"]) for receipt in receipts), collections.Counter[str]())
    rows = sum(well["rows"] for receipt in receipts for well in receipt["wells"].values())
    solved = rows - flags.total() + flags["clipped"] + flags["m_held"]
    if flags["clipped"] > 0.9 * solved >= 20:
        yield f"Sw came out above 1 in {flags['clipped'] / solved:.0%} of the samples. Check Rw, its unit, and a and m."
    if dropped := sum(receipt["bands"].get("dropped", 0) for receipt in receipts):
        yield (
            f"a, m or n was overridden or edited for {counted(dropped, 'sample')}, so the draws were dropped "
            "there: those samples have no bands, and their zones no P90, P50 or P10."
        )
