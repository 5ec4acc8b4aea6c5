"""Read an experiment as its calibration was read, and make sure that the calibration fits it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bril_viz.calibration.applying.setup import Setup
from bril_viz.core.advice import Advice, Option, joined
from bril_viz.gaze.coordinates import unit_named
from bril_viz.gaze.recording import AmbiguousColumnsError, Recording
from bril_viz.gaze.target_columns import NoTargetsNote
from bril_viz.io.export.record import GazeRecord
from bril_viz.io.read import READ_OPTIONS, read, with_given_targets
from bril_viz.io.tables.format import Format, tracker_of
from bril_viz.io.tables.source import source_name

# An experiment need not have the targets or the trials of its calibration.
_TARGET_OPTIONS = {"target", "target_x", "target_y", "targets", "target_points"}
_EYES = {"left": "the left eye", "right": "the right eye", "combined": "both eyes combined"}
# Fractions of the screen stay below this size, from whichever origin they count.
_MAX_FRACTION = 1.5
# Gaze that is this many times as large or as small as the calibration's is in another unit.
_OTHER_UNIT = 30
_SAMPLES_CHECKED = 10_000


def read_like(
    source: Any, setups: Sequence[Setup], options: dict[str, Any]
) -> tuple[Recording, list[str]]:
    """Return the recording, and a note if some of the calibration's options did not fit it."""
    if unknown := sorted(options.keys() - READ_OPTIONS):
        raise ValueError(  # Python only.
            f"apply has no argument {unknown[0]!r}. Besides its own, it takes those of bv.read "
            f"({', '.join(sorted(READ_OPTIONS))})."
        )
    if isinstance(source, Recording):
        source, options = with_given_targets(source, options)
        if unused := sorted(options.keys() - {"eye"}):
            raise ValueError(
                f"This Recording is already read, so {', '.join(unused)} cannot apply."
            )
        if source.units is None:
            _check_size(source, setups[0])
        return source.for_eye(options["eye"]) if options.get("eye") else source, []
    defaults = _defaults(setups, options)
    if hasattr(source, "read") and defaults:  # An open file can be read only once.
        options, source = {"name": source_name(source)} | options, source.read()
        source = source.encode() if isinstance(source, str) else source
    kept = dict(defaults)
    while True:
        try:
            recording = read(source, **kept | options)
            break
        except ValueError as error:
            lacks_trial = isinstance(error, AmbiguousColumnsError) and "trial" in error.roles
            if not (dispensable := kept.keys() & ({"trial"} if lacks_trial else _TARGET_OPTIONS)):
                raise
            kept = {name: value for name, value in kept.items() if name not in dispensable}
    if "units" not in options and (recording.units is None or "units" in kept):
        _check_size(recording, setups[0])
    # An experiment needs no targets, and so no advice on finding them.
    notes = tuple(note for note in recording.notes if not isinstance(note, NoTargetsNote))
    recording = replace(recording, notes=notes)
    left_out = joined((Advice(Option(k)) for k in defaults if k not in kept), ", ")
    note = "This file was read without the calibration's " + left_out + ", which it does not have."
    return recording, [note] if left_out else []


