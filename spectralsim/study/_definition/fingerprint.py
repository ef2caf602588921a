"""A checksum of a user's code, with the globals, closures, attributes and weights that it names.

It cannot see everything, so a run also tries the code again on some stored scenes.
"""

import hashlib
import inspect
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from spectralsim._base.compiled import global_names
from spectralsim._base.files import file_checksum
from spectralsim.study._definition.own_modules import folder_of, is_own

# Text files are left out, since an estimator's log would change its fingerprint on every run.
_WEIGHTS = r"\.(bin|ckpt|h5|joblib|keras|mat|np[yz]|onnx|pb|pkl|pth?|safetensors|tflite)$"
_LONGEST_PATH = 1000
_WRAPPED = ("__wrapped__", "py_func", "__func__", "fget", "func")


def fingerprint(value: Any, base: Path) -> str:
    """`base` is the study's folder, in which relative paths may start."""
    walk = _Walk([base, Path.cwd()])
    waiting = [value]
    while waiting:
        waiting += reversed(list(walk.visit(waiting.pop())))
    return walk.digest.hexdigest()[:16]


class _Walk:
    def __init__(self, folders: list[Path]) -> None:
        self.digest, self._folders = hashlib.sha256(), dict.fromkeys(folders)
        # Each object is kept, so that Python cannot give its id to another.
        self._seen: dict[int, tuple[int, Any]] = {}

    def visit(self, value: Any) -> Iterator[Any]:
        """Add the value itself to the digest, and yield its parts."""
        if isinstance(value, str | PurePath):
            self._note(str(value), *self._files(str(value)))
        elif value is None or isinstance(value, int | float | complex | np.generic):
            self._note(value)
        elif isinstance(value, bytes | bytearray):
            self.digest.update(value)
        elif isinstance(value, tuple):
            self._note("tuple", len(value))
            yield from value
        elif id(value) in self._seen:
            self._note("seen", self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value
            self._note(type(value).__qualname__)
            yield from self._parts(value)

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield str(value.dtype), value.shape, value.tobytes()
        elif isinstance(value, list):
            yield tuple(value)
        elif isinstance(value, set | frozenset):
            yield tuple(sorted(value, key=repr))
        elif isinstance(value, Mapping):
            yield tuple(value.items())
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_names, value.co_consts
        elif isinstance(value, ModuleType):
            yield value.__name__  # `_reached` follows the names that are taken from it.
        elif isinstance(value, FunctionType | type):
            yield from self._definition(value)
        else:
            try:
                yield from _state(value)
            except Exception:
                yield getattr(value, "__dict__", None)

    def _definition(self, value: FunctionType | type) -> Iterator[Any]:
        module = _home_of(value)
        if module is not None and module.__name__ != "__main__" and not is_own(module):
            # A library may move its names between modules, so only its own name counts.
            yield module.__name__.partition(".")[0], value.__qualname__
            if isinstance(value, FunctionType):  # A library's decorator may hold the user's code.
                yield tuple(filter(callable, map(_content, value.__closure__ or ())))
            return
        if module and is_own(module) and (folder := folder_of(module)):
            self._folders[folder] = None
        if isinstance(value, type):
            members = vars(value).items()
            yield value.__bases__
            yield {
                k: v for k, v in members if inspect.isroutine(v) or not k.startswith(("__", "_abc"))
            }
            return
        names = list(dict.fromkeys([*value.__code__.co_freevars, *global_names(value.__code__)]))
        closed = [_content(cell) for cell in value.__closure__ or ()]
        yield value.__code__, value.__defaults__, value.__kwdefaults__, vars(value)
        yield from _reached(value.__globals__, names, set())
        yield from _reached(dict(zip(names, closed, strict=False)), names, set())
        yield tuple(closed)
        yield from self._neighbours([name for name in names if name not in value.__globals__])

    def _neighbours(self, names: list[str]) -> Iterator[str]:
        """The source of the modules of these names, which a function may import as it runs."""
        for top in (folder / name.split(".")[0] for name in names for folder in self._folders):
            is_package = top.name != "spectralsim" and (top / "__init__.py").is_file()
            files = sorted(top.rglob("*.py")) if is_package else [Path(f"{top}.py")]
            yield from (file_checksum(file) for file in files if file.is_file())

    def _files(self, text: str) -> list[str]:
        if len(text) > _LONGEST_PATH or not re.search(_WEIGHTS, text.lower()):
            return []
        try:
            paths = [folder / Path(text).expanduser() for folder in self._folders]
            return sorted({file_checksum(path) for path in paths if path.is_file()})
        except (OSError, ValueError, RuntimeError):
            return []

    def _note(self, *facts: Any) -> None:
        self.digest.update(ascii(facts).encode())


def _home_of(value: FunctionType | type) -> ModuleType | None:
    """A function's `__module__` may be only a name, as after `exec` or `functools.wraps`."""
    if isinstance(value, type):
        return sys.modules.get(value.__module__)
    module = sys.modules.get(value.__globals__.get("__name__", ""))
    return module if getattr(module, "__dict__", None) is value.__globals__ else None


def _reached(namespace: Mapping[str, Any], names: list[str], inside: set[int]) -> Iterator[Any]:
    """What these names mean here, and in the user's modules that they lead to."""
    for name in names:
        if name in namespace and not name.startswith("__"):
            yield (value := namespace[name])
            if isinstance(value, ModuleType) and is_own(value) and id(value) not in inside:
                yield from _reached(vars(value), names, inside | {id(value)})


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _state(value: Any) -> Iterator[Any]:
    """An object's class and what it holds, as pickling would find them. Nothing is pickled."""
    yield type(value)
    if hasattr(type(value), "detach") and hasattr(type(value), "numpy"):  # A tensor.
        yield value.detach().cpu().numpy()
        return
    wrapped = [getattr(value, name) for name in _WRAPPED if name in dir(value)]
    yield tuple(wrapped)
    if "py_func" in dir(value):  # The rest of a compiled function differs between processes.
        return
    reduced = value.__reduce_ex__(2)
    if not isinstance(reduced, str):
        reduced = tuple(tuple(each) if isinstance(each, Iterator) else each for each in reduced)
    yield reduced
