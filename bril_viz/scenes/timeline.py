"""A recording's x and y against time, under lanes for what was shown and what was lost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.gaze.recording import Recording
from bril_viz.gaze.time_axis import TimeAxis, runs
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Dash, Layer, TimeCourse, TimeSpans
from bril_viz.scenes.palette import Colour
from bril_viz.scenes.scene import Axis, Plot, Range

_HEIGHT, _LANE_HEIGHT, _LANE_FRAME, _TITLE_AND_LEGEND = 180, 20, 54, 36

_LONGEST_STEP = 3.5
"""Rows that are more steps apart than this have a hole between them, which no line crosses."""

_GAZE_QUANTILES = (0.005, 0.995)
"""The axes hold this much of the gaze, since one wild sample would flatten the rest."""

_MAX_ROWS_FOR_RANGE = 50_000


@dataclass(frozen=True, eq=False)
class TargetTrace:
    """Where a target was through a recording, to be drawn as a line through the gaze."""

    name: str
    positions: Floats
    """An x and a y for each row of the recording, or NaN while there is no target."""
    colour: Colour = "bad"
    dash: Dash = "dash"
    delay: float = 0.0
    """The line is drawn this many seconds later than its rows."""


@dataclass(frozen=True, eq=False)
class MarkedRows:
    """Rows of a recording, whose stretches of time are shaded and named in the legend."""

    name: str
    rows: Ints | Mask
    colour: Colour = "good"


@dataclass(frozen=True, eq=False)
class Lane:
    """A row of boxes above the plots, each over a run of rows. A click selects those rows."""

    name: str
    starts: Ints
    stops: Ints
    labels: Sequence[str] | None = None
    groups: Ints | None = None
    colour: Colour = "muted"


def timeline_plots(
    recording: Recording,
    clock: TimeAxis,
    axes: tuple[Axis, Axis],
    *,
    traces: Sequence[TargetTrace] = (),
    marks: Sequence[MarkedRows] = (),
    lanes: Sequence[Lane] = (),
    looks: tuple[Ints, Ints] | None = None,
    closeup: Range | None = None,
) -> list[Plot]:
    """Return the plot of the lanes, if there are any, and those of x and of y.

    `traces` are in the gaze's units. `looks` holds the ascending rows that estimates rest on, and
    the group that colours each. The plots start in the stretch of time `closeup`.
    """
    eye = recording.eyes[recording.eye]
    end = float(clock.times[-1] + clock.step)
    time = Axis(range=(-0.005 * end, 1.005 * end), shared="time")
    bands = [_band(clock, marked) for marked in marks]
    lines = [_lines(clock, trace) for trace in traces]
    lanes = [_stimuli(recording), *lanes, Lane("Lost", *runs(np.isnan(eye.x)), colour="bad")]
    lanes = [lane for lane in lanes if len(lane.starts)]
    plots = [_lanes_plot(clock, lanes, time)] if lanes else []
    for j, values in enumerate((eye.x, eye.y)):
        targets = [pair[j] for pair in lines]
        limits = value_range(values, *(line.values for line in targets))
        hole = _LONGEST_STEP * clock.step
        gaze = TimeCourse(clock.times, values, longest_step=hole, colour="muted", name="Gaze")
        layers = [*bands, *_joins(clock, limits), *targets, gaze]
        if looks is not None and len(looks[0]):
            layers.append(TimeCourse(clock.times, values, *looks, 3.5, 0, name="Chosen looks"))
        plots.append(
            Plot(
                layers,
                replace(time, title=clock.title if j else ""),
                replace(axes[j], range=limits),
                _HEIGHT + j * _TITLE_AND_LEGEND,
                legend=bool(j),
                key=f"timeline {'xy'[j]}",
            )
        )
    if closeup is None:
        return plots
    return [replace(p, closeup=(closeup, p.y.range or (0, 1)), zoomed=True) for p in plots]


def value_range(gaze: Floats, *targets: Floats) -> Range:
    """Return a range that holds all the targets' values and nearly all of the gaze."""
    some = gaze[:: len(gaze) // _MAX_ROWS_FOR_RANGE + 1]
    some = some[np.isfinite(some)]
    values = np.concatenate([np.quantile(some, _GAZE_QUANTILES) if len(some) else [], *targets])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = 0.1 * (high - low) or 0.5
    return low - margin, high + margin


def _stimuli(recording: Recording) -> Lane:
    table = recording.stimuli
    starts, stops = (table[name].to_numpy(np.intp) for name in ("start_row", "stop_row"))
    return Lane("Stimuli", starts, stops, list(map(str, table["name"])))


def _lanes_plot(clock: TimeAxis, lanes: Sequence[Lane], time: Axis) -> Plot:
    layers = [
        TimeSpans(
            *clock.ends(lane.starts, lane.stops),
            position,
            lane.labels,
            lane.groups,
            np.column_stack([lane.starts, lane.stops]),
            name=lane.name,
            colour=lane.colour,
            opacity=0.8 if lane.labels is None else 0.4,
        )
        for position, lane in enumerate(lanes)
    ]
    names = [lane.name for lane in lanes]
    y = Axis(range=(-0.5, len(lanes) - 0.5), reverse=True, categories=names)
    height = _LANE_FRAME + _LANE_HEIGHT * len(lanes)
    return Plot(layers, time, y, height, legend=False, key="timeline lanes")


def _band(clock: TimeAxis, marked: MarkedRows) -> Layer:
    mask = np.zeros(len(clock.times), bool)
    mask[marked.rows] = True
    return TimeSpans(*clock.ends(*runs(mask)), name=marked.name, colour=marked.colour, opacity=0.14)


def _joins(clock: TimeAxis, limits: Range) -> list[Layer]:
    if not len(clock.joins):
        return []
    at = clock.times[clock.joins] - clock.step / 2
    low, high = (np.full(len(at), end) for end in limits)
    name = "The clock restarts or leaps"
    return [shapes.error_bars(at, low, high, name=name, colour="soft", width=1, dash="dot")]


def _lines(clock: TimeAxis, trace: TargetTrace) -> list[TimeCourse]:
    """Return a trace's x and y, with only the rows at which a target moves, appears or goes."""
    positions = trace.positions
    same = (positions[1:] == positions[:-1]) | (np.isnan(positions[1:]) & np.isnan(positions[:-1]))
    changes = ~(same[:, 0] & same[:, 1])
    rows = np.flatnonzero(np.r_[True, changes] | np.r_[changes, True])
    times = clock.times[rows] + (trace.delay if clock.in_seconds else 0)
    line = TimeCourse(times, times, size=0, width=1.75, dash=trace.dash, linked=False)
    return [
        replace(line, values=values, name=trace.name, colour=trace.colour)
        for values in positions[rows].T
    ]
