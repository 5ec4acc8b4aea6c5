"""The whole p-value curves of a filter. A fit needs only the cut, so these are made on demand."""

from dataclasses import dataclass

import numpy as np

from bril_viz.core.arrays import Floats, Ints, Record
from bril_viz.engine.trace import Filter, Trace
from bril_viz.robust.dip import dip_curve
from bril_viz.robust.normality import normality_curves


@dataclass(frozen=True, eq=False)
class Curve(Record):
    """p-values against the number of nearest rows kept."""

    sizes: Ints
    """Ascending. The cut and its two neighbours are always among them."""
    p_values: dict[str, Floats]
    """"dip"; "skewness" and "kurtosis"; or "chi-squared". NaN where a prefix is singular."""


def p_value_curve(trace: Trace, cut: Filter, most: int = 400) -> Curve:
    """The curve of one filter, at every prefix, or at about `most` evenly spaced ones."""
    n, least = len(cut.rows), len(trace.free_columns) + 1
    sizes = np.r_[np.linspace(min(least, n), n, most).round(), cut.n_kept + np.arange(-1, 2)]
    sizes = np.unique(np.clip(sizes, min(least, cut.n_kept), n).astype(np.intp))
    if not len(trace.free_columns):
        return Curve(sizes, {cut.test: np.full(len(sizes), np.nan)})
    if cut.test == "dip":
        return Curve(sizes, {"dip": dip_curve(cut.distances, sizes)})
    steps = (trace.tested[cut.rows] - cut.centre).take(trace.free_columns, axis=1)
    return Curve(sizes, normality_curves(steps, sizes, cut.test))
