"""The project's one way to compile a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[F], F]:
    """`numba.njit`, cached on disk wherever there is a folder to write to."""

    def decorate(function: F) -> F:
        settings = {"error_model": "numpy", "nogil": True, **options}
        try:
            return cast(F, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # Neither the package nor the user's cache is writable.
            return cast(F, numba.njit(**settings)(function))

    return decorate
