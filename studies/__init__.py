"""Parametric studies to copy and edit."""
