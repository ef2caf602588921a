"""list."""

from spectralsim.cli._terminal import print_rows


def list_everything() -> None:
    """List the bundled studies and the methods."""
    from spectralsim.estimators import method_names
    from spectralsim.estimators.internal import BUILT_IN, method_summary
    from spectralsim.study import bundled_studies
    from spectralsim.study.internal import parse

    titles = [
        (name, parse(path.read_text("utf-8"))["title"]) for name, path in bundled_studies().items()
    ]
    print_rows(["Study", "Title"], titles)
    print()
    methods = [
        (name, *method_summary(name))
        if name in BUILT_IN
        else (name, "(from an installed package)", "", "")
        for name in method_names()
    ]
    print_rows(["Method", "Needs", "Settings", "Source"], methods)
    print("\nbayes and bayesian are different methods: this lab's, and Rosenberg's.")
