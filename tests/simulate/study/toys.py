"""Scenarios and estimators such as a user writes, quick enough to run by the hundred."""

import numpy as np


def shifted(rng, n=40, shift=10.0):
    points = rng.normal(size=(n, 2))
    points[: n // 3, 0] += shift
    return points, [0, 0]


def some_row(points, random_state):
    return points[np.random.default_rng(random_state).integers(len(points))]


def fussy(points):
    if points[0, 1] > 0:
        raise RuntimeError("not today")
    return np.median(points, axis=0)
