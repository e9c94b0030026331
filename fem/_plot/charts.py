"""Axes for a Matplotlib drawing."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fem import _checks as checks
from fem._atomic import replacing


@contextmanager
def chart(file: Any, ax: Any, size: tuple[float, float], tight: bool = False) -> Iterator[Any]:
    """Yield the given axes or new ones, and afterwards write their figure to the file, if there is one."""
    from matplotlib import figure, pyplot

    if file is not None:
        checks.choice("picture format", Path(file).suffix.lower(), (".png", ".pdf", ".svg"))
    if ax is None:
        ax = (pyplot.figure if file is None else figure.Figure)(figsize=size, layout="constrained").subplots()
    yield ax
    if file is not None:
        with replacing(file) as draft:
            ax.figure.savefig(draft, dpi=150, bbox_inches="tight" if tight else None)
