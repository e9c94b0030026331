"""Parametric studies to copy and edit. Run one as `python -m studies.NAME [--quick] [--out DIR]`."""
