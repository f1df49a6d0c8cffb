"""A design as one route for each commodity, with changes that can be taken back.

Invariant: an arc is *placed* if a route uses it or it is opened. Its toll, what one more commodity
would have to pay besides its flow cost, is then zero; otherwise it is the arc's price.
"""

from typing import NamedTuple

import numpy as np

from lpcompare.arrays import Floats, Ints, State
from lpcompare.design.graph import Graph, Star, prices
from lpcompare.design.paths import Tree, empty_tree
from lpcompare.jit import inlined, leaf

_JOURNAL_DEPTH = 3
"""How often the journal can hold every commodity."""


class Plan(NamedTuple):
    """Row k of the route arrays is commodity k; the later rows are a stack of earlier routes."""

    price: Floats
    """The fixed cost of a free arc, zero for an opened one and infinite for a closed one."""
    toll: Floats
    users: Ints
    route: Ints
    length: Ints
    flow_cost: Floats
    owner: Ints
    """The commodity whose route a row of the journal was."""
    top: Ints
    """One number: the first unused row."""
    placed: Star
    """The entering arcs that had no toll when ``restrict`` last ran; searches there are quick."""
    tree: Tree


def empty_plan(graph: Graph, state: State) -> Plan:
    """A plan in which no commodity has a route yet."""
    commodities = len(graph.origin)
    rows = (1 + _JOURNAL_DEPTH) * commodities
    price = prices(graph, state)
    return Plan(
        price=price,
        toll=price.copy(),
        users=np.zeros(len(state), np.int64),
        route=np.empty((rows, min(graph.nodes, len(state))), np.int32),
        length=np.zeros(rows, np.int64),
        flow_cost=np.zeros(rows),
        owner=np.empty(rows, np.int64),
        top=np.full(1, commodities),
        placed=Star(*map(np.empty_like, graph.entering)),
        tree=empty_tree(graph),
    )


@leaf
def restrict(star: Star, toll: Floats, placed: Star) -> None:
    """Fill ``placed`` with the arcs of ``star`` that have no toll."""
    count = placed.start[0] = 0
    for node in range(len(star.start) - 1):
        for at in range(star.start[node], star.start[node + 1]):
            placed.arc[count], placed.neighbour[count] = star.arc[at], star.neighbour[at]
            count += toll[star.arc[at]] == 0
        placed.start[node + 1] = count


@leaf
def rip_up(plan: Plan, k: int) -> float:
    """Move a commodity's route to the journal; return the cost saved."""
    row = plan.top[0]
    plan.top[0] += 1
    plan.owner[row] = k
    _copy_route(plan, k, row)
    return _leave(plan, k)


@leaf
def lay(graph: Graph, plan: Plan, k: int) -> float:
    """Give a commodity without a route the path just found from its destination; return its cost."""
    node, length, flow_cost = graph.origin[k], 0, 0.0
    while node != graph.destination[k]:
        arc = plan.tree.via[node]
        plan.route[k, length] = arc
        node, length, flow_cost = graph.head[arc], length + 1, flow_cost + graph.cost[k, arc]
    plan.length[k], plan.flow_cost[k] = length, flow_cost
    return _join(plan, k)


@leaf
def undo(plan: Plan, mark: int) -> None:
    """Restore the routes as they were when the journal's top was ``mark``."""
    while plan.top[0] > mark:
        plan.top[0] -= 1
        k = plan.owner[plan.top[0]]
        _leave(plan, k)
        _copy_route(plan, plan.top[0], k)
        _join(plan, k)


@inlined
def _copy_route(plan: Plan, source: int, target: int) -> None:
    for step in range(plan.length[source]):
        plan.route[target, step] = plan.route[source, step]
    plan.length[target], plan.flow_cost[target] = plan.length[source], plan.flow_cost[source]


@inlined
def _join(plan: Plan, k: int) -> float:
    spent = plan.flow_cost[k]
    for step in range(plan.length[k]):
        arc = plan.route[k, step]
        if plan.users[arc] == 0:
            spent += plan.price[arc]
        plan.users[arc] += 1
        plan.toll[arc] = 0.0
    return spent


@inlined
def _leave(plan: Plan, k: int) -> float:
    saved = plan.flow_cost[k]
    for step in range(plan.length[k]):
        arc = plan.route[k, step]
        plan.users[arc] -= 1
        if plan.users[arc] == 0:
            saved += plan.price[arc]
            plan.toll[arc] = plan.price[arc]
    plan.length[k], plan.flow_cost[k] = 0, 0.0
    return saved
