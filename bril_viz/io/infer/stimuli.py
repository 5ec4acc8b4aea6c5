"""The stimuli that a file names, in a column or in its messages.

No rule here depends on the format. Saved gaze keeps the columns and the messages of its source, so
it has the same stimuli when it is read again.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Ints
from bril_viz.gaze.clock import time_after
from bril_viz.gaze.recording import SECONDS_PER
from bril_viz.gaze.spans import next_edges, part_edges
from bril_viz.gaze.stimuli import no_stimuli, stimulus_table
from bril_viz.io.infer.sparse import entries, event_column, is_filled_at_onsets
from bril_viz.io.tables import cells
from bril_viz.io.tables.names import simplify
from bril_viz.io.tables.raw_table import RawTable

# Columns that name the stimulus, in order of preference.
_COLUMNS = (
    "presentedstimulusname",
    "(current)?(stimulus|stimuli|stim)(name|file|filename|label)?",
    "(presented)?media(name|file)",
    "(image|picture|movie|video)(name|file|filename)?",
    "(stimulus|stim)id",
)
_MEDIA = r"\.(?:jpe?g|png|bmp|gif|tiff?|svg|webp|avi|mp4|m4v|mov|mkv|mpe?g|wmv|webm|xvd|rtf|pdf)"
_KIND = r"(?:(?:stim|stimulus|image|picture|movie|video)[ _]?)?"
# Tobii Pro Lab writes "ImageStimulusStart name", and Tobii Studio "ImageStart name".
_TOBII = r"(?:[A-Za-z]*Stimulus|Image|Movie|Instruction|PDF)"
_STARTS = [
    re.compile(rf"{_TOBII}Start (.+)"),
    re.compile(rf"(?i)!V IMGLOAD \w+ (.+?{_MEDIA})(?: .*)?"),
    re.compile(rf"(?i){_KIND}(?:on|onset|start|show|showing|play):? +(.+{_MEDIA})"),
    # SMI's messages are just the name of the file.
    re.compile(rf"(?i)((?!!|var ).+{_MEDIA})"),
]
_ENDS = re.compile(rf"(?i)(?:{_TOBII}End|{_KIND}(?:off|offset|end|stop)):? +(.+)")
_BLANK_WORDS = "(?:blank[ _]screen|!V CLEAR|TRIAL_RESULT|stop_trial)"
_BLANK = re.compile(f"(?i){_BLANK_WORDS}")
_VARIABLE = re.compile(r"(?:!V TRIAL_VAR|var)\s+(\S+)\s+(.+)")
_TRIAL_STARTS = ("TRIALID", "start_trial")
# Few messages can be about a stimulus, and this finds them quickly.
_MAY_CONCERN = re.compile(rf"(?i){_MEDIA}|^{_TOBII}(?:Start|End) |^{_BLANK_WORDS}")


class _Mark(NamedTuple):
    """A message that starts a stimulus, or ends one if its name is empty."""

    time: float
    name: str
    row: int


def stimulus_column(raw: RawTable) -> str | None:
    """Return the column that names what was shown, if there is one."""
    found = filter(None, map(raw.find, _COLUMNS))
    return next((column for column in found if raw.frame[column].notna().any()), None)


def find_stimuli(raw: RawTable, samples: pd.DataFrame) -> pd.DataFrame:
    """Return the table of ``Recording.stimuli``. A column is preferred to the messages."""
    column, marks, variables = stimulus_column(raw), _marks(raw), _variables(raw)
    if not (column or marks or variables or (column := _column_of_labels(raw))):
        return no_stimuli()
    scale = SECONDS_PER.get(raw.time_unit or "", np.nan)
    time = samples["time"].to_numpy(float) if "time" in samples else np.full(len(samples), np.nan)
    edges = part_edges(len(samples), samples.get("trial"), samples.get("time"))
    if column:
        marks = _column_marks(entries(raw.frame[column]), edges, marks)
    elif not marks:
        marks = _trial_marks(variables, raw, edges)
    starts = np.array([mark.row for mark in marks], np.intp).clip(max=len(samples))
    stops = np.minimum(np.append(starts[1:], len(samples)), next_edges(edges, starts))
    stated = np.array([mark.time for mark in marks], float)
    shown = np.flatnonzero(np.array([bool(mark.name) for mark in marks], bool) & (starts < stops))
    onsets = np.where(np.isnan(stated[shown]), time[starts[shown]], stated[shown])
    # The next mark says when a stimulus stopped, unless its trial ended before that.
    is_cut = np.isin(stops[shown], edges)
    ends = np.where(is_cut, np.nan, np.append(stated[1:], np.nan)[shown])
    ends = np.where(np.isnan(ends), time_after(time, stops[shown]), ends)
    names = [marks[index].name for index in shown]
    return stimulus_table(names, onsets * scale, ends * scale, starts[shown], stops[shown])


def _column_of_labels(raw: RawTable) -> str | None:
    """Return a column whose entries stand for stimuli where no others are named."""
    # In Gazepoint's column, the experiment puts any text, and 0 stands for none.
    if "USER" in raw.frame and not cells.holds_numbers(raw.frame["USER"].replace("0", None)):
        return "USER"
    return event_column(raw)


def _variables(raw: RawTable) -> list[_Mark]:
    """Return the values of the variable that names the stimulus, each with a row of its trial.

    A variable is written after its trial, unless the next one has only just been opened.
    """
    values: dict[str, list[_Mark]] = {}
    opened = -1
    for _, text, row in raw.messages:
        if text.startswith(_TRIAL_STARTS):
            opened = row
        elif variable := _VARIABLE.fullmatch(text):
            mark = _Mark(np.nan, variable[2], row if row == opened else max(row - 1, 0))
            values.setdefault(simplify(variable[1]), []).append(mark)
    patterns = (*_COLUMNS, "target(name|id|label)?")
    return next((values[name] for p in patterns for name in values if re.fullmatch(p, name)), [])


def _trial_marks(variables: list[_Mark], raw: RawTable, edges: Ints) -> list[_Mark]:
    """Return a mark at the start of each trial, with the name that a variable gives it."""
    opened = [message.row for message in raw.messages if message.text.startswith("start_trial")]
    starts = np.unique([0, *edges[:-1], *opened])
    names = {int(np.searchsorted(starts, v.row, side="right")) - 1: v.name for v in variables}
    return [_Mark(np.nan, names.get(trial, ""), int(row)) for trial, row in enumerate(starts)]


def _marks(raw: RawTable) -> list[_Mark]:
    """Return the messages that start or end a stimulus, in the order of their rows."""
    marks: list[_Mark] = []
    concerned = [message for message in raw.messages if _MAY_CONCERN.search(message.text)]
    for time, text, row in sorted(concerned, key=lambda message: message.row):
        end = _ENDS.fullmatch(text)
        if _BLANK.match(text):
            marks += [_Mark(time, "", row)] if marks else []
        elif end and end[1] in (mark.name for mark in reversed(marks)):
            # The end of one stimulus may be logged just after the start of the next.
            if marks[-1].name == end[1]:
                marks.append(_Mark(time, "", row))
        elif start := next(filter(None, (pattern.fullmatch(text) for pattern in _STARTS)), None):
            marks.append(_Mark(time, start[1], row))
    return marks


def _column_marks(text: pd.Series, edges: Ints, announced: list[_Mark]) -> list[_Mark]:
    """Return a mark wherever a column begins or ends a stimulus.

    Messages that are `announced` tell two showings in a row apart, and give the exact time.
    """
    codes, found = pd.factorize(text)
    names = ["" if text.name == "USER" and name == "0" else name for name in found]
    filled = np.array([bool(name) for name in names])[codes]
    times = {
        m.row: m.time for m in announced if m.row < len(codes) and m.name == names[codes[m.row]]
    }
    if is_filled_at_onsets(filled):
        rows = np.flatnonzero(filled)
    else:
        changes = np.flatnonzero(np.diff(codes, prepend=-1))
        rows = np.unique(np.concatenate([changes, edges[:-1], list(times)])).astype(np.intp)
    return [_Mark(times.get(row, np.nan), names[codes[row]], row) for row in rows.tolist()]
