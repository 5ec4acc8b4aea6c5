"""The scikit-learn estimator."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from bril_viz.core.arrays import Floats, Ints, Mask
from bril_viz.core.table import Table, as_table
from bril_viz.depth.table import DepthName
from bril_viz.engine.labels import assign
from bril_viz.engine.parameters import Variant, fit_with
from bril_viz.engine.refine import DistanceName
from bril_viz.engine.trace import Trace
from bril_viz.robust.normality import NormalityTest

if TYPE_CHECKING:
    from bril_viz.diagnosis.region import Region

DepthOption = DepthName | Literal["mcd", "mve"] | Callable[..., Any]


class BRIL(ClusterMixin, BaseEstimator):
    """Find the main mode of contaminated data: bootstrap by depth, refine by two tests, iterate.

    Rows with NaN or infinity are left out and labelled -1. Whatever else the fit has to work
    around is listed in ``trace_.notes``.

    Parameters
    ----------
    variant : {"consensus", "paper"}
        "paper" is the published algorithm. "consensus" runs it on subsamples, recounts its groups
        on all the data and polishes the winner, and is the one to use on whole recordings. Its
        tests allow for samples that are near copies, so that an iteration takes a whole fixation.
    depth : str or callable
        Any depth of `depth_values`, "mcd", "mve", or your own ``f(data, queries)``.
    normality : {"mardia", "kankainen", "chisq"}
        The normality test, which trims a group after the dip test has made it unimodal.
    scatter : {"mcd", "mve", "ogk", "euclidean"}
        The robust covariance whose Mahalanobis distances order the points for that test, or
        plain Euclidean distances.
    random_state : int, Generator or None
        The same data and seed give the same result.
    dip_threshold, normality_threshold : float
        Each filter drops the farthest point until its p-value reaches this.
    keep : float
        The share of points that each round of the bootstrap keeps.
    max_iterations : int or None
        The largest number of groups that a run looks for. None sets no limit.
    min_remaining : float
        A run stops when no more than this share of its points is unassigned.
    stop_when_unimodal : bool
        Whether a run ends with the first iteration whose points are unimodal from the start.
    n_subsamples, subsample_size : int
        The consensus variant votes among up to this many runs of this size, if the data are more
        than twice that size. It stops once a majority of that number agree.

    Attributes
    ----------
    location_, covariance_ : ndarray
        The centre and the covariance matrix of the main group.
    labels_ : ndarray
        A group number from 0 for each input row, or -1.
    main_group_ : int
        The main group's label.
    support_ : ndarray
        Whether each row is in the main group.
    trace_ : Trace
        The record of every step, which `explore` shows and `diagnose` checks.

    See Also
    --------
    locate : The location alone, by this or any other method of the paper.
    diagnose : Say whether a fit can be trusted.
    explore : Step through a fit.
    calibrate : Fit every target of an eye-tracking calibration.

    References
    ----------
    Brilhault, A., Neuenschwander, S. and Rios, R. A. (2022). A new robust multivariate mode
    estimator for eye-tracking calibration. Behavior Research Methods.
    https://doi.org/10.3758/s13428-022-01809-4

    Examples
    --------
    >>> import bril_viz as bv
    >>> mixture = bv.paper_mixture(n_clusters=3, inlier_share=0.4, noise_share=0.25)
    >>> fit = bv.BRIL().fit(mixture.points)
    >>> bool(np.linalg.norm(fit.location_ - mixture.mode) < 0.3)
    True
    """

    trace_: Trace
    location_: Floats
    covariance_: Floats
    labels_: Ints
    main_group_: int
    support_: Mask
    n_features_in_: int
    feature_names_in_: np.ndarray

    def __init__(
        self,
        variant: Variant = "consensus",
        depth: DepthOption = "projection",
        normality: NormalityTest = "mardia",
        scatter: DistanceName = "mcd",
        random_state: Any = 0,
        *,
        dip_threshold: float = 0.05,
        normality_threshold: float = 0.05,
        keep: float = 0.5,
        max_iterations: int | None = 100,
        min_remaining: float = 0.1,
        stop_when_unimodal: bool = True,
        n_subsamples: int = 9,
        subsample_size: int = 1000,
    ) -> None:
        self.variant = variant
        self.depth = depth
        self.normality = normality
        self.scatter = scatter
        self.random_state = random_state
        self.dip_threshold = dip_threshold
        self.normality_threshold = normality_threshold
        self.keep = keep
        self.max_iterations = max_iterations
        self.min_remaining = min_remaining
        self.stop_when_unimodal = stop_when_unimodal
        self.n_subsamples = n_subsamples
        self.subsample_size = subsample_size

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the groups of `X`, an n × p array or DataFrame. A flat array is one column.

        More than 100 columns raise a ValueError.
        """
        return with_trace(self, fit_with(as_table(X), vars(self)))

    def predict(self, X: Any) -> Ints:
        """Return the group of each row of `X`, or -1 for a row in no group.

        Columns are matched by name if both `X` and the fitted data have names.
        """
        check_is_fitted(self)
        return assign(self.trace_, self._aligned(as_table(X)))

    def confidence_region(self, level: float = 0.95, trials: Any = None) -> "Region":
        """Return an ellipsoid around `location_` that holds the true mode with this probability.

        The region is that of the group that the fit chose. If another group might be the mode, or
        there may be none, its ``in_doubt`` is True and its ``findings`` say why.

        Rows count as independent, unless neighbours are alike, as in a time series. Blocks of
        consecutive rows are then left out in turn. A ValueError is raised if the main group has
        too few rows for the number of columns.

        Parameters
        ----------
        level : float
            The confidence level, between 0 and 1.
        trials : array-like, optional
            A label for each row of the fitted data. Rows of one trial, or of one subject, need
            not be independent. The main group must hold at least three trials.

        Returns
        -------
        Region
            With ``centre``, ``shape``, ``half_widths``, ``contains(point)`` and ``in_doubt``.

        Examples
        --------
        >>> import bril_viz as bv
        >>> mixture = bv.paper_mixture(n_clusters=3, inlier_share=0.6, noise_share=0.25)
        >>> region = bv.BRIL().fit(mixture.points).confidence_region()
        >>> region.contains(mixture.mode), region.in_doubt
        (True, False)
        """
        # The diagnosis is built on the engine, so it can only be loaded once the engine has been.
        from bril_viz.diagnosis.fit_region import fit_region

        check_is_fitted(self)
        return fit_region(self.trace_, level, trials)

    def _aligned(self, table: Table) -> Floats:
        """Return the values of `table`, with the columns in the order of the fit."""
        fitted = self.trace_.table
        if len(table.columns) != len(fitted.columns):
            raise ValueError(
                f"X has {len(table.columns)} features, but BRIL is expecting "
                f"{len(fitted.columns)} features as input. Reshape your data to a row per point, "
                "with the columns of the fit."
            )
        if not (table.named and fitted.named) or table.columns == fitted.columns:
            return table.values
        if sorted(table.columns) != sorted(set(fitted.columns)):
            raise ValueError(
                f"X has the columns {list(table.columns)}, but the fit had {list(fitted.columns)}."
            )
        return table.values[:, [table.columns.index(name) for name in fitted.columns]]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


Estimator = TypeVar("Estimator", bound=BRIL)


def with_trace(estimator: Estimator, trace: Trace) -> Estimator:
    """Give an estimator the fitted attributes that follow from a trace, and return it."""
    main, table = trace.groups[trace.main_group], trace.table
    estimator.trace_ = trace
    estimator.location_, estimator.covariance_ = main.location.copy(), main.covariance.copy()
    estimator.labels_, estimator.main_group_ = trace.labels.copy(), trace.main_group
    estimator.support_ = trace.labels == trace.main_group
    estimator.n_features_in_ = len(table.columns)
    if table.named:
        estimator.feature_names_in_ = np.array(table.columns, dtype=object)
    elif hasattr(estimator, "feature_names_in_"):
        del estimator.feature_names_in_
    return estimator
