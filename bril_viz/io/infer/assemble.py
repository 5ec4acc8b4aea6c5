"""Building the parts of a Recording (eyes, time, messages) once the columns are known."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Mask
from bril_viz.gaze.lost import guess_lost
from bril_viz.gaze.recording import Eye
from bril_viz.io.infer.stimuli import stimulus_column
from bril_viz.io.tables import cells
from bril_viz.io.tables.raw_table import NOT_RECORDED, Channel, RawTable

CONFIDENCE = "(gaze)?conf(idence)?"

# The threshold that users of Pupil Labs trackers often take.
_USUAL_CONFIDENCE = 0.6
# Only a few words, such as "blink", stand for lost samples. More mean that the column holds text.
_MAX_WORDS_FOR_LOST = 5


def read_eyes(raw: RawTable, missing: Any, min_confidence: float | None) -> dict[str, Eye]:
    """Return the gaze of each eye and of both combined, with NaN for lost samples."""
    codes = _missing_codes(missing)
    low_confidence = _low_confidence(raw, min_confidence)
    eyes = {
        channel.eye: _read_eye(raw, channel, codes, low_confidence, guess=missing is not False)
        for channel in raw.channels
    }
    sides = [eye for name, eye in eyes.items() if name != "combined"]
    if len(sides) > 1 and "combined" not in eyes and raw.merge_eyes:
        eyes["combined"] = combine(sides)
    if "combined" in eyes and eyes["combined"].pupil is None and raw.pupil_columns():
        both = eyes["combined"]
        pupil = _mean([_pupil(raw, column) for column in raw.pupil_columns()])
        eyes["combined"] = Eye(both.x, both.y, pupil, both.lost)
    return eyes


def combine(sides: Sequence[Eye]) -> Eye:
    """Return the mean of the eyes that are not lost."""
    x, y = _mean([eye.x for eye in sides]), _mean([eye.y for eye in sides])
    count = int(np.isnan(x).sum())
    return Eye(x, y, None, {"both eyes lost": count} if count else {})


def mark_lost(eye: Eye, causes: dict[str, Mask]) -> Eye:
    """Return the eye with further samples lost, or the same object if there are none."""
    for cause, rows in causes.items():
        if count := int(np.count_nonzero(rows & ~np.isnan(eye.x))):
            x, y = np.where(rows, np.nan, eye.x), np.where(rows, np.nan, eye.y)
            eye = Eye(x, y, eye.pupil, eye.lost | {cause: eye.lost.get(cause, 0) + count})
    return eye


def _missing_codes(missing: Any) -> list[Any]:
    """Return the user's `missing` argument as a list of numbers and words."""
    if missing is None or missing is False:
        return []
    codes = list(missing) if np.iterable(missing) and not isinstance(missing, str) else [missing]
    if not all(isinstance(code, str | int | float | np.number) for code in codes):
        raise ValueError(
            f"missing must be a number, a text, a list of them, or False: {missing!r}."
        )
    return [
        float(c) if isinstance(c, str) and re.fullmatch(r"-?\d+(\.\d*)?", c) else c for c in codes
    ]


def _low_confidence(raw: RawTable, min_confidence: float | None) -> dict[str, Mask]:
    """Return the rows below `min_confidence`. Without that limit, only note doubtful samples."""
    column = raw.find(CONFIDENCE) or raw.confidence
    if min_confidence is not None:
        if not column or not isinstance(min_confidence, int | float):
            raise ValueError("min_confidence must be a number, and the file have 'confidence'.")
        return {f"confidence below {min_confidence:g}": ~(raw.floats(column) >= min_confidence)}
    if not column or not cells.holds_numbers(raw.frame[column]):
        return {}
    if share := np.mean((raw.floats(column) > 0) & (raw.floats(column) < _USUAL_CONFIDENCE)):
        raw.notes.append(
            Advice(
                f"{share:.0%} of the samples have a confidence below {_USUAL_CONFIDENCE} and "
                "were kept. ",
                Option("min_confidence", _USUAL_CONFIDENCE, "Pass"),
                " to count them as lost.",
            )
        )
    return {}


