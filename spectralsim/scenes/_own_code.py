"""A user's function or class, as a kind of scene or as a perturbation."""

import inspect
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import cloudpickle

from spectralsim._base.errors import InputError
from spectralsim._base.files_read import noting_files_read
from spectralsim._base.lazy import load_own
from spectralsim._base.settings import check_call


class OwnCode:
    """A `target` and its `settings`. A function gets them at each call, a class when it is made.

    The lab calls the function, or the class's `method`, with the `arguments`. `files_read` gathers
    the files that it opens for reading.
    """

    def __init__(self, given: Any, method: str, arguments: tuple[str, ...]) -> None:
        self.settings = dict(given) if isinstance(given, Mapping) else {"function": given}
        if "function" not in self.settings:
            raise InputError('This table needs a function, as in { function = "mine:name" }.')
        named, self._method, self._arguments = self.settings.pop("function"), method, arguments
        self.files_read: set[str] = set()
        self.target = load_own(named) if isinstance(named, str) else named
        if not (hasattr(self.target, method) or callable(self.target)):
            raise InputError(f'{named!r} is not "module:name", a function or a class.')
        own_name = getattr(self.target, "__name__", type(self.target).__name__)
        self.name = str(
            getattr(self.target, "label", named if isinstance(named, str) else own_name)
        )
        if inspect.isclass(self.target):
            check_call(self.target, self.settings)
        check_call(self._callable, self._call_settings, *arguments)

    def __repr__(self) -> str:
        return self.label()

    def label(self, without: Collection[str] = ()) -> str:
        settings = ", ".join(f"{k} = {v}" for k, v in self.settings.items() if k not in without)
        return f"{self.name} ({settings})" if settings else self.name

    def __getstate__(self) -> bytes:
        # Dask's own pickler would send the name of a module that its workers cannot import.
        return cloudpickle.dumps({k: v for k, v in vars(self).items() if k != "_instance"})

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def __call__(self, *values: Any) -> Any:
        try:
            with noting_files_read(self.files_read):
                return self._callable(*values, **self._call_settings)
        except MemoryError:
            raise
        except Exception as error:
            raise InputError(f"{self!r} raised {error!r}.") from error

    def attribute(self, name: str, default: Any) -> Any:
        return getattr(self._instance, name, default)

    @cached_property
    def _instance(self) -> Any:
        try:
            with noting_files_read(self.files_read):
                return self.target(**self.settings) if inspect.isclass(self.target) else self.target
        except Exception as error:
            raise InputError(f"Making {self!r} raised {error!r}.") from error

    @property
    def _call_settings(self) -> dict[str, Any]:
        return {} if inspect.isclass(self.target) else self.settings

    @property
    def _callable(self) -> Any:
        found = getattr(self._instance, self._method, self._instance)
        if not callable(found):
            raise InputError(
                f"{self.name} needs a method {self._method}({', '.join(self._arguments)})."
            )
        return found
