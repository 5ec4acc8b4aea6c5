"""Read an answer in any reasonable form, and compare it with the right one and known mistakes."""

from collections.abc import Callable, Collection, Iterable, Mapping
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bril_viz.core.arrays import Floats

UNANSWERED = "unanswered"

Mistakes = Mapping[str, tuple[Any, str]]
"""For the code of each known mistake, the answer that it leads to and a hint."""


class WrongAnswerError(Exception):
    """Ends a check. The hint says what is wrong, and never what is right."""

    def __init__(self, code: str, hint: str) -> None:
        super().__init__(hint)
        self.code, self.hint = code, hint


def require_answer(answer: Any) -> None:
    """Raise if the answer still is, or holds, the three dots of an exercise's empty cell."""
    parts = answer if isinstance(answer, list | tuple) else [answer]
    if any(part is None or part is ... for part in parts):
        raise WrongAnswerError(UNANSWERED, "Replace the three dots, and run the cell again.")


def as_numbers(answer: Any, size: int, what: str = "The answer") -> Floats:
    """Return `size` finite numbers from a number, a list, an array, a Series or a dictionary."""
    wanted = "one number" if size == 1 else f"{size} numbers"
    try:
        values = np.asarray(list(answer.values()) if isinstance(answer, dict) else answer, float)
    except (TypeError, ValueError):
        raise WrongAnswerError("form", f"{what} should be {wanted}, and nothing else.") from None
    if values.size != size:
        raise WrongAnswerError("form", f"{what} should be {wanted}, but has {values.size}.")
    if not np.isfinite(values).all():
        raise WrongAnswerError("form", f"{what} holds NaN or infinity.")
    return values.ravel()


def result_of(function: Any, *arguments: Any, size: int) -> Floats:
    """Return the `size` numbers that a student's function gives for copies of the arguments."""
    if not callable(function):
        raise WrongAnswerError("form", "Pass the function itself, without calling it.")
    try:
        result = function(*deepcopy(arguments))
    except Exception as error:
        shapes = " and ".join(str(np.shape(argument)) for argument in arguments)
        hint = f"On arrays of shape {shapes}, your function raised {type(error).__name__}: {error}"
        raise WrongAnswerError("error", hint) from error
    if result is None or result is ...:
        raise WrongAnswerError(UNANSWERED, "Your function does not return anything yet.")
    return as_numbers(result, size, "On the check's own data, the result")


def compare_numbers(
    answer: Any, right: ArrayLike, mistakes: Mistakes, otherwise: str, tolerance: float = 0.0051
) -> None:
    """Raise unless the answer is right. By default it may be rounded to two decimals."""
    given = as_numbers(answer, np.size(right))

    def matches(values: ArrayLike) -> bool:
        return bool(np.abs(given - np.ravel(values)).max() <= tolerance)

    if not matches(right):
        order = {"order": (np.ravel(right)[::-1], "Give the numbers in the order of the question.")}
        raise _explained(matches, {**mistakes, **order}, otherwise)


def compare_labels(
    answer: Any, right: Iterable[Any], among: Collection[Any], mistakes: Mistakes, otherwise: str
) -> None:
    """Raise unless the answer names just the `right` ones `among` some labels, in any order."""
    several = isinstance(answer, Iterable) and not isinstance(answer, str)
    given = {str(label) for label in (answer if several else [answer])}
    if unknown := sorted(given - {str(label) for label in among}):
        raise WrongAnswerError(
            "form", f"{unknown[0][:40]!r} is not among those that the question asks about."
        )

    def matches(labels: Iterable[Any]) -> bool:
        return given == {str(label) for label in labels}

    if not matches(right):
        raise _explained(matches, mistakes, otherwise)


def _explained(
    matches: Callable[[Any], bool], mistakes: Mistakes, otherwise: str
) -> WrongAnswerError:
    for code, (value, hint) in mistakes.items():
        if matches(value):
            return WrongAnswerError(code, hint)
    return WrongAnswerError("wrong", otherwise)
