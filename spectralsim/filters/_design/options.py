"""What a user asks for, with its defaults filled in, and checked before any search begins."""

from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, replace
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Gt, Le

from spectralsim._base.errors import InputError, unknown
from spectralsim._base.settings import check_fields, setting_names
from spectralsim.data import load_spectra
from spectralsim.data.internal import PRESETS, spec_named
from spectralsim.estimators.internal import SpectralBayes, describe
from spectralsim.filters._evaluation.catalogue import parametric_catalogue
from spectralsim.filters._evaluation.conditions import Conditions
from spectralsim.filters._evaluation.split import FEWEST_SURFACES, Split, modern_lamps
from spectralsim.filters._optics.component import Component
from spectralsim.filters._optics.limits import Limits, spline_basis
from spectralsim.filters._optics.thin_film import Materials
from spectralsim.filters._optics.tolerances import Tolerances
from spectralsim.filters._problem import FilterProblem
from spectralsim.spectra import Spectra

_DEFAULT_NOISE = 1 / 255
_SENSOR_LIMITS = {"min_transmittance": 0.0, "min_throughput": 0.05}
_FEWEST_LIGHTS, _REALISTIC_SCENES = 2, 300


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of `design_filter` that are not the problem's, the limits or the tolerances."""

    robust: bool = False
    realistic: bool = False
    lamps: Any = None
    daylights: Any = None
    holdout: bool = False
    each_family: bool = False
    layers: Annotated[int, Ge(1), Le(200)] | None = None
    materials: Any = None
    min_thickness: Annotated[float, Gt(0), Le(200)] = 15.0
    extra_channels: Annotated[int, Ge(1), Le(4)] | None = None
    ambient_channels: Annotated[int, Ge(1), Le(12)] | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if len(self.design_keys) > 1:
            raise InputError(f"{' and '.join(self.design_keys)} are separate designs. Ask for one.")
        if self.daylights is not None and not self.realistic:
            raise InputError("daylights are for a realistic design. Give realistic too.")
        if self.each_family and self.realistic:
            raise InputError("each_family cannot be combined with realistic. Use robust for it.")
        if self.materials is not None and self.layers is None:
            raise InputError("materials are for a coating. Give layers too, such as layers = 40.")

    @property
    def design_keys(self) -> list[str]:
        return [
            key for key in ("layers", "extra_channels", "ambient_channels") if getattr(self, key)
        ]

    @property
    def component(self) -> Component:
        if self.extra_channels:
            return Component("extra", self.extra_channels)
        return Component("ambient", self.ambient_channels) if self.ambient_channels else Component()


@dataclass(frozen=True, eq=False)
class DesignSpec:
    """A checked request for a design.

    `split` is None if too few surfaces can be held out. A realistic design has `conditions`, and
    `missing` names the data sets that it would have used, had they been installed.
    """

    problem: FilterProblem
    limits: Limits
    tolerances: Tolerances
    options: Options
    effort: float
    catalogue: Spectra | None
    materials: Materials | None
    split: Split | None
    conditions: Conditions | None = None
    missing: tuple[str, ...] = ()

    @property
    def is_spectral(self) -> bool:
        return isinstance(self.problem.estimator, SpectralBayes)

    @property
    def settings(self) -> dict[str, Any]:
        problem, split = self.problem, self.split
        sources = {**problem.sources, "catalogue": self.catalogue, "lamps": split and split.lamps}
        sources["daylights"] = split and split.daylights
        plain = ("surfaces", "read_noise", "shot_noise", "scenes", "seed")
        options = {
            key: value
            for key, value in vars(self.options).items()
            if key not in ("lamps", "daylights", "materials", "realistic")
        }
        if self.materials is not None:
            nm, indices, names = astuple(self.materials)
            sources["materials"] = Spectra(nm, indices, "light", label=" and ".join(names[:2]))
        realistic = {}
        if self.conditions is not None:
            realistic = {"realistic": asdict(self.conditions), "missing": list(self.missing)}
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
            "capture": self.options.component.capture,
            "designed_on_lamps": bool(split and split.lamps_seen.any()),
            "tolerances": asdict(self.tolerances),
            **realistic,
        }


