"""What the two problems have in common: facilities with fixed costs, and nodes over them."""

import hashlib
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from lpcompare.arrays import CLOSED, OPENED, Floats, Mask, State
from lpcompare.errors import InputError, nearest
from lpcompare.fields import Id, as_id, is_list
from lpcompare.grid import Grid, grid_of
from lpcompare.tables.setting import Setting

Kind = TypeVar("Kind", bound="Instance")


@dataclass(frozen=True)
class Solution:
    """A set of open facilities, costed from the instance alone."""

    objective: float
    open: tuple[Id, ...]
    assignment: dict[Id, Id] = field(default_factory=dict)
    """Facility location: each customer's site."""
    routes: dict[Id, tuple[Id, ...]] = field(default_factory=dict)
    """Network design: each commodity's arcs, from its origin to its destination."""


class Instance(ABC):
    """An immutable, validated problem. A *facility* is a site or an arc."""

    problem: ClassVar[str]
    facility_noun: ClassVar[str]

    name: str
    fixed_cost: Floats
    cost: Floats
    facility_ids: tuple[Id, ...]
    must_open: tuple[Id, ...]
    must_close: tuple[Id, ...]
    geographic: bool
    """Whether coordinates are (longitude, latitude) rather than (x, y)."""
    setting: Setting | None
    sources: tuple[Path, ...]
    """The files that it was read from, which no output may overwrite."""

    @abstractmethod
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this instance again."""

    @abstractmethod
    def describe(self) -> str:
        """Its size in words."""

    @abstractmethod
    def objective(self, is_open: Mask) -> float:
        """The cost of opening exactly these facilities; infinite if they are not enough."""

    @abstractmethod
    def solution(self, is_open: Mask, keep: Mask | None = None) -> Solution:
        """Serve everyone from these facilities. With ``keep``, unused ones outside it close."""

    @abstractmethod
    def why_infeasible(self, state: State) -> str | None:
        """Name who cannot be served at this node, or return None if everyone can."""

    @abstractmethod
    def _defining_arrays(self) -> tuple[NDArray[Any], ...]:
        """The arrays that decide the optimum."""

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some constructor arguments changed."""
        return _rebuild(type(self), self.arguments() | changes)

    def node(self, opened: Iterable[Id] = (), closed: Iterable[Id] = ()) -> State:
        """The node with these ids decided, on top of ``must_open`` and ``must_close``."""
        state = np.zeros(len(self.fixed_cost), dtype=np.int8)
        state[self._positions(self.must_open) + self._positions(opened)] = OPENED
        for position in self._positions(self.must_close) + self._positions(closed):
            if state[position] == OPENED:
                raise InputError(
                    f"The {self.facility_noun} {self.facility_ids[position]!r} is both opened "
                    "and closed; choose one."
                )
            state[position] = CLOSED
        return state

    def ids(self, chosen: Mask) -> tuple[Id, ...]:
        """The ids of the chosen facilities."""
        return tuple(self.facility_ids[position] for position in np.flatnonzero(chosen))

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of everything that decides the optimum; names and ids do not count."""
        digest = hashlib.sha256(self.problem.encode())
        for array in (*self._defining_arrays(), self.node()):
            digest.update(repr(array.shape).encode())
            digest.update(np.ascontiguousarray(array + 0.0, dtype="<f8").data)  # -0.0 becomes 0.0
        return digest.hexdigest()

    @cached_property
    def grid(self) -> Grid:
        """The step that all its costs are multiples of."""
        return grid_of(self.fixed_cost, self.cost)

    @cached_property
    def _position_of(self) -> dict[Id, int]:
        return {name: position for position, name in enumerate(self.facility_ids)}

    def _positions(self, ids: Iterable[Id] | None) -> list[int]:
        noun = self.facility_noun
        if ids is None:
            return []
        if not is_list(ids):
            first = self.facility_ids[0]
            raise InputError(f"{ids!r} is not a list of {noun} ids; give one, such as [{first!r}].")
        names = list(ids)
        is_mask = len(names) == len(self.facility_ids) > len(set(names)) and set(names) <= {0, 1}
        if is_mask or any(isinstance(name, bool | np.bool_) for name in names):
            raise InputError(f"The {noun}s are given as flags; list the ids of those you mean.")
        positions = []
        for name in names:
            if as_id(name) not in self._position_of:
                raise InputError(
                    f"There is no {noun} {as_id(name)!r}{nearest(name, self.facility_ids)}; "
                    f"use the instance's {noun} ids."
                )
            positions.append(self._position_of[as_id(name)])
        return positions

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def _set_forced(self, must_open: Iterable[Id], must_close: Iterable[Id]) -> None:
        self._set(must_open=(), must_close=())
        root = self.node(must_open, must_close)
        self._set(must_open=self.ids(root == OPENED), must_close=self.ids(root == CLOSED))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"Instances are immutable; use instance.replace({name}=...).")

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self.arguments())

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<{type(self).__name__}{name}: {self.describe()}>"


def check_instance(instance: object) -> None:
    """Refuse anything but an instance, such as its path."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"Expected an instance, not {type(instance).__name__}; use lpcompare.read(path) first."
        )


def _rebuild(kind: type[Kind], arguments: dict[str, Any]) -> Kind:
    with warnings.catch_warnings():  # an instance's own nodes are known to be positions
        warnings.filterwarnings("ignore", "The nodes are numbers")
        return kind(**arguments)
