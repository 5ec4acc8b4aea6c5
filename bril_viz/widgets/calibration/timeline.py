"""The calibration's timeline: the gaze against time, with the targets drawn through it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bril_viz.calibration.common_units import Route, common_units
from bril_viz.core.arrays import Floats, Ints
from bril_viz.gaze.time_axis import TimeAxis, runs, time_axis
from bril_viz.scenes.layers import Points
from bril_viz.scenes.scene import Panel, Plot, Range, Step, Text
from bril_viz.scenes.timeline import Lane, MarkedRows, TargetTrace, timeline_plots, value_range
from bril_viz.widgets.calibration.plot_data import PlotData

_MIN_SHARE = 0.5
"""Targets that fill less of the time than this get a close-up."""

_TARGET_NAMES: dict[Route, str] = {
    "stated": "Target",
    "mapped": "Target, through the mapping",
    "scaled": "Target, stretched to the gaze's range",
}
_HOW_TO_READ = (
    "The gaze should follow each step of the target after a fifth of a second or so.\n\n"
    "If it steps before the target, or always much later, the targets' clock is wrong. If it "
    "steps the opposite way in one plot, that axis is flipped. If x follows the target's y, the "
    "axes are exchanged."
)
_ABOUT_ROUTES: dict[Route, str] = {
    "stated": "",
    "mapped": "\n\nThis signal is not in screen units, so the target is drawn where the mapping "
    "expects the signal. The mapping already undoes flipped or exchanged axes.",
    "scaled": "\n\nThere is no mapping, so only the timing and the direction of the target's steps "
    "can be compared with this signal.",
}


def timeline_step(
    data: PlotData, traces: Sequence[TargetTrace] = (), marks: Sequence[MarkedRows] = ()
) -> Step:
    """Return the step "timeline", in which a `Link`'s rows are rows of the recording.

    The recording's own target, still or moving, is always drawn. Further `traces` are given in the
    targets' units, as it is. `marks` shade stretches of time.
    """
    caption = "The gaze against time" + ("." if data.one_cloud else ", and the targets through it.")
    hint = "Drag sideways to zoom; double-click to go back."
    return Step(
        caption, lambda: _panels(data, traces, marks), "Timeline", key="timeline", hint=hint
    )


def time_plots(
    data: PlotData, traces: Sequence[TargetTrace], marks: Sequence[MarkedRows]
) -> list[Panel]:
    """Return only the timeline's plots against time, for a page that has more to show."""
    return [p for p in _panels(data, traces, marks) if isinstance(p, Plot) and p.x.shared]


def _panels(
    data: PlotData, traces: Sequence[TargetTrace], marks: Sequence[MarkedRows]
) -> list[Panel]:
    cal, clock = data.cal, time_axis(data.cal.recording)
    positions = data.samples.reindex(columns=["target_x", "target_y"]).to_numpy(float)
    units = common_units(cal, data.raw, positions)
    as_gaze, route = units.to_gaze, units.route
    has_positions = bool(np.isfinite(positions).any())
    if has_positions:
        traces = [TargetTrace(_TARGET_NAMES[route], positions, "ink", "solid"), *traces]
    owner, looks = data.owners, np.flatnonzero(data.in_look)
    x, y = data.raw_axis("x"), data.raw_axis("y")
    if route == "stated":  # The raw axis would turn with a mapping that flips it.
        y = replace(y, reverse=bool(cal.recording.y_down))
    plots = timeline_plots(
        cal.recording,
        clock,
        (x, y),
        traces=[replace(each, positions=_converted(each.positions, as_gaze)) for each in traces],
        marks=marks,
        lanes=[] if data.one_cloud else [_targets_lane(data, owner)],
        looks=(looks, owner[looks]),
        closeup=_closeup(clock, *runs((owner > -2) | np.isfinite(positions[:, 0]))),
    )
    scatter = Plot(
        [Points(data.raw, colour="faint"), Points(data.raw, looks, owner[looks])],
        replace(x, range=value_range(data.raw[:, 0])),
        replace(y, range=value_range(data.raw[:, 1])),
        300,
        equal=True,
        tool="lasso",
        title="The same samples in space",
        key="timeline scatter",
        width=6 if has_positions else 12,
    )
    advice = Text(_HOW_TO_READ + _ABOUT_ROUTES[route], title="What to look for", width=6)
    return [*plots, scatter, *([advice] if has_positions else [])]


def _converted(positions: Floats, convert: Callable[[Floats], Floats]) -> Floats:
    """Convert each position once for as long as it stays the same."""
    shown = np.flatnonzero(np.isfinite(positions[:, 0] + positions[:, 1]))
    converted = np.full(positions.shape, np.nan)
    if len(shown):
        x, y = positions[shown].T
        is_new = np.r_[True, (x[1:] != x[:-1]) | (y[1:] != y[:-1])]
        converted[shown] = convert(positions[shown[is_new]])[np.cumsum(is_new) - 1]
    return converted


def _targets_lane(data: PlotData, owner: Ints) -> Lane:
    """Return a box for each presentation, in its target's colour."""
    starts, stops, labels = [np.empty(0, np.intp)], [np.empty(0, np.intp)], []
    for target in data.cal.targets:
        rows, visits = target.samples.rows, target.samples.visits
        firsts = np.flatnonzero(np.diff(visits, prepend=-1))
        starts.append(rows[firsts])
        stops.append(np.r_[rows[firsts[1:] - 1], rows[-1:]] + 1)
        labels += [str(target.name)] * len(firsts)
    first_rows = np.concatenate(starts)
    return Lane("Targets", first_rows, np.concatenate(stops), labels, owner[first_rows])


def _closeup(clock: TimeAxis, starts: Ints, stops: Ints) -> Range | None:
    """Return the time around the first showing of the targets, unless that is most of it."""
    if not len(starts):
        return None
    onsets, ends = clock.ends(starts, stops)
    shown = (ends - onsets).sum()
    # A pause ends a showing if it is longer than all the targets together.
    pauses = np.flatnonzero(onsets[1:] - ends[:-1] > shown)
    first, last = float(onsets[0]), float(ends[pauses[0] if len(pauses) else -1])
    if last - first > _MIN_SHARE * clock.times[-1]:
        return None
    margin = 0.15 * (last - first)
    return first - margin, last + margin
