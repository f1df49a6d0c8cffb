"""The instances and nodes that validation tries: seeded, mostly small, and awkward on purpose."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count, cycle
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lpcompare.arrays import CLOSED, FREE, OPENED, Floats, Ints, State
from lpcompare.design.instance import NetworkDesign
from lpcompare.facility.instance import FacilityLocation
from lpcompare.instance import Instance

Shape = int | tuple[int, int]
Draw = Callable[[Generator, Shape], Floats]

_NODES_AN_INSTANCE = 5
_TINY_FIRST = 80
"""Most of so many first instances are small enough to read without shrinking."""
_LARGE_FIRST, _LARGE_EVERY = 13, 25
_TINY, _SMALL, _LARGE = 4, 10, 24
"""The most sites, or about the most arcs, in each class of instance."""


class Case(NamedTuple):
    """A node of an instance."""

    instance: Instance
    state: State
    traits: tuple[str, ...] = ()
    """What is awkward about it, in words for the summary."""
    is_root: bool = True
    is_replay: bool = False

    @property
    def is_given(self) -> bool:
        """Whether the instance is the user's, and not generated."""
        return not self.traits

    @property
    def is_tiny(self) -> bool:
        """At most four sites and four customers, or four nodes."""
        if isinstance(self.instance, NetworkDesign):
            return len(self.instance.node_ids) <= _TINY
        return max(self.instance.cost.shape) <= _TINY


COSTS: dict[str, Draw] = {
    "whole": lambda random, shape: random.integers(1, 30, shape).astype(float),
    "tied": lambda random, shape: random.integers(1, 3, shape).astype(float),
    "fractional": lambda random, shape: random.uniform(0, 9, shape).round(random.choice([1, 2, 9])),
    "zero": lambda random, shape: random.choice([0.0, 0.0, 1.0, 2.0, 7.0], shape),
    "spread": lambda random, shape: np.floor(10 ** random.uniform(0, 3, shape)),
    "tiny": lambda random, shape: random.integers(1, 30, shape) / 1e6,
    "huge": lambda random, shape: (
        random.integers(1, 6, shape) * 2e11 - random.integers(0, 9, shape)
    ),
    "mixed tiny and huge": lambda random, shape: (10 ** random.uniform(-6, 12, shape)).round(6),
}
"""Tiny costs differ by 1e-6 or more, which a bound that calls an LP solver can still tell apart."""


def generated(problem: str, seed: int, *, degenerate: bool = False) -> Iterator[Case]:
    """Cases without end. ``degenerate`` adds loops, and commodities that are already home."""
    for number, style in zip(count(), cycle(COSTS)):
        random = np.random.default_rng([seed, number])
        size = _size(random, number)
        forbids = random.random() < 0.3
        if problem == "facility":
            instance: Instance = _facility(random, COSTS[style], size, forbids)
        else:
            instance = _design(random, COSTS[style], size, forbids, degenerate)
        traits = (style, "forbidden") if np.isinf(instance.cost).any() else (style,)
        yield Case(instance, instance.node(), traits)
        yield from (Case(instance, state, traits, False) for state in _below_root(random, instance))


def given(instances: Sequence[Instance], seed: int) -> Iterator[Case]:
    """The root of each instance, and then random nodes of each in turn, while any are new."""
    random = np.random.default_rng(seed)
    yield from (Case(instance, instance.node()) for instance in instances)
    seen = {(at, instance.node().tobytes()) for at, instance in enumerate(instances)}
    repeats = 0
    for at, instance in cycle(enumerate(instances)):
        state = _random_node(random, instance)
        repeats = repeats + 1 if (at, state.tobytes()) in seen else 0
        if repeats > 100 * len(instances):
            return
        if not repeats:
            seen.add((at, state.tobytes()))
            yield Case(instance, state, is_root=False)


def _size(random: Generator, number: int) -> int:
    if number % _LARGE_EVERY == _LARGE_FIRST:
        return _LARGE
    if number < _TINY_FIRST:
        return _SMALL if number % 5 == 4 else _TINY
    return int(random.choice([_TINY, _SMALL, _SMALL]))


def _below_root(random: Generator, instance: Instance) -> Iterator[State]:
    """A few different nodes. Only one is infeasible, since any number is a valid bound there."""
    seen, met_infeasible = {instance.node().tobytes()}, False
    for _ in range(_NODES_AN_INSTANCE - 1):
        state = _random_node(random, instance)
        infeasible = bool(instance.why_infeasible(state))
        if state.tobytes() not in seen and not (infeasible and met_infeasible):
            seen.add(state.tobytes())
            met_infeasible |= infeasible
            yield state


