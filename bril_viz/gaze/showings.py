"""The stretches of a recording from whose start a schedule's onsets count."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.markup import counted, listed
from bril_viz.gaze.clock import SECONDS_PER, restarts
from bril_viz.gaze.cues import Recorded, first_after, matching, without_endings
from bril_viz.gaze.repeats import held_names, what_it_holds
from bril_viz.gaze.schedule import Schedule
from bril_viz.gaze.schedule_errors import ScheduleError, ScheduleMatchError

_MAX_LISTED = 4


class Windows(NamedTuple):
    """For each presentation that a schedule asks for, the rows in which it may lie."""

    entries: Ints
    """Its row in the schedule."""
    first: Ints
    last: Ints
    """It lies from the row `first` up to, but not including, the row `last`."""
    zero: Floats
    """The time on the recording's clock from which its onset counts."""
    showing: Ints


def find_windows(
    schedule: Schedule, recording: Recorded, time: Floats | None, notes: list[str]
) -> Windows:
    """Return where each presentation may lie: in a showing, in its trial, or anywhere."""
    table, samples = schedule.table, recording.samples
    is_timed = "onset" in table and time is not None
    by_trial = "trial" in table and "trial" in samples and not schedule.after
    if not is_timed and not by_trial:
        raise ScheduleError(
            f"To match targets to samples, {schedule.called} needs a column 'onset' and "
            f"{recording.source} a time, or both need a column 'trial'.",
            schedule.name,
        )
    if schedule.after and time is not None:
        return _of_showings(schedule, recording, time, notes)
    restarted = time is not None and restarts(time).any()
    if restarted and not by_trial:
        message = Advice(
            f"The time of {recording.source} restarts, so {schedule.called} needs a column "
            "'trial', or ",
            Option("after"),
            " to say what its onsets count from.",
        )
        raise ScheduleError(message, schedule.name)
    entries, rows = np.arange(len(table)), len(samples)
    first, last = np.zeros(len(table), np.intp), np.full(len(table), rows)
    if by_trial and (restarted or not is_timed):
        trials = samples["trial"].astype(str).to_numpy()
        extent = pd.Series(np.arange(rows)).groupby(trials).agg(["min", "max"])
        extent = extent.reindex(table["trial"].astype(str))
        first = extent["min"].fillna(rows).to_numpy(np.intp)
        last = extent["max"].fillna(rows - 1).to_numpy(np.intp) + 1
    return Windows(entries, first, last, np.zeros(len(table)), np.ones(len(table), np.intp))


def _of_showings(
    schedule: Schedule, recording: Recorded, time: Floats, notes: list[str]
) -> Windows:
    """Return the whole schedule once for each stimulus, or else each message, that matches."""
    stimuli, messages, rows = recording.stimuli, recording.messages, len(recording)
    if (is_shown := matching(schedule.after, stimuli["name"])).any():
        names, shown = stimuli["name"][is_shown], stimuli[is_shown]
        starts, stops = (shown[name].to_numpy(np.intp) for name in ("start_row", "stop_row"))
        zero = shown["onset"].to_numpy(float) / SECONDS_PER.get(recording.time_unit or "", np.nan)
    else:
        matched = matching(schedule.after, messages["text"])
        begins = without_endings(messages["text"].tolist(), matched)
        if not begins.any():
            raise _nothing_matches(schedule, recording)
        sent = messages[begins].sort_values("sample", kind="stable")
        names, starts = sent["text"], sent["sample"].to_numpy(np.intp)
        ends = messages["sample"].to_numpy(np.intp)[matched & ~begins]
        stops = np.minimum(np.append(starts[1:], rows), first_after(ends, starts, rows))
        zero = sent["time"].to_numpy(float)
    # The clock may restart, and so a time means something only between two restarts.
    jumps = np.flatnonzero(restarts(time))
    first = np.append(0, jumps)[np.searchsorted(jumps, starts, side="right")]
    stops = first_after(jumps, starts, stops)
    own_time = time[starts.clip(max=rows - 1)]
    is_at_restart = np.isin(starts, jumps) & (zero > own_time)
    zero = np.where(np.isnan(zero) | is_at_restart, own_time, zero)

    different = [repr(name) for name in names.unique()]
    if len(different) > _MAX_LISTED:
        different[_MAX_LISTED:] = [f"{len(different) - _MAX_LISTED:,} more"]
    notes.append(
        f"The onsets of {schedule.called} count from {counted(len(starts), 'showing')}: "
        f"{listed(different)}."
    )
    showing, entries = np.divmod(np.arange(len(starts) * len(schedule)), len(schedule))
    return Windows(entries, first[showing], stops[showing], zero[showing], showing + 1)


def _nothing_matches(schedule: Schedule, recording: Recorded) -> ScheduleMatchError:
    message = Advice(
        f"No stimulus or message of {recording.source} matches ",
        Option("after", schedule.after),
        f". {what_it_holds(recording)} The pattern must match a whole name, with * for any text.",
    )
    return ScheduleMatchError(message, schedule.name, held_names(recording), (str(schedule.after),))
