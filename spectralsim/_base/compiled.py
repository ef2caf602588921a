"""The project's one way to compile a kernel. numba is imported when the first one is called."""

import contextlib
import functools
import hashlib
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

from spectralsim._base.files import file_checksum

F = TypeVar("F", bound=Callable[..., Any])

#: For `fastmath`: what lets sums and maxima of finite numbers use vector instructions.
FINITE = {"nnan", "ninf", "nsz", "contract", "reassoc"}

_UNREGISTERED: list[tuple[Callable[..., Any], dict[str, Any]]] = []
_LOCK = threading.Lock()


def compiled(**options: Any) -> Callable[[F], F]:
    """`numba.njit`, cached on disk wherever there is a folder to write to."""

    def decorate(function: F) -> F:
        return cast(F, _Kernel(function, options))

    return decorate


def subroutine(**options: Any) -> Callable[[F], F]:
    """For a function that only kernels call, and that makes no arrays.

    It compiles sooner than a kernel, and its calls do not count references to their arguments.
    """

    def decorate(function: F) -> F:
        _UNREGISTERED.append((function, options))
        return function

    return decorate


def is_compiler_loaded() -> bool:
    """Loading it takes half a second, which a very small job does not repay."""
    return "numba" in sys.modules


class _Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._options = function, {"error_model": "numpy", "nogil": True, **options}

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)

    # numba reads these two, where one kernel calls another.
    _numba_type_ = property(lambda self: self._dispatcher._numba_type_)
    targetoptions = property(lambda self: self._dispatcher.targetoptions)

    @functools.cached_property
    def _dispatcher(self) -> Any:
        import numba
        from numba.extending import register_jitable

        with _LOCK:
            while _UNREGISTERED:
                function, options = _UNREGISTERED.pop()
                register_jitable(error_model="numpy", _nrt=False, **options)(function)
        dispatcher = numba.njit(**self._options)(self.py_func)
        with contextlib.suppress(RuntimeError):  # There may be no folder to write to.
            dispatcher._cache = _disk_cache(self.py_func)
        return dispatcher


def _disk_cache(function: Callable[..., Any]) -> Any:
    """numba's own cache sees only the kernel's file, and raises if its files are damaged."""
    from numba.core.caching import FunctionCache

    class Cache(FunctionCache):
        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception:
                with contextlib.suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any) -> None:
            with contextlib.suppress(Exception):  # The kernel still runs if the disk is full.
                super().save_overload(*arguments)

    cache = Cache(function)
    index = cache._cache_file
    index._source_stamp = index._source_stamp, sorted(set(_dependencies(function, set())))
    return cache


def _dependencies(function: Any, seen: set[Any]) -> Iterator[str]:
    """The checksums of the files of the functions that it calls, and the constants they use."""
    seen.add(function)
    if (file := Path(function.__code__.co_filename)).is_file():
        yield file_checksum(file)
    names, spaces = set(global_names(function.__code__)), [function.__globals__]
    spaces += [vars(m) for name in names if isinstance(m := spaces[0].get(name), ModuleType)]
    for name, value in ((n, space[n]) for space in spaces for n in names if n in space):
        value = value.py_func if isinstance(value, _Kernel) else value
        if isinstance(value, FunctionType) and value not in seen:
            if not value.__module__.startswith(("numpy", "numba")):
                yield from _dependencies(value, seen)
        elif isinstance(value, int | float | str | tuple):
            yield f"{name} = {value!r}"
        elif hasattr(value, "flat") and not isinstance(value, type):
            yield f"{name} = {hashlib.sha256(cast(Any, value).tobytes()).hexdigest()}"


def global_names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that some code names, with those of the functions inside it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_names(constant)
