"""Type aliases for arrays, and a base class for results whose arrays are read-only."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Record:
    """A base class for frozen dataclasses that also makes their arrays read-only."""

    def __post_init__(self) -> None:
        members = vars(self)
        for name, value in members.items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                members[name] = view = value.view()
                view.setflags(write=False)


def same_rows(one: Ints, other: Ints) -> bool:
    """Tell whether two lists of row numbers hold the same rows, in any order."""
    return np.array_equal(np.sort(one), np.sort(other))
