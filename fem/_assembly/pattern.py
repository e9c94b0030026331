"""Assemble element matrices straight into a compressed sparse row pattern."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from elements._jit import in_parallel, kernel
from elements._types import Array


@kernel
def _find_runs(starts: Array, uses: Array, out: Array) -> None:
    """At the first of consecutive unknowns that the same elements use, such as a node's, count them."""
    first = 0
    for row in range(len(out)):
        count = starts[row + 1] - starts[row]
        same = row > 0 and count == starts[first + 1] - starts[first]
        for use in range(count if same else 0):
            same &= uses[starts[row] + use] == uses[starts[first] + use]
        if not same:
            first = row
        out[first] += 1


@kernel
def _connect(
    starts: Array, uses: Array, bounds: Array, numbers: Array, runs: Array, upper: bool, ends: Array, out: Array
) -> None:
    """Advance ends[row] once for each column of the row, and list the columns in out unless it is empty.

    Visiting the columns in order, each through the elements that use it, leaves every row sorted.
    """
    size = len(ends)
    last = np.full(size, -1)
    for column in range(size):
        for use in range(starts[column], starts[column + 1] if runs[column] else 0):
            for place in range(bounds[uses[use]], bounds[uses[use] + 1]):
                first = numbers[place]
                if first < size and runs[first] and last[first] != column and (first <= column or not upper):
                    last[first] = column
                    for row in range(first, first + runs[first]):
                        lowest = max(row, column) if upper else column
                        count = column + runs[column] - lowest
                        for step in range(count if len(out) else 0):
                            out[ends[row] + step] = lowest + step
                        ends[row] += count


@kernel
def _group_places(numbers: Array, ends: Array, out: Array) -> None:
    """A counting sort: list in out the places where each number stands."""
    for place in range(len(numbers)):
        if numbers[place] < len(ends):
            out[ends[numbers[place]]] = place
            ends[numbers[place]] += 1


@kernel
def _add_rows(
    start: int,
    stop: int,
    starts: Array,
    places: Array,
    numbers: Array,
    matrices: Array,
    upper: bool,
    indptr: Array,
    indices: Array,
    data: Array,
) -> None:
    """Row by row, so that threads never write to the same entry and the sums have a fixed order.

    Unsigned indices spare the check for negative ones.
    """
    size, width = len(indptr) - 1, numbers.shape[1]
    position = np.zeros(size, dtype=np.uint32)
    for row in range(start, stop):
        if starts[row] == starts[row + 1]:
            continue
        for entry in range(indptr[row], indptr[row + 1]):
            position[np.uint32(indices[entry])] = entry
        lowest = row if upper else 0
        for use in range(starts[row], starts[row + 1]):
            element, local = divmod(np.uint32(places[use]), np.uint32(width))
            for other in range(width):
                column = numbers[element, other]
                if lowest <= column < size:
                    data[position[np.uint32(column)]] += matrices[element, local, other]


def _places(numbers: Array, size: int) -> tuple[Array, Array]:
    starts = np.zeros(size + 1, dtype=np.int64)
    np.cumsum(np.bincount(numbers, minlength=size)[:size], out=starts[1:])
    places = np.empty(starts[-1], dtype=np.int64)
    _group_places(numbers, starts[:-1].copy(), places)
    return starts, places


class Pattern:
    """The entries that blocks of elements fill, or with ``upper`` those on and above the diagonal.

    Each block is the (e, d) numbers of its elements' unknowns; numbers from ``size`` up are left out.
    """

    def __init__(self, blocks: Sequence[Array], size: int, upper: bool = False) -> None:
        self._blocks = [np.ascontiguousarray(numbers) for numbers in blocks]
        self._size, self._upper = size, upper
        self._places = [_places(numbers.ravel(), size) for numbers in blocks]
        flat = np.concatenate([numbers.ravel() for numbers in blocks])
        widths = np.repeat([numbers.shape[1] for numbers in blocks], [len(numbers) for numbers in blocks])
        starts, places = self._places[0] if len(blocks) == 1 else _places(flat, size)
        owners = np.repeat(np.arange(len(widths)), widths)[places]
        runs = np.zeros(size, dtype=np.int64)
        _find_runs(starts, owners, runs)
        arguments = starts, owners, np.concatenate([[0], np.cumsum(widths)]), flat, runs, upper
        self.indptr = np.zeros(size + 1, dtype=np.int32)
        _connect(*arguments, self.indptr[1:], np.empty(0, dtype=np.int32))
        np.cumsum(self.indptr, out=self.indptr)
        self.indices = np.empty(self.indptr[-1], dtype=np.int32)
        _connect(*arguments, self.indptr[:-1].copy(), self.indices)

    def assemble(self, matrices: Sequence[Array | None]) -> sparse.csr_array:
        """The sum of element matrices (e, d, d), one array or None for each block."""
        data = np.zeros(len(self.indices))
        for numbers, (starts, places), block in zip(self._blocks, self._places, matrices, strict=True):
            if block is not None and self._size:
                arguments = starts, places, numbers, block, self._upper, self.indptr, self.indices, data
                in_parallel(_add_rows, self._size, 10 * block.size / self._size, *arguments)
        matrix = sparse.csr_array((data, self.indices, self.indptr), shape=(self._size, self._size))
        matrix.has_canonical_format = True
        return matrix
