"""Example data: a recording that ships with the package, and published sets fetched on demand."""

from bril_viz.datasets.recordings import capuchin, example
from bril_viz.datasets.tables import vienna

__all__ = ["capuchin", "example", "vienna"]
