"""How a calibration was made: its settings, and the versions of the software."""

import platform
from functools import cache
from typing import Any

import numpy as np

from bril_viz import __version__
from bril_viz.calibration.prior import LabPrior
from bril_viz.calibration.record import CalibrationRecord


@cache
def versions() -> dict[str, str]:
    from importlib.metadata import version  # Slow to import, and slow to ask.

    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "numba", "diptest")}
    return {"bril_viz": __version__, "python": platform.python_version(), **libraries}


def settings_of(cal: CalibrationRecord) -> dict[str, Any]:
    options, window = cal.options, cal.options.window
    estimator = options.parameters
    return {
        "method": options.method,
        "eye": cal.as_read.eye,
        "window": window and [window[0], window[1] if np.isfinite(window[1]) else None],
        "mapping": options.mapping,
        "pixels_per_degree": options.pixels_per_degree,
        "tolerance": cal.tolerance,
        "keep_piles": options.keep_piles,
        **({"prior": prior.checksum} if isinstance(prior := options.prior, LabPrior) else {}),
        **{name: getattr(value, "__name__", value) for name, value in estimator.items()},
    }
