"""Whether a user's code could depend on anything that its fingerprint does not cover.

It errs towards yes, which costs one more training, and not towards a stale result.
"""

import dis
import re
from types import CodeType

# Libraries that read nothing from outside, except through the names below.
_CLOSED = frozenset(
    [
        "_abc",
        "_collections",
        "_functools",
        "_operator",
        "_thread",
        "abc",
        "builtins",
        "collections",
        "copy",
        "copyreg",
        "dataclasses",
        "enum",
        "functools",
        "itertools",
        "math",
        "numba",
        "numpy",
        "operator",
        "pathlib",
        "reprlib",
        "scipy",
        "sklearn",
        "spectralsim",
        "statistics",
        "time",
        "types",
        "typing",
        "warnings",
    ]
)
_OPENINGS = re.compile(
    r"open|load|(?<!th)(?<!sp)read(?!_noise)|fetch|file$|memmap|^genfrom|^fromregex|source|stat$|exists|^is_dir|glob|iterdir"
    r"|^(exec|eval|compile|input|getattr|vars|locals|__dict__|__import__|attrgetter|ctypeslib|io)$",
    re.IGNORECASE,
)
_WRITING = ("a", "ab", "w", "wb")


def is_closed_library(module: str) -> bool:
    return module.partition(".")[0] in _CLOSED


def is_opening(name: str) -> bool:
    return bool(_OPENINGS.search(name))


def has_opening(code: CodeType) -> bool:
    """Of this code alone, without what it calls. Writing one log is no opening."""
    steps = list(dis.get_instructions(code))
    if any(s.opname == "IMPORT_NAME" and not is_closed_library(s.argval) for s in steps):
        return True
    opens = sum(step.argval == "open" for step in steps if step.opname.startswith("LOAD"))
    only_writes = opens == 1 and any(
        each in _WRITING for each in code.co_consts if isinstance(each, str)
    )
    return any(is_opening(name) for name in code.co_names if not (name == "open" and only_writes))
