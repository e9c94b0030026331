"""Lévy (1888): masonry, earth, water and wind."""

from math import cos, pi, radians, sin, sqrt, tan
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from benchmarks.classical import _masonry_elements
from benchmarks.classical._rows import Row, Section, misprint, to_digits
from fem.classical import Earth, MasonryDome, MasonryVault, Wall, Water, Wind, springing_load

_BANDS = {"1": 1.0, "1/2": 1 / 2, "1/3": 1 / 3}
# Half-angle and band; then t/R, the angle of rupture and H/wR.
_ARCHES = {
    (90, "1"): "0.10748 54.48 0.6209",
    (90, "1/2"): "0.21527 54.45 0.6182",
    (90, "1/3"): "0.32369 54.38 0.6137",
    (60, "1"): "0.02285 39.46 0.8251",
    (45, "1"): "0.00750 30.51 0.8998",
    (30, "1"): "0.00153 20.81 0.9549",
}
# Band; then t/R, the neutral parallel, the inner contact and H/wR².
_DOMES = {"1": "0.04278 31.47 66.64 0.2403", "1/2": "0.08574 31.34 66.61 0.2397", "1/3": "0.12907 31.12 66.56 0.2387"}


def circular(half_angle_deg: float, thickness: float, **more: Any) -> MasonryVault:
    """Of unit radius and unit weight."""
    half = radians(half_angle_deg)
    return MasonryVault(2 * sin(half), 1 - cos(half), thickness=thickness, unit_weight=1, **more)


def _rows(title: str, names: str, printed: str, values: Any) -> list[Row]:
    cases = zip(names.split("; "), printed.split(), values, strict=True)
    return [to_digits(f"{title}: {name}", text, value) for name, text, value in cases]


def arches() -> list[Row]:
    rows = []
    for (half, band), printed in _ARCHES.items():
        vault = circular(half, 0.15)
        thickness = vault.minimum_thickness(_BANDS[band])
        line = vault.with_thickness(thickness).least_thrust(_BANDS[band])
        values = thickness, line.rupture[-1].angle_deg, line.thrust / thickness
        rows += _rows(f"half-angle {half}°, band {band}", "t/R; rupture in degrees; H/wR", printed, values)
        if (half, band) == (90, "1"):
            friction = line.sliding_deg.max()
            rows += _rows("its friction", "angle; coefficient", "21.6 0.395", (friction, tan(radians(friction))))
    vault, title = circular(90, 0.15), "semicircle, t/R = 0.15"
    least = vault.least_thrust()
    values = least.thrust / 0.15, vault.greatest_thrust().thrust / 0.15, least.rupture[-1].angle_deg
    rows += _rows(title, "least H/wR; greatest H/wR; rupture in degrees", "0.5525 0.7131 57.77", values)
    region, weakest = circular(90, 0.15, strength=20).durand_claye()[:, 0] / 0.15, vault.minimum_strength()
    last = circular(90, 0.15, strength=weakest * (1 + 1e-6)).least_thrust().thrust / 0.15
    names = "least H/wR at 20 γR; greatest H/wR at 20 γR; least strength / γR; H/wR then"
    rows += _rows("Durand-Claye", names, "0.5668 0.6853 5.749 0.605", (region.min(), region.max(), weakest, last))
    pier = Wall(height=1, width=0.5, unit_weight=1, loads=[springing_load(least, "right")])
    widths = pier.minimum_width(), pier.minimum_width(1 / 3)
    return rows + _rows("pier of height R", "width / R; for the middle third", "0.2783 0.4496", widths)


def elliptic_bridge() -> list[Row]:
    def extrados(x: Any) -> Any:
        return 13 * np.sqrt(1 - ((x - 20) / 27) ** 2)

    middles = np.arange(1.0, 40, 2)
    masonry = extrados(middles) - 10 * np.sqrt(1 - (middles / 20 - 1) ** 2)
    strips = dict(zip(middles, 2 * (2.4 * masonry + 1.8 * (13 - extrados(middles))), strict=True))
    shape: dict[str, Any] = {"shape": "elliptic", "extrados": extrados, "voussoirs": 20}
    book = MasonryVault(40, 10, unit_weight=0, point_loads=strips, **shape).least_thrust(1 / 3)
    exact = MasonryVault(40, 10, unit_weight=2.4, fill_level=13, fill_weight=1.8, **shape).least_thrust(1 / 3)
    values = springing_load(book, "right").vertical, book.thrust, book.rupture[-1].joint - 10, book.band.max()
    names = "half the weight; thrust; joint of rupture; band used"
    return [
        *_rows("§565, strips weighed at their midlines", names, "230.0 240.4 9 0.3333", values),
        Row("§565, exact weights: half the weight", None, springing_load(exact, "right").vertical),
        Row("§565, exact weights: thrust", None, exact.thrust),
        to_digits("§565, exact weights: joint of rupture", "9", exact.rupture[-1].joint - 10),
    ]


