"""Turning a set of arcs into a good design."""

import math

import numpy as np

from lpcompare.arrays import OPENED, Mask, State
from lpcompare.design import moves
from lpcompare.design.graph import Graph, Star
from lpcompare.design.plan import Plan, empty_plan

ROUTE, QUICK, FULL = range(3)
"""The efforts of ``improve``: repair only; also drop and exchange once; every move to the end."""


def improve(
    graph: Graph, is_open: Mask, root: State, stop: State, effort: int = FULL
) -> tuple[float, Mask]:
    """Repair any set of arcs and improve it; return the cost and the arcs, which respect ``root``.

    The cost is infinite if ``root`` is infeasible, or if a stop comes before the first design.
    """
    plan = empty_plan(graph, root)
    if not moves.route_all(graph, plan, is_open, stop):
        return math.inf, is_open
    previous = math.inf
    while effort > ROUTE and (now := _cost(graph, plan)) < previous:
        previous = now
        _drop(graph, plan, stop)
        _vacate(graph, plan, moves.EXCHANGE, stop)
        if effort == QUICK:
            break
        _vacate(graph, plan, moves.REBUILD, stop)
        _add(graph, plan, stop, swap=True)
    return _design(graph, plan, root)


def drop_add(graph: Graph, is_open: Mask, state: State, stop: State) -> tuple[float, Mask]:
    """The paper's heuristic: drop and add single arcs while that pays. Returns as ``improve``."""
    plan = empty_plan(graph, state)
    if not moves.route_all(graph, plan, is_open, stop):
        return math.inf, is_open
    previous = math.inf
    while (now := _cost(graph, plan)) < previous:
        previous = now
        _drop(graph, plan, stop)
        _add(graph, plan, stop, swap=False)
    return _design(graph, plan, state)


def _drop(graph: Graph, plan: Plan, stop: State) -> None:
    """Drop arcs, those that save most first."""
    change = np.zeros(len(plan.price))
    arcs = np.flatnonzero(plan.users * (plan.price > 0))
    moves.vacate_arcs(graph, plan, arcs, moves.DROP, False, change, stop)
    arcs = np.flatnonzero(change)
    arcs = arcs[np.argsort(change[arcs], kind="stable")]
    moves.vacate_arcs(graph, plan, arcs, moves.DROP, True, change, stop)


def _vacate(graph: Graph, plan: Plan, mode: int, stop: State) -> None:
    arcs = np.flatnonzero(plan.users * (plan.price > 0))
    moves.vacate_arcs(graph, plan, arcs, mode, True, np.zeros(len(plan.price)), stop)


def _add(graph: Graph, plan: Plan, stop: State, *, swap: bool) -> None:
    before, after = np.empty((2, len(graph.origin), graph.nodes))
    gain = np.zeros(len(plan.price))
    leaving = Star(*map(np.empty_like, graph.leaving))
    moves.survey(graph, plan, leaving, before, after, gain, stop)
    arcs = np.flatnonzero((gain > (0 if swap else plan.price)) & (plan.price < math.inf))
    arcs = arcs[np.argsort(plan.price[arcs] - gain[arcs], kind="stable")]
    moves.add_arcs(graph, plan, arcs[: np.count_nonzero(plan.users)], before, after, swap, stop)


def _cost(graph: Graph, plan: Plan) -> float:
    return float(plan.price[plan.users > 0].sum() + plan.flow_cost[: len(graph.origin)].sum())


def _design(graph: Graph, plan: Plan, state: State) -> tuple[float, Mask]:
    opened = state == OPENED
    return _cost(graph, plan) + float(graph.fixed_cost[opened].sum()), opened | (plan.users > 0)
