"""Example data: a recording that ships with the package, and published sets fetched on demand."""

from bril_viz.datasets.recordings import capuchin, example
from bril_viz.datasets.tables import vienna
from bril_viz.datasets.viewing import free_viewing

__all__ = ["capuchin", "example", "free_viewing", "vienna"]
