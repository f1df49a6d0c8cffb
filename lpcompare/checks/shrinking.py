"""Making a failing case as small and as plain as it can be while it still fails.

Each step proposes only cases that are strictly simpler, so shrinking ends.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lpcompare.arrays import FREE, Floats, Ints, Mask, State
from lpcompare.checks.cases import Case
from lpcompare.design.instance import NetworkDesign
from lpcompare.instance import Instance

_ENDS = ("tail", "head", "origin", "destination")
_COSTS = ("fixed_cost", "cost", "unit_cost", "amount")
_A_FACILITY = ("fixed_cost", "tail", "head", "unit_cost")
_A_CLIENT = ("origin", "destination", "amount")
_MOST_COSTS = 400
"""Costs are simplified one by one only once there are few enough to read."""

Fields = dict[str, Any]


def shrink(case: Case, fails: Callable[[Case], bool], out_of_time: Callable[[], bool]) -> Case:
    """The simplest failing case that is found; ``fails`` last returned true for it."""
    before = None
    while case is not before:
        before = case
        for step in _STEPS:
            candidates = step(case)
            while (candidate := next(candidates, None)) is not None:
                if out_of_time():
                    return case
                if fails(candidate):
                    case = candidate
                    candidates = step(case)
    return case


def _without_names(case: Case) -> Iterator[Case]:
    if case.instance.name or case.instance.facility_ids != tuple(range(len(case.state))):
        yield _rebuilt(case, _fields(case.instance), case.state)


def _fewer_clients(case: Case) -> Iterator[Case]:
    axis = _client_axis(case.instance)
    for keep in _subsets(case.instance.cost.shape[axis]):
        fields = _select(_fields(case.instance), _A_CLIENT, axis, keep)
        yield _rebuilt(case, fields, case.state)


def _fewer_facilities(case: Case) -> Iterator[Case]:
    axis = 1 - _client_axis(case.instance)
    for keep in _subsets(len(case.state)):
        fields = _select(_fields(case.instance), _A_FACILITY, axis, keep)
        yield _rebuilt(case, fields, case.state[keep])


def _fewer_nodes(case: Case) -> Iterator[Case]:
    """Merge the two ends of an arc, and drop the arcs and commodities that this closes."""
    network = case.instance
    if not isinstance(network, NetworkDesign):
        return
    for kept, merged in dict.fromkeys(zip(network.tail, network.head, strict=True)):
        fields = _fields(network)
        fields |= {end: np.where(fields[end] == merged, kept, fields[end]) for end in _ENDS}
        arcs = fields["tail"] != fields["head"]
        commodities = fields["origin"] != fields["destination"]
        if arcs.any() and commodities.any():
            fields = _select(_select(fields, _A_FACILITY, 1, arcs), _A_CLIENT, 0, commodities)
            yield _rebuilt(case, fields, case.state[arcs])


def _fewer_decisions(case: Case) -> Iterator[Case]:
    decided = np.flatnonzero(case.state != FREE)
    for keep in [np.zeros(len(decided), dtype=bool), *_subsets(len(decided))][: 2 * len(decided)]:
        state = case.state.copy()
        state[decided[~keep]] = FREE
        yield _rebuilt(case, _fields(case.instance), state)


def _plainer_costs(case: Case) -> Iterator[Case]:
    fields = _fields(case.instance)
    names = [name for name in _COSTS if name in fields]
    costs = np.concatenate([fields[name].ravel() for name in names])
    if len(costs) > _MOST_COSTS:
        return
    starts = np.cumsum([fields[name].size for name in names])[:-1]
    effort = _effort(costs)
    for plainer in _other_costs(costs):
        if _effort(plainer) < effort:
            parts = zip(names, np.split(plainer, starts), strict=True)
            changed = {name: part.reshape(fields[name].shape) for name, part in parts}
            yield _rebuilt(case, fields | changed, case.state)


_STEPS = (
    _without_names,
    _fewer_clients,
    _fewer_facilities,
    _fewer_nodes,
    _fewer_decisions,
    _plainer_costs,
)


def _other_costs(costs: Floats) -> Iterator[Floats]:
    """Changes to all costs at once, then to all that are equal, which keeps ties, then to one."""
    finite = np.isfinite(costs)
    levels = np.unique(np.append(costs[finite], 0))
    yield np.where(finite, np.searchsorted(levels, costs), costs)
    if levels[-1] > 1e-300:
        yield (costs / 10.0 ** math.floor(math.log10(levels[-1]))).round(1)
    yield from (costs.round(), costs.round(1))
    groups = [costs == value for value in np.unique(costs)[::-1] if (costs == value).sum() > 1]
    for chosen in groups + list(np.eye(len(costs), dtype=bool)):
        for value in _plainer_values(float(costs[chosen][0])):
            yield np.where(chosen, value, costs)


def _plainer_values(value: float) -> list[float]:
    if value == math.inf:
        return [0.0, 1.0, 9.0]
    rounded = [float(f"{value:.{digits}g}") for digits in (1, 2, 4)]
    return list(dict.fromkeys([0.0, 1.0, 2.0, 0.5, float(f"{value / 2:.1g}"), *rounded]))


def _effort(costs: Floats) -> tuple[int, float]:
    """How hard costs are to read: their characters, and then their size."""
    characters = sum(len(repr(cost)) + (cost % 1 != 0) for cost in costs.tolist())
    return characters, float(np.ceil(costs[np.isfinite(costs)]).sum())


def _subsets(size: int) -> Iterator[Mask]:
    """What remains without a half, then without a quarter, and so on down to one item."""
    chunk = size
    while chunk > 1:
        chunk = (chunk + 1) // 2
        for start in range(0, size, chunk):
            yield np.arange(size) // chunk != start // chunk


def _client_axis(instance: Instance) -> int:
    return 0 if isinstance(instance, NetworkDesign) else 1


def _fields(instance: Instance) -> Fields:
    """The constructor's arrays, without ids, names or decisions."""
    arguments = instance.arguments()
    return {name: arguments[name] for name in _ENDS + _COSTS if name in arguments}


def _select(fields: Fields, names: tuple[str, ...], cost_axis: int, keep: Mask) -> Fields:
    chosen = {name: fields[name][keep] for name in names if name in fields}
    if "cost" in fields:
        chosen["cost"] = fields["cost"].compress(keep, axis=cost_axis)
    return fields | chosen


def _rebuilt(case: Case, fields: Fields, state: State) -> Case:
    if "tail" in fields:
        used: Ints = np.unique(np.concatenate([fields[end] for end in _ENDS]))
        fields = fields | {end: np.searchsorted(used, fields[end]) for end in _ENDS}
    return case._replace(instance=type(case.instance)(**fields), state=state)
