"""The first page: calibrate a recording, correct it, and download the results."""

import re
from dataclasses import replace
from typing import Any, ClassVar

from bril_viz.calibration.calibrate import calibrate
from bril_viz.calibration.mapping import NEEDS
from bril_viz.calibration.result import Calibration
from bril_viz.calibration.samples import split
from bril_viz.calibration.storage import to_csv, to_json
from bril_viz.core.files import bundled
from bril_viz.datasets import example
from bril_viz.gaze.read import read
from bril_viz.gaze.readers.messages import TRACKER_REPORT
from bril_viz.gaze.recording import SECONDS_PER, Recording
from bril_viz.hosts.app.file_page import FilePage, Result, Source
from bril_viz.hosts.app.form import Field, Group, Values
from bril_viz.hosts.app.parts import Markup, tag
from bril_viz.hosts.html import to_html
from bril_viz.simulate.gaze import simulate_gaze
from bril_viz.views.calibration import CalibrationView

_COLUMNS = (
    Field("x", "Gaze x", "column"),
    Field("y", "Gaze y", "column"),
    Field("target", "Target", "column", optional=True),
    Field("target_x", "Target x", "column", optional=True),
    Field("target_y", "Target y", "column", optional=True),
    Field("time", "Time", "column", optional=True),
    Field("trial", "Trial", "column", optional=True),
)
_SCREEN = (
    Field("width_px", "Width (px)", "number", "from the file", lasting=True),
    Field("width_mm", "Width (mm)", "number", "from the file", lasting=True),
    Field("distance_mm", "Distance (mm)", "number", "from the file", lasting=True),
)
_EYE = Field("eye", "Eye", "choice", options=("left", "right", "combined"))
_WINDOW = (
    Field("start", "From (ms)", "number", "onset", lasting=True),
    Field("stop", "To (ms)", "number", "end", lasting=True),
)
_PATTERN = Field("targets", "Message pattern", empty="such as DOT {x} {y}", lasting=True, width=224)
_MAPPING = Field("mapping", "Mapping", "choice", options=tuple(NEEDS), lasting=True)
_FILE = (
    Field("missing", "Lost-sample code"),
    Field("min_confidence", "Least confidence", "number", "any"),
    Field("time_unit", "Time unit", "choice", options=tuple(SECONDS_PER)),
    Field("decimal", "Decimal mark", "choice", options=(".", ",")),
    Field("encoding", "Text encoding"),
    Field("sheet", "Excel sheet"),
)
_READING = [field.name for field in (*_COLUMNS, _EYE, _PATTERN, *_FILE)]

_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_BLANKS = {"{x}": f"(?P<x>{_NUMBER})", "{y}": f"(?P<y>{_NUMBER})", "{target}": r"(?P<target>\S+)"}
_MESSAGES_SHOWN = 12


def _bundled() -> tuple[Source, Values]:
    known = example()
    facts = {"screen": known.screen, "y_down": known.y_down}
    return Source(known.source, bundled("data") / known.source, facts), {}


def _difficult() -> tuple[Source, Values]:
    failures = {2: "tie", 5: "drift", 8: "loss", 11: "stuck"}
    samples = simulate_gaze(failures, targets=13).samples.rename(columns={"time": "time_ms"})
    return Source("difficult session", samples, _bundled()[0].facts), {}


