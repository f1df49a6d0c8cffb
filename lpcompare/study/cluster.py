"""Making runs on a Dask cluster. Instances and users' code travel with each run."""

import logging
import secrets
import warnings
from collections import Counter
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import lpcompare
from lpcompare.errors import InputError
from lpcompare.study.bench import Bench, Job
from lpcompare.study.record import Measurement, RunStatus

try:
    import distributed
except ImportError as error:
    raise InputError(
        "A scheduler needs Dask; install lpcompare with its 'cluster' extra."
    ) from error

_CONNECT = 10
"""Seconds to wait for the scheduler."""

_log = logging.getLogger("lpcompare")


class ClusterPool:
    """Each thread of a Dask worker watches one worker process of ours on its machine.

    The scheduler gives the runs of a Dask worker that dies to another.
    """

    def __init__(self, address: str) -> None:
        self._address = address
        self._study = secrets.token_hex(8)
        self._running: set[Any] = set()
        self._deserted = False
        try:
            self._client = distributed.Client(address, timeout=_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}; check the address, which looks like "
                "tcp://HOST:8786."
            ) from error
        try:
            self._check_workers()
        except BaseException:
            self._client.close()
            raise

    def _check_workers(self) -> None:
        if not self._client.nthreads():
            _log.info("Waiting for a worker to join the scheduler at %s.", self._address)
            self._client.wait_for_workers(1)
        found = self._client.run(lambda: __import__("lpcompare").__version__, on_error="return")
        for worker, version in found.items():
            if version != lpcompare.__version__ and not isinstance(version, OSError):
                raise InputError(
                    f"The Dask worker {worker} lacks lpcompare {lpcompare.__version__}; install "
                    "that version on every worker."
                )

    def capacity(self) -> int:
        threads = sum(self._threads().values())
        if not threads and not self._deserted:
            _log.info("No worker is left; waiting for one to join %s.", self._address)
        self._deserted = not threads
        return max(1, threads)

    def _threads(self) -> Counter[str]:
        """How many runs each host makes at a time."""
        hosts: Counter[str] = Counter()
        try:
            for worker, threads in self._client.nthreads().items():
                hosts[distributed.comm.get_address_host(worker)] += threads
        except Exception as error:
            raise self._lost() from error
        return hosts

    def submit(self, job: Job) -> Future[Measurement]:
        outcome: Future[Measurement] = Future()
        with warnings.catch_warnings():
            # An instance goes inside its task: scattered data would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            remote = self._client.submit(
                _run, self._study, dict(self._threads()), _Opaque(job), pure=False
            )
        self._running.add(remote)
        remote.add_done_callback(lambda done: self._collect(done, outcome))
        return outcome

    def _collect(self, remote: Any, outcome: Future[Measurement]) -> None:
        try:
            outcome.set_result(remote.result())
        except distributed.KilledWorker:
            message = "Every Dask worker that was given this run died."
            outcome.set_result(Measurement(status=RunStatus.CRASHED, message=message))
        except BaseException as error:
            outcome.set_exception(self._lost(f" ({type(error).__name__})"))
        self._running.discard(remote)

    def _lost(self, reason: str = "") -> InputError:
        return InputError(
            f"The cluster at {self._address} stopped serving the study{reason}; the finished runs "
            "are stored, so run the same command again to resume."
        )

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._running))
                self._client.run(_close, self._study, on_error="ignore")
        self._client.close()


class _Opaque:
    """Keeps Dask from taking a job apart in search of futures."""

    def __init__(self, job: Job) -> None:
        self.job = job


# The Dask worker's side.

_benches: dict[str, Bench] = {}


def _run(study: str, threads: dict[str, int], wrapped: _Opaque) -> Measurement:
    worker = distributed.get_worker()
    host = distributed.comm.get_address_host(worker.address)
    bench = _benches.setdefault(study, Bench())
    bench.sharing = max(threads.get(host, 1), worker.state.nthreads)
    return bench.run(wrapped.job)


def _close(study: str) -> None:
    if bench := _benches.pop(study, None):
        bench.close()
