"""From a recording to a calibration."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bril_viz.calibration.prior import PriorSource, as_prior
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.saved import SavedCalibration, SavedSource
from bril_viz.calibration.storage import load_choices, with_saved_schedule
from bril_viz.core.advice import Advice, ByHost, advice_of
from bril_viz.core.options import count
from bril_viz.engine.parameters import DEFAULTS
from bril_viz.gaze.recording import EyeName, Recording, Screen
from bril_viz.io.read import READ_OPTIONS, read, with_given_targets
from bril_viz.solver.checks.pooled import CODE as POOLED
from bril_viz.solver.options import MappingKind, Method, Options
from bril_viz.solver.problem import pose_problem
from bril_viz.solver.solve import solve

READING = READ_OPTIONS - {"eye"}
"""The options that are handed on to `read`."""
MAX_THREADS = 4
"""Parts of each fit hold Python's global lock, so more threads than this gain little."""


def calibrate(
    recording: Any,
    *,
    method: Method = "joint",
    eye: EyeName | None = None,
    window: tuple[float, float | None] | None = None,
    mapping: MappingKind = "auto",
    screen: Screen | Mapping[str, float] | None = None,
    pixels_per_degree: float | None = None,
    tolerance: float | None = None,
    keep_piles: bool = False,
    choices: SavedSource | None = None,
    pooled: bool = False,
    prior: PriorSource | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> Calibration:
    """Find where the eye was on each target, judge each estimate, and map raw units to the screen.

    Parameters
    ----------
    recording : Recording, DataFrame or path
        Anything that `bril_viz.read` takes. Without targets it is one cloud. If the target
        moves, each glide or stop of its path counts as a target.
    method : {"joint", "independent"}
        "joint" solves for the mapping and for the look at every target together, so it finds a
        brief look among longer ones elsewhere. "independent" takes each target's largest group,
        and only proposes another where the grid disagrees.
    eye : {"left", "right"}, optional
        By default the only eye, or both combined.
    window : (start, stop), optional
        Use only these milliseconds after each onset of a target. The stop may be None.
    mapping : {"auto", "affine", "homography", "polynomial", "identity"}
        "auto" is a polynomial whose curvature is shrunk by as much as the data ask, down to an
        affine map. The others are fitted by least squares.
    screen : dict, optional
        ``width_px``, ``height_px``, ``width_mm``, ``height_mm`` and ``distance_mm``, for results in
        degrees. For square pixels the widths and the distance are enough. What the file says of
        the screen is used without being asked for.
    pixels_per_degree : float, optional
        In place of `screen`.
    tolerance : float, optional
        The distance on the screen, in the targets' units, below which two places are the same
        answer. By default half a degree, or else a fortieth of the diagonal of the targets, and
        more if the tracker is too noisy to tell such places apart.
    keep_piles : bool
        Keep piles of exactly equal values, which are otherwise set aside and reported.
    choices : path, optional
        A file that `Calibration.save` wrote for this recording. Its corrections are applied,
        and its schedule too, unless ``targets`` gives another.
    pooled : bool
        Say that a table of several participants is meant to give one calibration. Otherwise that
        brings a warning, and a finding that keeps the verdict from "ok".
    prior : path or prior, optional
        What this set-up's errors are like: ``cohort.prior``, or the file that it saved. A prior of
        another screen, unit or tracker is not used, and a finding says so.
    n_jobs : int, optional
        How many targets to fit at a time.
    progress : bool
        Show a progress bar if fitting takes more than a second.
    **settings
        Parameters of `BRIL`, such as ``depth="tukey"``. With a file or a table, also arguments of
        `read`, such as ``x="gaze_h"``. A Recording takes a `Schedule` as ``targets``.

    Returns
    -------
    Calibration

    See Also
    --------
    read : Reads a recording, and says what it assumed.
    calibrate_many : Calibrates every recording of a study.
    explore : Shows a calibration, and lets you correct it by clicking.
    load_mapping : Reads the mapping of a saved calibration.

    References
    ----------
    Brilhault, Neuenschwander and Rios (2022). A new robust multivariate mode estimator for
    eye-tracking calibration. Behavior Research Methods. https://doi.org/10.3758/s13428-022-01809-4

    Examples
    --------
    >>> import bril_viz as bv
    >>> cal = bv.calibrate(bv.datasets.example())
    >>> cal.verdict
    'ok'
    >>> cal.table.query("chosen_by != 'size'")[["target", "verdict", "chosen_by"]]
       target verdict chosen_by
    5       6   check      grid
    """
    reading = {name: settings.pop(name) for name in sorted(READING & settings.keys())}
    if isinstance(recording, Recording):
        recording, reading = with_given_targets(recording, reading)
    else:
        recording, reading = read_one(recording, **reading), {}
    if reading:
        raise ValueError(  # Python only.
            f"This recording is already read, so {', '.join(reading)} cannot apply. Pass that to "
            "bv.read, or give calibrate the file itself."
        )
    if eye is not None:
        recording = recording.for_eye(eye)
    if choices is not None:
        choices = SavedCalibration.of(choices)
        recording = with_saved_schedule(recording, choices)
    threads = min(os.cpu_count() or 1, MAX_THREADS) if n_jobs in (None, -1) else n_jobs
    options = Options(
        _estimator_parameters(settings),
        window,  # type: ignore[arg-type]
        mapping,
        pixels_per_degree,
        tolerance,
        bool(keep_piles),
        count("n_jobs", threads),
        progress,
        method,
        screen,
        bool(pooled),
        as_prior(prior),
    )
    problem = pose_problem(recording, recording.schedule, options)
    corrections = () if choices is None else load_choices(choices, problem)
    solution = solve(problem, corrections)
    for finding in solution.findings:
        if finding.code == POOLED:
            warnings.warn(Advice(finding.message, " ", finding.advice), stacklevel=2)
    return Calibration(solution)


def read_one(source: Any, **reading: Any) -> Recording:
    """Read a recording, and point to `calibrate_many` if the source is several of them."""
    advice = "This is not one recording. For several, use bv.calibrate_many(...)"  # Python only.
    sources = str | bytes | os.PathLike | Recording | pd.DataFrame
    if isinstance(source, list | tuple | set) and any(isinstance(s, sources) for s in source):
        raise ValueError(f"{advice}, which takes this {type(source).__name__} as it is.")
    try:
        return read(source, **reading)
    except ValueError as error:
        path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
        if path and (os.path.isdir(path) or "*" in str(path)):  # noqa: PTH112 (never raises)
            many = ByHost(f"{advice}, which takes a folder or a pattern. ")
            raise ValueError(Advice(many, advice_of(error))) from error
        raise


def _estimator_parameters(settings: dict[str, Any]) -> dict[str, Any]:
    if unknown := sorted(settings.keys() - DEFAULTS.keys()):
        raise ValueError(  # Python only.
            f"calibrate has no argument {unknown[0]!r}. Besides its own, it takes those of bv.read "
            f"({', '.join(sorted(READING))}) and of the estimator ({', '.join(DEFAULTS)})."
        )
    return DEFAULTS | settings
