"""The target of each sample, from the messages that an experiment sent to the tracker."""

import re

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option, in_python, outside_app
from bril_viz.core.arrays import Ints
from bril_viz.gaze.schedule import POSITION
from bril_viz.gaze.target_columns import reconcile_targets
from bril_viz.io.infer.targets import seconds_of, targets_per_sample
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import Message, RawTable

_NUMBER = r"-?\d+(?:\.\d+)?"
_SEPARATOR = r"\s*[,;\s]\s*(?:[yY]\s*[=:]\s*)?"
_XY = rf"[(\[]?\s*(?P<x>{_NUMBER}){_SEPARATOR}(?P<y>{_NUMBER})\s*[)\]]?"
# The stem is the text before the position, as "dot at " is in "dot at 512, 384".
_ENDS_IN_XY = re.compile(rf"(?P<stem>.{{0,80}}?[^-\d.]){_XY}")
_TARGET_WORD = r"(?:target|targ|point|dot|stim|stimulus)"
_ONSET = re.compile(rf"(?i){_TARGET_WORD}[ _]?(?:on|onset|display|shown?|start|appears?)\b")
_OFFSET = re.compile(
    rf"(?i)(?:{_TARGET_WORD}[ _]?(?:off|offset|end)|end[ _]?(?:of[ _])?trial"
    r"|trial[ _]?(?:end|result)|blank[ _]screen|NEXT_POS_TRIG)(?![a-z])"
)
# In Data Viewer's message, the number after the position is 1 while the target is visible.
_VIEWER = re.compile(rf"!V TARGET_POS\s+\S+\s+{_XY}")
_VIEWER_HIDDEN = re.compile(r"!V TARGET_POS\s+\S+\s+\([^)]*\)\s*0\b")
# PsychoPy's validation sends many positions. This one is where the target has come to rest.
_PSYCHOPY = re.compile(rf"^TARGET_POS {_XY}$")
# The tracker's own reports also end in numbers, and must not be mistaken for targets.
TRACKER_REPORT = re.compile(
    r"!|[A-Z_]*(?:COORDS|ELCL|THRESHOLDS|VALIDATE|DRIFTCORRECT|RECCFG|CAMERA)"
)
# Without a word like "target", numbers count as positions only if they form a calibration grid: at
# least five points, with rows and columns further apart than the steps of a counter.
_MIN_GRID_POINTS = 5
_MAX_COUNTER_STEP = 10


def from_messages(
    raw: RawTable, samples: pd.DataFrame, given: str | re.Pattern[str] | None
) -> pd.DataFrame:
    """Return the target of each sample, from the messages that match the pattern `given`.

    Without a pattern, the messages that clearly announce a target are used. A target lasts until
    the next one, a message that ends it, or the end of its trial.
    """
    messages, rows = raw.messages, len(samples)
    pattern = _usual_pattern(raw) if given is None else _compile(given)
    if pattern is None:
        return samples[[]]
    trial = pd.factorize(samples["trial"])[0] if "trial" in samples else np.zeros(rows)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(trial)) + 1, [rows]])
    shown = _presentations(messages, pattern, edges)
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
    ends = [m.row for m in messages if _OFFSET.match(m.text) and not pattern.search(m.text)]
    limits = np.unique([*edges, *ends, rows + 1])
    stops = limits[np.searchsorted(limits, starts, side="right")]
    table = _target_columns(pd.DataFrame(list(shown.values())))
    if pattern is _VIEWER:
        flags = {
            m.row: bool(_VIEWER_HIDDEN.match(m.text)) for m in messages if pattern.search(m.text)
        }
        hidden = pd.DataFrame({"hidden": [float(flags[start]) for start in shown]})
        raw.target_hidden = (targets_per_sample(hidden, starts, stops, rows).hidden == 1).to_numpy()
    table = targets_per_sample(table, starts, stops, rows)
    table = reconcile_targets(table, raw.notes, seconds=seconds_of(raw, samples))
    if given is None and "target" in table:
        example = next(m.text for m in messages if pattern.search(m.text))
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


