"""Groups of like elements as a model holds them, and how each becomes a block of `elements.Elements`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from elements import Elements, Shape, line
from elements._bar import Bars
from elements._beam import Beams, BeamSections
from elements._shell import Shells
from elements._types import Array
from fem import _checks as checks
from fem._errors import InputError
from fem._model.material import Material
from fem._model.section import Section
from fem._model.shell_section import ShellSection, plain_stiffness

#: In a connectivity, a node that the analysis will add.
MISSING = -1

# A constraint is a stiffness of this many times EI / (element length × member length), which lowers a buckling load
# by about 1e-5 or less and leaves enough digits for long chains of short elements.
_RIGID = 1e6


@dataclass(frozen=True, eq=False)
class Group(ABC):
    """Elements with the same shape and kind of properties. Nodes are in the order of ``shape.nodes``."""

    shape: Shape
    connectivity: Array  # (e, n)

    noun: ClassVar[str] = "element"
    #: The fields that hold one value for each element.
    _per_element: ClassVar[tuple[str, ...]] = ()
    #: The fields that hold one vector for each node of each element.
    _per_node: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def build(self, coordinates: Array) -> Elements:
        """The mechanics of these elements, whose nodes lie at coordinates (e, n, 3)."""

    @property
    def analysis_shape(self) -> Shape:
        """The shape in which the elements are analysed; the extra nodes are hidden from the model."""
        return self.shape

    @property
    def expansion(self) -> float | None:
        material = getattr(self, "material", None)
        return None if material is None else material.expansion

    def resampled(self, shape: Shape, connectivity: Array, interpolation: Array) -> Self:
        """These elements cut into c children each, whose nodes are at interpolation (c, n', n) of the parent's."""
        changes: dict[str, Any] = {}
        for name in self._per_element + self._per_node:
            values = getattr(self, name)
            if values is not None and name in self._per_node:
                changes[name] = (interpolation @ values[:, None]).reshape(*connectivity.shape, -1)
            elif values is not None:
                changes[name] = np.repeat(values, len(interpolation), axis=0)
        return replace(self, shape=shape, connectivity=connectivity, **changes)


@dataclass(frozen=True, eq=False)
class ShellGroup(Group):
    thickness: Array | None  # (e,), with a material; or else a section
    material: Material | None
    section: ShellSection | None
    direction: Array  # (3,)
    normals: Array | None  # (e, n, 3)
    drilling: float

    noun = "shell"
    _per_element = ("thickness",)
    _per_node = ("normals",)

    @property
    def expansion(self) -> float | None:
        return self.section.expansion if self.section else super().expansion

    def build(self, coordinates: Array) -> Shells:
        matrices = np.zeros((len(coordinates), 9, 9))
        if self.section is not None:
            matrices[:, :8, :8] = self.section.matrix
            mass = None if self.section.mass is None else np.array(self.section.mass)
        else:
            assert self.thickness is not None and self.material is not None
            matrices[:, :8, :8] = plain_stiffness(self.thickness, self.material)
            mass = None if self.material.density is None else self.material.density * self.thickness[:, None]
        matrices[:, 8, 8] = self.drilling * matrices[:, 2, 2]
        shells = Shells(self.shape, coordinates, matrices, self.direction, mass)
        if self.normals is not None:
            sides = np.sign((self.normals * shells.axes[:, :, 2]).sum(axis=2, keepdims=True))
            shells.set_directors(sides * self.normals / np.linalg.norm(self.normals, axis=2, keepdims=True))
        return shells


@dataclass(frozen=True, eq=False)
class BeamGroup(Group):
    section: Section | Callable[[float, float, float], Section]
    material: Material
    orientation: Array  # (e, n, 3)
    offsets: Array | None  # (e, n, 2)
    inertia: str | Callable[..., Any]
    order: int

    noun = "beam"
    _per_node = ("orientation", "offsets")

    @property
    def analysis_shape(self) -> Shape:
        return line(self.order)

    def section_at(self, point: Array) -> Section:
        if isinstance(self.section, Section):
            return self.section
        return checks.instance("what the section function returns", self.section(*map(float, point)), Section)

    def build(self, coordinates: Array) -> Beams:
        warping = self.section_at(coordinates[0].mean(axis=0)).Iw > 0
        return Beams(self.shape, coordinates, self.orientation, self._sections, self.offsets, warping)

    def _sections(self, points: Array, tangents: Array, lengths: Array) -> BeamSections:
        if isinstance(self.section, Section):
            table = np.array(_properties(self.section))
        else:
            table = np.array([[_properties(self.section_at(point)) for point in element] for element in points])
        A, Iy, Iz, J, Iyz, Iw, Ay, Az, ys, zs, Wy, Wz, Ww = np.moveaxis(table, -1, 0)
        E, G = self.material.E, self.material.G
        factor = self._inertia_factor(points, tangents)
        polar = Iy + Iz
        Iy, Iyz = Iy * factor, Iyz * np.sqrt(factor)
        GAy, GAz, tie = G * Ay, G * Az, 0.0
        if Iw.any() or not Ay.all():
            rigid = _RIGID * E / (lengths * self._member_lengths(lengths))[:, None]
            GAy, GAz, tie = np.where(Ay > 0, GAy, rigid * Iz), np.where(Az > 0, GAz, rigid * Iy), rigid * Iw

        stiffness, wagner = np.zeros((*points.shape[:2], 8, 8)), np.zeros((*points.shape[:2], 8))
        # Shear acts at the shear centre, which a twist moves relative to the centroid.
        entries = {(0, 0): E * A, (1, 1): GAy, (2, 2): GAz, (1, 3): -GAy * zs, (2, 3): GAz * ys}
        entries |= {(3, 3): G * J + GAy * zs**2 + GAz * ys**2, (4, 4): E * Iy, (5, 5): E * Iz, (4, 5): -E * Iyz}
        for (i, j), value in (entries | {(6, 6): E * Iw, (7, 7): tie}).items():
            stiffness[..., i, j] = stiffness[..., j, i] = value
        wagner[..., 0] = polar / A
        if table[..., -3:].any():
            determinant = Iy * Iz - Iyz**2
            wagner[..., 4], wagner[..., 5] = (Iz * Wz - Iyz * Wy) / determinant, (Iyz * Wz - Iy * Wy) / determinant
            wagner[..., 6] = Ww / np.where(Iw > 0, Iw, np.inf)
        mass = None if self.material.density is None else self.material.density * A
        return BeamSections(stiffness, wagner, table[..., 8:10], mass)

    def _inertia_factor(self, points: Array, tangents: Array) -> Array | float:
        if self.inertia == "constant":
            return 1.0
        if not callable(self.inertia):
            cosines = np.hypot(tangents[..., 0], tangents[..., 1])
            if cosines.min() < 1e-9:
                raise InputError('inertia="secant" is infinite on a vertical member')
            return 1 / cosines
        factor = checks.evaluate("inertia", self.inertia, *np.moveaxis(points, -1, 0))
        if factor.min() <= 0:
            raise InputError(f"inertia must be positive everywhere, but reaches {factor.min():g}")
        return factor

    def _member_lengths(self, lengths: Array) -> Array:
        """For each element, the length of the unbranched chain that it is part of."""
        from scipy.sparse import coo_array, csgraph

        ends = self.connectivity[:, [0, -1]].ravel()
        order = np.argsort(ends)
        pairs = order[np.bincount(ends)[ends[order]] == 2].reshape(-1, 2) // 2
        links = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(len(lengths), len(lengths)))
        chains = csgraph.connected_components(links, directed=False)[1]
        return np.bincount(chains, lengths)[chains]


def _properties(section: Section) -> tuple[float, ...]:
    basic = section.A, section.Iy, section.Iz, section.J, section.Iyz, section.Iw
    return *basic, *(section.shear_areas or (0.0, 0.0)), *section.shear_centre, *(section.wagner or (0.0, 0.0, 0.0))


@dataclass(frozen=True, eq=False)
class BarGroup(Group):
    area: Array  # (e,)
    material: Material

    noun = "bar"
    _per_element = ("area",)

    def build(self, coordinates: Array) -> Bars:
        mass = None if self.material.density is None else self.material.density * self.area[:, None]
        return Bars(coordinates, self.material.E * self.area, mass)


@dataclass(frozen=True, eq=False)
class CustomGroup(Group):
    factory: Callable[[Array], Elements]

    def build(self, coordinates: Array) -> Elements:
        block = self.factory(coordinates)
        if not isinstance(block, Elements):
            raise InputError(f"an element factory must return an elements.Elements, not {block!r}")
        if getattr(block, "node_dofs", None) not in range(1, 8) or not hasattr(block, "resultant_names"):
            raise InputError(f"{type(block).__name__} must set node_dofs, from 1 to 7, and resultant_names")
        return block


def node_coordinates(group: Group, points: Array) -> Array:
    """The coordinates (e, n, 3) of a group's nodes; a missing centre lies on the eight-node surface."""
    coordinates = points[group.connectivity]
    if group.connectivity.min() == MISSING:
        coordinates[:, 4] = coordinates[:, [1, 3, 5, 7]].sum(axis=1) / 2 - coordinates[:, [0, 2, 6, 8]].sum(axis=1) / 4
    return coordinates
