"""estimate."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

import spectralsim
from spectralsim._base.errors import InputError
from spectralsim.cli._terminal import Settings, parse_settings, parse_value, plain, print_rows

_LEVEL = "in the file's counts if above 1, else as a share of its range"


def estimate(
    images: Annotated[
        list[Path],
        typer.Argument(metavar="IMAGE...", help="PNG, TIFF, JPEG, raw or .npy; or folders."),
    ],
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="See `spectralsim list`.  [default: grey-edge]"),
    ] = None,
    settings: Settings = None,
    train: Annotated[
        str | None,
        typer.Option(metavar="STUDY", help="The study whose data a learned method trains on."),
    ] = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A method that `spectralsim train` saved.")
    ] = None,
    clip_level: Annotated[
        str, typer.Option(metavar="X|none", help=f"Leave out pixels that reach this, {_LEVEL}.")
    ] = "auto",
    black_level: Annotated[
        float | None, typer.Option(metavar="X", help=f"Subtract this, {_LEVEL}.")
    ] = None,
    gamma: Annotated[
        str, typer.Option(metavar="linear|srgb|X", help="How the values are encoded.")
    ] = "auto",
    mask: Annotated[
        Path | None, typer.Option(metavar="IMAGE", help="Leave out pixels where this is zero.")
    ] = None,
    reduce_to: Annotated[
        int | None,
        typer.Option(metavar="N", help="After masking, average down to N pixels on the long side."),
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
        black_level="auto" if black_level is None else black_level,
        reduce_to=reduce_to,
        clip_level=parse_value(clip_level),
    )
    is_named = method or settings or not model
    chosen = {**parse_settings(settings), "method": method or "grey-edge"} if is_named else None
    lights = spectralsim.estimate_lights(
        images, chosen, train=train, model=model, options=options, mask=mask, corrected=corrected
    )
    rows = list(lights.itertuples(index=False))
    for row in rows:
        if row.status in ("no-data", "invalid"):
            print(
                f"Warning: no light was found in {plain(row.file)}; it is given as white.",
                file=sys.stderr,
            )
    lit = [None if row.status == "unreadable" else [row.r, row.g, row.b] for row in rows]
    if as_json:
        records = [
            {"file": row.file, "light": light, "status": row.status}
            for row, light in zip(rows, lit, strict=True)
        ]
        print(json.dumps(records, indent=2))
    else:
        cells = [
            (row.file, *([f"{value:.4f}" for value in light] if light else [""] * 3), row.status)
            for row, light in zip(rows, lit, strict=True)
        ]
        print_rows(["File", "R", "G", "B", "Status"], cells, [False, True, True, True, False])
    if None in lit:
        raise InputError(f"{lit.count(None)} of the {len(rows)} files could not be read.")
