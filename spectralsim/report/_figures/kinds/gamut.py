"""One scene's input gamut, the canonical gamut, and the feasible set of maps."""

from typing import Any

import numpy as np

from spectralsim._base.colours import unit
from spectralsim._base.types import Floats
from spectralsim.report._figures.canvas import Canvas, legend_above, panels
from spectralsim.report._figures.method_plots import Arrays, method_plot
from spectralsim.report._figures.style import COLOURS


def _solid(axes: Any, faces: Floats, colour: str, alpha: float) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    if len(faces):
        colours = {"facecolor": (colour, alpha), "edgecolor": (colour, 0.45)}
        axes.add_collection3d(Poly3DCollection(faces, **colours, linewidth=0.4))


def _hull_faces(points: Floats) -> Floats:
    from scipy.spatial import ConvexHull, QhullError

    points = np.vstack([points, np.zeros(3)])
    try:
        return points[ConvexHull(points).simplices]
    except QhullError:
        return np.empty((0, 3, 3))


def draw_gamut(arrays: Arrays, canvas: Canvas) -> Any:
    across = 3 if canvas.across(3, 2.2) == 3 else 1
    figure = canvas.open(3.0 if across == 3 else 9.0)
    in_3d = {"projection": "3d", "computed_zorder": False}
    scene, canonical, maps = panels(figure, 3, across, subplot_kw=in_3d)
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
        ray = np.column_stack([np.zeros(3), reach])
        maps.plot(*ray, "--", color="0.2", label="the true light's maps")
    if chosen.any() or "true" in arrays:
        drawn = (axes.get_legend_handles_labels() for axes in (canonical, maps))
        handles = {name: mark for each in drawn for mark, name in zip(*each, strict=True)}
        legend_above(figure, handles, canvas.inches())

    extent = np.vstack([arrays["canonical_vertices"], points, np.zeros(3)])
    limits = (extent.min(), extent.max())
    titles = ("Input gamut", "Canonical gamut", "Feasible set" + ": empty" * (not chosen.any()))
    for axes, title in zip((scene, canonical, maps), titles, strict=True):
        names = [f"gain of {channel}" for channel in "RGB"] if axes is maps else "RGB"
        axes.set(title=title, xlabel=names[0], ylabel=names[1], zlabel=names[2])
        bounds = (0, 1.1 * max(faces.max(initial=0), chosen.max()) or 2) if axes is maps else limits
        axes.set(xlim=bounds, ylim=bounds, zlim=bounds)
        axes.view_init(20, -58)
        axes.set_box_aspect(None, zoom=0.8)
        axes.tick_params(labelsize="small", pad=-2)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):  # The layout leaves z's label no space.
            axis.labelpad = -7 if axis is axes.zaxis else -3
        axes.locator_params(nbins=3)
    return figure


KIND = method_plot(draw_gamut, "gamut", "edge-gamut")
