"""Formulations as people write them: some right, most subtly wrong."""

import math

import numpy as np
import pyomo.environ as pyo

from lpcompare.models import design_strong, facility_strong, facility_weak


def other_names(instance):
    """Right, with no variable called y and forbidden pairs left at a cost of inf."""
    sites, customers = map(range, instance.cost.shape)
    model = pyo.ConcreteModel()
    model.is_open = pyo.Var(sites, domain=pyo.Binary)
    model.serves = pyo.Var(sites, customers, domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    for j in customers:
        model.rows.add(sum(model.serves[i, j] for i in sites) >= 1)
        for i in sites:
            model.rows.add(model.serves[i, j] <= model.is_open[i])
    model.total = pyo.Objective(
        expr=sum(instance.fixed_cost[i] * model.is_open[i] for i in sites)
        + sum(instance.cost[i, j] * model.serves[i, j] for i in sites for j in customers)
    )
    return model


def costs_in_constraints(instance):
    """Right: a customer pays at least each cost level, less what nearer open sites save."""
    sites, customers = map(range, instance.cost.shape)
    model = pyo.ConcreteModel()
    model.y = pyo.Var(sites, domain=pyo.Binary)
    model.pays = pyo.Var(customers, domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    for j, cost in enumerate(instance.cost.T.tolist()):
        allowed = [i for i in sites if cost[i] < math.inf]
        model.rows.add(sum(model.y[i] for i in allowed) >= 1)
        for level in {cost[i] for i in allowed}:
            saved = sum((level - cost[i]) * model.y[i] for i in allowed if cost[i] < level)
            model.rows.add(model.pays[j] >= level - saved)
    model.total = pyo.Objective(
        expr=sum(instance.fixed_cost[i] * model.y[i] for i in sites) + sum(model.pays.values())
    )
    return model


def drops_dear_pairs(instance):
    """Right for a whole instance, though not once a site is closed."""
    ceiling = (instance.cost + instance.fixed_cost[:, None]).min(axis=0)
    cost = np.where(instance.cost <= ceiling, instance.cost, math.inf)
    return facility_strong.build(instance.replace(cost=cost))


VALID = {
    other_names: "facility",
    costs_in_constraints: "facility",
    drops_dear_pairs: "facility",
    design_strong.build: "design",
}


def as_printed(instance):
    """The paper's design model: it fixes the gross flow out of r and into s, not the net flow."""
    model = design_strong.build(instance)
    model.balance.deactivate()
    model.printed = pyo.ConstraintList()
    for k, (origin, destination) in enumerate(
        zip(instance.origin, instance.destination, strict=True)
    ):
        arcs = [arc for arc in range(len(instance.tail)) if (k, arc) in model.x]
        for node in range(len(instance.node_ids)):
            outflow = [model.x[k, arc] for arc in arcs if instance.tail[arc] == node]
            inflow = [model.x[k, arc] for arc in arcs if instance.head[arc] == node]
            if node in (origin, destination):
                model.printed.add(sum(outflow if node == origin else inflow) == 1)
            elif outflow or inflow:
                model.printed.add(sum(outflow) == sum(inflow))
    return model


def continuous_y(instance):
    model = facility_strong.build(instance)
    model.y.domain = pyo.UnitInterval
    return model


def sites_for_customers(instance):
    """The weak link, with the number of sites where that of customers belongs."""
    model = facility_weak.build(instance)
    model.link.deactivate()
    model.wrong = pyo.ConstraintList()
    for i in model.y:
        served = sum(model.x[site, j] for site, j in model.x if site == i)
        model.wrong.add(served <= len(model.y) * model.y[i])
    return model


def big_m_for_forbidden(instance):
    return facility_strong.build(instance.replace(cost=np.nan_to_num(instance.cost, posinf=1e6)))


def one_direction_only(instance):
    """A cut that holds for a single source: never place an arc and its reverse."""
    model = design_strong.build(instance)
    model.cuts = pyo.ConstraintList()
    ends = list(zip(instance.tail, instance.head, strict=True))
    for arc, (tail, head) in enumerate(ends):
        if (head, tail) in ends:
            model.cuts.add(model.y[arc] + model.y[ends.index((head, tail))] <= 1)
    return model


WRONG = {
    as_printed: "design",
    continuous_y: "facility",
    sites_for_customers: "facility",
    big_m_for_forbidden: "facility",
    one_direction_only: "design",
}
