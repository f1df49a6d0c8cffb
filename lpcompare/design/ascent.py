"""The labelling method of Balakrishnan, Magnanti and Wong.

Each commodity raises the potentials of a set of nodes around its destination. An arc that enters
the set is *tight* once its potential difference has reached its cost, and from then on pays for
every rise from its slack. Invariant: no slack is negative, and an arc's slack is its fixed cost
(zero if it is opened) less all that it has paid.

A rise uses up one slack or makes one arc tight, by assignment and not within a tolerance. So the
method ends after at most two rises for each commodity and arc, whatever the costs.
"""

from typing import NamedTuple

import numpy as np

from lpcompare.arrays import Floats, Ints, Mask, State
from lpcompare.design.graph import Graph, prices
from lpcompare.design.paths import capped, pop, push, shortest_distances
from lpcompare.jit import inlined, kernel, stopped


class _Cuts(NamedTuple):
    """For each commodity, its set and the arcs that enter it."""

    inside: Mask
    rise: Floats
    """How far the set has risen. Potentials inside it are stored less this."""
    potential: Floats
    tight: Ints
    tight_count: Ints
    waiting: Ints
    """A heap of the other entering arcs."""
    threshold: Floats
    """The heap's keys: the rise at which each arc turns tight."""
    waiting_count: Ints


def ascend(graph: Graph, state: State, stop: State) -> tuple[Floats, Floats]:
    """Return ``potential[commodity, node]`` and each arc's slack, which is infinite if closed.

    Potentials lie between zero at the origin and their value at the destination, and that is
    infinite only for a commodity without a path. Unless stopped, the arcs without slack carry a
    path for every commodity.
    """
    potential, _ = shortest_distances(graph, state, stop)
    slack = prices(graph, state)
    commodities, shape = len(potential), graph.cost.shape
    if potential[np.arange(commodities), graph.destination].max() < np.inf:
        cuts = _Cuts(
            inside=np.zeros(potential.shape, np.bool_),
            rise=np.zeros(commodities),
            potential=potential,
            tight=np.empty(shape, np.int32),
            tight_count=np.zeros(commodities, np.int64),
            waiting=np.empty(shape, np.int32),
            threshold=np.empty(shape),
            waiting_count=np.zeros(commodities, np.int64),
        )
        _take_turns(graph, cuts, slack, np.arange(commodities), stop)
        potential += cuts.inside * cuts.rise[:, None]
    return capped(graph, potential), slack


@kernel
def _take_turns(graph: Graph, cuts: _Cuts, slack: Floats, queue: Ints, stop: State) -> None:
    """One step for each commodity in the queue, round after round, until all are done."""
    active = len(queue)
    while active:
        remaining = 0
        for k in queue[:active]:
            if stopped(stop):
                return
            node = graph.destination[k]
            if cuts.inside[k, node]:
                node = _raise_set(graph, cuts, slack, k)
            if node >= 0:
                _label(graph, cuts, slack, k, node)
            if node != graph.origin[k]:
                queue[remaining] = k
                remaining += 1
        active = remaining


@inlined
def _raise_set(graph: Graph, cuts: _Cuts, slack: Floats, k: int) -> int:
    """Raise the set as far as it can go; return the tail of a tight arc without slack, or -1."""
    inside, tight = cuts.inside[k], cuts.tight[k]
    threshold, waiting, size = cuts.threshold[k], cuts.waiting[k], cuts.waiting_count[k]
    count = cuts.tight_count[k]
    while size and (threshold[0] <= cuts.rise[k] or inside[graph.tail[waiting[0]]]):
        tight[count] = waiting[0]
        count += 1
        size = pop(threshold, waiting, size)

    kept, least, blocked = 0, np.inf, -1
    for arc in tight[:count]:
        if not inside[graph.tail[arc]]:
            tight[kept] = arc
            kept += 1
            if slack[arc] < least:
                least, blocked = slack[arc], graph.tail[arc]
    cuts.tight_count[k], cuts.waiting_count[k] = kept, size

    if size and threshold[0] - cuts.rise[k] < least:
        least, blocked = threshold[0] - cuts.rise[k], -1
        cuts.rise[k] = threshold[0]
    else:
        cuts.rise[k] += least
    if least > 0:
        for arc in tight[:kept]:
            slack[arc] -= least
    return blocked


@inlined
def _label(graph: Graph, cuts: _Cuts, slack: Floats, k: int, node: int) -> None:
    """Take a node into the set, and the arcs that enter it into the cut."""
    star, potential = graph.entering, cuts.potential[k]
    cuts.inside[k, node] = True
    potential[node] -= cuts.rise[k]
    for at in range(star.start[node], star.start[node + 1]):
        arc, tail = star.arc[at], star.neighbour[at]
        threshold = potential[tail] + graph.cost[k, arc] - potential[node]
        if cuts.inside[k, tail] or threshold + slack[arc] == np.inf:
            continue
        if threshold <= cuts.rise[k]:
            cuts.tight[k, cuts.tight_count[k]] = arc
            cuts.tight_count[k] += 1
        else:
            size = cuts.waiting_count[k]
            cuts.waiting_count[k] = push(cuts.threshold[k], cuts.waiting[k], size, threshold, arc)
