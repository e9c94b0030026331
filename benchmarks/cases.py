"""Classical and published cases of linear statics and buckling, each with the model that we solve for it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import pi, sqrt
from typing import Any

import numpy as np
from scipy.optimize import brentq

import fem
from elements import line

UNIT = fem.Material(E=1.0)
SLENDER = fem.Section(A=1e7, Iy=1.0, Iz=1.0, J=1.0)


@dataclass(frozen=True)
class Case:
    name: str
    source: str
    expected: float
    tolerance: float
    compute: Callable[[], float]


def first(model: fem.Model, **options: Any) -> float:
    return float(fem.buckle(model, **options).factors[0])


def member(section: fem.Section, material: fem.Material, length: float, planar: bool = False) -> fem.Model:
    """A straight beam along x, with nodes 0 to 4."""
    model = fem.Model(planar)
    model.add_nodes([(x, 0, 0) for x in np.linspace(0, length, 5)])
    model.add_beams([(i, i + 1) for i in range(4)], section, material)
    return model


def on_forks(section: fem.Section, material: fem.Material, length: float) -> fem.Model:
    model = member(section, material, length)
    model.fix([0, 4], "uy uz rx")
    model.fix(0, "ux")
    return model


def surface(
    at: Callable[..., Any], counts: tuple[int, int], order: int, *wall: Any, **options: Any
) -> tuple[fem.Model, Any]:
    """Shells on at(u, v) over the unit square, and their node numbers as [v, u]."""
    fractions = (line(order).nodes[:-1, 0] + 1) / 2
    u, v = np.meshgrid(*(np.append((np.arange(n)[:, None] + fractions) / n, 1.0) for n in counts))
    model = fem.Model()
    nodes = model.add_nodes(np.stack(np.broadcast_arrays(*at(u, v)), axis=2).reshape(-1, 3)).reshape(u.shape)
    starts = [(j * order, i * order) for j in range(counts[1]) for i in range(counts[0])]
    model.add_shells([nodes[j : j + order + 1, i : i + order + 1] for j, i in starts], *wall, **options)
    return model, nodes


def column(foot: str, head: str | None) -> float:
    model = member(SLENDER, UNIT, 1.0, planar=True)
    model.fix(0, foot)
    if head:
        model.fix(4, head)
    model.point_load(4, (-1, 0, 0))
    return first(model)


def heavy_column() -> float:
    model = member(SLENDER, UNIT, 1.0, planar=True)
    model.fix(0)
    model.line_load("all", (-1, 0, 0))
    return first(model)


def pressed_arch(half_angle: float, supports: str) -> float:
    geometry = 2 * np.sin(half_angle), 1 - np.cos(half_angle)
    options: dict[str, Any] = {"shape": "circular", "supports": supports, "load": 1.0, "load_type": "follower"}
    return first(fem.structures.arch(*geometry, section=SLENDER, material=UNIT, **options))


def clamped_arch_theory(half_angle: float) -> float:
    def condition(k: float) -> float:
        return float(k * np.sin(half_angle) * np.cos(k * half_angle) - np.cos(half_angle) * np.sin(k * half_angle))

    return float(brentq(condition, 1.001 * pi / half_angle, 1.6 * pi / half_angle) ** 2 - 1)


def quarter_circle(radius: float, section: fem.Section, material: fem.Material, planar: bool) -> tuple[fem.Model, int]:
    """From node 0 on the z axis to the returned node on the x axis."""
    model = fem.Model(planar)
    model.add_curved_beam(lambda t: (radius * np.sin(pi * t / 2), 0, radius * np.cos(pi * t / 2)), section, material)
    return model, model.node_at((radius, 0, 0))


def ring(load_type: str) -> float:
    model, end = quarter_circle(1.0, SLENDER, UNIT, planar=True)
    model.fix(0, "ux ry")
    model.fix(end, "uz ry")
    model.pressure("all", 1.0, load_type)
    return first(model)


def bent_arch(rank: int) -> float:
    """The factors of both signs, by magnitude."""
    b, h = 0.002, 0.015
    section = fem.Section(A=b * h, Iy=b * h**3 / 12, Iz=h * b**3 / 12, J=h * b**3 / 3)
    model, end = quarter_circle(0.3, section, fem.Material(E=7e10, nu=0.3), planar=False)
    model.fix(0, "ux uy uz rx")
    model.fix(end, "ux uy rz")
    model.point_load(0, moment=(0, 1, 0))
    model.point_load(end, moment=(0, -1, 0))
    return float(np.sort([fem.buckle(model, 2, reverse=sign).factors for sign in (False, True)], axis=None)[rank])


def uniform_moment(warping: float) -> float:
    model = on_forks(fem.Section(A=1e5, Iy=1e5, Iz=1.0, J=3.0, Iw=warping), UNIT, 10.0)
    model.point_load(0, moment=(0, 1, 0))
    model.point_load(4, moment=(0, -1, 0))
    return first(model)


def angle() -> float:
    section = fem.Section(1856, 4_167_339, 1_045_547, 39_595, Iw=44_398_819, shear_centre=(41.012, 0))
    model = on_forks(section, fem.Material(E=2.1e5, nu=0.3), 1200.0)
    model.point_load(4, (-1, 0, 0))
    return first(model)


def plate(aspect: float, compression: float, shear: float) -> float:
    """N b² / π² D of a thin plate on hard simple supports."""
    t, nu = 1e-3, 0.3
    model, nodes = surface(lambda u, v: (aspect * u, v, 0), (3, 2), 6, t, fem.Material(E=1.0, nu=nu))
    for side, sign in ((0, -1), (-1, 1)):
        model.fix(nodes[:, side], "uz rx")
        model.fix(nodes[side], "uz ry")
        model.edge_load(nodes[:, side], (-sign * compression, sign * shear, 0))
        model.edge_load(nodes[side], (sign * shear, 0, 0))
    model.fix(nodes[0, 0], "ux uy")
    model.fix(nodes[0, -1], "uy")
    return first(model) * 12 * (1 - nu**2) / (pi**2 * t**3)


def tube(length: float, thickness: float, nu: float, counts: tuple[int, int], order: int = 6) -> tuple[fem.Model, Any]:
    """A closed cylinder of unit radius and modulus, and its node numbers as [round, along]."""
    material = fem.Material(E=1.0, nu=nu)
    model, nodes = surface(
        lambda u, v: (length * u, np.sin(2 * pi * v), np.cos(2 * pi * v)), counts, order, thickness, material
    )
    for one, other in zip(nodes[0], nodes[-1], strict=True):
        for dof in ("ux", "uy", "uz", "rx", "ry", "rz"):
            model.equation([(one, dof, 1.0), (other, dof, -1.0)])
    return model, nodes


def compressed_cylinder(modes: int = 1) -> fem.Result:
    model, nodes = tube(1.0, 0.01, 0.0, (2, 10))
    for side, sign in ((0, 1), (-1, -1)):
        model.fix(nodes[:, side], "uy uz rx")
        model.edge_load(nodes[:, side], (sign, 0, 0))
    model.fix(nodes[0, nodes.shape[1] // 2], "ux")
    return fem.buckle(model, modes)


def sanders_cylinder(length: float, t: float) -> float:
    """The lowest axial force of a simply supported cylinder of unit radius and modulus, for ν = 0."""
    loads = []
    for m in range(1, 12):
        for n in range(20):
            k = m * pi / length
            # Amplitudes of u = cos kx cos nφ, v = sin kx sin nφ and w = sin kx cos nφ.
            stretch = np.array([[-k, 0, 0], [0, n, 1], [-n / sqrt(2), k / sqrt(2), 0]])
            bend = np.array([[0, 0, k**2], [0, n, n**2], np.array([n / 2, 1.5 * k, 2 * k * n]) / sqrt(2)])
            loads.append(np.linalg.eigvalsh(t * stretch.T @ stretch + t**3 / 12 * bend.T @ bend)[0 if n else 1] / k**2)
    return float(min(loads))


def pressed_tube() -> float:
    """A quarter of a slice of an endless tube, over E t³ / 4(1 − ν²) R³."""
    t, nu = 0.01, 0.3
    material = fem.Material(E=1.0, nu=nu)
    model, nodes = surface(lambda u, v: (u, np.sin(pi * v / 2), np.cos(pi * v / 2)), (1, 2), 6, t, material)
    model.fix(nodes[:, [0, -1]], "ux ry rz")
    model.fix(nodes[0], "uy rx rz")
    model.fix(nodes[-1], "uz rx ry")
    model.pressure("all", 1.0)
    return first(model) * 4 * (1 - nu**2) / t**3


def scordelis_lo() -> float:
    model = fem.structures.vault(50, 25, 40, 0.25, fem.Material(E=4.32e8), surface_load=90)
    return float(-fem.static(model).displacements[:, 2].min())


def pinched_cylinder() -> float:
    def at(u: Any, v: Any) -> Any:
        return 300 * u, 300 * np.sin(pi * v / 2), 300 * np.cos(pi * v / 2)

    # The reference is thin-shell theory. Shear deformation, unbounded under a point load, adds 1.3 % on this mesh.
    plane = 3e6 / 0.91 * np.array([[1, 0.3, 0], [0.3, 1, 0], [0, 0, 0.35]])
    model, nodes = surface(at, (4, 6), 6, section=fem.ShellSection(3 * plane, 27 / 12 * plane, shear=(1e10, 1e10)))
    for held, dofs in (
        (nodes[:, 0], "ux ry rz"),
        (nodes[:, -1], "uy uz"),
        (nodes[0], "uy rx rz"),
        (nodes[-1], "uz rx ry"),
    ):
        model.fix(held, dofs)
    model.point_load(0, (0, 0, -0.25))
    return float(-fem.static(model).displacements[0, 2])


def hemisphere() -> float:
    def at(u: Any, v: Any) -> Any:
        radius = 10 * np.cos(0.4 * pi * v)
        return radius * np.cos(pi * u / 2), radius * np.sin(pi * u / 2), 10 * np.sin(0.4 * pi * v)

    model, nodes = surface(at, (4, 4), 5, 0.04, fem.Material(E=6.825e7, nu=0.3))
    model.fix(nodes[:, 0], "uy rx rz")
    model.fix(nodes[:, -1], "ux ry rz")
    model.fix(nodes[-1, 0], "uz")
    model.point_load(0, (1, 0, 0))
    model.point_load(nodes[0, -1], (0, -1, 0))
    return float(fem.static(model).displacements[0, 0])


def twisted_beam(axis: int, order: int) -> float:
    def at(u: Any, v: Any) -> Any:
        return 12 * u, 1.1 * (v - 0.5) * np.cos(pi * u / 2), 1.1 * (v - 0.5) * np.sin(pi * u / 2)

    model, nodes = surface(at, (12 // order, 2), order, 0.32, fem.Material(E=2.9e7, nu=0.22))
    model.fix(nodes[:, 0])
    model.edge_load(nodes[:, -1], np.eye(3)[axis] / 1.1)
    return float(fem.static(model).displacements[nodes[order, -1], axis])


_TG, _MH = "Timoshenko and Gere", "MacNeal and Harder"
CASES = [
    Case("Pinned column", "Euler", pi**2, 1e-4, partial(column, "pinned", "uz")),
    Case("Cantilever column", "Euler", pi**2 / 4, 1e-4, partial(column, "clamped", None)),
    Case("Clamped column", "Euler", 4 * pi**2, 1e-4, partial(column, "clamped", "uz ry")),
    Case("Clamped and pinned column", "Euler", 4.493409**2, 1e-4, partial(column, "clamped", "uz")),
    Case("Column under its own weight", "Greenhill", 7.837, 1e-4, heavy_column),
    *(
        Case(f"Pressed {supports} arch, {degrees}°", _TG, expected, 1e-3, partial(pressed_arch, alpha, supports))
        for degrees, alpha in ((30, pi / 6), (60, pi / 3), (90, pi / 2))
        for supports, expected in (("two-hinged", (pi / alpha) ** 2 - 1), ("fixed", clamped_arch_theory(alpha)))
    ),
    Case("Ring, follower pressure", _TG, 3.0, 1e-3, partial(ring, "follower")),
    Case("Ring, pressure of fixed direction", _TG, 4.0, 1e-3, partial(ring, "attached")),
    Case("Beam on forks, uniform moment", _TG, pi / 10 * sqrt(1.5), 1e-3, partial(uniform_moment, 0.0)),
    Case("The same with warping", _TG, pi / 10 * sqrt(1.5 + pi**2 / 5), 1e-3, partial(uniform_moment, 20.0)),
    *(
        Case(
            f"Quarter circle under end moments, {rank + 1}", "Code_Aster SSLL404", value, 1e-3, partial(bent_arch, rank)
        )
        for rank, value in enumerate((2.86074, 8.63207, 8.78382))
    ),
    Case("Pinned angle", "Code_Aster SSLL103", 692_532, 1e-3, angle),
    Case("Square plate, compression", _TG, 4.0, 1e-3, partial(plate, 1.0, 1.0, 0.0)),
    Case("Plate 1.5 x 1, compression", _TG, (2 / 1.5 + 1.5 / 2) ** 2, 1e-3, partial(plate, 1.5, 1.0, 0.0)),
    Case("Square plate, shear", _TG, 9.33, 1e-3, partial(plate, 1.0, 0.0, 1.0)),
    Case("Square plate, reversed shear", _TG, 9.33, 1e-3, partial(plate, 1.0, 0.0, -1.0)),
    Case("Compressed cylinder", "Sanders", sanders_cylinder(1.0, 0.01), 5e-3, lambda: compressed_cylinder().factors[0]),
    Case("Long tube, follower pressure", _TG, 1.0, 5e-3, pressed_tube),
    Case("Scordelis–Lo roof", _MH, 0.3024, 5e-3, scordelis_lo),
    Case("Pinched cylinder", "Belytschko, thin-shell theory", 1.8249e-5, 1e-2, pinched_cylinder),
    Case("Hemisphere with a hole", _MH, 0.0935, 5e-3, hemisphere),
    *(
        Case(
            f"Twisted beam, order {order}, load along {'xyz'[axis]}",
            _MH,
            value,
            limit,
            partial(twisted_beam, axis, order),
        )
        for order, limit in ((1, 0.02), (4, 0.005))  # 2 % is their best grade, on their 12 x 2 mesh
        for axis, value in ((2, 5.424e-3), (1, 1.754e-3))
    ),
]
