"""The three plots of distances: against the classical ones, against the row, and against χ²."""

import numpy as np
from scipy.special import chdtri

from bril_viz.core.arrays import Floats, Ints
from bril_viz.outlying.result import Outliers
from bril_viz.robust.small_samples import member_cut_off
from bril_viz.scenes.layers import Layer, Line, Link, Markers, Points, Rule
from bril_viz.scenes.scene import Axis, Plot

HEIGHT = 280

_MAX_LINEAR_CUT_OFFS = 8
"""If a row lies more cut-offs away, a linear axis would squeeze the ordinary rows into a line."""

_LOWEST_LOG_SHARE = 0.05
"""A logarithmic axis draws smaller distances at this share of the cut-off, since it has no 0."""

_MAX_LABELS, _MAX_LABEL_LENGTH = 5, 22
"""The plots have room to name this many outliers, in this many letters."""


def drawn_cut_off(found: Outliers) -> float:
    """Return the smaller of the two cut-offs, unless an ordinary row lies beyond that."""
    scored, (for_members, for_others) = found._scored, found._scorer.cut_offs()
    return for_others if (scored.distance[~scored.outlier] > for_members).any() else for_members


def distance_plots(found: Outliers) -> list[Plot]:
    """Return the distance-distance plot, the index plot and the Q-Q plot, on one vertical axis."""
    scored, cut_off = found._scored, drawn_cut_off(found)
    n, p = scored.blamed.shape
    log = bool(np.nanmax(scored.distance) > _MAX_LINEAR_CUT_OFFS * cut_off)
    lowest = _LOWEST_LOG_SHARE * cut_off if log else 0.0
    robust = np.maximum(scored.distance, lowest)

    def plot(key: str, title: str, x: Floats, axis: Axis, guides: list[Layer]) -> Plot:
        xy = np.column_stack([x, robust])
        ordinary = np.flatnonzero(~scored.outlier & ~np.isnan(robust))
        layers = [
            Rule(y=cut_off, colour="soft"),
            Points(xy, ordinary, colour="muted", name="Ordinary"),
            Points(
                xy, np.flatnonzero(scored.outlier), symbol="cross", colour="red", name="Outlier"
            ),
            *guides,
        ]
        side = Axis("Robust distance", log=log)
        return Plot(layers, axis, side, HEIGHT, title=title, key=key, width=4, tool="lasso")

    def diagonal(x: Floats) -> Line:
        ends = np.array([np.nanmin(x), np.nanmax(x)])
        return Line(np.column_stack([ends, ends]), width=1, colour="soft", bounds=False)

    classical = np.maximum(scored.classical_distance, lowest)
    complete = int(scored.rows.complete.sum())
    classical_cut_off = float(np.sqrt(member_cut_off(1 - found.level, p, complete)))
    expected, places = np.maximum(_chi_quantiles(found), lowest), np.arange(1.0, n + 1)
    return [
        plot(
            "distances",
            "Distance–distance",
            classical,
            Axis("Classical distance", log=log),
            [Rule(x=classical_cut_off, colour="soft"), diagonal(classical)],
        ),
        plot("index", "Row by row", places, Axis("Place in the table"), _names(found, places)),
        plot(
            "quantiles",
            "χ² Q–Q",
            expected,
            Axis(f"√ of the χ² quantile, {p} df", log=log),
            [diagonal(expected)],
        ),
    ]


def _chi_quantiles(found: Outliers) -> Floats:
    """Return the distance that each row's rank leads one to expect of normal data.

    A row with missing cells has a distance in fewer dimensions, and is left out.
    """
    scored = found._scored
    rows = np.flatnonzero(scored.rows.complete)
    expected = np.full(len(scored.distance), np.nan)
    tails = 1 - (np.arange(len(rows)) + 0.5) / len(rows)
    expected[rows[np.argsort(scored.distance[rows])]] = np.sqrt(chdtri(len(found.columns), tails))
    return expected


def named_rows(found: Outliers) -> tuple[Ints, list[str]]:
    """Return the farthest outliers, and the names to write beside them."""
    scored = found._scored
    rows = np.flatnonzero(scored.outlier)
    rows = rows[np.argsort(-scored.distance[rows])[:_MAX_LABELS]]
    names, most = map(str, scored.rows.index[rows]), _MAX_LABEL_LENGTH
    return rows, [name if len(name) <= most else f"{name[: most - 1]}…" for name in names]


def _names(found: Outliers, places: Floats) -> list[Layer]:
    rows, labels = named_rows(found)
    xy = np.column_stack([places[rows], found._scored.distance[rows]])
    links = [Link(rows=np.array([row])) for row in rows]
    names = Markers(xy, "ring", 11, labels=labels, links=links, colour="faint")
    return [names] if len(rows) else []
