"""The path under which release 0.2.0 listed `Target`."""

from bril_viz.solver.target import Target

__all__ = ["Target"]
