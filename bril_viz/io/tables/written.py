"""A table's cells as its source has them. They are fetched only when gaze is saved."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Ints, Mask


@dataclass(frozen=True, eq=False)
class WrittenCells:
    """Where to get a source's cells, and which of its rows are still in the table."""

    fetch: Callable[[], pd.DataFrame]
    """Returns every row. A text file's cells are text, and the others keep their types."""
    left_out: Ints | None = None
    """The positions of the rows that are no samples, in ascending order."""

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "WrittenCells":
        """Return the cells that a frame has now, whichever of its columns are replaced later."""
        return cls(frame.copy(deep=False).infer_objects)

    def keeping(self, rows: Mask) -> "WrittenCells":
        """Return the cells after the table has kept only these of its present rows."""
        earlier = np.empty(0, np.intp) if self.left_out is None else self.left_out
        is_left_out = np.ones(len(rows) + len(earlier), bool)
        is_left_out[np.delete(np.arange(len(is_left_out)), earlier)] = ~rows
        return replace(self, left_out=np.flatnonzero(is_left_out))

    def __call__(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the rows of the samples, and the other rows under their positions."""
        cells = self.fetch()
        # A separator at the end of each line makes a column without a name or a value.
        cells = cells.drop(columns=[c for c in cells if str(c).isdigit() and not cells[c].count()])
        if self.left_out is None:
            return cells, cells.iloc[:0]
        return cells.drop(self.left_out).reset_index(drop=True), cells.iloc[self.left_out]
