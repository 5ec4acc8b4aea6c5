"""BRIL's two tests on the points nearest to a centre: Hartigan's dip, and Mardia's moments."""

import numpy as np
from scipy import special

from bril_viz.core.advice import if_live
from bril_viz.core.arrays import Floats, Mask
from bril_viz.depth.span import whitened
from bril_viz.robust.normality import Mardia
from bril_viz.robust.unimodal_fit import UnimodalFit
from bril_viz.scenes import shapes
from bril_viz.scenes.layers import Ellipse, Layer, Line, Points
from bril_viz.scenes.scene import Axis, Cell, Grid, Listing, Plot, Step, Text
from bril_viz.widgets.depth_lab.drawing_area import DrawingArea, probe_marker

LEVEL = 0.05
"""The conventional significance level, at which the captions call a test failed."""

_GAUSSIAN_KURTOSIS = 8
"""Mardia's kurtosis of a Gaussian is p (p + 2), and here p is 2."""

_COLOUR_QUANTILE = 0.9
"""The colour scale ends at this quantile, so that a few extreme points do not set its range."""


def dip_step(area: DrawingArea, centre: Floats, kept: Mask, fit: UnimodalFit) -> Step:
    """Plot the distribution function of the distances with the closest unimodal one."""
    x, n = fit.values, len(fit.values)
    stairs = np.column_stack([np.repeat(x, 2), np.repeat(np.arange(n + 1), 2)[1:-1] / n])
    curves = [
        shapes.band(x, fit.fitted - fit.dip, fit.fitted + fit.dip, colour="orange", name="± dip"),
        shapes.curve(x, fit.fitted, colour="orange", width=2, name="Closest unimodal fit"),
        Line(stairs, colour="blue", width=1.5, name="Your points"),
    ]
    distance = Axis("Distance from the centre", (0, 1.03 * x[-1]))
    right = [
        Plot(curves, distance, Axis("Share within", (-0.04, 1.04)), 300, key="distribution"),
        Plot([shapes.histogram(x, 30, colour="blue")], distance, Axis("Points"), 145, key="counts"),
    ]
    verdict = "they have more than one mode" if fit.p_value < LEVEL else "they pass as unimodal"
    caption = (
        f"A distribution with one mode steepens once and then flattens. The closest such curve "
        f"misses that of these {n} distances by {fit.dip:.3f}, which is the dip "
        f"({_p_text(fit.p_value, 'p ')}): {verdict}."
    )
    ring = Ellipse(centre, np.eye(2), x[-1] ** 2, 1, "dash", colour="soft")
    return Step(caption, [_kept_plot(area, centre, kept, 6, ring), Grid(right, width=6)])


def mardia_step(area: DrawingArea, centre: Floats, kept: Mask, test: Mardia) -> Step:
    """Plot what each whitened point adds to the skewness, and the distances behind the kurtosis."""
    white = whitened(area.points[kept], area.points[kept]).data
    n, squares = len(white), np.sort((white**2).sum(axis=1))
    third_moments = np.einsum("ia,ib,ic->abc", white, white, white) / n
    shares = np.einsum("abc,ia,ib,ic->i", third_moments, white, white, white)
    limit = max(np.quantile(np.abs(shares), _COLOUR_QUANTILE), 1e-9)
    skew = [
        *(Ellipse(np.zeros(2), np.eye(2), r * r, 1, colour="faint") for r in (1, 2, 3)),
        Points(white, colour="muted", size=6.5, linked=False),
        Points(
            white, values=shares, scale="diverging", limits=(-limit, limit), size=5, linked=False
        ),
    ]
    expected = special.chdtri(2, 1 - (np.arange(n) + 0.5) / n)
    tails = [
        Line([[0, 0], [expected[-1]] * 2], colour="soft", dash="dash", width=1),
        Points(np.column_stack([expected, squares]), colour="blue", size=4, linked=False),
    ]
    rows: list[list[str | float | Cell]] = [
        [name, f"{value:.2f}", normal, Cell(_p_text(p), "bad" if p < LEVEL else "good")]
        for name, value, normal, p in (
            ("Skewness", test.skewness, "0", test.p_skewness),
            ("Kurtosis", test.kurtosis, str(_GAUSSIAN_KURTOSIS), test.p_kurtosis),
        )
    ]
    right = [
        Plot(skew, height=300, equal=True, title="Whitened", key="skewness", width=6),
        Plot(tails, Axis("Gaussian d²"), Axis("Your d²"), 300, title="Tails", key="tails", width=6),
        Listing(["Test", "Yours", "Gaussian", "p"], rows),
    ]
    faults = []
    if test.p_skewness < LEVEL:
        faults.append("lopsided")
    if test.p_kurtosis < LEVEL:
        faults.append("heavy-tailed" if test.kurtosis > _GAUSSIAN_KURTOSIS else "light-tailed")
    verdict = f"are too {' and too '.join(faults)} for" if faults else "pass both tests as"
    meaning = Text(
        "Whitening makes the cloud round, with unit variance. Skewness is the mean of (zᵢ·zⱼ)³ "
        "over all pairs of whitened points: orange points raise it, and blue ones opposite them "
        "lower it. Kurtosis is the mean of d⁴, where d is the whitened distance from the middle: "
        "it is high when the tail climbs above the dashed line."
    )
    return Step(
        f"These {n} points {verdict} a Gaussian sample.",
        [_kept_plot(area, centre, kept, 5), Grid(right, width=7), meaning],
        hint=if_live("Lower the share kept, as BRIL's filter does, or drag the centre."),
    )


def _kept_plot(area: DrawingArea, centre: Floats, kept: Mask, width: int, *marks: Layer) -> Plot:
    dots = area.dots(groups=np.where(kept, 0, -1))
    layers = [*marks, dots, probe_marker(centre, "Centre", "; grey points are left out")]
    return area.plot(layers, width=width)


def _p_text(p_value: float, name: str = "") -> str:
    if p_value < 0.001:
        return f"{name}< 0.001"
    return f"{name}= {p_value:.3f}" if name else f"{p_value:.3f}"
