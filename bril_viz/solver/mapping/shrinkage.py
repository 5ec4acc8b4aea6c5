"""The "auto" mapping: a polynomial whose curvature is shrunk by as much as the data ask."""

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.linalg import mean_row
from bril_viz.solver.mapping.kinds import ScreenMapping, fit_mapping, terms
from bril_viz.solver.mapping.regression import (
    FREE,
    NEAR_IDENTITY,
    NOISE_LEVELS,
    make_prior,
    regress,
)

MIN_BEND = 0.002
"""A mapping that bends less than this at every target, in grid radii, is given as affine. On an
ordinary screen that is about one pixel."""
# The two smallest noise levels let exact data, as from a simulation, be fitted exactly.
_NOISE_LEVELS = np.r_[1e-5, 5e-4, NOISE_LEVELS]
_FREE_PRIOR = make_prior(FREE, _NOISE_LEVELS)
_IDENTITY_PRIOR = make_prior(NEAR_IDENTITY, _NOISE_LEVELS)
_PROBES = np.array([(u, v) for u in (-1.0, 0.0, 1.0) for v in (-1.0, 0.0, 1.0)])
_FIT_TO_PROBES = {kind: np.linalg.pinv(terms(_PROBES, kind)) for kind in ("affine", "polynomial")}


def shrunk_mapping(
    raw: Floats, screen: Floats, relative_variances: Floats, recorded: Floats | None = None
) -> ScreenMapping | None:
    """Return the posterior mean of the mapping, or None if the targets determine no affine one.

    Parameters
    ----------
    raw, screen : ndarray
        The estimates, and the positions of their targets.
    relative_variances : ndarray
        How much more than the usual look each estimate scatters.
    recorded : ndarray, optional
        For a tracker that is calibrated already, its own affine map (offset first) from raw units
        to the screen. The mapping is then shrunk towards that map.
    """
    affine = fit_mapping(raw, screen, "affine")
    if affine is None:
        return None
    centre, radius = mean_row(screen), np.sqrt(screen.var(axis=0).sum())

    def roughly(points: Floats) -> Floats:
        if recorded is None:
            return terms((points - affine.centre) / affine.scale, "affine") @ affine.coefficients
        return terms(points, "affine") @ recorded

    def design(rough: Floats) -> Floats:
        return terms((rough - centre) / radius, "polynomial")

    prior = _FREE_PRIOR if recorded is None else _IDENTITY_PRIOR
    variances = prior.noise[:, None] ** 2 * relative_variances
    rough = roughly(raw)
    at_targets, errors = design(rough), (screen - rough) / radius
    coefficients = regress(at_targets, errors, variances, prior).mean_coefficients
    bend = np.linalg.norm(at_targets[:, 3:] @ coefficients[3:], axis=1).max()
    kind = "polynomial" if bend > MIN_BEND else "affine"
    # The stored formula has other variables. Nine probes carry the polynomial over to them exactly.
    probes = roughly(affine.centre + _PROBES * affine.scale)
    stored = _FIT_TO_PROBES[kind] @ (probes + radius * design(probes) @ coefficients)
    return ScreenMapping(kind, affine.centre, affine.scale, stored)
