"""The project's one way to compile a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

#: For `fastmath`: what lets sums and maxima of finite numbers use vector instructions.
FINITE = {"nnan", "ninf", "nsz", "contract", "reassoc"}


def compiled(**options: Any) -> Callable[[F], F]:
    """`numba.njit`, cached on disk wherever there is a folder to write to."""

    def decorate(function: F) -> F:
        settings = {"error_model": "numpy", "nogil": True, **options}
        try:
            return cast(F, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # Neither the package nor the user's cache is writable.
            return cast(F, numba.njit(**settings)(function))

    return decorate


def subroutine(**options: Any) -> Callable[[F], F]:
    """For a function that only kernels call, and that makes no arrays.

    It compiles sooner than a kernel, and its calls do not count references to their arguments.
    """
    return cast(Callable[[F], F], register_jitable(error_model="numpy", _nrt=False, **options))
