"""Find the main mode of badly contaminated data, and see how it was found.

The names in ``__all__`` are the public interface. Each loads on first use, so that importing the
package costs nothing for the parts that a program does not need.
"""

import gc
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "BRIL": "engine.estimator",
    "locate": "engine.locate",
    "depth_values": "depth.values",
    "mvch": "robust.mvch",
    "filter_cells": "robust.cells",
    "Reference": "projections.reference",
    "anomaly_index": "projections.anomaly",
    "best_projection": "projections.anomaly",
    "read": "gaze.read",
    "calibrate": "calibration.calibrate",
    "diagnose": "diagnosis.diagnose",
    "paper_mixture": "simulate.paper",
    "overlap": "simulate.overlap",
    "mixsim": "simulate.mixsim",
    "depth_contours": "depth.contours",
    "bagplot": "hosts.depth_plots",
    "dd_plot": "hosts.depth_plots",
    "tour_path": "projections.paths",
    "Recording": "gaze.recording",
    "Screen": "gaze.recording",
    "AmbiguousColumnsError": "gaze.recording",
    "load_mapping": "calibration.storage",
    "simulate_gaze": "simulate.gaze",
    "Mixture": "simulate.mixture",
    "Study": "simulate.study.study",
    "scenarios": "simulate.study.scenario",
    "contaminate": "simulate.outliers",
    "mixsim_lab": "hosts.mixsim_lab",
    "explore": "hosts.explore",
    "tour": "hosts.tour",
    "depth_lab": "hosts.depth_lab",
}

__all__ = [*_HOMES, "datasets"]


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module(f"{__name__}.datasets")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # Importing SciPy, pandas and scikit-learn makes many objects and no garbage, and looking for
    # some would take a tenth of the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    finally:
        if collecting:
            gc.enable()


def __dir__() -> list[str]:
    return sorted(__all__)
