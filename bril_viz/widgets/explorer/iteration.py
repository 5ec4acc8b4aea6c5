"""One iteration: the bootstrap's rounds, the two filters, and the group that they leave."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from bril_viz.core.arrays import Floats
from bril_viz.core.markup import counted
from bril_viz.engine.trace import Filter
from bril_viz.scenes import numbers
from bril_viz.scenes.extent import vertices
from bril_viz.scenes.palette import Colour
from bril_viz.scenes.scene import Panel, Step
from bril_viz.widgets.explorer import cuts, winner
from bril_viz.widgets.explorer.backdrop import HALF, Backdrop, beside
from bril_viz.widgets.explorer.rounds import Rounds

_DRAG = "Drag along the curve to try another cut."


class IterationSteps:
    """The steps of iteration number `position`, in the run that the explorer follows."""

    def __init__(self, backdrop: Backdrop, position: int) -> None:
        self.backdrop, self.position = backdrop, position
        self.trace, self.run = backdrop.trace, backdrop.trace.run
        self.iteration = self.run.iterations[position]
        self._rounds = Rounds(backdrop, position)

    def __iter__(self) -> Iterator[Step]:
        it, rounds = self.iteration, self._rounds
        n = len(it.bootstrap.rounds)
        if n and self.position == 0:
            step = self._step("Bootstrap", rounds.summary_caption(), rounds.summary)
            title = f"Bootstrap, round 1 to {n}" if n > 1 else "Bootstrap"
            yield replace(
                step, title=title, hint="Each small plot zooms in further; click one to see it."
            )
        for i in range(n):
            step = self._step(f"Round {i + 1}", rounds.caption(i), partial(rounds.panels, i))
            yield replace(step, title=f"Bootstrap, round {i + 1} of {n}", stage="Bootstrap")
        dip, normal = partial(self._cut, it.unimodality), partial(self._cut, it.normality)
        yield self._step("Unimodality", cuts.unimodality(it.unimodality), dip, _DRAG)
        yield self._step("Recentre", self._recentring(), self._recentre)
        yield self._step("Normality", self._normality(), normal, _DRAG)
        yield self._step("Group", self._outcome(), self._group)

    def _step(
        self, name: str, caption: str, content: Callable[[], list[Panel]], hint: str = ""
    ) -> Step:
        n = self.position + 1
        key = f"iteration-{n}-{name.lower().replace(' ', '-')}"
        return Step(caption, content, name, f"Iteration {n}", name, key, part=name, hint=hint)

    def _shift(self) -> str:
        """Return what the second bootstrap did to the estimate."""
        moved = self.iteration.recentre.location - self.iteration.bootstrap.location
        if not moved.any():
            return "leaves the estimate where it is"
        return f"moves the estimate by {self.backdrop.length(moved)}"

    def _recentring(self) -> str:
        it = self.iteration
        if not it.recentre.rounds:
            return "There are too few different samples for a second bootstrap."
        return (
            f"The bootstrap runs again on the {counted(it.unimodality.n_kept, 'unimodal sample')} "
            f"alone, and {self._shift()}. It lies at "
            f"{numbers.place(it.recentre.location, it.group.covariance)}."
        )

    def _normality(self) -> str:
        cut = self.iteration.normality
        if not self.iteration.recentre.rounds:
            return cuts.normality(cut)
        start = f"A second bootstrap, on these {len(cut.rows):,} alone, {self._shift()}."
        return f"{start} {cuts.normality(cut)}"

    def _outcome(self) -> str:
        group = self.iteration.group
        where = numbers.place(group.location, group.covariance)
        caption = f"What both cuts leave is a group of {counted(group.size)}, centred at {where}."
        final = self.backdrop.final_groups[self.position]
        if final >= 0 and 2 * group.size < np.sum(self.trace.labels[self.run.rows] == final):
            caption += " It is only a piece of its cluster, which the recount will put together."
        elif not self.trace.recount and 2 * group.size < self.iteration.unimodality.n_kept:
            caption += " That is under half of its peak, so it may be just a piece of a cluster."
        if self.iteration is self.run.iterations[-1]:
            return f"{caption} The search ends here, as {winner.stop_reason(self.run)}."
        left = len(self.iteration.unimodality.rows) - group.size
        return (
            f"{caption} To see how other clusters compare, it is set aside, and the search starts "
            f"again on the other {left:,}."
        )

    @property
    def _colour(self) -> Colour:
        return self.backdrop.run_colours[self.position]

    def _cut(self, cut: Filter) -> list[Panel]:
        backdrop = self.backdrop
        curve = cuts.curve_of(backdrop, cut)
        outline = cuts.outline(backdrop, cut, curve)
        layers = [
            *(
                [self._rounds.remaining]
                if len(cut.rows) < len(self.iteration.unimodality.rows)
                else []
            ),
            backdrop.subset(
                cut.rows, colour=self._colour, name="Kept", cursor="cut", cut=cut.n_kept
            ),
            backdrop.subset(cut.rows[:0], colour="muted", name="Dropped"),
            *outline,
            backdrop.mark(cut.centre, "Estimate", "star"),
        ]
        focus = backdrop.values[cut.rows[cut.distances <= cuts.max_distance_shown(cut)]]
        if backdrop.p == 2:
            focus = np.vstack([focus, vertices(outline[0])])
        return [
            backdrop.plot(layers, focus, title="What the cut keeps"),
            beside(*cuts.plots(backdrop, cut, curve, self._colour)),
        ]

    def _recentre(self) -> list[Panel]:
        backdrop, it = self.backdrop, self.iteration
        focus = backdrop.values[it.unimodality.kept]
        kept = backdrop.subset(it.unimodality.kept, colour=self._colour, name="Unimodal")
        path: Floats = np.array([each.estimate for each in it.recentre.rounds]).reshape(
            -1, backdrop.p
        )
        layers = [
            self._rounds.remaining,
            kept,
            *backdrop.path(path),
            backdrop.mark(it.bootstrap.location, "First estimate", "diamond"),
            backdrop.mark(it.recentre.location, "Estimate", "star"),
        ]
        away = np.linalg.norm(path - it.recentre.location, axis=1)
        return [
            backdrop.plot(layers, focus, title="The second bootstrap"),
            beside(
                cuts.settling(away, backdrop, self._colour),
                backdrop.locator([self._rounds.remaining, kept], focus),
            ),
        ]

    def _group(self) -> list[Panel]:
        backdrop, group = self.backdrop, self.iteration.group
        taken = backdrop.subset(group.rows, colour=self._colour, name="This group")
        layers = [
            backdrop.subset(self.iteration.unimodality.rows, colour="muted", name="Remaining"),
            taken,
            backdrop.group_outline(group, name="95% ellipse", width=1.25),
            backdrop.mark(group.location, "Its mean", "star"),
        ]
        focus = backdrop.surroundings(group)
        return [
            backdrop.plot(layers, focus, title=f"The group of iteration {self.position + 1}"),
            beside(
                winner.sizes(backdrop, self.position + 1, HALF),
                backdrop.locator([self._rounds.remaining, taken], focus),
            ),
        ]
