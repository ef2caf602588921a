"""Users' own perturbations, which the key `perturb` names."""

from dataclasses import dataclass, fields, replace
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator

from spectralsim._base.errors import InputError, unknown
from spectralsim.scenes._keys import KeyGroup, key
from spectralsim.scenes._observation import Observation
from spectralsim.scenes._own_code import OwnCode
from spectralsim.scenes._perturbations import PERTURBATIONS
from spectralsim.scenes._perturbations.base import ALL_CAPTURES, RGB_CAPTURES, Capture, Perturbation

# Where a user's perturbation comes unless it says otherwise: after the offsets, before exposure.
_USUAL_ORDER = 49


def read_perturb(given: Any) -> tuple[OwnCode, ...] | None:
    """One perturbation, or several that apply in turn."""
    if given is None or (isinstance(given, str) and given == "none"):
        return None
    chain = given if isinstance(given, list | tuple) else [given]
    return tuple(
        each if isinstance(each, OwnCode) else OwnCode(each, "apply", ("responses", "random"))
        for each in chain
    )


@dataclass(frozen=True, eq=False)
class OwnPerturbations(KeyGroup):
    perturb: Annotated[Any, AfterValidator(read_perturb)] = key(
        None, noun="perturbation", template="{}"
    )

    def steps(self) -> list[Perturbation]:
        return [OwnPerturbation(code, place) for place, code in enumerate(self.perturb or ())]


class OwnPerturbation(Perturbation):
    """Its code may have `after`, the key of a built-in perturbation, and `captures`."""

    def __init__(self, code: OwnCode, place: int) -> None:
        orders = {each.name: cls.order + 0.5 for cls in PERTURBATIONS for each in fields(cls)}
        after, captures = code.attribute("after", None), code.attribute("captures", RGB_CAPTURES)
        captures = (captures,) if isinstance(captures, str) else tuple(captures)
        if after is not None and after not in orders:
            raise unknown(f"key for {code.name} to come after:", str(after), orders)
        for name in set(captures) - set(ALL_CAPTURES):
            raise unknown("capture", str(name), ALL_CAPTURES)
        self._code, self._place = code, place
        vars(self).update(order=orders.get(after, _USUAL_ORDER), captures=captures)

    def apply(self, seen: Observation, capture: Capture) -> Observation:
        """A scene's captures get the same random numbers. What comes back masked is not valid."""
        scenes = seen.responses if seen.shape is None else seen.images
        responses, valid = np.empty_like(seen.responses), seen.valid.copy()
        for scene, random in enumerate(capture.batch.generators("perturb", self._place)):
            result = self._code(scenes[scene].copy(), random)
            if (
                np.shape(result) != scenes[scene].shape
                or np.asarray(result).dtype.kind not in "fiu"
            ):
                raise InputError(
                    f"{self._code!r} should return numbers of the shape that it was given, "
                    f"{scenes[scene].shape}, not {np.shape(result) or repr(result)}."
                )
            responses[scene] = np.ma.filled(result, 0).reshape(responses.shape[1:])
            valid[scene] &= ~np.ma.getmaskarray(result).any(axis=-1).ravel()
        if not np.isfinite(responses).all():
            raise InputError(
                f"{self._code!r} returned NaN or infinity. To leave samples out, return a masked "
                "array."
            )
        return replace(seen, responses=responses, valid=valid)
