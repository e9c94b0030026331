"""Rayleigh–Ritz iteration for (K + λ Kg) x = 0 in a block Krylov space that survives a change of shift.

It works with μ = 1/λ. K is definite, so each Ritz value is an upper bound on its factor whatever the shifts were.
"""

import numpy as np
from scipy.linalg import eigh

from elements._types import Array
from fem._assembly.operator import Operator
from fem._solve.linear import Factorisation

#: Vectors iterated beyond those wanted, which keep the last wanted one from stalling beside its neighbour.
GUARD = 2
_BLOCKS_KEPT = 6


class Subspace:
    """Basis vectors are rows, each stored beside its products with K and −Kg."""

    def __init__(self, stiffness: Operator, geometric: Operator) -> None:
        self._stiffness, self._geometric = stiffness, geometric
        self._random = np.random.default_rng(0)
        self._store = np.empty((3, 0, stiffness.layout.size))
        self._projected = np.empty((2, 0, 0))
        self._combinations = np.empty((0, 0))
        #: The Ritz values μ, largest first.
        self.values = np.empty(0)

    def factors(self, count: int) -> Array:
        """The first Ritz factors; infinite where the space holds no positive one."""
        factors = np.full(count, np.inf)
        positive = self.values[:count][self.values[:count] > 0]
        factors[: len(positive)] = 1 / positive
        return factors

    def vectors(self, count: int) -> Array:
        """The first Ritz vectors (size, count), with xᵀKx = 1."""
        return self._store[0, : len(self.values)].T @ self._combinations[:, :count]

    def seed(self, factor: Factorisation, count: int) -> None:
        """Add random vectors, smoothed by one step of inverse iteration."""
        noise = self._random.random((self._store.shape[2], count)) - 0.5
        self.extend(factor.solve(self._geometric @ (noise / np.sqrt(self._stiffness.scale)[:, None])))

    def converge(self, factor: Factorisation, count: int, tolerance: float, steps: int, below: float = 0.0) -> bool:
        """Iterate until the first ``count`` factors have this relative accuracy, and lie under ``below`` if given."""
        block = count + GUARD
        if len(self.values) < block:
            self.seed(factor, block - len(self.values))
        settled = np.full(block, np.nan)
        for _ in range(steps):
            values = self.values[:block]
            active = np.flatnonzero(~(np.abs(values - settled[: len(values)]) <= tolerance * np.abs(values)))
            if len(active):
                chosen, used = self._combinations[:, active], len(self.values)
                residuals = self._store[2, :used].T @ chosen - self._store[1, :used].T @ (chosen * values[active])
                corrections = factor.solve(residuals)
                done = np.abs(np.einsum("ij,ij->j", residuals, corrections)) <= tolerance * values[active] ** 2
                settled[active[done]] = values[active[done]]
                active, corrections = active[~done], corrections[:, ~done]
            if len(active) and active[0] < count:
                self._make_room(block)
                self.extend(corrections)
            elif len(values) >= count and (not below or self.factors(count)[-1] < below):
                return True
            elif not below:
                return False
            else:
                # The count proves that a mode is missing, such as one more copy of a repeated one.
                self._make_room(block)
                self.seed(factor, block)
        return False

    def extend(self, vectors: Array) -> None:
        """Add the part of vectors (size, m) that is new, and solve the projected problem again."""
        used = len(self.values)
        basis, stiff = self._store[0, :used], self._store[1, :used]
        before = np.einsum("ij,ij,i->j", vectors, vectors, self._stiffness.scale)
        for _ in range(2 if used else 0):
            vectors = vectors - basis.T @ (self._combinations @ (self._combinations.T @ (stiff @ vectors)))
        remaining = np.einsum("ij,ij,i->j", vectors, vectors, self._stiffness.scale)
        vectors = vectors[:, remaining > 1e-20 * before] / np.sqrt(remaining[remaining > 1e-20 * before])
        if not vectors.shape[1]:
            return
        # Dependence is judged in the diagonal's norm: products with an ill-conditioned K are too noisy for it.
        sizes, mixtures = np.linalg.eigh(vectors.T @ (self._stiffness.scale[:, None] * vectors))
        vectors = vectors @ (mixtures[:, sizes > 1e-12] / np.sqrt(sizes[sizes > 1e-12]))
        products = self._stiffness @ vectors
        energies, mixtures = np.linalg.eigh(vectors.T @ products)
        independent = energies > 1e-13 * energies[-1]
        mixtures = (mixtures[:, independent] / np.sqrt(energies[independent])).T
        total = used + len(mixtures)
        if total > self._store.shape[1]:
            grown = np.empty((3, max(total, _BLOCKS_KEPT * len(mixtures), used + used // 2), self._store.shape[2]))
            grown[:, :used] = self._store[:, :used]
            self._store = grown
        new = self._store[:, used:total]
        np.matmul(mixtures, vectors.T, out=new[0])
        np.matmul(mixtures, products.T, out=new[1])
        np.matmul(-mixtures, (self._geometric @ vectors).T, out=new[2])
        projected = np.zeros((2, total, total))
        projected[:, :used, :used] = self._projected
        projected[:, used:] = new[1:] @ self._store[0, :total].T
        self._projected = projected
        values, combinations = eigh(projected[1], projected[0], check_finite=False)
        self.values, self._combinations = values[::-1], np.ascontiguousarray(combinations[:, ::-1])

    def _make_room(self, block: int) -> None:
        """Restart with the best Ritz vectors, and the most negative ones so that they need not be found again."""
        used = len(self.values)
        if used + block <= _BLOCKS_KEPT * block:
            return
        kept = np.r_[: 3 * block, used - GUARD : used]
        for part in self._store:
            part[: len(kept)] = self._combinations[:, kept].T @ part[:used]
        self.values, self._combinations = self.values[kept], np.eye(len(kept))
        self._projected = np.array([self._combinations, np.diag(self.values)])
