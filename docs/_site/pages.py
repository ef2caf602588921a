"""MkDocs hooks that add the pages made from the code: the API, the commands and linked files."""

import importlib
import logging
import os
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import spectralsim
from spectralsim.cli import _app
from spectralsim.estimators import make_estimator
from spectralsim.estimators._registry import BUILT_IN

_DOCS = Path(__file__).resolve().parent.parent
_LINK = re.compile(r"(?<=\]\()\.\./[\w./-]+(?=\))")
_LANGUAGES = {".cff": "yaml", ".py": "python", ".toml": "toml"}
_METHODS = {type(make_estimator(name)).__name__: name for name in BUILT_IN}
_OPTIONS = {
    # Users are given these, and never construct them.
    **dict.fromkeys(
        ["Comparison", "FilterDesign", "Results", "Study"], "merge_init_into_class: false"
    ),
    "Status": "show_if_no_docstring: true",
}
_PACKAGES = [
    spectralsim,
    *(
        importlib.import_module(f"spectralsim.{each.name}")
        for each in pkgutil.iter_modules(spectralsim.__path__)
        if each.name[0] != "_" and each.name != "cli"
    ),
]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {**dict(_api_pages()), "reference/commands.md": _commands_page()}
    for page in files.documentation_pages():
        for link in _LINK.findall(page.content_string):
            if path := _outside(page, link):
                pages |= _file_page(path, page)
    for address, text in pages.items():
        files.append(File.generated(config, address, content=text))
    return files


def on_page_markdown(markdown: str, page: Page, **unused: Any) -> str:
    def within_site(link: re.Match[str]) -> str:
        path = _outside(page.file, link[0])
        return "../" * page.file.src_uri.count("/") + _address(path) if path else link[0]

    markdown = _LINK.sub(within_site, markdown)
    if page.file.src_uri in ("api.md", "reference/methods.md"):
        return _with_names_linked(markdown)
    return markdown


def _api_pages() -> Iterator[tuple[str, str]]:
    for package in _PACKAGES:
        names = [name for name in package.__all__ if name not in _METHODS]
        parts = [f"# {package.__name__}", package.__doc__]
        parts += [_directive(package.__name__, name, _OPTIONS.get(name, "")) for name in names]
        yield f"api/{package.__name__.rpartition('.')[2]}.md", "\n\n".join(parts)
    parts = [
        "# The methods' classes",
        "Each is imported from `spectralsim.estimators`, takes its settings as keywords, and has "
        "the `fit`, `predict` and `needs` of [`Estimator`][spectralsim.estimators.Estimator]. The "
        "[table of methods](../reference/methods.md) gives their needs and sources.",
    ]
    for cls, name in _METHODS.items():
        parts += [
            _directive("spectralsim.estimators", cls, "members: false, inherited_members: false"),
            f'In a study, this is `method = "{name}"`.',
        ]
    yield "api/methods.md", "\n\n".join(parts)


def _directive(package: str, name: str, options: str) -> str:
    return f"::: {package}.{name}\n    options: {{{options}}}"


def _with_names_linked(markdown: str) -> str:
    paths = {name: f"{each.__name__}.{name}" for each in _PACKAGES[::-1] for name in each.__all__}
    return re.sub(
        r"`(\w+)`(?!\])",
        lambda name: f"[{name[0]}][{paths[name[1]]}]" if name[1] in paths else name[0],
        markdown,
    )


def _commands_page() -> str:
    def sections(command: Any, parent: typer.Context | None, name: str) -> Iterator[str]:
        context = typer.Context(command, parent, name, terminal_width=80)
        yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```"
        for child_name, child in getattr(command, "commands", {}).items():
            yield from sections(child, context, child_name)

    helps = sections(typer.main.get_command(_app), None, "spectralsim")
    return "\n\n".join(["# Commands", "This is what each command prints for `--help`.", *helps])


def _outside(page: File, link: str) -> Path | None:
    """The file that a link leads to, if it is outside docs/."""
    path = Path(os.path.normpath((_DOCS / page.src_uri).parent / link))
    return None if path.is_relative_to(_DOCS) else path


def _address(path: Path) -> str:
    return f"files/{path.name}.md"


def _file_page(path: Path, linked_from: File) -> dict[str, str]:
    if not path.is_file():
        logging.getLogger("mkdocs.hooks").warning(
            "%s links to no file: %s", linked_from.src_uri, path
        )
        return {}
    name, text = path.relative_to(_DOCS.parent).as_posix(), path.read_text("utf-8")
    language = _LANGUAGES.get(path.suffix, "text")
    heading = f"---\nsearch: {{exclude: true}}\n---\n# {name}"
    return {_address(path): f"{heading}\n\n````{language}\n{text}````"}
