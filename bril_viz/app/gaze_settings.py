"""The settings of the pages that read gaze, and the library's arguments that they stand for."""

import re
from dataclasses import replace
from typing import Any, get_args

from bril_viz.app.form import FormField, FormSection, Values
from bril_viz.app.parts import Markup, tag
from bril_viz.gaze.coordinates import Origin, Unit
from bril_viz.gaze.recording import SECONDS_PER, Recording
from bril_viz.io.infer.announcements import Points
from bril_viz.io.infer.patterns import TRACKER_REPORT
from bril_viz.solver.mapping.kinds import MIN_TARGETS
from bril_viz.solver.options import Method

_COLUMNS = (
    FormField("x", "Gaze x", "column"),
    FormField("y", "Gaze y", "column"),
    FormField("target", "Target", "column", optional=True),
    FormField("target_x", "Target x", "column", optional=True),
    FormField("target_y", "Target y", "column", optional=True),
    FormField("time", "Time", "column", optional=True),
    FormField("trial", "Trial", "column", optional=True),
)
_UNITS = (
    FormField("units", "Gaze unit", "choice", options=get_args(Unit)),
    FormField("origin", "Gaze origin", "choice", options=get_args(Origin)),
    FormField("y_down", "Gaze y down", "flag"),
    FormField("target_units", "Target unit", "choice", options=get_args(Unit)),
    FormField("target_origin", "Target origin", "choice", options=get_args(Origin)),
    FormField("target_y_down", "Target y down", "flag"),
)
SCREEN = {
    "width_px": "Width (px)",
    "height_px": "Height (px)",
    "width_mm": "Width (mm)",
    "height_mm": "Height (mm)",
    "distance_mm": "Distance (mm)",
}
_SCREEN = (
    *(FormField(*each, "number", "from the file", persistent=True) for each in SCREEN.items()),
    FormField("pixels_per_degree", "Pixels per degree", "number", "if no screen", persistent=True),
)
_EYE = FormField("eye", "Eye", "choice", options=("left", "right", "combined"))
_WINDOW = (
    FormField("start", "From (ms)", "number", "onset", persistent=True),
    FormField("stop", "To (ms)", "number", "end", persistent=True),
)
_PATTERN = FormField(
    "targets", "Message pattern", placeholder="such as DOT {x} {y}", persistent=True, width=224
)
_AFTER = FormField("after", "Onsets count from", placeholder="such as movie*", width=168)
_SCHEDULE_HINT = "For a schedule that you dropped with the recording."
_POINTS = FormField("target_points", "Points", "choice", options=get_args(Points))
_FIT = (
    FormField("method", "Method", "choice", "joint", get_args(Method)[1:], persistent=True),
    FormField("mapping", "Mapping", "choice", options=tuple(MIN_TARGETS), persistent=True),
    FormField("keep_piles", "Keep piles", "flag", "no", persistent=True),
    FormField("pooled", "Pool participants", "flag", "no"),
)
_FILE = (
    FormField("missing", "Lost-sample code"),
    FormField("min_confidence", "Least confidence", "number", "any"),
    FormField("time_unit", "Time unit", "choice", options=tuple(SECONDS_PER)),
    FormField("decimal", "Decimal mark", "choice", options=(".", ",")),
    FormField("encoding", "Text encoding"),
    FormField("sheet", "Sheet or stream"),
)
READ_OPTIONS = [field.name for field in (*_COLUMNS, *_UNITS, _EYE, _PATTERN, _POINTS, *_FILE)]

