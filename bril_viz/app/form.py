"""The form in which a user changes a page's settings, with a preview of the file's columns."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import pandas as pd
import panel as pn

from bril_viz.app.parts import Markup, button, column, fill, html, row, table, tag
from bril_viz.core.advice import Host, Option, Spelling

Values = dict[str, Any]
"""The values of the filled-in fields, by name. A column that the file lacks is False."""

# A menu holds the position of a column, because Panel would read the name "None" as None. These two
# positions stand for "not chosen" and "the file has no such column".
_UNSET, _ABSENT = -1, -2
_FLAGS = {"yes": True, "no": False}


@dataclass(frozen=True)
class FormField:
    """One setting. If it stands for an argument of the library, it has the same name."""

    name: str
    label: str
    kind: Literal["column", "choice", "flag", "number", "text"] = "text"
    placeholder: str = "automatic"
    """The text shown in an empty field, which says what applies by default."""
    options: Sequence[str] = ()
    optional: bool = False
    """Whether a column can be declared absent."""
    persistent: bool = False
    """Whether the value describes the set-up, and so is kept for the next file."""
    width: int = 108


@dataclass(frozen=True)
class FormSection:
    title: str
    fields: Sequence[FormField]
    hint: str = ""


@dataclass(frozen=True)
class FieldSpelling(Spelling):
    """Spells each option as the label of its field."""

    labels: Mapping[str, str]
    columns: Collection[str] = ()
    """The options that name a column, for which False means that the file has none."""
    host: ClassVar[Host] = "app"

    def option(self, option: Option) -> str:
        label = f"“{self.labels.get(option.name, option.name.replace('_', ' '))}”"
        verb = {"": "", "pass": "set ", "Pass": "Set "}[option.verb]
        match option.value:
            case None:
                return verb + label
            case bool():
                value = "yes" if option.value else "(none)" if option.name in self.columns else "no"
            case str():
                value = f"“{option.value}”"
            case _:
                value = str(option.value)
        return f"{verb}{label} {'to' if verb else '='} {value}"


class Form:
    """A form of settings. Its `layout` stays empty until `open`, so that the page loads sooner."""

    def __init__(
        self, sections: Sequence[FormSection], apply: Callable[[], None], cancel: Callable[[], None]
    ) -> None:
        self.fields = {field.name: field for section in sections for field in section.fields}
        self._widgets = {name: self._make_widget(field) for name, field in self.fields.items()}
        self._rows: pd.DataFrame | None = None
        self._columns: list[str] = []
        self._title, self._preview, self._extra = html(), html(), html()
        first, *others = [self._lay_out(section) for section in sections]
        top = row(self._title, button("Cancel", cancel), button("Apply", apply, "primary"))
        rest = row(*others, kind="groups")
        self._parts = [top, self._preview, first, rest, self._extra]
        self.layout = column(kind="form")
        self.layout.visible = False

    def open(
        self, name: str, rows: pd.DataFrame | None, values: Values, extra: Markup | None
    ) -> None:
        """Show the form for a file. `rows` are its first rows, or None if it cannot be read."""
        self._rows = rows
        columns = self._columns = [] if rows is None else [str(name) for name in rows.columns]
        with pn.io.hold():
            for key, field in self.fields.items():
                widget, value = self._widgets[key], values.get(key)
                if field.kind == "column":
                    options = {f"({field.placeholder})": _UNSET}
                    options |= {"(none)": _ABSENT} if field.optional else {}
                    widget.options = options | {c: i for i, c in enumerate(columns)}
                    other = _ABSENT if value is False else _UNSET
                    widget.value = columns.index(value) if value in columns else other
                else:
                    widget.value = _as_text(field, value)
            fill(self._title, tag("h2", f"Settings for {name}"))
            fill(self._extra, extra)
            self._update_preview()
            self.layout.param.update(objects=self._parts, visible=True)

    def values(self) -> Values:
        values = {name: self._value(field) for name, field in self.fields.items()}
        return {name: value for name, value in values.items() if value is not None}

    def persistent_values(self, values: Values) -> Values:
        return {name: value for name, value in values.items() if self.fields[name].persistent}

    def summary(self, values: Values) -> str:
        pairs = ((self.fields[name], value) for name, value in values.items())
        return "; ".join(f"{field.label} = {_as_text(field, value)}" for field, value in pairs)

    def _value(self, field: FormField) -> Any:
        value = self._widgets[field.name].value
        if field.kind == "column":
            if value == _ABSENT:
                return False
            return None if value == _UNSET else self._columns[value]
        if not value.strip():
            return None
        if field.kind == "flag":
            return _FLAGS[value]
        return _number(field, value) if field.kind == "number" else value.strip()

    def _make_widget(self, field: FormField) -> Any:
        common = {"label": field.label, "width": field.width, "margin": 0}
        if field.kind in ("number", "text"):
            return pn.widgets.TextInput(placeholder=field.placeholder, **common)
        if field.kind != "column":
            choices = _FLAGS if field.kind == "flag" else field.options
            options = {f"({field.placeholder})": "", **{each: each for each in choices}}
            return pn.widgets.Select(options=options, **common)
        widget = pn.widgets.Select(options={"": _UNSET}, **common)
        widget.param.watch(lambda _: self._update_preview(), "value")
        return widget

    def _lay_out(self, section: FormSection) -> pn.Column:
        heading = tag("div", tag("h3", section.title), tag("span.quiet", section.hint))
        widgets = [self._widgets[field.name] for field in section.fields]
        return column(html(heading, False), row(*widgets, wide=False), kind="group", wide=False)

    def _update_preview(self) -> None:
        if self._rows is None:
            fill(self._preview, None)
            return
        columns = [field for field in self.fields.values() if field.kind == "column"]
        chosen = {self._widgets[field.name].value: field.label for field in columns}
        fill(self._preview, table(self._rows, chosen))


def _as_text(field: FormField, value: Any) -> str:
    if value is None:
        return ""
    if field.kind == "flag":
        return "yes" if value else "no"
    if value is False:
        return "(none)"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _number(field: FormField, text: str) -> float:
    # "1,920" could be a width in pixels or a number near 2, so it is refused.
    unclear = re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", text)
    try:
        number = math.nan if unclear else float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise ValueError(
            f"“{field.label}” must be a plain number from 0 up, such as 1500 or 0.6, not “{text}”."
        )
    return number
