"""Model files, meshes, decks and result files."""
