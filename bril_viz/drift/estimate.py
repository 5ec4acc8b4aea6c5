"""The public function that estimates a drift."""

from typing import Any

from bril_viz.drift.checks import find_checks
from bril_viz.drift.clock import clock_of
from bril_viz.drift.inputs import screen_gaze
from bril_viz.drift.result import Drift, fit_drift


def estimate_drift(source: Any, **options: Any) -> Drift:
    """Estimate how the gaze drifts, from targets that the subject may or may not have looked at.

    Each presentation of a target, such as a fixation cross, is a drift target. These are believed
    as far as they agree on an offset that changes slowly or jumps rarely. How noisy they are, how
    fast the offset changes and how often the subject looks away are all learnt from the recording.

    Parameters
    ----------
    source : path, DataFrame or Recording
        Whatever `read` takes. The gaze must be in screen units, of any kind, and the rows of the
        drift targets must have a position.
    **options
        Those of `read`, such as ``eye`` and ``targets``.

    Returns
    -------
    Drift
        With ``table``, ``diagnosis``, ``verdict``, ``believe(check)``, ``ignore(check)``,
        ``repair(code)``, ``undo()`` and ``apply(source)``.

    Raises
    ------
    ValueError
        If there are no target positions, or the gaze is not in screen units.

    See Also
    --------
    explore : Show the drift, and overrule it with a click.
    calibrate : Map a tracker's raw signal to the screen.

    Examples
    --------
    >>> import numpy as np, pandas as pd, bril_viz as bv
    >>> offsets = [0, 4, 11, 15, 400, 24, 31, 35]  # At the fifth cross, the subject looks away.
    >>> noise = np.random.default_rng(0).normal(0, 2, (2, 400))
    >>> x, y = 960 + np.repeat(offsets, 50) + noise[0], 540 + noise[1]
    >>> table = pd.DataFrame({"x": x, "y": y, "trial": np.repeat(range(8), 50)})
    >>> drift = bv.estimate_drift(table.assign(target_x=960, target_y=540))
    >>> drift.table.query("not believed").index.tolist()
    [5]
    >>> gaze = drift.apply()
    """
    recording = screen_gaze(source, options)
    clock = clock_of(recording)
    checks = find_checks(recording, clock)
    return fit_drift(recording, clock, checks, ())
