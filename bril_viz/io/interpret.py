"""The steps from a file's cells to a Recording."""

from dataclasses import replace
from typing import Any

import pandas as pd

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.coordinates import Coordinates, unit_named
from bril_viz.gaze.recording import Eye, Recording
from bril_viz.gaze.repeats import help_with_targets
from bril_viz.gaze.schedule import Schedule, as_schedule, is_pattern
from bril_viz.gaze.target_columns import NoTargetsNote, TargetNote, TargetSource, label_codes
from bril_viz.gaze.target_system import complete_from_gaze, overrule, stated_in
from bril_viz.io.formats import describe_vendor
from bril_viz.io.infer import assemble, remarks, review
from bril_viz.io.infer.columns import assign_columns
from bril_viz.io.infer.earlier import with_earlier_table
from bril_viz.io.infer.events_file import with_events_file
from bril_viz.io.infer.messages import from_messages, without_ended
from bril_viz.io.infer.stimuli import find_stimuli
from bril_viz.io.infer.targets import from_columns
from bril_viz.io.infer.times import read_time
from bril_viz.io.tables import cells
from bril_viz.io.tables.raw_table import RawTable

_ROLES = ("x", "y", "target", "time", "trial", "target_x", "target_y")


def interpret(table: RawTable, name: str, options: dict[str, Any]) -> Recording:
    """Return the recording in a table, which is changed. `options` are those given to `read`."""
    recording = _interpret(table, name, options)
    return with_earlier_table(recording, table, lambda earlier: interpret(earlier, name, options))


def _interpret(table: RawTable, name: str, options: dict[str, Any]) -> Recording:
    describe_vendor(table)
    if table.frame.empty:
        raise ValueError("There are no samples in it. Export it again with the gaze samples.")
    if "time" in options:
        table.time_unit = None
    assign_columns(table, {role: options.get(role) for role in _ROLES})
    table.time_unit = options.get("time_unit", table.time_unit)

    eyes_found = assemble.read_eyes(table, options.get("missing"), options.get("min_confidence"))
    eyes = review.review_eyes(table, eyes_found)
    chosen = _choose_eye(eyes, options.get("eye"), table.notes)
    samples = pd.DataFrame({"x": eyes[chosen].x, "y": eyes[chosen].y}, copy=False)
    if (clock := read_time(table)) is not None:
        samples["time"] = clock
    if trial := table.roles.get("trial"):
        samples["trial"] = cells.labels(table.with_codes(trial), table.decimal, table.notes)
    schedule = _given_schedule(options.get("targets"))
    of_format, first_note = table.target_coordinates, len(table.notes)
    targets_found = _own_targets(table, samples, options, schedule)
    visible = review.review_targets(table, targets_found)
    targets = without_ended(table, visible)
    samples = samples.assign(**targets)
    earlier_labels = tuple(label_codes(t) for t in (targets_found, visible) if t is not targets)

    if "target_points" in options and table.target_ended is None:
        remarks.note_no_choice_of_points(table)
    if not options.keys() & {"target", "target_x", "targets"}:
        remarks.note_unused_targets(table)
    if "target" not in samples and not (
        options.keys() & {"target", "targets"} or table.from_vendor
    ):
        remarks.note_possible_targets(table)
    table.notes[first_note:] = map(TargetNote, table.notes[first_note:])
    remarks.note_clock_jumps(table, samples)
    remarks.note_pooling(table)

    units = options.get("units", table.channels[0].units)
    gaze_system = overrule(
        Coordinates(unit_named(units), table.origin, table.y_down), stated_in(options, "")
    )
    target_system = overrule(table.target_coordinates, stated_in(options, "target_"))
    assumed: list[str] = []
    target_system = complete_from_gaze(target_system, gaze_system, samples, assumed)
    table.notes += map(TargetNote, assumed)
    recording = Recording(
        samples,
        eyes=eyes,
        eye=chosen,
        units=units,
        time_unit=table.time_unit if clock is not None else None,
        y_down=gaze_system.y_down,
        rate=table.rate,
        screen=table.screen,
        messages=assemble.message_table(table, clock),
        stimuli=find_stimuli(table, samples),
        notes=tuple(dict.fromkeys(table.notes)),
        source=name,
        format=str(table.format),
        origin=gaze_system.origin,
        target_coordinates=target_system,
        other_columns=assemble.other_columns(table, samples),
        source_cells=table.written,
        source_codes=table.codes,
        read_options=options,
        earlier_readings=review.earlier_readings(table, eyes_found, eyes),
        target_source=TargetSource(
            None, of_format, review.hidden_by_column(table), table.onset_origin, earlier_labels
        ),
    )
    if schedule is not None:
        return replace(recording.with_targets(schedule), read_options=options)
    if "targets" in options or options.get("target") is False:
        return recording
    if not {"target", "target_x"} & table.roles.keys():
        recording = with_events_file(recording, table)
    # A column of stimuli passes for the targets' labels, though it may name anything.
    has_labels = "target" in recording.samples
    is_settled = has_labels and ("target" in options or recording.stimuli.empty)
    if "target_x" in recording.samples or is_settled:
        return recording
    if advice := help_with_targets(recording):
        missing = "positions of targets" if has_labels else "targets"
        note = NoTargetsNote(f"No {missing} were found. ", advice)
        return replace(recording, notes=(*recording.notes, note))
    return recording


def _choose_eye(eyes: dict[str, Eye], wanted: str | None, notes: list[str]) -> str:
    """Return the name of the eye to read: the one asked for, or else the default."""
    if wanted is None or (wanted == "combined" and len(eyes) == 1):
        wanted = "combined" if "combined" in eyes else next(iter(eyes))
        if wanted != "combined" and len(eyes) > 1:
            notes.append(
                Advice(
                    f"The eyes cannot be combined, so the {wanted} one was read. See ",
                    Option("eye"),
                    ".",
                )
            )
    if wanted not in eyes:
        raise ValueError(
            Advice(
                f"It has no {wanted} eye, only: {', '.join(eyes)}. Leave ",
                Option("eye"),
                " out, or name the columns with ",
                Option("x"),
                " and ",
                Option("y"),
                ".",
            )
        )
    return wanted


def _given_schedule(targets: Any) -> Schedule | None:
    return None if targets is None or is_pattern(targets) else as_schedule(targets)


def _own_targets(
    table: RawTable, samples: pd.DataFrame, options: dict[str, Any], schedule: Schedule | None
) -> pd.DataFrame:
    """Return the targets that the file itself gives, with a row per sample.

    The user's pattern for messages comes first, then the table's columns, and last the usual
    messages. A `schedule` will take their place, and needs them only if it goes by their labels.
    """
    if is_pattern(options.get("targets")):
        return from_messages(table, samples, options["targets"], options.get("target_points"))
    if schedule is not None and "onset" in schedule.table:
        return samples[[]]
    if options.get("target") is False and "target_x" not in options:
        return samples[[]]
    if {"target", "target_x"} & table.roles.keys():
        return from_columns(table, samples, labels_given="target" in options or bool(schedule))
    return from_messages(table, samples, None, options.get("target_points"))
