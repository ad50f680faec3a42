"""A well's record, as the footer of a field's file holds it in JSON. Every key is part of the stored format."""

from collections.abc import Mapping, Sequence
from typing import Literal, NotRequired, TypedDict, TypeGuard


class RoleSource(TypedDict):
    """The curve that took a role. A vertical depth that no curve gave has only the first three keys."""

    curve: str
    unit: str
    file: str
    read_as: NotRequired[str]
    negated: NotRequired[bool]
    continued_by: NotRequired[list[str]]
    by_hand: NotRequired[bool]
    empty: NotRequired[bool]
    total: NotRequired[str]
    effective: NotRequired[str]
    """For `phi`, these two name the column of the other kind of porosity."""


class PickRecord(TypedDict):
    """A pick, in metres."""

    name: str
    depth: float
    is_base: bool
    base: NotRequired[float]
    tvd: NotRequired[float]
    tvdss: NotRequired[float]
    level: NotRequired[int]


class SurveyRecord(TypedDict):
    """A well's path, in metres and degrees."""

    file: str
    datum: float | None
    md: list[float]
    tvd: list[float]
    inclination: list[float] | None
    azimuth: list[float] | None


class MudRecord(TypedDict):
    """The top and base, in metres, of what was logged in one mud, and its parameters as value and unit."""

    range: list[float]
    parameters: dict[str, tuple[str, str]]


class WellRecord(TypedDict, total=False):
    """What is known of a well beside its rows. Ingest adds keys step by step, and format 1 lacks some."""

    kind: Literal["field"]
    well: str
    uwi: str
    names: Sequence[str]
    files: list[str]
    depth_unit: str
    """The unit to show its depths in. They are stored in metres."""
    rows: int
    range: list[float]
    digest: str

    columns: list[str]
    roles: dict[str, RoleSource]
    units: dict[str, str]
    descriptions: dict[str, str]
    aliases: dict[str, str]
    """The column of each curve that is stored under another name."""

    parameters: dict[str, tuple[str, str]]
    header: dict[str, list[str]]
    """Each item's value, unit and description."""
    mud: list[MudRecord]

    zones: list[str | None]
    parents: dict[str, list[str]]
    tops: list[PickRecord]
    tops_from: Literal["table", "logs"]
    survey: SurveyRecord
    vertical_from: Literal["curve", "survey", "picks"]
    curve_spans: dict[str, list[float]]
    """The top and base of each curve of vertical depth that a survey carried on."""


def is_well_record(details: Mapping[str, object]) -> TypeGuard[WellRecord]:
    """Whether a record is one that ingest wrote of a single well."""
    return details.get("kind") == "field" and "well" in details
