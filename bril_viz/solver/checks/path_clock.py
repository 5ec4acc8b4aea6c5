"""The clock of the moving target is off, or the path cannot show whether it is."""

from collections.abc import Iterator

import numpy as np

from bril_viz.core.advice import WHERE
from bril_viz.diagnosis.findings import Finding, about_mapping
from bril_viz.gaze.motion import USUAL_LAG
from bril_viz.solver.checks.uncertain_path import MAX_MAPPING_ERROR
from bril_viz.solver.corrections import Correction
from bril_viz.solver.mistakes.suspicion import suspicion
from bril_viz.solver.pursuit.record import Pursuit
from bril_viz.solver.repairs import CONFIRM, direction, running_seconds
from bril_viz.solver.solution import Solution

LEAST_LAG, GREATEST_LAG = -0.15, 0.5
"""In seconds. An eye may run a little ahead on a path that it knows, and a webcam may be slow."""
GREATEST_USUAL_LAG = 0.25
"""A lag that only the mapping's axes speak for is believed from 0 up to this many seconds."""
MAX_TURN = np.radians(20)
"""A mapping that turns the gaze by less than this is upright. A wrong clock seldom gives one."""


def check(solution: Solution, pursuit: Pursuit) -> Iterator[Finding]:
    """Yield the first doubt about the clock that the user has not dismissed."""
    dismissed = {each.subject for each in solution.corrections if each.action == CONFIRM}
    yield from [each for each in _doubts(solution, pursuit) if each.code not in dismissed][:1]


def _doubts(solution: Solution, pursuit: Pursuit) -> Iterator[Finding]:
    following, clock, fit = pursuit.following, pursuit.clock, pursuit.fit
    if clock.better is not None:
        yield _clock_off(solution, pursuit, clock.better, "unreliable")
    if not following.beats_chance:
        return
    lag, is_timed = following.lag, pursuit.motion.is_timed
    if is_timed and not LEAST_LAG <= lag <= GREATEST_LAG:
        yield _clock_off(solution, pursuit, lag, "check")
    leeway = fit.per_second_of_lag * np.ptp(following.lag_range) / 2 / pursuit.diagonal
    if leeway > MAX_MAPPING_ERROR:
        # A calibrated tracker hardly turns the gaze, so there the lag that turns it least is right.
        is_known = fit.on_screen and is_timed and 0 <= lag <= GREATEST_USUAL_LAG
        yield about_mapping(
            "lag_or_turn",
            "info" if is_known else "check",
            leeway,
            "The path does not show the lag",
            "On this path, gaze that lags looks like gaze that is turned, as on a circle at "
            f"constant speed. The lag of {pursuit.lag_in_words} assumes that the tracker's axes "
            "are the screen's. If they are not, the mapping is turned.",
            "Next time, let the target stop or change its direction.",
        )
    if fit.mapping and not fit.on_screen and clock.twin is not None and following.turn > MAX_TURN:
        yield suspicion(
            "path_repeats",
            "check",
            clock.twin,
            "The path cannot vouch for the clock",
            "The mapping mirrors or turns the gaze. The path resembles itself "
            f"{pursuit.describe(abs(clock.twin))} later, so a wrong clock would do that too.",
            "If your tracker's axes are indeed mirrored or turned, keep the mapping" + WHERE + ".",
            {},
        )


def _clock_off(solution: Solution, pursuit: Pursuit, lag: float, severity: str) -> Finding:
    shift, repairs = lag - USUAL_LAG, {}
    if not pursuit.motion.is_timed:
        repairs["shift"] = Correction("shift_rows", round(shift / pursuit.motion.elapsed[1]))
    elif running_seconds(solution.problem.recording) is not None:
        repairs["shift"] = Correction("shift", float(round(1000 * shift)))
    return suspicion(
        "path_clock",
        severity,
        lag,
        "The target's clock is off",
        f"The gaze follows the path best {pursuit.describe(abs(lag))} "
        f"{'after' if lag > 0 else 'before'} the target, which no eye does.",
        f"Check the two clocks, or shift the path {pursuit.describe(abs(shift))} "
        f"{direction(shift)}.",
        repairs,
    )
