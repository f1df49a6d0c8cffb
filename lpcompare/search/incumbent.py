"""The best solution so far, and the bound at which a node cannot beat it."""

import math
import threading
from fractions import Fraction
from typing import NamedTuple

from lpcompare.arrays import Mask

TOLERANCE = 1e-7
"""``optimal`` means within this share of the optimum, unless all costs are integers."""

EXACT_LIMIT = 2.0**53
"""Doubles hold every integer below this, so smaller sums of integer costs are exact."""

GRID_ERROR = 1e-12
"""How far, relatively, a decimal cost may lie from a multiple of its grid's step."""


class Grid(NamedTuple):
    """Every finite cost is a multiple of ``step``, so two objectives differ by a step or more."""

    step: Fraction = Fraction(0)
    """Zero if the costs lie on no grid."""
    integral: bool = False
    """All costs are integers, and exact multiples; otherwise they are within ``GRID_ERROR``."""

    def cutoff(self, objective: float) -> float:
        """A node whose bound reaches this holds nothing worth having over ``objective``."""
        if self.integral and objective < EXACT_LIMIT:
            return min(objective, math.nextafter(objective - float(self.step), math.inf))
        by_tolerance = objective * (1 - 0.9 * TOLERANCE)
        return min(by_tolerance, objective * (1 + 10 * GRID_ERROR) - float(self.step))


class Incumbent:
    """Shared by the threads of a search."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.objective = math.inf
        self.cutoff = math.inf
        self.is_open: Mask | None = None
        self._lock = threading.Lock()

    def offer(self, objective: float, is_open: Mask) -> None:
        """Keep a solution if it is the best yet. It must respect the root, not the current node."""
        if objective < self.objective:
            with self._lock:
                if objective < self.objective:
                    self.is_open = is_open.copy()
                    self.objective = objective
                    self.cutoff = self.grid.cutoff(objective)
