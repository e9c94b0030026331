"""Giangreco (1956)."""

from typing import Any

import fem
from benchmarks.cases import first
from benchmarks.classical._rows import Row, Section
from fem.classical import RitzVault

ANGLES = (90, 60, 30)
_PER_KG_CM2 = 10.0  # t/m²
_CABLE = 20.0  # t; the paper prints none
_EQUATION_22 = (0.02244, 0.05949, 0.25446)
_FIELDS = [
    ("a", "bending", (0.01991, 0.04462, 0.37875), "cause unknown."),
    ("a", "stretching", (611.79, 336.64, 95.746), "cause unknown."),
    ("b", "bending", _EQUATION_22, "eq. 22 drops a cross term and doubles the energy."),
    ("c", "bending", (0.00718, 0.02007, 0.16645), "the printed field stretches; ours does not."),
]


def given(angle: float, edges: str) -> dict[str, Any]:
    geometry = {"length": 40, "radius": 10, "half_angle_deg": angle, "thickness": 0.06}
    return geometry | {"material": fem.Material(E=2e6), "edges": edges}


def model(angle: float, edges: str, **more: Any) -> fem.Model:
    return fem.structures.vault(**given(angle, edges), surface_load=1.0, **more)


def _trial_fields() -> Section:
    rows = []
    for index, angle in enumerate(ANGLES):
        vault = RitzVault(**given(angle, "pinned"))
        rows.append(
            Row(f"{angle}°, (b) by eq. 22", _EQUATION_22[index], vault.equation_22() / _PER_KG_CM2, tolerance=1e-3)
        )
        for field, energy, printed, reason in _FIELDS:
            own = vault.trial_field(field, energy) / _PER_KG_CM2
            rows.append(Row(f"{angle}°, ({field}) by eq. 4, {energy} energy", printed[index], own, discrepancy=reason))
        rows.append(Row(f"{angle}°, (d) by eq. 4, both energies", None, vault.trial_field("d") / _PER_KG_CM2))
    text = "In kg/cm², with E = 2e5 kg/cm², which is not printed. Eq. 22 reproduces only with S₂ for its S₁."
    return Section("Giangreco 1956: the trial fields", text, rows)


def _percentages(changes: list[float]) -> str:
    return ", ".join(f"{100 * change:+.2f} %" for change in changes)


def sections(quick: bool) -> list[Section]:
    rows, verdicts, tol = [], [], 1e-2 if quick else 1e-3
    cable = fem.structures.Cable(_CABLE, load_type="external")
    for edges in ("pinned", "free"):
        loads, bending, prestress = [], [], []
        for angle in ANGLES:
            count, terms = (4, (8, 9)) if edges == "pinned" else (1, (8, 9) if quick else (14, 10))
            fe = fem.buckle(model(angle, edges), count, tol=tol).factors
            series = RitzVault(**given(angle, edges), terms=terms).series(count)
            rows += [Row(f"{edges}, {angle}°, mode {i}", None, series[i], fe[i], None, 5e-3) for i in range(count)]
            loads.append(fe[0])
            if not quick:
                bending.append(first(model(angle, edges), tol=tol, membrane_only=True) / fe[0] - 1)
                prestress.append(first(model(angle, edges, prestress=cable), tol=3e-3) / fe[0] - 1)
        holds = "holds" if loads[0] < loads[1] < loads[2] else "does not hold"
        verdicts.append(
            f"- **The load falls as the angle grows**, {edges} edges: {holds}; "
            + ", ".join(f"{g:.3f}" for g in loads)
            + "."
        )
        if not quick:
            holds = "holds" if max(map(abs, bending)) < 0.03 else "does not hold"
            verdicts.append(f"- **Bending resultants matter little**, {edges} edges: {holds}; {_percentages(bending)}.")
            holds = "holds" if all(-0.03 < change < 0 for change in prestress) else "does not hold at every angle"
            verdicts.append(
                f"- **Prestress lowers the load slightly**, {edges} edges: {holds}; {_percentages(prestress)}."
            )
    preface = (
        'By the elements, at 90°, 60° and 30°. "Little" and "slightly" are read as under 3 %. The prestress is an '
        f"external force of {_CABLE:g} t along each edge. The figures for bending are the change when moments and "
        "shears are left out of the geometric stiffness; the membrane forces stay those of the full solution.\n\n"
    )
    return [
        _trial_fields(),
        Section("Giangreco 1956: the many-term series", "Critical weight in t/m².", rows),
        Section("Giangreco 1956: the three conclusions", preface + "\n".join(sorted(verdicts)), []),
    ]
