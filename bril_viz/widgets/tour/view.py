"""The view that tours a table, or the data of a fitted BRIL."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
import pandas as pd

from bril_viz.core.arrays import Floats, Mask
from bril_viz.core.options import count, generator, one_of
from bril_viz.core.table import as_table
from bril_viz.gaze.channels import CHANNELS, EYES
from bril_viz.projections.anomaly import INDICES
from bril_viz.projections.frames import as_basis
from bril_viz.projections.paths import KINDS, Path, TourKind, tour_path
from bril_viz.projections.reference import Reference
from bril_viz.projections.tour_data import Destination, TourData
from bril_viz.projections.variables import row_mask
from bril_viz.scenes.scene import Panel, Projection, Range, Scene
from bril_viz.views.controls import Choice, Control, Toggle
from bril_viz.views.view import View
from bril_viz.widgets.tour.inputs import Inputs, estimated
from bril_viz.widgets.tour.maps import cell_map
from bril_viz.widgets.tour.parts import Playback, RowAnnotations
from bril_viz.widgets.tour.scene import plane_panels, resting_frame, tour_scene

_CUT_OFFS: dict[str, dict[str, Any]] = {
    "as given": {},
    "95%": {"level": 0.95},
    "99%": {"level": 0.99},
    "99.9%": {"level": 0.999},
    "3 sigma": {"sigmas": 3},
    "5 sigma": {"sigmas": 5},
}
_FRAMES = {2: "basis", 1: "direction"}
_MAX_SURFACE = 100_000

Index = str | Callable[[Floats], float]

_DEFAULT_SURFACE = 1000
"""How many points `surface=True` draws on the ellipsoid."""

_RADIANS_PER_FRAME, _MIN_FRAMES, _MAX_FRAMES = 0.04, 12, 150
"""An animation turns as fast as the page's tour does, unless that would take too many frames."""

_ANIMATION_LEGS = 3
"""How many random planes an animation of a grand or local tour heads for."""

_MIN_OBSERVED_SHARE = 0.5
"""A gaze channel is toured only if more than this share of the main group has a value in it."""


