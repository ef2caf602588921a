"""The version of study files and result folders."""

from typing import Any

from spectralsim._base.errors import InputError

FORMAT = 2


class NewerFormatError(InputError):
    """Not damage: a later spectralsim wrote this."""


def check_format(version: Any, what: str) -> None:
    if not isinstance(version, int) or isinstance(version, bool) or version < 1:
        raise InputError(f"format = {version!r} is not a format version. The latest is {FORMAT}.")
    if version > FORMAT:
        raise NewerFormatError(
            f"This {what} has format version {version}, but this spectralsim reads up to version "
            f"{FORMAT}. Upgrade spectralsim."
        )
