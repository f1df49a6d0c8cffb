"""Bounds for facility location as people write them: some right, most subtly wrong."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog


def _service(instance, sites):
    return instance.cost[sorted(sites)].min(axis=0, initial=math.inf)


def _available(instance, closed):
    return set(range(len(instance.fixed_cost))) - closed


def _paid(instance, sites):
    return sum(instance.fixed_cost[site] for site in sites)


def cheapest_site(instance, opened, closed):
    return _paid(instance, opened) + _service(instance, _available(instance, closed)).sum()


def exact_optimum(instance, opened, closed):
    free = sorted(_available(instance, closed) - opened)
    choices = (
        opened | set(extra)
        for size in range(len(free) + 1)
        for extra in itertools.combinations(free, size)
    )
    return min(_paid(instance, sites) + _service(instance, sites).sum() for sites in choices)


def one_pass_ascent(instance, opened, closed, pays=np.less):
    """Raise each customer as far as the sites' slack allows."""
    sites = sorted(_available(instance, closed))
    cost = instance.cost[sites]
    slack = np.array([0.0 if site in opened else instance.fixed_cost[site] for site in sites])
    total = _paid(instance, opened)
    for prices in cost.T:
        value = (prices + slack).min(initial=math.inf)
        if value == math.inf:
            return math.inf
        slack = np.maximum(slack - np.where(pays(prices, value), value - prices, 0), 0)
        total += value
    return total


def lp_by_scipy(instance, opened, closed):
    """The solver's objective as it comes, tolerances and all."""
    sites, customers = instance.cost.shape
    allowed = np.isfinite(instance.cost.ravel())
    result = linprog(
        np.append(instance.fixed_cost, np.where(allowed, instance.cost.ravel(), 0)),
        np.hstack([-np.eye(sites).repeat(customers, axis=0), np.eye(sites * customers)]),
        np.zeros(sites * customers),
        np.hstack([np.zeros((customers, sites)), np.tile(np.eye(customers), sites)]),
        np.ones(customers),
        [(i in opened, i not in closed) for i in range(sites)] + [(0, top) for top in allowed],
    )
    return result.fun if result.success else math.inf


VALID = [cheapest_site, exact_optimum, one_pass_ascent, lp_by_scipy]


def closed_as_opened(instance, opened, closed):
    return cheapest_site(instance, opened | closed, frozenset())


def opened_cost_twice(instance, opened, closed):
    return cheapest_site(instance, opened, closed) + _paid(instance, opened)


def rounds_up(instance, opened, closed):
    return float(np.ceil(cheapest_site(instance, opened, closed)))


def wrong_on_ties(instance, opened, closed):
    """Sums the entries that equal a customer's least cost, as if there were only one."""
    cost = instance.cost[sorted(_available(instance, closed))]
    return _paid(instance, opened) + cost[cost == cost.min(axis=0, initial=math.inf)].sum()


def always_adds_a_fixed_cost(instance, opened, closed):
    """Right at the root, where some site has yet to open."""
    free = _available(instance, closed) - opened
    cheapest = min((instance.fixed_cost[site] for site in free), default=0)
    return cheapest_site(instance, opened, closed) + cheapest


def only_opened_sites_serve(instance, opened, closed):
    sites = opened or _available(instance, closed)
    return _paid(instance, opened) + _service(instance, sites).sum()


def zero_means_forbidden(instance, opened, closed):
    cost = instance.cost[sorted(_available(instance, closed))]
    service = np.where(cost > 0, cost, math.inf).min(axis=0, initial=math.inf)
    return _paid(instance, opened) + service.sum()


def ascent_forgets_slack(instance, opened, closed):
    return one_pass_ascent(instance, opened, closed, pays=np.equal)


def adds_an_epsilon(instance, opened, closed):
    return cheapest_site(instance, opened, closed) + 1e-9


def single_precision(instance, opened, closed):
    return float(np.float32(cheapest_site(instance, opened, closed)))


def multiplies_infinity_by_zero(instance, opened, closed):
    if cheapest_site(instance, opened, closed) == math.inf:
        return math.inf
    with np.errstate(invalid="ignore"):
        nearest = instance.cost == instance.cost.min(axis=0)
        return ((instance.cost * nearest).sum(axis=0) / nearest.sum(axis=0)).sum()


def no_site_left(instance, opened, closed):
    return instance.cost[sorted(_available(instance, closed))].min(axis=0).sum()


WRONG = {
    closed_as_opened: "invalid",
    opened_cost_twice: "invalid",
    rounds_up: "invalid",
    wrong_on_ties: "invalid",
    always_adds_a_fixed_cost: "invalid",
    only_opened_sites_serve: "invalid",
    zero_means_forbidden: "invalid",
    ascent_forgets_slack: "invalid",
    adds_an_epsilon: "invalid",
    single_precision: "invalid",
    multiplies_infinity_by_zero: "nan",
    no_site_left: "exception",
}
