"""colour-science, imported late and without its side effects."""

import functools
import warnings
from typing import Any

import numpy as np


@functools.cache
def colour_science() -> Any:
    # Importing it changes how numpy prints, and warns of optional packages.
    with warnings.catch_warnings(), np.printoptions():
        warnings.simplefilter("ignore")
        import colour
    return colour
