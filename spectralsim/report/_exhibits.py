"""Figures of one method at work on one scene, from the arrays that its `exhibit` gives."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.fft import dct
from scipy.spatial import ConvexHull, QhullError

from spectralsim._base.colours import angle_between, chromaticity, peak_scaled, unit
from spectralsim._base.errors import InputError
from spectralsim._base.types import Floats
from spectralsim.estimators import Estimator
from spectralsim.estimators.internal import highest, log_chromaticity, zeta
from spectralsim.report._style import COLOURS, displayed, new_figure, panels, styled
from spectralsim.scenes import Observation

Arrays = dict[str, Floats]

_MOST_POINTS = 3000
# Drew's Fig. 1(c) uses a wrong light; this turns the true one by some degrees towards blue.
_WRONG_LIGHT = np.array([0.7, 1.0, 1.4])


def plot_gamut(estimator: Estimator, observation: Observation, true_light: Any = None) -> Figure:
    """The first scene's input gamut, the canonical gamut, and the feasible set of maps.

    `estimator` is a fitted `gamut` or `edge-gamut`. `true_light`, if given, is marked as well.
    """
    scene = observation.take(slice(0, 1))
    estimator.predict(scene)
    arrays = estimator.exhibit(scene)
    if "feasible_faces" not in arrays:
        raise InputError("plot_gamut needs an estimator of method gamut or edge-gamut.")
    with styled():
        return draw_gamut(
            arrays if true_light is None else {**arrays, "true": np.asarray(true_light)}
        )


def _solid(axes: Any, faces: Floats, colour: str, alpha: float) -> None:
    if len(faces):
        axes.add_collection3d(
            Poly3DCollection(
                faces, facecolor=(colour, alpha), edgecolor=(colour, 0.45), linewidth=0.4
            )
        )


def _hull_faces(points: Floats) -> Floats:
    points = np.vstack([points, np.zeros(3)])
    try:
        return points[ConvexHull(points).simplices]
    except QhullError:
        return np.empty((0, 3, 3))


def draw_gamut(arrays: Arrays) -> Figure:
    figure = new_figure(3.9, 9.6)
    figure.set_layout_engine("constrained", rect=(0, 0, 0.97, 0.95), wspace=0.08)
    scene, canonical, maps = panels(
        figure, 3, 3, subplot_kw={"projection": "3d", "computed_zorder": False}
    )
    points, chosen, faces = arrays["points"], arrays["chosen_map"], arrays["feasible_faces"]
    dots = {"s": 12, "depthshade": False, "color": COLOURS[1]}

    _solid(scene, _hull_faces(points), COLOURS[1], 0.12)
    scene.scatter(*points.T, **dots)
    _solid(canonical, _hull_faces(arrays["canonical_vertices"]), COLOURS[0], 0.05)
    if chosen.any():
        _solid(canonical, _hull_faces(points * chosen), COLOURS[1], 0.12)
        canonical.scatter(*(points * chosen).T, **dots, label="the scene, mapped")
        canonical.legend(loc="upper left", handlelength=1)
        _solid(maps, faces, COLOURS[2], 0.1)
        maps.scatter(*chosen, s=45, color="black", marker="*", label="chosen map")
    if "true" in arrays:
        true_map = arrays["canonical"] / np.maximum(arrays["true"], 1e-9)
        reach = 1.1 * np.linalg.norm(chosen if chosen.any() else true_map) * unit(true_map)
        maps.plot(
            *np.column_stack([np.zeros(3), reach]), "--", color="0.2", label="the true light's maps"
        )
    if chosen.any() or "true" in arrays:
        maps.legend(loc="upper left", handlelength=1.6)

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
        axes.set_box_aspect(None, zoom=0.9)
        axes.locator_params(nbins=4)
    return figure


def _show(axes: Any, image: np.ndarray, title: str, **options: Any) -> None:
    axes.imshow(image, interpolation="nearest", **options)
    axes.set(title=title, xticks=[], yticks=[])
    axes.spines[:].set_visible(True)


def draw_zeta_image(arrays: Arrays) -> Figure:
    image, true = arrays["image"], chromaticity(arrays["true"])
    log_rho, usable = log_chromaticity(image.reshape(1, -1, 3))
    wrong = chromaticity(true * _WRONG_LIGHT)
    figure = new_figure(2.2, 9.6)
    shown, right, off, whole = panels(figure, 4, 4)
    _show(shown, displayed(image), "(a) Image")
    for axes, light, title in (
        (right, true, "(b) Lowest 10% of zeta,\nwith the true light"),
        (off, wrong, f"(c) The same, with a light\n{angle_between(true, wrong):.0f}° away"),
    ):
        lowest = highest(-zeta(log_rho, light), usable, 0.1)
        _show(axes, lowest.reshape(image.shape[:2]), title, cmap="gray")
    values = zeta(log_rho, chromaticity(np.maximum(arrays["estimate"], 1e-9))).reshape(
        image.shape[:2]
    )
    _show(whole, np.sqrt(values), "(d) Zeta image of the estimate\n(white is zero)", cmap="gray_r")
    return figure


def draw_subband_scatter(arrays: Arrays) -> Figure:
    """One scene under its own light and corrected to white, as pixels and as a subband."""
    true, coefficients = peak_scaled(arrays["true"]), arrays["coefficients"]
    size = round(np.sqrt(len(coefficients)))
    subband = (size // 2) * (size + 1)
    figure = new_figure(4.8, 8.0)
    grid = figure.subplots(2, 3)
    for row, gains, name in zip(
        grid, (np.ones(3), 1 / true), ("own light", "white light"), strict=True
    ):
        _show(
            row[0],
            displayed(arrays["image"] * gains),
            f"Image under its {name}".replace("its white", "white"),
        )
        clouds = {
            "Pixels": arrays["image"].reshape(-1, 3),
            f"Subband {subband}": coefficients[subband],
        }
        for axes, (title, cloud) in zip(row[1:], clouds.items(), strict=True):
            red, _, blue = (cloud[:: len(cloud) // _MOST_POINTS + 1] * gains).T
            axes.plot(red, blue, ".", color=COLOURS[0], markersize=2, alpha=0.4, rasterized=True)
            axes.axline(
                (0, 0),
                slope=(true * gains)[2] / (true * gains)[0],
                color=COLOURS[1],
                linestyle="--",
                label="the light",
            )
            axes.set(title=title, xlabel="R", ylabel="B")
            axes.set_aspect("equal", "datalim")
            axes.locator_params(nbins=4)
    grid[0, 1].legend(loc="upper left")
    return figure


def draw_subband_axes(arrays: Arrays) -> Figure:
    """Each row is a subband's pattern, coloured by its covariance's eigenvectors, least first."""
    covariances = arrays["covariances"]
    size = round(np.sqrt(len(covariances)))
    cosines = dct(np.eye(size), norm="ortho", axis=0)
    figure = new_figure(5.0, 4.8)
    for row, subband in zip(
        figure.subplots(3, 3), (1, size + 1, (size // 2) * (size + 1)), strict=True
    ):
        pattern = np.outer(*cosines[list(divmod(subband, size))])
        variances, axes_found = np.linalg.eigh(covariances[subband])
        for axes, variance, colour in zip(row, variances, axes_found.T, strict=True):
            tint = colour / np.abs(colour).max() * np.sign(colour.sum() or 1)
            title = f"{variance / variances.sum():.1%} of variance"
            _show(axes, 0.5 + 0.5 * (pattern / np.abs(pattern).max())[..., None] * tint, title)
        row[0].set_ylabel(f"Subband {subband}")
    return figure


DRAWERS = {
    "gamut": draw_gamut,
    "zeta-image": draw_zeta_image,
    "subband-scatter": draw_subband_scatter,
    "subband-axes": draw_subband_axes,
}
