"""What a generated model remembers, so that it can be meshed again."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from elements._types import Array

if TYPE_CHECKING:
    from fem._model.model import Model


@dataclass(frozen=True, eq=False)
class Grid:
    """Element boundaries along each parameter of a structure, and the elements' order."""

    breaks: tuple[Array, ...]
    order: int

    @property
    def node_count(self) -> int:
        return int(np.prod([(len(breaks) - 1) * self.order + 1 for breaks in self.breaks]))

    def with_breaks(self, *added: Any) -> "Grid":
        """With more boundaries along each parameter, except where one already lies."""
        return Grid(tuple(map(merge_breaks, self.breaks, added)), self.order)

    def halved(self, order: int) -> "Grid":
        return Grid(self.with_breaks(*((b[1:] + b[:-1]) / 2 for b in self.breaks)).breaks, order)


def merge_breaks(breaks: Array, added: Any) -> Array:
    tolerance = 1e-9 * (breaks[-1] - breaks[0])
    added = np.sort(np.ravel(added))
    fresh = (np.abs(added[:, None] - breaks).min(axis=1) > tolerance) & (np.diff(added, prepend=-np.inf) > tolerance)
    return np.sort(np.concatenate([breaks, added[fresh]]))


@dataclass(frozen=True, eq=False)
class Origin:
    #: The generator's name and all its arguments.
    structure: str
    parameters: Mapping[str, Any]
    grid: Grid
    #: Makes the same structure on another grid. Its first nodes are the grid's, the last parameter running slowest.
    build: Callable[[Grid], "Model"]
    #: What the generator left in the model: the counts of nodes, groups and conditions, and the sets.
    counts: tuple[int, int, int]
    sets: Mapping[tuple[str, str], Array]
    #: For a roof: along each parameter, the lines beside which the twisting moment may fall to zero.
    soft_lines: tuple[Array, ...] = ()


def inventory(model: "Model") -> tuple[tuple[int, int, int], dict[tuple[str, str], Array]]:
    sets = {(kind, name): members for kind, named in model._sets.items() for name, members in named.items()}
    return (len(model._points), len(model._groups), len(model._conditions)), sets
