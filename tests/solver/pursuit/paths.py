"""Simulated gaze on a target that moves. It tests the code, and is no evidence about people."""

import numpy as np
import pandas as pd

CORNERS = np.column_stack(
    [
        [200.0, 1700, 1650, 300, 950, 1000, 150, 1750, 600, 1300, 1400, 500, 960],
        [150.0, 900, 200, 950, 100, 980, 500, 600, 300, 800, 120, 700, 540],
    ]
)
CENTRE = np.array([960.0, 540.0])


def legs(corners=CORNERS, glide=2.0, stop=1.0):
    """Return a path of straight glides with a stop at each corner, and its duration."""
    starts = np.arange(len(corners)) * (glide + stop)
    times, places = np.column_stack([starts, starts + stop]).ravel(), np.repeat(corners, 2, axis=0)
    return lambda t: np.column_stack([np.interp(t, times, axis) for axis in places.T]), times[-1]


def circle(period=5.0, turns=6, back=False):
    """Return a circle at constant speed. With `back`, the second half runs the other way."""
    duration = period * turns

    def path(t):
        angle = 2 * np.pi * (np.minimum(t, duration - t) if back else t) / period
        return CENTRE + 400 * np.column_stack([np.cos(angle), np.sin(angle)])

    return path, duration


def raw(screen):
    """Return the signal of a tracker that is not calibrated."""
    return (screen - CENTRE) @ [[0.004, 0.0002], [-0.0003, 0.003]] + [1.5, -0.7]


def following(course, rate=60, lag=0.12, signal=raw, away=(), noise=8, seed=0):
    """Return a table of gaze that trails the path, and looks elsewhere in the spans `away`."""
    (path, duration), rng = course, np.random.default_rng(seed)
    time = np.arange(round(duration * rate)) / rate
    gaze = path(time - lag)
    for start, stop in away:
        rows = (time >= start) & (time < stop)
        looks = rng.uniform([0, 0], [1920, 1080], (int(duration * 2) + 1, 2))
        gaze[rows] = looks[(time[rows] * 2).astype(int)]
    wander = rng.normal(0, noise, (2, int(duration) + 2))
    gaze += np.column_stack([np.interp(time, np.arange(len(w)), w) for w in wander])
    x, y = signal(gaze + rng.normal(0, noise, gaze.shape)).T
    target_x, target_y = path(time).T
    return pd.DataFrame(
        {"time_ms": 1000 * time, "x": x, "y": y, "target_x": target_x, "target_y": target_y}
    )


def error_of(cal, signal=raw):
    """Return the mean error in pixels of a calibration, over the middle of the screen."""
    points = CENTRE + np.array([(x, y) for x in (-350, 0, 350) for y in (-300, 0, 300)], float)
    return np.linalg.norm(cal.transform(signal(points)) - points, axis=1).mean()
