"""The gaze changes part of the way through, as when the head slips.

Each presentation gives one error: where the eye settled, less the target's position. Those errors
are explained by a smooth function of the position, with and without a step at each moment.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.diagnosis.findings import Finding
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mapping.kinds import determines, terms
from bril_viz.solver.mistakes.shown import Shown, middles
from bril_viz.solver.mistakes.suspicion import on_screen, suspicion
from bril_viz.solver.solution import Solution

CODE = "changed"
MIN_DEGREES, MIN_SHARE = 1.75, 0.04
"""A step matters from this many degrees or, if those are unknown, this share of the diagonal."""
MIN_ODDS, DOUBTFUL_ODDS = 20.0, 1.0
"""The odds for a step from which it is a doubt, and those from which it is worth knowing."""
MIN_SIDE = 2
"""One look that is off may have gone elsewhere. It takes this many to show a change."""
MIN_LOOKS = 5
"""Fewer looks than this fit a mapping and a step whatever they are."""
MOMENTS, SETTLED = 15, 0.35
"""A presentation is probed this often, from this share of it on, when the eye has arrived."""
MAX_SCATTER = 0.2
"""The eye has settled if half of its samples are within this share of the targets' spacing."""
NOISES = np.geomspace(0.005, 0.2, 12)
"""The standard deviations of a look that are tried. These and the next are in targets' radii."""
STEP = 0.25
"""The standard deviation of a step."""
ON_SCREEN, RAW = (1.0, 0.08, 0.08, 0.015, 0.015, 0.015), (1.0, 1.0, 1.0, 0.05, 0.05, 0.05)
"""The standard deviations of the offset, the gains and the curvature of the error. A tracker that
is calibrated has less of them, and so shows a step more clearly."""
STRAY, MAX_STRAY_SHARE = 4.0, 0.25
"""A look is left out if it misses by this many times the median, up to this share of the looks."""

MAX_MISS = 0.1
"""Looks that miss by more than this many radii even with the step are not at the targets."""


@dataclass(frozen=True, eq=False)
class _Step(Record):
    first: int
    """The first look after the step."""
    size: Floats
    odds: float
    misses: Floats
    """How far each look is from what the step and the other looks predict."""


