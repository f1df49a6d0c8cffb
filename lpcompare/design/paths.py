"""Dijkstra's algorithm and its binary heap, for use inside kernels."""

from typing import NamedTuple

import numpy as np

from lpcompare.arrays import CLOSED, Floats, Ints, State
from lpcompare.design.graph import Graph, Star
from lpcompare.jit import inlined, kernel, leaf, stopped

NOWHERE = -1
"""As a target: search the whole graph."""


class Tree(NamedTuple):
    """What a search finds, and the heap that it works in."""

    distance: Floats
    via: Ints
    """The arc by which each node was reached."""
    keys: Floats
    items: Ints


def empty_tree(graph: Graph) -> Tree:
    """Room for one search at a time."""
    nodes, entries = graph.nodes, len(graph.tail) + 1
    return Tree(
        np.empty(nodes), np.empty(nodes, np.int64), np.empty(entries), np.empty(entries, np.int64)
    )


def shortest_distances(graph: Graph, state: State, stop: State) -> tuple[Floats, Ints]:
    """Return ``distance[commodity, node]`` from the origin, and how many paths use each arc.

    Closed arcs are left out. After a stop, the remaining commodities have distances of zero.
    """
    distance = np.zeros((len(graph.origin), graph.nodes))
    users = np.zeros(len(state), np.int64)
    toll = np.where(state == CLOSED, np.inf, 0.0)
    _search_from_origins(graph, toll, empty_tree(graph), distance, users, stop)
    return distance, users


def capped(graph: Graph, potential: Floats) -> Floats:
    """Lower each potential, in place, to its destination's. That never lowers L."""
    at_destination = potential[np.arange(len(potential)), graph.destination]
    return np.minimum(potential, at_destination[:, None], out=potential)


@kernel
def _search_from_origins(
    graph: Graph, toll: Floats, tree: Tree, distance: Floats, users: Ints, stop: State
) -> None:
    for k in range(len(distance)):
        if stopped(stop):
            return
        search(graph.leaving, graph.cost[k], toll, 1.0, graph.origin[k], NOWHERE, np.inf, tree)
        for node in range(len(tree.distance)):
            distance[k, node] = tree.distance[node]
        node = graph.destination[k]
        while node != graph.origin[k] and tree.distance[node] < np.inf:
            users[tree.via[node]] += 1
            node = graph.tail[tree.via[node]]


@leaf
def search(
    star: Star,
    cost: Floats,
    toll: Floats,
    share: float,
    source: int,
    target: int,
    limit: float,
    tree: Tree,
) -> bool:
    """Grow shortest paths under ``cost + share * toll``; return whether they reach the target.

    Nodes at ``limit`` or beyond are left at that distance. ``share`` must be positive.
    """
    distance, via, keys, items = tree
    for node in range(len(distance)):
        distance[node] = limit
    distance[source] = 0.0
    keys[0], items[0], size = 0.0, source, 1
    while size:
        reached, node = keys[0], items[0]
        if node == target:
            return True
        size = pop(keys, items, size)
        if reached > distance[node]:
            continue
        for at in range(star.start[node], star.start[node + 1]):
            arc, neighbour = star.arc[at], star.neighbour[at]
            length = reached + cost[arc] + share * toll[arc]
            if length < distance[neighbour] and length < limit:
                distance[neighbour], via[neighbour] = length, arc
                size = push(keys, items, size, length, neighbour)
                if neighbour == target:
                    limit = length
    return False


@inlined
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add an entry to a heap whose least key comes first; return its new size."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item
    return size + 1


@inlined
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Remove the first entry of a heap; return its new size."""
    size -= 1
    key, item, at, child = keys[size], items[size], 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    keys[at], items[at] = key, item
    return size
