"""Verified buckling loads of arches, folded plates and cylindrical vaults.

Names load on first use, so that importing the package, and the command's help, cost next to nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fem._errors import FemError, FemWarning, InputError, MechanismError, NoBucklingError

if TYPE_CHECKING:
    from fem import classical, parametric, structures
    from fem._analysis.linear import Matrices, buckle, buckle_cases, matrices, static, static_cases, stiffness_matrix
    from fem._analysis.nonlinear import knockdown, path
    from fem._io.deck.writer import write_deck
    from fem._io.reading import read
    from fem._model.material import Material
    from fem._model.model import Model
    from fem._model.section import Section
    from fem._model.shell_section import ShellSection
    from fem._results.buckling import Result, load
    from fem._results.path import CriticalPoint, PathResult
    from fem._results.static import StaticResult
    from fem._results.thrust import BeamThrustLine
    from fem.parametric import sweep

_SUBPACKAGES = ("classical", "parametric", "structures")
_HOMES = {
    "_analysis.linear": (
        "Matrices",
        "buckle",
        "buckle_cases",
        "matrices",
        "static",
        "static_cases",
        "stiffness_matrix",
    ),
    "_io.deck.writer": ("write_deck",),
    "_io.reading": ("read",),
    "_model.material": ("Material",),
    "_model.model": ("Model",),
    "_model.section": ("Section",),
    "_model.shell_section": ("ShellSection",),
    "_analysis.nonlinear": ("knockdown", "path"),
    "_results.path": ("CriticalPoint", "PathResult"),
    "_results.buckling": ("Result", "load"),
    "_results.static": ("StaticResult",),
    "_results.thrust": ("BeamThrustLine",),
    "parametric": ("sweep",),
}

__all__ = [
    "BeamThrustLine",
    "CriticalPoint",
    "FemError",
    "FemWarning",
    "InputError",
    "Material",
    "Matrices",
    "MechanismError",
    "Model",
    "NoBucklingError",
    "PathResult",
    "Result",
    "Section",
    "ShellSection",
    "StaticResult",
    "buckle",
    "buckle_cases",
    "classical",
    "knockdown",
    "load",
    "matrices",
    "parametric",
    "path",
    "read",
    "static",
    "static_cases",
    "stiffness_matrix",
    "structures",
    "sweep",
    "write_deck",
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"fem.{name}")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"fem.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'fem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
