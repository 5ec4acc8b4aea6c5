"""The checksum by which saved corrections recognise the samples that they were made on."""

import hashlib
from typing import cast

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints
from bril_viz.gaze.recording import EyeName, Recording
from bril_viz.gaze.target_columns import label_codes

# NaN has many bit patterns, so this number stands for it.
_LOST = -1e300


def fingerprint(samples: pd.DataFrame) -> str:
    """Return the SHA-256 of the gaze and of which target each sample is on."""
    return _checksum(samples[["x", "y"]].to_numpy(float), label_codes(samples))


def _checksum(gaze: Floats, codes: Ints) -> str:
    values = np.column_stack([gaze, codes])
    return hashlib.sha256(np.nan_to_num(values, nan=_LOST).astype("<f8").tobytes()).hexdigest()


def saved_rows(recording: Recording, saved: str) -> Ints | None:
    """Return each sample's row in a file of corrections whose fingerprint is `saved`.

    The result is None if the corrections were made on other samples. They also count as made on
    these if an earlier version read the same file otherwise, say with a target that lasted longer.
    The rows differ from those of the recording only where that version took other rows for samples.
    """
    samples, rows = recording.samples, np.arange(len(recording))
    gaze = samples[["x", "y"]].to_numpy(float)
    labellings = [label_codes(samples), *recording.target_source.earlier_labels]
    labellings = [codes for codes in labellings if len(codes) == len(gaze)]
    if any(_checksum(gaze, codes) == saved for codes in labellings):
        return rows
    if recording.with_more_rows is not None:
        return _rows_among_more(recording, *recording.with_more_rows, saved)
    reading = recording.earlier_readings.get(recording.eye)
    if reading is None:
        return None
    present, earlier = (
        np.column_stack([eye.x, eye.y]) for eye in (reading.present, reading.earlier)
    )
    if not np.array_equal(gaze, present, equal_nan=True):
        return None
    # Rows of messages were lost samples without a target.
    n_rows = len(rows) + len(reading.extra_rows)
    rows = np.delete(np.arange(n_rows), np.array(reading.extra_rows, np.intp))
    all_gaze = np.full((n_rows, 2), np.nan)
    all_gaze[rows] = earlier
    for codes in labellings:
        all_codes = np.full(n_rows, -1 if codes.any() or "target" in samples else 0)
        all_codes[rows] = codes
        if _checksum(all_gaze, all_codes) == saved:
            return rows
    return None


def _rows_among_more(
    recording: Recording, earlier: Recording, rows: Ints, saved: str
) -> Ints | None:
    """Return the saved rows of samples that are the `rows` of an `earlier` reading."""
    if len(rows) != len(recording) or recording.eye not in earlier.eyes:
        return None
    earlier = earlier.for_eye(cast(EyeName, recording.eye))
    present, then = recording.samples["x"].to_numpy(), earlier.samples["x"].to_numpy()[rows]
    # A few samples differ where a line was mended. If most do, the gaze was changed after reading.
    if np.mean((present == then) | np.isnan(present + then)) < 0.5:
        return None
    found = saved_rows(earlier, saved)
    return None if found is None else found[rows]
