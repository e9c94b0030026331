"""What straight and parabolic cables in its edge beams do to the snow that a vault carries."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import fem
from studies._common import CONCRETE, run


def vault(force: float, cable: str) -> fem.Model:
    profile, load_type = cable.split()
    beams = fem.structures.Stiffener(fem.Section.rectangle(0.2, 1.5), offset=-0.75)
    prestress = fem.structures.Cable(force, sag=0.6 * (profile == "parabolic"), load_type=load_type) if force else None
    return fem.structures.vault(24, 8, 40, 0.06, CONCRETE, edge_beams=beams, prestress=prestress, snow_load=1.0)


def study(quick: bool, figure: Figure) -> pd.DataFrame:
    cables = [f"{profile} {load_type}" for profile in ("straight", "parabolic") for load_type in ("tendon", "external")]
    table = fem.sweep(vault, {"cable": cables, "force": np.linspace(0, 150, 2 if quick else 7)})
    ax = fem.parametric.plot(table, "force", by="cable", ax=figure.subplots())
    ax.set(xlabel="force in each cable (t)", ylabel="critical snow load (t/m²)")
    return table


if __name__ == "__main__":
    run("vault_prestress", study)
