"""Telling the user how their input was understood."""

import logging
import warnings

from lpcompare.errors import InputWarning

note = logging.getLogger(__name__).info


def warn(sentence: str) -> None:
    """Accept the input in a way that its author should check."""
    warnings.warn(sentence, InputWarning, stacklevel=2)


def some(items: list[str], most: int = 3) -> str:
    """The first few, quoted, and how many more."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(repr, items[:most])) + more
