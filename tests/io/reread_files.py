"""Small files that version 0.1.0 read otherwise, with the options for reading them.

Corrections were saved for exactly these bytes, so they must never change.
"""

import numpy as np
import pandas as pd

ROWS = np.arange(200)
PLACES = np.array([(100, 100), (-32768, -32768), (900, 100), (900, 700), (100, 700)])
TARGET_X, TARGET_Y = PLACES.clip(50)[ROWS // 40].T
# Scatter that needs no random generator, whose numbers could change between versions of NumPy.
X, Y = TARGET_X + ROWS**2 % 37 / 4, TARGET_Y + ROWS**3 % 41 / 4
BLINK = ROWS % 40 >= 35


def csv(**columns):
    table = pd.DataFrame({**columns, "target_x": TARGET_X, "target_y": TARGET_Y})
    return table.to_csv(index=False, lineterminator="\n").encode()


def asc_with_a_hidden_target():
    lines = ["START\t0\tLEFT\tSAMPLES"]
    for row in ROWS:
        if row % 40 == 0:
            x, y = PLACES[row // 40]
            lines.append(f"MSG\t{10 * row} !V TARGET_POS TARG1 ({x}, {y}) {int(x > 0)} 0")
        lines.append(f"{10 * row}\t{X[row]:7.1f}\t{Y[row]:7.1f}\t  900.0\t...")
    return "\n".join([*lines, "END\t2000", ""]).encode()


def with_message(content, line):
    header, _, rows = content.partition(b"\n")
    return b"\n".join([header, line, rows])


DATES = [f"2016-01-01 10:00:{row / 100:06.3f}" for row in ROWS]
EYE_TRIBE = csv(timestamp=DATES, time=10 * ROWS, fix=False, state=7, rawx=X, rawy=Y, avgx=X, avgy=Y)
FILES = {
    "confidence": (csv(time=10 * ROWS, x=X, y=Y, confidence=1 - BLINK), {}),
    "blinks": (csv(time=10 * ROWS, x=X, y=Y, blink_id=np.where(BLINK, 1, np.nan)), {}),
    "summed eyes": (csv(time=10 * ROWS, lx=X, ly=Y, rx=X + 1, ry=Y, x=2 * X + 1, y=2 * Y), {}),
    "hidden target": (asc_with_a_hidden_target(), {}),
    "message row": (with_message(csv(time=10 * ROWS, x=X, y=Y), b"0,start_recording"), {}),
    "Eye Tribe": (
        with_message(EYE_TRIBE, b"MSG,2016-01-01 10:00:00.000,0,start_recording"),
        {"x": "rawx", "y": "rawy", "time": False},
    ),
}


def pygaze(early=0, tear=None, ends=False):
    """A log whose messages come `early` rows too soon, or with a line torn at character `tear`."""
    eyes = "GazePointXLeft\tGazePointYLeft\tValidityLeft\tGazePointX\tGazePointY"
    lines = ["display resolution: 1024x768", "display size in cm: 40.0x30.0"]
    lines.append(f"TimeStamp\tEvent\t{eyes}")
    for row in ROWS:
        if row == 0 or ((row + early) % 40 == 0 and row + early < len(ROWS)):
            onset = row and row + early
            lines.append(f"{10 * onset - 0.5:.3f}\tdot at {TARGET_X[onset]},{TARGET_Y[onset]}")
        if row == 190 and ends:
            lines.append("1899.500\tValidation_end")
        line = f"{10 * row:.3f}\t\t{X[row]:.2f}\t{Y[row]:.2f}\t1\t{X[row]:.2f}\t{Y[row]:.2f}"
        if tear and row == 55:
            line = f"{line[:tear]}551.000\tkey pressed\n{line[tear:]}"
        lines.append(line)
    return "\n".join([*lines, ""]).encode()


def labvanced(**columns):
    """A time series in which every tenth sample of gaze is followed by one of the mouse."""
    gaze = {"Trial_Id": ROWS // 40 + 1, "variable_name": "XYTC", "x": X, "y": Y, "t": 30 * ROWS}
    table = pd.DataFrame(gaze | {"c": 0.9} | columns)
    mouse = table[::10].assign(variable_name="mouse", x=400.0 + ROWS[::10], y=300.0, c=np.nan)
    rows = pd.concat([table, mouse]).sort_index(kind="stable")
    return rows.to_csv(index=False, lineterminator="\n").encode()


# Version 0.2.0 read these otherwise.
LATER_FILES = {
    "late messages": pygaze(early=4),
    "torn line": pygaze(early=4, tear=22),
    "end of block": pygaze(ends=True),
    "long table": labvanced(target_x=TARGET_X, target_y=TARGET_Y),
}
