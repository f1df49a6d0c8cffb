"""Compiling kernels: on first use, cached on disk, announced, and off the clock."""

import atexit
import hashlib
import logging
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from llvmlite.binding import ffi
from numba.core import caching, event
from numba.extending import intrinsic

from lpcompare import clock

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("lpcompare")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    before = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_Locator.__name__}"
    try:
        return cast(Function, numba.njit(function, cache=_cache_root() is not None, **_OPTIONS))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = before


def helper(function: Function) -> Function:
    """Compile a function that only kernels call; without a Python wrapper it compiles faster."""
    return _internal(function)


def leaf(function: Function) -> Function:
    """A helper for hot loops: it allocates no array, so it need not count references."""
    return _internal(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A leaf so small that a call, which passes every field of every array, would outweigh it."""
    return _internal(function, _nrt=False, forceinline=True)


def summing(function: Function) -> Function:
    """A leaf that may add in any order, so that its sums vectorise. Infinity keeps its meaning."""
    return _internal(function, _nrt=False, fastmath={"reassoc", "nsz"})


def _internal(function: Function, **options: Any) -> Function:
    compiled = numba.njit(function, no_cpython_wrapper=True, **_OPTIONS, **options)
    if template := getattr(compiled, "get_call_template", None):
        # Numba would compile the function again for each constant that a caller passes.
        compiled.get_call_template = lambda arguments, keywords: template(
            tuple(map(numba.types.unliteral, arguments)), keywords
        )
    return cast(Function, compiled)


_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@intrinsic
def stopped(_typing: Any, flag: Any) -> Any:
    """Whether ``Stop.flag`` is set. The load is atomic, so that no loop can hoist it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        value = builder.load_atomic(data, "monotonic", 1)
        return builder.icmp_signed("!=", value, value.type(0))

    return numba.boolean(flag), generate


@cache
def _cache_root() -> Path | None:
    """The first of the user's choice and the user's cache folder that can be written."""
    for root in filter(None, (numba.config.CACHE_DIR, platformdirs.user_cache_dir("lpcompare"))):
        try:
            Path(root).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return Path(root)
    _log.warning("Compiled kernels cannot be kept; set NUMBA_CACHE_DIR to a writable folder.")
    return None


class _Locator(caching.UserWideCacheLocator):
    """Keeps a kernel under a hash of its code, wherever the package is installed.

    Numba checks only a kernel's own file for edits, so the hash also covers its callees.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._name = f"{_digest(function.__module__)[:16]}-{numba.__version__}"

    def get_cache_path(self) -> str:
        return str(Path(_cache_root() or "", self._name))


@cache
def _digest(module: str) -> str:
    """A hash of a module's source and of the compiled code that it imports by name."""
    namespace = vars(sys.modules[module])
    digest = hashlib.sha256(Path(namespace["__file__"]).read_bytes())
    homes = {getattr(value, "__module__", None) or "" for value in namespace.values()}
    for home in sorted(homes - {module}):
        if home.startswith("lpcompare.") and (home == __name__ or _has_kernels(home)):
            digest.update(_digest(home).encode())
    return digest.hexdigest()


def _has_kernels(module: str) -> bool:
    return any(
        name in vars(sys.modules[module])
        for name in ("kernel", "helper", "leaf", "inlined", "summing", "intrinsic")
    )


class _OffTheClock(event.Listener):
    """Numba holds its compiler lock both to compile and to load from the cache."""

    def on_start(self, _event: Any) -> None:
        clock.pause()

    def on_end(self, _event: Any) -> None:
        clock.resume()


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("lpcompare.") and not self.announced:
            self.announced = True
            _log.info("Compiling kernels. This happens once and is not counted in any timing.")

    def on_end(self, _event: Any) -> None:
        """Nothing to say: the work goes on."""


@atexit.register
def _keep_threads_out_of_llvm() -> None:
    """Ctrl-C can leave a thread compiling, and it would abort the process as LLVM shuts down."""
    with suppress(AttributeError):
        ffi.lib._lock._lock.acquire(timeout=10)


event.register("numba:compiler_lock", _OffTheClock())
event.register("numba:compile", _Announcer())
