"""The form's values for a saved calibration that the user drops."""

from collections.abc import Sequence

from bril_viz.app.form import Values
from bril_viz.app.gaze_settings import READ_OPTIONS, SCREEN
from bril_viz.calibration.saved import SavedCalibration
from bril_viz.gaze.recording import Recording


def reading_values(calibration: SavedCalibration, present: Values) -> Values:
    """Return the form's values that read the recording as it was read then.

    A file of version 0.1.0 does not tell how that was, so the `present` values stand in.
    """
    with calibration.undamaged() as saved:
        options = dict(saved["setup"]["read_options"] if saved.get("setup") else present)
        if saved["settings"]["eye"] in ("left", "right"):
            options["eye"] = saved["settings"]["eye"]
        if isinstance(options.get("missing"), list):
            options["missing"] = "; ".join(map(str, options["missing"]))
    return {name: options[name] for name in READ_OPTIONS if name in options}


def fitting_values(calibration: SavedCalibration, recording: Recording) -> Values:
    """Return the form's other values, without those that are the default or the file's own."""
    with calibration.undamaged() as saved:
        settings = saved["settings"]
        screen = (saved.get("setup") or {}).get("screen", {})
        values = {name: screen.get(name) for name in SCREEN}
        if not values["distance_mm"]:
            values["pixels_per_degree"] = settings["pixels_per_degree"]
        values["start"], values["stop"] = settings["window"] or (None, None)
        # Version 0.1.0 saved no method, and took each target's largest group.
        values["method"] = settings.get("method", "independent")
        values |= {name: settings[name] for name in ("mapping", "keep_piles")}
    defaults = {"method": "joint", "mapping": "auto", **vars(recording.screen)}
    return {k: value for k, value in values.items() if value and value != defaults.get(k)}


def only_one(saved: Sequence[SavedCalibration]) -> SavedCalibration | None:
    """Return the calibration among the dropped files, if there is one."""
    if len(saved) > 1:
        raise ValueError(f"{saved[0].name} and {saved[1].name} are both calibrations. Drop one.")
    return saved[0] if saved else None
