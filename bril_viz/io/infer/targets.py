"""The target of each sample, from columns or from a table of onsets."""

from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option, advice_of, outside_app
from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.markup import counted
from bril_viz.gaze.clock import restarts
from bril_viz.gaze.motion import Motion, find_motion
from bril_viz.gaze.recording import SECONDS_PER
from bril_viz.io.infer.coordinates import column_unit, note_target_unit
from bril_viz.io.infer.pairs import find_pairs, split_tuples
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import RawTable

POSITION = ["target_x", "target_y"]
# More positions than this, which trace no path, are not those of targets.
_MAX_TARGETS = 500
# More labels than this, each with a position of its own, may count the frames of a moving target.
_MAX_GRID_LABELS = 100
# Programs write these values while no target is shown.
NO_POSITION = (-999, -9999, -99999, 9999, 99999, -32768, 32767, 2**31 - 1)
# If the typical target gets fewer samples, the onsets are on another clock than the recording.
_MIN_SAMPLES_PER_TARGET = 3


def from_columns(raw: RawTable, samples: pd.DataFrame, labels_given: bool) -> pd.DataFrame:
    """Return the target of each sample from the table's own columns, without placeholders."""
    columns: dict[str, Any] = {}
    if "target" in raw.roles:
        columns["target"] = cells.labels(raw.frame[raw.roles["target"]], raw.decimal, raw.notes)
    if "target_x" in raw.roles:
        note_target_unit(raw, column_unit(raw, raw.roles["target_x"]))
        positions = np.array([raw.floats(raw.roles[role]) for role in POSITION])
        placed = (np.isfinite(positions) & ~np.isin(positions, NO_POSITION)).all(axis=0)
        columns |= zip(POSITION, np.where(placed, positions, np.nan), strict=True)
        if not placed.any():
            raw.notes.append("No row has both an x and a y for its target.")
    table = pd.DataFrame(columns, raw.frame.index)
    if "target" in table and table["target"].dtype.kind in "if":
        between = (table["target"] == -1).to_numpy(bool, na_value=False)
        # -1 is a real target among other negative labels, or if it has a position of its own.
        own = "target_x" in table and (table.target_x - table.target_y)[between].abs().max() > 0
        if between.any() and table["target"].min() == -1 and not own:
            raw.notes.append("Rows whose target is -1 were taken to lie between targets.")
            table = blank_rows(table, between)
    return reconcile_targets(table, raw.notes, labels_given, seconds_of(raw, samples))


def seconds_of(raw: RawTable, samples: pd.DataFrame) -> Floats | None:
    """Return the time of each sample in seconds, or None if the time or its unit is unknown."""
    if "time" not in samples or raw.time_unit is None:
        return None
    return samples["time"].to_numpy(float) * SECONDS_PER[raw.time_unit]


def blank_rows(table: pd.DataFrame, rows: Any) -> pd.DataFrame:
    """Return the table with missing values in the given rows. Integer labels stay integers."""
    if "target" in table and table["target"].dtype.kind == "i" and rows.any():
        table = table.astype({"target": "Int64"})
    return table.mask(pd.Series(rows, table.index), axis=0)


