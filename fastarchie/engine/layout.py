"""Which column of a table each name means, and in which unit."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import pyarrow as pa

from ..errors import InputError, suggestion
from ..io import arrow, roles
from ..io.headers import key, read_label
from ..physics.units import display_unit
from . import porosity

Source = tuple[str, bool, str] | None
"""The column that a name means, whether it is text, and its unit."""
_INDEX = "__index_level_"
"""How pandas names an index that has no name."""
_CHOOSABLE = (*roles.ROLES, "depth", "well", "zone", "uwi")
_POROSITY_KINDS = {name: kind for kind, name in porosity.CURVES.items()}


@dataclass(frozen=True, eq=False)
class Layout:
    """The curves that some wells have. Another well may have more columns in the same table."""

    columns: tuple[str, ...]
    texts: frozenset[str]
    aliases: Mapping[str, str]
    units: Mapping[str, str]
    rivals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each role that was guessed among several columns, those that were passed over."""
    porosities: porosity.Porosities | None = None
    """What may stand in for `phi`, unless the user chose that."""
    replaced: tuple[str, ...] = ()
    """The roles that went to a rival, since the best column is empty in these wells."""
    _found: dict[str, str | None] = field(default_factory=dict, init=False, repr=False)

    def find(self, name: str) -> str | None:
        """The column that a role, a source curve's name or a loosely spelt name means."""
        if name in _POROSITY_KINDS and name not in self.columns:
            other = self.porosities and self.porosities.instead(_POROSITY_KINDS[name])
            return self.find(other or "phi")
        if name not in self._found:
            names = {column: column for column in self.columns} | dict(self.aliases)
            # A role is only what was given that role, whatever else has a name like it.
            spellings = (str,) if name in roles.ROLES else (str, str.casefold, key)
            close = (to for same in spellings for own, to in names.items() if same(own) == same(name) != "")
            self._found[name] = next(close, None)
        return self._found[name]

    def sources(self, names: Iterable[str]) -> tuple[Source, ...]:
        """Where some names lead. Wells in which they lead to the same places can be worked on together."""
        columns = map(self.find, names)
        return tuple(
            (column and (column, column in self.texts, self.units.get(column, ""))) or None for column in columns
        )

    @property
    def depth_unit(self) -> str:
        """The unit in which to show depths."""
        return display_unit(self.units.get(self.find("depth") or "", ""))

    @property
    def wells_from_index(self) -> bool:
        """Whether the wells' names were found only in an index of pandas that has no name."""
        return (self.find("well") or "").startswith(_INDEX)

    def contested(self, names: Iterable[str]) -> dict[str, tuple[str, ...]]:
        """Of the roles that some names stand for, those that were guessed, each with its columns from the best down."""
        asked = ("phi" if name in _POROSITY_KINDS else name for name in names) if self.rivals else ()
        guessed = (role for role in asked if role in roles.ROLES and self.rivals.get(role))
        return {role: (self.aliases[role], *self.rivals[role]) for role in guessed if role in self.aliases}

    def without_empty(self, names: Iterable[str], empty: Collection[str]) -> "Layout":
        """The layout of wells in which some columns hold no value. Those keep a role only for want of another."""
        layout = self
        for role, columns in self.contested(names).items():
            taken, *others = [column for column in columns if column not in empty] or columns
            if role == "phi":
                layout = replace(layout, porosities=porosity.among(taken, others))
            if taken != columns[0]:
                aliases, rivals = {**layout.aliases, role: taken}, {**layout.rivals, role: ()}
                layout = replace(layout, aliases=aliases, rivals=rivals, replaced=(*layout.replaced, role))
        return layout

    def with_texts(self, names: Iterable[str]) -> "Layout":
        """The layout with more columns of text."""
        added = tuple(names)
        return replace(self, columns=self.columns + added, texts=self.texts.union(added))

    def without_wells(self) -> "Layout":
        """The layout with no column that names wells."""
        columns = tuple(column for column in self.columns if key(column) != "well")
        return replace(
            self, columns=columns, aliases={own: to for own, to in self.aliases.items() if key(own) != "well"}
        )

    def with_choices(self, curves: Mapping[str, str], depth_unit: str | None) -> "Layout":
        """The layout with roles that were chosen by hand, and a unit for a depth that states none."""
        aliases, rivals, units = dict(self.aliases), dict(self.rivals), dict(self.units)
        curves = {role.strip().lower(): name for role, name in curves.items()}
        for role, name in curves.items():
            if role not in _CHOOSABLE:
                raise InputError(f'There is no role "{role}". {suggestion(role, _CHOOSABLE)}')
            if not name:
                aliases.pop(role, None)
                rivals.pop(role, None)
                continue
            if (column := self.find(str(name))) is None:
                raise InputError(f'There is no curve "{name}" for the role {role}. {suggestion(name, self.columns)}')
            aliases[role], rivals[role] = column, ()
        for role in ("depth", "tvd", "tvdss"):
            if depth_unit and role in aliases and not units.get(aliases[role]):
                units[aliases[role]] = depth_unit
        porosities = None if "phi" in curves else self.porosities
        return replace(self, aliases=aliases, units=units, rivals=rivals, porosities=porosities)