def _read_eye(
    raw: RawTable, channel: Channel, codes: list[Any], low_confidence: dict[str, Mask], guess: bool
) -> Eye:
    x, y = (_coordinate(raw, column, codes) for column in (channel.x, channel.y))
    is_lost = np.zeros(len(x), bool)
    counts: dict[str, int] = {}

    def lose(causes: dict[str, Mask]) -> None:
        for cause, rows in causes.items():
            if count := np.count_nonzero(rows & ~is_lost):
                counts[cause] = counts.get(cause, 0) + int(count)
                is_lost[rows] = True
                x[rows] = y[rows] = np.nan

    lose(channel.lost)
    lose({"no value": ~(np.isfinite(x) & np.isfinite(y))})
    lose({f"code {c:.10g}": (x == c) | (y == c) for c in codes if not isinstance(c, str)})
    lose(low_confidence)
    if guess:
        # A vendor's format says how it marks lost samples. A lab's own table may hold the output of
        # an analogue-to-digital converter, which can saturate at any value.
        lose(guess_lost(x, y, any_saturation=not raw.from_vendor))
    column = channel.pupil or raw.pupils.get(channel.eye) or raw.pupils.get("unspecified")
    pupil = _pupil(raw, column) if column else None
    if pupil is not None and NOT_RECORDED in channel.lost:
        pupil[channel.lost[NOT_RECORDED]] = np.nan
    return Eye(x, y, pupil, counts)


def _coordinate(raw: RawTable, column: str, codes: list[Any]) -> Floats:
    values = raw.frame[column]
    if values.dtype.kind not in "iuf":
        text = raw.texts(column)
        # Words mark lost samples, but a column of nothing else is the wrong column.
        if values.dtype.kind in "mMc" or (
            text.nunique() > _MAX_WORDS_FOR_LOST and not text.str.contains(r"\d").any()
        ):
            raise ValueError(
                Advice(
                    f"Column {column!r} does not hold numbers. Give others as ",
                    Option("x"),
                    " and ",
                    Option("y"),
                    ".",
                )
            )
        raw.frame[column] = text.mask(text.isin([c for c in codes if isinstance(c, str)]))
    return raw.floats(column).copy()


def _pupil(raw: RawTable, column: str) -> Floats:
    size = raw.floats(column)
    return np.where(size > 0, size, np.nan)


def _mean(signals: Sequence[Floats]) -> Floats:
    """Return the mean of the signals at each sample, ignoring those that are NaN there."""
    total, count = np.zeros(len(signals[0])), np.zeros(len(signals[0]), np.int8)
    for signal in signals:
        present = ~np.isnan(signal)
        np.add(total, signal, out=total, where=present)
        count += present
    with np.errstate(invalid="ignore"):
        return total / count


def message_table(raw: RawTable, time: np.ndarray | None) -> pd.DataFrame:
    """Return the messages as a table. A message without a time takes that of its sample."""
    table = pd.DataFrame(raw.messages, columns=["time", "text", "sample"])
    if time is not None and len(table):
        own = pd.Series(time[table["sample"].clip(upper=len(time) - 1)])
        table["time"] = table["time"].fillna(own)
    return table


def other_columns(raw: RawTable, samples: pd.DataFrame) -> pd.DataFrame:
    """Return the table's columns, apart from those whose content `samples` holds."""
    held = {column for role, column in raw.roles.items() if role in samples}
    if len(gaze := {(channel.x, channel.y) for channel in raw.channels}) == 1:
        held.update(*gaze)
    if (time := raw.roles.get("time")) in held and not np.array_equal(
        raw.frame[time], samples["time"], equal_nan=raw.frame[time].dtype.kind == "f"
    ):
        held.discard(time)  # The seconds no longer tell the date, or the stamp as it was written.
    label = raw.roles.get("target")
    if label and "target" in samples:
        shown = samples["target"].first_valid_index()
        if shown is None or str(samples["target"][shown]) != str(raw.frame[label][shown]):
            held.discard(label)
    held.discard(stimulus_column(raw) or "")  # Saved gaze finds its stimuli in it again.
    return pd.DataFrame(
        {name: raw.frame[name] for name in raw.frame if name not in held}, samples.index, copy=False
    )
