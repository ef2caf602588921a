"""A study's findings, in a few sentences that are computed from its trials."""

from collections import Counter
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import pandas as pd

from spectralsim.report._selection import answering, pooling_note, unanswered_note, varied
from spectralsim.report._tables.claims import claims_sentence
from spectralsim.report._tables.diagnosis import Diagnosis
from spectralsim.report._wording import (
    amount,
    camera_warning,
    in_words,
    key_noun,
    level_alone,
    listed,
    percent,
    sentence_case,
)
from spectralsim.scoring.internal import LEVEL, measure_named
from spectralsim.study import Results
from spectralsim.study.internal import Stored, leaders

_MOST_NAMED = 3
_LEAST_SHARE_LOCATED = 0.01
# Cached, since they take passes over the trials, and both the page and the terminal show them.
_FINDINGS: WeakKeyDictionary[Stored, list[str]] = WeakKeyDictionary()


def findings_of(results: Results) -> list[str]:
    """The sentences that open the report.

    Args:
        results: a study's results.

    >>> from spectralsim import run_study
    >>> study = {"scenes": 20, "scene": {"surfaces": [4, 16]}, "estimators": ["grey-world"]}
    >>> findings_of(run_study(study, data="builtin"))[-1]
    'No estimator failed on any scene.'
    """
    return findings(Diagnosis(results._stored))


def findings(diagnosis: Diagnosis) -> list[str]:
    if diagnosis.results not in _FINDINGS:
        _FINDINGS[diagnosis.results] = _sentences(diagnosis)
    return list(_FINDINGS[diagnosis.results])


def _sentences(diagnosis: Diagnosis) -> list[str]:
    results, measure = diagnosis.results, diagnosis.measure
    sentences = ["The run is partial, so these findings may change."] * (not results.complete)
    if note := unanswered_note(results):
        sentences.append(note)
    if answering(results):
        best = leaders(results, measure)
        sentences += [_on_levels(diagnosis, key) for key in diagnosis.levels]
        sentences += [
            _on_estimators(results, measure, best),
            *_on_other_views(results, measure, best),
        ]
        sentences += [*_on_lights(diagnosis), *_on_tuning(results), _on_failures(results)]
    return sentences + ([claims_sentence(results.claims)] if len(results.claims) else [])


def _on_estimators(results: Stored, measure: str, best: list[list[str]]) -> str:
    rows, name = results.tables.pooled[measure], f"mean {measure_named(measure).title}"
    if len(best) > 1:
        return _over_combinations(results, measure, best)
    means = rows.set_index("estimator")["mean"]
    (first, *tied), means = best[0], means.dropna().sort_values(kind="stable")
    own = f"{name}{pooling_note(results)}{',' * bool(pooling_note(results))}"
    if len(means) == 1:
        return f"The {own} of {first} is {amount(means[first], measure)}."
    lead = f"{first} has the least {name}{pooling_note(results)}: {amount(means[first], measure)}"
    if tied:
        rivals = [f"{label} ({amount(means[label])})" for label in tied]
        return f"{lead}, but these scenes cannot tell it from {listed(rivals)}."
    return f"{lead}. Next, and significantly worse, is {means.index[1]}: {amount(means.iloc[1])}."


def _over_combinations(results: Stored, measure: str, best: list[list[str]]) -> str:
    name, means = f"mean {measure_named(measure).title}", results.tables.pooled[measure]["mean"]
    keys = [key_noun(key) for key in varied(results.sweep) if key != "surfaces"]
    settings = f"{len(best):,} {'levels' if len(keys) == 1 else 'combinations'} of {listed(keys)}"
    if len(labels := answering(results)) == 1:
        span = f"{amount(means.min())} to {amount(means.max(), measure)}"
        return f"The {name} of {labels[0]} runs from {span} over the {settings}."
    wins, ties = Counter(own[0] for own in best if len(own) == 1), sum(len(e) > 1 for e in best)
    if not wins:
        return f"At none of the {settings} does one estimator have significantly the least {name}."
    (first, count), *others = wins.most_common()
    share = "each of" if count == len(best) else f"{count:,} of"
    rest = f", {listed([f'{label} at {count:,}' for label, count in others])}" * bool(others)
    tied = f"; at {ties:,} the best cannot be told apart" * bool(ties)
    return f"{first} has significantly the least {name} at {share} the {settings}{rest}{tied}."


