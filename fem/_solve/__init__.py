"""Factorisation, the static and buckling solves, and refinement."""