def _claims(column: pa.Field, unit: str) -> Iterable[tuple[int, str]]:
    """The roles that a column could take, each after its rank there."""
    label, is_text = read_label(column.name), not arrow.is_numeric(column.type)
    description = (column.metadata or {}).get(b"description", b"").decode(errors="replace")
    named = {"well": roles.WELLS + roles.UWIS, "uwi": roles.UWIS, "zone": roles.ZONES if is_text else ("ZONE",)}
    if label.reference in ("", "md"):
        named["depth"] = roles.DEPTHS
    elif roles.is_depth(label.stem) and label.reference in roles.ROLES:
        yield len(roles.DEPTHS), label.reference
    for spelling in (label.name, label.stem):
        word = roles.mnemonic(spelling)
        yield from ((words.index(word), role) for role, words in named.items() if word in words)
        if not is_text and (claim := roles.claim(spelling, unit, description)) and not claim.objection:
            yield claim.rank, claim.role
    if column.name.startswith(_INDEX) and (is_text or pa.types.is_floating(column.type)):
        yield 1000, "well" if is_text else "depth"


def layout_of(
    schema: pa.Schema, aliases: Mapping[str, str] | None = None, units: Mapping[str, str] | None = None
) -> Layout:
    """The layout of others' columns, with roles by the same table of mnemonics that ingest uses.

    `aliases` and `units` are those of a file of ours that the table was made from.
    """
    columns = [column for column in schema if not pa.types.is_nested(column.type)]
    names = [column.name for column in columns]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f'has several columns named "{twice[0]}". Rename all but one.')
    found_aliases = {own: to for own, to in (aliases or {}).items() if to in names and own not in names}
    found_units: dict[str, str] = {}
    ranked: list[tuple[bool, int, str, str]] = []
    for column in columns:
        label = read_label(column.name)
        recorded = (column.metadata or {}).get(b"unit", b"").decode()
        found_units[column.name] = unit = recorded or (units or {}).get(column.name, label.unit)
        if label.name not in names and not roles.is_depth(label.name):
            found_aliases.setdefault(label.name, column.name)
        ranked += [(role != column.name, rank, role, column.name) for rank, role in _claims(column, unit)]
    claims: dict[str, dict[str, None]] = {}
    for _, _, role, name in sorted(ranked):
        claims.setdefault(role, {})[name] = None
    rivals = {}
    for role, (first, *others) in claims.items():
        found_aliases[role] = first
        # A column with the role's own name was meant for it, unless only letter case sets it apart.
        rivals[role] = tuple(other for other in others if first != role or other.casefold() == role)
    texts = frozenset(column.name for column in columns if not arrow.is_numeric(column.type))
    porosities = porosity.among(found_aliases["phi"], rivals["phi"]) if "phi" in rivals else None
    return Layout(tuple(names), texts, found_aliases, found_units, rivals, porosities)
