"""Straight and curved beams of any order, shear-flexible, with warping and an eccentric axis."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from elements import _beam_kernels as kernels
from elements._arms import cross_matrices, turning_work
from elements._base import Elements, refuse
from elements._beam_large import MovedBeams, Rod
from elements._jit import in_parallel
from elements._shapes import Rule, Shape, gauss, lagrange
from elements._types import Array


class BeamSections(NamedTuple):
    """Section properties; the leading axes broadcast against (e, q)."""

    stiffness: Array  # (..., 8, 8), for the strains of `_beam_kernels`
    wagner: Array  # (..., 8): ∫σ(y² + z²) per unit of each resultant
    shear_centre: Array  # (..., 2): y and z from the centroid
    mass: Array | None  # (...)


@cache
def stress_rule(shape: Shape) -> Rule:
    """The reduced rule whose points carry a beam's stresses."""
    points, weights = gauss(shape.order)
    return shape.rule_at(points[:, None], weights)


@cache
def _extrapolation(shape: Shape, to_nodes: bool) -> Array:
    return lagrange(stress_rule(shape).points[:, 0], (shape.nodes if to_nodes else shape.rule.points)[:, 0])[0]


def _measure(coordinates: Array, orientation: Array, rule: Rule) -> kernels.Axis:
    size = len(coordinates), len(rule.points)
    axis = kernels.Axis(np.empty((*size, 3, 3)), np.empty(size), np.empty(size))
    kernels.measure(coordinates - coordinates[:, :1], orientation, rule.values, rule.slopes[0], axis)
    refuse(~(axis.lengths > 1e-12 * np.abs(coordinates).max()), "it has no length")
    tangents = axis.axes[:, :, 0]
    refuse((tangents[:, 1:] * tangents[:, :-1]).sum(axis=2) <= 0, "it doubles back; list its nodes from end to end")
    # Where the orientation passes through the tangent between two points, local y flips.
    flips = (axis.axes[:, 1:, 1] * axis.axes[:, :-1, 1]).sum(axis=2) <= 0
    reason = "its orientation lies along its axis; give an orientation that points across the beam"
    refuse(~(axis.sines > 1e-4), reason)
    refuse(flips, reason)
    return axis


