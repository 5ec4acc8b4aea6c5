"""Propose assignments, from affine maps through any places of three well-spread targets."""

from itertools import combinations
from math import comb

import numpy as np

from bril_viz.core.arrays import Floats, Ints
from bril_viz.solver.grid.candidates import Candidates
from bril_viz.solver.grid.geometry import log_prior

MIN_TRIPLES, MAX_TRIPLES = 24, 200
"""Three triples are tried for each target, within these limits. More targets can make up for more
that were never looked at, and then it takes more triples to find three that were."""
MAX_ANCHORS = 7
"""A map may pass through any of a target's likeliest places, up to this many."""
MAX_MAPS = 2500
"""Only the most plausible maps are laid over the places, which is what takes the time."""
MAX_JUDGES = 20
"""A map is first scored on at most this many targets."""
MAX_STARTS = 16
MISSES = np.array([0.05, 0.15])
"""The standard deviations, in grid radii, by which a map through three targets misses the others:
for a good tracker, and for a noisy or curved one."""
NEVER_LOOKED = 0.15
"""The probability that a target was not looked at, for this first score."""


def starts_of(candidates: Candidates) -> list[Ints]:
    """Return the most promising assignments: for each target its place, or -1 for no look."""
    rng = np.random.default_rng(0)  # The same recording must always give the same solution.
    maps, scores = _maps_through_triples(candidates, rng)
    if not len(maps):
        return []
    plausible = np.argsort(-scores)[:MAX_MAPS]
    maps, scores = maps[plausible], scores[plausible]
    judges = rng.permutation(len(candidates.positions))[:MAX_JUDGES]
    fits, picks = _lay_over(maps, candidates, judges)
    distinct: dict[bytes, int] = {}
    for best in np.argsort(-(scores + fits)):
        distinct.setdefault(picks[best].tobytes(), best)
        if len(distinct) == MAX_STARTS:
            break
    everyone = np.arange(len(candidates.positions))
    return list(_lay_over(maps[list(distinct.values())], candidates, everyone)[1])


def identity_start(candidates: Candidates) -> Ints:
    """Return the assignment under which the samples are in screen units already."""
    everyone = np.arange(len(candidates.positions))
    return _lay_over(candidates.identity[None], candidates, everyone)[1][0]


def _maps_through_triples(
    candidates: Candidates, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return affine maps from grid radii to raw units (offset first), and how plausible each is."""
    anchors = np.argsort(-candidates.log_odds[0], axis=1, kind="stable")[:, :MAX_ANCHORS]
    triples = _triples(candidates.design[:, :3], rng)
    choices = np.indices([anchors.shape[1]] * 3).reshape(3, -1).T
    picks = anchors[triples[:, None], choices]
    triple, choice = np.nonzero(candidates.present[triples[:, None], picks].all(axis=2))
    inverses = np.linalg.inv(candidates.design[triples, :3])
    maps = inverses[triple] @ candidates.places[triples[triple], picks[triple, choice]]
    areas = np.abs(np.linalg.det(maps[:, 1:] / candidates.gaze_spread))
    spans = areas > 1e-9  # The three places are not in a row.
    return maps[spans], log_prior(maps[spans, 1:], candidates)


def _triples(design: Floats, rng: np.random.Generator) -> Ints:
    """Return triples of targets. They are drawn in proportion to the area that they span."""
    n = len(design)
    wanted = int(np.clip(3 * n, MIN_TRIPLES, MAX_TRIPLES))
    if comb(n, 3) <= 4 * wanted:
        triples = np.array(list(combinations(range(n), 3)), np.intp).reshape(-1, 3)
    else:
        triples = rng.integers(n, size=(4 * wanted, 3))
    areas = np.abs(np.linalg.det(design[triples]))
    triples, areas = triples[areas > 0.01], areas[areas > 0.01]  # The rest are nearly in a row.
    if len(triples) <= wanted:
        return triples
    return rng.choice(triples, wanted, replace=False, p=areas / areas.sum())


def _lay_over(maps: Floats, candidates: Candidates, targets: Ints) -> tuple[Floats, Ints]:
    """Return how well each map explains the places of these targets, and the place it picks."""
    expected = candidates.design[targets, :3] @ maps
    to_screen = np.linalg.inv(maps[:, 1:])
    places = (candidates.places[targets].reshape(-1, 2) @ to_screen).reshape(
        len(maps), len(targets), -1, 2
    )
    offsets = places - (expected @ to_screen)[:, :, None]
    squares = offsets[..., 0] ** 2 + offsets[..., 1] ** 2
    areas = np.abs(np.linalg.det(maps[:, 1:]))[:, None]
    log_odds = candidates.log_odds[-1, targets]
    scores, picks = [], []
    for miss in MISSES:
        fits = log_odds - squares / (2 * miss**2)
        best = fits.max(axis=2) - np.log(2 * np.pi * miss**2 * areas)
        scores.append(np.maximum(best, np.log(NEVER_LOOKED)).sum(axis=1))
        picks.append(np.where(best > np.log(NEVER_LOOKED), fits.argmax(axis=2), -1))
    level, each = np.argmax(scores, axis=0), np.arange(len(maps))
    return np.array(scores)[level, each], np.array(picks)[level, each]
