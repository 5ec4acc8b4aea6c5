"""Errors about columns, which suggest a call only after trying it."""

from collections.abc import Callable, Sequence

from bril_viz.core.advice import Advice, Option, advice_of, joined
from bril_viz.gaze.recording import AmbiguousColumnsError
from bril_viz.io.tables.raw_table import RawTable

Choice = dict[str, str]
"""Arguments of `read` that name columns, as {"x": "raw_x", "y": "raw_y"}."""

# Each attempt reads the table again, so there are few.
_MAX_ATTEMPTS = 6
_MAX_LISTED = 30


class ColumnsInDoubt(AmbiguousColumnsError):
    """An error that has no advice yet. `choices` might settle it."""

    choices: Sequence[Choice] = ()


def ambiguity_error(
    raw: RawTable, cause: str, choices: Sequence[Choice], roles: Sequence[str] = ("x", "y")
) -> ColumnsInDoubt:
    """Return the error for a doubt about columns. `roles` are in doubt if there are no choices."""
    candidates = {
        role: tuple(dict.fromkeys(choice[role] for choice in choices))
        for role in (choices[0] if choices else ())
    }
    if not choices and roles[0] not in ("x", "y"):
        candidates = dict.fromkeys(roles, tuple(raw.frame))
    preview = raw.frame.head(8).copy()
    error = ColumnsInDoubt(cause, candidates, preview, () if choices else tuple(roles))
    error.choices = choices
    return error


def advice_on(doubt: ColumnsInDoubt, gives_gaze: Callable[[Choice], bool]) -> Advice:
    """Return the candidates, and the first choice that `gives_gaze` accepts.

    A choice that only leads to another doubt is tried along with the choices for that one.
    """
    lists = dict.fromkeys(
        ", ".join(map(repr, columns[:_MAX_LISTED])) for columns in doubt.candidates.values()
    )
    candidates = f" The candidates are {'; '.join(lists)}." if doubt.choices else ""
    advice = ""
    if doubt.roles[0] in ("x", "y"):
        advice = " Export the gaze's x and y, or name their columns if they are here."
    waiting = list(doubt.choices)
    for _ in range(_MAX_ATTEMPTS):
        if not waiting:
            break
        choice = waiting.pop(0)
        try:
            if gives_gaze(choice):
                options = joined((Advice(Option(*pair)) for pair in choice.items()), ", ")
                advice = " Pass your choice, as in " + options + "."
                break
        except ColumnsInDoubt as further:
            waiting[:0] = [choice | more for more in further.choices]
            advice = " Besides: " + advice_of(further)
        except ValueError as error:
            advice = " Besides: " + advice_of(error)
    return Advice(candidates, advice)
