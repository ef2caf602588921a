"""How much of a run's work is left, judged by what it has done so far."""

from dataclasses import dataclass

from spectralsim.study._definition.plan import Plan

# The first task of a kind also loads libraries and kernels, which says nothing of the rest.
_LOADING_SECONDS = 0.7
# About the least that these take, so that a large study need not be timed first.
_SECONDS_AN_IMAGE_TRAINING, _SECONDS_A_RESPONSE = 0.3, 5e-9
_SECONDS_TO_SEND_A_TRIAL = 1e-6


@dataclass
class _Work:
    """One kind of work: the units that there are, and the seconds that each takes at least."""

    units: float
    least: float
    #: What a unit would still cost this process if a worker did it.
    sending: float = 0.0
    done: int = 0
    seconds: float = 0.0

    def add(self, units: int, seconds: float) -> None:
        self.seconds += seconds if self.done else max(seconds - _LOADING_SECONDS, 0)
        self.done += units

    def seconds_left(self) -> float:
        measured = self.seconds / max(self.done, 1)
        return max(self.units - self.done, 0) * max(measured - self.sending, self.least)


class Pace:
    """For a run that has `trials` of the plan's to make."""

    def __init__(self, plan: Plan, trials: int) -> None:
        scene_source = plan.scene_source
        count = sum(
            scene_source.training_count(entry.uses) for entry in plan.entries if entry.trains
        )
        has_images = scene_source.has_photographs or scene_source.settings(0).shape is not None
        self.trainings = _Work(
            count * trials / plan.trials, _SECONDS_AN_IMAGE_TRAINING * has_images
        )
        self.trials = _Work(
            trials, _SECONDS_A_RESPONSE * scene_source.samples(0), _SECONDS_TO_SEND_A_TRIAL
        )

    def seconds_left(self) -> float:
        """On one core, and that workers could take over."""
        return self.trainings.seconds_left() + self.trials.seconds_left()
