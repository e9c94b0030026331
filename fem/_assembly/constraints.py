"""Supports, hinges and equations, turned into a numbering of the free unknowns."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np
from scipy import sparse

from elements._types import Array
from fem import _checks as checks
from fem._assembly.elimination import Row, eliminate
from fem._assembly.mesh import STRIDE, Mesh
from fem._errors import InputError
from fem._model.conditions import DOF_NAMES, Equation, Settlement, Spring, Support, VectorField
from fem._model.restraints import evaluate_vectors

OUT_OF_PLANE = [1, 3, 5, 6]
_ROUND_OFF = 1e-12


def unit_directions(direction: VectorField, points: Array) -> Array:
    """Unit vectors (n, 3) at points, with round-off in their components set to zero."""
    vectors = evaluate_vectors("the direction", direction, points)
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError("the direction of a support or spring must not be the zero vector")
    return np.where(np.abs(vectors) > _ROUND_OFF * lengths, vectors / lengths, 0.0)


class Constraints:
    """Three numberings of the unknowns.

    - The full one, `STRIDE` a node.
    - Slots: the ``size`` free unknowns, then those that depend on them, then one last slot that is always zero.
      ``slot`` maps the full numbering to them.
    - The free unknowns alone. ``basis`` takes them to the slots before the last; it is None if none depends.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        total = STRIDE * len(mesh.points)
        self._root = np.arange(total)
        #: The unknowns that supports act on.
        self.supported = np.zeros(total, dtype=bool)
        self._fixed = np.zeros(total, dtype=bool)
        self._rows: list[Row] = []
        self._skew_rows: dict[tuple[Any, ...], int] = {}
        used = np.zeros(total, dtype=bool)
        for block in mesh.blocks:
            used[block.dofs] = True
        self._join_hinges(used)
        for condition in mesh.model._conditions:
            if isinstance(condition, Support | Settlement):
                self._hold(condition if isinstance(condition, Support) else condition.support)
            elif isinstance(condition, Spring):
                self._use_spring(condition, used)
            elif isinstance(condition, Equation):
                dofs = STRIDE * condition.points + condition.dofs
                used[dofs] = True
                self._add_row(dofs, condition.coefficients)
        if mesh.model.planar:
            self._fixed.reshape(-1, STRIDE)[:, OUT_OF_PLANE] = True
        #: The unknowns that some element, spring or equation uses.
        self.active = np.zeros(total, dtype=bool)
        self.active[self._root[used]] = True
        self._number(self.active & ~self._fixed)
        self.active = self.active[self._root]

    def expand(self, free: Array) -> Array:
        """From free unknowns (size, ...) to the full numbering."""
        return self.to_slots(free)[self.slot]

    def reduce(self, forces: Array) -> Array:
        """From a force vector in the full numbering to the free unknowns."""
        return self.from_slots(np.bincount(self.slot, forces, minlength=self.slots + 1))

    def restricted(self, kept: Array) -> "Constraints":
        """The numbering of only these slots, ascending, which must include all that any of them depends on."""
        part = copy(self)
        part.size, part.slots = int(np.count_nonzero(kept < self.size)), len(kept)
        numbers = np.full(self.slots + 1, part.slots)
        numbers[kept] = np.arange(part.slots)
        part.free, part.slot = self.free[kept[: part.size]], numbers[self.slot]
        part.basis = None if self.basis is None else self.basis[kept][:, kept[: part.size]]
        return part

    def slots_of(self, dofs: Sequence[Array]) -> Array:
        """A mask of the slots that these unknowns in the full numbering are, or depend on."""
        used = np.zeros(self.slots + 1, dtype=bool)
        for own in dofs:
            used[self.slot[own]] = True
        if self.basis is not None:
            used[self.basis[np.flatnonzero(used[:-1])].indices] = True
        return used[:-1]

    def to_slots(self, free: Array) -> Array:
        values = np.zeros((self.slots + 1, *free.shape[1:]))
        values[:-1] = free if self.basis is None else self.basis @ free
        return values

    def from_slots(self, forces: Array) -> Array:
        return forces[:-1] if self.basis is None else self.basis.T @ forces[:-1]

    def imposed(self, settlements: list[tuple[Settlement, float]]) -> Array:
        """Displacements in the full numbering that meet these scaled settlements, with the free unknowns at zero."""
        values, gaps = np.zeros(len(self.slot)), np.zeros(len(self._rows))
        for settlement, factor in settlements:
            nodes = self.mesh.nodes(settlement.support.nodes)
            amounts = factor * checks.evaluate("value", settlement.value, *self.mesh.points[nodes].T)
            for members, dofs, vectors in self._held(settlement.support, nodes):
                if dofs.ndim == 1:
                    self._check_movable(dofs[amounts[members] != 0])
                    values[dofs] += amounts[members] * vectors
                else:
                    for amount, own, vector in zip(amounts[members], dofs, vectors, strict=True):
                        key, sign = _skew_key(own, vector)
                        gaps[self._skew_rows[key]] += sign * amount
        if self._rows:
            self._meet_rows(values, gaps)
        return values[self._root]

    def _check_movable(self, dofs: Array) -> None:
        blocked = ~self.active[dofs] | (self.mesh.model.planar & np.isin(dofs % STRIDE, OUT_OF_PLANE))
        if blocked.any():
            node, dof = divmod(int(dofs[blocked][0]), STRIDE)
            raise InputError(f"{DOF_NAMES[dof]} is prescribed at {self.mesh.describe(node)}, which has no such unknown")

    def _meet_rows(self, values: Array, gaps: Array) -> None:
        from scipy.sparse.linalg import spsolve

        rows = _as_matrix(self._rows, len(values))
        if self._pivots:
            wanted = (gaps - rows @ values)[self._pivot_rows]
            values[self._pivots] = spsolve(rows[self._pivot_rows][:, self._pivots].tocsc(), wanted)
        unmet = np.abs(rows @ values - gaps) > 1e-8 * (abs(rows) @ np.abs(values) + np.abs(gaps).max())
        if unmet.any():
            node = next(iter(self._rows[unmet.argmax()])) // STRIDE
            raise InputError(f"a prescribed displacement contradicts another constraint at {self.mesh.describe(node)}")

    def _held(self, support: Support, nodes: Array) -> Iterator[tuple[Array | slice, Array, Any]]:
        """Parts of the nodes, each with one unknown and its sign, or with three unknowns and a skew direction."""
        if support.direction is None:
            for dof in support.dofs:
                yield slice(None), STRIDE * nodes + dof, 1.0
            return
        vectors = unit_directions(support.direction, self.mesh.points[nodes])
        dofs, aligned = STRIDE * nodes[:, None] + np.array(support.dofs), np.count_nonzero(vectors, axis=1) == 1
        yield aligned, dofs[aligned][vectors[aligned] != 0], vectors[aligned].sum(axis=1)
        yield ~aligned, dofs[~aligned], vectors[~aligned]

    def _hold(self, support: Support) -> None:
        for _, dofs, vectors in self._held(support, self.mesh.nodes(support.nodes)):
            self.supported[dofs] = True
            if dofs.ndim == 1:
                self._fixed[dofs] = True
                continue
            for own, vector in zip(dofs, vectors, strict=True):
                key, sign = _skew_key(own, vector)
                if key not in self._skew_rows:
                    self._skew_rows[key] = len(self._rows)
                    self._add_row(own, sign * vector)

    def _use_spring(self, spring: Spring, used: Array) -> None:
        dofs = STRIDE * spring.points[:, :, None] + np.array(spring.dofs)
        if spring.direction is not None:
            vectors = unit_directions(spring.direction, self.mesh.points[spring.points[:, 0]])
            dofs = dofs.swapaxes(1, 2)[vectors != 0]
        used[dofs] = True

    def _join_hinges(self, used: Array) -> None:
        for joint in self.mesh.joints:
            own, copies = (STRIDE * nodes[:, None] + np.arange(6) for nodes in (joint.nodes, joint.copies))
            self._root[copies[:, :3]] = own[:, :3]
            if joint.twist is not None:
                carriers, directors = self.mesh.smooth_shell_nodes
                self._join_about(own[:, 3:], copies[:, 3:], joint.twist)
                # At a fold, each plate holds the other's rotation about its normal.
                smooth = carriers[joint.nodes, 0] >= 0
                normals = directors[joint.nodes] - joint.twist * (directors[joint.nodes] * joint.twist).sum(1)[:, None]
                self._join_about(own[smooth, 3:], copies[smooth, 3:], normals[smooth])
            if joint.axis is None:
                continue
            if np.count_nonzero(joint.axis) == 1:
                tied = 3 + np.flatnonzero(joint.axis == 0)
                self._root[copies[:, tied]] = own[:, tied]
                continue
            used[own[:, 3:]] = True
            for across in np.linalg.svd(joint.axis[None])[2][1:]:
                for dofs in np.hstack([own[:, 3:], copies[:, 3:]]):
                    self._add_row(dofs, np.concatenate([across, -across]))

    def _join_about(self, own: Array, copies: Array, axes: Array) -> None:
        axes = np.where(np.abs(axes) > _ROUND_OFF, axes, 0.0)
        aligned = np.count_nonzero(axes, axis=1) == 1
        along = aligned[:, None] & (axes != 0)
        self._root[copies[along]] = own[along]
        for dofs, axis in zip(np.hstack([own, copies])[~aligned], axes[~aligned], strict=True):
            self._add_row(dofs, np.concatenate([axis, -axis]))

    def _add_row(self, dofs: Array, coefficients: Array) -> None:
        row: Row = {}
        for dof, coefficient in zip(self._root[dofs].tolist(), coefficients.tolist(), strict=True):
            row[dof] = row.get(dof, 0.0) + coefficient
        self._rows.append(row)

    def _number(self, unknown: Array) -> None:
        rows = [{dof: value for dof, value in row.items() if unknown[dof]} for row in self._rows]
        dependent, self._pivot_rows = eliminate(rows)
        self._pivots = list(dependent)
        unknown[self._pivots] = False
        #: The full number of each free unknown.
        self.free = np.flatnonzero(unknown)
        self.size = len(self.free)
        self.slots = self.size + len(dependent)
        slot = np.full(len(unknown), self.slots)
        slot[self.free], slot[self._pivots] = np.arange(self.size), np.arange(self.size, self.slots)
        self.slot = slot[self._root]
        self.basis = None
        if dependent:
            followers = _as_matrix(list(dependent.values()), len(slot))[:, self.free]
            self.basis = sparse.vstack([sparse.eye_array(self.size), followers], format="csr")


def _skew_key(dofs: Array, vector: Array) -> tuple[tuple[Any, ...], float]:
    """What identifies a skew support whichever way its direction points, and that way."""
    sign = float(np.sign(vector[vector != 0][0]))
    return (int(dofs[0]), *np.round(sign * vector, 9).tolist()), sign


def _as_matrix(rows: list[Row], width: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, rows)])
    columns, values = [dof for row in rows for dof in row], [value for row in rows for value in row.values()]
    return sparse.csr_array((np.array(values, dtype=float), np.array(columns, dtype=int), starts), (len(rows), width))
