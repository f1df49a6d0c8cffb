"""Making one run. This is the side that runs inside a worker process."""

import logging
import pickle
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from numba.core import event

from lpcompare import methods, solving
from lpcompare.checks.certificate import certifies
from lpcompare.errors import TooLargeError
from lpcompare.instance import Instance
from lpcompare.isolation import tell
from lpcompare.plugins import UserBound, UserModel, describe_error
from lpcompare.search.limits import Limits
from lpcompare.search.result import Bound, Result, Status
from lpcompare.study.record import Kind, Measurement, Run, RunStatus
from lpcompare.study.task import Task

_WIND_UP = 0.2
"""Seconds that a thread which has done its work gets to end."""


def warm_up(problem: str, name: str) -> None:
    """Pay for imports and compilation before anything is timed."""
    _report_to_parent()
    solving.warm_up(problem, name)


def measure(pickled: bytes, task: Task) -> tuple[Measurement, bool]:
    """Run a task on a fresh copy of the instance. Also say whether it left work running."""
    instance: Instance = pickle.loads(pickled)
    before = set(threading.enumerate())
    try:
        if not isinstance(task.method, str):
            task.method.function  # noqa: B018 - runs the user's file now, off the clock
        measurement = (_bound if task.kind is Kind.BOUND else _solve)(instance, task)
        measurement = replace(measurement, **_model_size(instance, task))
    except MemoryError:
        raise
    except TooLargeError as error:
        measurement = Measurement(status=RunStatus.SKIPPED, message=str(error))
    except Exception as error:
        measurement = Measurement(status=RunStatus.ERROR, message=describe_error(error))
    busy = measurement.status is RunStatus.TIME_LIMIT and _left_running(before)
    if busy and task.kind is Kind.BOUND and isinstance(task.method, UserBound):
        reason = f"It did not return within the time limit of {task.limits.seconds:g} s."
        measurement = Measurement(status=RunStatus.HUNG, message=reason)
    return measurement, busy


def arbitrate(pickled: bytes, runs: Sequence[Run], limits: Limits) -> str:
    """Ask for a second opinion on what these solvers claim."""
    from lpcompare.reference import arbitration

    instance: Instance = pickle.loads(pickled)
    results = [
        Result(
            method=run.method,
            status=Status(run.status.value),
            objective=run.objective,
            bound=run.bound,
            nodes=run.nodes or 0,
            seconds=run.seconds,
            open=tuple(instance.facility_ids[position] for position in run.open),
        )
        for run in runs
    ]
    return arbitration.arbitrate(instance, instance.node(), results, limits)


def _bound(instance: Instance, task: Task) -> Measurement:
    root = instance.node()
    if isinstance(task.method, UserModel):
        from lpcompare.reference import highs

        bound = highs.relax(instance, root, task.limits, model=task.method)
    else:
        bound = solving.bound(instance, task.method, time_limit=task.limits.seconds)
    certified = None if bound.multipliers is None else bool(certifies(instance, root, bound))
    return Measurement(**_common(bound), bound=float(bound.value), certified=certified)


def _solve(instance: Instance, task: Task) -> Measurement:
    limits = task.limits
    if isinstance(task.method, UserModel):
        from lpcompare.reference import highs

        result = highs.solve(instance, instance.node(), limits, model=task.method)
    else:
        result = solving.solve(
            instance,
            task.method,
            time_limit=limits.seconds,
            node_limit=limits.nodes,
            threads=limits.threads,
        )
    chosen = set(result.open)
    return Measurement(
        **_common(result),
        bound=float(result.bound),
        objective=float(result.objective),
        nodes=int(result.nodes),
        open=tuple(place for place, name in enumerate(instance.facility_ids) if name in chosen),
        history=result.history,
    )


def _common(answer: Bound | Result) -> dict[str, Any]:
    names = ("seconds", "build_seconds", "transfer_seconds", "message")
    return {"status": RunStatus(answer.status.value)} | {n: getattr(answer, n) for n in names}


def _model_size(instance: Instance, task: Task) -> dict[str, Any]:
    """The size of the formulation that HiGHS was given, if it was given one."""
    if isinstance(task.method, UserBound):
        return {}
    model = task.method
    if isinstance(model, str):
        model = "strong" if model == "highs" else methods.find_solver(model, instance.problem).model
    if not model:
        return {}
    from lpcompare.reference import highs

    size = highs.model_size(instance, model)
    return dict(zip(("variables", "constraints", "nonzeros"), map(int, size), strict=True))


def _left_running(before: set[threading.Thread]) -> bool:
    """Work that a time limit left behind would slow every later run in this process."""
    started = set(threading.enumerate()) - before
    for thread in started:
        thread.join(_WIND_UP)
    return any(thread.is_alive() for thread in started)


@cache
def _report_to_parent() -> None:
    """Send the parent each note as (level, text), and None whenever the compiler is at work."""
    log = logging.getLogger("lpcompare")
    log.setLevel(logging.INFO)
    log.addHandler(_Notes())
    log.propagate = False
    event.register("numba:compile", _Compiling())


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell((record.levelno, record.getMessage()))


class _Compiling(event.Listener):
    def on_start(self, _event: Any) -> None:
        tell(None)

    on_end = on_start
