"""What `run.json` holds. Every key is part of the stored format, and the first release wrote only the required ones."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from ..model.document import Table
from ..model.draws import DrawRecord


class WellEntry(TypedDict):
    """A well of a run."""

    rows: int
    unit: str
    """The unit to show its depths in."""
    parts: list[str]
    """The files of `samples/` that hold it."""
    digest: NotRequired[str]


class BandsRecord(TypedDict):
    """How the bands were worked out, and for how many samples by each path."""

    path: str
    samples: dict[str, int]
    draws: int
    exact_draws: int


class RunRecord(TypedDict):
    """What went into a run, and what came of it."""

    format: int
    model: Table
    set: NotRequired[Mapping[str, object]]
    """What `--set` changed."""
    zones: NotRequired[list[str] | None]
    reference: NotRequired[str | None]
    equations: dict[str, str]
    inputs: list[str]
    field: str | None
    seed: int
    draws: list[DrawRecord]
    versions: dict[str, str]
    columns: list[str]
    curves: NotRequired[list[str]]
    samples: int
    flags: dict[str, int]
    bands: BandsRecord | None
    computed: int
    reused: int
    failed: dict[str, str]
    warnings: list[str]
    wells: dict[str, WellEntry]
