"""What goes wrong, and how the user hears of it."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class FemError(Exception):
    """Base of every error that vaultfem raises. The message names the cause."""


class InputError(FemError, ValueError):
    """A value, name or file that makes no sense."""


class MechanismError(FemError):
    """Part of the structure moves without resistance."""


class NoBucklingError(FemError):
    """The load does not buckle the structure, or not in as many modes as were asked for."""


class FemWarning(UserWarning):
    """The result stands, with a reservation that the message states."""


def warn(message: str) -> None:
    """Issue a FemWarning that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FemWarning, stacklevel=level)


@contextmanager
def located(place: str, unless: str | None = None) -> Iterator[None]:
    """Put the place in front of the message of any InputError, unless it holds this text already."""
    try:
        yield
    except InputError as error:
        raise error if unless and unless in str(error) else InputError(f"{place}: {error}") from None
