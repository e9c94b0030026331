"""Parametric studies: sweeps, mode tracking, sensitivities and sizing."""

from fem.parametric._design import sensitivities, size_for
from fem.parametric._sweep import sweep
from fem.parametric._tables import plot, write_csv
from fem.parametric._tracking import track_modes

__all__ = ["plot", "sensitivities", "size_for", "sweep", "track_modes", "write_csv"]
