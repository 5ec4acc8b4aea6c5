"""Controls that a view declares, and that each host builds from its own widgets."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any


@dataclass(frozen=True)
class Control:
    """What all controls have. `name` is what `View.on_control` receives."""

    name: str
    label: str
    value: Any = None
    _: KW_ONLY
    help: str = ""
    disabled: bool = False


@dataclass(frozen=True)
class Choice(Control):
    """One of `options`: the values, or a mapping from labels to values."""

    options: Sequence[Any] | Mapping[str, Any] = ()

    @property
    def labelled(self) -> dict[str, Any]:
        if isinstance(self.options, Mapping):
            return dict(self.options)
        return {str(option): option for option in self.options}


@dataclass(frozen=True)
class Slider(Control):
    """A number; a whole one if `low`, `high` and `step` all are."""

    low: float = 0.0
    high: float = 1.0
    step: float = 0.01
    continuous: bool = False
    """Whether the view hears of it while it is being dragged, and not only on release."""

    @property
    def whole(self) -> bool:
        return all(isinstance(number, int) for number in (self.low, self.high, self.step))


@dataclass(frozen=True)
class Toggle(Control):
    """On or off."""


@dataclass(frozen=True)
class Button(Control):
    """A command; its value is always None."""