def domes(quick: bool) -> list[Row]:
    dome, rows = MasonryDome(2, 1, thickness=0.05, unit_weight=1), []
    for band, printed in _DOMES.items():
        thickness = dome.levy_thickness(_BANDS[band])
        state = dome.with_thickness(thickness).levy(_BANDS[band])
        values = thickness, state.neutral_deg, state.line.rupture[0].angle_deg, state.ring_tension / thickness
        rows += _rows(f"construction, band {band}", "t/R; neutral parallel; inner contact; H/wR²", printed, values)
    for band, printed in (("1", "0.04284"), ("1/3", "0.1292"))[: 1 if quick else 2]:
        rows.append(to_digits(f"linear programme, band {band}: t/R", printed, dome.minimum_thickness(_BANDS[band])))
    half = np.arccos((sqrt(5) - 1) / 2)
    cap = MasonryDome(2 * sin(half), 1 - cos(half), thickness=0.01, unit_weight=100).membrane()
    return [*rows, to_digits("membrane cap of 51.83°: ring tension / wR²", "0.3003", cap.ring_tension)]


def trial_wedge(earth: Earth, batter_deg: float) -> tuple[float, float]:
    """The thrust on a face of unit height from the worst of all plane wedges, and its slip plane from the vertical."""
    sign = -1 if earth.passive else 1
    friction, lean = sign * radians(earth.friction_deg), sign * radians(earth.wall_friction_deg)
    batter, slope = radians(batter_deg), radians(earth.slope_deg)

    def thrust(plane: float) -> float:
        # From the heel, the face leads to (−tan batter, 1) and the slip plane to the ground.
        reach = (cos(slope) + tan(batter) * sin(slope)) / cos(plane + slope)
        x, z = reach * sin(plane), reach * cos(plane)
        weight = earth.unit_weight * (x + z * tan(batter)) / 2 + earth.surcharge * (x + tan(batter))
        return weight * cos(plane + friction) / sin(plane + friction + lean + batter)

    bounds = max(-batter, -friction - lean - batter) + 1e-9, pi / 2 - slope - 1e-9
    found = minimize_scalar(lambda plane: -sign * thrust(plane), bounds=bounds, options={"xatol": 1e-10})
    return thrust(found.x), np.degrees(found.x)


def pressures() -> list[Row]:
    rows = []
    for lean, batter, slope, printed in ((30, 0, 30, "0.8660"), (0, 0, 0, "0.33333"), (20, 10, 15, "0.4804")):
        earth = Earth(2, 30, lean, slope)
        values = earth.coefficient(batter), earth.poncelet(1, batter), trial_wedge(earth, batter)[0]
        title = f"K for φ = 30°, δ = {lean}°, ε = {batter}°, ω = {slope}°"
        rows += _rows(title, "Coulomb; Poncelet; trial wedges", f"{printed} " * 3, values)
    slip = trial_wedge(Earth(1, 30), 0)[1]
    rows.append(misprint("§588: slip plane at the crown, φ = 30°", 15, slip, "φ/2 should be 45° − φ/2"))

    def dam(**shape: Any) -> Wall:
        return Wall(unit_weight=2.25, loads=[Water(1)], **shape)

    def past_third(setback: float) -> float:
        return dam(height=10, width=5 + setback, top_width=2, setback=setback).line().band[-1] - 1 / 3

    setback, tower = brentq(past_third, 0, 5), Wind(1).on_tower(lambda z: np.sqrt(1 - z**2), 1)
    poncelet = [0.85 * sqrt(2 / 3 * Earth(1, friction).coefficient()) for friction in (45, 35)]
    return [
        *rows,
        to_digits("§600: rectangular dam, t/h", "0.6667", dam(height=1, width=1).minimum_width(1 / 3)),
        to_digits("§601: upstream offset, from eq. 25", "1.6445", setback),
        misprint("§601: the same, from its expanded form", 3.578, setback, "the linear coefficient is wrong"),
        misprint("§604: tan 22.5°", 0.20, sqrt(Earth(1, 45).coefficient()), "half the tangent is given"),
        misprint("§605: Poncelet's rule at 45°", 0.285, poncelet[0], "rounded too low"),
        misprint("§605: Poncelet's rule at 35°", 1 / 3, poncelet[1], "its tangent, 0.521, is printed as 0.05"),
        to_digits("wind on a cylinder, over q × projected area", "0.6667", Wind(1).on_tower(0.5, 1).horizontal),
        Row("wind on a hemisphere: horizontal, π/4", pi / 4, tower.horizontal, tolerance=1e-3),
        Row("wind on a hemisphere: downward, π/8", pi / 8, tower.downward, tolerance=1e-3),
        misprint("height of that horizontal force", 4 / (15 * pi), tower.height, "4/15π should be 16/15π"),
        misprint("offset of that downward force", 0.8, tower.offset, "4/5 should be 32/15π"),
    ]


def sections(quick: bool) -> list[Section]:
    source = "Rows without a § hold check values calculated apart from this code; the book prints none for them."
    unseen = (
        "Lévy only draws the extrados of §565; here it is an ellipse of 27 m by 13 m, with fill level with its crown, "
        "in t and m. Not used, and misprinted: the half-ring area of §563 (6.99 for 15.01 at r = 10, t = 1), the toe "
        "stress of §602 (the base width is left out) and the recurrences of §603."
    )
    return [
        Section("Lévy 1888: barrel vaults", f"{source} {unseen}", arches() + elliptic_bridge()),
        Section("Lévy 1888: domes", "Hemispheres under their own weight, at minimum thickness.", domes(quick)),
        Section("Lévy 1888: earth, water and wind", "A misprint may be the transcription's.", pressures()),
        Section("Lévy 1888: masonry against the elements", "w is the weight per area.", _masonry_elements.rows()),
    ]
