"""The ways in which a schedule can fail to fit a recording."""

from typing import Any

from bril_viz.core.advice import Advice


class ScheduleError(ValueError):
    """Raised for a schedule that cannot be read, or that does not fit a recording.

    Its subclasses say that it matches nothing (`ScheduleMatchError`), overlaps itself
    (`ScheduleOverlapError`) or lies outside the recording (`ScheduleOutsideError`).

    Attributes
    ----------
    schedule : str
        The name of the schedule's file, or "table".
    held : tuple of str
        The names of the stimuli and messages that the recording does hold, where that matters.

    See Also
    --------
    Schedule : Says what was shown when.
    """

    def __init__(self, message: str, schedule: str, held: tuple[str, ...] = ()) -> None:
        super().__init__(Advice(message))
        self.schedule, self.held = schedule, held

    def __reduce__(self) -> tuple[Any, ...]:
        # An exception is otherwise rebuilt by calling its class with the message alone.
        return type(self).__new__, (type(self), *self.args), vars(self)


class ScheduleMatchError(ScheduleError):
    """Nothing in the recording has any of the names that are `wanted`."""

    def __init__(
        self, message: str, schedule: str, held: tuple[str, ...], wanted: tuple[str, ...]
    ) -> None:
        super().__init__(message, schedule, held)
        self.wanted = wanted


class ScheduleOverlapError(ScheduleError):
    """Two `rows` of the schedule, counted from 1, claim the same time or the same name."""

    def __init__(self, message: str, schedule: str, rows: tuple[int, int]) -> None:
        super().__init__(message, schedule)
        self.rows = rows


class ScheduleOutsideError(ScheduleError):
    """Too few targets get samples.

    `scheduled` is the first and last onset, and `recorded` the time that there are samples for.
    Both are in `unit`, and count from the start of a showing if the schedule has `after`.
    """

    def __init__(
        self,
        message: str,
        schedule: str,
        held: tuple[str, ...],
        spans: tuple[tuple[float, float], tuple[float, float]],
        unit: str | None,
    ) -> None:
        super().__init__(message, schedule, held)
        self.scheduled, self.recorded = spans
        self.unit = unit