def reconcile_targets(
    table: pd.DataFrame, notes: list[str], labels_given: bool = True, seconds: Floats | None = None
) -> pd.DataFrame:
    """Return the table with labels and positions that agree.

    Positions without labels are numbered from 1. If each label has one position, all of its rows
    get that position. `labels_given` says that the user chose the labels, which are then never
    replaced. A target that moves keeps its position at each sample, and its stretches are numbered.
    """
    if "target_x" not in table or table.target_x.isna().all():
        return table[[name for name in table if name == "target" and table[name].notna().any()]]
    if not _labels_mark_places(table) and (
        motion := find_motion(table[POSITION].to_numpy(float), seconds)
    ):
        if not motion.has_short_glides:
            return _with_stretches(table, motion, notes, labels_given)
        notes.append(
            "The target glides briefly from one stop to the next. Only the stops are targets."
            if motion.is_glide.any()
            else "The target's position jitters, so each stop was given its median position."
        )
        table = table.assign(**dict(zip(POSITION, motion.standing().T, strict=True)))
    # As a complex number, a position is a single value that can be numbered.
    points = table.target_x.to_numpy() + 1j * table.target_y.to_numpy()
    codes, positions = pd.factorize(points)
    if "target" in table and table["target"].notna().any():
        groups = table.assign(place=np.where(codes < 0, np.nan, codes)).groupby("target")
        per_label = groups["place"].nunique()
        if per_label.max() <= 1:
            table[POSITION] = groups[POSITION].transform("first")
            table = blank_rows(table, table.target_x.isna().to_numpy())
        if (
            labels_given
            or len(positions) > _MAX_TARGETS
            or per_label.sum() == len(positions) == (per_label > 0).sum()
        ):
            return table
        notes.append(
            "Labels and positions of the targets do not pair up, so positions were numbered."
        )
        codes, positions = pd.factorize(table.target_x.to_numpy() + 1j * table.target_y.to_numpy())
    if len(positions) > _MAX_TARGETS:
        notes.append(f"The target jumps among {len(positions):,} positions, so it was left out.")
        return table[[]]
    unplaced = codes < 0
    numbers = pd.arrays.IntegerArray(codes + 1, unplaced) if unplaced.any() else codes + 1
    placed = {name: np.where(unplaced, np.nan, table[name].to_numpy()) for name in POSITION}
    return pd.DataFrame({"target": numbers, **placed}, table.index)


def _labels_mark_places(table: pd.DataFrame) -> bool:
    """Tell whether the labels are those of a grid: each stands for one position."""
    if "target" not in table:
        return False
    places = table.groupby("target")[POSITION]
    extents = (places.max() - places.min()).dropna()
    return 3 <= len(extents) <= _MAX_GRID_LABELS and not extents.to_numpy().any()


def _with_stretches(
    table: pd.DataFrame, motion: Motion, notes: list[str], labels_given: bool
) -> pd.DataFrame:
    """Return the targets of a moving one, with the number of each stretch as its label."""
    glides, stops = counted(motion.is_glide.sum(), "glide"), counted(sum(~motion.is_glide), "stop")
    notes.append(f"The target moves, in {glides} and {stops}.")
    if labels_given and "target" in table and table["target"].notna().any():
        return table
    numbers = motion.number_rows() + 1
    labels = pd.arrays.IntegerArray(numbers, numbers == 0)
    return pd.DataFrame({"target": labels, **table[POSITION]}, table.index)


def targets_per_sample(shown: pd.DataFrame, starts: Ints, stops: Ints, rows: int) -> pd.DataFrame:
    """Return a row per sample, given a row per presentation of a target.

    A presentation lasts from its start to its stop, or until the next one starts.
    """
    order = np.argsort(starts, kind="stable")
    latest = np.searchsorted(starts[order], np.arange(rows), side="right") - 1
    which = order[latest]
    table = shown.iloc[which].reset_index(drop=True)
    return blank_rows(table, (latest < 0) | (np.arange(rows) >= stops[which]))


