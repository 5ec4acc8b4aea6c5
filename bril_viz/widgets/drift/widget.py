"""The widget that `explore` returns for a drift."""

from bril_viz.drift.result import Drift
from bril_viz.hosts.notebook import Widget


class DriftWidget(Widget):
    """The offset of the gaze in time, in which a click overrules a drift target.

    See Also
    --------
    explore : Returns this widget for a drift.
    Widget : The members that every widget has.
    """

    drift: Drift
    """The drift on show, with the decisions made so far."""
