"""Where to put the material of an arch of given weight: its depth varies as 1 + taper cos(4πx/L)."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import fem
from studies._common import CONCRETE, run


def arch(taper: float, supports: str) -> fem.Model:
    def depth(x: float) -> float:
        return float(1 + taper * np.cos(4 * np.pi * x / 100))

    x = np.linspace(0.25, 99.75, 200)
    mean = np.average([depth(at) for at in x], weights=np.hypot(1, 0.8 - 0.016 * x))
    return fem.structures.arch(
        100,
        20,
        section=lambda x: fem.Section.rectangle(1.0, 0.5 * depth(x) / mean),
        material=CONCRETE,
        supports=supports,
        load=1.0,
    )


def study(quick: bool, figure: Figure) -> pd.DataFrame:
    supports = ["fixed", "one-hinged", "two-hinged", "three-hinged"]
    table = fem.sweep(arch, {"supports": supports, "taper": np.linspace(-0.6, 0.6, 5 if quick else 25).round(3)})
    table["gain"] = table.factor_0 / table.supports.map(table[table.taper == 0].set_index("supports").factor_0)
    ax = fem.parametric.plot(table, "taper", value="gain", by="supports", ax=figure.subplots())
    ax.set(xlabel="taper (negative: deepest at the quarter points)", ylabel="load / that of the uniform arch")
    return table


if __name__ == "__main__":
    run("arch_inertia", study)
