"""Write labels beside their marks in a matplotlib plot, clear of each other and of the frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.transforms import Bbox

from bril_viz.scenes.palette import hex_of

_SIDES = ((1, 1), (1, 0), (-1, 1), (-1, 0), (1, -1), (-1, -1), (0, 1), (0, -1))
"""The directions from its mark in which a label is tried, best first."""

_GAPS = (0.5, 6, 12, 20, 30, 42)
"""The distances in points from the mark's rim at which a label is tried."""

_PADDING = 0.8
"""The room in points on each side of a label's text."""

_MAX_LABELS = 200
"""No plot has room for more, and each one tried takes time."""


@dataclass(frozen=True)
class Label:
    """A mark at `xy` in data units, and its text. A mark without text is only kept clear."""

    text: str
    xy: tuple[float, float]
    radius: float
    """In points. Text is centred on a mark that has no radius."""
    colour: str = hex_of("ink")


def printable(text: object) -> str:
    """Return text on one line and without control characters, which SVG files cannot hold."""
    return "".join(char if char.isprintable() else " " for char in str(text))


def write_labels(axes: Axes, labels: Sequence[Label]) -> None:
    """Write each label where it covers the fewest marks. One with no free place is left out."""
    if not any(label.text for label in labels):
        return
    point, frame = axes.figure.dpi / 72, axes.bbox
    centres = axes.transData.transform([label.xy for label in labels])
    radii = point * np.array([label.radius for label in labels])
    marks = np.hstack([centres - radii[:, None], centres + radii[:, None]])[radii > 0]
    written = np.empty((0, 4))
    wanted = [i for i, label in enumerate(labels) if label.text and frame.contains(*centres[i])]
    for i in wanted[:_MAX_LABELS]:
        text = axes.text(0, 0, printable(labels[i].text), color=labels[i].colour)
        text.set(ha="center", va="center", transform=axes.transAxes, zorder=4)
        half = np.divide(text.get_window_extent().size, 2) + np.array([_PADDING * point, 0])
        places = [
            centres[i] + np.array(side) * (half + radii[i] / np.hypot(*side) + gap * point)
            for gap, side in product(_GAPS, _SIDES)
        ]
        if not radii[i]:
            places.insert(0, centres[i])
        boxes = [_inside(np.r_[place - half, place + half], frame) for place in places]
        free = [box for box in boxes if not _overlaps(box, written)]
        if not free:
            text.remove()
            continue
        box = min(free, key=lambda box: _overlaps(box, marks))
        written = np.vstack([written, box])
        # A line leads to a label that is not right beside its mark.
        nearest = np.clip(centres[i], box[:2], box[2:])
        if np.hypot(*(nearest - centres[i])) > radii[i] + _GAPS[1] * point / 2:
            ends = axes.transAxes.inverted().transform([centres[i], nearest])
            axes.plot(*ends.T, transform=axes.transAxes, color=hex_of("soft"), linewidth=0.4)
        low, high = axes.transAxes.inverted().transform(box.reshape(2, 2))
        text.set_position(tuple((low + high) / 2))
        # A pale patch keeps the text legible on points. An outline would turn it into curves.
        backing = Rectangle(tuple(low), *(high - low), transform=axes.transAxes, zorder=3)
        axes.add_artist(backing).set(color=hex_of("paper"), alpha=0.85, linewidth=0)


def _inside(box: np.ndarray, frame: Bbox) -> np.ndarray:
    """Return a box (x0, y0, x1, y1), moved just enough to lie within the frame."""
    shift = np.maximum(frame.min - box[:2], 0) + np.minimum(frame.max - box[2:], 0)
    return box + np.tile(shift, 2)


def _overlaps(box: np.ndarray, others: np.ndarray) -> int:
    """Return how many of the other boxes a box overlaps."""
    return int(((others[:, :2] < box[2:]) & (others[:, 2:] > box[:2])).all(axis=1).sum())
