"""How every figure looks, and how it is saved."""

import base64
import contextlib
import io
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from spectralsim._base.errors import unknown
from spectralsim._base.files import write_bytes
from spectralsim._base.printing import Printer, quiet_fonts
from spectralsim._base.types import Floats
from spectralsim.data.internal import encoded
from spectralsim.report._table import latex_text

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers and dashes repeat
# the distinction, so that it survives printing in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os^DvPX"
DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), "-", (0, (3, 1.5)), (0, (8, 2)))
CHANNEL_COLOURS = {"R": COLOURS[1], "G": COLOURS[2], "B": COLOURS[0]}
PAGE_WIDTH = 7.2
_DPI = 200
# Without dates, the same figure is the same file.
FORMATS: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_GENERIC_FONTS = ("serif", "sans-serif", "monospace")

_STYLE = {
    "text.parse_math": False,  # A dollar sign in a label is a dollar sign.
    "font.size": 8.5,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "0.92",
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.4,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "spectralsim",
}


@contextlib.contextmanager
def styled(font: str | None = None, size: float | None = None) -> Iterator[None]:
    """The project's style, whatever the user's own settings are."""
    chosen = {key: value for key, value in (("font.family", font), ("font.size", size)) if value}
    with mpl.style.context(["default", _STYLE | chosen]), quiet_fonts():
        yield


def check_font(font: str | None) -> str | None:
    """The font's name as it is installed. Matplotlib would use another, and hardly say so."""
    names = {name.casefold(): name for name in sorted(font_manager.get_font_names())}
    names |= {name: name for name in _GENERIC_FONTS}
    if font is not None and font.casefold() not in names:
        raise unknown("font", font, [*_GENERIC_FONTS, *names.values()])
    return font and names[font.casefold()]


def line_style(place: int) -> dict[str, Any]:
    place %= len(COLOURS)
    style = {"color": COLOURS[place], "marker": _MARKERS[place], "linestyle": DASHES[place]}
    return style | ({"markerfacecolor": "white"} if place % 2 else {})


def wrapped(text: object, width: int = 26) -> str:
    """In lines, and safe from being read as mathematics in a caller's style."""
    lines = textwrap.wrap(str(text), width, max_lines=3, placeholder="…")
    if mpl.rcParams["text.usetex"]:
        return "\n".join(map(latex_text, lines))
    return "\n".join(lines).replace("$", r"\$" if mpl.rcParams["text.parse_math"] else "$")


def new_figure(height: float, width: float = PAGE_WIDTH) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def panels(figure: Figure, count: int, columns: int, **sharing: Any) -> list[Any]:
    """`count` axes in rows of `columns`."""
    grid = list(figure.subplots(-(-count // columns), columns, squeeze=False, **sharing).flat)
    for spare in grid[count:]:
        spare.remove()
    for axes in grid[max(0, count - columns) : count]:
        axes.tick_params(labelbottom=True)
    return grid[:count]


def count_axis(axes: Any, counts: Sequence[Any]) -> None:
    """An x axis for numbers of surfaces, on which doubling is an even step."""
    axes.set_xscale("log", base=2)
    shown = counts[:: -(-len(counts) // 10)]
    axes.set_xticks(shown, [str(count) for count in shown])
    axes.minorticks_off()


def credit(figure: Figure, data: str) -> Figure:
    """Every figure says which data it came from."""
    text = wrapped(f"Data: {data}", int(figure.get_figwidth() * 19))
    figure.supxlabel(text, fontsize=6.5, color="0.35", x=0.995, ha="right")
    return figure


def displayed(colours: Floats, peak: float | None = None) -> Floats:
    """Linear camera RGB shown as if it were sRGB, with `peak` or the brightest values as white."""
    peak = peak or float(np.quantile(colours, 0.995)) or 1.0
    return encoded(np.clip(colours / peak, 0, 1), "srgb")


def data_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def save_as(figure: Figure, path: Path, form: str, printer: Printer | None = None) -> None:
    (printer or Printer()).save(figure, path, format=form, dpi=_DPI, metadata=FORMATS[form])


def _lay_out(figure: Figure) -> None:
    """Once and for all. With any layout engine, each save would draw the figure twice."""
    if (engine := figure.get_layout_engine()) is not None:
        FigureCanvasAgg(figure)
        figure.set_dpi(_DPI)
        engine.execute(figure)
        figure.set_layout_engine(None)


@dataclass(frozen=True)
class Picture:
    """A saved figure, as a page embeds it."""

    name: str
    caption: str
    uri: str
    inches: float

    @classmethod
    def save(
        cls,
        figure: Figure,
        folder: Path,
        name: str,
        caption: str,
        formats: Sequence[str] = ("png", "pdf"),
        printer: Printer | None = None,
    ) -> "Picture":
        _lay_out(figure)
        for form in (form for form in formats if form != "png"):
            save_as(figure, folder / "figures" / f"{name}.{form}", form, printer)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=_DPI)
        if "png" in formats:
            write_bytes(folder / "figures" / f"{name}.png", png.getvalue())
        return cls(name, caption, data_uri(png.getvalue()), figure.get_figwidth())
