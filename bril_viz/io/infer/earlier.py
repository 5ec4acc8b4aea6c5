"""Where version 0.2.0 read a file otherwise, so that the corrections it saved still apply."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bril_viz.gaze.recording import Recording
from bril_viz.gaze.target_columns import label_codes
from bril_viz.io.tables.raw_table import RawTable


def with_earlier_table(
    recording: Recording, raw: RawTable, interpret: Callable[[RawTable], Recording]
) -> Recording:
    """Return the recording with what `raw.earlier` gives, which is the table as 0.2.0 had it."""
    if raw.earlier is None:
        return recording
    try:
        earlier = interpret(raw.earlier.copy())
    except ValueError:  # That version refused the file, and so saved nothing for it.
        return recording
    if len(earlier) == len(recording):
        source = recording.target_source
        labels = (label_codes(earlier.samples), *earlier.target_source.earlier_labels)
        source = replace(source, earlier_labels=(*source.earlier_labels, *labels))
        return replace(recording, target_source=source)
    if raw.earlier_extra_rows is not None:
        rows = np.setdiff1d(np.arange(len(earlier)), raw.earlier_extra_rows)
    elif "time" in earlier.samples and "time" in recording.samples:
        rows = np.flatnonzero(earlier.samples["time"].isin(recording.samples["time"]))
    else:
        return recording
    return replace(recording, with_more_rows=(earlier, rows))
