"""Bringing costs into the range where a solver's absolute tolerances do no harm.

HiGHS and CBC work to about 1e-7 whatever the costs are. So the objective is multiplied by a power
of two, which loses nothing, and costs so high that no optimum pays them are lowered to a cap.
"""

import math
from typing import NamedTuple

import numpy as np

from lpcompare.arrays import CLOSED, FREE, OPENED, Floats, Mask, State
from lpcompare.design.instance import NetworkDesign
from lpcompare.design.routing import cheapest_routes
from lpcompare.instance import Instance

_LEAST, _MOST = 2.0**14, 2.0**30
"""The range for the part of the optimum that a node leaves open, once scaled."""


class Scale(NamedTuple):
    """The solver sees ``factor * min(cost, cap)``."""

    factor: float
    cap: float


def scale_of(instance: Instance, state: State, *, relaxed: bool = False, base: int = 2) -> Scale:
    """The scale for a feasible node. The opened facilities' costs are a constant, and left out."""
    alone = _cheapest_service(instance, state != CLOSED, instance.fixed_cost * (state == FREE))
    # The optimum is at least what the dearest client costs alone, and at most what all do.
    low, high = float(alone.max()), float(alone.sum())
    if high == 0:
        costs = (instance.fixed_cost, instance.cost)
        low = high = min(float(array.min(where=array > 0, initial=1.0)) for array in costs)
    up, down = (
        math.log(end, base) - math.log(at, base) for at, end in ((low, _LEAST), (high, _MOST))
    )
    exponent = min(0 if instance.grid.integral else max(0, math.ceil(up)), math.floor(down), 300)
    # A weak relaxation lets a client use a facility for a share of its cost.
    return Scale(float(base) ** exponent, 2 * high * (len(alone) if relaxed else 1))


def trivial_bound(instance: Instance, state: State) -> float:
    """A bound that holds before any solver has run; it is below the weak LP too."""
    service = _cheapest_service(instance, state != CLOSED, np.zeros(len(state)))
    total = math.fsum([*instance.fixed_cost[state == OPENED], *service])
    return total * (1 - 4 * math.ulp(1.0))


def _cheapest_service(instance: Instance, available: Mask, surcharge: Floats) -> Floats:
    """What each customer or commodity pays alone, if each facility it uses adds a surcharge."""
    if not isinstance(instance, NetworkDesign):
        return np.min(instance.cost[available] + surcharge[available, None], axis=0)
    cost = instance.cost + surcharge
    ends = instance.tail, instance.head, instance.origin, instance.destination
    routes = cheapest_routes(len(instance.node_ids), *ends, cost, available)
    return np.array([math.fsum(cost[k, route or []]) for k, route in enumerate(routes)])
