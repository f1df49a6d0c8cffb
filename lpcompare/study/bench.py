"""Watching runs from outside, so that a crash, a hang or a lack of memory is only a status."""

import logging
import math
import platform
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from time import monotonic
from typing import Any, NamedTuple

import psutil

from lpcompare import methods
from lpcompare.isolation import Crashed, Hung, OutOfMemory, Worker
from lpcompare.plugins import UserBound, UserModel, describe_error
from lpcompare.search.limits import Limits
from lpcompare.study import machine
from lpcompare.study.record import Measurement, Run, RunStatus, Subject
from lpcompare.study.task import Task

_WARM_UP = 1800.0
"""Seconds allowed for imports and a cold compilation, which a slow and busy machine may need."""

_GRACE = 30.0
_SECONDS_A_PAIR = 1e-3
"""Building a Pyomo model and checking a certificate lie outside the time limit."""

_MEMORY_SHARE = 0.9
_FAILURES: dict[type[Exception], RunStatus] = {
    Hung: RunStatus.HUNG,
    Crashed: RunStatus.CRASHED,
    OutOfMemory: RunStatus.OUT_OF_MEMORY,
}

_log = logging.getLogger("lpcompare")


class Job(NamedTuple):
    """A task on an instance: all that another machine needs to make the run."""

    subject: Subject
    pickled: bytes
    task: Task


@dataclass
class _Seat:
    """A worker process and what it has at hand."""

    worker: Worker = field(default_factory=Worker)
    warm: set[tuple[str, str]] = field(default_factory=set)
    """The problems and methods that it has warmed up for."""
    fingerprint: str = ""
    """Of its last instance, whose models it still holds."""


class Bench:
    """Worker processes on this machine, as many as there are threads that ask for a run."""

    def __init__(self, sharing: int = 1) -> None:
        self.sharing = sharing
        """How many runs may be in progress on this machine at once."""
        self._idle: list[_Seat] = []
        self._notes: set[str] = set()
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: Job) -> Measurement:
        """Make one run in a worker process that has warmed up for it."""
        seat = self._borrow(job.subject.fingerprint)
        try:
            measurement, spoilt = self._attempt(seat, job)
        except Exception as error:
            measurement, spoilt = _failure(error), True
        with self._lock:
            if spoilt or self._closed:
                seat.worker.close()
            else:
                self._idle.append(seat)
        return replace(
            measurement,
            machine=platform.node(),
            hardware=machine.hardware(),
            versions=machine.versions(),
            side_by_side=self.sharing > 1,
        )

    def arbitrate(self, pickled: bytes, runs: Sequence[Run], limits: Limits) -> str:
        """Say which of the solvers that disagree is wrong."""
        seconds = 3 * _allowance(limits, runs[0])  # HiGHS again, CBC, and their models
        try:
            with Worker() as worker:
                return str(self._call(worker, seconds, None, "arbitrate", pickled, runs, limits))
        except Exception as error:
            return f"No second opinion could be had. {_failure(error).message}"

    def close(self) -> None:
        """End every worker, and with it any run in progress."""
        with self._lock:
            self._closed = True
            while self._idle:
                self._idle.pop().worker.close()

    def _borrow(self, fingerprint: str) -> _Seat:
        with self._lock:
            self._idle.sort(key=lambda seat: seat.fingerprint == fingerprint)
            seat = self._idle.pop() if self._idle else _Seat()
        if not seat.worker.alive:  # the system may have killed it while it was idle
            seat.warm.clear()
        seat.fingerprint = fingerprint
        return seat

    def _attempt(self, seat: _Seat, job: Job) -> tuple[Measurement, bool]:
        subject, pickled, task = job
        rehearsal = subject.problem, _stand_in(task, subject.problem)
        if rehearsal not in seat.warm:
            self._call(seat.worker, _WARM_UP, None, "warm_up", *rehearsal)
            seat.warm.add(rehearsal)
        deadline, gigabytes = task.guards
        share = _MEMORY_SHARE * psutil.virtual_memory().total / self.sharing
        memory = min(1e9 * gigabytes, 1e18) if gigabytes else share
        seconds = deadline or _allowance(task.limits, subject)
        outcome: tuple[Measurement, bool] = self._call(
            seat.worker, seconds, int(memory), "measure", pickled, task
        )
        return outcome

    def _call(
        self, worker: Worker, seconds: float, memory: int | None, name: str, *arguments: Any
    ) -> Any:
        """Call a function of ``measuring``. Compilation starts the deadline afresh."""
        end = monotonic() + seconds

        def listen(note: tuple[int, str] | None) -> None:
            nonlocal end
            if note is None:
                end = monotonic() + max(seconds, _GRACE)
            elif note[1] not in self._notes:
                self._notes.add(note[1])
                _log.log(*note)

        def give_up() -> bool:
            return self._closed or monotonic() > end

        try:
            return worker.call(
                _in_worker, name, *arguments, memory=memory, listen=listen, give_up=give_up
            )
        except Hung:
            raise Hung(f"it did not end within its deadline of {seconds:.3g} s") from None


def _in_worker(name: str, *arguments: Any) -> Any:
    """Only a worker imports the solvers: the process that watches it has no use for them."""
    function: Callable[..., Any] = getattr(import_module("lpcompare.study.measuring"), name)
    return function(*arguments)


def _stand_in(task: Task, problem: str) -> str:
    """The built-in method to warm up with. A user's code sees only the user's instances."""
    if isinstance(task.method, UserModel):
        return "highs"
    return methods.bound_names(problem)[0] if isinstance(task.method, UserBound) else task.method


def _allowance(limits: Limits, subject: Subject) -> float:
    """The default deadline: the time limit, an overrun as HiGHS may have, and the untimed work."""
    if limits.seconds is None:
        return math.inf
    return 1.5 * limits.seconds + _GRACE + _SECONDS_A_PAIR * subject.facilities * subject.clients


def _failure(error: Exception) -> Measurement:
    if type(error) not in _FAILURES:
        return Measurement(status=RunStatus.ERROR, message=describe_error(error))
    reason = str(error)
    return Measurement(status=_FAILURES[type(error)], message=f"{reason[:1].upper()}{reason[1:]}.")
