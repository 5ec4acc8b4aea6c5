"""Array aliases, and the freezing of arrays that go into records."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Record:
    """Base of frozen dataclasses whose arrays must not change either."""

    def __post_init__(self) -> None:
        members = vars(self)
        for name, value in members.items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                members[name] = view = value.view()
                view.setflags(write=False)
