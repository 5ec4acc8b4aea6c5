"""Projection pursuit: the search for the frame at which an index is largest."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.optimize import minimize

from bril_viz.core.arrays import Floats
from bril_viz.projections.frames import orthonormal, random_frame

Index = Callable[[Floats], float]
"""From a frame to its score."""
SmoothIndex = Callable[[Floats], tuple[float, Floats]]
"""From a frame to its score and gradient. The score must depend on the plane alone."""

_WORST = -1e100


def leading_frame(rows: Floats, d: int) -> Floats:
    """The frame Q that maximises Σ ‖Qᵀ row‖²: the leading eigenvectors of Σ row rowᵀ."""
    frame = np.linalg.eigh(rows.T @ rows)[1][:, : -d - 1 : -1]
    return frame * np.where(rows.sum(axis=0) @ frame < 0, -1.0, 1.0)


def ascend(index: SmoothIndex, start: Floats, steps: int = 60) -> Floats:
    """Climb to a local maximum by L-BFGS, over all matrices A = Q R whose frame is Q."""

    def loss(flat: Floats) -> tuple[float, Floats]:
        frame, upper = np.linalg.qr(flat.reshape(start.shape))
        value, slope = index(frame)
        across = slope - frame @ (frame.T @ slope)
        return -value, -np.linalg.solve(upper, across.T).T.ravel()

    found = minimize(loss, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": steps})
    return orthonormal(found.x.reshape(start.shape))


def maximise(
    index: Index, p: int, d: int, rng: np.random.Generator, starts: Iterable[Floats] = ()
) -> Floats:
    """The best frame found for any index, smooth or not, in about 6,000 calls or fewer.

    Screens random frames, climbs from the best by L-BFGS on finite differences, and ends with a
    random search, which carries on where kinks or steps stop a gradient.
    """

    def score(frame: Floats) -> float:
        value = index(frame)
        return value if np.isfinite(value) else _WORST

    frames = [*starts, *(random_frame(p, d, rng) for _ in range(200))]
    scores = np.array([score(frame) for frame in frames])
    if (scores == _WORST).all():
        raise ValueError("The index is NaN or infinite in every projection tried.")
    unit = np.ptp(scores[scores > _WORST]) or 1.0

    def loss(flat: Floats) -> float:
        return -score(orthonormal(flat.reshape(p, d))) / unit

    tops = []
    for start in np.argsort(-scores)[:4]:
        found = minimize(loss, frames[start].ravel(), method="L-BFGS-B", options={"maxfun": 1000})
        tops.append(orthonormal(found.x.reshape(p, d)))
    return wander(score, max(tops, key=score), rng, 1500)


def wander(index: Index, frame: Floats, rng: np.random.Generator, tries: int) -> Floats:
    """Take every random step that does no harm. Steps grow after a gain and shrink otherwise."""
    best, reach = index(frame), 0.1
    for step in rng.standard_normal((tries, *frame.shape)) / np.sqrt(frame.size):
        trial = orthonormal(frame + reach * step)
        value = index(trial)
        reach = min(reach * (1.3 if value > best else 0.96), 1.0) if reach > 1e-3 else 0.3
        if value >= best:
            frame, best = trial, value
    return frame
