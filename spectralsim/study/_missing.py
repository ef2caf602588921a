"""Which of a study's trials a folder can supply, and jobs for the rest."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from spectralsim._base.types import Bools, Ints
from spectralsim.study._definition.chunks import Chunk
from spectralsim.study._definition.plan import Plan
from spectralsim.study._execution.schedule import Job
from spectralsim.study._results.trial_index import TrialIndex
from spectralsim.study._values.contents import Contents
from spectralsim.study._values.trials import Trials


def count_reused(plan: Plan, contents: Contents, index: TrialIndex) -> list[int]:
    """For each estimator, how many of its trials need no estimating."""
    counts = [0] * len(contents.estimators)
    for condition in range(len(contents.conditions)) if index.parts else ():
        for scenes in in_blocks(contents.scenes_in(condition)):
            for place in range(len(counts)):
                series, needed = contents.series(place, condition), _unstored(plan, contents, place)
                counts[place] += int(index.held(series, scenes, needed).sum())
    return counts


def missing_jobs(
    plan: Plan, contents: Contents, index: TrialIndex, entries: Collection[int]
) -> Iterator[Job]:
    """What these entries lack. A user's estimator gets jobs of its own, in case it crashes."""
    apart = {entry for entry in entries if plan.entries[entry].own_code()}
    for condition in range(plan.conditions if entries else 0):
        for chunk in plan.scene_source.chunks(condition):
            groups: dict[tuple[int, bytes], dict[int, Trials | None]] = {}
            for entry in sorted(entries, key=apart.__contains__):
                for lacking, stored in _lacks(plan, contents, index, entry, chunk):
                    group = entry if entry in apart and stored is None else -1, lacking.tobytes()
                    groups.setdefault(group, {})[entry] = stored
            for (_, mask), members in groups.items():
                yield Job(replace(chunk, scenes=chunk.scenes[np.frombuffer(mask, bool)]), members)


def _lacks(
    plan: Plan, contents: Contents, index: TrialIndex, entry: int, chunk: Chunk
) -> Iterator[tuple[Bools, Trials | None]]:
    """The scenes to estimate, then those whose stored estimates lack a measure."""
    series = contents.series(entry, chunk.condition)
    estimated = index.held(series, chunk.scenes, _unstored(plan, contents, entry))
    if not estimated.all():
        yield ~estimated, None
    if estimated.any():
        unscored = estimated & ~index.held(series, chunk.scenes, contents.measure_keys)
        if unscored.any():
            yield unscored, index.take(series, chunk.scenes[unscored])


def _unstored(plan: Plan, contents: Contents, entry: int) -> list[str]:
    return [contents.measures[name] for name in plan.unstored_measures(entry)]


def in_blocks(count: int) -> Iterator[Ints]:
    return (np.arange(start, min(start + 2**16, count)) for start in range(0, count, 2**16))
