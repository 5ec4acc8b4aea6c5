"""Choose the right widget for a result, a recording or a table of points."""

import inspect
import os
from collections.abc import Callable
from typing import Any, overload

import numpy as np
import pandas as pd

from bril_viz.calibration.calibrate import READING, calibrate, read_one
from bril_viz.calibration.result import Calibration
from bril_viz.cohort.aligning.participant import AlignedCalibration
from bril_viz.cohort.aligning.result import AlignedCohort
from bril_viz.cohort.result import Cohort
from bril_viz.drift.result import Drift
from bril_viz.engine.estimator import BRIL
from bril_viz.gaze.recording import AmbiguousColumnsError, Recording
from bril_viz.hosts.notebook import Widget
from bril_viz.io.read import read, with_given_targets
from bril_viz.io.tables import names
from bril_viz.outlying.result import Outliers
from bril_viz.robust.mvch import MVCH
from bril_viz.simulate.mixture import Mixture
from bril_viz.simulate.study.case import Case
from bril_viz.simulate.study.study import Study
from bril_viz.views.view import View
from bril_viz.widgets.alignment.participant import ParticipantView
from bril_viz.widgets.alignment.view import AlignmentView
from bril_viz.widgets.calibration.widget import CalibrationWidget, calibration_view
from bril_viz.widgets.cohort.view import CohortView
from bril_viz.widgets.cohort.widget import CohortWidget
from bril_viz.widgets.depth_plots.view import mvch_view
from bril_viz.widgets.drift.view import DriftView
from bril_viz.widgets.drift.widget import DriftWidget
from bril_viz.widgets.explorer.view import ExplorerView
from bril_viz.widgets.explorer.widget import ExplorerWidget
from bril_viz.widgets.mixsim.view import MixSimView
from bril_viz.widgets.mixsim.widget import MixSimWidget
from bril_viz.widgets.outliers.view import OutliersView
from bril_viz.widgets.outliers.widget import OutliersWidget
from bril_viz.widgets.study.view import StudyView, case_view
from bril_viz.widgets.study.widget import StudyWidget

_WIDGETS: dict[type, tuple[Callable[[Any], View], type[Widget]]] = {
    AlignedCalibration: (ParticipantView, Widget),
    AlignedCohort: (AlignmentView, CohortWidget),
    BRIL: (ExplorerView, ExplorerWidget),
    Calibration: (calibration_view, CalibrationWidget),
    Case: (case_view, ExplorerWidget),
    Cohort: (CohortView, CohortWidget),
    Drift: (DriftView, DriftWidget),
    Mixture: (MixSimView, MixSimWidget),
    MVCH: (mvch_view, Widget),
    Outliers: (OutliersView, OutliersWidget),
    Study: (StudyView, StudyWidget),
}
"""For each type of result: the function that makes its view, and the widget that shows the view."""


