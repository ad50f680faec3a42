"""Which porosity an equation gets, where a well has a total and an effective one."""

from collections.abc import Iterable
from typing import NamedTuple

from ..io import roles
from ..io.headers import read_label
from ..io.well_record import WellRecord

CURVES = {"total": "(total porosity)", "effective": "(effective porosity)"}
"""The name under which a layout finds the porosity for an equation that needs each kind."""


class Porosities(NamedTuple):
    """The curve that has the role `phi`, its kind if that is known, and the best column of each other kind."""

    taken: str
    kind: str
    others: tuple[tuple[str, str], ...]

    def instead(self, kind: str) -> str | None:
        """The column that takes the place of `phi`. One of unknown kind stays: it may be an interpreter's choice."""
        return dict(self.others).get(kind) if self.kind else None

    def caveat(self, kind: str, equation: str) -> str:
        """What to say of samples whose equation needs a kind, as the end of a sentence about them."""
        other, need = dict(self.others).get(kind), f"{equation} needs {kind} porosity"
        if self.instead(kind):
            return f"take {other} for phi and not {self.taken}, since {need}. To choose, set phi in the model."
        if other:
            return f'take {self.taken} for phi, and {need}. If it is not that, set phi = {{ curve = "{other}" }}.'
        if self.kind not in ("", kind):
            return f"have only {self.kind} porosity ({self.taken}), but {need}. Their Sw may be far out."
        return ""


def _kind(column: str) -> str:
    label = read_label(column)
    return roles.porosity_kind(label.name) or roles.porosity_kind(label.stem)


def among(taken: str, rivals: Iterable[str]) -> Porosities:
    """The porosities that some columns' names show. `rivals` were passed over for the `taken` one, best first."""
    kind, others = _kind(taken), dict[str, str]()
    for column in rivals:
        if (own := _kind(column)) not in ("", kind):
            others.setdefault(own, column)
    return Porosities(taken, kind, tuple(others.items()))


def of_record(record: WellRecord) -> Porosities | None:
    """A stored well's porosities, or None if it has none or the user chose it."""
    source = record["roles"].get("phi")
    if source is None or source.get("by_hand"):
        return None
    taken = source["curve"]
    if "descriptions" in record:
        kind = roles.porosity_kind(taken, record["descriptions"].get("phi", ""))
        others = {"total": source.get("total"), "effective": source.get("effective")}
        return Porosities(taken, kind, tuple((own, column) for own, column in others.items() if column))
    # The first release recorded neither the other kinds nor a choice by hand, which shows if a better curve lost.
    spellings = {name: unit for name, unit in record["units"].items() if name != "phi"} | {taken: source["unit"]}
    claims = {name: roles.candidacy(name, unit) for name, unit in spellings.items()}
    ranks = {name: claim[1] for name, claim in claims.items() if claim and claim[0] == "phi"}
    best, *rivals = sorted(ranks, key=ranks.__getitem__) or [""]
    return among(taken, rivals) if best == taken else None
