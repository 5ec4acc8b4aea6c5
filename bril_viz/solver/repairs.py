"""The repairs of a schedule or a set-up. Each makes a new recording from the one that was read.

A repair is stored as a `Correction`, whose action is a key of `REPAIRS`, and whose subject is the
value that the functions here take.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Ints
from bril_viz.core.markup import counted
from bril_viz.core.options import one_of
from bril_viz.gaze.clock import restarts, usual_step
from bril_viz.gaze.recording import Recording, motion_of
from bril_viz.gaze.schedule import POSITION, Presentations

CONFIRM = "confirm"
"""The action by which the user says that a suspected mistake is none. Its subject is the code."""
_MAX_STEPS = 2
"""Rows that are more steps of the clock apart than this have a pause between them."""


@dataclass(frozen=True)
class Repair:
    """One kind of repair."""

    parse: Callable[[Any], Any]
    """Makes the value from what a file holds. It raises an error if that makes no sense."""
    apply: Callable[[Recording, Any], Recording]
    describe: Callable[[Any], str]
    """Says what was done, in words that can follow "we"."""
    summary: str
    """The same without the value, for recordings that were repaired by different amounts."""


def repaired(recording: Recording, repairs: Iterable[tuple[str, Any]]) -> Recording:
    """Return the recording after these repairs, each an action and its value, in their order."""
    for action, value in repairs:
        recording = REPAIRS[action].apply(recording, value)
    return recording


def running_seconds(recording: Recording) -> Floats | None:
    """Return the time of each row, or None unless one clock runs through the whole recording."""
    seconds = _schedule(recording).seconds
    if seconds is None or not np.isfinite(seconds).all() or restarts(seconds).any():
        return None
    return np.maximum.accumulate(seconds) if seconds[-1] > seconds[0] else None


def _shift(recording: Recording, milliseconds: float) -> Recording:
    if (seconds := running_seconds(recording)) is None:
        raise ValueError(
            f"{recording.source} has no running clock in a known unit, so its schedule cannot be "
            "shifted by milliseconds."
        )
    return _shift_on(recording, seconds, milliseconds / 1000)


def _shift_rows(recording: Recording, rows: int) -> Recording:
    return _shift_on(recording, np.arange(len(recording), dtype=float), rows)


def _shift_on(recording: Recording, clock: Floats, amount: float) -> Recording:
    """Let every presentation begin and end later by this amount of the clock."""
    step, own = usual_step(clock) or 0, _schedule(recording).number_rows(len(recording))
    sources = np.searchsorted(clock, clock - amount + step / 2) - 1
    # What was shown during a pause is known only if the same presentation goes on after it.
    goes_on = np.append(own[1:] == own[:-1], False)
    known = (clock - amount - clock[sources] < _MAX_STEPS * step) | goes_on[sources]
    # A change of trial begins a presentation too, so the trials move along.
    return _showing(recording, np.where(known, sources, -1), "trial", "showing")


def _relabel(recording: Recording, steps: int) -> Recording:
    schedule = _schedule(recording)
    own = schedule.number_rows(len(recording))
    known = (own >= 0) & (own - steps >= 0) & (own - steps < len(schedule))
    return _showing(recording, np.where(known, schedule.starts.take(own - steps, mode="clip"), -1))


def _use_rows(recording: Recording, span: tuple[int, int]) -> Recording:
    rows = np.arange(len(recording))
    return _showing(recording, np.where((rows >= span[0]) & (rows < span[1]), rows, -1))


def _showing(recording: Recording, sources: Ints, *others: str) -> Recording:
    """Give each row the target of its source row, or none for -1, and its `others` columns."""
    samples = recording.samples
    if "trial" not in samples and not motion_of(recording):
        # Presentations stand in for trials. They keep their numbers, which the user may have used.
        numbers = _schedule(recording).number_rows(len(recording)) + 1
        samples["trial"] = pd.arrays.IntegerArray(numbers, numbers == 0)
    for name in samples.columns.intersection(["target", *POSITION, "showing", *others]):
        column = samples[name]
        if column.dtype.kind in "iu":
            column = column.astype("Int64")  # Otherwise a missing value makes label 3 into 3.0.
        samples[name] = pd.Series(column.array.take(sources), samples.index).where(sources >= 0)
    return replace(recording, samples=samples)


def _schedule(recording: Recording) -> Presentations:
    if recording.schedule is None:
        raise ValueError(f"{recording.source} has no targets left to repair.")
    return recording.schedule


def _move(recording: Recording, move: tuple[float, ...]) -> Recording:
    samples, affine = recording.samples, np.reshape(move, (3, 2))
    samples[POSITION] = affine[0] + samples[POSITION].to_numpy(float) @ affine[1:]
    return replace(recording, samples=samples)


def _describe_move(move: tuple[float, ...]) -> str:
    """Spell out an affine map whose matrix has one entry in each column."""
    affine, changes = np.reshape(move, (3, 2)), []
    for axis, name in enumerate("xy"):
        source = int(np.abs(affine[1:, axis]).argmax())
        offset, gain = affine[0, axis], affine[1 + source, axis]
        term = ("" if abs(gain) == 1 else f"{abs(gain):.6g} ") + "xy"[source]
        if gain < 0:
            term = f"{offset:.6g} − {term}" if offset else f"−{term}"
        elif offset:
            term += f" {'+' if offset > 0 else '−'} {abs(offset):.6g}"
        if term != name:
            changes.append(f"{name} by {term}")
    return f"replaced the targets' {' and '.join(changes)}"


def _align(recording: Recording, slip: tuple[float, float, float]) -> Recording:
    row, *step = slip
    x, y = np.outer(step, np.arange(len(recording)) < row)
    eyes = {name: replace(e, x=e.x + x, y=e.y + y) for name, e in recording.eyes.items()}
    own = eyes[recording.eye]
    return replace(recording, samples=recording.samples.assign(x=own.x, y=own.y), eyes=eyes)


def _numbers(count: int, kind: type = float) -> Callable[[Any], Any]:
    """Return a function that reads so many finite numbers: one alone, or several as a tuple."""

    def parse(stored: Any) -> Any:
        numbers = np.array(stored, float).reshape(count)
        if not np.isfinite(numbers).all():
            raise ValueError("a repair holds numbers that cannot be used")
        return tuple(map(kind, numbers)) if count > 1 else kind(numbers[0])

    return parse


def direction(amount: float) -> str:
    """Return the word for a shift of the schedule."""
    return "later" if amount > 0 else "earlier"


REPAIRS = {
    "shift": Repair(
        _numbers(1),
        _shift,
        lambda ms: f"shifted the schedule {abs(ms):,.0f} ms {direction(ms)}",
        "shifted the schedule in time",
    ),
    "shift_rows": Repair(
        _numbers(1, int),
        _shift_rows,
        lambda n: f"shifted the schedule {counted(abs(n), 'sample')} {direction(n)}",
        "shifted the schedule by a number of samples",
    ),
    "relabel": Repair(
        _numbers(1, int),
        _relabel,
        lambda n: f"moved the labels {counted(abs(n), 'presentation')} {direction(n)}",
        "moved the labels by whole presentations",
    ),
    "move": Repair(_numbers(6), _move, _describe_move, "converted the targets' coordinates"),
    "use_rows": Repair(
        _numbers(2, int),
        _use_rows,
        lambda span: f"used only the targets of samples {span[0] + 1:,} to {span[1]:,}",
        "used only the part before or after a change in the gaze",
    ),
    "align": Repair(
        _numbers(3),
        _align,
        lambda slip: (
            f"moved the gaze of the first {slip[0]:,.0f} samples by ({slip[1]:.4g}, {slip[2]:.4g})"
        ),
        "moved the gaze before a change into line with that after it",
    ),
    "use_eye": Repair(
        lambda eye: one_of("eye", eye, ("left", "right")),
        Recording.for_eye,
        lambda eye: f"used only the {eye} eye",
        "used only one eye",
    ),
    CONFIRM: Repair(
        str,
        lambda recording, _: recording,
        lambda code: f"kept the mapping despite the finding {code}",
        "kept the mapping despite a finding",
    ),
}
