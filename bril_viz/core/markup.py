"""Helpers for text and HTML that read well in light and dark notebooks without a style sheet."""

from collections.abc import Iterable, Sequence
from html import escape

_BADGE_COLOURS = {"ok": "#009e73", "check": "#e69f00", "unreliable": "#d55e00"}
_BADGE_COLOURS |= {"apply": "#009e73", "exclude": "#d55e00"}


def counted(n: int, noun: str = "sample") -> str:
    """Return a count with its noun, such as "1 sample" or "1,200 samples"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def length(value: float, unit: str) -> str:
    """Return a length with its unit: degrees to a hundredth, and any other to three digits.

    >>> length(0.456, "deg"), length(1234.5, "px"), length(-0.01234, "V"), length(0.001, "deg")
    ('0.46°', '1,230 px', '−0.0123 V', '0.001°')
    """
    if unit == "deg":
        digits = f"{value:.1g}" if 1e-4 <= abs(value) < 0.005 else f"{value:.2f}"
        return f"{digits}°".replace("-", "−")
    digits = f"{float(f'{value:.3g}'):,.15g}"
    return f"{'−' if value < 0 else ''}{digits.removeprefix('-')} {unit}".strip()


def listed(parts: Sequence[str]) -> str:
    """Return the parts as a sentence lists them, such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def escape_text(text: object) -> str:
    """Escape `text` so that it is shown literally, and not read as HTML or as mathematics.

    Jupyter typesets whatever lies between two dollar signs in the same HTML node, so each dollar
    sign gets a node of its own.
    """
    return escape(str(text)).replace("$", "<span>$</span>")


def badge(word: str) -> str:
    """Return the HTML of a coloured label for a verdict or a severity."""
    colour = _BADGE_COLOURS.get(word, "#888888")
    style = f"background:{colour}33;border:1px solid {colour};border-radius:9px;padding:0 7px"
    return f'<span style="{style};white-space:nowrap">{escape_text(word)}</span>'


def some_of(names: Iterable[object], most: int) -> str:
    """Return the first names in quotes, and how many more there are."""
    quoted = [repr(str(name)) for name in names]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more
