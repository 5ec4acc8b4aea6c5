"""Check a student's answer to an exercise."""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import signature
from typing import Any

from bril_viz.core.markup import escape_text
from bril_viz.core.options import one_of
from bril_viz.course import bril_lessons, depth_lessons, outlier_lessons
from bril_viz.course.answers import UNANSWERED, WrongAnswerError, require_answer
from bril_viz.scenes.palette import hex_of

EXERCISES: dict[str, Callable[..., None]] = {
    **depth_lessons.CHECKS,
    **bril_lessons.CHECKS,
    **outlier_lessons.CHECKS,
}
"""Each check takes the answer, then the lesson's data, and raises if the answer is wrong."""

RIGHT = "right"


@dataclass(frozen=True, repr=False)
class Feedback:
    """What a check says of an answer.

    Attributes
    ----------
    exercise : str
    code : str
        "right", "unanswered", "wrong", "form" if the answer is not the kind of thing asked for,
        "error" if the student's function failed, or the name of a known mistake.
    hint : str
        What is wrong. It never holds the answer.

    See Also
    --------
    bril_viz.course.check : Check an answer.
    """

    exercise: str
    code: str
    hint: str = ""

    @property
    def correct(self) -> bool:
        """Whether the answer is right."""
        return self.code == RIGHT

    @property
    def _heading(self) -> str:
        verdict = {RIGHT: "right", UNANSWERED: "no answer yet"}.get(self.code, "not yet right")
        return f"Exercise {self.exercise}: {verdict}."

    def __repr__(self) -> str:
        return f"{self._heading} {self.hint}".strip()

    def _repr_html_(self) -> str:
        colour = hex_of({RIGHT: "good", UNANSWERED: "muted"}.get(self.code, "warn"))
        return (
            f'<div class="tex2jax_ignore" style="border-left:4px solid {colour};padding:4px 10px;'
            f'max-width:56em"><b>{self._heading}</b> {escape_text(self.hint)}</div>'
        )


def check(exercise: str, answer: Any, *data: Any) -> Feedback:
    """Say whether the answer to an exercise of the course is right, and if not, what is wrong.

    Parameters
    ----------
    exercise : str
        The lesson and the exercise, as in "1.2".
    answer
        What the exercise asks for. A function is tried on other data than the lesson's.
    *data
        The lesson's data that the answer is about. Each exercise's cell passes them already.

    Returns
    -------
    Feedback
        It shows as a line of text, and has ``correct``, ``code`` and ``hint``.

    See Also
    --------
    bril_viz.course.exercises.Feedback : What is returned.

    Examples
    --------
    >>> from bril_viz.course import check
    >>> check("1.1", [0.25, 0.5]).correct
    False
    """
    examine = EXERCISES[one_of("exercise", exercise, EXERCISES)]
    if len(data) != (needed := len(signature(examine).parameters) - 1):
        raise ValueError(
            f"After the answer, the check of exercise {exercise} takes {needed} of the lesson's "
            f"variables, not {len(data)}. Call it as the exercise's cell did at first."
        )
    try:
        require_answer(answer)
        examine(answer, *data)
    except WrongAnswerError as wrong:
        return Feedback(exercise, wrong.code, wrong.hint)
    return Feedback(exercise, RIGHT)