_PATTERN_HINT = "Copy a message; put {x} {y} or {target} in it."
COLUMNS = FormSection("Columns", _COLUMNS, "Usual names are found by themselves.")
RARE_SECTIONS = (
    FormSection("Units", _UNITS, "Needed only if the file does not tell: the app says when."),
    FormSection("File", _FILE, "Rarely needed."),
)
READING_SECTIONS = (
    FormSection("Samples", (_EYE, _PATTERN, _POINTS), _PATTERN_HINT),
    FormSection("Schedule", (_AFTER,), _SCHEDULE_HINT),
    *RARE_SECTIONS,
)
CALIBRATION_SECTIONS = (
    COLUMNS,
    FormSection("Screen", _SCREEN, "For results in degrees. With square pixels, skip the heights."),
    FormSection("Samples", (_EYE, *_WINDOW), "Times count from each target's onset."),
    FormSection("Targets", (_PATTERN, _POINTS), _PATTERN_HINT),
    FormSection("Schedule", (_AFTER,), _SCHEDULE_HINT),
    FormSection("Fit", _FIT, "“independent” takes each target's largest group."),
    *RARE_SECTIONS,
)
OTHER_NAMES = {
    "screen": "Screen",
    "screen_height": "Height",
    "by": "Participant",
    **{field.name: field.label for section in CALIBRATION_SECTIONS for field in section.fields},
}
"""What the app calls the arguments that a message may name, though a page has no such field."""

_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_PLACEHOLDERS = {
    "{x}": f"(?P<x>{_NUMBER})",
    "{y}": f"(?P<y>{_NUMBER})",
    "{target}": r"(?P<target>\S+)",
}
_MAX_MESSAGES = 12
_MAX_MESSAGE_LENGTH = 60


def reading_options(values: Values) -> dict[str, Any]:
    """Return the arguments of `read`."""
    options = {name: values[name] for name in READ_OPTIONS if name in values}
    if "targets" in options:
        options["targets"] = message_pattern(options["targets"])
    if isinstance(options.get("missing"), str):
        options["missing"] = [code.strip() for code in options["missing"].split(";")]
    return options


def fitting_options(values: Values) -> dict[str, Any]:
    """Return the other arguments of `calibrate`."""
    names = ("pixels_per_degree", *(field.name for field in _FIT))
    options = {name: values[name] for name in names if name in values}
    if screen := {name: values[name] for name in SCREEN if name in values}:
        options["screen"] = screen
    if values.keys() & {"start", "stop"}:
        options["window"] = start, stop = values.get("start", 0), values.get("stop")
        if stop is not None and stop <= start:
            raise ValueError("“To (ms)” must be later than “From (ms)”.")
    return options


def with_column(field: FormField) -> FormSection:
    """Return the section of the columns with one more."""
    return replace(COLUMNS, fields=(*_COLUMNS, field))


def message_pattern(text: str) -> re.Pattern[str]:
    r"""Compile a message with {x}, {y} or {target} in it, or else a regular expression.

    It is compiled here because `read` would treat a string as a path if such a file existed.

    >>> message_pattern("DOT ({x}, {y})").search("DOT  (-12, 7.5) shown").groupdict()
    {'x': '-12', 'y': '7.5'}
    """
    parts = re.split(r"(\{(?:x|y|target)\}|\s+|\*)", text)
    if _PLACEHOLDERS.keys() & parts:
        known = _PLACEHOLDERS | {"*": ".*?"}
        text = "".join(r"\s+" if p.isspace() else known.get(p) or re.escape(p) for p in parts)
    try:
        return re.compile(text)
    except re.error as error:
        raise ValueError(
            f"The message pattern cannot be used ({error.msg}). Copy one of the file's messages, "
            "and write {x} and {y}, or {target}, once each in place of its numbers."
        ) from error


def about(recording: Recording) -> str:
    """Return the format, the size and the loss of a recording, in one line."""
    eye = {"unspecified": "", "combined": "both eyes"}.get(recording.eye, f"{recording.eye} eye")
    parts = [recording.format, f"{len(recording):,} samples, {recording.loss:.1%} lost", eye]
    return " · ".join(filter(None, [*parts, str(recording.screen)]))


def message_kinds(recording: Recording) -> Markup | None:
    """Return one message of each kind, most frequent first, to help the user write a pattern."""
    texts = recording.messages["text"].astype(str).str.replace(r"\s+", " ", regex=True)
    texts = texts[texts.str.startswith("!V") | ~texts.str.match(TRACKER_REPORT.pattern)]
    kinds = texts.groupby(texts.str.replace(_NUMBER, "0", regex=True)).agg(["first", "size"])
    shown = kinds.sort_values("size", ascending=False)["first"].head(_MAX_MESSAGES)
    codes = [tag("code", text[:_MAX_MESSAGE_LENGTH]) for text in shown]
    return tag("div.messages", tag("h3", "Messages in the file"), *codes) if codes else None
