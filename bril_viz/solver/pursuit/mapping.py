"""Fit the mapping to the knots that followed the target, and measure how far off it may be."""

from dataclasses import dataclass, replace

import numpy as np

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Mask, Record
from bril_viz.gaze.motion import Motion
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.kinds import ScreenMapping, fit_mapping, terms
from bril_viz.solver.mapping.shrinkage import shrunk_mapping
from bril_viz.solver.pursuit.pieces import KNOTS, Pieces

MIN_PIECES = 3
"""Fewer pieces span no area, as fewer targets do not."""
MIN_WIDTH = 0.1
"""A path that is narrower than this share of its length lies along one line, as far as noisy gaze
can tell."""
MIN_STRENGTH = 0.05
"""Curvature is fitted only if its least known part is known this well, relative to the best."""
MAX_RECORDED_MISS = 0.25
"""Gaze is on the screen already if it lies this near the target unmapped, in radii of the path."""
MAX_DEVIATIONS = 4.0
"""A knot that misses by this many times the median miss is a blink or a glance, and is left out."""
FOLDS = 12
"""The stretches are left out in at most this many turns."""


@dataclass(frozen=True, eq=False)
class PathFit(Record):
    """The mapping and its errors. Lengths are in the unit of the targets' x."""

    mapping: ScreenMapping | None
    on_screen: bool
    on_a_line: bool
    """Whether the path that was followed lies along one line, so that nothing was fitted."""
    misses: Floats
    """From the target to the gaze at each knot, under a mapping fitted without its stretch."""
    error: float = np.nan
    """The mean length of the mean miss of a piece in use."""
    recorded_error: float = np.nan
    """The same without any mapping."""
    affine_error: float = np.nan
    """The same under an affine mapping."""
    uncertainty: float = np.nan
    """The standard error of the mapping itself, averaged over the whole path."""
    per_second_of_lag: float = np.nan
    """How far the mapping would move with each second by which the lag were wrong."""


def path_radius(motion: Motion, frame: TargetFrame) -> float:
    """Return the root mean square distance of the target from its mean position."""
    return float(np.sqrt(np.nanvar(motion.positions * frame.stretch, axis=0).sum()))


def _is_line(points: Floats) -> bool:
    """Tell whether these points of a path lie along one line."""
    narrow, wide = np.linalg.eigvalsh(np.cov(points.T))
    return bool(narrow <= MIN_WIDTH**2 * wide)


def _shows_curvature(points: Floats) -> bool:
    """Tell whether a path determines a polynomial. A circle says nothing about its inside."""
    design = terms((points - points.mean(axis=0)) / points.std(axis=0), "polynomial")
    strengths = np.linalg.svd(design, compute_uv=False)
    return bool(strengths[-1] > MIN_STRENGTH * strengths[0])


def fit_to_path(
    pieces: Pieces,
    motion: Motion,
    lag: float,
    weights: Floats,
    kept: Mask,
    kind: str,
    frame: TargetFrame,
) -> PathFit:
    """Fit a mapping of this kind to the pieces with a weight. Of `kept` ones, every knot counts."""
    raw, screen = pieces.gaze.reshape(-1, 2), motion.at(pieces.times.ravel() - lag)
    weight = np.repeat(weights, KNOTS) * np.isfinite(screen[:, 0])
    used, radius = weight > 0, path_radius(motion, frame)

    def error_of(misses: Floats) -> float:
        of_pieces = (misses * frame.stretch).reshape(-1, KNOTS, 2)[weights > 0].mean(axis=1)
        lengths = np.linalg.norm(of_pieces, axis=1)
        return float(np.nanmean(lengths)) if np.isfinite(lengths).any() else np.nan

    as_recorded = frame.as_recorded.transform(raw) - screen
    recorded_error = error_of(as_recorded)
    on_screen = recorded_error < MAX_RECORDED_MISS * radius
    on_a_line = bool(used.any()) and _is_line(screen[used] * frame.stretch)
    is_enough = np.count_nonzero(weights) >= MIN_PIECES and not on_a_line
    affine = fit_mapping(raw[used], screen[used], "affine") if is_enough else None
    if affine is None:
        if on_screen or kind == "identity":
            return PathFit(frame.as_recorded, on_screen, on_a_line, as_recorded, recorded_error)
        return PathFit(None, False, on_a_line, np.full(raw.shape, np.nan))
    lengths = np.linalg.norm((affine.transform(raw) - screen) * frame.stretch, axis=1)
    used &= np.repeat(kept, KNOTS) | (lengths <= MAX_DEVIATIONS * np.median(lengths[used]))

    if kind == "auto" and not _shows_curvature(screen[used] * frame.stretch):
        kind = "affine"

    def fit(rows: Mask, kind: str) -> ScreenMapping | None:
        if kind == "identity":
            return frame.as_recorded
        if kind != "auto":
            return fit_mapping(raw[rows], screen[rows], kind)
        found = shrunk_mapping(raw[rows], screen[rows] * frame.stretch, 1 / weight[rows])
        return found and replace(found, coefficients=found.coefficients / frame.stretch)

    if (mapping := fit(used, kind)) is None:
        needs = " is not determined by the path that was followed. "
        raise ValueError(
            Advice(Option("mapping", kind), needs, Option("mapping", "auto", "Pass"), ".")
        )
    # Raw gaze along the whole path, also where it was not followed.
    course = np.isfinite(screen[:, 0])
    backwards = np.linalg.lstsq(terms(screen[used], "affine"), raw[used])[0]
    probes = terms(screen[course], "affine") @ backwards
    stretch = np.repeat(pieces.stretch, KNOTS)
    folds = np.where(used, np.searchsorted(np.unique(stretch[used]), stretch) % FOLDS, -1)
    landed, affinely, at_probes = mapping.transform(raw), affine.transform(raw), []
    for fold in range(folds.max() + 1):
        out = np.isin(stretch, stretch[folds == fold])
        without, plain = (fit(used & ~out, each) for each in (kind, "affine"))
        landed[out] = without.transform(raw[out]) if without else np.nan
        affinely[out] = plain.transform(raw[out]) if plain else np.nan
        at_probes.append(without.transform(probes) if without else np.full(probes.shape, np.nan))
    return PathFit(
        mapping,
        on_screen,
        False,
        landed - screen,
        error_of(landed - screen),
        recorded_error,
        error_of(affinely - screen),
        _jackknife(np.array(at_probes) * frame.stretch, radius),
        _change_with_lag(raw[used], pieces.times.ravel()[used] - lag, motion, frame),
    )


def _jackknife(at_probes: Floats, radius: float) -> float:
    """Return the mean standard error of a mapping, from its values with each fold left out.

    If the mapping cannot do without some fold, it may be off by the whole radius of the path.
    """
    errors = np.sqrt((len(at_probes) - 1) * at_probes.var(axis=0).sum(axis=1))
    return float(np.nan_to_num(errors, nan=radius).mean())


def _change_with_lag(raw: Floats, times: Floats, motion: Motion, frame: TargetFrame) -> float:
    """Return the mean speed of that part of the target's motion which a mapping can imitate."""
    step = 0.1  # Seconds, which is longer than the steps in which a position is logged.
    velocity = np.nan_to_num(motion.at(times + step / 2) - motion.at(times - step / 2)) / step
    design = terms(raw - raw.mean(axis=0), "affine")
    imitated = design @ np.linalg.lstsq(design, velocity * frame.stretch)[0]
    return float(np.linalg.norm(imitated, axis=1).mean())
