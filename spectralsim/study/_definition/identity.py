"""The keys that a study's trials are stored under, so that another run can reuse them."""

import uuid
from collections import Counter

from spectralsim._base.version import code_version
from spectralsim.data.internal import families_of, qualified_names
from spectralsim.scoring.internal import MEASURES, colour_temperatures
from spectralsim.spectra import Spectra
from spectralsim.study._definition.plan import Plan
from spectralsim.study._values.contents import Contents, KeyedEstimator, LightList
from spectralsim.study._values.trials import key_of


def contents_of(plan: Plan) -> Contents:
    """The trials that the study consists of, with its estimators as they are now."""
    conditions = [condition_key(plan, each) for each in range(plan.conditions)]
    keyed = []
    for entry in plan.entries:
        key = entry.fingerprint(plan.base)
        if entry.estimates is not None:  # Its rows are found by the conditions' numbers.
            key = key_of(key, conditions)
        keyed.append(KeyedEstimator(entry.label, key, "radius" in entry.extras))
    folders = plan.keys.all_values("images") if plan.scene_source.has_photographs else []
    scenes = plan.scene_source.scenes
    return Contents(
        code_version=code_version(),
        estimators=keyed,
        levels=plan.sweep.levels,
        conditions=conditions,
        # A user's measure costs little, so it is worked out anew on each run and never stale.
        measures={
            name: name if name in MEASURES else f"own-{uuid.uuid4().hex}" for name in plan.measures
        },
        scenes=[len(folder[:scenes]) for folder in folders] or [scenes or 0],
        files=[[each.name for each in folder] for folder in folders],
        lights=[_listed(each) for each in plan.keys.all_values("test_lights") if each],
        classes=[
            list(dict.fromkeys(families_of(each)))
            for each in plan.keys.all_values("reflectances")
            if each
        ],
        has_second_light=any(plan.keys.all_values("second_light")),
    )


def condition_key(plan: Plan, condition: int) -> str:
    """Equal for conditions, of any studies, that have the same scenes and training."""
    identity, values = plan.identity(condition), plan.keys.values(condition)
    folds = plan.scene_source.folds(condition)
    identity["folds"] = None if folds is None else folds.tolist()
    # These pick spectra by name, so here names do decide.
    if any(value and key.endswith(("holdout", "shares")) for key, value in identity.items()):
        is_by_name = any(key.endswith("shares") for key in identity)
        identity["names"] = [
            (each.families or each.label, each.names if is_by_name else ())
            for key, each in sorted(values.items())
            if key.endswith(("lights", "reflectances")) and not isinstance(each, str)
        ]
    return key_of(plan.seed, identity)


def _listed(lights: Spectra) -> LightList:
    names = qualified_names(lights)
    repeats = Counter(names)
    distinct = [f"{n} ({row + 1})" if repeats[n] > 1 else n for row, n in enumerate(names)]
    return LightList(distinct, list(families_of(lights)), colour_temperatures(lights).tolist())
