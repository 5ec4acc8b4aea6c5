"""The HDF5 files of PsychoPy's ioHub.

Gaze is measured from the centre with y up, in the units of the experiment's window, which the file
states only if PsychoPy's validation was run.
"""

import numpy as np
import pandas as pd

from bril_viz.gaze.coordinates import Coordinates
from bril_viz.io.infer.announcements import psychopy_unit
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.hdf5 import Hdf5File, as_texts
from bril_viz.io.tables.raw_table import FLAGGED, NOT_RECORDED, Channel, RawTable, locate_messages

_EVENTS = "data_collection/events"
_KEPT = ("time", "session_id", "status", "gaze_x", "gaze_y", "raw_x", "raw_y", "pupil_measure1")
_EYE_CODES = {"left": 21, "right": 22}
# Pupil Labs' Neon stores its gaze on the screen as monocular samples of this eye. Its binocular
# samples, whose pupils have the code of a diameter in millimetres, hold the eyes' optical axes.
_NEON_EYE, _DIAMETER_IN_MM = 28, 77
# Of a binocular status, the tens are the left eye's and the units the right eye's. Most trackers
# write 2 for a lost eye, and older Tobii ones their scale of validity, on which 2 to 4 are lost.
_MIN_LOST_STATUS = 2


def read_iohub(file: Hdf5File) -> RawTable | None:
    """Read the eye samples and the messages, or return None if the file is not ioHub's."""
    if not file.names(_EVENTS):
        return None
    kinds = ("Binocular", "Monocular")
    tables = [file.array(f"{_EVENTS}/eyetracker/{kind}EyeSampleEvent") for kind in kinds]
    binocular, monocular = tables
    is_neon = _has(monocular, "eye", _NEON_EYE) or _has_optical_axes(binocular)
    samples = monocular if is_neon and len(monocular) else max(tables, key=len)
    if not len(samples):
        samples = file.array(f"{_EVENTS}/eyetracker/GazepointSampleEvent")
    raw = RawTable(pd.DataFrame(), Format.IOHUB, time_unit="s", origin="centre", y_down=False)
    if not len(samples):
        return raw
    if is_neon and all(map(len, tables)):
        raw.notes.append("Neon's gaze on the screen was read, and not its optical axes.")
    elif all(map(len, tables)):
        raw.notes.append("Of the monocular and the binocular samples, the more numerous were read.")
    fields = samples.dtype.names or ()
    if "filter_id" in fields:  # An online filter stores each sample a second time.
        samples = samples[samples["filter_id"] == samples["filter_id"].min()]
    if "session_id" in fields:
        samples = samples[np.argsort(samples["session_id"], kind="stable")]
    kept = [name for name in fields if name.removeprefix("left_").removeprefix("right_") in _KEPT]
    raw.frame = pd.DataFrame({name: samples[name] for name in kept})
    raw.roles["time"] = "time"
    raw.target_coordinates = Coordinates(origin="centre", y_down=False)
    raw.channels = _channels(samples, fields)
    _add_messages(raw, file.array(f"{_EVENTS}/experiment/MessageEvent"))
    unit = psychopy_unit(raw.messages)
    if _has_optical_axes(samples):
        raw.notes.append("The file has no gaze on the screen, so Neon's optical axes were read.")
        unit, raw.origin, raw.y_down = "raw", None, None
    for channel in raw.channels:
        channel.units = unit
    return raw


def _has(samples: np.ndarray, field: str, code: int) -> bool:
    return field in (samples.dtype.names or ()) and bool((samples[field] == code).any())


def _has_optical_axes(samples: np.ndarray) -> bool:
    """Return whether the gaze of binocular samples is a vector of length 1, as Neon's is."""
    fields = [f"left_gaze_{axis}" for axis in "xyz"]
    if not _has(samples, "left_pupil_measure1_type", _DIAMETER_IN_MM):
        return False
    if not set(fields) <= set(samples.dtype.names or ()):
        return False
    lengths = np.linalg.norm([samples[field] for field in fields], axis=0)
    return bool(np.isclose(lengths, 1, atol=0.01).mean() > 0.5)


def _channels(samples: np.ndarray, fields: tuple[str, ...]) -> list[Channel]:
    def channel(eye: str, prefix: str, lost: dict[str, np.ndarray]) -> Channel:
        x, y, pupil = (prefix + name for name in ("gaze_x", "gaze_y", "pupil_measure1"))
        if x not in fields or y not in fields:
            raise ValueError("its samples have no gaze")
        return Channel(eye, x, y, pupil if pupil in fields else None, lost)

    status = samples["status"] if "status" in fields else np.zeros(len(samples))
    if "left_gaze_x" in fields:
        return [
            channel(eye, f"{eye}_", {FLAGGED: digit >= _MIN_LOST_STATUS})
            for eye, digit in zip(("left", "right"), np.divmod(status, 10), strict=True)
        ]
    codes = samples["eye"] if "eye" in fields else np.zeros(len(samples))
    return [
        channel(eye, "", {NOT_RECORDED: codes != code, FLAGGED: status != 0})
        for eye, code in _EYE_CODES.items()
        if (codes == code).any()
    ] or [channel("unspecified", "", {FLAGGED: status != 0})]


def _add_messages(raw: RawTable, messages: np.ndarray) -> None:
    """Place the messages. Each session has its own clock, so several sessions become trials."""
    time = raw.floats("time")
    if len(messages):
        messages = messages[np.argsort(messages["time"], kind="stable")]
    sessions = raw.frame["session_id"].to_numpy() if "session_id" in raw.frame else np.zeros(1)
    ids, firsts = np.unique(sessions, return_index=True)
    if len(ids) > 1:
        raw.roles["trial"] = "session_id"
        raw.notes.append(f"The file has {len(ids)} sessions, which were read as trials.")
    if not len(messages):
        return
    for session, first, stop in zip(ids, firsts, [*firsts[1:], len(time)], strict=True):
        own = messages[messages["session_id"] == session] if len(ids) > 1 else messages
        stamped = list(zip(own["time"].tolist(), as_texts(own["text"]), strict=True))
        raw.messages += locate_messages(stamped, time[first:stop], first)
