"""Where a presentation ends if nothing in the file ends it."""

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Ints
from bril_viz.gaze.clock import restarts

# It takes this many presentations to tell how long one usually lasts.
_MIN_PRESENTATIONS = 4
# The last target has overrun if it lasts this many times as long as the longest of the others.
_MAX_LAST_RATIO = 2
# An earlier one has if it lasts this many times as long as usual, as it does when a part of the
# experiment lies between two blocks of targets. Waiting for an infant's look takes less.
_MAX_USUAL_RATIO = 15
# More presentations may be the frames of a moving target, whose stops rightly last much longer.
_MAX_STILL_TARGETS = 60


def part_edges(n_rows: int, trial: pd.Series | None, time: pd.Series | None) -> Ints:
    """Return the rows at which the trial changes or the clock restarts, and the number of rows."""
    begins = np.zeros(n_rows, bool)
    if trial is not None:
        begins[1:] = np.diff(pd.factorize(trial.ffill())[0]) != 0
    if time is not None and time.dtype.kind in "iuf":
        begins |= restarts(time.to_numpy(float, na_value=np.nan))
    return np.append(np.flatnonzero(begins), n_rows)


def next_edges(edges: Ints, rows: Ints) -> Ints:
    """Return the first of the ascending `edges` after each of the rows, or else the last edge."""
    return edges[np.searchsorted(edges, rows, side="right").clip(max=len(edges) - 1)]


def cut_overruns(starts: Ints, stops: Ints, edges: Ints) -> tuple[Ints, int]:
    """Return the stops with those of targets that run on into the experiment cut, and their count.

    Such a target is given the length of the longest other one in its part of the recording. One
    that stops before both the next target and the next of the `edges` was ended by the file.
    """
    lengths, part_ends = stops - starts, next_edges(edges, starts)
    is_open = (stops == part_ends) | (stops == np.append(starts[1:], -1))
    cut = stops.copy()
    for part in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(part_ends)) + 1):
        shown = part[lengths[part] > 0]
        if len(shown) < _MIN_PRESENTATIONS:
            continue
        own = lengths[shown]
        overruns = (own > _MAX_USUAL_RATIO * np.median(own)) & (len(own) <= _MAX_STILL_TARGETS)
        longest = own[:-1][~overruns[:-1]].max()
        overruns[-1] |= own[-1] > _MAX_LAST_RATIO * longest
        chosen = shown[overruns & is_open[shown]]
        cut[chosen] = starts[chosen] + longest
    return cut, int(np.count_nonzero(cut != stops))


def overrun_note(n_cut: int) -> list[str]:
    """Return the note that says how many targets were cut, if any were."""
    note = (
        "Targets that nothing ends, and that would last many times as long as the others, were "
        f"ended after the time of the longest of those: {n_cut:,}."
    )
    return [note] if n_cut else []
