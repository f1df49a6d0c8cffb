"""A solution as DataFrames, in the user's ids."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lpcompare.design.instance import NetworkDesign
from lpcompare.errors import InputError
from lpcompare.facility.instance import FacilityLocation
from lpcompare.fields import Id
from lpcompare.instance import Instance
from lpcompare.search.result import Result
from lpcompare.tables.setting import Setting


def result_tables(instance: Instance, result: Result) -> dict[str, pd.DataFrame]:
    """The solution and its costs, as ``solve --out`` writes them.

    Facility location gives ``open_sites`` and ``assignments``, network design ``placed_arcs`` and
    ``routes`` (a row for each leg), and both give ``cost_breakdown``.
    """
    if not isinstance(instance, Instance) or not isinstance(result, Result):
        raise InputError("Expected an instance and its result; give them in that order.")
    if not math.isfinite(result.objective):
        reason = result.message.rstrip(".") or result.status.value
        raise InputError(f"The result has no solution to list ({reason}); check its status first.")
    try:
        if isinstance(instance, FacilityLocation):
            tables, variable = _facility(instance, result), "service"
        else:
            assert isinstance(instance, NetworkDesign)
            tables, variable = _design(instance, result), "flow"
    except KeyError:
        raise _foreign() from None
    facilities, uses = tables.values()
    parts = [math.fsum(facilities["fixed_cost"]), math.fsum(uses["cost"])]
    if not math.isclose(sum(parts), result.objective, rel_tol=1e-9):
        raise _foreign()
    costs = np.array([*parts, result.objective])
    breakdown = {"part": ["fixed", variable, "total"], "cost": costs}
    return tables | {"cost_breakdown": _frame(breakdown | {"share": costs / (costs[-1] or 1)})}


def _foreign() -> InputError:
    return InputError(
        "The result is not a solution of this instance; give the one that was solved."
    )


def _facility(instance: FacilityLocation, result: Result) -> dict[str, pd.DataFrame]:
    setting = instance.setting or Setting()
    position = {site: at for at, site in enumerate(instance.site_ids)}
    opened = [position[site] for site in result.open]
    customers = list(instance.customer_ids)
    sites = [result.assignment[customer] for customer in customers]
    serving = np.array([position[site] for site in sites])
    cost = instance.cost[serving, np.arange(len(customers))]
    demand = np.array([setting.demand[each] for each in customers]) if setting.demand else None
    distance = None
    if setting.rate:
        weight = setting.rate * (np.ones(len(cost)) if demand is None else demand)
        quotient = np.divide(cost, weight, out=np.full(len(cost), np.nan), where=weight > 0)
        distance = [float(f"{value:.13g}") for value in quotient]

    def by_site(values: Any) -> Any:
        return np.bincount(serving, values, len(position))[opened]

    open_sites = {
        "site": list(result.open),
        "name": _names(setting.site_names, result.open),
        "customers": by_site(None),
        "demand": None if demand is None else by_site(demand),
        "fixed_cost": instance.fixed_cost[opened],
        "service_cost": by_site(cost),
        "total_cost": instance.fixed_cost[opened] + by_site(cost),
    }
    assignments = {
        "customer": customers,
        "customer_name": _names(setting.customer_names, customers),
        "site": sites,
        "site_name": _names(setting.site_names, sites),
        "demand": demand,
        "distance": distance,
        "cost": cost,
    }
    return {"open_sites": _frame(open_sites), "assignments": _frame(assignments)}


def _design(instance: NetworkDesign, result: Result) -> dict[str, pd.DataFrame]:
    names = (instance.setting or Setting()).node_names
    position = {arc: at for at, arc in enumerate(instance.arc_ids)}
    placed = np.array([position[arc] for arc in result.open], dtype=np.int64)
    legs = [
        (commodity, step, position[arc])
        for commodity, name in enumerate(instance.commodity_ids)
        for step, arc in enumerate(result.routes[name], 1)
    ]
    commodity, step, arc = np.array(legs, dtype=np.int64).reshape(-1, 3).T
    cost = instance.cost[commodity, arc]
    amount = None if instance.amount is None else instance.amount[commodity]

    def by_arc(values: Any) -> Any:
        return np.bincount(arc, values, len(position))[placed]

    def nodes(positions: Any) -> list[Id]:
        return [instance.node_ids[at] for at in positions]

    tails, heads = nodes(instance.tail[placed]), nodes(instance.head[placed])
    placed_arcs = {
        "arc": list(result.open),
        "from": tails,
        "from_name": _names(names, tails),
        "to": heads,
        "to_name": _names(names, heads),
        "commodities": by_arc(None),
        "flow": None if amount is None else by_arc(amount),
        "fixed_cost": instance.fixed_cost[placed],
        "flow_cost": by_arc(cost),
        "total_cost": instance.fixed_cost[placed] + by_arc(cost),
    }
    routes = {
        "commodity": [instance.commodity_ids[at] for at in commodity],
        "origin": nodes(instance.origin[commodity]),
        "destination": nodes(instance.destination[commodity]),
        "amount": amount,
        "leg": step,
        "arc": [instance.arc_ids[at] for at in arc],
        "from": nodes(instance.tail[arc]),
        "to": nodes(instance.head[arc]),
        "cost": cost,
    }
    return {"placed_arcs": _frame(placed_arcs), "routes": _frame(routes)}


def _names(names: dict[Id, str], ids: Sequence[Id]) -> list[str] | None:
    return [names.get(each, "") for each in ids] if names else None


def _frame(columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({name: values for name, values in columns.items() if values is not None})