class Beams(Elements):
    """Beams with six unknowns a node, or seven with ``warping``.

    ``orientation`` (e, n, 3) points towards local z. ``offsets`` (e, n, 2) place the centroid along local y and z
    from the nodes. ``sections`` is called with the positions (e, q, 3), tangents (e, q, 3) and lengths (e,).
    """

    resultant_names = ("N", "Vy", "Vz", "T", "My", "Mz", "B")
    axes: Array

    def __init__(
        self,
        shape: Shape,
        coordinates: Array,
        orientation: Array,
        sections: Callable[[Array, Array, Array], BeamSections],
        offsets: Array | None = None,
        warping: bool = False,
    ) -> None:
        super().__init__(shape, coordinates)
        self.node_dofs = 7 if warping else 6
        rule = stress_rule(shape)
        orientation = np.array(np.broadcast_to(orientation, self.coordinates.shape), order="C")
        self.axes = _measure(self.coordinates, orientation, shape.at_nodes).axes
        #: From each node to the centroid, (e, n, 3); None where they coincide.
        self.arms = None if offsets is None else self._across(offsets)
        centroids = self.coordinates if self.arms is None else self.coordinates + self.arms
        self._axis = axis = _measure(centroids, orientation, rule)
        self.weights = axis.lengths * rule.weights
        self.sections = sections(rule.values @ self.coordinates, axis.axes[:, :, 0], self.weights.sum(axis=1))
        if self.sections.mass is not None:
            self.mass = (self.sections.mass * self._stretch(axis, rule)) @ _extrapolation(shape, False).T
        self._centroid_fields = np.zeros((*self.weights.shape, kernels.FIELDS, self.node_dofs * len(shape.nodes)))
        flops = self._centroid_fields[0].size
        in_parallel(
            kernels.field_matrices, len(centroids), flops, rule.values, rule.slopes[0], axis, self._centroid_fields
        )
        self._fields = self._centroid_fields if self.arms is None else self._through_arms(self.arms)
        self._strains = kernels.STRAINS_OF_FIELDS @ self._fields

    def _across(self, local: Array) -> Array:
        return (local[..., None] * self.axes[:, :, 1:]).sum(axis=2)

    def _stretch(self, axis: kernels.Axis, rule: Rule) -> Array:
        """Length of the centroidal axis per unit length of the line of nodes."""
        return axis.lengths / np.linalg.norm(rule.slopes[0] @ self.coordinates, axis=2)

    def _through_arms(self, arms: Array) -> Array:
        fields = self._centroid_fields.reshape(len(arms), -1, arms.shape[1], self.node_dofs).copy()
        fields[..., 3:6] -= np.einsum("efni,enij->efnj", fields[..., :3], cross_matrices(arms))
        return fields.reshape(self._centroid_fields.shape)

    def stiffness(self) -> Array:
        return kernels.integrated(self._strains, self.sections.stiffness, self.weights)

    def stresses(self, displacements: Array) -> Array:
        return (self.sections.stiffness @ (self._strains @ displacements[:, None, :, None]))[..., 0]

    def internal_forces(self, stresses: Array) -> Array:
        return np.einsum("eqk,eqkd->ed", stresses * self.weights[:, :, None], self._strains)

    def geometric_stiffness(self, stresses: Array, membrane_only: bool = False) -> Array:
        if membrane_only:
            stresses = stresses * (np.arange(kernels.STRAINS) == 0)
        forms = np.zeros((*self.weights.shape, kernels.FIELDS, kernels.FIELDS))
        kernels.stress_forms(
            np.ascontiguousarray(stresses).reshape(-1, kernels.STRAINS),
            (stresses * self.sections.wagner).sum(axis=2).ravel(),
            forms.reshape(-1, kernels.FIELDS, kernels.FIELDS),
        )
        matrices = kernels.integrated(self._fields, forms, self.weights)
        if self.arms is not None:
            count, nodes, _ = self.arms.shape
            on_fields = stresses @ kernels.STRAINS_OF_FIELDS * self.weights[:, :, None]
            forces = np.einsum("eqf,eqfd->ed", on_fields, self._centroid_fields).reshape(count, nodes, -1)[..., :3]
            by_node = matrices.reshape(count, nodes, self.node_dofs, nodes, self.node_dofs)
            np.einsum("eninj->enij", by_node)[:, :, 3:6, 3:6] += turning_work(forces, self.arms)
        return matrices

    def moved(self, motion: Array, turns: Array) -> tuple[Elements, Array]:
        arms = np.zeros_like(self.coordinates) if self.arms is None else self.arms
        rod = Rod(stress_rule(self.shape), self._axis, arms, self.sections.stiffness, self.sections.wagner)
        moved = MovedBeams(self, rod, motion, turns)
        return moved, moved.stresses_of_strains(moved.strains)

    def thermal_stresses(self, strain: Array, curvature: Array) -> Array:
        free = np.zeros((*self.weights.shape, kernels.STRAINS, 1))
        free[:, :, 0, 0], free[:, :, 4, 0] = strain[:, None], curvature[:, None]
        return -(self.sections.stiffness @ free)[..., 0]

    def peak_strain(self, stresses: Array) -> float:
        diagonal = np.einsum("...ii->...i", self.sections.stiffness)
        bending = np.abs(stresses[..., 4:6]) * np.sqrt(3 / (diagonal[..., 4:6] * diagonal[..., :1]))
        # Compression is left out: Euler's load does not depend on the area, which users often set at will.
        return float((np.maximum(stresses[..., 0], 0) / diagonal[..., 0] + bending.sum(axis=2)).max())

    def to_nodes(self, values: Array) -> Array:
        reported = values.copy()
        reported[..., 3] += values[..., 7]  # the torque includes that of warping
        return _extrapolation(self.shape, True) @ reported

    def load_arms(self, height: float | None) -> Array | None:
        if height is None:
            return self.arms
        centres = _extrapolation(self.shape, True) @ np.broadcast_to(
            self.sections.shear_centre, (*self.weights.shape, 2)
        )
        arms = self._across(centres + np.array([0.0, height]))
        return arms if self.arms is None else arms + self.arms
