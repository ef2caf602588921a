"""Setting runs beside a baseline: what differs, what matches, and how the errors changed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from spectralsim._base.errors import InputError
from spectralsim.scoring.internal import LEVEL
from spectralsim.study._results.breakdowns import described
from spectralsim.study._results.differences import drawing_keys, mean_differences, median_tests
from spectralsim.study._results.run_settings import RunSettings
from spectralsim.study._results.samples import MOST_HELD, Sample, on_common_scenes
from spectralsim.study._results.stored import Stored
from spectralsim.study._results.tables import MOST_PAIRED
from spectralsim.study._values.sweep import level_text
from spectralsim.study._values.trials import TRUE

# The same scenes have other true lights if one of these differs.
_RECOLOURING = {"camera", "second_light"}
_SAME_LIGHT = 1e-5
# The columns of `differences`: the prefix of each run's, its statistics, and the tests.
_SIDES = ("baseline_", "")
_STATISTICS = ("mean", "mean_low", "mean_high", "median")
_TESTED = ("change", "change_low", "change_high", "p", "median_p")

# Conditions that are alike in every swept key: the baseline's, and the other run's.
_Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Compared:
    """Runs by name, the baseline first. `Comparison` describes the rest.

    Attributes:
        keys: the keys that a run sweeps, by which conditions are matched.
    """

    runs: Mapping[str, Stored]
    keys: list[str]
    summary: pd.DataFrame
    differences: pd.DataFrame
    changes: pd.DataFrame
    notes: list[str]


def compare_stored(runs: Mapping[str, Stored]) -> Compared:
    if len(runs) < 2:
        raise InputError("A comparison needs at least two runs. The first is the baseline.")
    settings = {name: RunSettings(each) for name, each in runs.items()}
    swept = dict.fromkeys(key for each in settings.values() for key in each.swept)
    keys = sorted(swept, key=lambda key: key == "surfaces")
    baseline, *others = runs
    matches = [_Match(runs, settings, baseline, name) for name in others]
    rows = [row for match in matches for row in match.differences(keys)]
    notes = [f"{name} is a partial run." for name, each in runs.items() if not each.complete]
    notes += [note for match in matches for note in match.notes]
    if not rows:
        raise InputError(f"The runs have no condition in common. {' '.join(notes)}")
    changes = [change for match in matches for change in match.changes()]
    return Compared(
        runs,
        keys,
        pd.concat(
            [_summary(name, runs[name], settings[name], keys) for name in runs], ignore_index=True
        ),
        pd.DataFrame(rows),
        pd.DataFrame(changes, columns=["run", "what", "baseline", "value"]),
        notes,
    )


def _summary(name: str, run: Stored, settings: RunSettings, keys: list[str]) -> pd.DataFrame:
    tables = [run.summary_of(measure).assign(measure=measure) for measure in run.measures]
    fixed = {key: settings.at(key).label for key in keys if key not in run.sweep.levels}
    table = pd.concat(tables).assign(run=name, **fixed)
    leading = ["run", "estimator", *keys, "measure"]
    return table[[*leading, *(column for column in table if column not in leading)]]


class _Match:
    """One run against the baseline."""

    def __init__(
        self, runs: Mapping[str, Stored], settings: Mapping[str, RunSettings], *names: str
    ) -> None:
        self._names, self.notes = names, list[str]()
        self._runs, self._settings = [runs[n] for n in names], [settings[n] for n in names]
        old, new = self._settings
        self._swept = list(dict.fromkeys(old.swept + new.swept))
        self._changed = [
            key
            for key in dict.fromkeys(old.keys + new.keys)
            if key not in self._swept and old.at(key).identity != new.at(key).identity
        ]
        self._measures = self._in_both("measure", [run.measures for run in self._runs])
        first, second = (run.labels for run in self._runs)
        if set(first) & set(second):
            self._estimators = [
                (each, each) for each in self._in_both("estimator", [first, second])
            ]
        else:
            self._estimators = list(product(first, second))
            self.notes.append(
                f"{names[0]} and {names[1]} have no label in common, so each estimator of one is "
                "set against each of the other."
            )

    def changes(self) -> Iterator[tuple[str, str, str, str]]:
        name = self._names[1]
        for key in self._changed:
            old, new = (each.at(key) for each in self._settings)
            texts = [level_text(each.label) for each in (old, new)]
            if texts[0] == texts[1]:
                texts = [f"{each.label} of checksum {each.identity[:8]}" for each in (old, new)]
            yield name, key, texts[0], texts[1]
        before, after = ({e["label"]: e for e in run.study["estimators"]} for run in self._runs)
        for label in (first for first, second in self._estimators if first == second):
            one, two = before[label], after[label]
            # A setting that only one run records came with another method, or another version.
            for key in (k for k in one | two if (k in one and k in two) or k in ("tune", "frozen")):
                if one.get(key) != two.get(key):
                    was, now = (level_text(each.get(key)) for each in (one, two))
                    yield name, f"{key} of {label}", was, now
        versions = [run.manifest.code_version for run in self._runs]
        if versions[0] != versions[1]:
            yield name, "spectralsim", versions[0], versions[1]

    def differences(self, keys: list[str]) -> Iterator[dict[str, Any]]:
        for pairs, samples in self._groups():
            shared = [on_common_scenes(each) for each in samples]
            paired = all(map(self._same_scenes, pairs, shared))
            if paired and any(
                len(a[0]) < max(map(len, b)) for a, b in zip(shared, samples, strict=True)
            ):
                self._note("Only the scenes that both {} and {} have are compared.")
            if not paired:
                self._note("{} and {} have different scenes, so their tests are not paired.")
            old, new = (
                Sample.joined(e) for e in zip(*(shared if paired else samples), strict=True)
            )
            levels: dict[str, Any] = self._settings[1].labels(keys, pairs[0][1])
            if "surfaces" in levels:
                counts = (self._settings[1].at("surfaces", pair[1]).label for pair in pairs)
                levels["surfaces"] = ", ".join(map(str, counts))
            for measure, (first, second) in product(self._measures, self._estimators):
                rows = self._runs[0].labels.index(first), self._runs[1].labels.index(second)
                names = {"run": self._names[1], "estimator": second, "against": first}
                row = names | levels | {"measure": measure} | _row(old, new, rows, measure, paired)
                for prefix, label, run in zip(_SIDES, (first, second), self._runs, strict=True):
                    if label in run.unanswered:
                        unknown = [*(prefix + name for name in _STATISTICS), *_TESTED]
                        row |= dict.fromkeys(unknown, np.nan) | {"verdict": "no answer"}
                yield row

    def _groups(self) -> Iterator[tuple[list[_Pair], list[list[Sample]]]]:
        """The matched conditions that differ only in their surface counts, with their trials."""
        groups: dict[int, list[_Pair]] = {}
        for pair in self._pairs():
            groups.setdefault(pair[0] // self._runs[0].sweep.group_size, []).append(pair)
        waiting = list(groups.values())
        pooled = max(map(len, waiting), default=1)
        most = min(MOST_PAIRED // pooled, max(run.most_scenes for run in self._runs))
        columns = sum(len(run.labels) * len(self._measures) + len(TRUE) for run in self._runs)
        step = max(1, MOST_HELD // (pooled * most * columns))
        for start in range(0, len(waiting), step):
            batch, facts = waiting[start : start + step], [*TRUE, "light", "file"]
            old, new = (
                dict(run.samples([p[side] for g in batch for p in g], self._measures, facts, most))
                for side, run in enumerate(self._runs)
            )
            for group in batch:
                if pairs := [pair for pair in group if pair[0] in old and pair[1] in new]:
                    yield pairs, [[old[first], new[second]] for first, second in pairs]

    def _pairs(self) -> list[_Pair]:
        old, new = (
            {
                tuple(settings.at(key, condition).identity for key in self._swept): condition
                for condition in range(run.sweep.conditions)
            }
            for run, settings in zip(self._runs, self._settings, strict=True)
        )
        pairs = [(condition, new[levels]) for levels, condition in old.items() if levels in new]
        for name, other, own in zip(self._names, self._names[::-1], (old, new), strict=True):
            if len(own) > len(pairs):
                self.notes.append(
                    f"{other} has no match in {' and '.join(self._swept)} for "
                    f"{len(own) - len(pairs)} of the {len(own)} conditions of {name}. Those are "
                    "left out of the tests."
                )
        return pairs

    def _same_scenes(self, pair: _Pair, samples: list[Sample]) -> bool:
        """Whether both the settings and the stored lights show the scenes to be the same."""
        old, new = (each.facts for each in samples)
        if not len(samples[0]) or ("file" in old) != ("file" in new):
            return False
        if "file" in old:
            return np.array_equal(old["file"], new["file"]) and _same_lights(old, new)
        drawing = drawing_keys(
            self._changed,
            holdout=self._settings[0].at("holdout", pair[0]).identity != "false",
            cubes="cubes" in self._settings[0].keys,
        )
        # The trials show whether the lights are the same, whatever rounding did to their checksums.
        if set(drawing) - {"test_lights", "train_lights"}:
            return False
        if not _RECOLOURING & set(self._changed):
            return _same_lights(old, new)
        if "light" in old and "light" in new:
            return not drawing and np.array_equal(old["light"], new["light"])
        return not drawing

    def _in_both(self, what: str, lists: list[list[str]]) -> list[str]:
        for name, own, other in zip(self._names, lists, lists[::-1], strict=True):
            if alone := [repr(each) for each in own if each not in other]:
                self.notes.append(
                    f"Of {self._names[0]} and {self._names[1]}, only {name} has the {what}"
                    f"{'s' * (len(alone) > 1)} {', '.join(alone)}."
                )
        return [each for each in lists[0] if each in lists[1]]

    def _note(self, template: str) -> None:
        if (note := template.format(*self._names)) not in self.notes:
            self.notes.append(note)


def _same_lights(old: Mapping[str, np.ndarray], new: Mapping[str, np.ndarray]) -> bool:
    return all(np.allclose(old[name], new[name], rtol=0, atol=_SAME_LIGHT) for name in TRUE)


def _row(
    old: Sample, new: Sample, estimators: tuple[int, int], measure: str, paired: bool
) -> dict[str, Any]:
    row: dict[str, Any] = {"paired": paired}
    errors = []
    for prefix, sample, place in zip(_SIDES, (old, new), estimators, strict=True):
        errors.append(sample.errors[measure][place])
        own = described(errors[-1], sample.failed[place])
        row |= {prefix + name: own[name] for name in ("scenes", "failures", *_STATISTICS)}
    means = mean_differences(errors, paired)
    change, margin, p = means.change[1, 0], means.margin[1, 0], means.p[1, 0]
    verdict = "tie" if p >= LEVEL else "better" if change < 0 else "worse"
    if paired and np.allclose(errors[0], errors[1], rtol=0, atol=1e-9):
        verdict = "identical"
    limits = {"change": change, "change_low": change - margin, "change_high": change + margin}
    median_p = median_tests(errors, paired)[1][1, 0]
    return row | limits | {"p": p, "median_p": median_p, "verdict": verdict}
