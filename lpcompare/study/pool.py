"""Where runs are made: the interface, and the processes of this machine."""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from lpcompare.study.bench import Bench, Job
from lpcompare.study.record import Measurement


class Pool(Protocol):
    """Something that makes runs, several at a time."""

    def capacity(self) -> int:
        """How many runs it can have in progress now."""

    def submit(self, job: Job) -> Future[Measurement]:
        """Start a run. Whatever happens to the method, the future holds a measurement."""

    def close(self) -> None:
        """Abandon the runs in progress, and leave no process behind."""


class LocalPool:
    """``jobs`` worker processes, each watched by a thread."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._bench = Bench(sharing=jobs)
        self._threads = ThreadPoolExecutor(jobs)

    def capacity(self) -> int:
        return self._jobs

    def submit(self, job: Job) -> Future[Measurement]:
        return self._threads.submit(self._bench.run, job)

    def close(self) -> None:
        self._bench.close()
        self._threads.shutdown(cancel_futures=True)
