"""Element mechanics: arrays in, arrays out.

The names below are what an element written outside the package builds on; see `fem.Model.add_elements`.
"""

from elements._base import DegenerateElementError, Elements
from elements._shapes import Shape, line, quadrilateral, triangle

__all__ = ["DegenerateElementError", "Elements", "Shape", "line", "quadrilateral", "triangle"]