class TourView(View):
    """The view behind `bv.tour`, whose docstring describes the arguments.

    `outside` marks the outlying rows, for a view that has judged them itself and shows the tour
    among its own panels. The tour then follows the selection. `from_file` says that `X` is a
    table as `read_table` gave it.
    """

    def __init__(
        self,
        X: Any,
        reference: Any = None,
        *,
        path: str = "guided",
        index: Index = "anomaly",
        rows: Any = None,
        variable: Any = None,
        groups: Any = None,
        clusters: bool | int = False,
        labels: Any = True,
        subjects: Any = None,
        time: Any = None,
        surface: int = 0,
        scale: Any = True,
        play: bool = True,
        random_state: Any = 0,
        outside: Mask | None = None,
        from_file: bool = False,
    ) -> None:
        one_of("path", path, KINDS)
        self._outside = outside
        self._seed = int(generator(random_state).integers(2**31))
        roles = {"groups": groups, "labels": labels, "subjects": subjects, "time": time}
        self._inputs = inputs = Inputs(X, reference, roles, self._seed, from_file)
        super().__init__(inputs.table.index)
        self._surface = _DEFAULT_SURFACE if surface is True else count("surface", surface or 0, 0)
        if self._surface > _MAX_SURFACE:
            raise ValueError(f"surface can be at most {_MAX_SURFACE:,} points.")
        self._k = None if isinstance(clusters, bool) else count("clusters", clusters)
        self._labels, self._autoplay = labels is not False, bool(play)
        self.by_cluster, self.cut_off = bool(clusters), "as given"
        sd = np.sqrt(np.diag(inputs.references[0].covariance))
        self._scale = scale if isinstance(scale, np.ndarray) else sd if scale else np.ones(len(sd))
        self._data = self._tour_data(inputs.references, self._k)
        self._starts = {d: self._first_frame(d) for d in _FRAMES if d <= len(sd)}
        self._requested_goals: dict[int, Destination] = {}
        self._request_count = 0
        self._route = "guided 0" if path == "guided" else path
        if path == "radial":
            name = one_of("variable", str(variable), self.variables)
            self._route = f"radial {self.variables.index(name)}"
        if index != "anomaly" or rows is not None:
            self.guide(rows, index)
            self._route = self._route if path == "guided" else path

    def build(self) -> Scene:
        return tour_scene(self._data, self._annotations(), self._playback, self._inputs.notes)

    def plane_panels(self) -> list[Panel]:
        """Return the player, the plot and the circle of variables, for another view to show."""
        return plane_panels(self._data, self._annotations(), self._playback(2))

    def residual_map(self, residuals: Floats, limits: Range, title: str) -> Panel:
        """Return a map of cells in standard deviations, which follows the selection."""
        return cell_map(self._data, residuals, limits, "cells", title, "SDs from expected")

    def _annotations(self) -> RowAnnotations:
        inputs, tour_data = self._inputs, self._data
        return RowAnnotations(
            inputs.hover(tour_data),
            inputs.groups()[1],
            self.by_cluster,
            *inputs.labels(tour_data, self._labels),
            inputs.visits(),
            self._surface,
        )

    def controls(self) -> list[Control]:
        return [
            Choice("cut_off", "Cut-off", self.cut_off, list(_CUT_OFFS)),
            Toggle("by_cluster", "Colour by direction", self.by_cluster),
        ]

    def on_control(self, name: str, value: Any) -> None:
        if name == "cut_off":
            references = self._inputs.references
            if options := _CUT_OFFS[value]:
                references = [each.with_cut_off(**options) for each in references]
            self._data = self._tour_data(references, None if options else self._k)
        super().on_control(name, value)

    @property
    def variables(self) -> list[str]:
        return list(self._data.table.columns)

    @property
    def reference(self) -> Reference:
        return self._data.references[0]

    @property
    def outside(self) -> list[Any]:
        return self._data.table.index[self._data.outside].tolist()

    @property
    def basis(self) -> Floats:
        return self._data.to_data(self._frame(min(2, len(self._scale))))

    @basis.setter
    def basis(self, basis: Any) -> None:
        self._set_frame(basis, min(2, len(self._scale)))

    @property
    def direction(self) -> Floats:
        return self._data.to_data(self._frame(1))[:, 0]

    @direction.setter
    def direction(self, direction: Any) -> None:
        self._set_frame(direction, 1)

    def guide(self, rows: Any = None, index: Index = "anomaly") -> None:
        """Turn to the best projection for `rows` (labels or a mask) and an index."""
        if not callable(index):
            one_of("index", index, INDICES)
        d = 1 if index == "stahel_donoho" else min(2, len(self._scale))
        mask = None if rows is None else row_mask(rows, self._data.table.index)
        goal = self._data.goal(index, mask, d)
        self._starts[d] = self.shared.pop(_FRAMES[d], self._starts[d])
        self.shared.pop("playing", None)
        self.shared.pop("route", None)
        self._requested_goals[d], self._route = goal, "guided 0"
        self._request_count += 1
        self.refresh()
        self.step = "plane" if d == 2 else "line"

    def play(self) -> None:
        """Start the tour."""
        self.share("playing", True)

    def pause(self) -> None:
        """Stop the tour where it is."""
        self.share("playing", False)

    def animation(self, step: int) -> list[Floats]:
        """Return the bases along the route that was last chosen, for a GIF of a step."""
        if self.scene.steps[step].key != "plane" or len(self._scale) <= 2:
            raise ValueError("A GIF needs the step 'plane' of a tour of three or more variables.")
        path = self._path()
        frames = int(np.clip(path.angles[-1] / _RADIANS_PER_FRAME, _MIN_FRAMES, _MAX_FRAMES))
        return [path.at(share) for share in np.linspace(0, 1, frames)]

    def _path(self) -> Path:
        """Return the route of the page's player, or without a page the one chosen in Python."""
        playback = self._playback(2)
        keys = [np.transpose(columns) for columns in self.shared.get("route", {}).get("keys", ())]
        if keys and keys[0].shape == playback.start.shape:
            return Path.through(keys[0], keys[1:])
        kind, _, number = playback.route.partition(" ")
        return tour_path(
            cast(TourKind, kind),
            playback.start,
            target=resting_frame(playback),
            variable=int(number) if number else None,
            legs=_ANIMATION_LEGS,
            random_state=self._seed,
        )

    def _tour_data(self, references: list[Reference], k: int | None) -> TourData:
        groups = self._inputs.groups()[0]
        return TourData(
            self._inputs.table, references, self._scale, groups, k, self._seed, self._outside
        )

    def _first_frame(self, d: int) -> Floats:
        p = len(self._scale)
        return np.eye(p) if p == d else self._data.planes(d)[-1]

    def _playback(self, d: int) -> Playback:
        goals = self._data.goals(d)
        if first := self._requested_goals.get(d):
            goals = [first, *(goal for goal in goals if goal.title != first.title)]
        follow = self._outside is not None
        return Playback(
            self._starts[d], goals, self._route, self._autoplay, self._request_count, follow
        )

    def _frame(self, d: int) -> Floats:
        held = self.shared.get(_FRAMES[d])
        if held is not None and np.shape(held) == self._starts[d].shape:
            return held
        return resting_frame(self._playback(d))

    def _set_frame(self, given: Any, d: int) -> None:
        table = self._data.table
        names = table.columns if table.named or self.reference.names else None
        matrix = as_basis(given, len(table.columns), names)
        if matrix.shape[1] != d:
            raise ValueError(
                f"The {_FRAMES[d]} must have shape {(len(matrix), d)}: {matrix.shape}."
            )
        self.share(_FRAMES[d], self._data.to_picture(matrix))


def fit_tour(
    fit: Any, scale_from: Projection | None = None, extra: pd.DataFrame | None = None
) -> TourView:
    """Return the tour of a fitted BRIL, with an ellipse for each group.

    With `scale_from`, the shared basis means the same here as in that projection. Where `extra`
    holds gaze channels, the tour runs over those too, against the rows of the main group.
    """
    table, labels = fit.trace_.table, fit.trace_.labels
    if scale_from is not None:
        return TourView(table, fit, groups=labels, scale=np.asarray(scale_from.scale, float))
    if extra is None or not extra.columns.isin(CHANNELS).any():
        return TourView(table, fit, groups=labels)
    more = extra.loc[:, extra.columns.isin(CHANNELS)].set_axis(table.index)
    main = more[fit.support_]
    more = more.loc[:, (main.nunique() > 1) & (main.notna().mean() > _MIN_OBSERVED_SHARE)]
    # The gaze position is one eye's position or the mean of both. If both eyes are among the
    # channels it adds nothing, so it is included only when they are not.
    if not set(EYES) <= set(more):
        own = pd.DataFrame(table.values, table.index, table.columns)
        more = pd.concat([own, more.drop(columns=list(EYES), errors="ignore")], axis=1)
    reference = estimated(as_table(more[fit.support_]), ("mcd", "classical"), 0, "Main group")
    return TourView(more, reference, groups=labels)