def suspect(solution: Solution, shown: Shown) -> Iterator[Finding]:
    """Yield a finding if the later looks are all displaced from the earlier ones."""
    frame = solution.problem.frame
    if solution.mapping is None:
        return
    visits, raw = _settled(solution, shown)
    positions = shown.positions[visits]
    if len(visits) < MIN_LOOKS or not determines(positions, "affine"):
        return
    # Only the mapping's affine part is used, since its curvature may have absorbed the step.
    centre, radius = raw.mean(axis=0), np.sqrt(positions.var(axis=0).sum())
    mapped = solution.mapping.transform(raw) * frame.stretch
    if not np.isfinite(mapped).all():
        return
    affine = np.linalg.lstsq(terms(raw - centre, "affine"), mapped)[0]
    recorded = frame.recorded_affine
    is_on_screen = np.abs(affine[1:] - recorded[1:]).max() < 0.3 * np.abs(recorded[1:]).max()
    matrix = recorded[1:] if is_on_screen else affine[1:]
    errors = ((raw - centre) @ matrix + affine[0] - positions) / radius
    design = terms((positions - positions.mean(axis=0)) / radius, "polynomial")
    design = design * (ON_SCREEN if is_on_screen else RAW)

    kept = np.arange(len(visits))
    fewest = max(MIN_LOOKS, np.ceil((1 - MAX_STRAY_SHARE) * len(visits)))
    while True:
        step = _best_step(design[kept], errors[kept])
        is_stray = step.misses > STRAY * max(np.median(step.misses), NOISES[0])
        if not is_stray.any() or len(kept) <= fewest:
            break
        worst = np.argsort(-step.misses)[: max(1, is_stray.sum() // 2)]
        kept = np.delete(kept, worst)
    size = float(np.linalg.norm(step.size) * radius)
    diagonal = np.linalg.norm(np.ptp(positions, axis=0))
    least = MIN_DEGREES * frame.per_degree if frame.per_degree else MIN_SHARE * diagonal
    if size < least or step.odds < DOUBTFUL_ODDS or abs(np.linalg.det(matrix)) == 0:
        return
    if np.median(step.misses) > MAX_MISS:
        return
    first = int(visits[kept[step.first]])
    row, n_rows = int(shown.starts[first]), len(shown.gaze)
    slip = np.linalg.solve(matrix.T, step.size * radius)
    repairs = {
        "later": Correction("use_rows", (row, n_rows)),
        "align": Correction("align", (float(row), *(float(f"{each:.5g}") for each in slip))),
        "earlier": Correction("use_rows", (0, row)),
    }
    for name, part in (("later", visits >= first), ("earlier", visits < first)):
        places = np.unique(positions[part], axis=0)
        enough = min(MIN_LOOKS, len(np.unique(positions, axis=0)))
        if len(places) < enough or not determines(places, "affine"):
            del repairs[name]
    how = "Use the later part" if "later" in repairs else "Align the earlier gaze with the later"
    yield suspicion(
        CODE,
        "check" if step.odds > MIN_ODDS else "info",
        size / (frame.per_degree or 1),
        "The gaze changes part of the way through",
        f"From presentation {first + 1} of {len(shown.starts)} on, the gaze lies "
        f"{on_screen(size, frame)} from where the earlier looks put it, as when the head slips. "
        "One mapping cannot suit both parts.",
        f"{how}, if the experiment came afterwards.",
        repairs,
        np.arange(row, shown.stops[-1]),
    )


def _settled(solution: Solution, shown: Shown) -> tuple[Ints, Floats]:
    """Return the presentations in which the eye settled, and where it did in raw units."""
    visits = np.flatnonzero(shown.used)
    starts, lengths = shown.starts[visits], (shown.stops - shown.starts)[visits]
    moments = np.linspace(SETTLED, 1, MOMENTS, endpoint=False)
    raw = shown.gaze[starts[:, None] + (lengths[:, None] * moments).astype(int)]
    centres = middles(raw.swapaxes(1, 2))
    assert solution.mapping is not None
    mapped = solution.mapping.transform(raw.reshape(-1, 2)).reshape(raw.shape)
    scatter = middles(np.linalg.norm(mapped - middles(mapped.swapaxes(1, 2))[:, None], axis=2))
    enough = np.isfinite(raw[..., 0]).sum(axis=1) >= MOMENTS // 3
    settled = enough & (scatter < MAX_SCATTER * shown.spacing)
    return visits[settled], centres[settled]


def _best_step(design: Floats, errors: Floats) -> _Step:
    """Return the likeliest step, and the odds that there is one.

    The errors are Gaussian with the covariance `design` @ `design`.T plus the noise. In the basis
    of the design's singular vectors, its inverse is a diagonal matrix for every level of noise.
    """
    n = len(errors)
    basis, strengths, _ = np.linalg.svd(design, full_matrices=False)
    variances = NOISES[:, None] ** 2
    explained = strengths**2 / (strengths**2 + variances)

    def solved(columns: Floats) -> Floats:
        """Multiply by the inverse covariance, for each level of noise."""
        smooth = basis @ (explained[..., None] * (basis.T @ columns))
        return (columns - smooth) / variances[..., None]

    firsts = np.arange(MIN_SIDE, n - MIN_SIDE + 1)
    after = (np.arange(n)[:, None] >= firsts).astype(float)
    solved_errors, solved_after = solved(errors), solved(after)
    log_determinant = n * np.log(variances[:, 0]) - np.log(1 - explained).sum(axis=1)
    without = -log_determinant - (errors * solved_errors).sum(axis=(1, 2)) / 2
    precision = (after * solved_after).sum(axis=1) + 1 / STEP**2
    pull = after.T @ solved_errors
    gain = (pull**2).sum(axis=2) / (2 * precision) - np.log(precision * STEP**2)
    with_step = without[:, None] + gain
    noise, moment = np.unravel_index(with_step.argmax(), with_step.shape)
    log_odds = np.logaddexp.reduce(with_step.ravel()) - np.logaddexp.reduce(without)
    size = pull[noise, moment] / precision[noise, moment]
    # A look's residual, divided by its own precision, is its miss when it is left out.
    residuals = solved_errors[noise] - np.outer(solved_after[noise, :, moment], size)
    own = (1 - basis**2 @ explained[noise]) / variances[noise]
    own = own - solved_after[noise, :, moment] ** 2 / precision[noise, moment]
    misses = np.linalg.norm(residuals, axis=1) / np.sqrt(own) * NOISES[noise]
    return _Step(int(firsts[moment]), size, float(np.exp(min(log_odds, 100))) / len(firsts), misses)
