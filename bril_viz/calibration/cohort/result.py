"""The path under which release 0.2.0 listed `Cohort`."""

from bril_viz.cohort.result import Cohort

__all__ = ["Cohort"]
