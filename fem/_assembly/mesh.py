"""The mesh that is analysed: a model's nodes, then hidden ones inside elements and behind hinges."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from elements import DegenerateElementError, Elements
from elements._jit import kernel
from elements._shell import Shells
from elements._types import Array
from fem._assembly.stiffeners import attachment
from fem._errors import InputError
from fem._model.conditions import Hinge, Selection, is_all
from fem._model.groups import MISSING, Group, ShellGroup, node_coordinates
from fem._model.model import Model
from fem._model.topology import format_point

#: Unknown c of node n has the number STRIDE × n + c, whether or not any element uses it.
STRIDE = 7
_COSINE_OF_CREASE = np.cos(np.radians(20.0 - 1e-6))


@dataclass(frozen=True, eq=False)
class Block:
    """A group of the model, in its analysis shape and with hidden nodes, beside its mechanics."""

    group: Group
    elements: Elements
    first: int  # the model's number for its first element

    @property
    def nodes(self) -> Array:
        return self.group.connectivity

    @cached_property
    def dofs(self) -> Array:
        """(e, d)"""
        return (STRIDE * self.nodes[:, :, None] + np.arange(self.elements.node_dofs)).reshape(len(self.nodes), -1)


@dataclass(frozen=True, eq=False)
class Joint:
    """The nodes of a hinge, and the copies of them that its elements use."""

    nodes: Array
    copies: Array
    #: The one axis about which they turn apart; without it they turn freely, or as ``twist`` allows.
    axis: Array | None
    #: For each node, the tangent of a stiffener, about which they turn together.
    twist: Array | None = None


class Mesh:
    """Blocks of elements on nodes. The model's own nodes keep their numbers."""

    def __init__(self, model: Model) -> None:
        if not model._groups:
            raise InputError("the model has no elements")
        self.model = model
        self.points = model._points
        #: Pairs of hidden nodes (e, h) and the nodes (e, n) whose supports they share.
        self._heirs: list[tuple[Array, Array]] = []
        groups = [self._with_hidden_nodes(group) for group in model._groups]
        self.joints = [self._open(hinge, groups) for hinge in model._conditions if isinstance(hinge, Hinge)]
        self._attach_stiffeners(groups)
        #: For each node, the one that it is a copy of, or itself.
        self.original = np.arange(len(self.points))
        for joint in self.joints:
            self.original[joint.copies] = joint.nodes
        self.blocks: list[Block] = []
        first = 0
        for group in groups:
            self.blocks.append(Block(group, self._build(group, first), first))
            first += len(group.connectivity)
        self._smooth_normals()

    @cached_property
    def size(self) -> float:
        """The largest extent along an axis."""
        return float(np.ptp(self.points, axis=0).max())

    @cached_property
    def smooth_shell_nodes(self) -> tuple[Array, Array]:
        """Block, row and local node of a use of each node, or −1 at a beam or fold; and the director there."""
        carriers, directors = np.full((len(self.points), 3), -1), np.zeros_like(self.points)
        for index, block in enumerate(self.blocks):
            if isinstance(block.elements, Shells):
                places = np.indices(block.nodes.shape)
                carriers[block.nodes] = np.stack([np.full(block.nodes.shape, index), *places], axis=2)
                directors[block.nodes] = block.elements.block.directors
        for block in self.blocks:
            if isinstance(block.elements, Shells):
                cosines = (directors[block.nodes] * block.elements.block.directors).sum(axis=2)
                carriers[block.nodes[np.abs(cosines) < 0.999]] = -1
            elif block.elements.node_dofs > 3:
                carriers[block.nodes] = -1
        return carriers, directors

    def nodes(self, selection: Selection) -> Array:
        """The selected nodes, with the hidden ones that lie among them."""
        if is_all(selection):
            numbers = np.flatnonzero(self.original == np.arange(len(self.points)))
        else:
            numbers = self.model._numbers("node", selection)
        if not self._heirs:
            return numbers
        chosen = np.zeros(len(self.points), dtype=bool)
        chosen[numbers] = True
        for hidden, parents in self._heirs:
            chosen[hidden[chosen[parents].all(axis=1)]] = True
        return np.flatnonzero(chosen)

    def edges(self, selection: Selection) -> list[tuple[int, Array, Array]]:
        """The shell edges within a selection of nodes, once each: block, rows (s,) and local nodes (s, order + 1)."""
        chosen = np.zeros(len(self.points), dtype=bool)
        chosen[self.nodes(selection)] = True
        found, seen = [], np.empty(0, dtype=np.int64)
        for index, block in enumerate(self.blocks):
            if block.group.shape.dimension == 2:
                local = block.group.shape.edges
                nodes = self.original[block.nodes[:, local]]
                rows, sides = np.nonzero(chosen[nodes].all(axis=2))
                ends = np.sort(nodes[rows, sides][:, [0, -1]], axis=1)
                keys, firsts = np.unique(ends[:, 0] * len(chosen) + ends[:, 1], return_index=True)
                firsts, seen = firsts[~np.isin(keys, seen)], np.concatenate([seen, keys])
                if len(firsts):
                    found.append((index, rows[firsts], local[sides[firsts]]))
        if not found:
            name = f"the set {selection!r}" if isinstance(selection, str) else "the given nodes"
            raise InputError(f"no shell edge has all its nodes in {name}")
        return found

    def describe(self, node: int) -> str:
        """A node for a message."""
        node = self.original[node]
        if node < len(self.model._points):
            return self.model._describe(node)
        return f"the point {format_point(self.points[node], self.points)} inside an element"

    def _add_points(self, points: Array) -> Array:
        numbers = len(self.points) + np.arange(points.size // 3).reshape(points.shape[:-1])
        self.points = np.concatenate([self.points, points.reshape(-1, 3)])
        return numbers

    def _with_hidden_nodes(self, group: Group) -> Group:
        given, shape = group.connectivity, group.analysis_shape
        if shape != group.shape:
            interpolation = group.shape.evaluate(shape.nodes)[0]
            nodes = given[:, interpolation.argmax(axis=1)]
            hidden = np.abs(interpolation.max(axis=1) - 1) > 1e-9
            nodes[:, hidden] = self._add_points(interpolation[hidden] @ self.points[given])
            # Supports at the two ends of a straight beam say nothing of what lies between.
            if given.shape[1] > 2:
                self._heirs.append((nodes[:, hidden], given))
            return group.resampled(shape, nodes, interpolation[None])
        if given.min() != MISSING:
            return group
        nodes, hidden = given.copy(), given[0] == MISSING
        nodes[:, hidden] = self._add_points(node_coordinates(group, self.points)[:, hidden])
        self._heirs.append((nodes[:, hidden], given[:, ~hidden]))
        return replace(group, connectivity=nodes)

    def _open(self, hinge: Hinge, groups: list[Group]) -> Joint:
        nodes = self.model._numbers("node", hinge.nodes)
        return Joint(nodes, self._duplicate(nodes, self.model._split(hinge.elements), groups), hinge.axis)

    def _attach_stiffeners(self, groups: list[Group]) -> None:
        for index in range(len(groups)):
            found = attachment(self.model, groups, index, self.points)
            if found is not None:
                nodes, tangents = found
                copies = self._duplicate(nodes, [(index, np.arange(len(groups[index].connectivity)))], groups)
                self._heirs.append((copies[:, None], nodes[:, None]))
                self.joints.append(Joint(nodes, copies, None, tangents))

    def _duplicate(self, nodes: Array, parts: list[tuple[int, Array]], groups: list[Group]) -> Array:
        """Give these rows of these groups their own copies of the nodes."""
        copies = self._add_points(self.points[nodes])
        renumber = np.arange(len(self.points))
        renumber[nodes] = copies
        for index, rows in parts:
            connectivity = groups[index].connectivity.copy()
            connectivity[rows] = renumber[connectivity[rows]]
            groups[index] = replace(groups[index], connectivity=connectivity)
        return copies

    def _build(self, group: Group, first: int) -> Elements:
        coordinates = self.points[group.connectivity]
        try:
            return group.build(coordinates)
        except DegenerateElementError as error:
            label = self.model._label(first + error.index)
            where = format_point(coordinates[error.index].mean(axis=0), self.points)
            raise InputError(f"{group.noun} {label} near {where} is degenerate: {error.reason}") from None

    def _smooth_normals(self) -> None:
        blocks = [block for block in self.blocks if isinstance(block.group, ShellGroup) and block.group.normals is None]
        if not blocks:
            return
        nodes = np.concatenate([block.nodes.ravel() for block in blocks])
        normals = np.concatenate([block.elements.axes[:, :, 2].reshape(-1, 3) for block in blocks])  # type: ignore[index]
        smooth = np.zeros_like(normals)
        _average_within_creases(nodes, np.argsort(nodes, kind="stable"), normals, smooth)
        smooth /= np.linalg.norm(smooth, axis=1, keepdims=True)
        parts = np.split(smooth, np.cumsum([block.nodes.size for block in blocks[:-1]], dtype=int))
        for block, directors in zip(blocks, parts, strict=True):
            block.elements.set_directors(directors.reshape(*block.nodes.shape, 3))  # type: ignore[attr-defined]


@kernel
def _average_within_creases(nodes: Array, order: Array, normals: Array, out: Array) -> None:
    """Sum, for each use of a node, the normals there that are near its own or near its opposite."""
    first = 0
    for last in range(1, len(order) + 1):
        if last == len(order) or nodes[order[last]] != nodes[order[first]]:
            for i in order[first:last]:
                for j in order[first:last]:
                    cosine = (
                        normals[i, 0] * normals[j, 0] + normals[i, 1] * normals[j, 1] + normals[i, 2] * normals[j, 2]
                    )
                    if abs(cosine) > _COSINE_OF_CREASE:
                        for axis in range(3):
                            out[i, axis] += normals[j, axis] if cosine > 0 else -normals[j, axis]
            first = last
