"""Everything that a tour shows: which rows are outside, why, and which projections show it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bril_viz.core.advice import Advice, in_python
from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.markup import counted
from bril_viz.core.options import generator
from bril_viz.core.table import Table
from bril_viz.projections.anomaly import OUTLIER_INDICES, pursue
from bril_viz.projections.frames import orthonormal, random_frame
from bril_viz.projections.reference import Reference
from bril_viz.projections.standardised import StandardisedRows
from bril_viz.robust.cells import FilteredCells, filter_cells

_GRAND_TOUR_PLANES = 24
_MAX_SEARCH_COLUMNS = 60
"""Beyond this, holes and central mass are searched only when they are asked for."""
_MAX_FILTER_WORK = 20_000_000
"""The cell filter's time grows with n p², and is about a second at this value."""
_TITLES = {
    "least_visible": "Least visible anomaly",
    "holes": "Holes",
    "central_mass": "Central mass",
    "lda": "Groups apart (LDA)",
}

_MAX_DOUBLES = 100_000
"""More coordinates than this are stored in single precision, which halves their size."""

_MAX_COORDINATE = 1e30
"""Coordinates are clipped here, so that they stay finite in single precision."""


@dataclass(frozen=True, eq=False)
class Destination(Record):
    """Where a guided tour ends."""

    title: str
    basis: Floats
    """The frame, in the scaled coordinates of `TourData`."""
    index: str
    rows: Ints
    select: bool = False
    """Whether the rows are a subset worth highlighting."""


class TourData:
    """A table and its references. The first reference defines distances and indices.

    Pictures are drawn in the coordinates (x − mean) / scale, so that units do not matter.
    `outside` marks the outlying rows, where something other than the references has judged them.
    """

    def __init__(
        self,
        table: Table,
        references: Sequence[Reference],
        scale: Floats,
        groups: Ints | None,
        k: int | None,
        seed: int,
        outside: Mask | None = None,
    ) -> None:
        self.table, self.references, self.scale, self.groups = table, references, scale, groups
        self.seed = seed
        self.standardised = StandardisedRows(table, references[0])
        judged = [self.standardised, *(StandardisedRows(table, each) for each in references[1:])]
        self.outside: Mask = np.logical_and.reduce([each.outside for each in judged])
        if outside is not None:
            self.outside = outside
        self.cut_offs = [each.drawn_cut_off for each in judged]
        """The c² of the ellipse to draw for each reference."""
        self.order: Ints = np.argsort(-self.standardised.distances, kind="stable")
        """All rows, the farthest first."""
        self.clusters = self.standardised.clusters(self.outside, k, generator(seed))
        self.points = self.scaled(self.standardised.filled)
        self._goals: dict[int, list[Destination]] = {}

    def scaled(self, values: Floats) -> Floats:
        """Return rows in the picture's coordinates, in single precision if there are many."""
        points = np.clip(
            (values - self.references[0].mean) / self.scale, -_MAX_COORDINATE, _MAX_COORDINATE
        )
        return points.astype(np.float32) if points.size > _MAX_DOUBLES else points

    def moments(self, reference: Reference) -> tuple[Floats, Floats]:
        """Return a reference's mean and covariance in the picture's coordinates."""
        return self.scaled(reference.mean), reference.covariance / np.outer(self.scale, self.scale)

    def to_picture(self, basis: Floats) -> Floats:
        """Return the frame whose picture shows the same combinations of variables as x @ basis."""
        return orthonormal(basis * self.scale[:, None])

    def to_data(self, frame: Floats) -> Floats:
        """Return the basis in the data's units for a frame. This undoes `to_picture`."""
        return orthonormal(frame / self.scale[:, None])

    @property
    def anomalies(self) -> Mask:
        """The rows outside, or the farthest if none is."""
        return self.outside if self.outside.any() else self.standardised.farthest(1)

    def planes(self, d: int) -> list[Floats]:
        """Return random frames for the grand tour."""
        rng = generator(self.seed)
        return [random_frame(len(self.scale), d, rng) for _ in range(_GRAND_TOUR_PLANES)]

    def goal(
        self, index: str | Callable[[Floats], float], rows: Mask | None, d: int
    ) -> Destination:
        """Return the best projection for an index, judged on `rows` or on its default rows."""
        chosen = rows
        if chosen is None:
            chosen = self.anomalies if index in OUTLIER_INDICES else self.standardised.present
        groups = None
        if index == "lda" and self.groups is not None:
            groups = np.where(self.groups < 0, np.nan, self.groups)
            chosen = chosen & (self.groups >= 0)
        basis = self.to_picture(
            pursue(self.standardised, index, chosen, d, groups, generator(self.seed))
        )
        positions = np.flatnonzero(chosen & self.standardised.present)
        if callable(index):
            # The browser cannot call a Python function, so it charts the anomaly index instead.
            return Destination("Your index", basis, "anomaly", np.flatnonzero(self.anomalies))
        if rows is not None:
            title = f"To {counted(len(positions), 'chosen row')}"
        else:
            title = "To the rows outside" if self.outside.any() else "To the farthest row"
        return Destination(_TITLES.get(index, title), basis, index, positions)

    def goals(self, d: int) -> list[Destination]:
        """Return the destinations that suit these data, for a tour in d = 1 or 2 dimensions."""
        if d not in self._goals:
            self._goals[d] = self._find_goals(d)
        return self._goals[d]

    @cached_property
    def cells(self) -> FilteredCells | str:
        """The cell filter's result, or why there is none."""
        n, p = self.table.values.shape
        if n * p * p > _MAX_FILTER_WORK:
            return Advice(
                "The table is too large to filter here.",
                in_python(" Call bv.filter_cells(X) for that."),
            )
        try:
            return filter_cells(self.table)
        except ValueError as error:
            return str(error)

    def _find_goals(self, d: int) -> list[Destination]:
        index = "anomaly" if d == 2 else "stahel_donoho"
        goals = [self.goal(index, None, d)]
        n, p = self.standardised.present.sum(), len(self.scale)
        if p == d:
            return goals
        if d == 2 and self.outside.sum() > 2:
            goals.append(self.goal("least_visible", None, d))
        for cluster in range(self.clusters.max() + 1) if self.clusters.max() > 0 else ():
            goal = self.goal(index, self.clusters == cluster, d)
            title = f"To direction cluster {cluster} ({len(goal.rows):,})"
            goals.append(replace(goal, title=title, select=True))
        if d == 2 and n > 2 * p and p <= _MAX_SEARCH_COLUMNS:
            for name in ("holes", "central_mass", "lda"):
                with suppress(ValueError):  # Skip it if the rows lie on a line or lack groups.
                    goals.append(self.goal(name, None, d))
        return goals
