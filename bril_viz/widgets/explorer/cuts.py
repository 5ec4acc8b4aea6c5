"""The captions and side plots of the unimodality and normality filters.

Each filter keeps the samples nearest to a centre. The user can drag that cut to try others.
"""

from typing import Any

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.markup import counted
from bril_viz.engine.curves import Curve, p_value_curve
from bril_viz.engine.trace import Filter
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Cursor, Ellipse, Layer, Markers, Rule
from bril_viz.scenes.numbers import p_value
from bril_viz.scenes.palette import Colour
from bril_viz.scenes.scene import Axis, Plot
from bril_viz.widgets.explorer.backdrop import HALF, Backdrop

TESTS = {"dip": "Dip", "mardia": "Mardia", "kankainen": "Kankainen", "chisq": "Chi-squared"}

_DIP_REACH, _NORMALITY_REACH = 2, 2.5
"""The plots of each filter extend to this multiple of the distance at which it cuts."""

_DIP_SAMPLES_SHOWN = 1.3
"""The dip filter's plots also hold this multiple of the samples kept, to show the next cluster."""

_MIN_BINS, _MAX_BINS, _BINS_PER_ROOT = 6, 40, 1.5
"""The number of bins grows with the square root of the number of values, within these limits."""

_CURVE_POINTS, _COARSE_CURVE_POINTS, _MAX_FINE_ROWS = 200, 80, 5000
"""Each point of a p-value curve costs one test, so large samples get a coarser curve."""

_P_VALUE_FLOOR = 1e-4
"""Smaller p-values are drawn at this level, or the log axis would squeeze the threshold."""


def unimodality(cut: Filter) -> str:
    """Return the caption of the dip filter."""
    start = "Each cluster makes a peak in the distances from that estimate."
    n, dropped = len(cut.rows), len(cut.rows) - cut.n_kept
    if np.isnan(cut.p_value):
        return f"{start} {_untested(cut, 'unimodal')}"
    if not dropped:
        return f"{start} Here there is only one, so all {n:,} stay {_evidence(cut)}."
    return (
        f"{start} Without the {counted(dropped, 'farthest sample')}, the remaining {cut.n_kept:,} "
        f"pass as a single peak {_evidence(cut)}."
    )


def normality(cut: Filter) -> str:
    """Return the caption of the normality filter."""
    dropped = len(cut.rows) - cut.n_kept
    if np.isnan(cut.p_value):
        return _untested(cut, "normal")
    if not dropped:
        return f"They pass as roughly normal as they are, so all stay {_evidence(cut)}."
    return (
        f"Without the {counted(dropped, 'outermost sample')}, the remaining {cut.n_kept:,} pass as "
        f"roughly normal {_evidence(cut)}."
    )


def _evidence(cut: Filter) -> str:
    """Return the test that was used and its p-value, in brackets."""
    counting = ""
    if cut.effective_size < cut.n_kept:
        counting = f", counting them as {cut.effective_size:,} since samples can be near copies"
    return f"({TESTS[cut.test]} test: p-value {p_value(cut.p_value)}{counting})"


def _untested(cut: Filter, quality: str) -> str:
    start = f"The {TESTS[cut.test]} test finds no cut"
    if cut.n_kept < len(cut.rows):
        return f"{start}, so the {cut.n_kept:,} on one point, line or plane stay."
    return f"{start} that leaves a {quality} part, so all {len(cut.rows):,} stay."


def max_distance_shown(cut: Filter) -> float:
    """Return the largest distance to show. It lies beyond the cut, among the dropped samples."""
    edge, beyond = cut.distances[
        [cut.n_kept - 1, min(len(cut.rows) - 1, int(_DIP_SAMPLES_SHOWN * cut.n_kept))]
    ]
    wanted = max(_DIP_REACH * edge, beyond) if cut.test == "dip" else _NORMALITY_REACH * edge
    return float(min(wanted or np.inf, cut.distances[-1]))


def even_edges(low: float, high: float, n: int) -> Floats:
    """Return the edges of histogram bins for `n` values, which may all be equal."""
    if high - low <= 1e-12 * abs(high):
        low, high = low - 0.5 * (abs(low) or 1), high + 0.5 * (abs(high) or 1)
    return np.linspace(
        low, high, int(np.clip(_BINS_PER_ROOT * np.sqrt(n), _MIN_BINS, _MAX_BINS)) + 1
    )