def _compile(given: str | re.Pattern[str]) -> re.Pattern[str]:
    try:
        return re.compile(given)
    except re.error as error:
        raise ValueError(
            Advice(Option("targets", str(given)), f" is neither a file nor a pattern ({error}).")
        ) from error


def _presentations(
    messages: list[Message], pattern: re.Pattern[str], edges: Ints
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
        if message.text.startswith("TRIALID"):
            opened = message.row
        if not (match := pattern.search(message.text)):
            continue
        fields = match.groupdict() or dict(zip(unnamed, match.groups() or [match[0]], strict=False))
        fields = {key: value for key, value in fields.items() if value is not None}
        if "TRIAL_VAR" in message.text:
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


def _usual_pattern(raw: RawTable) -> re.Pattern[str] | None:
    """Return a pattern for the messages that announce targets, or None if none seem to.

    It tries EyeLink Data Viewer's target messages, then PsychoPy's, then trial variables, and then
    any text that ends in a position.
    """
    texts = [message.text for message in raw.messages]
    if shown := list(filter(_VIEWER.match, texts)):
        if len({text.split()[2] for text in shown}) > 1 or any(t.count("(") > 1 for t in shown):
            raw.notes.append(
                Advice(
                    "The messages place several targets, and the first of each message was read. ",
                    Option("targets", verb="Pass"),
                    " to follow one of them.",
                )
            )
        return _VIEWER
    if any(t.startswith("BEGIN_SEQUENCE") for t in texts) and any(map(_PSYCHOPY.match, texts)):
        return _PSYCHOPY
    found = (re.match(r"!V TRIAL_VAR\s+(\S+)\s+(.*)", text) for text in texts)
    variables = {match[1]: match[2] for match in found if match}
    axes: dict[str, str] = {}
    for variable, value in variables.items():
        name = names.parse(variable)
        if (own := name.words - names.GENERIC) and own <= names.TARGET | {"t"}:
            if name.axis and re.fullmatch(_NUMBER, value):
                axes.setdefault(name.axis, re.escape(variable))
            elif re.fullmatch(_XY, value):
                return re.compile(rf"TRIAL_VAR\s+{re.escape(variable)}\s+{_XY}")
    if {"x", "y"} <= axes.keys():
        return re.compile("|".join(rf"TRIAL_VAR\s+{axes[a]}\s+(?P<{a}>{_NUMBER})" for a in "xy"))
    return _position_pattern(texts, raw.notes)


def _position_pattern(texts: list[str], notes: list[str]) -> re.Pattern[str] | None:
    """Return a pattern for the one kind of message that ends in a target position, or None."""
    positions: dict[str, set[tuple[float, float]]] = {}
    for text in texts:
        if not TRACKER_REPORT.match(text) and (match := _ENDS_IN_XY.fullmatch(text)):
            stem = re.sub(r"\d+", r"\\d+", re.escape(match["stem"]))
            positions.setdefault(stem, set()).add((float(match["x"]), float(match["y"])))
    stems = [stem for stem in positions if _is_grid(stem, np.array(list(positions[stem])))]
    if len(stems) > 1:
        stems = [stem for stem in stems if not _OFFSET.match(stem.replace("\\", ""))]
    if len(stems) > 1:
        notes.append(
            Advice(
                "Several kinds of message hold positions. ",
                Option("targets", verb="Pass"),
                " to use one of them.",
            )
        )
    return re.compile(f"^{stems[0]}{_XY}$") if len(stems) == 1 else None


def _is_grid(stem: str, positions: np.ndarray) -> bool:
    """Return whether the pairs of numbers that follow the text `stem` are target positions.

    On a grid, coordinates repeat and are far apart. Counters, as in "trial 3 1", are close
    together, and responses and times do not repeat.
    """
    if re.search("(?i)target|dot|point|calib", stem):
        return len(positions) >= 2
    values = [np.unique(axis) for axis in positions.T]
    spaced = all(
        2 < len(v) < len(positions) and np.diff(v).min() > _MAX_COUNTER_STEP for v in values
    )
    return len(positions) >= _MIN_GRID_POINTS and spaced
