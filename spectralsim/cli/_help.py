"""Help that shows arguments as a manual would, without their Python types."""

from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand


def with_plain_help(app: typer.Typer) -> None:
    """For every command that the app and its groups have so far."""
    for command in app.registered_commands:
        command.cls = _PlainCommand
    for group in app.registered_groups:
        if group.typer_instance is not None:
            with_plain_help(group.typer_instance)


class _PlainCommand(TyperCommand):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for parameter in self.params:
            if isinstance(parameter, TyperArgument):
                parameter.__class__ = _PlainArgument


class _PlainArgument(TyperArgument):
    """Its `metavar` is shown as it was written."""

    def get_usage_pieces(self, ctx: Any) -> list[str]:
        return [self.metavar or str(self.name).upper()]

    def get_help_record(self, ctx: Any) -> tuple[str, str] | None:
        return self.get_usage_pieces(ctx)[0], self.help or ""
