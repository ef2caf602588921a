"""The renderer against Barnard's photographs of the Macbeth chart, patch by patch."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.common import DOCS, table
from benchmarks.findings import bullets, data_path
from spectralsim._base.colours import angle_between
from spectralsim._base.types import Floats
from spectralsim.data import ImageOptions, load_camera, load_spectra, read_image
from spectralsim.report._figures.style import COLOURS, MARKERS, PAGE_WIDTH, styled
from spectralsim.scenes import World

PAGES = ["findings/renderer.md"]

# Each photograph's lamp, and its row among Barnard's lights. See the page for how they were found.
LAMPS = {"syl-50MR16Q": 0, "solux-4100": 4, "solux-4700+3202": 7}
_ROWS, _COLUMNS, _HALF_SIDE = (118, 196, 273, 351), (121, 201, 280, 360, 439, 519), 18
_WHITE, _GREYS = 18, np.arange(24) >= 18
_NAMES = (
    *("dark skin", "light skin", "blue sky", "foliage", "blue flower", "bluish green"),
    *("orange", "purplish blue", "moderate red", "purple", "yellow green", "orange yellow"),
    *("blue", "green", "red", "yellow", "magenta", "cyan"),
    *("white", "grey 8", "grey 6.5", "grey 5", "grey 3.5", "black"),
)


@dataclass(frozen=True)
class Gap:
    """Two sets of 24 patches: the photograph's in counts, and a prediction at any scale."""

    photographed: Floats
    predicted: Floats

    @property
    def angles(self) -> Floats:
        return angle_between(self.photographed, self.predicted)

    @property
    def brightness(self) -> Floats:
        """Photographed over predicted, with the exposure set so that the median is 1."""
        ratios = self.photographed.sum(axis=1) / self.predicted.sum(axis=1)
        return np.asarray(ratios / np.median(ratios))


def photographed(lamp: str) -> Floats:
    options = ImageOptions(gamma="linear", black_level=0, clip_level=None, mask_zeros=False)
    image = read_image(data_path("images", "sfu-macbeth", f"macbeth_{lamp}.tif"), options)[0]
    side = _HALF_SIDE
    patches = [image[y - side : y + side, x - side : x + side] for y in _ROWS for x in _COLUMNS]
    return 255 * np.mean(patches, axis=(1, 2), dtype=float)


def chart_world(camera: str = "sony-dxc-930") -> World:
    return World.of(load_spectra("sfu#macbeth"), load_spectra("sfu-87"), load_camera(camera))


def gaps() -> dict[str, Gap]:
    rendered = chart_world().responses()
    return {lamp: Gap(photographed(lamp), rendered[row]) for lamp, row in LAMPS.items()}


def rivals(lamp: str) -> dict[str, Floats]:
    """Other predictions of the patches. All but the first are given the photograph's own white."""
    world, row = chart_world(), LAMPS[lamp]
    rendered, white = world.responses(), photographed(lamp)[_WHITE]
    others = [each for each in range(11) if each != row]
    nearest = others[angle_between(rendered[others, _WHITE], white).argmin()]
    flat = world.responses(np.ones((1, len(world.wavelengths))))[0]
    nikon = chart_world("nikon-5100").responses()[row]
    return {
        "The nearest other lamp": rendered[nearest],
        "Scaled to the white: the renderer": rendered[row] / rendered[row, _WHITE] * white,
        "Scaled to the white: a flat light (the diagonal model)": flat / flat[_WHITE] * white,
        "Scaled to the white: another camera (Nikon D5100)": nikon / nikon[_WHITE] * white,
        "Every patch as the white": np.tile(white, (24, 1)),
    }


def without_offset(gap: Gap) -> tuple[Gap, Floats]:
    """Less the offset that a straight line through the greys finds in each channel."""
    offsets = np.array(
        [np.polyfit(gap.predicted[_GREYS, c], gap.photographed[_GREYS, c], 1)[1] for c in range(3)]
    )
    return Gap(gap.photographed - offsets, gap.predicted), offsets


