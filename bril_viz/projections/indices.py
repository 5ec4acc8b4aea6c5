"""The best frame for each built-in index. Every function takes whitened rows."""

from functools import partial

import numpy as np
from scipy.special import ndtri

from bril_viz.core.arrays import Floats, Ints
from bril_viz.projections.frames import orthonormal, random_frame
from bril_viz.projections.pursuit import ascend, leading_frame, wander

_SAMPLE = 2000
"""A search sees at most this many rows at a time."""


def sample(rows: Floats, rng: np.random.Generator) -> Floats:
    """All rows, or a random draw of them if there are many."""
    return rows if len(rows) <= _SAMPLE else rows[rng.choice(len(rows), _SAMPLE, replace=False)]


def least_visible(rows: Floats, d: int, rng: np.random.Generator) -> Floats:
    """Maximise the smallest projected distance, through a soft minimum that hardens in steps."""
    lengths = np.linalg.norm(rows, axis=1)
    nearest = np.argsort(lengths)[:_SAMPLE]
    hard, directions = rows[nearest], rows[nearest] / np.maximum(lengths[nearest, None], 1e-150)

    def soft_minimum(hardness: float, frame: Floats) -> tuple[float, Floats]:
        shadow = hard @ frame
        squared = (shadow**2).sum(axis=1) + 1e-9
        weights = (squared.min() / squared) ** hardness
        value = np.log(squared.min()) - np.log(weights.sum()) / hardness
        return value, 2 * hard.T @ (shadow * (weights / squared / weights.sum())[:, None])

    def least(frame: Floats) -> float:
        return float(((rows @ frame) ** 2).sum(axis=1).min())

    starts = [
        leading_frame(directions, d),
        *(random_frame(rows.shape[1], d, rng) for _ in range(7)),
    ]
    frames = [ascend(partial(soft_minimum, 2), start, 30) for start in starts]
    for hardness, survivors in ((8, 4), (40, 2), (300, 1)):
        frames = sorted(frames, key=least)[-survivors:]
        frames = [ascend(partial(soft_minimum, hardness), frame) for frame in frames]
    return max([*frames, leading_frame(rows, d)], key=least)


def central_mass(rows: Floats, d: int, rng: np.random.Generator, sign: int = 1) -> Floats:
    """Maximise the mean of exp(−‖y‖² / 2), or with sign = −1 minimise it, which finds holes."""
    rows = sample(rows, rng)

    def mass(frame: Floats) -> tuple[float, Floats]:
        shadow = rows @ frame
        weights = sign * np.exp(-np.einsum("ij,ij->i", shadow, shadow) / 2) / len(rows)
        return weights.sum(), -rows.T @ (shadow * weights[:, None])

    # The eigenvectors of the fourth moments point to heavy tails at one end, to holes at the other.
    axes = np.linalg.eigh((rows * (rows**2).sum(axis=1, keepdims=True)).T @ rows)[1][:, ::-sign]
    starts = [axes[:, :d], *(random_frame(rows.shape[1], d, rng) for _ in range(7))]
    return max((ascend(mass, start) for start in starts), key=lambda frame: mass(frame)[0])


def discriminant(rows: Floats, groups: Ints, d: int) -> Floats:
    """Maximise 1 − |within| / |total|. The total scatter is the identity, so this is exact."""
    means = [
        rows[groups == g].mean(axis=0) * np.sqrt(np.sum(groups == g)) for g in np.unique(groups)
    ]
    return leading_frame(np.array(means), d)


def outlyingness(bulk: Floats, rows: Floats) -> float:
    """The mean of |y − median| / MAD over the projected `rows`; median and MAD are the bulk's."""
    middle = np.median(bulk)
    spread = np.median(np.abs(bulk - middle)) / ndtri(0.75)
    return float(np.abs(rows - middle).mean() / spread) if spread > 0 else 0.0


def stahel_donoho(everything: Floats, rows: Floats, rng: np.random.Generator) -> Floats:
    """The direction in which `rows` are most outlying among `everything`."""
    bulk, rows = sample(everything, rng), sample(rows, rng)

    def index(frame: Floats) -> float:
        return outlyingness(bulk @ frame[:, 0], rows @ frame[:, 0])

    own = [orthonormal(row[:, None]) for row in rows[:20]]
    return wander(index, max([leading_frame(rows, 1), *own], key=index), rng, 600)
