"""The project's one way to compile a kernel. numba is imported when the first one is called."""

import functools
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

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
        try:
            return numba.njit(cache=True, **self._options)(self.py_func)
        except RuntimeError:  # Neither the package nor the user's cache is writable.
            return numba.njit(**self._options)(self.py_func)
