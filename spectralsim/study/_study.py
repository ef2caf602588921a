"""A study, as users hold it."""

from spectralsim.study._plan import Plan


class Study:
    """A checked study with its data loaded: what `load_study` returns and `run_study` runs.

    Attributes:
        name: its file's name, without the suffix.
        title: its title.
        labels: its estimators' labels.
        conditions: the number of combinations of its swept keys.
        trials: scenes times estimators, over all conditions.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.name, self.title, self.labels = plan.name, plan.title, plan.labels
        self.conditions, self.trials = plan.conditions, plan.trials

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.conditions:,} conditions, {self.trials:,} trials>"