def from_onsets(onsets: RawTable, raw: RawTable, samples: pd.DataFrame) -> pd.DataFrame:
    """Return the target of each sample, from a table with a row per presentation.

    Presentations are matched to samples by time, by trial, or by both.
    """
    shown = onset_targets(onsets)
    note_target_unit(raw, onsets.target_coordinates.unit)
    if shown.shape[1] == 0:
        raise ValueError(
            "The table of targets needs a column 'target', or 'target_x' and 'target_y'. "
            f"It has {', '.join(map(repr, onsets.frame.columns))}."
        )
    unit = "(s|sec|ms|us|ns)?"
    onset = onsets.find(
        f"(target|stim|stimulus)?(onset|start)(time)?{unit}", f"(time|timestamp|t){unit}"
    )
    trial = next((c for c in onsets.frame if names.role(c) == "trial"), None)
    by_trial = trial is not None and "trial" in samples
    if (not onset or "time" not in samples) and not by_trial:
        raise ValueError(
            "To match targets to samples, the table of targets needs a column 'onset' and the "
            "recording a time, or both need a column 'trial'."
        )
    rows = len(samples)
    time = samples["time"].ffill().bfill().to_numpy(float) if "time" in samples else np.zeros(rows)
    restarted = restarts(time).any()
    if onset and restarted and not by_trial:
        raise ValueError("The recording's time restarts, so the table of targets needs 'trial'.")
    first, last = np.zeros(len(shown), np.intp), np.full(len(shown), rows)
    if trial and by_trial and (restarted or not onset or "time" not in samples):
        extent = samples.index.to_series().groupby(samples["trial"].astype(str)).agg(["min", "max"])
        extent = extent.reindex(cells.labels(onsets.frame[trial], onsets.decimal, []).astype(str))
        first = extent["min"].fillna(rows).to_numpy(np.intp)
        last = extent["max"].fillna(rows - 1).to_numpy(np.intp) + 1
    starts, stops = first, last
    if onset and "time" in samples:
        begin = _in_recording_time(onsets, onset, raw, time[0])
        end = np.full(len(begin), np.inf)
        if duration := onsets.find(f"dur(ation)?{unit}"):
            length = _in_recording_time(onsets, duration, raw, None)
            end = np.where(length > 0, begin + length, np.inf)
        elif offset := onsets.find(f"(target|stim|stimulus)?(offset|end|stop)(time)?{unit}"):
            end = _in_recording_time(onsets, offset, raw, time[0])
        starts, stops = (
            np.array(
                [a + np.searchsorted(time[a:b], t) for a, b, t in zip(first, last, at, strict=True)]
            )
            for at in (begin, end)
        )
    rank = starts.argsort(kind="stable").argsort()
    next_starts = np.append(np.sort(starts), rows)[rank + 1]
    lengths = np.minimum(stops, next_starts) - starts
    if np.median(lengths) < min(_MIN_SAMPLES_PER_TARGET, rows / len(shown)):
        raise ValueError(
            "Most targets of the table get no samples. Its trials and onsets must be those of the "
            f"recording, whose time runs from {time[0]:.12g} to {time[-1]:.12g} "
            f"{raw.time_unit or ''}. Put a unit in the name, as 'onset_s', to have it converted."
        )
    table = targets_per_sample(shown, starts, stops, rows)
    return reconcile_targets(table, raw.notes, seconds=seconds_of(raw, samples))


def from_events_file(raw: RawTable, samples: pd.DataFrame) -> pd.DataFrame | None:
    """Return the targets of the table of onsets that came with the file, or note why not."""
    if raw.onsets is None:
        return None
    onsets = raw.onsets.copy()
    try:
        has_labels = any(names.role(column) == "target" for column in onsets.frame)
        if "target_x" not in onset_targets(onsets) and not has_labels:
            raise ValueError(
                Advice(
                    "It has no 'target', nor an x and a y.",
                    outside_app(" To use it, pass it as ", Option("targets"), "."),
                )
            )
        targets = from_onsets(onsets, raw, samples)
    except ValueError as error:
        raw.notes.append(f"No targets were taken from {raw.onsets_name}. " + advice_of(error))
        return None
    raw.notes.append(f"Targets were taken from the events file {raw.onsets_name}.")
    return targets


def onset_targets(onsets: RawTable) -> pd.DataFrame:
    """Return the target columns of a table of onsets. There, plain x and y are the target's."""
    split_tuples(onsets)
    pairs = sorted(find_pairs(onsets), key=lambda pair: pair.kind != "target")
    shown = pd.DataFrame(index=onsets.frame.index)
    label = next((c for c in onsets.frame if names.role(c) == "target"), None)
    if label := label or (None if pairs else onsets.find("label|name", "trialtype")):
        shown["target"] = cells.labels(onsets.frame[label], onsets.decimal, [])
    if pairs:
        note_target_unit(onsets, column_unit(onsets, pairs[0].x))
        shown["target_x"], shown["target_y"] = onsets.floats(pairs[0].x), onsets.floats(pairs[0].y)
    return shown


def _in_recording_time(
    onsets: RawTable, column: str, raw: RawTable, first_time: float | None
) -> np.ndarray:
    """Return a column of times on the recording's clock and in its unit.

    If `first_time` is None, the column holds durations, and only their unit is converted. Results
    are rounded, so that floating-point error does not move an onset past its sample.
    """
    values, unit = onsets.floats(column), names.parse(column).unit
    origin = None if unit else raw.onset_origin
    if origin is not None:
        unit = "s"
    scale = SECONDS_PER[unit] / SECONDS_PER[raw.time_unit] if unit and raw.time_unit else 1
    if origin is None or first_time is None:
        return np.round(values * scale, 9)
    return np.round(first_time + (values - origin) * scale, 9)
