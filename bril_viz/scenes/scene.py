"""The scene format: a scene has steps, a step has a caption and panels, and a plot has layers.

Panels flow left to right over twelve columns. Each `kind` is drawn by the file of that name in
hosts/static/panels. All text is plain text, never markup.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal

from bril_viz.core.arrays import Floats
from bril_viz.scenes.layers import Layer, Link
from bril_viz.scenes.palette import TONES, Colour, Tone

Range = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    """One axis of a plot. Put the unit in the title."""

    title: str = ""
    range: Range | None = None
    """In the data's units, on a log axis too. By default it holds the layers."""
    log: bool = False
    reverse: bool = False
    categories: Sequence[str] | None = None
    """Names for the positions 0, 1, 2 and so on."""
    suffix: str = ""
    """Printed after each tick, such as "%"."""
    shared: str = field(default="", repr=False)
    """Plots whose x axes have the same name here are aligned, and zoom and pan together."""


@dataclass(frozen=True, eq=False)
class Projection:
    """Shows p-dimensional layers at ((x − centre) / scale) @ basis.

    Once the view's shared "basis" is set, by a tour or from Python, it replaces `basis`.
    """

    centre: Floats
    scale: Floats
    basis: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Panel:
    """The base class of panels."""

    kind: ClassVar[str]
    title: str = ""
    key: str = ""
    """Identifies the panel in events. Plots of one key keep their zoom across steps and refits."""
    width: int = 12
    """In twelfths of the row."""


@dataclass(frozen=True, eq=False)
class Plot(Panel):
    """Layers on a pair of axes."""

    kind = "plot"
    layers: Sequence[Layer]
    x: Axis = Axis()
    y: Axis = Axis()
    height: int = 380
    """In pixels, with its title and legend."""
    equal: bool = False
    """Whether a unit is as long on both axes, as any spatial plot needs."""
    closeup: tuple[Range, Range] | None = None
    """The x and y ranges of the interesting part, offered by a button."""
    anchor: Floats | None = None
    """In a projected plot, the ranges of the close-up are relative to where this point lands."""
    zoomed: bool = False
    """Whether to start in the close-up."""
    projection: Projection | None = None
    bare: bool = False
    """Whether to leave out the axes, tools and legend, which makes many small plots quick."""
    axes: bool = True
    """False hides the axes but keeps the tools, as a tour needs."""
    legend: bool = True
    tool: Literal["zoom", "pan", "lasso", "brush"] = "zoom"
    """What dragging the background does at first. "brush" sends "brush" events to the view."""
    clickable: bool = False
    """Whether clicks are sent to the view."""
    link: Link | None = None
    """Where a click anywhere on a bare plot leads."""
    lead_in: Sequence["Plot"] = ()
    """Plots that the page shows in its place, one after another, before it rests on this one."""

    @property
    def identity(self) -> str:
        """The name under which the page shares the reader's choices in this plot."""
        return self.key or f"{self.title}, {self.x.title}, {self.y.title}"

    def as_shown(self, shared: Mapping[str, Any]) -> "Plot":
        """Return the plot for a figure. A kind whose script changes it in the page does so here."""
        return self


@dataclass(frozen=True, eq=False)
class Grid(Panel):
    """Panels within a panel, on twelve columns of their own."""

    kind = "grid"
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Cell:
    """A table cell with a coloured badge (`tone`) or a coloured dot before it (`swatch`)."""

    text: str
    tone: Tone | None = None
    swatch: Colour | None = None


def verdict_cell(verdict: str) -> Cell:
    """Return a verdict as a badge in its own colour."""
    return Cell(verdict, TONES.get(verdict, "soft"))


@dataclass(frozen=True, eq=False)
class Listing(Panel):
    """A table. Columns of numbers are aligned to the right."""

    kind = "listing"
    columns: Sequence[str]
    rows: Sequence[Sequence[str | float | Cell | None]]
    links: Sequence[Link | None] | None = None
    current: int | None = None
    """A row to highlight."""
    height: int | None = None
    """The greatest height in pixels. A longer table scrolls."""


@dataclass(frozen=True, eq=False)
class Card:
    """One finding or remark."""

    title: str
    text: str = ""
    advice: str = ""
    tone: Tone = "soft"
    badge: str = ""
    links: Mapping[str, Link] = field(default_factory=dict)
    """Buttons by their label. A click on the card follows the first, unless that is an action."""


@dataclass(frozen=True, eq=False)
class Cards(Panel):
    """A list of findings."""

    kind = "cards"
    cards: Sequence[Card]
    height: int | None = None


@dataclass(frozen=True, eq=False)
class Text(Panel):
    """Prose; an empty line starts a paragraph."""

    kind = "text"
    text: str


@dataclass(frozen=True, eq=False)
class Step:
    """One picture and the sentence that explains it."""

    caption: str
    content: Sequence[Panel] | Callable[[], Sequence[Panel]]
    """The panels, or a function for them that is called only when the step is about to be seen."""
    title: str = ""
    chapter: str = ""
    stage: str = ""
    """The step bar groups consecutive steps of one stage, and has a button for each chapter."""
    key: str = ""
    """Identifies the step in links, and keeps the user on it when the scene is rebuilt."""
    part: str = ""
    """The label of its button beside its chapter's, if the scene's `story` leaves it out."""
    hint: str = ""
    """What to try with the mouse. The page prints it after the caption; a figure does not.

    Here and in any other text, an order that needs Python goes through `advice.if_live`.
    """

    @cached_property
    def panels(self) -> Sequence[Panel]:
        return self.content() if callable(self.content) else self.content


@dataclass(frozen=True, eq=False)
class Rows:
    """The labels and values that a tooltip shows for the row under the pointer."""

    labels: Sequence[Any] | Any = None
    """The user's own row labels, such as a pandas Index; positions by default."""
    columns: Mapping[str, Any] = field(default_factory=dict)
    """Numbers or texts, one per row."""


@dataclass(frozen=True, eq=False)
class Scene:
    """Everything that a view shows."""

    steps: Sequence[Step]
    title: str = ""
    subtitle: str = ""
    badge: Cell | None = None
    """A verdict beside the title."""
    navigation: Literal["steps", "tabs"] = "steps"
    """Whether to show a step bar, or a tab for each step. A single step needs neither."""
    start: int = 0
    rows: Rows | None = None
    footer: Sequence[Panel] = ()
    """Panels that stay below every step."""
    story: Sequence[str] = ()
    """The keys of the steps that the arrows and Play follow; by default they follow every step."""
    seconds_per_step: float | None = None
    """The pace of Play. By default it leaves time to read each caption."""

    def position(self, step: int | str) -> int:
        """Return the index in `steps` of a key, or of a position that may count from the end."""
        keys = [each.key for each in self.steps]
        if isinstance(step, str) and step and step in keys:
            return keys.index(step)
        if hasattr(step, "__index__") and -len(keys) <= int(step) < len(keys):
            return int(step) % len(keys)
        examples = ", ".join(repr(key) for key in dict.fromkeys(keys[:2] + keys[-2:]) if key)
        raise ValueError(
            f"There is no step {step!r}. Pass a position from 0 to {len(keys) - 1}"
            + (f", or a key such as {examples}." if examples else ".")
        )


def flatten(panels: Sequence[Panel]) -> Iterator[Panel]:
    """Yield the panels in reading order, with each grid replaced by the panels in it."""
    for panel in panels:
        if isinstance(panel, Grid):
            yield from flatten(panel.panels)
        else:
            yield panel
