"""The tour as a notebook widget."""

import os
from collections.abc import Callable
from inspect import signature
from typing import Any, Never

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.hosts.notebook import Widget
from bril_viz.io.read import read_table
from bril_viz.projections.anomaly import IndexName
from bril_viz.projections.paths import TourKind
from bril_viz.projections.reference import Reference, fitted_trace
from bril_viz.widgets.tour.view import TourView


class TourWidget(Widget):
    """The widget that `tour` returns.

    See Also
    --------
    Widget : The members that every widget has.
    """

    basis: Floats
    """The p × 2 projection at which the tour last came to rest. Set it to turn there."""
    direction: Floats
    """The same for the tab that shows one direction."""
    variables: list[str]
    """The names of the variables, in the order of the rows of `basis`."""
    reference: Reference
    """The reference ellipsoid, or the first one if there are several."""
    outside: list[Any]
    """The labels of the rows that lie outside every reference."""

    def guide(
        self, rows: Any = None, index: IndexName | Callable[[Floats], float] = "anomaly"
    ) -> None:
        """Turn to the projection that maximises `index` for `rows`, given as labels or a mask."""
        self._tour.guide(rows, index)

    def play(self) -> None:
        """Start the tour."""
        self._tour.play()

    def pause(self) -> None:
        """Stop the tour where it is."""
        self._tour.pause()

    @property
    def _tour(self) -> TourView:
        assert isinstance(self.view, TourView)
        return self.view


def tour(
    X: Any,
    reference: Any = None,
    *,
    path: TourKind = "guided",
    index: IndexName | Callable[[Floats], float] = "anomaly",
    rows: Any = None,
    variable: Any = None,
    groups: Any = True,
    clusters: bool | int = False,
    labels: Any = True,
    subjects: Any = None,
    time: Any = None,
    surface: int = 0,
    scale: bool = True,
    play: bool = True,
    random_state: int | np.random.Generator | None = 0,
    **options: Never,
) -> TourWidget:
    """Turn a table in all its dimensions, and see which rows leave a reference ellipsoid and how.

    Parameters
    ----------
    X : array, DataFrame, path of a table, or fitted BRIL
        At most 500 variables. Columns that are not numbers are left out, with a note. A file's
        unnamed first column, as pandas and R write it, gives the row labels.
    reference : Reference, list of them, fitted BRIL, or a method of `Reference.from_data`
        By default the MCD of `X`. A fit gives an ellipse per group. With several, a row is outside
        if it is outside all, and the first defines distances and indices.
    path : {"guided", "grand", "local", "radial"}
        The route to begin with. "radial" needs ``variable``, the name of a column.
    index, rows
        What the guided tour maximises, as in `best_projection`.
    groups, subjects, time, labels : column name, or a value per row
        `groups` colours the rows; by default the rows of a fitted BRIL are coloured by its groups.
        Lines join the rows of each of the `subjects` in order of `time`.
        `labels` are written beside the rows; by default a few rows outside show their row label,
        and False shows none.
    clusters : bool or int
        Colour the rows outside by their direction, in this many clusters if it is a number.
    surface : int
        How many points to draw on the ellipsoid's surface.
    scale : bool
        Whether the picture measures each variable in the reference's standard deviations.
    play : bool
        Whether to set off at once. Otherwise a guided tour opens at its end.
    random_state : int, Generator or None
        The seed for the reference's estimate and for the random projections.
    **options
        Any other option raises a ValueError that lists the valid ones.

    Returns
    -------
    TourWidget
        Besides ``selection``, ``save_figure(path)`` (a .gif too) and ``save_html(path)``, it has:

        - ``basis``: the p × 2 projection on show when the tour last came to rest, in the data's
          units. Set it to turn there. ``direction`` is the same for the view of one direction.
        - ``variables``, ``reference``, and ``outside`` (the labels of the rows outside).
        - ``guide(rows=None, index="anomaly")``, ``play()`` and ``pause()``.

    See Also
    --------
    Reference : Describe the ellipsoid that the rows are compared with.
    best_projection : Find the guided tour's last projection without a widget.
    tour_path : Compute the projections along a tour.

    References
    ----------
    Calvi, Laa and Cook (2025). Is this normal? A new projection pursuit index to assess a sample
    against a multivariate null distribution. https://doi.org/10.48550/arXiv.2502.02397

    Examples
    --------
    >>> import numpy as np, bril_viz as bv
    >>> X = np.random.default_rng(0).normal(size=(50, 4))
    >>> X[7, 2] = 9
    >>> widget = bv.tour(X, bv.Reference(np.zeros(4), np.eye(4), sigmas=4))
    >>> widget.outside
    [7]
    >>> widget.basis.shape
    (4, 2)
    >>> widget.close()
    """
    if options:
        known = ", ".join(list(signature(tour).parameters)[2:-1])
        raise ValueError(f"tour has no option {next(iter(options))!r}. It has {known}.")
    if from_file := isinstance(X, str | os.PathLike):
        X = read_table(X)
    elif hasattr(X, "get_params"):
        trace = fitted_trace(X)
        groups = trace.labels if groups is True else groups
        X, reference = trace.table, X if reference is None else reference
    view = TourView(
        X,
        reference,
        path=path,
        index=index,
        rows=rows,
        variable=variable,
        groups=groups,
        clusters=clusters,
        labels=labels,
        subjects=subjects,
        time=time,
        surface=surface,
        scale=scale,
        play=play,
        random_state=random_state,
        from_file=from_file,
    )
    return TourWidget(view)
