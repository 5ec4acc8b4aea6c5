"""Pupil Labs: exports of Pupil Player (Core) and of Pupil Cloud (Invisible, Neon)."""

from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import NOT_RECORDED, Channel, RawTable

_CORE = {"normpos{}": "image fraction", "{}norm": "surface fraction", "{}scaled": "surface units"}
_CLOUD = {
    "gazepositiononsurface{}normalized": "surface fraction",
    "gazepositioninreferenceimage{}px": "px",
    "gaze{}px": "px",
}


def describe_pupil_core(raw: RawTable) -> None:
    """Fill in the columns if the table is Pupil Player's gaze, surface gaze or pupil positions."""
    typical = raw.find("normposx", "onsurf|onsrf") and raw.find("confidence")
    if not typical or not (channels := _channels(raw, _CORE)):
        return
    raw.format, raw.origin = Format.PUPIL_CORE, "bottom left"
    raw.assign("time", "gazetimestamp", "pupiltimestamp", "timestamp")
    raw.time_unit = "s"
    if camera := raw.find("eyeid", "id" if raw.find("diameter") else "eyeid"):
        # Each frame has a row from the 2D and from the 3D detector. Keep the 2D one if it is there.
        if method := raw.find("method"):
            is_2d = raw.texts(method).str.contains("2d").to_numpy(bool)
            raw.keep(is_2d if is_2d.any() else ~is_2d)
        x, y, ids = channels[0].x, channels[0].y, raw.floats(camera)
        channels = [
            Channel(eye, x, y, raw.find("diameter"), {NOT_RECORDED: ids != id}, "image fraction")
            for id, eye in enumerate(("right", "left"))
            if (ids == id).any()
        ]
        raw.merge_eyes = False
    raw.channels = channels


def describe_pupil_cloud(raw: RawTable) -> None:
    """Fill in the columns if the table is a gaze export of Pupil Cloud.

    The gaze may be in the scene camera, on a surface or on a reference image.
    """
    if "[" not in (raw.find("timestampns") or "") or not (channels := _channels(raw, _CLOUD)):
        return
    raw.format, raw.origin, raw.channels = Format.PUPIL_CLOUD, "top left", channels
    raw.assign("time", "timestampns")
    if worn := raw.find("worn"):
        for channel in channels:
            channel.lost = {"not worn": raw.floats(worn) == 0}


def _channels(raw: RawTable, signals: dict[str, str]) -> list[Channel]:
    channels = []
    for pattern, units in signals.items():
        x, y = (raw.find(pattern.format(axis)) for axis in "xy")
        if x and y:
            channels.append(Channel("unspecified", x, y, units=units, family=pattern))
    return channels
