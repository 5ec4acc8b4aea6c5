"""The columns that accompany gaze in a lab's own table: validity, pupil size, eye and screen."""

import re
from dataclasses import replace

import numpy as np

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.recording import Screen
from bril_viz.io.infer.validity import invalid_rows, is_set
from bril_viz.io.tables import cells, names
from bril_viz.io.tables.raw_table import FLAGGED, NOT_RECORDED, RawTable

_VALID = {"valid", "validity", "tracked", "found"}
_LOST = {"invalid", "lost", "missing", "blink", "trackloss"}
_FILLER = names.GENERIC | names.GAZE | {"is", "flag", "data", "code"}
_PUPIL = {"pupil", "diameter", "dia", "diam", "dm", "size", "area", "eye", "measure", "1"}
# A validity flag has few values. Tobii's scale from 0 to 4 has the most.
_MAX_FLAG_VALUES = 5
# A column without a name is called by its position, here and by pandas, R and MATLAB.
_UNNAMED = re.compile(r"(?:Unnamed: |V|Var)?\d+")


def describe_signals(raw: RawTable) -> None:
    """Find the validity flags and pupil sizes of each channel, and the geometry of the screen."""
    _split_by_eye(raw)
    for column in raw.frame:
        name = names.parse(column)
        words = name.words - _FILLER
        if name.axis or column in raw.roles.values() or raw.frame[column].isna().all():
            continue
        if "pupil" in name.words and name.words <= _PUPIL:
            if cells.holds_numbers(raw.frame[column]):
                raw.pupils.setdefault(name.eye or "unspecified", column)
        elif (
            len(words) == 1
            and words <= _VALID | _LOST
            and raw.frame[column].nunique() <= _MAX_FLAG_VALUES
        ):
            for channel in raw.channels:
                if name.eye in (None, channel.eye):
                    # `names.parse` splits "invalid" into "in" and "valid", so look at the whole
                    # name too.
                    negative = words <= _LOST or "invalid" in names.simplify(column)
                    rows = is_set(raw, column) if negative else invalid_rows(raw, column, channel)
                    channel.lost[FLAGGED] = rows | channel.lost.get(FLAGGED, False)
    _note_unnamed_flags(raw)
    if raw.screen == Screen():
        raw.screen = _screen(raw)


def _note_unnamed_flags(raw: RawTable) -> None:
    """Point out a column of 0 and 1 without a name, since either value may mean a lost sample."""
    used = {*raw.roles.values(), *(name for c in raw.channels for name in (c.x, c.y))}
    for column in raw.frame:
        if column in used or not _UNNAMED.fullmatch(column):
            continue
        values = raw.frame[column].dropna()
        if values.dtype.kind in "biuf" and set(values.unique()) == {0, 1}:
            raw.notes.append(
                f"Column {column!r} has no name, and was not used. It is 0 in "
                f"{(values == 0).mean():.0%} of the rows and 1 in the others. If it marks lost "
                'samples, name it "valid" (1 is good) or "lost" (1 is lost) in a header.'
            )


def _split_by_eye(raw: RawTable) -> None:
    """Make a channel per eye if a column says which eye each row belongs to."""
    column = raw.find("eye", "eyetracked|eyeused|trackedeye|recordedeye")
    if not column or [channel.eye for channel in raw.channels] != ["unspecified"]:
        return
    eyes = raw.texts(column).str.lower().map(names.EYES).to_numpy(object, na_value=None)
    if present := [eye for eye in ("left", "right") if (eyes == eye).any()]:
        only = raw.channels[0]
        raw.channels = [replace(only, eye=e, lost={NOT_RECORDED: eyes != e}) for e in present]
        if len(present) == 2:
            raw.notes.append(
                Advice(
                    "Each row is of one eye. ",
                    Option("eye", verb="Pass"),
                    " to keep their clouds apart.",
                )
            )


def _constant(raw: RawTable, pattern: str) -> float | None:
    """Return the number in the matching column if it is the same in every row, or else None."""
    column = raw.find(pattern)
    if not column or raw.frame[column].nunique() != 1 or not cells.holds_numbers(raw.frame[column]):
        return None
    return float(np.nanmax(raw.floats(column)))


def _screen(raw: RawTable) -> Screen:
    """Return the screen that constant columns describe. A length needs its unit in the name."""

    def millimetres(stem: str) -> float | None:
        centimetres = _constant(raw, f"({stem})cm")
        return 10 * centimetres if centimetres else _constant(raw, f"({stem})mm")

    width_px, height_px = [
        _constant(raw, f"(screen)?res(olution)?{axis}(px)?|screen{side}(px|pix|pixels)")
        for axis, side in (("x", "width"), ("y", "height"))
    ]
    distance = millimetres("(view|viewing|screen|eye)?dist(ance)?")
    width_mm, height_mm = millimetres("screenwidth"), millimetres("screenheight")
    return Screen(width_px, height_px, width_mm, height_mm, distance)