def curve_of(backdrop: Backdrop, cut: Filter) -> Curve:
    """Return the cuts that the user can try, with their p-values."""
    n_points = _CURVE_POINTS if len(cut.rows) <= _MAX_FINE_ROWS else _COARSE_CURVE_POINTS
    return p_value_curve(backdrop.trace, cut, n_points)


def outline(backdrop: Backdrop, cut: Filter, curve: Curve) -> list[Layer]:
    """Return the edge of the cut, which follows the cursor. With one column it is two lines."""
    name = "Cut" if cut.scatter is None else f"{backdrop.trace.settings.scatter.upper()} ellipse"
    scatter = np.eye(backdrop.p) if cut.scatter is None else cut.scatter
    radius, radii = float(cut.distances[cut.n_kept - 1]), cut.distances[curve.sizes - 1]
    style: dict[str, Any] = {"name": name, "dash": "dash", "cursor": "cut"}
    if backdrop.p > 1:
        return [
            Ellipse(cut.centre, scatter, radius**2, 1.25, by_position={"c2": radii**2}, **style)
        ]
    centre, sd = cut.centre[0], np.sqrt(scatter[0, 0])
    return [
        Rule(centre + side * radius, by_position={"x": centre + side * radii}, **style)
        for side in (-sd, sd)
    ]


def plots(backdrop: Backdrop, cut: Filter, curve: Curve, colour: Colour) -> tuple[Plot, Plot]:
    """Return the histogram of distances and the plot of p-values, which share one cursor."""
    sizes = curve.sizes
    at = int(np.searchsorted(sizes, cut.n_kept))
    p_values = {name: p.astype(np.float32) for name, p in curve.p_values.items()}
    floor = min(_P_VALUE_FLOOR, cut.threshold / 10)

    edges = even_edges(0, max_distance_shown(cut), len(cut.rows)).clip(0)
    distances: list[Layer] = [
        shapes.histogram(cut.distances, edges, colour="muted"),
        shapes.histogram(cut.distances[: cut.n_kept], edges, colour=colour),
        Cursor(cut.distances[sizes - 1], at, sizes, {"keeps": sizes}, key="cut"),
    ]
    curves: list[Layer] = [
        Rule(y=cut.threshold, colour="bad", name=f"threshold {cut.threshold:g}"),
        *(
            shapes.curve(sizes, np.maximum(p, floor), colour=hue, name=name, hover=False)
            for (name, p), hue in zip(p_values.items(), ("indigo", "green"), strict=False)
        ),
        Rule(x=cut.n_kept, colour="soft", dash="dot"),
        Cursor(
            sizes.astype(float), at, sizes, {"p": np.fmin.reduce([*p_values.values()])}, key="cut"
        ),
    ]
    length = backdrop.with_units("Distance") if cut.scatter is None else "Robust distance"
    title = f"{TESTS[cut.test]} test"
    if cut.max_effective_size < len(cut.rows):
        title += f", effective size ≤ {cut.max_effective_size:,}"
    kept = Axis("Nearest samples kept", (0, 1.03 * len(cut.rows)))
    return (
        Plot(
            distances, Axis(length), Axis("Samples"), HALF - 10, title="Distances", key="distances"
        ),
        Plot(
            curves,
            kept,
            Axis("p-value", (floor / 1.5, 6), log=True),
            HALF + 10,
            title=title,
            key=f"{'dip' if cut.test == 'dip' else 'normality'}-curve",
        ),
    )


def settling(away: Floats, backdrop: Backdrop, colour: Colour) -> Plot:
    """Plot the distance of each round's estimate from the final one."""
    rounds = np.arange(len(away))
    layers = [
        shapes.curve(rounds, away, colour=colour),
        Markers(np.column_stack([rounds, away]), size=6, colour=colour),
    ]
    x = Axis("Round", categories=[str(i + 1) for i in rounds])
    y = Axis(backdrop.with_units("Distance"))
    return Plot(layers, x, y, HALF, title="Distance from the last estimate", key="settling")
