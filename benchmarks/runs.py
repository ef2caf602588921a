"""Whole runs: the bundled studies, two workers against one, and ten times the scenes."""

from pathlib import Path

from benchmarks.common import command_cost, rounded, study_cost, study_text, table

QUICK = ["grey-world", "max-rgb", "database-grey-world", "gamut", "color-by-correlation"]
_TYPICAL = [*QUICK, "edge-gamut", "bayes"]


def commands(folder: Path) -> str:
    def seconds(*arguments: str) -> float:
        return command_cost(*arguments, "--out", folder / "-".join(arguments), "--jobs", 2).seconds

    command_cost("run", "hordley-2006", "--scenes", 2, "--out", folder / "compiling")
    rows = [
        ("`--help`", f"{command_cost('--help').seconds:.2f}"),
        ("`reproduce`, with the studies on thumbnails", rounded(seconds("reproduce"))),
        *(
            (f"`{line}`", rounded(command_cost(*line.split(), "--out", folder / line).seconds))
            for line in ("design-filter", "design-filter --robust")
        ),
    ]
    return (
        "From start-up to report, once compiled, with at most two "
        f"workers.\n\n{table(['Command', 'Seconds'], rows)}"
    )


def workers(folder: Path) -> str:
    text = study_text(100_000, [2, 4, 8, 16, 32, 64], _TYPICAL)
    (one, estimating), (two, _) = (
        study_cost(folder, f"jobs-{jobs}", text, jobs) for jobs in (1, 2)
    )
    return (
        "600,000 scenes of 2 to 64 surfaces, with "
        f"{', '.join(f'`{m}`' for m in _TYPICAL)}: "
        f"{one.seconds:.0f} s with one worker and {two.seconds:.0f} s with two, which is "
        f"{one.seconds / two.seconds:.2f}x. With one worker, "
        f"{estimating / one.seconds:.0%} of the time "
        "from start-up to report is spent inside the estimators."
    )


def scaling(folder: Path) -> str:
    rows = []
    for methods in (QUICK, ["gamut"]):
        costs = [
            study_cost(
                folder,
                f"scale-{len(methods)}-{trials}",
                study_text(trials // len(methods), 8, methods),
                1,
            )
            for trials in (10**6, 10**7)
        ]
        for trials, (cost, estimating) in zip(("1 million", "10 million"), costs, strict=True):
            ratio, share = cost.seconds / costs[0][0].seconds, estimating / cost.seconds
            name = "`gamut` alone" if len(methods) == 1 else "Five quick methods"
            rows.append(
                (
                    name,
                    trials,
                    f"{cost.seconds:.1f}",
                    f"{ratio:.1f}x",
                    f"{share:.0%}",
                    rounded(cost.megabytes),
                )
            )
    headings = ["Estimators", "Trials", "Seconds", "Ratio", "In the estimators", "Peak MB"]
    return (
        "One condition of eight surfaces, on one worker, summaries and "
        f"report included.\n\n{table(headings, rows, 2)}"
    )
