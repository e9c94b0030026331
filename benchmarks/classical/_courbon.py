"""Courbon (1968)."""

from typing import Any

import numpy as np

import fem
from benchmarks.cases import SLENDER, UNIT, first
from benchmarks.classical._rows import Row, Section
from fem.classical import CourbonArch, courbon_constants

# m, then K for attached and for space-fixed loads.
PRINTED = {
    "fixed": (2.0458, 3.35, 4.01),
    "two-hinged": (1.0, 6.14, 6.95),
    "one-hinged": (1.1132, 1.15, 1.36),
    "three-hinged": (0.7527, 1.99, 2.27),
}
_STIFF = fem.Section(A=1e8, Iy=1.0, Iz=1.0, J=1.0)


def parabola(ratio: float, supports: str) -> CourbonArch:
    return CourbonArch(1.0, lambda x: 4 * ratio * x * (1 - x), 1.0, supports)


def _circle(supports: str) -> Row:
    """A circle of unit radius and span 1.4, under the load that makes it funicular with unit thrust."""

    def cosine(x: Any) -> Any:
        return np.sqrt(1 - (x - 0.7) ** 2)

    def inertia(x: Any) -> Any:
        return 1 + x + x**2

    arch = CourbonArch(1.4, cosine, lambda x: inertia(x) * cosine(x), supports)
    given: dict[str, Any] = {
        "shape": "circular",
        "supports": supports,
        "inertia": inertia,
        "load": lambda x: cosine(x) ** -3,
    }
    fe = first(fem.structures.arch(1.4, 1 - cosine(0.0), section=SLENDER, material=UNIT, **given), tol=1e-5)
    return Row(f"{supports} circle of varying inertia", None, arch.successive_approximations(), fe, None, 2e-4)


def sections(quick: bool) -> list[Section]:
    constants, thrusts = [], []
    for supports, printed in PRINTED.items():
        ours = (*courbon_constants(supports), courbon_constants(supports, "space-fixed")[1])
        for name, value, own, unit in zip(
            ("m", "K attached", "K space-fixed"), printed, ours, (1e-4, 0.01, 0.01), strict=True
        ):
            constants.append(Row(f"{supports}, {name}", value, own, tolerance=unit / value))
        for ratio in (0.3,) if quick else (0.1, 0.3, 0.5):
            for load_type, tolerance in (("attached", 2e-4), ("space-fixed", 5e-4)):
                given: dict[str, Any] = {"supports": supports, "inertia": "secant", "load_type": load_type}
                fe = first(
                    fem.structures.arch(1, ratio, section=_STIFF, material=UNIT, load=8 * ratio, **given), tol=1e-4
                )
                own = parabola(ratio, supports).successive_approximations(load_type)
                thrusts.append(Row(f"{supports} parabola, f/L = {ratio}, {load_type}", None, own, fe, None, tolerance))
        thrusts.append(_circle(supports))
    return [
        Section(
            "Courbon 1968: the constants of eq. 32", "Each must agree to one unit in the last printed place.", constants
        ),
        Section(
            "Courbon 1968: critical thrust", "By successive approximations (§III); QL²/EJ for the parabolas.", thrusts
        ),
    ]
