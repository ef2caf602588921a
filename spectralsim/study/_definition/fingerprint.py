"""A checksum of a user's code together with everything that it can be seen to depend on.

That is the code as loaded, the globals, closures and attributes that it reaches, and the files of
weights that any of them name. What it cannot see is left to running the code again.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from spectralsim._base.files import file_checksum
from spectralsim.study._definition.own_modules import folder_of, is_own
from spectralsim.study._definition.sealed import has_opening, is_closed_library, is_opening

# Not text files: an estimator's log would change its fingerprint on every run.
_WEIGHTS = tuple(
    f".{suffix}"
    for suffix in [
        "bin",
        "ckpt",
        "h5",
        "joblib",
        "keras",
        "mat",
        "npy",
        "npz",
        "onnx",
        "pb",
        "pkl",
        "pt",
        "pth",
        "safetensors",
        "tflite",
    ]
)
_LONGEST_PATH = 1000
_WRAPPED = ("__wrapped__", "py_func", "__func__", "fget", "func")


class Fingerprint(NamedTuple):
    """`is_whole` if the code has no visible way to depend on anything else."""

    checksum: str
    is_whole: bool


def fingerprint(value: Any, base: Path) -> Fingerprint:
    """`base` is the study's folder, in which relative paths may start."""
    walk = _Walk([base, Path.cwd()])
    waiting = [value]
    while waiting:
        waiting += reversed(list(walk.visit(waiting.pop())))
    return Fingerprint(walk.digest.hexdigest()[:16], walk.is_whole)


class _Walk:
    def __init__(self, folders: list[Path]) -> None:
        self.digest, self._folders = hashlib.sha256(), folders
        self.is_whole = True
        # Holding what was seen keeps its id from being given to something else.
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
            self.is_whole &= not has_opening(value)
            yield value.co_code, value.co_names, value.co_consts
        elif isinstance(value, ModuleType):
            # A user's module is followed only by the names that are seen to be taken from it.
            self.is_whole &= is_closed_library(value.__name__)
            yield value.__name__, str(vars(value).get("__version__"))
        elif isinstance(value, FunctionType | type):
            yield from self._definition(value)
        else:
            if inspect.isbuiltin(value):
                self.is_whole &= is_closed_library(
                    value.__module__ or "builtins"
                ) and not is_opening(value.__name__)
            try:
                yield from _state(value)
            except Exception:
                self.is_whole = False
                yield getattr(value, "__dict__", None)

    def _definition(self, value: FunctionType | type) -> Iterator[Any]:
        module = _home_of(value)
        if module is not None and module.__name__ != "__main__" and not is_own(module):
            self.is_whole &= not is_opening(value.__name__)
            yield (
                module.__name__,
                value.__qualname__,
                sys.modules.get(module.__name__.split(".")[0]),
            )
            if isinstance(value, FunctionType):  # A library's decorator may hold the user's code.
                yield tuple(
                    each for each in map(_content, value.__closure__ or ()) if callable(each)
                )
            return
        if (
            module
            and is_own(module)
            and (folder := folder_of(module))
            and folder not in self._folders
        ):
            self._folders.append(folder)
        if isinstance(value, type):
            members = vars(value).items()
            yield value.__bases__
            yield {
                k: v for k, v in members if inspect.isroutine(v) or not k.startswith(("__", "_abc"))
            }
            return
        names = list(dict.fromkeys(_names(value.__code__)))
        closed = [_content(cell) for cell in value.__closure__ or ()]
        yield value.__code__, value.__defaults__, value.__kwdefaults__, vars(value)
        yield from _reached(value.__globals__, names, set())
        yield from _reached(dict(zip(names, closed, strict=False)), names, set())
        yield tuple(closed)
        yield from self._imported_late(value.__code__)

    def _imported_late(self, code: CodeType) -> Iterator[str]:
        """Neighbours that a function imports as it runs need not be loaded yet."""
        for each in _nested(code):
            for step in dis.get_instructions(each):
                if step.opname == "IMPORT_NAME" and step.argval:
                    for top in (folder / step.argval.split(".")[0] for folder in self._folders):
                        is_package = top.name != "spectralsim" and (top / "__init__.py").is_file()
                        files = (
                            sorted(top.rglob("*.py")) if is_package else [top.with_suffix(".py")]
                        )
                        yield from (file_checksum(file) for file in files if file.is_file())

    def _files(self, text: str) -> list[str]:
        if len(text) > _LONGEST_PATH or not text.lower().endswith(_WEIGHTS):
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


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_freevars
    for each in _nested(code):
        yield from each.co_names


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
