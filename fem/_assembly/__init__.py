"""From a Model to numbered unknowns, matrices and load vectors."""
