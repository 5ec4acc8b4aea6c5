"""The stimuli that a file names, in a column or in its messages.

No rule here depends on the format. Saved gaze keeps the columns and the messages of its source, so
it has the same stimuli when it is read again.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.gaze.clock import restarts, usual_step
from bril_viz.gaze.recording import SECONDS_PER
from bril_viz.gaze.stimuli import no_stimuli, stimulus_table
from bril_viz.io.tables import cells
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
# Few messages can be about a stimulus, and this finds them quickly.
_MAY_CONCERN = re.compile(rf"(?i){_MEDIA}|^{_TOBII}(?:Start|End) ")
# A column is filled only at onsets if its entries stand alone, in at most this share of the rows.
_MAX_SHARE_OF_ONSETS = 0.2


class _Mark(NamedTuple):
    """A message that starts a stimulus, or ends one if its name is empty."""

    time: float
    name: str
    row: int


def stimulus_column(raw: RawTable) -> str | None:
    """Return the column that names what was shown, if there is one."""
    found = filter(None, map(raw.find, _COLUMNS))
    return next((column for column in found if raw.frame[column].notna().any()), None)


def is_filled_at_onsets(filled: Mask) -> bool:
    """Return whether a column with entries in these rows marks only where something begins."""
    is_rare = 0 < filled.sum() <= _MAX_SHARE_OF_ONSETS * len(filled)
    # Two onsets may fall on neighbouring rows, but most do not.
    return bool(is_rare and 2 * (filled[1:] & filled[:-1]).sum() < filled.sum())


def find_stimuli(raw: RawTable, samples: pd.DataFrame) -> pd.DataFrame:
    """Return the table of ``Recording.stimuli``. A column is preferred to the messages."""
    column, marks = stimulus_column(raw), _marks(raw)
    if not column and not marks:
        return no_stimuli()
    scale = SECONDS_PER.get(raw.time_unit or "", np.nan)
    time = samples["time"].to_numpy(float) if "time" in samples else np.full(len(samples), np.nan)
    edges = part_edges(samples)
    if column:
        marks = _column_marks(cells.texts(raw.frame[column]), edges, marks)
    starts = np.array([mark.row for mark in marks], np.intp).clip(max=len(samples))
    stops = np.minimum(np.append(starts[1:], len(samples)), next_edges(edges, starts))
    stated = np.array([mark.time for mark in marks], float)
    shown = np.flatnonzero(np.array([bool(mark.name) for mark in marks], bool) & (starts < stops))
    onsets = np.where(np.isnan(stated[shown]), time[starts[shown]], stated[shown])
    # The next mark says when a stimulus stopped, unless its trial ended before that.
    is_cut = np.isin(stops[shown], edges)
    ends = np.where(is_cut, np.nan, np.append(stated[1:], np.nan)[shown])
    ends = np.where(np.isnan(ends), _time_after(time, stops[shown]), ends)
    names = [marks[index].name for index in shown]
    return stimulus_table(names, onsets * scale, ends * scale, starts[shown], stops[shown])


def part_edges(samples: pd.DataFrame) -> Ints:
    """Return the rows at which the trial changes or the clock restarts, and the number of rows."""
    begins = np.zeros(len(samples), bool)
    if "trial" in samples:
        begins[1:] = np.diff(pd.factorize(samples["trial"].ffill())[0]) != 0
    if "time" in samples:
        begins |= restarts(samples["time"].to_numpy(float))
    return np.append(np.flatnonzero(begins), len(samples))


def next_edges(edges: Ints, rows: Ints) -> Ints:
    """Return the first of the ascending `edges` after each of the rows, or else the last edge."""
    return edges[np.searchsorted(edges, rows, side="right").clip(max=len(edges) - 1)]


def _time_after(time: Floats, stops: Ints) -> Floats:
    """Return when the sample before each of these rows was over, which is a step after it began."""
    last, following = time[stops - 1], np.append(time, np.nan)[stops]
    step = usual_step(time) or 0
    return np.where((last < following) & (following < last + 2 * step), following, last + step)


def _marks(raw: RawTable) -> list[_Mark]:
    """Return the messages that start or end a stimulus, in the order of their rows."""
    marks: list[_Mark] = []
    concerned = [message for message in raw.messages if _MAY_CONCERN.search(message.text)]
    for time, text, row in sorted(concerned, key=lambda message: message.row):
        end = _ENDS.fullmatch(text)
        if end and end[1] in (mark.name for mark in reversed(marks)):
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
    names = ["" if name.lower() in cells.NO_VALUE else name for name in found]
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
