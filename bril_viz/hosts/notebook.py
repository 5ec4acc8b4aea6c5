"""Show any view as a Jupyter widget."""

import inspect
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import anywidget
import ipywidgets
import traitlets
from IPython.display import display

from bril_viz.core.guard import write_result
from bril_viz.core.options import one_of
from bril_viz.hosts.html import save_html
from bril_viz.hosts.notebook_controls import ControlBar
from bril_viz.hosts.notebook_outputs import colab_metadata, fallback_html, still_html, widget_view
from bril_viz.hosts.runtime import loader
from bril_viz.hosts.session import Session
from bril_viz.hosts.unsaved import UnsavedWork
from bril_viz.scenes.figure import to_figure
from bril_viz.scenes.layout import choose_panels
from bril_viz.scenes.summary import summary_text
from bril_viz.views.view import View

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    class _Box:
        """The members of `ipywidgets.VBox` that a type checker needs to know.

        ipywidgets has no type annotations, and type checkers allow any attribute at all on a
        subclass of an untyped class. This description lets them reject a misspelt one.
        """

        layout: Any
        model_id: str
        children: tuple[Any, ...]

        def __init__(self, children: list[Any]) -> None: ...
        def add_class(self, name: str) -> Any: ...
        def close(self) -> None: ...

else:
    _Box = ipywidgets.VBox

# Packets travel on the channel of the renderer's layout, which is a plain ipywidgets model.
# anywidget drops every message to its own model, for good, if the page takes over two seconds to
# load the module. A page that is still starting up can take that long.
_ENTRY = """
export default {
  render({ model, el }) {
    el.innerHTML = model.get("poster");
    return start(el, {
      send: (message) => model.send(message),
      listen(handle) {
        const relay = (_, buffers) => handle(buffers[0]);
        const channel = model.get("layout");
        channel.on("msg:custom", relay);
        return () => channel.off("msg:custom", relay);
      },
    });
  },
};
"""


_FIGURE_SUFFIXES = (".pdf", ".svg", ".png", ".gif")


class _RendererWidget(anywidget.AnyWidget):
    """The part of a widget that draws the scene.

    Scenes are sent as messages and not as widget state, because a notebook would save that state.
    """

    _esm = loader(_ENTRY)
    poster = traitlets.Unicode().tag(sync=True)
    """The HTML that is shown until Python answers. In an exported notebook it stays for good."""


