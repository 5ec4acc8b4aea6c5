"""The path under which release 0.2.0 listed `Drift`."""

from bril_viz.drift.result import Drift

__all__ = ["Drift"]
