"""An invented session in which a calibration movie is shown twice, between two pictures."""

import numpy as np
import pandas as pd

PLACES = np.array([(300, 200), (1300, 200), (300, 800), (1300, 800), (800, 500)], float)
MOVIE = pd.DataFrame(
    {"onset_s": 0.2 + np.arange(5), "duration_s": 0.8, "target_x": PLACES[:, 0]}
).assign(target_y=PLACES[:, 1])
SHOWN = [("cat.jpg", 2), ("dots.mp4", 5.2), ("dog.jpg", 3), ("dots-again.mp4", 5.2), ("cat.jpg", 9)]
OFFSET = (30, -20)


def session(shown=SHOWN, places=PLACES, seed=0):
    """Return gaze at 50 Hz on a clock that starts at 7 s. It is `OFFSET` from each dot."""
    rng, parts = np.random.default_rng(seed), []
    for name, seconds in shown:
        rows = np.arange(round(50 * seconds))
        gaze = rng.uniform(0, 1000, (len(rows), 2))
        if name.startswith("dots"):
            gaze = places[np.minimum(rows // 50, 4)] + OFFSET + rng.normal(0, 3, gaze.shape)
        parts.append(pd.DataFrame(gaze.round(1), columns=["x", "y"]).assign(stimulus=name))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(time_ms=7000 + 20 * table.index)


def asc(n_samples, messages, first=1000):
    """Return an EyeLink file at 100 Hz, with `messages` before the samples of the given numbers."""
    lines = [f"START\t{first}\tLEFT\tSAMPLES"]
    for row in range(n_samples):
        time = first + 10 * row
        lines += [f"MSG\t{time} {text}" for at, text in messages if at == row]
        lines.append(f"{time}\t{500 + row % 7}.0\t{300 + row % 5}.5\t900.0\t...")
    return "\n".join([*lines, ""]).encode()


def rows_shown(recording):
    """Return the label, the first row and the stop of each presentation."""
    found = recording.schedule
    return list(zip(found.labels, found.starts.tolist(), found.stops.tolist(), strict=True))


def validation():
    """Return an EyeLink file whose last dot is followed by the experiment, and the dots' onsets."""
    rng = np.random.default_rng(0)
    places = np.vstack([np.repeat(PLACES, 80, axis=0), np.full((600, 2), 650)])
    gaze = places + OFFSET + rng.normal(0, 3, places.shape)
    lines = [f"{1000 + 10 * n}\t{x:.1f}\t{y:.1f}\t900.0\t..." for n, (x, y) in enumerate(gaze)]
    lines.insert(380, "MSG\t4800 Validation_end")
    onsets = pd.DataFrame(PLACES, columns=["x", "y"]).assign(onset=1000 + 800 * np.arange(5))
    return "\n".join(["START\t1000\tLEFT\tSAMPLES", *lines, ""]).encode(), onsets
