"""The paper's bounds for facility location, as evaluators of the search."""

import math
from functools import partial

import numpy as np

from lpcompare.arrays import CLOSED, FREE, OPENED, Mask
from lpcompare.facility.adjustment import Primal, adjust, build_primal, violated_site
from lpcompare.facility.ascent import ascend, ladder_of, lowest_dual
from lpcompare.facility.instance import FacilityLocation
from lpcompare.facility.rows import rows_of
from lpcompare.facility.subgradient import climb
from lpcompare.lagrangian.safe import certified
from lpcompare.search.node import Context, Evaluation, Evaluator, Node

_ROOT_STEPS, _NODE_STEPS = 2000, 100


def simple(instance: FacilityLocation, context: Context) -> Evaluator:
    """Opened fixed costs plus each customer's cheapest site that is not closed."""
    rows = rows_of(instance)

    def evaluate(node: Node) -> Evaluation:
        available = np.flatnonzero(node.state != CLOSED)
        cost = instance.cost[available]
        price = cost.min(axis=0, initial=math.inf)
        if price.max() == math.inf:
            return Evaluation(math.inf)
        users = np.bincount(available[cost.argmin(axis=0)], minlength=len(node.state))
        _offer(instance, context, (users > 0) | (node.state == OPENED))
        unpaid = (users > 0) * (node.state == FREE) * instance.fixed_cost
        branch = int(unpaid.argmax()) if unpaid.any() else -1
        return Evaluation(*certified(rows, node.state, price), branch)

    return evaluate


def _erlenkotter(instance: FacilityLocation, context: Context, *, adjusting: bool) -> Evaluator:
    rows, ladder, stop = rows_of(instance), ladder_of(instance), context.stop.flag

    def evaluate(node: Node) -> Evaluation:
        dual = lowest_dual(ladder, node.state)
        if dual.price.max() == math.inf:
            return Evaluation(math.inf)
        ascend(ladder, dual, stop)
        if not (adjusting or context.searching):
            return Evaluation(*certified(rows, node.state, dual.price))
        primal = Primal(np.empty(len(node.state), bool), np.empty(len(dual.price), np.int64))
        build_primal(ladder, dual, node.state, primal)
        _offer(instance, context, primal.is_open)
        if adjusting:
            ascended = Evaluation(*certified(rows, node.state, dual.price))
            if ascended.bound >= context.incumbent.cutoff:
                return ascended
            adjust(ladder, dual, node.state, primal, stop)
            _offer(instance, context, primal.is_open)
        branch = violated_site(ladder, dual, primal)
        return Evaluation(*certified(rows, node.state, dual.price), branch)

    return evaluate


dual_ascent = partial(_erlenkotter, adjusting=False)
dual_adjustment = partial(_erlenkotter, adjusting=True)


def subgradient(instance: FacilityLocation, context: Context) -> Evaluator:
    """Subgradient steps from the simple bound's prices, or from the parent's."""
    rows, ladder, incumbent = rows_of(instance), ladder_of(instance), context.incumbent

    def evaluate(node: Node) -> Evaluation:
        state = node.state
        price = lowest_dual(ladder, state).price
        if price.max() == math.inf:
            return Evaluation(math.inf)
        steps = _ROOT_STEPS
        if node.warm is not None:
            price, steps = np.maximum(price, node.warm), _NODE_STEPS
        upper = min(
            incumbent.objective,
            instance.objective(_each_alone(instance, state != CLOSED) | (state == OPENED)),
        )
        share, is_open = climb(
            ladder, state, price, upper, incumbent.cutoff, steps, context.stop.flag
        )
        _offer(instance, context, is_open)
        doubt = np.where(state == FREE, share * (1 - share), 0.0)
        branch = int(doubt.argmax()) if doubt.any() else -1
        return Evaluation(*certified(rows, state, price), branch, warm=price)

    return evaluate


def _each_alone(instance: FacilityLocation, available: Mask) -> Mask:
    """The sites that the customers would pick if each had to pay a whole fixed cost."""
    alone = instance.cost + np.where(available, instance.fixed_cost, math.inf)[:, None]
    return np.bincount(alone.argmin(axis=0), minlength=len(available)) > 0


def _offer(instance: FacilityLocation, context: Context, is_open: Mask) -> None:
    if context.searching:
        context.incumbent.offer(instance.objective(is_open), is_open)
