"""What either search hands on to be scored."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from spectralsim._base.types import Floats, Progress
from spectralsim.filters._bench import Errors
from spectralsim.spectra import Spectra

# Gives the function that reports progress on a named stage, if anyone is listening.
Stages = Callable[[str], Progress | None]


@dataclass(frozen=True, eq=False)
class Found:
    """A design before it is set against none.

    Attributes:
        contenders: the design and its rivals, by role.
        tables: fields of `FilterDesign`.
        variants: the design's curves, and then brighter ones.
        errors: any contenders' errors on the bench that are already known.
        as_made: what `Bench.as_made` gave, for a design with tolerances.
    """

    contenders: dict[str, Spectra]
    tables: dict[str, pd.DataFrame]
    variants: list[Floats]
    errors: dict[str, Errors] = field(default_factory=dict)
    as_made: tuple[Errors, Errors, Errors] | None = None


def tolerance_tables(by_role: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The first role is the design's."""
    (_, own), *stock = by_role.items()
    rows = pd.concat([table.assign(role=role) for role, table in stock], ignore_index=True)
    return {"tolerance": own, "stock_tolerance": rows[["role", *own.columns]]}
