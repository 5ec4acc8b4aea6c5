"""Everyone's gaze against the time since the targets began."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.cohort.excerpt import STEP, end_of, sample_excerpt
from bril_viz.cohort.record import CohortRecord
from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.markup import counted
from bril_viz.scenes.layers import Bundle, Heatmap, Layer, Link, TimeCourse
from bril_viz.scenes.scene import Axis, Listing, Panel, Plot, Step, Text
from bril_viz.scenes.timeline import value_range

_HEIGHT = 300
_MAX_LISTED = 6
_SHADES = 8
"""The distance from the target is rounded to this many shades each way, to keep a report small."""
_SAME_PLACE = 0.02
"""Targets that are this share of the axis apart, or less, are in the same place."""
_MIN_AGREEMENT = 0.75
"""If this share of all targets are where most people's are, everyone saw the same movie."""

_HOW_TO_READ = (
    "In the lower plots each recording is a row, and is pale while the gaze is on its own target. "
    "A short stripe after each step of the target is the eye's latency. A long stripe, or one "
    "before the step, is a wrong clock. Strong colours that last as long as the targets, in one "
    "plot only, are a flipped axis. If all rows have them, the fault is in the schedule."
)


def timeline_step(cohort: CohortRecord) -> Step:
    """Return the step "timeline". The rows that it selects are positions among the recordings."""
    return Step(
        "Everyone's gaze in the first showing, before calibration.",
        lambda: _panels(cohort),
        "Timeline",
        key="timeline",
        hint="Click a dot or a row to follow one recording.",
    )


def _panels(cohort: CohortRecord) -> list[Panel]:
    rows = [entry.row for entry in cohort.entries.values()]
    systems = [(row.get("target_unit"), row.get("y_down")) for row in rows]
    having = [k for k, row in enumerate(rows) if row.get("excerpt")]
    if not having:
        return [Text("No recording has both a clock and the positions of its targets.")]
    unit, y_down = Counter(systems[k] for k in having).most_common(1)[0][0]
    members = np.array([k for k in having if systems[k] == (unit, y_down)])
    excerpts = [rows[k]["excerpt"] for k in members]
    start = float(np.median([each["start"] for each in excerpts]))
    end = float(np.quantile([end_of(each) for each in excerpts], 0.9))
    times = start + STEP * np.arange(round((end - start) / STEP) + 1)
    values = np.array([sample_excerpt(each, times) for each in excerpts])

    distances = np.linalg.norm(values[..., :2] - values[..., 2:], axis=2)
    typical = pd.DataFrame(distances).median(axis=1).to_numpy()
    order = np.argsort(-typical, kind="stable")  # The furthest come first, and NaN last.
    members, values, typical = members[order], values[order], typical[order]
    names = np.array(list(cohort.entries), object)[members].tolist()
    unit = unit or "screen units"
    time = Axis("Time since the showing began (s)", (start - STEP, end + STEP), shared="time")
    people = Axis(range=(-0.5, len(names) - 0.5), reverse=True, categories=names)
    map_height = int(np.clip(130 + 16 * len(names), 150, 420))
    extent = np.nanmax(values[..., 2:], axis=(0, 1)) - np.nanmin(values[..., 2:], axis=(0, 1))
    reach = _two_digits(extent.max()) or 1.0
    overlays, maps = [], []
    for j, name in enumerate("xy"):
        gaze, targets = values[..., j], values[..., 2 + j]
        limits = value_range(gaze.ravel(), targets.ravel())
        axis = Axis(f"Screen {name} ({unit})", limits, reverse=bool(j and y_down))
        layers = [
            Bundle(times, _coarse(gaze), names, members, name="Gaze", colour="accent"),
            *_common_lines(times, gaze, targets, limits[1] - limits[0]),
        ]
        title, key = f"Everyone's {name}", f"timeline {name}"
        overlays.append(Plot(layers, time, axis, _HEIGHT, title=title, key=key, width=6))
        shades = _deviations(times, gaze - targets, members, reach, f"Difference ({unit})")
        title, key = f"Each recording's {name}, minus its target's", f"deviations {name}"
        maps.append(Plot([shades], time, people, map_height, title=title, key=key, width=6))
    listed = range(min(len(names), _MAX_LISTED))
    furthest = Listing(
        ["Recording", f"Median distance ({unit})"],
        [[names[k], _two_digits(typical[k])] for k in listed],
        [Link(rows=members[k : k + 1]) for k in listed],
        title="Furthest from their targets",
        key="furthest",
        width=5,
    )
    notes = [_HOW_TO_READ, *_notes(excerpts, len(rows))]
    return [*overlays, *maps, furthest, Text("\n\n".join(notes), title="What to look for", width=7)]


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def _coarse(values: Floats) -> Floats:
    """Round to about the precision of an excerpt, so that a page gets fewer bytes."""
    low, high = value_range(values.ravel())
    step = 2.0 ** np.round(np.log2((high - low) / 256))
    return np.round(values / step) * step


def _common_lines(times: Floats, gaze: Floats, targets: Floats, size: float) -> list[Layer]:
    """Return the target and the median gaze, if most people had the same target at each time."""
    target = pd.DataFrame(targets).median().to_numpy()
    is_shown = np.isfinite(targets)
    if (np.abs(targets - target)[is_shown] <= _SAME_PLACE * size).mean() < _MIN_AGREEMENT:
        return []
    target = np.where(is_shown.mean(axis=0) >= 0.5, target, np.nan)
    median = pd.DataFrame(gaze).median().to_numpy()
    return [
        TimeCourse(times, target, size=0, width=2.5, linked=False, name="Target"),
        TimeCourse(times, median, size=0, width=1.5, linked=False, name="Median", colour="orange"),
    ]


def _deviations(times: Floats, offsets: Floats, members: Ints, reach: float, name: str) -> Layer:
    step = 2.0 ** np.round(np.log2(reach / _SHADES))
    z = np.round(offsets / step) * step
    across = float(times[0]), float(times[-1])
    return Heatmap(z, "diverging", (-reach, reach), rows=members, across=across, name=name)


def _notes(excerpts: list[dict[str, Any]], total: int) -> list[str]:
    notes = []
    if raw := sum(each["route"] != "stated" for each in excerpts):
        notes.append(
            f"The gaze of {counted(raw, 'recording')} is a raw signal. It is drawn through its own "
            "mapping, which undoes a flipped axis, or without one is stretched to the targets."
        )
    if len(excerpts) < total:
        notes.append(
            f"Left out: {counted(total - len(excerpts), 'recording')} with no result, no clock, no "
            "positions of targets, or other units than the rest."
        )
    return notes
