"""The columns that give each sample its target, whatever they were read from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice
from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.markup import counted
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.gaze.motion import Motion, find_motion
from bril_viz.gaze.schedule import POSITION, Schedule

# More positions than this, which trace no path, are not those of targets.
_MAX_TARGETS = 500
# More labels than this, each with a position of its own, may count the frames of a moving target.
_MAX_GRID_LABELS = 100
# Programs write these values while no target is shown.
NO_POSITION = (-999, -9999, -99999, 9999, 99999, -32768, 32767, 2**31 - 1)


@dataclass(frozen=True, eq=False)
class TargetSource:
    """Where a recording's targets came from, and what holds for any that take their place."""

    schedule: Schedule | None = None
    """The schedule that was laid on the recording, as it was given."""
    coordinates: Coordinates | None = None
    """What the file's format says of all targets. It is None for a recording from no file."""
    hidden: Mask | None = None
    """The rows during which a column says that no target was visible."""
    first_second: float | None = None
    """The first sample's time on the clock of the format's events, if that differs, as in BIDS."""
    earlier_labels: tuple[Ints, ...] = ()
    """The `label_codes` of earlier versions where they differ, for the corrections they saved."""


class TargetNote(Advice):
    """A note on a recording's targets, or their absence. It goes when other targets are given."""


class NoTargetsNote(TargetNote):
    """Says that no targets were found, and what in the file they could be."""


def label_codes(table: pd.DataFrame) -> Ints:
    """Number the rows' targets in order of appearance, with -1 for none. Without any, all are 0."""
    return pd.factorize(table["target"])[0] if "target" in table else np.zeros(len(table), np.intp)


def without_hidden(targets: pd.DataFrame, hidden: Mask | None, notes: list[str]) -> pd.DataFrame:
    """Return the targets without those that were hidden. The others keep their numbers."""
    if "target" not in targets:
        return targets
    hidden = np.zeros(len(targets), bool) if hidden is None else hidden
    if "target_x" in targets:
        positions = [targets[name].to_numpy() for name in POSITION]
        hidden = hidden | np.isin(positions, NO_POSITION).any(axis=0)
    if not (count := np.count_nonzero(hidden & targets["target"].notna().to_numpy())):
        return targets
    notes.append(f"Samples during which the target was hidden have no target: {count:,}.")
    targets = blank_rows(targets, hidden)
    return targets if targets["target"].notna().any() else targets[[]]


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
