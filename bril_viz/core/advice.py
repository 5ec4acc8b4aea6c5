"""Text for users that names options, which Python, the command and the app each spell their way.

`Advice` is a string that is spelt for Python, and that remembers its parts. It can be raised,
warned, or kept as a note or as advice. A host passes whatever text it shows through its `Spelling`.

>>> note = Advice("The time was taken to be in s. If wrong, ", Option("time_unit", "ms", "pass"))
>>> print(note)
The time was taken to be in s. If wrong, pass time_unit="ms"
>>> print(COMMAND(ValueError(note + ".")))
The time was taken to be in s. If wrong, pass --time-unit ms.

An f-string or `str.join` turns advice into plain text. Use `Advice(...)`, `+` or `joined`.
tests/test_advice.py fails on a message that spells an option by hand.
"""

import json
import shlex
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Literal

Host = Literal["python", "command", "app"]


@dataclass(frozen=True)
class Option:
    """An option under its name in Python, perhaps with a value and the verb for giving it."""

    name: str
    value: str | float | bool | None = None
    verb: Literal["", "pass", "Pass"] = ""


@dataclass(frozen=True)
class ByHost:
    """Words that differ between the hosts, such as advice that only a programmer can take."""

    python: str
    command: str = ""
    app: str = ""
    saved: str | None = None
    """The words in a saved page, which has no Python. By default, those of the host that saves."""
    widget: str | None = None
    """The words in a notebook's widget, if it has a button for what Python needs a call for."""


@dataclass(frozen=True)
class FileName:
    """The file that a text is about, which a host that lists several need not name again."""

    file: str


Part = str | Option | ByHost | FileName


class Spelling:
    """Spells advice for Python. The subclass for another host overrides `option`."""

    host: ClassVar[Host] = "python"

    def __call__(self, text: object) -> str:
        """Return advice, an error, a warning or any plain text in the words of this host."""
        return "".join(map(self._part, advice_of(text).parts))

    def savable(self, text: object) -> str:
        """Return the text in the words of this host, but keep those for a saved page with it."""
        words, saved = self(text), SavedSpelling(self)(text)
        return words if words == saved else if_live(words, saved)

    def option(self, option: Option) -> str:
        value = option.value
        shown = json.dumps(value, ensure_ascii=False) if isinstance(value, str) else value
        return f"{option.verb} {option.name}={'' if value is None else shown}".lstrip()

    def _part(self, part: Part) -> str:
        if isinstance(part, Option):
            return self.option(part)
        if isinstance(part, FileName):
            return part.file
        return self(getattr(part, self.host)) if isinstance(part, ByHost) else part


class CommandSpelling(Spelling):
    """Spells each option as a flag of the command."""

    host: ClassVar[Host] = "command"

    def option(self, option: Option) -> str:
        flag = f"--{'no-' if option.value is False else ''}{option.name.replace('_', '-')}"
        has_value = option.value is not None and not isinstance(option.value, bool)
        value = shlex.quote(str(option.value)) if has_value else ""
        return " ".join(filter(None, [option.verb, flag, value]))


class SavedSpelling(Spelling):
    """Spells advice for a saved page, which the host with the spelling `source` writes."""

    def __init__(self, source: Spelling) -> None:
        self.source = source

    def _part(self, part: Part) -> str:
        if not isinstance(part, ByHost):
            return self.source._part(part)
        return self(getattr(part, self.source.host) if part.saved is None else part.saved)


class WidgetSpelling(Spelling):
    """Spells advice as for Python, but names a button in place of a call where there is one."""

    def _part(self, part: Part) -> str:
        if isinstance(part, ByHost) and part.widget is not None:
            return self(part.widget)
        return super()._part(part)


PYTHON, COMMAND, WIDGET = Spelling(), CommandSpelling(), WidgetSpelling()


class Advice(str):
    """Text that is made of strings, options, words by host, and other advice."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> "Advice":
        flat = tuple(p for part in parts for p in getattr(part, "parts", (part,)))
        advice = super().__new__(cls, "".join(map(PYTHON._part, flat)))
        advice.parts = flat
        return advice

    def __getnewargs__(self) -> tuple[Part, ...]:  # type: ignore[override]
        return self.parts

    def __add__(self, other: str) -> "Advice":
        return Advice(self, other)

    def __radd__(self, other: str) -> "Advice":
        return Advice(other, self)


def advice_of(text: object) -> Advice:
    """Return the text of an error or a warning with its parts, or any other text as one part."""
    if isinstance(text, BaseException) and text.args and isinstance(text.args[0], Advice):
        return text.args[0]
    return text if isinstance(text, Advice) else Advice(str(text))


def joined(texts: Iterable[str], separator: str = " ") -> Advice:
    """Join the texts that are not empty, and keep their parts."""
    return Advice(*[part for text in texts if text for part in (separator, text)][1:])


def if_wrong(name: str, value: str | float | bool | None = None) -> Advice:
    """Return the sentence that follows an assumption, which the option of that name overrules."""
    return Advice("If wrong, ", Option(name, value, "pass"), ".")


def in_python(*parts: Part) -> ByHost:
    """Return words that only a programmer can use, which the command and the app leave out."""
    return ByHost(Advice(*parts))


def outside_app(*parts: Part, app: str = "") -> ByHost:
    """Return words for Python and the command, which the app leaves out or replaces with `app`."""
    return ByHost(Advice(*parts), Advice(*parts), app)


def if_live(words: str, saved: str = "") -> Advice:
    """Return an order that needs Python, which a saved page leaves out or replaces with `saved`."""
    return Advice(ByHost(words, words, words, saved))


def in_any_page(words: str) -> Advice:
    """Return a hint in a plot's title that works without Python. Only a figure leaves it out."""
    return if_live(words, saved=words)


WHERE = if_live("", saved=" in a notebook or the app")
"""Follows the advice to make a correction, since a saved page has no button for it."""


def options_in(text: object, host: Host = "python") -> set[str]:
    """Return the names of the options that a text or an error mentions to the user of a host."""
    names = set()
    for part in advice_of(text).parts:
        if isinstance(part, Option):
            names.add(part.name)
        elif isinstance(part, ByHost):
            names |= options_in(getattr(part, host), host)
    return names


def to_json(text: str) -> list[Any]:
    """Return the parts of a text as values that JSON can hold."""

    def stored(part: Part) -> Any:
        if isinstance(part, ByHost):
            return {host: to_json(words) for host, words in vars(part).items() if words is not None}
        return part if isinstance(part, str) else asdict(part)

    return [stored(part) for part in advice_of(text).parts]


def from_json(stored: list[Any]) -> Advice:
    """Return the advice whose parts `to_json` gave."""

    def part(each: Any) -> Part:
        if isinstance(each, str):
            return each
        if "name" in each:
            return Option(**each)
        if "file" in each:
            return FileName(**each)
        return ByHost(**{host: from_json(words) for host, words in each.items()})

    return Advice(*map(part, stored))
