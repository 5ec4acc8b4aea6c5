"""Apply saved corrections to a calibration that is already made."""

from bril_viz.calibration.result import Calibration
from bril_viz.calibration.saved import SavedCalibration, StaleCorrectionsError
from bril_viz.calibration.storage import load_choices
from bril_viz.core.advice import advice_of


def with_saved_choices(cal: Calibration, saved: SavedCalibration) -> Calibration:
    """Return the calibration with the saved corrections, or raise a `StaleCorrectionsError`."""
    choices = load_choices(saved, cal.solution.problem)
    try:
        return cal if choices == cal.choices else cal.with_choices(choices)
    except ValueError as error:
        raise StaleCorrectionsError(advice_of(error), saved.name, "group_gone") from error
