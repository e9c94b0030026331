"""The methods of the classical papers, for any input. They share no mechanics with the finite elements."""

from fem.classical._comparison import Comparison, Estimate, compare
from fem.classical._courbon import CourbonArch, courbon_constants, courbon_formula
from fem.classical._folded_roof import HingedRoof, Plate, dunkerley
from fem.classical._vault import RitzVault, eccentric_force_ratio

__all__ = [
    "Comparison",
    "CourbonArch",
    "Estimate",
    "HingedRoof",
    "Plate",
    "RitzVault",
    "compare",
    "courbon_constants",
    "courbon_formula",
    "dunkerley",
    "eccentric_force_ratio",
]
