"""What the plots of an alignment share: the screen's axes, pooled gaze, and the picture behind."""

from functools import cache, cached_property
from pathlib import Path

import numpy as np

from bril_viz.cohort.aligning.crowd import AlignedGroups, usual_screen
from bril_viz.core.arrays import Floats
from bril_viz.scenes.layers import Field, Layer, Photo
from bril_viz.scenes.scene import Axis, Plot

CELLS = 56
"""A density has this many cells along each axis."""
ENDINGS = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".webp")
_PHOTO_SIZE = (480, 360)
_MARGIN = 0.1
_HEIGHT = 330


class GroupCanvas:
    """Draws the gaze of one group, in the recordings' own unit."""

    def __init__(self, aligned: AlignedGroups, group: str) -> None:
        self.result, self._images = aligned.results[group], aligned.plan.images
        self.viewings = {name: aligned.plan.viewings[name] for name in self.result.alignments}
        self._screen = usual_screen(self.viewings)
        self.stimuli = {
            s.name: s for s in sorted(self.result.stimuli, key=lambda s: -s.information)
        }
        """By name, the most informative first."""
        self._pooled: dict[tuple, Floats] = {}
        self._photo = cache(self._read_photo)

    def gaze(
        self, name: str, stimulus: str, round_: int, during: tuple[float, float] = (0, np.inf)
    ) -> Floats:
        """Return a participant's gaze on a stimulus after a round, or with 0 as recorded."""
        gaze = self.viewings[name].gaze.only([stimulus])
        points = gaze.points[(gaze.seconds >= during[0]) & (gaze.seconds < during[1])]
        coefficients = self.result.rounds[round_, self._numbers[name]]
        return coefficients[0] + points @ coefficients[1:]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.viewings)}

    @cached_property
    def ranges(self) -> Floats:
        """The lowest and highest x, and those of y, that the plots show."""
        pooled = np.concatenate([each.gaze.points[::10] for each in self.viewings.values()])
        low, high = np.quantile(pooled, [0.01, 0.99], axis=0)
        margin = _MARGIN * np.where(high > low, high - low, 1)
        return np.column_stack([low - margin, high + margin])

    def counts(self, points: Floats) -> Floats:
        """Return the number of points in each cell, with a row for each y."""
        return np.histogram2d(points[:, 0], points[:, 1], CELLS, self.ranges)[0].T

    def pooled(
        self, stimulus: str, during: tuple[float, float] = (0, np.inf), round_: int = -1
    ) -> Floats:
        """Return the counts of everyone's gaze. A report asks for the same ones again and again."""
        if (key := (stimulus, during, round_)) not in self._pooled:
            gaze = [self.gaze(name, stimulus, round_, during) for name in self.viewings]
            self._pooled[key] = self.counts(np.concatenate(gaze))
        return self._pooled[key]

    @staticmethod
    def density(counts: Floats) -> Floats:
        """Return the root of the smoothed counts, in which lesser places stay visible."""
        from scipy.ndimage import gaussian_filter

        return np.sqrt(gaussian_filter(counts, 0.8))

    def field(self, density: Floats, stimulus: str, peak: float | None = None) -> list[Layer]:
        """Return a density as shading, or as contours over the stimulus's picture."""
        x, y = (np.linspace(low, high, 2 * CELLS + 1)[1::2] for low, high in self.ranges)
        limits = (0.0, peak or float(density.max()) or 1.0)
        if photo := self._photo(stimulus):
            return [photo, Field(x, y, density, 4, None, limits)]
        return [Field(x, y, density, 4, limits=limits)]

    def plot(self, layers: list[Layer], title: str, width: int = 6, bare: bool = False) -> Plot:
        unit, (across, down) = self._screen["unit"], map(tuple, self.ranges.tolist())
        x = Axis(f"x ({unit})", across)
        y = Axis(f"y ({unit})", down, reverse=self._y_down)
        height = _HEIGHT * 2 // 3 if bare else _HEIGHT
        return Plot(
            layers, x, y, height, equal=True, bare=bare, title=title, key=title, width=width
        )

    @property
    def _y_down(self) -> bool:
        origin, unit = self._screen.get("origin", "top left"), self._screen["unit"]
        return bool(self._screen.get("y_down", origin == "top left" and unit != "deg"))

    def _read_photo(self, stimulus: str) -> Photo | None:
        """Return the stimulus's picture, which is taken to fill the screen."""
        screen, file = self._screen, _picture_file(self._images, stimulus)
        if file is None or screen["unit"] not in ("px", "screen fraction"):
            return None
        from PIL import Image

        try:
            with Image.open(file) as opened:
                image = opened.convert("RGB")
        except (OSError, Image.DecompressionBombError) as error:
            raise ValueError(f"Cannot read the picture {file}: {error}") from error
        width, height = screen.get("width_px", image.width), screen.get("height_px", image.height)
        size = np.array([width, height] if screen["unit"] == "px" else [1, 1], float)
        start = -size / 2 if screen.get("origin") == "centre" else 0 * size
        (left, low), (right, high) = start.tolist(), (start + size).tolist()
        image.thumbnail(_PHOTO_SIZE)
        down = (low, high) if self._y_down else (high, low)
        return Photo(np.asarray(image), (left, right), down, opacity=0.55, bounds=False)


def _picture_file(folder: Path | None, stimulus: str) -> Path | None:
    """Return the file that is named after a stimulus. A name never becomes a path itself."""
    name = stimulus.replace("\\", "/").rpartition("/")[2]
    files = [f for f in sorted(folder.iterdir()) if f.suffix.lower() in ENDINGS] if folder else []
    exact = [file for file in files if name in (file.name, file.stem)]
    return next(iter(exact or [file for file in files if file.stem == Path(name).stem]), None)
