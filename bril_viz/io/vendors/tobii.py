"""Exports of Tobii Pro Lab and Tobii Studio, with whichever columns the user chose."""

import re

import numpy as np

from bril_viz.gaze.recording import Screen
from bril_viz.io.infer.validity import invalid_rows
from bril_viz.io.tables import names
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import FLAGGED, Channel, RawTable

# The endings of gaze columns with their units, in order of preference. Pixels come first, and
# coordinates on the display (DACS, ADCS) come before those on the stimulus (MCS).
_SYSTEMS = {
    "(dacspx|adcspx|px)?": "px",
    "mcspx": "px",
    "(dacs|adcs)?mm": "mm",
    "mcsnorm": "media fraction",
}
_TIMES = ("recording", "microsecond", "eyetracker", "computer", "")
_EVENTS = ("event", "studioevent", "externalevent", "mouseevent", "keypressevent")
_DETAILS = ("eventvalue", "studioeventdata", "externaleventvalue", "descriptor")
# If more rows than this lack a time, the column is simply not filled for each sample.
_MAX_SHARE_TORN = 0.1


def describe_tobii(raw: RawTable) -> None:
    """Fill in the gaze columns, validity and screen if the table is a Tobii export."""
    channels = _channels(raw)
    typical = raw.find(
        f"({'|'.join(_TIMES[:-1])})timestamp.*",
        "gazepoint.*(dacs|adcs|mcs).*",
        "validity(left|right)",
    )
    if not channels or not (typical or channels[0].x.startswith("Gaze point")):
        return
    studio = raw.find("gazepointx(left|right)", ".*adcs.*", "studio.*")
    raw.format = Format.TOBII_STUDIO if studio else Format.TOBII_PRO_LAB
    # Tobii Studio measures millimetres from the bottom of the screen.
    raw.origin = "bottom left" if studio and channels[0].units == "mm" else "top left"
    raw.screen = _screen(raw) if raw.screen == Screen() else raw.screen
    raw.assign("time", *(f"{clock}timestamp(ms|us)?" for clock in _TIMES))
    _keep_samples(raw, channels)
    _disown_fragments(raw, channels[0])
    flags = {}
    for eye in ("left", "right"):
        if column := raw.find(f"validity{eye}"):
            own = next((channel for channel in channels if channel.eye == eye), channels[0])
            flags[eye] = invalid_rows(raw, column, own, tobii=True)
    if len(flags) == 2:
        flags["combined"] = flags["left"] & flags["right"]
    for channel in channels:
        channel.lost = {FLAGGED: flags[channel.eye]} if channel.eye in flags else {}
    raw.channels = channels
    if "Session Start" in raw.preamble:
        # This is an edited file of PsychoPy, which has Studio's names but the experiment's units.
        raw.origin, raw.y_down = "centre", False
        for channel in channels:
            channel.units = None
    elif _holds_fractions(raw, channels[0]):
        for channel in channels:
            channel.units = "screen fraction"


def _channels(raw: RawTable) -> list[Channel]:
    channels = []
    for system, units in _SYSTEMS.items():
        for eye, side in (("left", "left"), ("right", "right"), ("combined", "")):
            x, y = (raw.find(f"gazepoint({side}{a}|{a}{side}){system}") for a in "xy")
            if x and y:
                pupil = raw.find(f"pupil(diameter)?{side or 'filtered'}(mm)?")
                channels.append(Channel(eye, x, y, pupil, units=units, family=system))
    return channels


def _holds_fractions(raw: RawTable, channel: Channel) -> bool:
    """Return whether a column without a unit holds fractions of the screen, as PyGaze's may."""
    if names.parse(channel.x).unit or channel.units != "px":
        return False
    x = raw.floats(channel.x)
    x = x[x > 0]
    return bool(len(x) and np.median(x) < 1 and (x % 1).any())


def _keep_samples(raw: RawTable, channels: list[Channel]) -> None:
    """Drop the rows of events, the mouse and other sensors, which would look like lost samples."""
    has_event = np.zeros(len(raw.frame), bool)
    details = [raw.texts(column) for column in filter(None, map(raw.find, _DETAILS))]
    for column in filter(None, map(raw.find, _EVENTS)):
        event = raw.texts(column)
        has_event |= (event != "").to_numpy(bool)
        text = sum((" " + detail for detail in details), event).str.strip()
        raw.add_messages(text.where(event != "", ""), raw.roles.get("time"))
    gaze = raw.frame[[channel.x for channel in channels]].notna().any(axis=1).to_numpy()
    marks = [c for c in map(raw.find, ("validityleft", "validityright", "number")) if c]
    if sensor := raw.find("sensor"):
        raw.keep(gaze | raw.texts(sensor).str.match("(?i)eye").to_numpy(bool))
    elif marks:
        raw.keep(gaze | raw.frame[marks].notna().any(axis=1).to_numpy())
    else:
        raw.keep(gaze | ~has_event)


def _disown_fragments(raw: RawTable, channel: Channel) -> None:
    """Count gaze without a time as lost. It is the rest of a torn line, in the wrong columns."""
    if not (clock := raw.roles.get("time")):
        return
    is_untimed = raw.frame[clock].isna().to_numpy()
    is_fragment = is_untimed & raw.frame[channel.x].notna().to_numpy()
    if is_fragment.any() and is_untimed.mean() <= _MAX_SHARE_TORN:
        raw.disowned["torn line"] = is_fragment
        raw.notes.append(f"Rows without a time are torn, and count as lost: {is_fragment.sum():,}.")


def _screen(raw: RawTable) -> Screen:
    parts = (raw.find(f"recordingresolution{side}(px)?") for side in ("width", "height", ""))
    resolution = " ".join(raw.texts(column).max() for column in parts if column)
    size = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", resolution)]
    return (
        Screen(*size)
        if len(size) == 2
        else Screen(*raw.preamble_numbers("Recording resolution", 2))
    )
