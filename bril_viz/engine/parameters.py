"""The estimator's parameters, and a fit with them that does not need scikit-learn.

Importing scikit-learn takes longer than a whole calibration, so the solver uses this module, and
`estimator.py` wraps it for users.
"""

from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal, get_args

from bril_viz.core import options
from bril_viz.core.table import Table
from bril_viz.engine.bootstrap import RANKINGS
from bril_viz.engine.fit import fit
from bril_viz.engine.refine import DISTANCES
from bril_viz.engine.trace import Settings, Trace
from bril_viz.robust.normality import NORMALITY_TESTS

Variant = Literal["consensus", "paper"]

VARIANTS: tuple[Variant, ...] = get_args(Variant)
DEFAULTS: dict[str, Any] = {
    "depth": "projection",
    "dip_threshold": 0.05,
    "keep": 0.5,
    "max_iterations": 100,
    "min_remaining": 0.1,
    "n_subsamples": 9,
    "normality": "mardia",
    "normality_threshold": 0.05,
    "random_state": 0,
    "scatter": "mcd",
    "stop_when_unimodal": True,
    "subsample_size": 1000,
    "variant": "consensus",
}
"""The same as ``BRIL().get_params()``."""

FITS_BY_VARIANT: Counter[str] = Counter()
"""The fits of this process so far. A study learns from it which variant a user's function calls."""


def fit_with(table: Table, parameters: Mapping[str, Any]) -> Trace:
    """Find the main mode of `table`. `parameters` has a value for each name in `DEFAULTS`."""
    settings = _checked(parameters)
    FITS_BY_VARIANT[settings.variant] += 1
    return fit(table, settings, options.generator(parameters["random_state"]))


def _checked(given: Mapping[str, Any]) -> Settings:
    depth, limit, remaining = given["depth"], given["max_iterations"], given["min_remaining"]
    if not isinstance(remaining, Real) or not 0 <= float(remaining) < 1:
        raise ValueError(f"min_remaining must be from 0 to below 1, not {remaining!r}.")
    return Settings(
        variant=options.one_of("variant", given["variant"], VARIANTS),
        depth=depth if callable(depth) else options.one_of("depth", depth, RANKINGS),
        normality=options.one_of("normality", given["normality"], NORMALITY_TESTS),
        scatter=options.one_of("scatter", given["scatter"], DISTANCES),
        dip_threshold=options.share("dip_threshold", given["dip_threshold"]),
        normality_threshold=options.share("normality_threshold", given["normality_threshold"]),
        keep=options.share("keep", given["keep"]),
        max_iterations=None if limit is None else options.count("max_iterations", limit),
        min_remaining=float(remaining),
        stop_when_unimodal=bool(given["stop_when_unimodal"]),
        n_subsamples=options.count("n_subsamples", given["n_subsamples"]),
        subsample_size=options.count("subsample_size", given["subsample_size"], minimum=10),
    )
