"""The classical and robust ellipses of the same points, as in figure 13 of the paper."""

from collections.abc import Mapping

import numpy as np

from bril_viz.core.advice import if_live
from bril_viz.core.linalg import squared_distances
from bril_viz.robust.scatter import Scatter, chi2_quantile
from bril_viz.scenes.layers import Dash, Ellipse, Layer, Markers
from bril_viz.scenes.scene import Cell, Grid, Listing, Step, Text
from bril_viz.widgets.depth_lab.drawing_area import DrawingArea
from bril_viz.widgets.depth_lab.maps import EDITING

_STYLES: dict[str, tuple[str, Dash]] = {
    "Classical": ("red", "solid"),
    "MCD": ("green", "solid"),
    "MVE": ("blue", "dash"),
    "OGK": ("orange", "solid"),
}
_MEANING = (
    "MCD starts from the half of the points whose covariance has the least determinant, and MVE "
    "from the smallest ellipse around half of them. OGK combines robust spreads of sums and "
    "differences of the columns."
)


def ellipses_step(area: DrawingArea, scatters: Mapping[str, Scatter]) -> Step:
    """Return the step that compares the ellipses, each sized to hold 97.5% of a Gaussian."""
    c2, outside = chi2_quantile(0.975, 2), {}
    rows: list[list[str | float | Cell]] = []
    layers: list[Layer] = [area.dots()]
    for name, each in scatters.items():
        colour, dash = _STYLES[name]
        layers += [
            Ellipse(each.location, each.covariance, c2, 2, dash, colour=colour, name=name),
            Markers(each.location, "plus", colour=colour, tips=[f"{name} centre"]),
        ]
        distances = squared_distances(area.points, each.location, each.covariance)
        outside[name] = int((distances > c2).sum())
        size = np.pi * c2 * np.sqrt(max(np.linalg.det(each.covariance), 0))
        rows.append([Cell(name, swatch=colour), float(f"{size:.3g}"), outside[name]])
    caption = (
        f"Of {len(area.points)} points, the classical 97.5% ellipse leaves out "
        f"{outside['Classical']} and the MCD's {outside['MCD']}. Outliers can inflate the first "
        "ellipse until it hides them, which is called masking."
    )
    side = [
        Listing(["Ellipse", "Area", "Outside"], rows),
        Text(_MEANING + if_live("\n\n" + EDITING)),
    ]
    return Step(caption, [area.plot(layers), Grid(side, width=4)])
