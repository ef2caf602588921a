"""The kinds of error that a study can ask for, and what each is computed from."""

from collections.abc import Callable
from dataclasses import dataclass

from spectralsim._base.types import Floats
from spectralsim.scoring._colorimetry import Colorimetry
from spectralsim.scoring._errors import angular_error, cielab_error, reproduction_error


@dataclass(frozen=True, eq=False)
class Truth:
    """What a batch's estimates are scored against.

    Attributes:
        lights: (scenes, 3).
        colorimetry: the camera's, for the measures that need it.
        swatches: each scene's surfaces as recorded, and in XYZ under D65; likewise.
    """

    lights: Floats
    colorimetry: Colorimetry | None = None
    swatches: tuple[Floats, Floats] | None = None


@dataclass(frozen=True)
class Measure:
    """A kind of error: its column in the trials, and its name and unit in figures."""

    name: str
    column: str
    title: str
    unit: str = ""
    compares_cameras: bool = False


Scorer = Callable[[Truth, Floats], Floats]


def _delta_e(truth: Truth, estimates: Floats) -> Floats:
    assert truth.colorimetry is not None and truth.swatches is not None
    return truth.colorimetry.delta_e(truth.lights, estimates, *truth.swatches)


def _from_locus(truth: Truth, estimates: Floats) -> Floats:
    assert truth.colorimetry is not None
    return truth.colorimetry.locus_errors(truth.lights, estimates)


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("angular", "error", "angular error", "degrees"),
        Measure("reproduction", "reproduction_error", "reproduction error", "degrees"),
        Measure("cielab", "cielab_error", "CIELAB error", "ΔE*ab"),
        Measure("delta-e", "delta_e_error", "colour error", "ΔE00", compares_cameras=True),
        Measure("mired", "mired_error", "temperature error", "mired", compares_cameras=True),
        Measure("duv", "duv_error", "tint error", "Duv", compares_cameras=True),
    )
}
SCORERS: dict[str, Scorer] = {
    "angular": lambda truth, estimates: angular_error(truth.lights, estimates),
    "reproduction": lambda truth, estimates: reproduction_error(truth.lights, estimates),
    "cielab": lambda truth, estimates: cielab_error(truth.lights, estimates),
    "delta-e": _delta_e,
    "mired": lambda truth, estimates: _from_locus(truth, estimates)[:, 0],
    "duv": lambda truth, estimates: _from_locus(truth, estimates)[:, 1],
}


def measure_named(name: str) -> Measure:
    """A built-in measure, or else the description of a user's own."""
    return MEASURES.get(name) or Measure(name, f"{name}_error", name.replace("_", " "))