def _on_other_views(results: Stored, measure: str, best: list[list[str]]) -> Iterator[str]:
    """A sentence, if the median, another measure or one surface count favours another estimator."""
    if len(best) > 1 or len(answering(results)) == 1:
        return
    views = {"by the median": (results.tables.pooled[measure], "median")}
    for other in results.measures:
        views[f"by mean {measure_named(other).title}"] = results.tables.pooled[other], "mean"
    if results.sweep.group_size > 1:
        for count, rows in results.tables.summaries[measure].groupby("surfaces"):
            views[f"{count}"] = rows, "mean"
    others: dict[str, list[str]] = {}
    for view, (rows, statistic) in views.items():
        values = rows.set_index("estimator")[statistic]
        if values.min() < values[best[0]].min() - 1e-9:
            others.setdefault(values.idxmin(), []).append(view)
    clauses = []
    for label, own in others.items():
        counts = [view for view in own if view.isdecimal()]
        places = [view for view in own if view not in counts]
        places += [f"with {listed(counts, 8)} surfaces"] if counts else []
        clauses.append(f"{label} is lowest {listed(places)}")
    if clauses:
        yield f"But {'; '.join(clauses[:_MOST_NAMED])}."


def _on_levels(diagnosis: Diagnosis, key: str) -> str:
    """The key's effect on the best estimator, in the combination where that effect is greatest."""
    rows, measure, sweep = diagnosis.levels[key], diagnosis.measure, diagnosis.results.sweep
    others = [each for each in varied(sweep) if each not in (key, "surfaces")]
    affected = rows[rows.groupby("estimator")["rank"].transform("max") > 1]
    name, noun = f"mean {measure_named(measure).title}", key_noun(key)
    if affected.empty:
        scope = " in the combinations that are ranked below" * bool(diagnosis.where(key))
        return f"No level of {noun} is significantly better than another in {name}{scope}."
    label = affected.loc[affected["mean"].idxmin(), "estimator"]
    own = affected[affected["estimator"] == label]
    parts = [part for _, part in own.groupby([*others, "estimator"], sort=False)]
    part = max(parts, key=lambda each: (each["rank"].max() > 1, each["excess"].max()))
    first, last = part.iloc[0], part.iloc[-1]
    place = f", with {in_words({each: first[each] for each in others})}" * bool(others)
    tied = [level_alone(key, level) for level in part[key][1:][part["p"][1:] >= LEVEL]]
    sentence = (
        f"By {noun}, the {name} of {label} runs from {amount(first['mean'])} "
        f"({level_alone(key, first[key])}) to {amount(last['mean'], measure)} "
        f"({level_alone(key, last[key])}){place}"
    )
    sentence += f"; the best cannot be told from {listed(tied)}." if tied else "."
    if unaffected := [
        e for e in answering(diagnosis.results) if e not in set(affected["estimator"])
    ]:
        sentence += f" It makes no significant difference to {listed(unaffected)}."
    return sentence + camera_warning(key, measure)


def _on_lights(diagnosis: Diagnosis) -> Iterator[str]:
    """The hardest and easiest families of lights, if their limits do not overlap."""
    rows: pd.DataFrame | None = diagnosis.breakdowns.get("light_family")
    if rows is None:
        return
    label = rows.groupby("estimator")["mean"].mean().idxmin()
    keys = diagnosis.results.sweep.group_keys
    for _, part in rows[rows["estimator"] == label].groupby([*keys, "estimator"], sort=False):
        easy, hard = part.loc[part["mean"].idxmin()], part.loc[part["mean"].idxmax()]
        if hard["mean_low"] > easy["mean_high"]:
            place = f"with {in_words({key: hard[key] for key in keys})}, " * bool(keys)
            yield sentence_case(
                f"{place}the hardest family of lights for {label} is {hard['light_family']} "
                f"({amount(hard['mean'], diagnosis.measure)}), and the easiest "
                f"{easy['light_family']} ({amount(easy['mean'])})."
            )
            return


def _on_tuning(results: Stored) -> Iterator[str]:
    clauses = []
    for label, rows in results.choices.groupby("estimator", sort=False):
        counts = rows["chosen"].value_counts()
        share = f" in {counts.iloc[0]} of {len(rows)} cases" * (len(counts) > 1)
        clauses.append(f"{counts.index[0]} for {label}{share}")
    if clauses:
        yield f"Tuning on the training data chose {listed(clauses)}."


def _on_failures(results: Stored) -> str:
    rows, clauses = results.tables.summaries["angular"], []
    rows = rows[rows["estimator"].isin(answering(results))]
    totals = rows.groupby("estimator", sort=False)[["failures", "scenes"]].sum()
    shares = (totals["failures"] / totals["scenes"]).sort_values(ascending=False, kind="stable")
    for label, share in shares[shares > 0].items():
        own = rows[rows["estimator"] == label]
        worst = own.loc[(own["failures"] / own["scenes"]).idxmax()]
        most, clause = worst["failures"] / worst["scenes"], f"{percent(share)} for {label}"
        if most >= max(_LEAST_SHARE_LOCATED, 1.5 * share):
            levels = in_words({key: worst[key] for key in varied(results.sweep)})
            clause += f" ({percent(most)} with {levels})"
        clauses.append(clause)
    if not clauses:
        return f"No {'other ' * bool(results.unanswered)}estimator failed on any scene."
    return f"Some scenes failed, and count in these errors: {listed(clauses)}."
