"""Tables of tops and deviation surveys that were given as logs, or lie among them."""

import itertools
import re
from collections.abc import Callable

from ..errors import InputError
from ..io.store import Place, StoreError
from ..io.surveys import read_surveys
from ..io.tops import read_tops

_CALLED_TOPS = re.compile(r"(?i)tops?(?![a-z])|pick|marker")
_CALLED_SURVEY = re.compile(r"(?i)survey|deviation|trajectory|\.dev$")


def _holds_tops(path: Place) -> bool:
    """Whether a table has a name that changes at most of its rows. Any table of wells and numbers might be tops."""
    tops = read_tops(path)
    if not tops.has_row_for_each_pick:
        return bool(_CALLED_TOPS.search(path.stem))
    names = [(well, pick.name) for well, picks in tops.wells.items() for pick in picks]
    stretches = sum(1 for _ in itertools.groupby(names))
    return 2 * stretches > len(names)


def _holds_survey(path: Place) -> bool:
    """Whether a table has a hole's angles and no logs. Vertical depth alone may be a curve, or a column of tops."""
    surveys = read_surveys(path)
    has_angles = any(stations.inclination is not None for stations in surveys.stations)
    return bool(surveys.files) and (has_angles or bool(_CALLED_SURVEY.search(path.name)))


_KINDS: tuple[tuple[Callable[[Place], bool], str], ...] = (
    (_holds_tops, "a table of tops. Give it with --tops (tops= in Python)."),
    (_holds_survey, "a deviation survey. Give it with --survey (surveys= in Python)."),
)


def misplaced_as(path: Place) -> str:
    """What a table is and how to give it, if the reader of tops or of surveys takes it, and else nothing."""
    for holds, advice in _KINDS:
        try:
            if holds(path):
                return advice
        except StoreError:
            raise
        except InputError:
            continue
    return ""
