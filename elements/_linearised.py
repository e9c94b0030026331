"""Elements in a moved state, as linear elements for any further small motion."""

import numpy as np

from elements._base import Elements
from elements._types import Array


class Linearised(Elements):
    """``operators`` (e, q, k, d) give the rates of the strains, and ``sections`` (e, q or 1, k, k) their stresses."""

    def __init__(self, reference: Elements, operators: Array, sections: Array, weights: Array) -> None:
        super().__init__(reference.shape, reference.coordinates)
        self.node_dofs, self.resultant_names = reference.node_dofs, reference.resultant_names
        self.operators, self.sections, self.weights = operators, sections, weights
        self._rows = operators.reshape(len(operators), -1, operators.shape[3])

    def stresses_of_strains(self, strains: Array) -> Array:
        return (self.sections @ strains.reshape(*self.operators.shape[:3], 1))[..., 0]

    def stresses(self, displacements: Array) -> Array:
        return self.stresses_of_strains(self._rows @ displacements[:, :, None])

    def internal_forces(self, stresses: Array) -> Array:
        return (np.reshape(stresses * self.weights[:, :, None], (len(stresses), 1, -1)) @ self._rows)[:, 0]
