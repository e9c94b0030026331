"""Draw a buckling mode."""

from os import PathLike
from typing import Any

import numpy as np

from elements._types import Array
from fem._assembly.mesh import Mesh
from fem._model.conditions import Support, is_all
from fem._model.groups import BeamGroup
from fem._plot import surfaces
from fem._plot.window import canvas

_LARGEST_TURN = 0.6


def plot_mode(mesh: Mesh, mode: Array, caption: str, scale: float, file: str | PathLike[str] | None) -> None:
    """The mode in colour over the undeformed mesh, with supports as dots and each beam's local z as an arrow."""
    # A mode of twist or of short waves would be drawn as a tangle at the full scale.
    reach = max(np.linalg.norm(mode[:, :3], axis=1).max() / mesh.size, 0.05 * np.abs(mode[:, 3:]).max() / _LARGEST_TURN)
    motion = scale / reach * mode
    parts = [surfaces.moved(block, motion) for block in mesh.blocks]
    largest = max(distances.max() for _, distances in parts) or 1.0
    bar = {"title": "relative displacement\n", "fmt": "%.2f", "width": 0.4, "position_x": 0.3, "color": "black"}
    style = {"cmap": "viridis", "clim": (0, 1), "line_width": 3, "ambient": 0.25, "scalar_bar_args": bar}
    with canvas(file) as plotter:
        plotter.set_background("white")
        for block, (part, distances) in zip(mesh.blocks, parts, strict=True):
            plotter.add_mesh(part, scalars=distances / largest, **style)
            plotter.add_mesh(surfaces.edges(block, mesh.points), color="gray", opacity=0.6)
        _add_marks(plotter, mesh)
        plotter.add_text(caption, font_size=13, color="black")
        plotter.add_axes(color="black")
        _aim(plotter, mesh)


def _add_marks(plotter: Any, mesh: Mesh) -> None:
    supports = [c for c in mesh.model._conditions if isinstance(c, Support) and not is_all(c.nodes)]
    if supports:
        held = np.unique(np.concatenate([mesh.nodes(support.nodes) for support in supports]))
        size = 14 if len(held) < 10 else 6
        plotter.add_points(mesh.points[held], color="firebrick", point_size=size, render_points_as_spheres=True)
    for block in mesh.blocks:
        if isinstance(block.group, BeamGroup) and block.elements.axes is not None:
            middle = slice(None, None, 1 + len(block.nodes) // 12), block.nodes.shape[1] // 2
            depths = block.elements.axes[middle][:, 2]
            plotter.add_arrows(block.elements.coordinates[middle], depths, mag=0.04 * mesh.size, color="darkorange")


def _aim(plotter: Any, mesh: Mesh) -> None:
    plotter.enable_parallel_projection()
    plotter.view_vector((0, -1, 0) if mesh.model.planar else (-0.9, -1.0, 0.75), viewup=(0, 0, 1))
    plotter.camera.zoom(1.4 if mesh.model.planar and np.ptp(mesh.points[:, 2]) < 0.6 * mesh.size else 1.15)
