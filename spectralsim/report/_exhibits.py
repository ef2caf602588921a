"""Figures of one method at work on one scene, from the arrays that its `exhibit` gives."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import FigureBase
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from spectralsim._base.colours import angle_between, chromaticity, peak_scaled, unit
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.estimators import Estimator
from spectralsim.report._canvas import Canvas, Drawn, legend_above
from spectralsim.report._spatio_spectral import (
    draw_luminance_chrominance,
    draw_subband_contours,
    show_image,
)
from spectralsim.report._style import COLOURS, displayed, panels, styled
from spectralsim.scenes import Observation

Arrays = dict[str, Floats]

_MOST_POINTS = 3000
# Drew's Fig. 1(c) uses a wrong light; this turns the true one by some degrees towards blue.
_WRONG_LIGHT = np.array([0.7, 1.0, 1.4])


def plot_gamut(
    estimator: Estimator,
    observation: Observation,
    true_light: Any = None,
    *,
    figure: FigureBase | None = None,
) -> Any:
    """The first scene's input gamut, the canonical gamut, and the feasible set of maps.

    `estimator` is a fitted `gamut` or `edge-gamut`. `true_light`, if given, is marked as well.
    The three panels go on `figure`, in the caller's style, or else on a new figure in the report's.
    """
    scene = observation.take(slice(0, 1))
    estimator.predict(scene)
    arrays = estimator.exhibit(scene)
    if "feasible_faces" not in arrays:
        raise InputError("plot_gamut needs an estimator of method gamut or edge-gamut.")
    arrays = arrays if true_light is None else {**arrays, "true": np.asarray(true_light)}
    with styled() if figure is None else contextlib.nullcontext():
        return _draw_gamut(arrays, Canvas(figure=figure))


def _solid(axes: Any, faces: Floats, colour: str, alpha: float) -> None:
    if len(faces):
        axes.add_collection3d(
            Poly3DCollection(
                faces, facecolor=(colour, alpha), edgecolor=(colour, 0.45), linewidth=0.4
            )
        )


def _hull_faces(points: Floats) -> Floats:
    from scipy.spatial import ConvexHull, QhullError

    points = np.vstack([points, np.zeros(3)])
    try:
        return points[ConvexHull(points).simplices]
    except QhullError:
        return np.empty((0, 3, 3))


def _draw_gamut(arrays: Arrays, canvas: Canvas) -> Any:
    across = 3 if canvas.across(3, 2.2) == 3 else 1
    figure = canvas.open(3.0 if across == 3 else 9.0)
    scene, canonical, maps = panels(
        figure, 3, across, subplot_kw={"projection": "3d", "computed_zorder": False}
    )
    points, chosen, faces = arrays["points"], arrays["chosen_map"], arrays["feasible_faces"]
    dots = {"s": 12, "depthshade": False, "color": COLOURS[1]}

    _solid(scene, _hull_faces(points), COLOURS[1], 0.12)
    scene.scatter(*points.T, **dots)
    _solid(canonical, _hull_faces(arrays["canonical_vertices"]), COLOURS[0], 0.05)
    if chosen.any():
        _solid(canonical, _hull_faces(points * chosen), COLOURS[1], 0.12)
        canonical.scatter(*(points * chosen).T, **dots, label="the scene, mapped")
        _solid(maps, faces, COLOURS[2], 0.1)
        maps.scatter(*chosen, s=45, color="black", marker="*", label="chosen map")
    if "true" in arrays:
        true_map = arrays["canonical"] / np.maximum(arrays["true"], 1e-9)
        reach = 1.1 * np.linalg.norm(chosen if chosen.any() else true_map) * unit(true_map)
        maps.plot(
            *np.column_stack([np.zeros(3), reach]), "--", color="0.2", label="the true light's maps"
        )
    if chosen.any() or "true" in arrays:
        drawn = (axes.get_legend_handles_labels() for axes in (canonical, maps))
        handles = {name: mark for each in drawn for mark, name in zip(*each, strict=True)}
        legend_above(figure, handles, canvas.inches())

    extent = np.vstack([arrays["canonical_vertices"], points, np.zeros(3)])
    limits = (extent.min(), extent.max())
    titles = (
        "Input gamut",
        "Canonical gamut",
        "Feasible set" if chosen.any() else "Feasible set: empty",
    )
    for axes, title in zip((scene, canonical, maps), titles, strict=True):
        names = [f"gain of {channel}" for channel in "RGB"] if axes is maps else "RGB"
        axes.set(title=title, xlabel=names[0], ylabel=names[1], zlabel=names[2])
        bounds = (0, 1.1 * max(faces.max(initial=0), chosen.max()) or 2) if axes is maps else limits
        axes.set(xlim=bounds, ylim=bounds, zlim=bounds)
        axes.view_init(20, -58)
        axes.set_box_aspect(None, zoom=0.8)
        axes.tick_params(labelsize="small", pad=-2)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):  # The layout leaves z's label no room.
            axis.labelpad = -7 if axis is axes.zaxis else -3
        axes.locator_params(nbins=3)
    return figure


def _draw_zeta_image(arrays: Arrays, canvas: Canvas) -> Any:
    from spectralsim.estimators.internal import highest, log_chromaticity, zeta

    image, true = arrays["image"], chromaticity(arrays["true"])
    log_rho, usable = log_chromaticity(image.reshape(1, -1, 3))
    wrong = chromaticity(true * _WRONG_LIGHT)
    across = canvas.across(4, 1.75, 4)
    # Each picture's own height, with room for two lines of title.
    height = canvas.inches() / across * min(1.5, image.shape[0] / image.shape[1]) + 0.5
    figure = canvas.open(height * (4 // across) + 0.2)
    shown, right, off, whole = panels(figure, 4, across)
    for axes in (shown, right, off, whole):
        axes.set_anchor("N")  # Centred, a picture would push its title off the top.
    show_image(shown, displayed(image), "(a) Image")
    for axes, light, title in (
        (right, true, "(b) Lowest 10% of zeta,\nwith the true light"),
        (off, wrong, f"(c) The same, with a\nlight {angle_between(true, wrong):.0f}° away"),
    ):
        lowest = highest(-zeta(log_rho, light), usable, 0.1)
        show_image(axes, lowest.reshape(image.shape[:2]), title, cmap="gray")
    values = zeta(log_rho, chromaticity(np.maximum(arrays["estimate"], 1e-9))).reshape(
        image.shape[:2]
    )
    show_image(whole, np.sqrt(values), "(d) Zeta of the estimate\n(white is zero)", cmap="gray_r")
    return figure


def _draw_subband_scatter(arrays: Arrays, canvas: Canvas) -> Any:
    """One scene under its own light and corrected to white, as pixels and as a subband."""
    true, coefficients = peak_scaled(arrays["true"]), arrays["coefficients"]
    size = round(np.sqrt(len(coefficients)))
    subband = (size // 2) * (size + 1)
    is_wide = canvas.across(3, 1.9) == 3
    figure = canvas.open(4.6 if is_wide else 5.2)
    grid = figure.subplots(2, 3) if is_wide else figure.subplots(3, 2).T
    for row, gains, name in zip(
        grid, (np.ones(3), 1 / true), ("its own light", "white light"), strict=True
    ):
        show_image(
            row[0],
            displayed(arrays["image"] * gains),
            f"Under {name}",
        )
        clouds = {
            "Pixels": arrays["image"].reshape(-1, 3),
            f"Subband {subband}": coefficients[subband],
        }
        for axes, (title, cloud) in zip(row[1:], clouds.items(), strict=True):
            red, _, blue = (cloud[:: len(cloud) // _MOST_POINTS + 1] * gains).T
            axes.plot(red, blue, ".", color=COLOURS[0], markersize=2, alpha=0.4, rasterized=True)
            light = axes.axline(
                (0, 0),
                slope=(true * gains)[2] / (true * gains)[0],
                color=COLOURS[1],
                linestyle="--",
            )
            axes.set(title=title, xlabel="R", ylabel="B")
            axes.set_aspect("equal", "datalim")
            axes.locator_params(nbins=4)
    legend_above(figure, {"the light": light}, canvas.inches())
    return figure


def _draw_subband_axes(arrays: Arrays, canvas: Canvas) -> Any:
    """Each row is a subband's pattern, coloured by its covariance's eigenvectors, least first."""
    covariances = arrays["covariances"]
    size = round(np.sqrt(len(covariances)))
    from scipy.fft import dct

    cosines = dct(np.eye(size), norm="ortho", axis=0)
    figure = canvas.open(canvas.inches(4.8) + 0.5, 4.8)
    for row, subband in zip(
        figure.subplots(3, 3), (1, size + 1, (size // 2) * (size + 1)), strict=True
    ):
        pattern = np.outer(*cosines[list(divmod(subband, size))])
        variances, axes_found = np.linalg.eigh(covariances[subband])
        for axes, variance, colour in zip(row, variances, axes_found.T, strict=True):
            tint = colour / np.abs(colour).max() * np.sign(colour.sum() or 1)
            title = f"{variance / variances.sum():.1%}\nof variance"
            show_image(axes, 0.5 + 0.5 * (pattern / np.abs(pattern).max())[..., None] * tint, title)
        row[0].set_ylabel(f"Subband {subband}")
    return figure


_DRAWERS = {
    "gamut": _draw_gamut,
    "zeta-image": _draw_zeta_image,
    "subband-scatter": _draw_subband_scatter,
    "subband-axes": _draw_subband_axes,
    "subband-contours": draw_subband_contours,
    "luminance-chrominance": draw_luminance_chrominance,
}


def draw_exhibit(kind: str, arrays: Arrays, canvas: Canvas) -> Drawn:
    """Its data are the arrays that it is drawn from, a row for each colour in them."""
    colours = {
        name: pd.DataFrame(each.reshape(-1, 3), columns=list("rgb"))
        for name, each in arrays.items()
        if each.shape[-1:] == (3,)
    }
    data = pd.concat(colours, names=["array", "row"]).reset_index()
    return Drawn(_DRAWERS[kind](arrays, canvas), "", data)
