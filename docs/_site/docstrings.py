"""A Griffe extension that shows the package to mkdocstrings as its users see it."""

import dataclasses
import re
from collections.abc import Collection
from typing import Any

import griffe

from spectralsim._base.lazy import load
from spectralsim._base.settings import setting_names
from spectralsim.estimators._registry import BUILT_IN

_LIST = re.compile(r"^(Args|Attributes):\n((?: {4}.*\n?)+)", re.MULTILINE)
_EXAMPLE = re.compile(r"^>>> (?:.+\n?)+", re.MULTILINE)
_PAGE = re.compile(r"`docs/([\w/-]+)\.md`")


class PublicFace(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **unused: Any) -> None:
        if pkg.name != "spectralsim":
            return
        for location in BUILT_IN.values():
            # These are exported lazily, which reading the source cannot show.
            module, name = location.removeprefix("spectralsim.").split(":")
            cls = pkg[module][name]
            pkg["estimators"].set_member(name, griffe.Alias(name, cls))
            _inherit_settings(cls, setting_names(load(location)))
            _show_made_defaults(cls, load(location))
        _to_markdown(pkg)


def _items(lines: str) -> list[tuple[str, str]]:
    found = re.findall(r"^ {4}([\w*][\w, *]*): (.*(?:\n {8}.*)*)", lines, re.MULTILINE)
    return [(names, " ".join(text.split())) for names, text in found]


def _inherit_settings(cls: griffe.Class, settings: Collection[str]) -> None:
    """A family's private base class describes the settings that its methods share."""
    inherited = [
        f"    {names}: {text}"
        for base in reversed(cls.mro())
        if base.docstring and f"{base.module.path}:{base.name}" not in BUILT_IN.values()
        for _, lines in _LIST.findall(base.docstring.value)
        for names, text in _items(lines)
        if names in settings
    ]
    if inherited:
        cls.docstring.value += "\n\nAttributes:\n" + "\n".join(inherited)


def _show_made_defaults(cls: griffe.Class, loaded: type) -> None:
    """Show a default that a function makes, in place of that function's source."""
    for field in dataclasses.fields(loaded):
        if field.name in cls.members and field.default_factory is not dataclasses.MISSING:
            cls.members[field.name].value = repr(field.default_factory())


def _to_markdown(item: griffe.Object) -> None:
    def as_list(section: re.Match[str]) -> str:
        lines = (f"- `{names.replace(', ', '`, `')}`: {text}" for names, text in _items(section[2]))
        return f"**{section[1]}**\n\n" + "\n".join(lines) + "\n"

    if item.docstring:
        text = _LIST.sub(as_list, item.docstring.value)
        text = _EXAMPLE.sub(lambda example: f"```pycon\n{example[0].rstrip()}\n```\n", text)
        item.docstring.value = _PAGE.sub(r"[the reference](../\1.md)", text)
    for member in item.members.values():
        if not member.is_alias:
            _to_markdown(member)