@overload
def explore(anything: BRIL | Case | np.ndarray, **options: Any) -> ExplorerWidget: ...
@overload
def explore(
    anything: Calibration | Recording | str | os.PathLike[str], **options: Any
) -> CalibrationWidget: ...
@overload
def explore(anything: Cohort) -> CohortWidget: ...
@overload
def explore(anything: Drift) -> DriftWidget: ...
@overload
def explore(anything: Mixture) -> MixSimWidget: ...
@overload
def explore(anything: Outliers) -> OutliersWidget: ...
@overload
def explore(anything: Study) -> StudyWidget: ...
@overload
def explore(anything: MVCH) -> Widget: ...
# A DataFrame may hold points or gaze, so its widget is known only when the program runs.
@overload
def explore(anything: Any, **options: Any) -> Any: ...
def explore(anything: Any, **options: Any) -> Widget:
    """Show how the main mode of some data is found, or a whole calibration, in one widget.

    Parameters
    ----------
    anything
        Points (an array or a DataFrame, in any dimension) or a fitted `BRIL` open the step-through
        explorer. A path, a recording, a calibration, or a DataFrame of gaze with a target, trial or
        time column open the calibration view. Results of `calibrate_many`, `estimate_drift`,
        `outliers`, `mvch` and `mixsim`, a study and a run of one open their own views.
    **options
        For points, the parameters of `BRIL`. For a file or a recording, those of `read` and
        `calibrate` too.

    Returns
    -------
    Widget
        With ``step``, ``selection``, ``figure()`` and ``save_html(path)``. The explorer also has
        ``fit``, ``location`` and ``diagnosis``, which follow its controls.

    See Also
    --------
    BRIL : Find the main mode without showing it.
    calibrate : Calibrate a recording without showing it.
    tour : Look at a table of many variables from all sides.

    References
    ----------
    Brilhault, Neuenschwander and Rios (2022). A new robust multivariate mode estimator for
    eye-tracking calibration. https://doi.org/10.3758/s13428-022-01809-4

    Examples
    --------
    >>> import numpy as np, bril_viz as bv
    >>> mixture = bv.paper_mixture(n_clusters=3, inlier_share=0.4, noise_share=0.25)
    >>> widget = bv.explore(mixture.points)
    >>> bool(np.linalg.norm(widget.location - mixture.mode) < 0.3)
    True
    >>> widget.step = "iteration-1-unimodality"
    >>> figure = widget.figure()
    """
    view, widget_class = _view_and_widget_class(_result_of(anything, options))
    return widget_class(view)


def view_of(anything: Any, **options: Any) -> View:
    """Return the view that `explore` shows, without a widget around it."""
    return _view_and_widget_class(_result_of(anything, options))[0]


def _view_and_widget_class(result: Any) -> tuple[View, type[Widget]]:
    make_view, widget_class = next(
        entry for kind, entry in _WIDGETS.items() if isinstance(result, kind)
    )
    return make_view(result), widget_class


def _result_of(anything: Any, options: dict[str, Any]) -> Any:
    """Return a computed result as it is. Calibrate a recording, and fit BRIL to anything else."""
    if isinstance(anything, tuple(_WIDGETS)):
        if options:
            raise ValueError(
                f"This {type(anything).__name__} is already computed, so {', '.join(options)} "
                "cannot apply. Pass the data in its place, or no options."
            )
        if isinstance(anything, BRIL) and not hasattr(anything, "trace_"):
            raise ValueError("This BRIL is not fitted. Call its fit(points), or pass the points.")
        return anything
    reading = {name: options.pop(name) for name in READING & options.keys()}
    if isinstance(anything, Recording):
        anything, reading = with_given_targets(anything, reading)
    if reading or isinstance(anything, str | bytes | os.PathLike) or hasattr(anything, "read"):
        anything = _read(anything, eye=options.pop("eye", None), **reading)
    elif isinstance(anything, pd.DataFrame):
        anything = _recording_in(anything) or anything
    recorded = isinstance(anything, Recording)
    known = _parameters(BRIL) | (_parameters(calibrate) if recorded else set())
    if unknown := sorted(options.keys() - known):
        raise ValueError(
            f"There is no option {unknown[0]!r} here, only {', '.join(sorted(known))}."
        )
    return calibrate(anything, **options) if recorded else BRIL(**options).fit(anything)


def _read(source: Any, **options: Any) -> Recording:
    try:
        return read_one(source, **options)
    except AmbiguousColumnsError as error:
        error.args = (f"{error} If this is not gaze, pass its columns of numbers as a DataFrame.",)
        raise


def _recording_in(frame: pd.DataFrame) -> Recording | None:
    """Read a table as a recording if it has a target, trial or time column, or return None."""
    roles = {names.role(str(column)) for column in frame} & {"target", "trial", "time"}
    if len(frame.columns) < 3 or not (roles or "target_x" in frame):
        return None
    try:
        return read(frame)
    except AmbiguousColumnsError as error:
        if "target" not in roles:
            return None
        error.args = (f"{error} If this is not gaze, pass the table without its target column.",)
        raise


def _parameters(function: Any) -> set[str]:
    return set(inspect.signature(function).parameters) - {"recording", "settings"}