def _check_size(recording: Recording, setup: Setup) -> None:
    """Refuse gaze that states no unit, and whose numbers cannot be in the calibration's."""
    samples = recording.samples.iloc[:: len(recording) // _SAMPLES_CHECKED + 1]
    sizes = np.abs(samples[["x", "y"]].to_numpy(float)).max(axis=1)
    sizes = sizes[sizes > 0]  # Some trackers write a lost sample as 0.
    if not len(sizes) or not len(setup.looks):
        return
    ours, (typical, large) = np.abs(setup.looks).max(), np.quantile(sizes, [0.5, 0.9])
    # Where 0 is among the looks, small numbers may also be a steady look at the middle.
    has_zero = (setup.looks.min(axis=0) * setup.looks.max(axis=0) <= 0).all()
    too_small = large * _OTHER_UNIT < ours and (large <= _MAX_FRACTION or not has_zero)
    if too_small or (ours <= _MAX_FRACTION and typical > _OTHER_UNIT * ours):
        raise ValueError(
            Advice(
                f"The calibration is for gaze of up to {ours:.4g}, and that of {recording.source} "
                f"is about {typical:.3g}, as pixels differ from fractions of the screen. Export "
                "both in one unit. If they are in one, ",
                Option("units", verb="pass"),
                " yourself.",
            )
        )


def _defaults(setups: Sequence[Setup], options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that the calibrations agree on, and that the user's do not replace."""
    first, last = setups[0].read_options, setups[-1].read_options
    replaced = set(options) | {name for name in first if first[name] != last.get(name)}
    for group in (_TARGET_OPTIONS, {"x", "y"}):
        if replaced & group:
            replaced |= group
    # A unit holds for the same columns only. It would hide the other unit of one like "x_deg".
    if "x" in replaced or not ("x" in first or tracker_of(setups[0].format)):
        replaced.add("units")
    return {name: value for name, value in first.items() if name not in replaced}


def check_signal(recording: Recording, setup: Setup) -> list[str]:
    """Raise a ValueError if the tracker or the units differ. Return notes on what is unknown."""
    name = recording.source
    is_calibrated = isinstance(recording, GazeRecord) and recording.calibrations
    if is_calibrated or recording.format == Format.CORRECTED != setup.format:
        raise ValueError(
            f"{name} is corrected already. Apply the calibration to the raw recording."
        )
    if setup.format is None:
        return [
            "The calibration's file is of version 0.1.0, so its tracker, units and verdict could "
            "not be checked, and its reading options are unknown."
        ]
    ours, theirs = tracker_of(setup.format), tracker_of(recording.format)
    if ours and theirs and ours != theirs:
        raise ValueError(
            f"The calibration is for another tracker: it was made on {setup.format} data, and "
            f"{name} holds {recording.format} data."
        )
    units = setup.units, recording.units
    # Volts and millivolts differ, but "raw" stands for either, and a unit may have two spellings.
    named = unit_named(setup.units), unit_named(recording.units)
    if named[0] == named[1] and ("raw" in units or "raw" not in named):
        units = named
    for option, (one, other) in {
        "units": units,
        "origin": (setup.origin, recording.origin),
        "y_down": (setup.y_down, recording.y_down),
    }.items():
        if None not in (one, other) and one != other:
            raise ValueError(
                Advice(
                    "The calibration is for gaze with ",
                    Option(option),
                    f" {one!r}, and {name} has {other!r}. If the file is mistaken, ",
                    Option(option, verb="pass"),
                    " yourself.",
                )
            )
    unknown = ["tracker"] if ours != theirs else []
    if (setup.units is None) != (recording.units is None) and "units" not in setup.read_options:
        unknown.append("unit")
    return [
        f"Only one of the calibration and this file states its {what}, so that was not checked."
        for what in unknown
    ]


def matching_eye(recording: Recording, setup: Setup) -> tuple[str, list[str]]:
    """Return the eye that the calibration is for, and a note if that had to be assumed."""
    asked = recording.read_options.get("eye") and recording.eye
    offered = [asked] if asked else list(recording.eyes)
    if setup.eye in offered:
        return setup.eye, []
    if len(offered) == 1 and "unspecified" in (setup.eye, *offered):
        return offered[0], ["Only one of the calibration and this file names its eye."]
    if setup.eye == "unspecified":
        raise ValueError(
            Advice(
                f"The calibration does not name its eye, and {recording.source} has several. Say "
                "which "
                "it is for, as in ",
                Option("eye", "left"),
                ".",
            )
        )
    how = "was read for" if asked else "has only"
    raise ValueError(
        Advice(
            f"The calibration is for {_EYES[setup.eye]}, and {recording.source} {how} "
            f"{' and '.join(_EYES.get(eye, eye) for eye in offered)}. Each eye needs its own "
            "calibration: see ",
            Option("eye"),
            " when you calibrate.",
        )
    )
