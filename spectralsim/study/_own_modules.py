"""Users' modules: finding those beside a study, and getting them to the workers."""

import contextlib
import importlib
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

# The folders that this module has put on the import path.
_SEARCHED: list[str] = []


def search_beside(base: Path) -> None:
    """Let imports find modules in the study's folder, and then in the working folder.

    They stay on the path, because an estimator may import its neighbours while it runs.
    """
    wanted = list(dict.fromkeys([str(base), str(Path.cwd())]))
    # An earlier study's module must not stand in for this one's of the same name.
    for module in _modules_in([folder for folder in _SEARCHED if folder != str(base)]):
        if (base / f"{module.__name__}.py").is_file():
            del sys.modules[module.__name__]
    sys.path[:] = [folder for folder in sys.path if folder not in _SEARCHED]
    _SEARCHED[:] = [folder for folder in wanted if folder not in sys.path]
    sys.path += _SEARCHED
    importlib.invalidate_caches()


def definition_of(code: Any) -> Any:
    """The function or class behind a function, a partial function or an object."""
    code = getattr(code, "func", code)
    return code if inspect.isroutine(code) else type(code)


@contextlib.contextmanager
def sent_whole(own_code: list[Any]) -> Iterator[None]:
    """Workers cannot import a module that is not installed, so it and its neighbours travel."""
    defining = [inspect.getmodule(definition_of(code)) for code in own_code]
    folders = [_folder_of(module) for module in defining]
    local = [
        each for each in folders if each and not each.startswith((sys.prefix, sys.base_prefix))
    ]
    modules = _modules_in(local)
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _folder_of(module: ModuleType | None) -> str | None:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return str(Path(file).parent) if isinstance(file, str) else None


def _modules_in(folders: list[str]) -> list[ModuleType]:
    loaded = list(sys.modules.items()) if folders else []
    return [m for name, m in loaded if _folder_of(m) in folders and m.__name__ == name]
