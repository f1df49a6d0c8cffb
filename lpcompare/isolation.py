"""Running code that may hang, crash or exhaust memory in a process of its own.

The child is a plain subprocess, so users' scripts need no ``__main__`` guard. It leads a process
group of its own: Ctrl-C reaches only the parent, and killing the child kills what it started.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter
from typing import IO, Any, Self, TypeVar

import cloudpickle
import psutil

Value = TypeVar("Value")

_TICK = 0.05
_START = "import sys; sys.path[:] = sys.argv[2:]; from lpcompare.isolation import serve; serve()"


class WorkerError(Exception):
    """The call never ended, and the child is gone."""


class Hung(WorkerError):
    """The deadline passed, or the caller gave up."""


class Crashed(WorkerError):
    """The child died."""


class OutOfMemory(WorkerError):
    """The child needed more memory than it was allowed, or than there is."""


class Worker:
    """A child process that serves one call at a time, and is started again after a failure."""

    def __init__(self) -> None:
        self.peak_memory = 0
        """The most bytes that the child and its descendants were seen to hold in the last call."""
        self._child: _Child | None = None
        self._lock = threading.Lock()

    @property
    def alive(self) -> bool:
        """Whether the child is running, with all that earlier calls left in it."""
        return self._child is not None and self._child.process.poll() is None

    def call(
        self,
        function: Callable[..., Value],
        *arguments: Any,
        deadline: float | None = None,
        memory: int | None = None,
        listen: Callable[[Any], None] | None = None,
        give_up: Callable[[], bool] | None = None,
    ) -> Value:
        """Return ``function(*arguments)`` from the child, or raise what it raised.

        ``deadline`` is in seconds and does not count starting the child. ``memory`` is in bytes.
        ``listen`` receives what the function passes to `tell`. Once ``give_up`` returns true, the
        call ends as if its deadline had passed.
        """
        request = os.getcwd(), sys.path, cloudpickle.dumps((function, arguments))
        with self._lock:
            if self._child is None or not self.alive:
                self._child = _Child()
            try:
                _send(self._child.requests, request)
                kind, content = self._await(self._child, deadline, memory, listen, give_up)
            except BaseException:
                self.close()
                raise
        if kind == "raised":
            raise _restore(*content)
        result: Value = pickle.loads(content)
        return result

    def _await(
        self,
        child: "_Child",
        deadline: float | None,
        memory: int | None,
        listen: Callable[[Any], None] | None,
        give_up: Callable[[], bool] | None,
    ) -> tuple[str, Any]:
        self.peak_memory = 0
        end, next_look = math.inf, perf_counter() + _TICK
        while True:
            kind, content = child.receive()
            if kind in ("returned", "raised"):
                return kind, content
            if kind == "began" and deadline is not None:
                end = perf_counter() + deadline
            elif kind == "told" and listen:
                listen(content)
            if perf_counter() >= end:
                raise Hung(f"it did not end within {deadline:.3g} s")
            if give_up and give_up():
                raise Hung("it was stopped")
            if perf_counter() >= next_look:
                next_look = perf_counter() + 4 * _TICK
                self.peak_memory = max(self.peak_memory, child.memory())
                if memory is not None and self.peak_memory > memory:
                    raise OutOfMemory(f"it needed more than {memory / 1e9:.3g} GB of memory")

    def close(self) -> None:
        """End the child. A later call starts another."""
        child, self._child = self._child, None
        if child:
            child.end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()


class _Child:
    """The parent's handle on one process."""

    def __init__(self) -> None:
        lifeline, held = os.pipe()
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, str(lifeline), *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[lifeline] if sys.platform == "linux" else [],
            start_new_session=True,
        )
        os.close(lifeline)
        assert self.process.stdin
        self.requests = self.process.stdin
        self.end = weakref.finalize(self, _end, self.process, self.requests, held, os.getpid())
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(
            target=_read, args=(self.process.stdout, self._replies), daemon=True
        ).start()

    def receive(self) -> tuple[str, Any]:
        """The next message, or ``silent`` after a moment without one."""
        try:
            message: tuple[str, Any] | None = self._replies.get(timeout=_TICK)
        except queue.Empty:
            message = ("silent", None) if self.process.poll() is None else self._last_word()
        if message is None:
            self.end()
            raise Crashed(_describe_exit(self.process.returncode))
        return message

    def _last_word(self) -> Any:
        with suppress(queue.Empty):
            return self._replies.get(timeout=10 * _TICK)
        return None

    def memory(self) -> int:
        """Resident bytes, descendants included."""
        total = 0
        with suppress(psutil.Error):
            process = psutil.Process(self.process.pid)
            for member in (process, *process.children(recursive=True)):
                total += member.memory_info().rss
        return total


def _end(process: "subprocess.Popen[bytes]", requests: IO[bytes], held: int, owner: int) -> None:
    if os.getpid() != owner:  # a forked copy of the parent
        return
    with suppress(OSError, AttributeError):
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    os.close(held)
    with suppress(OSError):
        requests.close()


def _describe_exit(code: int) -> str:
    if code < 0:
        return f"its process was ended by signal {-code} ({signal.strsignal(-code)})"
    return f"its process exited with code {code}"


def _restore(pickled: bytes, summary: str, trace: str) -> BaseException:
    try:
        error: BaseException = pickle.loads(pickled)
    except Exception:
        error = RuntimeError(summary)
    if isinstance(error, MemoryError):
        return OutOfMemory("it ran out of memory")
    if isinstance(error, SystemExit):
        return Crashed(f"it called sys.exit({error.code!r})")
    error.add_note(f"In the worker process:\n{trace}")
    return error


def _send(stream: IO[bytes], message: object) -> None:
    with suppress(OSError):  # the other side has died, which its reader reports
        stream.write(pickle.dumps(message))
        stream.flush()


def _read(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """Pass messages on until the other side is gone, and then None."""
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


# The child's side.

_to_parent: list[IO[bytes]] = []
_sending = threading.Lock()


def tell(message: object) -> None:
    """From inside a call, hand a message to the caller's ``listen``."""
    _reply("told", message)


def _reply(kind: str, content: object) -> None:
    with _sending:
        for stream in _to_parent:
            _send(stream, (kind, content))


def serve() -> None:
    """Answer calls until the parent is gone."""
    stream = os.fdopen(os.dup(0), "rb")
    _to_parent.append(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what users' code prints must not land among the replies
    sys.stdout = sys.stderr
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_read_then_exit, args=(stream, requests), daemon=True).start()
    _die_with_parent(int(sys.argv[1]))
    while request := requests.get():
        _reply("began", None)
        _reply(*_answer(*request))


def _answer(folder: str, path: list[str], call: bytes) -> tuple[str, object]:
    try:
        os.chdir(folder)
        sys.path += [entry for entry in path if entry not in sys.path]
        function, arguments = pickle.loads(call)
        return "returned", cloudpickle.dumps(function(*arguments))
    except BaseException as error:
        pickled = b""
        with suppress(Exception):
            pickled = cloudpickle.dumps(error)
        return "raised", (pickled, f"{type(error).__name__}: {error}", traceback.format_exc())


def _read_then_exit(stream: IO[bytes], requests: "queue.SimpleQueue[Any]") -> None:
    _read(stream, requests)
    with suppress(OSError, AttributeError):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _die_with_parent(lifeline: int) -> None:
    """Have Linux kill our group when the parent's end closes, even if no Python code can run."""
    if sys.platform == "linux":
        import fcntl

        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