def _random_node(random: Generator, instance: Instance) -> State:
    """From nearly the root to a leaf, with all opened and all closed among them."""
    state = instance.node()
    decided = random.random(len(state)) < random.choice([0.1, 0.3, 0.3, 0.6, 1.0])
    closing = random.choice([0.0, 0.2, 0.5, 0.5, 0.8])
    sides = np.where(random.random(len(state)) < closing, CLOSED, OPENED)
    return np.where(decided & (state == FREE), sides, state).astype(np.int8)


def _facility(random: Generator, draw: Draw, size: int, forbids: bool) -> FacilityLocation:
    least = 1 if size == _TINY else size // 2
    sites, customers = np.maximum(*random.integers(least, size + 1, (2, 2))).tolist()
    fixed_cost, cost = draw(random, sites), draw(random, (sites, customers))
    if sites >= 3 and random.random() < 0.3:
        # Each customer is cheap at two neighbours on a ring, which gives the LP a gap.
        fixed_cost[:] = cost.max()
        distance = (np.arange(sites)[:, None] - np.arange(customers)) % (sites - 1 | 1)
        cost = np.where(distance < 2, cost.min(), cost.max())
    return FacilityLocation(fixed_cost, _forbid(random, cost) if forbids else cost)


def _design(
    random: Generator, draw: Draw, size: int, forbids: bool, degenerate: bool
) -> NetworkDesign:
    layout = random.choice(["random", "clusters", "layers"], p=[0.5, 0.25, 0.25])
    if layout == "layers" and size > _TINY:
        return _layers(random, draw)
    nodes = {_TINY: int(random.choice([2, 3, 3, 4, 4])), _SMALL: 5, _LARGE: 7}[size]
    tail, head = _arcs(random, nodes, max(size, 2 * nodes), two_way=layout == "clusters")
    commodities = int(random.integers(1, nodes + 1))
    origin = random.integers(0, nodes, commodities)
    destination = (origin + random.integers(1, nodes, commodities)) % nodes
    if degenerate and random.random() < 0.2:
        tail, head = np.append(tail, origin[0]), np.append(head, origin[0])
        destination[-1] = origin[-1]
    fixed_cost, cost = draw(random, len(tail)), draw(random, (commodities, len(tail)))
    if layout == "clusters":  # pairs of nodes that are close together, and far from the rest
        near = tail // 2 == head // 2
        fixed_cost[near], cost[:, near] = fixed_cost.min(), cost.min()
    ends = tail, head, fixed_cost, origin, destination
    if not forbids and random.random() < 0.4:
        return NetworkDesign(*ends, unit_cost=cost[0], amount=random.integers(1, 4, commodities))
    return NetworkDesign(*ends, _forbid(random, cost) if forbids else cost)


def _arcs(random: Generator, nodes: int, most: int, *, two_way: bool) -> tuple[Ints, Ints]:
    """A path through every node, usually closed to a ring, and more arcs, parallel ones too."""
    order = np.arange(nodes) if two_way else random.permutation(nodes)
    tail, head = order[:-1], order[1:]
    if two_way:
        tail, head = np.append(tail, head), np.append(head, tail)
    elif random.random() < 0.85:
        tail, head = np.append(tail, order[-1]), np.append(head, order[0])
    starts = random.integers(0, nodes, random.integers(0, most - len(tail) + 1))
    ends = (starts + random.integers(1, nodes, len(starts))) % nodes
    shuffled = random.permutation(len(tail) + len(starts))
    return np.append(tail, starts)[shuffled], np.append(head, ends)[shuffled]


def _layers(random: Generator, draw: Draw) -> NetworkDesign:
    """A source, three hubs, and three sinks that each reach two hubs: the LP has a gap."""
    fixed_cost, cost = draw(random, 9), draw(random, (3, 9))
    fixed_cost[:3], fixed_cost[3:], cost[:] = fixed_cost.max(), fixed_cost.min(), cost.min()
    tail, head = [0, 0, 0, 1, 2, 2, 3, 3, 1], [1, 2, 3, 4, 4, 5, 5, 6, 6]
    return NetworkDesign(tail, head, fixed_cost, [0, 0, 0], [4, 5, 6], cost)


def _forbid(random: Generator, cost: Floats) -> Floats:
    return np.where(random.random(cost.shape) < random.choice([0.1, 0.3]), np.inf, cost)
