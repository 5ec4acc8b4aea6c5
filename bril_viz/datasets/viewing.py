"""A simulated study without calibration targets, in which everyone sees the same stimuli."""

import numpy as np
import pandas as pd

from bril_viz.core.options import count

SIZE, RATE, SECONDS = np.array([1600.0, 1000.0]), 30, 6
FIXATION = 10
"""The samples of one fixation."""
OFFSET, GAIN, AIM, NOISE = 55.0, 0.06, 18.0, 6.0
"""The SDs of the tracker's offset and gain, of where a fixation lands, and of a sample, in px."""
ELSEWHERE = 0.1
"""The share of fixations that are on no object."""


def free_viewing(participants: int = 20, random_state: int = 0) -> pd.DataFrame:
    """Simulate people who view six pictures, a cartoon and two test trials, for `bril_viz.align`.

    Each has a tracker that is off in its own way. The screen has 1600 × 1000 px, at about 40 px to
    a degree. The stimuli are "filler 1" to "filler 6", "cartoon", "test 1" and "test 2".

    Parameters
    ----------
    participants : int
    random_state : int

    Returns
    -------
    DataFrame
        The ``participant``, ``time_ms``, ``stimulus``, ``x_px`` and ``y_px`` of each sample, and
        ``true_across`` and ``true_down``, which say where the eye really was.

    See Also
    --------
    bril_viz.align : Calibrates such a study.

    Examples
    --------
    >>> import bril_viz as bv
    >>> bv.datasets.free_viewing(participants=5)["participant"].nunique()
    5
    """
    rng, fixations = np.random.default_rng(random_state), RATE * SECONDS // FIXATION
    objects = {f"filler {n}": SIZE * rng.uniform(0.1, 0.9, (3, 2)) for n in range(1, 7)}
    objects |= {f"test {n}": SIZE * [[0.25, 0.5], [0.75, 0.5]] for n in (1, 2)}
    cartoon = np.repeat(SIZE * rng.uniform(0.1, 0.9, (SECONDS, 2)), fixations // SECONDS, axis=0)
    tables = []
    for number in range(1, count("participants", participants) + 1):
        order = rng.permutation([*objects, "cartoon"])
        aims = np.concatenate(
            [rng.choice(objects[name], fixations) if name in objects else cartoon for name in order]
        )
        aims += rng.normal(0, AIM, aims.shape)
        astray = rng.random(len(aims)) < ELSEWHERE
        aims[astray] = SIZE * rng.random((astray.sum(), 2))
        true = np.repeat(aims, FIXATION, axis=0)
        gaze = true + rng.normal(0, OFFSET, 2) + rng.normal(0, GAIN, 2) * (true - SIZE / 2)
        gaze += rng.normal(0, NOISE, gaze.shape)
        columns = {
            "participant": f"p{number:02}",
            "time_ms": np.round(1000 * np.arange(len(gaze)) / RATE, 1),
            "stimulus": np.repeat(order, fixations * FIXATION),
        }
        names = ("x_px", "y_px", "true_across", "true_down")
        positions = dict(zip(names, np.hstack([gaze, true]).round(1).T, strict=True))
        tables.append(pd.DataFrame(columns | positions))
    return pd.concat(tables, ignore_index=True)
