"""The result of a linear static analysis."""

import numpy as np

from elements._types import Array
from fem import _checks as checks
from fem._assembly.mesh import STRIDE, Mesh
from fem._model.conditions import ALL
from fem._model.model import Model
from fem._model.topology import Target


class StaticResult:
    """Displacements, reactions and stress resultants.

    Rows are nodes: the model's own first, under their own numbers, then those that the analysis added inside
    elements and behind hinges. Columns are x, y, z and then the rotations or moments about them.
    """

    def __init__(self, mesh: Mesh, displacements: Array, reactions: Array, stresses: list[Array]) -> None:
        self._mesh, self._stresses = mesh, stresses
        self.model: Model = mesh.model
        #: Coordinates, (nodes, 3).
        self.nodes: Array = mesh.points
        #: (nodes, 6)
        self.displacements: Array = displacements.reshape(-1, STRIDE)[:, :6]
        #: What the supports and grounded springs exert on the structure, (nodes, 6).
        self.reactions: Array = reactions[:, :6]

    def __repr__(self) -> str:
        largest = np.linalg.norm(self.displacements[:, :3], axis=1).max()
        return f"<StaticResult: largest displacement {largest:.6g}; resultants {', '.join(self.resultant_names)}>"

    @property
    def resultant_names(self) -> list[str]:
        """What `resultant` can return."""
        return list(dict.fromkeys(name for block in self._mesh.blocks for name in block.elements.resultant_names))

    def resultant(self, name: str, elements: Target = ALL) -> Array:
        """A stress resultant at each node, in local axes: the mean over the chosen elements there, or NaN.

        Beams have N, Vy, Vz, T, My, Mz and the bimoment B; bars N; shells Nx, Ny, Nxy, Mx, My, Mxy, Qx and Qy per
        unit length. Where the resultant jumps, as at a fold or between a beam and a shell, choose one side.
        """
        checks.choice("resultant", name, self.resultant_names)
        total, uses = np.zeros((2, len(self.nodes)))
        for index, rows in self.model._split(self.model._select("element", elements)):
            block = self._mesh.blocks[index]
            if name in block.elements.resultant_names:
                column = block.elements.resultant_names.index(name)
                nodes = self._mesh.original[block.nodes[rows]]
                np.add.at(total, nodes, block.elements.to_nodes(self._stresses[index])[rows, :, column])
                np.add.at(uses, nodes, 1.0)
        return (total / np.where(uses > 0, uses, np.nan))[self._mesh.original]
