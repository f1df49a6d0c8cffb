"""Temporary."""
from lpcompare.facility.bounds import dual_adjustment as auto, subgradient as volume
