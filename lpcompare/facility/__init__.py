"""Uncapacitated facility location."""
