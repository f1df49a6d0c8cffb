"""Both problems in PuLP. They share nothing with the Pyomo models, so as to check them.

A closed facility is left out, and an opened one is free to use; its cost is not in the objective.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pulp

from lpcompare.arrays import CLOSED, FREE, Floats, State
from lpcompare.design.instance import NetworkDesign

Terms = list[tuple[Any, float]]


def add_facility_location(problem: Any, fixed_cost: Floats, cost: Floats, state: State) -> dict:
    """Fill ``problem``, and return the variable of each free site."""
    opens, objective = _add_facilities(problem, fixed_cost, state)
    for customer, prices in enumerate(cost.T):
        shares = _add_uses(problem, customer, prices, state, opens)
        objective += [(share, prices.item(site)) for site, share in shares.items()]
        problem += pulp.lpSum(shares.values()) >= 1
    problem += pulp.LpAffineExpression(objective)
    return opens


def add_network_design(
    problem: Any, network: NetworkDesign, fixed_cost: Floats, cost: Floats, state: State
) -> dict:
    """Fill ``problem``, and return the variable of each free arc."""
    opens, objective = _add_facilities(problem, fixed_cost, state)
    is_loop = network.tail == network.head
    for commodity, prices in enumerate(cost):
        source, sink = network.origin.item(commodity), network.destination.item(commodity)
        if source == sink:
            continue
        flows = _add_uses(problem, commodity, np.where(is_loop, np.inf, prices), state, opens)
        net_outflow: dict[int, Terms] = defaultdict(list)
        for arc, flow in flows.items():
            objective.append((flow, prices.item(arc)))
            net_outflow[network.tail.item(arc)].append((flow, 1))
            net_outflow[network.head.item(arc)].append((flow, -1))
        for node, terms in net_outflow.items():
            if node != sink:  # its balance follows from the others
                problem += pulp.LpAffineExpression(terms) == int(node == source)
    problem += pulp.LpAffineExpression(objective)
    return opens


def _add_facilities(problem: Any, fixed_cost: Floats, state: State) -> tuple[dict, Terms]:
    free = np.flatnonzero(state == FREE).tolist()
    opens = {at: _variable(problem, f"open_{at}", pulp.LpInteger) for at in free}
    return opens, [(opens[at], fixed_cost.item(at)) for at in free]


def _add_uses(problem: Any, client: int, prices: Floats, state: State, opens: dict) -> dict:
    """A variable for each facility that the client may use, which it may only if that is open."""
    usable = np.flatnonzero((state != CLOSED) & np.isfinite(prices)).tolist()
    uses = {at: _variable(problem, f"use_{client}_{at}", pulp.LpContinuous) for at in usable}
    for at, use in uses.items():
        if at in opens:
            problem += pulp.LpAffineExpression([(opens[at], 1), (use, -1)]) >= 0
    return uses


def _variable(problem: Any, name: str, kind: str) -> Any:
    return problem.add_variable(name, 0, 1, kind)
