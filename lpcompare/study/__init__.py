"""Running and storing comparisons."""
