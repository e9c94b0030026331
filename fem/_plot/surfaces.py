"""Elements as smooth surfaces and lines, sampled more finely than their nodes."""

from typing import Any

import numpy as np
import pyvista as pv

from elements import Shape, line, quadrilateral
from elements._types import Array
from fem._assembly.mesh import Block
from fem._model.groups import BeamGroup


def _finer(shape: Shape) -> Shape:
    return shape if shape.order == 1 or shape.kind == "triangle" else Shape(shape.kind, min(3 * shape.order, 20))


def _cells(points: Array, facets: Array) -> Array:
    """The facets of every element, for points (e, s, 3)."""
    return (points.shape[1] * np.arange(len(points))[:, None, None] + facets).reshape(-1, facets.shape[1])


def polylines(points: Array) -> Any:
    """One line through each row of points (e, s, 3)."""
    segments = _cells(points, line(points.shape[1] - 1).facets)
    return pv.PolyData(points.reshape(-1, 3), lines=np.insert(segments, 0, 2, axis=1).ravel())


def edges(block: Block, positions: Array) -> Any:
    """The edges of a block's elements, with the mesh's nodes at these positions."""
    curve = line(block.group.shape.order)
    nodes = block.nodes[:, block.group.shape.edges].reshape(-1, curve.order + 1)
    return polylines(curve.evaluate(_finer(curve).nodes)[0] @ positions[nodes])


def _outline(group: BeamGroup, point: Array) -> Array:
    """The outer loop of the section, or of a rectangle with the same radii of gyration."""
    section = group.section_at(point)
    if section.outline is not None:
        return np.array(section.outline[0])
    return np.sqrt(3 * np.array([section.Iz, section.Iy]) / section.A) * (quadrilateral(1).nodes[[0, 1, 3, 2]])


def moved(block: Block, motion: Array) -> tuple[Any, Array]:
    """A block displaced by motion (nodes, 6), and how far each of its points moved. Beams have their section."""
    shape, group, axes = block.group.shape, block.group, block.elements.axes
    fine = _finer(shape)
    sampling = shape.evaluate(fine.nodes)[0]
    points, own = sampling @ block.elements.coordinates, sampling @ motion[block.nodes]
    shift, facets = own[..., :3], fine.facets
    if isinstance(group, BeamGroup) and axes is not None:
        outlines = [_outline(group, element.mean(axis=0)) for element in points]
        corners = len(outlines[0])
        across = np.array([loop if len(loop) == corners else outlines[0] for loop in outlines])[:, None]
        if group.offsets is not None:
            across = across + (sampling @ group.offsets)[:, :, None]
        arms = across @ np.einsum("sn,enac->esac", sampling, axes[:, :, 1:])
        shift = (shift[:, :, None] + np.cross(own[:, :, None, 3:], arms)).reshape(len(points), -1, 3)
        points = (points[:, :, None] + arms).reshape(len(points), -1, 3)
        ring = np.column_stack([np.arange(corners), np.roll(np.arange(corners), -1)])
        facets = (corners * np.arange(fine.order)[:, None, None] + np.hstack([ring, ring[:, ::-1] + corners])).reshape(
            -1, 4
        )
    points, distances = points + shift, np.linalg.norm(shift, axis=2).ravel()
    if facets.shape[1] == 2:
        return polylines(points), distances
    return pv.PolyData.from_regular_faces(points.reshape(-1, 3), _cells(points, facets)), distances
