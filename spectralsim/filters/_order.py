"""What a user asks for, with its defaults filled in, and checked before any search begins."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Gt, Le

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.settings import check_fields, setting_names
from spectralsim.data import load_spectra
from spectralsim.estimators.internal import SpectralBayes, describe
from spectralsim.filters._coating import Materials
from spectralsim.filters._limits import Limits, spline_basis
from spectralsim.filters._making import Tolerances
from spectralsim.filters._part import Part
from spectralsim.filters._problem import FilterProblem
from spectralsim.filters._split import FEWEST_SURFACES, Split, modern_lamps
from spectralsim.filters._stock import parametric_catalogue
from spectralsim.spectra import Spectra

_USUAL_NOISE = 1 / 255
_SENSOR_LIMITS = {"min_transmittance": 0.0, "min_throughput": 0.05}
_FEWEST_LIGHTS = 2


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of `design_filter` that are not the problem's, the limits or the tolerances."""

    robust: bool = False
    lamps: Any = None
    holdout: bool = False
    each_family: bool = False
    layers: Annotated[int, Ge(1), Le(200)] | None = None
    materials: Any = None
    min_thickness: Annotated[float, Gt(0), Le(200)] = 15.0
    extra_channels: Annotated[int, Ge(1), Le(4)] | None = None
    ambient_channels: Annotated[int, Ge(1), Le(12)] | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if len(self.parts) > 1:
            raise InputError(f"{' and '.join(self.parts)} are separate designs. Ask for one.")
        if self.materials is not None and self.layers is None:
            raise InputError("materials are for a coating. Give layers too, such as layers = 40.")

    @property
    def parts(self) -> list[str]:
        return [
            key for key in ("layers", "extra_channels", "ambient_channels") if getattr(self, key)
        ]

    @property
    def part(self) -> Part:
        if self.extra_channels:
            return Part("extra", self.extra_channels)
        return Part("ambient", self.ambient_channels) if self.ambient_channels else Part()


@dataclass(frozen=True, eq=False)
class Order:
    """`split` is None if there are too few surfaces to hold any out."""

    problem: FilterProblem
    limits: Limits
    tolerances: Tolerances
    options: Options
    effort: float
    stock: Spectra | None
    materials: Materials | None
    split: Split | None

    @property
    def is_spectral(self) -> bool:
        return isinstance(self.problem.estimator, SpectralBayes)

    @property
    def settings(self) -> dict[str, Any]:
        problem, split = self.problem, self.split
        sources = {**problem.sources, "catalogue": self.stock, "lamps": split and split.lamps}
        plain = ("surfaces", "read_noise", "shot_noise", "scenes", "seed")
        options = {
            key: value
            for key, value in vars(self.options).items()
            if key not in ("lamps", "materials")
        }
        if self.materials is not None:
            sources["materials"] = Spectra(
                self.materials.nm,
                self.materials.indices,
                "light",
                label=" and ".join(self.materials.names[:2]),
            )
        return {
            "data": {
                k: {"label": s.label, "sha256": s.checksum()} for k, s in sources.items() if s
            },
            "estimator": describe(problem.estimator),
            **{key: getattr(problem, key) for key in plain},
            **asdict(self.limits),
            "effort": self.effort,
            **options,
            "holdout": self.options.holdout or self.is_spectral,
            "capture": self.options.part.capture,
            "designed_on_lamps": bool(split and split.lamps_seen.any()),
            "tolerances": asdict(self.tolerances),
        }


def order_of(settings: Mapping[str, Any], catalogue: Any, effort: float) -> Order:
    kinds = (Options, Limits, Tolerances, FilterProblem)
    known = [name for kind in kinds for name in setting_names(kind)]
    for name in settings.keys() - set(known):
        raise unknown("setting", name, known)
    if not 0 < effort <= 100:
        raise InputError(f"effort = {effort} is not allowed: it should be above 0 and at most 100.")
    asked, bounds, tolerated, terms = (
        {name: settings[name] for name in setting_names(kind) if name in settings} for kind in kinds
    )
    options, estimator = Options(**asked), terms.pop("estimator", {})
    is_unnamed = isinstance(estimator, Mapping) and "method" not in estimator
    if is_unnamed:
        options = Options(**asked | {"robust": options.robust or bool(options.parts)})
        estimator = {**estimator, "method": "spectral-bayes" if options.robust else "chromagenic"}
    if options.robust and "shot_noise" not in terms:
        terms.setdefault("read_noise", _USUAL_NOISE)
    limits = Limits(**bounds if options.part.is_filter else _SENSOR_LIMITS | bounds)
    tolerances = Tolerances(**tolerated) if options.robust else Tolerances.only(**tolerated)
    problem = FilterProblem(**terms, estimator=estimator)
    spline_basis(problem.world, limits.smoothness)

    order = Order(
        problem,
        limits,
        tolerances,
        options,
        effort,
        _stock(problem, options.part, catalogue),
        Materials.of(options.materials, problem.world) if options.layers else None,
        _split(problem, options),
    )
    wanted = [key for key in ("robust", "each_family") if getattr(options, key)]
    _check(order, [*wanted, *options.parts, *tolerated])
    return order


def _stock(problem: FilterProblem, part: Part, catalogue: Any) -> Spectra | None:
    if not part.is_filter:
        if catalogue is not None:
            raise InputError(
                "A catalogue holds filters, and a sensor is being designed. Remove it."
            )
        return None
    stock = parametric_catalogue() if catalogue is None else load_spectra(catalogue, "filter")
    problem.world.transmittance(stock)
    return stock


def _split(problem: FilterProblem, options: Options) -> Split | None:
    if len(np.unique(problem.world.reflectances.round(6), axis=0)) < FEWEST_SURFACES:
        return None
    is_none = isinstance(options.lamps, str) and options.lamps.lower() == "none"
    if options.lamps is not None and not is_none:
        lamps = load_spectra(options.lamps, "light")
        return Split.of(problem, lamps, train_on_lamps=options.robust)
    try:
        return Split.of(problem, modern_lamps(), train_on_lamps=options.robust and not is_none)
    except InputError:  # The camera sees far beyond the lamps' spectra.
        if options.robust and not is_none:
            raise
        return Split.of(problem, None, train_on_lamps=False)


def _check(order: Order, needing_gradient: list[str]) -> None:
    split = order.split
    if needing_gradient and not order.is_spectral:
        raise InputError(
            f"{needing_gradient[0]} is for designs for spectral-bayes, not for "
            f"{describe(order.problem.estimator)['method']}. Use robust, and name no estimator."
        )
    if not (order.is_spectral or order.options.holdout):
        return
    if split is None:
        raise InputError(f"Holding surfaces out needs at least {FEWEST_SURFACES} distinct ones.")
    if len(split.train_lights) < _FEWEST_LIGHTS or not split.tests:
        raise InputError(
            "This design needs at least two training lights, and one other to test on."
        )
    if order.options.each_family and not (
        split.lamps and split.lamps_seen.any() and len(set(split.lamps.families)) > 1
    ):
        raise InputError("each_family needs a robust design, with lamps of two families or more.")
