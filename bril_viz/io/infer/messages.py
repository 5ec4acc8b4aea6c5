"""The target of each sample, from the messages that an experiment sent to the tracker."""

import re

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option, in_python, outside_app
from bril_viz.core.arrays import Ints
from bril_viz.gaze.coordinates import Coordinates
from bril_viz.gaze.endings import TARGET_OFF, TARGET_WORD
from bril_viz.gaze.schedule import POSITION
from bril_viz.gaze.spans import cut_overruns, next_edges, overrun_note
from bril_viz.gaze.target_columns import blank_rows, reconcile_targets
from bril_viz.io.infer.announcements import (
    VIEWER,
    Points,
    Showing,
    coordinates_of,
    rows_of,
    showings,
)
from bril_viz.io.infer.patterns import usual_pattern
from bril_viz.io.infer.targets import seconds_of, targets_per_sample
from bril_viz.io.tables import cells
from bril_viz.io.tables.raw_table import Message, RawTable

_ONSET = re.compile(rf"(?i){TARGET_WORD}[ _]?(?:on|onset|display|shown?|start|appears?)\b")
_VIEWER_HIDDEN = re.compile(r"!V TARGET_POS\s+\S+\s+\([^)]*\)\s*0\b")
_TRIAL_START = re.compile(r"(?i)start[ _]trial")


def from_messages(
    raw: RawTable,
    samples: pd.DataFrame,
    given: str | re.Pattern[str] | None,
    points: Points | None = None,
) -> pd.DataFrame:
    """Return the target of each sample, from the messages that match the pattern `given`.

    Without a pattern, the messages that clearly announce a target are used. A target lasts until
    the next one, a message that ends it or its block, or the end of its trial. `points` chooses
    between the targets of a calibration and those of a validation.
    """
    messages, rows = raw.messages, len(samples)
    pattern = usual_pattern(raw) if given is None else _compile(given)
    if pattern is None:
        return samples[[]]
    trial = pd.factorize(samples["trial"])[0] if "trial" in samples else np.zeros(rows)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(trial)) + 1, [rows]])
    is_opensesame = given is None and pattern.pattern.startswith("^var")
    if is_opensesame:  # Only its messages may tell one trial from the next.
        edges = np.unique([*edges, *(m.row for m in messages if _TRIAL_START.match(m.text))])
    shown = _presentations(messages, pattern, edges, is_opensesame)
    if not shown:
        examples = ", ".join(dict.fromkeys(repr(m.text[:40]) for m in messages[-8:])) or "none"
        raise ValueError(
            Advice(
                "No message matches ",
                Option("targets"),
                outside_app(f" {pattern.pattern!r}, and no file has that name"),
                f". The last messages are: {examples}. Change the pattern, or leave it out",
                in_python(" and see .messages for all"),
                ".",
            )
        )
    starts = np.array(list(shown))
    ends = [m.row for m in messages if TARGET_OFF.match(m.text) and not pattern.search(m.text)]
    limits = np.unique([*edges, *ends, rows + 1])
    stops = limits[np.searchsorted(limits, starts, side="right")]
    table = _target_columns(pd.DataFrame(list(shown.values())))
    if pattern is VIEWER:
        flags = {
            m.row: bool(_VIEWER_HIDDEN.match(m.text)) for m in messages if pattern.search(m.text)
        }
        hidden = pd.DataFrame({"hidden": [float(flags[start]) for start in shown]})
        raw.target_hidden = (targets_per_sample(hidden, starts, stops, rows).hidden == 1).to_numpy()
    example = next(m.text for m in messages if pattern.search(m.text))
    if "target_x" in table:
        stated = coordinates_of(example, table[POSITION].to_numpy(), messages)
        raw.target_coordinates = raw.target_coordinates if stated == Coordinates() else stated
    if not is_opensesame and "TRIAL_VAR" not in example:
        found = _chosen(showings(messages, pattern, rows), points, given is None, raw.notes)
        raw.target_ended = ~rows_of(_without_overruns(found, edges, raw.notes), rows)
        example = found[0].text
    table = targets_per_sample(table, starts, stops, rows)
    table = reconcile_targets(table, raw.notes, seconds=seconds_of(raw, samples))
    if given is None and "target" in table:
        raw.notes.append(
            Advice(
                f"Targets were taken from messages like {example!r}. ",
                Option("targets", verb="Pass"),
                " for other ones, or ",
                Option("target", False),
                " for none.",
            )
        )
    return table


