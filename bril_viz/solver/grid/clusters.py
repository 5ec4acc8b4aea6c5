"""Fit the estimator to each target, side by side."""

from collections.abc import Sequence

import pandas as pd
from joblib import Parallel, delayed
from sklearn.base import clone
from tqdm.auto import tqdm

from bril_viz.engine.estimator import BRIL
from bril_viz.solver.options import Options
from bril_viz.solver.samples import Samples


def fit_all(targets: Sequence[Samples], options: Options) -> list[BRIL | None]:
    """Return a fit for each target, or None for one that has no valid sample."""
    # Threads suffice, because the inner loops release the GIL. Starting a process would take
    # longer than a fit.
    work = Parallel(options.n_jobs, prefer="threads", return_as="generator")
    fits = work(delayed(_fit)(samples, clone(options.estimator)) for samples in targets)
    # In a notebook, tqdm.auto shows a widget. A printed bar would leave an empty pink box.
    quiet = not options.progress
    return list(tqdm(fits, "Fitting targets", len(targets), leave=False, delay=1, disable=quiet))


def _fit(samples: Samples, estimator: BRIL) -> BRIL | None:
    return estimator.fit(pd.DataFrame(samples.points, samples.rows)) if samples.n_valid else None
