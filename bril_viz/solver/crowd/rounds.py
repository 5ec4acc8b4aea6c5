"""Align a group round by round, and then test each mapping on stimuli that it has not seen."""

from collections.abc import Mapping, Sequence

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.solver.crowd.fitting import (
    FIRST_GUESS,
    LOOK_WIDTHS,
    SAMPLE_WEIGHT,
    UNCHANGED,
    USUAL_SDS,
    Comparison,
    UsualMaps,
    mapped,
)
from bril_viz.solver.crowd.record import MIN_EVIDENCE, Alignment, GroupAlignment
from bril_viz.solver.crowd.reference import BLUR, Viewer, reference_of, weigh_stimuli
from bril_viz.solver.crowd.summary import GazeSummary

BLURS = (2.0, 1.2, 0.7, BLUR, BLUR)
"""The blur of each round, in degrees. A wide one reaches the participants who are far off."""
STEPS, REFERENCE_STEPS = 4, 2
"""The steps of EM in a round, for a map and for the reference."""
FOLDS, SCENE_SECONDS = 3, 10.0
"""The stimuli are left out in this many parts. A long video counts as one for each such time."""
TYPICAL_RADIUS = 8.0
"""Without a screen, the median distance of the gaze from its middle is taken for these degrees."""
MIN_PINNING = 3
"""It takes the looks of this many participants to tell a shared error from their own."""
_PINNING_STEPS = 5
_AREA_POINTS = 500


