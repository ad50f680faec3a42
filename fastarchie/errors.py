"""The one error and the one warning that fastarchie raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """The input cannot be used as it is. The message names the cause and the remedy."""


class DataWarning(UserWarning):
    """The work went on, but something about the data deserves a look."""


def warn(*messages: str) -> None:
    """Issue each message as a `DataWarning`."""
    for message in messages:
        warnings.warn(message, DataWarning, stacklevel=3)


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Join items for a message, cutting a long list short.

    >>> listing(range(5), limit=3)
    '0, 1, 2 and 2 more'
    """
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def counted(number: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The sentence that follows an unknown name: the nearest known one, or else all of them."""
    known = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).casefold(), known, n=1)
    if close:
        return f'Did you mean "{known[close[0]]}"?'
    return f"Choose from: {listing(known.values(), 30)}."


def check_format(found: object, supported: int, path: Path | str) -> None:
    """Refuse a stored file whose format number this version does not know."""
    if isinstance(found, bool) or not str(found).isdecimal() or int(str(found)) < 1:
        raise InputError(f"{path}: format is {found!r}, but must be a whole number such as {supported}.")
    if int(str(found)) > supported:
        raise InputError(
            f"{path} has format {found}, which is newer than format {supported} of this version. "
            "Upgrade fastarchie to open it."
        )
