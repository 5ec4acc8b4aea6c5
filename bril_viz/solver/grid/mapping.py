"""Choose the targets and the kind of mapping, fit it, and try it on each target left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from bril_viz.core.advice import Advice, Option
from bril_viz.core.arrays import Floats, Mask
from bril_viz.solver.grid.looks import Looks
from bril_viz.solver.grid.target_grid import TargetGrid
from bril_viz.solver.mapping.frame import TargetFrame
from bril_viz.solver.mapping.kinds import (
    MIN_TARGETS,
    ScreenMapping,
    determines,
    fit_mapping,
    left_out,
)
from bril_viz.solver.mapping.shrinkage import correcting_mapping, shrunk_mapping
from bril_viz.solver.mapping.tracker_errors import (
    ErrorPosterior,
    RecordedLooks,
    TrackerErrors,
    posterior_mean,
    robust_posterior,
    usual_errors,
)
from bril_viz.solver.target import Target

HOMOGRAPHY_GAIN = 0.5
"""The "auto" mapping is a homography only if that brings the leave-one-out error down to this
share. A polynomial follows a mild perspective well, and a smaller gain is usually luck."""

MIN_CORRECTED_LOOKS = 2
"""A calibrated tracker is corrected from this many looks. The prior fills in what they leave open,
but one look alone could be anywhere."""

Fitter = Callable[[Mask], ScreenMapping | None]
"""A function that fits a mapping to some of the targets in use."""


@dataclass(frozen=True, eq=False)
class FittedMapping:
    targets: tuple[Target, ...]
    mapping: ScreenMapping | None
    remark: str
    """What the mapping rests on, or why there is none."""
    posterior: ErrorPosterior | None = None
    """What the looks say of the errors of a tracker that is calibrated already."""


def fit_to_looks(
    targets: Sequence[Target],
    looks: Looks,
    kind: str,
    frame: TargetFrame,
    prior: TrackerErrors | None,
) -> FittedMapping:
    """Fit a mapping of this kind to the usable targets, and note where each estimate lands."""
    raw = np.array([target.location for target in targets])
    screen = np.array([target.samples.position for target in targets])
    paired = np.array([target.has_point_pair for target in targets])
    used = _usable(targets, looks, screen, paired, "identity")
    corrects = kind == "auto" and _is_calibrated_tracker(looks, screen)
    if not corrects:
        used = _usable(targets, looks, screen, paired, "affine" if kind == "auto" else kind)
    mapping, predicted, posterior = None, raw[used], None
    if corrects and used.sum() < MIN_CORRECTED_LOOKS:
        pass  # The gaze stays as it was recorded.
    elif corrects:
        recorded = recorded_looks(list(compress(targets, used)), frame)
        errors = prior or usual_errors(screen[np.isfinite(screen).all(axis=1)], frame.stretch)
        posterior, weights = robust_posterior(recorded, errors)
        correcting = _correcting_fitter(posterior, weights, frame)
        mapping, predicted = _better_of(correcting, raw[used], screen[used])
        posterior = None if mapping and mapping.kind == "homography" else posterior
    elif kind == "auto" and (grid := _grid_through_a_row(targets, looks)):
        used = np.array([t.has_point_pair and grid.pick(t.name) is not None for t in targets])
        mapping = fit_mapping(grid.solution.best.grid, screen[paired], "affine")
        predicted = np.full((used.sum(), 2), np.nan)
    elif kind == "auto":
        names = [target.name for target in compress(targets, used)]
        shrunk = _shrinking_fitter(raw[used], screen[used], names, looks, frame)
        mapping, predicted = _better_of(shrunk, raw[used], screen[used])
    elif kind != "identity":
        mapping, predicted = _fitted(_plain_fitter(raw[used], screen[used], kind), raw[used])
        if mapping is None:
            needs = (
                f" needs at least {MIN_TARGETS[kind]} targets spread over the screen, and the "
                f"{used.sum()} usable ones do not determine it. "
            )
            raise ValueError(
                Advice(Option("mapping", kind), needs, Option("mapping", "auto", "Pass"), ".")
            )
    if mapping is None and not looks.on_screen:
        return FittedMapping(tuple(targets), None, _why_none(screen, int(used.sum())))
    if mapping is None:
        mapping, predicted, used = frame.as_recorded, predicted[:0], np.zeros(len(raw), bool)
        remark = f"{mapping.kind}, since the samples are in screen units already"
    else:
        remark = f"{mapping.kind}, from {used.sum()} of {len(targets)} targets"
        if unused := [str(target.name) for target in compress(targets, paired & ~used)]:
            noun = "target" if len(unused) == 1 else "targets"
            remark += f" (without {noun} {', '.join(unused)})"
    landed = mapping.transform(raw)
    landed[used] = predicted
    solved = tuple(
        replace(target, used=bool(use), landed=place)
        for target, use, place in zip(targets, used, landed, strict=True)
    )
    return FittedMapping(solved, mapping, remark, posterior)


def _is_calibrated_tracker(looks: Looks, screen: Floats) -> bool:
    """Tell whether the gaze is on the screen already, and the targets can show its errors."""
    if looks.grid is None or not looks.grid.fits_as_recorded:
        return False
    return determines(screen[np.isfinite(screen).all(axis=1)], "affine")


def recorded_looks(targets: Sequence[Target], frame: TargetFrame) -> RecordedLooks:
    """Return the estimates of these targets as the tracker recorded them."""
    groups = [target.evidence.main for target in targets if target.evidence]
    recorded = frame.recorded_affine / frame.stretch
    covariances = recorded[1:].T @ np.array([group.covariance for group in groups]) @ recorded[1:]
    return RecordedLooks(
        recorded[0] + np.array([group.location for group in groups]) @ recorded[1:],
        np.array([target.samples.position for target in targets]),
        np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)),
        np.array([group.size for group in groups], float),
    )


def _correcting_fitter(whole: ErrorPosterior, weights: Floats, frame: TargetFrame) -> Fitter:
    looks, recorded = whole.looks, frame.recorded_affine / frame.stretch

    def fit(rows: Mask) -> ScreenMapping:
        if rows.all():
            return correcting_mapping(whole, recorded)
        fewer = looks.only(rows)
        coefficients = posterior_mean(fewer, whole.errors, weights[rows])
        return correcting_mapping(replace(whole, looks=fewer, coefficients=coefficients), recorded)

    return fit


def _usable(
    targets: Sequence[Target], looks: Looks, screen: Floats, paired: Mask, kind: str
) -> Mask:
    """Return the first of these that suffices: the reliable looks, all looks, or all targets.

    A target that the user has corrected is always among them.
    """
    grid = looks.grid if looks.grid and looks.grid.found else None

    def is_look(target: Target) -> bool:
        placement = target.placement
        if not (placement and placement.off):
            return True
        # The grid keeps a look that is only somewhat off, and gives it less weight.
        is_the_look = placement.proposal is None or placement.overruled
        return bool(grid and grid.pick(target.name) is not None and is_the_look)

    chosen = np.array([target.choice is not None for target in targets])
    on_grid = np.array([is_look(target) for target in targets])
    reliable = np.array([target.verdict != "unreliable" for target in targets])
    if grid and not grid.trusted:
        reliable = on_grid  # Nothing vouches for a brief look then, but the guess needs them all.
    for wanted in (on_grid & reliable, on_grid):
        used = paired & (wanted | chosen)
        if 2 * used.sum() > np.sum(paired & on_grid) and determines(screen[used], kind):
            return used
    return paired


def _grid_through_a_row(targets: Sequence[Target], looks: Looks) -> TargetGrid | None:
    """Return the grid if it must serve as the mapping, because its looks alone determine none."""
    grid = looks.grid
    if grid is None or not grid.assumes_axes:
        return None
    chosen = [target for target in targets if target.choice and target.has_point_pair]
    return grid if all(grid.pick(target.name) is not None for target in chosen) else None


def _plain_fitter(raw: Floats, screen: Floats, kind: str) -> Fitter:
    return lambda rows: fit_mapping(raw[rows], screen[rows], kind)


def _shrinking_fitter(
    raw: Floats, screen: Floats, names: Sequence, looks: Looks, frame: TargetFrame
) -> Fitter:
    grid, variances = looks.grid, np.ones(len(raw))
    if grid and grid.found and len(raw):
        best = grid.solution.best
        variances = best.look_variance[[grid.names.index(name) for name in names]]
        variances = variances / np.median(variances)

    def fit(rows: Mask) -> ScreenMapping | None:
        # Both axes must count in one unit for the shrinkage, and that is undone afterwards.
        found = shrunk_mapping(raw[rows], screen[rows] * frame.stretch, variances[rows])
        return found and replace(found, coefficients=found.coefficients / frame.stretch)

    return fit


def _fitted(fit: Fitter, raw: Floats) -> tuple[ScreenMapping | None, Floats]:
    """Return the mapping of all these targets, and where each lands when it is left out."""
    mapping = fit(np.ones(len(raw), bool))
    return mapping, left_out(raw, fit) if mapping else raw


def _better_of(shrunk: Fitter, raw: Floats, screen: Floats) -> tuple[ScreenMapping | None, Floats]:
    """Return the shrunk polynomial, unless a homography predicts left-out targets far better."""
    mapping, predicted = _fitted(shrunk, raw)
    # With fewer targets, too few equations are left over to tell a gain from luck.
    if mapping and len(raw) > MIN_TARGETS["polynomial"]:
        other, other_predicted = _fitted(_plain_fitter(raw, screen, "homography"), raw)
        errors = [np.linalg.norm(each - screen) for each in (predicted, other_predicted)]
        rounding = 1e-6 * np.ptp(screen)
        if other and errors[1] + rounding < HOMOGRAPHY_GAIN * errors[0]:
            return other, other_predicted
    return mapping, predicted


def _why_none(screen: Floats, usable: int) -> str:
    if np.isnan(screen).all():
        return "none, since the recording gives no target positions (target_x and target_y)"
    return f"none, since it takes three targets that are not in a row ({usable} usable)"
