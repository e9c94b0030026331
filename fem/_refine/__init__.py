"""Finer meshes for a model: from its generator where it has one, or by cutting its elements."""
