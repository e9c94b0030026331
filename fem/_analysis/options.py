"""The arguments that the analyses share."""

from collections.abc import Mapping

from fem import _checks as checks
from fem._errors import InputError
from fem._model.conditions import PRELOAD
from fem._model.model import LoadChoice, Model
from fem._solve.backends import chosen_solver
from fem._solve.problem import Factors, Settings

MAX_DOFS = 300_000
#: A result that strains the material more than this comes with a warning.
NOTABLE_STRAIN = 0.05


def checked_settings(
    model: Model, modes: int, preload: LoadChoice | None, membrane_only: bool, solver: str
) -> Settings:
    checks.instance("model", model, Model)
    if preload is None:
        preload = {PRELOAD: 1.0} if PRELOAD in model.load_cases else {}
    membrane_only = checks.flag("membrane_only", membrane_only)
    return Settings(checks.count("modes", modes), model._case_factors(preload), membrane_only, chosen_solver(solver))


def variable_load(model: Model, load: LoadChoice | None, preload: Mapping[str, float], reverse: bool) -> Factors:
    if load is None:
        load = {case: 1.0 for case in model.load_cases if case not in preload and case != PRELOAD}
        if not load and preload:
            raise InputError("the load is zero: every load is in the preload, so there is nothing to multiply")
    sign = -1.0 if checks.flag("reverse", reverse) else 1.0
    return {case: sign * factor for case, factor in model._case_factors(load).items()}
