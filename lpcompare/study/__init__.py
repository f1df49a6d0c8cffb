"""Running comparisons and studies, storing their runs, and checking them."""

DEFAULT_TIME_LIMIT = 30.0
"""Seconds for each run, so that no comparison hangs on a hard file."""
