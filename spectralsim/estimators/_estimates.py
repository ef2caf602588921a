"""What an estimator returns."""

import enum
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spectralsim._base.types import Floats


class Status(enum.IntEnum):
    """How an estimate came about. Everything but `OK` is counted as a failure."""

    OK = 0
    #: The feasible set was empty; the estimate comes from the least relaxation that fills it.
    RELAXED = 1
    #: The feasible set was empty; the estimate is the canonical light.
    EMPTY = 2
    #: The scene held nothing that the method can use.
    NO_DATA = 3
    #: The method returned something that is not a light.
    INVALID = 4
    #: The method raised an exception.
    ERROR = 5

    @property
    def label(self) -> str:
        """The name in `trials.parquet`."""
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True, eq=False)
class Estimates:
    """Lights, (scenes, 3), and the `Status` of each.

    From `predict`, every light is finite with 1.0 in its largest channel; where the method gave
    none it is (1, 1, 1). `radius` is the angle in degrees within which a method that knows its
    uncertainty expects the true light.
    """

    lights: Floats
    status: NDArray[np.integer]
    radius: Floats | None = None

    @classmethod
    def where_found(cls, lights: Floats) -> "Estimates":
        """For a method that leaves a scene's light at zero when it finds nothing to use."""
        return cls(lights, np.where(lights.any(axis=1), Status.OK, Status.NO_DATA))

    @classmethod
    def failed(cls, scenes: int, status: Status) -> "Estimates":
        """Estimates of (1, 1, 1) that all have this status."""
        return cls(np.ones((scenes, 3)), np.full(scenes, status, np.int8))
