"""What a view tells a notebook about the user's corrections and decisions."""

from collections.abc import Hashable, Set
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bril_viz.gaze.recording import Recording


@dataclass(frozen=True, eq=False)
class Work:
    """The decisions that a view holds, and how the user can keep them."""

    data: Set[Hashable]
    """Names for the data. Two views that share one may take each other's decisions."""
    decisions: tuple[Any, ...]
    """Values that can be compared, and whose `str` describes them."""
    result: object
    """The object that holds the decisions. Saving it saves them."""
    save: str
    """The call on the widget that saves them, if there is one."""
    take_up: str
    """The sentence that says how a later run gets them back."""
    is_saved: bool = False
    """Whether the view itself knows that they are all in a file."""


def gaze_checksum(recording: Recording) -> int:
    """Return a number that is the same for the same gaze, whatever its targets are."""
    return int(pd.util.hash_pandas_object(recording.samples[["x", "y"]], index=False).sum())
