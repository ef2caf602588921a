"""Users' modules: which they are, and importing those beside a study again after an edit."""

import contextlib
import importlib
import importlib.util
import inspect
import site
import sys
import sysconfig
from pathlib import Path
from types import ModuleType
from typing import Any

from spectralsim._base.files import file_checksum

_INSTALLED = tuple(
    {*site.getsitepackages(), site.getusersitepackages()}
    | {sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")}
)
# The folders that this module has on the import path now, and all that it has ever put there.
_SEARCHED: list[str] = []
_EVER_SEARCHED: set[Path] = set()
# The checksum of each module that was imported from one of them, by its file.
_AS_IMPORTED: dict[Path, str] = {}


def search_beside(base: Path) -> None:
    """Let imports find modules in the study's folder, and then in the working folder.

    They stay on the path, because an estimator may import its neighbours while it runs.
    """
    # An earlier study's module must not stand in for this one's of the same name.
    for module in modules_under(list(_EVER_SEARCHED - {base})):
        top = base / module.__name__.split(".")[0]
        if top.with_suffix(".py").is_file() or any(top.glob("*.py")):
            del sys.modules[module.__name__]
    _forget_if_edited(base)
    sys.path[:] = [folder for folder in sys.path if folder not in _SEARCHED]
    _SEARCHED[:] = [
        each for each in dict.fromkeys([str(base), str(Path.cwd())]) if each not in sys.path
    ]
    sys.path += _SEARCHED
    _EVER_SEARCHED.update(map(Path, _SEARCHED))
    importlib.invalidate_caches()


def note_imported(base: Path) -> None:
    """Remember the text that the modules beside a study have now, to see later edits."""
    for file in filter(None, map(_file_of, modules_under([base, Path.cwd()]))):
        if file not in _AS_IMPORTED and file.is_file():
            _AS_IMPORTED[file] = file_checksum(file)


def _forget_if_edited(base: Path) -> None:
    """In a notebook, an edit must be imported again, with the modules that took names from it."""
    files = {module.__name__: _file_of(module) for module in modules_under([base, Path.cwd()])}
    known = {name: file for name, file in files.items() if file in _AS_IMPORTED}
    if any(not f.is_file() or file_checksum(f) != _AS_IMPORTED[f] for f in known.values()):
        for name, file in known.items():
            del sys.modules[name]
            _AS_IMPORTED.pop(file, None)
            # Python trusts compiled code if its source has the same size and second.
            with contextlib.suppress(OSError):
                Path(importlib.util.cache_from_source(str(file))).unlink()


def definition_of(code: Any) -> Any:
    """The function or class behind a function, a partial function or an object."""
    code = getattr(code, "func", code)
    return code if inspect.isroutine(code) else type(code)


def is_own(module: ModuleType) -> bool:
    """Whether it is a script, a notebook or a file of the user's, and not an installed package."""
    if module.__name__.split(".")[0] == "spectralsim":
        return False
    folder = folder_of(module)
    return (
        module.__name__ == "__main__" if folder is None else not str(folder).startswith(_INSTALLED)
    )


def folder_of(module: ModuleType) -> Path | None:
    if file := _file_of(module):
        return file.parent
    with contextlib.suppress(Exception):  # A package may have no file of its own.
        return Path(next(iter(vars(module)["__path__"])))
    return None


def _import_root(module: ModuleType) -> Path | None:
    """The folder on the import path in which it was found."""
    folder = folder_of(module)
    for _ in range(module.__name__.count(".") + ("__path__" in vars(module))):
        folder = folder and folder.parent
    return folder


def modules_beside(own_code: list[Any]) -> list[ModuleType]:
    """The user's modules that define these functions and objects, and their neighbours."""
    defining = (sys.modules.get(definition_of(code).__module__) for code in own_code)
    roots = [_import_root(module) for module in defining if module and is_own(module)]
    return modules_under([root for root in roots if root is not None])


def modules_under(folders: list[Path]) -> list[ModuleType]:
    """The user's loaded modules and packages that were found in these folders."""
    return [
        module
        for name, module in list(sys.modules.items())
        if folders
        and isinstance(module, ModuleType)
        and vars(module).get("__name__") == name != "__main__"
        if not str(vars(module).get("__file__")).startswith(_INSTALLED)
        if is_own(module) and _import_root(module) in folders
    ]


def _file_of(module: ModuleType) -> Path | None:
    file = vars(module).get("__file__")
    return Path(file) if isinstance(file, str) else None
