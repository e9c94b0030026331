"""Pin-ended bars, which carry axial force alone."""

import numpy as np

from elements._base import Elements, refuse
from elements._shapes import line
from elements._types import Array

_ENDS = np.array([[1.0, -1.0], [-1.0, 1.0]])


class Bars(Elements):
    """Two-node bars of axial stiffness ``rigidity`` (e,), that is EA, with three unknowns a node."""

    node_dofs = 3
    resultant_names = ("N",)

    def __init__(self, coordinates: Array, rigidity: Array, mass: Array | None) -> None:
        super().__init__(line(1), coordinates)
        chords = self.coordinates[:, 1] - self.coordinates[:, 0]
        self.lengths = np.linalg.norm(chords, axis=1)
        refuse(~(self.lengths > 1e-12 * np.abs(self.coordinates).max()), "it has no length")
        self.tangents = chords / self.lengths[:, None]
        self.rigidity, self.mass = rigidity, mass
        self._elongation = np.hstack([-self.tangents, self.tangents])
        self._along = self.tangents[:, :, None] * self.tangents[:, None, :]

    def stiffness(self) -> Array:
        return np.kron(_ENDS, self._along * (self.rigidity / self.lengths)[:, None, None])

    def stresses(self, displacements: Array) -> Array:
        return (self.rigidity / self.lengths * (self._elongation * displacements).sum(axis=1))[:, None, None]

    def internal_forces(self, stresses: Array) -> Array:
        return stresses[:, 0] * self._elongation

    def geometric_stiffness(self, stresses: Array, membrane_only: bool = False) -> Array:
        return np.kron(_ENDS, (np.eye(3) - self._along) * stresses / self.lengths[:, None, None])

    def moved(self, motion: Array, turns: Array) -> tuple["Bars", Array]:
        """The force is EA times the change of length over the first length."""
        chords, change = self.lengths[:, None] * self.tangents, motion[:, 1] - motion[:, 0]
        ends = np.stack([0 * chords, chords + change], axis=1)
        lengths = np.linalg.norm(ends[:, 1], axis=1)
        strains = ((2 * chords + change) * change).sum(axis=1) / (lengths + self.lengths) / self.lengths
        return Bars(ends, self.rigidity * lengths / self.lengths, None), (self.rigidity * strains)[:, None, None]

    def thermal_stresses(self, strain: Array, curvature: Array) -> Array:
        return -(self.rigidity * strain)[:, None, None]

    def peak_strain(self, stresses: Array) -> float:
        return float(np.abs(stresses[:, 0, 0] / self.rigidity).max())
