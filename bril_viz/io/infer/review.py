"""A second look at the gaze and targets: what the file itself disowns or contradicts.

Version 0.1.0 had none of these rules, and corrections that it saved name the samples as they were
without them. So a rule that changes x, y or the targets of a file that version could read belongs
here, where `earlier_readings` accounts for it.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Mask
from bril_viz.gaze.recording import EarlierReading, Eye
from bril_viz.gaze.target_columns import without_hidden
from bril_viz.io.infer.assemble import CONFIDENCE, combine, mark_lost
from bril_viz.io.infer.validity import is_set
from bril_viz.io.tables import cells
from bril_viz.io.tables.raw_table import FLAGGED, RawTable

# In a shorter recording, one blink could account for all samples of an eye.
_MIN_ROWS_FOR_ABSENT_EYE = 10
# A combination lies between the eyes. A filter may move it further, by a few steps between samples.
_MAX_STEPS_AWAY = 5


def review_eyes(raw: RawTable, eyes: dict[str, Eye]) -> dict[str, Eye]:
    """Return the eyes without disowned samples, without an absent eye, and rightly combined."""
    causes = _disowned(raw)
    is_averaged = "combined" not in [channel.eye for channel in raw.channels]
    reviewed = {name: mark_lost(eye, causes) for name, eye in eyes.items()}
    if not {"left", "right", "combined"} <= reviewed.keys():
        return reviewed
    left, right, combined = (reviewed[name] for name in ("left", "right", "combined"))
    if not is_averaged:
        flags = [c.lost.get(FLAGGED) for c in raw.channels if c.eye != "combined"]
        if not raw.from_vendor and flags[0] is not None and flags[1] is not None:
            combined = mark_lost(combined, {FLAGGED: flags[0] & flags[1]})
        reviewed["combined"] = _checked_combination(combined, left, right, raw.notes)
    absent = [name for name in ("left", "right") if np.isnan(reviewed[name].x).all()]
    if len(absent) == 1 and len(left.x) >= _MIN_ROWS_FOR_ABSENT_EYE:
        raw.notes.append(f"The {absent[0]} eye has no valid sample, so it counts as not recorded.")
        left_out = [*absent, "combined"] if is_averaged else absent
        return {name: eye for name, eye in reviewed.items() if name not in left_out}
    return reviewed


def _disowned(raw: RawTable) -> dict[str, Mask]:
    causes = dict(raw.disowned)
    if (column := raw.find(CONFIDENCE)) and cells.holds_numbers(raw.frame[column]):
        confidence = raw.floats(column)
        # A tracker that reports no confidence may fill the column with zeros.
        if (confidence > 0).any():
            causes["confidence 0"] = confidence == 0
    if column := raw.find("blinkid"):
        causes["blink"] = is_set(raw, column)
    return causes


def _checked_combination(combined: Eye, left: Eye, right: Eye, notes: list[str]) -> Eye:
    """Return the file's combination of the eyes, or their mean if that is empty or their sum."""
    both, one, other = (eye.x + 1j * eye.y for eye in (combined, left, right))
    valid = ~np.isnan(both + one + other)
    if np.isnan(both).all() and not np.isnan(one + other).all():
        fault = "has no valid sample"
    elif valid.sum() < 2:
        return combined
    else:
        both, one, other = both[valid], one[valid], other[valid]
        away = np.median(np.abs(both - (one + other) / 2))
        allowed = np.median(np.abs(one - other)) + _MAX_STEPS_AWAY * np.abs(np.diff(one)).mean()
        is_sum = np.median(np.abs(both - one - other)) * _MAX_STEPS_AWAY < away
        if not is_sum:
            if away > allowed:
                notes.append(
                    Advice(
                        f"The combined gaze disagrees with the two eyes: it lies {away:.3g} from "
                        "their "
                        "mean. ",
                        Option("eye", "left", "Pass"),
                        " or ",
                        Option("eye", "right"),
                        " to read one of them.",
                    )
                )
            return combined
        fault = "is the sum of the two eyes"
    notes.append(f"The file's combined gaze {fault}, so the mean of the eyes was taken.")
    return replace(combine([left, right]), pupil=combined.pupil)


def hidden_by_column(raw: RawTable) -> Mask | None:
    """Return the rows in which a column says that the target was not visible."""
    if column := raw.find("(target|stim|stimulus|dot)(is)?(visible|shown)"):
        return ~is_set(raw, column) & raw.frame[column].notna().to_numpy()
    return None


def review_targets(raw: RawTable, targets: pd.DataFrame) -> pd.DataFrame:
    """Return the targets without those that were hidden. The others keep their numbers."""
    masks = [mask for mask in (raw.target_hidden, hidden_by_column(raw)) if mask is not None]
    return without_hidden(targets, np.logical_or.reduce(masks) if masks else None, raw.notes)


def earlier_readings(
    raw: RawTable, before: dict[str, Eye], after: dict[str, Eye]
) -> dict[str, EarlierReading]:
    """Return how version 0.1.0 read each eye that it read otherwise: as `before` its review."""
    extra = tuple(raw.message_rows.tolist())
    return {
        name: EarlierReading(eye, before[name], extra)
        for name, eye in after.items()
        if eye is not before[name] or extra
    }
