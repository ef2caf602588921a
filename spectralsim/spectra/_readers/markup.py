"""XML text as a tree."""

import re
from xml.etree import ElementTree

from spectralsim._base.errors import InputError, parsing


def parsed(lines: list[str], what: str) -> ElementTree.Element:
    # The text is decoded already, and some programs write a declaration that is not valid.
    text = re.sub(r"<\?xml[^>]{0,200}\?>", "", "\n".join(lines), count=1)
    if "<!ENTITY" in text:
        raise InputError(f"{what} files define no XML entities, but this one does. Remove them.")
    with parsing(f"{what} file"):
        return ElementTree.fromstring(text.strip())
