"""The "auto" mapping: a polynomial whose curvature is shrunk by as much as the data ask."""

from collections.abc import Callable

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import mean_row
from bril_viz.solver.mapping.kinds import ScreenMapping, determines, fit_mapping, terms
from bril_viz.solver.mapping.regression import FREE, NOISE_LEVELS, make_prior, regress
from bril_viz.solver.mapping.tracker_errors import ErrorPosterior

MIN_BEND = 0.002
"""A mapping that bends less than this at every target, in grid radii, is given as affine. On an
ordinary screen that is about one pixel."""
# The two smallest noise levels let exact data, as from a simulation, be fitted exactly.
_NOISE_LEVELS = np.r_[1e-5, 5e-4, NOISE_LEVELS]
_FREE_PRIOR = make_prior(FREE, _NOISE_LEVELS)
_PROBES = np.array([(u, v) for u in (-1.0, 0.0, 1.0) for v in (-1.0, 0.0, 1.0)])
_FIT_TO_PROBES = {kind: np.linalg.pinv(terms(_PROBES, kind)) for kind in ("affine", "polynomial")}


def shrunk_mapping(raw: Floats, screen: Floats, relative_variances: Floats) -> ScreenMapping | None:
    """Return the posterior mean of the mapping, or None if the targets determine no affine one.

    Parameters
    ----------
    raw, screen : ndarray
        The estimates, and the positions of their targets.
    relative_variances : ndarray
        How much more than the usual look each estimate scatters.
    """
    affine = fit_mapping(raw, screen, "affine")
    if affine is None:
        return None
    centre, radius = mean_row(screen), np.sqrt(screen.var(axis=0).sum())

    def roughly(points: Floats) -> Floats:
        return terms((points - affine.centre) / affine.scale, "affine") @ affine.coefficients

    def design(rough: Floats) -> Floats:
        return terms((rough - centre) / radius, "polynomial")

    def exactly(points: Floats) -> Floats:
        return roughly(points) + radius * design(roughly(points)) @ coefficients

    variances = _FREE_PRIOR.noise[:, None] ** 2 * relative_variances
    rough = roughly(raw)
    at_targets, errors = design(rough), (screen - rough) / radius
    coefficients = regress(at_targets, errors, variances, _FREE_PRIOR).mean_coefficients
    bends = at_targets[:, 3:] @ coefficients[3:]
    return _as_mapping(exactly, bends, affine.centre, affine.scale)


def correcting_mapping(posterior: ErrorPosterior, recorded: Floats) -> ScreenMapping:
    """Return the mapping that takes a calibrated tracker's errors away.

    `recorded` is the affine map (offset first) from the tracker's units to those of the targets.
    """
    errors, inverse = posterior.errors, np.linalg.inv(recorded[1:])
    around = errors.design(errors.centre + np.sqrt(0.5) * _PROBES * errors.radius)
    bends = (around[:, 6:] @ posterior.coefficients[6:]).reshape(-1, 2)
    # Looks in a row span no area, from which a curved formula could be continued.
    is_curved = determines(posterior.looks.positions, "affine")
    return _as_mapping(
        lambda points: posterior.corrected(terms(points, "affine") @ recorded),
        bends * is_curved,
        (errors.centre - recorded[0]) @ inverse,
        errors.radius @ np.abs(inverse),
    )


def _as_mapping(
    polynomial: Callable[[Floats], Floats], bends: Floats, centre: Floats, scale: Floats
) -> ScreenMapping:
    """Put a polynomial into the stored formula. Nine probes carry it over to that exactly."""
    kind = "polynomial" if np.linalg.norm(bends, axis=1).max() > MIN_BEND else "affine"
    coefficients = _FIT_TO_PROBES[kind] @ polynomial(centre + _PROBES * scale)
    return ScreenMapping(kind, centre, scale, coefficients)
