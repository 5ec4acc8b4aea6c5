"""The time of each sample: its unit, and the rows on which stamped messages fall."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from bril_viz.core.advice import if_wrong
from bril_viz.gaze.clock import restarts
from bril_viz.gaze.recording import SECONDS_PER
from bril_viz.io.infer.coordinates import column_unit
from bril_viz.io.tables import cells
from bril_viz.io.tables.raw_table import RawTable, relocate_messages

# Plausible sampling rates in Hz. Time units differ by a factor of 1,000 and this range spans less,
# so at most one unit gives a plausible rate.
_MIN_RATE, _MAX_RATE = 5, 4999
# Spreadsheets store dates as days since 1900. These are the years 2000 to 2099.
_MIN_SPREADSHEET_DATE, _MAX_SPREADSHEET_DATE = 36526, 73051
_SECONDS_PER_DAY = 86400
# Samples that are timed in days lie a tiny fraction of a day apart.
_MAX_STEP_IN_DAYS = 1e-3
# The unit of time is guessed from the first rows only, to save time.
_ROWS_FOR_TIME_UNIT = 100_000
# A program that fetches samples once a frame stamps up to some dozens at once. Most stretches of
# this many rows then span a pause between bursts, whereas few span a pause between trials.
_ROWS_PER_STRETCH = 24
# Stamps come in bursts if such a stretch takes this many times as long as its usual step implies.
_MIN_BURST_RATIO = 3
# Samples reach the file within a fraction of a second. A message that is stamped further from its
# place in the file is on another clock.
_MAX_SECONDS_LATE = 2


def read_time(raw: RawTable) -> np.ndarray | None:
    """Return the time of each sample, and set `raw.time_unit` if it is not yet known."""
    time = _read_column(raw, column) if (column := raw.roles.get("time")) else None
    if raw.message_clock:
        _place_by_time(raw)
    return time


def _read_column(raw: RawTable, column: str) -> np.ndarray | None:
    if not cells.holds_numbers(raw.frame[column]):
        seconds = cells.clock_seconds(raw.frame[column])
        outcome = (
            "is not a time, and was left out" if seconds is None else "was turned into seconds"
        )
        raw.notes.append(f"Column {column!r} {outcome}.")
        raw.time_unit = None if seconds is None else "s"
        return None if seconds is None else _within_seconds(raw, seconds)
    named = column_unit(raw, column)
    time = raw.numbers(column)
    if np.isinf(time).any():
        time = np.where(np.isinf(time), np.nan, time)
    if raw.time_unit is None:
        raw.time_unit = named if named in SECONDS_PER else _guess_unit(time, raw)
    first, last = time[0], time[-1]
    is_date = _MIN_SPREADSHEET_DATE < first < last < _MAX_SPREADSHEET_DATE
    if raw.time_unit is None and is_date and np.nanmedian(np.diff(time)) < _MAX_STEP_IN_DAYS:
        raw.notes.append(f"Column {column!r} holds spreadsheet dates, and was turned into seconds.")
        raw.time_unit = "s"
        return np.round((time - first) * _SECONDS_PER_DAY, 4)
    return _within_seconds(raw, time) if raw.time_unit == "s" else time


def _guess_unit(time: np.ndarray, raw: RawTable) -> str | None:
    """Return the time unit that gives a plausible sampling rate, or None."""
    if (step := _mean_step(time[:_ROWS_FOR_TIME_UNIT], raw)) is None:
        return None
    for unit, seconds in SECONDS_PER.items():
        if _MIN_RATE <= (rate := 1 / (step * seconds)) <= _MAX_RATE:
            raw.notes.append(
                f"The time was taken to be in {unit}, which gives {rate:.4g} samples a second. "
                + if_wrong("time_unit")
            )
            return unit
    return None


def _mean_step(time: np.ndarray, raw: RawTable) -> float | None:
    """Return the time per sample, also where samples share a stamp or are stamped in bursts."""
    steps = np.diff(time)
    if not len(ticks := np.flatnonzero(steps > 0)):
        return None
    step = float(np.median(steps[ticks]))
    if len(ticks) > 1 and (shared := np.median(np.diff(ticks))) >= _MIN_BURST_RATIO:
        return step / float(shared)
    spans = time[_ROWS_PER_STRETCH:] - time[:-_ROWS_PER_STRETCH]
    is_long = spans > _MIN_BURST_RATIO * _ROWS_PER_STRETCH * step
    if 2 * is_long.sum() <= len(spans):
        return step
    # Short trials look like bursts too, so only the stretches within one trial and target count.
    within = spans > 0
    for column in filter(None, map(raw.roles.get, ("trial", "target", "target_x", "target_y"))):
        codes = pd.factorize(raw.frame[column].iloc[: len(time)])[0]
        changes = np.cumsum(np.diff(codes, prepend=codes[0]) != 0)
        within &= changes[_ROWS_PER_STRETCH:] == changes[:-_ROWS_PER_STRETCH]
    if 2 * is_long[within].sum() <= within.sum():
        return step
    raw.notes.append("The stamps come in bursts, so they do not tell when each sample was taken.")
    return float(np.median(spans[within])) / _ROWS_PER_STRETCH


def _within_seconds(raw: RawTable, seconds: np.ndarray) -> np.ndarray:
    """Return times in whole seconds with the samples of each second spread evenly over it."""
    steps = np.diff(seconds)
    starts = np.append(0, np.flatnonzero(steps) + 1)
    counts = np.diff(starts, append=len(seconds))
    if len(starts) < 2 or (rate := np.median(counts)) < _MIN_RATE:
        return seconds
    if (steps % 1).any() or np.median(steps[starts[1:] - 1]) != 1:
        return seconds
    # Recording may begin or end partway through a second, which then has fewer samples.
    goes_on = steps[starts[1:] - 1] == 1
    is_first, is_last = np.append(True, ~goes_on), np.append(~goes_on, True)
    slots = np.where(is_first | is_last, np.maximum(counts, rate), counts)
    skipped = np.where(is_first & ~is_last, slots - counts, 0)
    places = np.arange(len(seconds)) - np.repeat(starts - skipped, counts)
    raw.notes.append(
        f"The clock counts whole seconds, so the samples of each, usually {rate:g}, were spread "
        "evenly over it."
    )
    return seconds + places / np.repeat(slots, counts)


def _place_by_time(raw: RawTable) -> None:
    """Move each message that has a stamp of its own to the sample on which that falls.

    Programs write a message at once, but a sample only when the tracker has delivered it.
    """
    clock = raw.roles.get("time")
    if clock is None or clock != raw.message_clock or raw.frame[clock].dtype.kind not in "iuf":
        _forget_stamps(raw)
        return
    time = raw.frame[clock].astype(float).ffill().bfill().to_numpy()
    stamps = np.array([message.time for message in raw.messages], float)
    rows = np.array([message.row for message in raw.messages], np.intp)
    padded = np.concatenate([[-np.inf], time, [np.inf]])
    away = np.maximum(padded[rows] - stamps, stamps - padded[rows + 1])
    # Where the clock restarts, a stamp may belong to either side, and the row is the surer sign.
    is_misplaced = (away > 0) & ~np.append(restarts(time), False)[rows]
    if not is_misplaced.any():
        return
    if np.median(away[is_misplaced]) * SECONDS_PER[raw.time_unit or "s"] > _MAX_SECONDS_LATE:
        raw.notes.append("The messages are stamped by another clock, and were placed by their row.")
        _forget_stamps(raw)
        return
    raw.earlier = raw.earlier or _as_written(raw)
    moved = relocate_messages(list(compress(raw.messages, is_misplaced)), time)
    raw.messages = sorted(
        [*compress(raw.messages, ~is_misplaced), *moved],
        key=lambda message: (message.row, np.nan_to_num(message.time)),
    )
    raw.notes.append(f"Messages that were out of order were placed by their time: {len(moved):,}.")


def _as_written(raw: RawTable) -> RawTable:
    """Return a copy of the table whose messages stay on the rows that the file has them on."""
    return replace(raw.copy(), message_clock=None, message_rows=np.empty(0, np.intp))


def _forget_stamps(raw: RawTable) -> None:
    raw.messages = [message._replace(time=np.nan) for message in raw.messages]
