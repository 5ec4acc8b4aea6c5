"""The outliers of a table as a notebook widget."""

from bril_viz.hosts.notebook import Widget
from bril_viz.outlying.result import Outliers


class OutliersWidget(Widget):
    """The widget that `explore` returns for the result of `outliers`.

    See Also
    --------
    Widget : The members that every widget has.
    """

    found: Outliers
    """The result on show, at the level that is chosen in the widget."""
