"""Keeping users' text as text wherever it is shown."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """Spell out the characters that a terminal would obey instead of showing."""
    return _CONTROL.sub(lambda match: ascii(match.group())[1:-1], str(text))


def csv_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def number(value: float) -> str:
    """Format a cost for people: grouped, with up to twelve significant digits."""
    return f"{value:,.0f}" if 1e12 <= abs(value) < 1e16 else f"{value:,.12g}"


def precise(value: float) -> str:
    """A figure with enough digits that two which disagree never print alike."""
    return f"{value:,.16g}" if float(value).is_integer() else f"{value:,.13g}"


def count(amount: int, noun: str, plural: str | None = None) -> str:
    """Return ``1 site`` or ``2 sites``."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"
