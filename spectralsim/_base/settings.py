"""Checking the fields of a dataclass against its annotations, with errors a user can act on."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pydantic

from spectralsim._base.errors import InputError, unknown

T = TypeVar("T")


def setting_names(cls: Any) -> list[str]:
    return list(_setting_names(cls))


@functools.lru_cache(maxsize=256)
def _setting_names(cls: Any) -> tuple[str, ...]:
    if not dataclasses.is_dataclass(cls):
        return ()
    return tuple(field.name for field in dataclasses.fields(cls) if field.init)


def build(cls: type[T], values: Mapping[str, Any], what: str = "key") -> T:
    """`cls(**values)`, with a suggestion for a misspelt name and a word on a missing one."""
    names = setting_names(cls)
    for name in values:
        if name not in names:
            raise unknown(what, str(name), names)
    for field in dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ():
        required = field.default is field.default_factory is dataclasses.MISSING
        if field.init and required and field.name not in values:
            raise InputError(f"The {what} {field.name!r} is missing. Add it.")
    return cls(**values)


def check_call(target: Any, settings: Mapping[str, Any], *arguments: Any) -> None:
    """Refuse settings that a user's function or class cannot take after these arguments."""
    name = getattr(target, "__name__", type(target).__name__)
    try:
        signature = inspect.signature(target)
    except ValueError:  # Compiled functions may not state a signature.
        return
    parameters = signature.parameters
    if all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters.values()):
        for key in settings.keys() - parameters.keys():
            raise unknown(f"{name} setting", key, list(parameters)[len(arguments) :])
    try:
        signature.bind(*arguments, **settings)
    except TypeError as error:
        raise InputError(f"Cannot call {name}: {error}.") from None


def check_fields(instance: Any) -> None:
    """Replace each field by its value as annotated, or raise `InputError`."""
    cls: Any = type(instance)
    for name in setting_names(cls):
        object.__setattr__(instance, name, checked(cls, name, getattr(instance, name)))


def checked(cls: Any, name: str, value: Any) -> Any:
    """`value` as the type that `cls` declares for `name`. The text "none" stands for None."""
    adapter = _adapter(cls, name)
    if isinstance(value, np.generic):
        value = value.item()
    try:
        result = adapter.validate_python(value)
    except pydantic.ValidationError as error:
        if isinstance(value, str) and value.lower() == "none" and _allows_none(adapter):
            return None
        raise InputError(_explain(name, value, error)) from None
    # pydantic would read true as 1, and 1 as true.
    if isinstance(value, bool) != isinstance(result, bool):
        wanted = "true or false" if isinstance(result, bool) else "a number"
        raise InputError(f"{name} = {value!r} is not allowed: it should be {wanted}.")
    return result


@functools.cache
def _adapter(cls: Any, name: str) -> pydantic.TypeAdapter[Any]:
    annotation = typing.get_type_hints(cls, include_extras=True)[name]
    if dataclasses.is_dataclass(annotation):
        return pydantic.TypeAdapter(annotation)
    return pydantic.TypeAdapter(annotation, config={"arbitrary_types_allowed": True})


def _allows_none(adapter: pydantic.TypeAdapter[Any]) -> bool:
    try:
        adapter.validate_python(None)
    except pydantic.ValidationError:
        return False
    return True


def _explain(name: str, value: Any, error: pydantic.ValidationError) -> str:
    problems = error.errors()
    for problem in problems:
        cause = problem.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            return f"In {name}: {cause}"
    reasons = dict.fromkeys(problem["msg"].replace("Input", "it", 1) for problem in problems)
    return f"{name} = {value!r} is not allowed: {', or '.join(reasons)}."