def without_ended(raw: RawTable, targets: pd.DataFrame) -> pd.DataFrame:
    """Return the targets without the samples outside their showings. They keep their numbers."""
    if raw.target_ended is None or "target" not in targets:
        return targets
    is_over = raw.target_ended & targets["target"].notna().to_numpy()
    if not is_over.any():
        return targets
    targets = blank_rows(targets, is_over)
    return targets if targets["target"].notna().any() else targets[[]]


def _chosen(
    found: list[Showing], points: Points | None, may_choose: bool, notes: list[str]
) -> list[Showing]:
    """Return the showings of the calibration or those of the validation, where there are both.

    The validation comes first, because only its gaze has passed through the calibration that the
    tracker goes on to use. A user's own pattern gets all that it matches.
    """
    present = {showing.phase for showing in found if showing.phase and showing.start < showing.stop}
    if points in (None, "both") and not (points is None and may_choose and len(present) == 2):
        return found
    taken = points or "validation"
    other = "calibration" if taken == "validation" else "validation"
    if taken not in present:
        held = f"only of a {other}" if present else "nor does it say what its targets are for"
        raise ValueError(
            Advice(
                f"It has no samples on the points of a {taken}, {held}. Leave ",
                Option("target_points"),
                " out.",
            )
        )
    if other in present:
        notes.append(
            Advice(
                f"The {taken} points were taken as the targets. ",
                Option("target_points", other, "Pass"),
                f" for those of the {other}.",
            )
        )
    chosen = [showing for showing in found if showing.phase == taken]
    first, last = chosen[0].announced, chosen[-1].announced
    if any(s.phase == other and first < s.announced < last for s in found):
        notes.append(
            f"There are several {taken}s, with a {other} between them, and all were pooled. If the "
            "tracker was calibrated anew, they do not share one mapping: split the file first."
        )
    return chosen


def _without_overruns(found: list[Showing], edges: Ints, notes: list[str]) -> list[Showing]:
    """Return the showings with an end for each that would run on into the experiment."""
    starts = np.array([showing.start for showing in found])
    stops = np.minimum([showing.stop for showing in found], next_edges(edges, starts))
    stops, n_cut = cut_overruns(starts, stops, edges)
    notes += overrun_note(n_cut)
    return [
        showing._replace(stop=stop) for showing, stop in zip(found, stops.tolist(), strict=True)
    ]


def _compile(given: str | re.Pattern[str]) -> re.Pattern[str]:
    try:
        return re.compile(given)
    except re.error as error:
        raise ValueError(
            Advice(Option("targets", str(given)), f" is neither a file nor a pattern ({error}).")
        ) from error


def _presentations(
    messages: list[Message], pattern: re.Pattern[str], edges: Ints, are_variables: bool
) -> dict[int, dict[str, str]]:
    """Return the label and position of each presentation of a target, keyed by its first row.

    x and y may come in separate messages. `edges` are the rows at which trials start or end.
    """
    unnamed = {0: ("target",), 1: ("target",), 2: ("x", "y")}.get(
        pattern.groups, ("target", "x", "y")
    )
    onsets = np.unique([m.row for m in messages if _ONSET.match(m.text)]).astype(np.intp)
    shown: dict[int, dict[str, str]] = {}
    start, opened = None, -1
    for message in messages:
        if message.text.startswith("TRIALID") or (
            are_variables and _TRIAL_START.match(message.text)
        ):
            opened = message.row
        if not (match := pattern.search(message.text)):
            continue
        fields = match.groupdict() or dict(zip(unnamed, match.groups() or [match[0]], strict=False))
        fields = {key: value for key, value in fields.items() if value is not None}
        if are_variables or "TRIAL_VAR" in message.text:
            # A trial variable describes a whole trial. It is normally written after that trial, but
            # belongs to the next one if that has just been opened by a TRIALID message.
            row = message.row if opened == message.row else max(message.row - 1, 0)
            at = min(int(np.searchsorted(edges, row, side="right")), len(edges) - 1)
            inside = onsets[slice(*np.searchsorted(onsets, edges[at - 1 : at + 1]))]
            start = int(inside[0] if len(inside) else edges[at - 1])
        elif start is None or fields.keys() & shown[start].keys():
            start = message.row
        shown.setdefault(start, {}).update(fields)
    return shown


def _target_columns(fields: pd.DataFrame) -> pd.DataFrame:
    table = fields[[]].copy()
    if "target" in fields:
        table["target"] = cells.labels(fields["target"], None, [])
    if "x" in fields and "y" in fields:
        for role, axis in zip(POSITION, "xy", strict=True):
            table[role] = cells.numbers(fields[axis], ".", []).astype(float)
    if table.shape[1] == 0:
        raise ValueError(
            r"The pattern must capture a label, as (?P<target>\w+), or (?P<x>...) and (?P<y>...)."
        )
    return table
