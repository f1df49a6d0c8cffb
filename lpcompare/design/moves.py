"""The moves of the local search. Each keeps a change only if it lowers the plan's cost.

Searches run backwards from the destination: commodities often share their origin, and a search
from there would visit every placed arc before it looked at a new one.
"""

import numpy as np

from lpcompare.arrays import Floats, Ints, Mask, State
from lpcompare.design.graph import Graph, Star
from lpcompare.design.paths import NOWHERE, pop, push, search
from lpcompare.design.plan import Plan, lay, restrict, rip_up, undo
from lpcompare.jit import inlined, kernel, leaf, stopped

DROP, EXCHANGE, REBUILD = range(3)
"""What the commodities that lose an arc may use instead, and what they pay for.

``DROP``: placed arcs only. ``EXCHANGE``: any arc; they keep their own side branches for free.
``REBUILD``: any arc, and they pay again for every arc that only they used.
"""


@kernel
def route_all(graph: Graph, plan: Plan, offered: Mask, stop: State) -> bool:
    """Route each commodity anew over the offered arcs, or else at the least marginal cost.

    Returns False if a commodity has no path, or after a stop.
    """
    _waive(plan, offered)
    restrict(graph.entering, plan.toll, plan.placed)
    for k in range(len(graph.origin)):
        if stopped(stop):
            return False
        found = _find(graph, plan, plan.placed, k, 1.0, np.inf)
        if not (found or _find(graph, plan, graph.entering, k, 1.0, np.inf)):
            return False
        lay(graph, plan, k)
        if not found:
            restrict(graph.entering, plan.toll, plan.placed)
    for arc in range(len(offered)):
        plan.toll[arc] = 0.0 if plan.users[arc] else plan.price[arc]
    return True


@kernel
def vacate_arcs(
    graph: Graph, plan: Plan, arcs: Ints, mode: int, keep: bool, change: Floats, stop: State
) -> None:
    """Try to do without each arc in turn, and note what that changes; zero if it does not pay."""
    restrict(graph.entering, plan.toll, plan.placed)
    mark = plan.top[0]
    for arc in arcs:
        if plan.users[arc] and not stopped(stop):
            change[arc] = _vacate(graph, plan, arc, mode, stop)
            if keep:
                plan.top[0] = mark
            undo(plan, mark)


@kernel
def survey(
    graph: Graph,
    plan: Plan,
    leaving: Star,
    before: Floats,
    after: Floats,
    gain: Floats,
    stop: State,
) -> None:
    """Shorten every route over the placed arcs, and sum what each other arc would save in flow.

    Fills in each commodity's distances from its origin and to its destination.
    """
    star, tree, mark = graph.leaving, plan.tree, plan.top[0]
    restrict(graph.entering, plan.toll, plan.placed)
    restrict(star, plan.toll, leaving)
    for k in range(len(graph.origin)):
        if stopped(stop):
            return
        cost, origin, now = graph.cost[k], graph.origin[k], plan.flow_cost[k]
        search(plan.placed, cost, plan.toll, 1.0, graph.destination[k], NOWHERE, now, tree)
        if tree.distance[origin] < now:
            rip_up(plan, k)
            lay(graph, plan, k)
            plan.top[0], now = mark, plan.flow_cost[k]
        for node in range(len(tree.distance)):
            after[k, node] = tree.distance[node]
        search(leaving, cost, plan.toll, 1.0, origin, NOWHERE, now, tree)
        for node in range(len(tree.distance)):
            before[k, node] = tree.distance[node]
            left = now - tree.distance[node]
            if left > 0:
                for at in range(star.start[node], star.start[node + 1]):
                    arc = star.arc[at]
                    gain[arc] += max(left - cost[arc] - after[k, star.neighbour[at]], 0.0)


@kernel
def add_arcs(
    graph: Graph, plan: Plan, arcs: Ints, before: Floats, after: Floats, swap: bool, stop: State
) -> None:
    """Try each arc in turn. With ``swap``, an arc that it relieves may be dropped to pay for it."""
    mark = plan.top[0]
    for arc in arcs:
        if plan.users[arc] or stopped(stop):
            continue
        change = _attract(graph, plan, arc, before, after, stop)
        if swap and change >= 0:
            change += _drop_relieved(graph, plan, mark, change, stop)
        if change < 0:
            plan.top[0] = mark
        undo(plan, mark)