def align_group(
    summaries: Mapping[str, GazeSummary],
    stretch: Floats,
    per_degree: float | None,
    videos: Mapping[str, bool],
) -> GroupAlignment:
    """Align participants with each other. `stretch` and `per_degree` are as in `TargetFrame`."""
    names = sorted({each.names[n] for each in summaries.values() for n in np.unique(each.stimulus)})
    pooled = np.concatenate([each.points for each in summaries.values()])
    middle = np.median(pooled, axis=0)
    radius = np.median(np.linalg.norm((pooled - middle) * stretch, axis=1))
    degree = per_degree or float(radius / TYPICAL_RADIUS) or 1.0
    scale = stretch / degree
    viewers = [_viewer(each, names, middle, scale) for each in summaries.values()]
    stimuli, under_blob = weigh_stimuli(viewers, names, videos)
    crowd = _Crowd(viewers, np.array([s.is_video for s in stimuli]), [s.weight for s in stimuli])
    rounds = np.array([crowd.maps, *(crowd.take_round(blur) for blur in BLURS)])

    to_degrees = np.vstack([[1, 0, 0], np.column_stack([-middle * scale, np.diag(scale)])])
    in_units = (np.linalg.inv(to_degrees)[1:] @ _square(rounds) @ to_degrees).swapaxes(-1, -2)
    area = (pooled[:: 1 + len(pooled) // _AREA_POINTS] - middle) * scale
    area = area[np.linalg.norm(area, axis=1) <= 3 * radius / degree]
    moments = np.cov(np.column_stack([0 * area[:, 0], area]).T, bias=True) + np.diag([1, 0, 0])
    tests = np.array([crowd.test(n, moments, under_blob[n]) for n in range(len(viewers))])
    typical = np.median(tests[crowd.has_evidence, 1]) if crowd.has_evidence.any() else 0
    alignments = {
        name: Alignment(
            coefficients=in_units[-1, n],
            degree=degree,
            others=len(viewers) - 1,
            stimuli=len(crowd.weighty_stimuli(n)),
            looks=len(viewers[n].looks),
            evidence=float(crowd.weights[n].sum()),
            gain=float(tests[n, 0]),
            likeness=float(tests[n, 1] / typical) if typical > 0 else np.nan,
            mirror_gains=crowd.mirror_gains(n, area.mean(axis=0)),
            shift=degree * _length(crowd.maps[n] - UNCHANGED, moments),
            uncertainty=degree * float(tests[n, 2]),
            is_pinned=crowd.is_pinned,
        )
        for n, name in enumerate(summaries)
    }
    return GroupAlignment(alignments, tuple(stimuli), in_units)


def _viewer(summary: GazeSummary, names: list[str], middle: Floats, scale: Floats) -> Viewer:
    numbers = np.searchsorted(names, summary.names)[summary.stimulus]
    looks = (summary.looks - np.tile(middle, 2)) * np.tile(scale, 2)
    return Viewer(numbers, summary.seconds, (summary.points - middle) * scale, looks)


class _Crowd:
    """Everyone's map, the reference and the prior, as they change from round to round."""

    def __init__(self, viewers: Sequence[Viewer], is_video: Mask, weights: Sequence[float]) -> None:
        self.viewers, self.reference = viewers, reference_of(viewers, is_video)
        self.is_video, self.stimulus_weights = is_video, np.array(weights)
        self.weights = [
            np.append(SAMPLE_WEIGHT * self.stimulus_weights[v.stimulus], np.ones(len(v.looks)))
            for v in viewers
        ]
        self.has_evidence = np.array([each.sum() >= MIN_EVIDENCE for each in self.weights])
        self.is_pinned = sum(len(v.looks) > 0 for v in viewers) >= MIN_PINNING
        self.maps = np.tile(UNCHANGED, (len(viewers), 1, 1))
        self.usual: UsualMaps = FIRST_GUESS

    def weighty_stimuli(self, n: int) -> Ints:
        seen = np.unique(self.viewers[n].stimulus)
        return seen[self.stimulus_weights[seen] > 0]

    def _comparison(self, n: int) -> Comparison:
        viewer, reference = self.viewers[n], self.reference
        others = reference.sums_without(n)
        return Comparison(
            viewer.points, reference.frames[n], viewer.looks, others, reference.starts
        )

    def take_round(self, blur: float) -> Floats:
        """Fit each participant to the others, and then the reference and the prior to everyone."""
        if not len(fitted := np.flatnonzero(self.has_evidence)):
            return self.maps
        fits = [
            self._comparison(n).fit(self.maps[n], self.weights[n], self.usual, blur, STEPS)
            for n in fitted.tolist()
        ]
        maps = self.maps.copy()
        maps[fitted] = [affine for affine, _ in fits]
        # The others' gaze cannot show an error that everyone shares. Targets can.
        if self.is_pinned:
            maps[fitted] = self._shared_correction(maps, fitted) @ _square(maps[fitted])
        else:
            maps[fitted] += UNCHANGED - np.median(maps[fitted], axis=0)
        covariances = np.linalg.inv([precision for _, precision in fits]).astype(float)
        centre = np.median(maps[fitted], axis=0)
        self.maps, self.usual = maps, self.usual.learnt_from(maps[fitted], covariances, centre)
        points = [mapped(affine, v.points) for affine, v in zip(maps, self.viewers, strict=True)]
        self.reference.refit(points, REFERENCE_STEPS)
        return maps

    def _shared_correction(self, maps: Floats, fitted: Ints) -> Floats:
        """Return the map that takes everyone's mapped looks to their targets, by a robust fit."""
        gaze = np.concatenate([mapped(maps[n], self.viewers[n].looks[:, :2]) for n in fitted])
        misses = np.concatenate([self.viewers[n].looks[:, 2:] for n in fitted]) - gaze
        design, change = np.column_stack([np.ones(len(gaze)), gaze]), np.zeros((2, 3))
        for _ in range(_PINNING_STEPS):
            squares = np.square(misses - design @ change.T).sum(axis=1)
            weighted = design.T / (LOOK_WIDTHS[0] ** 2 + squares / 2)
            for axis, sds in enumerate(USUAL_SDS.reshape(2, 3)):
                matrix = weighted @ design + np.diag(sds**-2)
                change[axis] = np.linalg.solve(matrix, weighted @ misses[:, axis])
        return UNCHANGED + change

    def _fit_anew(self, comparison: Comparison, weights: Floats) -> Floats:
        """Fit a map in a few quick steps, from a start that knows nothing of this participant."""
        affine = self.usual.centre.reshape(2, 3)
        for blur in (BLURS[0], BLURS[2], BLUR):
            affine, _ = comparison.fit(affine, weights, self.usual, blur, STEPS - 1)
        return affine

    def mirror_gains(self, n: int, middle: Floats) -> tuple[float, float]:
        """Return how much better the gaze would fit with x flipped, and with y, in nats."""
        if not self.has_evidence[n]:
            return 0.0, 0.0
        comparison, weights = self._comparison(n), self.weights[n]
        own = comparison.scores(self.maps[n])
        flipped = (comparison.mirrored(axis, middle[axis]) for axis in (0, 1))
        x, y = (weights @ (each.scores(self._fit_anew(each, weights)) - own) for each in flipped)
        return float(x), float(y)

    def test(self, n: int, moments: Floats, under_blob: Floats) -> tuple[float, float, float]:
        """Return a mapping's gain on stimuli left out, its score over one blob, and its error."""
        weights, viewer, affine = self.weights[n], self.viewers[n], self.maps[n]
        if not self.has_evidence[n]:
            return np.nan, np.nan, np.nan
        comparison, count = self._comparison(n), len(viewer.points)
        score, of_stimuli = np.nan, weights[:count]
        if of_stimuli.any():
            score = np.average(comparison.scores(affine)[:count] - under_blob, weights=of_stimuli)
        folds = _folds(viewer, self.is_video, weights)
        if len(parts := np.unique(folds[weights > 0])) < 2:
            return np.nan, score, np.nan
        before, gain, refits = comparison.scores(UNCHANGED), 0.0, []
        for part in parts:
            rest = weights * (folds != part)
            refit = self._fit_anew(comparison, rest)
            gain += (weights - rest) @ (comparison.scores(refit) - before)
            refits.append(refit)
        # Two errors add up: the jackknife's over the stimuli, and the posterior's.
        spread = [_length(each - np.mean(refits, axis=0), moments) ** 2 for each in refits]
        precision = comparison.fit(affine, weights, self.usual, BLUR, 1)[1]
        posterior = np.trace(np.linalg.solve(precision, np.kron(np.eye(2), moments)))
        return gain / weights.sum(), score, np.sqrt((len(parts) - 1) * np.mean(spread) + posterior)


def _folds(viewer: Viewer, is_video: Mask, weights: Floats) -> Ints:
    """Deal the stimuli and the looks to the folds, the heaviest first, each to the lightest."""
    scene = is_video[viewer.stimulus] * (viewer.seconds // SCENE_SECONDS)
    scenes, units = np.unique(scene * len(is_video) + viewer.stimulus, return_inverse=True)
    units = np.append(units, len(scenes) + np.arange(len(viewer.looks)))
    totals, loads = np.bincount(units, weights), np.zeros(FOLDS)
    folds = np.zeros(len(totals), np.intp)
    for unit in np.argsort(-totals, kind="stable"):
        folds[unit] = loads.argmin()
        loads[folds[unit]] += totals[unit]
    return folds[units]


def _square(maps: Floats) -> Floats:
    """Return maps as 3 × 3 matrices, which can be multiplied with each other."""
    first = np.broadcast_to([1.0, 0, 0], (*maps.shape[:-2], 1, 3))
    return np.concatenate([first, maps], axis=-2)


def _length(change: Floats, moments: Floats) -> float:
    """Return the root mean square by which a change of map moves points with these moments."""
    return float(np.sqrt(np.trace(change @ moments @ change.T)))
