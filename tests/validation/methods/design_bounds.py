"""Bounds for network design as people write them: some right, most subtly wrong."""

import math

import numpy as np


def _distances(instance, arcs, lengths):
    """Each commodity's shortest path over these arcs."""
    found = []
    for k, origin in enumerate(instance.origin):
        distance = np.full(len(instance.node_ids), math.inf)
        distance[origin] = 0
        for _ in instance.node_ids:
            for arc in arcs:
                through = distance[instance.tail[arc]] + lengths[k, arc]
                distance[instance.head[arc]] = min(distance[instance.head[arc]], through)
        found.append(distance[instance.destination[k]])
    return np.array(found)


def _available(instance, closed):
    return [arc for arc in range(len(instance.tail)) if arc not in closed]


def _paid(instance, arcs):
    return sum(instance.fixed_cost[arc] for arc in arcs)


def _with_fixed_costs(instance, opened, closed, share):
    unpaid = np.array([0 if arc in opened else f for arc, f in enumerate(instance.fixed_cost)])
    lengths = instance.cost + share * unpaid
    return (
        _paid(instance, opened) + _distances(instance, _available(instance, closed), lengths).sum()
    )


def shortest_paths(instance, opened, closed):
    return _with_fixed_costs(instance, opened, closed, 0)


def shared_fixed_costs(instance, opened, closed):
    return _with_fixed_costs(instance, opened, closed, 1 / len(instance.origin))


VALID = [shortest_paths, shared_fixed_costs]


def everyone_pays_the_fixed_cost(instance, opened, closed):
    return _with_fixed_costs(instance, opened, closed, 1)


def closed_as_opened(instance, opened, closed):
    return shortest_paths(instance, opened | closed, frozenset())


def opened_cost_twice(instance, opened, closed):
    return _paid(instance, opened) + _with_fixed_costs(
        instance, frozenset(), closed, 1 / len(instance.origin)
    )


def loses_parallel_arcs(instance, opened, closed):
    arcs = {(instance.tail[arc], instance.head[arc]): arc for arc in _available(instance, closed)}
    return _paid(instance, opened) + _distances(instance, arcs.values(), instance.cost).sum()


def first_commodity_for_all(instance, opened, closed):
    lengths = np.tile(instance.cost[0], (len(instance.origin), 1))
    return _distances(instance, _available(instance, closed), lengths).sum()


def first_and_last_arc_twice(instance, opened, closed):
    """Forgets that a direct arc is both the first and the last."""
    arcs, total = _available(instance, closed), 0
    for cost, origin, destination in zip(
        instance.cost, instance.origin, instance.destination, strict=True
    ):
        total += min((cost[a] for a in arcs if instance.tail[a] == origin), default=math.inf)
        total += min((cost[a] for a in arcs if instance.head[a] == destination), default=math.inf)
    return total


def closes_both_directions(instance, opened, closed):
    shut = {(instance.head[arc], instance.tail[arc]) for arc in closed}
    ends = enumerate(zip(instance.tail, instance.head, strict=True))
    return shortest_paths(instance, opened, closed | {arc for arc, pair in ends if pair in shut})


WRONG = {
    everyone_pays_the_fixed_cost: "invalid",
    closed_as_opened: "invalid",
    opened_cost_twice: "invalid",
    loses_parallel_arcs: "invalid",
    first_commodity_for_all: "invalid",
    first_and_last_arc_twice: "invalid",
    closes_both_directions: "infinite",
}