class CalibrationPage(FilePage):
    heading = "Calibrate a recording"
    introduction = (
        "Find where the eye was on each target, even if the subject often looked away. "
        "Your file stays on this computer."
    )
    formats = (
        "EyeLink ASC, Tobii, Pupil Labs, Gazepoint, SMI, SimpleGazeTracker and PsychoPy exports, "
        "or any table: CSV, Excel, MATLAB, Parquet or NumPy."
    )
    examples: ClassVar = {"One misleading target": _bundled, "A difficult session": _difficult}
    groups = (
        Group("Columns", _COLUMNS, "Usual names are found by themselves."),
        Group("Screen", _SCREEN, "For results in degrees."),
        Group("Samples", (_EYE, *_WINDOW), "Times count from each target's onset."),
        Group("File", _FILE, "Rarely needed: the app says when."),
        Group("Targets", (_PATTERN, _MAPPING), "Copy a message; put {x} {y} or {target} in it."),
    )
    downloads: ClassVar = {
        "Table": ("-table.csv", lambda view: to_csv(view.calibration.table)),
        "Mapping": ("-mapping.json", lambda view: to_json(view.calibration)),
        "Report": ("-report.html", to_html),
    }

    def build(self, source: Source, values: Values) -> Result:
        before = self.result if self.result and self.result.source is source else None
        earlier = before.view.calibration if before else None  # type: ignore[attr-defined]
        reread = not before or any(values.get(n) != before.values.get(n) for n in _READING)
        recording = _read(source, values) if reread or not earlier else earlier.recording
        cal = calibrate(recording, progress=False, **_options(values, recording))
        notes = list(recording.notes)
        if earlier and earlier.choices and reread:
            notes.append("Your corrections were made on other samples, and no longer apply.")
        elif earlier and earlier.choices:
            samples = split(recording, cal.options.window, cal.options.keep_piles)
            cal = Calibration(recording, cal.options, samples, earlier.choices, cal.targets)
        if "target" not in recording.samples:
            notes.append(
                "No targets were found, so all samples are one cloud. Under Settings, choose the "
                "target's column or give a message pattern."
            )
        view = CalibrationView(cal)
        return Result(source, values, view, _about(recording), notes, _messages(recording))


def message_pattern(text: str) -> re.Pattern[str]:
    r"""A message with blanks for the target, or else a regular expression.

    It is compiled here because `read` takes a string for the path of a table, if there is one.

    >>> message_pattern("DOT ({x}, {y})").search("DOT  (-12, 7.5) shown").groupdict()
    {'x': '-12', 'y': '7.5'}
    """
    parts = re.split(r"(\{(?:x|y|target)\}|\s+|\*)", text)
    if _BLANKS.keys() & parts:
        known = _BLANKS | {"*": ".*?"}
        text = "".join(r"\s+" if p.isspace() else known.get(p) or re.escape(p) for p in parts)
    try:
        return re.compile(text)
    except re.error as error:
        raise ValueError(
            f"The message pattern cannot be used ({error.msg}). Copy one of the file's messages, "
            "and write {x} and {y}, or {target}, once each in place of its numbers."
        ) from error


def _read(source: Source, values: Values) -> Recording:
    reading = {name: values[name] for name in _READING if name in values}
    if "targets" in reading:
        reading["targets"] = message_pattern(reading["targets"])
    try:
        return replace(read(source.content, name=source.name, **reading), **source.facts)
    except ValueError as error:
        if "No message matches" not in str(error):
            raise
        raise ValueError(
            f"No message matches the pattern “{values['targets']}”. Change it, or clear it."
        ) from error


def _options(values: Values, recording: Recording) -> dict[str, Any]:
    options: dict[str, Any] = {"mapping": values.get("mapping", "auto")}
    if screen := {field.name: values[field.name] for field in _SCREEN if field.name in values}:
        known = vars(recording.screen) | screen
        if lacking := [field.label for field in _SCREEN if not known[field.name]]:
            raise ValueError(f"Results in degrees also need the screen's “{lacking[0]}”.")
        options["screen"] = screen
    if values.keys() & {"start", "stop"}:
        options["window"] = start, stop = values.get("start", 0), values.get("stop")
        if stop is not None and stop <= start:
            raise ValueError("“To (ms)” must be later than “From (ms)”.")
        if recording.seconds is None:
            raise ValueError("A window needs a clock. Set “Time” and “Time unit”, or clear it.")
    return options


def _about(recording: Recording) -> str:
    eye = {"unspecified": "", "combined": "both eyes"}.get(recording.eye, f"{recording.eye} eye")
    lost = sum(recording.lost.values()) / len(recording)
    parts = [recording.format, f"{len(recording):,} samples, {lost:.1%} lost", eye]
    return " · ".join(filter(None, [*parts, str(recording.screen)]))


def _messages(recording: Recording) -> Markup | None:
    """One message of each kind, the most frequent first, to write a pattern from."""
    texts = recording.messages["text"].astype(str).str.replace(r"\s+", " ", regex=True)
    texts = texts[texts.str.startswith("!V") | ~texts.str.match(TRACKER_REPORT.pattern)]
    kinds = texts.groupby(texts.str.replace(_NUMBER, "0", regex=True)).agg(["first", "size"])
    shown = kinds.sort_values("size", ascending=False)["first"].head(_MESSAGES_SHOWN)
    codes = [tag("code", text[:60]) for text in shown]
    return tag("div.messages", tag("h3", "Messages in the file"), *codes) if codes else None