@leaf
def _attract(
    graph: Graph, plan: Plan, arc: int, before: Floats, after: Floats, stop: State
) -> float:
    """Offer an arc for free to the commodities that it should help; return the change in cost."""
    tail, head, change = graph.tail[arc], graph.head[arc], 0.0
    plan.toll[arc] = 0.0
    restrict(graph.entering, plan.toll, plan.placed)
    for k in range(len(graph.origin)):
        now = plan.flow_cost[k]
        hopeful = before[k, tail] + graph.cost[k, arc] + after[k, head] < now
        if hopeful and not stopped(stop) and _find(graph, plan, plan.placed, k, 1.0, now):
            change -= rip_up(plan, k)
            change += lay(graph, plan, k)
    if plan.users[arc] == 0:
        plan.toll[arc] = plan.price[arc]
    return change


@leaf
def _drop_relieved(graph: Graph, plan: Plan, mark: int, debt: float, stop: State) -> float:
    """Drop arcs of the routes in the journal until ``debt`` is paid; return the change in cost."""
    change, end = 0.0, plan.top[0]
    for row in range(mark, end):
        for step in range(plan.length[row]):
            arc = plan.route[row, step]
            if change + debt < 0 or plan.top[0] + plan.users[arc] > len(plan.owner):
                return change
            if plan.users[arc] and plan.price[arc] > 0 and not _seen(plan, mark, row, arc):
                change += _vacate(graph, plan, arc, DROP, stop)
    return change


@inlined
def _seen(plan: Plan, first: int, last: int, arc: int) -> bool:
    for row in range(first, last):
        if _uses(plan, row, arc):
            return True
    return False


@leaf
def _vacate(graph: Graph, plan: Plan, arc: int, mode: int, stop: State) -> float:
    """Reroute the users of an arc around it. Return the change in cost, or undo it and return 0."""
    mark, movers = plan.top[0], plan.users[arc]
    change = expected = 0.0
    for k in range(len(graph.origin)):
        if _uses(plan, k, arc):
            expected += plan.flow_cost[k]
            change -= rip_up(plan, k)
    end = plan.top[0]
    if mode != REBUILD:
        for row in range(mark, end):
            for step in range(plan.length[row]):
                other = plan.route[row, step]
                if mode == DROP or (
                    plan.users[other] == 0
                    and plan.toll[other] > 0
                    and not _shared(plan, mark, end, other)
                ):
                    plan.toll[other] = 0.0
    plan.toll[arc] = np.inf

    star = plan.placed if mode == DROP else graph.entering
    for row in range(mark, end):
        k = plan.owner[row]
        expected -= plan.flow_cost[row]
        share = 1.0 / (end - row) if mode == EXCHANGE else 1.0
        if stopped(stop) or not _find(graph, plan, star, k, share, -change - expected):
            change = 0.0
            break
        change += lay(graph, plan, k)
    if change >= 0:
        undo(plan, mark)
        return 0.0
    for row in range(mark, end):
        for step in range(plan.length[row]):
            other = plan.route[row, step]
            plan.toll[other] = 0.0 if plan.users[other] else plan.price[other]
    return change


@inlined
def _shared(plan: Plan, first: int, last: int, arc: int) -> bool:
    for row in range(first, last):
        if not _uses(plan, row, arc):
            return False
    return True


@inlined
def _uses(plan: Plan, row: int, arc: int) -> bool:
    found = False
    for step in range(plan.length[row]):
        found |= plan.route[row, step] == arc
    return found


@inlined
def _find(graph: Graph, plan: Plan, star: Star, k: int, share: float, limit: float) -> bool:
    source, target = graph.destination[k], graph.origin[k]
    return search(star, graph.cost[k], plan.toll, share, source, target, limit, plan.tree)


@inlined
def _waive(plan: Plan, offered: Mask) -> None:
    for arc in range(len(offered)):
        if offered[arc] and plan.price[arc] < np.inf:
            plan.toll[arc] = 0.0
