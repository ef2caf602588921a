"""design-filter."""

from pathlib import Path
from typing import Annotated, Any

import typer

import spectralsim
from spectralsim.cli._terminal import (
    Data,
    Overwrite,
    Settings,
    parse_settings,
    print_table,
    progress_bars,
)


def _source(what: str) -> Any:
    return typer.Option(metavar="SOURCE", help=f"{what}: a data set's name or a file.")


def _number(text: str) -> Any:
    return typer.Option(metavar="X", help=text)


def design_filter(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The result folder.")] = Path(
        "results/filter"
    ),
    data: Data = "sfu",
    camera: Annotated[str | None, _source("Another camera")] = None,
    reflectances: Annotated[str | None, _source("Other surfaces")] = None,
    train_lights: Annotated[str | None, _source("Other lights to design on")] = None,
    test_lights: Annotated[str | None, _source("Other lights to report on")] = None,
    surfaces: Annotated[
        str, typer.Option(metavar="N,N,...", help="Surface counts.")
    ] = "2,4,8,16,32,64",
    read_noise: Annotated[float, _number("Standard deviation, as a share of white.")] = 0.0,
    shot_noise: Annotated[float, _number("Standard deviation at white, as a share of it.")] = 0.0,
    estimator: Annotated[
        str, typer.Option(metavar="METHOD", help="The estimator to design for.")
    ] = "chromagenic",
    settings: Settings = None,
    min_transmittance: Annotated[
        float | None, _number("Least transmittance.  [default: 0.1]")
    ] = None,
    max_transmittance: Annotated[float | None, _number("Most transmittance.  [default: 1]")] = None,
    min_throughput: Annotated[
        float | None, _number("Least share of white that passes.  [default: 0.25]")
    ] = None,
    smoothness: Annotated[
        float | None, _number("Least width of an edge, in nm.  [default: 8]")
    ] = None,
    catalogue: Annotated[str | None, _source("Stock filters to rank and stack")] = None,
    scenes: Annotated[
        int, typer.Option(metavar="N", help="Test scenes for each surface count.")
    ] = 1000,
    seed: Annotated[int, typer.Option(metavar="S", help="Seeds the search and the scenes.")] = 0,
    effort: Annotated[float, _number("Scales the search's time.")] = 1.0,
    overwrite: Overwrite = False,
) -> None:
    """Design a chromagenic filter, and set it beside stock filters."""
    from spectralsim.report.internal import comparison_table

    optional = {
        "data": data,
        "camera": camera,
        "reflectances": reflectances,
        "train_lights": train_lights,
        "test_lights": test_lights,
        "min_transmittance": min_transmittance,
        "max_transmittance": max_transmittance,
        "min_throughput": min_throughput,
        "smoothness": smoothness,
    }
    given: dict[str, Any] = {name: value for name, value in optional.items() if value is not None}
    with progress_bars() as update:
        design = spectralsim.design_filter(
            out,
            surfaces=surfaces.replace(",", " ").split(),
            read_noise=read_noise,
            shot_noise=shot_noise,
            estimator={**parse_settings(settings), "method": estimator},
            catalogue=catalogue,
            scenes=scenes,
            seed=seed,
            effort=effort,
            overwrite=overwrite,
            progress=update,
            **given,
        )
    print_table(comparison_table(design))
    print(f"\nFilter: {out / 'filter.csv'}\nReport: {out / 'report.html'}")
