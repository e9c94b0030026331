"""Rigid arms that turn with a node: its tip moves by u + θ × a + θ × (θ × a) / 2."""

import numpy as np

from elements._types import Array


def cross_matrices(vectors: Array) -> Array:
    """The matrices (..., 3, 3) that take b to vector × b."""
    matrices = np.zeros((*vectors.shape, 3))
    matrices[..., [2, 0, 1], [1, 2, 0]] = vectors
    matrices[..., [1, 2, 0], [2, 0, 1]] = -vectors
    return matrices


def turning_work(forces: Array, arms: Array) -> Array:
    """The second derivative (..., 3, 3), with respect to θ, of the work of forces at the tips of arms."""
    return turning_form(forces[..., :, None] * arms[..., None, :])


def turning_form(outer: Array) -> Array:
    """The same from Σ force ⊗ arm."""
    return (outer + outer.swapaxes(-1, -2)) / 2 - np.einsum("...ii->...", outer)[..., None, None] * np.eye(3)
