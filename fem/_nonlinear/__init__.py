"""Equilibrium paths under large displacements and rotations."""
