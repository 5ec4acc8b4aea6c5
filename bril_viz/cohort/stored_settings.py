"""A cohort's settings as JSON, with its schedules and its prior written out in full."""

import io
import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from bril_viz.calibration.applying.setup import reusable_options
from bril_viz.calibration.prior import FROM_COHORT, as_prior, prior_from_text
from bril_viz.calibration.saved import FORMAT
from bril_viz.calibration.storage import plain
from bril_viz.gaze.recording import Screen
from bril_viz.gaze.schedule import Schedule, stored_form


def settings_to_json(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings. Their ``targets`` are a pattern, a `Schedule`, or a dict of either."""
    stored = {name: value for name, value in settings.items() if value is not None}
    stored |= reusable_options({"missing": stored["missing"]}) if "missing" in stored else {}
    if isinstance(targets := stored.pop("targets", None), Mapping):
        stored["targets_of"] = {name: _targets_to_json(each) for name, each in targets.items()}
    elif targets is not None:
        stored["targets"] = _targets_to_json(targets)
    if stored.get("prior") != FROM_COHORT and (prior := as_prior(stored.get("prior"))):
        stored["prior"] = json.loads(prior.text)
    try:
        return json.loads(json.dumps(stored, default=_as_plain))
    except TypeError as error:
        raise ValueError(f"A study file cannot hold the setting {error}.") from error


def settings_from_json(stored: Mapping[str, Any]) -> dict[str, Any]:
    settings = dict(stored)
    if "targets_of" in settings:
        each = settings.pop("targets_of").items()
        settings["targets"] = {name: _targets_from_json(own) for name, own in each}
    elif "targets" in settings:
        settings["targets"] = _targets_from_json(settings["targets"])
    if isinstance(settings.get("prior"), dict):
        settings["prior"] = prior_from_text(json.dumps(settings["prior"]).encode(), "its prior")
    elif settings.get("prior") not in (None, FROM_COHORT):
        raise ValueError("its prior is not written out")
    if "window" in settings:
        settings["window"] = tuple(settings["window"])
    return settings


def _as_plain(value: Any) -> Any:
    if isinstance(value, Screen):
        return {name: size for name, size in asdict(value).items() if size is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(repr(value))


def _targets_to_json(targets: Any) -> Any:
    if isinstance(targets, Schedule):
        return plain(stored_form(targets) | {"notes": targets.notes})
    if isinstance(targets, bool):  # An alignment takes those in the recordings, or none.
        return targets
    return reusable_options({"targets": targets})["targets"]


def _targets_from_json(stored: Any) -> Any:
    if isinstance(stored, str | bool):
        return stored
    # A schedule is stored as it is in a calibration's file, which `Schedule` reads.
    file = io.BytesIO(json.dumps({"format": FORMAT, "schedule": stored}).encode())
    file.name = "schedule.json"
    schedule = Schedule(file)
    schedule.name, schedule.notes = str(stored["name"]), tuple(stored["notes"])
    return schedule