def unexplained_by_position(gap: Gap) -> Floats:
    """Brightness ratios over a plane across the chart, which is fitted to the other 23 patches."""
    places = np.array([(1, y, x) for y in range(4) for x in range(6)])
    logs, left = np.log(gap.brightness), []
    for patch in range(24):
        rest = np.arange(24) != patch
        left.append(logs[patch] - places[patch] @ np.linalg.lstsq(places[rest], logs[rest])[0])
    return np.exp(left)


def _spread(ratios: Floats) -> str:
    return f"{np.abs(ratios - 1).mean():.0%}"


def _draw(found: dict[str, Gap]) -> None:
    from matplotlib.figure import Figure

    with styled():
        figure = Figure(figsize=(PAGE_WIDTH, 4.6), layout="constrained")
        top, bottom = figure.subplots(2, sharex=True)
        for (lamp, gap), colour, marker in zip(found.items(), COLOURS, MARKERS, strict=False):
            top.plot(gap.angles, marker, color=colour, label=lamp)
            bottom.plot(gap.brightness, marker, color=colour)
        top.set(ylabel="Angle (degrees)", ylim=(0, None))
        bottom.set(ylabel="Photographed / rendered\nbrightness")
        bottom.axhline(1, color="0.4", linewidth=0.8)
        for axes in (top, bottom):
            for row in (5.5, 11.5, 17.5):
                axes.axvline(row, color="0.6", linewidth=0.8)
        bottom.set_xticks(range(24), _NAMES, rotation=55, ha="right", rotation_mode="anchor")
        figure.legend(loc="outside upper center", ncols=3)
        figure.savefig(DOCS / "figures" / "renderer-macbeth.png", dpi=150)


def blocks(scratch: Path) -> dict[str, str]:
    found = gaps()
    _draw(found)
    each, lamps = list(found.values()), list(found)
    predictions = [rivals(lamp) for lamp in lamps]

    def row(title: str, values: list[float]) -> list[str]:
        return [title, *(f"{value:.1f}" for value in values)]

    means = [row("**The renderer**", [gap.angles.mean() for gap in each])]
    for name in predictions[0]:
        angles = [
            angle_between(g.photographed, p[name]) for g, p in zip(each, predictions, strict=True)
        ]
        means.append(row(name, [angle.mean() for angle in angles]))
    lifted = [without_offset(gap) for gap in each]
    details = [
        row("Angle of the white", [gap.angles[_WHITE] for gap in each]),
        row("Median angle", [np.median(gap.angles) for gap in each]),
        ["Worst angle", *(f"{g.angles.max():.1f} ({_NAMES[g.angles.argmax()]})" for g in each)],
        ["Offset in R, G and B, in counts", *(", ".join(f"{v:.1f}" for v in o) for _, o in lifted)],
        row("Mean angle of the 18 colours", [gap.angles[~_GREYS].mean() for gap in each]),
        row("The same, less the offset", [gap.angles[~_GREYS].mean() for gap, _ in lifted]),
        ["Mean error in brightness", *(_spread(gap.brightness) for gap in each)],
        [
            "The same, less a slope across the chart",
            *(_spread(unexplained_by_position(g)) for g in each),
        ],
    ]
    angles = np.array([gap.angles for gap in each])
    return {
        "conclusions": bullets(
            [
                f"A rendered patch is a mean of {angles[0].mean():.1f}, {angles[1].mean():.1f} and "
                f"{angles[2].mean():.1f} degrees from the photographed one under the three lamps. "
                f"The worst of the 72 is {angles.max():.1f} degrees off.",
                "Its brightness is off by a mean of "
                f"{_spread(np.array([gap.brightness for gap in each]))}.",
            ]
        ),
        "rivals": table(["Mean angle, in degrees", *lamps], means),
        "details": table(["", *lamps], details),
    }
