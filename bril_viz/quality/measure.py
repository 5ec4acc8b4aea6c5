"""From a recording to its table of data quality."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from bril_viz.calibration.calibrate import READING, calibrate
from bril_viz.calibration.result import Calibration
from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.recording import Screen
from bril_viz.quality.figures import MAPPED, gaze_kind, quality_table, separate_eyes


def quality(
    source: Any, screen: Screen | Mapping[str, float] | None = None, **options: Any
) -> pd.DataFrame:
    """Return accuracy, precision and data loss for each eye and target.

    Parameters
    ----------
    source : Recording, DataFrame, path or Calibration
        Anything that `bril_viz.calibrate` takes or returns. Gaze in screen units, as in a
        validation, is measured as it was recorded. Raw gaze has no accuracy, so it is calibrated
        and mapped first, with a warning.
    screen : dict, optional
        ``width_px``, ``height_px``, ``width_mm``, ``height_mm`` and ``distance_mm``, for figures
        in degrees, unless the file states them.
    **options
        Arguments of `calibrate` and `read`, such as ``window=(300, None)`` or ``eye="left"``.

    Returns
    -------
    DataFrame
        A row per ``eye`` and ``target``. The standard figures ``accuracy``, ``rms_s2s``, ``sd``,
        ``bcea``, ``loss`` (a share from 0 to 1) and ``effective_hz`` are of all samples.
        ``loss`` counts rows that are absent from the clock too, and ``invalid`` does not.
        ``robust_accuracy``, ``robust_rms_s2s``, ``robust_sd`` and ``robust_bcea`` are of the look
        at the target alone, which holds ``robust_share`` of the valid samples. ``unit`` is that of
        the lengths, and ``gaze`` is "as recorded", "mapped" or "raw". If the tracker ran a
        validation, ``tracker_error`` and ``tracker_max_error`` are its own results in degrees.

    See Also
    --------
    tracker_validation : Every validation that the tracker ran, point by point.
    calibrate_many : The same figures for a whole study.

    References
    ----------
    Niehorster, Nyström, Hessels, Benjamins, Andersson and Hooge (2026). The fundamentals of eye
    tracking, Part 7: Determining data quality. Behavior Research Methods.
    https://doi.org/10.3758/s13428-026-03039-4

    Examples
    --------
    >>> import bril_viz as bv
    >>> table = bv.quality(bv.calibrate(bv.datasets.example()))
    >>> len(table), table.unit[0], table.gaze[0]
    (9, 'deg', 'mapped')
    >>> bool((table.robust_sd < table.sd).all())
    True
    """
    if isinstance(source, Calibration):
        if options or screen is not None:
            raise ValueError("This Calibration is already computed. Give calibrate the options.")
        return quality_table(source)
    options = {"screen": screen, "progress": False} | options
    cal = calibrate(source, **options)
    if gaze_kind(cal) != MAPPED:
        return quality_table(cal)
    warnings.warn(
        Advice(
            f"The gaze of {cal.recording.source} is not in the targets' units, so it was "
            "calibrated and mapped first. The accuracy is measured on the targets that the mapping "
            "was fitted to, so it is optimistic. If the gaze is in screen units, ",
            Option("units", verb="pass"),
            " and ",
            Option("target_units"),
            ".",
        ),
        stacklevel=2,
    )
    eyes = separate_eyes(cal)
    if eyes == [cal.recording.eye]:
        return quality_table(cal)
    # Each eye needs a mapping of its own.
    options = {name: value for name, value in options.items() if name not in READING}
    seen = [eye for eye in eyes if pd.notna(cal.recording.eyes[eye].x).any()]
    tables = []
    for eye in seen:
        options["eye"] = eye
        tables.append(quality_table(calibrate(cal.recording, **options)))
    return pd.concat(tables, ignore_index=True)