def design_spec(
    settings: Mapping[str, Any], catalogue: Any, effort: float, data: str = "sfu"
) -> DesignSpec:
    """`data` names the preset that supplies the sources which `settings` leave out."""
    if data not in PRESETS:
        raise unknown("data", data, PRESETS)
    kinds = (Options, Limits, Tolerances, Conditions, FilterProblem)
    known = [name for kind in kinds for name in setting_names(kind)]
    for name in settings.keys() - set(known):
        raise unknown("setting", name, known)
    if not 0 < effort <= 100:
        raise InputError(f"effort = {effort} is not allowed: it should be above 0 and at most 100.")
    asked, bounds, tolerated, flaws, terms = (
        {name: settings[name] for name in setting_names(kind) if name in settings} for kind in kinds
    )
    options, estimator = Options(**asked), terms.pop("estimator", {})
    if flaws and not options.realistic:
        raise InputError(f"{next(iter(flaws))} is for a realistic design. Give realistic too.")
    is_unnamed = isinstance(estimator, Mapping) and "method" not in estimator
    if options.realistic or (is_unnamed and options.design_keys):
        options = replace(options, robust=True)
    if is_unnamed:
        estimator = {**estimator, "method": "spectral-bayes" if options.robust else "chromagenic"}
    missing: list[str] = []
    if options.realistic:
        options, terms = _with_realistic_data(options, terms, data, missing)
    elif options.robust and "shot_noise" not in terms:
        terms.setdefault("read_noise", _DEFAULT_NOISE)
    limits = Limits(**bounds if options.component.is_filter else _SENSOR_LIMITS | bounds)
    tolerances = Tolerances(**tolerated) if options.robust else Tolerances.only(**tolerated)
    terms = {**PRESETS[data], **terms}
    problem = FilterProblem(**terms, estimator=estimator)
    spline_basis(problem.world, limits.smoothness)

    stock, split = _catalogue(problem, options.component, catalogue), _split(problem, options)
    materials = Materials.of(options.materials, problem.world) if options.layers else None
    spec = DesignSpec(problem, limits, tolerances, options, effort, stock, materials, split)
    if options.realistic and split is not None:
        split = split.with_daylights(load_spectra(options.daylights, "light"))
        spec = replace(spec, split=split, conditions=Conditions(**flaws), missing=tuple(missing))
    wanted = [key for key in ("realistic", "robust", "each_family") if getattr(options, key)]
    _check(spec, [*wanted, *options.design_keys, *tolerated])
    return spec


def _with_realistic_data(
    options: Options, terms: dict[str, Any], data: str, missing: list[str]
) -> tuple[Options, dict[str, Any]]:
    """Fill in what the user left out. Data sets that are not installed are added to `missing`."""

    def is_installed(name: str) -> bool:
        if data == "sfu" and not spec_named(name).installed:
            missing.append(name)
        return data == "sfu" and name not in missing

    defaults: dict[str, Any] = {"surfaces": [2, 4, 8, 16], "scenes": _REALISTIC_SCENES}
    if "reflectances" not in terms and is_installed("tm30-surfaces"):
        defaults["reflectances"] = ["sfu", "tm30-surfaces"]
    if options.lamps is None and not is_installed("tm30-lamps"):
        options = replace(options, lamps="builtin-lamps")
    if options.daylights is None:
        formula = [f"daylight:{1e6 / mired:.0f}" for mired in range(42, 250, 4)]
        standard = replace(load_spectra(formula, "light"), label="CIE daylights")
        options = replace(options, daylights="granada" if is_installed("granada") else standard)
    return options, defaults | terms


def _catalogue(problem: FilterProblem, component: Component, catalogue: Any) -> Spectra | None:
    if not component.is_filter:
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


def _check(spec: DesignSpec, needing_gradient: list[str]) -> None:
    split = spec.split
    if needing_gradient and not spec.is_spectral:
        raise InputError(
            f"{needing_gradient[0]} is for designs for spectral-bayes, not for "
            f"{describe(spec.problem.estimator)['method']}. Use robust, and name no estimator."
        )
    if not (spec.is_spectral or spec.options.holdout):
        return
    if split is None:
        raise InputError(f"Holding surfaces out needs at least {FEWEST_SURFACES} distinct ones.")
    if len(split.train_lights) < _FEWEST_LIGHTS or not split.tests:
        raise InputError(
            "This design needs at least two training lights, and one other to test on."
        )
    if spec.options.each_family and not (
        split.lamps and split.lamps_seen.any() and len(set(split.lamps.families)) > 1
    ):
        raise InputError("each_family needs a robust design, with lamps of two families or more.")
