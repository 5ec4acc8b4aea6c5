"""The steps from a file's cells to a Recording."""

import os
import re
from typing import Any

import pandas as pd

from bril_viz.core.advice import Advice, Option, advice_of
from bril_viz.gaze.coordinates import Coordinates, unit_named
from bril_viz.gaze.recording import Eye, Recording
from bril_viz.io.formats import describe_vendor, open_table
from bril_viz.io.infer import assemble, remarks, review
from bril_viz.io.infer.columns import assign_columns
from bril_viz.io.infer.coordinates import complete_from_gaze, overrule
from bril_viz.io.infer.messages import from_messages
from bril_viz.io.infer.stimuli import find_stimuli
from bril_viz.io.infer.targets import from_columns, from_events_file, from_onsets
from bril_viz.io.tables import cells
from bril_viz.io.tables.raw_table import RawTable

_ROLES = ("x", "y", "target", "time", "trial", "target_x", "target_y")


def interpret(table: RawTable, name: str, options: dict[str, Any]) -> Recording:
    """Return the recording in a table, which is changed. `options` are those given to `read`."""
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
    if (clock := assemble.read_time(table)) is not None:
        samples["time"] = clock
    if trial := table.roles.get("trial"):
        samples["trial"] = cells.labels(table.frame[trial], table.decimal, table.notes)
    targets_found = _read_targets(table, samples, options)
    targets = review.review_targets(table, targets_found)
    samples = samples.assign(**targets)

    if not options.keys() & {"target", "target_x", "targets"}:
        remarks.note_unused_targets(table)
    if "target" not in samples and "target" not in options and not table.from_vendor:
        remarks.note_possible_targets(table)
    remarks.note_clock_jumps(table, samples)
    remarks.note_pooling(table)

    units = options.get("units", table.channels[0].units)
    gaze_system = overrule(
        Coordinates(unit_named(units), table.origin, table.y_down), _stated(options, "")
    )
    target_system = overrule(table.target_coordinates, _stated(options, "target_"))
    target_system = complete_from_gaze(target_system, gaze_system, samples, table.notes)
    return Recording(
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
        read_options=options,
        earlier_readings=review.earlier_readings(
            table, (eyes_found, targets_found), (eyes, targets)
        ),
    )


def _stated(options: dict[str, Any], prefix: str) -> Coordinates:
    """Return the coordinate system that the options with the given prefix state."""
    return Coordinates(*(options.get(prefix + name) for name in ("units", "origin", "y_down")))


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


def _read_targets(table: RawTable, samples: pd.DataFrame, options: dict[str, Any]) -> pd.DataFrame:
    """Return the target columns, with a row per sample.

    The user's `targets` come first, then the table's own columns, then an events file beside the
    recording, and last the messages.
    """
    targets = options.get("targets")
    if options.get("target") is False and not options.keys() & {"targets", "target_x"}:
        return samples[[]]
    # `targets` may be a regular expression, which need not be a valid path. os.path.isfile accepts
    # any text, whereas Path.is_file can raise an error.
    is_file = isinstance(targets, str) and os.path.isfile(targets)  # noqa: PTH113
    if isinstance(targets, str | re.Pattern) and not is_file:
        return from_messages(table, samples, targets)
    if targets is not None:
        try:
            return from_onsets(open_table(targets), table, samples)
        except ValueError as error:
            raise ValueError("Cannot read the table of targets. " + advice_of(error)) from error
    if {"target", "target_x"} & table.roles.keys():
        return from_columns(table, samples, labels_given="target" in options)
    found = from_events_file(table, samples)
    return from_messages(table, samples, None) if found is None else found
