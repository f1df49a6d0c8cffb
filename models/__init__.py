"""Pyomo formulations, one a file."""
