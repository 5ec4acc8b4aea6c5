"""Finding the messages that announce targets, where the user has given no pattern for them."""

import re

import numpy as np

from bril_viz.core.advice import Advice, Option
from bril_viz.gaze.endings import ends_target
from bril_viz.io.infer import announcements as known
from bril_viz.io.infer.announcements import NUMBER, XY, phase_named
from bril_viz.io.tables import names
from bril_viz.io.tables.raw_table import RawTable

# The stem is the text before the position, as "dot at " is in "dot at 512, 384".
_ENDS_IN_XY = re.compile(rf"(?P<stem>.{{0,80}}?[^-\d.]){XY}")
# The tracker's own reports also end in numbers, and must not be mistaken for targets.
TRACKER_REPORT = re.compile(
    r"!|[A-Z_]*(?:COORDS|ELCL|THRESHOLDS|VALIDATE|DRIFTCORRECT|RECCFG|CAMERA)"
)
# Without a word like "target", numbers count as positions only if they form a calibration grid: at
# least five points, with rows and columns further apart than the steps of a counter.
_MIN_GRID_POINTS = 5
_MAX_COUNTER_STEP = 10
# Pictures in the centre, or to its left and right, are an experiment's and no calibration's.
_MIN_PLACES_OF_PICTURES = 4
# Pictures that share a screen are announced within this many samples of each other.
_MAX_ROWS_FOR_ONE_SCREEN = 5


def usual_pattern(raw: RawTable) -> re.Pattern[str] | None:
    """Return a pattern for the messages that announce targets, or None if none seem to.

    It tries the messages of known programs, then trial variables, then any text that ends in a
    position, and last the places at which pictures were shown.
    """
    texts = [message.text for message in raw.messages]
    if shown := list(filter(known.VIEWER.match, texts)):
        if len({text.split()[2] for text in shown}) > 1 or any(t.count("(") > 1 for t in shown):
            raw.notes.append(
                Advice(
                    "The messages place several targets, and the first of each message was read. ",
                    Option("targets", verb="Pass"),
                    " to follow one of them.",
                )
            )
        return known.VIEWER
    is_psychopy = any(text.startswith(("BEGIN_SEQUENCE", "START_DRAW")) for text in texts)
    programs = [known.TITTA_PYTHON, known.TITTA_MATLAB, known.ETDQUALITIZER]
    for pattern in [known.PSYCHOPY] * is_psychopy + programs:
        if any(map(pattern.match, texts)):
            return pattern
    return (
        _variable_pattern(texts, "TRIAL_VAR", "!V TRIAL_VAR ")
        or _variable_pattern(texts, "^var", known.OPENSESAME)
        or _position_pattern(texts, raw.notes)
        or _picture_pattern(raw)
    )


def _variable_pattern(texts: list[str], keyword: str, start: str) -> re.Pattern[str] | None:
    """Return a pattern for the trial variables that hold the target's position, or None."""
    found = (re.match(rf"{start.strip()}\s+(\S+)\s+(.*)", text) for text in texts)
    variables = {match[1]: match[2] for match in found if match}
    axes: dict[str, str] = {}
    for variable, value in variables.items():
        name = names.parse(variable)
        if (own := name.words - names.GENERIC) and own <= names.TARGET | {"t"}:
            if name.axis and re.fullmatch(NUMBER, value):
                axes.setdefault(name.axis, re.escape(variable))
            elif re.fullmatch(XY, value):
                return re.compile(rf"{keyword}\s+{re.escape(variable)}\s+{XY}")
    if {"x", "y"} <= axes.keys():
        return re.compile("|".join(rf"{keyword}\s+{axes[a]}\s+(?P<{a}>{NUMBER})" for a in "xy"))
    return None


def _position_pattern(texts: list[str], notes: list[str]) -> re.Pattern[str] | None:
    """Return a pattern for the one kind of message that ends in a target position, or None."""
    positions: dict[str, set[tuple[float, float]]] = {}
    for text in texts:
        if not TRACKER_REPORT.match(text) and (match := _ENDS_IN_XY.fullmatch(text)):
            stem = re.sub(r"\d+", r"\\d+", re.escape(match["stem"]))
            positions.setdefault(stem, set()).add((float(match["x"]), float(match["y"])))
    stems = [stem for stem in positions if _is_grid(stem, np.array(list(positions[stem])))]
    if len(stems) > 1:
        stems = [stem for stem in stems if not ends_target(stem.replace("\\", ""))]
    if len(stems) == 2 and set(map(phase_named, stems)) == {"calibration", "validation"}:
        stems = [f"(?:{'|'.join(stems)})"]
    if len(stems) > 1:
        notes.append(
            Advice(
                "Several kinds of message hold positions. ",
                Option("targets", verb="Pass"),
                " to use one of them.",
            )
        )
    return re.compile(f"^{stems[0]}{XY}$") if len(stems) == 1 else None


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


def _picture_pattern(raw: RawTable) -> re.Pattern[str] | None:
    """Return the pattern of Data Viewer's pictures if they appear one at a time, in many places."""
    found = [(m.row, match) for m in raw.messages if (match := known.IMAGE.match(m.text))]
    places = {(match["x"], match["y"]) for _, match in found}
    is_alone = (np.diff([row for row, _ in found]) > _MAX_ROWS_FOR_ONE_SCREEN).all()
    return known.IMAGE if len(places) >= _MIN_PLACES_OF_PICTURES and is_alone else None
