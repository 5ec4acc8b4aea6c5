"""Bits of text, and of HTML that reads well in light and dark notebooks without a style sheet."""

from html import escape

_TINTS = {"ok": "#009e73", "check": "#e69f00", "unreliable": "#d55e00"}


def counted(n: int, noun: str = "sample") -> str:
    """A count with its noun in the right number."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def inert(text: object) -> str:
    """Text that stays text. Jupyter typesets whatever lies between two dollar signs of a node."""
    return escape(str(text)).replace("$", "<span>$</span>")


def badge(word: str) -> str:
    """A verdict or a severity, on its colour."""
    tint = _TINTS.get(word, "#888888")
    style = f"background:{tint}33;border:1px solid {tint};border-radius:9px;padding:0 7px"
    return f'<span style="{style};white-space:nowrap">{inert(word)}</span>'
