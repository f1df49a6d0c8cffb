"""The rail networks of the paper's Table 1: a bundled stand-in, or the user's own."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from lpcompare.arrays import Floats, Mask
from lpcompare.experiments.towns import Places, largest_towns

STAND_IN = "stand-in"


class Network(NamedTuple):
    """Stations at the distances of their shortest paths."""

    places: Places
    files: tuple[Path, ...] = ()


@cache
def stand_in(size: int) -> Network:
    """The largest Slovak towns, joined by straight lines to their relative neighbours."""
    towns = largest_towns(size)
    lines = np.where(relative_neighbours(towns.kilometres), towns.kilometres, 0.0)
    return Network(towns._replace(kilometres=csgraph.shortest_path(lines, directed=False)))


def relative_neighbours(distance: Floats) -> Mask:
    """The pairs to which no third place is closer than they are to each other.

    This graph is planar, connected, and about as sparse as a railway.
    """
    detours = np.array([np.maximum(row, distance).min(axis=1) for row in distance])
    return (detours >= distance) & ~np.eye(len(distance), dtype=bool)
