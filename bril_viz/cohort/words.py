"""The words for the figures of data quality, in the methods paragraph and in the report."""

from bril_viz.core.markup import length
from bril_viz.quality.figures import AS_RECORDED, MAPPED, RAW

FIGURE_WORDS = {
    "accuracy": "accuracy (the offset of the mean gaze from the target)",
    "rms_s2s": "the root mean square of sample-to-sample distances (RMS-S2S)",
    "sd": "the standard deviation",
    "bcea": "the 68% bivariate contour ellipse area",
    "loss": "data loss",
    "effective_hz": "the effective sampling rate",
}
GAZE_WORDS = {
    AS_RECORDED: "as the tracker recorded them, before any mapping of ours",
    MAPPED: "after mapping them to the screen, on the calibration's own targets and not on a "
    "separate validation",
    RAW: "in the tracker's own units, which have no accuracy",
}


def figure_text(name: str, value: float, unit: str) -> str:
    """Return a figure of data quality as text, with the unit that this figure has."""
    if name == "loss":
        return f"{value:.1%}"
    if name == "effective_hz":
        return f"{value:.1f} Hz"
    return length(value, f"{unit}²" if name == "bcea" else unit)
