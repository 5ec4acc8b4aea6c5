"""The students' copy of the lessons, which has the exercises and their checks but no solutions."""

import json
from pathlib import Path

TEACHERS_TAGS = {"solution", "about-solutions"}
"""Cells with one of these tags are left out."""


def students_copy(lesson: Path) -> bytes:
    """Return a notebook without its solutions, any mention of them, or any output."""
    try:
        notebook = json.loads(lesson.read_bytes())
        notebook["cells"] = [
            cell
            for cell in notebook["cells"]
            if not TEACHERS_TAGS.intersection(cell["metadata"].get("tags", ()))
        ]
        notebook["metadata"].pop("widgets", None)
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{lesson} is not a notebook that Jupyter can open.") from error
    for cell in notebook["cells"]:
        if "outputs" in cell:
            cell.update(outputs=[], execution_count=None)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
