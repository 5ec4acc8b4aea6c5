"""SMI: sample exports of the IDF Converter and of BeGaze."""

from bril_viz.gaze.recording import Screen
from bril_viz.io.tables.format import Format
from bril_viz.io.tables.raw_table import Channel, RawTable

_EYES = (("l", "left", "left"), ("r", "right", "right"), ("b", "binocular", "combined"))


def describe_smi(raw: RawTable) -> None:
    """Fill in the gaze columns, rate and screen if the table is an SMI export."""
    channels = []
    for signal, units in (("por", "px"), ("raw", "camera px")):
        for letter, word, eye in _EYES:
            stem = f"{letter}{signal}" + (f"|pointofregard{word}" if signal == "por" else "")
            x, y = (raw.find(f"({stem}){axis}px") for axis in "xy")
            if x and y:
                sizes = ("(mapped|pupil)diametermm", "diamm", "diax?px")
                pupil = raw.find(f"pupildiameter{word}mm", *(letter + size for size in sizes))
                channels.append(Channel(eye, x, y, pupil, units=units, family=signal))
    if not channels:
        return
    raw.format, raw.origin, raw.channels = Format.SMI, "top left", channels
    _keep_samples(raw)
    for channel in channels:
        channel.lost = {"(0, 0)": (raw.floats(channel.x) == 0) & (raw.floats(channel.y) == 0)}
    raw.assign("time", "time", "recordingtimems")
    raw.rate = raw.preamble_numbers("Sample Rate")[0]
    raw.screen = Screen(
        *raw.preamble_numbers("Calibration Area", 2),
        *raw.preamble_numbers(r"Stimulus Dimension \[mm\]", 2),
        *raw.preamble_numbers(r"Head Distance \[mm\]"),
    )


def _keep_samples(raw: RawTable) -> None:
    """Drop the rows that are not samples, and keep the text of those that are messages."""
    if kind := raw.find("type"):
        is_message = raw.texts(kind).str.upper() == "MSG"
        # A message's text is always in the fourth column, whatever that is called.
        for column in raw.frame.columns[3:4]:
            text = raw.texts(column).where(is_message, "")
            raw.add_messages(text.str.removeprefix("# Message:").str.strip(), raw.find("time"))
        raw.keep(~is_message.to_numpy(bool))
    elif group := raw.find("categorygroup"):
        raw.keep((raw.texts(group).str.lower() == "eye").to_numpy(bool))
