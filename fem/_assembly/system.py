"""A model assembled: its mesh, numbering and elastic stiffness, and the stiffness that stresses and loads add."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from elements._types import Array
from fem._assembly.constraints import OUT_OF_PLANE, Constraints, unit_directions
from fem._assembly.loads import Loading
from fem._assembly.mesh import STRIDE, Block, Mesh
from fem._assembly.operator import Layout, Operator
from fem._errors import InputError
from fem._model.conditions import DOF_NAMES, Spring
from fem._model.groups import CustomGroup
from fem._model.model import Model


class System:
    """The layout holds the mesh's blocks in order, then one block for each spring condition."""

    def __init__(self, model: Model) -> None:
        self.mesh = Mesh(model)
        self.constraints = Constraints(self.mesh)
        self.springs = [spring for spring in model._conditions if isinstance(spring, Spring)]
        springs = [self._spring_matrices(spring) for spring in self.springs]
        self.layout = Layout(self.constraints, [block.dofs for block in self.mesh.blocks] + [s[0] for s in springs])
        #: The stiffness of the springs alone.
        self.spring_stiffness = Operator(self.layout, [None] * len(self.mesh.blocks) + [s[1] for s in springs])

    @cached_property
    def stiffness(self) -> Operator:
        elastic = self.operator([block.elements.stiffness() for block in self.mesh.blocks])
        for block, own in zip(self.mesh.blocks, elastic.matrices, strict=False):
            if own is not None and isinstance(block.group, CustomGroup) and not _is_symmetric(own):
                raise InputError(f"the stiffness of {type(block.elements).__name__} must be symmetric")
        return elastic + self.spring_stiffness

    def _spring_matrices(self, spring: Spring) -> tuple[Array, Array]:
        count, ends = spring.points.shape
        dofs = (STRIDE * spring.points[:, :, None] + np.array(spring.dofs)).reshape(count, -1)
        if spring.direction is None:
            one_end = np.tile(np.eye(len(spring.dofs)), (count, 1, 1))
        else:
            vectors = unit_directions(spring.direction, self.mesh.points[spring.points[:, 0]])
            one_end = vectors[:, :, None] * vectors[:, None, :]
        return dofs, spring.stiffness * np.kron(np.array([[1.0, -1.0], [-1.0, 1.0]])[:ends, :ends], one_end)

    def operator(self, matrices: Sequence[Array | None]) -> Operator:
        """The operator with these matrices for the mesh's blocks, and none for the springs."""
        own = [None if matrix is None else np.ascontiguousarray(matrix, dtype=float) for matrix in matrices]
        for block, matrix in zip(self.mesh.blocks, own, strict=True):
            if matrix is not None and isinstance(block.group, CustomGroup):
                _check_matrices(block, matrix)
        return Operator(self.layout, [*own, *[None] * len(self.springs)])

    def nodal_forces(self, loading: Loading) -> Array:
        """The load in the full numbering, temperature included; refuses any part that would act on nothing."""
        forces = loading.forces.ravel().copy()
        for index, stresses in loading.locked_stresses.items():
            block = self.mesh.blocks[index]
            np.subtract.at(forces, block.dofs, block.elements.internal_forces(stresses))
        magnitudes = np.abs(forces).reshape(-1, STRIDE) / np.array([1.0] * 3 + [self.mesh.size] * 4)
        loaded = magnitudes > 1e-9 * magnitudes.max()
        faults = [(loaded & ~self.constraints.active.reshape(-1, STRIDE), "where no element resists it")]
        if self.mesh.model.planar:
            outward = np.zeros_like(loaded)
            outward[:, OUT_OF_PLANE] = loaded[:, OUT_OF_PLANE]
            faults.append((outward, "out of the x-z plane of a planar model"))
        for lost, reason in faults:
            if lost.any():
                node, dof = np.argwhere(lost)[0]
                raise InputError(f"a load acts on {DOF_NAMES[dof]} of {self.mesh.describe(node)}, {reason}")
        return forces

    def stresses(self, displacements: Array, loading: Loading | None = None) -> list[Array]:
        """Each block's stresses (e, q, k) under displacements in the full numbering."""
        stresses = [block.elements.stresses(displacements[block.dofs]) for block in self.mesh.blocks]
        for index, locked in loading.locked_stresses.items() if loading else ():
            stresses[index] = stresses[index] + locked
        return stresses

    def geometric_stiffness(self, stresses: Sequence[Array], loading: Loading, membrane_only: bool) -> Operator:
        """The stiffness of these stresses and of the loads that cause them."""
        matrices = []
        for index, (block, own) in enumerate(zip(self.mesh.blocks, stresses, strict=True)):
            matrix = block.elements.geometric_stiffness(own, membrane_only)
            matrices.append(matrix + loading.stiffness[index] if index in loading.stiffness else matrix)
        return self.operator(matrices)


def _is_symmetric(matrices: Array) -> bool:
    return bool(np.abs(matrices - matrices.swapaxes(1, 2)).max() <= 1e-9 * np.abs(matrices).max())


def _check_matrices(block: Block, matrices: Array) -> None:
    """The kernels trust the shape of what they are given."""
    name, wanted = type(block.elements).__name__, (*block.dofs.shape, block.dofs.shape[1])
    if matrices.shape != wanted:
        raise InputError(f"the matrices of {name} must have the shape {wanted}, not {matrices.shape}")
    if not np.isfinite(matrices).all():
        raise InputError(f"the matrices of {name} hold NaN or infinity")