class Widget(_Box):
    """An interactive view in a notebook. `explore`, `tour` and `depth_lab` return one.

    Attributes
    ----------
    step : int
        The step on show. Set it to a position or to a step's key.
    steps : list of str
        The steps' keys, in order.
    tab : str
        The title of the tab on show, if the view has tabs. Set it to open another.
    selection : list
        The selected rows, by the labels of your own table. Set it to labels, a mask or None.
    controls : dict
        The ipywidgets controls by name; setting one's ``value`` is like using it.

    See Also
    --------
    bril_viz.views.view.View : The base class of what a widget shows.

    Notes
    -----
    A widget passes some attributes on to its view: those that a subclass declares with a type
    annotation, such as ``basis: Floats``, and those that the view lists in `View.exposed`.
    Editors and type checkers see only the first kind.

    Examples
    --------
    >>> import bril_viz as bv
    >>> widget = bv.explore(bv.paper_mixture(300, random_state=0).points)
    >>> widget.step = 0
    >>> widget.selection = [3, 5]
    >>> widget.selection
    [3, 5]
    >>> widget.close()
    """

    selection: Any

    def __init__(self, view: View) -> None:
        view.scene  # noqa: B018 (a view that cannot be built raises here, before any widget exists)
        self._view: View | None = view
        screen = self._screen = _RendererWidget()
        self._bar = ControlBar(lambda name, value: self._session.control(name, value))
        work = view.work()
        unsaved = UnsavedWork(view, work, self, lambda: self._session.redraw()) if work else None
        self._session = Session(
            view, lambda packet: screen.layout.send({}, [packet]), self._bar.controls.show, unsaved
        )
        screen.on_msg(lambda _, message, __: self._session.receive(message))
        super().__init__([screen, self._bar])
        self.add_class("bv-widget")

    @property
    def view(self) -> View:
        if self._view is None:
            raise ValueError("This widget is closed. Make a new one.")
        return self._view

    @property
    def step(self) -> int:
        return self._shown.step

    @step.setter
    def step(self, step: int | str) -> None:
        self._shown.step = step

    @property
    def steps(self) -> list[str]:
        return [step.key or step.title for step in self._shown.scene.steps]

    @property
    def tab(self) -> str:
        path = self._session.path
        return path[0] if path and path[0] in self.view.tabs() else self.view.tab_title

    @tab.setter
    def tab(self, title: str) -> None:
        one_of("tab", title, [self.view.tab_title, *self.view.tabs()])
        self._session.open([] if title == self.view.tab_title else [title])

    @property
    def controls(self) -> dict[str, Any]:
        return dict(self._bar.controls.by_name)

    def figure(
        self,
        step: int | str | None = None,
        theme: Literal["light", "dark"] = "light",
        *,
        panel: int | str | None = None,
    ) -> "Figure":
        """Return the plots of a step, or one of them, as an ordinary plotly figure.

        `step` and `panel` choose the plots as in `save_figure`.
        """
        view, position = self._shown, self._position(step)
        return to_figure(view.scene, position, theme, view.screen_state(position), panel)

    def save_figure(
        self,
        path: str | os.PathLike[str],
        step: int | str | None = None,
        panel: int | str | None = None,
        *,
        width: Literal["single", "double"] | float | None = None,
        overwrite: bool = False,
    ) -> Path:
        """Write the plots of a step, or one of them, as a figure for a paper.

        It shows what the screen does: the selection, the zoom, the layers that are not hidden, a
        dragged cut, and the projection at which a tour last came to rest.

        Parameters
        ----------
        path : str or path
            A file that ends in .pdf, .svg or .png. For a tour, .gif follows the chosen route.
        step : int or str, optional
            A position or a key in `steps`. The default is the step on show.
        panel : int or str, optional
            One plot of the step, by its position in reading order, its key or its title.
        width : {"single", "double"} or float, optional
            One column of a journal (85 mm), two columns (180 mm), or a width in millimetres. The
            default is one column for a panel and two for a step. Text is 7 points at any width.
        overwrite : bool
            Replace the file even if it is no earlier figure.

        Returns
        -------
        Path
            The file that was written.

        See Also
        --------
        figure : Get the same plots as a plotly figure, to edit further.
        save_html : Write the whole interactive view.
        """
        from bril_viz.scenes.picture import to_file, to_gif

        suffix = one_of("The file's ending", Path(path).suffix.lower(), _FIGURE_SUFFIXES)
        view, position = self._shown, self._position(step)
        panels, state = choose_panels(view.scene, position, panel), view.screen_state(position)
        if width is None:
            width = "double" if panel is None else "single"
        if suffix != ".gif":
            picture = to_file(panels, suffix[1:], width, state)
            return write_result(path, picture, "figure", overwrite)
        if not hasattr(view, "animation"):
            raise ValueError("Only a tour can be saved as a GIF. Use .pdf, .svg or .png.")
        states = [state | {"basis": basis} for basis in view.animation(position)]
        return write_result(path, to_gif(panels, width, states), "figure", overwrite)

    def save_html(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write one file that opens offline. Stepping, hover, tabs and tours work in it.

        Data, or a result of another kind, is replaced only with ``overwrite=True``.
        """
        return save_html(self.view, path, overwrite=overwrite)

    def close(self) -> None:
        """Remove the widget from the page, and free its data there and in Python."""
        if self.__dict__.get("_view") is not None:
            self._session.close()
            self._view = None
            for part in (self._screen.layout, self._screen, self._bar, self.layout):
                part.close()
        super().close()

    @property
    def _shown(self) -> View:
        """The view on show, which may be a tab or a child. Raises if the widget is closed."""
        return self.view and self._session.current

    def _position(self, step: int | str | None) -> int:
        return self.step if step is None else self._shown.scene.position(step)

    def _forwarded(self) -> set[str]:
        """Return the names of the attributes that are read from the view and set on it."""
        classes = [each for each in type(self).__mro__ if issubclass(each, Widget)]
        annotated = {name for each in classes for name in inspect.get_annotations(each)}
        # A name that has a value of its own, in the class or the widget, is an ordinary attribute.
        declared = {name for name in annotated if not hasattr(type(self), name)} - set(vars(self))
        if "_view" not in vars(self):  # The widget is still being constructed.
            return set()
        return declared if self._view is None else declared | set(self._view.exposed)

    # A type checker that saw these two methods would accept any attribute, misspelt or not.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in self._forwarded():
                return getattr(self.view, name)
            return object.__getattribute__(self, name)

        def __setattr__(self, name: str, value: Any) -> None:
            if name in self._forwarded():
                setattr(self.view, name, value)
            else:
                super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._forwarded()]

    def __repr__(self) -> str:
        if self.__dict__.get("_view") is None:
            return "A closed widget"
        return summary_text(self._shown.scene, self.step)

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        if self._view is None:
            return {"text/plain": repr(self)}
        poster = self._screen.poster = still_html(self._shown)
        return {"text/plain": repr(self), "text/html": poster, **widget_view(self.model_id)}

    def _ipython_display_(self, **kwargs: Any) -> None:
        bundle = self._repr_mimebundle_()
        display(bundle, raw=True, metadata=colab_metadata())
        if "text/html" in bundle:
            display({"text/html": fallback_html(bundle["text/html"]), "text/plain": ""}, raw=True)
