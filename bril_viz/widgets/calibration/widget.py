"""The widget that `explore` returns for a recording or a calibration."""

from bril_viz.calibration.result import Calibration
from bril_viz.calibration.summary import reading_notes
from bril_viz.gaze.schedule import Schedule
from bril_viz.hosts.notebook import Widget
from bril_viz.widgets.calibration.draft import draft_for
from bril_viz.widgets.calibration.picking_view import PickingView
from bril_viz.widgets.calibration.view import CalibrationView


class CalibrationWidget(Widget):
    """A calibration that the user can inspect and correct, target by target.

    See Also
    --------
    explore : Returns this widget for a recording or a calibration.
    Widget : The members that every widget has.
    """

    calibration: Calibration
    """The calibration on show, with the corrections made so far."""
    schedule: Schedule | None
    """The schedule that it was made with, such as the one from the tab "Set targets"."""


def calibration_view(calibration: Calibration) -> CalibrationView:
    """Return the view of a calibration, with notes on how its file was read."""
    notes, draft = reading_notes(calibration), draft_for(calibration.as_read)
    return PickingView(calibration, notes, draft) if draft else CalibrationView(calibration, notes)
