"""Find the clusters of each target's samples with BRIL, several targets at a time."""

import copy
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from bril_viz.core.table import as_table
from bril_viz.engine.parameters import fit_with
from bril_viz.solver.options import Options
from bril_viz.solver.samples import Samples
from bril_viz.solver.target import Clusters, Target


def find_clusters(
    targets: Sequence[Samples], options: Options, earlier: Sequence[Target]
) -> list[Clusters | None]:
    """Return each target's clusters, or None for one that has no valid sample.

    A target that has the same samples as it had `earlier` is not fitted again.
    """
    found = {
        new.name: old.clusters
        for new, old in zip(targets, earlier, strict=False)
        if np.array_equal(new.rows, old.samples.rows)
    }
    changed = [each for each in targets if each.name not in found]
    fits = _fit_all(changed, options)
    if options.progress:
        # In a notebook, tqdm.auto shows a widget. A printed bar would leave an empty pink box.
        from tqdm.auto import tqdm

        fits = tqdm(fits, "Fitting targets", len(changed), leave=False, delay=1)
    found.update(zip([each.name for each in changed], fits, strict=True))
    return [found[each.name] for each in targets]


def _fit_all(targets: Sequence[Samples], options: Options) -> Iterator[Clusters | None]:
    fit = partial(_fit, options=options)
    if options.n_jobs == 1:
        yield from map(fit, targets)
        return
    # Threads suffice, because the inner loops release the GIL. Starting a process would take
    # longer than a fit.
    with ThreadPoolExecutor(options.n_jobs) as threads:
        yield from threads.map(fit, targets)


def _fit(samples: Samples, options: Options) -> Clusters | None:
    if not samples.n_valid:
        return None
    # A random generator is copied, so that no target's result depends on the others.
    parameters = options.parameters | {
        "random_state": copy.deepcopy(options.parameters["random_state"])
    }
    table = as_table(pd.DataFrame(samples.points, samples.rows))
    return Clusters(fit_with(table, parameters), options.parameters)
