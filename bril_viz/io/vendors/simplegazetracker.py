"""SimpleGazeTracker, the camera tracker of the GazeParser project."""

import re

from bril_viz.gaze.coordinates import Origin
from bril_viz.gaze.recording import Screen
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import Channel, RawTable
from bril_viz.io.vendors.blocks import SIGNATURE_BYTES, Block, join_blocks, with_separator

_MESSAGE = re.compile(rb"#MESSAGE,\s*(-?\d+(?:\.\d*)?),(.*)")
_START = re.compile(rb'(?m)^"?#START_REC"?([\t,;])')
_ORIGINS: dict[str, Origin] = {
    "bottomleft": "bottom left",
    "topleft": "top left",
    "center": "centre",
}


def is_simplegazetracker(text: bytes, name: str) -> bool:
    """Return whether the text has the format's first line or, as in early versions, a START_REC."""
    return (
        re.search(rb'(?m)^"?#(SimpleGazeTrackerDataFile|START_REC)', text[:SIGNATURE_BYTES])
        is not None
    )


def read_simplegazetracker(text: bytes) -> RawTable:
    """Read the samples, blocks and messages."""
    text = with_separator(text, _START, ",")
    settings: dict[str, str] = {}
    blocks, recording = [Block()], False
    for line in text.split(b"\n"):
        if line[:1].isdigit() and recording:
            blocks[-1].lines.append(line)
        elif message := _MESSAGE.match(line):
            blocks[-1].messages.append((float(message[1]), message[2].decode().strip(", ")))
        elif line.startswith(b"#"):
            key, _, value = line[1:].decode().partition(",")
            settings.setdefault(key.strip().upper(), value.strip(", "))
            if key in ("START_REC", "STOP_REC"):
                recording = key == "START_REC"
                if recording:
                    blocks.append(Block())
    eye = settings.get("RECORDED_EYE", "")
    usual = "T,LX,LY,RX,RY,LP,RP" if eye == "B" else "T,X,Y,P"
    header = settings.get("DATAFORMAT", usual).split(",")
    raw = join_blocks(blocks, header, b",", ended=text.endswith(b"\n") or not recording)
    raw.format = Format.SIMPLEGAZETRACKER
    only = {"L": "left", "R": "right"}.get(eye, "unspecified")
    for prefix, name in (("", only), ("l", "left"), ("r", "right")):
        x, y, pupil = (raw.find(prefix + letter) for letter in "xyp")
        if x and y:
            raw.channels.append(Channel(name, x, y, pupil, units="px"))
    origin = settings.get("TRACKER_ORIGIN", "").lower()
    raw.origin = _ORIGINS.get(origin)
    raw.preamble = "\n".join(f"{key} {value}" for key, value in settings.items())
    raw.screen = _screen(raw)
    return raw


def _screen(raw: RawTable) -> Screen:
    """Return the screen. The file gives its density in pixels per cm, and its distance in cm."""
    keys = ("SCREEN_WIDTH", "SCREEN_HEIGHT", "CENTIMETER_H", "CENTIMETER_V", "VIEWING_DISTANCE")
    width, height, across, down, distance = (raw.preamble_numbers(key)[0] for key in keys)
    if not (width and height and across and down):
        return Screen(width, height)
    return Screen(
        width, height, 10 * width / across, 10 * height / down, distance and 10 * distance
    )
