"""Users' own kinds of scene and perturbations: their settings, and the scenes they give."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from spectralsim._base.errors import InputError
from spectralsim._base.files import file_checksum
from spectralsim.scenes import Scenes
from spectralsim.scenes.internal import CAPTURES, OwnCode

# The keys under [scene] and [train] that take a user's code.
OWN_CODE_KEYS = ("kind", "perturb")
_MOST_COMBINATIONS = 10_000


def expand_settings(given: Any) -> tuple[dict[str, list[Any]], list[Any]]:
    """The levels of each setting that is a list, and `given` with each combination of them.

    >>> expand_settings({"function": "a:b", "size": [1, 2]})
    ({'size': [1, 2]}, [{'function': 'a:b', 'size': 1}, {'function': 'a:b', 'size': 2}])
    """
    chain = given if isinstance(given, list) else [given]
    lists = {
        (place, name): values
        for place, table in enumerate(chain)
        for name, values in (table.items() if isinstance(table, Mapping) else ())
        if isinstance(values, list | range)
    }
    names = [name for _, name in lists]
    if "function" in names or len(set(names)) < len(names):
        raise InputError("Sweep each setting once, and list whole tables to sweep the function.")
    if not 0 < math.prod(map(len, lists.values())) <= _MOST_COMBINATIONS:
        raise InputError(
            f"The settings' lists should give 1 to {_MOST_COMBINATIONS:,} combinations."
        )
    combinations = []
    for values in product(*lists.values()):
        tables = [dict(each) if isinstance(each, Mapping) else each for each in chain]
        for (place, name), value in zip(lists, values, strict=True):
            tables[place][name] = value
        combinations.append(tables if isinstance(given, list) else tables[0])
    return dict(zip(names, map(list, lists.values()), strict=True)), combinations


def own_code_of(values: Iterable[Any]) -> Iterator[OwnCode]:
    """The users' code among some values of those keys."""
    for value in values:
        chain = value if isinstance(value, tuple) else [value]
        yield from (each for each in chain if isinstance(each, OwnCode))


def scenes_checksum(batches: Iterable[Scenes]) -> str:
    """In single precision, since another processor rounds differently."""
    digest = hashlib.sha256()
    for seen in (each.observation for each in batches):
        for capture in filter(None, (seen, *(getattr(seen, name) for name in CAPTURES))):
            digest.update(capture.responses.astype(np.float32).tobytes() + capture.valid.tobytes())
    return digest.hexdigest()[:16]


def files_checksums(codes: Iterable[OwnCode]) -> list[str]:
    """Of the files that the code has read so far."""
    paths = {Path(name) for code in codes for name in code.files_read}
    return sorted(file_checksum(path) for path in paths if path.is_file())
