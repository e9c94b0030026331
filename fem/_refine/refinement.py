"""Solve on finer and finer meshes until the factors settle."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from elements._types import Array
from fem._assembly.mesh import Mesh
from fem._errors import NoBucklingError, warn
from fem._model.model import Model
from fem._solve.problem import Factors, Problem, Settings, Solution


class Ladder(Protocol):
    """A sequence of meshes for one model, each finer everywhere than the one before."""

    #: How many times the change between two meshes the error may be.
    caution: float

    def first(self, modes: int, most_dofs: int) -> Model: ...

    def judge(self, solution: Solution, modes: int, tol: float) -> tuple[Array | float, bool]:
        """The relative error that comparing meshes would not show, and whether any shorter mode could be missing."""

    def softening(self, solution: Solution, modes: int) -> Array:
        """The share by which each factor is known to be low on every mesh of the ladder."""

    def carry_modes(self, coarser: Solution, mesh: Mesh) -> Array | None:
        """The modes of an earlier mesh on the present one, if they are worth carrying."""

    def finer(self, most_dofs: int) -> Model | None:
        """The next mesh, or None if it would have more unknowns than this."""


@dataclass(frozen=True, eq=False)
class Refined:
    solution: Solution
    factors: Array
    errors: Array


def _estimate(history: list[Array]) -> Array:
    """The relative error of the last factors, from their changes between meshes."""
    changes = np.abs(np.diff(history[-3:], axis=0)) / history[-1]
    # Convergence need not be monotone, so one factor may stand still by chance; all of them hardly do.
    errors = np.maximum(changes[-1], 0.2 * changes[-1].max())
    if len(changes) == 2 and changes[0].max() > 0:
        # Near a singularity the changes shrink slowly, and what is still to come is their geometric sum.
        ratio = min(changes[1].max() / changes[0].max(), 0.75)
        errors = np.maximum(errors * max(1.0, ratio / (1 - ratio)), 0.1 * changes[0])
    return errors


def refine(
    ladder: Ladder,
    load: Factors,
    settings: Settings,
    tol: float,
    most_dofs: int,
    measure: Callable[[Problem, Solution], Array] | None = None,
) -> Refined:
    """Climb the ladder until every estimate meets ``tol``; otherwise warn, and return the best there is.

    ``measure`` gives a value to watch in place of the factors.
    """
    modes, history = settings.modes, []
    model: Model | None = ladder.first(modes, most_dofs)
    solution: Solution | None = None
    failures = 0
    errors, blind = np.full(modes, np.inf), False
    while model is not None:
        try:
            problem = Problem(model, [load], settings)
            start = None if solution is None else ladder.carry_modes(solution, problem.system.mesh)
            solution = problem.solve(start=start)
        except NoBucklingError:
            # A coarse mesh may hold too few modes, or be too stiff to buckle at all.
            failures += 1
            model = ladder.finer(most_dofs) if failures < 2 else None
            if model is None:
                raise
            continue
        softening, (unseen, blind) = ladder.softening(solution, modes), ladder.judge(solution, modes, tol)
        if measure is None:
            # The correction misses the effect on the prebuckling stresses, which is several times smaller.
            history.append(np.maximum.accumulate(solution.spectrum.factors[:modes] * (1 + softening)))
            unseen = unseen + softening / 5
        else:
            history.append(measure(problem, solution))
            unseen = unseen + softening
        if len(history) > 1:
            noise = solution.round_off(modes)
            changes = ladder.caution * _estimate(history)
            errors = changes + unseen + noise + settings.tolerance
            if errors.max() <= tol and not blind:
                return Refined(solution, history[-1], errors)
            if noise.max() > tol and (changes + unseen).max() < 3 * noise.max():
                warn(f"tol={tol:g} cannot be met: round-off limits the estimated error to {errors.max():.2g}")
                return Refined(solution, history[-1], errors)
        model = ladder.finer(most_dofs)
    assert solution is not None
    if len(history) == 1:
        outcome = "no finer mesh fits, so the error is unknown"
    elif blind:
        outcome = "the mesh is too coarse for short waves that may buckle first, so the error is unknown"
        errors = np.full(modes, np.inf)
    else:
        outcome = f"the estimated error is {errors.max():.2g}"
    warn(f"tol={tol:g} was not met within the limit of {most_dofs:,} unknowns (max_dofs): {outcome}")
    return Refined(solution, history[-1], errors)
