"""estimate."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import spectralsim
from spectralsim.cli._terminal import Settings, parse_settings, parse_value, plain, print_rows

_LEVEL = "in the file's counts if above 1, else as a share of its range"


def estimate(
    images: Annotated[
        list[Path], typer.Argument(metavar="IMAGE...", help="PNG, TIFF, JPEG or .npy.")
    ],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="See `spectralsim list`.")
    ] = "grey-edge",
    settings: Settings = None,
    train: Annotated[
        str | None,
        typer.Option(metavar="STUDY", help="The study whose data a learned method trains on."),
    ] = None,
    clip_level: Annotated[
        str, typer.Option(metavar="X|none", help=f"Leave out pixels that reach this, {_LEVEL}.")
    ] = "auto",
    black_level: Annotated[
        float, typer.Option(metavar="X", help=f"Subtract this, {_LEVEL}.")
    ] = 0.0,
    gamma: Annotated[
        str, typer.Option(metavar="linear|srgb|X", help="How the values are encoded.")
    ] = "auto",
    mask: Annotated[
        Path | None, typer.Option(metavar="IMAGE", help="Leave out pixels where this is zero.")
    ] = None,
    corrected: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write corrected images here.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """Estimate the light of photographs."""
    from spectralsim.data import ImageOptions

    options = ImageOptions(
        gamma=parse_value(gamma.lower()),
        black_level=black_level,
        clip_level=parse_value(clip_level),
    )
    chosen = {**parse_settings(settings), "method": method}
    lights = spectralsim.estimate_lights(
        images, chosen, train=train, options=options, mask=mask, corrected=corrected
    )
    rows = list(lights.itertuples(index=False))
    for row in rows:
        if row.status in ("no-data", "invalid"):
            print(
                f"Warning: no light was found in {plain(row.file)}; it is given as white.",
                file=sys.stderr,
            )
    if as_json:
        print(
            json.dumps(
                [{"file": r.file, "light": [r.r, r.g, r.b], "status": r.status} for r in rows],
                indent=2,
            )
        )
    else:
        cells = [(r.file, f"{r.r:.4f}", f"{r.g:.4f}", f"{r.b:.4f}", r.status) for r in rows]
        print_rows(["File", "R", "G", "B", "Status"], cells, [False, True, True, True, False])
