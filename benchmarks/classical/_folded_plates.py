"""Giangreco (1953)."""

from math import pi

import fem
from benchmarks.cases import UNIT, first, on_forks
from benchmarks.classical._rows import Row, Section
from fem.classical import HingedRoof, Plate, dunkerley

CONCRETE = fem.Material(E=2e6)
# The paper's figure is lost; this profile gives all eight of its α.
PROFILE = [(-3.06143, -2.24978), (-3.06143, -1.24978), (-1.5, 0), (1.5, 0), (3.06143, -1.24978), (3.06143, -2.24978)]
# For its first load the paper takes the reactions of a continuous beam over the three inner plates, of 2, 3 and 2.
_OUTER = 1 - (2**3 + 3**3) / (4 * 13) / 2
LOADS = [
    dict(enumerate(f, 1))
    for f in ((_OUTER, 3.5 - _OUTER, 3.5 - _OUTER, _OUTER), (1, 1, 1, 1), (0, 1, 1, 0), (1, 0, 0, 1))
]
_SHEARS = [(1.4642, 2.0040), (1.3333, 0.4), (0.2667, 0.8), (1.0667, -0.4)]
_PRINTED = [(19.81, 117.5), (2.69, 17.55), (5.14, 21.8), (5.44, 10)]
_UNIT_LOAD = 2e6 * 0.1**3 / 12 / 10**3  # B₁/l³


def _single_plate() -> Section:
    plate, beam = Plate(1.0, 0.1, 1.0, 1.0), fem.Section(A=1e6, Iy=1e6, Iz=1.0, J=2.0)
    central, spread = on_forks(beam, UNIT, 1.0), on_forks(beam, UNIT, 1.0)
    central.point_load(2, (0, 0, -1))
    spread.line_load("all", (0, 0, -1))
    rows = [
        Row("Central force, eq. 15", 8 * pi**3 / (pi**2 + 4), plate.factor(central_force=1), first(central), 1e-9),
        Row("Uniform load, eq. 17", 12 * pi**3 / (pi**2 + 3), plate.factor(load=1), first(spread), 1e-9),
        Row("Equal edge shears, §IV", 120 * pi**3 / (pi**2 - 3), plate.factor(edge_shears=(1, 1)), None, 1e-9),
    ]
    for row, claimed in zip(rows[:2], (1.55, 1.51), strict=True):
        assert row.recomputed and row.fe
        excess = 100 * (row.recomputed / row.fe - 1)
        rows.append(Row(f"{row.name}: excess over the exact load, %", claimed, excess, discrepancy="cause unknown."))
    for name, shears in (("One edge sheared", (1, 0)), ("Opposite edge shears", (1, -1))):
        reason = "the printed quadratic is dimensionally wrong."
        rows.append(Row(f"{name}, §IV", None, plate.factor(edge_shears=shears), discrepancy=reason))
    return Section("Giangreco 1953: one plate", "Unit length, B = C = 1, width 0.1.", rows)


def sections(quick: bool) -> list[Section]:
    roofs = [HingedRoof(20, PROFILE, 0.1, CONCRETE, loads) for loads in LOADS]
    table, gap = [], []
    ratios: list[list[float]] = []
    for number, (roof, loads) in enumerate(zip(roofs, LOADS, strict=True), 1):
        for fold, printed in enumerate(_SHEARS[number - 1], 1):
            table.append(Row(f"Load {number}, α{fold}", printed, roof.edge_shears[fold], tolerance=5e-4))
        for symmetry, printed in zip(("symmetric", "antisymmetric"), _PRINTED[number - 1], strict=True):
            own = roof.factor(symmetry) / _UNIT_LOAD
            table.append(
                Row(f"Load {number}, {symmetry}, in B₁/l³", printed, own, discrepancy="the paper's signs disagree.")
            )
        model = fem.structures.folded_plate(
            20, PROFILE, 0.1, CONCRETE, folds="hinged", fold_loads=loads, order=4 if quick else None
        )
        shell = first(model, tol=None if quick else 1e-3)
        variants = {
            "as in the paper": (False, False),
            "with in-plane energy": (True, False),
            "with load height too": (True, True),
        }
        factors = [roof.factor(None, *options) for options in variants.values()]
        gap += [Row(f"Load {number}, {name}", None, own, shell) for name, own in zip(variants, factors, strict=True)]
        ratios.append([own / shell for own in factors])
    bare, sliding, both = (f"{min(column):.3g} to {max(column):.3g}" for column in zip(*ratios, strict=True))
    bound = dunkerley([roofs[2].factor(), roofs[3].factor()]) / _UNIT_LOAD
    return [
        _single_plate(),
        Section(
            "Giangreco 1953: the five-plate roof",
            "The paper's load 1 leaves out the weight of the two vertical plates. Load 2 is loads 3 and 4 together: "
            f"Dunkerley's lower bound for it is {bound:.3f}, against {roofs[1].factor() / _UNIT_LOAD:.3f}.",
            table,
        ),
        Section(
            "Giangreco 1953: the distance from the shell",
            f"In t/m, for h = 1 m, a thickness of 0.1 m and E = 2e6 t/m². The paper's energy gives {bare} of "
            f"the hinged shell's load. With the plates' bending in their own planes it gives {sliding}, so that "
            f"omission more than accounts for the gap. The paper also neglects that loads enter at the plates' "
            f"edges; with that too, it gives {both}. What remains under load 4 is not explained.",
            gap,
        ),
    ]
