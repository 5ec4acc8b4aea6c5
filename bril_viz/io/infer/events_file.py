"""The targets in a file of events that came with a recording, as in BIDS."""

from dataclasses import replace

from bril_viz.core.advice import Advice, Option, advice_of, outside_app
from bril_viz.gaze.recording import Recording
from bril_viz.gaze.target_columns import TargetNote
from bril_viz.io.infer.pairs import find_pairs, split_tuples
from bril_viz.io.tables import names
from bril_viz.io.tables.raw_table import RawTable


def with_events_file(recording: Recording, raw: RawTable) -> Recording:
    """Return the recording with the targets of its events file, or with a note on why not."""
    if raw.onsets is None:
        return recording
    try:
        with_targets = recording.with_targets(_checked(raw.onsets))
        recording = replace(with_targets, read_options=recording.read_options)
        note = TargetNote(f"Targets were taken from the events file {raw.onsets_name}.")
    except ValueError as error:
        note = TargetNote(f"No targets were taken from {raw.onsets_name}. ", advice_of(error))
    return replace(recording, notes=(*recording.notes, note))


def _checked(events: RawTable) -> RawTable:
    events = events.copy()
    split_tuples(events)
    if not find_pairs(events) and not any(names.role(c) == "target" for c in events.frame):
        hint = outside_app(" To use it, pass it as ", Option("targets"), ".")
        raise ValueError(Advice("It has no 'target', nor an x and a y.", hint))
    return events
