"""The widget that `explore` returns for a cohort."""

from bril_viz.cohort.result import Cohort
from bril_viz.hosts.notebook import Widget


class CohortWidget(Widget):
    """A cohort in which the user can open, correct and exclude recordings.

    See Also
    --------
    explore : Returns this widget for a cohort.
    Widget : The members that every widget has.
    """

    cohort: Cohort
    """The cohort on show. Corrections and exclusions that are made here change it."""
