"""The validations that a tracker ran itself, from the messages of its file."""

import re
from typing import Any

import pandas as pd

from bril_viz.gaze.recording import Recording
from bril_viz.io.read import read

_NUMBER = r"(-?\d+(?:\.\d+)?)"
_SUMMARY = re.compile(
    rf"!CAL VALIDATION (\S+) +[LR]+ +(LEFT|RIGHT) +(\w+) +ERROR +{_NUMBER} avg\. +{_NUMBER} max"
)
_POINT = re.compile(
    rf"VALIDATE +[LR]+ +\d?POINT +(\d+) +(LEFT|RIGHT) +at +{_NUMBER}, *{_NUMBER} +OFFSET +"
    rf"{_NUMBER} deg\. +{_NUMBER}, *{_NUMBER} pix"
)
_OF_SUMMARY = ("validation", "time", "sample", "eye", "layout", "rating", "mean_error", "max_error")
_OF_POINT = ("point", "target_x", "target_y", "error", "offset_x", "offset_y")


def tracker_validation(source: Any, **options: Any) -> pd.DataFrame:
    """Return the results of the validations that an EyeLink ran itself.

    Parameters
    ----------
    source : Recording or path
        Anything that `bril_viz.read` takes.
    **options
        Arguments of `bril_viz.read`.

    Returns
    -------
    DataFrame
        A row per validation, eye and point, or no rows if the file holds no validation. The
        ``rating``, ``mean_error`` and ``max_error`` are of the whole validation, and ``error`` is
        that of the point. Errors are in degrees, as the tracker computed them, and positions and
        offsets are in pixels. ``sample`` is the first row of the recording after the validation.

    See Also
    --------
    quality : Measure the quality from the samples themselves.
    """
    recording = source if isinstance(source, Recording) else read(source, **options)
    messages = recording.messages
    messages = messages[messages["text"].astype(str).str.contains("VALIDAT", regex=False)]
    found: list[tuple[tuple[Any, ...], list[tuple[Any, ...]]]] = []
    points_of: dict[str, list[tuple[Any, ...]]] = {}
    numbers: dict[float, int] = {}  # Both eyes of one validation have the same time.
    for time, text, sample in messages[["time", "text", "sample"]].itertuples(index=False):
        if summary := _SUMMARY.search(text):
            layout, eye, rating, mean, largest = summary.groups()
            number, points_of[eye] = numbers.setdefault(time, len(numbers) + 1), []
            words = (eye.lower(), layout, rating.lower())
            found.append(
                ((number, time, sample, *words, float(mean), float(largest)), points_of[eye])
            )
        elif (point := _POINT.search(text)) and point[2] in points_of:
            points_of[point[2]].append((int(point[1]), *map(float, point.groups()[2:])))
    no_points = [(float("nan"),) * len(_OF_POINT)]
    rows = [(*whole, *each) for whole, points in found for each in points or no_points]
    return pd.DataFrame(rows, columns=[*_OF_SUMMARY, *_OF_POINT])


def latest_validation(recording: Recording, row: int) -> pd.DataFrame:
    """Return for each eye the errors of the last validation before `row`, or else of the first."""
    table = tracker_validation(recording)
    earlier = table[table["sample"] <= row].drop_duplicates("eye", keep="last")
    latest = pd.concat([earlier, table]).drop_duplicates("eye")
    names = {"eye": "eye", "mean_error": "tracker_error", "max_error": "tracker_max_error"}
    return latest[list(names)].rename(columns=names)
