"""The result of a buckling analysis."""

from functools import cached_property
from os import PathLike

import numpy as np

from elements._types import Array
from fem import _checks as checks
from fem._assembly.mesh import STRIDE
from fem._errors import InputError
from fem._model.model import Model
from fem._results import symmetry
from fem._results.static import StaticResult
from fem._results.symmetry import Label


class Result:
    """Buckling factors and modes, with the evidence for them. Nodes are numbered as in `StaticResult`."""

    def __init__(
        self,
        static: StaticResult,
        factors: Array,
        vectors: Array,
        count: int,
        errors: Array | None,
        verified: bool,
        dofs: int,
        cluster: float,
        load: dict[str, float],
    ) -> None:
        #: The positive multipliers of the load at which the structure buckles, ascending.
        self.factors: Array = factors[:count].copy()
        #: The estimated relative discretisation error of each; None if ``tol`` was not given.
        self.errors = errors
        #: True when an inertia count proved that no lower mode of this mesh was missed.
        self.verified = verified
        #: The number of unknowns that were solved for.
        self.dofs = dofs
        #: The response to the load at factor 1, without the preload.
        self.static = static
        #: The model that was solved; with ``tol``, the finest.
        self.model: Model = static.model
        #: Coordinates, (nodes, 3).
        self.nodes: Array = static.nodes
        self._load = load
        # Modes past those asked for complete the last cluster, which labelling needs whole.
        self._found, self._cluster = factors, cluster
        self._shapes = vectors.T.reshape(len(factors), -1, STRIDE)[:, :, :6]

    def __repr__(self) -> str:
        factors = ", ".join(f"{factor:.6g}" for factor in self.factors)
        error = "" if self.errors is None else f", estimated error {self.errors.max():.1e}"
        return f"<Result: factors {factors}; {'verified' if self.verified else 'unverified'}{error}>"

    def __str__(self) -> str:
        lines = [f"{'mode':>4}  {'factor':>12}  {'est. error':>10}  symmetry"]
        for mode, (factor, label) in enumerate(zip(self.factors, self.symmetry, strict=True)):
            error = "-" if self.errors is None else f"{self.errors[mode]:.1e}"
            lines.append(f"{mode:>4}  {factor:>12.6g}  {error:>10}  {label or '-'}")
        proof = (
            "verified: an inertia count proves that no lower mode was missed"
            if self.verified
            else "unverified: the load is not conservative, so no inertia count applies"
        )
        return "\n".join([*lines, f"{self.dofs:,} unknowns; {proof}"])

    @cached_property
    def _labelled(self) -> tuple[Array, dict[str, list[Label]]]:
        mesh = self.static._mesh
        nodes = np.unique(np.concatenate([mesh.original[block.nodes].ravel() for block in mesh.blocks]))
        shapes = self._shapes[:, nodes]
        for joint in mesh.joints:
            shapes[:, np.isin(nodes, joint.nodes), 3:] = 0.0  # a hinge has two rotations
        return symmetry.classify(self.nodes[nodes], shapes, self._found, self._cluster)

    @cached_property
    def modes(self) -> Array:
        """Displacements and rotations, (modes, nodes, 6). The largest displacement of each mode is 1.

        In a mode of pure twist, the largest rotation is 1 instead.
        """
        modes = np.tensordot(self._labelled[0][: len(self.factors)], self._shapes, axes=1)
        for mode in modes:
            twist_only = np.abs(mode[:, :3]).max() < 1e-6 * self.static._mesh.size * np.abs(mode[:, 3:]).max()
            part = mode[:, 3:] if twist_only else mode[:, :3]
            # The first of several equal peaks sets the sign, so that round-off cannot flip it.
            peak = part.flat[np.argmax(np.abs(part) > (1 - 1e-3) * np.abs(part).max())]
            mode /= np.sign(peak) * np.linalg.norm(part, axis=1).max()
        return modes

    @property
    def symmetry(self) -> list[Label]:
        """Each mode is "symmetric", "antisymmetric" or None, about the crown of an arch or the axis of a roof."""
        return self.symmetry_about(symmetry.main_axis(self.nodes))

    def symmetry_about(self, axis: str) -> list[Label]:
        """The same labels for the middle plane normal to "x", "y" or "z"."""
        return self._labelled[1][checks.choice("axis", axis, ("x", "y", "z"))][: len(self.factors)]

    @checks.keywords
    def plot(self, mode: int = 0, file: str | PathLike[str] | None = None, scale: float = 0.05) -> None:
        """Draw a mode in a window or, with no need of a display, to a PNG ``file``.

        The largest displacement is drawn as ``scale`` times the size of the structure.
        """
        from fem._plot.modes import plot_mode

        if checks.count("mode", mode, 0) >= len(self.factors):
            raise InputError(f"there is no mode {mode}; this result holds modes 0 to {len(self.factors) - 1}")
        caption = ", ".join(filter(None, [f"mode {mode}: factor {self.factors[mode]:.5g}", self.symmetry[mode]]))
        plot_mode(self.static._mesh, self.modes[mode], caption, checks.number("scale", scale), file)

    def save(self, file: str | PathLike[str]) -> None:
        """Write the modes, the factors and the static solution to a .vtu file for ParaView."""
        from fem._io.vtu import write_vtu

        arrays = {"displacement": self.static.displacements[:, :3], "rotation": self.static.displacements[:, 3:]}
        for index, mode in enumerate(self.modes):
            arrays |= {f"mode_{index}": mode[:, :3], f"mode_{index}_rotation": mode[:, 3:]}
        arrays |= {name: self.static.resultant(name) for name in self.static.resultant_names}
        summary = {"factors": self.factors, "verified": np.array([int(self.verified)])}
        write_vtu(
            file, self.static._mesh, arrays, summary if self.errors is None else summary | {"errors": self.errors}
        )
