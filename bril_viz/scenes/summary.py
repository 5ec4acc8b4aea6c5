"""Describe a scene in words and tables, for places where the renderer cannot run."""

from collections.abc import Iterator, Sequence

from bril_viz.core.advice import PYTHON, Spelling, advice_of
from bril_viz.core.markup import escape_text
from bril_viz.scenes.scene import Cards, Cell, Listing, Panel, Scene, Text, flatten

_MAX_ROWS = 30
"""Longer tables and lists of findings are cut, to keep the summary short."""


def summary_text(scene: Scene, step: int, spelling: Spelling = PYTHON) -> str:
    """Return the title, the verdict and the step's caption as plain text."""
    badge = f" [{scene.badge.text}]" if scene.badge else ""
    lines = (scene.title + badge, scene.subtitle, scene.steps[step].caption)
    return "\n".join(spelling(line) for line in lines if line)


def summary_html(
    scene: Scene,
    step: int,
    more: Sequence[Panel] = (),
    picture: str = "",
    spelling: Spelling = PYTHON,
) -> str:
    """Return that summary as HTML, followed by `picture` and the step's tables and findings.

    `picture` is HTML that is inserted as it is, and `more` holds further panels to append.
    """
    first, *rest = map(escape_text, summary_text(scene, step, spelling).split("\n"))
    parts = [f"<p><strong>{first}</strong></p>", *(f"<p>{line}</p>" for line in rest), picture]
    for panel in flatten([*scene.steps[step].panels, *scene.footer, *more]):
        if body := "".join(_markup(panel, spelling)):
            parts += [
                f"<p><strong>{escape_text(panel.title)}</strong></p>" if panel.title else "",
                body,
            ]
    return f'<div class="bv-summary">{"".join(parts)}</div>'


def _markup(panel: Panel, spelling: Spelling) -> Iterator[str]:
    match panel:
        case Text():
            paragraphs = spelling(panel.text).split("\n\n")
            yield from (f"<p>{escape_text(part)}</p>" for part in paragraphs)
        case Cards():
            for card in panel.cards[:_MAX_ROWS]:
                words = escape_text(spelling(card.text + " " + card.advice))
                yield f"<p><strong>{escape_text(card.title)}</strong> {words}</p>"
        case Listing():
            yield "<table>" + _row("th", panel.columns, spelling)
            yield from (_row("td", row, spelling) for row in panel.rows[:_MAX_ROWS])
            yield "</table>"
            if len(panel.rows) > _MAX_ROWS:
                yield f"<p>and {len(panel.rows) - _MAX_ROWS:,} more rows</p>"


def _row(tag: str, cells: Sequence[str | float | Cell | None], spelling: Spelling) -> str:
    texts = (escape_text(spelling(_cell(cell))) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"


def _cell(cell: str | float | Cell | None) -> str:
    if isinstance(cell, float):
        return f"{cell:.6g}"
    return cell.text if isinstance(cell, Cell) else "" if cell is None else advice_of(cell)
