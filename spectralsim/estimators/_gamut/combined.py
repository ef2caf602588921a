"""Several gamuts at once (Gijsenij 2010, sec. 5)."""

import copy
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from annotated_types import Ge, MinLen

from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.estimators._combiners.averages import NoNMax
from spectralsim.estimators._derivatives import Sigma
from spectralsim.estimators._estimates import Estimates
from spectralsim.estimators._estimator import Estimator
from spectralsim.estimators._gamut.feasible import FeasibleSets
from spectralsim.estimators._gamut.features import Feature
from spectralsim.estimators._gamut.mapping import EdgeGamut, FeasibleSetMethod, Gamut, SingleGamut
from spectralsim.estimators._gamut.selection import Selection
from spectralsim.scenes import Observation, Training

_FIRST_ORDER: list[Feature] = ["fx", "fy", "gradient"]
_SECOND_ORDER: list[Feature] = ["fxx", "fxy", "fyy", "second-magnitude"]
_JETS: dict[str, list[Feature]] = {
    "1-jet": ["f", *_FIRST_ORDER],
    "2-jet": ["f", *_FIRST_ORDER, *_SECOND_ORDER],
    "first-order": _FIRST_ORDER,
    "second-order": _SECOND_ORDER,
}


@dataclass(kw_only=True, eq=False)
class GamutIntersection(FeasibleSetMethod):
    """Choose among the maps that all members allow.

    Attributes:
        members: gamut methods, of which only the gamuts are used.
    """

    source = "Gijsenij 2010, eq. 15"

    members: Annotated[list[Gamut | EdgeGamut], MinLen(1)] = field(
        default_factory=lambda: [Gamut(), EdgeGamut()]
    )

    def gamuts(self) -> list[SingleGamut]:
        # A member's `tolerate_dark = "auto"` must follow this method's `empty`, not its own.
        gamuts: list[SingleGamut] = [copy.copy(member) for member in self.members]
        for gamut in gamuts:
            gamut.empty = self.empty
        return gamuts


class GamutUnion(GamutIntersection):
    """Choose among the maps that any of the `members` allows."""

    source = "Gijsenij 2010, eq. 16"

    def union(self, points: list[Floats], stage: int, margin: float = 0.0) -> list[FeasibleSets]:
        return [
            FeasibleSets([own], [member._facets(stage, margin)], self._cone)
            for own, member in zip(points, self.gamuts(), strict=True)
        ]


@dataclass(kw_only=True, eq=False)
class JetGamut(Estimator):
    """Gamut mapping on an image's n-jet, combined as in the paper's Table 2.

    Attributes:
        features: a named group of derivatives, or a list.
        combine, drop: join the feasible sets, or average the estimates but the `drop` furthest.
        sigma, selection, empty: as for `Gamut`.
    """

    source = "Gijsenij 2010, sec. 4.2 and 5"
    requires = ("training", "image")

    features: (
        Literal["1-jet", "2-jet", "first-order", "second-order"]
        | Annotated[list[Feature], MinLen(1)]
    ) = "1-jet"
    combine: Literal["intersection", "union", "no-n-max"] = "intersection"
    drop: Annotated[int, Ge(0)] = 0
    sigma: Sigma = 1.0
    selection: Selection = "trace"
    empty: Literal["relax", "white"] = "relax"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.drop and self.combine != "no-n-max":
            raise InputError('drop needs combine = "no-n-max".')
        shared: dict[str, Any] = {"selection": self.selection, "empty": self.empty}
        features = _JETS[self.features] if isinstance(self.features, str) else self.features
        members: list[Any] = [
            Gamut(sigma=self.sigma, **shared)
            if feature == "f"
            else EdgeGamut(feature=feature, sigma=self.sigma, **shared)
            for feature in features
        ]
        self._method: Estimator
        if self.combine == "no-n-max":
            self._method = NoNMax(members=members, drop=self.drop)
        else:
            joined = GamutUnion if self.combine == "union" else GamutIntersection
            self._method = joined(members=members, **shared)

    def learn(self, training: Training) -> None:
        self._method.fit(training)

    def estimate(self, observation: Observation) -> Estimates:
        return self._method.predict(observation)
