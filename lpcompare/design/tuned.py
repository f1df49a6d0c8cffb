"""Temporary."""
from lpcompare.design.bounds import dual_ascent as auto, dual_ascent as volume
