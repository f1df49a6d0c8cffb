"""An instance as the plain arrays that kernels take."""

from typing import NamedTuple

import numpy as np

from lpcompare.arrays import CLOSED, FREE, Floats, Ints, State
from lpcompare.design.instance import NetworkDesign


class Star(NamedTuple):
    """Arcs grouped by one end: those of a node lie from ``start[node]`` to ``start[node + 1]``."""

    start: Ints
    arc: Ints
    neighbour: Ints
    """The other end of each arc."""


class Graph(NamedTuple):
    """The instance's own arrays, and its arcs by node. Self-loops are in neither star."""

    tail: Ints
    head: Ints
    fixed_cost: Floats
    origin: Ints
    destination: Ints
    cost: Floats
    """``cost[commodity, arc]``."""
    leaving: Star
    entering: Star

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.leaving.start) - 1


def build(instance: NetworkDesign) -> Graph:
    """Index the arcs by node; the costs are not copied."""
    tail, head, nodes = instance.tail, instance.head, len(instance.node_ids)
    return Graph(
        tail,
        head,
        instance.fixed_cost,
        instance.origin,
        instance.destination,
        instance.cost,
        _star(tail, head, nodes),
        _star(head, tail, nodes),
    )


def prices(graph: Graph, state: State) -> Floats:
    """What each arc costs to place at a node: nothing if it is opened, infinity if closed."""
    return np.where(state == CLOSED, np.inf, graph.fixed_cost * (state == FREE))


def _star(near: Ints, far: Ints, nodes: int) -> Star:
    arcs = np.flatnonzero(near != far)
    arcs = arcs[np.argsort(near[arcs], kind="stable")]
    return Star(np.searchsorted(near[arcs], np.arange(nodes + 1)), arcs, far[arcs])
